//! Keeps shrinking from starving the search.
//!
//! Once a run has a new finding, it is red whatever else it finds. Then a failure that looks like
//! such a finding waits while inquests have had more than their share of the time. A failure that
//! looks like none never waits, so a run that would be green has shrunk all that it met.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use syncsmith_reports::Status;

use super::settle::{Origin, Pending};
use super::{Night, Trouble};
use crate::minimise::is_late;

/// Inquests may take so many times as long as all the rest.
const SHARE: u32 = 2;
/// No failure waits before inquests have taken one part in so many of the run.
const GRACE: u32 = 4;
/// With so many waiting, more programs would only add to them.
const MAX_WAITING: usize = 256;

#[derive(Default)]
pub struct Backlog {
    pub waiting: Vec<Pending>,
    /// On inquests.
    spent: Duration,
    /// The search has ended, so the time that is left is theirs.
    is_draining: bool,
}

/// `spent` is the part of `elapsed` that inquests took, in a run that has `time` in all.
fn is_over_share(spent: Duration, elapsed: Duration, time: Duration) -> bool {
    spent > time / GRACE && spent > elapsed.saturating_sub(spent) * SHARE
}

impl Backlog {
    pub fn has(&self, position: u64) -> bool {
        let is_it =
            |it: &Pending| matches!(&it.origin, Origin::Program(own) if own.position == position);
        self.waiting.iter().any(is_it)
    }
}

impl Night<'_> {
    /// Counts the time and the runs of `work` as an inquest's.
    pub(super) fn as_inquest<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (began, runs) = (Instant::now(), self.judge.runs.load(Ordering::Relaxed));
        let result = work(self);
        self.backlog.spent += began.elapsed();
        self.summary.runs_for_findings += self.judge.runs.load(Ordering::Relaxed) - runs;
        result
    }

    pub(super) fn must_wait(&self, one: &Pending) -> bool {
        let Backlog { waiting, spent, is_draining } = &self.backlog;
        let is_over_share = |time| is_over_share(*spent, self.start.elapsed(), time);
        let is_out_of_time = match is_draining {
            true => is_late(self.last_start()),
            false => waiting.len() < MAX_WAITING && self.plan.time.is_some_and(is_over_share),
        };
        is_out_of_time
            && matches!(one.origin, Origin::Program(_))
            && self.known.iter().any(|known| {
                known.finding.record.status == Status::New
                    && known.symptom.is_like(&one.suspect.failure.symptom)
            })
    }

    /// What is still left afterwards is counted, and a resumed run meets it again.
    pub(super) fn drain_backlog(&mut self) -> Result<(), Trouble> {
        self.backlog.is_draining = true;
        let waiting = std::mem::take(&mut self.backlog.waiting);
        let settled = self.settle(waiting);
        self.summary.set_aside = self.backlog.waiting.len() as u64;
        settled.and_then(|_| self.record_candidates())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inquests_get_a_quarter_of_the_run_and_then_two_thirds_of_what_has_passed() {
        let is_over = |spent, elapsed| {
            let [spent, elapsed, time] = [spent, elapsed, 600].map(Duration::from_secs);
            is_over_share(spent, elapsed, time)
        };
        assert!(!is_over(140, 141) && is_over(160, 161));
        assert!(!is_over(190, 300) && is_over(210, 300));
    }
}
