//! Other people's compilers. Each is one file, and one row of [`TOOLS`].

mod heptagon;
mod lustrec;
mod ports;
mod session;
mod shared;

use std::hash::{DefaultHasher, Hash, Hasher};

use syncsmith_gen::Config;
use syncsmith_lang::Trace;
use syncsmith_lang::ast::Program;
use syncsmith_lang::check::specialise;
use syncsmith_oracle::Settings;

use crate::process::{Limits, Sandbox};
use crate::{CommandLine, Description, Execution, Job, Outcome, Target, Unavailable};
use session::{Session, Stop};

const TOOLS: [&Tool; 2] = [&heptagon::TOOL, &lustrec::TOOL];

/// What an adapter knows of its compiler.
struct Tool {
    name: &'static str,
    executable: &'static str,
    /// Each is tried on its own, as a stage after the one with no flags.
    flags: &'static [&'static str],
    /// What it says when an analysis that is stricter than ours refuses a program, and the reason
    /// to count. That is no finding.
    stricter: &'static [(&'static str, &'static str)],
    narrow: fn(&mut Config, &mut Settings),
    /// Asks the compiler for its version and the folder of its C headers.
    locate: fn(&mut Sandbox, &CommandLine) -> Result<Installation, Unavailable>,
    /// Compiles and runs a program in which every type is settled.
    run: fn(&mut Session<'_>, Program) -> Result<Vec<Trace>, Stop>,
}

struct Installation {
    version: String,
    headers: String,
}

/// An installed compiler.
pub struct Outside {
    tool: &'static Tool,
    command: CommandLine,
    installation: Installation,
    cc: CommandLine,
    limits: Limits,
}

impl Outside {
    pub fn names() -> impl Iterator<Item = &'static str> {
        TOOLS.into_iter().map(|tool| tool.name)
    }

    /// None if there is no such adapter. Without `command`, the compiler is looked for on the path.
    pub fn find(
        name: &str,
        command: Option<CommandLine>,
        cc: CommandLine,
        limits: Limits,
    ) -> Option<Result<Self, Unavailable>> {
        let tool = TOOLS.into_iter().find(|tool| tool.name == name)?;
        let command = command.unwrap_or_else(|| CommandLine::new(tool.executable));
        let installation =
            Sandbox::new(limits).and_then(|mut sandbox| (tool.locate)(&mut sandbox, &command));
        Some(installation.map(|installation| Self { tool, command, installation, cc, limits }))
    }

    /// A search tries one flag on each program, so that flags do not multiply its cost.
    fn is_drawn(&self, job: &Job<'_>) -> bool {
        let mut hasher = DefaultHasher::new();
        job.case.program.to_string().hash(&mut hasher);
        job.stage as u64 == 1 + hasher.finish() % self.tool.flags.len() as u64
    }
}

impl Target for Outside {
    fn describe(&self) -> Description {
        let Tool { name, flags, .. } = self.tool;
        let mut description = Description::new(name, &self.installation.version);
        description.stages.extend(flags.iter().map(|flag| format!("{name} {flag}")));
        description
    }

    fn narrow(&self, generator: &mut Config, oracle: &mut Settings) {
        generator.constructive = false;
        (self.tool.narrow)(generator, oracle);
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        if !(job.stage == 0 || job.is_recorded || job.is_hurried || self.is_drawn(job)) {
            return Ok(Execution::new(Outcome::Unchanged));
        }
        let mut session = Session::new(self, job)?;
        let ending = match specialise(job.case) {
            Ok(program) => (self.tool.run)(&mut session, program),
            Err(error) => Err(Stop::skipped(format!("`check` reports: {}", error.kind))),
        };
        session.finish(ending)
    }
}
