//! The compiler agrees with the oracle at each stage and through `cc`, and its faults are found.

use crate::common::{Scratch, corpus};
use syncsmith::{BuiltIn, Config, Fault, check_target, seeded};

#[test]
fn every_stage_agrees_with_the_oracle() {
    let cases = (0..).map(|index| seeded(31, index, &Config::default()));
    for case in cases.filter(|case| case.program.has_clocks()).take(300) {
        check_target(&case, &BuiltIn::in_process(None)).unwrap();
    }
}

#[test]
fn the_c_builds_without_a_warning_and_has_no_undefined_behaviour() {
    Scratch::new().run("fuzz --target c --seed 32 --programs 20").is(0, "20 programs agreed");
    Scratch::new().run("fuzz --target c-ubsan --seed 33 --programs 8").is(0, "8 programs agreed");
}

#[test]
fn a_missing_c_compiler_is_no_green_run() {
    Scratch::new().run("fuzz --target c --cc no-such-cc --programs 5").is(3, "no-such-cc");
}

#[test]
fn the_lustre_of_the_corpus_compiles_and_agrees() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    for name in ["lap_timer.lus", "odometry.lus", "restart.lus", "sampled_call.lus"] {
        std::fs::copy(corpus("semantics").join(name), scratch.path("own").join(name)).unwrap();
    }
    scratch
        .run("fuzz --from own --variants 0 --target c --programs 4")
        .is(0, "4 programs agreed")
        .is(0, "4 of the 4");
}

#[test]
fn two_instances_restarted_on_one_condition_share_one_test() {
    let scratch = Scratch::new();
    scratch.write(
        "pair.lus",
        "node sum(x: int) returns (s: int); let s = x + (0 fby s); tel
         node top(a, b: int; again: bool) returns (p, q: int);
         let p = (restart sum every again)(a); q = (restart sum every again)(b); tel",
    );
    let count = |stage: &str, text: &str| {
        scratch.run(&format!("compile pair.lus --emit {stage}")).is(0, "").out.matches(text).count()
    };
    assert_eq!([count("obc", "if (again)"), count("fused", "if (again)")], [2, 1]);
    assert_eq!(count("c", "if ("), 1);
}

#[test]
#[ignore = "a long campaign"]
fn long_every_fault_is_found_blamed_on_its_stage_and_shrunk() {
    for (fault, stage) in Fault::all().iter().filter_map(|fault| Some((fault, fault.stage()?))) {
        let scratch = Scratch::new();
        let line =
            format!("fuzz --fault {fault} --seed 2 --programs 5000 --max-findings 1 --out out");
        scratch.run(&line).is(1, "");
        let finding = &scratch.json("out/summary.json")["findings"][0];
        assert_eq!(finding["stage"], stage.to_string(), "{fault}: {finding}");
        assert!(finding["lines"].as_u64().unwrap() <= 15, "{fault}: {finding}");
    }
}

#[test]
fn given_inputs_settle_an_open_type_for_the_random_ones() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    scratch.write("own/copy.zls", "type mode = Up | Hold let node top(i) returns (o) o = i");
    scratch.write("own/copy.in.csv", "i\nHold\n");
    scratch.run("fuzz --from own --variants 0 --target c --programs 1").is(0, "1 program agreed");
}
