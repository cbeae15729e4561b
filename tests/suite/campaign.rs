//! `syncsmith fuzz`, end to end.

use crate::common::{Scratch, wait_for};

#[test]
fn correct_passes_agree_and_leave_no_folder() {
    let scratch = Scratch::new();
    scratch.run("fuzz --seed 1 --programs 30").is(0, "30 programs agreed");
    assert!(!scratch.path("syncsmith-out").exists());
}

#[test]
fn a_fault_is_blamed_on_its_pass_and_its_folder_stands_alone() {
    let scratch = Scratch::new();
    let said = scratch.run("fuzz --seed 1 --programs 60 --pass inline,automata,schedule --fault history-lost --out found");
    said.is(1, "`automata` changes the output streams").is(1, "First difference");
    let [finding] = &scratch.findings("found")[..] else {
        panic!("{}", scratch.read("found/summary.json"))
    };
    assert_eq!(finding["kind"], "mismatch");
    assert!(
        finding["hits"].as_u64() > Some(1) && finding["lines"].as_u64() <= Some(6),
        "{finding}"
    );
    let folder = format!("found/findings/{}", finding["id"].as_str().unwrap());
    for (program, trace) in [("shrunk", "expected"), ("transformed", "actual")] {
        let said = scratch
            .run(&format!("run {folder}/{program}.zls --inputs {folder}/inputs.csv --format csv"));
        assert_eq!(said.out, scratch.read(&format!("{folder}/{trace}.csv")));
    }
    assert_ne!(
        scratch.read(&format!("{folder}/expected.csv")),
        scratch.read(&format!("{folder}/actual.csv"))
    );
    assert!(scratch.read(&format!("{folder}/report.md")).contains("continue"));
    scratch.run(&format!("check {folder}/original.zls")).is(0, "node top");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let scratch = Scratch::new();
    let summaries = [1, 5].map(|jobs| {
        scratch.run(&format!("fuzz --seed 2 --programs 80 --pass normalise --fault branch-shares-flag --jobs {jobs} --out j{jobs}"));
        let mut summary = scratch.json(&format!("j{jobs}/summary.json"));
        ["seconds", "seconds_for_findings", "seconds_for_baseline"].iter().for_each(|it| _ = summary[it].take());
        summary
    });
    assert_eq!(summaries[0], summaries[1]);
    assert_eq!(summaries[0]["programs"], 80);
    assert!(!scratch.findings("j1").is_empty());
}

#[test]
fn our_own_passes_work_as_an_outside_command() {
    let scratch = Scratch::new();
    let fuzz = |passes: &str| {
        let command = format!("{:?} transform - {passes}", env!("CARGO_BIN_EXE_syncsmith"));
        scratch.run_words(&[
            "fuzz",
            "--seed",
            "3",
            "--programs",
            "100",
            "--max-findings",
            "1",
            "--transform",
            &command,
        ])
    };
    fuzz("--pass inline,schedule").is(0, "100 programs agreed");
    fuzz("--pass complete --fault last-beats-default")
        .is(1, "Saved in syncsmith-out/findings/mismatch-transform-");
}

#[test]
fn each_way_to_fail_has_its_kind() {
    let scratch = Scratch::new();
    for (kind, misdeed) in [
        ("crash", "kill -SEGV $$"),
        ("crash", "echo 'Fatal error: exception Not_found' >&2; exit 2"),
        ("rejects-valid", "echo 'no resets, please' >&2; exit 1"),
        ("invalid-code", "echo 'let node top('"),
        ("invalid-code", "printf '\\000\\377\\001\\002'"),
    ] {
        scratch.write(
            "pass.sh",
            format!("text=$(cat); case $text in *reset*) {misdeed};; *) echo \"$text\";; esac"),
        );
        _ = std::fs::remove_dir_all(scratch.path("out"));
        scratch
            .run("fuzz --seed 4 --programs 12 --size 10 --transform 'sh pass.sh' --out out")
            .is(1, "1 finding");
        let [finding] = &scratch.findings("out")[..] else { panic!("{misdeed}") };
        assert_eq!(finding["kind"], kind, "{misdeed}");
        assert!(finding["lines"].as_u64() <= Some(3), "{finding}");
    }
}

#[test]
fn a_run_that_tested_nothing_is_never_green() {
    let scratch = Scratch::new();
    scratch.write(
        "picky.sh",
        "text=$(cat); case $text in *i1*) echo no >&2; exit 1;; *) echo \"$text\";; esac",
    );
    for (options, message) in [
        ("--transform no-such-command", "cannot run `no-such-command`"),
        ("--transform false", "even the simplest"),
        ("--transform true", "the output is empty"),
        ("--transform yes", "printed more than"),
        ("--transform 'sleep 30' --timeout 50ms", "no answer in time"),
        ("--transform 'sh picky.sh' --programs 25 --size 2", "only 0 of 25 programs"),
        ("--programs 0", "only 0 of 0"),
    ] {
        scratch.run(&format!("fuzz --seed 5 {options}")).is(3, message);
    }
}

#[test]
fn ctrl_c_ends_a_target_and_all_that_it_started() {
    let scratch = Scratch::new();
    let pid_file = scratch.path("pid");
    scratch.write("stuck.sh", format!("sleep 600 & echo $! > {pid_file:?}; wait"));
    std::fs::create_dir(scratch.path("tmp")).unwrap();
    let mut command = scratch.command(&["fuzz", "--transform", "sh stuck.sh", "--timeout", "10m"]);
    let mut campaign = command
        .env("TMPDIR", scratch.path("tmp"))
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    wait_for(|| std::fs::read_to_string(&pid_file).is_ok_and(|text| text.ends_with('\n')));
    std::process::Command::new("kill").args(["-INT", &campaign.id().to_string()]).status().unwrap();
    assert_eq!(campaign.wait().unwrap().code(), Some(3));
    let state = || {
        std::process::Command::new("ps")
            .args(["-o", "stat=", "-p", scratch.read("pid").trim()])
            .output()
            .unwrap()
            .stdout
    };
    wait_for(|| matches!(state().trim_ascii().first(), None | Some(b'Z')));
    assert_eq!(std::fs::read_dir(scratch.path("tmp")).unwrap().count(), 0);
}
