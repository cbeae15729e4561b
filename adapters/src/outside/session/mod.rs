//! One program's way through an outside compiler, a second compiler and its own executable.

mod building;
mod code;
mod division;
mod flags;
mod reading;
mod refusals;
mod source;
mod written;

use std::cell::Cell;

use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::{Case, Trace, Value};

use super::Outside;
use crate::process::{Enough, Finished, Sandbox, abridged};
use crate::reproduction::Compiler;
use crate::{CommandLine, Execution, Job, Outcome, Reproduction, Unavailable};
pub(super) use source::{Constructors, Source};

/// The files of a finding that hold what the compiled program read, and what it printed.
pub(super) const INPUTS: &str = "program.stdin";
const PRINTED: &str = "program.stdout";

/// For [`Session::compile`].
pub(super) const C_FILES: &[&str] = &[".c", ".h"];

/// Why there are no outputs.
pub(super) enum Stop {
    Ended(Outcome, String),
    /// A refusal by a stricter analysis: the reason to count, and what the target said.
    Excused(String, String),
    Unavailable(Unavailable),
}

impl Stop {
    pub fn skipped(reason: impl Into<String>) -> Self {
        Self::Ended(Outcome::Skipped(reason.into()), String::new())
    }

    /// Failures are told apart by the first line of the message, so the cause must be there.
    pub fn reworded(self, reword: impl Fn(&str) -> String) -> Self {
        match self {
            Self::Ended(outcome, said) => Self::Ended(outcome, reword(&said)),
            other => other,
        }
    }
}

impl From<Unavailable> for Stop {
    fn from(error: Unavailable) -> Self {
        Self::Unavailable(error)
    }
}

impl From<Unprintable> for Stop {
    fn from(lack: Unprintable) -> Self {
        Self::skipped(lack.to_string())
    }
}

pub(super) struct Session<'s> {
    pub job: Job<'s>,
    pub case: &'s Case,
    pub target: &'s Outside,
    pub sandbox: Sandbox,
    files: Vec<(String, String)>,
    /// As [`Execution::code`].
    pub code: Vec<(String, String)>,
    /// Of the files, the ones that the target wrote.
    results: Vec<String>,
    reproduction: Reproduction,
    /// What a reader must know about outputs that may be wrong.
    remark: String,
    /// What the commands printed that is neither their result nor their message.
    standard_output: String,
    /// How many commands had run when each file was saved.
    saved_at: Vec<(String, usize)>,
    /// As [`super::Installation::setup`] and `local`, for what only a run finds out.
    pub more_setup: (String, Vec<(String, String)>),
    pub is_past_front_end: bool,
    pub is_sanitized: bool,
    /// The source is a file of the user's, and not our print of it.
    is_as_written: Cell<bool>,
    /// A command has been given [`Self::options`].
    pub has_passed_options: bool,
    /// Those of the job's flags that turned out to do nothing for this program.
    pub idle_flags: Vec<&'static str>,
    /// Those that have had their run, and are left out of any later one.
    pub spent_flags: Vec<&'s String>,
}

/// What is wrong with a tool's report.
pub(super) struct Blunder {
    pub message: String,
    /// A line of shell that succeeds while a report is as wrong as this one.
    pub test: String,
}

impl<'s> Session<'s> {
    pub fn new(target: &'s Outside, job: &Job<'s>) -> Result<Self, Unavailable> {
        let sandbox = Sandbox::for_job(target.limits, job)?;
        Ok(Self {
            job: *job,
            case: job.case,
            target,
            sandbox,
            files: Vec::new(),
            code: Vec::new(),
            results: Vec::new(),
            reproduction: Reproduction::default(),
            remark: String::new(),
            standard_output: String::new(),
            saved_at: Vec::new(),
            more_setup: Default::default(),
            is_past_front_end: false,
            is_sanitized: false,
            is_as_written: Cell::new(false),
            has_passed_options: false,
            idle_flags: Vec::new(),
            spent_flags: Vec::new(),
        })
    }

    pub fn library(&self) -> &'s str {
        &self.target.installation.library
    }

    pub fn source_file(&self) -> &'s str {
        &self.target.file.source_file
    }

    /// What the oracle gives for these inputs, as far as that is defined.
    pub fn expected(&self, inputs: &Trace) -> Trace {
        let Job { case, engine, settings, .. } = self.job;
        let runs = engine.run(&case.program, case.node, std::slice::from_ref(inputs), settings);
        let Some(mut run) = runs.ok().and_then(|mut runs| runs.pop()) else {
            return Trace::default();
        };
        let defined = run.defined_instants();
        run.outputs.rows.truncate(defined);
        run.outputs
    }

    /// Whether the oracle allows these outputs, exactly.
    pub fn is_right(&self, traces: &[Trace]) -> bool {
        let is_allowed = |(inputs, actual): (&Trace, &Trace)| {
            self.expected(inputs).difference(actual, Value::allows).is_none()
        };
        traces.len() == self.case.inputs.len()
            && self.case.inputs.iter().zip(traces).all(is_allowed)
    }

    pub fn wrong_report(
        &mut self,
        outcome: Outcome,
        report: &str,
        Blunder { message, test }: Blunder,
    ) -> Stop {
        self.keep_result(PRINTED, report);
        self.reproduction.test_of_report = test;
        Stop::Ended(outcome, message + "\n")
    }

    fn keep(&mut self, name: &str, text: String) {
        self.files.retain(|(own, _)| own != name);
        self.files.push((name.to_owned(), text));
    }

    /// Writes a file, and keeps it for a bug report.
    pub fn save(&mut self, name: &str, text: String) -> Result<(), Stop> {
        self.sandbox.write(name, &text)?;
        // The commands that read the file's earlier text cannot be repeated.
        match self.saved_at.iter().find(|(own, _)| own == name) {
            Some((_, count)) => self.sandbox.commands.truncate(*count),
            None => self.saved_at.push((name.to_owned(), self.sandbox.commands.len())),
        }
        self.keep(name, text);
        Ok(())
    }

    /// Keeps a file that is only for a reader of the report.
    pub fn keep_remark(&mut self, name: &str, text: String) {
        self.keep(name, text);
        self.results.push(name.to_owned());
    }

    /// Keeps what the last command printed for a bug report, under this name.
    pub fn keep_result(&mut self, name: &str, printed: &str) {
        self.keep_remark(name, printed.to_owned());
        printed.clone_into(&mut self.reproduction.printed);
    }

    /// Keeps for a report what a compiler printed beside the code that it wrote.
    pub fn keep_standard_output(&mut self, printed: &str) {
        self.standard_output += &abridged(printed.as_bytes());
    }

    /// Runs a command, with a saved file on its standard input.
    pub fn run(&mut self, command: &CommandLine, input: Option<&str>) -> Result<Finished, Stop> {
        self.run_until(command, input, None)
    }

    pub fn run_until(
        &mut self,
        command: &CommandLine,
        input: Option<&str>,
        enough: Enough<'_>,
    ) -> Result<Finished, Stop> {
        let file = self.files.iter().find(|(name, _)| Some(name.as_str()) == input);
        let finished = self.sandbox.run_until(command, file.map_or("", |(_, text)| text), enough);
        if let Some((line, name)) = self.sandbox.commands.last_mut().zip(input) {
            *line += &format!(" < {name}");
        }
        let finished = finished?;
        self.note_last_step(&finished);
        self.reproduction.wrapper.clear();
        if !finished.is_success() {
            self.standard_output += &finished.other_output();
        }
        if self.job.explores {
            self.keep_remark(PRINTED, finished.stdout_text());
        }
        Ok(finished)
    }

    pub fn note_last_step(&mut self, finished: &Finished) {
        self.reproduction.note_last_step(finished);
    }

    /// A script must do with the last command what we have done. `shell` runs it as `"$@"`.
    pub fn wrap_last_step(&mut self, shell: String) {
        self.reproduction.wrapper = match self.reproduction.wrapper.as_str() {
            "" => shell,
            inner => shell.replacen("\"$@\"", &format!("({inner})"), 1),
        };
    }

    /// Writes what the first command printed to a file.
    pub fn save_printed(&mut self, name: &str, printed: &str) -> Result<(), Stop> {
        self.reproduction.first_output = Some(CommandLine::new(name).to_string());
        Ok(self.sandbox.write(name, printed)?)
    }

    /// The tool under test, with these options, those of the job, and the source file.
    pub fn command(&mut self, options: &[&str]) -> CommandLine {
        self.has_passed_options = true;
        let words = options.iter().copied().chain(self.options()).chain([self.source_file()]);
        self.target.command.clone().args(words)
    }

    /// What the tool under test prints for a source.
    pub fn submit(&mut self, options: &[&str], source: String) -> Result<String, Stop> {
        self.save(self.source_file(), source)?;
        let command = self.command(options);
        let finished = self.run(&command, None)?;
        self.judged(finished)
    }

    /// Stops here if no more is asked.
    pub fn pass_front_end(&mut self) -> Result<(), Stop> {
        self.is_past_front_end = true;
        if self.job.is_front_end_only {
            Err(Stop::Ended(Outcome::Accepted, String::new()))
        } else {
            Ok(())
        }
    }

    /// The names of the files that settle the outputs have these `endings`. Give none if the
    /// outputs depend on more than those files and the library.
    pub fn compile(
        &mut self,
        options: &[&str],
        source: String,
        endings: &[&str],
    ) -> Result<(), Stop> {
        let (printed, command) = (self.submit(options, source)?, self.command(options));
        self.keep_standard_output(&printed);
        let is_code = |name: &str| endings.iter().any(|it| name.ends_with(it));
        self.keep_code(&command, &is_code, &is_code);
        self.pass_front_end()
    }

    /// The run so far, as it can be repeated on another machine.
    fn reproduction(&mut self) -> Reproduction {
        let (target, (more_setup, more_local)) = (self.target, &self.more_setup);
        let portable = |line: &str| {
            let all = target.installation.local.iter().chain(more_local);
            all.fold(line.to_owned(), |line, (own, general)| line.replace(own, general))
        };
        let mut reproduction = std::mem::take(&mut self.reproduction);
        reproduction.compiler = match &target.file.recipe {
            Some(recipe) => recipe.fixed_words().map(Compiler::Leading),
            None if target.installation.prepared.is_some() => None,
            None => Some(Compiler::Whole(target.command.clone())),
        };
        let setup = target.installation.setup.clone() + more_setup;
        reproduction.setup = match &reproduction.compiler {
            Some(_) => setup,
            None => setup.replace("{compiler}", &target.command.to_string()),
        };
        // The compiler's own path may lie in its library's folder.
        let step =
            |line: &String| match reproduction.compiler.as_ref().and_then(|it| it.split(line)) {
                Some((compiler, rest)) => compiler.to_owned() + &portable(rest),
                None => portable(line),
            };
        reproduction.steps = self.sandbox.commands.iter().map(step).collect();
        // A library is of no use before the step that builds with it.
        if !reproduction.steps.iter().zip(&self.sandbox.commands).any(|(step, own)| step != own) {
            reproduction.setup.clear();
        }
        reproduction.files =
            self.files.iter().filter(|it| !self.results.contains(&it.0)).cloned().collect();
        reproduction.is_invalid = self.job.flaw.is_some();
        reproduction.seconds = target.limits.time.as_secs();
        reproduction
    }

    pub fn finish(mut self, ending: Result<Vec<Trace>, Stop>) -> Result<Execution, Unavailable> {
        let mut execution = match ending {
            Ok(traces) => {
                Execution::saying(Outcome::Outputs(traces), std::mem::take(&mut self.remark))
            }
            Err(Stop::Ended(outcome, messages)) => Execution::saying(outcome, messages),
            Err(Stop::Excused(reason, messages)) => Execution {
                is_excused: true,
                ..Execution::saying(Outcome::Skipped(reason), messages)
            },
            Err(Stop::Unavailable(error)) => return Err(error),
        };
        // A known hang is not run for a report again, since that takes the whole time-out.
        let is_wanted = self.job.is_recorded || execution.outcome == Outcome::Hung;
        let reproduction = is_wanted.then(|| Box::new(self.reproduction()));
        if execution.outcome == Outcome::Crashed {
            let given = Vec::from_iter(self.files.iter().map(|(name, _)| name.as_str()));
            self.files.extend(self.sandbox.generated_files(&execution.messages, &given));
        }
        if self.job.explores {
            let written = self.sandbox.files(&|name| self.files.iter().all(|own| own.0 != name));
            self.files.extend(written);
        }
        if self.job.is_recorded {
            execution.add_standard_output(&self.standard_output);
        }
        Ok(Execution {
            unused_flags: self.unused_flags(),
            files: self.files,
            code: self.code,
            commands: reproduction.as_ref().map_or(self.sandbox.commands, |it| it.commands()),
            is_in_front_end: !self.is_past_front_end && self.job.stage == 0,
            reproduction,
            ..execution
        })
    }
}
