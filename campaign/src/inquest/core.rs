//! A bug of a late pass is plainest in the constructs that the early passes leave.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_triage::{Ground, Kind};

use super::Inquest;
use super::watch::Watch;
use crate::classify::{Cause, Hit};
use crate::minimise::Guard;
use crate::{Failure, Minimal, Purpose, Subject};

/// A lowered program is given up when it is still the larger after so many runs that pass.
const MAX_MISSES: usize = 8;

/// Ends the shrinking of a lowered program that does not get down to `goal` lines soon.
struct Race<'r, 'w> {
    watch: &'r mut Watch<'w>,
    goal: usize,
    is_larger: bool,
    misses: usize,
}

impl Guard for Race<'_, '_> {
    fn allows(&mut self, step: &dyn Subject, failure: &Failure) -> Result<bool, Unavailable> {
        let is_allowed = self.watch.allows(step, failure)?;
        if is_allowed {
            self.is_larger = step.lines() > self.goal;
        }
        Ok(is_allowed)
    }

    fn is_done(&self) -> bool {
        self.watch.is_done() || (self.is_larger && self.misses >= MAX_MISSES)
    }

    fn needs_own_run(&self) -> bool {
        self.watch.needs_own_run()
    }

    fn note_miss(&mut self) {
        self.misses += usize::from(self.is_larger);
    }

    fn meets(&mut self, step: &dyn Subject, failure: Failure) {
        self.watch.meets(step, failure);
    }
}

pub enum Core {
    Known(Hit),
    Plainer(Box<Minimal>),
    Itself,
}

impl Inquest<'_> {
    /// Lowers a shrunk program, and shrinks that if it gives the same wrong answer.
    pub(super) fn core_of(
        &self,
        minimal: &Minimal,
        deadline: Option<Instant>,
        watch: &mut Watch<'_>,
    ) -> Result<Core, Unavailable> {
        let mut seek = || {
            let (subject, history) = (minimal.subject.with_more_inputs(), watch.history.clone());
            let Some(failure) = self
                .classifier
                .judge
                .judge(&*subject, &minimal.failure.trial, Purpose::Shrink)?
                .failure()
            else {
                return Ok(Core::Itself);
            };
            let Some((lowered, failure)) =
                self.classifier.judge.lowered_alike(&*subject, &failure, &|_| true)?
            else {
                return Ok(Core::Itself);
            };
            match self.classifier.sole_cause(&*lowered, &failure, history.as_ref(), &|_| true)? {
                Cause::Known((index, Ground::Respelt)) => {
                    return Ok(Core::Known((index, Ground::Equivalent)));
                }
                Cause::Other if watch.allows(&*lowered, &failure)? => {}
                _ => return Ok(Core::Itself),
            }
            let lines = |it: &Minimal| it.subject.lines();
            let is_larger = lowered.lines() > lines(minimal);
            let mut race = Race { watch, goal: lines(minimal), is_larger, misses: 0 };
            let core = self
                .classifier
                .judge
                .minimise_confirmed(&*lowered, failure, deadline, &mut race)?;
            let is_plainer = |it: &Minimal| {
                it.is_shrunk()
                    && lines(it) <= lines(minimal)
                    && it.subject.text() != minimal.subject.text()
            };
            Ok(core.filter(is_plainer).map_or(Core::Itself, |core| Core::Plainer(Box::new(core))))
        };
        let is_worth_it = minimal.is_shrunk()
            && !minimal.is_flaky()
            && minimal.failure.symptom.kind != Kind::Hang
            && !minimal.failure.symptom.is_known_by_place()
            && !minimal.subject.lowered().is_empty();
        match if is_worth_it { seek() } else { Ok(Core::Itself) } {
            Err(Unavailable::Interrupted) => Ok(Core::Itself),
            other => other,
        }
    }
}
