//! Whether a failure is the target's, and whether it shows on every run.

use std::time::Instant;

use syncsmith_adapters::{Description, Unavailable};

use crate::{Failure, Judge, Purpose, Subject, Trial};

/// So many runs that end alike are taken for all.
pub(crate) const REPEATS: u32 = 4;
/// So many runs show how often a flaky failure comes.
pub(crate) const SAMPLE: u32 = 24;

pub(crate) enum Confirmation {
    /// With what a report needs.
    Shows(Box<Failure>),
    /// It shows on some runs at most.
    Varies,
    /// It shows in every search and never for a report, so a quick tool of ours is at fault.
    Dismissed,
}

impl Judge<'_> {
    pub(super) fn again(
        &self,
        subject: &dyn Subject,
        like: &Failure,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Option<Failure>, Unavailable> {
        let failure = self.judge(subject, &trial.whole(), purpose)?.failure();
        Ok(failure.filter(|failure| failure.symptom.is_like(&like.symptom)))
    }

    /// Whether so many more runs all show the failure, or with `shows` false whether none does.
    pub(super) fn always(
        &self,
        shows: bool,
        subject: &dyn Subject,
        failure: &Failure,
        purpose: Purpose,
    ) -> Result<bool, Unavailable> {
        for _ in 0..REPEATS {
            if self.again(subject, failure, &failure.trial, purpose)?.is_some() != shows {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn confirm(
        &self,
        subject: &dyn Subject,
        first: &Failure,
    ) -> Result<Confirmation, Unavailable> {
        let again = |subject| self.again(subject, first, &first.trial, Purpose::Report);
        // A report shows one trace, so that is tried before them all.
        let narrowed = first.narrowed(subject);
        let confirmed = match again(&*narrowed)? {
            None if narrowed.kernel().inputs != subject.kernel().inputs => again(subject)?,
            confirmed => confirmed,
        };
        Ok(match confirmed {
            Some(failure) => Confirmation::Shows(Box::new(failure)),
            None if self.always(true, subject, first, Purpose::Search)?
                && self.always(false, subject, first, Purpose::Report)? =>
            {
                let shown = self.under_sanitizers(subject, &first.trial)?;
                shown.map_or(Confirmation::Dismissed, |it| Confirmation::Shows(Box::new(it)))
            }
            None => Confirmation::Varies,
        })
    }

    /// C on which two compilers disagree is likely to be undefined.
    fn under_sanitizers(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
    ) -> Result<Option<Failure>, Unavailable> {
        let flag = Description::SANITIZERS.to_owned();
        if !self.description.has_sanitizers || trial.flags.contains(&flag) {
            return Ok(None);
        }
        let trial = trial.whole().with_flags([trial.flags.clone(), vec![flag]].concat());
        Ok(self.judge(subject, &trial, Purpose::Report)?.failure())
    }

    /// A flaky failure with as many retries as it takes to show nearly every time. With none, it is
    /// too rare to be shrunk.
    pub(super) fn with_retries(
        &self,
        subject: &dyn Subject,
        mut first: Failure,
        deadline: Option<Instant>,
    ) -> Result<Failure, Unavailable> {
        let (once, mut shown) = (Trial { retries: 0, ..first.trial.clone() }, 0);
        for _ in (0..SAMPLE).take_while(|_| !self.is_late(deadline)) {
            if let Some(failure) = self.again(subject, &first, &once, Purpose::Report)? {
                (first, shown) = (failure, shown + 1);
            }
        }
        first.trial.retries = if shown < REPEATS { 0 } else { REPEATS * SAMPLE / shown };
        Ok(first)
    }
}
