//! One distinct way in which a target fails.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde::{Deserialize, Serialize};
use syncsmith_lang::{Trace, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    Mismatch,
    Crash,
    Hang,
    InvalidCode,
    RejectsValid,
    AcceptsInvalid,
}

/// What tells one bug from another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    pub kind: Kind,
    /// The first pass or stage at fault.
    pub stage: String,
    /// The target's message without names, numbers and paths. Empty for a mismatch or a hang.
    pub message: String,
    /// The constructs that the shrunk program cannot do without.
    pub shape: BTreeSet<String>,
}

impl Signature {
    /// Whether a failure with the `other` signature is explained by this one.
    ///
    /// A message identifies its bug. Without one, a bug explains any failure whose program has all
    /// of its constructs: shrinking often leaves one or two more than it must.
    pub fn explains(&self, other: &Self) -> bool {
        (self.kind, &self.stage, &self.message) == (other.kind, &other.stage, &other.message)
            && (!self.message.is_empty() || self.shape.is_subset(&other.shape))
    }

    /// What went wrong and where, in one line.
    pub fn headline(&self) -> String {
        let stage = &self.stage;
        match self.kind {
            Kind::Mismatch => format!("`{stage}` changes the output streams"),
            Kind::Crash => format!("`{stage}` crashes"),
            Kind::Hang => format!("`{stage}` does not finish"),
            Kind::InvalidCode => format!("`{stage}` produces invalid code"),
            Kind::RejectsValid => format!("`{stage}` rejects a valid program"),
            Kind::AcceptsInvalid => format!("`{stage}` accepts an invalid program"),
        }
    }

    /// A name for the folder that is the same on every machine and in every release.
    pub fn id(&self) -> String {
        let shape = self.shape.iter().filter(|_| self.message.is_empty()).map(String::as_str);
        let text = [self.message.as_str()].into_iter().chain(shape).collect::<Vec<_>>().join(" ");
        // FNV-1a
        let hash = text
            .bytes()
            .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        let stage: String = self
            .stage
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
            .take(40)
            .collect();
        format!("{}-{stage}-{hash:08x}", self.kind)
    }
}

/// `finding.json`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub id: String,
    #[serde(flatten)]
    pub signature: Signature,
    /// The lines of the shrunk program that are not blank.
    pub lines: usize,
    /// How many programs failed this way.
    pub hits: u64,
    pub seed: u64,
    /// The index of the first of them.
    pub first_program: u64,
    /// The failure did not repeat when the target was run again.
    pub flaky: bool,
    pub node: String,
    /// The length of `inputs.csv`, which has no row to count if the node has no input.
    pub instants: usize,
    pub target: String,
    pub target_version: String,
    /// The options of `syncsmith fuzz` that choose the target.
    pub target_options: Vec<String>,
    pub commands: Vec<String>,
}

/// A failure, as a person needs to see it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    pub program: String,
    pub inputs: Trace,
    pub expected: Trace,
    /// None unless the target got as far as running the program.
    pub actual: Option<Trace>,
    pub messages: String,
    /// Names and texts of the target's own files.
    pub files: Vec<(String, String)>,
}

impl Evidence {
    /// The traces side by side with the first difference marked, or the expected one alone.
    pub fn table(&self) -> String {
        let Some((actual, at)) = self
            .actual
            .as_ref()
            .and_then(|actual| Some((actual, self.expected.difference(actual, Value::allows)?)))
        else {
            return self.expected.table(&self.inputs);
        };
        let mut text = self.expected.table_beside(actual, &self.inputs, ["expected", "actual"], at);
        _ = match at.column {
            Some(column) => writeln!(
                text,
                "First difference: `{}` at instant {}.",
                self.expected.names[column], at.instant
            ),
            None => writeln!(text, "The actual run stops at instant {}.", at.instant),
        };
        text
    }

    /// The program, the traces and the messages, for a terminal.
    pub fn to_text(&self) -> String {
        let mut text = format!("{}\n{}", self.program, self.table());
        if !self.messages.trim().is_empty() {
            _ = writeln!(text, "\n{}", printable(self.messages.trim_end()));
        }
        text
    }
}

/// A target's output with nothing that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c })
        .collect()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub record: Record,
    pub shrunk: Evidence,
    pub original_program: String,
    pub original_inputs: Trace,
}
