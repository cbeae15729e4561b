//! Targets that a TOML file describes.

use std::path::Path;

use crate::common::{BINARY, Desk};

/// One of the examples, with our own command in place of the user's.
fn example(desk: &Desk, name: &str, options: &str) -> String {
    let text = std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/targets").join(name),
    )
    .unwrap();
    desk.write(
        name,
        text.replace("syncsmith transform", &format!("syncsmith transform {options}"))
            .replace("\"syncsmith ", &format!("\"{BINARY} ")),
    );
    format!("fuzz --target {name} --seed 1")
}

#[test]
fn the_examples_agree_and_find_a_fault() {
    let desk = Desk::new();
    for name in ["interpreter.toml", "lustre-pass.toml"] {
        desk.run(&format!("{} --programs 40", example(&desk, name, "")))
            .is(0, "40 programs agreed");
    }
    let faulty = example(&desk, "lustre-pass.toml", "--fault arguments-by-name");
    desk.run(&format!("{faulty} --programs 3000 --max-findings 1")).is(1, "-lustre-pass-");
    desk.run(&format!(
        "gen --target {:?}",
        Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/targets/patched-heptagon.toml")
    ))
    .is(0, "node top");
}

/// A compiler that makes a script, from the flags `-a`, `-b`, and `-O1` or `-O2`.
fn compiler(desk: &Desk, prelude: &str, profile: &str) {
    let run = format!(
        "{BINARY} run compiled.zls --inputs - --format csv | tail -n +2 | sed 's/^/out: /; s/,/ out: /g'"
    );
    desk.write("mycc.sh", format!("source=$1; shift; {prelude}\n{BINARY:?} transform $source $options > compiled.zls; echo \"{run}\" > compiled.sh"));
    desk.write(
        "mine.toml",
        format!(
            "dialect = 'zls'\ncompile = 'sh mycc.sh {{source}} {{flags}}'\nrun = 'sh compiled.sh'\nflags = ['-a', '-b', ['-O1', '-O2']]\n\
             [traces]\npattern = 'out: (\\S+)'\n[profile]\nwithout = ['tuples', 'variants']\n{profile}"
        ),
    );
}

#[test]
fn the_flags_of_a_finding_are_minimised_and_replayed() {
    let desk = Desk::new();
    compiler(
        &desk,
        r#"options="--pass commute"; case "$*" in *-b*-O*) options="--pass normalise --fault fby-loses-delay";; esac"#,
        "",
    );
    desk.run("fuzz --target mine.toml --seed 1 --size 8 --programs 400 --max-findings 1 --out out")
        .is(1, "`mine -b -O1` changes");
    desk.run("replay out").is(1, "`mine -b -O1` changes");
}

#[test]
fn a_front_end_that_lets_a_flaw_through_is_reported() {
    let desk = Desk::new();
    let lenient = format!(
        r#"options="--pass commute"; {BINARY:?} check $source 2>&1 | grep -E '(type|clock|causality) error' >&2 && exit 1"#
    );
    compiler(&desk, &lenient, "checks = ['type', 'clock', 'causality', 'initialisation']");
    desk.run("fuzz --target mine.toml --seed 1 --size 8 --programs 300 --out out")
        .is(1, "accepts a program with an error of initialisation");
    let [finding] = &desk.findings("out")[..] else { panic!("{:?}", desk.findings("out")) };
    assert!(finding["kind"] == "accepts-invalid" && finding["lines"] == 2, "{finding}");
    assert!(desk.json("out/summary.json")["invalid_programs"].as_u64() > Some(5));
    desk.run("replay out").is(1, "FAILS");
}

#[test]
fn a_batch_finds_what_single_programs_do() {
    let desk = Desk::new();
    compiler(&desk, r#"options="--pass automata --fault history-lost""#, "");
    desk.write("mine.toml", desk.read("mine.toml").replace("flags = ", "# "));
    let [single, batched] = [1, 8].map(|batch| {
        desk.run(&format!("fuzz --target mine.toml --seed 1 --size 14 --programs 100 --no-steering --batch {batch} --out b{batch}")).is(1, "");
        desk.findings(&format!("b{batch}"))
    });
    assert_eq!(single, batched);
}

#[test]
fn outputs_that_cannot_be_read_are_no_finding() {
    let desk = Desk::new();
    desk.write("mine.toml", "dialect = 'lus'\nrun = 'echo hello'");
    desk.run("fuzz --target mine.toml --programs 5").is(3, "even the simplest");
}

#[test]
fn a_mistake_is_explained_at_its_line() {
    let desk = Desk::new();
    for (text, message) in [
        ("", "1: a target needs `dialect` or `extends`"),
        ("dialect = 'lus'\nrn = 'x'", "2: unknown field `rn`"),
        ("\nextends = 'heptc'", "2: `heptc` is none of: zrun, heptagon"),
        ("dialect = 'lus'", "1: a target with a `dialect` needs `run`"),
        ("dialect = 'lus'\ncompile = 'cc'", "2: `compile` needs `run`"),
        ("dialect = 'lus'\nrun = 'go {sorce}'", "2: `{sorce}` is none of: {source}"),
        ("dialect = 'lus'\nrun = 'a | b'", "2: commands run without a shell"),
        ("dialect = 'lus'\nrun = 'go'\nflags = ['-O']", "3: no command has `{flags}`"),
        ("dialect = 'heptagon'\ntransform = 'cat'", "2: `transform` needs the dialect"),
        ("extends = 'zrun'\n[profile]\nwithout = [\n'float']", "4: `float` is none of: floats"),
        ("extends = 'zrun'\n[profile]\nint-bits = 8", "3: this must be from 32 to 64"),
        ("dialect = 'lus'\nrun = 'go'\n[traces]\npattern = '('", "4: "),
        ("dialect = lus", "1: "),
    ] {
        desk.write("t.toml", text).run("fuzz --target t.toml").is(2, &format!("t.toml:{message}"));
    }
}
