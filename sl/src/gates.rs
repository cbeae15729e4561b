//! Boolean gates, and the least fixpoint of those that form cycles.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// An index into [`Gates::all`].
pub type Net = usize;

pub const FALSE: Net = 0;
pub const TRUE: Net = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Gate {
    Constant(bool),
    Input(usize),
    Register(usize),
    Not(Net),
    And(Net, Net),
    Or(Net, Net),
    /// A signal, which may be read before all its emitters are known. No `Not` lies on a cycle.
    Wire(Net),
}

impl Gate {
    pub fn operands(self) -> Vec<Net> {
        match self {
            Self::Constant(_) | Self::Input(_) | Self::Register(_) => Vec::new(),
            Self::Not(a) | Self::Wire(a) => vec![a],
            Self::And(a, b) | Self::Or(a, b) => vec![a, b],
        }
    }
}

pub struct Gates {
    pub all: Vec<Gate>,
    known: FxHashMap<Gate, Net>,
}

impl Gates {
    pub fn new() -> Self {
        Self { all: vec![Gate::Constant(false), Gate::Constant(true)], known: FxHashMap::default() }
    }

    pub fn add(&mut self, gate: Gate) -> Net {
        match gate {
            Gate::Constant(value) => value.into(),
            Gate::Not(constant @ (FALSE | TRUE)) => TRUE - constant,
            Gate::And(FALSE, _) | Gate::And(_, FALSE) => FALSE,
            Gate::Or(TRUE, _) | Gate::Or(_, TRUE) => TRUE,
            Gate::And(TRUE, other)
            | Gate::And(other, TRUE)
            | Gate::Or(FALSE, other)
            | Gate::Or(other, FALSE) => other,
            Gate::And(a, b) | Gate::Or(a, b) if a == b => a,
            Gate::Wire(_) => {
                self.all.push(gate);
                self.all.len() - 1
            }
            _ => *self.known.entry(gate).or_insert_with(|| {
                self.all.push(gate);
                self.all.len() - 1
            }),
        }
    }

    pub fn and(&mut self, a: Net, b: Net) -> Net {
        self.add(Gate::And(a, b))
    }

    pub fn or(&mut self, a: Net, b: Net) -> Net {
        self.add(Gate::Or(a, b))
    }

    pub fn but_not(&mut self, a: Net, b: Net) -> Net {
        let not = self.add(Gate::Not(b));
        self.and(a, not)
    }

    pub fn drive(&mut self, wire: Net, by: Net) {
        let emitters = self.all[wire].operands()[0];
        self.all[wire] = Gate::Wire(self.or(emitters, by));
    }

    /// The same nets with no wire and no cycle. A cycle through n wires is written out n times from
    /// false: each round emits one more of them, or else none ever will.
    pub fn unrolled(&self) -> (Self, Vec<Net>) {
        let edges = self.all.iter().enumerate().flat_map(|(net, gate)| {
            gate.operands().into_iter().map(move |operand| (net as u32, operand as u32))
        });
        let mut graph = DiGraph::<(), ()>::from_edges(edges);
        (graph.node_count()..self.all.len()).for_each(|_| _ = graph.add_node(()));
        let (mut plain, mut nets) = (Self::new(), vec![FALSE; self.all.len()]);
        for component in kosaraju_scc(&graph) {
            let mut members: Vec<_> = component.into_iter().map(NodeIndex::index).collect();
            // But for a wire, a gate comes after its operands.
            members.sort_unstable();
            let (wires, others): (Vec<_>, Vec<_>) =
                members.into_iter().partition(|&net| matches!(self.all[net], Gate::Wire(_)));
            for round in 0..=wires.len() {
                for &net in &others {
                    nets[net] = plain.add(match self.all[net] {
                        Gate::Not(a) => Gate::Not(nets[a]),
                        Gate::And(a, b) => Gate::And(nets[a], nets[b]),
                        Gate::Or(a, b) => Gate::Or(nets[a], nets[b]),
                        source => source,
                    });
                }
                wires
                    .iter()
                    .filter(|_| round < wires.len())
                    .for_each(|&wire| nets[wire] = nets[self.all[wire].operands()[0]]);
            }
        }
        (plain, nets)
    }
}
