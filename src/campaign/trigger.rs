//! Learns what sets a bug off: a few traits of a shrunk example that its hits have, and that
//! programs which agree lack. It is the sequential covering of rule learners.

use std::collections::{BTreeSet, VecDeque};

use syncsmith_lang::Case;

use crate::judge::Trial;
use crate::traits::Traits;

const MAX_HITS: usize = 48;
const MAX_EXAMPLES: usize = 12;
/// With fewer programs to tell it from, only a whole example is known to set a bug off.
const MIN_AGREED: usize = 8;
const MIN_HITS: usize = 4;
const MAX_TRAITS: usize = 4;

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

    fn has_flags(&self, flags: &[String]) -> bool {
        flags.iter().all(|flag| self.flags.contains(flag))
    }
}

struct Rule {
    traits: Vec<u32>,
    flags: Vec<String>,
}

impl Rule {
    fn matches(&self, sample: &Sample) -> bool {
        sample.has_flags(&self.flags) && self.traits.iter().all(|one| sample.traits.has(*one))
    }
}

struct Example {
    shrunk: Traits,
    /// Those that the program which it came from has too.
    shared: Vec<u32>,
    flags: Vec<String>,
}

#[derive(Default)]
pub struct Trigger {
    examples: Vec<Example>,
    hits: VecDeque<Sample>,
    /// Any of them sets the bug off.
    rules: Vec<Rule>,
}

impl Trigger {
    pub fn matches(&self, sample: &Sample) -> bool {
        self.rules.iter().any(|rule| rule.matches(sample))
    }

    pub fn add_hit(&mut self, hit: Sample) {
        self.hits.truncate(MAX_HITS - 1);
        self.hits.push_front(hit);
    }

    pub fn add_example(&mut self, shrunk: &Traits, flags: Vec<String>, original: &Traits) {
        self.examples.insert(
            0,
            Example {
                shrunk: shrunk.clone(),
                shared: shrunk.iter().filter(|one| original.has(*one)).collect(),
                flags,
            },
        );
        self.examples.truncate(MAX_EXAMPLES);
    }

    pub fn absorb(&mut self, other: Self) {
        self.examples.extend(other.examples);
        self.examples.truncate(MAX_EXAMPLES);
        other.hits.into_iter().for_each(|hit| self.add_hit(hit));
    }

    pub fn learn(&mut self, agreed: &VecDeque<Sample>) {
        let rule = |Example { shrunk, shared, flags }: &Example| {
            let [hits, agreed]: [Vec<_>; 2] = [&self.hits, agreed]
                .map(|all| all.iter().filter(|sample| sample.has_flags(flags)).collect());
            let learnt = Rule {
                traits: telling(shared, hits.clone(), agreed.clone()),
                flags: flags.clone(),
            };
            let [right, wrong] = [hits, agreed.clone()]
                .map(|all| all.into_iter().filter(|sample| learnt.matches(sample)).count());
            // Shrinking can lead to a trigger that the original lacks, and then the two share only commonplaces.
            let is_sharp = wrong <= 3 * right && 3 * wrong <= agreed.len();
            match agreed.len() >= MIN_AGREED && is_sharp && !learnt.traits.is_empty() {
                true => learnt,
                false => Rule { traits: shrunk.iter().collect(), ..learnt },
            }
        };
        self.rules = self.examples.iter().map(rule).collect();
        self.learn_from_hits(agreed);
    }

    /// Many hits that no example explains can show their trigger without being shrunk.
    fn learn_from_hits(&mut self, agreed: &VecDeque<Sample>) {
        let flags = self
            .examples
            .iter()
            .map(|example| &example.flags)
            .min_by_key(|flags| flags.len())
            .cloned()
            .unwrap_or_default();
        let agreed: Vec<_> = agreed.iter().filter(|sample| sample.has_flags(&flags)).collect();
        for _ in 0..MAX_TRAITS {
            let left: Vec<_> = self
                .hits
                .iter()
                .filter(|hit| hit.has_flags(&flags) && !self.matches(hit))
                .collect();
            let shared_by = |one: &u32| left.iter().filter(|hit| hit.traits.has(*one)).count();
            let candidates: BTreeSet<_> =
                left.iter().take(MIN_HITS).flat_map(|hit| hit.traits.iter()).collect();
            let candidates: Vec<_> =
                candidates.into_iter().filter(|one| shared_by(one) >= MIN_HITS).collect();
            let rule = Rule {
                traits: telling(&candidates, left.clone(), agreed.clone()),
                flags: flags.clone(),
            };
            let [right, wrong] = [&left, &agreed]
                .map(|all| all.iter().filter(|sample| rule.matches(sample)).count());
            if right < MIN_HITS || wrong > right || agreed.len() < MIN_AGREED {
                break;
            }
            self.rules.push(rule);
        }
    }
}

/// Adds the trait with the most information gain, for as long as one gains any.
fn telling<'s>(
    candidates: &[u32],
    mut hits: Vec<&'s Sample>,
    mut agreed: Vec<&'s Sample>,
) -> Vec<u32> {
    let mut chosen = Vec::new();
    while chosen.len() < MAX_TRAITS && !agreed.is_empty() {
        // The example itself counts as a hit.
        let purity =
            |hits: usize, agreed: usize| ((hits + 1) as f64 / (hits + agreed + 1) as f64).ln();
        let gain = |one: u32| {
            let [kept, wrong] = [&hits, &agreed]
                .map(|all| all.iter().filter(|sample| sample.traits.has(one)).count());
            (one, (kept + 1) as f64 * (purity(kept, wrong) - purity(hits.len(), agreed.len())))
        };
        let best = candidates.iter().copied().map(gain).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((one, _)) = best.filter(|(_, gain)| *gain > 0.0) else { break };
        [&mut hits, &mut agreed]
            .into_iter()
            .for_each(|all| all.retain(|sample| sample.traits.has(one)));
        chosen.push(one);
    }
    chosen
}
