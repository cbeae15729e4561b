//! Reads expressions.
//!
//! Arithmetic is read as on integers, names as variables and casts as annotations:
//! [`super::elaborate`] then puts those right.

use super::precedence::TIGHT;
use super::read_generic::Static;
use super::token::{Token, foreign};
use super::{Group, Parser, Precedence};
use crate::ast::*;
use crate::cursor::{Parsed, signed};
use crate::data::{IntOp, Iteration, Pending};
use crate::limits::recurse;
use crate::{BinaryOp, Name, Type, UnaryOp};

fn group(token: Token) -> Option<Group> {
    Some(match token {
        Token::Arrow => Group::Arrow,
        Token::Implies | Token::LazyImplies => Group::Implies,
        Token::Xor => Group::Xor,
        Token::Op(op) => Group::of(op),
        Token::When | Token::Whenot => Group::When,
        Token::Fby => Group::Fby,
        Token::At => Group::Concatenation,
        Token::Bits(_) => Group::Comparison,
        _ => match Parser::bit_word(token)? {
            IntOp::Land => Group::BitAnd,
            IntOp::Lor => Group::BitOr,
            IntOp::Lxor => Group::BitXor,
            _ => Group::Shift,
        },
    })
}

/// `then` steps only if the condition holds, and `otherwise` only if it does not.
fn lazy(guard: Expr, body: Expr, otherwise: Expr) -> Expr {
    ExprKind::Present { cases: vec![Guarded { guard, body }], otherwise: Box::new(otherwise) }
        .into()
}

/// How many of them hold. They are summed in pairs, so that a long list makes no deep tree.
pub(super) fn count(mut flags: Vec<Expr>) -> Expr {
    match flags.len() {
        0 => Expr::int(0),
        1 => Expr::if_then_else(flags.remove(0), Expr::int(1), Expr::int(0)),
        length => {
            let later = flags.split_off(length.next_power_of_two() / 2);
            Expr::binary(BinaryOp::Add, count(flags), count(later))
        }
    }
}

impl Parser<'_> {
    pub(super) fn located(&self, start: Span, expr: impl Into<Expr>) -> Expr {
        Expr { span: self.tokens.since(start), ..expr.into() }
    }

    /// That of the operator which starts so many tokens ahead, and has an operand on its left.
    fn group_at(&self, ahead: usize) -> Option<Group> {
        let postfix = self.is_at_postfix(ahead).then_some(Group::Index);
        postfix.or_else(|| group(self.tokens.peek_at(ahead)))
    }

    /// The operand that follows an operator of this group.
    pub(super) fn operand(&mut self, group: Group) -> Parsed<Expr> {
        self.binary(self.precedence.on_right_of(group))
    }

    /// Whether the token takes just the operand before it, whatever stands before that.
    fn is_grasping(&self, token: Token) -> bool {
        self.reader.is_heptagon && matches!(token, Token::Fby | Token::Arrow)
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.binary(0)
    }

    pub(super) fn binary(&mut self, weakest: u8) -> Parsed<Expr> {
        self.tokens.descend()?;
        let start = self.tokens.span();
        let result = recurse(|| {
            let left = self.prefixed(weakest)?;
            self.operators_after(start, left, weakest)
        });
        self.tokens.ascend(1);
        result
    }

    pub(super) fn operators_after(
        &mut self,
        start: Span,
        mut left: Expr,
        weakest: u8,
    ) -> Parsed<Expr> {
        let mut chain = 0;
        while let Some(group) = self.group_at(0).filter(|it| self.precedence.level(*it) >= weakest)
        {
            self.tokens.descend()?;
            chain += 1;
            if group == Group::Index {
                left = self.postfixed(start, left)?;
                continue;
            }
            let whole = match self.tokens.advance() {
                Token::Arrow => Expr::arrow(left, self.operand(group)?),
                Token::Fby => Expr::fby(left, self.operand(group)?),
                Token::Implies => Expr::binary(
                    BinaryOp::Or,
                    self.located(start, Expr::unary(UnaryOp::Not, left)),
                    self.operand(group)?,
                ),
                Token::LazyImplies => lazy(left, self.operand(group)?, Expr::bool(true)),
                Token::Op(BinaryOp::And) if self.tokens.eat(Token::Then) => {
                    lazy(left, self.operand(group)?, Expr::bool(false))
                }
                Token::Op(BinaryOp::Or) if self.tokens.eat(Token::Else) => {
                    lazy(left, Expr::bool(true), self.operand(group)?)
                }
                Token::At => {
                    let operands = vec![left, self.operand(group)?];
                    self.pending(start, Pending::Concat, operands)
                }
                Token::Xor => Expr::binary(BinaryOp::Ne, left, self.operand(group)?),
                Token::Op(op) => Expr::binary(op, left, self.operand(group)?),
                token if Self::bit_word(token).is_some() || matches!(token, Token::Bits(_)) => {
                    let op =
                        if let Token::Bits(op) = token { Some(op) } else { Self::bit_word(token) };
                    let operands = vec![left, self.operand(group)?];
                    self.pending(start, Pending::Integer(op.unwrap_or(IntOp::Land)), operands)
                }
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
            (token, Token::Open) => self.as_tag(token),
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

    /// Whether a word that is a name in some dialects starts a construct here.
    fn is_at_keyword(&self, word: &str) -> bool {
        let takes_operand = match self.tokens.peek_at(1) {
            Token::Name(next) => {
                !self.is_closer(1)
                    && !["do", "continue", "restart", "resume", "of"].contains(&next.as_str())
            }
            Token::Open => matches!(word, "case" | "with") && !self.nodes.contains(&word.into()),
            next => {
                matches!(word, "case" | "with")
                    && matches!(next, Token::Not | Token::Pre | Token::Bool(_) | Token::Int(_))
            }
        };
        self.at_word(0, word) && takes_operand
    }

    fn prefixed(&mut self, weakest: u8) -> Parsed<Expr> {
        let (start, position) = (self.tokens.span(), self.tokens.position());
        if let Some(width) = self.width()? {
            let is_sized = self.tokens.position() > position + 1;
            let operand =
                self.operand(if is_sized { Group::SizedCast } else { Group::MachineCast })?;
            return Ok(self.pending(start, Pending::Cast(Some(width)), vec![operand]));
        }
        if self.at_word(0, "int32") || self.at_word(0, "int64") {
            return self
                .tokens
                .unsupported("casts to `int64`, and to `int32` where that is `int`,");
        }
        if self.tokens.eat(Token::BitNot) || self.eat_word("lnot") {
            let operand = self.operand(Group::BitNot)?;
            return Ok(self.pending(start, Pending::Integer(IntOp::Lnot), vec![operand]));
        }
        let words = ["last", "case", "reset", "restart", "split", "inlined", "with"];
        let keyword = words.into_iter().find(|word| self.is_at_keyword(word));
        let whole = match (self.tokens.advance(), keyword) {
            (_, Some("last")) => Expr::last(self.name("a variable")?),
            (_, Some("case")) => self.case()?,
            (_, Some("with")) => self.static_choice()?,
            (_, Some("split")) => self.split()?,
            (_, Some("inlined")) => self.primary()?,
            (_, Some(_)) => self.restarted_call()?,
            (keyword @ (Token::If | Token::When), _) => {
                let condition = self.expr()?;
                self.expect(Token::Then, "then")?;
                let then = self.expr()?;
                self.expect(Token::Else, "else")?;
                let choose = if keyword == Token::If { Expr::if_then_else } else { lazy };
                choose(condition, then, self.operand(Group::Else)?)
            }
            (Token::Merge, _) => self.merge()?.into(),
            (Token::Op(BinaryOp::Add), _)
                if self.reader.is_heptagon
                    && matches!(self.tokens.peek(), Token::Int(_) | Token::Float(_)) =>
            {
                self.primary()?
            }
            (Token::Not, _) => Expr::unary(UnaryOp::Not, self.operand_of_not(weakest)?),
            (Token::Pre, _) => Expr::pre(self.operand(Group::Pre)?),
            (Token::Op(sign @ (BinaryOp::Sub | BinaryOp::FloatSub)) | Token::Negation(sign), _) => {
                self.negation(sign, start)?
            }
            (Token::Name(word), _)
                if !self.reader.is_heptagon && matches!(word.as_str(), "int" | "real") =>
            {
                let ty = if word.as_str() == "int" { Type::Int } else { Type::Float };
                ExprKind::Annotated(Box::new(self.operand(Group::Cast)?), ty).into()
            }
            (Token::Name(word), _)
                if word.as_str() == "current"
                    && !self.reader.is_heptagon
                    && !self.nodes.contains(&word) =>
            {
                Expr::current(self.operand(Group::Pre)?)
            }
            _ => {
                self.tokens.rewind(position);
                let mut first = self.primary()?;
                if self.reader.is_heptagon {
                    first = self.operators_after(start, first, TIGHT)?;
                }
                if !self.is_grasping(self.tokens.peek()) {
                    return Ok(first);
                }
                match self.tokens.advance() {
                    Token::Fby => Expr::fby(first, self.operand(Group::Fby)?),
                    _ => Expr::arrow(first, self.operand(Group::Arrow)?),
                }
            }
        };
        Ok(self.located(start, whole))
    }

    /// With no dialect, `not` covers a comparison only where no tighter operator stands before it,
    /// and no `fby` that a sign would not. On booleans, `not a = b` means the same on both readings.
    fn operand_of_not(&mut self, weakest: u8) -> Parsed<Expr> {
        if self.precedence != Precedence::default() {
            return self.operand(Group::Not);
        }
        let [own, sign, comparison] =
            [Group::Not, Group::Minus, Group::Comparison].map(|it| self.precedence.on_right_of(it));
        let (start, operand) = (self.tokens.span(), self.binary(own.max(sign))?);
        let reaches = weakest <= comparison
            && !matches!(self.tokens.peek(), Token::Fby | Token::When | Token::Whenot);
        if reaches { self.operators_after(start, operand, own) } else { Ok(operand) }
    }

    /// What follows a minus sign.
    fn negation(&mut self, sign: BinaryOp, start: Span) -> Parsed<Expr> {
        // `-1^3` is an array of negative numbers: an array has no sign.
        let is_tighter = |group| {
            group != Group::Index
                && self.precedence.level(group) > self.precedence.level(Group::Minus)
        };
        let literal = match self.tokens.peek() {
            _ if self.is_grasping(self.tokens.peek_at(1))
                || self.group_at(1).is_some_and(is_tighter) =>
            {
                None
            }
            Token::Int(digits) if sign == BinaryOp::Sub => {
                Some(Expr::int(signed(digits, true, start)?))
            }
            Token::Float(value) => Some(Expr::float(-value)),
            _ => None,
        };
        if let Some(literal) = literal {
            self.tokens.advance();
            return Ok(literal);
        }
        let op = if sign == BinaryOp::Sub { UnaryOp::Neg } else { UnaryOp::FloatNeg };
        Ok(Expr::unary(op, self.operand(Group::Minus)?))
    }

    /// `#(a, b, c)` holds if at most one of them does, and `nor(a, b, c)` if none does.
    fn at_most(&mut self, limit: i64) -> Parsed<Expr> {
        Ok(Expr::binary(BinaryOp::Le, count(self.arguments()?), Expr::int(limit)))
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let (first, second) = (self.tokens.peek(), self.tokens.peek_at(1));
        let is_keyword = match second {
            Token::Open => self.at_word(0, "forall") || self.at_word(0, "exists"),
            Token::OpenStatic => foreign(first).is_some() && !self.at_word(0, "map"),
            Token::Name(_) => foreign(first).is_some() && !self.is_closer(1),
            Token::OpenBrace | Token::Foreign(_) => foreign(first).is_some(),
            Token::At
                if !self.reader.is_heptagon
                    && self.tokens.peek_at(2) == Token::Op(BinaryOp::Lt)
                    && !matches!(first, Token::Name(name) if self.generics.headers.contains_key(&name)) =>
            {
                return self
                    .tokens
                    .unsupported("type instantiations and non-deterministic choices");
            }
            _ => false,
        };
        if (is_keyword && matches!(first, Token::Name(_)))
            || !matches!(
                first,
                Token::Bool(_)
                    | Token::Int(_)
                    | Token::Float(_)
                    | Token::Name(_)
                    | Token::Hash
                    | Token::Open
                    | Token::OpenBracket
                    | Token::OpenBrace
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
            Token::OpenBracket => self.array(start)?,
            Token::OpenBrace => self.record(start, None)?,
            Token::Name(name)
                if name.as_str() == "floor"
                    && second == Token::Open
                    && !self.nodes.contains(&name) =>
            {
                self.floor(start)?
            }
            Token::Name(name)
                if second == Token::OpenBrace
                    && (self.tokens.peek_at(2) == super::token::EQUALS
                        || self.at_word(2, "with")
                        || self.tokens.peek_at(1) == Token::CloseBrace) =>
            {
                self.tokens.advance();
                self.record(start, Some(name))?
            }
            Token::Name(name)
                if (matches!(second, Token::Open | Token::OpenStatic)
                    || second == Token::At
                        && self.tokens.peek_at(1) == Token::Op(BinaryOp::Lt))
                    && self.is_generic(name) =>
            {
                self.generic_call(start, name)?
            }
            Token::Name(name) if matches!(second, Token::Open | Token::OpenStatic) => {
                let iteration = Iteration::named(name.as_str(), name, Vec::new());
                match iteration.filter(|_| second == Token::OpenStatic) {
                    Some(iteration) => self.iteration(start, iteration)?,
                    None => self.call(name)?,
                }
            }
            Token::Name(name) => match self.mathlib_function(name) {
                Some(op) => Expr::unary(op, self.parenthesised()?),
                None => self.refuse_module(name).map(|()| self.variable(name))?,
            },
            _ => self.parenthesised()?,
        };
        Ok(self.located(start, whole))
    }

    /// Takes `.sin(` or the like, after Heptagon's name `Mathlib`.
    fn mathlib_function(&mut self, module: Name) -> Option<UnaryOp> {
        let is_call = self.reader.is_heptagon
            && module.as_str() == "Mathlib"
            && [self.tokens.peek(), self.tokens.peek_at(2)] == [Token::Dot, Token::Open];
        let all = [("sin", UnaryOp::Sin), ("cos", UnaryOp::Cos), ("float", UnaryOp::FloatOfInt)];
        let (_, op) = all.into_iter().find(|(name, _)| is_call && self.at_word(1, name))?;
        (0..3).for_each(|_| _ = self.tokens.advance());
        Some(op)
    }

    /// A variable, or the value of a static parameter.
    pub(super) fn variable(&self, name: Name) -> Expr {
        match self.generics.bound(name) {
            Some(Static::Value(value)) => value.clone(),
            _ => Expr::var(name),
        }
    }

    /// What follows `(`.
    fn parenthesised(&mut self) -> Parsed<Expr> {
        if self.is_at_modified_call() {
            return self.modified_call();
        }
        // Heptagon's `(+)(a, b)`.
        if let [Token::Op(op), Token::Close, Token::Open] =
            [0, 1, 2].map(|ahead| self.tokens.peek_at(ahead))
        {
            self.tokens.rewind(self.tokens.position() + 2);
            return match <[Expr; 2]>::try_from(self.arguments()?) {
                Ok([left, right]) => Ok(Expr::binary(op, left, right)),
                Err(_) => self.tokens.expected("two operands before this"),
            };
        }
        let mut inner = if self.tokens.peek() == Token::Close {
            Expr::default()
        } else {
            Expr::tuple(self.commas(Self::expr)?)
        };
        if self.tokens.eat(Token::Colon) {
            inner = ExprKind::Annotated(Box::new(inner), self.ty()?).into();
        }
        // The checks infer the clock that Heptagon lets an expression state.
        if self.reader.is_heptagon {
            self.declared_clock()?;
        }
        self.expect(Token::Close, ")").map(|()| inner)
    }
}
