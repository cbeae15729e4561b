//! Campaigns that are killed or run out of room, and targets that misbehave.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::common::{BINARY, Scratch, wait_for};

/// With this seed the fault shows in the first round, before a write can fail.
const FUZZ: &str = "fuzz --pass automata --fault history-lost --seed 5 --programs 1500 --jobs 1";

fn outcome(scratch: &Scratch, folder: &str) -> [Value; 5] {
    let summary = scratch.json(&format!("{folder}/summary.json"));
    let finding = &summary["findings"][0];
    [
        &summary["programs"],
        &summary["constructs"],
        &finding["title"],
        &finding["hits"],
        &finding["first_program"],
    ]
    .map(Value::clone)
}

fn finding_folders(scratch: &Scratch) -> usize {
    std::fs::read_dir(scratch.path("out/findings")).map_or(0, Iterator::count)
}

#[test]
#[ignore = "a long campaign"]
fn long_a_campaign_killed_at_any_moment_keeps_its_findings_and_resumes() {
    let scratch = Scratch::new();
    scratch.run(&format!("{FUZZ} --out whole")).is(1, "1 finding");
    let programs = || {
        std::fs::read_to_string(scratch.path("out/summary.json"))
            .ok()
            .map(|text| serde_json::from_str::<Value>(&text).unwrap()["programs"].as_u64().unwrap())
    };
    let moments: [(&str, &dyn Fn() -> bool); 5] = [
        ("KILL", &|| scratch.path("out").exists()),
        ("KILL", &|| finding_folders(&scratch) > 0),
        ("TERM", &|| programs() > Some(0)),
        ("INT", &|| programs() > Some(16)),
        ("KILL", &|| programs() > Some(100)),
    ];
    for (signal, has_come) in moments {
        _ = std::fs::remove_dir_all(scratch.path("out"));
        let words: Vec<_> = FUZZ.split(' ').chain(["--out", "out"]).collect();
        let mut campaign =
            scratch.command(&words).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_for(has_come);
        let had_finding = finding_folders(&scratch) > 0;
        Command::new("kill").args(["-s", signal, &campaign.id().to_string()]).status().unwrap();
        campaign.wait().unwrap();
        if had_finding {
            scratch.run("replay out").is(1, "FAILS");
            scratch.run(&format!("{FUZZ} --out out")).is(2, "--resume");
        }
        scratch.run(&format!("{FUZZ} --out out --resume")).is(1, "1 finding in 1500 programs");
        assert_eq!(outcome(&scratch, "out"), outcome(&scratch, "whole"), "{signal}");
    }
}

#[test]
fn a_resumed_run_keeps_its_options_and_may_change_only_its_limits() {
    let scratch = Scratch::new();
    scratch.run("fuzz --target compiler --size 9 --programs 5 --out out").is(0, "");
    scratch
        .run("fuzz --out out --resume --programs 8")
        .is(0, "Testing compiler")
        .is(0, "after 5 programs")
        .is(0, "8 programs agreed");
    scratch.run("fuzz --out out --resume --size 10").is(2, "--size was `9`");
    scratch.run("fuzz --resume").is(2, "--resume needs --out");
    scratch.write("notes.txt", "mine").run("fuzz --out . --resume").is(2, "summary.json");
}

#[test]
fn a_write_that_fails_loses_nothing_and_is_no_green_run() {
    let scratch = Scratch::new();
    scratch.run(&format!("{FUZZ} --out whole")).is(1, "");
    // No file may pass 4 KiB, as if the disk were full by then.
    let script = format!("ulimit -f 8; exec {BINARY:?} {FUZZ} --out out");
    let said =
        Command::new("sh").args(["-c", &script]).current_dir(scratch.path("")).output().unwrap();
    assert_eq!(said.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&said.stderr).contains("cannot save"));
    assert!(String::from_utf8_lossy(&said.stdout).contains("automaton"));
    scratch.run("fuzz --out out --resume").is(1, "1 finding");
    assert_eq!(outcome(&scratch, "out"), outcome(&scratch, "whole"));
}

/// A pass that misbehaves on any program with a `reset`.
fn misbehaving(misdeed: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "pass.sh",
        format!("text=$(cat); case $text in *reset*) {misdeed};; *) echo \"$text\";; esac"),
    );
    scratch
}

const ON_PASS: &str =
    "fuzz --transform 'sh pass.sh' --seed 4 --size 4 --max-findings 1 --programs 200 --out out";

#[test]
fn a_target_that_hangs_or_floods_is_a_finding() {
    for (misdeed, timeout, deed) in
        [("sleep 600", "400ms", "does not finish"), ("yes", "20s", "prints too much")]
    {
        let scratch = misbehaving(misdeed);
        scratch.run(&format!("{ON_PASS} --timeout {timeout}")).is(1, deed);
        assert!(
            scratch
                .read(&format!(
                    "out/findings/{}/shrunk.zls",
                    scratch.findings("out")[0]["id"].as_str().unwrap()
                ))
                .contains("reset")
        );
    }
}

#[test]
fn time_ends_a_run_whose_target_hangs_and_the_run_is_not_green() {
    misbehaving("sleep 600").run(&format!("{ON_PASS} --timeout 10m --time 3s")).is(3, "");
}

#[test]
fn what_a_target_forks_does_not_outlive_it() {
    let scratch = Scratch::new();
    scratch.write("pass.sh", format!("sleep 600 & echo $! >> {:?}; cat", scratch.path("pids")));
    scratch.run("fuzz --transform 'sh pass.sh' --programs 5").is(0, "5 programs agreed");
    for pid in scratch.read("pids").lines() {
        let state = || Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
        wait_for(|| matches!(state().trim_ascii().first(), None | Some(b'Z')));
    }
}

#[test]
fn a_failure_that_does_not_repeat_is_marked_flaky() {
    let scratch = Scratch::new();
    let once = scratch.path("once");
    scratch.write("pass.sh", format!("text=$(cat); case $text in *reset*) mkdir {once:?} 2>/dev/null && kill -SEGV $$;; esac; echo \"$text\""));
    scratch.run(ON_PASS).is(1, ", flaky");
}
