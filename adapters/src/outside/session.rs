//! One program's way through an outside compiler, a C compiler and its own executable.

use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::{Case, Trace};

use super::Outside;
use crate::process::Sandbox;
use crate::{CommandLine, Execution, Job, Outcome, Unavailable};

/// Why there are no outputs.
pub(super) enum Stop {
    Ended(Outcome, String),
    Unavailable(Unavailable),
}

impl Stop {
    pub fn skipped(reason: impl Into<String>) -> Self {
        Self::Ended(Outcome::Skipped(reason.into()), String::new())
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
    pub case: &'s Case,
    target: &'s Outside,
    flag: &'static str,
    sandbox: Sandbox,
    files: Vec<(String, String)>,
}

impl<'s> Session<'s> {
    pub fn new(target: &'s Outside, job: &Job<'s>) -> Result<Self, Unavailable> {
        let flag = job.stage.checked_sub(1).map_or("", |index| target.tool.flags[index]);
        let sandbox = Sandbox::for_job(target.limits, job)?;
        Ok(Self { case: job.case, target, flag, sandbox, files: Vec::new() })
    }

    pub fn headers(&self) -> &'s str {
        &self.target.installation.headers
    }

    /// Saves the source as `file`, and runs the compiler under test on it.
    pub fn compile(&mut self, options: &[&str], file: &str, source: String) -> Result<(), Stop> {
        self.sandbox.write(file, &source)?;
        self.files.push((file.to_owned(), source));
        let words = options.iter().copied().chain(self.flag.split_whitespace()).chain([file]);
        let finished = self.sandbox.run(&self.target.command.clone().args(words), "")?;
        let Some(outcome) = finished.failure() else { return Ok(()) };
        let messages = finished.messages();
        Err(match self.target.tool.stricter.iter().find(|(mark, _)| messages.contains(mark)) {
            Some((_, reason)) => Stop::skipped(*reason),
            None => Stop::Ended(outcome, messages),
        })
    }

    /// The C files that the compiler has written to a folder.
    pub fn c_files(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.sandbox.path().join(folder)).into_iter().flatten();
        let names =
            entries.flatten().map(|entry| format!("{folder}/{}", entry.file_name().display()));
        let mut files: Vec<_> = names.filter(|name| name.ends_with(".c")).collect();
        files.sort();
        files
    }

    pub fn build(&mut self, c_files: Vec<String>) -> Result<(), Stop> {
        let options = ["-w", "-I", self.headers(), "-o", "program"];
        let command = self.target.cc.clone().args(options).args(c_files).args(["-lm"]);
        let built = self.sandbox.run(&command, "")?;
        if built.is_success() {
            Ok(())
        } else {
            Err(Stop::Ended(Outcome::InvalidCode, built.messages()))
        }
    }

    /// What the executable prints.
    pub fn execute(&mut self, arguments: Option<String>, input: &str) -> Result<String, Stop> {
        let ran = self.sandbox.run(&CommandLine::new("./program").args(arguments), input)?;
        if self.case.inputs.len() == 1 {
            self.files.push(("program.stdin".to_owned(), input.to_owned()));
        }
        match ran.failure_at_run_time() {
            Some(outcome) => Err(Stop::Ended(outcome, ran.messages())),
            None => Ok(ran.stdout_text()),
        }
    }

    pub fn finish(self, ending: Result<Vec<Trace>, Stop>) -> Result<Execution, Unavailable> {
        let execution = match ending {
            Ok(traces) => Execution::new(Outcome::Outputs(traces)),
            Err(Stop::Ended(outcome, messages)) => Execution::saying(outcome, messages),
            Err(Stop::Unavailable(error)) => return Err(error),
        };
        Ok(Execution { files: self.files, commands: self.sandbox.commands, ..execution })
    }
}
