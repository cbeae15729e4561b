//! The programs of `corpus/semantics` give their traces, under each conditional and after each pass.

use std::path::{Path, PathBuf};

use crate::common::{Scratch, corpus};
use syncsmith::Pass;

fn programs() -> Vec<PathBuf> {
    let files = std::fs::read_dir(corpus("semantics")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|e| e != "csv")).collect();
    assert!(programs.len() >= 20);
    programs
}

fn expected(original: &Path, conditional: &str) -> String {
    let read = |extension: &str| std::fs::read_to_string(original.with_extension(extension));
    read(&format!("{conditional}.out.csv")).or_else(|_| read("out.csv")).unwrap()
}

fn actual(scratch: &Scratch, program: &Path, original: &Path, conditional: &str) -> String {
    let (inputs, steps) =
        (original.with_extension("in.csv"), expected(original, conditional).lines().count() - 1);
    let mut line = format!(
        "run {program:?} --format csv --allow-bottom --causality {conditional} --steps {steps}"
    );
    if inputs.exists() {
        line += &format!(" --inputs {inputs:?}");
    }
    scratch.run(&line).is(0, "").out
}

#[test]
fn every_program_gives_its_trace_under_each_conditional() {
    let scratch = Scratch::new();
    for program in programs() {
        for conditional in ["lazy", "lustre", "esterel"] {
            let wanted = expected(&program, conditional);
            assert_eq!(
                actual(&scratch, &program, &program, conditional),
                wanted,
                "{program:?} under {conditional}"
            );
        }
    }
}

#[test]
fn every_pass_keeps_the_traces_that_have_no_bottom() {
    let scratch = Scratch::new();
    for program in
        programs().into_iter().filter(|program| !expected(program, "lazy").contains("bot"))
    {
        for pass in Pass::all() {
            let name = "after.zls";
            scratch.write(
                name,
                scratch.run(&format!("transform {program:?} --pass {pass} --to zls")).is(0, "").out,
            );
            assert_eq!(
                actual(&scratch, &scratch.path(name), &program, "lazy"),
                expected(&program, "lazy"),
                "{program:?} after {pass}"
            );
        }
    }
}

#[test]
fn the_static_check_accepts_what_scade_does_and_rejects_constructive_cycles() {
    let check =
        |name: &str| Scratch::new().run(&format!("check {:?}", corpus("semantics").join(name)));
    for name in ["p13.zls", "tuples.zls", "integrators.zls", "reset_feedback.zls", "stopwatch.zls"]
    {
        check(name).is(0, "node top");
    }
    for name in ["malik.zls", "arbiter.zls", "hamlet.zls", "reset_deadlock.zls", "interleaved.zls"]
    {
        check(name).is(1, "causality error");
    }
}
