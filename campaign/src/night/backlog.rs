//! Keeps shrinking from starving the search.
//!
//! Once a run has a new finding, it is red whatever else it finds. Then a failure that looks like
//! such a finding waits while inquests have had more than their share of the time. A hang waits
//! for the second half of the run, since it costs as much as dozens of other failures. Nothing waits
//! in a run that has no new finding, so one that is green has shrunk all that it met.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use syncsmith_reports::Status;

use super::settle::{Origin, Pending};
use super::{Night, Trouble};
use crate::inquiry::Known;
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
    /// On inquests since this process started, whereas the summary counts those before `--resume` too.
    spent: Duration,
    /// The search has ended, so the time that is left is theirs.
    is_draining: bool,
}

/// `spent` is the part of `elapsed` that inquests took, in a run that has `time` in all.
fn is_over_share(spent: Duration, elapsed: Duration, time: Duration) -> bool {
    spent > time / GRACE && spent > elapsed.saturating_sub(spent) * SHARE
}

impl Backlog {
    /// Those of the run's own programs that wait.
    pub fn positions(&self) -> impl Iterator<Item = u64> {
        self.waiting.iter().filter_map(|it| match &it.origin {
            Origin::Program(own) => Some(own.position),
            _ => None,
        })
    }
}

impl Night<'_> {
    /// Counts the time and the runs of `work` as an inquest's.
    pub(super) fn as_inquest<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (began, runs) = (Instant::now(), self.judge.runs.load(Ordering::Relaxed));
        let result = work(self);
        self.backlog.spent += began.elapsed();
        self.summary.seconds_for_findings += began.elapsed().as_secs_f64();
        self.summary.runs_for_findings += self.judge.runs.load(Ordering::Relaxed) - runs;
        result
    }

    pub(super) fn must_wait(&self, one: &Pending) -> bool {
        let Backlog { waiting, spent, is_draining } = &self.backlog;
        let is_over_share = |time| is_over_share(*spent, self.start.elapsed(), time);
        let has_room = !is_draining && waiting.len() < MAX_WAITING;
        let is_out_of_time = (*is_draining && is_late(self.last_start()))
            || (has_room && self.plan.time.is_some_and(is_over_share));
        let is_first_half = |time| self.seconds() < Duration::as_secs_f64(&time) / 2.0;
        let is_early_hang = one.is_hang() && has_room && self.plan.time.is_some_and(is_first_half);
        let mut new = self.known.iter().filter(|known| known.finding.record.status == Status::New);
        let is_alike = |known: &Known| known.symptom.is_like(&one.suspect.failure.symptom);
        match one.origin {
            Origin::Program(_) => {
                new.any(|known| is_early_hang || (is_out_of_time && is_alike(known)))
            }
            Origin::Met(_) => is_early_hang && new.next().is_some(),
            Origin::Change(_) | Origin::Elsewhere(_) => false,
        }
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
