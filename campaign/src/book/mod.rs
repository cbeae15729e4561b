//! All that a run knows, and the only writer of its output folder.
//!
//! The other parts change the book in memory, and [`Book::save`] writes it in an order that loses
//! nothing wherever it stops: the findings, the failures, the outcomes, and last the summary, which
//! says which failures are closed and which programs are tested.

mod changes;
mod filing;
mod known;
mod open;
mod outcomes;
mod rates;
mod shelf;
mod tally;

use std::collections::BTreeSet;

use syncsmith_adapters::Description;
use syncsmith_reports::{
    Ending, Finding, History, Recorded, Report, Reruns, Status, StoreError, StoredFailure, Summary,
    Suppressions,
};

use crate::{Baseline, Plan};
pub use changes::WITHIN_PROFILE;
pub use filing::UNCONFIRMED;
pub use known::Known;
pub use open::{MAX_OPEN, Open};
pub use outcomes::{Class, Outcomes, RELEASE, within_quotas};
pub use rates::Witness;
use rates::Witnesses;
pub use shelf::{Output, Page, Shelf};
pub use tally::{Steering, Tested};

/// The reason in [`Summary::not_replayed`] for a finding that is still to be tried.
const UNTRIED: &str = "the run ended first";

const A_PROGRAM: &str = "a program";

pub struct Book {
    pub summary: Summary,
    pub known: Vec<Known>,
    /// The failures that no finding explains, in the order in which they were stored.
    pub open: Vec<Open>,
    pub outcomes: Outcomes,
    /// How often a finding has been added or has gained a pattern.
    pub revision: usize,
    /// Whether the run steers around known bugs.
    pub steers: bool,
    /// The comparison with the earlier build has programs left to shrink.
    pub has_chores: bool,
    target: Description,
    suppressions: Suppressions,
    is_built_in: bool,
    witnesses: Witnesses,
    unsaved: Unsaved,
    /// The ids of the open findings whose folders an earlier ending left.
    shown_before: Vec<String>,
}

#[derive(Default)]
struct Unsaved {
    findings: BTreeSet<usize>,
    has_failures: bool,
    /// The failures that were closed since the last summary. It lists them, so the file keeps them.
    closed: Vec<StoredFailure>,
}

impl Book {
    /// With what the plan's earlier run has left, if it resumes one.
    pub fn new(plan: &mut Plan, target: &Description) -> Self {
        let Report { summary, findings, outcomes, failures } =
            plan.earlier.take().unwrap_or_default();
        let mut summary = Summary {
            target: target.name.clone(),
            target_version: target.version.clone(),
            target_options: plan.target_options.clone(),
            notes: target.notes.clone(),
            seed: plan.source.seed,
            shard: plan.shard,
            options: plan.options.clone(),
            max_findings: plan.max_findings,
            ending: Ending::Unfinished,
            // Release b576100 stored none of them, and left their numbers to be tested again.
            set_aside: 0,
            // Only a round that ends shows that the target does not hang where it was cut off.
            gaps: summary.gaps.into_iter().filter(|it| *it == Self::stall(A_PROGRAM)).collect(),
            ..summary
        };
        target
            .flags
            .iter()
            .flatten()
            .for_each(|it| _ = summary.flags.entry(it.clone()).or_default());
        summary.failures =
            failures.iter().fold(summary.failures, |next, it| next.max(it.serial + 1));
        let mut book = Self {
            summary,
            known: Vec::new(),
            open: failures.into_iter().filter_map(|it| Open::restored(it, target)).collect(),
            outcomes: Outcomes { all: outcomes, is_unsaved: false },
            revision: 1,
            // A user's own programs are tested as they are.
            steers: plan.steers && target.is_costly && plan.source.given.is_empty(),
            has_chores: false,
            target: target.clone(),
            suppressions: std::mem::take(&mut plan.suppressions),
            is_built_in: plan.is_built_in,
            witnesses: Witnesses::default(),
            unsaved: Unsaved::default(),
            shown_before: Vec::new(),
        };
        for mut finding in findings {
            Suppressions::lift(&mut finding.record);
            match StoredFailure::left_in(&finding) {
                Some(failure) => {
                    book.shown_before.push(finding.record.id);
                    book.reopen(failure);
                }
                None => _ = book.add(finding),
            }
        }
        book.unsaved.findings.clear();
        book
    }

    /// The output is the next run's baseline, so it takes in all of this one before any work is done.
    pub fn inherit(&mut self, Baseline { findings, outcomes, failures }: Baseline) {
        let is_empty = findings.is_empty() && outcomes.is_empty() && failures.is_empty();
        if is_empty || std::mem::replace(&mut self.summary.has_baseline, true) {
            return;
        }
        let pending = |case| Recorded { is_pending: true, ..case };
        for failure in failures {
            // What the baseline's own earlier build said of it no longer counts.
            let history = failure.history.filter(|it| *it != History::Old);
            let is_known = failure.case.finding.is_some();
            self.keep(StoredFailure { case: pending(failure.case), history, is_known, ..failure });
        }
        for mut finding in findings {
            let record = &mut finding.record;
            (record.status, record.hits, record.reason) = (Status::Known, 0, None);
            (record.is_inherited, record.is_regression) = (true, false);
            record.grounds.clear();
            if let Some(failure) = StoredFailure::left_in(&finding) {
                self.reopen(StoredFailure { case: pending(failure.case), ..failure });
                continue;
            }
            let id = finding.record.id.clone();
            // A run that was stopped here may have saved it already.
            let index = self.position(&id).unwrap_or_else(|| self.add(finding));
            self.known[index].finding.record.is_inherited = true;
            self.summary.not_replayed.push((id, UNTRIED.to_owned()));
        }
        self.summary.reruns = Reruns { recorded: outcomes.len() as u64, ..Reruns::default() };
        self.outcomes.all.retain(|own| outcomes.iter().all(|it| !it.is_same_case(own)));
        self.outcomes.all.splice(..0, outcomes.into_iter().map(pending));
        self.outcomes.is_unsaved = true;
    }

    /// Takes up the failure of an open finding, unless that finding's failures are here already.
    fn reopen(&mut self, failure: StoredFailure) {
        if self.open.iter().all(|it| it.stored.case.finding != failure.case.finding) {
            self.keep(failure);
        }
    }

    fn keep(&mut self, failure: StoredFailure) {
        if let Some(open) = Open::restored(failure, &self.target) {
            self.store(open);
        }
    }

    fn position(&self, id: &str) -> Option<usize> {
        self.known.iter().position(|known| known.id() == id)
    }

    /// The positions of the baseline's findings that are still to be tried on tonight's build.
    pub fn untried(&self) -> Vec<usize> {
        let untried = self.summary.not_replayed.iter().filter(|(_, reason)| reason == UNTRIED);
        untried.filter_map(|(id, _)| self.position(id)).collect()
    }

    pub fn count_new(&self) -> usize {
        self.known.iter().filter(|known| known.finding.record.status == Status::New).count()
    }

    pub fn save(&mut self, shelf: &mut dyn Shelf) -> Result<(), StoreError> {
        self.summary.list(self.known.iter().map(|known| &known.finding));
        self.summary.list_failures(self.open.iter().map(|open| &open.stored));
        let Self { unsaved, known, open, .. } = self;
        if shelf.open(!known.is_empty() || !open.is_empty())? {
            for index in &unsaved.findings {
                shelf.write(Page::Finding(&known[*index].finding))?;
            }
            if unsaved.has_failures {
                let all = open.iter().map(|open| &open.stored).chain(&unsaved.closed);
                shelf.write(Page::Failures(&Vec::from_iter(all)))?;
            }
            if std::mem::take(&mut self.outcomes.is_unsaved) {
                shelf.write(Page::Outcomes(&self.outcomes.all))?;
            }
            shelf.write(Page::Summary(&self.summary))?;
            *unsaved = Unsaved::default();
        }
        unsaved.closed.clear();
        Ok(())
    }

    /// Ends the run. What is still open is shown as findings, and stays in the folder for the next
    /// run. With no shelf, as after a failed write, the folder is left as it is.
    pub fn close(
        mut self,
        ending: Ending,
        mut shelf: Option<&mut dyn Shelf>,
    ) -> (Report, Result<(), StoreError>) {
        self.weigh_patterns();
        let saved = shelf.as_mut().map_or(Ok(()), |shelf| self.save(*shelf));
        let stalled = self.open.iter().find(|open| open.may_hang_anew());
        self.summary
            .gaps
            .extend(stalled.map(|it| Self::stall(&format!("program {}", it.stored.case.index))));
        let mut report = Report {
            summary: self.summary,
            findings: self.known.into_iter().map(|known| known.finding).collect(),
            outcomes: Vec::new(),
            failures: self.open.into_iter().map(|open| open.stored).collect(),
        };
        report.show_failures(&self.suppressions);
        for finding in report.findings.iter_mut().filter(|it| it.record.is_open) {
            filing::complete(finding, &self.suppressions, self.is_built_in);
        }
        let summary = &mut report.summary;
        summary.list(&report.findings);
        let is_idle = |id: &&str| summary.findings.iter().all(|entry| entry.id != *id);
        summary.idle_suppressions =
            self.suppressions.ids().filter(is_idle).map(str::to_owned).collect();
        report.outcomes = self.outcomes.for_next_run(summary.count(Status::New) > 0);
        (summary.outcomes, summary.ending) = (Some(report.outcomes.len() as u64), ending);
        let written = saved.and_then(|()| {
            shelf.map_or(Ok(()), |it| write_ending(it, &report, &self.shown_before))
        });
        if written.is_err() {
            report.summary.ending = Ending::Unfinished;
        }
        (report, written)
    }

    /// Whether the end of the run has cut off the search, in a program that was taking long.
    pub fn note_stall(&mut self, is_stalled: bool) {
        let gap = Self::stall(A_PROGRAM);
        self.summary.gaps.retain(|own| *own != gap);
        self.summary.gaps.extend(is_stalled.then_some(gap));
    }

    /// The gap that a target leaves when the end of the run cuts off its work on `what`.
    fn stall(what: &str) -> String {
        format!(
            "the target was still at work on {what} when time ran out: lower --timeout to see if it hangs"
        )
    }
}

fn write_ending(
    shelf: &mut dyn Shelf,
    report: &Report,
    shown_before: &[String],
) -> Result<(), StoreError> {
    let is_open = |finding: &&Finding| finding.record.is_open;
    let is_gone = |id: &&String| report.findings.iter().all(|it| it.record.id != **id);
    shelf.write(Page::Failures(&Vec::from_iter(&report.failures)))?;
    report.findings.iter().filter(is_open).try_for_each(|it| shelf.write(Page::Finding(it)))?;
    shown_before.iter().filter(is_gone).try_for_each(|id| shelf.write(Page::NoFinding(id)))?;
    shelf.write(Page::Outcomes(&report.outcomes))?;
    shelf.write(Page::Summary(&report.summary))?;
    shelf.write(Page::Reports(report))
}
