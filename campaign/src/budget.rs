//! What to do next. It is a function of the book and of the time that has passed, and of nothing else.

use std::time::Duration;

use syncsmith_reports::{Changes, History, Reruns, Shard};
use syncsmith_triage::Kind;

use crate::Plan;
use crate::book::{Book, Known, MAX_OPEN, Open};

/// One part in so many of a run is a *slice*: the most for one round of programs, the head start of
/// shrinking, the share of what can wait, and the last stretch, in which no program is started.
const SLICES: u32 = 8;
/// One part in so many is kept for the search, and as much at most goes to recorded outcomes.
const SHARE: u32 = 3;
/// The same for recorded outcomes, while each has the code that it had. The next night starts with
/// those that are left.
const SHARE_OF_SAME_BUILD: u32 = 12;
/// What one inquest may take however short the run, and the most that is held back for the last.
const INQUEST: Duration = Duration::from_secs(30);
/// How many failures are shrunk side by side. It does not depend on the number of threads, so
/// neither does what a run finds.
const WAVE: usize = 8;

#[derive(Debug, PartialEq)]
pub enum Work {
    /// The findings of the baseline at these positions.
    Retry(Vec<usize>),
    /// The open failures with these serial numbers, and likewise for the next two.
    Classify(Vec<u64>),
    /// So that a report can show them, should the run end before their turn.
    Confirm(Vec<u64>),
    Shrink(Vec<u64>),
    /// Another pattern for each of the findings at these positions.
    Study(Vec<usize>),
    /// Some of the baseline's recorded outcomes.
    Rerun,
    /// At most so many programs.
    Search(u64),
    /// At most so many programs on both builds.
    Compare(u64),
}

#[derive(Debug, PartialEq)]
pub struct Task {
    pub work: Work,
    /// The time into the run at which it should end.
    pub until: Option<Duration>,
    /// It is done only with time to spare.
    pub is_spare: bool,
}

/// It may hang, or it has been reported and time keeps running out on it. Either costs as much as
/// dozens of other failures.
fn is_slow(Open { stored, .. }: &Open) -> bool {
    stored.is_suspected_hang() || (stored.is_known && stored.attempts > 1)
}

/// An old failure is no news. Nor is one that has been reported, unless it may explain a new one.
fn is_spare(open: &Open, book: &Book) -> bool {
    let may_explain = || book.open.iter().any(|it| it.is_new() && is_alike(it, open));
    open.stored.history == Some(History::Old)
        || is_slow(open)
        || (open.stored.is_known && !may_explain())
}

fn is_alike(first: &Open, second: &Open) -> bool {
    first.suspect.failure.symptom.could_be_on_one_build(&second.suspect.failure.symptom)
}

/// A pass that several findings blame goes wrong on almost any program, each time in another form.
fn is_likely_repeat(open: &Open, known: &[Known]) -> bool {
    let failure = &open.suspect.failure;
    let blames = |known: &&Known| {
        let flags = known.finding.record.patterns.first().map_or(&[][..], |it| &it.flags);
        !flags.is_empty()
            && flags.iter().all(|any| any.iter().any(|flag| failure.trial.flags.contains(flag)))
            && known.symptom.could_be_on_one_build(&failure.symptom)
    };
    known.iter().filter(blames).count() > 1
}

/// The gravest first. Then the cheapest for what it may explain: a small program is soon shrunk, and
/// a common failure is worth more.
fn in_order(book: &Book) -> Vec<&Open> {
    let mut all = Vec::from_iter(book.open.iter().filter(|it| !it.is_untestable));
    let key = |it: &Open| (it.stored.signature.kind, it.stored.signature.message.clone());
    let keys: Vec<_> = book.open.iter().map(key).collect();
    all.sort_by_cached_key(|open| {
        let (stored, own) = (&open.stored, key(open));
        (
            is_spare(open, book),
            open.hidden_by.is_some() || is_likely_repeat(open, &book.known),
            stored.signature.kind.rank(),
            stored.attempts,
            // A reader has seen it, and waits for its small form.
            !stored
                .case
                .finding
                .as_ref()
                .is_some_and(|id| book.known.iter().all(|it| it.id() != id)),
            stored.case.program.len() / keys.iter().filter(|it| **it == own).count(),
        )
    });
    all
}

/// Failures that look alike are often one bug, and then the first explains the others.
fn wave<'b>(queue: impl Iterator<Item = &'b Open>, book: &Book, room: usize) -> Vec<&'b Open> {
    let mut wave = Vec::<&Open>::new();
    let class = |it: &Open| (is_spare(it, book), is_slow(it), it.stored.signature.kind.rank());
    for open in queue {
        if wave.len() == WAVE.min(room) || wave.first().is_some_and(|it| class(it) != class(open)) {
            break;
        }
        let allowed = if open.stored.signature.kind == Kind::Mismatch { 2 } else { 1 };
        if wave.iter().filter(|it| is_alike(it, open)).count() < allowed {
            wave.push(open);
        }
    }
    wave
}

/// One failure of each symptom that would have none to show.
fn unconfirmed(book: &Book) -> Vec<&Open> {
    let is_shown = |it: &&Open| it.stored.is_confirmed;
    let (mut shown, mut chosen) = (Vec::from_iter(book.open.iter().filter(is_shown)), Vec::new());
    let is_twin = |a: &Open, b: &Open| {
        let [a, b] = [a, b].map(|it| &it.stored);
        a.status() == b.status() && a.case.finding == b.case.finding && a.has_symptom(&b.signature)
    };
    for open in &book.open {
        let may_wait = open.stored.is_suspected_hang() || open.stored.case.is_pending;
        if !may_wait && !shown.iter().any(|it| is_twin(it, open)) {
            shown.push(open);
            chosen.push(open);
        }
    }
    chosen
}

fn serials<'b>(all: impl IntoIterator<Item = &'b Open>) -> Vec<u64> {
    all.into_iter().map(|open| open.stored.serial).collect()
}

/// The time into the run at which the target is stopped. The last second or so is for the runs that
/// confirm a finding. A task that the verdict rests on gets a last stretch more, since a failure
/// that was never classified would turn the run red.
pub fn end(plan: &Plan, task: Option<&Task>) -> Option<Duration> {
    let time = plan.time?;
    let overtime = task.filter(|it| it.until.is_none()).map(|_| (time / SLICES).min(INQUEST));
    Some(time + Duration::from_secs(1) + time / 100 + overtime.unwrap_or_default())
}

/// None if the run is over. `now` is the time into the run.
pub fn next(book: &Book, plan: &Plan, now: Duration) -> Option<Task> {
    let (summary, task) = (&book.summary, |work, until| Task { work, until, is_spare: false });
    let room = plan.max_findings.map_or(usize::MAX, |it| it.saturating_sub(book.count_new()));
    let (time, left) = (plan.time, plan.time.map(|time| time.saturating_sub(now)));
    let is_stale = |it: &&Open| it.tried_on != Some(book.revision);
    let stale = serials(book.open.iter().filter(is_stale).filter(|it| !it.stored.case.is_pending));
    if room == 0 {
        return None;
    }
    // These three are short, and the verdict rests on them, so they may pass the end.
    if let untried @ [_, ..] = &book.untried()[..] {
        return Some(task(Work::Retry(untried.to_vec()), None));
    }
    if !stale.is_empty() {
        return Some(task(Work::Classify(stale), None));
    }
    if let chosen @ [_, ..] = &unconfirmed(book)[..] {
        return Some(task(Work::Confirm(serials(chosen.iter().copied())), None));
    }
    if left == Some(Duration::ZERO) {
        return None;
    }
    let within = |most: Option<Duration>| Some(now + most?.min(left?));
    let Reruns { corrected, changed, with_other_code, seconds, .. } = summary.reruns;
    let is_same_build = corrected + changed + with_other_code == 0
        && book.outcomes.pending().any(|it| it.code.is_some());
    let share = if is_same_build { SHARE_OF_SAME_BUILD } else { SHARE };
    let for_reruns = time.map(|it| (it / share).saturating_sub(Duration::from_secs_f64(seconds)));
    let has_reruns = !plan.is_only_changes && book.outcomes.pending().next().is_some();
    if has_reruns && for_reruns != Some(Duration::ZERO) {
        return Some(task(Work::Rerun, within(for_reruns)));
    }

    let slice = time.map(|time| time / SLICES);
    let shard = plan.shard.unwrap_or(Shard::WHOLE);
    let left_of = |done| plan.programs.map_or(u64::MAX, |it| shard.share(it).saturating_sub(done));
    let programs = if plan.is_only_changes { 0 } else { left_of(summary.programs) };
    let pairs = summary.changes.as_ref().map_or(0, |it| left_of(it.programs));
    // A last failure may be a known bug, and must be shrunk to show that.
    let has_bugs = !book.known.iter().all(Known::is_fixed) || !book.open.is_empty();
    let reserve = slice.filter(|_| has_bugs).unwrap_or_default().min(INQUEST);
    let new = book.open.iter().filter(|it| it.is_new()).count();
    let can_search =
        programs.max(pairs) > 0 && left.is_none_or(|it| it > reserve) && new < MAX_OPEN;
    let searched = now.as_secs_f64() - summary.seconds_for_findings - summary.seconds_for_baseline;
    let has_share = |spent: f64, most: f64| !can_search || time.is_none() || spent <= most;
    let head_start = slice.unwrap_or_default().as_secs_f64();
    let has_time =
        has_share(summary.seconds_for_findings, head_start + f64::from(SHARE - 1) * searched);
    // It must have been earned before it is taken, so a short run has only its last stretch for it.
    let spared = summary.seconds_spared + INQUEST.as_secs_f64();
    let has_spare = has_time && has_share(spared, now.as_secs_f64() / f64::from(SLICES));
    let is_due = |open: &&Open| match is_spare(open, book) {
        _ if plan.is_only_changes && open.stored.case.is_pending => false,
        true => has_spare || (has_time && book.count_new() == 0 && open.may_hang_anew()),
        false => has_time,
    };
    let wave = wave(in_order(book).into_iter().filter(is_due), book, room);
    let studies = Vec::from_iter((0..book.known.len()).filter(|it| book.known[*it].needs_study()));
    // Until a run is red, what could turn it so comes before a study.
    let is_grave = |it: &&Open| {
        !is_spare(it, book) && (it.stored.signature.kind.rank() < 2 || book.count_new() == 0)
    };
    let for_inquest = |slices: u32| within(slice.map(|it| INQUEST.max(it * slices)));
    if can_search && has_time && !studies.is_empty() && !wave.first().is_some_and(is_grave) {
        return Some(task(Work::Study(studies), for_inquest(1)));
    }
    if let Some(first) = wave.first() {
        // Those of the baseline are run again only when their turn comes.
        let work = match serials(wave.iter().copied().filter(is_stale)) {
            stale if stale.is_empty() => Work::Shrink(serials(wave.iter().copied())),
            stale => Work::Classify(stale),
        };
        let is_spare = is_spare(first, book);
        return Some(Task { work, until: for_inquest(if is_spare { 1 } else { 2 }), is_spare });
    }
    // Rounds get shorter towards the end, so that what the last one meets can be shrunk.
    let round = slice
        .zip(left)
        .map(|(slice, left)| slice.min(left / SHARE).max(reserve.min(left) / SLICES));
    let is_turn = |changes: &Changes| match time {
        Some(_) => changes.seconds <= searched - changes.seconds,
        None => changes.programs <= summary.programs,
    };
    let compares = pairs > 0 && (programs == 0 || summary.changes.as_ref().is_some_and(is_turn));
    let work = if compares { Work::Compare(pairs) } else { Work::Search(programs) };
    let chores = book.has_chores.then(|| task(Work::Compare(0), for_inquest(1)));
    can_search.then(|| task(work, within(round))).or(chores)
}
