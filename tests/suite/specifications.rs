//! Campaigns on specifications, against a stand-in for Kind 2 and against what the real one printed.

use syncsmith_adapters::{CommandLine, Job, Outcome, Outside, Setup, Target, TargetFile};
use syncsmith_spec::{Specification, Verdict};

use crate::common::{BINARY, Scratch, corpus};
use crate::provers::PROVER;

/// Turns the lines of `check --verdicts` into a report of Kind 2.
const REPORT: &str = r#"
BEGIN { print "[\n{\"objectType\" : \"analysisStart\", \"top\" : \"top\"}" }
{
  split($0, halves, ": "); count = split(halves[1], places, ", as called at "); name = "claim" NR
  for (at = 2; at <= count; at++) { sub(":", "C", places[at]); name = "n[L" places[at] "]." name }
  line = places[1]; sub(/.* /, "", line); steps = halves[2]; sub(/.* /, "", steps)
  answer = /true$|unreachable$/ ? "valid" : /known$/ ? "unknown" : "falsifiable"
  print "{\"objectType\" : \"property\", \"name\" : \"" name "\", \"line\" : " line ", \"column\" : 1,"
  print " \"source\" : \"" (/^mode/ ? "NonVacuityCheck" : "Any") "\", \"k\" : " steps + 0 ","
  print " \"answer\" : {\"value\" : \"" answer "\"}}"
}
END { print "{\"objectType\" : \"analysisStop\"}" }
"#;

/// A prover that first misreads the program as `planted.sed` says.
fn prover(planted: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    let own = format!(
        r#"here=$(dirname "$0")
case "$*" in --version|*interpreter*) . "$here/dataflow.sh"; exit;; esac
! grep -q true_property shrunk.lus || {{ . "$here/dataflow.sh"; exit; }}
{BINARY:?} check --verdicts shrunk.lus > /dev/null || [ -s "$here/lax" ] || exit 3
sed -E -f "$here/planted.sed" shrunk.lus > misread.lus
{BINARY:?} check --verdicts misread.lus | awk -f "$here/report.awk""#
    );
    scratch.write("prover.sh", own).write("dataflow.sh", PROVER).write("report.awk", REPORT);
    scratch.write("planted.sed", planted).write("planted.sh", "").write("interpreter.sh", "");
    scratch.write("t.toml", "extends = 'kind2'\nflags = []");
    let tool = format!("sh {}", scratch.path("prover.sh").display());
    (scratch, format!("--target t.toml --tool {tool:?} --language specifications --jobs 1"))
}

fn script_status(scratch: &Scratch, id: &str) -> Option<i32> {
    let script = scratch.path(&format!("out/findings/{id}/reproduce.sh"));
    std::process::Command::new("sh").arg(script).output().unwrap().status.code()
}

fn is_caught(planted: &str, words: &str) {
    let (scratch, target) = prover(planted);
    scratch
        .run(&format!("fuzz {target} --seed 1 --programs 300 --max-findings 1 --out out"))
        .is(1, "wrong-verdict");
    let finding = &scratch.findings("out")[0];
    let id = finding["id"].as_str().unwrap();
    let program = scratch.read(&format!("out/findings/{id}/shrunk.lus"));
    assert!(program.contains(words) && program.lines().count() <= 25, "{program}");
    let replay =
        format!("replay out/findings/{id} {}", target.split(" --language").next().unwrap());
    assert_eq!((scratch.run(&replay).code, script_status(&scratch, id)), (1, Some(1)));
    scratch.write("planted.sed", "");
    assert_eq!((scratch.run(&replay).code, script_status(&scratch, id)), (0, Some(0)));
}

#[test]
fn a_prover_that_drops_an_assumption_is_caught() {
    is_caught("s/^  assume .*/  assume true;/", "assume");
}

#[test]
fn a_prover_that_ignores_a_refinement_is_caught() {
    is_caught(
        r"s/(subtype \{ k[0-9]+ : bool|subtype \{ k[0-9]+ : int) \| [^{}]* \}/\1 | true }/",
        "subtype",
    );
}

#[test]
fn a_prover_that_gets_the_range_of_a_quantifier_wrong_is_caught() {
    is_caught(r"s/((forall|exists) \(k[0-9]+ : subrange \[)/\11 + /", "subrange");
}

#[test]
fn an_honest_prover_passes_and_a_lax_one_is_told_the_rule() {
    let (scratch, target) = prover("");
    scratch
        .run(&format!("fuzz {target} --seed 2 --programs 12 --out first"))
        .is(0, "programs agreed")
        .is(0, "not compared: the prover assumes a guarantee that may be false");
    let next = format!("fuzz {target} --seed 3 --programs 4 --baseline first --max-findings 1");
    scratch.run(&format!("{next} --out second")).is(0, "");
    scratch
        .write("lax", "yes")
        .run(&format!("{next} --out third"))
        .is(1, "This program must be refused, since");
}

#[test]
fn a_wrong_verdict_is_old_if_the_earlier_build_gives_it_at_a_second_try() {
    let (scratch, target) = prover("s/, 2]/, 1]/");
    std::fs::create_dir(scratch.path("own")).unwrap();
    scratch.write("own/a.lus", "node top(\n  i : subrange [0, 2] of int\n) returns (o : int);\nlet\n  o = i;\n  check o < 2;\ntel\n");
    let fuzz = format!(
        "fuzz {target} --from own --programs 1 --previous 'sh {}'",
        scratch.path("old.sh").display()
    );
    let unsure = r#"sh "$here/prover.sh" "$@" | sed 's/"valid"/"unknown"/'"#;
    scratch.write("old.sh", format!("here=$(dirname \"$0\"); {unsure}"));
    scratch.run(&format!("{fuzz} --out never")).is(1, "proves a false property");
    let at_first = format!(
        r#"here=$(dirname "$0"); seen="$here/seen$(cat shrunk.lus | cksum)"
if [ -e "$seen" ]; then sh "$here/prover.sh" "$@"; else touch "$seen"; {unsure}; fi"#
    );
    scratch.write("old.sh", at_first).run(&format!("{fuzz} --out later")).is(0, "");
}

#[test]
fn a_crash_on_a_program_with_no_claims_gets_a_cure() {
    let (scratch, target) = prover("");
    let crash = "! grep -q 'const .*map<' shrunk.lus || { echo 'Fatal error: exception Not_found'; exit 2; }\n";
    scratch.write("prover.sh", crash.to_owned() + &scratch.read("prover.sh"));
    scratch
        .run(&format!("fuzz {target} --seed 1 --programs 200 --max-findings 1 --out out"))
        .is(1, "Not_found");
    let id = &scratch.findings("out")[0]["id"];
    let stored = scratch.read(&format!("out/findings/{}/finding.json", id.as_str().unwrap()));
    assert!(stored.contains("constant-declaration") && stored.contains("\"removal\""), "{stored}");
}

#[test]
fn only_the_built_in_targets_get_specifications_unasked() {
    let (scratch, target) = prover("");
    let target = target.replace(" --language specifications", "");
    let count = |options: &str, out: &str| {
        scratch.run(&format!(
            "fuzz {options} --seed 1 --programs 3 --time 20s --max-findings 1 --out {out}"
        ));
        let stored = ["outcomes.jsonl", "failures.jsonl"]
            .map(|it| std::fs::read_to_string(scratch.path(&format!("{out}/{it}"))));
        stored
            .into_iter()
            .flatten()
            .map(|it| it.matches("\"specification\":").count())
            .sum::<usize>()
    };
    assert_eq!(count(&target, "by-file"), 0);
    assert!(count(&target.replace("t.toml", "kind2"), "built-in") > 0);
    scratch
        .run("fuzz --language mixed")
        .is(2, "--language mixed goes with the targets `kind2` and `jkind`");
}

#[test]
fn a_users_file_is_checked_and_tested_with_its_claims() {
    let (scratch, target) = prover("s/, 2]/, 1]/");
    let text = "node top(\n  i : subrange [0, 2] of int\n) returns (s : set<int>);\nlet\n  s = { i };\n  check not (2 in s);\ntel\n";
    std::fs::create_dir(scratch.path("own")).unwrap();
    for saved in [format!("\u{feff}{}", text.replace('\n', "\r\n")), text.to_owned()] {
        scratch
            .write("own/a.lus", saved)
            .run("check own/a.lus --dialect kind2")
            .is(0, "property on line 6: false at instant 0");
    }
    scratch.run(&format!("fuzz {target} --from own --programs 1")).is(1, "proves a false property");
    // A file that is a dataflow program too keeps its claims.
    let plain = "node top(\n  i : subrange [0, 2] of int\n) returns (o : int);\nlet\n  o = i;\n  --%PROPERTY o < 2;\ntel\n";
    let mixed = target.replace("language specifications", "language mixed");
    scratch
        .write("own/a.lus", plain)
        .run(&format!("fuzz {mixed} --from own --variants 0 --programs 2 --out both"))
        .is(1, "proves a false property");
    scratch
        .write("b.lus", text.replace("2 in", "true in"))
        .run("check b.lus --dialect kind2")
        .is(1, "b.lus:6:14: type error");
}

/// Each report has the answers of the real Kind 2, without its counterexamples.
#[test]
fn each_verdict_that_kind_2_gave_is_the_known_one() {
    let scratch = Scratch::new();
    let mut setup = Setup::default();
    scratch.executable("kind2", "cat \"$0.json\"").write("kind2.json", "");
    setup.tool = scratch.path("kind2").to_str().map(CommandLine::new);
    let kind2 = Outside::new(TargetFile::built_in("kind2").unwrap(), setup).unwrap();
    let case =
        syncsmith::Case { program: Default::default(), node: "top".into(), inputs: Vec::new() };
    let files = std::fs::read_dir(corpus("specifications")).unwrap().map(|it| it.unwrap().path());
    let mut known = 0;
    for path in files.filter(|it| it.extension().unwrap() == "lus") {
        let specification = Specification::read(&std::fs::read_to_string(&path).unwrap()).unwrap();
        let mut job = Job::new(&case, 1);
        job.specification = Some(&specification);
        let outcome = |report: &str| {
            scratch.write("kind2.json", report);
            kind2.run(&job).unwrap()
        };
        let report = std::fs::read_to_string(path.with_extension("json")).unwrap();
        let (right, wrong) = (outcome(&report), outcome(&report.replace("falsifiable", "valid")));
        assert!(matches!(right.outcome, Outcome::Outputs(_)), "{path:?}: {right:?}");
        assert_eq!(wrong.outcome, Outcome::WrongVerdict, "{path:?}");
        known +=
            specification.verdicts().claims.values().filter(|it| **it != Verdict::Unknown).count();
    }
    assert!(known > 200, "{known}");
}
