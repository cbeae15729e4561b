//! Gets one program through the compiler, when nothing is known of its language.
//!
//! Several things must be right at once for that, so the guesses are tried together, those that
//! depart least from the dialect `lus` first.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use syncsmith_adapters::{Execution, Outcome};
use syncsmith_campaign::{Judge, Purpose};
use syncsmith_gen::Config;
use syncsmith_lang::{Case, Value};
use syncsmith_reports::{Kind, counted, printable};

use super::draft::{Draft, Entry, entry, list};
use super::prober::{Prober, exception, probe_on};
use crate::outcome::{Exit, Problem};

const MAX_DEPARTURES: usize = 5;
const MAX_TIME: Duration = Duration::from_secs(90);
/// No tool prints this by chance.
const MARK: &str = "7070";
pub const INPUT_LAYOUTS: [&str; 5] = ["words", "csv", "rows", "json-lines", "json"];

/// What the user said.
pub struct Commands {
    pub compile: Vec<String>,
    pub run: Option<String>,
    pub has_driver: bool,
    pub extension: Option<String>,
}

impl Commands {
    /// The ways to run what the first command makes. The last may be that it is an interpreter.
    fn pipelines(&self) -> Vec<Vec<Entry>> {
        let with = |build: Option<&str>, run: &str| {
            let build = build.map(|program| format!("{{cc}} -o {program} {{c-files}} -lm"));
            vec![("compile".to_owned(), list(self.compile.iter().chain(&build))), entry("run", run)]
        };
        let built = self
            .run
            .as_deref()
            .map_or(Some("program"), |run| run.split(' ').next()?.strip_prefix("./"));
        let run = self.run.as_deref().unwrap_or("./program {steps}");
        let through_c =
            built.filter(|_| self.compile.len() == 1).map(|program| with(Some(program), run));
        let mut all =
            Vec::from_iter((!self.has_driver || self.compile.len() > 1).then(|| with(None, run)));
        all.extend(through_c);
        if self.run.is_none() && !self.has_driver {
            all.extend(
                ["a.out", "source", "main"]
                    .map(|program| with(None, &format!("./{program} {{steps}}"))),
            );
            all.extend((self.compile.len() == 1).then(|| vec![entry("run", &self.compile[0])]));
        }
        all
    }

    pub fn entries(&self) -> Vec<Vec<Entry>> {
        let is_told = self.compile.iter().chain(&self.run).any(|line| line.contains("{node}"));
        let fixed = ["main", "source", "Main"].map(|name| vec![entry("entry", name)]);
        [Vec::new()].into_iter().chain(fixed.into_iter().filter(|_| !is_told)).collect()
    }

    /// For each thing that must be right, its guesses. The first is that of `lus`.
    fn unknowns(&self) -> Vec<Vec<Vec<Entry>>> {
        let one_of = |key: &str, others: &[&str]| -> Vec<_> {
            [Vec::new()].into_iter().chain(others.iter().map(|it| vec![entry(key, it)])).collect()
        };
        let node = |(after_header, after_body): (&str, &str)| {
            let form = "{keyword} {name}({inputs}) returns ({outputs})";
            vec![entry(
                "syntax.forms.node",
                &format!("{form}{after_header}{{locals}}\nlet{{equations}}\ntel{after_body}"),
            )]
        };
        let ends = [("", ""), (";", ";"), ("", ";"), (";", "."), ("", "."), (" =", "")].map(node);
        let brackets = [["begin", "end"], ["let", "end"], ["{", "}"]].map(|[open, close]| {
            vec![entry("syntax.words.let", open), entry("syntax.words.tel", close)]
        });
        vec![
            match &self.extension {
                Some(own) => vec![vec![entry("syntax.extension", own)]],
                None => one_of("syntax.extension", &["ept", "mls"]),
            },
            [Vec::new()].into_iter().chain(ends).collect(),
            self.entries(),
            one_of("syntax.words.int", &["integer", "int32", "i32"]),
            [Vec::new()].into_iter().chain(brackets).collect(),
            one_of("syntax.words.returns", &["return", "->", "="]),
            one_of("syntax.forms.variable", &["{type} {name}"]),
        ]
    }
}

/// Every choice of one guess for each unknown, with so many that are not the first.
fn guesses(unknowns: &[Vec<Vec<Entry>>], departures: usize) -> Vec<Vec<Entry>> {
    let Some((first, rest)) = unknowns.split_first() else {
        return Vec::from_iter((departures == 0).then(Vec::new));
    };
    let with = |(position, own): (usize, &Vec<Entry>)| {
        let others = departures.checked_sub(position.min(1)).map(|left| guesses(rest, left));
        others
            .into_iter()
            .flatten()
            .map(|others| [own.clone(), others].concat())
            .collect::<Vec<_>>()
    };
    first.iter().enumerate().cycle().skip(1).take(first.len()).flat_map(with).collect()
}

fn without_entry(guess: &[Entry]) -> Vec<Entry> {
    guess.iter().filter(|(key, _)| key != "entry").cloned().collect()
}

pub fn printed(execution: &Execution) -> &str {
    let file = execution.files.iter().find(|(name, _)| name == "program.stdout");
    file.map_or("", |(_, text)| text)
}

/// The commands, the program and what came of them, for one who must see why it failed.
pub fn account(execution: &Execution) -> String {
    let said = match printed(execution) {
        "" => execution.messages.clone(),
        printed => format!("It printed:\n{printed}"),
    };
    let program =
        execution.files.first().map_or(String::new(), |(name, text)| format!("{name}:\n{text}\n"));
    let commands: String = execution.commands.iter().map(|line| format!("$ {line}\n")).collect();
    printable(format!("{program}{commands}{said:.2000}").trim_end())
}

fn no_program() -> [Entry; 1] {
    [entry("syntax.forms.node", ") ( {name} {inputs} {outputs} {locals} {equations}")]
}

impl Prober {
    /// Whether the draft's first command tells a program from a text that is none.
    fn has_front_end(&self, draft: &Draft, case: &Case) -> Result<bool, Problem> {
        Ok(draft.get("compile").is_some()
            && self.execute(&draft.with(&no_program()), case, true)?.outcome != Outcome::Accepted)
    }

    pub fn find_first_program(&mut self, commands: &Commands) -> Result<(), Problem> {
        let case = probe_on(
            &format!("let node top(i : int) returns (o : int) o = {MARK}"),
            &[&[Value::Int(1)], &[Value::Int(2)]],
        );
        let pipelines: Vec<_> = commands.pipelines().iter().map(|it| self.draft.with(it)).collect();
        let has_front_end = self.has_front_end(&pipelines[0], &case)?;
        let (began, unknowns) = (Instant::now(), commands.unknowns());
        // The try that got furthest, and how far.
        let mut closest: Option<(usize, Execution)> = None;
        let mut note = |rank: usize, execution: Execution| {
            closest = closest.take().filter(|(own, _)| *own >= rank).or(Some((rank, execution)));
        };
        let (mut tried, mut refused_in_any_case) = (0, BTreeSet::new());
        let mut language = None;
        let all = (0..=MAX_DEPARTURES).flat_map(|departures| guesses(&unknowns, departures));
        for guess in all.take_while(|_| began.elapsed() < MAX_TIME) {
            // Once the front end takes a language, only the entry's name can still help.
            if language.as_ref().is_some_and(|taken| *taken != without_entry(&guess)) {
                continue;
            }
            tried += 1;
            let front = has_front_end
                .then(|| self.execute(&pipelines[0].with(&guess), &case, true))
                .transpose()?;
            let is_taken = front.as_ref().is_none_or(|it| it.outcome == Outcome::Accepted);
            front.into_iter().for_each(|it| note(0, it));
            for (position, pipeline) in pipelines.iter().enumerate() {
                let is_interpreter = pipeline.get("compile").is_none();
                if !(is_taken || is_interpreter) || refused_in_any_case.contains(&position) {
                    continue;
                }
                for layout in INPUT_LAYOUTS {
                    let draft = pipeline.with(&guess).with(&[entry("traces.input", layout)]);
                    let execution = self.execute(&draft, &case, false)?;
                    if printed(&execution).matches(MARK).count() >= 2 {
                        self.draft = draft;
                        return self.learn_how_it_refuses(&case);
                    }
                    // What was not built does not depend on the input.
                    let is_unbuilt = execution.outcome == Outcome::InvalidCode;
                    if is_taken && has_front_end && is_unbuilt && execution.commands.is_empty() {
                        refused_in_any_case.insert(position);
                    }
                    note(usize::from(is_taken) * execution.commands.len(), execution);
                    if is_unbuilt {
                        break;
                    }
                }
            }
            if is_taken && has_front_end {
                language.get_or_insert_with(|| without_entry(&guess));
            }
        }
        let lacked = match closest.as_ref().map_or(0, |(rank, _)| *rank) {
            0 | 1 if has_front_end || commands.run.is_some() => {
                "The compiler refused each. If it needs another kind of file name, give --extension"
            }
            0 | 1 => "None printed its output. If the command is a compiler, give --run",
            _ => {
                "The compiler took one, but it did not build, or did not print its output. Give the command that builds it as a second --compile, the one that runs it as --run, and --driver if its code has no main program"
            }
        };
        let shown = closest.map_or(String::new(), |(_, execution)| account(&execution));
        Err(Problem::new(
            Exit::Untested,
            format!(
                "no program got through, of {} to write a node that gives {MARK} at each instant.\n\
                 {lacked}.\nThis try got furthest:\n\n{shown}",
                counted(tried, "way")
            ),
        ))
    }

    fn learn_how_it_refuses(&mut self, case: &Case) -> Result<(), Problem> {
        let target = self.target(&self.draft.with(&no_program()))?;
        let judge = Judge::new(&target, Config::default());
        let failure =
            judge.judge(case, &judge.trial(), Purpose::Search).ok().and_then(|it| it.failure());
        self.refusal_as_crash = failure
            .filter(|it| it.symptom.kind == Kind::Crash)
            .map(|it| exception(&it.symptom.message));
        Ok(())
    }
}
