//! One program's way through an outside compiler, a second compiler and its own executable.

mod building;
mod flags;
mod reading;
mod refusals;
mod source;

use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::{Case, Trace, Value};

use super::Outside;
use super::recipe::Recipe;
use crate::process::{Finished, Sandbox};
use crate::{CommandLine, Execution, Job, Outcome, Reproduction, Unavailable};
pub(super) use source::{Constructors, Source};

/// The files of a finding that hold what the compiled program read, and what it printed.
pub(super) const INPUTS: &str = "program.stdin";
const PRINTED: &str = "program.stdout";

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
    /// Of those, the ones that the target wrote.
    results: Vec<String>,
    reproduction: Reproduction,
    /// What a reader must know about outputs that may be wrong.
    remark: String,
    /// As [`super::Installation::setup`] and `local`, for what only a run finds out.
    pub more_setup: (String, Vec<(String, String)>),
    pub is_past_front_end: bool,
    /// A command has been given [`Self::options`].
    pub has_passed_options: bool,
    /// Those of the job's flags that turned out to do nothing for this program.
    pub idle_flags: Vec<&'static str>,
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
            results: Vec::new(),
            reproduction: Reproduction::default(),
            remark: String::new(),
            more_setup: Default::default(),
            is_past_front_end: false,
            has_passed_options: false,
            idle_flags: Vec::new(),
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

    /// Runs a command, with a saved file on its standard input.
    pub fn run(&mut self, command: &CommandLine, input: Option<&str>) -> Result<Finished, Stop> {
        let file = self.files.iter().find(|(name, _)| Some(name.as_str()) == input);
        let finished = self.sandbox.run(command, file.map_or("", |(_, text)| text));
        if let Some((line, name)) = self.sandbox.commands.last_mut().zip(input) {
            *line += &format!(" < {name}");
        }
        Ok(finished?)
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

    pub fn compile(&mut self, options: &[&str], source: String) -> Result<(), Stop> {
        self.submit(options, source).and_then(|_| self.pass_front_end())
    }

    /// The run so far, as it can be repeated on another machine.
    fn reproduction(&mut self) -> Reproduction {
        let (target, (more_setup, more_local)) = (self.target, &self.more_setup);
        let portable = |line: &String| {
            let all = target.installation.local.iter().chain(more_local);
            all.fold(line.clone(), |line, (own, general)| line.replace(own, general))
        };
        let mut reproduction = std::mem::take(&mut self.reproduction);
        let compiler = match &target.file.recipe {
            Some(recipe) => Some(CommandLine::new(&recipe.command_under_test().words()[0])),
            None => target.installation.prepared.is_none().then(|| target.command.clone()),
        };
        reproduction.compiler = compiler.and_then(|command| command.as_plain_text());
        let setup = target.installation.setup.clone() + more_setup;
        reproduction.setup = match &reproduction.compiler {
            Some(_) => setup,
            None => setup.replace("{compiler}", &target.command.to_string()),
        };
        reproduction.steps = self.sandbox.commands.iter().map(portable).collect();
        // A library is of no use before the step that builds with it.
        if !reproduction.steps.iter().zip(&self.sandbox.commands).any(|(step, own)| step != own) {
            reproduction.setup.clear();
        }
        reproduction.files =
            self.files.iter().filter(|it| !self.results.contains(&it.0)).cloned().collect();
        reproduction.is_transform = matches!(target.file.recipe, Some(Recipe::Transform(_)));
        reproduction.seconds = target.limits.time.as_secs();
        reproduction
    }

    pub fn finish(mut self, ending: Result<Vec<Trace>, Stop>) -> Result<Execution, Unavailable> {
        let execution = match ending {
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
        Ok(Execution {
            unused_flags: self.unused_flags(),
            files: self.files,
            commands: reproduction.as_ref().map_or(self.sandbox.commands, |it| it.commands()),
            is_in_front_end: !self.is_past_front_end && self.job.stage == 0,
            reproduction,
            ..execution
        })
    }
}
