//! `outcomes.jsonl`: what the target did on some programs, for the next night to run again.

use serde::{Deserialize, Serialize};

/// One line of the file. It holds the whole case, so a change to the generator loses nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recorded {
    /// [`Self::AGREES`], or the kind of failure with a hash of the wrong outputs or of the message.
    pub outcome: String,
    /// The id of the finding under which a failure was counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub finding: Option<String>,
    /// It agrees though it has the pattern of a finding, so steering would not test it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_in_pattern: bool,
    /// A night that had a new finding did not get to run it, so a change may be that finding's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_stale: bool,
    pub target: String,
    /// Another release of syncsmith may print the program differently.
    pub release: String,
    pub seed: u64,
    pub index: u64,
    pub flags: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flaw: Option<String>,
    pub node: String,
    /// As `.zls`.
    pub program: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sl: Option<String>,
    /// Each trace as CSV, and its length, which a node with no input has no rows to show.
    pub inputs: Vec<(String, usize)>,
}

impl Recorded {
    pub const AGREES: &str = "agrees";

    pub fn is_same_case(&self, other: &Self) -> bool {
        (&self.program, &self.flags, &self.inputs) == (&other.program, &other.flags, &other.inputs)
    }
}
