//! The adapters, on recorded runs and, with `--ignored`, on the real compilers.

use std::path::Path;

use crate::common::{Desk, corpus};
use syncsmith::lang::trace::Column;
use syncsmith::lang::{Trace, zls};
use syncsmith::{Case, Config, Job, Outcome, Settings, Target, seeded};
use syncsmith_adapters::{CommandLine, Outside, process::Limits};

fn text(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn case_of(program: &Path, inputs: &Path) -> Case {
    let program = zls::parse(&text(program)).unwrap();
    let names = program.main_node().unwrap().input_names();
    let columns: Vec<_> = names.into_iter().map(|name| Column { name, ty: None }).collect();
    let inputs = Trace::from_csv(&text(inputs), &columns, &program).unwrap().0;
    Case { program, node: "top".into(), inputs: vec![inputs] }
}

fn gate() -> Case {
    case_of(&corpus("recorded").join("gate.zls"), &corpus("recorded").join("gate.in.csv"))
}

fn shell(script: &str) -> CommandLine {
    CommandLine::new("sh").args(["-c", script, "sh"])
}

/// A compiler that does `verdict`, and a C compiler whose executable prints the recorded output.
fn stand_in(name: &str, verdict: &str) -> Outside {
    let tool =
        format!(r#"case "$1" in -version|-where) echo "Standard lib: none";; *) {verdict};; esac"#);
    let recorded = corpus("recorded").join(format!("{name}.stdout"));
    let cc = format!("printf '#!/bin/sh\\ncat %s' '{recorded:?}' > program; chmod +x program");
    Outside::find(name, Some(shell(&tool)), shell(&cc), Limits::default()).unwrap().unwrap()
}

#[test]
fn the_recorded_source_and_inputs_are_written_and_the_recorded_outputs_read() {
    for (name, source) in [("heptagon", "gate.ept"), ("lustrec", "gate.lus")] {
        let execution = stand_in(name, "true").run(&Job::new(&gate(), 0)).unwrap();
        let recorded = |file: &str| text(corpus("recorded").join(file));
        assert_eq!(execution.files[0].1, recorded(source));
        assert_eq!(execution.files[1].1, recorded(&format!("{name}.stdin")));
        let Outcome::Outputs(traces) = execution.outcome else { panic!("{execution:?}") };
        assert_eq!(traces[0].to_csv(), recorded("gate.out.csv"));
    }
}

#[test]
fn a_stricter_analysis_is_no_finding_and_other_errors_are() {
    let outcome = |name: &str, said: &str| {
        let verdict = format!("echo '{said}' >&2; exit 2");
        stand_in(name, &verdict).run(&Job::new(&gate(), 0)).unwrap().outcome
    };
    assert!(matches!(outcome("heptagon", "Causality error: not causal"), Outcome::Skipped(_)));
    assert!(matches!(
        outcome("lustrec", "algebraic loop; Fatal error: exception"),
        Outcome::Skipped(_)
    ));
    assert_eq!(outcome("heptagon", "Fatal error: exception Not_found"), Outcome::Crashed);
    assert_eq!(outcome("lustrec", "Typing error: no"), Outcome::Rejected);
}

#[test]
fn nearly_every_program_of_a_profile_can_be_written_in_its_dialect() {
    for name in Outside::names() {
        let (target, mut config) = (stand_in(name, "exit 1"), Config::default());
        target.narrow(&mut config, &mut Settings::default());
        let outcome =
            |index| target.run(&Job::new(&seeded(41, index, &config), 0)).unwrap().outcome;
        let skipped: Vec<_> = (0..100).map(outcome).filter(|o| *o != Outcome::Rejected).collect();
        assert!(skipped.len() <= 5, "{name}: {skipped:?}");
    }
}

#[test]
fn a_missing_compiler_is_no_green_run() {
    let desk = Desk::new();
    desk.run("fuzz --target heptagon --tool no-such-heptc --programs 5").is(3, "no-such-heptc");
    desk.run("fuzz --target heptagon --tool false --programs 5").is(3, "");
    desk.run("fuzz --target c --tool heptc").is(2, "--tool goes with an outside compiler");
    desk.run("targets").is(0, "c         ready").is(0, "lustrec");
}

fn agrees_on_the_gate_and_still_has_its_bugs(name: &str) {
    let target =
        Outside::find(name, None, CommandLine::new("cc"), Limits::default()).unwrap().unwrap();
    let Outcome::Outputs(traces) = target.run(&Job::new(&gate(), 0)).unwrap().outcome else {
        panic!()
    };
    assert_eq!(traces[0].to_csv(), text(corpus("recorded").join("gate.out.csv")));
    for folder in std::fs::read_dir(corpus("findings").join(name)).unwrap() {
        let folder = folder.unwrap().path();
        let line = format!(
            "shrink {:?} --inputs {:?} --target {name} --time 1s",
            folder.join("shrunk.zls"),
            folder.join("inputs.csv")
        );
        let said = Desk::new().run(&line);
        assert!(said.out.contains("node top"), "{folder:?}: {said:?}");
    }
}

#[test]
#[ignore = "needs heptc 1.05 on the path"]
fn heptagon_live() {
    agrees_on_the_gate_and_still_has_its_bugs("heptagon");
}

#[test]
#[ignore = "needs lustrec 1.7 on the path"]
fn lustrec_live() {
    agrees_on_the_gate_and_still_has_its_bugs("lustrec");
}
