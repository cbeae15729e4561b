//! A graph of what flows into what, with one vertex for each leaf of a tuple.
//!
//! Causality and initialisation are both questions about paths in such a graph.

use crate::ast::{Pattern, Span};
use crate::{Name, Type, UnaryOp};

pub(super) type Vertex = usize;

/// The vertices of a value. A leaf can stand for a whole tuple, where a node is polymorphic.
#[derive(Clone, Debug)]
pub(super) enum Flow {
    /// Nothing flows into it.
    Constant,
    Leaf(Vertex),
    Tuple(Vec<Flow>),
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
        if parts.len() == 1 { parts.remove(0) } else { Self::Tuple(parts) }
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

/// With more leaves in its input, a search from each would cost more than a copy of the node's graph.
const MOST_LEAVES_TO_SEARCH: usize = 256;

#[derive(Default)]
pub(super) struct Graph {
    pub successors: Vec<Vec<Vertex>>,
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
                from.iter().zip(to).for_each(|(from, to)| self.connect(from, to));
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
                Flow::Tuple(parts.into_iter().enumerate().map(merge).collect())
            }
            (a, b) => self.join(Flow::Tuple(vec![a, b])),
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

    /// For each vertex, whether it reaches one of the sinks.
    pub fn reaching(&self, sinks: impl Iterator<Item = Vertex>) -> Vec<bool> {
        let mut reversed = Self { successors: vec![Vec::new(); self.successors.len()] };
        for (from, successors) in self.successors.iter().enumerate() {
            successors.iter().for_each(|&to| reversed.successors[to].push(from));
        }
        reversed.reached_from(sinks).iter().map(Option::is_some).collect()
    }

    pub fn summarise(&self, input: Flow, output: Flow) -> Summary {
        let (inputs, outputs) = (input.leaves(), output.leaves());
        let ports = inputs.len() + outputs.len();
        let mut successors = vec![Vec::new(); ports];
        if inputs.len() > MOST_LEAVES_TO_SEARCH {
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
        Summary { input, output, paths: Self { successors } }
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
