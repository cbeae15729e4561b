//! What a nightly job needs: baselines, suppressions, replay, settings and shards.

use std::process::Command;

use crate::common::{BINARY, Desk, corpus};

const FAULTY: &str = "--pass automata --fault history-lost";
const NIGHT: &str = "fuzz --transform 'sh pass.sh' --programs 60";

#[test]
fn three_nights_give_a_new_finding_then_a_known_one_then_a_fixed_one() {
    let desk = Desk::new();
    desk.pass(FAULTY).run(&format!("{NIGHT} --seed 1 --out monday")).is(1, "1 finding");
    let id = desk.findings("monday")[0]["id"].as_str().unwrap().to_owned();

    desk.run(&format!("{NIGHT} --seed 2 --baseline monday --out tuesday"))
        .is(0, &format!("known: {id}"));
    let [known] = &desk.findings("tuesday")[..] else { panic!() };
    assert!(known["status"] == "known" && known["hits"].as_u64() > Some(0), "{known}");

    desk.pass("--pass automata");
    desk.run(&format!("{NIGHT} --seed 3 --baseline tuesday --out wednesday"))
        .is(0, &format!("fixed: {id}"));
    assert_eq!(desk.json("wednesday/summary.json")["fixed"][0]["id"], id);
    assert!(desk.findings("wednesday").is_empty());

    // A bug that comes back is new again.
    desk.pass(FAULTY)
        .run(&format!("{NIGHT} --seed 1 --baseline wednesday --out thursday"))
        .is(1, &id);
}

#[test]
fn a_baseline_that_takes_all_the_time_is_named_and_kept() {
    let desk = Desk::new();
    desk.pass(FAULTY).run(&format!("{NIGHT} --seed 1 --out before")).is(1, "1 finding");
    desk.write("pass.sh", "p=$(cat); case $p in *automaton*) sleep 100;; esac; echo \"$p\"");
    desk.run("fuzz --transform 'sh pass.sh' --time 2s --baseline before --out after")
        .is(3, "replaying the baseline took all of the time");
    assert_eq!(desk.findings("after")[0]["status"], "known");
}

#[test]
fn a_known_bug_does_not_excuse_another() {
    let desk = Desk::new();
    desk.pass(FAULTY).run(&format!("{NIGHT} --seed 1 --out before")).is(1, "");
    desk.write("pass.sh", format!("{BINARY:?} transform - {FAULTY} | {BINARY:?} transform - --pass normalise --fault fby-loses-delay"));
    desk.run(&format!("{NIGHT} --seed 2 --baseline before --out after"))
        .is(1, "1 new finding")
        .is(1, "known: ");
}

#[test]
fn a_baseline_must_exist_and_be_of_the_same_target() {
    let desk = Desk::new();
    desk.run("fuzz --programs 1 --baseline nowhere").is(2, "nowhere");
    desk.run(&format!("fuzz {FAULTY} --seed 1 --max-findings 1 --out old")).is(1, "");
    desk.run("fuzz --target compiler --programs 1 --baseline old")
        .is(2, "this run tests `compiler`");
}

#[test]
fn a_suppressed_finding_is_listed_with_its_reason_and_fails_nothing() {
    let desk = Desk::new();
    let fuzz = format!("fuzz {FAULTY} --seed 1 --programs 100");
    desk.run(&format!("{fuzz} --out first")).is(1, "");
    let id = desk.findings("first")[0]["id"].as_str().unwrap().to_owned();
    desk.write(
        "known.txt",
        format!("# ours\r\n\r\n{id}: see ticket 12\r\ncrash-gone-0123abcd old\r\n"),
    );
    desk.run(&format!("{fuzz} --suppress known.txt --out second"))
        .is(0, "see ticket 12")
        .is(0, "crash-gone-0123abcd is suppressed, but");
    desk.write("known.txt", format!("\n{id}\n"))
        .run(&format!("{fuzz} --suppress known.txt"))
        .is(2, "known.txt:2: give a reason");
    desk.write("known.txt", "history is lost\n")
        .run(&format!("{fuzz} --suppress known.txt"))
        .is(2, "known.txt:1: a line starts");
}

#[test]
fn replay_is_a_regression_suite_and_a_test_for_git_bisect() {
    let desk = Desk::new();
    desk.pass(FAULTY).run(&format!("{NIGHT} --seed 1 --max-findings 1 --out found")).is(1, "");
    desk.run("replay found").is(1, "FAILS");
    desk.run("replay found --pass automata").is(0, "1 pass, 0 fail");
    let git = |line: &str| {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.org"])
            .args(shlex::split(line).unwrap());
        String::from_utf8(git.current_dir(desk.path("")).output().unwrap().stdout).unwrap()
    };
    git("init");
    let history = [
        ("good", "--pass automata"),
        ("unbuildable", "--no-such-option"),
        ("tidy", "--pass inline"),
        ("culprit", FAULTY),
    ];
    for (subject, options) in
        history.into_iter().chain([("later", "--fault history-lost --pass automata")])
    {
        desk.pass(options);
        git("add pass.sh");
        git(&format!("commit -m {subject}"));
        let code = match subject {
            "unbuildable" => 125,
            "good" | "tidy" => 0,
            _ => 1,
        };
        desk.run("replay found --bisect").is(code, "");
    }
    git("bisect start HEAD HEAD~4");
    let said = git(&format!("bisect run {BINARY:?} replay found --bisect"));
    assert!(
        said.split_once("is the first bad commit")
            .is_some_and(|(_, commit)| commit.contains("culprit")),
        "{said}"
    );
    desk.run("replay nowhere --bisect").is(128, "nowhere");
}

#[test]
fn replay_runs_the_corpus_and_never_passes_on_nothing() {
    let desk = Desk::new();
    let line = format!("replay {:?}", corpus("semantics"));
    desk.run(&format!("{line} --target compiler")).is(0, " 0 fail");
    desk.run(&format!("{line} --fault history-lost")).is(1, "FAILS");
    desk.run("replay .").is(3, "nothing was replayed");
    desk.write("one.zls", "let node top() returns (o) o = 1").write("one.out.csv", "o\n1\n2\n");
    desk.run("replay .").is(1, "at instant 1");
}

#[test]
fn a_folder_of_the_first_format_stays_readable() {
    let desk = Desk::new();
    let old = corpus("format-1");
    desk.run(&format!("replay {old:?}")).is(1, "`automata` changes the output streams");
    desk.run(&format!("report {old:?} --out again")).is(1, "1 finding in 40 programs");
    desk.run(&format!("fuzz --pass automata --programs 5 --baseline {old:?} --out next"))
        .is(0, "fixed: ");
    desk.write("again/summary.json", r#"{"format": 2}"#)
        .run("report again --out more")
        .is(2, "format 2 needs another release");
}

#[test]
fn settings_come_from_a_file_and_the_command_line_wins() {
    let desk = Desk::new();
    desk.write("syncsmith.toml", "seed = 5\nprograms = 7\ntarget = \"compiler\"\nwithout = [\"floats\", \"clocks\"]\nno_steering = true\n");
    desk.run("fuzz").is(0, "7 programs agreed (seed 5").is(0, "Testing compiler");
    desk.run("fuzz --programs 3 --transform cat")
        .is(0, "3 programs agreed (seed 5")
        .is(0, "Testing transform");
    for (text, message) in [
        ("seed = 1\nprogrames = 7", "syncsmith.toml:2: `programes` is none of"),
        ("\n\ntime = \"soon\"", "syncsmith.toml:3: invalid value 'soon'"),
        ("[fuzz]\nseed = 1", "syncsmith.toml:1: this must be"),
        ("seed = ", "syncsmith.toml:1: "),
        ("seed = 1\ntarget = \"\"", "syncsmith.toml:2: this is empty"),
        ("target = \"c\"\ntransform = \"cat\"", "syncsmith.toml:2: `transform` does not go with"),
    ] {
        desk.write("syncsmith.toml", text).run("fuzz").is(2, message);
    }
}

#[test]
fn three_shards_merged_are_one_whole_run() {
    let desk = Desk::new();
    let fuzz = format!("fuzz {FAULTY} --seed 7 --programs 200");
    desk.run(&format!("{fuzz} --out whole")).is(1, "");
    for shard in 1..=3 {
        desk.run(&format!("{fuzz} --shard {shard}/3 --out shards/{shard}")).is(1, "");
    }
    desk.run("report shards --out merged").is(1, "1 finding in 200 programs");
    let [whole, merged] =
        ["whole", "merged"].map(|folder| desk.json(&format!("{folder}/summary.json")));
    for field in ["programs", "compared", "varying", "constructs", "nestings"] {
        assert_eq!(whole[field], merged[field], "{field}");
    }
    for field in ["id", "hits", "first_program"] {
        assert_eq!(whole["findings"][0][field], merged["findings"][0][field], "{field}");
    }
    desk.run("report shards/1 shards/3 --out partial").is(1, "shard 2/3 is missing");
    desk.run("report shards whole --out twice").is(2, "overlap");
}

#[test]
fn a_missing_shard_is_no_green_run() {
    let desk = Desk::new();
    desk.run("fuzz --shard 1/2 --programs 6").is(2, "--shard needs --seed");
    desk.run("fuzz --shard 0/2 --seed 1").is(2, "counts from 1");
    desk.run("fuzz --shard 1/2 --seed 1 --programs 7 --out a").is(0, "4 programs agreed");
    desk.run("report a b --out merged").is(3, "shard 2/2 is missing");
    assert!(desk.read("merged/junit.xml").contains("<error"));
    desk.run("fuzz --shard 2/2 --seed 1 --programs 7 --size 9 --out b").is(0, "3 programs agreed");
    desk.run("report a b --out mixed").is(2, "different targets or options");
}
