//! One distinct way in which a target fails.

use serde::{Deserialize, Serialize};
use syncsmith_lang::Trace;

use crate::{Evidence, Signature};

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

    /// Whether the other is one more hit of this bug, and no better an example of it.
    fn covers(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.signature, &other.signature);
        let rank = |record: &Self| (record.flaky, !record.fully_shrunk, record.lines);
        match self.status {
            Status::Fixed => false,
            // It keeps its name. A much plainer failure may be a new bug that hides it.
            Status::Known | Status::Suppressed => {
                own.explains(theirs)
                    || (theirs.explains(own)
                        && own.shape.len() <= theirs.shape.len() + 1
                        && own.flags == theirs.flags)
            }
            Status::New => {
                own.explains(theirs) && (!theirs.explains(own) || rank(self) <= rank(other))
            }
        }
    }
}

/// What [`file`] did.
pub struct Filed {
    /// The finding that now stands for the bug.
    pub index: usize,
    /// Whether that is the one given.
    pub is_added: bool,
    /// Those that it takes the place of.
    pub replaced: Vec<Record>,
}

/// Adds a finding, or merges it with those of the same bug and keeps the plainest example.
pub fn file(findings: &mut Vec<Finding>, mut new: Finding) -> Filed {
    fn absorb(kept: &mut Record, other: &Record) {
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
    if let Some(index) = findings.iter().position(covers) {
        absorb(&mut findings[index].record, &new.record);
        return Filed { index, is_added: false, replaced: Vec::new() };
    }
    let is_replaced = |old: &mut Finding| {
        old.record.id == new.record.id
            || (old.record.status == Status::New
                && new.record.status != Status::Fixed
                && new.record.signature.explains(&old.record.signature))
    };
    let replaced: Vec<_> = findings.extract_if(.., is_replaced).map(|old| old.record).collect();
    replaced.iter().for_each(|old| absorb(&mut new.record, old));
    findings.push(new);
    Filed { index: findings.len() - 1, is_added: true, replaced }
}
