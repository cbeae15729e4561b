//! Reads calls, with each dialect's ways to restart and to activate them.

use super::Parser;
use super::token::Token;
use crate::ast::*;
use crate::cursor::Parsed;
use crate::{Diagnostic, ErrorKind, Name, UnaryOp};

/// The callee of a call that stands for `condact(condition, call, (defaults))`, until the number of
/// its results is known. No name of a program has a space.
pub(super) const CONDACT: &str = "condact of";
/// Likewise for Heptagon's `split clock (value)`, until the clock's type is known.
pub(super) const SPLIT: &str = "split of";

fn call(callee: Name, argument: Expr, restart: Option<Expr>) -> Expr {
    ExprKind::Call { callee, argument: Box::new(argument), restart: restart.map(Box::new) }.into()
}

pub(super) fn condact(condition: Expr, call: Expr, defaults: Vec<Expr>) -> Expr {
    Expr::call(CONDACT.into(), vec![condition, call, Expr::tuple(defaults)])
}

impl Parser<'_> {
    pub(super) fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.expect(Token::Open, "(")?;
        let mut arguments = Vec::new();
        while !self.tokens.eat(Token::Close) {
            arguments.push(self.expr()?);
            if self.tokens.peek() != Token::Close && !self.tokens.eat(Token::Comma) {
                return self.expected("`)`");
            }
        }
        Ok(arguments)
    }

    fn argument(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let arguments = self.arguments()?;
        Ok(self.located(start, Expr::tuple(arguments)))
    }

    /// What follows the name of a node: `(x)`, or LustreC's `(x) every r`.
    pub(super) fn call(&mut self, callee: Name) -> Parsed<Expr> {
        if callee.as_str() == "condact" && !self.nodes.contains(&callee) {
            return self.condact();
        }
        let (statics, mut argument) = (self.static_arguments()?, self.argument()?);
        if !statics.is_empty() {
            argument.kind = Expr::tuple([&statics, argument.components()].concat()).kind;
        }
        // It gives its second operand, and says only where that is stored.
        if let (true, "reinit", ExprKind::Tuple(parts)) =
            (self.reader.is_heptagon, callee.as_str(), &mut argument.kind)
            && let [_, value] = &mut parts[..]
        {
            return Ok(value.take());
        }
        // In a reset block, `every` ends the block.
        let has_restart = self.open_resets == 0 && self.tokens.eat(Token::Every);
        Ok(call(callee, argument, has_restart.then(|| self.expr()).transpose()?))
    }

    /// What follows the first word of `reset f(x) every r`.
    pub(super) fn restarted_call(&mut self) -> Parsed<Expr> {
        let (callee, argument) = (self.name("a node")?, self.argument()?);
        self.expect(Token::Every, "every")?;
        Ok(call(callee, argument, Some(self.expr()?)))
    }

    /// What follows `split`.
    pub(super) fn split(&mut self) -> Parsed<Expr> {
        let clock =
            Expr { span: self.tokens.span(), ..Expr::var(self.name("the variable of a clock")?) };
        Ok(Expr::call(SPLIT.into(), vec![clock, self.argument()?]))
    }

    /// `(c, f(x), defaults)`
    fn condact(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let mut parts = self.arguments()?.into_iter();
        match (parts.next(), parts.next()) {
            (Some(condition), Some(call @ Expr { kind: ExprKind::Call { .. }, .. })) => {
                Ok(condact(condition, call, parts.collect()))
            }
            _ => {
                let message = "`condact` takes a condition, a call, and the call's default values";
                Err(Diagnostic::new(ErrorKind::Syntax, self.tokens.since(start), message))
            }
        }
    }

    /// Whether `(restart f every r)(x)` or `(activate f every c)(x)` goes on here, after its `(`.
    pub(super) fn is_at_modified_call(&self) -> bool {
        let is_restart_inside = self.tokens.peek_at(1) == Token::Open && self.at_word(2, "restart");
        (self.at_word(0, "restart") && self.tokens.peek_at(2) == Token::Every)
            || (self.at_word(0, "activate")
                && (self.tokens.peek_at(2) == Token::Every || is_restart_inside))
    }

    /// `restart f every r)`
    fn restarted_node(&mut self) -> Parsed<(Name, Option<Expr>)> {
        self.expect_word("restart")?;
        let callee = self.name("a node")?;
        self.expect(Token::Every, "every")?;
        let condition = self.expr()?;
        self.expect(Token::Close, ")").map(|()| (callee, Some(condition)))
    }

    pub(super) fn modified_call(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        if !self.eat_word("activate") {
            let (callee, restart) = self.restarted_node()?;
            return Ok(call(callee, self.argument()?, restart));
        }
        let (callee, mut restart) = match self.tokens.eat(Token::Open) {
            true => self.restarted_node()?,
            false => (self.name("a node")?, None),
        };
        self.expect(Token::Every, "every")?;
        let condition = self.expr()?;
        let defaults = self.eat_word("initial").then(|| {
            self.expect_word("default")?;
            self.commas(Self::expr)
        });
        let defaults = defaults.transpose()?;
        if restart.is_none() && self.eat_word("restart") {
            self.expect(Token::Every, "every")?;
            restart = Some(self.expr()?);
        }
        self.expect(Token::Close, ")")?;
        let argument = self.argument()?;
        if let Some(defaults) = defaults {
            return Ok(condact(
                condition,
                self.located(start, call(callee, argument, restart)),
                defaults,
            ));
        }
        // With no default it is an arm of a `merge`. Its restart is sampled too.
        let (variable, value) = match &condition.kind {
            ExprKind::Unary(UnaryOp::Not, clock) => (clock.as_var(), false),
            _ => (condition.as_var(), true),
        };
        let Some(variable) = variable else {
            return self.tokens.unsupported_at(condition.span, "clocks that are not variables");
        };
        let sampled = |stream: Expr| Expr {
            span: stream.span,
            ..Expr::when(stream, Sampler { variable, tag: Tag::Bool(value) })
        };
        let argument = match argument.kind {
            ExprKind::Tuple(parts) => Expr::tuple(parts.into_iter().map(sampled).collect()),
            _ => sampled(argument),
        };
        Ok(call(callee, argument, restart.map(sampled)))
    }
}
