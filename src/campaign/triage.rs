//! One bug, one finding.

use std::time::Instant;

use syncsmith_lang::Case;
use syncsmith_reports::{Entry, FORMAT, Finding, Record, Store, StoreError, Summary};

use super::{Output, Plan, Trouble};
use crate::judge::{Failure, Judge};
use crate::signature::inventory;

/// The first hits of a bug are all shrunk: one may be smaller, or another bug after all.
const ALWAYS_SHRUNK: u64 = 4;

/// The campaign at the moment of a failure.
pub struct Occasion<'o> {
    pub judge: &'o Judge<'o>,
    pub plan: &'o Plan,
    pub summary: &'o Summary,
    pub deadline: Option<Instant>,
}

struct Known {
    finding: Finding,
    /// The hits that `finding.json` has.
    saved_hits: u64,
    /// The failures so far that looked like this bug before they were shrunk.
    suspects: u64,
}

#[derive(Default)]
pub struct Triage {
    known: Vec<Known>,
}

impl Triage {
    pub fn count(&self) -> usize {
        self.known.len()
    }

    pub fn entries(&self) -> Vec<Entry> {
        self.known.iter().map(|known| Entry::from(&known.finding.record)).collect()
    }

    pub fn into_findings(self) -> Vec<Finding> {
        self.known.into_iter().map(|known| known.finding).collect()
    }

    pub fn save_hits(&mut self, store: &Store) -> Result<(), StoreError> {
        for known in
            self.known.iter_mut().filter(|known| known.saved_hits != known.finding.record.hits)
        {
            store.write_record(&known.finding.record)?;
            known.saved_hits = known.finding.record.hits;
        }
        Ok(())
    }

    pub fn take(
        &mut self,
        case: &Case,
        failure: Failure,
        occasion: &Occasion<'_>,
        output: &mut Output,
    ) -> Result<(), Trouble> {
        let unshrunk = occasion.judge.signature(&failure, inventory(&case.program));
        let suspect =
            self.known.iter().position(|known| known.finding.record.signature.explains(&unshrunk));
        if let Some(known) = suspect.map(|index| &mut self.known[index]) {
            known.suspects += 1;
            // Ever fewer are shrunk, in case another bug hides among them.
            if known.suspects >= ALWAYS_SHRUNK && !known.suspects.is_power_of_two() {
                known.finding.record.hits += 1;
                return Ok(());
            }
        }
        let original_inputs = failure.evidence.inputs.clone();
        let minimal = occasion.judge.minimise(case, failure, occasion.deadline)?;
        if let Some(index) = suspect.filter(|_| !minimal.is_finished || minimal.is_flaky) {
            self.known[index].finding.record.hits += 1;
            return Ok(());
        }
        let signature = occasion.judge.signature_of(&minimal);
        let record = Record {
            format: FORMAT,
            id: signature.id(),
            signature,
            lines: minimal.case.lines(),
            hits: 1,
            seed: occasion.plan.source.seed,
            first_program: occasion.summary.programs,
            flaky: minimal.is_flaky,
            node: minimal.case.node.to_string(),
            instants: minimal.failure.evidence.inputs.rows.len(),
            target: occasion.summary.target.clone(),
            target_version: occasion.summary.target_version.clone(),
            target_options: occasion.plan.target_options.clone(),
            commands: minimal.failure.commands,
        };
        let finding = Finding {
            record,
            shrunk: minimal.failure.evidence,
            original_program: case.program.to_string(),
            original_inputs,
        };
        Ok(self.file(finding, output.store()?)?)
    }

    /// Adds a finding, or merges it with those of the same bug and keeps the plainest example.
    fn file(&mut self, mut new: Finding, store: &Store) -> Result<(), StoreError> {
        let explains = |a: &Finding, b: &Finding| a.record.signature.explains(&b.record.signature);
        let is_better = |old: &Finding| {
            !explains(old, &new)
                || (explains(&new, old)
                    && (old.record.flaky, old.record.lines) > (new.record.flaky, new.record.lines))
        };
        if let Some(known) = self.known.iter_mut().find(|known| !is_better(&known.finding)) {
            known.finding.record.hits += 1;
            return Ok(());
        }
        let (replaced, kept): (Vec<_>, Vec<_>) =
            self.known.drain(..).partition(|known| explains(&new, &known.finding));
        self.known = kept;
        for old in &replaced {
            new.record.hits += old.finding.record.hits;
            new.record.first_program =
                new.record.first_program.min(old.finding.record.first_program);
        }
        store.write_finding(&new)?;
        let others =
            replaced.iter().map(|old| &old.finding.record.id).filter(|id| **id != new.record.id);
        others.into_iter().try_for_each(|id| store.remove_finding(id))?;
        let suspects = replaced.iter().map(|old| old.suspects).max().unwrap_or(0);
        self.known.push(Known { saved_hits: new.record.hits, finding: new, suspects });
        self.known.sort_by_key(|known| known.finding.record.first_program);
        Ok(())
    }
}
