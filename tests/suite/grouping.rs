//! A failure is known only on evidence, so a known bug must not hide a new one.

use syncsmith_campaign::Subject;
use syncsmith_reports::Finding;
use syncsmith_triage::Symptom;

use crate::common::{BINARY, Said, Scratch};
use crate::defects::findings_by_defect;

/// Three bugs whose shrunk programs all have one `fby` and nothing else, and a program for each.
const ALIKE: [(&str, &str, &str); 3] = [
    ("true-starts-false", "true fby false", "first operand is a literal and `true`"),
    ("start-loses-sign", "(-2) fby 0", "first operand is a literal and negative"),
    ("nested-fby-loses-instant", "0 fby 0 fby 1", "`fby`"),
];

/// A folder with one program for each of these definitions of `o`.
fn programs(scratch: &Scratch, folder: &str, definitions: &[&str]) -> String {
    std::fs::create_dir(scratch.path(folder)).unwrap();
    for (index, value) in definitions.iter().enumerate() {
        scratch.write(
            &format!("{folder}/{index}.zls"),
            format!("let node top(i : int) returns (o) o = {value}"),
        );
    }
    format!(
        "fuzz --transform 'sh pass.sh' --from {folder} --variants 0 --seed 1 --verbose --programs {}",
        definitions.len()
    )
}

fn ids(scratch: &Scratch, folder: &str, status: &str) -> Vec<String> {
    let findings = scratch.findings(folder).into_iter().filter(|it| it["status"] == status);
    findings.map(|it| it["id"].as_str().unwrap().to_owned()).collect()
}

/// A pass that does each misdeed on the programs that fit its pattern.
fn misbehave(scratch: &Scratch, misdeeds: &[(&str, &str)]) {
    let cases: String =
        misdeeds.iter().map(|(pattern, misdeed)| format!("{pattern}) {misdeed};; ")).collect();
    scratch.write("pass.sh", format!("text=$(cat); case $text in {cases}*) echo \"$text\";; esac"));
}

fn crash(frames: &[(&str, u32)]) -> String {
    let frame = |(function, line): &(&str, u32)| {
        format!(
            "echo 'Called from {function} in file \"lower.ml\", line {line}, characters 1-2' >&2; "
        )
    };
    format!(
        "echo 'Fatal error: exception Not_found' >&2; {}exit 2",
        frames.iter().map(frame).collect::<String>()
    )
}

#[test]
fn bugs_that_look_alike_are_told_apart_by_what_they_need() {
    let scratch = Scratch::new();
    let fuzz = ALIKE.map(|(fault, value, _)| programs(&scratch, fault, &[value]));
    let faults = ALIKE.map(|(fault, ..)| fault);
    for (old, (fault, _, needs)) in ALIKE.into_iter().enumerate() {
        scratch.pass(&format!("--pass normalise --fault {fault}"));
        scratch.run(&format!("{} --out known-{old}", fuzz[old])).is(1, needs);
        // The experiments must do without the recorded outcomes, so the findings alone are the baseline.
        scratch.pass(&format!("--pass normalise --fault {}", faults.join(",")));
        for (new, fuzz) in fuzz.iter().enumerate() {
            let said = scratch
                .run(&format!("{fuzz} --baseline known-{old}/findings --out next-{old}-{new}"));
            if new == old {
                said.is(0, "it passes once the pattern is respelt")
            } else {
                said.is(1, "1 new finding")
            };
        }
    }
    let all = programs(&scratch, "all", &ALIKE.map(|(_, value, _)| value));
    scratch.run(&all).is(1, "3 findings").is(1, "It resembles `mismatch-transform-");
}

/// What a night on the first program says, and the night after it on the second, with no outcomes.
fn two_nights(passes: [&str; 2], values: [&str; 2]) -> [Said; 2] {
    let scratch = Scratch::new();
    let night = |index: usize, options: &str| {
        let fuzz = programs(&scratch, &format!("own-{index}"), &[values[index]]);
        scratch.pass(passes[index]).run(&format!("{fuzz} {options}"))
    };
    let first = night(0, "--out known");
    [first, night(1, "--baseline known/findings")]
}

#[test]
fn a_pattern_does_not_grow_over_another_bug_that_its_variants_meet() {
    let pass = "--pass normalise --fault nested-arrow-keeps-middle,arrow-delays-variable";
    // In the second, one cure at each outer `->` would cure both bugs.
    for old in ["0 -> (1 -> 0)", "(0 -> (1 -> 0)) + (0 -> i)"] {
        let [first, second] = two_nights([pass; 2], [old, "0 -> i"]);
        first.is(1, "o = 0 -> (1 -> 0)");
        second.is(1, "1 new finding");
    }
}

#[test]
#[ignore = "a long campaign"]
fn long_six_bugs_on_delays_in_one_build_each_get_a_finding() {
    let faults = [
        "true-starts-false",
        "start-loses-sign",
        "nested-fby-loses-instant",
        "nested-arrow-keeps-middle",
        "pre-drops-arrow",
        "arrow-delays-variable",
    ];
    let scratch = Scratch::new();
    let passes = "--pass automata,complete,remove-last,normalise";
    scratch.pass(&format!("{passes} --fault {}", faults.join(",")));
    scratch.run("fuzz --transform 'sh pass.sh' --seed 0 --programs 200 --out out").is(1, "");
    for fault in faults {
        scratch.pass(&format!("{passes} --fault {fault}")).run("replay out").is(1, "FAILS");
    }
}

#[test]
fn a_bug_is_known_in_the_other_forms_of_what_it_needs() {
    let automaton = |states: &str| format!("local x init 0 do automaton {states} in x");
    let forms = [
        // The first omits a definition, which the bug does not need.
        (
            "automata --fault stale-state-parameter",
            automaton("| A -> do until true then B(0) | B(n) -> do x = n until true then B(1) end"),
            automaton("| A(n) -> do x = n until true then A(1) init A(0)"),
        ),
        // A guard and an action.
        (
            "automata --fault guards-not-reset",
            automaton("| A -> do x = 1 fby 0 unless (false fby true) then A end"),
            automaton("| A -> do unless true then do x = 0 fby 1 in A end"),
        ),
    ];
    for (pass, old, new) in forms {
        let [first, second] = two_nights([&format!("--pass {pass}"); 2], [&old, &new]);
        first.is(1, "1 finding");
        second.is(0, "1 hit");
    }
}

#[test]
fn a_bug_in_first_values_does_not_cover_every_omitted_definition() {
    let pass = |faults| format!("--pass complete,remove-last,normalise --fault {faults}");
    let omits = |header| format!("local x {header} do if i > 3 then x = 1 in x");
    for (fault, init) in [("start-loses-sign", "init -5"), ("fby-loses-delay", "init i")] {
        let passes = [pass(fault.to_owned()), pass(format!("{fault},last-beats-default"))];
        let [first, second] =
            two_nights([&passes[0], &passes[1]], [&omits(init), &omits("init 2 default 3")]);
        first.is(1, "1 finding");
        second.is(1, "1 new finding");
    }
}

#[test]
fn a_bug_in_two_operators_does_not_cover_a_third() {
    for (first, second) in [("mod", "\\/"), ("\\*", "\\/")] {
        let scratch = Scratch::new();
        let old = format!("s/ {first} / - 99 - /; s/ {second} / - 99 - /");
        scratch.write("pass.sh", format!("sed '{old}'"));
        let value = format!("i {} 7", first.trim_start_matches('\\'));
        scratch.run(&format!("{} --out known", programs(&scratch, "old", &[&value]))).is(1, "");
        scratch.write("pass.sh", format!("sed '{old}; s/ + / - 99 - /'"));
        let sum = programs(&scratch, "new", &["i + 7"]);
        scratch.run(&format!("{sum} --baseline known/findings")).is(1, "1 new finding");
    }
}

#[test]
fn a_bug_of_a_late_pass_is_known_under_the_constructs_that_are_lowered_to_it() {
    let scratch = Scratch::new();
    scratch.pass("--pass normalise --fault start-loses-sign");
    scratch.run(&format!("{} --out known", programs(&scratch, "plain", &["(-2) fby 0"]))).is(1, "");
    let omitted = programs(&scratch, "omitted", &["local x init -5 do if i > 3 then x = 1 in x"]);
    scratch.run(&format!("{omitted} --baseline known")).is(0, "an equivalent that fails alike");
}

#[test]
fn one_exception_on_two_lines_is_two_bugs_and_both_outlast_their_backtraces() {
    let scratch = Scratch::new();
    let fuzz = programs(&scratch, "both", &["0 fby i", "0 -> i", "1 + (3 fby 4)", "i", "1", "2"]);
    let plant = |[first, second]: [&[(&str, u32)]; 2]| {
        misbehave(&scratch, &[("*fby*", &crash(first)), ("*'->'*", &crash(second))]);
    };
    plant([&[("Lower.delay", 10), ("Main.go", 3)], &[("Lower.delay", 12), ("Main.go", 3)]]);
    scratch
        .run(&format!("{fuzz} --out monday"))
        .is(1, "2 findings")
        .is(1, "it crashes at the same place");
    plant([&[("Lower.delay", 12), ("Main.go", 3)], &[("Lower.delay", 14), ("Main.go", 3)]]);
    scratch
        .run(&format!("{fuzz} --baseline monday --out tuesday"))
        .is(0, "`lower.ml:14 in Lower.delay`");
    plant([&[], &[]]);
    scratch.run(&format!("{fuzz} --baseline tuesday --out wednesday")).is(0, "");
    assert_eq!(ids(&scratch, "wednesday", "known"), ids(&scratch, "monday", "new"));

    // With no place, the same words are no evidence.
    misbehave(&scratch, &[("*fby*|*'->'*|*mod*", &crash(&[]))]);
    let third = programs(&scratch, "third", &["i mod 3"]);
    scratch
        .run(&format!("{third} --baseline wednesday"))
        .is(1, "1 new finding")
        .is(1, "It resembles");
}

#[test]
fn a_crash_that_any_edit_may_cure_is_known_by_its_words_and_its_constructs() {
    let scratch = Scratch::new();
    // As a clash of generated names does, it needs a delay and some exact surroundings.
    let spellings = "*'(0 fby 0) + 0'*|*'not (false fby false)'*|*mod*";
    misbehave(&scratch, &[(spellings, &crash(&[]))]);
    let night = |name: &str, value: &str, options: &str| {
        scratch.run(&format!("{} {options}", programs(&scratch, name, &[value, "i"])))
    };
    night("first", "(0 fby 0) + 0", "--out known").is(1, "1 finding");
    night("same", "not (false fby false)", "--baseline known").is(0, "all that this finding needs");
    night("other", "i mod 3", "--baseline known").is(1, "1 new finding");
}

#[test]
fn a_new_finding_never_takes_the_folder_of_a_fixed_one() {
    let scratch = Scratch::new();
    let fuzz = programs(&scratch, "one", &["0 fby i"]);
    misbehave(&scratch, &[("*fby*", &crash(&[]))]);
    scratch.run(&format!("{fuzz} --out monday")).is(1, "");
    let [id] = &ids(&scratch, "monday", "new")[..] else { panic!() };
    // Its stored program now passes, and the same bug is found anew.
    let stored = format!("findings/{id}/shrunk.zls");
    let mended = scratch.read(&format!("monday/{stored}")).replace("fby", "+");
    scratch.write(&format!("monday/{stored}"), &mended);
    scratch.run(&format!("{fuzz} --baseline monday --out tuesday")).is(1, &format!("fixed: {id}"));
    assert!(!ids(&scratch, "tuesday", "new").contains(id));
    assert_eq!(scratch.read(&format!("tuesday/fixed/{id}/shrunk.zls")), mended);
}

#[test]
fn a_failure_that_shrinking_meets_is_a_finding_of_its_own() {
    let scratch = Scratch::new();
    // Only a program that has lost its `mod` shows the second.
    misbehave(&scratch, &[("*fby*mod*", &crash(&[])), ("*fby*", "echo 'no delays' >&2; exit 1")]);
    let fuzz = programs(&scratch, "one", &["0 fby (i mod 3)"]);
    let said = scratch
        .run(&format!("{fuzz} --out out"))
        .is(1, "2 findings")
        .is(1, "rejects a valid program");
    assert!(!said.out.contains("fby i mod"), "{}", said.out);
}

#[test]
fn a_suppression_of_the_first_release_covers_its_bug_and_no_more() {
    let scratch = Scratch::new();
    misbehave(
        &scratch,
        &[("*'(long)'*", "echo 'let long ('"), ("*'- (-'*", "echo 'let o = i--1'")],
    );
    scratch.write(
        "known.txt",
        "invalid-code-transform-61721e31 keywords of C\ncrash-transform-0123abcd gone\n",
    );
    for (folder, program) in [
        ("keyword", "top() returns (long) long = 0"),
        ("minus", "main(i) returns (o) o = i - (-1)"),
    ] {
        std::fs::create_dir(scratch.path(folder)).unwrap();
        scratch.write(&format!("{folder}/p.zls"), format!("let node {program}"));
    }
    let fuzz = "fuzz --transform 'sh pass.sh' --variants 0 --seed 1 --suppress known.txt";
    scratch
        .run(&format!("{fuzz} --from keyword --programs 1 --out out"))
        .is(3, "suppressed: invalid-code-transform-61721e31");
    assert_eq!(
        scratch.json("out/summary.json")["idle_suppressions"][0],
        "crash-transform-0123abcd"
    );
    scratch
        .run("replay out --suppress known.txt")
        .is(0, "1 skipped")
        .is(0, "0123abcd is suppressed, but");
    for baseline in ["", "--baseline out"] {
        scratch.run(&format!("{fuzz} --from minus --programs 1 {baseline}")).is(1, "- (-1)");
    }
}

#[test]
#[ignore = "a long campaign"]
fn long_a_recorded_program_that_is_only_slow_has_not_changed() {
    let scratch = Scratch::new();
    let fuzz = programs(&scratch, "all", &["i", "1", "2", "i mod 3", "0 fby i"]);
    let hang = ("*fby*", "sleep 600");
    misbehave(&scratch, &[hang]);
    scratch.run(&format!("{fuzz} --timeout 2s --out monday")).is(1, "does not finish");
    // A known hang makes a search impatient.
    misbehave(&scratch, &[hang, ("*mod*", "sleep 1.5; echo \"$text\"")]);
    scratch.run(&format!("{fuzz} --timeout 5s --baseline monday --out tuesday")).is(0, "");
    let reruns = &scratch.json("tuesday/summary.json")["reruns"];
    assert_eq!([&reruns["unchanged"], &reruns["changed"]], [4, 0]);
}

#[test]
#[ignore = "a long campaign"]
fn long_a_program_that_may_be_the_known_hang_is_counted_when_time_runs_out() {
    let scratch = Scratch::new();
    misbehave(&scratch, &[("*fby*|*mod*", "sleep 600")]);
    let monday = programs(&scratch, "old", &["i", "0 fby i"]);
    scratch.run(&format!("{monday} --timeout 1s --out monday")).is(1, "does not finish");
    let tuesday = programs(&scratch, "new", &["i", "i mod 3"]);
    scratch
        .run(&format!("{tuesday} --timeout 10m --time 12s --baseline monday"))
        .is(3, "still at work on program 1 when time ran out")
        .is(3, "lower --timeout");
}

#[test]
fn a_recorded_outcome_sees_inside_what_a_known_bug_covers() {
    let scratch = Scratch::new();
    let fuzz = programs(&scratch, "own", &["(-2) fby i", "i"]);
    let starts_at = |value| scratch.write("pass.sh", format!("sed 's/(-[0-9]*) fby/{value} fby/'"));
    starts_at(100).run(&format!("{fuzz} --out monday")).is(1, "1 finding");
    starts_at(100).run(&format!("{fuzz} --baseline monday --out tuesday")).is(0, " 0 changed");
    let said = starts_at(200).run(&format!("{fuzz} --baseline tuesday --out wednesday"));
    said.is(1, "1 new finding")
        .is(1, "The build of the baseline gets this program wrong in another way");
    starts_at(200).run(&format!("{fuzz} --baseline wednesday --out thursday")).is(0, "");
    // The older bug is what is left when the newer one is fixed.
    starts_at(100).run(&format!("{fuzz} --baseline thursday --out friday")).is(0, "fixed: ");
    scratch.write("pass.sh", "cat").run(&format!("{fuzz} --baseline friday")).is(0, " now right");
    scratch.write(
        "friday/outcomes.jsonl",
        scratch.read("friday/outcomes.jsonl").replacen('\n', "\n{\n", 1),
    );
    scratch.run(&format!("{fuzz} --baseline friday")).is(2, "outcomes.jsonl: line 2: ");
}

#[test]
fn an_outcome_that_varies_by_run_is_no_regression() {
    let scratch = Scratch::new();
    let fuzz = programs(&scratch, "own", &["(-2) fby i", "i"]);
    let counter = scratch.write("runs", "").path("runs");
    scratch.write(
        "pass.sh",
        format!("echo >> {counter:?}; sed \"s/(-[0-9]*) fby/$(wc -l < {counter:?}) fby/\""),
    );
    scratch.run(&format!("{fuzz} --out monday")).is(1, "1 finding");
    scratch.run(&format!("{fuzz} --baseline monday")).is(0, "");
    scratch
        .run(&format!("{fuzz} --previous 'sh pass.sh'"))
        .is(0, "The earlier build fails in the same way");
}

#[test]
fn what_the_earlier_build_has_too_is_reported_and_fails_nothing() {
    let scratch = Scratch::new();
    let build = |faults: &str| format!("{BINARY} transform - --pass normalise --fault {faults}");
    let [old, both] = ["start-loses-sign", "start-loses-sign,nested-fby-loses-instant"].map(build);
    // One program has both bugs, so shrinking must keep the new one.
    let fuzz = programs(&scratch, "own", &["(-2) fby 1 fby i", "i"]);
    scratch
        .write("pass.sh", &old)
        .run(&format!("{fuzz} --previous '{old}' --out same"))
        .is(0, "known: ");
    scratch
        .write("pass.sh", &both)
        .run(&format!("{fuzz} --previous '{old}' --out worse"))
        .is(1, "gets this program right");
    let [id] = &ids(&scratch, "worse", "new")[..] else { panic!() };
    assert!(!scratch.read(&format!("worse/findings/{id}/shrunk.zls")).contains('-'));
    // To fix one of two bugs changes the wrong outputs, and is no regression.
    scratch.write("pass.sh", &old).run(&format!("{fuzz} --previous '{both}'")).is(0, "known: ");
    scratch.run(&format!("{fuzz} --previous false")).is(3, "the earlier build cannot be used");
    scratch.run("fuzz --previous cat").is(2, "--previous goes with an outside compiler");
}

#[test]
fn a_stricter_analysis_is_no_excuse_for_refusing_what_an_earlier_build_took() {
    let scratch = Scratch::new();
    scratch.write(
        "t.toml",
        "dialect = 'zls'\ntransform = 'sh pass.sh'\n[profile]\nstricter = ['too clever']",
    );
    let fuzz = programs(&scratch, "own", &["0 fby i", "i", "1"])
        .replace("--transform 'sh pass.sh'", "--target t.toml");
    scratch
        .write("pass.sh", "cat")
        .write("old.sh", "cat")
        .run(&format!("{fuzz} --out monday"))
        .is(0, "");
    misbehave(&scratch, &[("*fby*", "echo 'too clever' >&2; exit 1")]);
    scratch.run(&fuzz).is(0, "1 program not compared");
    scratch.run(&format!("{fuzz} --baseline monday")).is(1, "rejects a valid program");
    scratch
        .run(&format!("{fuzz} --previous 'sh old.sh' --out tuesday"))
        .is(1, "rejects a valid program");
    scratch.run("replay tuesday").is(1, "FAILS");
}

#[test]
fn a_refusal_under_a_flag_is_excused_just_if_it_is_without_the_flag() {
    let scratch = Scratch::new();
    let file = "dialect = 'zls'\ntransform = 'sh pass.sh {flags}'\nflags = ['-x']\n[profile]\nstricter = ['too clever']";
    let fuzz = "fuzz --target t.toml --programs 30 --seed 1 --max-findings 1";
    let refusing = |when: &str| {
        format!(
            "text=$(cat); case \"$1$text\" in {when}) echo 'too clever' >&2; exit 1;; esac; echo \"$text\""
        )
    };
    scratch
        .write("t.toml", file)
        .write("pass.sh", refusing("*automaton*present*"))
        .run(fuzz)
        .is(0, "too clever");
    scratch.write("pass.sh", refusing("-x*")).run(fuzz).is(1, "`t -x` rejects a valid program");
}

/// Each stored finding, with the number of its defect.
fn stored_findings() -> Vec<(usize, Finding)> {
    let defects = findings_by_defect().into_iter().enumerate();
    defects.flat_map(|(number, all)| all.into_iter().map(move |it| (number, it))).collect()
}

#[test]
fn the_ids_of_the_first_release_can_still_be_computed() {
    let of_first_release =
        |(_, it): &(usize, Finding)| it.record.fully_shrunk && it.record.grounds.is_empty();
    let findings: Vec<_> = stored_findings().into_iter().filter(of_first_release).collect();
    assert!(findings.len() > 60);
    for (_, Finding { record, shrunk, .. }) in findings {
        let (signature, program) =
            (&record.signature, syncsmith::lang::zls::parse(&shrunk.program).unwrap());
        let how = (
            signature.kind,
            signature.stage.as_str(),
            signature.flaw().map(|it| it.parse().unwrap()),
        );
        let symptom = Symptom::new(how, &shrunk.messages, &program, std::iter::empty());
        let case = syncsmith::Case { program, node: "top".into(), inputs: Vec::new() };
        let subject: Box<dyn Subject> = match shrunk
            .own
            .map(|it| syncsmith_sl::parse(it.text()).unwrap().into())
        {
            Some(program) => Box::new(syncsmith_campaign::subject::sl::Module { program, case }),
            None => Box::new(case),
        };
        assert_eq!(subject.format_1_id(&symptom, &shrunk.messages, &signature.flags), record.id);
    }
}
