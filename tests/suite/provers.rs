//! A model checker that gives a wrong verdict or a false counterexample is caught.

use crate::common::Scratch;

/// Answers as Kind 2 does for the program `o = i`. Its counterexample is the stream that the true
/// property states. `planted.sh` may then change its verdicts or that stream, and `interpreter.sh`
/// may name a digit that the interpreter adds to each output.
pub const PROVER: &str = r#"
stream() { awk -v name="$1" '
  { values = values (NR > 1 ? "," : "") "[" NR - 1 "," $0 "]" }
  END { printf "[{\"streams\": [{\"name\": \"%s\", \"instantValues\": [%s]}]}]", name, values }'; }
verdict() { echo "{\"objectType\": \"property\", \"name\": \"$1\", \"answer\": {\"value\": \"$2\"}$3}"; }
echo '['
. "$(dirname "$0")/interpreter.sh"
case "$*" in
--version) exit;;
*interpreter*)
  echo "{\"objectType\": \"execution\", \"trace\": $(grep -oE -e '-?[0-9]+' inputs.json | sed "s/$/$wrong/" | stream o)}"
  exit;;
esac
of_true=valid of_false=falsifiable
values=$(sed -n '/true_property =/,/;/p' shrunk.lus | sed 's/.*output_0 =//' | grep -oE -e '-?[0-9]+')
. "$(dirname "$0")/planted.sh"
verdict true_property $of_true
verdict false_property $of_false ", \"counterExample\": $(echo "$values" | stream output_0)"
"#;

fn night(planted: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    scratch
        .write("own/copy.zls", "let node top(i : int) returns (o : int) o = i")
        .write("prover.sh", PROVER)
        .write("planted.sh", planted)
        .write("interpreter.sh", "")
        .write("t.toml", "extends = 'kind2'\nflags = []\n[profile]\nchecks = []");
    let tool = format!("sh {}", scratch.path("prover.sh").display());
    let options = "--from own --variants 0 --seed 1 --programs 1 --out out";
    (scratch, format!("fuzz --target t.toml --tool {tool:?} {options}"))
}

#[test]
fn an_honest_prover_passes() {
    let (scratch, fuzz) = night("");
    scratch.run(&fuzz).is(0, "1 program agreed");
}

#[test]
fn a_prover_that_knows_nothing_is_no_green_run() {
    let (scratch, fuzz) = night("of_true=unknown of_false=unknown");
    scratch.run(&fuzz).is(3, "the prover gives no verdict in time");
}

#[test]
fn each_fault_of_a_prover_is_a_finding_that_its_script_reproduces() {
    // The plainest program is tried first, on other inputs, and must not crash.
    let engine_fails = r#"[ $(echo "$values" | wc -l) = 3 ] ||
        echo '{"objectType": "log", "level": "fatal", "value": "Runtime error in IC3: Not_found"}'"#;
    let changed = r#"values=$(echo "$values" | sed 's/$/7/')"#;
    for (planted, kind, title) in [
        ("of_false=valid", "wrong-verdict", "proves a false property"),
        ("of_true=falsifiable", "wrong-verdict", "refutes a true property"),
        (changed, "wrong-verdict", "gives a false counterexample"),
        (engine_fails, "crash", "Runtime error in IC3"),
    ] {
        let (scratch, fuzz) = night(planted);
        scratch.run(&fuzz).is(1, title);
        // Shrinking also meets programs that the stand-in's interpreter gets wrong.
        let finding = scratch.findings("out").into_iter().find(|it| it["kind"] == kind).unwrap();
        let script =
            scratch.path(&format!("out/findings/{}/reproduce.sh", finding["id"].as_str().unwrap()));
        let status = || std::process::Command::new("sh").arg(&script).output().unwrap().status;
        assert_eq!(status().code(), Some(1), "{planted}");
        scratch.write("planted.sh", "");
        assert_eq!(status().code(), Some(0), "{planted}");
    }
}

#[test]
fn a_counterexample_that_ends_before_the_property_fails_is_false() {
    let (scratch, fuzz) = night(r#"values=$(echo "$values" | head -n 1)"#);
    scratch.run(&fuzz).is(1, "gives a false counterexample").is(1, "The property holds");
}

#[test]
fn a_wrong_interpreter_does_not_hide_a_wrong_verdict() {
    let (scratch, fuzz) = night("of_false=valid");
    scratch.write("interpreter.sh", "wrong=7").run(&fuzz).is(1, "2 findings");
    assert_eq!(scratch.findings("out")[0]["kind"], "wrong-verdict");
}

#[test]
#[ignore = "needs kind2, z3 and jkind on the path"]
fn real_provers_that_are_made_to_say_valid_are_caught() {
    for name in ["kind2", "jkind"] {
        // The pipe hides a crash, so the program is one that neither crashes on.
        let (scratch, _) = night("");
        scratch.write("unsound.sh", format!("{name} \"$@\" | sed s/falsifiable/valid/"));
        let tool = format!("sh {}", scratch.path("unsound.sh").display());
        let options = "--from own --variants 0 --seed 1 --programs 1 --time 25s";
        let said = scratch.run(&format!("fuzz --target {name} --tool {tool:?} {options}"));
        said.is(1, "proves a false property");
    }
}
