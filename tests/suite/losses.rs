//! A run that has been stopped, or whose files are damaged, never exits with 0.

use std::process::{Command, Stdio};

use syncsmith_reports::{Recorded, Report, Shard, Summary};

use crate::common::{Scratch, wait_for};

#[test]
fn an_interrupted_run_says_so_and_does_not_pass() {
    let scratch = Scratch::new();
    let mut fuzz =
        scratch.command(&["fuzz", "--transform", "cat", "--programs", "100000", "--out", "out"]);
    let running = fuzz.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    wait_for(|| {
        scratch.path("out/summary.json").exists()
            && scratch.json("out/summary.json")["programs"] != 0
    });
    Command::new("kill").arg(running.id().to_string()).status().unwrap();
    let ended = running.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("was interrupted after"));
    let junit = scratch.read("out/junit.xml");
    assert!(junit.contains("<error") && junit.contains("was interrupted"), "{junit}");
    assert!(scratch.read("out/summary.md").contains("was interrupted"));
    scratch.run("report out --out merged").is(3, "was interrupted");
}

#[test]
fn a_run_that_has_lost_a_finding_or_a_failure_is_refused() {
    let scratch = Scratch::new();
    scratch
        .run("fuzz --fault history-lost --seed 1 --programs 200 --max-findings 1 --out out")
        .is(1, "");
    let failures = scratch.read("out/failures.jsonl");
    scratch.write("out/failures.jsonl", "").run("report out --out a").is(2, "is missing here");
    scratch.run("fuzz --programs 1 --baseline out").is(2, "failures.jsonl: failure");
    scratch.write("out/failures.jsonl", failures).run("report out --out b").is(1, "1 finding");
    std::fs::remove_dir_all(scratch.path("out/findings")).unwrap();
    scratch.run("report out --out c").is(2, "whose folder is missing");
    scratch.run("fuzz --out out --resume").is(2, "whose folder is missing");
}

#[test]
fn a_baseline_with_no_finding_must_still_be_whole_and_of_the_same_target() {
    let scratch = Scratch::new();
    scratch.run("fuzz --seed 1 --programs 9 --out all/old").is(0, "");
    for baseline in ["all", "all/old"] {
        let fuzz = format!("fuzz --target compiler --programs 1 --baseline {baseline}");
        scratch.run(&fuzz).is(2, "a run of `passes`, but this run tests `compiler`");
    }
    let (file, fuzz) = ("all/old/outcomes.jsonl", "fuzz --programs 1 --baseline all");
    scratch.run(fuzz).is(0, " 9 unchanged");
    let first_line = scratch.read(file).lines().next().unwrap().to_owned();
    scratch.write(file, first_line).run(fuzz).is(2, "more outcomes than the 1 that are here");
    scratch.write(file, "").run(fuzz).is(2, "more outcomes than the 0");
    std::fs::remove_file(scratch.path(file)).unwrap();
    scratch.run(fuzz).is(2, "more outcomes than the 0");
}

#[test]
fn a_copy_of_the_regressed_build_does_not_excuse_what_the_baseline_had_right() {
    let scratch = Scratch::new();
    let fuzz = "fuzz --transform 'sh pass.sh' --seed 1 --programs 20 --size 12";
    scratch.pass("--pass normalise").run(&format!("{fuzz} --out monday")).is(0, "");
    scratch
        .pass("--pass normalise --fault fby-loses-delay")
        .write("copy.sh", scratch.read("pass.sh"));
    scratch.run(&format!("{fuzz} --previous 'sh copy.sh'")).is(0, "known: ");
    scratch
        .run(&format!("{fuzz} --previous 'sh copy.sh' --baseline monday --max-findings 1"))
        .is(1, "finding in");
}

#[test]
fn a_resumed_run_does_not_forget_that_the_target_stalled() {
    let scratch = Scratch::new();
    scratch.write("a.zls", "let node top(i : int) returns (o) o = i + 1");
    scratch.write("b.zls", "let node top(i : int) returns (o) o = i * i");
    scratch.write("pass.sh", "p=$(cat); case $p in *'*'*) sleep 30;; esac; sleep 0.2; echo \"$p\"");
    let fuzz = "fuzz --transform 'sh pass.sh' --from . --variants 0 --programs 2 --time 4s";
    scratch.run(&format!("{fuzz} --out out")).is(3, "still at work");
    scratch.run("fuzz --out out --resume").is(3, "still at work");
}

#[test]
fn a_suppression_that_is_withdrawn_does_not_hold_in_a_resumed_run() {
    let scratch = Scratch::new();
    let fuzz = "fuzz --fault history-lost --seed 3 --programs 64";
    scratch.run(&format!("{fuzz} --out first")).is(1, "");
    let id = scratch.findings("first")[0]["id"].as_str().unwrap().to_owned();
    scratch.write("known.txt", format!("{id} Later."));
    scratch.run(&format!("{fuzz} --suppress known.txt --out out")).is(0, "suppressed: ");
    scratch.write("known.txt", "").run("fuzz --out out --resume").is(1, "new: ");
}

#[test]
fn merged_shards_keep_the_outcome_of_the_one_that_ran_it_again() {
    let case = |program: &str, outcome: &str, is_pending| Recorded {
        program: program.into(),
        outcome: outcome.into(),
        is_pending,
        ..Recorded::default()
    };
    let shard = |number, outcomes| {
        let summary = Summary { shard: Some(Shard { number, count: 2 }), ..Summary::default() };
        (String::new(), Report { summary, outcomes, ..Report::default() })
    };
    let (stale, fresh) = (case("p", "agrees", true), case("p", "crash:1", false));
    let shards = vec![shard(1, vec![stale]), shard(2, vec![fresh.clone()])];
    assert_eq!(syncsmith_campaign::merge(shards).unwrap().outcomes, [fresh]);
}
