//! What an earlier run stored, on tonight's build. Any change, other than to the right answer, is new.

use std::time::Duration;

use syncsmith_adapters::Unavailable;
use syncsmith_gen::Dice;
use syncsmith_reports::{History, Record, Recorded, Status};
use syncsmith_triage::Ground;

use super::{Classifier, Failing, Hit, Suspect};
use crate::book::{Open, RELEASE};
use crate::minimise::{REPEATS, SAMPLE};
use crate::trial::Patience;
use crate::{Failure, Purpose, Subject, Trial, Verdict};

/// One outcome in so many is run whatever its code, which may rest on a file that no command names.
const WHOLE_ONE_IN: usize = 32;

/// What has become of a recorded outcome.
pub enum Rerun {
    /// It is outside the profile, or could not be compared.
    Void,
    /// With the time that it took, if it was run, and the fingerprint of its code.
    Same {
        time: Option<Duration>,
        code: Option<String>,
        /// It gives up its place in the record.
        is_slow: bool,
    },
    /// It is the same, but the finding that explained it is gone.
    Orphaned(Box<Failing>),
    Corrected {
        code: Option<String>,
    },
    /// It varies from run to run. The failure is given unless a finding has explained it.
    Unstable(Option<Box<Failing>>),
    /// With a history if only a regression can account for it, and no earlier build shows that.
    Changed(Box<Failing>, Option<History>),
}

impl Classifier<'_> {
    /// One good run does not show that a failure is gone, since it may be flaky without that being known.
    pub(super) fn run_again(&self, open: &Open) -> Result<Verdict, Unavailable> {
        let Suspect { subject, failure, .. } = &open.suspect;
        let retries = if open.stored.flaky { SAMPLE } else { REPEATS };
        let trial = Trial { retries, ..failure.trial.clone() };
        let mut verdict = self.judge.judge(&**subject, &trial, Purpose::Search)?;
        if let (Verdict::Failed(failure), false) = (&mut verdict, open.stored.flaky) {
            failure.trial.retries = 0;
        }
        Ok(verdict)
    }

    /// Whether a failure that the baseline left open is now another.
    pub(super) fn has_changed(&self, open: &Open, now: &Failure) -> Result<bool, Unavailable> {
        let Suspect { subject, failure: then, .. } = &open.suspect;
        if !now.symptom.continues(&then.symptom) {
            return Ok(true);
        }
        Ok(now.evidence.actual.as_ref().map(Recorded::trace) != open.stored.actual
            && !open.stored.flaky
            && !self.has_fixed_pattern(&**subject, &now.trial)
            && !self.judge.is_unstable(&**subject, now)?)
    }

    /// `seed` is the night's.
    pub fn rerun(
        &self,
        before: &Recorded,
        patience: Patience,
        seed: u64,
    ) -> Result<Rerun, Unavailable> {
        let Some((subject, trial)) = self.judge.to_rerun(before) else { return Ok(Rerun::Void) };
        let mut live = self.known.iter().filter(|it| !it.is_fixed());
        let finding = live.find(|it| Some(it.id()) == before.finding.as_deref());
        let is_trusted = before.release == RELEASE
            && (finding.is_some() || before.outcome == Recorded::AGREES)
            && Dice::new(seed, before.index).below(WHOLE_ONE_IN) > 0;
        let code = before.code.as_deref().filter(|_| is_trusted);
        let is_slow = |time| patience.finds_slow(time);
        let hurried = Trial { patience, ..trial.clone() };
        let (is_same_code, time) =
            self.judge.timed(|| self.judge.writes(code, &*subject, &hurried));
        if is_same_code? {
            return Ok(Rerun::Same {
                time: None,
                code: before.code.clone(),
                is_slow: is_slow(time),
            });
        }
        // It ended once, so it gets the whole time-out before it counts as changed.
        let (verdict, time) =
            self.judge.timed(|| self.judge.judge(&*subject, &trial, Purpose::Search));
        let verdict = verdict?;
        let is_same = verdict.outcome().as_ref() == Some(&before.outcome);
        let same = |code| Rerun::Same { time: Some(time), code, is_slow: is_slow(time) };
        let failure = match verdict {
            Verdict::Failed(failure) if is_same && finding.is_none() => {
                return Ok(Rerun::Orphaned(Box::new((subject, *failure))));
            }
            Verdict::Failed(failure) if is_same => return Ok(same(failure.code)),
            Verdict::Agreed { code, .. } if is_same => return Ok(same(code)),
            Verdict::Agreed { code, .. } => return Ok(Rerun::Corrected { code }),
            Verdict::Excused(_) | Verdict::NotCompared(_) => return Ok(Rerun::Void),
            Verdict::Failed(failure) => *failure,
        };
        if self.judge.is_unstable(&*subject, &failure)? {
            let is_explained = finding.is_some_and(|it| failure.symptom.continues(&it.symptom));
            return Ok(Rerun::Unstable((!is_explained).then(|| Box::new((subject, failure)))));
        }
        let is_in_doubt = before.is_stale
            || before.release != RELEASE
            || self.is_mended_in_part(before, &*subject, &failure.trial);
        let is_change = !is_in_doubt
            && !matches!(self.history(&*subject, &failure)?, Some(History::Regressed(_)));
        let history = is_change.then(|| History::Changed(before.outcome.clone()));
        Ok(Rerun::Changed(Box::new((subject, failure)), history))
    }

    fn is_mended_in_part(&self, before: &Recorded, subject: &dyn Subject, trial: &Trial) -> bool {
        // A finding of a changed outcome has no pattern, and lies within the one that it resembles.
        let had_part = |Record { id, resembles, patterns, .. }: &Record| {
            Some(id) == before.finding.as_ref()
                || (patterns.is_empty() && *resembles == before.finding)
        };
        before.outcome != Recorded::AGREES
            && (self.has_fixed_pattern(subject, trial)
                || self.known.iter().any(|it| it.is_fixed() && had_part(&it.finding.record)))
    }

    /// The new finding under which a changed outcome is counted, if shrinking would take it to the
    /// known bug at `hiding`.
    pub fn changed_too(
        &self,
        subject: &dyn Subject,
        failure: &Failure,
        hiding: usize,
    ) -> Option<Hit> {
        let (sites, flags) = (subject.sites(), &failure.trial.flags);
        let is_kin = |record: &Record| {
            let is_twin = matches!(record.history, Some(History::Changed(_)))
                && record.resembles.as_deref() == Some(self.known[hiding].id());
            (is_twin && !record.is_inherited)
                || (record.status == Status::New
                    && record.patterns.iter().any(|it| it.matches(&sites, flags)))
        };
        let index = self.known.iter().position(|known| is_kin(&known.finding.record))?;
        Some((index, Ground::ChangedToo))
    }
}
