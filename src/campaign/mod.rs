//! The campaign loop: test programs on all cores, and triage their failures in order.
//!
//! Results are taken in the order of the programs' indices, so that what a campaign finds does not
//! depend on the number of threads.

mod output;
mod programs;
mod triage;

use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::{Target, Unavailable, interrupt};
use syncsmith_lang::{Case, Trace, Value, zls};
use syncsmith_oracle::Settings;
use syncsmith_reports::{Finding, Kind, StoreError, Summary};

use crate::judge::{Judge, Judgement, Purpose, Verdict};
pub use output::Output;
pub use programs::{Given, Programs, variant};
use triage::Triage;

/// A batch grows until it takes this long: the threads wait for each other only between batches.
const BATCH_TIME: Duration = Duration::from_millis(400);
const MAX_BATCH: usize = 4096;

pub struct Plan {
    pub source: Programs,
    pub programs: Option<u64>,
    pub time: Option<Duration>,
    pub max_findings: Option<usize>,
    /// The options that choose the target, to be stored with each finding.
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

pub struct Results {
    pub summary: Summary,
    pub findings: Vec<Finding>,
    /// How many programs no stage changed.
    pub unchanged: u64,
    pub was_interrupted: bool,
}

struct Campaign<'c> {
    plan: Plan,
    judge: Judge<'c>,
    triage: Triage,
    output: &'c mut Output,
    summary: Summary,
    unchanged: u64,
    start: Instant,
}

/// Runs until the plan's first limit. `progress` is called between batches.
pub fn run(
    target: &dyn Target,
    mut plan: Plan,
    output: &mut Output,
    progress: &mut dyn FnMut(&Summary),
) -> Result<Results, Trouble> {
    let mut settings = Settings::default();
    target.narrow(&mut plan.source.generator, &mut settings);
    let description = target.describe();
    let summary = Summary {
        target: description.name,
        target_version: description.version,
        seed: plan.source.seed,
        ..Summary::default()
    };
    let judge = Judge::new(target, settings);
    let mut campaign = Campaign {
        plan,
        judge,
        triage: Triage::default(),
        output,
        summary,
        unchanged: 0,
        start: Instant::now(),
    };
    let ending = try_simplest(&campaign.judge)
        .map_err(Trouble::from)
        .and_then(|()| campaign.search(progress));
    campaign.save()?;
    match ending {
        Ok(()) | Err(Trouble::Target(Unavailable::Interrupted)) => Ok(Results {
            summary: campaign.summary,
            findings: campaign.triage.into_findings(),
            unchanged: campaign.unchanged,
            was_interrupted: interrupt::requested(),
        }),
        Err(trouble) => Err(trouble),
    }
}

/// A target that cannot take the plainest program is set up wrongly: that is no finding.
pub fn try_simplest(judge: &Judge<'_>) -> Result<(), Unavailable> {
    let program = zls::parse("let node top(i : int) returns (o : int) o = i")
        .expect("this program is well formed");
    let inputs = vec![Trace {
        names: vec!["i".into()],
        rows: [3, 5].map(|value| vec![Value::Int(value)]).into(),
    }];
    let case = Case { program, node: "top".into(), inputs };
    match judge.judge(&case, judge.all_stages(), Purpose::Report)?.failure() {
        Some(failure) if failure.kind != Kind::Mismatch => {
            let headline = judge.signature(&failure, Default::default()).headline();
            Err(Unavailable::Broken(format!(
                "{headline}, even the simplest:\n\n{}",
                failure.evidence.to_text().trim_end()
            )))
        }
        _ => Ok(()),
    }
}

impl Campaign<'_> {
    fn deadline(&self) -> Option<Instant> {
        self.plan.time.and_then(|time| self.start.checked_add(time))
    }

    fn is_over(&self) -> bool {
        self.plan.programs.is_some_and(|limit| self.summary.programs >= limit)
            || self.plan.max_findings.is_some_and(|limit| self.triage.count() >= limit)
    }

    fn search(&mut self, progress: &mut dyn FnMut(&Summary)) -> Result<(), Trouble> {
        let deadline = self.deadline();
        let is_stopped = || {
            interrupt::requested() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        };
        let mut size = rayon::current_num_threads();
        while !self.is_over() && !is_stopped() {
            let (first, began) = (self.summary.programs, Instant::now());
            let end = self.plan.programs.unwrap_or(u64::MAX).min(first + size as u64);
            let (plan, judge) = (&self.plan, &self.judge);
            let test = |index: u64| {
                let case = (!is_stopped()).then(|| plan.source.case(index))?;
                let judgement = judge.judge(&case, judge.all_stages(), Purpose::Search);
                let has_failed =
                    matches!(judgement, Ok(Judgement { verdict: Verdict::Failed(_), .. }));
                Some((has_failed.then_some(case), judgement))
            };
            let batch: Vec<_> = (0..(end - first) as usize)
                .into_par_iter()
                .with_max_len(1)
                .map(|offset| test(first + offset as u64))
                .collect();
            size = if began.elapsed() < BATCH_TIME { MAX_BATCH.min(size * 2) } else { size };
            for (case, judgement) in batch.into_iter().map_while(|tested| tested) {
                if self.is_over() || (case.is_some() && is_stopped()) {
                    break;
                }
                self.take(case, judgement?)?;
            }
            self.save_now_and_then()?;
            progress(&self.summary);
        }
        Ok(())
    }

    /// Counts the next program, and triages its failure if it has one.
    fn take(&mut self, case: Option<Case>, judgement: Judgement) -> Result<(), Trouble> {
        let reason = match &judgement.verdict {
            Verdict::Agreed { unchanged } => {
                self.unchanged += u64::from(*unchanged == self.judge.stages.len());
                None
            }
            Verdict::Failed(failure) => {
                (failure.kind != Kind::Mismatch).then(|| failure.kind.to_string())
            }
            Verdict::NotCompared(reason) => Some(reason.clone()),
        };
        let (is_whole, varies) = (judgement.is_whole, judgement.varies);
        if let (Some(case), Some(failure)) = (case, judgement.failure()) {
            let occasion = triage::Occasion {
                judge: &self.judge,
                plan: &self.plan,
                summary: &self.summary,
                deadline: self.deadline(),
            };
            self.triage.take(&case, failure, &occasion, self.output)?;
        }
        let summary = &mut self.summary;
        summary.programs += 1;
        summary.varying += u64::from(varies);
        match reason {
            Some(reason) => *summary.not_compared.entry(reason).or_default() += 1,
            None => {
                summary.compared += 1;
                summary.fully_compared += u64::from(is_whole);
            }
        }
        Ok(())
    }

    fn save_now_and_then(&mut self) -> Result<(), StoreError> {
        let is_stale = self.start.elapsed().as_secs_f64() - self.summary.seconds > 1.0;
        if is_stale || self.triage.count() != self.summary.findings.len() {
            self.save()
        } else {
            Ok(())
        }
    }

    fn save(&mut self) -> Result<(), StoreError> {
        self.summary.seconds = (self.start.elapsed().as_secs_f64() * 1000.0).round() / 1000.0;
        self.summary.findings = self.triage.entries();
        let Some(store) = self.output.opened() else { return Ok(()) };
        self.triage.save_hits(store)?;
        store.write_summary(&self.summary)
    }
}
