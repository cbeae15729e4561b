//! `--only-changes`, and the fingerprints of code that a night records.

use std::sync::atomic::{AtomicUsize, Ordering};

use syncsmith::lang::ast::{EquationKind, Program};
use syncsmith::lang::walk::{Term, TermMut};
use syncsmith::lang::{Trace, Value};
use syncsmith::{
    Campaign, Config, Description, Execution, Fault, Job, Outcome, Pass, Results, Settings, Status,
    Target, Unavailable, Verdict,
};

use crate::common::{BINARY, Scratch};

/// A compiler whose code is the program after `pass`, with a `header` that names the flags.
struct Build {
    pass: fn(&Program) -> Program,
    header: fn(&Job<'_>) -> &'static str,
    /// What running the code does to right outputs.
    runtime: fn(&Job<'_>, &mut Trace),
    compilations: AtomicUsize,
    /// How often code was run.
    runs: AtomicUsize,
}

impl Build {
    fn of(pass: fn(&Program) -> Program) -> Self {
        let (compilations, runs) = Default::default();
        Self { pass, header: |_| "", runtime: |_, _| {}, compilations, runs }
    }

    fn right() -> Self {
        Self::of(|it| Pass::Automata.apply(it, None).unwrap())
    }

    fn faulty() -> Self {
        Self::of(|it| Pass::Automata.apply(it, Some(Fault::HistoryLost)).unwrap())
    }

    fn counts(&self) -> [usize; 2] {
        [&self.compilations, &self.runs].map(|it| it.swap(0, Ordering::Relaxed))
    }
}

impl Target for Build {
    fn describe(&self) -> Description {
        let mut description = Description::new("mine", "1");
        (description.is_costly, description.flags) = (true, vec![vec!["-fast".to_owned()]]);
        description
    }

    fn narrow(&self, generator: &mut Config, _: &mut Settings) {
        (generator.size, generator.mixed_by_history) = (16, true);
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let (program, mut execution) =
            ((self.pass)(&job.case.program), Execution::new(Outcome::Accepted));
        let count = self.compilations.fetch_add(1, Ordering::Relaxed);
        let text = format!("// written at 10:{count:02}\n{}\n{program}", (self.header)(job));
        execution.code = vec![("p.c".to_owned(), text)];
        if !job.is_front_end_only {
            self.runs.fetch_add(1, Ordering::Relaxed);
            let runs = job.engine.run(&program, job.case.node, &job.case.inputs, job.settings);
            let mut traces = Vec::from_iter(runs.unwrap().into_iter().map(|it| it.outputs));
            traces.iter_mut().for_each(|trace| (self.runtime)(job, trace));
            execution.outcome = Outcome::Outputs(traces);
        }
        Ok(execution)
    }
}

fn compared(now: &Build, then: &Build, programs: u64) -> Results {
    let mut campaign = Campaign::new(1, programs);
    campaign.max_findings = Some(1);
    campaign.run_on_changes(now, then).unwrap()
}

#[track_caller]
fn assert_says(results: &Results, verdict: Verdict, texts: &[&str]) {
    let said = results.to_string();
    assert!(results.verdict() == verdict && texts.iter().all(|it| said.contains(it)), "{said}");
}

fn spoil_from(instant: usize, trace: &mut Trace) {
    for cell in trace.rows.iter_mut().skip(instant).flatten() {
        if let Value::Int(number) = cell {
            *number += 1;
        }
    }
}

#[test]
fn equal_code_is_never_run_whatever_its_old_bugs() {
    let (now, then) = (Build::faulty(), Build::faulty());
    let results = compared(&now, &then, 100);
    assert_says(&results, Verdict::Green, &["No generated code changed in 100 programs."]);
    assert_eq!([now.counts()[1], then.counts()[1]], [0, 0]);
}

#[test]
fn a_flag_that_changes_no_code_is_named() {
    let remark = "These flags never changed the generated code: `-fast` (checked on ";
    let said = |build| Campaign::new(1, 60).run(&build).unwrap().to_string();
    assert!(said(Build::right()).contains(remark));
    let header = |job: &Job<'_>| match job.case.program.to_string().contains("automaton") {
        true if !job.flags.is_empty() => "// a faster automaton",
        _ => "",
    };
    assert!(!said(Build { header, ..Build::right() }).contains("never changed"));
}

#[test]
fn a_refactoring_is_green_and_shows_its_smallest_program() {
    let header = |job: &Job<'_>| match job.case.program.to_string().contains(" fby ") {
        true if !job.flags.is_empty() => "// a faster delay",
        _ => "",
    };
    let results = compared(&Build { header, ..Build::right() }, &Build::right(), 60);
    let heading = "The smallest program whose code changed, with `-fast`:";
    assert_says(&results, Verdict::Green, &[heading, "+// a faster delay", "all behaved alike"]);
    let said = results.to_string();
    let program = said.split("\n\n").nth(1).unwrap();
    assert!(program.contains(" fby ") && program.lines().count() <= 2, "{said}");
}

#[test]
fn a_regression_is_red_and_its_fix_is_reported() {
    let results = compared(&Build::faulty(), &Build::right(), 300);
    assert_says(&results, Verdict::Red, &["continue", "The earlier build gets this program right"]);
    let results = compared(&Build::right(), &Build::faulty(), 100);
    assert_says(&results, Verdict::Green, &["now right"]);
    let [fix] = &results.findings()[..] else { panic!("{results}") };
    assert!(fix.status == Status::Fixed && fix.program.contains("continue"), "{results}");
}

#[test]
fn a_hang_that_is_gone_is_a_fix_and_one_that_stays_is_nothing() {
    struct Hanging(Build);
    impl Target for Hanging {
        fn describe(&self) -> Description {
            self.0.describe()
        }

        fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
            let hangs = job.case.program.to_string().contains(" fby ");
            if hangs { Ok(Execution::new(Outcome::Hung)) } else { self.0.run(job) }
        }
    }
    let (campaign, hanging) = (Campaign::new(1, 20), Hanging(Build::right()));
    let results = campaign.run_on_changes(&Build::right(), &hanging).unwrap();
    assert_says(&results, Verdict::Green, &["fixed: hang"]);
    let results = campaign.run_on_changes(&hanging, &hanging).unwrap();
    assert_says(&results, Verdict::Green, &["No generated code changed"]);
}

#[test]
fn changed_code_gets_long_traces() {
    let runtime = |_: &Job<'_>, trace: &mut Trace| spoil_from(256, trace);
    let now = Build { header: |_| "// a narrow counter", runtime, ..Build::right() };
    assert_says(&compared(&now, &Build::right(), 8), Verdict::Red, &["at instant 256"]);
}

#[test]
fn an_old_bug_in_every_program_that_shows_a_change_hides_neither_a_regression_nor_a_fix() {
    fn spoil_if(job: &Job<'_>, trace: &mut Trace, word: &str, least_lines: usize) {
        if job.case.program.to_string().contains(word) && job.case.lines() >= least_lines {
            spoil_from(0, trace);
        }
    }
    let old = |job: &Job<'_>, trace: &mut Trace| spoil_if(job, trace, "top", 4);
    let both = |job: &Job<'_>, trace: &mut Trace| {
        spoil_if(job, trace, "top", 4);
        spoil_if(job, trace, " fby ", 0);
    };
    let one = Build { runtime: old, ..Build::right() };
    let two = Build { runtime: both, header: |_| "// two", ..Build::right() };
    assert_says(&compared(&two, &one, 8), Verdict::Red, &["fby"]);
    assert_says(&compared(&one, &two, 8), Verdict::Green, &["fixed: mismatch"]);
}

/// A weak transition no longer resets, in an automaton that has strong ones too.
fn with_other_meaning(program: &Program) -> Program {
    let mut program = program.clone();
    program.rewrite(&mut |term| {
        if let TermMut::Equation(equation) = term
            && let EquationKind::Automaton(automaton) = &mut equation.kind
            && automaton.states.iter().any(|it| !it.unless.is_empty())
        {
            let weak = automaton.states.iter_mut().flat_map(|it| &mut it.until);
            weak.for_each(|it| it.resets = false);
        }
    });
    Pass::Automata.apply(&program, None).unwrap()
}

#[test]
fn where_the_meaning_is_open_the_earlier_build_is_the_reference() {
    let header = |job: &Job<'_>| {
        let mut has_automaton = false;
        job.case.program.walk(&mut |term| {
            has_automaton |= matches!(term, Term::Equation(it) if matches!(it.kind, EquationKind::Automaton(_)));
        });
        if has_automaton { "// states" } else { "" }
    };
    let (paper, other) = (Build { header, ..Build::right() }, Build::of(with_other_meaning));
    // It is a change even if it is towards the oracle's own meaning.
    let ids = [(&other, &paper), (&paper, &other)].map(|(now, then)| {
        let results = compared(now, then, 1500);
        assert_says(
            &results,
            Verdict::Red,
            &["behaves unlike the earlier build", "unless", "until"],
        );
        results.findings()[0].id.clone()
    });
    assert_eq!(ids[0], ids[1]);
    let renamed = Build { header: |_| "// renamed", ..Build::of(with_other_meaning) };
    assert_says(&compared(&renamed, &other, 100), Verdict::Green, &["all behaved alike"]);
}

#[test]
fn a_night_runs_again_only_what_its_build_compiles_differently() {
    let scratch = Scratch::new();
    let night = |name: &str, baseline: Option<&str>, build: &Build, programs| {
        let mut campaign = Campaign::new(name.len() as u64, programs);
        (campaign.out, campaign.baseline) =
            (Some(scratch.path(name)), baseline.map(|it| scratch.path(it)));
        campaign.run(build).unwrap()
    };
    let faulty = Build::faulty();
    assert_eq!(night("a", None, &faulty, 150).verdict(), Verdict::Red);
    let recorded = scratch.read("a/outcomes.jsonl").lines().count();
    faulty.counts();
    assert_eq!(night("bb", Some("a"), &faulty, 1).verdict(), Verdict::Green);
    assert_eq!(scratch.json("bb/summary.json")["reruns"]["unchanged"], recorded);
    let [_, runs] = faulty.counts();
    assert!(recorded > 100 && runs < recorded / 5, "{runs} runs for {recorded} outcomes");

    let mended = night("ccc", Some("bb"), &Build::right(), 1);
    assert!(mended.findings().iter().all(|it| it.status == Status::Fixed), "{mended}");
    // The code is the same, and something that it calls is broken.
    let broken = Build { runtime: |_, trace| spoil_from(0, trace), ..Build::faulty() };
    assert_ne!(
        night("dddd", Some("bb"), &broken, 0)
            .findings()
            .iter()
            .filter(|it| it.status == Status::New)
            .count(),
        0
    );
}

fn transform(options: &str) -> String {
    format!("'{BINARY} transform - --pass automata {options}'")
}

#[test]
fn a_pass_is_compared_by_its_output_and_shards_add_up() {
    let (scratch, right, faulty) =
        (Scratch::new(), transform(""), transform("--fault history-lost"));
    let fuzz = |now: &str, then: &str, more: &str| {
        scratch.run(&format!(
            "fuzz --transform {now} --previous {then} --only-changes --seed 1 --size 16 {more}"
        ))
    };
    for shard in [1, 2] {
        fuzz(&faulty, &faulty, &format!("--programs 30 --shard {shard}/2 --out shards/{shard}"))
            .is(0, "No generated code changed in 15 programs.");
    }
    scratch.run("report shards --out merged").is(0, "No regression in 30 programs");
    fuzz(&faulty, &right, "--programs 300 --max-findings 1 --out red").is(1, "continue");
    for page in ["summary.md", "report.html"] {
        assert!(scratch.read(&format!("red/{page}")).contains("The generated code changed for"));
    }
    scratch.run(&format!("fuzz --transform {right} --only-changes")).is(2, "needs --previous");
}

#[test]
fn a_file_that_the_code_is_built_with_counts_as_code_and_a_by_product_does_not() {
    let scratch = Scratch::new();
    let compiler = "cp $1 code.zls; echo \"(* $(date +%s%N) by $0 in $PWD *)\" >> code.zls; echo $PWD | tr 0-9 a-j | rev > notes.log";
    let run = format!("{BINARY:?} run code.zls --inputs $1 --format csv");
    scratch
        .executable("old/compile", compiler)
        .executable("new/compile", compiler)
        .write("run.sh", &run);
    let file =
        "dialect = 'zls'\ncompile = 'new/compile {source}'\nrun = 'sh {here}/run.sh {inputs}'\n";
    std::fs::create_dir(scratch.path("own")).unwrap();
    scratch
        .write("t.toml", file)
        .write("own/a.zls", "let node top(i : int) returns (o : int) o = 7 fby i");
    let fuzz =
        |more: &str| scratch.run(&format!("fuzz --target t.toml --from own --seed 1 {more}"));
    let changes = "--programs 2 --previous old/compile --only-changes";
    fuzz(changes).is(0, "writes `notes.log` differently each time");
    scratch.write("t.toml", format!("{file}by-products = ['.log']"));
    fuzz(changes).is(0, "No generated code changed in 2 programs.");

    for (build, bytes) in [("old", "\\377a"), ("new", "\\377b")] {
        scratch.executable(
            &format!("{build}/compile"),
            &format!("{compiler}; printf '{bytes}' > a.bin"),
        );
    }
    fuzz(changes).is(0, "The generated code changed for 2 of 2 programs");

    fuzz("--programs 1 --out first").is(0, "");
    let code = |night: &str| {
        let line = scratch.read(&format!("{night}/outcomes.jsonl"));
        let first: serde_json::Value = serde_json::from_str(line.lines().next().unwrap()).unwrap();
        first["code"].as_str().unwrap().to_owned()
    };
    fuzz("--programs 1 --out again").is(0, "");
    scratch.write("run.sh", format!("{run} | cat"));
    fuzz("--programs 1 --out edited").is(0, "");
    assert!(code("first") == code("again") && code("first") != code("edited"));
}
