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
    /// For a failure that needs no flag, the flags with which its program works.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cures: Vec<String>,
    /// The target's message without names, numbers and paths. Empty for a mismatch or a hang.
    pub message: String,
    /// The constructs that the shrunk program cannot do without.
    pub shape: BTreeSet<String>,
}

impl Signature {
    /// Whether a failure with the `other` signature is explained by this one.
    ///
    /// A message and flags identify a bug. Without a message, a bug explains any failure that has all of its
    /// flags and constructs: shrinking often leaves one or two more than it must.
    pub fn explains(&self, other: &Self) -> bool {
        let has_flags = self.flags.iter().all(|flag| other.flags.contains(flag));
        let is_plainer = || has_flags && self.shape.is_subset(&other.shape);
        // A compiler that is slow on large programs is so on many, and none of them shrinks.
        let is_slow = |own: &Self| own.kind == Kind::Hang && own.shape.len() > MAX_TELLING_SHAPE;
        let is_same = self.looks_like(other)
            && ((has_flags && !self.message.is_empty())
                || is_plainer()
                || (is_slow(self) && is_slow(other)));
        // A flag that cures both turns off the pass at fault, which may fail in many ways on one construct.
        let is_same_pass = self.stage == other.stage
            && !self.shape.is_empty()
            && self.cures.iter().any(|flag| other.cures.contains(flag));
        is_same || (is_same_pass && is_plainer())
    }

    /// Whether the two have the same kind, stage and message.
    pub fn looks_like(&self, other: &Self) -> bool {
        (self.kind, &self.stage) == (other.kind, &other.stage) && self.says(&other.message)
    }

    /// Whether the message has the same words. A clash of two things names them in either order.
    pub fn says(&self, message: &str) -> bool {
        let [own, other] =
            [&self.message, message].map(|text| BTreeSet::from_iter(text.split(' ')));
        own == other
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
        let needs = self.shape.iter().filter(|_| self.message.is_empty()).chain(&self.flags);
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

    fn crash(message: &str, flags: &[&str], cures: &[&str], shape: &[&str]) -> Signature {
        let owned = |words: &[&str]| words.iter().map(|word| word.to_string()).collect::<Vec<_>>();
        Signature {
            kind: Kind::Crash,
            stage: "compiler".to_owned(),
            flags: owned(flags),
            cures: owned(cures),
            message: message.to_owned(),
            shape: owned(shape).into_iter().collect(),
        }
    }

    #[test]
    fn a_message_is_one_bug_in_any_order_but_not_under_unrelated_flags() {
        let clash = |message, flags| crash(message, flags, &[], &[]);
        assert!(
            clash("wanted clock got clock on", &[])
                .explains(&clash("wanted clock on got clock", &["-a"]))
        );
        assert!(!clash("wanted clock", &[]).explains(&clash("wanted type", &[])));
        let [a, b] = [&["-a"], &["-b"]].map(|flags| clash("wanted clock", flags));
        assert!(!a.explains(&b) && a.id() != b.id());
    }

    #[test]
    fn two_messages_are_one_bug_if_one_flag_cures_both_on_one_construct() {
        let unbound = crash("unbound", &[], &["-O0", "-O1"], &["reset"]);
        assert!(unbound.explains(&crash("cycle", &[], &["-O1"], &["reset", "delay"])));
        assert!(!unbound.explains(&crash("cycle", &[], &["-inline"], &["reset"])));
        assert!(!unbound.explains(&crash("cycle", &[], &["-O1"], &["delay"])));
    }

    #[test]
    fn hangs_that_stay_large_are_one_bug_and_hide_no_small_one() {
        let of = |kind, constructs: std::ops::Range<u32>| Signature {
            kind,
            stage: "compiler".to_owned(),
            flags: Vec::new(),
            cures: Vec::new(),
            message: String::new(),
            shape: constructs.map(|construct| construct.to_string()).collect(),
        };
        assert!(of(Kind::Hang, 0..20).explains(&of(Kind::Hang, 5..25)));
        assert!(!of(Kind::Hang, 0..20).explains(&of(Kind::Hang, 5..7)));
        assert!(!of(Kind::Mismatch, 0..20).explains(&of(Kind::Mismatch, 5..25)));
    }
}
