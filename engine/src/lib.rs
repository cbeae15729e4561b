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
//! `build/` expands calls, and turns control structures and clocks into conditions on a graph.
//! `flatten.rs` splits its tuples and constructors into scalar operations. Those then run in one of
//! two forms, each with several traces side by side:
//!
//! - A [`Tape`] is the quicker, and takes nearly all that a campaign meets.
//! - A [`Circuit`] has integers of 64 bits, and iterates a real cycle from ⊥. `order.rs` sorts it, and
//!   `execute.rs` runs it. Control automata and proofs start from it.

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
mod stream;
mod symbolic;
mod tape;
mod types;
mod wording;

use syncsmith_lang::ast::Program;
use syncsmith_lang::{Diagnostic, Name, Trace};
use syncsmith_oracle::{Machine, Run, Settings};

pub use circuit::Circuit;
pub use control::Automaton;
pub use graph::Event;
pub use prove::{Proof, all_inputs, prove, reachable_outputs};
pub use stream::run_csv;
pub use tape::Tape;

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
        let tape =
            (self == Self::Fast).then(|| Tape::new(program, node, inputs, settings)).flatten();
        let mut outputs = tape.map_or_else(|| vec![None; inputs.len()], |tape| tape.run(inputs));
        if self == Self::Fast
            && outputs.iter().any(Option::is_none)
            && let Some(circuit) = Circuit::new(program, node, inputs, settings)
        {
            outputs = circuit.run(inputs).into_iter().map(Some).collect();
        }
        let mut machine = None;
        let run = |(inputs, outputs): (&Trace, Option<Trace>)| match outputs {
            Some(outputs) if outputs.rows.len() == inputs.rows.len() => Ok(Run::whole(outputs)),
            _ => {
                let made = machine.take().map_or_else(|| Machine::new(program, node, settings), Ok);
                Ok(machine.insert(made?).run(inputs))
            }
        };
        inputs.iter().zip(outputs).map(run).collect()
    }
}
