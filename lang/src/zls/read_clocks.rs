//! Reads Lustre's clock operators, which syncsmith adds to `.zls`.
//!
//! `merge`, `current` and `restart` are not reserved, since ZRun's programs may use them as names.

use super::Parser;
use super::token::Token;
use crate::ast::*;
use crate::cursor::Parsed;

fn is_word(token: Token, word: &str) -> bool {
    matches!(token, Token::Lower(name) if name.as_str() == word)
}

impl Parser<'_> {
    /// `c`, `not c` or `A(c)`, after `when`.
    pub(super) fn sampler(&mut self) -> Parsed<(Sampler, Span)> {
        let mut tag = Tag::Bool(true);
        if let Token::Upper(constructor) = self.tokens.peek() {
            tag = Tag::Constructor(constructor);
        } else if is_word(self.tokens.peek(), "not") {
            tag = Tag::Bool(false);
        }
        if tag != Tag::Bool(true) {
            self.tokens.advance();
        }
        let bracketed = self.tokens.eat(Token::Open);
        let span = self.tokens.span();
        let variable = self.lower("the variable of a clock")?;
        if bracketed {
            self.tokens.expect(Token::Close, ")")?;
        }
        Ok((Sampler { variable, tag }, span))
    }

    /// `merge c (true -> e) (false -> e)` or `(restart f every r)(e)`, if one starts here.
    pub(super) fn clock_form(&mut self) -> Parsed<Option<ExprKind>> {
        match [0, 1, 2, 3].map(|ahead| self.tokens.peek_at(ahead)) {
            [first, Token::Lower(_), Token::Open, Token::Bool(_) | Token::Upper(_)]
                if is_word(first, "merge") =>
            {
                self.merge().map(Some)
            }
            [Token::Open, second, Token::Lower(callee), Token::Every]
                if is_word(second, "restart") =>
            {
                (0..4).for_each(|_| _ = self.tokens.advance());
                let restart = Some(Box::new(self.expr()?));
                self.tokens.expect(Token::Close, ")")?;
                Ok(Some(ExprKind::Call { callee, argument: Box::new(self.atom()?), restart }))
            }
            _ => Ok(None),
        }
    }

    fn merge(&mut self) -> Parsed<ExprKind> {
        self.tokens.advance();
        let clock = Box::new(self.atom()?);
        let mut arms = Vec::new();
        while self.tokens.eat(Token::Open) {
            let tag = match self.tokens.peek() {
                Token::Bool(value) => Tag::Bool(value),
                Token::Upper(name) => Tag::Constructor(name),
                _ => return self.tokens.expected("`true`, `false` or a constructor"),
            };
            self.tokens.advance();
            self.tokens.expect(Token::Arrow, "->")?;
            arms.push((tag, self.expr()?));
            self.tokens.expect(Token::Close, ")")?;
        }
        Ok(ExprKind::Merge { clock, arms })
    }
}
