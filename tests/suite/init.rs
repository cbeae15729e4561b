//! From a compiler's commands to a campaign, on the compilers of `examples/toy`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::common::{BINARY, Said, Scratch};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const TO_C: &str = "--compile './toy c {source} BUG'";
const COURSE: &str = "--run './toy course {source} BUG'";
const BRACE: &str = "--compile './toy brace {source} {node} BUG'";
const STAGED: &str = "--compile './toy staged {source} BUG' --run './toy vm program.vm'";

/// Cargo builds no example for `cargo test --test suite`.
static TOY: LazyLock<PathBuf> = LazyLock::new(|| {
    let toy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("toy");
    let mut rustc = Command::new("rustc");
    rustc
        .args(["--edition", "2024", "-O", "-o"])
        .arg(&toy)
        .arg(format!("{ROOT}/examples/toy/main.rs"));
    assert!(rustc.status().unwrap().success());
    toy
});

fn with_toy() -> Scratch {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(&*TOY, scratch.path("toy")).unwrap();
    scratch
}

fn init(commands: &str, bug: &str) -> (Scratch, Said) {
    let (scratch, flag) = (with_toy(), if bug.is_empty() { "" } else { "--bug " });
    let said = scratch.run(&format!("init {}", commands.replace("BUG", &format!("{flag}{bug}"))));
    (scratch, said.is(0, "Wrote target.toml"))
}

fn assert_green(scratch: &Scratch) {
    scratch.run("fuzz --target target.toml --programs 200 --seed 1 --out out").is(0, "");
    let summary = scratch.json("out/summary.json");
    assert!(summary["fully_compared"].as_u64().unwrap() >= 180, "{summary:#}");
}

/// Gives the report of the first finding, whose script must tell the bug from its absence.
fn assert_found(scratch: &Scratch, bug: &str) -> String {
    let line = "fuzz --target target.toml --programs 2000 --max-findings 1 --seed 1 --out out";
    scratch.run(line).is(1, "changes the output streams");
    let folder = format!("out/findings/{}", scratch.findings("out")[0]["id"].as_str().unwrap());
    let script = scratch.read(&format!("{folder}/reproduce.sh"));
    for (text, code) in [(script.clone(), 1), (script.replace(&format!("--bug {bug}"), ""), 0)] {
        let elsewhere = Scratch::new();
        let ran =
            Command::new("sh").arg(elsewhere.write("r.sh", &text).path("r.sh")).output().unwrap();
        assert_eq!(ran.status.code(), Some(code), "{text}\n{ran:?}");
    }
    scratch.read(&format!("{folder}/report.md"))
}

/// `mode` is the toy's first argument.
fn assert_checks_a_commit(scratch: &Scratch, mode: &str) {
    scratch.executable("slipped", "exec \"${0%/*}/toy\" \"$@\" --bug at-most-is-less");
    let fuzz = |[now, then]: [&str; 2], programs: u32| {
        let builds = format!("--tool './{now} {mode}' --previous './{then} {mode}' --only-changes");
        scratch.run(&format!(
            "fuzz --target target.toml {builds} --programs {programs} --seed 1 --max-findings 1"
        ))
    };
    fuzz(["slipped", "slipped"], 20).is(0, "changed in");
    fuzz(["slipped", "toy"], 200).is(1, "The earlier build gets this program right");
    fuzz(["toy", "slipped"], 200).is(0, "fixed: mismatch");
}

#[test]
fn a_script_tells_a_float_from_one_that_is_very_near() {
    let scratch = Scratch::new();
    let run = format!("{BINARY:?} run $1 --inputs $2 --format csv");
    scratch.write("run.sh", format!("{run} | sed 's/^0[.]0$/1e-200/'"));
    scratch.write("t.toml", "dialect = 'zls'\nrun = 'sh {here}/run.sh {source} {inputs}'");
    scratch.write("zero.zls", "let node top() returns (o) o = 0.0");
    scratch.run("fuzz --from . --target t.toml --programs 1 --out out").is(1, "1e-200");
    let id = scratch.findings("out")[0]["id"].as_str().unwrap().to_owned();
    let script = scratch.path(&format!("out/findings/{id}/reproduce.sh"));
    let status = || Command::new("sh").arg(&script).output().unwrap().status.code();
    assert_eq!(status(), Some(1));
    scratch.write("run.sh", run);
    assert_eq!(status(), Some(0));
}

#[test]
#[ignore = "a long campaign"]
fn long_an_interpreter_on_csv_goes_from_init_to_a_green_run() {
    let (scratch, said) =
        init(&COURSE.replace("BUG", "--rationals --trace out.csv --refuse panic"), "");
    said.is(0, "entry node    main").is(0, "64 bits, division truncates").is(0, "exact rationals");
    let file = scratch.read("target.toml");
    for line in [
        "float = \"float\"",
        "divide = \"/\"",
        "file = \"out.csv\"",
        "function = false",
        "unequal = false",
        "when-not = \"whenot {clock}\"",
        "restart = \"reset {node}({arguments}) every {condition}\"",
    ] {
        assert!(file.lines().any(|own| own == line), "{line}\n{file}");
    }
    assert_green(&scratch);
    assert_checks_a_commit(&scratch, "course");
    scratch.run(&format!("init {COURSE}")).is(2, "--force");

    let generated = scratch.run("gen --target target.toml --seed 3").is(0, "node main(").out;
    scratch
        .write("own.lus", generated)
        .run("check own.lus --dialect target.toml")
        .is(0, "node main");

    // A file that claims too much is told of every cure at once.
    let boastful = file.replace("assert = false\n", "").replace("\nunequal = false", "");
    scratch.write("boast.toml", boastful);
    let said = scratch.run("fuzz --target boast.toml --programs 40 --seed 1 --max-findings 1");
    let cure = said.err.lines().find(|line| line.contains("without")).unwrap_or_default();
    assert!(cure.contains("\"assert\"") && cure.contains("\"unequal\""), "{said:?}");

    scratch.write("deaf.toml", file.replace("output = \"csv\"", "output = \"json\""));
    let said = scratch.run("fuzz --target deaf.toml --programs 8 --seed 1 --max-findings 1");
    assert!(said.code != 0 && (said.out + &said.err).contains("traces.output"));
}

#[test]
#[ignore = "a long campaign"]
fn long_a_compiler_that_prints_its_c_and_exits_with_0_goes_from_init_to_a_green_run() {
    let flags = "--flag=--chatter --flag='--bug if-drops-not'";
    let (scratch, said) =
        init(&format!("{} {flags}", BRACE.replace("BUG", "--print --refuse quietly")), "");
    let said = said.is(0, "32 bits").is(0, "float as \"double\"").is(0, "and as \"&&\"");
    said.is(0, "checks        type, causality").is(0, "With `--chatter` not even");
    assert_found(&scratch, "if-drops-not");
    let file = scratch.read("target.toml");
    scratch.write("target.toml", file.replace("flags = [\"--bug if-drops-not\"]", ""));
    std::fs::remove_dir_all(scratch.path("out")).unwrap();
    assert_green(&scratch);
}

#[test]
#[ignore = "a long campaign"]
fn long_each_limit_is_found_and_hides_no_bug_in_c_that_has_no_main() {
    let limits =
        ["fby-literal", "if-variable", "every-variable", "no-tuples", "flat-calls", "flat-fby"];
    let options = format!("--refuse exception --chatter --limit {} BUG", limits.join(" --limit "));
    let (scratch, said) = init(&TO_C.replace("BUG", &options), "reset-misses-nested");
    let lines = said
        .out
        .lines()
        .filter(|line| line.starts_with("syntax.operands") || line.contains("split-"));
    let mut lines = Vec::from_iter(lines.map(|line| line.rsplit('.').next().unwrap()));
    lines.sort_unstable();
    let expected = [
        "call-result = \"variable\"",
        "fby-delayed = \"flat\"",
        "fby-first = \"literal\"",
        "if-condition = \"variable\"",
        "restart-condition = \"variable\"",
        "split-equations = true",
    ];
    assert_eq!(lines, expected, "{}", said.out);
    assert!(assert_found(&scratch, "reset-misses-nested").contains("every"));
    let file = scratch.read("target.toml").replace("--bug reset-misses-nested", "");
    std::fs::remove_dir_all(scratch.path("out")).unwrap();
    assert_green(scratch.write("target.toml", &file));
    assert_checks_a_commit(&scratch, "c");

    // A maintainer who takes a limit for a bug deletes its line.
    scratch.write("target.toml", file.replace("\nfby-delayed = \"flat\"", ""));
    scratch
        .run("fuzz --target target.toml --programs 200 --max-findings 1 --seed 1 --out strict")
        .is(1, "rejects");
}

#[test]
#[ignore = "a long campaign"]
fn long_an_unheard_of_language_is_learnt_from_examples_and_from_an_edited_file() {
    let scratch = with_toy();
    std::fs::create_dir(scratch.path("own")).unwrap();
    scratch.write(
        "own/sum.odd",
        "proc main(n : integral) gives (s : integral) : start s = (0 fby s) + n ~ 3; stop",
    );
    let line = "init --run './toy odd {source} --endless --refuse curtly' --examples own";
    // No example has a local variable.
    scratch.run(line).is(3, "to write local variables").is(3, "--from target.partial.toml");
    let partial = scratch.read("target.partial.toml");
    scratch.write(
        "target.partial.toml",
        partial.replace("[syntax.words]", "[syntax.words]\nvar = 'decl'"),
    );
    scratch.run("init --from target.partial.toml --examples own").is(0, "modulo as \"~\"");
    let file = scratch.read("target.toml");
    assert!(file.contains("extension = \"odd\"") && file.contains("endless = true"), "{file}");
    assert!(
        assert_found(
            scratch.write("target.toml", file.replace("--endless", "--endless --bug if-drops-not")),
            "if-drops-not"
        )
        .contains("proc")
    );
}

#[test]
fn each_layout_is_written_as_the_manual_shows_and_read_back() {
    let scratch = Scratch::new();
    scratch.write(
        "copy.zls",
        "let node top(c : bool, i : int) returns (d : bool, j : int) d = c and j = i",
    );
    scratch.write("run.sh", "tee -a \"${0%/*}/seen\" | sed 's/c=/d=/; s/ i=/ j=/; s/^i=/o=/'");
    for (layout, part) in [("named", "\nc=true i="), ("json-rows", "]\n[true,")] {
        let file = format!(
            "dialect = 'lus'\nrun = 'sh {{here}}/run.sh'\ntraces = {{ input = '{layout}', output = '{layout}' }}"
        );
        scratch.write("seen", "").write("t.toml", file);
        scratch
            .run(&format!("fuzz --from . --target t.toml --programs 1 --out {layout}"))
            .is(0, "");
        assert_eq!(scratch.json(&format!("{layout}/summary.json"))["fully_compared"], 1);
        assert!(scratch.read("seen").contains(part), "{}", scratch.read("seen"));
    }
}

#[test]
fn a_compiler_that_exits_with_0_and_writes_no_c_has_refused() {
    let scratch = Scratch::new();
    scratch.write("f.zls", "let node top(i : int) returns (o : int) o = i fby i");
    scratch.write(
        "t.toml",
        "dialect = 'lus'\nentry = 'main'\nrun = './program {steps}'\ntraces = { input = 'words', output = 'words' }\n\
         compile = ['sh {here}/c.sh {source}', '{cc} -o program {c-files}']",
    );
    let copy = r#"int main() { int i; while (scanf("%d", &i) == 1) printf("%d\n", i); }"#;
    scratch.write("copy.txt", format!("#include <stdio.h>\n{copy}\n"));
    scratch.write("c.sh", "if grep -q fby $1; then echo no; else cp \"${0%/*}/copy.txt\" a.c; fi");
    scratch
        .run("fuzz --from . --target t.toml --programs 1 --out out")
        .is(1, "rejects a valid program");

    // Nor is a compiler set up wrongly whose code breaks on the name `i`, which a campaign tries first.
    scratch.write(
        "c.sh",
        "if grep -qw i $1; then echo 'int i; char i;'; else cat \"${0%/*}/copy.txt\"; fi > a.c",
    );
    scratch.run("fuzz --from . --target t.toml --programs 1 --out clash").is(1, "invalid code");
}

#[test]
fn a_driver_in_rust_calls_code_that_has_no_main() {
    let scratch = Scratch::new();
    let code = "pub mod top { #[derive(Default)] pub struct Memory(i32); impl Memory { \
                pub fn step(&mut self, c: bool, i: i32) -> (i32, bool) { self.0 += i; (self.0, c) } } }";
    // A campaign starts with a node that copies its one input.
    let copy = "pub mod top { #[derive(Default)] pub struct Memory; impl Memory { pub fn step(&mut self, i: i32) -> i32 { i } } }";
    scratch.write("sum.rs", code).write("copy.rs", copy);
    scratch.write("c.sh", "grep -q bool $1 && n=sum || n=copy; cp \"${0%/*}/$n.rs\" source.rs");
    scratch.write(
        "t.toml",
        format!(
            "dialect = 'lus'\ncompile = ['sh {{here}}/c.sh {{source}}', 'rustc -A warnings -o program driver.rs']\n\
             run = './program'\ndriver = '{ROOT}/examples/targets/driver.rs.jinja'\ntraces = {{ input = 'words', output = 'words' }}"
        ),
    );
    scratch.write(
        "sum.zls",
        "let node top(c : bool, i : int) returns (s : int, d : bool) s = (0 fby s) + i and d = c",
    );
    scratch.run("fuzz --from . --target t.toml --programs 1 --out out").is(0, "");
    assert_eq!(scratch.json("out/summary.json")["fully_compared"], 1);
}

#[test]
#[ignore = "a long campaign"]
fn long_a_main_node_that_has_no_inputs_gets_constants_and_its_steps_when_it_is_compiled() {
    let (scratch, said) = init(&STAGED.replace("BUG", "--steps {steps} --limit one-output"), "");
    let said = said.is(0, "so each program has one");
    said.is(0, "entry node    source").is(0, "inputs        constants").is(0, "let as \"begin\"");
    assert_green(&scratch);
}

#[test]
#[ignore = "a long campaign"]
fn long_a_bug_that_a_probe_meets_is_no_missing_feature_and_a_users_driver_is_used() {
    let commands = BRACE.replace("brace", "brace --no-main");
    let (scratch, said) = init(
        &format!("{commands} --driver {ROOT}/examples/targets/driver.c.jinja"),
        "at-most-is-less",
    );
    said.is(0, "That is a finding").is(0, "operators.at-most");
    assert!(!scratch.read("target.toml").contains("at-most = false"));
    assert!(assert_found(&scratch, "at-most-is-less").contains("<="));
}

#[test]
#[ignore = "a long campaign"]
fn long_a_division_that_does_not_fit_its_remainder_is_reported_until_the_file_says_that_it_is_meant()
 {
    let (scratch, said) = init(STAGED, "floor-division");
    said.is(0, "json-lines").is(0, "division follows no one rule");
    assert!(assert_found(&scratch, "floor-division").contains(" div "));
    // The toy's remainder still truncates, so the two do not fit together.
    let file = scratch.read("target.toml").replace("[profile]", "[profile]\nfloored = true");
    scratch.write("target.toml", file.replace("modulo = \"rem\"", "modulo = false"));
    std::fs::remove_dir_all(scratch.path("out")).unwrap();
    assert_green(&scratch);
}

#[test]
fn init_says_what_it_lacked() {
    let scratch = with_toy();
    scratch.executable(
        "unrunnable",
        "./toy staged $1 && echo > program.bin".replace("./toy", TOY.to_str().unwrap()).as_str(),
    );
    scratch
        .run("init --compile './unrunnable {source}'")
        .is(3, "could not run it")
        .is(3, "node source(");
    scratch.run("init --compile './none {source}'").is(3, "none");
    scratch.run("init --run 'true {source}'").is(3, "prints nothing and writes no file");
    scratch.run("init --compile 'sleep 60' --timeout 0.4s").is(3, "in 2 runs").is(3, "never ends");
    scratch.run("init --run 'true {source}' --examples .").is(2, "no file in . has a node");
    assert!(!scratch.path("target.toml").exists());
}

/// Each `$ ` line of a `console` block runs, and the lines below it must be in what it prints.
#[test]
#[ignore = "a long campaign"]
fn long_the_commands_of_the_tutorial_print_what_it_shows() {
    let (scratch, page) = (with_toy(), std::fs::read_to_string(format!("{ROOT}/docs/tutorial.md")));
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), env!("PATH"));
    let mut count = 0;
    for block in page.unwrap().split("```console").skip(1) {
        for step in block.split("```").next().unwrap().split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let mut shell = Command::new("sh");
            shell.arg("-c").arg(format!("exec 2>&1; {command}")).env("PATH", &path);
            let printed = shell.current_dir(scratch.path("")).output().unwrap().stdout;
            let printed = String::from_utf8(printed).unwrap();
            for part in shown.lines().flat_map(|line| line.split('…')) {
                assert!(printed.contains(part.trim()), "{command}\nlacks {part:?}:\n{printed}");
            }
            count += 1;
        }
    }
    assert!(count >= 6);
}
