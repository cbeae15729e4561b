//! A graph of what flows into what, with one vertex for each leaf of a tuple.
//!
//! Causality and initialisation are both questions about paths in such a graph.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::ast::{Pattern, Span};
use crate::data::{Bounds, Operation, Read};
use crate::{Name, Type, UnaryOp};

pub(super) type Vertex = usize;

/// The vertices of a value. A leaf can stand for a whole tuple, where a node is polymorphic.
#[derive(Clone, Debug)]
pub(super) enum Flow {
    /// Nothing flows into it.
    Constant,
    Leaf(Vertex),
    Tuple(Rc<[Flow]>),
}

impl Flow {
    pub fn each(&self, visit: &mut dyn FnMut(Vertex)) {
        match self {
            Self::Constant => {}
            Self::Leaf(vertex) => visit(*vertex),
            Self::Tuple(parts) => parts.iter().for_each(|part| part.each(visit)),
        }
    }

    fn leaves(&self) -> Vec<Vertex> {
        let mut leaves = Vec::new();
        self.each(&mut |vertex| leaves.push(vertex));
        leaves
    }

    pub fn tuple(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::Tuple(parts.into()) }
    }

    fn component(&self, index: usize) -> &Self {
        match self {
            Self::Tuple(parts) => parts.get(index).unwrap_or(self),
            whole => whole,
        }
    }

    /// Gives each variable of a pattern its part of the value.
    pub fn destructure(&self, pattern: &Pattern, visit: &mut dyn FnMut(Name, Span, &Self)) {
        match pattern {
            Pattern::Tuple(parts) => {
                parts.iter().enumerate().for_each(|(i, p)| self.component(i).destructure(p, visit));
            }
            Pattern::Annotated(inner, _) => self.destructure(inner, visit),
            _ => pattern.each_var(&mut |name, span| visit(name, span, self)),
        }
    }
}

/// What a caller needs to know of a node.
pub(super) struct Summary {
    input: Flow,
    output: Flow,
    /// A graph whose first vertices are the leaves of the input, and then those of the output.
    paths: Graph,
}

/// With more leaves on both sides, a search from each would cost more than a copy of the node's graph.
const MOST_LEAVES_TO_SEARCH: usize = 256;

#[derive(Default)]
pub(super) struct Graph {
    pub successors: Vec<Vec<Vertex>>,
    /// What any cell of an array may be, by the array's address. The array is kept, to keep that.
    any_cells: FxHashMap<*const Flow, (Flow, Flow)>,
}

/// Whether [`Graph::wire`] knows it. A summary would cost the width of the value at each call, and
/// would take each cell as one leaf, even if it has parts.
pub(super) fn is_wiring(name: Name) -> bool {
    Operation::named(name).is_some_and(|it| {
        matches!(it, Operation::Array(_) | Operation::Update(..)) || it.read().is_some()
    })
}

impl Graph {
    pub fn vertex(&mut self) -> Vertex {
        self.successors.push(Vec::new());
        self.successors.len() - 1
    }

    pub fn fresh(&mut self, ty: &Type) -> Flow {
        match ty {
            Type::Tuple(parts) => Flow::Tuple(parts.iter().map(|part| self.fresh(part)).collect()),
            _ => Flow::Leaf(self.vertex()),
        }
    }

    fn fresh_like(&mut self, shape: &Flow) -> Flow {
        match shape {
            Flow::Tuple(parts) => Flow::Tuple(parts.iter().map(|p| self.fresh_like(p)).collect()),
            Flow::Leaf(_) => Flow::Leaf(self.vertex()),
            Flow::Constant => Flow::Constant,
        }
    }

    /// Component to component where both are tuples, and otherwise all to all.
    pub fn connect(&mut self, from: &Flow, to: &Flow) {
        match (from, to) {
            (Flow::Tuple(from), Flow::Tuple(to)) if from.len() == to.len() => {
                from.iter().zip(to.iter()).for_each(|(from, to)| self.connect(from, to));
            }
            _ => from.each(&mut |from| to.each(&mut |to| self.successors[from].push(to))),
        }
    }

    /// One leaf that all of `flow` reaches.
    pub fn join(&mut self, flow: Flow) -> Flow {
        let Flow::Tuple(_) = flow else { return flow };
        let joined = Flow::Leaf(self.vertex());
        self.connect(&flow, &joined);
        joined
    }

    /// A value that is either of two, component by component.
    pub fn merge(&mut self, a: Flow, b: Flow) -> Flow {
        match (a, b) {
            (Flow::Constant, other) | (other, Flow::Constant) => other,
            (Flow::Tuple(parts), other) | (other, Flow::Tuple(parts)) => {
                let merge = |(index, part)| self.merge(part, other.component(index).clone());
                Flow::Tuple(parts.iter().cloned().enumerate().map(merge).collect())
            }
            (a, b) => self.join(Flow::Tuple([a, b].into())),
        }
    }

    /// The result of a unary operator.
    pub fn unary(&mut self, op: UnaryOp, operand: Flow) -> Flow {
        match op {
            UnaryOp::Fst => operand.component(0).clone(),
            UnaryOp::Snd => operand.component(1).clone(),
            _ => operand,
        }
    }

    /// The result of an operation that only puts parts together, takes one out or replaces one.
    pub fn wire(&mut self, name: Name, argument: Flow) -> Flow {
        let Some(operation) = Operation::named(name) else { return argument };
        let operand = |at| if operation.arity() == 1 { &argument } else { argument.component(at) };
        if let Operation::Update(sizes, _) = operation {
            let others = (1..operation.arity()).map(|at| operand(at).clone());
            let new = others.fold(Flow::Constant, |new, own| self.merge(new, own));
            return self.updated(operand(0), sizes, &new);
        }
        match operation.read() {
            Some(Read::Fixed { position, .. }) => argument.component(position).clone(),
            Some(Read::Computed(sizes, bounds)) => {
                let cell = sizes.iter().fold(operand(0).clone(), |array, _| self.any_cell(array));
                // An index has no say among one cell, unless there is a default.
                let has_say = |at: &usize| bounds == Bounds::Default || sizes[at - 1] > 1;
                let others = (1..operation.arity()).filter(has_say);
                others.fold(cell, |flow, at| self.merge(flow, operand(at).clone()))
            }
            None => {
                let cells = (0..operation.arity()).map(|at| operand(at).clone());
                Flow::Tuple([Flow::Constant].into_iter().chain(cells).collect())
            }
        }
    }

    fn updated(&mut self, old: &Flow, sizes: &[usize], new: &Flow) -> Flow {
        let [size, inner @ ..] = sizes else { return self.merge(old.clone(), new.clone()) };
        let cells = (1..=*size).map(|at| self.updated(old.component(at), inner, new));
        Flow::Tuple([Flow::Constant].into_iter().chain(cells).collect())
    }

    fn any_cell(&mut self, array: Flow) -> Flow {
        let Flow::Tuple(parts) = &array else { return array };
        if let Some((_, known)) = self.any_cells.get(&parts.as_ptr()) {
            return known.clone();
        }
        let any = parts[1..].iter().fold(Flow::Constant, |any, cell| self.merge(any, cell.clone()));
        self.any_cells.insert(parts.as_ptr(), (array, any.clone()));
        any
    }

    /// For each vertex, the index of a source that reaches it.
    pub fn reached_from(&self, sources: impl Iterator<Item = Vertex>) -> Vec<Option<usize>> {
        let mut reached = vec![None; self.successors.len()];
        for (index, source) in sources.enumerate() {
            let mut pending = vec![source];
            while let Some(vertex) = pending.pop() {
                if reached[vertex].is_none() {
                    reached[vertex] = Some(index);
                    pending.extend(&self.successors[vertex]);
                }
            }
        }
        reached
    }

    fn reversed(&self) -> Self {
        let mut reversed =
            Self { successors: vec![Vec::new(); self.successors.len()], ..Self::default() };
        for (from, successors) in self.successors.iter().enumerate() {
            successors.iter().for_each(|&to| reversed.successors[to].push(from));
        }
        reversed
    }

    /// For each vertex, whether it reaches one of the sinks.
    pub fn reaching(&self, sinks: impl Iterator<Item = Vertex>) -> Vec<bool> {
        self.reversed().reached_from(sinks).iter().map(Option::is_some).collect()
    }

    pub fn summarise(&self, input: Flow, output: Flow) -> Summary {
        let (inputs, outputs) = (input.leaves(), output.leaves());
        let ports = inputs.len() + outputs.len();
        let mut successors = vec![Vec::new(); ports];
        if inputs.len() > MOST_LEAVES_TO_SEARCH && outputs.len() <= MOST_LEAVES_TO_SEARCH {
            let reversed = self.reversed();
            for (end, &leaf) in (inputs.len()..).zip(&outputs) {
                let reached = reversed.reached_from(std::iter::once(leaf));
                let starts = inputs.iter().enumerate().filter(|(_, it)| reached[**it].is_some());
                starts.for_each(|(port, _)| successors[port].push(end));
            }
        } else if inputs.len() > MOST_LEAVES_TO_SEARCH {
            let copy = |own: &Vec<Vertex>| own.iter().map(|to| ports + to).collect();
            successors.extend(self.successors.iter().map(copy));
            inputs.iter().enumerate().for_each(|(port, leaf)| successors[port].push(ports + leaf));
            (inputs.len()..).zip(outputs).for_each(|(port, it)| successors[ports + it].push(port));
        } else {
            for (port, &leaf) in inputs.iter().enumerate() {
                let reached = self.reached_from(std::iter::once(leaf));
                let ends = (inputs.len()..).zip(&outputs).filter(|(_, it)| reached[**it].is_some());
                successors[port] = ends.map(|(end, _)| end).collect();
            }
        }
        Summary { input, output, paths: Self { successors, ..Self::default() } }
    }

    /// Adds one call. Returns the leaves of the callee's input, and its output.
    pub fn call(&mut self, callee: &Summary, argument: &Flow) -> (Vec<Vertex>, Flow) {
        let first = self.successors.len();
        let (input, output) = (self.fresh_like(&callee.input), self.fresh_like(&callee.output));
        self.successors.resize(first + callee.paths.successors.len(), Vec::new());
        self.connect(argument, &input);
        for (own, theirs) in self.successors[first..].iter_mut().zip(&callee.paths.successors) {
            own.extend(theirs.iter().map(|to| first + to));
        }
        (input.leaves(), output)
    }

    /// The vertices of some cycle, each flowing into the next.
    pub fn cycle(&self) -> Option<Vec<Vertex>> {
        let mut finished = vec![false; self.successors.len()];
        let mut on_path = finished.clone();
        for root in 0..self.successors.len() {
            let mut path = vec![(root, 0)];
            while let Some((vertex, next)) = path.last_mut() {
                on_path[*vertex] = true;
                let Some(&successor) = self.successors[*vertex].get(*next) else {
                    (finished[*vertex], on_path[*vertex]) = (true, false);
                    path.pop();
                    continue;
                };
                *next += 1;
                if on_path[successor] {
                    return Some(
                        path.iter().map(|step| step.0).skip_while(|&v| v != successor).collect(),
                    );
                }
                if !finished[successor] {
                    path.push((successor, 0));
                }
            }
        }
        None
    }
}
