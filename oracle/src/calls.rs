//! Figure 2, its last rules: the call and the definition of a node, here with clocks and `restart`.

use std::rc::Rc;

use syncsmith_lang::ast::{Body, Expr, Node, Span};
use syncsmith_lang::data::{Operation, is_library};
use syncsmith_lang::{ErrorKind, Name, Value};

use crate::blocks::Declared;
use crate::clocks::{Chain, Tick};
use crate::init::{Init, Stream, stream};
use crate::instant::{Instance, Instant, Region, Slot, Step, check_size, fail};
use crate::lifting::{Decision, decide, type_error};
use crate::shortcuts::shortcut;

/// The paper's CoP(step, initial state): one instance of a node.
pub struct Process {
    /// None if several calls share it.
    instance: Option<Instance>,
    name: Name,
    span: Span,
    atomic: bool,
    params: Declared,
    /// Empty unless some output has a clock.
    outputs: Vec<(Slot, Chain)>,
    body: Stream,
}

impl Process {
    /// Binds the inputs, and returns the node's base clock: that of its inputs with no clock.
    fn bind(&self, now: &mut Instant, argument: &Value) -> Step<Tick> {
        check_size(argument, self.span)?;
        let Some(arguments) = argument.spread(self.params.len()) else {
            return type_error(
                self.span,
                &format!("`{}` takes {} argument(s)", self.name, self.params.len()),
                &[argument],
            );
        };
        let on_base =
            self.params.variables().zip(&arguments).filter(|(param, _)| param.clock.is_none());
        let base = match now.has_clocks {
            true if !arguments.is_empty() => {
                Tick::common(on_base.map(|(_, value)| value), self.span)?
            }
            true => Tick::of(argument),
            false => Tick::Present,
        };
        self.params
            .variables()
            .zip(arguments)
            .for_each(|(param, value)| now.set(param.value, Tick::Present.carrying(value)));
        self.params.check_clocks(now, base).map(|()| base)
    }

    /// The outputs when the body does not step: `value`, wherever their clocks tick.
    fn idle(&self, now: &mut Instant, base: Tick, value: Value) -> Step<Value> {
        if self.outputs.is_empty() {
            return Ok(base.carrying(value));
        }
        self.outputs.iter().for_each(|(slot, _)| now.set(*slot, value.clone()));
        let output = |(_, chain): &(Slot, Chain)| {
            Ok(chain.tick(now, base, self.span)?.carrying(value.clone()))
        };
        self.outputs.iter().map(output).collect::<Step<_>>().map(Value::tuple)
    }

    /// The body steps only when its base clock ticks.
    pub fn step(&self, now: &mut Instant, argument: Value) -> Step<Value> {
        let step = |now: &mut Instant, argument: &Value| {
            let base = self.bind(now, argument)?;
            if base != Tick::Present || (self.atomic && argument.has_bottom()) {
                return self.idle(now, base, Value::Bottom);
            }
            self.params.begin(now)?;
            let result = (self.body)(now)?;
            self.params.remember(now);
            check_size(&result, self.span).map(|()| result)
        };
        match self.instance {
            Some(instance) => now.answer(instance, argument, step),
            None => step(now, &argument),
        }
    }

    /// The definition of an operation on data is in no file, so its errors are its call's.
    fn operate(
        &self,
        now: &mut Instant,
        argument: Value,
        (span, failure): (Span, &str),
    ) -> Step<Value> {
        // Such a definition fails by a division by zero.
        let is_total = std::mem::take(&mut now.settings.has_solver_numbers);
        let result = self.step(now, argument);
        now.settings.has_solver_numbers = is_total;
        match result.as_ref().map_err(|error| error.kind) {
            Err(ErrorKind::DivisionByZero) if is_total => Ok(Value::Nil),
            Err(ErrorKind::DivisionByZero | ErrorKind::Overflow) => {
                fail(ErrorKind::Undefined, span, failure)
            }
            _ => result,
        }
    }
}

impl Init<'_> {
    /// ⟦f(e)⟧: each call has its own copy of the callee's state.
    ///
    /// ⟦(restart f every r)(e)⟧ resets that copy, and not the argument. `r` may be on any clock, and
    /// acts also at an instant at which the call itself is absent.
    pub fn call(
        &mut self,
        callee: Name,
        argument: &Expr,
        restart: Option<&Expr>,
        span: Span,
    ) -> Step<Stream> {
        let (index, node) = self.callee(callee, span)?;
        if node.stateful {
            self.needs_memory(span)?;
        }
        let argument = self.expr(argument)?;
        let restart = restart
            .map(|condition| self.expr(condition).map(|step| (step, condition.span)))
            .transpose()?;
        let (process, region) = self.process(index, node)?;
        let operation = Operation::named(callee);
        let failure = operation.and_then(Operation::failure);
        stream(move |now| {
            let argument = argument(now)?;
            let Some((condition, span)) = &restart else {
                if let Some(part) =
                    operation.and_then(|it| shortcut(it, &argument, now.settings.conditional))
                {
                    return Ok(part);
                }
                return match failure {
                    Some(failure) => process.operate(now, argument, (span, failure)),
                    None => process.step(now, argument),
                };
            };
            let condition = match condition(now)? {
                Value::Absent(_) => Value::Bool(false),
                other => Tick::Present.carrying(other),
            };
            match decide(now, condition, *span)? {
                Decision::Take(reset) => {
                    now.with_reset(reset, &region, |now| process.step(now, argument))
                }
                Decision::Undefined(value) => {
                    process.bind(now, &argument).and_then(|base| process.idle(now, base, value))
                }
            }
        })
    }

    /// An operation on data has no memory, unless it iterates a node. So one copy serves all its calls.
    fn process(&mut self, index: usize, node: &Node) -> Step<(Rc<Process>, Region)> {
        let iterates = matches!(Operation::named(node.name), Some(Operation::Iterate(_)));
        if !is_library(node.name) || iterates || node.stateful {
            return self.region(|init| init.node(index, node).map(Rc::new));
        }
        if !self.operations.contains_key(&node.name) {
            let process = Process { instance: None, ..self.node(index, node)? };
            self.operations.insert(node.name, Rc::new(process));
        }
        Ok((self.operations[&node.name].clone(), Region::default()))
    }

    /// ⟦let node f p = e⟧, where `returns (q) E` is `= local q do E in q`.
    pub fn node(&mut self, index: usize, node: &Node) -> Step<Process> {
        self.in_frame(index, node.stateful, |init| {
            let params = init.declare(&node.params)?;
            params.variables().for_each(|param| init.bind_given(param));
            let (body, outputs) = match &node.body {
                Body::Expr(result) => (init.expr(result)?, Vec::new()),
                Body::Returns(block) => {
                    let results = Expr::tuple(
                        block.variables.iter().map(|output| Expr::var(output.name)).collect(),
                    );
                    let body = init.local_expr_in_scope(block, &results)?;
                    let has_clock = block.variables.iter().any(|output| output.clock.is_some());
                    let outputs = block
                        .variables
                        .iter()
                        .filter_map(|output| init.frame.readable.get(output.name))
                        .filter(|_| has_clock);
                    (body, outputs.map(|output| (output.value, init.chain(output))).collect())
                }
            };
            Ok(Process {
                instance: Some(init.now.new_instance()),
                name: node.name,
                span: node.span,
                atomic: node.atomic,
                params,
                outputs,
                body,
            })
        })
    }
}
