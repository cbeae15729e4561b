//! Figure 2: expressions.

use std::sync::Arc;

use syncsmith_lang::ast::{Expr, ExprKind, Span};
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{BinaryOp, ErrorKind, Name, UnaryOp, Value};

use crate::clocks::Tick;
use crate::init::{Init, Read, Stream, stream};
use crate::instant::{Instant, Step, fail};
use crate::lifting::{self, undefined};

pub fn step_all(streams: &[Stream], now: &mut Instant) -> Step<Vec<Value>> {
    streams.iter().map(|step| step(now)).collect()
}

impl Init<'_> {
    pub fn expr(&mut self, expr: &Expr) -> Step<Stream> {
        match self.level(|init| init.dispatch(expr))? {
            (step, true) => stream(move |now| recurse(|| step(now))),
            (step, false) => Ok(step),
        }
    }

    pub fn exprs(&mut self, exprs: &[Expr]) -> Step<Vec<Stream>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn dispatch(&mut self, expr: &Expr) -> Step<Stream> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(literal) => constant(Value::from(*literal)),
            ExprKind::Var(name) => self.variable(*name, span),
            ExprKind::Last(name) => self.last(*name, span),
            ExprKind::Constructor(name, None) => constant(Value::Constructor(*name, None)),
            ExprKind::Constructor(name, Some(argument)) => self.constructor(*name, argument),
            ExprKind::Tuple(components) => self.tuple(components),
            ExprKind::Unary(op, operand) => self.unary(*op, operand, span),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right, span),
            ExprKind::Call { callee, argument, restart } => {
                self.call(*callee, argument, restart.as_deref(), span)
            }
            ExprKind::When { stream, clock, tag } => self.when(stream, clock, *tag, span),
            ExprKind::Merge { clock, arms } => self.merge(clock, arms, span),
            ExprKind::Current(sampled) => self.current(sampled, span),
            ExprKind::Pre(delayed) => self.pre(delayed, span),
            ExprKind::Fby(first, delayed) => self.fby(first, delayed, span),
            ExprKind::Arrow(first, later) => self.arrow(first, later, span),
            ExprKind::If(condition, then, otherwise) => {
                self.if_then_else(condition, then, otherwise)
            }
            ExprKind::Present { cases, otherwise } => self.present_expr(cases, otherwise),
            ExprKind::Match { subject, arms } => self.match_expr(subject, arms),
            ExprKind::Reset { body, condition } => self.reset_expr(body, condition),
            ExprKind::Let(binding, result) => self.let_expr(binding, result),
            ExprKind::Local(block, result) => self.local_expr(block, result),
            ExprKind::Atomic(inner) => self.atomic_expr(inner),
            ExprKind::Annotated(inner, _) => self.expr(inner),
        }
    }

    /// ⟦x⟧
    fn variable(&mut self, name: Name, span: Span) -> Step<Stream> {
        match (self.frame.readable.get(name), self.constant(name)) {
            (Some(&variable), _) => {
                let (value, clock) = (variable.value, self.chain(&variable));
                self.reads.push(Read { slot: value, delays: self.delays });
                match variable.clock {
                    None => stream(move |now| Ok(now.get(value).clone())),
                    Some(_) => stream(move |now| {
                        Ok(clock.tick(now, Tick::Present, span)?.carrying(now.get(value).clone()))
                    }),
                }
            }
            (None, Some(value)) => constant(value),
            (None, None) => fail(ErrorKind::Unbound, span, format!("`{name}` is not defined here")),
        }
    }

    /// ⟦(e₁, ..., eₙ)⟧ is not strict: some components may be known before others.
    fn tuple(&mut self, components: &[Expr]) -> Step<Stream> {
        let components = self.exprs(components)?;
        stream(move |now| step_all(&components, now).map(Value::tuple))
    }

    /// ⟦C(e)⟧ is strict.
    fn constructor(&mut self, name: Name, argument: &Expr) -> Step<Stream> {
        let argument = self.expr(argument)?;
        stream(move |now| {
            let value = argument(now)?;
            let tick = Tick::of(&value);
            Ok(tick.carrying(
                undefined(&[&value])
                    .unwrap_or_else(|| Value::Constructor(name, Some(Arc::new(value)))),
            ))
        })
    }

    /// ⟦op(e)⟧
    fn unary(&mut self, op: UnaryOp, operand: &Expr, span: Span) -> Step<Stream> {
        let operand = self.expr(operand)?;
        stream(move |now| lifting::unary(op, operand(now)?, now.settings, span))
    }

    /// ⟦op(e₁, e₂)⟧
    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr, span: Span) -> Step<Stream> {
        let (left, right) = (self.expr(left)?, self.expr(right)?);
        stream(move |now| lifting::binary(op, &left(now)?, &right(now)?, now.settings, span))
    }

    /// ⟦pre e⟧
    fn pre(&mut self, delayed: &Expr, span: Span) -> Step<Stream> {
        self.delay(None, delayed, span)
    }

    /// ⟦e₁ fby e₂⟧
    fn fby(&mut self, first: &Expr, delayed: &Expr, span: Span) -> Step<Stream> {
        let first = self.expr(first)?;
        self.delay(Some(first), delayed, span)
    }

    /// Without a first operand, only the delayed one can tell whether the clock ticks.
    fn delay(&mut self, first: Option<Stream>, delayed: &Expr, span: Span) -> Step<Stream> {
        self.delays += 1;
        let (memory, delayed) = (self.memory(span)?, self.expr(delayed)?);
        self.delays -= 1;
        stream(move |now| {
            let first = first.as_ref().map(|first| first(now)).transpose()?;
            let needs_next = now.updating || (now.has_clocks && first.is_none());
            let next = needs_next.then(|| delayed(now)).transpose()?;
            let tick = Tick::common(first.iter().chain(&next), span)?;
            let value = now.recall(memory).or(first).unwrap_or(Value::Nil);
            if let (Some(next), Tick::Present) = (next, tick) {
                now.store(memory, tick.carrying(next));
            }
            Ok(tick.carrying(value))
        })
    }

    /// ⟦e₁ -> e₂⟧ is `if true fby false then e₁ else e₂`.
    fn arrow(&mut self, first: &Expr, later: &Expr, span: Span) -> Step<Stream> {
        let (memory, first, later) = (self.memory(span)?, self.expr(first)?, self.expr(later)?);
        stream(move |now| {
            let (first, later) = (first(now)?, later(now)?);
            let tick = Tick::common([&first, &later], span)?;
            let is_first = tick.carrying(now.recall(memory).unwrap_or(Value::Bool(true)));
            if tick == Tick::Present {
                now.store(memory, Value::Bool(false));
            }
            lifting::conditional(now.settings.conditional, is_first, first, later, span)
        })
    }

    /// ⟦atomic e⟧ is ⊥ until all its components are known.
    fn atomic_expr(&mut self, inner: &Expr) -> Step<Stream> {
        let inner = self.expr(inner)?;
        stream(move |now| {
            inner(now).map(|value| {
                if value.has_bottom() { Tick::of(&value).carrying(Value::Bottom) } else { value }
            })
        })
    }
}

fn constant(value: Value) -> Step<Stream> {
    stream(move |_| Ok(value.clone()))
}
