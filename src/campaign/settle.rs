//! Turns the failures of a round into hits and findings. It shrinks several at once, and files
//! them in order, so that the result does not depend on the number of threads.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_lang::Case;
use syncsmith_reports::{FORMAT, Finding, Kind, Record, Status};

use super::round::{Failing, Tested};
use super::rule::Sample;
use super::{Campaign, Trouble};
use crate::judge::Failure;
use crate::minimise::{Minimal, is_late};

/// How many failures are shrunk at once, and how many mismatches among them.
const WAVE: usize = 8;
const ALIKE_IN_WAVE: usize = 2;

impl Campaign<'_> {
    /// Counts the programs. One whose failure is not settled is left for a resumed run.
    pub(super) fn settle(&mut self, tested: Vec<Tested>) -> Result<(), Trouble> {
        let (mut pending, mut agreed): (Vec<_>, Vec<_>) =
            tested.into_iter().partition(|tested| tested.failing.is_some());
        self.triage.add_agreed(agreed.iter_mut().filter_map(|tested| tested.sample.take()));
        let mut last = None;
        while !pending.is_empty() && self.room() > 0 {
            self.triage.learn();
            let wave;
            (wave, pending) = self.next_wave(pending);
            let (judge, limits) = (&self.judge, self.deadline.zip(self.plan.time));
            let minimise = |Failing { case, failure, .. }: &Failing| {
                // One slow case must not take the whole run, and a hang has long runs still to come.
                let share = if failure.kind == Kind::Hang { 12 } else { 4 };
                let deadline = limits.map(|(deadline, time)| {
                    deadline.min(Instant::now() + (time / share).max(Duration::from_secs(30)))
                });
                judge.minimise(case, failure.clone(), deadline)
            };
            let results: Vec<_> = wave
                .par_iter()
                .with_max_len(1)
                .filter_map(|tested| tested.failing.as_deref())
                .map(minimise)
                .collect();
            for (mut tested, result) in wave.into_iter().zip(results) {
                last = Some(tested.position);
                match (result, tested.failing.take()) {
                    (Ok(Some(minimal)), Some(failing)) => self.file(&failing, minimal)?,
                    (Ok(_), _) => {
                        tested.not_compared = Some(
                            "the oracle, the system's compiler or a longer run does not confirm a failure"
                                .to_owned(),
                        )
                    }
                    (Err(Unavailable::Interrupted), failing) => {
                        let suspect = failing.and_then(|own| Some((self.triage.suspect(&own)?, own)));
                        let Some((index, failing)) = suspect else {
                            self.unsettled += 1;
                            continue;
                        };
                        self.triage.count_hit(index, &failing);
                    }
                    (Err(error), _) => return Err(error.into()),
                }
                self.count(&[tested]);
                self.save()?;
            }
        }
        self.triage.learn();
        // A run that has its findings ends at the last of them.
        let end = last
            .filter(|_| self.room() == 0)
            .map_or(agreed.len(), |last| agreed.partition_point(|tested| tested.position < last));
        self.count(&agreed[..end]);
        Ok(())
    }

    /// Counts the hits of known bugs. Gives the failures to shrink now, and those that wait for them.
    fn next_wave(&mut self, pending: Vec<Tested>) -> (Vec<Tested>, Vec<Tested>) {
        let (mut wave, mut waiting, mut hits) = (Vec::<Tested>::new(), Vec::new(), Vec::new());
        let (is_late, size) = (is_late(self.deadline), WAVE.min(self.room()));
        for tested in pending {
            let Some(failing) = tested.failing.as_deref() else { continue };
            let is_alike = |other: &&Failing| other.failure.is_like(&failing.failure);
            let alike =
                wave.iter().filter_map(|other| other.failing.as_deref()).filter(is_alike).count();
            let has_place = wave.len() < size
                && alike < if failing.failure.kind == Kind::Mismatch { ALIKE_IN_WAVE } else { 1 };
            let by_shape = || self.explaining(&failing.case, &failing.failure);
            match self.triage.suspect(failing).or_else(|| is_late.then(by_shape)?) {
                Some(index)
                    if is_late || !has_place || !self.triage.wants_example(index, failing) =>
                {
                    self.triage.count_hit(index, failing);
                    hits.push(tested);
                }
                _ if has_place => wave.push(tested),
                _ => waiting.push(tested),
            }
        }
        self.count(&hits);
        (wave, waiting)
    }

    /// The finding that a failure might have shrunk to, given the time.
    fn explaining(&self, case: &Case, failure: &Failure) -> Option<usize> {
        let mut signature = self.judge.signature(failure, &case.program, false);
        for group in &self.judge.description.flags {
            let given = group.iter().position(|flag| failure.trial.flags.contains(flag));
            signature.flags.extend_from_slice(&group[..given.unwrap_or(0)]);
        }
        self.triage.findings.iter().position(|Finding { record, .. }| {
            let own = &record.signature;
            // Its flags are not minimised either.
            let is_alike = !own.message.is_empty() && own.looks_like(&signature);
            record.status != Status::Fixed && (is_alike || own.explains(&signature))
        })
    }

    fn file(&mut self, failing: &Failing, minimal: Minimal) -> Result<(), Trouble> {
        let likeliest = || {
            self.triage
                .suspect(failing)
                .or_else(|| self.explaining(&minimal.case, &minimal.failure))
        };
        if let Some(index) = (!minimal.is_finished || minimal.is_flaky).then(likeliest).flatten() {
            self.triage.count_hit(index, failing);
            return Ok(());
        }
        let (signature, traits) = (
            self.judge.signature_of(&minimal),
            Sample::of(&minimal.case, &minimal.failure.trial).traits,
        );
        let mut record = Record {
            format: FORMAT,
            id: signature.id(),
            status: Status::New,
            reason: None,
            signature,
            lines: minimal
                .failure
                .evidence
                .source()
                .lines()
                .filter(|line| !line.trim().is_empty())
                .count(),
            hits: 1,
            seed: self.plan.source.seed,
            first_program: failing.index,
            found_after: self.seconds(),
            flaky: minimal.is_flaky,
            fully_shrunk: minimal.is_finished && !minimal.is_flaky,
            node: minimal.case.node.to_string(),
            instants: minimal.failure.evidence.inputs.rows.len(),
            target: self.summary.target.clone(),
            target_version: self.summary.target_version.clone(),
            target_options: self.plan.target_options.clone(),
            commands: minimal.failure.commands,
            triggers: Vec::new(),
        };
        self.plan.suppressions.apply(&mut record);
        let mut shrunk = minimal.failure.evidence;
        shrunk.files.extend(
            failing
                .failure
                .trial
                .sl
                .as_ref()
                .map(|program| ("original.sl".to_owned(), program.to_string())),
        );
        let finding = Finding {
            record,
            shrunk,
            original_program: failing.case.program.to_string(),
            original_inputs: failing.failure.evidence.inputs.clone(),
        };
        let change = self.triage.add(finding, failing, &traits, &self.judge.description.flags);
        let store = self.output.store()?;
        change
            .written
            .into_iter()
            .try_for_each(|index| store.write_finding(&self.triage.findings[index]))?;
        Ok(change.removed.iter().try_for_each(|record| store.remove_finding(record))?)
    }
}
