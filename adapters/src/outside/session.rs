//! One program's way through an outside compiler, a second compiler and its own executable.

use std::path::Path;

use syncsmith_lang::ast::{Expr, ExprKind, Literal, Program};
use syncsmith_lang::check::specialise;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Case, Name, Renaming, Role, Trace};

use super::ports::Ports;
use super::stricter::{Refused, blamed_node};
use super::{FEW_PARENTHESES, Outside};
use crate::process::{Finished, Sandbox};
use crate::{CommandLine, Execution, Job, Outcome, Target, Unavailable};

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

/// The case in the target's dialect.
pub(super) struct Source {
    pub text: String,
    pub names: Renaming,
    pub node: Name,
    pub ports: Ports,
}

pub(super) struct Session<'s> {
    pub job: Job<'s>,
    pub case: &'s Case,
    pub target: &'s Outside,
    pub sandbox: Sandbox,
    files: Vec<(String, String)>,
    is_past_front_end: bool,
    /// A command has been given [`Self::options`].
    pub has_passed_options: bool,
}

/// Printers need types, so in an ill-typed sum this number stands for `true` until the text is made.
const STAND_IN: i64 = 987_654_321;

fn disguised(program: &Program) -> Program {
    let mut program = program.clone();
    program.rewrite(&mut |term| {
        if let TermMut::Expr(Expr { kind: ExprKind::Binary(BinaryOp::Add, _, addend), .. }) = term
            && matches!(addend.kind, ExprKind::Literal(Literal::Bool(_)))
        {
            **addend = Expr::int(STAND_IN);
        }
    });
    program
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
            is_past_front_end: false,
            has_passed_options: false,
        })
    }

    pub fn library(&self) -> &'s str {
        &self.target.installation.library
    }

    /// Whether the flag is one for the command line.
    fn is_option(&self, flag: &str) -> bool {
        match self.target.file.recipe {
            Some(_) => flag != FEW_PARENTHESES,
            None => flag.starts_with('-'),
        }
    }

    /// The words of the job's flags that go on the command line.
    pub fn options(&self) -> impl Iterator<Item = &'s str> {
        let flags = self.job.flags.iter().filter(|flag| self.is_option(flag));
        flags.flat_map(|flag| flag.split_whitespace())
    }

    fn unused_flags(&self) -> Vec<String> {
        let is_for_printer = |flag: &str| {
            !flag.starts_with('-') && self.target.tool.flags.iter().any(|own| own.contains(&flag))
        };
        let is_used = |flag: &str| {
            (self.is_option(flag) && self.has_passed_options)
                || (is_for_printer(flag) && !self.sandbox.commands.is_empty())
        };
        self.job.flags.iter().filter(|flag| !is_used(flag)).cloned().collect()
    }

    /// The program as a printer gets it.
    fn settled(&self) -> Result<Program, Stop> {
        let flawed = self
            .job
            .flaw
            .map(|_| Case { program: disguised(&self.case.program), ..self.case.clone() });
        specialise(flawed.as_ref().unwrap_or(self.case))
            .map_err(|error| Stop::skipped(format!("`check` reports: {}", error.kind)))
    }

    pub fn source(&self) -> Result<Source, Stop> {
        let settled = self.settled()?;
        let mut ports = Ports::new(&settled, self.case)?;
        let (mut text, names) = (self.target.tool.print)(settled, self.job.flags)?;
        if self.job.flaw.is_some() {
            text = text.replace(&STAND_IN.to_string(), "true");
        }
        ports.spell(&|name, _| names.get(name, Role::Constructor).to_string());
        Ok(Source { text, node: names.get(self.case.node, Role::Node), names, ports })
    }

    /// Writes a file, and keeps it for a bug report.
    pub fn save(&mut self, name: &str, text: String) -> Result<(), Stop> {
        self.sandbox.write(name, &text)?;
        self.files.retain(|(own, _)| own != name);
        self.files.push((name.to_owned(), text));
        Ok(())
    }

    /// A run of the compiler under test, which may refuse the program.
    pub fn judged(&self, finished: Finished) -> Result<String, Stop> {
        let source = self.files.iter().find(|(name, _)| name == self.target.tool.file);
        let Some(outcome) = finished.failure_on(source.map_or("", |(_, text)| text)) else {
            return Ok(finished.stdout_text());
        };
        let messages = finished.messages();
        if outcome == Outcome::Rejected
            && self.job.flaw.is_none()
            && let Some(reason) = self.excuse(&messages)?
            && !self.is_accepted_without_flags()?
        {
            return Err(Stop::Excused(reason, messages));
        }
        Err(Stop::Ended(outcome, messages))
    }

    /// Why this refusal of a valid program is by design, if it is.
    fn excuse(&self, messages: &str) -> Result<Option<String>, Stop> {
        let stricter = self.target.file.stricter.iter();
        let mut said = stricter.filter(|each| messages.contains(&each.text)).peekable();
        if said.peek().is_none() {
            return Ok(None);
        }
        // SL has no dataflow source to look into.
        let (program, source) = match self.job.sl {
            Some(_) if self.target.describe().reads_sl => (self.case.program.clone(), None),
            _ => (self.settled()?, Some(self.source()?)),
        };
        let blamed = source.and_then(|Source { text, names, .. }| {
            let name = blamed_node(messages, &text)?;
            program.nodes().find(|node| names.get(node.name, Role::Node).as_str() == name)
        });
        let refused = Refused { program: &program, blamed };
        Ok(said.find(|each| (each.precondition)(&refused)).map(|each| each.reason.clone()))
    }

    /// An optimisation is no excuse for refusing a program.
    fn is_accepted_without_flags(&self) -> Result<bool, Unavailable> {
        let flags: Vec<_> =
            self.job.flags.iter().filter(|flag| !self.is_option(flag)).cloned().collect();
        if flags.len() == self.job.flags.len() {
            return Ok(false);
        }
        let plain = self.target.run(&Job { flags: &flags, is_front_end_only: true, ..self.job })?;
        Ok(matches!(plain.outcome, Outcome::Accepted | Outcome::Outputs(_)))
    }

    /// What the tool under test prints for a source.
    pub fn submit(&mut self, options: &[&str], source: String) -> Result<String, Stop> {
        let file = self.target.tool.file;
        self.save(file, source)?;
        let words = options.iter().copied().chain(self.options()).chain([file]);
        let command = self.target.command.clone().args(words);
        self.has_passed_options = true;
        let finished = self.sandbox.run(&command, "")?;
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

    /// The C files that the compiler has written, in the private folder and one level below it.
    pub fn c_files(&self) -> Vec<String> {
        let entries = |folder: &Path| {
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
        };
        let root = self.sandbox.path();
        let paths = entries(root).flat_map(|path| entries(&path).chain([path]));
        let names =
            paths.filter_map(|path| Some(path.strip_prefix(root).ok()?.display().to_string()));
        let mut files: Vec<_> = names.filter(|name| name.ends_with(".c")).collect();
        files.sort();
        files
    }

    /// Compiles generated code, which must be valid.
    pub fn build(&mut self, command: &CommandLine) -> Result<(), Stop> {
        let built = self.sandbox.run(command, "")?;
        match built.failure() {
            None => Ok(()),
            Some(Outcome::Hung) => Err(Stop::skipped("the generated code takes too long to build")),
            Some(_) => Err(Stop::Ended(Outcome::InvalidCode, built.messages())),
        }
    }

    /// Runs the command that `with` makes of a C compiler. Only the trusted one may refuse the code.
    pub fn build_c(&mut self, with: impl Fn(&CommandLine) -> CommandLine) -> Result<(), Stop> {
        let target = self.target;
        match &target.quick_cc {
            Some(quick) if !self.job.is_recorded && self.build(&with(quick)).is_ok() => Ok(()),
            _ => self.build(&with(&target.c_compiler())),
        }
    }

    /// Builds `./program` from the generated C and these files of the library.
    pub fn link(&mut self, library_files: &[&str]) -> Result<(), Stop> {
        let library = self.library();
        let mut files = self.c_files();
        files.extend(library_files.iter().map(|file| format!("{library}/{file}")));
        self.build_c(|cc| {
            cc.clone().args(["-w", "-I", library, "-o", "program"]).args(&files).args(["-lm"])
        })
    }

    /// What compiled code prints.
    pub fn execute(&mut self, command: &CommandLine, input: &str) -> Result<String, Stop> {
        let ran = self.sandbox.run(command, input)?;
        if self.case.inputs.len() == 1 && !input.is_empty() {
            self.files.push(("program.stdin".to_owned(), input.to_owned()));
            self.sandbox
                .commands
                .last_mut()
                .into_iter()
                .for_each(|line| *line += " < program.stdin");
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
            Err(Stop::Excused(reason, messages)) => Execution {
                is_excused: true,
                ..Execution::saying(Outcome::Skipped(reason), messages)
            },
            Err(Stop::Unavailable(error)) => return Err(error),
        };
        let is_in_front_end = !self.is_past_front_end;
        Ok(Execution {
            unused_flags: self.unused_flags(),
            files: self.files,
            commands: self.sandbox.commands,
            is_in_front_end,
            ..execution
        })
    }
}
