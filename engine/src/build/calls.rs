//! Calls, each expanded in place.

use syncsmith_lang::Name;
use syncsmith_lang::ast::{Body, Declaration, Node};
use syncsmith_lang::data::{Operation, Read};

use super::clocks::BASE;
use super::{Builder, Context, Frame, Stream};
use crate::graph::FALSE;

/// A graph needs a node for each cell that an index or an update may reach. Past so many, the oracle is
/// the quicker, and needs far less memory.
const MAX_OPERATED: usize = 1_000_000;

impl<'p> Builder<'p> {
    pub(super) fn callee(&self, name: Name) -> Option<(usize, &'p Node)> {
        let (index, _) = self.global(name)?;
        let Declaration::Node(node) = &self.program.declarations[index] else { return None };
        Some((index, node))
    }

    pub(super) fn call(&mut self, name: Name, argument: Stream, restart: Option<Stream>) -> Stream {
        let operation = Operation::named(name).filter(|it| !matches!(it, Operation::Iterate(_)));
        let before = self.graph.nodes.len();
        let result = match (operation.and_then(Operation::read), restart) {
            (Some(Read::Fixed { width, position }), None) => {
                self.component(argument, width, position)
            }
            _ => self.expand(name, argument, restart),
        };
        self.operated += operation.map_or(0, |_| self.graph.nodes.len() - before);
        self.graph.is_declined |= self.operated > MAX_OPERATED;
        result
    }

    /// A value is taken apart once, however often it is read.
    fn component(&mut self, whole: Stream, width: usize, position: usize) -> Stream {
        if self.graph.is_declined {
            return whole;
        }
        let parts = self.components.entry((whole.value, width));
        let part = parts.or_insert_with(|| self.graph.split(whole.value, width))[position];
        let clock = self.one(whole.clock);
        self.on(clock, part)
    }

    fn expand(&mut self, name: Name, argument: Stream, restart: Option<Stream>) -> Stream {
        let Some((horizon, node)) = self.callee(name) else {
            return Stream::on_base(self.graph.decline());
        };
        self.graph.is_declined |= node.stateful && !self.frame.stateful;
        let arguments = self.split(argument, node.params.len());
        let on_base = node.params.iter().zip(&arguments).filter(|(param, _)| param.clock.is_none());
        let base = on_base.map(|(_, argument)| argument.clock).reduce(|a, b| self.same(a, b));
        let base =
            self.one(base.unwrap_or(if arguments.is_empty() { argument.clock } else { BASE }));
        let is_restarted = restart.map_or(FALSE, |condition| {
            let gate = self.gate(condition.clock);
            self.graph.decide(gate, condition.value)
        });
        let context = Context { is_active: self.gate(base), ..self.also_reset_by(is_restarted) };
        let caller = std::mem::replace(&mut self.frame, Frame { horizon, stateful: node.stateful });
        let result = self.scoped(|b| {
            let params = b.within(context, |b| b.declare(&node.params));
            for ((param, &id), argument) in node.params.iter().zip(&params.ids).zip(&arguments) {
                b.bind_given(param.name, id);
                b.settle(id, argument.value);
                if param.clock.is_some() {
                    let clock = b.rebased(b.clock_of(id), base);
                    b.same(clock, argument.clock);
                }
            }
            b.within(context, |b| b.body(&node.body))
        });
        self.frame = caller;
        let mut value = self.graph.after(is_restarted, result.value);
        if node.atomic {
            let is_known = self.graph.known(argument.value);
            value = self.graph.after(is_known, value);
        }
        Stream { clock: self.rebased(result.clock, base), ..self.on(base, value) }
    }

    fn body(&mut self, body: &Body) -> Stream {
        match body {
            Body::Expr(result) => self.expr(result),
            Body::Returns(block) => {
                self.closed_block(block);
                let outputs: Vec<_> =
                    block.variables.iter().map(|output| self.read(output.name)).collect();
                self.tuple(&outputs)
            }
        }
    }
}
