//! A shallow bug must neither hide a deep one nor use up the run.

use crate::common::{BINARY, Desk};

/// Crashes on any `present`, and else runs a pass with a rare fault.
fn two_bugs() -> Desk {
    let desk = Desk::new();
    let crash = "*present*) echo 'Fatal error: exception Not_found' >&2; exit 2";
    let pass =
        format!("echo \"$text\" | {BINARY:?} transform - --pass automata --fault guards-not-reset");
    desk.write("pass.sh", format!("text=$(cat); case $text in {crash};; *) {pass};; esac"));
    desk
}

#[test]
fn a_frequent_bug_is_avoided_and_a_deeper_one_is_found() {
    let desk = two_bugs();
    let fuzz = "fuzz --transform 'sh pass.sh' --seed 1 --programs 500 --size 25";
    desk.run(&format!("{fuzz} --out steered")).is(1, "2 findings");
    desk.run(
        &format!("{fuzz} --no-steering --programs 100 --out plain").replace("--programs 500", ""),
    )
    .is(1, "");
    let share = |folder: &str| {
        let summary = desk.json(&format!("{folder}/summary.json"));
        100 * summary["compared"].as_u64().unwrap() / summary["programs"].as_u64().unwrap()
    };
    assert!(
        share("plain") < 80 && share("steered") >= 93,
        "{} {}",
        share("plain"),
        share("steered")
    );
}

#[test]
fn steering_does_not_depend_on_the_number_of_threads() {
    let desk = two_bugs();
    let [one, many] = [1, 4].map(|jobs| {
        desk.run(&format!("fuzz --transform 'sh pass.sh' --seed 2 --programs 120 --size 15 --jobs {jobs} --out j{jobs}"));
        let mut summary = desk.json(&format!("j{jobs}/summary.json"));
        summary["seconds"].take();
        summary
    });
    assert!(one["steered_around"].as_u64() > Some(0));
    assert_eq!(one, many);
}

#[test]
fn the_next_night_avoids_a_known_bug_from_its_first_program_until_it_is_fixed() {
    let desk = two_bugs();
    let night = |options: &str, out: &str| {
        desk.run(&format!("fuzz --transform 'sh pass.sh' --size 25 {options} --out {out}"));
        let summary = desk.json(&format!("{out}/summary.json"));
        ["programs", "compared", "steered_around"].map(|count| summary[count].as_u64().unwrap())
    };
    night("--seed 1 --programs 150", "monday");
    let [programs, compared, left_out] =
        night("--seed 5 --programs 16 --baseline monday", "tuesday");
    assert!(compared == programs && left_out > 0, "{compared} of {programs}");
    // A night with no hit hands on what it was given.
    let [programs, compared, _] = night("--seed 6 --programs 16 --baseline tuesday", "wednesday");
    assert_eq!(compared, programs);
    desk.pass("--pass automata");
    assert_eq!(night("--seed 5 --programs 16 --baseline wednesday", "thursday"), [16, 16, 0]);
}

#[test]
fn a_stored_trigger_that_is_too_wide_or_unknown_is_given_up() {
    let desk = two_bugs();
    let fuzz = "fuzz --transform 'sh pass.sh' --size 10";
    desk.run(&format!("{fuzz} --seed 1 --max-findings 1 --without weak-automata,strong-automata,mixed-automata --out old")).is(1, "crash");
    let id = desk.findings("old")[0]["id"].as_str().unwrap().to_owned();
    let mut record = desk.json(&format!("old/findings/{id}/finding.json"));
    let trigger =
        |name| serde_json::json!({ "traits": [name], "flags": [], "hits": 1, "misses": 9 });
    record["triggers"] = serde_json::json!([trigger("definition"), trigger("no such trait")]);
    desk.write(&format!("old/findings/{id}/finding.json"), record.to_string());
    desk.run(&format!("{fuzz} --seed 2 --programs 20 --without present-expr,present-equation --baseline old --out new"));
    assert_eq!(desk.json("new/summary.json")["compared"], 20);
    assert!(desk.json(&format!("new/findings/{id}/finding.json"))["triggers"].is_null());
}

#[test]
fn a_failure_that_needs_all_of_another_is_kept_as_its_symptom() {
    let desk = Desk::new();
    let crash = |message| format!("echo 'Fatal error: exception {message}' >&2; exit 2");
    let cases = format!(
        "*reset*fby*every*) {};; *reset*) {};; *current*) {}",
        crash("Exit"),
        crash("Not_found"),
        crash("Failure")
    );
    desk.write("pass.sh", format!("text=$(cat); case $text in {cases};; *) echo \"$text\";; esac"));
    desk.run(
        "fuzz --transform 'sh pass.sh' --seed 1 --programs 150 --size 15 --no-steering --without reset-expr --out out",
    )
    .is(1, "2 findings");
    let report = |finding: &serde_json::Value| {
        desk.read(&format!("out/findings/{}/report.md", finding["id"].as_str().unwrap()))
    };
    let reports: Vec<_> = desk.findings("out").iter().map(report).collect();
    let with_symptoms: Vec<_> =
        reports.iter().filter_map(|text| text.split_once("## Other symptoms")).collect();
    let [(own, symptom)] = with_symptoms[..] else { panic!("{reports:?}") };
    assert!(
        own.contains("Not_found") && symptom.contains("Exit") && symptom.contains("fby"),
        "{reports:?}"
    );
}

#[test]
fn a_run_that_is_slow_but_within_the_time_out_is_no_hang() {
    let desk = Desk::new();
    // The fortieth program alone takes longer than a search waits.
    let script =
        "text=$(cat); echo >> \"$1\"; [ $(wc -l < \"$1\") = 40 ] && echo \"$text\" > \"$1.slow\"
        [ \"$text\" = \"$(cat \"$1.slow\")\" ] && sleep 4; echo \"$text\"";
    desk.write("pass.sh", script).write("runs", "").write("runs.slow", "");
    let fuzz = format!(
        "fuzz --transform 'sh pass.sh {}' --seed 1 --programs 45 --size 5 --jobs 1 --timeout 60s",
        desk.path("runs").display()
    );
    desk.run(&fuzz).is(0, "");
    assert!(desk.read("runs.slow").contains("node"));
}
