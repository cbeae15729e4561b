//! The adapters, on recorded runs and, with `--ignored`, on the real compilers.

use std::path::Path;

use syncsmith::lang::{Trace, zls};
use syncsmith::{Case, Config, Job, Outcome, Settings, Target, seeded};
use syncsmith_adapters::{CommandLine, Outside, Setup, TargetFile};

use crate::common::{Desk, corpus};

/// Each target, the program of its recorded run, and whether the tool itself prints the outputs.
const RECORDED: [(&str, &str, bool); 6] = [
    ("zrun", "recorded/lift", true),
    ("heptagon", "recorded/gate", false),
    ("lustrec", "recorded/gate", false),
    ("zelus", "recorded/lift", false),
    ("jkind", "recorded/meter", true),
    ("reactiveml", "sl/takeover", false),
];

fn text(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn case_of(stem: &str) -> (Case, Option<syncsmith_sl::Program>) {
    let file = |extension| corpus(stem).with_extension(extension);
    let module = file("sl").exists().then(|| syncsmith_sl::parse(&text(file("sl"))).unwrap());
    let program = module.as_ref().map_or_else(
        || zls::parse(&text(file("zls"))).unwrap(),
        |module| module.kernel().unwrap().to_program(),
    );
    let inputs = vec![Trace::from_own_csv(&text(file("in.csv")), &program).unwrap()];
    (Case { node: program.main_node().unwrap().name, program, inputs }, module)
}

fn shell(script: &str) -> CommandLine {
    CommandLine::new("sh").args(["-c", script, "sh"])
}

/// A compiler that does `verdict`, and a second one whose executable prints the recorded output.
fn stand_in(name: &str, verdict: &str, library: &Desk) -> Outside {
    let (folder, recorded) =
        (library.write("ztypes.cmi", "").path(""), corpus("recorded").join(name).join("stdout"));
    let tool = format!(
        r#"case "$*" in -version|-help) echo "Standard lib: none";; *-where) echo {folder:?};; *) {verdict};; esac"#
    );
    let mut setup = Setup::default();
    setup.tool = Some(shell(&tool));
    setup.cc = Some(shell(&format!(
        "printf '#!/bin/sh\\ncat %s' '{recorded:?}' > program; chmod +x program"
    )));
    Outside::new(TargetFile::built_in(name).unwrap(), setup).unwrap()
}

#[test]
fn the_recorded_sources_are_written_and_the_recorded_outputs_read() {
    for (name, stem, is_interpreter) in RECORDED {
        let (recorded, (case, module)) = (corpus("recorded").join(name), case_of(stem));
        let verdict = if is_interpreter {
            format!("cat {:?}", recorded.join("stdout"))
        } else {
            "true".to_owned()
        };
        let mut job = Job::new(&case, 0);
        job.sl = module.as_ref();
        let execution = stand_in(name, &verdict, &Desk::new()).run(&job).unwrap();
        assert_eq!(
            execution.files.len() + 1,
            std::fs::read_dir(&recorded).unwrap().count(),
            "{name}"
        );
        execution
            .files
            .iter()
            .for_each(|(file, written)| assert_eq!(*written, text(recorded.join(file)), "{name}"));
        let Outcome::Outputs(traces) = execution.outcome else { panic!("{execution:?}") };
        assert_eq!(traces[0].to_csv(), text(corpus(stem).with_extension("out.csv")), "{name}");
    }
}

#[test]
fn a_stricter_analysis_is_no_finding_unless_a_flag_brings_it_on() {
    let outcome = |name: &str, verdict: &str, flags: &[String]| {
        let case = case_of("recorded/gate").0;
        let mut job = Job::new(&case, 0);
        job.flags = flags;
        stand_in(name, verdict, &Desk::new()).run(&job).unwrap().outcome
    };
    let saying = |name, said: &str| outcome(name, &format!("echo '{said}' >&2; exit 2"), &[]);
    assert!(matches!(saying("heptagon", "Causality error: not causal"), Outcome::Skipped(_)));
    assert!(matches!(
        saying("lustrec", "algebraic loop; Fatal error: exception"),
        Outcome::Skipped(_)
    ));
    assert_eq!(saying("heptagon", "Fatal error: exception Not_found"), Outcome::Crashed);
    assert_eq!(saying("lustrec", "Typing error: no"), Outcome::Rejected);
    assert!(matches!(saying("heptagon", "Clock Clash"), Outcome::Skipped(_)));
    let program = zls::parse("let node top() returns (o) o = 0").unwrap();
    let unclocked = Case { program, node: "top".into(), inputs: vec![Trace::ticks(1)] };
    let clash = stand_in("heptagon", "echo 'Clock Clash' >&2; exit 2", &Desk::new())
        .run(&Job::new(&unclocked, 0));
    assert_eq!(clash.unwrap().outcome, Outcome::Rejected);
    let fussy = r#"case "$*" in *-flatten*) echo 'Causality error' >&2; exit 2;; esac"#;
    assert_eq!(outcome("heptagon", fussy, &["-flatten".to_owned()]), Outcome::Rejected);
}

#[test]
fn every_program_of_a_profile_is_valid_and_nearly_all_can_be_written_in_its_dialect() {
    for name in ["zrun", "heptagon", "lustrec", "zelus", "jkind"] {
        let (library, mut config) = (Desk::new(), Config::default());
        let target = stand_in(name, "exit 1", &library);
        target.narrow(&mut config, &mut Settings::default());
        let outcome = |index| {
            let case = seeded(41, index, &config);
            syncsmith::lang::check::check(&case.program)
                .unwrap_or_else(|error| panic!("{error}\n{}", case.program));
            target.run(&Job::new(&case, 0)).unwrap().outcome
        };
        let skipped: Vec<_> =
            (0..150).map(outcome).filter(|outcome| *outcome != Outcome::Rejected).collect();
        assert!(skipped.len() <= 4, "{name}: {skipped:?}");
    }
}

#[test]
fn what_a_dialect_does_not_define_never_reaches_its_compiler() {
    for (name, node) in [
        ("heptagon", "top() returns (o init 0) do done"),
        ("zrun", "top() returns (o init 0) do done"),
        ("zrun", "top() returns (o, p) (o, p) = (0, o)"),
        ("zrun", "f(i) = (0, i) let node top() returns (o, p) (o, p) = f(o)"),
        ("zrun", "top() returns (o) local x do (x, o) = (pre 0, 1) done"),
        ("zelus", "top() returns (o init 0 default 0) o = 0"),
    ] {
        let program = zls::parse(&format!("let node {node}")).unwrap();
        let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(1)] };
        let execution = stand_in(name, "exit 1", &Desk::new()).run(&Job::new(&case, 0)).unwrap();
        assert!(matches!(execution.outcome, Outcome::Skipped(_)), "{name}: {execution:?}");
    }
}

#[test]
fn the_arguments_and_the_named_outputs_of_a_node_are_no_strict_tuple_in_zrun() {
    let text = "let node f(i, j) returns (o, p) do o = j and p = i done
        let node top() returns (o, p) (o, p) = f(o, 1)";
    let program = zls::parse(text).unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(1)] };
    let execution = stand_in("zrun", "exit 1", &Desk::new()).run(&Job::new(&case, 0)).unwrap();
    assert_eq!(execution.outcome, Outcome::Rejected);
}

#[test]
fn a_missing_compiler_is_no_green_run() {
    let desk = Desk::new();
    desk.run("fuzz --target heptagon --tool no-such-heptc --programs 5").is(3, "no-such-heptc");
    desk.run("fuzz --target heptagon --tool false --programs 5").is(3, "");
    desk.run("fuzz --target c --tool heptc").is(2, "--tool goes with an outside compiler");
    let listed =
        String::from_utf8(desk.command(&["targets"]).env("PATH", "").output().unwrap().stdout)
            .unwrap();
    assert!(
        listed.contains("compiler     ready")
            && listed.contains("lustrec      unavailable  cannot run `lustrec`"),
        "{listed}"
    );
}

/// It agrees on the programs of the corpus that it takes, and still has each of its stored bugs.
fn live(name: &str, programs: &str) {
    let (desk, findings) = (Desk::new(), corpus("findings").join(name));
    desk.run(&format!("replay {:?} --target {name}", corpus(programs))).is(0, " 0 fail");
    if findings.exists() {
        let said = desk.run(&format!("replay {findings:?}")).is(1, "0 pass");
        assert!(said.out.contains("0 skipped") && !said.out.contains(": now "), "{}", said.out);
    }
}

macro_rules! live_tests {
    ($($name:ident on $programs:literal, $reason:literal;)*) => {$(
        #[test]
        #[ignore = $reason]
        fn $name() {
            live(stringify!($name), $programs);
        }
    )*};
}

live_tests! {
    zrun on "recorded", "needs zrun on the path";
    heptagon on "recorded", "needs heptc 1.05 on the path";
    lustrec on "recorded", "needs lustrec 1.7 on the path";
    zelus on "recorded", "needs zeluc 2.2 and ocamlc on the path";
    jkind on "recorded", "needs jkind on the path";
    reactiveml on "sl", "needs rmlc and ocamlc on the path";
}

#[test]
#[ignore = "needs nightly Rust, and downloads the crate"]
fn chandeliers() {
    let (desk, findings) = (Desk::new(), corpus("findings").join("chandeliers"));
    desk.run(&format!("fuzz --target chandeliers --baseline {findings:?} --without keyword-names,many-delays,extreme-literals --size 8 --seed 1 --programs 24 --out out"));
    let summary = desk.json("out/summary.json");
    assert!(summary["compared"] == 24 && summary["fixed"] == serde_json::json!([]), "{summary}");
    // Its own tests expect the `pre` of a constant to compile.
    let program = zls::parse("let node top() returns (o) o = pre 0").unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] };
    let mut job = Job::new(&case, 0);
    (job.flaw, job.is_front_end_only) = (Some(syncsmith_gen::Flaw::Initialisation), true);
    let target =
        Outside::new(TargetFile::built_in("chandeliers").unwrap(), Setup::default()).unwrap();
    assert!(matches!(target.run(&job).unwrap().outcome, Outcome::Skipped(_)));
    assert!(desk.findings("out").iter().all(|finding| finding["status"] == "known"), "{summary}");
}
