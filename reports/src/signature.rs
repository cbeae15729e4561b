//! What tells one bug from another.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// A shape with more constructs than this singles out none of them.
const MAX_TELLING_SHAPE: usize = 12;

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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    pub kind: Kind,
    /// The first pass or stage at fault.
    pub stage: String,
    /// The target's flags that the failure cannot do without.
    pub flags: Vec<String>,
    /// The target's message without names, numbers and paths. Empty for a mismatch or a hang.
    pub message: String,
    /// The constructs that the shrunk program cannot do without.
    pub shape: BTreeSet<String>,
}

impl Signature {
    /// Whether a failure with the `other` signature is explained by this one.
    ///
    /// A message identifies its bug. Without one, a bug explains any failure that has all of its
    /// flags and constructs: shrinking often leaves one or two more than it must.
    pub fn explains(&self, other: &Self) -> bool {
        let is_plainer = || {
            self.shape.is_subset(&other.shape)
                && self.flags.iter().all(|flag| other.flags.contains(flag))
        };
        // A compiler that is slow on large programs is so on many, and none of them shrinks.
        let is_slow = |own: &Self| own.kind == Kind::Hang && own.shape.len() > MAX_TELLING_SHAPE;
        (self.kind, &self.stage, &self.message) == (other.kind, &other.stage, &other.message)
            && (!self.message.is_empty() || is_plainer() || (is_slow(self) && is_slow(other)))
    }

    /// What went wrong and where, in one line.
    pub fn headline(&self) -> String {
        let stage = [std::slice::from_ref(&self.stage), &self.flags].concat().join(" ");
        match self.kind {
            Kind::Mismatch => format!("`{stage}` changes the output streams"),
            Kind::Crash => format!("`{stage}` crashes"),
            Kind::Hang => format!("`{stage}` does not finish"),
            Kind::InvalidCode => format!("`{stage}` produces invalid code"),
            Kind::RejectsValid => format!("`{stage}` rejects a valid program"),
            Kind::AcceptsInvalid => {
                format!("`{stage}` accepts a program with an error of {}", self.message)
            }
        }
    }

    /// A name for the folder that is the same on every machine and in every release.
    pub fn id(&self) -> String {
        let needs = self.shape.iter().chain(&self.flags).filter(|_| self.message.is_empty());
        let text = [&self.message]
            .into_iter()
            .chain(needs)
            .map(String::as_str)
            .collect::<Vec<_>>()
            .join(" ");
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hangs_that_stay_large_are_one_bug_and_hide_no_small_one() {
        let of = |kind, constructs: std::ops::Range<u32>| Signature {
            kind,
            stage: "compiler".to_owned(),
            flags: Vec::new(),
            message: String::new(),
            shape: constructs.map(|construct| construct.to_string()).collect(),
        };
        assert!(of(Kind::Hang, 0..20).explains(&of(Kind::Hang, 5..25)));
        assert!(!of(Kind::Hang, 0..20).explains(&of(Kind::Hang, 5..7)));
        assert!(!of(Kind::Mismatch, 0..20).explains(&of(Kind::Mismatch, 5..25)));
    }
}
