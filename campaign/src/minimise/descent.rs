//! Answers the frugal shrinker's questions, with many cases in each run where the target allows.

use std::cell::Cell;
use std::time::Duration;

use syncsmith_adapters::Unavailable;
use syncsmith_lang::Case;
use syncsmith_lang::data::Mark;
use syncsmith_shrink::{Answer, Examiner, Question, shrink_frugally};
use syncsmith_triage::Kind;

use super::steps::{Care, FEW_LINES, Steps};
use crate::batch::{Next, Share, Sieve, can_join};
use crate::invalid::has_only;
use crate::judge::Expected;
use crate::trial::Reach;
use crate::{Purpose, Subject, Trial, Verdict};

/// When more cases of one question must run alone, batches save nothing.
const MAX_SPOILERS: usize = 3;
const PAUSE: usize = 3;
/// The chance, in thousandths, for which a case gets a run of its own.
const WORTH_A_RUN: u32 = 50;
/// After so many runs, the chances of the other cases are worth a new look.
const MAX_ALONE: usize = 4;

/// Whether the failure shows in a batch too, where the program's node is not the main one.
#[derive(Clone, Copy, PartialEq)]
enum InBatch {
    Untried,
    Shows,
    /// Other failures have spoilt a batch, so this many questions get none.
    Spoilt(usize),
    Hides,
}

struct Descent<'d, 's> {
    steps: &'d mut Steps<'s>,
    trial: &'d Trial,
    /// From the first to the smallest so far.
    taken: &'d mut Vec<Box<dyn Subject>>,
    in_batch: InBatch,
    /// Its wrong outputs end the run or cannot be read, so a batch does not show whose they are.
    spoils: bool,
    /// Only a batch has shown that the smallest case so far fails.
    is_on_trust: bool,
    /// There is no use in going on from it, as when it does not fail alone.
    is_stuck: &'d Cell<bool>,
}

/// Adds each case that it goes on from to `taken`, which starts with the first. None if it gave up at
/// a case that only a batch has shown to fail.
pub fn descend(
    steps: &mut Steps<'_>,
    trial: &Trial,
    taken: &mut Vec<Box<dyn Subject>>,
) -> Option<Box<dyn Subject>> {
    // A batch is slow for its size, which would pass for a hang.
    let joins = steps.judge.joins(trial)
        && steps.care != Care::Report
        && !matches!(steps.first.symptom.kind, Kind::Hang | Kind::Flood);
    let (first, judge, deadline, is_stuck) =
        (taken[0].kernel().clone(), steps.judge, steps.deadline, &Cell::new(false));
    let in_batch = if joins { InBatch::Untried } else { InBatch::Hides };
    let mut descent =
        Descent { steps, trial, taken, in_batch, spoils: false, is_on_trust: false, is_stuck };
    let shrunk =
        shrink_frugally(first, &|| judge.is_late(deadline) || is_stuck.get(), &mut descent);
    (!is_stuck.get() || descent.steps.is_at_edge_of_time_out()).then(|| shrunk.case.boxed())
}

impl Descent<'_, '_> {
    fn joins(&self) -> bool {
        matches!(self.in_batch, InBatch::Untried | InBatch::Shows)
            && self.taken.last().is_some_and(|best| can_join(best.kernel()))
    }

    /// Runs the smallest case so far as a batch of one.
    fn try_in_batch(&mut self) -> Result<(), Unavailable> {
        let Steps { judge, first, .. } = &self.steps;
        let caller = self.taken.last().and_then(|best| judge.as_member(&**best));
        let verdict =
            caller.map(|it| judge.judge(&*it, self.trial, Purpose::Shrink)).transpose()?;
        let failure = verdict.and_then(Verdict::failure);
        let shows = failure.is_some_and(|failure| failure.symptom.is_like(&first.symptom));
        self.in_batch = if shows { InBatch::Shows } else { InBatch::Hides };
        Ok(())
    }

    /// To try every edit of a large program in vain costs far more than a run of it.
    fn check_trust(&mut self) -> Result<(), Unavailable> {
        let is_due = std::mem::take(&mut self.is_on_trust);
        if let Some(best) = self.taken.last().filter(|it| is_due && it.lines() > FEW_LINES) {
            let (verdict, _) = self.steps.run_each(&[&**best], self.trial).swap_remove(0)?;
            let symptom = &self.steps.first.symptom;
            self.is_stuck.set(verdict.failure().is_none_or(|it| !it.symptom.is_like(symptom)));
        }
        Ok(())
    }

    fn in_batches(
        &mut self,
        question: &Question<'_>,
        answers: &mut [Answer],
    ) -> Result<(), Unavailable> {
        let (judge, trial, mut spoilers) = (self.steps.judge, self.trial, 0);
        let expected: Vec<_> =
            question.iter().map(|(case, _)| judge.expect(*case, Purpose::Shrink).ok()).collect();
        let entry = |number: usize| {
            let own = expected[number].as_ref().filter(|it| self.joins() && it.is_joinable())?;
            Some((own, number, question[number].1 + WORTH_A_RUN / 2))
        };
        let entries: Vec<_> = (0..question.len()).filter_map(entry).collect();
        for number in (0..question.len()).filter(|it| self.joins() && entry(*it).is_none()) {
            if question[number].1 < WORTH_A_RUN {
                answers[number] = Answer::Dropped;
            }
        }
        let mut is_on_trust = false;
        let sought = Some(&self.steps.first.symptom);
        let visit = &mut |number: usize, share: Share| {
            let (case, steps) = (question[number].0, &mut *self.steps);
            let mut next = Next::GoOn;
            answers[number] = match share {
                Share::Agrees => Answer::Lost,
                Share::Wrong(failure) if failure.symptom.is_like(&steps.first.symptom) => {
                    (self.in_batch, self.spoils) = (InBatch::Shows, false);
                    let is_trusted = (steps.care == Care::Batch && !steps.guard.needs_own_run())
                        || self.taken.last().is_some_and(|it| it.kernel().program == case.program);
                    let run = match is_trusted {
                        true => (Verdict::Failed(failure), Duration::ZERO),
                        // In a batch it may have met a bug that only a called node does.
                        false => steps.run_each(&[case], trial).swap_remove(0)?,
                    };
                    let answer = steps.answer(case, run)?;
                    is_on_trust = is_trusted && answer == Answer::Holds;
                    answer
                }
                Share::Wrong(_) => Answer::Obscured,
                Share::Unknown => {
                    let run = steps.run_each(&[case], trial).swap_remove(0)?;
                    next = Next::after(&run.0);
                    spoilers += 1;
                    let answer = steps.answer(case, run)?;
                    if answer == Answer::Holds && entries.len() > 1 {
                        (self.in_batch, self.spoils) = (InBatch::Shows, true);
                    }
                    answer
                }
            };
            let is_over = answers[number] == Answer::Holds || spoilers > MAX_SPOILERS;
            Ok(if is_over || !steps.is_open() { Next::Stop } else { next })
        };
        let ending = Sieve::new(judge, trial, sought, visit).sift(&entries)?;
        if answers.contains(&Answer::Holds) || !self.steps.is_open() {
            self.is_on_trust = is_on_trust;
            return Ok(());
        }
        self.check_trust()?;
        if ending == Next::Stop {
            self.in_batch = InBatch::Spoilt(PAUSE);
        } else if self.in_batch == InBatch::Untried {
            self.try_in_batch()?;
            answers.iter_mut().filter(|_| !self.joins()).for_each(|it| *it = Answer::Unasked);
        }
        Ok(())
    }

    /// On all cores. What comes after the first that holds is dropped, so their number changes nothing.
    fn one_by_one(
        &mut self,
        question: &Question<'_>,
        answers: &mut [Answer],
    ) -> Result<(), Unavailable> {
        let is_open =
            |it: &usize| answers[*it] == Answer::Unasked && question[*it].1 >= self.least_chance();
        let open: Vec<_> = (0..answers.len()).filter(is_open).take(MAX_ALONE).collect();
        for numbers in open.chunks(rayon::current_num_threads()) {
            if answers.contains(&Answer::Holds) || !self.steps.is_open() || self.is_stuck.get() {
                break;
            }
            let cases: Vec<_> = numbers.iter().map(|it| question[*it].0 as &dyn Subject).collect();
            for (&number, run) in numbers.iter().zip(self.steps.run_each(&cases, self.trial)) {
                answers[number] = self.steps.answer(question[number].0, run?)?;
                if answers[number] == Answer::Holds {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Examiner for Descent<'_, '_> {
    fn inputs_matter(&self) -> bool {
        self.trial.reach == Reach::Outputs && self.steps.first.symptom.kind != Kind::InvalidCode
    }

    /// An edit often hides a wrong value and so misleads the beliefs, but seldom a refusal or a crash.
    fn least_chance(&self) -> u32 {
        if self.joins() || self.inputs_matter() { 0 } else { WORTH_A_RUN }
    }

    fn tells_apart(&self) -> bool {
        self.joins() && !self.spoils && self.steps.first.symptom.kind == Kind::Mismatch
    }

    fn admits(&self, case: &Case) -> bool {
        // No adapter can read an array or a record from a target.
        let is_readable = |own: Expected<'_>| {
            let mut cells = own.outputs.iter().flat_map(|trace| &trace.rows).flatten();
            !cells.any(|cell| Mark::of_value(cell).is_some())
        };
        (self.steps.admits)(case)
            && match self.trial.flaw() {
                Some(flaw) => has_only(flaw, case),
                None => {
                    self.steps.judge.expect(case, self.steps.care.purpose()).is_ok_and(is_readable)
                }
            }
    }

    fn examine(&mut self, question: &Question<'_>) -> Vec<Answer> {
        let mut answers = vec![Answer::Unasked; question.len()];
        if let InBatch::Spoilt(left) = self.in_batch {
            self.in_batch = left.checked_sub(1).map_or(InBatch::Untried, InBatch::Spoilt);
        }
        let joint = match self.joins() && question.len() > 1 && self.steps.is_open() {
            true => self.in_batches(question, &mut answers),
            false => Ok(()),
        };
        if let Err(error) = joint.and_then(|()| self.one_by_one(question, &mut answers)) {
            self.steps.trouble = Some(error);
        }
        self.is_stuck.set(self.is_stuck.get() || self.steps.is_at_edge_of_time_out());
        let held = answers.iter().position(|answer| *answer == Answer::Holds);
        self.taken.extend(held.map(|number| question[number].0.boxed()));
        answers
    }
}
