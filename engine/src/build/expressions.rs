//! Expressions.

use syncsmith_lang::ast::{Declaration, Expr, ExprKind, Literal};
use syncsmith_lang::{Name, Type, UnaryOp};
use syncsmith_oracle::Conditional;

use super::clocks::BASE;
use super::{Builder, Stream};
use crate::graph::{FALSE, Id, Node, TRUE};
use crate::types::BOOL;

impl Builder<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Stream {
        match &expr.kind {
            ExprKind::Literal(literal) => Stream::on_base(self.literal(*literal)),
            ExprKind::Var(name) => self.read(*name),
            _ => self.level(|builder| builder.dispatch(expr)).unwrap_or(Stream::on_base(FALSE)),
        }
    }

    /// An expression that must not be absent.
    pub(super) fn present_value(&mut self, expr: &Expr) -> Id {
        let Stream { value, clock } = self.expr(expr);
        self.same(BASE, clock);
        value
    }

    pub(super) fn literal(&mut self, literal: Literal) -> Id {
        match literal {
            Literal::Unit => self.graph.tuple(&[]),
            Literal::Bool(value) => {
                if value {
                    TRUE
                } else {
                    FALSE
                }
            }
            Literal::Int(value) => self.graph.int(value),
            Literal::Float(value) => self.graph.float(value),
        }
    }

    pub(super) fn read(&mut self, name: Name) -> Stream {
        if let Some(id) = self.to_read(name) {
            self.reads.push(id);
            return self.variables[id].read;
        }
        let is_constant =
            |index: usize| matches!(self.program.declarations[index], Declaration::Constant(_));
        let constant = self.global(name).filter(|(index, _)| is_constant(*index));
        Stream::on_base(constant.map_or_else(|| self.graph.decline(), |(_, value)| value))
    }

    fn dispatch(&mut self, expr: &Expr) -> Stream {
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Var(_) => self.expr(expr),
            ExprKind::Last(name) => {
                self.needs_memory();
                Stream::on_base(match self.to_read(*name) {
                    Some(id) => self.last(id),
                    None => self.graph.decline(),
                })
            }
            ExprKind::Constructor(name, argument) => self.construct(*name, argument.as_deref()),
            ExprKind::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.expr(part)).collect();
                self.tuple(&parts)
            }
            ExprKind::Unary(op @ (UnaryOp::Fst | UnaryOp::Snd), pair) => {
                let pair = self.expr(pair);
                self.split(pair, 2)[usize::from(*op == UnaryOp::Snd)]
            }
            ExprKind::Unary(op, operand) => {
                let Stream { value, clock } = self.expr(operand);
                let gate = self.gate(clock);
                self.graph.is_declined |= self.has_exact_reals && *op == UnaryOp::IntOfFloat;
                Stream { value: self.graph.unary(*op, value, gate), clock }
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.expr(left), self.expr(right));
                let clock = self.same(left.clock, right.clock);
                let gate = self.gate(clock);
                self.graph.is_declined |=
                    self.has_exact_reals && op.operand_type() == Some(Type::Float);
                Stream { value: self.graph.binary(*op, left.value, right.value, gate), clock }
            }
            ExprKind::Call { callee, argument, restart } => {
                let (argument, restart) =
                    (self.expr(argument), restart.as_ref().map(|r| self.expr(r)));
                self.call(*callee, argument, restart)
            }
            ExprKind::Pre(delayed) => self.delayed(None, delayed),
            ExprKind::Fby(first, delayed) => self.delayed(Some(first), delayed),
            ExprKind::Arrow(first, later) => {
                self.needs_memory();
                let (first, later) = (self.expr(first), self.expr(later));
                let clock = self.same(first.clock, later.clock);
                let gate = self.gate(clock);
                let is_first = self.is_first(gate);
                let value = self.conditional(is_first, first.value, later.value);
                self.on(clock, value)
            }
            ExprKind::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|e| self.expr(e));
                let clock =
                    [then, otherwise].iter().fold(condition.clock, |a, b| self.same(a, b.clock));
                Stream {
                    value: self.conditional(condition.value, then.value, otherwise.value),
                    clock,
                }
            }
            ExprKind::Present { cases, otherwise } => {
                let choice = self.guards(cases.iter().map(|case| &case.guard));
                let bodies = cases.iter().map(|case| &case.body).chain([&**otherwise]);
                let cases = choice.into_iter().zip(bodies).map(|(is_taken, body)| {
                    (is_taken, self.only_if(is_taken, |b| b.present_value(body)))
                });
                let cases: Vec<_> = cases.collect();
                Stream::on_base(self.first_of(&cases))
            }
            ExprKind::Match { subject, arms } => {
                let cases = self.arms(subject, arms, Self::present_value);
                Stream::on_base(self.first_of(&cases))
            }
            ExprKind::Reset { body, condition } => {
                let (is_reset, body) = self.reset(condition, |b| b.expr(body));
                Stream { value: self.graph.after(is_reset, body.value), ..body }
            }
            ExprKind::Let(binding, result) => self.scoped(|b| {
                b.binding(binding);
                b.expr(result)
            }),
            ExprKind::Local(block, result) => self.scoped(|b| {
                b.closed_block(block);
                b.expr(result)
            }),
            ExprKind::Atomic(inner) => {
                let inner = self.expr(inner);
                let is_known = self.graph.known(inner.value);
                Stream { value: self.graph.after(is_known, inner.value), ..inner }
            }
            ExprKind::Annotated(inner, _) => self.expr(inner),
            ExprKind::When { stream, clock, tag } => self.when(stream, clock, *tag),
            ExprKind::Merge { clock, arms } => self.merge(clock, arms),
            ExprKind::Current(sampled) => self.current(sampled),
        }
    }

    fn construct(&mut self, name: Name, argument: Option<&Expr>) -> Stream {
        let argument = argument.map(|argument| self.expr(argument));
        let clock = self.one(argument.map_or(BASE, |argument| argument.clock));
        let value = match self.graph.constructor(name) {
            Some(own) if own.argument.is_some() == argument.is_some() => {
                let argument = argument
                    .zip(own.argument)
                    .map(|(given, ty)| self.graph.expect(given.value, ty));
                self.graph.add(Node::Construct(own.tag, argument), own.of)
            }
            _ => self.graph.decline(),
        };
        Stream { value, clock }
    }

    fn delayed(&mut self, first: Option<&Expr>, delayed: &Expr) -> Stream {
        self.needs_memory();
        let (first, next) = (first.map(|first| self.expr(first)), self.expr(delayed));
        let clock = self.same(first.unwrap_or(next).clock, next.clock);
        let gate = self.gate(clock);
        let value = self.delay(first.map(|first| first.value), next.value, gate);
        self.on(clock, value)
    }

    fn conditional(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        let graph = &mut self.graph;
        graph.expect(condition, BOOL);
        graph.expect(otherwise, graph.ty(then));
        match self.conditional {
            Conditional::Lazy => graph.select(condition, then, otherwise),
            Conditional::Lustre => {
                graph.add(Node::StrictSelect(condition, then, otherwise), graph.ty(then))
            }
            Conditional::Esterel => {
                let is_moot = graph.add(Node::Identical(then, otherwise), BOOL);
                let condition = graph.add(Node::Guess { condition, is_moot }, BOOL);
                graph.select(condition, then, otherwise)
            }
        }
    }
}
