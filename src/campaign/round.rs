//! Tests some programs on all cores.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_gen::Dice;
use syncsmith_lang::Case;

use super::batch::{can_join, join};
use super::rule::Sample;
use super::triage::MAX_AGREED;
use super::{Programs, Triage};
use crate::invalid::broken;
use crate::judge::{Expected, Failure, Judge, Purpose, Trial, Verdict};
use crate::minimise::is_late;
use crate::nestings::Nestings;

/// One program in so many is also broken, for the front end.
const INVALID_ONE_IN: usize = 20;
/// One in so many runs alone, since a compiler treats its main node in a way of its own.
const ALONE_ONE_IN: usize = 32;

/// A program that a round is to test.
pub struct Slot {
    pub position: u64,
    pub index: u64,
    pub trial: Trial,
    /// None until it is needed.
    pub case: Option<Case>,
}

pub struct Failing {
    pub index: u64,
    pub case: Case,
    pub sample: Sample,
    pub failure: Failure,
}

#[derive(Default)]
pub struct Tested {
    pub position: u64,
    /// None if the outputs were compared.
    pub not_compared: Option<String>,
    pub is_whole: bool,
    pub varies: bool,
    pub is_unchanged: bool,
    pub is_proved: bool,
    pub had_invalid_twin: bool,
    pub nestings: Nestings,
    /// What the target took, if it ran the program alone and agreed.
    pub time: Option<Duration>,
    /// Of some of the programs that agree.
    pub sample: Option<Sample>,
    /// Of the program, or of its invalid twin.
    pub failing: Option<Box<Failing>>,
}

impl Slot {
    /// Makes the case, unless that is done.
    pub fn take_case(&mut self, source: &Programs, judge: &Judge<'_>) -> Case {
        self.case.take().unwrap_or_else(|| {
            let (module, case) = source.case(self.index);
            self.trial.sl = module.filter(|_| judge.description.reads_sl);
            case
        })
    }
}

impl Tested {
    /// The position of a failure that comes from no program of this run.
    pub const NO_PROGRAM: u64 = u64::MAX;
}

pub struct Round<'r> {
    pub judge: &'r Judge<'r>,
    pub source: &'r Programs,
    pub triage: &'r Triage,
    pub deadline: Option<Instant>,
    /// From then on a failure that looks new ends the round, to leave time to shrink it.
    pub last_stretch: Option<Instant>,
    pub batch: usize,
    pub is_exhaustive: bool,
}

pub struct Outcome {
    /// In order, but with gaps if the round ended early.
    pub tested: Vec<Tested>,
    pub trouble: Option<Unavailable>,
    /// The longest that a test had run when it was cut off.
    pub longest_abandoned: Duration,
}

impl Round<'_> {
    pub fn run(&self, mut slots: Vec<Slot>) -> Outcome {
        if self.batch > 1 {
            slots.sort_by(|a, b| a.trial.flags.cmp(&b.trial.flags));
        }
        let alike = slots.chunk_by_mut(|a, b| a.trial.flags == b.trial.flags);
        let mut groups: Vec<_> = alike.flat_map(|alike| alike.chunks_mut(self.batch)).collect();
        groups.sort_by_key(|group| group[0].position);
        let is_cut = AtomicBool::new(false);
        let test = |group: &mut [Slot]| {
            if is_cut.load(Ordering::Relaxed) || is_late(self.deadline) {
                return Ok(Vec::new());
            }
            let began = Instant::now();
            let result = self.test_group(group).map_err(|error| (error, began.elapsed()));
            let looks_new = |tested: &Tested| {
                tested.failing.as_ref().is_some_and(|failing| self.triage.looks_new(failing))
            };
            if result.as_ref().map_or(true, |all| {
                self.last_stretch.is_some_and(|start| began >= start) && all.iter().any(looks_new)
            }) {
                is_cut.store(true, Ordering::Relaxed);
            }
            result
        };
        // A bridge takes the groups in order, so a round that ends early leaves few gaps.
        let results: Vec<_> = groups.into_iter().par_bridge().map(test).collect();
        let mut outcome =
            Outcome { tested: Vec::new(), trouble: None, longest_abandoned: Duration::ZERO };
        for result in results {
            match result {
                Ok(tested) => outcome.tested.extend(tested),
                Err((Unavailable::Interrupted, time)) => {
                    outcome.longest_abandoned = outcome.longest_abandoned.max(time)
                }
                Err((error, _)) => outcome.trouble = Some(error),
            }
        }
        outcome.tested.sort_by_key(|tested| tested.position);
        outcome
    }

    fn test_group(&self, group: &mut [Slot]) -> Result<Vec<Tested>, Unavailable> {
        let cases: Vec<_> =
            group.iter_mut().map(|slot| slot.take_case(self.source, self.judge)).collect();
        // The members of a group differ only in their cases.
        let trial = group[0].trial.clone();
        let expected: Vec<_> =
            cases.iter().map(|case| self.judge.expect(case, &trial, Purpose::Search)).collect();
        let is_joinable = |(member, expected): &(usize, &Expected<'_>)| {
            let is_alone = || self.source.dice(group[*member].index, 1).below(ALONE_ONE_IN) == 0;
            group.len() > 1
                && expected.is_whole()
                && can_join(&cases[0], &cases[*member])
                && !is_alone()
        };
        let defined = expected
            .iter()
            .enumerate()
            .filter_map(|(member, expected)| Some((member, expected.as_ref().ok()?)));
        let joinable: Vec<_> = defined.filter(is_joinable).map(|(member, _)| member).collect();
        let mut agreed = Vec::new();
        self.clear_together(&joinable, &cases, &trial, &mut agreed)?;
        let test = |(member, expected): (usize, &Result<Expected<'_>, String>)| {
            let (began, is_cleared) = (Instant::now(), agreed.contains(&member));
            let verdict = match expected {
                Ok(_) if is_cleared => Verdict::Agreed { is_unchanged: false },
                Ok(expected) => self.judge.compare(expected, &trial, Purpose::Search)?,
                Err(reason) => Verdict::NotCompared(reason.clone()),
            };
            let time =
                (!is_cleared && matches!(verdict, Verdict::Agreed { .. })).then(|| began.elapsed());
            let tested =
                self.conclude(&group[member], &cases[member], expected.as_ref().ok(), verdict)?;
            Ok(Tested { time, ..tested })
        };
        expected.iter().enumerate().map(test).collect()
    }

    /// Finds the members that agree, by halves. Any other is left to be tried alone.
    fn clear_together(
        &self,
        members: &[usize],
        cases: &[Case],
        trial: &Trial,
        agreed: &mut Vec<usize>,
    ) -> Result<(), Unavailable> {
        if members.len() < 2 {
            return Ok(());
        }
        let joined = join(&members.iter().map(|&member| &cases[member]).collect::<Vec<_>>());
        match self.judge.judge(&joined, trial, Purpose::Shrink)? {
            Verdict::Agreed { .. } => agreed.extend(members),
            _ if members.len() < 4 => {}
            _ => {
                for half in members.chunks(members.len().div_ceil(2)) {
                    self.clear_together(half, cases, trial, agreed)?;
                }
            }
        }
        Ok(())
    }

    fn conclude(
        &self,
        slot: &Slot,
        case: &Case,
        expected: Option<&Expected<'_>>,
        verdict: Verdict,
    ) -> Result<Tested, Unavailable> {
        let failing = |case: Case, failure: Failure| {
            Box::new(Failing {
                index: slot.index,
                sample: Sample::of(&case, &slot.trial),
                case,
                failure,
            })
        };
        let mut tested = Tested {
            position: slot.position,
            is_whole: expected.is_some_and(Expected::is_whole),
            varies: expected.is_some_and(Expected::varies),
            nestings: Nestings::of(&case.program),
            ..Tested::default()
        };
        match verdict {
            Verdict::NotCompared(reason) => tested.not_compared = Some(reason),
            Verdict::Failed(failure) => {
                tested.not_compared =
                    failure.evidence.actual.is_none().then(|| failure.kind.to_string());
                tested.failing = Some(failing(case.clone(), *failure));
            }
            Verdict::Agreed { is_unchanged } => {
                tested.is_unchanged = is_unchanged;
                let is_sampled =
                    self.judge.description.is_costly || slot.position < MAX_AGREED as u64;
                tested.sample = is_sampled.then(|| Sample::of(case, &slot.trial));
                if self.is_exhaustive {
                    match self.judge.prove(case) {
                        Ok(is_proved) => tested.is_proved = is_proved,
                        Err(parted) => {
                            tested.failing = self
                                .judge
                                .judge(&parted, &slot.trial, Purpose::Search)?
                                .failure()
                                .map(|failure| failing(*parted, failure))
                        }
                    }
                }
                let checks = &self.judge.description.checks;
                let twin = |mut dice: Dice| {
                    (dice.below(INVALID_ONE_IN) == 0).then(|| broken(case, checks, &mut dice))?
                };
                if let Some((flaw, twin)) =
                    (!checks.is_empty()).then(|| self.source.dice(slot.index, 2)).and_then(twin)
                {
                    let trial =
                        Trial { flaw: Some(flaw), is_front_end_only: true, ..self.judge.trial() };
                    let verdict = self.judge.judge(&twin, &trial, Purpose::Search)?;
                    tested.had_invalid_twin = !matches!(verdict, Verdict::NotCompared(_));
                    tested.failing = verdict.failure().map(|failure| failing(twin, failure));
                }
            }
        }
        Ok(tested)
    }
}
