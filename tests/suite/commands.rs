//! `run`, `check`, `compare`, `gen`, `transform` and `shrink`, as a user calls them.

use crate::common::Scratch;

const SUM: &str =
    "let node top(go, x) returns (sum)\n  sum = (0 fby sum) + (if go then x else 0)\n";
const INPUTS: &str = "go,x\ntrue,2\nfalse,7\ntrue,-5\n";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("sum.zls", SUM).write("in.csv", INPUTS);
    scratch
}

#[test]
fn run_prints_a_table_csv_or_json() {
    let scratch = scratch();
    let run = |options: &str| {
        scratch.run(&format!("run sum.zls --inputs in.csv {options}")).is(0, "").out
    };
    let table = "instant |     0      1     2\ngo      |  true  false  true\nx       |     2      7    -5\nsum     |     2      2    -3\n";
    assert_eq!(run(""), table);
    assert_eq!(run("--format csv --steps 2"), "sum\n2\n2\n");
    let json: serde_json::Value = serde_json::from_str(&run("--format json")).unwrap();
    assert_eq!(json["outputs"], serde_json::json!({"sum": [2, 2, -3]}));
}

#[test]
fn run_shows_the_instants_before_an_error_and_its_place() {
    let scratch = scratch();
    scratch.write("div.zls", "let node top(go, x) =\n  14 / (x - 7)\n");
    let said = scratch
        .run("run div.zls --inputs in.csv --format csv")
        .is(1, "div.zls:2:3: division by zero")
        .is(1, "(at instant 1)");
    assert_eq!(said.out, "out\n-2\n");
    assert!(said.err.contains("14 / (x - 7)"));
}

#[test]
fn mistakes_in_usage_exit_with_2_and_say_what_to_do() {
    let scratch = scratch();
    scratch.write("empty.zls", "").write("head.csv", "go,x\n").write("sum.txt", SUM);
    for (line, message) in [
        ("run nowhere.zls", "cannot read nowhere.zls"),
        ("run sum.zls", "columns go, x"),
        ("run sum.zls --node other", "it has: top"),
        ("run sum.zls --inputs in.csv --steps 4", "the file has 3 rows"),
        ("run sum.zls --inputs head.csv", "no row"),
        ("run sum.txt", "`.txt` is not a language"),
        ("check empty.zls", "no node"),
        ("transform sum.zls --pass tidy", "possible values"),
        ("transform sum.zls --pass inline --fault history-lost", "lies in the pass `automata`"),
        ("shrink sum.zls", "say what fails"),
        ("shrink sum.zls --transform cat", "nothing to shrink"),
        ("shrink sum.zls --test false", "the test fails on sum.zls itself"),
        ("fuzz --time soon", "such as 30s"),
        ("fuzz --target nonesuch", "no target `nonesuch`"),
        ("fuzz --transform 'cat | cat'", "without a shell"),
        ("fuzz --out .", "is not empty"),
    ] {
        scratch.run(line).is(2, message);
    }
}

#[test]
fn check_prints_types_or_the_line_at_fault() {
    let scratch = scratch();
    scratch.run("check sum.zls").is(0, "node top : bool * int -> int");
    scratch.write("loop.zls", "let node top(i) returns (a)\n  a = b + i\n  and b = a\n");
    scratch.run("check loop.zls").is(1, "a -> b -> a").is(1, "2 |   a = b + i");
}

#[test]
fn compare_shows_where_two_programs_part() {
    let scratch = scratch();
    scratch.write(
        "same.zls",
        "let node top(x, go) = s where rec s = (if go then x else 0) + (0 -> pre s)",
    );
    scratch
        .write("other.zls", SUM.replace("else 0", "else 1"))
        .write("fails.zls", SUM.replace("else 0", "else 0 / (x - 7)"));
    scratch.run("compare sum.zls same.zls").is(0, "agree on 100 traces");
    scratch
        .run("compare sum.zls other.zls --inputs in.csv")
        .is(1, "part at instant 1, on `sum`")
        .is(1, "[3]");
    scratch
        .run("compare sum.zls fails.zls --inputs in.csv")
        .is(1, "until fails.zls fails at instant 1");
}

#[test]
fn gen_saves_programs_that_check_and_give_their_traces() {
    let scratch = scratch();
    scratch.run("gen --seed 4 --count 12 --out made").is(0, "12 programs");
    for stem in (0..12).map(|index| format!("made/program_{index:05}")) {
        scratch.run(&format!("check {stem}.zls")).is(0, "node top");
        let said = scratch.run(&format!("run {stem}.zls --inputs {stem}.in.csv --format csv"));
        assert_eq!(said.out, scratch.read(&format!("{stem}.out.csv")));
    }
    assert_eq!(scratch.run("gen --seed 4 --first 7").out, scratch.read("made/program_00007.zls"));
}

#[test]
fn shrink_takes_a_transform_or_a_test_command() {
    let scratch = scratch();
    let stopwatch =
        std::fs::read(crate::common::corpus("semantics").join("stopwatch.zls")).unwrap();
    scratch.write("watch.zls", stopwatch).write("has.sh", "grep -q unless \"$1\"\n");
    let by_transform = scratch
        .run("shrink watch.zls --transform 'sed s/+/-/' --out small")
        .is(0, "changes the output streams");
    assert_eq!(by_transform.out, "let node top() returns (o)\n  o = 0 + 1\n");
    assert_eq!(scratch.read("small/shrunk.zls"), by_transform.out);
    for test in ["sh has.sh", "grep -q unless {}", "grep -q unless watch.zls"] {
        scratch
            .run(&format!("shrink watch.zls --test '{test}'"))
            .is(0, "| A -> do unless false then A")
            .is(0, "Shrunk to 4 lines");
    }
}

#[test]
fn a_huge_node_runs_in_either_order_and_deep_nesting_is_refused() {
    let scratch = scratch();
    let links: Vec<_> = (1..=100_000).rev().map(|n| format!("x{n} = x{} + 1", n - 1)).collect();
    scratch.write(
        "long.zls",
        format!("let node top() returns (x100000) {} and x0 = 0 fby 1", links.join("\nand ")),
    );
    assert_eq!(scratch.run("run long.zls --steps 2 --format csv").out, "x100000\n100000\n100001\n");
    scratch.run("check long.zls").is(0, "unit -> int");
    let nested = |open: &str, depth: usize, close: &str| {
        format!("let node top() = {}1{}", open.repeat(depth), close.repeat(depth))
    };
    for (open, close) in [
        ("-(", ")"),
        ("1 + ", ""),
        ("0 fby ", ""),
        ("if true then ", " else 0"),
        ("reset ", " every true"),
    ] {
        scratch
            .write("deep.zls", nested(open, 4900, close))
            .write("deeper.zls", nested(open, 200_000, close));
        for command in ["check", "run --steps 1", "transform --pass schedule"] {
            scratch.run(&format!("{command} deep.zls")).is(0, "");
            scratch.run(&format!("{command} deeper.zls")).is(1, "nested more than 5000 levels");
        }
    }
}
