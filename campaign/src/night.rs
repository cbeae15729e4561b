//! One run of a campaign: it asks the budget for a task, does it on all cores, enters the result in
//! the book and saves that, until there is no task left.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::{Target, Unavailable};
use syncsmith_reports::{Ending, Finding, Origin, Report, Summary};
use syncsmith_triage::Kind;

use crate::book::{Book, Known, Shelf, UNCONFIRMED};
use crate::budget::{self, Task, Work};
use crate::changes::{Builds, Comparison, Finished};
use crate::classify::{Classifier, Rerun};
use crate::inquest::{Conclusion, Inquest};
use crate::minimise::Confirmation;
use crate::replay::FIRST_RUN_OF_HANG;
use crate::search::Search;
use crate::trial::{Patience, Reach};
use crate::{Clock, Failure, Judge, Plan, Trouble};

/// So many recorded outcomes are run again between two saves.
const RERUNS: usize = 128;

/// What a run tells as it goes. Each is in the output folder by then.
pub enum News<'n> {
    Saved(&'n Summary),
    /// No finding accounts for a failure of the program with this index, which is now to be shrunk.
    Seen(u64, &'n Failure),
    Filed(&'n Finding),
}

/// All that a run has of the world outside, but for its targets.
pub struct World<'w> {
    pub shelf: &'w mut dyn Shelf,
    pub clock: &'w dyn Clock,
    pub listener: &'w (dyn Fn(News<'_>) + Sync),
}

struct Night<'n> {
    plan: Plan,
    judge: Judge<'n>,
    previous: Option<&'n Judge<'n>>,
    book: Book,
    search: Search,
    comparison: Comparison,
    has_tried_builds: bool,
    listener: &'n (dyn Fn(News<'_>) + Sync),
    /// When this process began its part of the run, and how long the run had taken by then.
    start: (Instant, Duration),
}

/// Runs until the plan's first limit. `previous` is an earlier build of the same target. What was
/// found comes back even if it could not be saved.
pub fn run(
    target: &dyn Target,
    previous: Option<&dyn Target>,
    mut plan: Plan,
    World { shelf, clock, listener }: World<'_>,
) -> (Report, Result<(), Trouble>) {
    let spent = plan.earlier.as_ref().map_or(0.0, |report| report.summary.seconds);
    let start = (clock.now(), Duration::try_from_secs_f64(spent).unwrap_or_default());
    let end = budget::end(&plan, None).map(|end| start.0 + end.saturating_sub(start.1));
    let judge_of = |target| {
        let own = Judge::new(target, plan.source.generator.clone());
        let (deadline, batch) = (end.into(), plan.batch.unwrap_or(own.batch));
        Judge { engine: plan.engine, clock, deadline, batch, ..own }
    };
    let (mut judge, mut previous) = (judge_of(target), previous.map(judge_of));
    // A build that cannot be used says so when it is first tried.
    if judge.description.is_costly || previous.is_some() {
        [&mut judge].into_iter().chain(&mut previous).for_each(|it| _ = it.learn_stamps());
    }
    let previous = previous.as_ref();
    let judge = Judge { reference: previous, ..judge };
    let comparison = Comparison::new(&plan.source.generator, &judge.profile);
    plan.source.generator = judge.profile.clone();
    plan.source.language = plan.source.language.for_target(&judge.description);
    let mut book = Book::new(&mut plan, &judge.description);
    // Without code to go by, a search compares the builds at less cost.
    if previous.is_some() && (plan.is_only_changes || judge.stamps.is_some()) {
        let changes = book.changes();
        (changes.is_whole_run, changes.has_code) = (plan.is_only_changes, judge.stamps.is_some());
        changes.unsteady_file = judge.stamps.as_ref().and_then(|it| it.unsteady_file.clone());
    }
    judge.runs.store(book.summary.runs, Ordering::Relaxed);
    let mut night = Night {
        plan,
        judge,
        previous,
        book,
        search: Search::default(),
        comparison,
        has_tried_builds: false,
        listener,
        start,
    };
    let result = match night.work(shelf) {
        Err(Trouble::Target(Unavailable::Interrupted)) => Ok(()),
        other => other,
    };
    night.note_time();
    let Night { mut book, .. } = night;
    let ending = match &result {
        Err(_) => Ending::Unfinished,
        Ok(()) if clock.is_interrupted() => Ending::Interrupted,
        Ok(()) => Ending::Complete,
    };
    let is_starved = book.summary.has_baseline && book.summary.programs == 0;
    let starved = "replaying the baseline took all of the time: raise --time";
    book.summary.gaps.extend(match &result {
        Err(error) => error.to_string().lines().next().map(str::to_owned),
        Ok(()) => (is_starved && ending == Ending::Complete).then(|| starved.to_owned()),
    });
    let (report, saved) =
        book.close(ending, (!matches!(result, Err(Trouble::Store(_)))).then_some(shelf));
    (report, result.and(saved.map_err(Trouble::from)))
}

type Done<T, R> = Vec<(T, Result<R, Unavailable>)>;

/// Does the work on all cores, and keeps the order.
fn each<T: Send + Sync, R: Send>(all: Vec<T>, work: impl Fn(&T) -> R + Sync) -> Vec<(T, R)> {
    let results: Vec<_> = all.par_iter().with_max_len(1).map(&work).collect();
    all.into_iter().zip(results).collect()
}

/// Enters all that was done, and then gives the first trouble.
fn enter<T, R>(done: Done<T, R>, mut note: impl FnMut(T, R)) -> Result<(), Unavailable> {
    let entered = done.into_iter().map(|(one, result)| result.map(|it| note(one, it)));
    Vec::from_iter(entered).into_iter().collect()
}

impl Night<'_> {
    fn classifier(&self) -> Classifier<'_> {
        Classifier { judge: &self.judge, previous: self.previous, known: &self.book.known }
    }

    /// Gives the time into the run.
    fn note_time(&mut self) -> Duration {
        let now = self.start.1 + (self.judge.clock.now() - self.start.0);
        self.book.summary.seconds = (now.as_secs_f64() * 1000.0).round() / 1000.0;
        self.book.summary.runs = self.judge.runs.load(Ordering::Relaxed);
        now
    }

    /// Once, and before anything that a build gave is believed.
    fn try_builds(&mut self) -> Result<(), Unavailable> {
        if std::mem::replace(&mut self.has_tried_builds, true) {
            return Ok(());
        }
        self.judge.try_simplest()?;
        if let Some(Err(Unavailable::Broken(reason))) = self.previous.map(Judge::try_simplest) {
            return Err(Unavailable::Broken(format!("the earlier build cannot be used: {reason}")));
        }
        self.search.take_pace(&self.judge, Reach::Outputs)
    }

    fn work(&mut self, shelf: &mut dyn Shelf) -> Result<(), Trouble> {
        self.book.save(shelf)?;
        self.book.inherit(std::mem::take(&mut self.plan.baseline));
        self.book.save(shelf)?;
        // While no code differs, nothing need be built.
        match self.plan.is_only_changes && self.judge.stamps.is_some() && self.book.known.is_empty()
        {
            true => self.search.take_pace(&self.judge, Reach::FrontEnd)?,
            false => self.try_builds()?,
        }
        loop {
            let (now, filed) = (self.note_time(), self.book.known.len());
            let Some(task) = budget::next(&self.book, &self.plan, now) else { break };
            let end = budget::end(&self.plan, Some(&task)).map(|end| self.instant(end));
            [&self.judge].into_iter().chain(self.previous).for_each(|it| it.set_deadline(end));
            if self.judge.is_late(end) {
                break;
            }
            let result = self.account_for(task, now);
            self.book.save(shelf)?;
            let findings = self.book.known[filed..].iter().filter(|it| !it.is_fixed());
            findings.for_each(|it| (self.listener)(News::Filed(&it.finding)));
            (self.listener)(News::Saved(&self.book.summary));
            match result {
                // What the end has cut off may have left failures to classify.
                Err(Unavailable::Interrupted) if self.judge.is_late(end) => {}
                other => other?,
            }
        }
        Ok(())
    }

    /// The moment at which the run is so old.
    fn instant(&self, age: Duration) -> Instant {
        self.start.0 + age.saturating_sub(self.start.1)
    }

    /// Does the task, and adds its time to the share that it belongs to.
    fn account_for(
        &mut self,
        Task { work, until, is_spare }: Task,
        began: Duration,
    ) -> Result<(), Unavailable> {
        let (is_baseline, is_rerun) =
            (matches!(work, Work::Retry(_) | Work::Rerun), work == Work::Rerun);
        let is_inquest = until.is_some() && matches!(work, Work::Classify(_))
            || matches!(work, Work::Confirm(_) | Work::Shrink(_) | Work::Study(_));
        let (runs, is_comparison) = (self.book.summary.runs, matches!(work, Work::Compare(_)));
        let result = self.run(work, until.map(|it| self.instant(it)));
        let seconds = (self.note_time() - began).as_secs_f64();
        let (summary, if_so) = (&mut self.book.summary, |holds| if holds { seconds } else { 0.0 });
        summary.seconds_for_baseline += if_so(is_baseline);
        summary.reruns.seconds += if_so(is_rerun);
        summary.seconds_for_findings += if_so(is_inquest);
        summary.changes.iter_mut().for_each(|it| it.seconds += if_so(is_comparison));
        summary.seconds_spared += if_so(is_spare);
        summary.runs_for_findings += if is_inquest { summary.runs - runs } else { 0 };
        result
    }

    fn run(&mut self, work: Work, until: Option<Instant>) -> Result<(), Unavailable> {
        let (classifier, book) = (self.classifier(), &self.book);
        match work {
            Work::Retry(all) => {
                let limit = self.search.limit().unwrap_or_default().max(FIRST_RUN_OF_HANG);
                let done = self
                    .on_findings(all, |it, known| it.retry(&known.finding, Patience::Brief(limit)));
                enter(done, |index, retried| self.book.note_retried(index, retried))
            }
            Work::Classify(all) => {
                let done = each(all, |serial| classifier.classify(book.failure(*serial)));
                enter(done, |serial, answer| self.book.note_classified(serial, answer))
            }
            Work::Confirm(all) => self.confirm(all),
            Work::Shrink(all) => self.shrink(all, until),
            Work::Study(all) => {
                let done = self.on_findings(all, |it, known| it.learn_form(known, until));
                enter(done, |index, lesson| self.book.note_study(index, lesson))
            }
            Work::Rerun => self.rerun(until),
            Work::Search(most) => self.search(most, until),
            Work::Compare(most) => self.compare(most, until),
        }
    }

    /// Stores the other failures that the work meets.
    fn on_findings<R: Send>(
        &mut self,
        all: Vec<usize>,
        work: impl Fn(&Inquest<'_>, &Known) -> Result<R, Unavailable> + Sync,
    ) -> Done<usize, R> {
        let done =
            each(all, |at| Inquest::with(self.classifier(), |it| work(it, &self.book.known[*at])));
        let note = |(index, (result, met)): (usize, _)| {
            let record = &self.book.known[index].finding.record;
            self.book.note_met(Origin::Baseline, (record.seed, record.first_program), met);
            (index, result)
        };
        done.into_iter().map(note).collect()
    }

    fn confirm(&mut self, all: Vec<u64>) -> Result<(), Unavailable> {
        let done = each(all, |serial| {
            let suspect = &self.book.failure(*serial).suspect;
            self.judge.confirm(&*suspect.subject, &suspect.failure)
        });
        enter(done, |serial, confirmation| match confirmation {
            Confirmation::Dismissed => self.book.dismiss(serial, UNCONFIRMED),
            Confirmation::Varies => self.book.note_confirmed(serial, None),
            Confirmation::Shows(failure) => self.book.note_confirmed(serial, Some(*failure)),
        })
    }

    fn shrink(&mut self, all: Vec<u64>, until: Option<Instant>) -> Result<(), Unavailable> {
        let is_refusal =
            |it: &u64| self.book.failure(*it).stored.signature.kind == Kind::RejectsValid;
        // Once, and before a flood of refusals fills the run.
        if all.iter().any(is_refusal) && std::mem::take(&mut self.plan.asks_about_refusals) {
            let refused = self.judge.refused_features()?;
            self.book.summary.refused_features = refused.iter().map(ToString::to_string).collect();
        }
        let before = self.book.known.len();
        let done = each(all, |serial| {
            let open = self.book.failure(*serial);
            let hold = |inquest: &Inquest<'_>| {
                (self.listener)(News::Seen(open.stored.case.index, &open.suspect.failure));
                inquest.hold(open, until)
            };
            (!self.judge.is_late(until))
                .then(|| Inquest::with(self.classifier().for_failure(open), hold))
        });
        let mut result = Ok(());
        for (serial, (conclusion, met)) in done.into_iter().filter_map(|it| Some((it.0, it.1?))) {
            let open = self.book.failure(serial);
            let conclusion = conclusion.map(|conclusion| match conclusion {
                Conclusion::Found(it) => self.classifier().for_failure(open).review(it, before),
                other => other,
            });
            let (origin, case) = (open.stored.origin, &open.stored.case);
            self.book.note_met(origin, (case.seed, case.index), met);
            result = result.and(conclusion.map(|it| self.book.conclude(serial, it)));
        }
        result
    }

    fn rerun(&mut self, until: Option<Instant>) -> Result<(), Unavailable> {
        let (classifier, patience) =
            (self.classifier(), self.search.patience(&self.book, &self.judge));
        let seed = self.plan.source.seed;
        let done = each(self.book.outcomes.pending().take(RERUNS).cloned().collect(), |before| {
            (!self.judge.is_late(until))
                .then(|| classifier.rerun(before, patience, seed))
                .transpose()
        });
        enter(done, |before, rerun| {
            if let Some(Rerun::Same { time: Some(time), .. }) = rerun {
                self.search.pace.add(time);
            }
            rerun.into_iter().for_each(|it| self.book.note_rerun(before.clone(), it));
        })
    }

    fn compare(&mut self, most: u64, until: Option<Instant>) -> Result<(), Unavailable> {
        let lacking =
            || Unavailable::Broken("this run compares two builds: give --previous".to_owned());
        let builds = Builds { now: &self.judge, then: self.previous.ok_or_else(lacking)? };
        let patience = self.search.limit().map_or(Patience::Full, Patience::Usual);
        let done = self.comparison.round((&self.book, &self.plan), builds, patience, most, until);
        // If the run ends first, what differs is kept all the same.
        if done.iter().flatten().any(Finished::differs)
            && let broken @ Err(Unavailable::Broken(_)) = self.try_builds()
        {
            return broken;
        }
        let enter = |it| self.comparison.enter(it, &mut self.book);
        let (done, trouble): (Vec<_>, Vec<_>) = done.into_iter().partition(Result::is_ok);
        done.into_iter().flatten().for_each(enter);
        self.book.has_chores = self.comparison.has_chores(&self.book);
        trouble.into_iter().try_for_each(|it| it.map(drop))
    }

    fn search(&mut self, most: u64, until: Option<Instant>) -> Result<(), Unavailable> {
        self.book.weigh_patterns();
        let (judge, previous) = (&self.judge, self.previous);
        let classifier = Classifier { judge, previous, known: &self.book.known };
        let outcome = self.search.round(&self.book, &self.plan, classifier, most, until);
        self.book.count(outcome.tested);
        let is_stall =
            |time: Duration| outcome.longest_abandoned > (time / 4).max(Duration::from_secs(3));
        let is_stalled = self.plan.time.is_some_and(is_stall) && !self.judge.clock.is_interrupted();
        if is_stalled || outcome.trouble.is_none() {
            self.book.note_stall(is_stalled);
        }
        outcome.trouble.map_or(Ok(()), Err)
    }
}
