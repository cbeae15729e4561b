//! Reads automata.

use super::Parser;
use super::token::Token;
use crate::ast::*;
use crate::cursor::Parsed;
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind};

/// Conditionals in an initial state. Their tree is not made of terms, so it has its own limit.
const MAX_INITIAL_DEPTH: usize = 100;

impl Parser<'_> {
    /// What follows `automaton`. In ZRun `init` takes the place of `end`.
    pub(super) fn automaton(&mut self) -> Parsed<Automaton> {
        let states = self.cases(Self::state)?;
        self.tokens.eat(Token::End);
        let initial = self.tokens.eat(Token::Init).then(|| self.initial_state(0)).transpose()?;
        Ok(Automaton { states, initial })
    }

    fn state(&mut self) -> Parsed<State> {
        let span = self.tokens.span();
        let name = self.upper("the name of a state")?;
        let params = match self.tokens.peek() {
            Token::Open => self.parenthesised(|parser| parser.lower("the name of a parameter"))?,
            _ => Vec::new(),
        };
        self.tokens.expect(Token::Arrow, "->")?;
        let (lets, body) = (self.lets()?, self.state_block()?);
        let mut state = State { name, params, body, unless: Vec::new(), until: Vec::new(), span };
        match self.tokens.peek() {
            Token::Done => _ = self.tokens.advance(),
            Token::Then | Token::Continue => {
                let always = Expr { span: self.tokens.span(), ..Expr::bool(true) };
                state.until.push(self.transition_after(always)?);
            }
            Token::Until | Token::Unless => {}
            _ => return self.tokens.expected("`and`, `done`, `until` or `unless`"),
        }
        while let keyword @ (Token::Until | Token::Unless) = self.tokens.peek() {
            self.tokens.advance();
            let list = if keyword == Token::Until { &mut state.until } else { &mut state.unless };
            list.extend(self.separated(Token::Else, |parser| {
                let guard = parser.operand()?;
                parser.transition_after(guard)
            })?);
        }
        self.declare_lets(lets, &mut state.body, &mut state.until);
        Ok(state)
    }

    /// Any number of `let E in`.
    fn lets(&mut self) -> Parsed<Vec<Binding>> {
        let mut bindings = Vec::new();
        while self.tokens.eat(Token::Let) {
            self.tokens.descend()?;
            bindings.push(self.binding()?);
            self.tokens.expect(Token::In, "in")?;
        }
        self.tokens.ascend(bindings.len());
        Ok(bindings)
    }

    /// `[local x, ... [in]] do E`
    fn state_block(&mut self) -> Parsed<Block> {
        let mut variables = Vec::new();
        while self.tokens.eat(Token::Local) {
            variables.extend(self.separated(Token::Comma, Self::variable)?);
            self.tokens.eat(Token::In);
        }
        self.tokens.expect(Token::Do, "do")?;
        Ok(Block { variables, equation: self.optional_equations()? })
    }

    fn transition_after(&mut self, guard: Expr) -> Parsed<Transition> {
        let resets = self.tokens.eat(Token::Then);
        if !resets && !self.tokens.eat(Token::Continue) {
            return self.tokens.expected("`then` or `continue`");
        }
        let mut action = Block::default();
        if matches!(self.tokens.peek(), Token::Local | Token::Do | Token::Let) {
            let lets = self.lets()?;
            action = self.state_block()?;
            self.declare_lets(lets, &mut action, &mut []);
            self.tokens.expect(Token::In, "in")?;
        }
        if self.tokens.peek() == Token::If {
            return self.tokens.unsupported("conditional targets (use two transitions)");
        }
        let target = self.state_ref()?;
        // Arguments step at every instant, and the action's variables exist only when it fires.
        let is_argument =
            |local: &&VarDecl| target.arguments.iter().any(|e| Term::Expr(e).mentions(local.name));
        if let Some(local) = action.variables.iter().find(is_argument) {
            let message = format!("a state's argument cannot read `{}` of the action", local.name);
            return Err(Diagnostic::new(ErrorKind::Unsupported, target.span, message));
        }
        let action = Equation::local(action.variables, action.equation);
        Ok(Transition { guard, resets, action, target })
    }

    fn state_ref(&mut self) -> Parsed<StateRef> {
        let span = self.tokens.span();
        let name = self.upper("the name of a state")?;
        let arguments = match self.tokens.peek() {
            Token::Open => self.parenthesised(Self::operand)?,
            _ => Vec::new(),
        };
        Ok(StateRef { name, arguments, span })
    }

    fn initial_state(&mut self, depth: usize) -> Parsed<InitialState> {
        if !self.tokens.eat(Token::If) {
            return self.state_ref().map(InitialState::State);
        }
        if depth == MAX_INITIAL_DEPTH {
            let message = format!("this initial state is over {MAX_INITIAL_DEPTH} levels deep");
            return Err(Diagnostic::new(ErrorKind::Limit, self.tokens.span(), message));
        }
        let condition = self.expr()?;
        self.tokens.expect(Token::Then, "then")?;
        let then = Box::new(self.initial_state(depth + 1)?);
        self.tokens.expect(Token::Else, "else")?;
        Ok(InitialState::If(condition, then, Box::new(self.initial_state(depth + 1)?)))
    }
}
