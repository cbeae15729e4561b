//! `syncsmith shrink --test`: a user's command says whether a file still shows the bug.

use std::cell::RefCell;
use std::path::Path;
use std::time::Instant;

use syncsmith_adapters::process::{Limits, Sandbox};
use syncsmith_adapters::{CommandLine, Unavailable, interrupt};
use syncsmith_lang::{Case, Trace};

use super::outcome::{Problem, note};
use super::shrink::Shrunk;
use super::source::{Source, Stimulus, read};
use super::target::anchored;

/// A result must pass so many of so many runs.
const LEAST_PASSES: usize = 4;
const CONFIRMING_RUNS: usize = 9;

/// A program, and its inputs.
type Files = (String, Option<String>);

fn first_as_csv(inputs: &[Trace]) -> Option<String> {
    inputs.first().map(Trace::to_csv)
}

/// It runs in a private folder, as C-Reduce's test does.
pub struct Test {
    command: CommandLine,
    file_name: String,
    limits: Limits,
    deadline: Option<Instant>,
    trouble: RefCell<Option<Unavailable>>,
}

impl Test {
    pub fn new(
        command: &CommandLine,
        file: &Path,
        limits: Limits,
        deadline: Option<Instant>,
    ) -> Self {
        let file_name = file
            .file_name()
            .filter(|name| *name != "-")
            .map_or("program.zls".into(), |name| name.to_string_lossy().into_owned());
        // A word that names the original file means the candidate.
        let marked = command.map_words(|word| {
            vec![if Path::new(word) == file { "{}".to_owned() } else { word.to_owned() }]
        });
        let marked = anchored(&marked.map_words(|word| {
            vec![if word == "inputs.csv" { "{inputs}".to_owned() } else { word.to_owned() }]
        }));
        let names_program = marked.words().iter().any(|word| word.contains("{}"));
        let command = marked.args((!names_program).then_some("{}"));
        let command = command.map_words(|word| {
            vec![word.replace("{}", &file_name).replace("{inputs}", "inputs.csv")]
        });
        Self { command, file_name, limits, deadline, trouble: RefCell::default() }
    }

    /// The inner error is what the command said when it failed.
    fn run(&self, text: &str, inputs: Option<&str>) -> Result<Result<(), String>, Unavailable> {
        let mut sandbox = Sandbox::new(self.limits)?;
        sandbox.write(&self.file_name, text)?;
        inputs.into_iter().try_for_each(|inputs| sandbox.write("inputs.csv", inputs))?;
        let finished = sandbox.run(&self.command, text)?;
        Ok(if finished.is_success() { Ok(()) } else { Err(finished.messages()) })
    }

    fn must_stop(&self) -> bool {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        interrupt::requested() || is_late || self.trouble.borrow().is_some()
    }

    fn holds(&self, (text, inputs): &Files) -> bool {
        let result = self.run(text, inputs.as_deref());
        result.map_err(|error| self.trouble.replace(Some(error))).is_ok_and(|it| it.is_ok())
    }

    /// A test can pass by chance, and then the shrinker goes on from a program with no bug. So the
    /// result is confirmed, and if it is not, shrinking starts again from the last step that is.
    fn shrunk<T: Clone>(
        &self,
        mut best: T,
        files: impl Fn(&T) -> Option<Files>,
        shrink: impl Fn(T, &mut dyn FnMut(&T) -> bool) -> T,
    ) -> T {
        let passes = |it: &T| files(it).is_some_and(|files| self.holds(&files));
        let is_confirmed = |it: &T| {
            interrupt::requested()
                || (0..CONFIRMING_RUNS).filter(|_| passes(it)).nth(LEAST_PASSES - 1).is_some()
        };
        for repeats in 1..=LEAST_PASSES {
            let mut steps = Vec::new();
            let result = shrink(best.clone(), &mut |it| {
                let holds = (0..repeats).all(|_| !self.must_stop() && passes(it));
                steps.extend(holds.then(|| it.clone()));
                holds
            });
            if steps.is_empty() || is_confirmed(&result) {
                return result;
            }
            note("note: the test passed by chance, so shrinking goes back to a step that holds");
            steps.truncate(steps.partition_point(is_confirmed));
            best = steps.pop().unwrap_or(best);
        }
        best
    }

    fn finish(&self, text: String, extension: &str, inputs: Option<String>) -> Shrunk {
        self.trouble.borrow().iter().for_each(|error| note(format!("note: {error}")));
        Shrunk { text, extension: extension.to_owned(), inputs, is_finished: !self.must_stop() }
    }

    /// None if the bug does not show on the program as we print it.
    pub fn shrink_program(
        &self,
        source: &Source,
        stimulus: &Stimulus,
    ) -> Result<Option<Shrunk>, Problem> {
        let node = source.node(stimulus.node.as_deref())?;
        // The test may be about a program that cannot run, and so need no inputs.
        let case = match stimulus.inputs.is_some() || source.input_types(node).is_ok() {
            true => stimulus.case(source, 0, 1)?,
            false => Case { program: source.program.clone(), node: node.name, inputs: Vec::new() },
        };
        let first_inputs = first_as_csv(&case.inputs);
        if let Some(module) = &source.sl {
            if self.run(&module.to_string(), first_inputs.as_deref())?.is_err() {
                return Ok(None);
            }
            let (module, inputs) = self.shrunk(
                ((**module).clone(), case.inputs),
                |(module, inputs)| Some((module.to_string(), first_as_csv(inputs))),
                |it, holds| {
                    syncsmith_sl::shrink(it, &mut |module, inputs| {
                        holds(&(module.clone(), inputs.to_vec()))
                    })
                },
            );
            return Ok(Some(self.finish(module.to_string(), "sl", first_as_csv(&inputs))));
        }
        for printer in source.printers() {
            let Ok(text) = printer.print(&case.program) else { continue };
            if self.run(&text, first_inputs.as_deref())?.is_ok() {
                let case = self.shrunk(
                    case,
                    |it| Some((printer.print(&it.program).ok()?, first_as_csv(&it.inputs))),
                    |it, holds| syncsmith_shrink::shrink(it, &|| self.must_stop(), holds).case,
                );
                let text = printer.print(&case.program).unwrap_or(text);
                return Ok(Some(self.finish(
                    text,
                    printer.extension(),
                    first_as_csv(&case.inputs),
                )));
            }
        }
        Ok(None)
    }

    /// The inputs stay as they are.
    pub fn shrink_text(
        &self,
        file: &Path,
        text: String,
        stimulus: &Stimulus,
    ) -> Result<Shrunk, Problem> {
        let inputs = stimulus.inputs.as_deref().map(read).transpose()?;
        if let Err(messages) = self.run(&text, inputs.as_deref())? {
            return Err(Problem::usage(format!(
                "the test fails on {} itself: it must exit with 0 while the bug shows\n{}",
                file.display(),
                messages.trim_end()
            )));
        }
        let text = self.shrunk(
            text,
            |it| Some((it.clone(), inputs.clone())),
            |it, holds| {
                syncsmith_shrink::shrink_text(it, &|| self.must_stop(), &mut |it| {
                    holds(&it.to_owned())
                })
            },
        );
        Ok(self.finish(
            text,
            &file.extension().map_or("txt".into(), |it| it.to_string_lossy()),
            inputs,
        ))
    }
}
