//! Turns programs into outcomes. Of the findings it reads only their patterns.

mod batching;
mod effects;
mod round;

use std::time::{Duration, Instant};

use syncsmith_adapters::Unavailable;
use syncsmith_triage::Kind;

use crate::book::{Book, Tested};
use crate::classify::Classifier;
use crate::pace::Pace;
use crate::trial::{Patience, Reach};
use crate::{Judge, Plan, Purpose, Trial};
use batching::Batching;
pub use round::Outcome;
use round::Round;

/// Rounds start small, so that a frequent bug is known early, and double up to one of the others.
/// Their sizes do not depend on the number of threads, so neither does what a run finds.
const FIRST_ROUND: u64 = 16;
const COSTLY_ROUND: u64 = 256;
const CHEAP_ROUND: u64 = 2048;
/// A run that takes this many times the usual is a suspected hang.
const SLOW_RUN: u32 = 30;
/// Above this, a limit may be more than a hurried run is allowed.
const QUICK_LIMIT: Duration = Duration::from_secs(15);

#[derive(Default)]
pub struct Search {
    pub pace: Pace,
    batching: Batching,
    /// That of the last round.
    size: u64,
}

impl Search {
    /// A first idea of the pace, lest a hang in the first round cost whole time-outs.
    pub fn take_pace(&mut self, judge: &Judge<'_>, reach: Reach) -> Result<(), Unavailable> {
        let (subject, trial) = (judge.known_program("o = i"), Trial { reach, ..judge.trial() });
        self.pace = Pace::default();
        while judge.description.is_costly && self.limit().is_none() {
            let (verdict, time) = judge.timed(|| judge.judge(&*subject, &trial, Purpose::Search));
            verdict.map(|_| self.pace.add(time))?;
        }
        Ok(())
    }

    /// A longer run is a suspected hang.
    pub fn limit(&self) -> Option<Duration> {
        self.pace.time_limit(SLOW_RUN)
    }

    pub fn patience(&self, book: &Book, judge: &Judge<'_>) -> Patience {
        // A second, longer run only makes sure of a suspect, and one of those is enough to go on.
        let has_hang = book.open.iter().any(|it| it.stored.is_suspected_hang())
            || book.known.iter().any(|it| !it.is_fixed() && it.symptom.kind == Kind::Hang);
        match self.limit() {
            None => Patience::Full,
            // A solver often takes far longer than usual, and has a time-out of its own.
            Some(limit) if judge.description.has_provers => Patience::Usual(limit),
            Some(limit) if has_hang && limit < QUICK_LIMIT => Patience::Brief(limit),
            Some(limit) => Patience::Usual(limit),
        }
    }

    /// Tests at most `most` programs, and starts none after `until`.
    pub fn round(
        &mut self,
        book: &Book,
        plan: &Plan,
        classifier: Classifier<'_>,
        most: u64,
        until: Option<Instant>,
    ) -> Outcome {
        let Judge { description, batch, .. } = classifier.judge;
        let largest = match description.is_costly || *batch > 1 {
            true => COSTLY_ROUND.max(16 * *batch as u64),
            false => CHEAP_ROUND,
        };
        self.size = (2 * self.size).clamp(FIRST_ROUND, largest);
        let positions = book.summary.progress.remaining().take(self.size.min(most) as usize);
        let round = Round::new(book, plan, classifier, self.patience(book, classifier.judge));
        let outcome = round.run(positions.collect(), &self.batching, until);
        let fared =
            |it: &Tested| (plan.source.flags(it.index, description), it.would_spoil_batch());
        let batched = outcome.tested.iter().filter(|it| *batch > 1 && !it.is_control);
        self.batching.add_round(batched.map(fared));
        outcome.tested.iter().filter_map(|it| it.time).for_each(|time| self.pace.add(time));
        outcome
    }
}
