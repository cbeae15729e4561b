//! Reads patterns.

use super::Parser;
use super::token::{MINUS, Token};
use crate::ast::{Literal, Pattern};
use crate::cursor::{Parsed, signed};
use crate::{Diagnostic, ErrorKind};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.tokens.descend_value()?;
        let start = self.tokens.span();
        let mut alternatives = self.separated(Token::Bar, |parser| {
            parser.separated(Token::Comma, Self::constructor_pattern).map(Pattern::tuple)
        })?;
        self.tokens.ascend_value();
        if alternatives.len() == 1 {
            return Ok(alternatives.remove(0));
        }
        let pattern = Pattern::Or(alternatives);
        if !pattern.names().is_empty() {
            let message = "variables in the alternatives of a pattern are not supported";
            return Err(Diagnostic::new(ErrorKind::Unsupported, self.tokens.since(start), message));
        }
        Ok(pattern)
    }

    /// The left side of an equation, which every value of its type must match.
    pub(super) fn defining_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.tokens.span();
        let mut pattern = self.annotated_pattern()?;
        let mut refutable = false;
        pattern.each_mut(&mut |part| {
            refutable |= match part {
                Pattern::Literal(literal) => *literal != Literal::Unit,
                Pattern::Constructor(..) | Pattern::Or(_) => true,
                _ => false,
            }
        });
        if refutable {
            let message = "the left side of an equation takes variables (in lower case) and tuples";
            return Err(Diagnostic::new(ErrorKind::Syntax, self.tokens.since(start), message));
        }
        Ok(pattern)
    }

    fn annotated_pattern(&mut self) -> Parsed<Pattern> {
        let pattern = self.pattern()?;
        Ok(match self.annotation()? {
            Some(ty) => Pattern::Annotated(Box::new(pattern), ty),
            None => pattern,
        })
    }

    fn constructor_pattern(&mut self) -> Parsed<Pattern> {
        match (self.tokens.peek(), self.tokens.peek_at(1)) {
            (Token::Upper(name), next) if starts_pattern(next) => {
                self.tokens.advance();
                Ok(Pattern::Constructor(name, Some(Box::new(self.simple_pattern()?))))
            }
            _ => self.simple_pattern(),
        }
    }

    fn simple_pattern(&mut self) -> Parsed<Pattern> {
        let span = self.tokens.span();
        let negative = self.tokens.eat(MINUS);
        let pattern = match self.tokens.peek() {
            Token::Int(digits) => Pattern::Literal(Literal::Int(signed(digits, negative, span)?)),
            Token::Float(value) => {
                Pattern::Literal(Literal::Float(if negative { -value } else { value }))
            }
            _ if negative => return self.tokens.expected("a number"),
            Token::Bool(value) => Pattern::Literal(Literal::Bool(value)),
            Token::Underscore => Pattern::Wildcard,
            Token::Lower(name) => Pattern::Var(name, span),
            Token::Upper(name) => Pattern::Constructor(name, None),
            Token::Open => {
                self.tokens.advance();
                if self.tokens.eat(Token::Close) {
                    return Ok(Pattern::Literal(Literal::Unit));
                }
                let inner = self.annotated_pattern()?;
                self.tokens.expect(Token::Close, ")")?;
                return Ok(inner);
            }
            _ => return self.tokens.expected("a pattern"),
        };
        self.tokens.advance();
        Ok(pattern)
    }
}

pub(super) fn starts_pattern(token: Token) -> bool {
    use Token::*;
    matches!(token, Int(_) | Float(_) | Bool(_) | Underscore | Lower(_) | Upper(_) | Open)
}
