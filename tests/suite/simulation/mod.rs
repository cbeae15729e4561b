//! Stops a night at every step, fails each of its writes, resumes it and splits it into shards.
//! No stored failure may be lost, and no night that should be red may be green.

mod previous;
mod unshrunk;
mod world;

use std::collections::BTreeSet;
use std::path::Path;

use syncsmith_reports::{Record, Report, Shard, Status, Store, Verdict};
use tempfile::TempDir;
use world::{Bug, Log, Mishap, Night, programs};

/// In memory where the system has that, since each night flushes dozens of files.
fn folder() -> TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

fn bugs_of(report: &Report, status: Status) -> BTreeSet<Bug> {
    let own = report.findings.iter().filter(|it| it.record.status == status);
    own.map(|it| Bug::of(it.record.signature.kind)).collect()
}

fn live_bugs(report: &Report) -> BTreeSet<Bug> {
    &bugs_of(report, Status::New) | &bugs_of(report, Status::Known)
}

fn is_finished(report: &Report) -> bool {
    let mut live = report.findings.iter().filter(|it| it.record.status != Status::Fixed);
    report.failures.is_empty() && live.all(|it| !it.record.is_open)
}

fn first_night(seed: u64) -> Night {
    Night { bugs: Bug::ALL.into(), programs: programs(seed, &Bug::ALL), ..Night::default() }
}

/// Its build has a regression that only the outcomes of its baseline show, beside a known crash.
fn second_night(seed: u64, baseline: &Path) -> Night {
    let (bugs, programs) = (vec![Bug::Crash], programs(seed, &[Bug::Crash, Bug::Refusal]));
    Night { bugs, programs, ..Night::default() }.run(baseline, Mishap::None, &mut Log::default());
    let (bugs, programs) =
        (vec![Bug::Crash, Bug::Refusal], world::programs(seed + 1, &[Bug::Crash]));
    Night { bugs, programs, baseline: Some(baseline.into()), ..Night::default() }
}

/// A signal at each run of the target, and a failure of each write.
fn mishaps(night: &Night) -> Vec<Mishap> {
    let mut log = Log::default();
    night.run(folder().path(), Mishap::None, &mut log);
    assert!(log.runs > 20 && log.writes > 10);
    (0..log.runs).map(Mishap::Signal).chain((1..=log.writes).map(Mishap::FailedWrite)).collect()
}

/// What the folder of a red night must show, however early that was stopped.
fn check_stopped(out: &Path, log: &Log, mishap: Mishap) {
    if let Ok(junit) = std::fs::read_to_string(out.join("junit.xml")) {
        assert!(junit.contains("<failure") || junit.contains("<error"), "{mishap:?}");
    }
    if Store::open(out).has_summary() {
        let report = Store::open(out).report().unwrap();
        assert_ne!(report.summary.verdict(), Verdict::Green, "{mishap:?}");
        assert!(live_bugs(&report).is_superset(&log.stored), "{mishap:?}");
    }
    assert!(log.announced.iter().all(|bug| log.stored.contains(bug)), "{mishap:?}");
}

fn check_resumed(night: &Night, new: &[Bug]) {
    for mishap in mishaps(night) {
        let (out, mut log) = (folder(), Log::default());
        night.run(out.path(), mishap, &mut log);
        check_stopped(out.path(), &log, mishap);
        if let Mishap::Signal(_) = mishap {
            // It has time to save, so even what shows only once is kept.
            assert!(
                !log.shown.contains(&Bug::Once) || log.stored.contains(&Bug::Once),
                "{mishap:?}"
            );
        }
        night.run(out.path(), Mishap::None, &mut log);
        let report = Store::open(out.path()).report().unwrap();
        let expected = new.iter().copied().filter(|it| *it != Bug::Once || log.stored.contains(it));
        let expected = BTreeSet::from_iter(expected);
        assert_eq!(bugs_of(&report, Status::New), expected, "{mishap:?}");
        assert_eq!(report.summary.verdict(), Verdict::Red(expected.len()), "{mishap:?}");
        assert_eq!(report.summary.programs, night.programs.len() as u64, "{mishap:?}");
        assert!(is_finished(&report), "{mishap:?}");
        let is_recorded = |term| report.outcomes.iter().any(|it| it.program.contains(term));
        assert!(night.programs.iter().filter(|it| it.starts_with("i + ")).all(is_recorded));
        let folders = Store::open(out.path()).finding_folders().unwrap();
        assert_eq!(folders.len(), report.summary.findings.len(), "{mishap:?}");
    }
}

#[test]
fn a_first_night_that_is_stopped_anywhere_resumes_to_the_same_findings() {
    check_resumed(&first_night(1), &Bug::ALL);
}

#[test]
fn a_regression_that_only_a_recorded_outcome_shows_survives_a_stop_anywhere() {
    let baseline = folder();
    let night = second_night(2, baseline.path());
    check_resumed(&night, &[Bug::Refusal]);
    // The record of the baseline comes before a copy of the same build.
    check_resumed(&Night { bugs_before: Some(night.bugs.clone()), ..night }, &[Bug::Refusal]);
}

#[test]
fn the_next_night_takes_up_what_a_stopped_one_left() {
    let night = first_night(3);
    for mishap in mishaps(&night).into_iter().filter(|it| *it != Mishap::FailedWrite(1)) {
        let (first, second, mut log) = (folder(), folder(), Log::default());
        night.run(first.path(), mishap, &mut log);
        let reported = Store::open(first.path()).report().unwrap();
        let has_reported = first.path().join("junit.xml").exists();
        let (baseline, programs) = (Some(first.path().into()), vec!["i".to_owned()]);
        let next = Night { baseline, programs, ..night.clone() }.run(
            second.path(),
            Mishap::None,
            &mut log,
        );
        // What showed once, and was not run again that night, cannot be told from what is fixed.
        let is_gone = !next.summary.dismissed.is_empty() || !next.summary.fixed.is_empty();
        let mut found = live_bugs(&next);
        found.extend(is_gone.then_some(Bug::Once));
        assert!(is_finished(&next), "{mishap:?}");
        assert!(found.is_superset(&log.stored), "{mishap:?}: {found:?}");
        // What a reader has seen does not turn another night red. It keeps its id, unless it was not
        // shrunk and another finding that they have seen is of that bug.
        let seen = Vec::from_iter(reported.findings.iter().map(|it| &it.record));
        for own in seen.iter().filter(|_| has_reported) {
            let is_heir = |id: &str| {
                let is_twin = |it: &&Record| it.id == id && it.signature.kind == own.signature.kind;
                id == own.id || (own.is_open && seen.iter().any(is_twin))
            };
            let heir = next.findings.iter().find(|it| is_heir(&it.record.id));
            assert!(heir.is_some_and(|it| it.record.status != Status::New), "{mishap:?} {own:?}");
        }
    }
}

#[test]
fn shards_that_are_stopped_anywhere_merge_into_all_that_they_stored() {
    let shard = |number| Night { shard: Some(Shard { number, count: 2 }), ..first_night(4) };
    for (stopped, whole) in [(1, 2), (2, 1)] {
        let (done, mut before) = (folder(), Log::default());
        shard(whole).run(done.path(), Mishap::None, &mut before);
        for mishap in
            mishaps(&shard(stopped)).into_iter().filter(|it| *it != Mishap::FailedWrite(1))
        {
            let (out, mut log) = (folder(), Log::default());
            let merged = || {
                let read = |it: &TempDir| (String::new(), Store::open(it.path()).report().unwrap());
                let (report, place) =
                    (syncsmith_campaign::merge(vec![read(&done), read(&out)]), folder());
                Store::create(place.path()).unwrap().write_report(&report.unwrap()).unwrap();
                Store::open(place.path()).report().unwrap()
            };
            shard(stopped).run(out.path(), mishap, &mut log);
            assert_eq!(bugs_of(&merged(), Status::New), &before.stored | &log.stored, "{mishap:?}");
            shard(stopped).run(out.path(), Mishap::None, &mut log);
            let report = merged();
            assert!(is_finished(&report) && report.summary.gaps.is_empty(), "{mishap:?}");
            assert!(Bug::ALL[..4].iter().all(|it| live_bugs(&report).contains(it)), "{mishap:?}");
        }
    }
}

#[test]
fn however_short_a_night_is_it_reports_every_bug_that_the_target_showed() {
    for (seed, seconds) in (0..).zip(1..160) {
        let (night, mut log) =
            (Night { seconds: Some(seconds), ..first_night(seed) }, Log::default());
        let report = night.run(folder().path(), Mishap::None, &mut log);
        assert_eq!(bugs_of(&report, Status::New), log.shown, "{seconds} s");
        assert!(log.runs <= seconds + 2 + seconds / 100 + seconds / 8, "{seconds} s");
    }
}

#[test]
fn a_false_proof_is_shrunk_before_the_crashes_that_came_first() {
    let bugs = vec![Bug::FalseProof, Bug::WrongOutput, Bug::Crash];
    let crashes = (0..12).map(|number| format!("{number} fby i"));
    let programs = crashes.chain([Bug::WrongOutput, Bug::FalseProof].map(|it| it.term().into()));
    let (night, mut log) = (
        Night { bugs: bugs.clone(), programs: programs.collect(), ..Night::default() },
        Log::default(),
    );
    night.run(folder().path(), Mishap::None, &mut log);
    assert_eq!(log.announced, bugs);
}

#[test]
fn an_old_failure_is_kept_and_takes_little_of_the_search() {
    let bugs = vec![Bug::FalseProof, Bug::WrongOutput, Bug::Crash, Bug::Refusal];
    let mut programs = programs(5, &bugs);
    programs.extend((0..300).map(|number| format!("i - {number}")));
    let night = Night { bugs: bugs.clone(), programs, seconds: Some(120), ..Night::default() };
    let run = |night: Night| night.run(folder().path(), Mishap::None, &mut Log::default());
    let (plain, old) =
        (run(night.clone()), run(Night { bugs_before: Some(bugs.clone()), ..night }));
    assert_eq!(old.summary.verdict(), Verdict::Green);
    assert_eq!(bugs_of(&old, Status::Known), BTreeSet::from_iter(bugs));
    assert!(!old.failures.is_empty() && old.summary.programs > plain.summary.programs);
}

#[test]
fn a_hang_does_not_take_the_time_of_the_search_in_a_run_that_is_red_anyway() {
    let bugs = vec![Bug::Hang, Bug::Crash];
    let harmless = (0..300).map(|number| format!("i - {number}"));
    let programs = bugs.iter().map(|it| it.term().to_owned()).chain(harmless).collect();
    let night = Night { bugs, programs, seconds: Some(180), ..Night::default() };
    let summary = night.run(folder().path(), Mishap::None, &mut Log::default()).summary;
    assert!(summary.programs >= 50 && summary.count(Status::New) > 0, "{summary:?}");
}
