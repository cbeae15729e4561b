//! With an earlier build, the colour of a night depends neither on luck nor on when time runs out.

use syncsmith_reports::{Status, Verdict};

use super::folder;
use super::world::{Bug, Log, Mishap, Night};

fn unchanged(bugs: &[Bug], programs: Vec<String>) -> Night {
    Night { bugs: bugs.into(), bugs_before: Some(bugs.into()), programs, ..Night::default() }
}

#[test]
fn a_regression_is_not_shrunk_to_an_old_bug_on_which_the_earlier_build_is_lucky() {
    let night = Night {
        right_before_on: Some("55"),
        lucky_on: Some(" fby "),
        ..unchanged(&[Bug::Crash], vec!["(1 fby i) + (i - 3) + 55".into()])
    };
    let report = night.run(folder().path(), Mishap::None, &mut Log::default());
    assert_eq!(report.summary.verdict(), Verdict::Red(1));
    let finding = report.findings.iter().find(|it| it.record.status == Status::New).unwrap();
    let program = &finding.shrunk.program;
    assert!(finding.record.fully_shrunk && program.contains("55") && !program.contains("- 3"));
}

#[test]
fn an_unchanged_build_is_never_red_whenever_time_runs_out() {
    // Each crash hides a refusal, which only shrinking meets.
    let failing = (0..3).map(|number| format!("({number} fby i) + abs(i)"));
    let programs: Vec<_> = failing.chain((0..9).map(|number| format!("i + {number}"))).collect();
    for seconds in 24..120 {
        let night = unchanged(&[Bug::Crash, Bug::Refusal], programs.clone());
        let night = Night { seconds: Some(seconds), ..night };
        let summary = night.run(folder().path(), Mishap::None, &mut Log::default()).summary;
        assert_eq!(summary.count(Status::New), 0, "{seconds} s");
    }
}
