//! The test that each step of shrinking must pass.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_shrink::Answer;
use syncsmith_triage::Kind;

use super::Guard;
use crate::pace::Pace;
use crate::programs::is_manner;
use crate::trial::Patience;
use crate::{Failure, Judge, Purpose, Subject, Trial, Verdict};

/// While a hang is shrunk, a try that takes this many times the usual has hung.
const SLOW_TRY: u32 = 10;
/// A slow program gets faster by any cut. So after this many runs in a row that end in time, one
/// that is large is at the edge of the time-out, and no edit will hold.
const MAX_QUICK_TRIES: usize = 20;
/// All the edits of a program of this size take few runs.
pub const FEW_LINES: usize = 10;

pub struct Steps<'s> {
    pub judge: &'s Judge<'s>,
    pub first: &'s Failure,
    pub admits: &'s dyn Fn(&dyn Subject) -> bool,
    pub guard: &'s mut dyn Guard,
    pub care: Care,
    pub deadline: Option<Instant>,
    pace: Pace,
    quick_tries: usize,
    pub trouble: Option<Unavailable>,
}

/// What it takes for a step to count. Shrinking starts with the least care, and takes more only
/// after it has ended at a program that does not fail for a report.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// Its wrong outputs in a batch.
    Batch,
    /// A run of its own, with the quick tools.
    Alone,
    Report,
}

impl Care {
    pub fn purpose(self) -> Purpose {
        if self == Self::Report { Purpose::Report } else { Purpose::Shrink }
    }
}

/// A verdict, and how long it took.
pub type Timed = (Verdict, Duration);

impl<'s> Steps<'s> {
    pub fn new(
        judge: &'s Judge<'s>,
        first: &'s Failure,
        admits: &'s dyn Fn(&dyn Subject) -> bool,
        guard: &'s mut dyn Guard,
        care: Care,
        deadline: Option<Instant>,
    ) -> Self {
        Self {
            judge,
            first,
            admits,
            guard,
            care,
            deadline,
            pace: Pace::default(),
            quick_tries: 0,
            trouble: None,
        }
    }

    pub fn is_open(&self) -> bool {
        self.trouble.is_none() && !self.guard.is_done() && !self.judge.is_late(self.deadline)
    }

    pub fn is_at_edge_of_time_out(&self) -> bool {
        self.quick_tries >= MAX_QUICK_TRIES
    }

    pub fn fails(&mut self, step: &dyn Subject, trial: &Trial) -> bool {
        self.is_open() && (self.admits)(step) && {
            let run = self.run_each(&[step], trial).swap_remove(0);
            let taken = run.and_then(|run| Ok(self.answer(step, run)? == Answer::Holds));
            taken.unwrap_or_else(|error| self.trouble.replace(error).is_some())
        }
    }

    /// Runs them side by side.
    pub fn run_each(&self, all: &[&dyn Subject], trial: &Trial) -> Vec<Result<Timed, Unavailable>> {
        let patience = self.pace.time_limit(SLOW_TRY).map_or(trial.patience, Patience::Usual);
        let (judge, purpose, trial) =
            (self.judge, self.care.purpose(), Trial { patience, ..trial.clone() });
        let run = |step: &&dyn Subject| {
            let (verdict, time) = judge.timed(|| judge.judge(*step, &trial, purpose));
            verdict.map(|verdict| (verdict, time))
        };
        match all {
            [only] => vec![run(only)],
            _ => all.par_iter().with_max_len(1).map(run).collect(),
        }
    }

    /// Shrinking goes on from a step that holds.
    pub fn answer(&mut self, step: &dyn Subject, run: Timed) -> Result<Answer, Unavailable> {
        let symptom = &self.first.symptom;
        match run {
            (Verdict::Failed(failure), _) if !failure.symptom.is_like(symptom) => {
                self.guard.meets(step, *failure)
            }
            (Verdict::Failed(failure), _) if self.guard.allows(step, &failure)? => {
                self.quick_tries = 0;
                return Ok(Answer::Holds);
            }
            (Verdict::Agreed { .. }, time) => {
                if symptom.kind == Kind::Hang {
                    self.pace.add(time);
                    self.quick_tries += usize::from(step.lines() > FEW_LINES);
                }
                self.guard.note_miss();
                return Ok(Answer::Lost);
            }
            _ => {}
        }
        Ok(Answer::Obscured)
    }

    /// Drops all flags at once, or else all manners at once, and then each that can go.
    pub fn fewest_flags(&mut self, subject: &dyn Subject, mut trial: Trial) -> Trial {
        let (bare, has_several) = (trial.with_flags(Vec::new()), trial.flags.len() > 1);
        // The flag of a file as written is in no group.
        if (has_several || trial.is_as_written()) && self.fails(subject, &bare) {
            return bare;
        }
        let (manners, own): (Vec<_>, Vec<_>) =
            trial.flags.iter().cloned().partition(|flag| is_manner(flag));
        let plain = trial.with_flags(own);
        if manners.len() > 1 && !plain.flags.is_empty() && self.fails(subject, &plain) {
            trial = plain;
        }
        for group in &self.judge.description.flags {
            // To drop the last one has been tried above.
            if has_several && trial.flags.len() == 1 {
                break;
            }
            trial = self.plainer_in(group, &[], subject, trial);
        }
        trial
    }

    /// Drops each flag, or else trades it for the first of its group that will do.
    pub fn plainest_flags(&mut self, subject: &dyn Subject, trial: Trial) -> Trial {
        let groups = self.judge.description.flags.iter();
        groups.fold(trial, |trial, group| self.plainer_in(group, group, subject, trial))
    }

    /// Drops the flag of this group, or else trades it for one that is before it in `substitutes`.
    fn plainer_in(
        &mut self,
        group: &[String],
        substitutes: &[String],
        subject: &dyn Subject,
        trial: Trial,
    ) -> Trial {
        let Some(position) = trial.flags.iter().position(|flag| group.contains(flag)) else {
            return trial;
        };
        let earlier = substitutes.iter().take_while(|flag| **flag != trial.flags[position]);
        let with = |flag: Option<&String>| {
            let mut other = trial.clone();
            other.flags.splice(position..=position, flag.cloned());
            other
        };
        let mut plainer = [None].into_iter().chain(earlier.map(Some)).map(with);
        plainer.find(|other| self.fails(subject, other)).unwrap_or(trial)
    }

    /// A construct that is there only for the flag which it brings can then go.
    pub fn with_implied_flags(&mut self, subject: &dyn Subject, trial: Trial) -> Trial {
        let all = self.judge.flags_on(subject, &trial);
        let groups = self.judge.description.flags.iter();
        let choices = groups.filter_map(|group| all.iter().find(|flag| group.contains(flag)));
        let explicit = trial.with_flags(choices.cloned().collect());
        let has_more = explicit.flags.len() > trial.flags.len();
        if has_more && self.fails(subject, &explicit) { explicit } else { trial }
    }
}
