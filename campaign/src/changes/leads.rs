//! The programs on which two builds differ show where a commit acts. This makes more like them.

use std::collections::BTreeSet;

use syncsmith_gen::{Capability, Config, Dice, Feature, departures};
use syncsmith_lang::Case;
use syncsmith_triage::mutant;

use crate::{Subject, variant};

/// So many of the smallest are kept, and as many of the latest.
const KEPT: usize = 8;
/// Of so many programs, the one that has most of a lead's features is taken.
const DRAWS: u64 = 10;

/// The names of all that the program uses.
fn features(case: &Case) -> BTreeSet<&'static str> {
    let mut nothing = Config::default();
    Capability::all().for_each(|capability| capability.leave_out(&mut nothing));
    departures(&case.program, &nothing)
}

#[derive(Clone)]
pub struct Lead {
    pub subject: Box<dyn Subject>,
    pub flags: Vec<String>,
    lines: usize,
}

impl Lead {
    pub fn new(subject: Box<dyn Subject>, flags: Vec<String>) -> Self {
        Self { lines: subject.lines(), subject, flags }
    }

    /// A new program with its features and the `wanted` ones, and with fewer of the others.
    fn lookalike(&self, config: &Config, wanted: &BTreeSet<&'static str>, dice: &mut Dice) -> Case {
        let (own, mut config) = (&features(self.subject.kernel()) | wanted, config.clone());
        let is_dropped = |it: &Feature| !own.contains(<&str>::from(*it)) && dice.below(3) == 0;
        config.without.extend(Feature::all().iter().copied().filter(is_dropped));
        let seed = dice.seed();
        let drawn = (0..DRAWS).map(|index| syncsmith_gen::seeded(seed, index, &config));
        let likeness = |case: &Case| {
            let all = features(case);
            [wanted, &own].map(|it| it.intersection(&all).count())
        };
        drawn.max_by_key(likeness).expect("some are drawn")
    }
}

#[derive(Default)]
pub struct Leads {
    /// The smallest first.
    smallest: Vec<Lead>,
    /// Of those that no old bug spoils.
    latest: Vec<Lead>,
    /// What the smallest went through while it was shrunk. The early steps still show what the late
    /// ones only compute, and the late ones are free of old bugs.
    steps: Vec<Lead>,
}

impl Leads {
    pub fn add(&mut self, lead: Lead, is_right: bool) {
        self.smallest
            .insert(self.smallest.partition_point(|it| it.lines <= lead.lines), lead.clone());
        self.smallest.truncate(KEPT);
        self.latest.splice(..0, is_right.then_some(lead));
        self.latest.truncate(KEPT);
    }

    /// The last is the smallest.
    pub fn add_steps(&mut self, steps: Vec<Lead>) {
        steps.last().into_iter().for_each(|it| self.add(it.clone(), false));
        self.steps.extend(steps);
    }

    pub fn smallest(&self) -> Option<&Lead> {
        self.smallest.first()
    }

    /// It has no code to show, since one build fails on it.
    pub fn drop_smallest(&mut self) {
        self.smallest.drain(..self.smallest.len().min(1));
    }

    /// A program near one of them, with the flags for it. A new one is made by `config`, and is
    /// like the `example` too if there is one.
    pub fn neighbour(
        &self,
        config: &Config,
        example: Option<&Case>,
        dice: &mut Dice,
    ) -> Option<(Case, Vec<String>)> {
        let shrunk = &self.steps[self.steps.len().saturating_sub(1)..];
        let pools = [&self.smallest[..], &self.latest, &self.steps, &self.steps, shrunk];
        let pools = Vec::from_iter(pools.into_iter().filter(|it| !it.is_empty()));
        let pool = pools.get(dice.below(pools.len()))?;
        let lead = &pool[dice.below(pool.len())];
        let case = match dice.below(8) {
            0 if example.is_none() => variant(lead.subject.kernel(), dice.seed(), 0),
            1..5 if example.is_none() => mutant(lead.subject.kernel(), dice),
            _ => lead.lookalike(config, &example.map(features).unwrap_or_default(), dice),
        };
        Some((case, lead.flags.clone()))
    }
}
