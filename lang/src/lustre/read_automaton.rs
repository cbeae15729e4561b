//! Reads the automata of Heptagon, Vélus and LustreC.

use super::Parser;
use super::token::Token;
use crate::ast::*;
use crate::cursor::Parsed;

impl Parser<'_> {
    /// What follows `automaton`.
    pub(super) fn automaton(&mut self) -> Parsed<EquationKind> {
        let has_name = !self.at_word(0, "state") && !self.at_word(0, "initially");
        if has_name {
            self.name("`state`, `initially` or the name of the automaton")?;
        }
        let mut initial = self.eat_word("initially").then(|| self.initial_state()).transpose()?;
        let mut states = Vec::new();
        while states.is_empty()
            || (self.at_word(0, "state") && matches!(self.tokens.peek_at(1), Token::Name(_)))
        {
            states.push(self.state()?);
        }
        // Only LustreC names an automaton, and it has no `end`.
        if !has_name {
            self.expect_word("end")?;
        }
        // Most dialects can start only in the first state.
        if let Some(InitialState::State(first)) = &initial
            && let Some(position) = states.iter().position(|state| state.name == first.name)
        {
            states[..=position].rotate_right(1);
            initial = None;
        }
        Ok(EquationKind::Automaton(Box::new(Automaton { states, initial })))
    }

    /// `A`, or `if c then A; otherwise B`.
    fn initial_state(&mut self) -> Parsed<InitialState> {
        if !self.tokens.eat(Token::If) {
            self.eat_word("otherwise");
            return self.state_ref().map(InitialState::State);
        }
        self.tokens.descend_value()?;
        let condition = self.expr()?;
        self.expect(Token::Then, "then")?;
        let then = InitialState::State(self.state_ref()?);
        self.expect(Token::Semicolon, ";")?;
        let otherwise = self.initial_state()?;
        self.tokens.ascend_value();
        Ok(InitialState::If(condition, Box::new(then), Box::new(otherwise)))
    }

    fn state_ref(&mut self) -> Parsed<StateRef> {
        let span = self.tokens.span();
        Ok(StateRef { name: self.name("the name of a state")?, arguments: Vec::new(), span })
    }

    /// `state A do ... until ... unless ...`, or LustreC's `state A : unless ... let ... tel until ...`.
    fn state(&mut self) -> Parsed<State> {
        self.expect_word("state")?;
        let StateRef { name, span, .. } = self.state_ref()?;
        let (mut unless, body) = match self.tokens.eat(Token::Colon) {
            true => (self.transitions("unless")?, self.scope()?),
            false => (Vec::new(), self.handler()?),
        };
        unless.extend(self.transitions("unless")?);
        let until = self.transitions("until")?;
        unless.extend(self.transitions("unless")?);
        Ok(State { name, params: Vec::new(), body, unless, until, span })
    }

    fn transitions(&mut self, keyword: &str) -> Parsed<Vec<Transition>> {
        let mut all = Vec::new();
        while self.eat_word(keyword)
            | (self.is_at_further_transition(&all) && self.tokens.eat(Token::Bar))
        {
            self.tokens.eat(Token::Bar);
            let guard = self.expr()?;
            let resets = self.tokens.eat(Token::Then) || self.eat_word("restart");
            if !resets && !self.eat_word("continue") && !self.eat_word("resume") {
                return self.expected("`then`, `continue`, `restart` or `resume`");
            }
            all.push(Transition {
                guard,
                resets,
                action: Equation::default(),
                target: self.state_ref()?,
            });
        }
        Ok(all)
    }

    /// LustreC's automaton has no `end`, but then no `|` can follow it either.
    fn is_at_further_transition(&self, earlier: &[Transition]) -> bool {
        !earlier.is_empty() && self.tokens.peek() == Token::Bar
    }
}
