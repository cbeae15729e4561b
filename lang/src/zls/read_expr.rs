//! Reads expressions.
//!
//! As in ZRun, `fby` and `->` take the operand just before them and all the operators after them:
//! `a + b fby c + d` is `a + (b fby (c + d))`.

use super::Parser;
use super::token::Token;
use crate::ast::*;
use crate::cursor::{Parsed, signed};
use crate::data::{IntOp, Iteration, Operation, Pending};
use crate::{BinaryOp, Name, UnaryOp};

/// Whether `->` is an operator here. In the guard of a `present` it ends the guard.
#[derive(Clone, Copy, PartialEq)]
enum Arrows {
    Operators,
    EndTheGuard,
}

impl Parser<'_> {
    fn located(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: self.tokens.since(start) }
    }

    /// `e [where [rec] E]`
    pub(super) fn expr_where(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let result = self.sequence()?;
        if !self.tokens.eat(Token::Where) {
            return Ok(result);
        }
        let binding = self.binding()?;
        Ok(self.located(start, ExprKind::Let(Box::new(binding), Box::new(result))))
    }

    /// `a; b` computes `a` for its assertions alone: it is `let _ = a in b`.
    pub(super) fn sequence(&mut self) -> Parsed<Expr> {
        let first = self.expr()?;
        if self.tokens.peek() != Token::Semicolon || self.tokens.peek_at(1) == Token::Semicolon {
            return Ok(first);
        }
        self.tokens.advance();
        let span = first.span;
        let discard = Equation { kind: EquationKind::Define(Pattern::Wildcard, first), span };
        let rest = self.nested(Self::sequence)?;
        Ok(self.located(span, Expr::let_in(false, discard, rest).kind))
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let mut components = self.separated(Token::Comma, Self::operand)?;
        if components.len() == 1 {
            return Ok(components.remove(0));
        }
        Ok(self.located(start, ExprKind::Tuple(components)))
    }

    /// An expression that stops at a comma. `when` takes all the operators before it.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        let mut expr = self.binary(0, Arrows::Operators)?;
        let mut chain = 0;
        while self.tokens.eat(Token::When) {
            self.tokens.descend()?;
            chain += 1;
            let (Sampler { variable, tag }, span) = self.sampler()?;
            let clock = Box::new(Expr { span, ..Expr::var(variable) });
            expr = self.located(start, ExprKind::When { stream: Box::new(expr), clock, tag });
        }
        self.tokens.ascend(chain);
        Ok(expr)
    }

    fn binary(&mut self, weakest: u8, arrows: Arrows) -> Parsed<Expr> {
        let start = self.tokens.span();
        let mut left = self.prefixed(arrows)?;
        let mut chain = 0;
        while let Some(level) = precedence(self.tokens.peek()).filter(|level| *level >= weakest) {
            let token = self.tokens.advance();
            self.tokens.descend()?;
            chain += 1;
            let right = self.binary(level + 1, arrows)?;
            left = match token {
                Token::Op(op) => self.located(start, Expr::binary(op, left, right).kind),
                Token::Bits(op) => {
                    self.has_data = true;
                    self.located(
                        start,
                        Operation::Integer { op, width: None, wraps: true }
                            .on(vec![left, right])
                            .kind,
                    )
                }
                _ => self.pending(start, Pending::Concat, vec![left, right]),
            };
        }
        self.tokens.ascend(chain);
        Ok(left)
    }

    fn prefixed(&mut self, arrows: Arrows) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.tokens.span();
            let kind = match parser.tokens.peek() {
                Token::Op(sign @ (BinaryOp::Sub | BinaryOp::FloatSub)) => {
                    parser.tokens.advance();
                    parser.negation(sign, arrows)?
                }
                Token::Pre => {
                    parser.tokens.advance();
                    ExprKind::Pre(Box::new(parser.prefixed(arrows)?))
                }
                Token::If
                | Token::When
                | Token::Present
                | Token::Match
                | Token::Reset
                | Token::Let
                | Token::Local
                | Token::Assert => parser.control()?,
                Token::Forward | Token::Foreach => return parser.iterated(true).map(|it| it.1),
                _ => return parser.delay(arrows),
            };
            Ok(parser.located(start, kind))
        })
    }

    fn negation(&mut self, sign: BinaryOp, arrows: Arrows) -> Parsed<ExprKind> {
        let literal = match self.tokens.peek() {
            _ if is_delay(self.tokens.peek_at(1), arrows) => None,
            Token::Int(digits) if sign == BinaryOp::Sub => {
                Some(Literal::Int(signed(digits, true, self.tokens.span())?))
            }
            Token::Float(value) => Some(Literal::Float(-value)),
            _ => None,
        };
        if let Some(literal) = literal {
            self.tokens.advance();
            return Ok(ExprKind::Literal(literal));
        }
        let op = if sign == BinaryOp::Sub { UnaryOp::Neg } else { UnaryOp::FloatNeg };
        Ok(ExprKind::Unary(op, Box::new(self.prefixed(arrows)?)))
    }

    fn delay(&mut self, arrows: Arrows) -> Parsed<Expr> {
        let start = self.tokens.span();
        let first = self.application(arrows)?;
        if !is_delay(self.tokens.peek(), arrows) {
            return Ok(first);
        }
        let make = if self.tokens.advance() == Token::Fby { Expr::fby } else { Expr::arrow };
        let later = self.binary(0, arrows)?;
        Ok(self.located(start, make(first, later).kind))
    }

    fn application(&mut self, arrows: Arrows) -> Parsed<Expr> {
        let start = self.tokens.span();
        if let Some(kind) = self.clock_form()? {
            return Ok(self.located(start, kind));
        }
        if let [Token::Open, Token::Op(op), Token::Close] =
            [0, 1, 2].map(|it| self.tokens.peek_at(it))
        {
            self.tokens.rewind(self.tokens.position() + 3);
            let (left, right) = (self.nested(Self::atom)?, self.nested(Self::atom)?);
            return Ok(self.located(start, Expr::binary(op, left, right).kind));
        }
        self.tokens.eat(Token::Inline);
        let is_run = self.tokens.eat(Token::Run);
        // `run (f 3) x` is `f 3 x`.
        let is_bracketed = is_run
            && self.tokens.peek() == Token::Open
            && matches!(self.tokens.peek_at(1), Token::Lower(_));
        let (head, next) = (
            self.tokens.peek_at(is_bracketed.into()),
            self.tokens.peek_at(1 + usize::from(is_bracketed)),
        );
        let is_applied = is_bracketed
            || self.starts_argument(next)
            || matches!(next, Token::Pre | Token::OpenStatic);
        if !is_applied || !matches!(head, Token::Lower(_) | Token::Upper(_) | Token::Atomic) {
            let atom = self.atom()?;
            // As in `(f x) (y)`, which has no `run`.
            let is_partial = head == Token::Open
                && matches!(next, Token::Lower(name) if self.functions.contains(&name))
                && self.tokens.peek() == Token::Open;
            return if is_partial {
                self.tokens.unsupported("higher-order functions")
            } else {
                Ok(atom)
            };
        }
        self.tokens.rewind(self.tokens.position() + 1 + usize::from(is_bracketed));
        if let Token::Lower(name) = head
            && let Some(iteration) = Iteration::named(name.as_str(), name, Vec::new())
            && next == Token::OpenStatic
            && !self.functions.contains(&name)
        {
            return self.iteration(start, iteration);
        }
        let mut groups = self.static_arguments()?;
        while is_bracketed && !self.tokens.eat(Token::Close) {
            groups.push(self.atom()?);
        }
        match self.tokens.peek() {
            Token::Pre => groups.push(self.prefixed(arrows)?),
            next if groups.is_empty() || starts_atom(next) => groups.push(self.atom()?),
            _ => {}
        }
        // `f(x) y = 1` is more likely to lack an `and` than to be curried.
        while self.starts_argument(self.tokens.peek())
            && self.tokens.peek_at(1) != Token::Op(BinaryOp::Eq)
        {
            if !matches!(head, Token::Lower(name) if self.functions.contains(&name)) {
                return self.tokens.unsupported("higher-order functions");
            }
            groups.push(self.atom()?);
        }
        let argument = match groups.len() {
            1 => groups.remove(0),
            _ => self.located(
                start,
                Expr::tuple(groups.iter().flat_map(Expr::components).cloned().collect()).kind,
            ),
        };
        let kind = match head {
            Token::Lower(callee) => self.call(callee, argument),
            Token::Upper(name) => ExprKind::Constructor(name, Some(Box::new(argument))),
            _ => ExprKind::Atomic(Box::new(argument)),
        };
        Ok(self.located(start, kind))
    }

    fn starts_argument(&self, token: Token) -> bool {
        let is_word = matches!(token, Token::Lower(name) if ["to", "downto", "by", "out"].contains(&name.as_str()));
        starts_atom(token) && !(is_word && self.is_in_range)
    }

    fn call(&self, callee: Name, argument: Expr) -> ExprKind {
        let argument = Box::new(argument);
        match UnaryOp::FUNCTIONS.into_iter().find(|op| op.symbol() == callee.as_str()) {
            Some(op) if !self.functions.contains(&callee) => ExprKind::Unary(op, argument),
            _ if callee.as_str() == "current" && !self.functions.contains(&callee) => {
                ExprKind::Current(argument)
            }
            _ => ExprKind::Call { callee, argument, restart: None },
        }
    }

    pub(super) fn atom(&mut self) -> Parsed<Expr> {
        let (start, atom) = (self.tokens.span(), self.bare_atom()?);
        self.postfixed(start, atom)
    }

    fn bare_atom(&mut self) -> Parsed<Expr> {
        let start = self.tokens.span();
        if matches!(self.tokens.peek(), Token::Fun | Token::Node) {
            return self.tokens.unsupported("higher-order functions");
        }
        if !starts_atom(self.tokens.peek()) {
            return self.tokens.expected("an expression");
        }
        let kind = match self.tokens.advance() {
            Token::Bool(value) => ExprKind::Literal(Literal::Bool(value)),
            Token::Int(digits) => ExprKind::Literal(Literal::Int(signed(digits, false, start)?)),
            Token::Float(value) => ExprKind::Literal(Literal::Float(value)),
            Token::Lower(name) => ExprKind::Var(name),
            Token::Upper(name) if self.tokens.peek() == Token::Dot => {
                return self.of_module(start, name);
            }
            Token::Upper(name) => ExprKind::Constructor(name, None),
            Token::OpenArray => return self.array(start),
            Token::OpenBrace => return self.record(start),
            Token::Last => {
                // `last* x` is `last x`, with a hint to a compiler.
                self.tokens.eat(Token::Op(BinaryOp::Mul));
                ExprKind::Last(self.lower("the name of a variable")?)
            }
            _ if self.tokens.eat(Token::Close) => ExprKind::Literal(Literal::Unit),
            _ => {
                let outer = std::mem::take(&mut self.is_in_header);
                let inner = self.expr_where()?;
                self.is_in_header = outer;
                let ty = self.annotation()?;
                self.tokens.expect(Token::Close, ")")?;
                match ty {
                    Some(ty) => ExprKind::Annotated(Box::new(inner), ty),
                    None => return Ok(inner),
                }
            }
        };
        Ok(self.located(start, kind))
    }

    /// The forms that start with a keyword and reach as far to the right as they can.
    fn control(&mut self) -> Parsed<ExprKind> {
        let start = self.tokens.span();
        Ok(match self.tokens.advance() {
            Token::If => {
                let condition = self.expr()?;
                self.tokens.expect(Token::Then, "then")?;
                let then = self.sequence()?;
                self.tokens.expect(Token::Else, "else")?;
                Expr::if_then_else(condition, then, self.expr()?).kind
            }
            Token::When | Token::Present => {
                let cases = self.guarded_cases(Self::expr)?;
                self.tokens.expect(Token::Else, "else")?;
                let otherwise = Box::new(self.expr()?);
                self.tokens.eat(Token::End);
                ExprKind::Present { cases, otherwise }
            }
            Token::Match => {
                let (subject, arms) = self.match_arms(Self::expr)?;
                ExprKind::Match { subject: Box::new(subject), arms }
            }
            Token::Reset => {
                let body = self.sequence()?;
                self.tokens.expect(Token::Every, "every")?;
                Expr::reset(body, self.operand()?).kind
            }
            Token::Let => {
                let binding = self.binding()?;
                self.tokens.expect(Token::In, "in")?;
                ExprKind::Let(Box::new(binding), Box::new(self.sequence()?))
            }
            Token::Local => {
                let variables = self.separated(Token::Comma, Self::variable)?;
                self.tokens.expect(Token::Do, "do")?;
                let block = Block { variables, equation: self.optional_equations()? };
                self.tokens.expect(Token::In, "in")?;
                ExprKind::Local(Box::new(block), Box::new(self.sequence()?))
            }
            _ => {
                let kind = EquationKind::Assert(self.atom()?);
                let span = self.tokens.since(start);
                Expr::let_in(false, Equation { kind, span }, Expr { span, ..Expr::default() }).kind
            }
        })
    }

    /// What follows `present` or `when`. The papers write `then` or `do` for ZRun's `->`.
    pub(super) fn guarded_cases<B>(
        &mut self,
        body: fn(&mut Self) -> Parsed<B>,
    ) -> Parsed<Vec<Guarded<B>>> {
        self.cases(|parser| {
            let guard = parser.binary(0, Arrows::EndTheGuard)?;
            if ![Token::Arrow, Token::Then, Token::Do].into_iter().any(|t| parser.tokens.eat(t)) {
                return parser.tokens.expected("`->` or `then`");
            }
            Ok(Guarded { guard, body: body(parser)? })
        })
    }

    /// What follows `match`.
    pub(super) fn match_arms<B>(
        &mut self,
        body: fn(&mut Self) -> Parsed<B>,
    ) -> Parsed<(Expr, Vec<Arm<B>>)> {
        let subject = self.expr()?;
        self.tokens.expect(Token::With, "with")?;
        let arms = self.cases(|parser| {
            let pattern = parser.pattern()?;
            parser.tokens.expect(Token::Arrow, "->")?;
            Ok(Arm { pattern, body: body(parser)? })
        })?;
        self.tokens.eat(Token::End);
        Ok((subject, arms))
    }
}

fn precedence(token: Token) -> Option<u8> {
    match token {
        Token::Op(op) => Some(op.precedence()),
        Token::Concat => Some(BinaryOp::Add.precedence()),
        Token::Bits(IntOp::ShiftLeft | IntOp::ShiftRight) => Some(BinaryOp::Mul.precedence() + 1),
        Token::Bits(_) => Some(BinaryOp::Mul.precedence()),
        _ => None,
    }
}

fn is_delay(token: Token, arrows: Arrows) -> bool {
    token == Token::Fby || (token == Token::Arrow && arrows == Arrows::Operators)
}

pub(super) fn starts_atom(token: Token) -> bool {
    use Token::*;
    matches!(
        token,
        Int(_) | Float(_) | Bool(_) | Lower(_) | Upper(_) | Last | Open | OpenArray | OpenBrace
    )
}
