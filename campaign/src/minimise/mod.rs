//! From a failing subject to the smallest that fails in the same way, with the fewest flags.

mod confirm;
mod descent;
mod steps;

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_triage::Kind;

use crate::trial::Patience;
use crate::{Failure, Judge, Purpose, Subject, Trial};
pub(crate) use confirm::{Confirmation, REPEATS, SAMPLE};
use descent::descend;
use steps::{Care, Steps};

/// Shrinking a program that is only slow takes minutes, so a suspected hang first gets this many
/// times as long, or the whole time-out if that is less.
const LONGER_LOOK: u32 = 15;

pub struct Minimal {
    pub subject: Box<dyn Subject>,
    pub failure: Failure,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Shrunk,
    /// Time ran out first, or a smaller program is only slow.
    Unfinished,
    /// It shows on too few runs to be shrunk.
    Rare,
}

impl Minimal {
    pub fn is_shrunk(&self) -> bool {
        self.state == State::Shrunk
    }

    pub(crate) fn is_flaky(&self) -> bool {
        self.state == State::Rare || self.failure.trial.retries > 0
    }
}

/// Keeps shrinking from slipping to another bug that has the same symptom.
pub(crate) trait Guard {
    /// Whether a step that fails alike may be taken.
    fn allows(&mut self, _step: &dyn Subject, _failure: &Failure) -> Result<bool, Unavailable> {
        Ok(true)
    }

    /// Whether it has seen enough, so that no further step need be run.
    fn is_done(&self) -> bool {
        false
    }

    /// Whether its next decision is too grave to rest on what a batch shows.
    fn needs_own_run(&self) -> bool {
        false
    }

    /// Told of each run that passes.
    fn note_miss(&mut self) {}

    /// Told that the failure does not show on every run.
    fn note_flaky(&mut self, _failure: &Failure) {}

    /// Told of a step that fails in another way, which is never taken.
    fn meets(&mut self, _step: &dyn Subject, _failure: Failure) {}
}

struct NoGuard;

impl Guard for NoGuard {}

impl Judge<'_> {
    /// Shrinks another form of a failure that is confirmed. None if it does not stay so.
    pub(crate) fn minimise_confirmed(
        &self,
        subject: &dyn Subject,
        mut first: Failure,
        deadline: Option<Instant>,
        guard: &mut dyn Guard,
    ) -> Result<Option<Minimal>, Unavailable> {
        let trial = first.trial.clone();
        self.reduce_under(subject, &mut first, trial, Care::Batch, deadline, guard)
    }

    /// Confirms the failure, shrinks the subject, and runs it once more for the evidence.
    ///
    /// None if it repeats in a search but not for a report: then a quick tool of ours is at fault,
    /// or the target was only slow.
    pub fn minimise(
        &self,
        subject: &dyn Subject,
        first: Failure,
        deadline: Option<Instant>,
    ) -> Result<Option<Minimal>, Unavailable> {
        self.minimise_guarded(subject, first, deadline, &mut NoGuard)
    }

    pub(crate) fn minimise_guarded(
        &self,
        subject: &dyn Subject,
        first: Failure,
        deadline: Option<Instant>,
        guard: &mut dyn Guard,
    ) -> Result<Option<Minimal>, Unavailable> {
        if first.symptom.kind == Kind::Hang {
            return self.minimise_hang(subject, first, deadline, guard);
        }
        let (confirmation, time) = self.timed(|| self.confirm(subject, &first));
        let (subject, failure) = match confirmation? {
            Confirmation::Dismissed => return Ok(None),
            Confirmation::Varies => (subject.boxed(), first),
            Confirmation::Shows(mut confirmed) => {
                // Otherwise each step of a slow program would pass for a hang.
                confirmed.trial.patience = confirmed.trial.patience.at_least(2 * time);
                let minimal = self.smallest(subject, *confirmed, deadline, guard)?;
                // A flaky failure can be confirmed by luck. It is also why shrinking ends early.
                let Minimal { subject, failure, .. } = &minimal;
                if guard.is_done()
                    || self.is_late(deadline)
                    || (minimal.is_shrunk()
                        && self.always(true, &**subject, failure, Purpose::Report)?)
                {
                    return Ok(Some(minimal));
                }
                (minimal.subject, minimal.failure)
            }
        };
        guard.note_flaky(&failure);
        let mut failure = match guard.is_done() {
            true => failure,
            false => self.with_retries(&*subject, failure, deadline)?,
        };
        if failure.trial.retries > 0 {
            return self.smallest(&*subject, failure, deadline, guard).map(Some);
        }
        self.complete(&mut failure.evidence, &*subject);
        Ok(Some(Minimal { subject, failure, state: State::Rare }))
    }

    /// A hang's longest run is kept for the shrunk program.
    fn minimise_hang(
        &self,
        subject: &dyn Subject,
        first: Failure,
        deadline: Option<Instant>,
        guard: &mut dyn Guard,
    ) -> Result<Option<Minimal>, Unavailable> {
        let Some(limit) = first.trial.patience.limit() else {
            return self.smallest(subject, first, deadline, guard).map(Some);
        };
        let trial = Trial { patience: Patience::Usual(limit * LONGER_LOOK), ..first.trial.whole() };
        match self.judge(subject, &trial, Purpose::Search)?.failure() {
            Some(again) if again.symptom.kind == Kind::Hang => {}
            other => {
                other.into_iter().for_each(|other| guard.meets(subject, other));
                return Ok(None);
            }
        }
        let minimal = self.smallest(subject, first.clone(), deadline, guard)?;
        let has_hung = minimal.subject.text() != subject.text()
            || minimal.is_shrunk()
            || self.again(subject, &first, &first.trial, Purpose::Report)?.is_some();
        Ok(has_hung.then_some(minimal))
    }

    /// The subject itself, if no smaller one is confirmed.
    fn smallest(
        &self,
        subject: &dyn Subject,
        mut failure: Failure,
        deadline: Option<Instant>,
        guard: &mut dyn Guard,
    ) -> Result<Minimal, Unavailable> {
        match self.reduce(subject, &mut failure, Care::Batch, deadline, guard) {
            Ok(Some(minimal)) => return Ok(minimal),
            Ok(None) | Err(Unavailable::Interrupted) => {}
            Err(error) => return Err(error),
        }
        self.complete(&mut failure.evidence, subject);
        Ok(Minimal { subject: subject.boxed(), failure, state: State::Unfinished })
    }

    fn reduce(
        &self,
        subject: &dyn Subject,
        first: &mut Failure,
        care: Care,
        deadline: Option<Instant>,
        guard: &mut dyn Guard,
    ) -> Result<Option<Minimal>, Unavailable> {
        if self.is_late(deadline) {
            return Ok(None);
        }
        let admits = &self.admits_from(subject);
        let mut steps = Steps::new(self, first, admits, guard, care, deadline);
        let trial = steps.fewest_flags(subject, first.trial.clone());
        let trial = steps.with_implied_flags(subject, trial);
        steps.trouble.map_or(Ok(()), Err)?;
        self.reduce_under(subject, first, trial, care, deadline, guard)
    }

    fn reduce_under(
        &self,
        subject: &dyn Subject,
        first: &mut Failure,
        trial: Trial,
        care: Care,
        deadline: Option<Instant>,
        guard: &mut dyn Guard,
    ) -> Result<Option<Minimal>, Unavailable> {
        let admits = &self.admits_from(subject);
        let mut steps = Steps::new(self, first, admits, guard, care, deadline);
        let mut taken = vec![subject.boxed()];
        let is_costly = self.description.is_costly || self.description.batch > 1;
        let shrunk = match is_costly && subject.source().is_none() {
            // Any smaller program would be our own print, which the target gets right.
            _ if trial.is_as_written() => Some(subject.boxed()),
            true => descend(&mut steps, &trial, &mut taken),
            false => Some(subject.shrink(&|| self.is_late(deadline), &mut |step| {
                steps.fails(step, &trial).then(|| taken.push(step.boxed())).is_some()
            })),
        };
        let is_cut_short = self.is_late(deadline) || steps.is_at_edge_of_time_out();
        let state = if is_cut_short { State::Unfinished } else { State::Shrunk };
        let trial = match &shrunk {
            Some(shrunk) => steps.plainest_flags(&**shrunk, trial),
            None => trial,
        };
        steps.trouble.map_or(Ok(()), Err)?;
        if let Some(shrunk) = shrunk {
            if let Some(failure) = self.again(&*shrunk, first, &trial, Purpose::Report)? {
                let failure = self.blamed(&*shrunk, failure, guard)?;
                return Ok(Some(Minimal { subject: shrunk, failure, state }));
            }
            if first.symptom.kind == Kind::Hang {
                if shrunk.text() != subject.text() {
                    first.evidence.add_slow_part(&shrunk.text());
                }
                return self.last_hang(&taken[1..], first, &trial);
            }
        }
        let care = match care {
            Care::Report => return Ok(None),
            Care::Batch if first.symptom.kind == Kind::Mismatch && self.joins(&trial) => {
                Care::Alone
            }
            Care::Batch | Care::Alone => Care::Report,
        };
        // On the way, something that only the quick tools or a batch show took the place of the bug.
        let is_real = |step: &dyn Subject| {
            self.again(step, first, &first.trial, Purpose::Report)
                .is_ok_and(|again| again.is_some())
        };
        let last_real = taken[1..].partition_point(|step| is_real(&**step));
        self.reduce(&*taken[last_real], first, care, deadline, guard)
    }

    /// An earlier stage may fail alike on the small program, and then the blame is its own.
    fn blamed(
        &self,
        subject: &dyn Subject,
        failure: Failure,
        guard: &mut dyn Guard,
    ) -> Result<Failure, Unavailable> {
        let earlier = Trial { stages: 0..failure.trial.stages.start, ..failure.trial.whole() };
        match self.judge(subject, &earlier, Purpose::Report)?.failure() {
            Some(other) if other.outcome() == failure.outcome() => return Ok(other),
            Some(other) => guard.meets(subject, other),
            None => {}
        }
        // What misleads a model checker's interpreter may mislead its provers, which is graver.
        let last = if self.description.has_provers { self.description.stages.len() } else { 0 };
        let stages = failure.trial.stages.end..last;
        let later = self.judge(subject, &Trial { stages, ..earlier }, Purpose::Search)?.failure();
        if let Some(verdict) = later.filter(|it| it.symptom.kind == Kind::WrongVerdict) {
            guard.meets(subject, verdict);
        }
        Ok(failure)
    }

    /// Walks back from a program that is only slow, in ever longer strides, since each try costs more.
    fn last_hang(
        &self,
        steps: &[Box<dyn Subject>],
        first: &Failure,
        trial: &Trial,
    ) -> Result<Option<Minimal>, Unavailable> {
        let distances = std::iter::successors(Some(2), |distance| Some(distance + distance / 2));
        for subject in distances.map_while(|distance| steps.get(steps.len().checked_sub(distance)?))
        {
            if let Some(mut failure) = self.again(&**subject, first, trial, Purpose::Report)? {
                failure.evidence.symptoms = first.evidence.symptoms.clone();
                return Ok(Some(Minimal {
                    subject: subject.clone(),
                    failure,
                    state: State::Unfinished,
                }));
            }
        }
        Ok(None)
    }
}
