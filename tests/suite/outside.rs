//! The adapters, on stand-ins and, with `--ignored`, on the real compilers.

use std::path::Path;

use syncsmith::lang::{Trace, Value, zls};
use syncsmith::{Case, Config, Job, Outcome, Settings, Target, seeded};
use syncsmith_adapters::{CommandLine, Execution, Outside, Setup, TargetFile};
use syncsmith_gen::Flaw;

use crate::common::{Scratch, corpus};

pub fn text(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

pub fn case_of(stem: &str) -> (Case, Option<syncsmith_sl::Program>) {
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
fn stand_in(name: &str, verdict: &str, library: &Scratch) -> Outside {
    stand_in_printing(name, verdict, library, &corpus("recorded").join(name).join("stdout"))
}

pub fn stand_in_printing(name: &str, verdict: &str, library: &Scratch, recorded: &Path) -> Outside {
    let folder = library.write("ztypes.cmi", "").path("");
    let version = if name == "zelus-2026" { "ZRun" } else { "none" };
    let tool = format!(
        r#"case "$*" in *-version|-help|*Version.hs) echo "Standard lib: {version}";; *-where) echo {folder:?};; *) {verdict};; esac"#
    );
    let mut setup = Setup::default();
    setup.tool = Some(shell(&tool));
    setup.cc = Some(shell(&format!(
        "printf '#!/bin/sh\\ncat %s' '{recorded:?}' > program; chmod +x program"
    )));
    Outside::new(TargetFile::built_in(name).unwrap(), setup).unwrap()
}

/// The last node of the text is `top`, which has no inputs.
fn ticking(nodes: &str) -> Case {
    let program = zls::parse(&format!("let node {nodes}")).unwrap();
    Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] }
}

fn refusing(name: &str, said: &str, job: &Job<'_>) -> Execution {
    stand_in(name, &format!("echo '{said}' >&2; exit 2"), &Scratch::new()).run(job).unwrap()
}

const PLAIN: &str = "top() returns (o) o = 0 fby (o + 1)";
/// Causal, but not if a call's results wait for all of its arguments.
const THROUGH_CALL: &str = "f(i) returns (o) o = 0 fby i let node top() returns (o) o = f(o + 1)";

#[test]
fn a_stricter_analysis_excuses_an_ordinary_refusal_and_nothing_else() {
    let (case, flags) = (ticking(THROUGH_CALL), ["-flatten".to_owned()]);
    let job = Job::new(&case, 0);
    let excused = refusing("heptagon", "Causality error", &job);
    assert!(excused.is_excused && matches!(excused.outcome, Outcome::Skipped(_)));
    assert_eq!((excused.messages.as_str(), excused.commands.len()), ("Causality error\n", 1));
    assert_eq!(excused.files[0].0, "shrunk.ept");

    let [mut invalid, mut flagged, mut hurried] = [job; 3];
    (invalid.flaw, flagged.flags) = (Some(Flaw::Causality), &flags);
    (hurried.is_hurried, hurried.time_limit) = (true, Some(std::time::Duration::from_millis(300)));
    for (job, ending, expected) in [
        (job, "echo Fatal error: exception Not_found >&2; exit 2", Outcome::Crashed),
        (invalid, "echo Fatal error: exception Not_found >&2; exit 2", Outcome::Crashed),
        (job, "kill -SEGV $$", Outcome::Crashed),
        (job, "yes", Outcome::Flooded),
        (hurried, "sleep 30", Outcome::Hung),
        (invalid, "exit 2", Outcome::Rejected),
        (flagged, r#"case "$*" in *-flatten*) exit 2;; esac"#, Outcome::Rejected),
    ] {
        let verdict = format!("echo Causality error >&2; {ending}");
        let execution = stand_in("heptagon", &verdict, &Scratch::new()).run(&job).unwrap();
        assert_eq!((execution.outcome, execution.is_excused), (expected, false), "{ending}");
    }
}

#[test]
fn a_refusal_is_excused_only_if_the_program_has_what_the_analysis_refuses() {
    let merge = "merge c (true -> 1 when c) (false -> 0 when not c)";
    let with_c = |rest: &str| format!("top() returns (o) local c do {rest} done");
    let sampled = with_c(&format!("c = true and o = {merge}"));
    let in_branch = with_c(&format!("c = true and if c then o = {merge} else o = 0"));
    let from_state = with_c(&format!("o = {merge} and automaton | A -> do c = true done end"));
    let restarted = |value: &str| {
        format!(
            "f(i) returns (o) o = 0 fby i let node {}",
            with_c(&format!("c = true and o = {value}"))
        )
    };
    let on_base = restarted(&format!("(restart f every c)({merge})"));
    let on_slower = restarted(
        "merge c (true -> (restart f every (c when c))(1 when c)) (false -> 0 when not c)",
    );
    let in_state = "top() returns (o) automaton | A -> do o = 0 fby o done end";
    let joined =
        "top() returns (o, p) if true then do o = 0 and p = o done else do p = 0 and o = p done";
    for (name, said, nodes, is_excused) in [
        ("heptagon", "Clock Clash", &*sampled, false),
        ("heptagon", "Clock Clash", &in_branch, true),
        ("lustrec", "Clock calculus error", &sampled, false),
        ("lustrec", "Clock calculus error", &from_state, true),
        ("lustrec", "Clock calculus error", &on_base, false),
        ("lustrec", "Clock calculus error", &on_slower, true),
        ("heptagon", "Causality error", PLAIN, false),
        ("heptagon", "Causality error", in_state, false),
        ("heptagon", "Causality error", joined, true),
        ("lustrec", "algebraic loop", PLAIN, false),
        ("lustrec", "algebraic loop", in_state, true),
        ("zelus", "Causality error", PLAIN, false),
        ("zelus", "Causality error", THROUGH_CALL, true),
        ("heptagon", "Initialization error", PLAIN, false),
        ("heptagon", "Initialization error", "top() returns (o) o = 0 -> pre o", true),
        ("lv6", "clock error", &with_c("c = true and o = 0 and assert c"), false),
        ("lv6", "clock error", &with_c("c = true and o = 0 and assert (c when c)"), true),
        ("zelus-2026", "size cannot be determined", PLAIN, false),
        ("zelus-2026", "expected to be combinational", in_state, false),
        ("jkind", "non-constant", PLAIN, false),
        ("jkind", "non-constant", "top() returns (o) o = 2 fby (o * o)", true),
    ] {
        let execution = refusing(name, said, &Job::new(&ticking(nodes), 0));
        assert_eq!(execution.is_excused, is_excused, "{name}: {nodes}");
        assert_eq!(execution.outcome == Outcome::Rejected, !is_excused, "{name}: {nodes}");
    }
}

#[test]
fn feedback_in_one_node_excuses_no_refusal_of_another() {
    // `f` is printed on lines 1 to 4, and `top` on 6 to 9.
    for (lines, is_excused) in [("3", false), ("1-4", false), ("8", true), ("4-9", true)] {
        let said = format!("File \"shrunk.ept\", line {lines}, characters 0-3: Causality error");
        let execution = refusing("heptagon", &said, &Job::new(&ticking(THROUGH_CALL), 0));
        assert_eq!(execution.is_excused, is_excused, "{lines}");
    }
}

#[test]
fn a_flag_reaches_the_compiler_or_is_listed_as_unused() {
    let flags = ["-bool", "-strict_ssa", "(few parentheses)", "fast"].map(str::to_owned);
    let run = |case: &Case| {
        let mut job = Job::new(case, 0);
        job.flags = &flags;
        refusing("heptagon", "no", &job)
    };
    let with_enumerations = run(&case_of("recorded/gate").0);
    assert_eq!(with_enumerations.unused_flags, ["fast"]);
    assert!(
        with_enumerations.commands[0].ends_with("-s with_numbers -bool -strict_ssa shrunk.ept")
    );
    assert!(run(&ticking(PLAIN)).commands[0].ends_with("-s top -bool -strict_ssa shrunk.ept"));
    assert_eq!(run(&ticking("top() returns (o init 0) do done")).unused_flags, flags);
}

#[test]
fn a_node_that_is_activated_keeps_its_inputs_under_static_parameters() {
    let flags = ["(static parameters)".to_owned()];
    let source = |value: &str| {
        let case = ticking(&format!(
            "f(i) returns (o) o = 0 fby i let node top() returns (o) o = {value}"
        ));
        let mut job = Job::new(&case, 0);
        job.flags = &flags;
        refusing("lv6", "no", &job).files.remove(0).1
    };
    assert!(source("f(1)").contains("node f<<"));
    let activated = source("present true -> f(1) else 0 end");
    assert!(activated.contains("condact<<") && !activated.contains("<<const pace"), "{activated}");
}

#[test]
fn an_update_for_jkind_starts_from_a_variable() {
    let text = "type t = { p : int } let node top() returns (o) o = { { p = 1 } with p = 0 }.p";
    let case = Case { program: zls::parse(text).unwrap(), ..ticking(PLAIN) };
    let source = refusing("jkind", "no", &Job::new(&case, 0)).files.remove(0).1;
    assert!(source.contains("{ p := 0 }") && !source.contains("}{"), "{source}");
}

#[test]
fn velus_gets_casts_and_the_least_integer_in_its_own_spelling() {
    let case = ticking("top() returns (o) o = int_of_float(float_of_int(-2147483648))");
    let source = refusing("velus", "no", &Job::new(&case, 0)).files.remove(0).1;
    assert!(source.contains("o = (((((-2147483647) - 1) : real)) : int);"), "{source}");
}

#[test]
fn a_flaw_reaches_velus_unless_it_is_in_an_assertion() {
    let run = |body: &str| {
        let case = ticking(&format!("top() returns (o) do {body} done"));
        let mut job = Job::new(&case, 0);
        job.flaw = Some(Flaw::Type);
        refusing("velus", "warning: unproved\nwrong type", &job)
    };
    assert!(matches!(run("o = 0 and assert (o + true = 0)").outcome, Outcome::Skipped(_)));
    let refused = run("o = 0 + true and assert (o = 0)");
    assert_eq!((refused.outcome, &*refused.messages), (Outcome::Rejected, "wrong type\n"));
}

#[test]
fn the_driver_for_velus_prints_every_digit_and_ends_with_its_input() {
    let endless = r#"int main(void) {
        for (unsigned char pace;;) {
            printf("pace? ");
            scanf("%hhu", &pace);
            printf("o=%e\n", 0.1 + 0.2);
            printf("p=%d\n", -7);
        }
    }"#;
    let (scratch, mut setup) = (Scratch::new(), Setup::default());
    let written = scratch.write("sync.c", endless).path("sync.c");
    setup.tool = Some(shell(&format!("cp {written:?} source.sync.c; touch source.s")));
    let target = Outside::new(TargetFile::built_in("velus").unwrap(), setup).unwrap();
    let case = ticking("top() returns (o, p) do o = 0.1 +. 0.2 and p = -7 done");
    let outcome = target.run(&Job::new(&case, 0)).unwrap().outcome;
    let Outcome::Outputs(read) = outcome else { panic!("{outcome:?}") };
    assert_eq!(read[0].rows, vec![[Value::Float(0.1 + 0.2), Value::Int(-7)]; 2]);
}

#[test]
fn all_that_a_tool_prints_is_handed_over() {
    let (int, case) = (Value::Int, ticking("top() returns (o, p) do o = 1 and p = 2 done"));
    let signal = |column, values: &[u8]| {
        let values: String = values.iter().map(|value| format!("<Value>{value}</Value>")).collect();
        format!("<Signal name=\"output_0_{column}\">{values}</Signal>")
    };
    let rows = [vec![int(1), int(2)], vec![int(1), int(2)], vec![int(7), Value::Bottom]];
    for (name, printed, traces) in [
        ("heptagon", "1 2 1 2 7".to_owned(), 1),
        ("lustrec", ["1", "2", "1", "2", "7"].map(|value| format!("'o': '{value}'\n")).concat(), 1),
        ("zrun", "heading\n(1, 2)\n(1, 2)\n(7,".to_owned(), 1),
        ("zelus", "1 2\n1 2\n7\n--\n1 2\n--\n".to_owned(), 2),
        ("jkind", signal(0, &[1, 1, 7]) + &signal(1, &[2, 2]), 1),
    ] {
        let scratch = Scratch::new();
        let print = format!("cat {:?}", scratch.write("stdout", printed).path("stdout"));
        let target = stand_in_printing(name, &print, &scratch, &scratch.path("stdout"));
        let outcome = target.run(&Job::new(&case, 0)).unwrap().outcome;
        let Outcome::Outputs(read) = outcome else { panic!("{name}: {outcome:?}") };
        assert_eq!((&read[0].rows[..], read.len()), (&rows[..], traces), "{name}");
    }
}

#[test]
fn a_surplus_line_of_our_own_c_is_handed_over() {
    let script = r"printf '#!/bin/sh\nseq 0 2' > program; chmod +x program";
    let toolchain = syncsmith_adapters::Toolchain {
        compiler: shell(script),
        sanitizes: false,
        limits: Default::default(),
    };
    let target = syncsmith_adapters::BuiltIn::through_c(None, toolchain).unwrap();
    let last = target.describe().stages.len() - 1;
    let outcome = target.run(&Job::new(&ticking(PLAIN), last)).unwrap().outcome;
    let Outcome::Outputs(read) = outcome else { panic!("{outcome:?}") };
    assert_eq!(read[0].rows, [[Value::Int(0)], [Value::Int(1)], [Value::Bottom]]);
}

#[test]
fn every_program_of_a_profile_is_valid_and_nearly_all_can_be_written_in_its_dialect() {
    let provers = ["jkind", "kind2"];
    let compilers = ["heptagon", "lustrec", "lv6", "zelus", "zelus-2026", "copilot", "velus"];
    for name in ["zrun"].into_iter().chain(compilers).chain(provers) {
        let (library, mut config) = (Scratch::new(), Config::default());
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
        // ZRun's time is exponential in the nesting, so it is spared the deepest programs.
        let is_deep =
            |it: &Outcome| matches!(it, Outcome::Skipped(why) if why.contains("nest so deep"));
        let (deep, skipped): (Vec<_>, Vec<_>) = skipped.into_iter().partition(is_deep);
        assert!(skipped.len() <= 4 && deep.len() <= 50, "{name}: {skipped:?} and {}", deep.len());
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
        let execution = stand_in(name, "exit 1", &Scratch::new()).run(&Job::new(&case, 0)).unwrap();
        assert!(matches!(execution.outcome, Outcome::Skipped(_)), "{name}: {execution:?}");
    }
}

#[test]
fn the_arguments_and_the_named_outputs_of_a_node_are_no_strict_tuple_in_zrun() {
    let text = "let node f(i, j) returns (o, p) do o = j and p = i done
        let node top() returns (o, p) (o, p) = f(o, 1)";
    let program = zls::parse(text).unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(1)] };
    let execution = stand_in("zrun", "exit 1", &Scratch::new()).run(&Job::new(&case, 0)).unwrap();
    assert_eq!(execution.outcome, Outcome::Rejected);
}

#[test]
fn a_missing_compiler_is_no_green_run() {
    let scratch = Scratch::new();
    scratch.run("fuzz --target heptagon --tool no-such-heptc --programs 5").is(3, "no-such-heptc");
    scratch.run("fuzz --target heptagon --tool false --programs 5").is(3, "");
    scratch.run("fuzz --target c --tool heptc").is(2, "--tool goes with an outside compiler");
    let listed =
        String::from_utf8(scratch.command(&["targets"]).env("PATH", "").output().unwrap().stdout)
            .unwrap();
    assert!(
        listed.contains("compiler     ready")
            && listed.contains("lustrec      unavailable  cannot run `lustrec`"),
        "{listed}"
    );
}

/// It agrees on the programs of the corpus that it takes, and still has each of its stored bugs.
fn live(name: &str, programs: &str) {
    let (scratch, findings) = (Scratch::new(), corpus("findings").join(name));
    scratch.run(&format!("replay {:?} --target {name}", corpus(programs))).is(0, " 0 fail");
    if findings.exists() {
        let said = scratch.run(&format!("replay {findings:?}")).is(1, "0 pass");
        assert!(said.out.contains("0 skipped") && !said.out.contains(": now "), "{}", said.out);
    }
}

fn installed(name: &str) -> Outside {
    Outside::new(TargetFile::built_in(name).unwrap(), Setup::default()).unwrap()
}

#[test]
#[ignore = "needs heptc, lustrec, zeluc and zrun on the path"]
fn real_refusals_are_told_from_real_crashes() {
    let clash = "local c, x do c = true and x = 0 fby 1 and exception = x + (x when c) done";
    for name in ["heptagon", "lustrec", "zelus", "zrun"] {
        let target = installed(name);
        for flaw in target.describe().checks {
            let body = match flaw {
                Flaw::Type => "exception = 1 + true",
                Flaw::Clock => clash,
                Flaw::Causality => "exception = exception + 1",
                _ => "exception = 1 + pre 1",
            };
            let case = ticking(&format!("top() returns (exception) {body}"));
            let mut job = Job::new(&case, 0);
            job.flaw = Some(flaw);
            // LustreC fails an assertion as it reports a cycle.
            let crashes = name == "lustrec" && flaw == Flaw::Causality;
            let expected = if crashes { Outcome::Crashed } else { Outcome::Rejected };
            assert_eq!(target.run(&job).unwrap().outcome, expected, "{name}: {flaw}");
        }
    }
}

#[test]
#[ignore = "needs heptc, zeluc and ocamlc on the path"]
fn flags_that_need_another_driver_give_the_right_trace() {
    let text = "type t = A | B | C
        let node top(i : t) returns (o : t, n : int) do o = i and n = 0 fby (n + 1) done";
    let program = zls::parse(text).unwrap();
    let inputs = vec![Trace::from_own_csv("i\nB\nC\nA\n", &program).unwrap()];
    let case = Case { program, node: "top".into(), inputs };
    for (name, flag, file, sign) in
        [("heptagon", "-bool", 0, "with_numbers"), ("zelus", "-copy", 1, "copy !state")]
    {
        let (mut job, flags) = (Job::new(&case, 0), [flag.to_owned()]);
        job.flags = &flags;
        let execution = installed(name).run(&job).unwrap();
        let Outcome::Outputs(traces) = &execution.outcome else { panic!("{execution:?}") };
        assert_eq!(traces[0].to_csv(), "o,n\nB,0\nC,1\nA,2\n", "{name}");
        assert!(execution.unused_flags.is_empty() && execution.files[file].1.contains(sign));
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
    heptagon on "recorded", "needs heptc of November 2024 on the path";
    lustrec on "recorded", "needs lustrec 1.7 on the path";
    zelus on "recorded", "needs zeluc 2.2 and ocamlc on the path";
    jkind on "recorded", "needs jkind on the path";
    kind2 on "recorded", "needs kind2, z3 and cvc5 on the path";
    lv6 on "recorded", "needs lv6 on the path";
    velus on "recorded", "needs velus on the path";
    reactiveml on "sl", "needs rmlc and ocamlc on the path";
}

#[test]
#[ignore = "needs nightly Rust, and downloads the crate"]
fn chandeliers() {
    let (scratch, findings) = (Scratch::new(), corpus("findings").join("chandeliers"));
    scratch.run(&format!("fuzz --target chandeliers --baseline {findings:?} --without keyword-names,many-delays,extreme-literals --size 8 --seed 1 --programs 24 --out out"));
    let summary = scratch.json("out/summary.json");
    assert!(summary["compared"] == 24 && summary["fixed"] == serde_json::json!([]), "{summary}");
    // Its own tests expect the `pre` of a constant to compile.
    let program = zls::parse("let node top() returns (o) o = pre 0").unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] };
    let mut job = Job::new(&case, 0);
    (job.flaw, job.is_front_end_only) = (Some(Flaw::Initialisation), true);
    let target =
        Outside::new(TargetFile::built_in("chandeliers").unwrap(), Setup::default()).unwrap();
    assert!(matches!(target.run(&job).unwrap().outcome, Outcome::Skipped(_)));
    assert!(
        scratch.findings("out").iter().all(|finding| finding["status"] == "known"),
        "{summary}"
    );
}
