//! `outcomes.jsonl`: what the target did on some programs, for the next night to run again.

use serde::{Deserialize, Serialize};
use syncsmith_lang::Trace;
use syncsmith_lang::ast::Program;

use crate::Source;

/// As CSV, with its length, which a node with no input has no rows to show.
pub type StoredTrace = (String, usize);

/// A damaged file must not ask for more memory than there is.
pub(crate) const MAX_TICKS: usize = 1 << 24;

pub fn restored_trace((text, instants): &StoredTrace, program: &Program) -> Result<Trace, String> {
    match Trace::from_own_csv(text, program).map_err(|error| error.to_string())? {
        trace if trace.names.is_empty() => Ok(Trace::ticks((*instants).min(MAX_TICKS))),
        trace => Ok(trace),
    }
}

/// One line of the file. It holds the whole case, so a change to the generator loses nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recorded {
    /// [`Self::AGREES`], or the kind of failure with a hash of the wrong outputs or of the message.
    pub outcome: String,
    /// The id of the finding under which a failure was counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub finding: Option<String>,
    /// A fingerprint of the code that the compiler wrote. The same code has the same outcome.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<String>,
    /// It agrees though it has the pattern of a finding, so steering would not test it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_in_pattern: bool,
    /// A night that had a new finding did not get to run it, so a change may be that finding's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_stale: bool,
    /// It is the baseline's, and the run has not tried it on its own build.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_pending: bool,
    pub target: String,
    /// Another release of syncsmith may print the program differently.
    pub release: String,
    pub seed: u64,
    pub index: u64,
    /// With none, the outcome is that of all the stages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<String>,
    pub flags: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flaw: Option<String>,
    pub node: String,
    /// As `.zls`.
    pub program: String,
    #[serde(flatten)]
    pub own: Option<Source>,
    pub inputs: Vec<StoredTrace>,
}

impl Recorded {
    pub const AGREES: &str = "agrees";

    pub fn trace(trace: &Trace) -> StoredTrace {
        (trace.to_csv(), trace.rows.len())
    }

    pub fn is_same_case(&self, other: &Self) -> bool {
        (&self.program, &self.own, &self.flags, &self.inputs)
            == (&other.program, &other.own, &other.flags, &other.inputs)
    }
}
