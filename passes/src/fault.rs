//! The catalogue of planted faults. Each is one line in its pass: search for its name.

use strum::{Display, EnumMessage, EnumString, IntoStaticStr, VariantArray};

use crate::Pass;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, EnumMessage, IntoStaticStr, VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// The cases of a `present` are reordered like parallel equations
    PresentReordered,
    /// A `let` moves out of a branch, so its delays step when the branch is idle
    LetLeavesBranch,
    /// A `let rec` moves out of a reset, which then misses its delays
    LetLeavesReset,
    /// Arguments are substituted, so their delays step and reset with the callee's branches
    ArgumentsByName,
    /// `continue` resets its target
    HistoryLost,
    /// `then` does not reset when a state enters itself
    SelfLoopKeepsMemory,
    /// The last transition that can fire wins, not the first
    TransitionPriority,
    /// Entering a state does not reset its strong guards
    GuardsNotReset,
    /// A state that enters itself keeps its old arguments
    StaleStateParameter,
    /// An omitted variable takes its last value although it has a default
    LastBeatsDefault,
    /// A default is copied into the branch, so its delays step only there
    DefaultStepsInBranch,
    /// The memory of `last x` sits where it is read, and not where `x` is declared
    LastKeptAtUse,
    /// A `->` under a reset reads the first-instant flag from outside
    ResetMissesArrow,
    /// A `->` in a branch reads the first-instant flag from outside
    BranchSharesFlag,
    /// A `fby` whose first value is not a constant loses its delay
    FbyLosesDelay,
    /// A memory is written before another delay has read it
    WriteBeforeRead,
}

impl Fault {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    pub fn description(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }

    /// The pass in which it lies.
    pub fn pass(self) -> Option<Pass> {
        Some(match self {
            Self::PresentReordered => Pass::Commute,
            Self::LetLeavesBranch => Pass::LiftLet,
            Self::LetLeavesReset => Pass::LiftLetRec,
            Self::ArgumentsByName => Pass::Inline,
            Self::HistoryLost
            | Self::SelfLoopKeepsMemory
            | Self::TransitionPriority
            | Self::GuardsNotReset
            | Self::StaleStateParameter => Pass::Automata,
            Self::LastBeatsDefault | Self::DefaultStepsInBranch => Pass::Complete,
            Self::LastKeptAtUse => Pass::RemoveLast,
            Self::ResetMissesArrow | Self::BranchSharesFlag | Self::FbyLosesDelay => {
                Pass::Normalise
            }
            Self::WriteBeforeRead => Pass::Schedule,
        })
    }
}
