//! SL, of Boussinot and de Simone, "The SL Synchronous Language": Esterel without a reaction to
//! absence within the instant.
//!
//! ```
//! use syncsmith_lang::{Trace, Value};
//!
//! let program = syncsmith_sl::parse("module echo: input I; output O; wait I; emit O end module")?;
//! let rows = [false, true, true].map(|is_present| vec![Value::Bool(is_present)]).into();
//! let outputs = program.kernel()?.run_by_rules(&Trace { names: vec!["I".into()], rows });
//! assert_eq!(outputs.to_csv(), "O\nfalse\ntrue\nfalse\n");
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```
//!
//! | Paper | File |
//! | --- | --- |
//! | section 3, the syntax | `ast.rs`, `read.rs`, `print.rs`, `kernel.rs` |
//! | section 4, the rewrite rules | `rules.rs` |
//! | section 5.2, suspension | `machine.rs` |
//! | section 5.6, automata | `explore.rs` |

mod ast;
mod explore;
mod gates;
mod generate;
mod kernel;
mod machine;
mod print;
mod read;
mod rules;
mod shrink;
mod translate;

pub use ast::{Module, Program, Signal, Statement};
pub use explore::Automaton;
pub use generate::generate;
pub use kernel::Kernel;
pub use read::parse;
pub use shrink::shrink;
