//! Delays and reset. A reset clears no memory: it raises the flag that says "first instant".

use super::{Builder, Context, Form};
use crate::graph::{Event, FALSE, Id, Node, Store, TRUE};
use crate::types::BOOL;

impl Builder<'_> {
    pub(super) fn needs_memory(&mut self) {
        self.graph.is_declined |= !self.frame.stateful;
    }

    /// Whether `gate` has not been true since the start or the latest reset.
    pub(super) fn is_first(&mut self, gate: Id) -> Id {
        let (graph, is_reset) = (&mut self.graph, self.context.is_reset);
        *self.first_flags.entry((gate, is_reset)).or_insert_with(|| {
            let memory = graph.add(Node::Preset(1), BOOL);
            let is_first = graph.either(is_reset, memory);
            let next = if gate == TRUE { FALSE } else { graph.but_not(is_first, gate) };
            graph.stores.push(Store { memory, gate: TRUE, next });
            graph.watch(Event::MemoryReset, |graph| graph.but_not(is_reset, memory));
            is_first
        })
    }

    /// A memory to [`Self::store`] in, and its value: `first`, or else nil, until that is done.
    pub(super) fn memory(&mut self, first: Option<Id>, gate: Id) -> (Id, Id) {
        let (is_tape, is_never_reset) = (self.form == Form::Tape, self.context.is_reset == FALSE);
        if let Some(first) = first.filter(|_| is_tape && is_never_reset)
            && let Node::Constant(bits) = self.graph.nodes[first as usize]
        {
            let memory = self.graph.add(Node::Preset(bits), self.graph.ty(first));
            return (memory, memory);
        }
        let memory = self.graph.add_open(Node::Nil);
        if first.is_none() && is_never_reset && !is_tape {
            return (memory, memory);
        }
        let first = first.unwrap_or_else(|| self.graph.add_open(Node::Nil));
        let is_first = self.is_first(gate);
        (memory, self.graph.select(is_first, first, memory))
    }

    pub(super) fn store(&mut self, memory: Id, next: Id, gate: Id) {
        self.graph.expect(memory, self.graph.ty(next));
        self.graph.stores.push(Store { memory, gate, next });
    }

    pub(super) fn delay(&mut self, first: Option<Id>, next: Id, gate: Id) -> Id {
        let (memory, value) = self.memory(first, gate);
        self.store(memory, next, gate);
        value
    }

    /// `is_reset` must be false wherever the term that asks for it does not step.
    pub(super) fn also_reset_by(&mut self, is_reset: Id) -> Context {
        Context { is_reset: self.graph.either(self.context.is_reset, is_reset), ..self.context }
    }
}
