//! Passes over contracts and properties, which change no stream.

use super::Parser;
use super::token::{CONTRACT, EQUALS, PROPERTY, Token};
use crate::cursor::Parsed;

impl Parser<'_> {
    /// Up to the first token at which `is_end` holds. `closer` is for the error if there is none.
    fn skip_until(&mut self, closer: &str, is_end: impl Fn(&Self) -> bool) -> Parsed<()> {
        while !is_end(self) {
            if self.tokens.peek() == Token::Eof {
                return self.tokens.expected(closer);
            }
            self.tokens.advance();
        }
        Ok(())
    }

    /// Kind 2's `check`, up to its `;`. False if there is none here.
    pub(super) fn skip_property(&mut self) -> Parsed<bool> {
        if !self.at_word(0, "check") {
            return Ok(false);
        }
        self.skipped.push((self.tokens.span(), PROPERTY));
        let mut depth = 0_usize;
        while depth > 0 || !matches!(self.tokens.peek(), Token::Semicolon | Token::Tel) {
            match self.tokens.advance() {
                Token::Open | Token::OpenBracket | Token::OpenBrace => depth += 1,
                Token::Close | Token::CloseBracket | Token::CloseBrace => {
                    depth = depth.saturating_sub(1)
                }
                Token::Eof => return self.tokens.expected("`;`"),
                _ => {}
            }
        }
        Ok(true)
    }

    /// `contract c(...) returns (...); let ... tel`
    pub(super) fn skip_contract_node(&mut self) -> Parsed<()> {
        self.skipped.push((self.tokens.span(), CONTRACT));
        self.skip_until("`tel`", |this| this.tokens.peek() == Token::Tel)?;
        self.tokens.advance();
        self.tokens.eat(Token::Dot);
        Ok(())
    }

    /// Between a node's header and its body: Kind 2's `con ... noc`, or Heptagon's `contract ...`.
    pub(super) fn skip_contract(&mut self) -> Parsed<()> {
        let start = self.tokens.span();
        if self.eat_word("con") {
            self.skip_until("`noc`", |this| this.at_word(0, "noc"))?;
            self.tokens.advance();
        } else if self.eat_word("contract") {
            let is_objective = |this: &Self| {
                ["enforce", "reachable", "attractive"].iter().any(|word| this.at_word(0, word))
                    && this.tokens.peek_at(1) != EQUALS
            };
            self.skip_until("`enforce`", is_objective)?;
            self.skip_until("`let`", |this| {
                matches!(this.tokens.peek(), Token::Var | Token::Let) || this.at_word(0, "with")
            })?;
            if self.eat_word("with") && !self.interface()?.is_empty() {
                return self.tokens.unsupported_at(start, "contracts with controllable variables");
            }
        } else {
            return Ok(());
        }
        self.skipped.push((start, CONTRACT));
        Ok(())
    }
}
