//! The things under test, behind one trait, and the child processes that run them.
//!
//! ```
//! use syncsmith_adapters::{Job, Outcome, Passes, Target};
//! use syncsmith_lang::{Case, Trace, zls};
//! use syncsmith_passes::Pass;
//!
//! let program = zls::parse("let node top() = 1 + (0 fby 1)")?;
//! let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] };
//! let execution = Passes::each(&[Pass::Normalise], None).run(&Job::new(&case, 0))?;
//! let Outcome::Outputs(traces) = execution.outcome else { panic!("{execution:?}") };
//! assert_eq!(traces[0].to_csv(), "out\n1\n2\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automata;
mod built_in;
mod command_line;
mod dialect;
mod in_process;
pub mod interrupt;
mod lacks;
mod mistake;
mod outside;
pub mod process;
mod reproduction;
mod target;
mod transform;
mod zero;

pub use automata::{ControlAutomata, SlEngines};
pub use built_in::{BuiltIn, Toolchain};
pub use command_line::CommandLine;
pub use dialect::Syntax;
pub use in_process::Passes;
pub use outside::{Outside, Setup, TargetFile};
pub use reproduction::{Reproduction, Sign};
pub use target::{Description, Execution, Job, Outcome, Target, Unavailable};
pub use transform::Transform;
