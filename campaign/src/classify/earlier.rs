//! What an earlier build says of a failure. It is the strongest evidence.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Recorded};
use syncsmith_triage::Kind;

use super::Classifier;
use crate::minimise::REPEATS;
use crate::trial::{Patience, Standing};
use crate::{Failure, Judge, Purpose, Subject, Trial, Verdict};

impl Judge<'_> {
    /// Whether the failure has another outcome when it is run again, or is built by another compiler.
    pub(crate) fn is_unstable(
        &self,
        subject: &dyn Subject,
        failure: &Failure,
    ) -> Result<bool, Unavailable> {
        if failure.symptom.kind == Kind::Hang {
            return Ok(false);
        }
        for purpose in [Purpose::Search; REPEATS as usize - 1].into_iter().chain([Purpose::Report])
        {
            if self.judge(subject, &failure.trial, purpose)?.outcome() != Some(failure.outcome()) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn is_same(then: &Verdict, now: &Failure) -> bool {
    matches!(then, Verdict::Failed(then) if then.outcome() == now.outcome() && now.symptom.continues(&then.symptom))
}

impl Classifier<'_> {
    pub fn history(
        &self,
        subject: &dyn Subject,
        failure: &Failure,
    ) -> Result<Option<History>, Unavailable> {
        let Some(previous) = self.previous else { return Ok(None) };
        if failure.trial.standing == Standing::Open {
            return Ok(Some(History::Regressed(Recorded::AGREES.to_owned())));
        }
        let subject = &*failure.narrowed(subject);
        // A program at the edge of a search's limit would seem to hang on one build alone.
        let limit = failure.trial.patience.limit().filter(|_| failure.symptom.kind == Kind::Hang);
        let patience = limit.map_or(failure.trial.patience, |it| Patience::Brief(it / 2));
        let trial = Trial { patience, ..failure.trial.clone() };
        let run = |purpose| previous.judge(subject, &trial, purpose);
        let then = run(Purpose::Search)?;
        if is_same(&then, failure) {
            return Ok(Some(History::Old));
        }
        // A prover that gave no verdict in time may give the same wrong one on another run.
        if then.outcome().is_none() || self.judge.is_unstable(subject, failure)? {
            // Engines that run side by side race to be the first that crashes.
            let is_crash = |it: &Failure| it.symptom.kind == Kind::Crash;
            if is_crash(failure) && matches!(&then, Verdict::Failed(then) if is_crash(then)) {
                return Ok(Some(History::Old));
            }
            for purpose in
                [Purpose::Report].into_iter().chain([Purpose::Search; REPEATS as usize - 1])
            {
                if run(purpose)?
                    .failure()
                    .is_some_and(|then| failure.symptom.continues(&then.symptom))
                {
                    return Ok(Some(History::Old));
                }
            }
        }
        let Some(before) = then.outcome() else { return Ok(None) };
        let is_mended_in_part = !then.agrees() && self.has_fixed_pattern(subject, &failure.trial);
        Ok((!is_mended_in_part).then_some(History::Regressed(before)))
    }

    /// Whether the fix of a finding may be why the program now goes wrong in another way.
    pub fn has_fixed_pattern(&self, subject: &dyn Subject, trial: &Trial) -> bool {
        let fixed = self.known.iter().filter(|known| known.is_fixed());
        let mut patterns = fixed.flat_map(|known| &known.finding.record.patterns).peekable();
        patterns.peek().is_some() && {
            let (sites, flags) = (subject.sites(), self.judge.flags_on(subject, trial));
            patterns.any(|pattern| pattern.matches(&sites, &flags))
        }
    }

    /// Whether a step of shrinking still fails now and did not then. `before` is what the earlier
    /// build did so far: once it agrees, it must go on agreeing.
    pub fn still_regresses(
        &self,
        step: &dyn Subject,
        failure: &Failure,
        before: &mut String,
    ) -> Result<bool, Unavailable> {
        let Some(previous) = self.previous else { return Ok(true) };
        let then = previous.judge(&*failure.narrowed(step), &failure.trial, Purpose::Shrink)?;
        let is_kept = then.agrees() || (before != Recorded::AGREES && !is_same(&then, failure));
        Ok(then.outcome().filter(|_| is_kept).map(|outcome| *before = outcome).is_some())
    }

    /// Both builds get the program wrong, each in its own way. True if the smallest program on
    /// which they differ is one that the new build gets right: then one of two bugs is fixed.
    pub fn is_improvement(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
        deadline: Option<Instant>,
    ) -> Result<bool, Unavailable> {
        let Some(previous) = self.previous else { return Ok(false) };
        let (admits, trial, mut trouble) = (self.judge.admits_from(subject), trial.whole(), None);
        let differ = |step: &dyn Subject| -> Result<bool, Unavailable> {
            let [now, then] =
                [self.judge, previous].map(|it| it.judge(step, &trial, Purpose::Shrink));
            Ok(now?.outcome().zip(then?.outcome()).is_some_and(|(now, then)| now != then))
        };
        let smallest = subject.shrink(&|| self.judge.is_late(deadline), &mut |step| {
            trouble.is_none()
                && admits(step)
                && differ(step).unwrap_or_else(|error| trouble.replace(error).is_some())
        });
        trouble.map_or(Ok(()), Err)?;
        Ok(self.judge.judge(&*smallest, &trial, Purpose::Report)?.agrees())
    }

    /// A stricter analysis is no excuse for refusing a program that the earlier build took.
    pub fn without_excuse(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
    ) -> Result<Option<Failure>, Unavailable> {
        match self.previous {
            Some(previous) if previous.judge(subject, trial, Purpose::Search)?.agrees() => {
                let trial = trial.with_standing(Standing::OnceAccepted);
                Ok(self.judge.judge(subject, &trial, Purpose::Search)?.failure())
            }
            _ => Ok(None),
        }
    }
}
