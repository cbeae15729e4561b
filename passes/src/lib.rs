//! Source-to-source passes, a compiler to C, and faults that can be planted in them.
//!
//! ```
//! use syncsmith_lang::zls;
//! use syncsmith_passes::Pass;
//!
//! let program = zls::parse("let node f(i) returns (a, b) (a, b) = (i, 0 fby a)")?;
//! let split = Pass::SplitTuples.apply(&program, None)?;
//! assert_eq!(split, zls::parse("let node f(i) returns (a, b) do a = i and b = 0 fby a done")?);
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```

mod automata;
mod bench;
mod census;
pub mod compiler;
mod complete;
mod context;
mod delay_faults;
mod equivalences;
mod fault;
mod inline;
pub mod laws;
mod normalise;
mod remove_last;
mod schedule;

use strum::{Display, EnumMessage, EnumString, IntoStaticStr, VariantArray};
use syncsmith_lang::Diagnostic;
use syncsmith_lang::ast::Program;

#[doc(hidden)]
pub use bench::Bench;
use census::Census;
use context::Context;
pub use fault::Fault;

/// The numbers are those of the equivalences in section 6.2 of the EMSOFT 2023 paper.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, EnumMessage, IntoStaticStr, VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Pass {
    /// (1) Reverses parallel equations
    Commute,
    /// (2) Turns `p = let E in e` into `E and p = e`
    FlattenLet,
    /// (3) The same for `let rec`
    FlattenLetRec,
    /// (4) Moves `let` out of operands and arguments
    LiftLet,
    /// (5) The same for `let rec`
    LiftLetRec,
    /// (6) Gives each `pre` a name
    NamePre,
    /// (7) Gives each `fby` a name
    NameFby,
    /// (8) Splits an equation between tuples
    SplitTuples,
    /// Replaces calls by the callee's body
    Inline,
    /// Translates automata to `match` and `reset`
    Automata,
    /// Writes out the definitions that branches omit
    Complete,
    /// Removes `last`, `init` and `default`
    RemoveLast,
    /// Gives each delay, call and control structure its own equation
    #[strum(to_string = "normalise", serialize = "normalize")]
    Normalise,
    /// Normalises, then puts delays first and other equations in the order of their needs
    Schedule,
}

impl Pass {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    pub fn description(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }

    /// Runs the pass, after any whose result it needs. `fault` acts only in its own pass.
    ///
    /// Fails if the program's scopes or types are wrong in a way that stops the pass.
    pub fn apply(self, program: &Program, fault: Option<Fault>) -> Result<Program, Diagnostic> {
        self.apply_with(program, fault.as_slice())
    }

    /// As [`Self::apply`], with any number of faults planted at once.
    pub fn apply_with(self, program: &Program, faults: &[Fault]) -> Result<Program, Diagnostic> {
        let mut program = program.clone();
        let mut context = Context::new(&mut program)?;
        if !context.census.is_idle(self) {
            Self::run_all(self.steps(&context.census), &mut program, &mut context, faults)?;
        }
        Ok(program)
    }

    /// The passes whose results it needs, and last itself.
    fn steps(self, census: &Census) -> &'static [Self] {
        use Pass::*;
        const CHAIN: &[Pass] = &[Automata, Complete, RemoveLast, Normalise, Schedule];
        let first = usize::from(!census.automata);
        match self {
            RemoveLast => &CHAIN[1..3],
            Normalise => &CHAIN[first..4],
            Schedule => &CHAIN[first..],
            _ => std::slice::from_ref(&Self::VARIANTS[self as usize]),
        }
    }

    /// The faults are planted in the last.
    fn run_all(
        steps: &[Self],
        program: &mut Program,
        context: &mut Context,
        faults: &[Fault],
    ) -> Result<(), Diagnostic> {
        for &step in steps {
            let is_planted = |it: &&Fault| it.pass() == Some(step) && steps.last() == Some(&step);
            context.faults = faults.iter().filter(is_planted).copied().collect();
            step.run(program, context)?;
        }
        Ok(())
    }

    fn run(self, program: &mut Program, context: &mut Context) -> Result<(), Diagnostic> {
        match self {
            Self::Commute => equivalences::commute(program, context),
            Self::FlattenLet => equivalences::flatten_let(program, false),
            Self::FlattenLetRec => equivalences::flatten_let(program, true),
            Self::LiftLet => equivalences::lift_let(program, context, false),
            Self::LiftLetRec => equivalences::lift_let(program, context, true),
            Self::NamePre => equivalences::name_pre(program, context),
            Self::NameFby => equivalences::name_fby(program, context),
            Self::SplitTuples => equivalences::split_tuples(program),
            Self::Inline => inline::inline(program, context),
            Self::Automata => automata::lower(program, context, |_| true)?,
            Self::Complete => {
                if context.census.actions {
                    let faults = std::mem::take(&mut context.faults);
                    automata::lower(program, context, automata::has_actions)?;
                    context.faults = faults;
                }
                complete::complete(program, context)
            }
            Self::RemoveLast => remove_last::remove_last(program, context),
            Self::Normalise => normalise::normalise(program, context),
            Self::Schedule => schedule::schedule(program, context),
        }
        Ok(())
    }
}
