//! One way to set a bug off, with the record of how often it did.

use syncsmith_lang::Case;
use syncsmith_reports::StoredTrigger;

use crate::judge::Trial;
use crate::traits::{Trait, Traits};

pub const MAX_TRAITS: usize = 4;
/// A rule is given up when it has this many misses for each hit.
const MISSES_A_HIT: u32 = 10;
/// Stored counts are scaled down to about this, so that a later run can overturn them.
const MAX_STORED_HITS: u32 = 4;

/// A program that ran, and its flags.
#[derive(Clone)]
pub struct Sample {
    pub traits: Traits,
    pub flags: Vec<String>,
}

impl Sample {
    pub fn of(case: &Case, trial: &Trial) -> Self {
        Self {
            traits: trial.sl.as_deref().map_or_else(|| Traits::of(&case.program), Traits::of_sl),
            flags: trial.flags.clone(),
        }
    }

    pub fn has_flags(&self, flags: &[String]) -> bool {
        flags.iter().all(|flag| self.flags.contains(flag))
    }
}

pub struct Rule {
    pub traits: Vec<Trait>,
    pub flags: Vec<String>,
    /// How many of the programs that match have hit the bug, and how many have agreed.
    pub hits: u32,
    pub misses: u32,
}

impl Rule {
    pub fn tallied(
        traits: Vec<Trait>,
        flags: &[String],
        hits: &[&Sample],
        agreed: &[&Sample],
    ) -> Self {
        let rule = Self { traits, flags: flags.to_vec(), hits: 0, misses: 0 };
        let [hits, misses] = [hits, agreed]
            .map(|all| all.iter().filter(|sample| rule.matches(sample)).count() as u32);
        Self { hits, misses, ..rule }
    }

    pub fn matches(&self, sample: &Sample) -> bool {
        sample.has_flags(&self.flags) && self.traits.iter().all(|one| sample.traits.has(*one))
    }

    /// Whether it matches all that the other does.
    pub fn covers(&self, other: &Self) -> bool {
        self.flags.iter().all(|flag| other.flags.contains(flag))
            && self.traits.iter().all(|one| other.traits.contains(one))
    }

    pub fn is_refuted(&self) -> bool {
        self.misses / MISSES_A_HIT >= self.hits.max(1)
    }

    /// A long rule is a whole example, which the finding has anyway.
    pub fn is_worth_storing(&self) -> bool {
        self.hits > 0 && !self.is_refuted() && self.traits.len() <= MAX_TRAITS
    }

    /// None if it has no trait, or one that this release does not know. It is then learnt again.
    pub fn read(stored: &StoredTrigger) -> Option<Self> {
        let traits: Option<Vec<_>> = stored.traits.iter().map(|text| Trait::named(text)).collect();
        Some(Self {
            traits: traits.filter(|traits| !traits.is_empty())?,
            flags: stored.flags.clone(),
            hits: stored.hits,
            misses: stored.misses,
        })
    }

    pub fn stored(&self) -> StoredTrigger {
        let scale = self.hits.div_ceil(MAX_STORED_HITS).max(1);
        StoredTrigger {
            traits: self.traits.iter().map(Trait::to_string).collect(),
            flags: self.flags.clone(),
            hits: self.hits / scale,
            misses: self.misses / scale,
        }
    }
}
