//! What release b576100 wrote opens whole. Every expected value is read from its files.

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::Value as Json;

use crate::common::{BINARY, Said, Scratch, corpus};

const RUNS: [&str; 3] = ["night", "backlog", "interrupted"];

/// A copy of the stored folder, with its compiler on the path.
struct Stored(Scratch);

fn text(value: &Json) -> String {
    value.as_str().unwrap().to_owned()
}

fn count(value: &Json) -> u64 {
    value.as_u64().unwrap()
}

/// A later release may add fields.
#[track_caller]
fn assert_keeps(now: &Json, then: &Json, path: &str) {
    match (now, then) {
        (Json::Object(_), Json::Object(fields)) => fields
            .iter()
            .for_each(|(key, then)| assert_keeps(&now[key], then, &format!("{path}.{key}"))),
        (Json::Array(now), Json::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_keeps(now, then, path))
        }
        _ => assert_eq!(now, then, "{path}"),
    }
}

impl Stored {
    fn new() -> Self {
        let (scratch, source) = (Scratch::new(), corpus("format-1-b576100/."));
        let copy = Command::new("cp").arg("-R").args([source, scratch.path("")]).status();
        assert!(copy.unwrap().success());
        std::os::unix::fs::symlink(BINARY, scratch.path("bin/syncsmith")).unwrap();
        Self(scratch)
    }

    fn mended() -> Self {
        let stored = Self::new();
        let right = "[ \"$1\" = --version ] || exec syncsmith transform - --pass normalise";
        stored.0.executable("bin/mycc", &format!("{right}\necho 'mycc 1.1'"));
        stored
    }

    fn run(&self, line: &str) -> Said {
        let mut command = self.0.command(&Vec::from_iter(line.split(' ')));
        let ran = command.env("PATH", self.0.search_path("bin")).env_remove("PAUSE").output();
        let (ran, text) = (ran.unwrap(), |bytes| String::from_utf8(bytes).unwrap());
        Said { code: ran.status.code().unwrap(), out: text(ran.stdout), err: text(ran.stderr) }
    }

    fn summary(&self, run: &str) -> Json {
        self.0.json(&format!("{run}/summary.json"))
    }

    /// The `finding.json` of each that the summary has in `list`, by id.
    fn records(&self, run: &str, list: &str) -> BTreeMap<String, Json> {
        let summary = self.summary(run);
        let ids = summary[list].as_array().unwrap().iter().map(|entry| text(&entry["id"]));
        ids.map(|id| (id.clone(), self.0.json(&format!("{run}/{list}/{id}/finding.json"))))
            .collect()
    }

    fn outcomes(&self, run: &str) -> Vec<Json> {
        let lines = self.0.read(&format!("{run}/outcomes.jsonl"));
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    fn assert_has_outcomes(&self, run: &str, stored: &[Json]) {
        let all = self.outcomes(run);
        for then in stored {
            let is_same = |now: &&Json| {
                ["program", "inputs", "flags"].iter().all(|key| now[key] == then[key])
            };
            let now = all.iter().find(is_same).unwrap_or_else(|| panic!("{run} lacks {then}"));
            assert_eq!((&now["outcome"], &now["finding"]), (&then["outcome"], &then["finding"]));
        }
    }

    /// The id and the reason on the last line of the suppressions file.
    fn suppression(&self) -> (String, String) {
        let file = self.0.read("known-bugs.txt");
        let (id, reason) = file.lines().last().unwrap().split_once("  ").unwrap();
        (id.to_owned(), reason.to_owned())
    }
}

#[test]
fn a_report_keeps_every_finding_count_and_field() {
    let stored = Stored::new();
    for run in RUNS {
        let out = format!("{run}-again");
        stored.run(&format!("report {run} --out {out}")).is(1, "");
        let mut summary = stored.summary(run);
        // A merged run cannot be resumed, so it has no limits, and gives an early end as a gap.
        for key in ["options", "progress", "ending", "gaps"] {
            summary.as_object_mut().unwrap().remove(key).unwrap();
        }
        assert_keeps(&stored.summary(&out), &summary, run);
        let has_gaps = stored.summary(&out)["gaps"] != Json::Array(Vec::new());
        assert_eq!(has_gaps, stored.summary(run)["ending"] != "complete");
        assert_keeps(&stored.outcomes(&out).into(), &stored.outcomes(run).into(), run);
        let records = stored.records(&out, "findings");
        for (id, record) in stored.records(run, "findings") {
            assert_keeps(&records[&id], &record, &id);
            for file in std::fs::read_dir(stored.0.path(&format!("{run}/findings/{id}"))).unwrap() {
                let name = file.unwrap().file_name().into_string().unwrap();
                let [now, then] =
                    [&out, run].map(|run| stored.0.read(&format!("{run}/findings/{id}/{name}")));
                let is_written_anew = ["finding.json", "report.md"].contains(&name.as_str());
                assert!(now == then || is_written_anew, "{id}/{name}");
            }
        }
    }
}

#[test]
fn its_findings_replay_on_the_target_that_they_name() {
    let (stored, mended) = (Stored::new(), Stored::mended());
    for run in RUNS {
        let records = stored.records(run, "findings");
        let (line, all) = (format!("replay {run}"), records.len());
        let said = stored.run(&line).is(1, &format!("0 pass, {all} fail, 0 skipped"));
        for (id, record) in records {
            assert!(said.out.contains(&format!("{id}: {}", text(&record["title"]))), "{said:?}");
        }
        mended.run(&line).is(0, &format!("{all} pass, 0 fail, 0 skipped"));
    }
}

#[test]
fn as_a_baseline_its_findings_are_known_and_its_outcomes_are_the_same() {
    let stored = Stored::new();
    for run in RUNS {
        let out = format!("{run}-next");
        stored.run(&format!("fuzz --seed 3 --programs 1 --baseline {run} --out {out}")).is(0, "");
        let (outcomes, reruns) = (stored.outcomes(run), &stored.summary(&out)["reruns"]);
        assert_eq!([&reruns["recorded"], &reruns["unchanged"]], [outcomes.len(); 2]);
        stored.assert_has_outcomes(&out, &outcomes);
        let (now, then) = (stored.records(&out, "findings"), stored.records(run, "findings"));
        assert_eq!(Vec::from_iter(now.keys()), Vec::from_iter(then.keys()));
        for (now, then) in now.values().zip(then.values()) {
            // The night takes up what the stored one had no time to shrink.
            assert!(now["status"] == "known" && now["fully_shrunk"] == true, "{now:#}");
            ["kind", "flags", "message"].iter().for_each(|key| assert_eq!(now[key], then[key]));
            if then["fully_shrunk"] == true {
                assert_keeps(&now["patterns"], &then["patterns"], "patterns");
            }
        }
    }
}

#[test]
fn on_a_right_compiler_its_findings_are_fixed_and_its_failures_corrected() {
    let stored = Stored::mended();
    for run in RUNS {
        let out = format!("{run}-next");
        stored.run(&format!("fuzz --seed 3 --programs 1 --baseline {run} --out {out}")).is(0, "");
        let (fixed, then) = (stored.records(&out, "fixed"), stored.records(run, "findings"));
        assert_eq!(Vec::from_iter(fixed.keys()), Vec::from_iter(then.keys()));
        assert!(stored.0.findings(&out).is_empty());
        let (outcomes, reruns) = (stored.outcomes(run), &stored.summary(&out)["reruns"]);
        let agreed = outcomes.iter().filter(|it| it["outcome"] == "agrees").count();
        assert_eq!([&reruns["unchanged"], &reruns["corrected"]], [agreed, outcomes.len() - agreed]);
    }
}

#[test]
fn an_interrupted_run_goes_on_with_its_own_options() {
    let (stored, run) = (Stored::new(), "interrupted");
    let (then, records) = (stored.summary(run), stored.records(run, "findings"));
    let outcomes = stored.outcomes(run);
    assert!(then["ending"] == "interrupted");
    assert!(records.values().any(|it| it["fully_shrunk"] == false));
    std::fs::remove_file(stored.0.path("syncsmith.toml")).unwrap();
    let start = format!("after {} programs", then["programs"]);
    stored.run("fuzz --resume --out interrupted").is(1, &start);
    let (now, finished) = (stored.summary(run), stored.records(run, "findings"));
    assert_eq!((&now["options"], &now["ending"]), (&then["options"], &"complete".into()));
    assert_eq!(now["programs"].to_string(), text(&then["options"]["programs"]));
    for (id, record) in records {
        assert_eq!(finished[&id]["fully_shrunk"], true);
        for key in ["status", "reason", "first_program"] {
            assert_eq!(finished[&id][key], record[key], "{id}");
        }
    }
    stored.assert_has_outcomes(run, &outcomes);
}

#[test]
fn a_resumed_run_goes_on_from_the_number_that_was_set_aside() {
    let stored = Stored::new();
    let then = stored.summary("backlog");
    assert_eq!(then["set_aside"], 1);
    // Only its number was stored, as the first that is not done.
    let index = count(&then["progress"]["next"]);
    stored
        .run(&format!("fuzz --resume --out backlog --time 1h --programs {}", index + 1))
        .is(1, "");
    let hits = |summary: &Json| -> u64 {
        summary["findings"].as_array().unwrap().iter().map(|it| count(&it["hits"])).sum()
    };
    let now = stored.summary("backlog");
    assert_eq!((count(&now["programs"]), count(&now["set_aside"])), (index + 1, 0));
    assert!(hits(&now) >= hits(&then));
}

#[test]
fn its_settings_and_its_suppression_apply() {
    let stored = Stored::new();
    let ((id, reason), all) = (stored.suppression(), stored.0.findings("night").len());
    let counts = format!("{} fail, 1 skipped", all - 1);
    stored.run("replay night --suppress known-bugs.txt").is(1, &counts);
    stored
        .run("fuzz --seed 3 --programs 1 --baseline night --suppress known-bugs.txt --out next")
        .is(0, "");
    let record = &stored.records("next", "findings")[&id];
    assert!(record["status"] == "suppressed" && record["reason"] == reason, "{record:#}");
    let settings: toml::Table = toml::from_str(&stored.0.read("syncsmith.toml")).unwrap();
    let [now, then] = ["next", "night"].map(|run| stored.summary(run));
    for key in settings.keys() {
        assert_eq!(text(&now["options"][key]), text(&then["options"][key]));
    }
    assert_eq!(now["target_version"], then["target_version"]);
}
