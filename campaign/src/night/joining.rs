//! Whether what an inquest discovered is a bug that the run already has.

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Status};
use syncsmith_triage::{Bug, Ground, Kinship, Pattern, Sighting, relate};

use super::Night;
use crate::Purpose;
use crate::inquiry::{Cause, Discovery, Hit, Known, Lesson, Suspect};
use crate::replay::example;

/// A flag may have so many findings with one symptom, each with its pattern. The next covers the flag.
const MAX_UNDER_FLAG: usize = 2;

impl Night<'_> {
    /// A finding of tonight that looks alike and is not shrunk. With no time to tell them apart, one
    /// stands for both: the run has the same verdict either way.
    pub(super) fn unshrunk_twin(&self, suspect: &Suspect) -> Option<usize> {
        self.known.iter().position(|known| {
            let record = &known.finding.record;
            let is_as_grave = record.status == Status::New || suspect.history == Some(History::Old);
            !known.is_inherited
                && !record.fully_shrunk
                && is_as_grave
                && known.symptom.is_like(&suspect.failure.symptom)
        })
    }

    /// Some passes, as one that reuses variables, go wrong on almost any program, and each example
    /// has a pattern of its own. Then the flag is all that can be said to be needed.
    pub(super) fn lesson_on_flags(&self, Discovery { minimal, lesson, .. }: &Discovery) -> Lesson {
        let Some(Pattern { flags, .. }) = lesson.patterns.first().filter(|it| !it.flags.is_empty())
        else {
            return Lesson::default();
        };
        let is_alike = |known: &&Known| {
            !known.is_fixed()
                && known.symptom.could_be_on_one_build(&minimal.failure.symptom)
                && known.finding.record.signature.flags == minimal.failure.trial.flags
        };
        let is_unbounded = self.known.iter().filter(is_alike).count() >= MAX_UNDER_FLAG;
        Lesson {
            patterns: Vec::from_iter(is_unbounded.then(|| Pattern::of_flags(flags.clone()))),
            ..Lesson::default()
        }
    }

    pub(super) fn same_bug(
        &self,
        Discovery { minimal, history, lesson, .. }: &Discovery,
        before: usize,
    ) -> Result<Option<Hit>, Unavailable> {
        let (subject, failure) = (&*minimal.subject, &minimal.failure);
        let (sites, flags) = (subject.sites(), self.judge.flags_on(subject, &failure.trial));
        let sighting = Sighting {
            symptom: &failure.symptom,
            sites: &sites,
            flags: &flags,
            is_shrunk: minimal.is_shrunk(),
        };
        let eligible =
            || self.known.iter().enumerate().filter(|(_, it)| it.may_explain(history.as_ref()));
        for (index, known) in eligible() {
            if let Kinship::Same(ground) = relate(&known.bug(), &sighting) {
                return Ok(Some((index, ground)));
            }
        }
        if let Cause::Known(hit) =
            self.inquiry().sole_cause(subject, failure, history.as_ref(), &|_| true)?
        {
            return Ok(Some(hit));
        }
        if !minimal.is_shrunk() {
            let suspect = Suspect {
                subject: subject.boxed(),
                failure: failure.clone(),
                history: history.clone(),
            };
            return Ok(self.unshrunk_twin(&suspect).map(|index| (index, Ground::Unshrunk)));
        }
        if let Some(own) = lesson.patterns.first().filter(|_| self.known.len() > before)
            && let Some(index) =
                self.inquiry().known_equivalent(minimal, own, history.as_ref(), Vec::new())?
        {
            return Ok(Some((index, Ground::Equivalent)));
        }
        let bug = Bug { symptom: &failure.symptom, patterns: &lesson.patterns };
        for (index, known) in eligible() {
            if self.is_cured_too(&bug, known)? {
                return Ok(Some((index, Ground::SameCure)));
            }
        }
        Ok(None)
    }

    /// Whether an earlier finding is a case of the new bug. That must never widen a finding of the
    /// baseline, unless it was left unshrunk and so covers nothing yet.
    fn is_cured_too(&self, bug: &Bug<'_, '_>, known: &Known) -> Result<bool, Unavailable> {
        let record = &known.finding.record;
        let own = bug.patterns.first().and_then(|pattern| pattern.respelling);
        let is_open = match record.patterns.first() {
            None => !record.fully_shrunk && !matches!(record.history, Some(History::Changed(_))),
            Some(first) => {
                !known.is_inherited
                    && (first.respelling == own || own.is_some_and(|it| it.keeps_meaning()))
            }
        };
        let Some(subject) = example(&known.finding).ok().filter(|_| is_open) else {
            return Ok(false);
        };
        let (sites, trial) = (subject.sites(), self.judge.trial_of(&known.finding));
        let sighting = Sighting {
            symptom: &known.symptom,
            sites: &sites,
            flags: &trial.flags,
            is_shrunk: record.fully_shrunk,
        };
        let patterns = match relate(bug, &sighting) {
            Kinship::Testable(patterns) => patterns,
            other => return Ok(matches!(other, Kinship::Same(_))),
        };
        match self.judge.respell(&*subject, &trial, &sites, &patterns) {
            Some(it) => Ok(self.judge.judge(&*it.subject, &it.trial, Purpose::Shrink)?.agrees()),
            None => Ok(false),
        }
    }
}
