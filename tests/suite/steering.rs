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
