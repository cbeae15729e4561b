//! Time, and the user's wish to stop. A test gives a campaign a clock of its own.

use std::time::{Duration, Instant};

use syncsmith_adapters::interrupt;

use crate::Judge;

pub trait Clock: Sync {
    fn now(&self) -> Instant;

    fn is_interrupted(&self) -> bool;
}

pub struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn is_interrupted(&self) -> bool {
        interrupt::requested()
    }
}

impl Judge<'_> {
    pub(crate) fn deadline(&self) -> Option<Instant> {
        *self.deadline.lock().expect("nothing panics while it is held")
    }

    pub(crate) fn set_deadline(&self, deadline: Option<Instant>) {
        *self.deadline.lock().expect("nothing panics while it is held") = deadline;
    }

    pub(crate) fn is_late(&self, deadline: Option<Instant>) -> bool {
        self.clock.is_interrupted() || deadline.is_some_and(|it| self.clock.now() >= it)
    }

    pub(crate) fn timed<T>(&self, work: impl FnOnce() -> T) -> (T, Duration) {
        let began = self.clock.now();
        (work(), self.clock.now() - began)
    }
}
