//! The catalogue of planted faults. Each is one line in its pass: search for its name.

use strum::{Display, EnumMessage, EnumString, IntoStaticStr, VariantArray};

use crate::Pass;
use crate::compiler::Stage;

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
    /// A reset is sampled with the code below it, so an idle branch misses it
    ResetSkipsIdleBranch,
    /// An inner reset replaces the outer one, and does not add to it
    InnerResetHidesOuter,
    /// `restart` also resets the delays in its arguments
    RestartResetsArguments,
    /// The first-instant flag of a sampled `->` runs on the base clock
    FlagOnBaseClock,
    /// Two calls of one node share their memory
    InstancesShared,
    /// A sampled condition resets its instance whenever it is present, true or not
    ResetIgnoresValue,
    /// A memory is updated before a clock has been read from it
    ClockReadTooLate,
    /// An instance is reset after its step
    ResetAfterStep,
    /// The `reset` method does not reach the instances below
    ResetSkipsInstances,
    /// Only the innermost level of a clock is tested
    OuterClockDropped,
    /// Fused branches run in the wrong order
    FusionSwapsBodies,
    /// Conditionals on different variables are fused
    FusionIgnoresVariable,
    /// A `case` falls through
    MissingBreak,
    /// Float literals are printed with one decimal
    FloatLiteralRounded,
    /// `true fby e` starts false
    TrueStartsFalse,
    /// A negative literal before `fby` loses its sign
    StartLosesSign,
    /// `a fby (b fby c)` loses an instant, and becomes `a fby c`
    NestedFbyLosesInstant,
    /// `a -> (b -> c)` is simplified to `a -> b`, and not to `a -> c`
    NestedArrowKeepsMiddle,
    /// `pre (a -> b)` becomes `pre b`, as if the first value were never read
    PreDropsArrow,
    /// A `->` from a literal to a variable is taken for a `fby`
    ArrowDelaysVariable,
}

impl Fault {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    pub fn description(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }

    /// The source-to-source pass in which it lies, if it lies in one.
    pub fn pass(self) -> Option<Pass> {
        self.site().ok()
    }

    /// The compiler's stage in which it lies, if it lies in one.
    pub fn stage(self) -> Option<Stage> {
        self.site().err()
    }

    fn site(self) -> Result<Pass, Stage> {
        use Fault::*;
        match self {
            PresentReordered => Ok(Pass::Commute),
            LetLeavesBranch => Ok(Pass::LiftLet),
            LetLeavesReset => Ok(Pass::LiftLetRec),
            ArgumentsByName => Ok(Pass::Inline),
            HistoryLost | SelfLoopKeepsMemory | TransitionPriority | GuardsNotReset
            | StaleStateParameter => Ok(Pass::Automata),
            LastBeatsDefault | DefaultStepsInBranch => Ok(Pass::Complete),
            LastKeptAtUse => Ok(Pass::RemoveLast),
            ResetMissesArrow | BranchSharesFlag | FbyLosesDelay => Ok(Pass::Normalise),
            TrueStartsFalse
            | StartLosesSign
            | NestedFbyLosesInstant
            | NestedArrowKeepsMiddle
            | PreDropsArrow
            | ArrowDelaysVariable => Ok(Pass::Normalise),
            WriteBeforeRead => Ok(Pass::Schedule),
            ResetSkipsIdleBranch | InnerResetHidesOuter | RestartResetsArguments => {
                Err(Stage::Dataflow)
            }
            FlagOnBaseClock => Err(Stage::Nlustre),
            InstancesShared | ResetIgnoresValue => Err(Stage::Stc),
            ClockReadTooLate | ResetAfterStep => Err(Stage::Scheduled),
            ResetSkipsInstances | OuterClockDropped => Err(Stage::Obc),
            FusionSwapsBodies | FusionIgnoresVariable => Err(Stage::Fused),
            MissingBreak | FloatLiteralRounded => Err(Stage::C),
        }
    }
}
