//! A compiler to C, laid out as Vélus is (Bourke, Brun and Pouzet, POPL 2020).
//!
//! Every stage can be printed and, up to C, executed, so that a divergence can be blamed on the
//! first stage that shows it.
//!
//! ```
//! use syncsmith_lang::{Case, Trace, zls};
//! use syncsmith_passes::compiler::{Stage, compile};
//!
//! let program = zls::parse("let node top() returns (n) n = 0 fby (n + 1)")?;
//! let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(3)] };
//! let compiled = compile(&case, Stage::Obc, None)?;
//! assert!(compiled.to_string().contains("state("));
//! assert_eq!(compiled.execute(&case.inputs[0]).0.to_csv(), "n\n0\n1\n2\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod c;
mod data;
mod execute;
mod fusion;
mod interface;
mod ir;
mod lower;
mod lower_control;
mod lower_expr;
mod nlustre;
mod obc;
mod print;
mod schedule;
mod stc;
mod validate;

use std::fmt;

use strum::{Display, EnumMessage, EnumString, IntoStaticStr, VariantArray};
use syncsmith_lang::check::{Typed, specialise};
use syncsmith_lang::{Case, Diagnostic, Trace};

use crate::{Fault, Pass};
use interface::Interface;
use ir::{Enumeration, Equation, Unit};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    EnumMessage,
    IntoStaticStr,
    VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Stage {
    /// Lustre on scalars, with clocks and `restart` in place of control structures
    Dataflow,
    /// Lustre in normal form
    Nlustre,
    /// Synchronous transition code, in which a reset is a constraint of its own
    Stc,
    /// Stc in an order that can run in place, grouped by clock
    Scheduled,
    /// Classes with `reset` and `step` methods
    Obc,
    /// Obc with adjacent conditionals joined
    Fused,
    /// C99
    C,
}

impl Stage {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    pub fn description(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CompileError {
    /// The source fails a static check.
    #[error(transparent)]
    Rejected(#[from] Diagnostic),
    /// The validator found the scheduler wrong.
    #[error("invalid schedule: {0}")]
    InvalidSchedule(String),
}

/// Callees come before their callers, and the node to run is last.
#[derive(Clone)]
enum Code {
    Equations(Vec<Unit<Vec<Equation>>>),
    Systems(Vec<Unit<stc::System>>),
    Classes(Vec<Unit<obc::Class>>),
}

/// A program at one stage. `Display` prints it.
#[derive(Clone)]
pub struct Compiled {
    stage: Stage,
    fault: Option<Fault>,
    enumerations: Vec<Enumeration>,
    interface: Interface,
    code: Code,
}

/// Compiles the case's node up to `stage`. The inputs only settle types that the node leaves open.
///
/// Assertions are not compiled, and where the source gives nil the code gives some value.
pub fn compile(case: &Case, stage: Stage, fault: Option<Fault>) -> Result<Compiled, CompileError> {
    Typed::new(&case.program)?.check_causality()?;
    // Each node is compiled at one type, and the library's functions take any.
    let case = &syncsmith_lang::data::expanded(case);
    let program = Pass::RemoveLast.apply(&Pass::Automata.apply(&specialise(case)?, None)?, None)?;
    let (enumerations, interface, nodes) = lower::lower(&Typed::new(&program)?, case, fault)?;
    let mut compiled = Compiled {
        stage: Stage::Dataflow,
        fault,
        enumerations,
        interface,
        code: Code::Equations(nodes),
    };
    while compiled.stage < stage {
        compiled = compiled.advance()?;
    }
    Ok(compiled)
}

impl Compiled {
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The next stage, or the last again.
    pub fn advance(self) -> Result<Self, CompileError> {
        let fault = self.fault;
        let (stage, code) = match (self.stage, self.code) {
            (Stage::Dataflow, Code::Equations(nodes)) => (
                Stage::Nlustre,
                Code::Equations(
                    nodes.into_iter().map(|node| nlustre::normalise(node, fault)).collect(),
                ),
            ),
            (_, Code::Equations(nodes)) => (
                Stage::Stc,
                Code::Systems(nodes.into_iter().map(|node| stc::translate(node, fault)).collect()),
            ),
            (Stage::Stc, Code::Systems(mut systems)) => {
                for system in &mut systems {
                    let before = system.body.constraints.clone();
                    schedule::schedule(system, fault);
                    validate::validate(system, &before).map_err(CompileError::InvalidSchedule)?;
                }
                (Stage::Scheduled, Code::Systems(systems))
            }
            (_, Code::Systems(systems)) => (
                Stage::Obc,
                Code::Classes(
                    systems
                        .into_iter()
                        .map(|system| obc::translate(system, &self.enumerations, fault))
                        .collect(),
                ),
            ),
            (Stage::Obc, Code::Classes(mut classes)) => {
                classes.iter_mut().for_each(|class| fusion::fuse(&mut class.body.step, fault));
                (Stage::Fused, Code::Classes(classes))
            }
            (_, classes) => (Stage::C, classes),
        };
        Ok(Self { stage, code, ..self })
    }

    /// Runs from the initial state. The outputs end early if the code goes wrong, with the reason.
    ///
    /// At [`Stage::C`] this runs the Obc that the C is printed from.
    pub fn execute(&self, inputs: &Trace) -> (Trace, Option<String>) {
        let mut step = execute::machine(&self.code, self.stage == Stage::Scheduled);
        self.interface.run(inputs, |scalars| step(scalars))
    }

    /// The C with a `main` that speaks the protocol of [`Self::feed`]. None before Obc.
    pub fn with_main(&self) -> Option<String> {
        let Code::Classes(classes) = &self.code else { return None };
        Some(c::print(classes, &self.enumerations, true, self.fault))
    }

    /// The standard input on which that `main` runs all the traces.
    pub fn feed(&self, traces: &[Trace]) -> String {
        self.interface.feed(traces)
    }

    /// The traces in what it printed. They end early where the text does.
    pub fn read_outputs(&self, traces: &[Trace], printed: &str) -> Vec<Trace> {
        self.interface.read_outputs(traces, printed)
    }
}

impl fmt::Display for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match &self.code {
            Code::Equations(nodes) => print::lustre(nodes, &self.enumerations),
            Code::Systems(systems) => print::stc(systems, &self.enumerations),
            Code::Classes(classes) if self.stage == Stage::C => {
                c::print(classes, &self.enumerations, false, self.fault)
            }
            Code::Classes(classes) => print::obc(classes, &self.enumerations),
        })
    }
}
