//! Reads equations, and the control structures of Vélus, Heptagon and Kind 2 but for automata.

use super::token::{EQUALS, Token, foreign};
use super::{Group, Parser};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::data::Pending;
use crate::initials::initial;
use crate::limits::recurse;
use crate::walk::TermMut;
use crate::{Diagnostic, ErrorKind, Name, NameMap};

/// The words that end a list of equations. Each may also be the name of a variable.
const CLOSERS: [&str; 10] =
    ["end", "state", "until", "unless", "done", "elsif", "fi", "default", "otherwise", "in"];

impl Parser<'_> {
    fn is_at_definition(&self) -> bool {
        matches!(self.tokens.peek_at(1), EQUALS | Token::Comma)
    }

    pub(super) fn is_closer(&self, ahead: usize) -> bool {
        CLOSERS.iter().any(|word| self.at_word(ahead, word))
    }

    fn is_at_end_of_equations(&self) -> bool {
        use Token::*;
        matches!(self.tokens.peek(), Tel | Else | Every | Bar | Let)
            || (self.is_closer(0) && !self.is_at_definition())
    }

    /// Each ends in `;`, but for the last and for one that ends in a keyword.
    pub(super) fn equations(&mut self) -> Parsed<Equation> {
        self.tokens.descend()?;
        let mut all = Vec::new();
        while !self.is_at_end_of_equations() {
            let start = self.tokens.span();
            let (kind, needs_semicolon) = match recurse(|| self.block())? {
                Some(kind) => (kind, false),
                None => (self.simple_equation()?, true),
            };
            all.push(Equation { kind, span: self.tokens.since(start) });
            if !self.tokens.eat(Token::Semicolon)
                && needs_semicolon
                && !self.is_at_end_of_equations()
            {
                return self.expected("`;`");
            }
        }
        self.tokens.ascend(1);
        Ok(Equation::all(all))
    }

    fn simple_equation(&mut self) -> Parsed<EquationKind> {
        if self.tokens.eat(Token::Assert) {
            return self.expr().map(EquationKind::Assert);
        }
        if !self.is_at_definition() && !self.is_at_linear_init() {
            if self.skip_property()? {
                return Ok(EquationKind::default());
            }
            if self.eat_word("last") {
                let span = self.tokens.span();
                let name = self.name("a variable")?;
                self.expect(EQUALS, "=")?;
                return Ok(initial(name, span, self.expr()?));
            }
            if foreign(self.tokens.peek()).is_some() {
                return self.expected("an equation");
            }
        }
        let pattern = self.left_side()?;
        if let (Pattern::Var(array, span), Token::OpenBracket) = (&pattern, self.tokens.peek()) {
            return self.by_cell(*array, *span).map(|value| EquationKind::Define(pattern, value));
        }
        self.expect(EQUALS, "=")?;
        // In Heptagon it is a function that has no result.
        let is_assert = self.tokens.peek() == Token::Assert || self.at_word(0, "assert");
        if self.reader.is_heptagon && pattern == Pattern::Wildcard && is_assert {
            self.tokens.advance();
            return self.expr().map(EquationKind::Assert);
        }
        Ok(EquationKind::Define(pattern, self.expr()?))
    }

    /// Heptagon's `init<<r>> x`, which only says where `x` is stored.
    fn is_at_linear_init(&self) -> bool {
        self.reader.is_heptagon && self.at_word(0, "init")
    }

    fn left_side(&mut self) -> Parsed<Pattern> {
        let bracketed = self.tokens.eat(Token::Open);
        if bracketed && self.tokens.eat(Token::Close) {
            return Ok(Pattern::Wildcard);
        }
        let parts = self.commas(|this| {
            if this.is_at_linear_init() {
                (0..4).for_each(|_| _ = this.tokens.advance());
            }
            let span = this.tokens.span();
            if this.tokens.eat(Token::Underscore) {
                Ok(Pattern::Wildcard)
            } else {
                let name = this.name("an equation")?;
                Ok(Pattern::Var(this.part_of(name, span)?, span))
            }
        })?;
        if bracketed {
            self.expect(Token::Close, ")")?;
        }
        Ok(Pattern::tuple(parts))
    }

    /// What follows a variable on the left. Gives the variable that the equation is to define.
    fn part_of(&mut self, name: Name, start: Span) -> Parsed<Name> {
        let is_by_cell = matches!(
            [0, 1, 2].map(|it| self.tokens.peek_at(it)),
            [Token::OpenBracket, Token::Name(index), Token::CloseBracket]
                if !self.reader.defines_parts && self.generics.bound(index).is_none()
        );
        if !self.is_at_postfix(0) || is_by_cell || self.reader.is_heptagon {
            return Ok(name);
        }
        let left = self.located(start, Expr::var(name));
        let left = self.operators_after(start, left, self.precedence.level(Group::Index))?;
        let part = self.names.derived(name, "part");
        self.parts.push((left, name, part));
        Ok(part)
    }

    /// Adds an equation for each variable that the node defines in parts.
    pub(super) fn join_parts(&mut self, outputs: &[VarDecl], locals: &mut Block) {
        let clocks = NameMap::from_iter(
            outputs.iter().chain(&locals.variables).map(|it| (it.name, it.clock)),
        );
        let mut parts = std::mem::take(&mut self.parts);
        parts.sort_by_key(|it| it.1);
        for own in parts.chunk_by(|a, b| a.1 == b.1) {
            let (span, whole) = (own[0].0.span, own[0].1);
            let clock = clocks.get(&whole).copied().flatten();
            locals.variables.extend(own.iter().map(|it| VarDecl {
                clock,
                span: it.0.span,
                ..VarDecl::new(it.2)
            }));
            let sides = own.iter().flat_map(|(left, _, part)| {
                [left.clone(), Expr { span: left.span, ..Expr::var(*part) }]
            });
            let value = Expr { span, ..Pending::Parts(whole).on(sides.collect()) };
            locals.equation.extend([Equation {
                kind: EquationKind::Define(Pattern::Var(whole, span), value),
                span,
            }]);
        }
    }

    /// None unless a control structure or a nested block starts here.
    fn block(&mut self) -> Parsed<Option<EquationKind>> {
        let start = self.tokens.position();
        let read = match self.tokens.peek() {
            Token::If => Self::if_block,
            Token::When => Self::when_block,
            Token::Var => return self.scope().map(|it| Some(local(it).kind)),
            Token::Name(word) if !self.is_at_definition() => match word.as_str() {
                "automaton" => Self::automaton,
                "switch" => Self::switch,
                "present" | "cond" => Self::present,
                "reset" => Self::reset,
                "frame" => Self::frame,
                "do" => Self::do_block,
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        self.tokens.rewind(start + 1);
        read(self).map(Some)
    }

    /// `[var x : t;] let equations tel`
    pub(super) fn scope(&mut self) -> Parsed<Block> {
        let Block { variables, mut equation } = self.locals()?;
        self.expect(Token::Let, "let")?;
        equation.extend([self.equations()?]);
        self.expect(Token::Tel, "tel")?;
        Ok(Block { variables, equation })
    }

    /// `[var x : t;] do equations`
    pub(super) fn handler(&mut self) -> Parsed<Block> {
        let Block { variables, mut equation } = self.locals()?;
        self.expect_word("do")?;
        equation.extend([self.equations()?]);
        Ok(Block { variables, equation })
    }

    /// `[var x : t; in] equations`
    fn body(&mut self) -> Parsed<Equation> {
        let start = self.tokens.position();
        let Block { variables, mut equation } = self.locals()?;
        // Without `in`, they are those of a nested block.
        if self.tokens.position() > start && !self.eat_word("in") {
            self.tokens.rewind(start);
            return self.equations();
        }
        equation.extend([self.equations()?]);
        Ok(Equation::local(variables, equation))
    }

    fn do_block(&mut self) -> Parsed<EquationKind> {
        let body = self.body()?;
        self.expect_word("done").map(|()| body.kind)
    }

    fn reset(&mut self) -> Parsed<EquationKind> {
        self.open_resets += 1;
        let body = self.body()?;
        self.open_resets -= 1;
        self.expect(Token::Every, "every")?;
        Ok(Equation::reset(body, self.expr()?).kind)
    }

    fn switch(&mut self) -> Parsed<EquationKind> {
        let (subject, mut arms) = (self.expr()?, Vec::new());
        while self.tokens.eat(Token::Bar) || arms.is_empty() {
            let pattern = match self.tag()? {
                Tag::Bool(value) => Pattern::Literal(Literal::Bool(value)),
                Tag::Constructor(name) => Pattern::Constructor(name, None),
            };
            arms.push(Arm { pattern, body: local(self.handler()?) });
        }
        self.expect_word("end").map(|()| EquationKind::Match { subject, arms })
    }

    /// Heptagon's `present | c do ... default do ... end`, or Kind 2's `cond | c : ... otherwise : ... end`.
    fn present(&mut self) -> Parsed<EquationKind> {
        let mut cases = Vec::new();
        while self.tokens.eat(Token::Bar) || cases.is_empty() {
            let guard = self.expr()?;
            let body = if self.tokens.eat(Token::Colon) {
                self.equations()?
            } else {
                local(self.handler()?)
            };
            cases.push(Guarded { guard, body });
        }
        let mut otherwise = Equation::default();
        if self.eat_word("default") {
            self.expect_word("do")?;
            otherwise = self.body()?;
        } else if self.eat_word("otherwise") {
            self.expect(Token::Colon, ":")?;
            otherwise = self.equations()?;
        }
        self.expect_word("end")?;
        Ok(EquationKind::Present { cases, otherwise: Box::new(otherwise) })
    }

    /// What follows `if` or `when`, without the word that ends it.
    fn branches(&mut self) -> Parsed<(Vec<Guarded<Equation>>, Equation)> {
        let mut cases = Vec::new();
        while cases.is_empty() || self.eat_word("elsif") {
            self.tokens.descend()?;
            let guard = self.expr()?;
            self.expect(Token::Then, "then")?;
            cases.push(Guarded { guard, body: self.body()? });
        }
        let otherwise = self.tokens.eat(Token::Else).then(|| self.body()).transpose()?;
        self.tokens.ascend(cases.len());
        Ok((cases, otherwise.unwrap_or_default()))
    }

    fn when_block(&mut self) -> Parsed<EquationKind> {
        let (cases, otherwise) = self.branches()?;
        self.expect_word("end").map(|()| one_branch_steps(cases, otherwise))
    }

    /// Heptagon's ends in `end`, and steps one branch. Kind 2's ends in `fi`, and steps them all.
    fn if_block(&mut self) -> Parsed<EquationKind> {
        let (cases, otherwise) = self.branches()?;
        if self.eat_word("end") {
            return Ok(one_branch_steps(cases, otherwise));
        }
        if !self.eat_word("fi") {
            return self.expected("`fi` or `end`");
        }
        let choose = |otherwise, case| self.both_branches_step(case, otherwise);
        cases.into_iter().try_rfold(otherwise, choose).map(|whole| whole.kind)
    }

    /// Each branch defines variables of its own, and an `if` on expressions chooses among them.
    fn both_branches_step(
        &mut self,
        Guarded { guard, body }: Guarded<Equation>,
        otherwise: Equation,
    ) -> Parsed<Equation> {
        let (condition, span) = (self.names.fresh("condition"), guard.span);
        let at = |expr: Expr| Expr { span, ..expr };
        let mut block = Block {
            variables: vec![VarDecl::new(condition)],
            equation: Equation { span, ..Equation::define(condition, guard) },
        };
        let (mut chosen, mut copies) = (Vec::new(), Vec::new());
        for (mut branch, role) in [(body, "then"), (otherwise, "else")] {
            if let Some(other) = branch.parts().iter().find(|it| !is_plain(it)) {
                let message = "an `if` block that ends in `fi` may hold only definitions and other such blocks";
                return Err(Diagnostic::new(ErrorKind::Unsupported, other.span, message));
            }
            let mut own = NameMap::default();
            for (name, span) in branch.defined_at() {
                let copy = self.names.derived(name, role);
                own.insert(name, copy);
                block.variables.push(VarDecl { span, ..VarDecl::new(copy) });
                chosen.extend(
                    (!copies.iter().any(|it: &NameMap<Name>| it.contains_key(&name)))
                        .then_some((name, span)),
                );
            }
            TermMut::Equation(&mut branch).rewrite(&mut |term| {
                if let TermMut::Equation(Equation {
                    kind: EquationKind::Define(pattern, _), ..
                }) = term
                {
                    pattern.rename_variables(&mut |name| *name = *own.get(name).unwrap_or(name));
                }
            });
            block.equation.extend([branch]);
            copies.push(own);
        }
        block.equation.extend(chosen.into_iter().map(|(name, span)| {
            let [then, otherwise] = [&copies[0], &copies[1]]
                .map(|own| at(own.get(&name).map_or(Expr::last(name), |copy| Expr::var(*copy))));
            let value = at(Expr::if_then_else(at(Expr::var(condition)), then, otherwise));
            Equation { kind: EquationKind::Define(Pattern::Var(name, span), value), span }
        }));
        Ok(local(block))
    }

    /// Kind 2's `frame (x, y) x = 0; let ... tel`. What the body leaves out keeps its last value.
    fn frame(&mut self) -> Parsed<EquationKind> {
        let mut framed = Vec::new();
        self.left_side()?.each_var(&mut |name, span| framed.push((name, span)));
        let mut all = Vec::new();
        for Equation { kind, span } in self.equations()?.into_parts() {
            let firsts: Option<Vec<_>> = match kind {
                EquationKind::Define(Pattern::Var(name, _), value) => Some(vec![(name, value)]),
                EquationKind::Define(pattern, Expr { kind: ExprKind::Tuple(values), .. }) => {
                    let names = pattern.names();
                    (names.len() == values.len()).then(|| names.into_iter().zip(values).collect())
                }
                _ => None,
            };
            let message = "before `let`, a frame must give each variable its own first value";
            let firsts =
                firsts.ok_or_else(|| Diagnostic::new(ErrorKind::Unsupported, span, message))?;
            all.extend(
                firsts
                    .into_iter()
                    .map(|(name, value)| Equation { kind: initial(name, span, value), span }),
            );
        }
        let body = local(self.scope()?);
        let defined = body.defined();
        all.extend(framed.into_iter().filter(|(name, _)| !defined.contains(name)).map(
            |(name, span)| Equation {
                span,
                ..Equation::define(name, Expr { span, ..Expr::last(name) })
            },
        ));
        Ok(Equation::all(all.into_iter().chain([body])).kind)
    }
}

fn local(Block { variables, equation }: Block) -> Equation {
    Equation::local(variables, equation)
}

fn is_plain(equation: &Equation) -> bool {
    recurse(|| match &equation.kind {
        EquationKind::Define(..) => true,
        EquationKind::Local(block) => block.equation.parts().iter().all(is_plain),
        _ => false,
    })
}

fn one_branch_steps(cases: Vec<Guarded<Equation>>, otherwise: Equation) -> EquationKind {
    let choose = |otherwise, Guarded { guard, body }: Guarded<Equation>| Equation {
        span: guard.span,
        kind: EquationKind::If(guard, Box::new(body), Box::new(otherwise)),
    };
    cases.into_iter().rfold(otherwise, choose).kind
}
