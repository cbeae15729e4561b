//! What a specification means.
//!
//! Each claim is a stream of truths. Inputs, free constants, imported nodes, `any` and `choose` are
//! choices, and assumptions exclude some of those. A search tries each choice in each state, so a
//! claim is false if any run makes it so, and true if the search has met every state and none does.

mod calls;
mod expressions;
mod instant;
mod machine;
mod support;
mod types;
mod value;

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;
use syncsmith_lang::Name;

use crate::tree::Program;
use instant::{Choices, Instant, Memory, Stop};
pub(crate) use value::Value;

/// The search ends after so many instants, or so many terms in them all.
const MAX_INSTANTS: usize = 4000;
const MAX_TERMS: usize = 1_000_000;
const MAX_SAMPLES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ClaimKind {
    Property,
    /// That a condition is never met, which is false if it is reachable.
    Unreachable,
    /// The same of a mode, or of the guard of a property.
    Vacuity,
    Assumption,
    Guarantee,
    Type,
    /// That a recursive call makes the measure smaller.
    Measure,
}

impl ClaimKind {
    pub fn words(self) -> &'static str {
        match self {
            Self::Property => "property",
            Self::Unreachable => "reachability property",
            Self::Vacuity => "mode or guard",
            Self::Assumption => "assumption",
            Self::Guarantee => "guarantee",
            Self::Type => "type obligation",
            Self::Measure => "termination check",
        }
    }
}

/// Places are bytes of the text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    /// The calls that lead to it from the main node.
    pub calls: Vec<u32>,
    pub place: u32,
    pub kind: ClaimKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    True,
    False(Refutation),
    /// It depends on a value that the language leaves open, or the search did not end.
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Refutation {
    /// For each instant of a shortest run, the free constants and the variables of the main node.
    pub run: Vec<String>,
    /// No run of fewer instants can make the claim false.
    pub least_instants: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdicts {
    pub claims: BTreeMap<Claim, Verdict>,
    /// The search met every state.
    pub is_whole: bool,
    /// The first values that each free constant and each variable of the main node took.
    pub(crate) samples: BTreeMap<Name, Vec<Value>>,
}

/// For the place of each watch, the values of its operands in the order in which they were first met.
pub(crate) type Watched = BTreeMap<u32, Vec<Vec<Value>>>;

/// An instant of a run, and the position of the one before it.
type Step = (Option<usize>, Vec<(Name, Value)>);

#[derive(Default)]
struct Search {
    steps: Vec<Step>,
    /// Each with the first instant at which it may be false, and a run in which it is.
    claims: BTreeMap<Claim, (Option<usize>, Option<Vec<String>>)>,
    watched: Watched,
    samples: BTreeMap<Name, Vec<Value>>,
    /// The first instant of which some run was not followed.
    gap: Option<usize>,
}

impl Search {
    fn run_to(&self, last: &Step) -> Vec<String> {
        let steps = std::iter::successors(Some(last), |it| Some(&self.steps[it.0?]));
        let line = |step: &Step| {
            Vec::from_iter(step.1.iter().map(|(name, it)| format!("{name} = {it}"))).join("; ")
        };
        Vec::from_iter(steps.map(line)).into_iter().rev().collect()
    }

    fn note(&mut self, instant: &mut Instant<'_>, step: &Step, depth: usize) {
        for (name, value) in &step.1 {
            let own = self.samples.entry(*name).or_default();
            own.extend((own.len() < MAX_SAMPLES && !own.contains(value)).then(|| value.clone()));
        }
        for (claim, truth) in instant.claims.drain(..) {
            let is_new =
                truth == Some(false) && self.claims.get(&claim).is_none_or(|it| it.1.is_none());
            let run = is_new.then(|| self.run_to(step));
            let own = self.claims.entry(claim).or_default();
            *own = (own.0.or((truth != Some(true)).then_some(depth)), own.1.take().or(run));
        }
        for (place, row) in instant.watched.drain(..) {
            let rows = self.watched.entry(place).or_default();
            if !rows.contains(&row) && rows.len() < MAX_INSTANTS.isqrt() * 4 {
                rows.push(row);
            }
        }
    }

    fn verdicts(self) -> (Verdicts, Watched) {
        let verdict = |(doubt, run): (Option<usize>, Option<_>)| match (
            run,
            doubt.into_iter().chain(self.gap).min(),
        ) {
            (Some(run), first) => {
                Verdict::False(Refutation { run, least_instants: 1 + first.unwrap_or(0) })
            }
            (None, None) => Verdict::True,
            (None, Some(_)) => Verdict::Unknown,
        };
        let claims = self.claims.into_iter().map(|(claim, it)| (claim, verdict(it))).collect();
        (Verdicts { claims, is_whole: self.gap.is_none(), samples: self.samples }, self.watched)
    }
}

/// Breadth first, so that each run is a shortest one.
pub(crate) fn explore(program: &Program) -> (Verdicts, Watched) {
    let Some(main) = program.main() else { return Default::default() };
    let (mut search, mut seen) = (Search::default(), FxHashSet::<Memory>::default());
    let mut waiting = VecDeque::from([(Memory::default(), None, 0)]);
    let (mut instants, mut terms) = (0, 0);
    while let Some((memory, before, depth)) = waiting.pop_front() {
        let mut choices = Some(Choices::default());
        while let Some(own) = choices {
            if instants > MAX_INSTANTS || terms > MAX_TERMS {
                search.gap.get_or_insert(depth);
                return search.verdicts();
            }
            let mut instant = Instant::new(program, memory.clone(), own);
            let result = instant.of_main(main);
            if instant.is_partial || matches!(result, Err(Stop::Lost)) {
                search.gap.get_or_insert(depth);
            }
            (instants, terms, choices) =
                (instants + 1, terms + instant.terms, instant.next_choices());
            if let Ok(shown) = result {
                let step = (before, shown);
                search.note(&mut instant, &step, depth);
                let next = instant.into_memory();
                if seen.insert(next.clone()) {
                    waiting.push_back((next, Some(search.steps.len()), depth + 1));
                    search.steps.push(step);
                }
            }
        }
    }
    search.verdicts()
}
