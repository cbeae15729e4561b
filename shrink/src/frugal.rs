//! Shrinking in few questions, for a predicate that runs a compiler.
//!
//! The reductions first run on [`Beliefs`] alone, which costs no run. They give a *chain* of ever
//! smaller cases, which ends where the failure is as likely lost as kept. One question about its end
//! then either takes all of those steps or halves the suspects. What is too unlikely for a chain is
//! asked about last, all together if cases can share a run.

use std::cell::Cell;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;
use syncsmith_lang::Case;
use syncsmith_lang::ast::Span;

use crate::beliefs::Beliefs;
use crate::cost::cost;
use crate::search::{Key, Predicate, Search, key};
use crate::{Shrunk, Stage, parts};

/// A chain takes no step below the first chance, and ends at the second. These are thousandths.
const CHAIN: [u32; 2] = [380, 600];
/// Where each case of a run gets an answer of its own, a chain can go further.
const LONG_CHAIN: [u32; 2] = [20, 50];
/// So many cases of a long chain are asked about.
const SAMPLES: usize = 10;
const SURE: u32 = 850;
/// After so many misses a chain has one step, so the search ends even where beliefs are of no use.
const MAX_MISSES: usize = 8;
/// The chance that a case is lost, or obscured, although it has all that the failure needs.
const DOUBT: [f64; 2] = [0.01, 0.05];
/// The most cases in a question, and the most lines.
const MAX_CASES: usize = 64;
const MAX_LINES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Holds,
    Lost,
    /// Something else went wrong, which may hide the failure.
    Obscured,
    /// It is not worth the run that it would take.
    Dropped,
    /// An earlier answer made it needless.
    Unasked,
}

/// Cases from the most wanted, each with its chance in thousandths.
pub type Question<'q> = [(&'q Case, u32)];

pub trait Examiner {
    /// The failure shows only when the program runs.
    fn inputs_matter(&self) -> bool;

    /// A case that has less is not worth asking about.
    fn least_chance(&self) -> u32;

    /// One run gives each of several cases its own answer.
    fn tells_apart(&self) -> bool;

    /// Whatever rules a case out without a run.
    fn admits(&self, case: &Case) -> bool;

    /// At most one case holds, and shrinking goes on from it.
    fn examine(&mut self, question: &Question<'_>) -> Vec<Answer>;
}

struct Proposal {
    case: Case,
    key: Key,
    chance: u32,
    /// How many edits it is away.
    steps: usize,
}

struct Shrinker<'s> {
    best: Case,
    beliefs: Beliefs,
    /// The cases that have had an answer.
    answered: FxHashSet<Key>,
    /// Where inputs do not matter, the programs that are not worth asking about with other inputs.
    in_vain: FxHashSet<String>,
    max_steps: usize,
    /// How many questions in a row have led nowhere.
    misses: usize,
    examiner: &'s mut dyn Examiner,
    stop: &'s dyn Fn() -> bool,
}

/// Stands in for the predicate while the reductions run.
struct Survey<'s, 'e> {
    shrinker: &'s Shrinker<'e>,
    least_chance: u32,
    /// It takes each proposal, and ends below this chance. With none it only collects them.
    chain_end: Option<u32>,
    chance: u32,
    found: Vec<Proposal>,
    lines: usize,
    is_over: &'s Cell<bool>,
}

impl Predicate for Survey<'_, '_> {
    fn may_hold(&mut self, candidate: &Case) -> bool {
        self.chance = self.shrinker.beliefs.chance(candidate);
        self.chance >= self.least_chance
    }

    fn holds(&mut self, candidate: &Case, key: Key) -> bool {
        let Shrinker { answered, in_vain, examiner, .. } = self.shrinker;
        if answered.contains(&key)
            || (!in_vain.is_empty() && in_vain.contains(&candidate.program.to_string()))
            || !examiner.admits(candidate)
        {
            return false;
        }
        let steps = if self.chain_end.is_some() { self.found.len() + 1 } else { 1 };
        self.found.push(Proposal { case: candidate.clone(), key, chance: self.chance, steps });
        self.is_over.set(match self.chain_end {
            Some(end) => self.chance < end || steps >= self.shrinker.max_steps,
            None => {
                self.lines += candidate.lines();
                self.found.len() >= MAX_CASES || self.lines >= MAX_LINES
            }
        });
        self.chain_end.is_some()
    }
}

/// As [`crate::shrink`]. The result's `attempts` counts the cases that had an answer.
pub fn shrink_frugally(
    mut case: Case,
    stop: &dyn Fn() -> bool,
    examiner: &mut dyn Examiner,
) -> Shrunk {
    let inputs_matter = examiner.inputs_matter();
    let (answered, beliefs) =
        (FxHashSet::from_iter([key(&case)]), Beliefs::new(&mut case, inputs_matter));
    let mut shrinker = Shrinker {
        best: case,
        beliefs,
        answered,
        in_vain: FxHashSet::default(),
        max_steps: usize::MAX,
        misses: 0,
        examiner,
        stop,
    };
    if !inputs_matter {
        shrinker.ask_about(&[Stage::OneInstant]);
    }
    for stages in Stage::ALL.chunks(if inputs_matter { 1 } else { Stage::ALL.len() }) {
        while !stop() && shrinker.ask_about(stages) {}
    }
    parts::each_span(&mut shrinker.best.program, &mut |span| *span = Span::default());
    Shrunk { case: shrinker.best, attempts: shrinker.answered.len() - 1, is_minimal: !stop() }
}

impl Shrinker<'_> {
    fn survey(&self, stages: &[Stage], least_chance: u32, chain_end: Option<u32>) -> Vec<Proposal> {
        let is_over = &Cell::new(false);
        let (chance, found, lines) = Default::default();
        let mut survey =
            Survey { shrinker: self, least_chance, chain_end, chance, found, lines, is_over };
        let stop = || is_over.get() || (self.stop)();
        let mut search = Search::new(self.best.clone(), &stop, &mut survey);
        stages.iter().take_while(|_| !stop()).for_each(|stage| stage.reduce(&mut search));
        survey.found
    }

    fn proposals(&self, stages: &[Stage]) -> Vec<Proposal> {
        let tells_apart = self.examiner.tells_apart();
        let [least, end] = if tells_apart { LONG_CHAIN } else { CHAIN };
        let chain = self.survey(stages, least, Some(end));
        let stride = if tells_apart { chain.len().div_ceil(SAMPLES).max(1) } else { usize::MAX };
        let mut all: Vec<_> = chain.into_iter().rev().step_by(stride).collect();
        if tells_apart {
            let single = self.survey(stages, if all.is_empty() { 0 } else { least }, None);
            let chained: Vec<_> = all.iter().map(|it| it.key).collect();
            all.extend(single.into_iter().filter(|it| !chained.contains(&it.key)));
            all.sort_by_cached_key(|it| cost(&it.case));
        } else if all.is_empty() {
            all = self.survey(stages, self.examiner.least_chance(), None);
            all.sort_by_key(|it| Reverse(it.chance));
        }
        all
    }

    /// False if there is nothing left to ask.
    fn ask_about(&mut self, stages: &[Stage]) -> bool {
        let mut proposals = self.proposals(stages);
        let question: Vec<_> = proposals.iter().map(|it| (&it.case, it.chance)).collect();
        let answers =
            if question.is_empty() { Vec::new() } else { self.examiner.examine(&question) };

        for (proposal, answer) in proposals.iter().zip(&answers) {
            match answer {
                Answer::Unasked => continue,
                Answer::Holds | Answer::Dropped => {}
                Answer::Lost => self.beliefs.rule_out(&proposal.case, DOUBT[0]),
                Answer::Obscured => self.beliefs.rule_out(&proposal.case, DOUBT[1]),
            }
            self.answered.insert(proposal.key);
            if *answer != Answer::Holds
                && !self.examiner.inputs_matter()
                && proposal.case.program != self.best.program
            {
                self.in_vain.insert(proposal.case.program.to_string());
            }
        }
        if let ([only], [answer]) = (&proposals[..], &answers[..]) {
            self.beliefs.calibrate(only.chance, *answer == Answer::Holds);
            // It lost the failure by a step that the beliefs know nothing of.
            self.max_steps = if only.chance > SURE { only.steps.div_ceil(2) } else { usize::MAX };
        }
        self.misses += 1;
        if self.misses > MAX_MISSES {
            self.max_steps = 1;
        }
        if let Some(position) = answers.iter().position(|answer| *answer == Answer::Holds) {
            (self.best, self.max_steps) = (proposals.swap_remove(position).case, usize::MAX);
            self.misses = 0;
            self.beliefs.start_from(&mut self.best);
        }
        answers.iter().any(|answer| *answer != Answer::Unasked)
    }
}
