//! Control automata, and equivalence for all inputs.

use crate::common::{Scratch, corpus};

#[test]
fn the_example_of_the_lustre_paper_has_three_states_and_two_after_minimisation() {
    let scratch = Scratch::new();
    scratch.write(
        "pulse.lus",
        "node top(b: bool) returns (c: bool); let c = false -> b and not pre c; tel",
    );
    let three = "state 0\n  c = false; next 1\nstate 1\n  if b: c = true; next 2\n  if not b: c = false; next 1\nstate 2\n  c = false; next 1\n";
    assert_eq!(scratch.run("compile pulse.lus --emit automaton --no-minimise").out, three);
    let two = "state 0\n  c = false; next 1\nstate 1\n  if b: c = true; next 0\n  if not b: c = false; next 1\n";
    assert_eq!(scratch.run("compile pulse.lus --emit automaton").out, two);
    scratch.run("compile pulse.lus --emit dot").is(0, r#"1 -> 0 [label = "b\n/ c = true"];"#);
    scratch.run("compile pulse.lus --emit automaton --max-states 2").is(1, "more than 2 states");
}

#[test]
fn a_comparison_is_a_test_and_arithmetic_stays_on_the_transitions() {
    let scratch = Scratch::new();
    scratch.write(
        "sum.zls",
        "let node top(x) returns (s, big) do s = (0 fby s) + x and big = false fby (s > 9) done",
    );
    scratch
        .run("compile sum.zls --emit automaton")
        .is(0, "if (9 < (@2 + x)): $1 = @2 + x; s = $1; big = true; @2 := $1; next 1");
}

/// The paper prints ten states for this module, five of them between instants.
#[test]
fn the_race_of_the_sl_paper_has_three_states() {
    let said = Scratch::new().run(&format!("compile {:?} --emit automaton", corpus("sl/race.sl")));
    let waiting = "state 0\n  if Left and Right: emit Won; next 1\n  if Left and not Right: next 2\n  if not Left and Right: next 2\n  if not Left and not Right: next 0\n";
    assert_eq!(said.out, format!("{waiting}state 1\n  next 1\nstate 2\n  emit Won; next 1\n"));
}

#[test]
fn automata_run_as_their_programs_do() {
    let scratch = Scratch::new();
    scratch.run("fuzz --target automaton --seed 1 --programs 300 --out out").is(0, "agreed");
    assert!(scratch.json("out/summary.json")["compared"].as_u64() > Some(270));
}

#[test]
fn section_5_2_of_the_lustre_paper_is_proved_for_boolean_streams() {
    let scratch = Scratch::new();
    for name in ["alternate.lus", "delay.lus"] {
        scratch.write(
            name,
            std::fs::read_to_string(corpus("semantics").join(name)).unwrap().replace("int", "bool"),
        );
    }
    scratch
        .run("compare alternate.lus delay.lus --exhaustive")
        .is(0, "equivalent for all inputs (");
    scratch.write("late.lus", "node top(x: bool) returns (y: bool); let y = pre x and (true -> pre (true -> not pre x)); tel");
    scratch.run("compare alternate.lus late.lus --exhaustive").is(1, "part at instant 2");
    let [left, right] = ["alternate.lus", "delay.lus"].map(|name| corpus("semantics").join(name));
    scratch.run(&format!("compare {left:?} {right:?} --exhaustive")).is(2, "no number in them");
}

#[test]
fn a_difference_after_a_thousand_instants_is_found_with_its_shortest_trace() {
    let scratch = Scratch::new();
    let counter = |limit| {
        format!(
            "let node top(more) returns (full) local n do n = 0 fby (if more then (n + 1) mod 2000 else 0) and full = n >= {limit} done"
        )
    };
    scratch.write("a.zls", counter(1200)).write("b.zls", counter(1201));
    scratch.run("compare a.zls b.zls").is(0, "agree on 100 traces");
    scratch.run("compare a.zls b.zls --exhaustive").is(1, "part at instant 1200");
    scratch.run("compare a.zls b.zls --exhaustive --max-states 500").is(3, "reached its limit");
    scratch.run("compare a.zls a.zls --exhaustive").is(0, "(2001 states)");
}

#[test]
fn a_campaign_counts_the_proved_apart_and_a_proof_finds_what_a_short_trace_misses() {
    let scratch = Scratch::new();
    scratch
        .run("fuzz --exhaustive --pass normalise --seed 1 --programs 100 --out out")
        .is(0, "proved for all inputs, and");
    assert!(scratch.json("out/summary.json")["proved"].as_u64() > Some(80));
    let faulty = "fuzz --pass automata --fault history-lost --seed 1 --steps 1 --programs 200";
    scratch.run(faulty).is(0, "agreed");
    scratch.run(&format!("{faulty} --exhaustive")).is(1, "continue");
    scratch.run("fuzz --exhaustive --target c").is(2, "built-in passes");
}
