//! One text has the meaning that its own tool gives it. Each stream follows from that tool's
//! grammar or manual.

use crate::common::{BINARY, Said, Scratch};

const INPUTS: &str = "c,i\ntrue,3\nfalse,0\ntrue,-7\n";
const TOP: &str = "node top(c : bool; i : int) returns (o : int);";

fn run(dialect: &str, text: &str, command: &str) -> Said {
    let scratch = Scratch::new();
    scratch.write("a.lus", text.replace("TOP", TOP)).write("in.csv", INPUTS);
    scratch.run(&format!("{command} a.lus --dialect {dialect}"))
}

#[track_caller]
fn assert_streams(dialect: &str, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let said = run(dialect, text, "run --inputs in.csv --format csv");
        let stream = Vec::from_iter(said.out.lines().skip(1)).join(" ");
        assert_eq!((said.code, &*stream), (0, *expected), "{text}\n{}", said.err);
        let checked = run(dialect, text, "check");
        assert_eq!(checked.code, 0, "{text}\n{}", checked.err);
    }
}

#[test]
fn a_solver_s_numbers_are_exact_and_its_operations_total() {
    let both = [
        ("TOP let o = if 0.1 + 0.2 = 0.3 then i else 9; tel", "3 0 -7"),
        ("TOP let o = if i = 0 then 1 else 21 div i; tel", "7 1 -3"),
        ("TOP let o = 21 div i; tel", "7 nil -3"),
        ("TOP let o = if i >= 0 and i < 2 then [5, 6][i] else 1; tel", "1 5 1"),
        (
            "TOP var first : bool; let first = true -> false; o = if first then i else pre o + i; tel",
            "3 3 -4",
        ),
    ];
    ["kind2", "jkind"].into_iter().for_each(|dialect| assert_streams(dialect, &both));
    assert_streams("kind2", &[("TOP let o = int (real i / 2.0); tel", "1 0 -4")]);
    let long = "TOP let o = if 0.30000000000000004 + 1.0 > 1.3 then 1 else 0; tel";
    run("kind2", long, "run --inputs in.csv").is(1, "over 15 digits are not supported");
    run("lv6", both[1].0, "run --inputs in.csv").is(1, "the divisor is 0");
    run("velus", both[4].0, "check").is(1, "initialisation error");
}

#[test]
fn a_loose_not_keeps_its_reach_after_a_tight_prefix() {
    let text = "TOP let o = if true -> pre not c <> c then 1 else 0; tel";
    assert_streams("lustrec", &[(text, "1 1 1")]);
    assert_streams("jkind", &[(text, "1 0 0")]);
}

#[test]
fn what_only_kind_2_writes() {
    let twice = "node twice<T; U>(a : T) returns (b : T^2); let b = [a, a]; tel";
    assert_streams(
        "kind2",
        &[
            ("TOP let o = merge(c; 0 -> pre i; 2); tel", "0 2 0"),
            ("TOP let o = merge c (true -> i) (false -> i + 1); tel", "3 1 -7"),
            (
                &format!(
                    "{twice} TOP let o = if twice@<bool, int>(c)[0] then twice@<int; real>(i)[1] else 5; tel"
                ),
                "3 5 -7",
            ),
            (
                "TOP var a : int^3; let a[k] = if not (k > 0 and true) then i else a[k - 1] * 2; o = a[2]; tel",
                "12 0 -28",
            ),
            (
                "const j = 1; TOP var a : int^2^2; let a[k][j] = if j = 0 then i else 1; o = a[1][0]; tel",
                "3 0 -7",
            ),
            ("type a = b; type b = int; TOP var x : a; let x = i; o = x + 1; tel", "4 1 -6"),
        ],
    );
}

#[test]
fn the_main_node_is_the_one_that_the_tool_runs() {
    let node =
        |name: &str, body: &str| TOP.replace("top", name) + &format!(" let o = {body}\ntel\n");
    let marked = node("marked", "1; --%MAIN;") + &node("top", "2;");
    let (caller, callee) = (node("caller", "main(c, i) + 1;"), node("main", "5;"));
    for dialect in ["lus", "kind2", "jkind"] {
        assert_streams(dialect, &[(&marked, "1 1 1")]);
    }
    let unmarked = caller + &callee;
    assert_streams("kind2", &[(&unmarked, "6 6 6")]);
    assert_streams("jkind", &[(&unmarked, "5 5 5"), (&(callee + &node("other", "7;")), "7 7 7")]);
}

#[test]
fn comments_nest_only_where_the_tool_nests_them() {
    let text = "TOP let o = 1 (* a (* b *) + 2 -- *)\n; tel";
    ["lustrec", "velus"].into_iter().for_each(|it| assert_streams(it, &[(text, "1 1 1")]));
    ["kind2", "lv6"].into_iter().for_each(|it| assert_streams(it, &[(text, "3 3 3")]));
    let text = "TOP let o = 1 (* a /* b *) + 2 -- */ *)\n; tel";
    assert_streams("velus", &[(text, "1 1 1")]);
    assert_streams("lustrec", &[(text, "3 3 3")]);
}

#[test]
fn an_arrow_in_a_merge_starts_no_arm_for_velus() {
    let text = "TOP let o = if (merge c (true -> false when c) (false -> true whenot c)) then 1 else 0; tel";
    assert_streams("velus", &[(text, "1 0 0"), (&text.replace("->", "=>"), "0 1 0")]);
    assert_streams("lustrec", &[(&text.replace("whenot", "when not"), "0 1 0")]);
}

#[test]
fn an_automaton_on_a_slower_clock_is_refused_by_name() {
    let scratch = Scratch::new();
    let automaton = "automaton state A do x = 1 until true then B state B do x = 2 end";
    let text =
        format!("{TOP} var x : int; let {automaton}; o = merge c (true -> x) (false -> 0) tel");
    scratch.write("a.ept", text).write("in.csv", INPUTS);
    scratch.run("run a.ept --inputs in.csv").is(1, "automata on a slower clock are not supported");
}

const DIGIT: &str =
    "function digit(sum, x : int) returns (next : int); let next = 10 * sum + x; tel";
const SPLIT: &str =
    "function half(n : int) returns (rest, bit : int); let rest = n div 2; bit = n mod 2; tel";

#[test]
fn the_iterators_of_lustre_v6_take_the_accumulator_first() {
    let top = |rest: &str| format!("{DIGIT} {SPLIT} TOP {rest}");
    let count = "node count(x : int) returns (y : int); let y = x + (0 fby y); tel";
    assert_streams(
        "lv6",
        &[
            (&top("let o = red<<digit, 2>>(i, [1, 2]); tel"), "312 12 -688"),
            (
                &top(
                    "var r : int; b : int^3; let r, b = fill<<half; 3>>(14); o = red<<digit, 3>>(r, b); tel",
                ),
                "1011 1011 1011",
            ),
            (&top("let o = red<<red<<+, 2>>, 3>>(0, i^2^3); tel"), "18 0 -42"),
            (
                &top(
                    "let o = if map<<<, 2>>([0.5, 1.5], [1.0, 1.0])[0] then Lustre::iplus(i, 1) else 0; tel",
                ),
                "4 1 -6",
            ),
            (&top("let o = if boolred<<1, 1, 2>>([c, i > 0]) then 1 else 0; tel"), "0 0 1"),
            (&format!("{count} TOP let o = (map<<count, 2>>([i, 1]) | [9])[1]; tel"), "1 2 3"),
            (&format!("{count} TOP let o = condact<<count, 99>>(not c, i + 5); tel"), "99 5 5"),
        ],
    );
}

#[test]
fn a_generic_node_is_read_for_each_of_its_arguments() {
    let times = "function times<<type t; const n : int; function f(a, b : t) returns (r : t)>>(x : t) returns (y : t);
        let y = with n = 1 then x else f(x, times<<t, n - 1, f>>(x)); tel";
    let scaled = "const k = [2, 3]; function scaled<<const by : int^2>>(k : int) returns (y : int); let y = k * by[1]; tel";
    assert_streams(
        "lv6",
        &[
            (&format!("{times} TOP let o = times<<int, 3, *>>(i); tel"), "27 0 -343"),
            (
                &format!(
                    "TOP let o = cube(i); tel function cube = times<<int, n, Lustre::times>>; const n = 3; {times}"
                ),
                "27 0 -343",
            ),
            (&format!("{scaled} TOP let o = scaled<<k>>(i); tel"), "9 0 -21"),
            (
                "node g<<const n : int>>(c : bool; i : int) returns (o : int); let o = i + n; tel node top = g<<2>>;",
                "5 2 -5",
            ),
        ],
    );
    let endless = "node f<<const n : int>>(x : int) returns (y : int); let y = f<<n + 1>>(x); tel TOP let o = f<<0>>(i); tel";
    run("lv6", endless, "check").is(1, "too many");
    run("lv6", "node f = g; node g = f; TOP let o = f(i); tel", "check").is(1, "nested more than");
}

#[test]
fn a_word_of_one_construct_is_a_name_elsewhere() {
    let text = "type step = enum { A, B };
        TOP var step : step; let step = if c then A else B; o = if step = A then i else 1; tel";
    assert_streams("lv6", &[(text, "3 1 -7")]);
    let text = "TOP var a : int^2; let a = [1, 2, 3][0 .. 2 step 2]; o = a[0]; tel";
    run("lv6", text, "check").is(1, "slices with a step");
}

#[test]
fn the_constants_of_a_generic_node_that_nothing_calls_are_inputs() {
    let text =
        "node f<<const i : int>>(c : bool) returns (o : int); let o = if c then i else 1; tel";
    assert_streams("lv6", &[(text, "3 1 -7")]);
    let sized = "node f<<const n : int>>(a : int^n) returns (o : int); let o = a[0]; tel";
    run("lv6", sized, "check").is(2, "a generic node that nothing uses");
}

#[test]
fn an_alias_of_an_operator_on_one_type_can_be_run() {
    let said = run("lv6", "node top = red<<Lustre::iplus, 2>>;", "check");
    said.is(0, "node top : int * ([2]int) -> int");
    run("lv6", "node top = map<<Lustre::rlt, 2>>;", "check")
        .is(0, "([2]float) * ([2]float) -> [2]bool");
    run("lv6", "node top = map<<+, 2>>;", "check").is(2, "no node to run");
}

#[test]
fn packages_keep_their_names_apart() {
    let text = "model adder needs const n : int; provides function add(x : int) returns (y : int);
        body const k = n; function add(x : int) returns (y : int); let y = x + k; tel end
        package one = adder(n = 1); package ten is adder(const n = 10);
        package main uses ten; body TOP var k : int; let k = 100; o = add(one::add(i)) + one::k + k; tel end";
    assert_streams("lv6", &[(text, "115 112 105")]);
}

#[test]
fn a_variable_may_be_defined_in_parts() {
    let top = |equations: &str| {
        format!(
            "type t = struct {{ a : int^3; b : int = 4 }}; const two = 2; TOP var r : t; let {equations} tel"
        )
    };
    let sum = "o = r.a[0] + 10 * r.a[1] + 100 * r.a[2] + r.b;";
    assert_streams(
        "lv6",
        &[
            (&top(&format!("r.a[two], r.b = (1, i); r.a[0..1] = [2, 3]; {sum}")), "135 132 125"),
            (&top(&format!("r = t {{ a = [i, 0, 0] }}; {sum}")), "7 4 -3"),
        ],
    );
    run("lv6", &top("r.a[0..1] = [1, 2]; r.b = 0; o = 0;"), "check")
        .is(1, "a part of `r` is never defined");
    run("lv6", &top("r.a = 0^3; r.a[1] = 2; r.b = 0; o = 0;"), "check")
        .is(1, "a part of `r` is defined twice");
}

#[test]
fn json_has_arrays_numbers_and_objects() {
    let text = "type t = struct { x : int; y : uint8 };
        node top(c : bool; i : int) returns (o : t^1); let o = [t { x = i; y = uint8 3 }]; tel";
    run("kind2", text, "run --inputs in.csv --steps 1 --format json")
        .is(0, r#""o":[[{"x":3,"y":3}]]"#);
}

#[test]
fn a_target_gets_a_file_as_it_is_written() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    let node = |body: &str| format!("node top(i : int) returns (o : int); let o = {body}; tel\n");
    // The command reads as Lustre V6 does, and its target file does not say so.
    scratch
        .write("own/sign.lus", node("-1 fby i"))
        .write("own/nil.lus", node("if true -> false then i else pre i"));
    scratch.write("t.toml", format!("name = \"t\"\ndialect = \"lus\"\nrun = \"{BINARY} run {{source}} --dialect lv6 --inputs {{inputs}} --format csv\"\n"));
    let said = scratch.run("fuzz --target t.toml --from own --variants 0 --programs 4 --out out");
    said.is(1, "Starting from 2 of the 2")
        .is(1, "`t (as written in own/sign.lus)` changes the output streams");
    let findings = scratch.findings("out");
    assert_eq!(findings.len(), 1);
    let id = findings[0]["id"].as_str().unwrap();
    assert_eq!(scratch.read(&format!("out/findings/{id}/source.lus")), node("-1 fby i"));
    scratch.run("replay out --target t.toml").is(1, id);

    // A refusal of what our print leaves out is none of our business.
    let script = format!("! grep -q contract $1 && exec {BINARY} run $1 --inputs $2 --format csv");
    scratch
        .write("run.sh", script)
        .write("t.toml", "dialect = 'lus'\nrun = 'sh {here}/run.sh {source} {inputs}'");
    scratch.write("own/sign.lus", node("i (*@contract nonsense *)"));
    let fuzz = "fuzz --target t.toml --from own --variants 0 --programs 4";
    scratch.run(fuzz).is(0, "1 program not compared: the target refuses the file as it is written");
}

#[test]
fn a_file_is_tested_whatever_its_ports_and_its_unused_nodes() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    // The command subtracts where it should add.
    let script = format!(
        "sed 's/+/-/' $1 > wrong.lus; exec {BINARY} run wrong.lus --inputs $2 --format csv"
    );
    scratch
        .write("run.sh", script)
        .write("t.toml", "dialect = 'lus'\nrun = 'sh {here}/run.sh {source} {inputs}'");
    for text in [
        "node top(a : int^2) returns (b : int^2); let b = [a[1], a[0] OP a[1]]; tel",
        "type t = { x : int; y : bool^1 };
         node top(r : t) returns (s : t); let s = t { x = r.x OP 1; y = r.y }; tel",
        "node top(c : bool; i : int when c) returns (o : int when c); let o = i OP i; tel",
        "node unused(i : int) returns (o : int); let o = o; tel TOP let o = i OP 1; tel",
        "node top(i : int) returns (); let assert i OP 1 <> i - 1; tel",
    ] {
        for (operator, status, message) in [("*", 0, "2 programs agreed"), ("+", 1, "new: ")] {
            scratch.write("own/a.lus", text.replace("TOP", TOP).replace("OP", operator));
            let fuzz = "fuzz --target t.toml --from own --variants 0 --programs 2 --seed 1";
            scratch.run(fuzz).is(status, message);
        }
    }
}

#[test]
fn a_test_that_passes_by_chance_does_not_lose_the_bug() {
    let scratch = Scratch::new();
    let terms = Vec::from_iter((1..30).map(|it| format!("(x * {it} - (0 fby x))"))).join(" + ");
    scratch.write("a.zls", format!("let node top(x) returns (o) o = {terms} + abs (x * 77)"));
    let count = scratch.path("count").display().to_string();
    scratch.executable(
        "test.sh",
        &format!(
            "echo >> {count}; grep -q 'abs.*77' \"$1\" || [ $(($(wc -l < {count}) % 12)) = 0 ]"
        ),
    );
    let said = scratch.run("shrink a.zls --test ./test.sh").is(0, "passed by chance");
    assert!(
        said.out.contains("abs") && said.out.contains("77") && said.out.len() < 80,
        "{}",
        said.out
    );
}
