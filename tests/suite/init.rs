//! From a compiler's commands to a campaign, on the three compilers of `examples/toy`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::common::{BINARY, Said, Scratch};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const COURSE: &str = "--run './toy course {source} BUG'";
const BRACE: &str = "--compile './toy brace {source} {node} BUG'";
const STAGED: &str = "--compile './toy staged {source} BUG' --run './toy vm program.vm'";

/// Cargo builds no example for `cargo test --test suite`.
static TOY: LazyLock<PathBuf> = LazyLock::new(|| {
    let toy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("toy");
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition", "2024", "-o"]).arg(&toy).arg(format!("{ROOT}/examples/toy/main.rs"));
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
    assert!(summary["fully_compared"].as_u64().unwrap() >= 190, "{summary:#}");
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
    let (scratch, said) = init(COURSE, "");
    said.is(0, "entry node    main").is(0, "64 bits, division truncates");
    let file = scratch.read("target.toml");
    for line in [
        "float = \"float\"",
        "divide = \"/\"",
        "function = false",
        "unequal = false",
        "when-not = \"whenot {clock}\"",
        "restart = \"reset {node}({arguments}) every {condition}\"",
    ] {
        assert!(file.lines().any(|own| own == line), "{line}\n{file}");
    }
    assert_green(&scratch);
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
fn a_compiler_to_c_goes_from_init_to_a_green_run() {
    let (scratch, said) = init(BRACE, "");
    said.is(0, "32 bits").is(0, "float as \"double\"").is(0, "and as \"&&\"");
    assert_green(&scratch);
}

#[test]
#[ignore = "a long campaign"]
fn long_a_compiler_in_two_stages_on_json_goes_from_init_to_a_green_run() {
    let (scratch, said) = init(STAGED, "");
    said.is(0, "entry node    source").is(0, "json-lines").is(0, "let as \"begin\"");
    assert_green(&scratch);
}

#[test]
#[ignore = "a long campaign"]
fn long_a_bug_that_a_probe_meets_is_no_missing_feature_and_c_without_a_main_gets_a_driver() {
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
fn long_floor_division_is_reported_until_the_file_says_that_it_is_meant() {
    let (scratch, said) = init(STAGED, "floor-division");
    said.is(0, "set `floored = true`");
    assert!(assert_found(&scratch, "floor-division").contains(" div "));
    // The toy's remainder still truncates, so the two do not fit together.
    let file = scratch.read("target.toml").replace("# floored", "floored");
    scratch.write("target.toml", file.replace("modulo = \"rem\"", "modulo = false"));
    std::fs::remove_dir_all(scratch.path("out")).unwrap();
    assert_green(&scratch);
}

#[test]
fn init_says_what_it_lacked() {
    let scratch = with_toy();
    let line = "init --compile './toy brace --no-main {source} {node}'";
    scratch.run(line).is(3, "--driver if its code has no main program").is(3, "node top(");
    scratch.run("init --compile './none {source}'").is(3, "none");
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
