//! Scopes, and the last and default values of variables.

use syncsmith_lang::Name;
use syncsmith_lang::ast::{Sampler, VarDecl};

use super::clocks::{BASE, ClockId};
use super::{Builder, Context, Stream};
use crate::graph::{Id, Node, Port};

/// An index into [`Builder::variables`].
pub type VarId = usize;

/// What a name stands for in the frame that has this horizon.
#[derive(Clone, Copy)]
pub struct Bound {
    horizon: usize,
    variable: Option<VarId>,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub node: Id,
    pub read: Stream,
    /// None for one that a pattern binds.
    declared_in: Option<Context>,
    init: Option<Id>,
    default: Option<Id>,
    /// Made when it is first needed.
    last: Option<Id>,
}

/// The variables of one block.
pub struct Declared {
    pub ids: Vec<VarId>,
    /// The block's definitions start here in [`Builder::definitions`].
    start: usize,
}

impl Builder<'_> {
    fn visible(&self, bound: Option<&Bound>) -> Option<VarId> {
        bound.filter(|bound| bound.horizon == self.frame.horizon)?.variable
    }

    pub(super) fn to_read(&self, name: Name) -> Option<VarId> {
        self.visible(self.readable.get(name))
    }

    pub(super) fn to_define(&self, name: Name) -> Option<VarId> {
        self.visible(self.definable.get(name))
    }

    pub(super) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (readable, definable) = (self.readable.enter(), self.definable.enter());
        let result = inside(self);
        self.readable.leave(readable);
        self.definable.leave(definable);
        result
    }

    /// Binds a variable that no equation may define.
    pub(super) fn bind_given(&mut self, name: Name, id: VarId) {
        let horizon = self.frame.horizon;
        self.readable.bind(name, Bound { horizon, variable: Some(id) });
        self.definable.bind(name, Bound { horizon, variable: None });
    }

    fn add_variable(&mut self, node: Id) -> VarId {
        let read = Stream::on_base(node);
        self.variables.push(Variable {
            node,
            read,
            declared_in: None,
            init: None,
            default: None,
            last: None,
        });
        self.variables.len() - 1
    }

    pub(super) fn bind_matched(&mut self, name: Name, value: Id) {
        let id = self.add_variable(value);
        self.bind_given(name, id);
    }

    pub(super) fn declare(&mut self, declarations: &[VarDecl]) -> Declared {
        let earlier = self.variables.len();
        let declare = |VarDecl { name, init, default, .. }: &VarDecl| {
            self.graph.is_declined |= self.to_read(*name).is_some_and(|twin| twin >= earlier);
            let [init, default] =
                [init, default].map(|header| Some(self.present_value(header.as_ref()?)));
            let node = self.graph.add_open(Node::Variable(None));
            let id = self.add_variable(node);
            self.variables[id] =
                Variable { declared_in: Some(self.context), init, default, ..self.variables[id] };
            let bound = Bound { horizon: self.frame.horizon, variable: Some(id) };
            self.readable.bind(*name, bound);
            self.definable.bind(*name, bound);
            id
        };
        let ids: Vec<_> = declarations.iter().map(declare).collect();
        for index in 0..ids.len() {
            self.put_on_clock(declarations, &ids, index, 0);
        }
        Declared { ids, start: self.definitions.len() }
    }

    /// A sampler may be a sibling whose own clock is not yet made.
    fn put_on_clock(&mut self, siblings: &[VarDecl], ids: &[VarId], index: usize, depth: usize) {
        const MAX_DEPTH: usize = 200;
        let Some(Sampler { variable, tag }) = siblings[index].clock else { return };
        let sampler = self.to_read(variable).filter(|_| depth < MAX_DEPTH);
        let Some(sampler) = sampler else {
            self.graph.decline();
            return;
        };
        if self.variables[ids[index]].read.clock == BASE {
            if let Ok(sibling) = ids.binary_search(&sampler) {
                self.put_on_clock(siblings, ids, sibling, depth + 1);
            }
            let clock = self.sampled_by(self.variables[sampler].read, tag);
            self.variables[ids[index]].read = self.on(clock, self.variables[ids[index]].node);
        }
    }

    pub(super) fn clock_of(&self, id: VarId) -> ClockId {
        self.variables[id].read.clock
    }

    pub(super) fn last(&mut self, id: VarId) -> Id {
        match self.variables[id] {
            Variable { last: Some(last), .. } => last,
            Variable { node, init, declared_in: Some(context), .. }
                if self.clock_of(id) == BASE =>
            {
                let last = self.within(context, |b| b.delay(init, node, context.is_active));
                *self.variables[id].last.insert(last)
            }
            _ => self.graph.decline(),
        }
    }

    /// The value of a variable whose definition is omitted.
    pub(super) fn fallback(&mut self, id: VarId) -> Id {
        let default = self.variables[id].default.filter(|_| self.clock_of(id) == BASE);
        default.unwrap_or_else(|| self.last(id))
    }

    pub(super) fn settle(&mut self, id: VarId, value: Id) {
        let node = self.variables[id].node;
        self.graph.expect(node, self.graph.ty(value));
        match &mut self.graph.nodes[node as usize] {
            Node::Variable(definition @ None) => *definition = Some(value),
            _ => _ = self.graph.decline(),
        }
    }

    /// Ends a block: its variables take their definitions, and the others go on outwards.
    pub(super) fn close(&mut self, Declared { ids, start }: Declared) {
        let Some(&first) = ids.first() else { return };
        let mut kept = start;
        for index in start..self.definitions.len() {
            let (id, value) = self.definitions[index];
            if id >= first {
                self.settle(id, value);
            } else {
                self.definitions[kept] = (id, value);
                kept += 1;
            }
        }
        self.definitions.truncate(kept);
        for id in ids {
            let Variable { node, init, default, .. } = self.variables[id];
            if matches!(self.graph.nodes[node as usize], Node::Variable(None)) {
                self.graph.is_declined |= init.or(default).is_none();
                let value = self.fallback(id);
                self.settle(id, value);
            }
            let is_present = self.gate(self.clock_of(id));
            self.graph.variables.push(Port { value: node, is_present });
        }
    }
}
