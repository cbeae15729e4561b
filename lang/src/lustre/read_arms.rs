//! Reads the expressions that have an arm for each value: `case` and `merge`.

use super::Parser;
use super::precedence::TIGHT;
use super::token::Token;
use crate::ast::*;
use crate::cursor::Parsed;
use crate::{BinaryOp, Diagnostic, ErrorKind};

impl Parser<'_> {
    /// What follows `case` in `case e of (A => a) (_ => b)`. As `if` does, it steps every arm.
    pub(super) fn case(&mut self) -> Parsed<Expr> {
        let subject = self.expr()?;
        self.expect_word("of")?;
        let (span, name) =
            (subject.span, subject.as_var().unwrap_or_else(|| self.names.fresh("subject")));
        let mut arms: Vec<(Option<Tag>, Expr)> = Vec::new();
        while arms.is_empty()
            || (self.tokens.peek() == Token::Open && self.tokens.peek_at(2) == Token::Implies)
        {
            self.tokens.descend()?;
            self.expect(Token::Open, "(")?;
            let start = self.tokens.span();
            let tag = (!self.tokens.eat(Token::Underscore)).then(|| self.tag()).transpose()?;
            if arms.iter().any(|(earlier, _)| *earlier == tag || earlier.is_none()) {
                return Err(Diagnostic::new(
                    ErrorKind::Type,
                    start,
                    "an earlier arm covers this case",
                ));
            }
            self.expect(Token::Implies, "=>")?;
            arms.push((tag, self.expr()?));
            self.expect(Token::Close, ")")?;
        }
        self.tokens.ascend(arms.len());
        let count = arms.len();
        let (last, otherwise) = arms.pop().unwrap_or_default();
        let cases = match last {
            Some(Tag::Bool(_)) => Some(2),
            Some(Tag::Constructor(own)) => self.constructors.get(&own).copied(),
            None => Some(count),
        };
        if cases != Some(count) {
            let message = "the arms of this `case` are not those of a type that is declared above";
            return Err(Diagnostic::new(ErrorKind::Type, span, message));
        }
        let at = |expr: Expr| Expr { span, ..expr };
        let whole = arms.into_iter().rfold(otherwise, |otherwise, (tag, arm)| {
            let value = match tag {
                Some(Tag::Constructor(own)) => Expr::var(own),
                _ => Expr::bool(tag == Some(Tag::Bool(true))),
            };
            at(Expr::if_then_else(
                at(Expr::binary(BinaryOp::Eq, at(Expr::var(name)), at(value))),
                arm,
                otherwise,
            ))
        });
        Ok(match subject.as_var() {
            Some(_) => whole,
            None => Expr::local(
                vec![VarDecl::new(name)],
                Equation { span, ..Equation::define(name, subject) },
                whole,
            ),
        })
    }

    /// `merge c a b`, `merge c (A -> a) (B => b)` or `merge(c; a; b)`, after the keyword.
    pub(super) fn merge(&mut self) -> Parsed<ExprKind> {
        let has_semicolons = self.tokens.eat(Token::Open);
        let (span, variable) = (self.tokens.span(), self.name("the variable of a clock")?);
        let clock = Box::new(Expr { span, ..Expr::var(variable) });
        let mut arms = Vec::new();
        while !has_semicolons && let Some(tag) = self.arm_tag() {
            (0..3).for_each(|_| _ = self.tokens.advance());
            arms.push((tag, self.arm(Sampler { variable, tag })?));
            self.expect(Token::Close, ")")?;
        }
        for value in [true, false].into_iter().take(if arms.is_empty() { 2 } else { 0 }) {
            let arm = match (has_semicolons, self.tokens.peek()) {
                (true, _) => {
                    self.expect(Token::Semicolon, ";")?;
                    self.arm(Sampler { variable, tag: Tag::Bool(value) })?
                }
                // `merge c a (b)` has no call.
                (false, Token::Name(name)) => {
                    let span = self.tokens.span();
                    self.tokens.advance();
                    Expr { span, ..Expr::var(name) }
                }
                (false, _) => self.binary(TIGHT)?,
            };
            arms.push((Tag::Bool(value), arm));
        }
        if has_semicolons {
            self.expect(Token::Close, ")")?;
        }
        Ok(ExprKind::Merge { clock, arms })
    }

    fn arm(&mut self, sampler: Sampler) -> Parsed<Expr> {
        let (is_activated, arm) = (self.at_word(1, "activate"), self.expr()?);
        let is_sampled = is_activated || matches!(arm.kind, ExprKind::When { .. });
        Ok(match self.reader.samples_arms && !is_sampled {
            true => Expr { span: arm.span, ..Expr::when(arm, sampler) },
            false => arm,
        })
    }

    /// The tag of an arm that starts here. `(x -> y)` is an operand, unless `x` is a constructor.
    fn arm_tag(&self) -> Option<Tag> {
        let [Token::Open, token, sign @ (Token::Arrow | Token::Implies)] =
            [0, 1, 2].map(|ahead| self.tokens.peek_at(ahead))
        else {
            return None;
        };
        (sign == Token::Implies || !self.reader.needs_implies_in_arms).then_some(())?;
        self.as_tag(token).filter(
            |tag| !matches!(tag, Tag::Constructor(name) if !self.constructors.contains_key(name)),
        )
    }
}
