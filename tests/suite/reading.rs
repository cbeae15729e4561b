//! What users already have: control in `.lus`, `.ept`, and the longer spellings of `.zls`.
//! Each expected stream follows from the construct's rule in its language.

use crate::common::{Scratch, corpus, runs};
use syncsmith::lang::lustre::{self, Reader};
use syncsmith::{Config, Feature, Settings, Structure, seeded};
use syncsmith_adapters::{Syntax, TargetFile};

/// `c` holds at instants 1, 2 and 4.
const INPUTS: &str = "c,i\nfalse,1\ntrue,2\ntrue,3\nfalse,4\ntrue,5\nfalse,6\n";
const SUM: &str = "node sum(x : int) returns (y : int) let y = x + (0 fby y); tel";

/// The stream of the one output.
fn stream(file: &str, text: &str, options: &str) -> String {
    let scratch = Scratch::new();
    scratch.write(file, text).write("in.csv", INPUTS);
    let said = scratch.run(&format!("run {file} --inputs in.csv --format csv {options}"));
    assert_eq!(said.code, 0, "{text}\n{}", said.err);
    Vec::from_iter(said.out.lines().skip(1)).join(" ")
}

fn node(rest: &str) -> String {
    format!("{SUM}\nnode top(c : bool; i : int) returns (o : int)\n{rest}")
}

#[track_caller]
fn assert_streams(file: &str, cases: &[(&str, &str)]) {
    for (rest, expected) in cases {
        assert_eq!(stream(file, &node(rest), ""), *expected, "{rest}");
    }
}

#[test]
fn a_static_parameter_or_a_local_constant_fits_any_clock() {
    let top = |call: &str| node(&format!("let o = {call}; tel"));
    let body = "let o = n + merge c (true -> n * (i when c)) (false -> sum(n)); tel";
    let ports = "c : bool; i : int) returns (o : int);";
    for (file, callee, call) in [
        ("a.ept", format!("node f<<n : int>>({ports} {body}"), "f<<10>>(c, i)"),
        ("a.lus", format!("node f(const n : int; {ports} {body}"), "f(10, c, i)"),
        ("a.lus", format!("node f({ports} const n = 10; {body}"), "f(c, i)"),
    ] {
        let text = top(call).replace("node top", &format!("{callee}\nnode top"));
        assert_eq!(stream(file, &text, ""), "20 30 40 30 60 40", "{text}");
    }
}

#[test]
fn control_as_velus_writes_it() {
    assert_streams(
        "a.lus",
        &[
            ("let reset o = sum(i); every c; tel", "1 2 3 7 5 11"),
            ("let switch c | true do o = sum(i) | false do o = 0 end; tel", "0 2 5 0 10 0"),
            ("var x : int; let last x = 9; x = i; o = last x; tel", "9 1 2 3 4 5"),
            ("let o = case c of (true => sum(i)) (false => 0); tel", "0 3 6 0 15 0"),
            (
                "let automaton initially B
                   state A do o = sum(i) until c then B
                   state B do o = 0 until c continue A end; tel",
                "0 0 3 0 0 9",
            ),
            (
                "let automaton initially if c then A; otherwise B
                   state A do o = 1 state B do o = 2 end; tel",
                "2 2 2 2 2 2",
            ),
        ],
    );
}

#[test]
fn control_as_lustrec_writes_it() {
    let automaton = |back: &str| {
        format!(
            "let automaton a state A : unless c restart B let o = sum(i); tel
                             state B : let o = 0; tel until not c {back} A tel"
        )
    };
    assert_streams(
        "a.lus",
        &[
            ("let o = sum(i) every c; tel", "1 2 3 7 5 11"),
            (
                "let automaton a state A : let o = sum(i); tel until c resume B
                                 state B : let o = 0; tel until true resume A tel",
                "1 3 0 7 12 0",
            ),
            (&automaton("restart"), "1 0 0 0 0 0"),
        ],
    );
}

#[test]
fn control_as_kind_2_and_jkind_write_it() {
    assert_streams(
        "a.lus",
        &[
            ("let o = condact(c, sum(i), 9); tel", "9 2 5 5 10 10"),
            ("let o = (activate sum every c initial default 9)(i); tel", "9 2 5 5 10 10"),
            ("let o = merge(c; (activate sum every c)(i); 0 when not c); tel", "0 2 5 0 10 0"),
            // Both branches of this block step, and one of the next does.
            ("let if c then o = sum(i); else o = 0; fi tel", "0 3 6 0 15 0"),
            ("let when c then o = sum(i); else o = 0; end tel", "0 2 5 0 10 0"),
            ("let frame (o) o = 9; let if c then o = i; fi tel tel", "9 2 3 3 5 5"),
        ],
    );
}

#[test]
fn control_and_inferred_clocks_as_heptagon_has_them() {
    assert_streams(
        "a.ept",
        &[
            ("let if c then o = sum(i) else o = 0 end tel", "0 2 5 0 10 0"),
            ("let present | c do o = sum(i) default do o = 0 end tel", "0 2 5 0 10 0"),
            (
                "var last x : int = 9; let switch c | true do x = i | false do end; o = x tel",
                "9 2 3 3 5 5",
            ),
            ("let o = 1 + 5 fby i * 2 tel", "11 3 5 7 9 11"),
            (
                "var a, b : int; let (a, b) = split c (i); o = merge c (sum(a)) b tel",
                "1 2 5 4 10 6",
            ),
            (
                "var n : int; let n = 0 fby n + 1; o = merge c (true -> n) (false -> ~-1) tel",
                "-1 1 2 -1 3 -1",
            ),
            (
                "var i' : int; (* a (* b *) c *) let i' = inlined sum(i); o = i' % 4 tel",
                "1 3 2 2 3 1",
            ),
        ],
    );
}

#[test]
fn numbers_as_heptagon_writes_them() {
    let cases = [
        ("let o = +1_000 + 0x1_f_ + 0o1_0 + 0B1_01; tel", "1044 1044 1044 1044 1044 1044"),
        ("let o = if +1_0.2_5 = 10.25 then 1 else 0; tel", "1 1 1 1 1 1"),
    ];
    assert_streams("a.ept", &cases);
}

#[test]
fn the_longer_spellings_of_zls() {
    let sum = "let node sum(x) = y where rec y = x + (0 fby y)";
    for (rest, expected) in [
        ("returns (o) do init o = 9 and if c then o = i done", "9 2 3 3 5 5"),
        ("returns (o) o = run sum(i)", "1 3 6 10 15 21"),
        (
            "returns (o) automaton | A -> let s = sum(i) in do o = s until (s > 5) then A end",
            "1 3 6 4 9 6",
        ),
    ] {
        assert_eq!(stream("a.zls", &format!("{sum} let node top(c, i) {rest}"), ""), expected);
    }
}

#[test]
fn an_option_picks_the_meaning_of_div() {
    let text = node("let o = (0 - i) div 4; tel");
    assert_eq!(stream("a.lus", &text, ""), "0 0 0 -1 -1 -1");
    assert_eq!(stream("a.lus", &text, "--dialect jkind"), "-1 -1 -1 -1 -2 -2");
    let scratch = Scratch::new();
    scratch.write("t.toml", "dialect = 'lus'\nrun = 'true'\n[profile]\nfloored = true\n");
    let floored = format!("--dialect {:?}", scratch.path("t.toml"));
    assert_eq!(stream("a.lus", &node("let o = i div (0 - 4); tel"), &floored), "-1 -1 -1 -1 -2 -2");
    assert_eq!(stream("a.lus", &node("let o = i mod (0 - 4); tel"), &floored), "-3 -2 -1 0 -3 -2");
}

#[test]
fn contracts_and_properties_are_skipped_with_a_note() {
    let scratch = Scratch::new();
    scratch.write(
        "a.lus",
        node("(*@contract guarantee o > 0; *)\nlet o = i;\n--%PROPERTY c;\ncheck o > 0; tel"),
    );
    scratch.run("check a.lus").is(0, "contract").is(0, "propert").is(0, "node top");
}

#[test]
fn what_we_lack_of_ept_is_refused_by_name() {
    for (source, construct) in [
        ("node f() returns (y : float) let y = Mathext.pi() tel", "other modules"),
        ("type t", "abstract"),
        ("node f() returns (y : float) let y = 0x1.8p+1 tel", "hexadecimal floats"),
        ("node f() returns (y : float) let y = 1.0 +. 0xAp-2 tel", "hexadecimal floats"),
        ("node f() returns () let () = printf(\"a\") tel", "strings"),
        ("node (+)(x, y : int) returns (z : int) let z = x tel", "definitions of operators"),
    ] {
        let error = Reader::heptagon().read(source).map(drop).expect_err(source);
        assert!(error.message.contains(construct), "{error}");
    }
}

#[test]
fn deep_nesting_of_each_construct_is_refused() {
    for (open, close) in [
        ("reset ", " every c"),
        ("switch c | true do ", " end"),
        ("automaton state A do ", " end"),
        ("if c then ", " fi"),
        ("present | c do ", " end"),
        ("var x : int; let ", " tel"),
    ] {
        let text = node(&format!("let {}o = i{} tel", open.repeat(50_000), close.repeat(50_000)));
        for reader in [Reader::default(), Reader::heptagon()] {
            let error = reader.read(&text).map(drop).expect_err(open);
            assert!(error.message.contains("nest"), "{open}: {error}");
        }
    }
}

#[test]
#[ignore = "a long campaign"]
fn long_each_dialect_reads_back_what_it_writes() {
    for name in Syntax::names().filter(|name| !["chandeliers", "grust", "lv6"].contains(name)) {
        let (file, mut config, mut settings) =
            (TargetFile::of_dialect(name).unwrap(), Config::default(), Settings::default());
        config.structures = Structure::all().to_vec();
        // The reader does not take LustreC's `#open`.
        if name == "lustrec" {
            config.without = vec![Feature::Casts, Feature::FloatFunctions, Feature::Abs];
        }
        file.narrow(&mut config, &mut settings);
        let mut compared = 0;
        for index in 0..40 {
            let mut case = seeded(31, index, &config);
            let (text, names) =
                file.write(&case).unwrap_or_else(|e| panic!("{e}\n{}", case.program));
            let read = file.syntax().unwrap().reader().read(&text);
            let program = read.unwrap_or_else(|e| panic!("{}", e.render(name, &text))).program;
            case.respell(&|name, role| names.get(name.into(), role).to_string());
            // A node that must have an input has gained one.
            if program.node(case.node).unwrap().params.len() != case.inputs[0].names.len() {
                continue;
            }
            let expected = runs(&case.program, &case, settings);
            for (actual, expected) in runs(&program, &case, settings).iter().zip(&expected) {
                assert_eq!(
                    actual.outputs.rows, expected.outputs.rows,
                    "{name}:\n{text}\n{:?}",
                    actual.error
                );
            }
            compared += 1;
        }
        assert!(compared > 25, "{name}: {compared}");
    }
}

#[test]
fn the_table_lus_writes_what_the_released_printer_does() {
    let (file, mut config) = (TargetFile::of_dialect("lus").unwrap(), Config::default());
    file.narrow(&mut config, &mut Settings::default());
    for index in 0..100 {
        let case = seeded(32, index, &config);
        let program = syncsmith::lang::check::specialise(&case).unwrap();
        let [by_table, by_code] =
            [file.syntax().unwrap().write(&program), lustre::write(&program, &lustre::Standard)];
        // Long headers are folded at other places.
        let [by_table, by_code] = [by_table, by_code].map(|written| written.unwrap().0);
        assert!(by_table.split_whitespace().eq(by_code.split_whitespace()), "{by_table}{by_code}");
    }
}

#[test]
fn ept_is_shrunk_to_ept_and_what_cannot_be_read_is_shrunk_as_text() {
    let scratch = Scratch::new();
    scratch.write("has.sh", "grep -q \"$1\" \"$2\"");
    scratch.write(
        "a.ept",
        node("var x : int; let x = sum(i) * 3; reset o = x + (1 fby i) every c tel"),
    );
    let shrunk =
        scratch.run("shrink a.ept --test 'sh has.sh every' --out small").is(0, "every").out;
    assert!(shrunk.contains("tel") && !shrunk.contains("sum"), "{shrunk}");
    scratch.run("check small/shrunk.ept").is(0, "node top");

    scratch.write("b.lus", node("var t : set<int>;\nlet\n t = { 1, 2 };\n o = sum(i);\ntel"));
    let said = scratch.run("shrink b.lus --test 'sh has.sh \"set *<\"'").is(0, "lines and tokens");
    assert_eq!(said.out.split_whitespace().collect::<String>(), "set<");
}

#[test]
fn a_campaign_names_each_file_that_it_passes_over() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    scratch.write("own/a.ept", node("let o = sum(i) tel")).write("own/notes.txt", "");
    scratch.write("own/b.ept", "type t");
    scratch.run("fuzz --from own --programs 10").is(0, "own/b.ept:1:").is(0, "own/notes.txt");
}

#[test]
fn each_stored_finding_reads_back_from_its_targets_dialect() {
    let (scratch, mut count) = (Scratch::new(), 0);
    for (target, file) in
        [("heptagon", "shrunk.ept"), ("lustrec", "shrunk.lus"), ("jkind", "shrunk.lus")]
    {
        for folder in std::fs::read_dir(corpus("findings").join(target)).unwrap() {
            let folder = folder.unwrap().path();
            // A specification has no streams to compare.
            if folder.join("specification.lus").exists() {
                continue;
            }
            let options =
                format!("--node top --format csv --inputs {:?}", folder.join("inputs.csv"));
            let ours = scratch.run(&format!("run {:?} {options}", folder.join("shrunk.zls")));
            let theirs = format!("run {:?} {options} --dialect {target}", folder.join(file));
            // A program that is invalid on purpose must be as invalid in the dialect.
            let record = syncsmith_reports::read_finding(&folder).unwrap().record;
            let code = i32::from(record.signature.flaw() == Some("causality"));
            assert_eq!(
                scratch.run(&theirs).is(code, "").out,
                ours.is(code, "\n").out,
                "{folder:?}"
            );
            assert!(folder.join("reproduce.sh").exists());
            count += 1;
        }
    }
    assert!(count >= 38);
}
