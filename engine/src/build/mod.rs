//! From the tree to the graph. Every branch is computed at every instant, and a boolean says
//! whether it counts.

mod automata;
mod calls;
mod clocks;
mod control;
mod equations;
mod expressions;
mod memory;
mod variables;

use rustc_hash::FxHashMap;
use syncsmith_lang::ast::{Declaration, Program, Tag};
use syncsmith_lang::limits::{MAX_NESTING, MAX_TERMS, recurse};
use syncsmith_lang::{Name, NameMap, Scopes, Trace, Value};
use syncsmith_oracle::{Conditional, Settings};

use crate::graph::{Event, FALSE, Graph, Id, Node, Port, TRUE};
use crate::types::BOOL;
use clocks::{BASE, Clock, ClockId};
use variables::{Bound, VarId, Variable};

#[derive(Clone, Copy)]
struct Stream {
    value: Id,
    clock: ClockId,
}

impl Stream {
    fn on_base(value: Id) -> Self {
        Self { value, clock: BASE }
    }
}

/// When the term at hand steps, and when its memory is reset, whether it steps or not.
#[derive(Clone, Copy)]
struct Context {
    is_active: Id,
    is_reset: Id,
}

/// One instance of a declaration.
#[derive(Clone, Copy)]
struct Frame {
    /// It sees the declarations before this index. No two frames on the stack have the same.
    horizon: usize,
    stateful: bool,
}

/// A variable, and the value that an equation gives it.
type Definition = (VarId, Id);

/// What the graph is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A memory may start with a value, and none is read before it has one.
    Tape,
    /// Only a flag of the first instant starts with a value, so a control automaton shows the others.
    Circuit,
    WithEvents,
}

struct Builder<'p> {
    program: &'p Program,
    conditional: Conditional,
    /// Only the oracle computes with those.
    has_exact_reals: bool,
    form: Form,
    graph: Graph,
    /// Where each global name is declared, in order, with its value if it is a constant.
    globals: NameMap<Vec<(usize, Id)>>,
    frame: Frame,
    context: Context,
    readable: Scopes<Bound>,
    definable: Scopes<Bound>,
    variables: Vec<Variable>,
    /// Those that no scope has taken yet.
    definitions: Vec<Definition>,
    /// Every read of a variable so far, for `atomic`.
    reads: Vec<VarId>,
    clocks: Vec<Clock>,
    subclocks: FxHashMap<(ClockId, Id, Tag), ClockId>,
    gates: FxHashMap<(Id, ClockId), Id>,
    first_flags: FxHashMap<(Id, Id), Id>,
    components: FxHashMap<(Id, usize), Vec<Id>>,
    /// How many nodes the operations on data have made.
    operated: usize,
    depth: usize,
}

/// The inputs settle the types that the node leaves open, and say which of them can be absent.
pub fn build(
    program: &Program,
    node: Name,
    inputs: &[Trace],
    settings: Settings,
    form: Form,
) -> Option<Graph> {
    let (globals, readable, definable) = Default::default();
    let (variables, definitions, reads) =
        (Vec::with_capacity(64), Vec::with_capacity(32), Vec::with_capacity(128));
    let (subclocks, gates, first_flags) = Default::default();
    let mut builder = Builder {
        program,
        conditional: settings.conditional,
        has_exact_reals: settings.has_solver_numbers,
        form,
        graph: Graph::new(),
        frame: Frame { horizon: 0, stateful: false },
        context: Context { is_active: TRUE, is_reset: FALSE },
        clocks: vec![Clock::On { parent: BASE, tick: TRUE }],
        components: FxHashMap::default(),
        operated: 0,
        depth: 0,
        globals,
        readable,
        definable,
        variables,
        definitions,
        reads,
        subclocks,
        gates,
        first_flags,
    };
    builder.graph.events = (form == Form::WithEvents).then(Vec::new);
    builder.globals()?;
    builder.top(node, inputs)?;
    (!builder.graph.is_declined).then_some(builder.graph)
}

impl Builder<'_> {
    fn globals(&mut self) -> Option<()> {
        for (index, declaration) in self.program.declarations.iter().enumerate() {
            self.frame.horizon = index;
            let value = match declaration {
                Declaration::Type(decl) => {
                    self.graph.types.declare(decl)?;
                    continue;
                }
                Declaration::Constant(constant) => self.present_value(&constant.value),
                Declaration::Node(_) => FALSE,
            };
            self.globals.entry(declaration.name()).or_default().push((index, value));
        }
        self.frame = Frame { horizon: self.program.declarations.len(), stateful: true };
        Some(())
    }

    fn global(&self, name: Name) -> Option<(usize, Id)> {
        self.globals.get(&name)?.iter().copied().rfind(|(index, _)| *index < self.frame.horizon)
    }

    fn top(&mut self, name: Name, inputs: &[Trace]) -> Option<()> {
        let (_, node) = self.callee(name)?;
        let fits = |trace: &Trace| {
            trace.names.iter().eq(node.params.iter().map(|param| &param.name))
                && trace.rows.iter().all(|row| row.len() == node.params.len())
        };
        inputs.iter().all(fits).then_some(())?;
        let input = |column: usize| {
            let values = || inputs.iter().flat_map(|trace| &trace.rows).map(|row| &row[column]);
            let is_absent = |value: &Value| matches!(value, Value::Absent(_));
            let example = values().find(|value| !is_absent(value) && !value.has_nil());
            let ty = self.graph.types.of_value(example.unwrap_or(&Value::Nil));
            let value = self.graph.add(Node::Nil, ty);
            let is_present =
                if values().any(is_absent) { self.graph.add(Node::Nil, BOOL) } else { TRUE };
            self.graph.inputs.push(Port { value, is_present });
            Stream { value, clock: self.below(BASE, is_present) }
        };
        let arguments: Vec<_> = (0..node.params.len()).map(input).collect();
        let argument = self.tuple(&arguments);
        let result = self.call(name, argument, None);
        for output in self.split(result, node.output_names().len()) {
            let clock = self.one(output.clock);
            self.graph.outputs.push(Port { value: output.value, is_present: self.tick(clock) });
        }
        Some(())
    }

    /// One level of the tree, unless the program is declined.
    fn level<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.graph.is_declined |= self.depth > MAX_NESTING || self.graph.nodes.len() > MAX_TERMS;
        if self.graph.is_declined {
            return None;
        }
        self.depth += 1;
        let result = recurse(|| inside(self));
        self.depth -= 1;
        Some(result)
    }

    fn within<T>(&mut self, context: Context, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = inside(self);
        self.context = outer;
        result
    }

    fn only_if<T>(&mut self, is_active: Id, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.graph.watch(Event::BranchTaken, |_| is_active);
        self.within(Context { is_active, ..self.context }, inside)
    }
}
