//! What shrinking does where a plain cut would lose the failure.

use syncsmith::lang::ast::Program;
use syncsmith::lang::{Trace, zls};
use syncsmith::{Case, Description, Execution, Job, Outcome, Target, Unavailable, check_target};

use crate::common::Scratch;

/// It crashes on a `fby` under `-registers`, which clocks turn on.
struct RegistersForClocks;

impl Target for RegistersForClocks {
    fn describe(&self) -> Description {
        let mut description = Description::new("mine", "1");
        description.flags = vec![vec!["-registers".to_owned()]];
        description
    }

    fn implied_flags(&self, program: &Program) -> Vec<String> {
        program.has_clocks().then(|| "-registers".to_owned()).into_iter().collect()
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let program = &job.case.program;
        let has_registers = program.has_clocks() || !job.flags.is_empty();
        Ok(match has_registers && program.to_string().contains("fby") {
            true => Execution::saying(Outcome::Crashed, "no register".to_owned()),
            false => Execution::new(Outcome::Unchanged),
        })
    }
}

#[test]
fn a_construct_that_only_brings_a_flag_gives_way_to_the_flag() {
    let text = "let node top() returns (c, o, p)
        do c = true and o = 0 fby 1 and p = merge c (true -> 0 when c) (false -> 1 when not c) done";
    let program = zls::parse(text).unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] };
    let divergence = check_target(&case, &RegistersForClocks).unwrap_err();
    assert!(!divergence.shrunk().unwrap().program.has_clocks(), "{divergence}");
    assert!(divergence.to_string().contains("`mine -registers` crashes"), "{divergence}");
}

#[test]
#[ignore = "a long campaign"]
fn long_a_hang_that_shrinks_to_a_slow_program_goes_back_to_one_that_hangs() {
    let scratch = Scratch::new();
    let hang_above = |length: usize| {
        let delay = format!("if [ ${{#text}} -gt {length} ]; then sleep 600; else sleep 0.3; fi");
        let script = format!("text=$(cat); case $text in *reset*) {delay};; esac; echo \"$text\"");
        scratch.write("pass.sh", script);
    };
    hang_above(150);
    scratch.run("fuzz --transform 'sh pass.sh' --seed 1 --size 12 --programs 40 --max-findings 1 --timeout 600ms --out out")
        .is(1, "does not finish");
    let finding = &scratch.findings("out")[0];
    let read =
        |file| scratch.read(&format!("out/findings/{}/{file}", finding["id"].as_str().unwrap()));
    assert!(read("finding.json").contains("\"fully_shrunk\": false"));
    assert!((151..read("original.zls").len()).contains(&read("shrunk.zls").len()));
    assert!(read("symptom-slow.txt").contains("let node") && read("symptom-slow.txt").len() < 200);
    // It is fixed only when the program that it came from finishes too.
    hang_above(read("shrunk.zls").len());
    scratch.run("replay out --timeout 600ms").is(1, "does not finish");
    hang_above(read("original.zls").len());
    scratch.run("replay out --timeout 600ms").is(0, "1 pass");
}

#[test]
fn a_failure_in_a_node_that_nothing_calls_is_shrunk() {
    let scratch = Scratch::new();
    scratch.write(
        "big.zls",
        "type side = Left | Right
         let node spare(i) = i + 1
         let node idle(s, n) = if s = Left then 3 * (n fby n + 2) else n - 4
         let node top(i) = (i * i) mod 7",
    );
    let said = scratch.run("shrink big.zls --test 'grep -q fby'").is(0, "fby");
    let rest = ["spare", "Left", "mod", "*", "+"];
    assert!(rest.iter().all(|it| !said.out.contains(it)), "{said:?}");
}
