//! Arrays, records, iterators and machine integers. Each expected value is worked out from the rule
//! of the dialect that the text is in, or by Rust's own arithmetic.

use crate::common::{Scratch, runs};
use syncsmith::lang::check::check;
use syncsmith::lang::data::has_data;
use syncsmith::lang::{Trace, Value, zls};
use syncsmith::{Case, Config, Fault, Pass, Settings, Structure, check_pass, expanded, seeded};

fn structured() -> Config {
    let mut config = Config::default();
    config.structures = Structure::all().to_vec();
    config
}

/// The rows of the outputs, where `i` is -1, 0, 1 and 3.
fn rows(file: &str, text: &str) -> String {
    let scratch = Scratch::new();
    scratch.write(file, text).write("in.csv", "i\n-1\n0\n1\n3\n");
    let said = scratch.run(&format!("run {file} --inputs in.csv --format csv"));
    assert_eq!(said.code, 0, "{text}\n{}", said.err);
    Vec::from_iter(said.out.lines().skip(1)).join(" ").replace('"', "")
}

#[test]
fn the_operations_of_heptagon() {
    let declarations = "type point = { x : int; ys : int^2 }
        const t : int^3 = [10, 20, 30]
        node sum(x : int) returns (y : int) let y = x + (0 fby y) tel
        fun digits(x, s : int) returns (y : int) let y = 10 * s + x tel
        fun shift(k, x, s : int) returns (y, next : int) let y = s; next = x + k tel
        fun last_of<<n : int>>(a : int^n) returns (y : int) let y = a[n - 1] tel";
    for (ty, value, expected) in [
        ("int", "t.[i] default 7", "7 10 20 7"),
        ("int", "t[>i<]", "10 10 20 30"),
        ("int^2", "([t with [i] = 5])[0 .. 1]", "[10, 20] [5, 20] [10, 5] [10, 20]"),
        ("int^3", "i^1 @ t[1 .. 2]", "[-1, 20, 30] [0, 20, 30] [1, 20, 30] [3, 20, 30]"),
        ("int", "[t, 0^3].[i][2] default 7", "7 30 0 7"),
        ("int^2", "map<<2>> sum([i, 1])", "[-1, 1] [-1, 2] [0, 3] [3, 4]"),
        ("int", "fold<<3>> digits([1, 2, 3], i * i)", "1123 123 1123 9123"),
        ("int", "fold<<3>> (+)(t, i)", "59 60 61 63"),
        ("int^2", "mapi<<2>> digits(i^2)", "[-1, 9] [0, 10] [1, 11] [3, 13]"),
        ("int", "last_of<<3>>(t) + last_of<<1>>([i])", "29 30 31 33"),
        (
            "point",
            "{ { x = 1; ys = 2^2 } with .x = i }",
            "{x = -1, ys = [2, 2]} {x = 0, ys = [2, 2]} {x = 1, ys = [2, 2]} {x = 3, ys = [2, 2]}",
        ),
        ("int^2", "[1, 2] fby [o[1], o[0]]", "[1, 2] [2, 1] [1, 2] [2, 1]"),
    ] {
        let text =
            format!("{declarations} node top(i : int) returns (o : {ty}) let o = {value} tel");
        assert_eq!(rows("a.ept", &text), expected, "{value}");
    }
    let text = format!(
        "{declarations} node top(i : int) returns (o : int^2; s : int) let (o, s) = mapfold<<2>> shift<(100)>([1, 2], i) tel"
    );
    assert!(rows("a.ept", &text).ends_with("[3, 101],102"));
}

#[test]
fn the_operations_of_jkind_and_kind_2() {
    for (body, expected) in [
        ("var a : int[2]; let a = [i, 7]; o = 0 -> (pre a)[0]; tel", "0 -1 0 1"),
        ("var p : pair; let p = pair { b = true; a = 5 }; o = p{a := i}.a + p.a; tel", "4 5 6 8"),
        (
            "var a : int[2]; let a = [1, 2][i * i mod 2 := 9]; o = if a = [9, 2] then 1 else 0; tel",
            "0 1 0 0",
        ),
        ("var a : int^3; let a[k] = if k = 0 then i else 2 * a[k - 1]; o = a[2]; tel", "-4 0 4 12"),
        ("let o = floor(real(i) / 2.0); tel", "-1 0 0 1"),
        ("let o = int (uint8 i + uint8 255); tel", "254 255 0 2"),
        ("let o = int ((int8 i) lsh (int8 7)); tel", "-128 0 -128 -128"),
    ] {
        let text = format!(
            "node top(i : int) returns (o : int); {body} type pair = struct {{ a : int; b : bool }};"
        );
        assert_eq!(rows("a.lus", &text), expected, "{body}");
    }
}

#[test]
fn a_function_may_be_defined_by_a_literal() {
    for (definition, expected) in [
        ("let f = fun (k, x) -> k * x", "-3 0 3 9"),
        ("let static f = (fun k -> node x -> k fby x)", "3 -1 0 1"),
        ("let f k = node (x) returns (o init k) o = (+) last* o x", "2 2 3 6"),
    ] {
        let source = format!("{definition} let node top(i) = run (f 3) i");
        assert_eq!(rows("a.zls", &source), expected, "{definition}");
    }
}

#[test]
fn the_loops_and_sizes_of_zrun() {
    let iota = "let iota(n) = forward(n)[k] returns ([|x|]) do x = k done
        let total(a) = forward (x in a) returns (s init 0) do s = last s + x done";
    for (value, expected) in [
        ("total(iota(4)) + total([|i; i|])", "4 6 8 12"),
        ("(foreach (x in [|i; 1|]) do 0 fby x done).(0)", "0 -1 0 1"),
        ("(forward resume (x in [|i; 1|]) do 2 * x done).(0)", "-2 0 2 6"),
        ("[|[|1; 2; 3|]; [|4; 5; 6|]|].T.F.R.(i) default 0", "0 6 3 2"),
        (
            "forward (k in 3 downto 1) returns (s init i) do s = 10 * last s + k done",
            "-679 321 1321 3321",
        ),
    ] {
        assert_eq!(
            rows("a.zls", &format!("{iota} let node top(i) = {value}")),
            expected,
            "{value}"
        );
    }
}

#[test]
fn machine_integers_wrap_as_rusts_do() {
    macro_rules! agree {
        ($($module:literal $ty:ty),*) => {$(
            let edges = [<$ty>::MIN, <$ty>::MIN + 1, 1, 3, 100, <$ty>::MAX / 2 + 1, <$ty>::MAX, (0 as $ty).wrapping_sub(7)];
            let operations: [(&str, fn($ty, $ty) -> Option<$ty>); 10] = [
                ("add", |a, b| Some(a.wrapping_add(b))),
                ("subtract", |a, b| Some(a.wrapping_sub(b))),
                ("multiply", |a, b| Some(a.wrapping_mul(b))),
                ("divide", |a, b| (b != 0).then(|| a.wrapping_div(b))),
                ("modulo", |a, b| (b != 0).then(|| a.wrapping_rem(b))),
                ("bit_and", |a, b| Some(a & b)),
                ("bit_or", |a, b| Some(a | b)),
                ("bit_xor", |a, b| Some(a ^ b)),
                ("shift_left", |a, b| a.checked_shl(u32::try_from(i64::from(b)).ok()?)),
                ("shift_right", |a, b| a.checked_shr(u32::try_from(i64::from(b)).ok()?)),
            ];
            for (name, rust) in operations {
                let (module, lower) = ($module, $module.to_lowercase());
                let text = format!("let node top(a, b) = Int.of_{lower}({module}.{name}({module}.of_int(a), {module}.of_int(b)))");
                let pairs = Vec::from_iter(edges.iter().flat_map(|a| edges.map(|b| (*a, b))));
                let trace = |(a, b): &($ty, $ty)| Trace { names: vec!["a".into(), "b".into()], rows: vec![vec![Value::Int((*a).into()), Value::Int((*b).into())]] };
                let case = Case { program: zls::parse(&text).unwrap(), node: "top".into(), inputs: pairs.iter().map(trace).collect() };
                for (run, (a, b)) in runs(&case.program, &case, Settings::default()).into_iter().zip(pairs) {
                    let ours = run.error.is_none().then(|| run.outputs.rows[0][0].clone());
                    assert_eq!(ours, rust(a, b).map(|it| Value::Int(it.into())), "{module}.{name}({a}, {b})");
                }
            }
        )*};
    }
    agree!("Int8" i8, "Uint8" u8, "Int16" i16, "Uint16" u16, "Int32" i32, "Uint32" u32);
}

#[test]
fn mistakes_are_reported_where_they_are() {
    let scratch = Scratch::new();
    scratch.write("in.csv", "i\n1\n2\n");
    for (command, body, message) in [
        (
            "run a.lus --inputs in.csv",
            "o = [5, 6][i];",
            "undefined operation: this index is out of bounds",
        ),
        ("check a.lus", "o = [5, 6][2];", "index 2 is out of bounds"),
        ("check a.lus", "o = [5, true][0];", "type error"),
        ("check a.lus", "o = i[0];", "an array is expected"),
        ("check a.lus", "(_, o) = [i];", "does not fit"),
        ("check a.lus", "o = (0^i)[0];", "sizes that are not constants"),
        ("check a.lus", "o = (0^0)[0];", "at least one cell"),
        ("check a.lus", "o = (0^1000^1000)[0][0];", "at most 65536 scalars"),
    ] {
        scratch.write("a.lus", format!("node top(i : int) returns (o : int);\nlet {body} tel"));
        let said = scratch.run(command);
        assert!(
            said.code != 0 && said.err.contains("a.lus:2:") && said.err.contains(message),
            "{body}: {said:?}"
        );
    }
}

#[test]
fn the_checks_follow_each_cell_through_a_call_at_any_size() {
    let scratch = Scratch::new();
    for size in [3, 300] {
        for (body, status, message) in [
            ("b = f([o] @ (i^m)); o = b[1];", 0, "node top"),
            ("b = f([o] @ (i^m)); o = b[0];", 1, "a cycle has no delay"),
            ("b = f([pre i] @ (i^m)); o = b[1];", 0, "node top"),
            ("b = f([pre i] @ (i^m)); o = b[0];", 1, "reaches an output"),
            ("b = f((i^m) @ [pre i]); o = b[0];", 1, "is nil at the first instant"),
        ] {
            let text = format!(
                "const n = {size}; const m = n - 1;
                 node f(a : int^n) returns (b : int^n); var late : int;
                 let late = 0 -> pre a[m]; b = a; tel
                 node top(i : int) returns (o : int); var b : int^n; let {body} tel"
            );
            scratch.write("a.lus", text).run("check a.lus").is(status, message);
        }
    }
}

#[test]
fn a_trace_has_arrays_records_and_machine_integers() {
    let scratch = Scratch::new();
    scratch.write("a.lus", "type r = struct { a : real^2; n : uint8 }; node top(i : r) returns (o : r); let o = i; tel");
    scratch.write("in.csv", "i\n\"{n = 255, a = [1, 2.5]}\"\n");
    scratch.run("run a.lus --inputs in.csv").is(0, "{a = [1.0, 2.5], n = 255}");
    scratch
        .write("in.csv", "i\n\"{n = 256, a = [1, 2]}\"\n")
        .run("run a.lus --inputs in.csv")
        .is(2, "from 0 to 255");
    scratch
        .write("in.csv", "i\n\"{n = 0, a = [1]}\"\n")
        .run("run a.lus --inputs in.csv")
        .is(2, "[2]float");
}

#[test]
#[ignore = "a long campaign"]
fn long_generated_programs_are_valid_defined_and_read_back() {
    let (config, mut seen) = (structured(), std::collections::BTreeSet::new());
    for index in 0..250 {
        let case = seeded(41, index, &config);
        let text = case.program.to_string();
        check(&case.program).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let expected = runs(&case.program, &case, Settings::default());
        assert!(expected.iter().all(|run| run.error.is_none()), "{text}");
        let again = zls::parse(&text)
            .unwrap_or_else(|error| panic!("{}\n{text}", error.render("t", &text)));
        assert_eq!(again.to_string(), text);
        let plain = expanded(&case);
        assert!(!has_data(&zls::parse(&plain.program.to_string()).unwrap()));
        for other in [
            runs(&again, &case, Settings::default()),
            runs(&plain.program, &plain, Settings::default()),
        ] {
            assert!(other.iter().zip(&expected).all(|(a, b)| a.outputs == b.outputs), "{text}");
        }
        seen.extend(Structure::used_in(&case.program));
    }
    assert_eq!(seen.len(), Structure::all().len() - 1, "{seen:?}");
}

#[test]
fn structures_come_only_where_they_are_asked_for() {
    let scratch = Scratch::new();
    let has_array = |options: &str| {
        scratch.run(&format!("gen --count 20 --zls {options}")).is(0, "").out.contains("[|")
    };
    scratch
        .write("old.toml", "extends = 'heptagon'")
        .write("new.toml", "extends = 'heptagon'\nprofile.with = ['structures']")
        .write(
            "both.toml",
            "extends = 'heptagon'\n[profile]\nwith = ['arrays']\nwithout = ['structures']",
        );
    for options in [
        "",
        "--target old.toml",
        "--target both.toml",
        "--target heptagon --without arrays",
        "--target heptagon --without structures",
    ] {
        assert!(!has_array(options), "{options}");
    }
    assert!(
        ["--with arrays", "--target new.toml", "--target heptagon"].iter().all(|it| has_array(it))
    );
    scratch.run("gen --with array").is(2, "arrays");
}

#[test]
fn a_pass_over_the_kernel_is_tested_on_the_expansion() {
    let mut cases =
        (0..).map(|index| seeded(42, index, &structured())).filter(|it| has_data(&it.program));
    let scalar = |pass: Pass, fault| {
        move |program: &_| {
            assert!(!has_data(program));
            pass.apply(program, fault)
        }
    };
    cases.by_ref().take(20).for_each(|case| check_pass(&case, scalar(Pass::Inline, None)).unwrap());
    assert!(cases.take(20).any(|case| {
        check_pass(&case, scalar(Pass::Normalise, Some(Fault::FbyLosesDelay))).is_err()
    }));
}

#[test]
fn the_built_in_compiler_takes_the_expansion() {
    let scratch = Scratch::new();
    scratch
        .run("fuzz --target compiler --with arrays,records,iterators --programs 10 --seed 1")
        .is(0, "10 programs agreed");
    // The expansion has such equations, which only say that two types are one.
    scratch.write("idle.zls", "let node top() returns (o) o = let _ = 0 in 1");
    scratch.write("idle.out.csv", "o\n1\n").run("replay . --target compiler").is(0, "1 pass");
}

#[test]
fn shrinking_cuts_sizes_dimensions_and_fields() {
    let text = "type r = { a : [4][3]int; b : bool; c : float }
        let add(k : int, x : int, s : int) returns (t : int) t = x + s * k
        let node top(i : int) returns (o : int) local x do
          x = {a = Array.make(4, [|1; i; 3|]); b = true; c = 1.5} fby x and o = fold<<3>> (add(i))(x.a.(2), 7) done";
    let inputs = vec![Trace { names: vec!["i".into()], rows: vec![vec![Value::Int(2)]; 3] }];
    let case = Case { program: zls::parse(text).unwrap(), node: "top".into(), inputs };
    let shrunk = |needed: &str| {
        let holds = |case: &Case| case.program.to_string().contains(needed);
        syncsmith_shrink::shrink(case.clone(), &|| false, holds).case.program.to_string()
    };
    let (delay, fold) = (shrunk("fby"), shrunk("fold"));
    assert!(!delay.contains(['[', '{']), "{delay}");
    assert!(
        fold.contains("fold<<1>> f(") && !fold.contains('{') && fold.lines().count() <= 5,
        "{fold}"
    );
}

#[test]
fn heptagon_gets_one_parametric_node_for_two_sizes() {
    let scratch = Scratch::new();
    scratch.write("keep.sh", "cp \"$1\" \"$2\"; exit 1");
    let keep = format!("sh keep.sh {{source}} {} {{flags}}", scratch.path("kept.ept").display());
    scratch.write("t.toml", format!("dialect = 'heptagon'\nrun = '{keep}'"));
    let case = syncsmith_campaign::refusals::with_random_inputs(
        syncsmith_gen::Capability::Structure(Structure::Instances).example(),
    );
    let target = syncsmith_adapters::Outside::new(
        syncsmith_adapters::TargetFile::read(&scratch.path("t.toml")).unwrap(),
        Default::default(),
    );
    let (mut job, flags) = (syncsmith::Job::new(&case, 0), ["(static parameters)".to_owned()]);
    job.flags = &flags;
    syncsmith::Target::run(&target.unwrap(), &job).unwrap();
    let text = scratch.read("kept.ept");
    assert!(
        text.contains("f<<size_n : int>>(a : int^size_n)")
            && text.contains("f<<2>>(")
            && !text.contains("node g"),
        "{text}"
    );
    let read = syncsmith::lang::lustre::Reader::heptagon().read(&text).unwrap().program;
    assert_eq!(
        runs(&read, &case, Settings::default())[0].outputs,
        runs(&case.program, &case, Settings::default())[0].outputs
    );
}
