//! How long a target usually takes. A hang costs a whole time-out, so a search waits only so long.

use std::time::Duration;

const MIN_RUNS: usize = 3;
const MAX_RUNS: usize = 64;

/// The times of the first runs that agreed.
#[derive(Default)]
pub struct Pace(Vec<Duration>);

impl Pace {
    pub fn add(&mut self, time: Duration) {
        if self.0.len() < MAX_RUNS {
            self.0.insert(self.0.partition_point(|other| *other < time), time);
        }
    }

    /// A multiple of the median, which counts as no less than what a busy machine adds to a run.
    pub fn time_limit(&self, factor: u32) -> Option<Duration> {
        let median = self.0.get(self.0.len() / 2).filter(|_| self.0.len() >= MIN_RUNS)?;
        Some((*median).max(Duration::from_millis(25)) * factor)
    }
}
