//! Arrays and records at real sizes. Each expected value is a sum that has a closed form.

use syncsmith::lang::ast::{Equation, EquationKind, Program};
use syncsmith::lang::check::check;
use syncsmith::lang::walk::Term;
use syncsmith::lang::{Trace, lustre, zls};
use syncsmith::{Case, Conditional, Engine, Settings, expanded};

use crate::common::Scratch;

fn each(count: usize, item: impl Fn(usize) -> String, separator: &str) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

/// In brackets of a hundred, since expressions nest no deeper than a limit.
fn sum(count: usize, term: impl Fn(usize) -> String) -> String {
    let part = |first: usize| each(100.min(count - first), |at| term(first + at), " + ");
    each(count.div_ceil(100), |at| format!("({})", part(100 * at)), " + ")
}

fn node(above: &str, variables: &str, equations: &str, result: &str) -> String {
    format!(
        "{above} node top() returns (o : int); var x : int; {variables}
         let x = 0 fby (x + 1); {equations}\n o = {result}; tel"
    )
}

/// Programs that hold `x + k` in the part `k` of a value, and sum each part times its `k`.
fn weighted_sums(count: usize) -> Vec<String> {
    let of = |above: &str, ty: &str, equation: &str, read: &dyn Fn(usize) -> String| {
        node(above, &format!("a : {ty};"), equation, &sum(count, |k| format!("{k} * {}", read(k))))
    };
    let (array, rows) = (format!("int^{count}"), count / 100);
    let record = format!("type t = {{ {} }};", each(count, |k| format!("f{k} : int"), "; "));
    let fields = format!("a = t {{ {} }};", each(count, |k| format!("f{k} = x + {k}"), "; "));
    let table = format!("const table = [{}];", each(count, |k| k.to_string(), ", "));
    let pair = "type t = { u : bool; v : int };";
    vec![
        of("", &array, "a[i] = x + i;", &|k| format!("a[{k}]")),
        of(&record, "t", &fields, &|k| format!("a.f{k}")),
        of(&table, "int", "a = x;", &|k| format!("(a + table[{k}])")),
        of("", &format!("int^100^{rows}"), "a[i][j] = x + 100 * i + j;", &|k| {
            format!("a[{}][{}]", k / 100, k % 100)
        }),
        of(pair, &format!("t^{count}"), "a[i] = t { u = true; v = x + i };", &|k| {
            format!("a[{k}].v")
        }),
    ]
}

fn weighted_sum(count: usize) -> String {
    let (weights, squares) = (count * (count - 1) / 2, (count - 1) * count * (2 * count - 1) / 6);
    format!("o\n{squares}\n{}\n", squares + weights)
}

fn case_of(program: Program) -> Case {
    Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] }
}

fn stream(case: &Case, engine: Engine, settings: Settings) -> String {
    let run = engine.run(&case.program, case.node, &case.inputs, settings).unwrap().remove(0);
    run.outputs.to_csv() + &run.error.map_or(String::new(), |it| it.instant.to_string())
}

/// The expansion has none of the shortcuts that the checks, the oracle and the engine take.
#[track_caller]
fn assert_gives(program: Program, expected: &str) {
    let case = case_of(program);
    for case in [&case, &expanded(&case)] {
        check(&case.program).unwrap();
        for engine in [Engine::Fast, Engine::Oracle] {
            assert_eq!(stream(case, engine, Settings::default()), expected, "{engine:?}");
        }
    }
}

/// Its terms, and the components of its left sides.
fn length(program: &Program) -> usize {
    let mut length = 0;
    program.walk(&mut |term| match term {
        Term::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) => {
            pattern.clone().each_mut(&mut |_| length += 1)
        }
        _ => length += 1,
    });
    length
}

#[test]
fn each_part_of_a_wide_value_is_read() {
    for text in weighted_sums(300) {
        assert_gives(lustre::parse(&text).unwrap(), &weighted_sum(300));
    }
    let text = format!(
        "let cell(x, k) = x + k
         let node top() = o where rec x = 0 fby (x + 1) and a = mapi<<300>> cell(Array.make(300, x))
         and o = {}",
        sum(300, |k| format!("{k} * a.({k})"))
    );
    assert_gives(zls::parse(&text).unwrap(), &weighted_sum(300));
}

#[test]
fn a_few_reads_of_a_wide_value_are_defined_by_halves() {
    for (size, index) in [(64, 0), (64, 63), (65, 31), (65, 32), (301, 150), (301, 300)] {
        let text = node("", &format!("a : int^{size};"), "a[i] = x + i;", &format!("a[{index}]"));
        assert_gives(lustre::parse(&text).unwrap(), &format!("o\n{index}\n{}\n", index + 1));
    }
}

#[test]
fn a_program_and_its_expansion_grow_with_the_reads() {
    for (small, large) in weighted_sums(200).iter().zip(&weighted_sums(2000)) {
        let [small, large] = [small, large].map(|text| case_of(lustre::parse(text).unwrap()));
        assert!(length(&large.program) < 15 * length(&small.program));
        assert!(length(&expanded(&large).program) < 15 * length(&expanded(&small).program));
    }
}

#[test]
fn computed_indices_and_updates_give_what_their_definitions_give() {
    let results = [
        "m[x][2 - x]",
        "m.[x + 1][x] default 9",
        "m[>x - 1<][>5 * x<]",
        "m[x + 1][0]",
        "m[0][pre x]",
        "[m with [x][1] = 7][1][1]",
        "[m with [x + 1][0] = 7][1][0]",
        "(pre m)[x][x]",
        "m[1][x + 2 := 7][2]",
        "[o, 4][1 - 0 * x]",
        "[o, 4][x := 5][0]",
        "[4, 4][o]",
        "merge c ((m when c)[x when c][1]) ((m whenot c)[0][x whenot c])",
    ];
    for result in results {
        let text = node("", "m : int^3^2; c : bool;", "c = x = 0; m[i][j] = 3 * i + j;", result);
        let case =
            case_of(lustre::parse(&text).unwrap_or_else(|error| panic!("{result}: {error}")));
        for conditional in [Conditional::Lazy, Conditional::Lustre, Conditional::Esterel] {
            let mut settings = Settings::default();
            settings.conditional = conditional;
            let defined = stream(&expanded(&case), Engine::Oracle, settings);
            for engine in [Engine::Fast, Engine::Oracle] {
                assert_eq!(stream(&case, engine, settings), defined, "{result}, {conditional:?}");
            }
        }
    }
}

#[test]
fn the_checks_tell_the_parts_of_nested_values_apart() {
    let scratch = Scratch::new();
    let types = "type inner = { x : int; y : int }; type outer = { x : inner; k : int };";
    for (equations, status, message) in [
        ("z.x.x = x; z.x.y = z.x.x; z.k = 1; m = [[1, 2], [3, 4]];", 0, "node top"),
        ("z.x.x = z.x.y; z.x.y = z.x.x; z.k = 1; m = [[1, 2], [3, 4]];", 1, "a cycle"),
        ("z.x.x = x; z.x.y = 1; z.k = 1; m = [[x, m[0][0]], [m[0][1], 4]];", 0, "node top"),
        ("z.x.x = x; z.x.y = 1; z.k = 1; m = [[x, m[1][0]], [m[0][1], 4]];", 1, "a cycle"),
        ("z.x.x = x; z.x.y = 1; z.k = 1; m = [[x, m[x][0]], [x, m[x][0]]];", 0, "node top"),
        ("z.x.x = x; z.x.y = 1; z.k = 1; m = [[x, m[x][1]], [x, 4]];", 1, "a cycle"),
        ("z.x.x = x; z.x.y = 1; z.k = 1; m = [[x, 1], [x, 4][m[1][1] := 2]];", 1, "a cycle"),
    ] {
        let text = node(types, "z : outer; m : int^2^2;", equations, "z.x.y + m[1][0]");
        scratch.write("a.lus", text).run("check a.lus --dialect lv6").is(status, message);
    }
}

#[test]
fn a_program_past_a_limit_on_cells_is_refused_with_its_place() {
    let scratch = Scratch::new();
    let many = each(40, |k| format!("a{k} : int^65536;"), " ");
    let first = "node first(a : int^5000) returns (y : int); let y = a[0]; tel";
    let (array, filled) = ("a : int^5000;", "a = x^5000;");
    for (text, place, message) in [
        (node("", &many, "", "x"), "a.lus:1:", "over 2000000 cells and fields"),
        (
            node("", array, filled, &sum(300, |k| format!("a[0..{k}][0]"))),
            "a.lus:3:",
            "over 1000000 cells",
        ),
        (
            node(first, array, filled, &sum(2100, |_| "first(a)".into())),
            "a.lus:3:",
            "over 10000000 steps",
        ),
    ] {
        let said = scratch.write("a.lus", text).run("check a.lus");
        assert!(
            said.code == 1 && said.err.contains(place) && said.err.contains(message),
            "{said:?}"
        );
    }
}
