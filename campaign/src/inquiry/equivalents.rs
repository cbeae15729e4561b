//! Programs that mean the same as a shrunk one and fail alike, and so show the same bug.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::History;
use syncsmith_triage::{Ground, Kind, Kinship, Pattern, Sighting};

use super::watch::Watch;
use super::{Cause, Hit, Inquiry};
use crate::minimise::Guard;
use crate::{Failure, Minimal, Purpose, Subject};

/// How many programs that have a known pattern are tried as equivalents of a shrunk one.
const MAX_EQUIVALENTS: usize = 12;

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
            self.is_larger = step.kernel().lines() > self.goal;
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

impl Inquiry<'_> {
    /// Lowers a shrunk program, and shrinks that if it gives the same wrong answer.
    pub(super) fn core_of(
        &self,
        minimal: &Minimal,
        deadline: Option<Instant>,
        watch: &mut Watch<'_>,
    ) -> Result<Core, Unavailable> {
        let mut seek = || {
            let (subject, history) = (minimal.subject.with_more_inputs(), watch.history.clone());
            let Some(failure) =
                self.judge.judge(&*subject, &minimal.failure.trial, Purpose::Shrink)?.failure()
            else {
                return Ok(Core::Itself);
            };
            let Some((lowered, failure)) = self.judge.lowered_alike(&*subject, &failure)? else {
                return Ok(Core::Itself);
            };
            match self.sole_cause(&*lowered, &failure, history.as_ref(), &|_| true)? {
                Cause::Known((index, Ground::Respelt)) => {
                    return Ok(Core::Known((index, Ground::Equivalent)));
                }
                Cause::Other if watch.allows(&*lowered, &failure)? => {}
                _ => return Ok(Core::Itself),
            }
            let lines = |it: &Minimal| it.subject.kernel().lines();
            let is_larger = lowered.kernel().lines() > lines(minimal);
            let mut race = Race { watch, goal: lines(minimal), is_larger, misses: 0 };
            let core = self.judge.minimise_confirmed(&*lowered, failure, deadline, &mut race)?;
            let is_plainer = |it: &Minimal| {
                it.is_shrunk()
                    && lines(it) <= lines(minimal)
                    && it.subject.text() != minimal.subject.text()
            };
            Ok(core.filter(is_plainer).map_or(Core::Itself, |core| Core::Plainer(Box::new(core))))
        };
        let is_worth_it = minimal.is_shrunk()
            && minimal.failure.symptom.kind != Kind::Hang
            && !minimal.failure.symptom.is_known_by_place()
            && !minimal.subject.lowered().is_empty();
        match if is_worth_it { seek() } else { Ok(Core::Itself) } {
            Err(Unavailable::Interrupted) => Ok(Core::Itself),
            other => other,
        }
    }

    /// A known bug may be hidden by a spelling, as `x fby y` hides `x -> pre y`. This seeks a
    /// program that means the same, goes wrong in the same way, and is a known bug. An edit that
    /// adds something could set off a bug of the baseline by itself, so only `simpler` programs
    /// count for those.
    pub fn known_equivalent(
        &self,
        Minimal { subject: example, failure, .. }: &Minimal,
        pattern: &Pattern,
        history: Option<&History>,
        simpler: Vec<Box<dyn Subject>>,
    ) -> Result<Option<usize>, Unavailable> {
        let judge = self.judge;
        let has_own = self.known.iter().any(|known| !known.is_inherited);
        if failure.symptom.flaw.is_some() || (simpler.is_empty() && !has_own) {
            return Ok(None);
        }
        let (example, admits) = (example.with_more_inputs(), judge.admits_from(&**example));
        let inputs = &example.kernel().inputs;
        let answer = |subject: &dyn Subject| -> Result<_, Unavailable> {
            let own = judge.judge(subject, &failure.trial, Purpose::Shrink)?.failure();
            Ok(own.filter(|own| own.symptom.could_be_on_one_build(&failure.symptom)))
        };
        let simpler = simpler
            .into_iter()
            .filter(|it| it.kernel().inputs[0].names.len() == inputs[0].names.len());
        let variants =
            if has_own { example.with_inputs(inputs[..1].to_vec()).variants() } else { Vec::new() };
        let candidates = simpler
            .map(|it| (it.with_inputs(inputs.clone()), true))
            .chain(variants.into_iter().map(|it| (it.program, false)));
        let (meaning, mut own, mut tries) = (judge.meaning(&*example), None, 0..MAX_EQUIVALENTS);
        for (candidate, is_simpler) in candidates {
            let (sites, flags) = (candidate.sites(), judge.flags_on(&*candidate, &failure.trial));
            // Taking anything out of a small program cures it, whatever the bug. That shows
            // something only if it is what stands for the example's own pattern.
            let is_telling = |theirs: &Pattern| {
                theirs.has_equivalence()
                    || theirs.resembles(pattern)
                    || !pattern.matches(&sites, &flags)
            };
            let is_wanted = |index: usize| {
                let mut matching = self.known[index]
                    .finding
                    .record
                    .patterns
                    .iter()
                    .filter(|it| it.matches(&sites, &flags));
                (is_simpler || !self.known[index].is_inherited) && matching.all(is_telling)
            };
            let sighting = Sighting {
                symptom: &failure.symptom,
                sites: &sites,
                flags: &flags,
                is_shrunk: false,
            };
            let is_testable = |(index, it): &(usize, Kinship<'_>)| {
                is_wanted(*index) && matches!(it, Kinship::Testable(_))
            };
            if !self.kin(&sighting, history).iter().any(is_testable)
                || !admits(&*candidate)
                || judge.meaning(&*candidate) != meaning
            {
                continue;
            }
            if tries.next().is_none() {
                break;
            }
            if own.is_none() {
                own = match failure.symptom.kind {
                    Kind::Mismatch => answer(&*example)?.map(|it| it.answers[1]),
                    _ => Some(failure.answers[1]),
                };
            }
            if let Some(other) = answer(&*candidate)?.filter(|other| Some(other.answers[1]) == own)
                && let Cause::Known((index, _)) =
                    self.sole_cause(&*candidate, &other, history, &is_wanted)?
            {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}
