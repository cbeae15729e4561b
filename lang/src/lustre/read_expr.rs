//! Reads expressions, with the precedences of Vélus.
//!
//! Arithmetic is read as on integers, names as variables and casts as annotations:
//! [`super::elaborate`] then puts those right.

use super::Parser;
use super::token::{Token, foreign};
use crate::ast::*;
use crate::cursor::{Parsed, signed};
use crate::limits::recurse;
use crate::{BinaryOp, Name, Type, UnaryOp};

const ARROW: u8 = 1;
const IMPLIES: u8 = 2;
const OR: u8 = 3;
const COMPARISON: u8 = 5;
const WHEN: u8 = 6;
const FBY: u8 = 9;
const PREFIX: u8 = 10;

/// How tightly a token binds the operand on its left.
fn precedence(token: Token) -> Option<u8> {
    Some(match token {
        Token::Arrow => ARROW,
        Token::Implies => IMPLIES,
        Token::Xor | Token::Op(BinaryOp::Or) => OR,
        Token::Op(BinaryOp::And) => 4,
        Token::Op(BinaryOp::Add | BinaryOp::Sub) => 7,
        Token::Op(BinaryOp::Mul | BinaryOp::Div | BinaryOp::Mod) => 8,
        Token::Op(_) => COMPARISON,
        Token::When | Token::Whenot => WHEN,
        Token::Fby => FBY,
        _ => return None,
    })
}

impl Parser<'_> {
    fn located(&self, start: Span, expr: impl Into<Expr>) -> Expr {
        Expr { span: self.tokens.since(start), ..expr.into() }
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.binary(0)
    }

    fn binary(&mut self, weakest: u8) -> Parsed<Expr> {
        self.tokens.descend()?;
        let start = self.tokens.span();
        let result = recurse(|| {
            self.prefixed(weakest).and_then(|left| self.operators_after(start, left, weakest))
        });
        self.tokens.ascend(1);
        result
    }

    fn operators_after(&mut self, start: Span, mut left: Expr, weakest: u8) -> Parsed<Expr> {
        let mut chain = 0;
        while let Some(level) = precedence(self.tokens.peek()).filter(|&level| level >= weakest) {
            self.tokens.descend()?;
            chain += 1;
            let whole = match self.tokens.advance() {
                Token::Arrow => Expr::arrow(left, self.binary(level)?),
                Token::Fby => Expr::fby(left, self.binary(level)?),
                Token::Implies => Expr::binary(
                    BinaryOp::Or,
                    self.located(start, Expr::unary(UnaryOp::Not, left)),
                    self.binary(level)?,
                ),
                Token::Xor => Expr::binary(BinaryOp::Ne, left, self.binary(level + 1)?),
                Token::Op(op) => Expr::binary(op, left, self.binary(level + 1)?),
                keyword => {
                    let (Sampler { variable, tag }, span) =
                        self.sampler(keyword == Token::Whenot)?;
                    ExprKind::When {
                        stream: Box::new(left),
                        clock: Box::new(Expr { span, ..Expr::var(variable) }),
                        tag,
                    }
                    .into()
                }
            };
            left = self.located(start, whole);
        }
        self.tokens.ascend(chain);
        Ok(left)
    }

    /// `c`, `not c`, `A(c)` or `false(c)`, with or without parentheses around it.
    pub(super) fn sampler(&mut self, negated: bool) -> Parsed<(Sampler, Span)> {
        let mut open = usize::from(self.tokens.eat(Token::Open));
        let tag = match (self.tokens.peek(), self.tokens.peek_at(1)) {
            (Token::Not, _) => Some(Tag::Bool(negated)),
            (Token::Bool(value), Token::Open) => Some(Tag::Bool(value)),
            (Token::Name(constructor), Token::Open) => Some(Tag::Constructor(constructor)),
            _ => None,
        };
        if tag.is_some() {
            self.tokens.advance();
            open += usize::from(self.tokens.eat(Token::Open));
        }
        let span = self.tokens.span();
        match self.tokens.advance() {
            Token::Name(variable) if (0..open).all(|_| self.tokens.eat(Token::Close)) => {
                Ok((Sampler { variable, tag: tag.unwrap_or(Tag::Bool(!negated)) }, span))
            }
            _ => self.tokens.unsupported("clocks that are not variables"),
        }
    }

    fn prefixed(&mut self, weakest: u8) -> Parsed<Expr> {
        let start = self.tokens.span();
        let (first, second) = (self.tokens.peek(), self.tokens.peek_at(1));
        if self.at_word(0, "int32") || self.at_word(0, "int64") {
            return self.tokens.unsupported("machine integers");
        }
        let is_current = self.at_word(0, "current") && !self.declares_current;
        let cast = [("int", Type::Int), ("real", Type::Float)]
            .into_iter()
            .find(|(word, _)| self.at_word(0, word));
        if !matches!(
            first,
            Token::If | Token::Merge | Token::Not | Token::Pre | Token::Op(BinaryOp::Sub)
        ) && cast.is_none()
            && !is_current
        {
            return self.primary();
        }
        self.tokens.advance();
        let whole = match (first, second, cast) {
            (_, _, Some((_, ty))) => ExprKind::Annotated(Box::new(self.binary(PREFIX)?), ty).into(),
            (Token::If, ..) => {
                let condition = self.expr()?;
                self.expect(Token::Then, "then")?;
                let then = self.expr()?;
                self.expect(Token::Else, "else")?;
                Expr::if_then_else(condition, then, self.expr()?)
            }
            (Token::Merge, ..) => self.merge()?.into(),
            (Token::Not, ..) => {
                // Most dialects read `not x = 1` as `not (x = 1)`; on booleans both readings agree.
                let inner = self.tokens.span();
                let mut operand = self.binary(PREFIX)?;
                if weakest <= COMPARISON
                    && !matches!(self.tokens.peek(), Token::Fby | Token::When | Token::Whenot)
                {
                    operand = self.operators_after(inner, operand, COMPARISON)?;
                }
                Expr::unary(UnaryOp::Not, operand)
            }
            (Token::Pre, ..) => Expr::pre(self.binary(PREFIX)?),
            _ if is_current => Expr::current(self.binary(PREFIX)?),
            (_, Token::Int(digits), _) => {
                self.tokens.advance();
                Expr::int(signed(digits, true, start)?)
            }
            (_, Token::Float(value), _) => {
                self.tokens.advance();
                Expr::float(-value)
            }
            _ => Expr::unary(UnaryOp::Neg, self.binary(PREFIX)?),
        };
        Ok(self.located(start, whole))
    }

    /// `merge c a b`, `merge c (A -> a) (B => b)` or `merge(c; a; b)`, after the keyword.
    fn merge(&mut self) -> Parsed<ExprKind> {
        let has_semicolons = self.tokens.eat(Token::Open);
        let clock = Box::new(Expr {
            span: self.tokens.span(),
            ..Expr::var(self.name("the variable of a clock")?)
        });
        let mut arms = Vec::new();
        while !has_semicolons && let Some(tag) = self.arm_tag() {
            (0..3).for_each(|_| _ = self.tokens.advance());
            arms.push((tag, self.expr()?));
            self.expect(Token::Close, ")")?;
        }
        for value in [true, false].into_iter().take(if arms.is_empty() { 2 } else { 0 }) {
            let arm = match (has_semicolons, self.tokens.peek()) {
                (true, _) => self.expect(Token::Semicolon, ";").and_then(|()| self.expr())?,
                // `merge c a (b)` has no call.
                (false, Token::Name(name)) => {
                    let span = self.tokens.span();
                    self.tokens.advance();
                    Expr { span, ..Expr::var(name) }
                }
                (false, _) => self.binary(PREFIX)?,
            };
            arms.push((Tag::Bool(value), arm));
        }
        if has_semicolons {
            self.expect(Token::Close, ")")?;
        }
        Ok(ExprKind::Merge { clock, arms })
    }

    /// The tag of an arm that starts here. `(x -> y)` is an operand, unless `x` is a constructor.
    fn arm_tag(&self) -> Option<Tag> {
        match [0, 1, 2].map(|ahead| self.tokens.peek_at(ahead)) {
            [Token::Open, Token::Bool(value), Token::Arrow | Token::Implies] => {
                Some(Tag::Bool(value))
            }
            [Token::Open, Token::Name(name), Token::Arrow | Token::Implies]
                if self.constructors.contains(&name) =>
            {
                Some(Tag::Constructor(name))
            }
            _ => None,
        }
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.expect(Token::Open, "(")?;
        let arguments =
            if self.tokens.peek() == Token::Close { Vec::new() } else { self.commas(Self::expr)? };
        self.expect(Token::Close, ")").map(|()| arguments)
    }

    fn call(&mut self, callee: Name, mut restart: Option<Expr>) -> Parsed<ExprKind> {
        let start = self.tokens.span();
        let arguments = self.arguments()?;
        let argument = Box::new(self.located(start, Expr::tuple(arguments)));
        if restart.is_none() && self.tokens.eat(Token::Every) {
            restart = Some(self.expr()?);
        }
        Ok(ExprKind::Call { callee, argument, restart: restart.map(Box::new) })
    }

    /// `#(a, b, c)` holds if at most one of them does, and `nor(a, b, c)` if none does.
    fn at_most(&mut self, limit: i64) -> Parsed<Expr> {
        let mut counts: Vec<_> = self
            .arguments()?
            .into_iter()
            .map(|flag| Expr::if_then_else(flag, Expr::int(1), Expr::int(0)))
            .collect();
        // Summed in pairs, so that a long list makes no deep tree.
        while counts.len() > 1 {
            let mut rest = counts.into_iter();
            counts = std::iter::from_fn(|| {
                Some(rest.next()?).map(|a| {
                    rest.next().into_iter().fold(a, |a, b| Expr::binary(BinaryOp::Add, a, b))
                })
            })
            .collect();
        }
        Ok(Expr::binary(BinaryOp::Le, counts.pop().unwrap_or(Expr::int(0)), Expr::int(limit)))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let (first, second) = (self.tokens.peek(), self.tokens.peek_at(1));
        let is_keyword = match second {
            Token::Open => [
                "condact", "floor", "forall", "exists", "int8", "int16", "uint8", "uint16",
                "uint32", "uint64",
            ]
            .iter()
            .any(|word| self.at_word(0, word)),
            Token::Name(_) | Token::OpenBrace => foreign(first).is_some(),
            _ => false,
        };
        if is_keyword
            || !matches!(
                first,
                Token::Bool(_)
                    | Token::Int(_)
                    | Token::Float(_)
                    | Token::Name(_)
                    | Token::Hash
                    | Token::Open
            )
        {
            return self.expected("an expression");
        }
        let whole: Expr = match self.tokens.advance() {
            Token::Bool(value) => Expr::bool(value),
            Token::Int(digits) => Expr::int(signed(digits, false, start)?),
            Token::Float(value) => Expr::float(value),
            Token::Hash => self.at_most(1)?,
            Token::Name(name) if second == Token::Open && name.as_str() == "nor" => {
                self.at_most(0)?
            }
            Token::Name(name) if second == Token::Open => self.call(name, None)?.into(),
            Token::Name(name) => Expr::var(name),
            _ => self.parenthesised()?,
        };
        Ok(self.located(start, whole))
    }

    /// What follows `(`.
    fn parenthesised(&mut self) -> Parsed<Expr> {
        if self.at_word(0, "restart") && self.tokens.peek_at(2) == Token::Every {
            self.tokens.advance();
            let callee = self.name("a node")?;
            self.tokens.advance();
            let condition = self.expr()?;
            self.expect(Token::Close, ")")?;
            return self.call(callee, Some(condition)).map(Expr::from);
        }
        let mut inner = if self.tokens.peek() == Token::Close {
            Expr::default()
        } else {
            Expr::tuple(self.commas(Self::expr)?)
        };
        if self.tokens.eat(Token::Colon) {
            inner = ExprKind::Annotated(Box::new(inner), self.ty()?).into();
        }
        self.expect(Token::Close, ")").map(|()| inner)
    }
}
