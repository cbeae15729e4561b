//! The findings of an earlier run: each is known if it still reproduces, and else fixed.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_reports::{Finding, History, Status};

use super::settle::{Origin, Pending};
use super::{Night, SLOW_RUN, Trouble};
use crate::inquiry::{Inquiry, Known, Lesson};
use crate::replay::{example, original, stored_symptom};
use crate::trial::Patience;
use crate::{Failure, Purpose, Replayed};

/// The least that a known hang is waited for, before it counts as still there.
const MIN_WAIT: Duration = Duration::from_secs(1);

impl Night<'_> {
    pub(super) fn take_baseline(&mut self) -> Result<(), Trouble> {
        let mut findings = std::mem::take(&mut self.plan.baseline.findings);
        findings.retain(|old| self.known.iter().all(|own| own.finding.record.id != old.record.id));
        let began = Instant::now();
        let is_ready = self.judge.try_simplest();
        let patience = Patience::Brief(MIN_WAIT.max(began.elapsed() * SLOW_RUN));
        let is_ready = is_ready.and_then(|()| self.try_previous());
        let is_ready = is_ready.and_then(|()| self.take_pace());
        // Whatever happens, the output must hold the baseline, since it is the next one.
        let replay = |finding: &Finding| {
            is_ready
                .clone()
                .and_then(|()| self.judge.replay_with(finding, patience, Purpose::Search))
        };
        let replays: Vec<_> = findings.par_iter().with_max_len(1).map(replay).collect();
        let (mut still_failing, mut changed) = (Vec::new(), Vec::new());
        for (finding, replayed) in findings.into_iter().zip(replays) {
            let index = self.known.len();
            // One that could not be tried stays known, or the next run would report it as new.
            let is_fixed = matches!(replayed, Ok(Replayed::Fixed | Replayed::Changed(_)));
            self.inherit(finding, if is_fixed { Status::Fixed } else { Status::Known });
            match replayed {
                Ok(Replayed::Same(failure)) => {
                    self.known[index].refresh(&failure);
                    still_failing.push((index, *failure));
                }
                Ok(Replayed::Changed(failure)) => changed.push((index, *failure)),
                Ok(Replayed::NotCompared(reason)) => self
                    .summary
                    .not_replayed
                    .push((self.known[index].finding.record.id.clone(), reason)),
                Ok(Replayed::Fixed) | Err(_) => {}
            }
            if is_ready.is_ok() || self.output.opened().is_some() {
                self.write(index)?;
            }
        }
        // A resumed run has been through them.
        if self.ledger.is_empty() {
            self.ledger.inherit(std::mem::take(&mut self.plan.baseline.outcomes));
            self.summary.reruns = syncsmith_reports::Reruns {
                recorded: self.ledger.len() as u64,
                ..Default::default()
            };
        }
        is_ready?;
        self.study(still_failing)?;
        let mut pending = Vec::new();
        for (index, failure) in changed {
            let finding = &self.known[index].finding;
            let Ok(subject) = example(finding) else { continue };
            let suspect =
                self.inquiry().suspect(subject.given_to(&self.judge.description), failure)?;
            pending.push(Pending::new(Origin::Elsewhere(finding.record.first_program), suspect));
        }
        self.settle(pending)?;
        self.rerun_outcomes()
    }

    /// A first idea of it, lest a hang in the first round cost whole time-outs.
    fn take_pace(&mut self) -> Result<(), Unavailable> {
        let subject = self.judge.known_program("o = i");
        while self.judge.description.is_costly && self.pace.time_limit(SLOW_RUN).is_none() {
            let began = Instant::now();
            self.judge.judge(&*subject, &self.judge.trial(), Purpose::Search)?;
            self.pace.add(began.elapsed());
        }
        Ok(())
    }

    fn try_previous(&self) -> Result<(), Unavailable> {
        match self.previous.as_ref().map_or(Ok(()), |previous| previous.try_simplest()) {
            Err(Unavailable::Broken(reason)) => {
                Err(Unavailable::Broken(format!("the earlier build cannot be used: {reason}")))
            }
            other => other,
        }
    }

    fn inherit(&mut self, mut finding: Finding, status: Status) {
        let record = &mut finding.record;
        (record.status, record.hits, record.reason, record.grounds) = (status, 0, None, Vec::new());
        record.is_avoided |= !record.triggers.is_empty();
        self.plan.suppressions.apply(record);
        let symptom = stored_symptom(&finding);
        self.known.push(Known {
            symptom,
            finding,
            is_inherited: true,
            is_regression: false,
            fresh_hits: 0,
        });
    }

    /// Asks the earlier build about each finding, and learns what it needs unless it says so.
    fn study(&mut self, failing: Vec<(usize, Failure)>) -> Result<(), Trouble> {
        let inquiry = self.inquiry();
        let study = |(index, failure): &(usize, Failure)| -> Result<_, Unavailable> {
            let finding @ Finding { record, .. } = &self.known[*index].finding;
            let Ok(subject) = example(finding) else { return Ok((false, Lesson::default())) };
            let subject = subject.given_to(&self.judge.description);
            let is_regression =
                matches!(inquiry.history(&*subject, failure)?, Some(History::Regressed(_)));
            let lesson = match record.patterns.is_empty() && record.fully_shrunk {
                true => Inquiry { previous: None, ..inquiry }.learn(
                    &*subject,
                    failure,
                    original(finding).as_deref(),
                )?,
                false => {
                    Lesson { patterns: Vec::new(), examples: vec![(subject, failure.clone())] }
                }
            };
            Ok((is_regression, lesson))
        };
        let results: Vec<_> = failing.par_iter().with_max_len(1).map(study).collect();
        for ((index, failure), result) in failing.into_iter().zip(results) {
            let lesson;
            (self.known[index].is_regression, lesson) = result?;
            self.add_lesson(index, lesson)?;
            let finding = &self.known[index].finding;
            if let Ok(subject) = example(finding) {
                let title = self.judge.title(
                    &*subject.given_to(&self.judge.description),
                    &failure,
                    finding.record.patterns.first(),
                );
                self.known[index].finding.record.title = title;
            }
        }
        Ok(())
    }
}
