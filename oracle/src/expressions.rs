//! Figure 2: expressions, and the definition of a node.

use std::sync::Arc;

use syncsmith_lang::ast::{Body, Expr, ExprKind, Node, Span};
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{BinaryOp, ErrorKind, Name, UnaryOp, Value};

use crate::init::{Init, Process, Read, Stream, Variable, stream};
use crate::instant::{Instant, Step, check_size, fail};
use crate::lifting::{self, type_error, undefined};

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
            ExprKind::Call { callee, argument } => self.call(*callee, argument, span),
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
            (Some(&Variable { value, .. }), _) => {
                self.reads.push(Read { slot: value, delays: self.delays });
                stream(move |now| Ok(now.get(value).clone()))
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
            Ok(undefined(&[&value])
                .unwrap_or_else(|| Value::Constructor(name, Some(Arc::new(value)))))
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
        self.delay(constant(Value::Nil)?, delayed, span)
    }

    /// ⟦e₁ fby e₂⟧
    fn fby(&mut self, first: &Expr, delayed: &Expr, span: Span) -> Step<Stream> {
        let first = self.expr(first)?;
        self.delay(first, delayed, span)
    }

    fn delay(&mut self, first: Stream, delayed: &Expr, span: Span) -> Step<Stream> {
        self.delays += 1;
        let (memory, delayed) = (self.memory(span)?, self.expr(delayed)?);
        self.delays -= 1;
        stream(move |now| {
            let first = first(now)?;
            let value = now.recall(memory).unwrap_or(first);
            if now.updating {
                let next = delayed(now)?;
                now.store(memory, next);
            }
            Ok(value)
        })
    }

    /// ⟦e₁ -> e₂⟧ is `if true fby false then e₁ else e₂`.
    fn arrow(&mut self, first: &Expr, later: &Expr, span: Span) -> Step<Stream> {
        let (memory, first, later) = (self.memory(span)?, self.expr(first)?, self.expr(later)?);
        stream(move |now| {
            let is_first = now.recall(memory).unwrap_or(Value::Bool(true));
            now.store(memory, Value::Bool(false));
            lifting::conditional(now.settings.conditional, is_first, first(now)?, later(now)?, span)
        })
    }

    /// ⟦atomic e⟧ is ⊥ until all its components are known.
    fn atomic_expr(&mut self, inner: &Expr) -> Step<Stream> {
        let inner = self.expr(inner)?;
        stream(move |now| {
            inner(now).map(|value| if value.has_bottom() { Value::Bottom } else { value })
        })
    }

    /// ⟦f(e)⟧: each call has its own copy of the callee's state.
    fn call(&mut self, callee: Name, argument: &Expr, span: Span) -> Step<Stream> {
        let (index, node) = self.callee(callee, span)?;
        if node.stateful {
            self.needs_memory(span)?;
        }
        let (argument, process) = (self.expr(argument)?, self.node(index, node)?);
        stream(move |now| {
            let argument = argument(now)?;
            process(now, argument)
        })
    }

    /// ⟦let node f p = e⟧, where `returns (q) E` is `= local q do E in q`.
    pub fn node(&mut self, index: usize, node: &Node) -> Step<Process> {
        let (name, atomic, span) = (node.name, node.atomic, node.span);
        self.in_frame(index, node.stateful, |init| {
            let params = init.declare(&node.params)?;
            params.variables().for_each(|param| init.bind_given(param));
            let body = match &node.body {
                Body::Expr(result) => init.expr(result)?,
                Body::Returns(outputs) => {
                    let names = outputs.variables.iter().map(|output| Expr::var(output.name));
                    init.local_expr(outputs, &Expr::tuple(names.collect()))?
                }
            };
            Ok(Box::new(move |now: &mut Instant, argument: Value| {
                check_size(&argument, span)?;
                if atomic && argument.has_bottom() {
                    return Ok(Value::Bottom);
                }
                let Some(arguments) = argument.spread(params.len()) else {
                    return type_error(
                        span,
                        &format!("`{name}` takes {} argument(s)", params.len()),
                        &[&argument],
                    );
                };
                params
                    .variables()
                    .zip(arguments)
                    .for_each(|(param, value)| now.set(param.value, value));
                params.begin(now)?;
                let result = body(now)?;
                params.remember(now);
                check_size(&result, span).map(|()| result)
            }) as Process)
        })
    }
}

fn constant(value: Value) -> Step<Stream> {
    stream(move |_| Ok(value.clone()))
}
