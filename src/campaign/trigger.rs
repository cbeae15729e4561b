//! Learns what sets a bug off: a few traits of a shrunk example that its hits have, and that
//! programs which agree lack. It is the sequential covering of rule learners.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use syncsmith_reports::StoredTrigger;

use super::rule::{MAX_TRAITS, Rule, Sample};
use crate::traits::{Trait, Traits};

const MAX_HITS: usize = 48;
const MAX_EXAMPLES: usize = 12;
/// With fewer programs to tell it from, only a whole example is known to set a bug off.
const MIN_AGREED: usize = 8;
const MIN_HITS: usize = 4;
const MAX_STORED: usize = 16;

struct Example {
    shrunk: Traits,
    /// Those that the program which it came from has too.
    shared: Vec<Trait>,
    flags: Vec<String>,
}

#[derive(Default)]
pub struct Trigger {
    examples: Vec<Example>,
    hits: VecDeque<Sample>,
    /// Any of them sets the bug off.
    rules: Vec<Rule>,
    /// From earlier runs, whose programs are gone. They hold until they are refuted.
    inherited: Vec<Rule>,
}

impl Trigger {
    pub fn inheriting(stored: &[StoredTrigger]) -> Self {
        Self { inherited: stored.iter().filter_map(Rule::read).collect(), ..Self::default() }
    }

    pub fn learnt(&self) -> &[Rule] {
        &self.rules
    }

    pub fn inherited(&self) -> &[Rule] {
        &self.inherited
    }

    /// The widest of the rules that have had a hit.
    pub fn stored(&self, with_learnt: bool) -> Vec<StoredTrigger> {
        let mut rules: Vec<_> =
            self.inherited.iter().chain(self.rules.iter().filter(|_| with_learnt)).collect();
        rules.sort_by_key(|rule| (rule.traits.len(), rule.flags.len()));
        let mut kept: Vec<&Rule> = Vec::new();
        for rule in rules.into_iter().filter(|rule| rule.is_worth_storing()) {
            if !kept.iter().any(|wider| wider.covers(rule)) {
                kept.push(rule);
            }
        }
        kept.sort_by_key(|rule| Reverse(rule.hits));
        kept.into_iter().take(MAX_STORED).map(Rule::stored).collect()
    }

    pub fn matches(&self, sample: &Sample) -> bool {
        self.rules.iter().chain(&self.inherited).any(|rule| rule.matches(sample))
    }

    pub fn has_flags_of_example(&self, sample: &Sample) -> bool {
        self.examples.iter().any(|example| sample.has_flags(&example.flags))
    }

    pub fn add_agreed(&mut self, sample: &Sample) {
        self.inherited.retain_mut(|rule| {
            rule.misses = rule.misses.saturating_add(rule.matches(sample).into());
            !rule.is_refuted()
        });
    }

    pub fn add_hit(&mut self, hit: Sample) {
        // The best come first, and a wider one gets no credit for their hits.
        if let Some(rule) = self.inherited.iter_mut().find(|rule| rule.matches(&hit)) {
            rule.hits = rule.hits.saturating_add(1);
        }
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
        self.hits.extend(other.hits);
        self.hits.truncate(MAX_HITS);
        self.inherited.extend(other.inherited);
    }

    pub fn learn(&mut self, agreed: &VecDeque<Sample>) {
        let frequency =
            |one: &Trait| agreed.iter().filter(|sample| sample.traits.has(*one)).count();
        let is_commonplace = |one: &Trait| 10 * frequency(one) > 9 * agreed.len();
        let rule = |Example { shrunk, shared, flags }: &Example| {
            let [hits, agreed]: [Vec<_>; 2] = [&self.hits, agreed]
                .map(|all| all.iter().filter(|sample| sample.has_flags(flags)).collect());
            let tallied = |traits| Rule::tallied(traits, flags, &hits, &agreed);
            let learnt = tallied(telling(shared, hits.clone(), agreed.clone()));
            // Shrinking can lead to a trigger that the original lacks, and then the two share only commonplaces.
            let is_sharp =
                learnt.misses <= 3 * learnt.hits && 3 * learnt.misses as usize <= agreed.len();
            if agreed.len() >= MIN_AGREED && is_sharp && !learnt.traits.is_empty() {
                return learnt;
            }
            // Under a flag that breaks most programs, too few agree to tell anything from.
            let is_usual = |one: &Trait| {
                4 * hits.iter().filter(|hit| hit.traits.has(*one)).count() > 3 * hits.len()
            };
            let usual = shared
                .iter()
                .copied()
                .filter(|one| one.is_occurrence() && is_usual(one) && !is_commonplace(one));
            let usual = tallied(usual.min_by_key(frequency).into_iter().collect());
            match !flags.is_empty()
                && !usual.traits.is_empty()
                && usual.hits as usize >= MIN_HITS
                && usual.misses <= 2 * usual.hits
            {
                true => usual,
                false => tallied(shrunk.iter().collect()),
            }
        };
        self.rules = self.examples.iter().map(rule).collect();
        self.drop_needless_rules();
        self.learn_from_hits(agreed);
    }

    /// A rule that explains no hit of its own would only keep programs from being tested.
    fn drop_needless_rules(&mut self) {
        self.rules.sort_by_key(|rule| {
            Reverse((rule.hits + 1).pow(2) * 16 / (rule.hits + rule.misses + 1))
        });
        let mut left: Vec<_> = self.hits.iter().collect();
        self.rules.retain(|rule| {
            let before = left.len();
            left.retain(|hit| !rule.matches(hit));
            // With no hit, it is a whole example.
            left.len() < before || rule.hits == 0
        });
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
            let shared_by = |one: &Trait| left.iter().filter(|hit| hit.traits.has(*one)).count();
            let candidates: BTreeSet<_> =
                left.iter().take(MIN_HITS).flat_map(|hit| hit.traits.iter()).collect();
            let candidates: Vec<_> =
                candidates.into_iter().filter(|one| shared_by(one) >= MIN_HITS).collect();
            let traits = telling(&candidates, left.clone(), agreed.clone());
            let rule = Rule::tallied(traits, &flags, &left, &agreed);
            let is_sharp = rule.hits as usize >= MIN_HITS && rule.misses <= rule.hits;
            if !is_sharp || rule.traits.is_empty() || agreed.len() < MIN_AGREED {
                break;
            }
            self.rules.push(rule);
        }
    }
}

/// Adds the trait with the most information gain, until the rule is sharp enough.
fn telling<'s>(
    candidates: &[Trait],
    mut hits: Vec<&'s Sample>,
    mut agreed: Vec<&'s Sample>,
) -> Vec<Trait> {
    let (mut chosen, widest) = (Vec::new(), agreed.len() / 8);
    while chosen.len() < MAX_TRAITS && !agreed.is_empty() {
        // The example itself counts as a hit.
        let purity =
            |hits: usize, agreed: usize| ((hits + 1) as f64 / (hits + agreed + 1) as f64).ln();
        let gain = |one: Trait| {
            let [kept, wrong] = [&hits, &agreed]
                .map(|all| all.iter().filter(|sample| sample.traits.has(one)).count());
            (one, (kept + 1) as f64 * (purity(kept, wrong) - purity(hits.len(), agreed.len())))
        };
        let best = candidates.iter().copied().map(gain).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((one, _)) = best.filter(|(_, gain)| *gain > 0.0) else { break };
        // A bug does not show in every program that has its trigger, and chance can explain those.
        let loses_hits = hits.iter().any(|hit| !hit.traits.has(one));
        let allowed = if loses_hits { 2 * hits.len() } else { hits.len() / 2 };
        if !chosen.is_empty() && agreed.len() <= allowed.min(widest) {
            break;
        }
        [&mut hits, &mut agreed]
            .into_iter()
            .for_each(|all| all.retain(|sample| sample.traits.has(one)));
        chosen.push(one);
    }
    chosen
}
