//! The campaign loop: rounds of programs on all cores, and their failures settled in order.
//!
//! The rounds do not depend on the number of threads, so neither does what a campaign finds.

mod baseline;
mod batch;
mod output;
mod programs;
mod round;
mod rule;
mod settle;
mod triage;
mod trigger;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::{Target, Unavailable, interrupt};
use syncsmith_engine::Engine;
use syncsmith_reports::{Ending, Finding, Report, Shard, StoreError, Summary, Suppressions};

use crate::judge::{Judge, Trial};
use crate::minimise::is_late;
use crate::nestings::Nestings;
use crate::pace::Pace;
pub use output::Output;
pub use programs::{Given, Programs, variant};
use round::{Round, Slot, Tested};
use rule::Sample;
use triage::Triage;

/// Rounds start small, so that a frequent bug is known early, and double up to one of these.
const FIRST_ROUND: u64 = 16;
const COSTLY_ROUND: u64 = 256;
const CHEAP_ROUND: u64 = 2048;
/// One program in so many is tested whatever it has, which corrects a trigger that is too wide.
const UNSTEERED_ONE_IN: usize = 64;
/// A run that takes this many times the usual is a suspected hang.
const SLOW_RUN: u32 = 30;
const QUICK_LIMIT: Duration = Duration::from_secs(15);
/// With more than so many left out for each that is tested, steering gives up for the round.
const MAX_LEFT_OUT: usize = 60;

pub struct Plan {
    pub source: Programs,
    pub shard: Option<Shard>,
    /// Of all the shards together.
    pub programs: Option<u64>,
    pub time: Option<Duration>,
    pub max_findings: Option<usize>,
    pub engine: Engine,
    pub steers: bool,
    pub is_exhaustive: bool,
    pub batch: Option<usize>,
    pub baseline: Vec<Finding>,
    pub suppressions: Suppressions,
    /// What the output folder had, if this run goes on from it.
    pub earlier: Option<Report>,
    pub options: BTreeMap<String, String>,
    /// Those that choose the target, to be stored with each finding.
    pub target_options: Vec<String>,
}

pub enum Trouble {
    Target(Unavailable),
    Store(StoreError),
}

impl From<Unavailable> for Trouble {
    fn from(error: Unavailable) -> Self {
        Self::Target(error)
    }
}

impl From<StoreError> for Trouble {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

struct Campaign<'c> {
    plan: Plan,
    judge: Judge<'c>,
    triage: Triage,
    pace: Pace,
    output: &'c mut Output,
    summary: Summary,
    start: Instant,
    seconds_before: f64,
    deadline: Option<Instant>,
    /// Failures that the end of the run left unconfirmed.
    unsettled: u64,
}

/// Runs until the plan's first limit. What was found comes back even if it could not be saved.
pub fn run(
    target: &dyn Target,
    mut plan: Plan,
    output: &mut Output,
    progress: &mut dyn FnMut(&Summary),
) -> (Report, Result<(), Trouble>) {
    let judge = Judge { engine: plan.engine, ..Judge::new(target, &mut plan.source.generator) };
    plan.source.is_sl |= judge.description.reads_sl;
    let Report { summary, findings } = plan.earlier.take().unwrap_or_default();
    let summary = Summary {
        target: judge.description.name.clone(),
        target_version: judge.description.version.clone(),
        seed: plan.source.seed,
        shard: plan.shard,
        options: plan.options.clone(),
        ending: Ending::Unfinished,
        gaps: Vec::new(),
        ..summary
    };
    let (mut triage, start) = (Triage::default(), Instant::now());
    for mut finding in findings {
        plan.suppressions.apply(&mut finding.record);
        triage.adopt(finding, &judge.description.stages);
    }
    let spent = Duration::try_from_secs_f64(summary.seconds).unwrap_or_default();
    let deadline = plan.time.map(|time| start + time.saturating_sub(spent));
    // The last second or so is for the run that confirms a finding.
    deadline
        .zip(plan.time)
        .into_iter()
        .for_each(|(deadline, time)| interrupt::at(deadline + Duration::from_secs(1) + time / 100));
    let mut campaign = Campaign {
        seconds_before: summary.seconds,
        unsettled: 0,
        pace: Pace::default(),
        plan,
        judge,
        triage,
        output,
        summary,
        start,
        deadline,
    };
    let result = match campaign.search(progress) {
        Err(Trouble::Target(Unavailable::Interrupted)) => Ok(()),
        other => other,
    };
    campaign.finish(result)
}

impl Campaign<'_> {
    fn seconds(&self) -> f64 {
        ((self.seconds_before + self.start.elapsed().as_secs_f64()) * 1000.0).round() / 1000.0
    }

    /// How many more findings the plan allows.
    fn room(&self) -> usize {
        self.plan
            .max_findings
            .map_or(usize::MAX, |limit| limit.saturating_sub(self.triage.count_new()))
    }

    fn programs_left(&self) -> u64 {
        let shard = self.plan.shard.unwrap_or(Shard::WHOLE);
        self.plan
            .programs
            .map_or(u64::MAX, |total| shard.share(total).saturating_sub(self.summary.programs))
    }

    fn search(&mut self, progress: &mut dyn FnMut(&Summary)) -> Result<(), Trouble> {
        self.save()?;
        self.judge.try_simplest()?;
        self.take_baseline()?;
        let description = &self.judge.description;
        let widest = self.plan.batch.filter(|_| !description.reads_sl).unwrap_or(description.batch);
        let largest = if description.is_costly || widest > 1 {
            COSTLY_ROUND.max(16 * widest as u64)
        } else {
            CHEAP_ROUND
        };
        // The first programs run alone, to show the target's pace.
        let (mut size, mut batch) = (FIRST_ROUND, 1);
        while self.programs_left() > 0 && self.room() > 0 && !is_late(self.deadline) {
            let slots = self.choose(size.min(self.programs_left()) as usize);
            let last_stretch = self
                .deadline
                .zip(self.plan.time)
                .and_then(|(deadline, time)| deadline.checked_sub(time / 4));
            let round = Round {
                judge: &self.judge,
                source: &self.plan.source,
                triage: &self.triage,
                deadline: self.deadline,
                last_stretch,
                batch,
                is_exhaustive: self.plan.is_exhaustive,
            };
            let outcome = round.run(slots);
            // A batch pays only while most batches agree.
            let spoilers = outcome
                .tested
                .iter()
                .filter(|tested| tested.failing.is_some() || tested.not_compared.is_some())
                .count();
            batch = (outcome.tested.len() / (2 * spoilers).max(1)).clamp(1, widest);
            outcome
                .tested
                .iter()
                .filter_map(|tested| tested.time)
                .for_each(|time| self.pace.add(time));
            self.settle(outcome.tested)?;
            outcome.trouble.map_or(Ok(()), Err)?;
            let is_stall =
                |time: Duration| outcome.longest_abandoned > (time / 4).max(Duration::from_secs(3));
            if self.plan.time.is_some_and(is_stall) && !interrupt::was_signalled() {
                let seconds = outcome.longest_abandoned.as_secs();
                self.summary.gaps.push(format!("the target had not answered for {seconds} s when time ran out: lower --timeout to see if it hangs"));
            }
            if self.seconds() - self.summary.seconds > 1.0 {
                self.save()?;
            }
            self.summary.list(&self.triage.findings);
            progress(&self.summary);
            size = largest.min(2 * size);
        }
        Ok(())
    }

    /// The next programs, without those that have the trigger of a frequent bug.
    fn choose(&mut self, count: usize) -> Vec<Slot> {
        let (shard, source, description) =
            (self.plan.shard.unwrap_or(Shard::WHOLE), &self.plan.source, &self.judge.description);
        let time_limit = self.pace.time_limit(SLOW_RUN);
        // A hurried run has a shorter time-out at most, which a slow target may need.
        let is_quick = time_limit.is_some_and(|limit| limit < QUICK_LIMIT);
        let is_hang_known = is_quick && self.triage.knows_hang();
        let slot = |position: u64| {
            let index = shard.index(position);
            Slot {
                position,
                index,
                trial: Trial {
                    flags: source.flags(index, description),
                    time_limit,
                    is_hang_known,
                    ..self.judge.trial()
                },
                case: None,
            }
        };
        let done = self.summary.progress.clone();
        let mut positions = done.remaining();
        let avoided = self.triage.avoided(self.summary.programs);
        if avoided.is_empty() || !self.plan.steers || !description.is_costly {
            return positions.take(count).map(slot).collect();
        }
        let mut slots: Vec<_> =
            positions.by_ref().take(count / UNSTEERED_ONE_IN).map(slot).collect();
        let admit = |position: u64| {
            let mut slot = slot(position);
            let case = slot.take_case(source, &self.judge);
            let sample = Sample::of(&case, &slot.trial);
            let is_admitted = !avoided.iter().any(|rule| rule.matches(&sample));
            if is_admitted { Ok(Slot { case: Some(case), ..slot }) } else { Err(position) }
        };
        let limit = self.summary.steered_around + (MAX_LEFT_OUT * count) as u64;
        while slots.len() < count && self.summary.steered_around < limit {
            let candidates: Vec<_> = positions.by_ref().take(count - slots.len()).collect();
            for candidate in candidates.into_par_iter().map(admit).collect::<Vec<_>>() {
                match candidate {
                    Ok(slot) => slots.push(slot),
                    Err(position) => {
                        self.summary.progress.mark(position);
                        self.summary.steered_around += 1;
                    }
                }
            }
        }
        let lacking = count - slots.len();
        slots.extend(positions.take(lacking).map(slot));
        slots
    }

    fn count(&mut self, all: &[Tested]) {
        let (summary, programs) = (&mut self.summary, || {
            all.iter().filter(|tested| tested.position != Tested::NO_PROGRAM)
        });
        for tested in programs() {
            summary.progress.mark(tested.position);
            summary.programs += 1;
            summary.proved += u64::from(tested.is_proved);
            summary.varying += u64::from(tested.varies);
            summary.unchanged += u64::from(tested.is_unchanged);
            summary.invalid_programs += u64::from(tested.had_invalid_twin);
            match &tested.not_compared {
                Some(reason) => *summary.not_compared.entry(reason.clone()).or_default() += 1,
                None => {
                    summary.compared += 1;
                    summary.fully_compared += u64::from(tested.is_whole);
                }
            }
        }
        Nestings::count(
            programs().filter(|tested| tested.not_compared.is_none()).map(|tested| tested.nestings),
            summary,
        );
    }

    fn save(&mut self) -> Result<(), StoreError> {
        self.summary.seconds = self.seconds();
        self.summary.list(&self.triage.findings);
        self.output.opened().map_or(Ok(()), |store| store.write_summary(&self.summary))
    }

    fn finish(mut self, result: Result<(), Trouble>) -> (Report, Result<(), Trouble>) {
        self.summary.seconds = self.seconds();
        self.summary.list(&self.triage.findings);
        let gap = match &result {
            Err(Trouble::Target(error)) => error.to_string().lines().next().map(str::to_owned),
            Err(Trouble::Store(error)) => Some(error.to_string()),
            Ok(()) => (self.unsettled > 0)
                .then(|| "the run ended before a failure could be confirmed".to_owned()),
        };
        self.summary.gaps.extend(gap);
        self.summary.ending = match result {
            Err(_) => Ending::Unfinished,
            Ok(()) if interrupt::was_signalled() => Ending::Interrupted,
            Ok(()) => Ending::Complete,
        };
        if self.plan.steers && self.judge.description.is_costly {
            self.triage.store_triggers();
        }
        let report = Report { summary: self.summary, findings: self.triage.findings };
        // After a failed write, the last summary is the one that matches the folder.
        let saved = match (&result, self.output.opened()) {
            (Err(Trouble::Store(_)), _) | (_, None) => Ok(()),
            (_, Some(store)) => store.write_report(&report),
        };
        (report, result.and(saved.map_err(Trouble::from)))
    }
}
