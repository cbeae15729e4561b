//! How likely a smaller case is to keep a failure, from the parts that it loses.
//!
//! The failure is taken to have a few *needs*, each for one unknown part. When a case loses the
//! failure, one of the parts that went is probably needed, and Bayes's rule shifts each need towards
//! those. The idea is that of ProbDD (Wang and others, ESEC/FSE 2021).

use rustc_hash::FxHashSet;
use syncsmith_lang::Case;
use syncsmith_lang::ast::Span;

use crate::parts::{self, Part, Parts};

/// The chance that the failure has a first need, a second, and so on.
const NEEDS: [f64; 8] = [1.0, 0.5, 0.3, 0.2, 0.15, 0.1, 0.1, 0.1];

const LEARNING_RATE: f64 = 0.6;

/// The parts that went when a case was without the failure.
struct Clue {
    lost: FxHashSet<Part>,
    /// The chance that this happens although no needed part went.
    doubt: f64,
}

pub struct Beliefs {
    inputs_matter: bool,
    spans: u32,
    /// Of the smallest case that is known to fail, with their weights.
    parts: Vec<(Part, f64)>,
    /// For each of those, the chance that each need is for it.
    needs: Vec<[f64; NEEDS.len()]>,
    clues: Vec<Clue>,
    /// A chance is raised to this power. Some failures survive almost any edit, and some hardly one.
    fragility: f64,
}

impl Beliefs {
    pub fn new(case: &mut Case, inputs_matter: bool) -> Self {
        parts::each_span(&mut case.program, &mut |span| *span = Span::default());
        let (spans, parts, needs, clues) = Default::default();
        let mut beliefs = Self { inputs_matter, spans, parts, needs, clues, fragility: 1.0 };
        beliefs.start_from(case);
        beliefs
    }

    fn parts_of(&self, case: &Case) -> Parts {
        parts::of(case, self.inputs_matter)
    }

    /// This case has the failure. Its new terms get their identities.
    pub fn start_from(&mut self, case: &mut Case) {
        parts::each_span(&mut case.program, &mut |span| {
            if span.start == 0 {
                self.spans += 1;
                *span = Span { start: self.spans, end: self.spans };
            }
        });
        self.parts = self.parts_of(case).into_iter().collect();
        let total: f64 = self.parts.iter().map(|it| it.1).sum();
        self.needs = self.parts.iter().map(|it| NEEDS.map(|need| need * it.1 / total)).collect();
        std::mem::take(&mut self.clues).into_iter().for_each(|clue| self.add(clue));
    }

    /// This case is without the failure. `doubt` is as in [`Clue`].
    pub fn rule_out(&mut self, case: &Case, doubt: f64) {
        let kept = self.parts_of(case);
        let lost = self.parts.iter().map(|it| it.0).filter(|part| !kept.contains_key(part));
        self.add(Clue { lost: lost.collect(), doubt });
    }

    /// For each need, the chance that it is for none of these parts.
    fn spared(&self, is_lost: impl Fn(&Part) -> bool) -> [f64; NEEDS.len()] {
        let lost = self.parts.iter().zip(&self.needs).filter(|((part, _), _)| is_lost(part));
        lost.fold([1.0; NEEDS.len()], |left, (_, own)| {
            std::array::from_fn(|need| (left[need] - own[need]).max(0.0))
        })
    }

    fn add(&mut self, clue: Clue) {
        let spared = self.spared(|part| clue.lost.contains(part));
        let chance_of_loss = |but: Option<usize>| {
            let others = (0..NEEDS.len()).filter(|need| Some(*need) != but);
            1.0 - (1.0 - clue.doubt) * others.map(|need| spared[need]).product::<f64>()
        };
        let (at_all, by_others): (_, [f64; NEEDS.len()]) =
            (chance_of_loss(None), std::array::from_fn(|need| chance_of_loss(Some(need))));
        for ((part, _), own) in self.parts.iter().zip(&mut self.needs) {
            let likelihood = if clue.lost.contains(part) { [1.0; NEEDS.len()] } else { by_others };
            *own = std::array::from_fn(|need| own[need] * likelihood[need] / at_all);
        }
        self.clues.push(clue);
    }

    /// That this case has the failure, in thousandths, so that the order of a sum decides nothing.
    pub fn chance(&self, case: &Case) -> u32 {
        let kept = self.parts_of(case);
        let chance: f64 = self.spared(|part| !kept.contains_key(part)).iter().product();
        (1000.0 * chance.powf(self.fragility)).round() as u32
    }

    /// Learns from the answer about a case that had this chance.
    pub fn calibrate(&mut self, chance: u32, holds: bool) {
        let surprise = f64::from(chance) / 1000.0 - f64::from(u8::from(holds));
        self.fragility = (self.fragility * (LEARNING_RATE * surprise).exp()).clamp(0.2, 3.0);
    }
}
