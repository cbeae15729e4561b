//! One run of a campaign: its baseline, and then rounds of programs on all cores.
//!
//! The rounds do not depend on the number of threads, so neither does what a run finds.

mod backlog;
mod baseline;
mod batching;
mod filing;
mod forms;
mod joining;
mod ledger;
mod plan;
mod reruns;
mod round;
mod settle;
mod tally;

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use syncsmith_adapters::{Target, Unavailable, interrupt};
use syncsmith_reports::{Ending, Finding, History, Report, Shard, Status, StoreError, Summary};
use syncsmith_triage::Kind;

use crate::inquiry::{Inquiry, Known};
use crate::minimise::is_late;
use crate::pace::Pace;
use crate::replay::stored_symptom;
use crate::trial::Patience;
use crate::{Failure, Judge, Output};
use backlog::Backlog;
use batching::Batching;
use ledger::Ledger;
pub(crate) use ledger::within_quotas;
pub use plan::{Baseline, Plan, Trouble};
use round::Round;
use tally::Tested;

/// Rounds start small, so that a frequent bug is known early, and double up to one of these.
const FIRST_ROUND: u64 = 16;
const COSTLY_ROUND: u64 = 256;
const CHEAP_ROUND: u64 = 2048;
/// A run that takes this many times the usual is a suspected hang.
const SLOW_RUN: u32 = 30;
/// Above this, a limit may be more than a hurried run is allowed.
const QUICK_LIMIT: Duration = Duration::from_secs(15);
/// Shrinking a failure and learning what it needs take about so many runs of the target.
const RUNS_OF_INQUEST: u32 = 200;
/// The most that is held back for that at the end of a run.
const MAX_RESERVE: Duration = Duration::from_secs(30);

/// What a run tells as it goes.
pub enum News<'n> {
    RoundEnded(&'n Summary),
    /// No finding accounts for a failure of the program with this index, which is now to be shrunk.
    Seen(u64, &'n Failure),
    Filed(&'n Finding),
}

pub type Listener<'l> = &'l (dyn Fn(News<'_>) + Sync);

struct Night<'n> {
    plan: Plan,
    judge: Judge<'n>,
    previous: Option<Judge<'n>>,
    known: Vec<Known>,
    /// How often a finding has gained a pattern.
    lessons: usize,
    ledger: Ledger,
    backlog: Backlog,
    batching: Batching,
    listener: Listener<'n>,
    pace: Pace,
    output: &'n mut Output,
    summary: Summary,
    start: Instant,
    seconds_before: f64,
    deadline: Option<Instant>,
    /// Failures that the end of the run left unconfirmed.
    unsettled: u64,
    /// On suspected hangs that were only slow.
    waited_in_vain: Duration,
}

/// Runs until the plan's first limit. `previous` is an earlier build of the same target. What was
/// found comes back even if it could not be saved.
pub fn run(
    target: &dyn Target,
    previous: Option<&dyn Target>,
    mut plan: Plan,
    output: &mut Output,
    listener: Listener<'_>,
) -> (Report, Result<(), Trouble>) {
    let (Report { summary, findings, outcomes }, start) =
        (plan.earlier.take().unwrap_or_default(), Instant::now());
    let spent = Duration::try_from_secs_f64(summary.seconds).unwrap_or_default();
    let deadline = plan.time.map(|time| start + time.saturating_sub(spent));
    // The last second or so is for the run that confirms a finding.
    let end = deadline
        .zip(plan.time)
        .map(|(deadline, time)| deadline + Duration::from_secs(1) + time / 100);
    let judge_of = |target| {
        let own = Judge::new(target, plan.source.generator.clone());
        Judge { engine: plan.engine, deadline: end, batch: plan.batch.unwrap_or(own.batch), ..own }
    };
    let (judge, previous) = (judge_of(target), previous.map(judge_of));
    judge.runs.store(summary.runs, Ordering::Relaxed);
    plan.source.generator = judge.profile.clone();
    plan.source.language = plan.source.language.for_target(&judge.description);
    let mut summary = Summary {
        target: judge.description.name.clone(),
        target_version: judge.description.version.clone(),
        seed: plan.source.seed,
        shard: plan.shard,
        options: plan.options.clone(),
        ending: Ending::Unfinished,
        gaps: Vec::new(),
        set_aside: 0,
        ..summary
    };
    judge
        .description
        .flags
        .iter()
        .flatten()
        .for_each(|flag| _ = summary.flags.entry(flag.clone()).or_default());
    let resumed = |mut finding: Finding| {
        plan.suppressions.apply(&mut finding.record);
        let record = &finding.record;
        Known {
            symptom: stored_symptom(&finding),
            is_inherited: plan.baseline.findings.iter().any(|old| old.record.id == record.id),
            is_regression: record.status == Status::New
                || matches!(record.history, Some(History::Regressed(_))),
            fresh_hits: record.hits,
            finding,
        }
    };
    let mut night = Night {
        known: findings.into_iter().map(resumed).collect(),
        ledger: Ledger::new(outcomes),
        seconds_before: summary.seconds,
        backlog: Backlog::default(),
        batching: Batching::default(),
        listener,
        lessons: 0,
        unsettled: 0,
        waited_in_vain: Duration::ZERO,
        pace: Pace::default(),
        plan,
        judge,
        previous,
        output,
        summary,
        start,
        deadline,
    };
    let result = match night.search() {
        Err(Trouble::Target(Unavailable::Interrupted)) => Ok(()),
        other => other,
    };
    night.finish(result)
}

impl Night<'_> {
    fn inquiry(&self) -> Inquiry<'_> {
        Inquiry { judge: &self.judge, previous: self.previous.as_ref(), known: &self.known }
    }

    /// A user's own programs are tested as they are.
    fn steers(&self) -> bool {
        self.plan.steers && self.judge.description.is_costly && self.plan.source.given.is_empty()
    }

    fn seconds(&self) -> f64 {
        ((self.seconds_before + self.start.elapsed().as_secs_f64()) * 1000.0).round() / 1000.0
    }

    fn count_new(&self) -> usize {
        self.known.iter().filter(|known| known.finding.record.status == Status::New).count()
    }

    /// How many more findings the plan allows.
    fn room(&self) -> usize {
        self.plan.max_findings.map_or(usize::MAX, |limit| limit.saturating_sub(self.count_new()))
    }

    fn programs_left(&self) -> u64 {
        let shard = self.plan.shard.unwrap_or(Shard::WHOLE);
        let tried = self.summary.programs + self.backlog.positions().count() as u64;
        self.plan.programs.map_or(u64::MAX, |total| shard.share(total).saturating_sub(tried))
    }

    /// The deadline, less some of the run's time.
    fn before_deadline(&self, share: impl Fn(Duration) -> Duration) -> Option<Instant> {
        let (deadline, time) = self.deadline.zip(self.plan.time)?;
        Some(deadline.checked_sub(share(time)).unwrap_or(self.start))
    }

    /// A run that has findings starts no program after this. Its last failure may be one of them,
    /// and must be shrunk to show that.
    fn last_start(&self) -> Option<Instant> {
        let has_findings = !self.known.iter().all(Known::is_fixed);
        let inquest = self.pace.time_limit(RUNS_OF_INQUEST).unwrap_or_default();
        self.before_deadline(|time| match has_findings {
            true => inquest.clamp(time / 10, time / 4).min(MAX_RESERVE),
            false => Duration::ZERO,
        })
    }

    /// From here on, a failure that looks new does not wait for the end of its round.
    fn last_stretch(&self) -> Option<Instant> {
        self.before_deadline(|time| (2 * MAX_RESERVE).clamp(time / 4, time / 2))
    }

    fn patience(&self) -> Patience {
        let is_hang_known =
            self.known.iter().any(|it| !it.is_fixed() && it.symptom.kind == Kind::Hang);
        match self.pace.time_limit(SLOW_RUN) {
            None => Patience::Full,
            Some(limit) if is_hang_known && limit < QUICK_LIMIT => Patience::Brief(limit),
            Some(limit) => Patience::Usual(limit),
        }
    }

    fn search(&mut self) -> Result<(), Trouble> {
        self.save()?;
        let before = self.summary.seconds_for_findings;
        let started = self.take_baseline();
        let for_findings = self.summary.seconds_for_findings - before;
        self.summary.seconds_for_baseline += self.start.elapsed().as_secs_f64() - for_findings;
        self.note_if_baseline_took_all();
        started?;
        let description = &self.judge.description;
        let widest = self.judge.batch;
        let largest = match description.is_costly || widest > 1 {
            true => COSTLY_ROUND.max(16 * widest as u64),
            false => CHEAP_ROUND,
        };
        let mut size = FIRST_ROUND;
        while self.programs_left() > 0 && self.room() > 0 && !is_late(self.last_start()) {
            let is_fresh = |position: &u64| self.backlog.positions().all(|it| it != *position);
            let positions = self.summary.progress.remaining().filter(is_fresh);
            let positions = positions.take(size.min(self.programs_left()) as usize);
            let outcome = Round::new(self).run(positions.collect());
            let (source, description) = (&self.plan.source, &self.judge.description);
            let fared = |it: &Tested| (source.flags(it.index, description), it.would_spoil_batch());
            let batched = outcome.tested.iter().filter(|it| widest > 1 && !it.is_control);
            self.batching.add_round(batched.map(fared));
            outcome
                .tested
                .iter()
                .filter_map(|tested| tested.time)
                .for_each(|time| self.pace.add(time));
            self.ask_about_refusals(&outcome.tested)?;
            self.as_inquest(|night| night.learn_other_forms(&outcome.tested))?;
            self.settle_round(outcome.tested)?;
            outcome.trouble.map_or(Ok(()), Err)?;
            self.note_if_stalled(outcome.longest_abandoned);
            if self.seconds() - self.summary.seconds > 1.0 {
                self.save()?;
            }
            self.list();
            (self.listener)(News::RoundEnded(&self.summary));
            size = largest.min(2 * size);
        }
        self.drain_backlog()
    }

    /// Once, and before any shrinking, which a flood of refusals would fill the run with.
    fn ask_about_refusals(&mut self, round: &[Tested]) -> Result<(), Trouble> {
        let mut unexplained = round.iter().filter_map(|it| it.failed.as_ref()?.rest.as_ref());
        if self.plan.asks_about_refusals
            && unexplained.any(|it| it.failure.symptom.kind == Kind::RejectsValid)
        {
            self.plan.asks_about_refusals = false;
            match self.judge.refused_features() {
                Ok(all) => {
                    self.summary.refused_features = all.iter().map(ToString::to_string).collect()
                }
                Err(Unavailable::Interrupted) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn note_if_baseline_took_all(&mut self) {
        let has_baseline = self.known.iter().any(|known| known.is_inherited);
        if has_baseline
            && self.summary.programs == 0
            && is_late(self.last_start())
            && !interrupt::was_signalled()
        {
            self.summary
                .gaps
                .push("replaying the baseline took all of the time: raise --time".to_owned());
        }
    }

    fn note_if_stalled(&mut self, waited: Duration) {
        let is_stall = |time: Duration| waited > (time / 4).max(Duration::from_secs(3));
        if self.plan.time.is_some_and(is_stall) && !interrupt::was_signalled() {
            let seconds = waited.as_secs();
            self.summary.gaps.push(format!(
                "the target had not answered for {seconds} s when time ran out: lower --timeout to see if it hangs"
            ));
        }
    }

    fn list(&mut self) {
        self.summary.runs = self.judge.runs.load(Ordering::Relaxed);
        self.summary.list(self.known.iter().map(|known| &known.finding));
    }

    fn save(&mut self) -> Result<(), StoreError> {
        self.summary.seconds = self.seconds();
        self.list();
        self.output.opened().map_or(Ok(()), |store| store.write_summary(&self.summary))
    }

    fn finish(mut self, result: Result<(), Trouble>) -> (Report, Result<(), Trouble>) {
        self.summary.seconds = self.seconds();
        self.list();
        let gap = match &result {
            Err(error) => error.to_string().lines().next().map(str::to_owned),
            Ok(()) => (self.unsettled > 0)
                .then(|| "the run ended before a failure could be confirmed".to_owned()),
        };
        self.summary.gaps.extend(gap);
        self.summary.ending = match result {
            Err(_) => Ending::Unfinished,
            Ok(()) if interrupt::was_signalled() => Ending::Interrupted,
            Ok(()) => Ending::Complete,
        };
        let is_idle = |id: &&str| self.summary.findings.iter().all(|entry| entry.id != *id);
        self.summary.idle_suppressions =
            self.plan.suppressions.ids().filter(is_idle).map(str::to_owned).collect();
        let outcomes = self.ledger.outcomes(self.count_new() > 0);
        let findings = self.known.into_iter().map(|known| known.finding).collect();
        let report = Report { summary: self.summary, findings, outcomes };
        // After a failed write, the last summary is the one that matches the folder.
        let saved = match (&result, self.output.opened()) {
            (Err(Trouble::Store(_)), _) | (_, None) => Ok(()),
            (_, Some(store)) => store.write_report(&report),
        };
        (report, result.and(saved.map_err(Trouble::from)))
    }
}
