//! One distinct way in which a target fails.

use serde::{Deserialize, Serialize};
use syncsmith_lang::Trace;

use crate::{Evidence, Kind, Signature};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Status {
    /// The only kind that fails a run.
    New,
    /// The baseline has it.
    Known,
    Suppressed,
    /// The baseline has it, and it no longer reproduces.
    Fixed,
}

/// `finding.json`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub id: String,
    pub status: Status,
    /// Why it is suppressed.
    pub reason: Option<String>,
    #[serde(flatten)]
    pub signature: Signature,
    /// The lines of the shrunk program that are not blank.
    pub lines: usize,
    /// How many programs failed this way in this run.
    pub hits: u64,
    pub seed: u64,
    /// The index of the first program that did, in the run that found it.
    pub first_program: u64,
    /// The seconds into that run.
    pub found_after: f64,
    /// The failure did not repeat when the target was run again.
    pub flaky: bool,
    /// False if the run ended first.
    pub fully_shrunk: bool,
    pub node: String,
    /// The length of `inputs.csv`, which has no row to count if the node has no input.
    pub instants: usize,
    pub target: String,
    pub target_version: String,
    /// The options of `syncsmith fuzz` that choose the target.
    pub target_options: Vec<String>,
    pub commands: Vec<String>,
    /// What a campaign has learnt to avoid. A later one starts from these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub triggers: Vec<StoredTrigger>,
}

/// One way to set a bug off.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredTrigger {
    /// A program has all of them.
    pub traits: Vec<String>,
    pub flags: Vec<String>,
    /// How many such programs hit the bug, and how many agreed.
    pub hits: u32,
    pub misses: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub record: Record,
    pub shrunk: Evidence,
    pub original_program: String,
    pub original_inputs: Trace,
}

impl Record {
    /// From the output folder.
    pub fn folder(&self) -> String {
        format!("{}/{}", if self.status == Status::Fixed { "fixed" } else { "findings" }, self.id)
    }

    /// As [`Signature::explains`]. A wrong output that needs a flag is not put down to a larger program.
    fn explains(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.signature, &other.signature);
        own.explains(theirs)
            && (own.kind != Kind::Mismatch
                || own.flags == theirs.flags
                || self.lines <= other.lines)
    }

    /// Whether the other is one more hit of this bug, and no better an example of it.
    fn covers(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.signature, &other.signature);
        let rank = |record: &Self| (record.flaky, !record.fully_shrunk, record.lines);
        match self.status {
            Status::Fixed => false,
            // It keeps its name. A much plainer failure may be a new bug that hides it.
            Status::Known | Status::Suppressed => {
                let is_near =
                    own.shape.len() <= theirs.shape.len() + 1 && own.flags == theirs.flags;
                self.explains(other)
                    || (other.explains(self) && (is_near || !own.message.is_empty()))
            }
            Status::New => {
                self.explains(other) && (!other.explains(self) || rank(self) <= rank(other))
            }
        }
    }
}

/// What [`file`] did.
pub struct Filed {
    /// The finding that now stands for the bug.
    pub index: usize,
    /// Whether that is the one given, or has a symptom more.
    pub is_changed: bool,
    /// Those that it takes the place of.
    pub replaced: Vec<Record>,
}

/// Adds a finding, or merges it with those of the same bug and keeps the plainest example.
///
/// `is_symptom` may join two whose signatures differ: it gets the cause first.
pub fn file(
    findings: &mut Vec<Finding>,
    mut new: Finding,
    is_symptom: fn(&Finding, &Finding) -> bool,
) -> Filed {
    fn absorb(kept: &mut Finding, other: &Finding) {
        for (id, text) in &other.shrunk.symptoms {
            kept.shrunk.symptoms.entry(id.clone()).or_insert_with(|| text.clone());
        }
        if !kept.record.signature.looks_like(&other.record.signature) {
            kept.shrunk.add_symptom(&other.record.signature, &other.shrunk);
        }
        let (kept, other) = (&mut kept.record, &other.record);
        kept.hits += other.hits;
        if kept.status == Status::New && other.status == Status::New {
            kept.first_program = kept.first_program.min(other.first_program);
            kept.found_after = kept.found_after.min(other.found_after);
        }
    }
    let is_from_baseline = new.record.status != Status::New;
    let covers = |old: &Finding| match is_from_baseline {
        true => old.record.id == new.record.id && old.record.status <= new.record.status,
        false => old.record.covers(&new.record),
    };
    let is_own_bug = findings.iter().any(|old| old.record.id == new.record.id);
    let causes = |old: &Finding| {
        !is_from_baseline
            && !is_own_bug
            && old.record.status != Status::Fixed
            && is_symptom(old, &new)
    };
    if let Some(index) =
        findings.iter().position(covers).or_else(|| findings.iter().position(causes))
    {
        let symptoms = findings[index].shrunk.symptoms.len();
        absorb(&mut findings[index], &new);
        let is_changed = findings[index].shrunk.symptoms.len() > symptoms;
        return Filed { index, is_changed, replaced: Vec::new() };
    }
    let is_replaced = |old: &mut Finding| {
        old.record.id == new.record.id
            || (old.record.status == Status::New
                && new.record.status != Status::Fixed
                && (new.record.fully_shrunk
                    || !old.record.fully_shrunk
                    || new.record.status != Status::New)
                && (new.record.explains(&old.record) || is_symptom(&new, old)))
    };
    let replaced: Vec<_> = findings.extract_if(.., is_replaced).collect();
    replaced.iter().for_each(|old| absorb(&mut new, old));
    let replaced = replaced.into_iter().map(|old| old.record).collect();
    findings.push(new);
    Filed { index: findings.len() - 1, is_changed: true, replaced }
}
