//! Finds how the compiled program takes its inputs and prints its outputs.

use regex_lite::escape;
use syncsmith_lang::Value;

use super::draft::{Entry, entry, list};
use super::first_program::{INPUT_LAYOUTS, account, printed};
use super::prober::{Prober, probe, probe_on};
use crate::outcome::{Exit, Problem};

/// No tool prints these by chance, and none is a part of another.
const INPUTS: [[i64; 2]; 3] = [[4711, -8153], [-6029, 9241], [3377, 5863]];
/// An output that is no input, so that an echo of the inputs does not pass for the trace.
const OWN: i64 = 7070;
const NAMES: [&str; 3] = ["first", "then_2", "z"];
const VALUE: &str = r#"([^\s,;:'"()\[\]{}|]+)"#;

/// Where each output stands in the text, in order. An echo of an input comes before the output that
/// copies it, so the search goes backwards.
fn places(printed: &str) -> Option<Vec<(usize, usize)>> {
    let values = INPUTS.iter().flat_map(|[a, b]| [OWN, *b, *a]).map(|it| it.to_string());
    let mut end = printed.len();
    let backwards = values.rev().map(|value| {
        end = printed[..end].rfind(&value)?;
        Some((end, end + value.len()))
    });
    Some(backwards.collect::<Option<Vec<_>>>()?.into_iter().rev().collect())
}

fn common_suffix<'t>(texts: &[&'t str]) -> &'t str {
    let starts = texts[0].char_indices().map(|(start, _)| &texts[0][start..]);
    starts
        .into_iter()
        .find(|suffix| texts.iter().all(|it| it.ends_with(suffix)))
        .unwrap_or_default()
}

/// An expression for the text, with any number in place of each of its own.
fn generalised(text: &str) -> String {
    let characters: Vec<_> = text.trim().chars().collect();
    let class = |c: &char| (c.is_ascii_digit(), c.is_whitespace());
    let part = |run: &[char]| match class(&run[0]) {
        (true, _) => r"\d+".to_owned(),
        (_, true) => r"[ \t]+".to_owned(),
        _ => escape(&String::from_iter(run)),
    };
    characters.chunk_by(|a, b| class(a) == class(b)).map(part).collect()
}

/// The ways to read an output in which the values stand among other text.
fn by_surroundings(printed: &str) -> Vec<Vec<Entry>> {
    let Some(places) = places(printed) else { return Vec::new() };
    let starts = [0].into_iter().chain(places.iter().map(|(_, end)| *end));
    let gaps: Vec<_> = starts.zip(&places).map(|(from, (to, _))| &printed[from..*to]).collect();
    let on_line: Vec<_> =
        gaps.iter().map(|gap| gap.rsplit('\n').next().unwrap_or_default()).collect();
    let (before, mut all) = (common_suffix(&on_line), Vec::new());
    let words = entry("traces.output", "words");
    if let Some((_, between)) = on_line[0].rsplit_once(NAMES[0]) {
        let between = Vec::from_iter(between.split_whitespace().map(escape)).join(r"\s*");
        all.push(vec![entry("traces.pattern", &format!(r"\b{{output}}\b\s*{between}\s*{VALUE}"))]);
    }
    if !before.trim().is_empty() {
        all.push(vec![entry("traces.pattern", &format!("{}{VALUE}", escape(before)))]);
    }
    // A heading, a label before each instant, and rules between the values.
    let heading = gaps[0].matches('\n').count();
    let label = generalised(on_line[NAMES.len()]);
    let parts = [
        (heading > 0).then(|| format!(r"\A(?:.*\n){{{heading}}}[ \t]*{label}")),
        (!label.is_empty()).then(|| format!(r"(?m:^[ \t]*{label})")),
        Some(r"[|;\[\]]".to_owned()),
    ];
    all.push(vec![
        words,
        entry("traces.ignore", &Vec::from_iter(parts.into_iter().flatten()).join("|")),
    ]);
    all
}

impl Prober {
    pub fn find_traces(&mut self) -> Result<(), Problem> {
        let [x, y, z] = NAMES;
        let text = format!(
            "let node top(a : int, b : int) returns ({x} : int, {y} : int, {z} : int) {x} = {OWN} and {y} = b and {z} = a"
        );
        let rows = INPUTS.map(|row| row.map(Value::Int));
        let case = probe_on(&text, &rows.each_ref().map(|row| &row[..]));
        let mut closest = None;
        for separator in [None, Some(",")] {
            for layout in INPUT_LAYOUTS {
                let mut entries = vec![entry("traces.input", layout)];
                entries.extend(separator.map(|it| entry("syntax.forms.port-separator", it)));
                let execution = self.execute(&self.draft.with(&entries), &case, false)?;
                let text = printed(&execution);
                if INPUTS.as_flattened().iter().all(|value| text.contains(&value.to_string())) {
                    let plain = ["csv", "words", "json"].map(|it| vec![entry("traces.output", it)]);
                    let readings = plain.into_iter().chain(by_surroundings(text));
                    if self.adopt_right(
                        &Vec::from_iter(readings.map(|it| [entries.clone(), it].concat())),
                        &case,
                    )? {
                        return Ok(());
                    }
                    closest = Some(execution);
                } else if closest
                    .as_ref()
                    .is_none_or(|it| printed(it).is_empty() && !text.is_empty())
                {
                    closest = Some(execution);
                }
            }
        }
        Err(Problem::new(
            Exit::Untested,
            format!(
                "a node with one input runs, but no trace format fits one with two inputs and three outputs.\n\
             The inputs were {INPUTS:?}, as each of: {}.\n\
             Write the target file by hand, with `traces.input` and `traces.pattern`. This try came closest:\n\n{}",
                INPUT_LAYOUTS.join(", "),
                closest.as_ref().map_or(String::new(), account)
            ),
        ))
    }

    /// False if no boolean goes in and comes out again.
    pub fn find_booleans(&mut self) -> Result<bool, Problem> {
        let pairs = [
            ["false", "true"],
            ["0", "1"],
            ["f", "t"],
            ["F", "T"],
            ["False", "True"],
            ["FALSE", "TRUE"],
        ];
        let case =
            probe("let node top(c : bool, i : int) returns (o : bool, p : int) o = c and p = i");
        let mut candidates = Vec::new();
        for name in [None, Some("boolean")] {
            for input in pairs {
                // The first two are read whatever the file says.
                for output in [input].into_iter().chain(
                    pairs[2..]
                        .iter()
                        .copied()
                        .filter(|it| *it != input && pairs[..2].contains(&input)),
                ) {
                    let mut entries = vec![("traces.booleans".to_owned(), list(input))];
                    entries.extend(
                        (output != input)
                            .then(|| ("traces.output-booleans".to_owned(), list(output))),
                    );
                    entries.extend(name.map(|it| entry("syntax.words.bool", it)));
                    candidates.push(entries);
                }
            }
        }
        candidates.sort_by_key(Vec::len);
        self.adopt_right(&candidates, &case)
    }
}
