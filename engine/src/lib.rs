//! The oracle's semantics, fast.
//!
//! ```
//! use syncsmith_engine::Engine;
//! use syncsmith_lang::{Trace, zls};
//!
//! let program = zls::parse("let node nat() returns (n) n = 0 fby (n + 1)")?;
//! let runs = Engine::Fast.run(&program, "nat".into(), &[Trace::ticks(3)], Default::default())?;
//! assert_eq!(runs[0].outputs.to_csv(), "n\n0\n1\n2\n");
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```
//!
//! A node becomes a flat [`Circuit`] in three steps:
//!
//! 1. `build/` expands calls, and turns control structures and clocks into conditions on a graph.
//! 2. `flatten.rs` splits tuples and constructors into scalar operations.
//! 3. `order.rs` sorts them once. Only a real cycle is iterated from ⊥.
//!
//! `execute.rs` then runs several traces side by side, in registers that it allocates once.

mod build;
mod circuit;
mod control;
mod execute;
mod flatten;
mod graph;
mod operation;
mod order;
mod ports;
mod prove;
mod symbolic;
mod types;
mod wording;

use syncsmith_lang::ast::Program;
use syncsmith_lang::{Diagnostic, Name, Trace};
use syncsmith_oracle::{Machine, Run, Settings};

pub use circuit::Circuit;
pub use control::Automaton;
pub use graph::Event;
pub use prove::{Proof, all_inputs, prove, reachable_outputs};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Leaves to the oracle a program that is ill-typed, and a trace on which it meets an error or
    /// a nil condition, so that errors are worded in one place.
    #[default]
    Fast,
    /// The readable one, which is the judge.
    Oracle,
}

impl Engine {
    /// One run from the initial state for each trace.
    pub fn run(
        self,
        program: &Program,
        node: Name,
        inputs: &[Trace],
        settings: Settings,
    ) -> Result<Vec<Run>, Diagnostic> {
        let circuit = (self == Self::Fast).then(|| Circuit::new(program, node, inputs, settings));
        let mut defined = circuit.flatten().map(|c| c.run(inputs)).unwrap_or_default().into_iter();
        let mut machine = None;
        let run = |inputs: &Trace| match defined.next() {
            Some(outputs) if outputs.rows.len() == inputs.rows.len() => Ok(Run::whole(outputs)),
            _ => {
                let made = machine.take().map_or_else(|| Machine::new(program, node, settings), Ok);
                Ok(machine.insert(made?).run(inputs))
            }
        };
        inputs.iter().map(run).collect()
    }
}
