//! A command that reads a `.zls` program on standard input and writes one on standard output.

use syncsmith_lang::{text, zls};

use crate::process::{Finished, Limits, Sandbox};
use crate::{CommandLine, Description, Execution, Job, Outcome, Reproduction, Target, Unavailable};

pub struct Transform {
    command: CommandLine,
    limits: Limits,
}

impl Transform {
    pub fn new(command: CommandLine, limits: Limits) -> Self {
        Self { command, limits }
    }
}

fn interpret(finished: &Finished, given: &str, job: &Job<'_>) -> Execution {
    if let Some(outcome) = finished.failure_on(given) {
        return Execution::saying(outcome, finished.messages());
    }
    let source = match text::decode(&finished.stdout) {
        Ok(source) if source.trim().is_empty() => {
            return Execution::saying(Outcome::InvalidCode, "the output is empty");
        }
        Ok(source) => source,
        Err(error) => return Execution::saying(Outcome::InvalidCode, error.to_string()),
    };
    let mut execution = match zls::parse(&source) {
        Ok(program) => Execution::of_transformed(&program, job),
        Err(error) => {
            Execution::saying(Outcome::InvalidCode, error.render("transformed.zls", &source))
        }
    };
    // The command's own text is better evidence than ours for the same tree.
    execution.files = vec![("transformed.zls".to_owned(), source)];
    execution.messages += &finished.messages();
    execution
}

impl Target for Transform {
    fn describe(&self) -> Description {
        Description { is_costly: true, ..Description::new("transform", "unknown") }
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let mut sandbox = Sandbox::for_job(self.limits, job)?;
        let source = job.case.program.to_string();
        let finished = sandbox.run(&self.command, &source)?;
        let commands = vec![format!("{} < shrunk.zls > transformed.zls", self.command)];
        let mut reproduction = Reproduction::default();
        reproduction.is_transform = true;
        reproduction.steps = vec![format!("{} < shrunk.zls", self.command)];
        (reproduction.files, reproduction.printed) =
            (vec![("shrunk.zls".to_owned(), source.clone())], finished.stdout_text());
        (reproduction.compiler, reproduction.seconds) =
            (self.command.as_plain_text(), self.limits.time.as_secs());
        let reproduction = (job.is_recorded || finished.failure() == Some(Outcome::Hung))
            .then(|| Box::new(reproduction));
        Ok(Execution { commands, reproduction, ..interpret(&finished, &source, job) }
            .without_flags_of(job))
    }
}
