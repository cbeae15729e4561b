//! One program's way through an outside compiler, a second compiler and its own executable.

use std::path::Path;

use serde::Deserialize;
use syncsmith_lang::ast::{Expr, ExprKind, Literal, Program};
use syncsmith_lang::check::specialise;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Case, Name, Renaming, Role, Trace, Value};

use super::entry;
use super::ports::Ports;
use super::recipe::Recipe;
use super::stricter::{Refused, blamed_node};
use super::{INLINE_LEAVES, Outside};
use crate::dialect::{PACE, PRINTER_FLAGS};
use crate::process::{Finished, Sandbox};
use crate::{CommandLine, Execution, Job, Outcome, Reproduction, Target, Unavailable};

/// The files of a finding that hold what the compiled program read, and what it printed.
pub(super) const INPUTS: &str = "program.stdin";
const PRINTED: &str = "program.stdout";
/// How many lines of an output that cannot be read are quoted.
const QUOTED_LINES: usize = 8;

/// How an enumeration crosses to and from a compiled program.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Constructors {
    #[default]
    Names,
    /// From 0, in the order of their declaration.
    Numbers,
    /// It cannot, so a further node turns them into such numbers.
    Wrapped,
}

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

/// The case in the target's dialect.
pub(super) struct Source {
    pub text: String,
    pub names: Renaming,
    pub node: Name,
    pub ports: Ports,
    /// As the dialect spells them.
    pub input_names: Vec<String>,
    pub output_names: Vec<String>,
    /// The node has no input but the one that the dialect needs.
    pub is_paced: bool,
    /// It is the node of [`Constructors::Wrapped`].
    pub is_wrapped: bool,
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

    fn is_for_prover(&self, flag: &str) -> bool {
        self.target.prover().is_some_and(|it| it.flags.iter().any(|own| own.contains(&flag)))
    }

    /// Whether the flag is one for the command line.
    fn is_option(&self, flag: &str) -> bool {
        match self.target.file.recipe {
            Some(_) => !PRINTER_FLAGS.contains(&flag) && flag != INLINE_LEAVES,
            None => flag.starts_with('-') && (self.job.stage > 0 || !self.is_for_prover(flag)),
        }
    }

    /// The words of the job's flags that go on the command line.
    pub fn options(&self) -> impl Iterator<Item = &'s str> {
        let flags = self.job.flags.iter().filter(|flag| self.is_option(flag));
        flags.flat_map(|flag| flag.split_whitespace())
    }

    fn unused_flags(&self) -> Vec<String> {
        let is_for_printer = |flag: &str| {
            let is_own = self.target.tool.flags.iter().any(|own| own.contains(&flag))
                || (self.job.stage > 0 && self.is_for_prover(flag));
            is_own && !flag.starts_with('-')
        };
        let is_used = |flag: &str| {
            (self.is_option(flag) && self.has_passed_options)
                || (is_for_printer(flag) && !self.sandbox.commands.is_empty())
        };
        // Only the adapter's own command can name the nodes.
        let is_used = |flag: &str| {
            is_used(flag)
                && !self.idle_flags.contains(&flag)
                && (flag != INLINE_LEAVES || self.target.file.recipe.is_none())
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
        self.source_with(Constructors::Names)
    }

    /// For a tool that prints each output under its name.
    pub fn source_with_named_outputs(&self) -> Result<Source, Stop> {
        self.printed(Constructors::Names, true)
    }

    pub fn source_with(&self, constructors: Constructors) -> Result<Source, Stop> {
        let file = &self.target.file;
        self.printed(constructors, file.recipe.is_some() && file.syntax().is_some())
    }

    fn printed(&self, constructors: Constructors, names_outputs: bool) -> Result<Source, Stop> {
        let (mut settled, file) = (self.settled()?, &self.target.file);
        let (mut ports, mut node) = (Ports::new(&settled, self.case)?, self.case.node);
        if names_outputs {
            entry::name_outputs(&mut settled, node, ports.outputs.len());
        }
        let own =
            settled.node(node).map(|it| [it.input_names(), it.output_names()]).unwrap_or_default();
        let is_wrapped = constructors == Constructors::Wrapped && ports.has_enumeration();
        if is_wrapped {
            let named = [(&own[0], &ports.inputs), (&own[1], &ports.outputs)];
            node = entry::wrap(
                &mut settled,
                node,
                named.map(|(names, all)| names.iter().copied().zip(all).collect()),
            );
        }
        let (mut text, names, node) = file.print(settled, node, self.job.flags)?;
        if self.job.flaw.is_some() {
            let truth = file.syntax().map_or("true", |syntax| syntax.truth());
            text = text.replace(&STAND_IN.to_string(), truth);
        }
        ports.spell(&|name, index| match constructors {
            Constructors::Names => names.get(name, Role::Constructor).to_string(),
            Constructors::Numbers | Constructors::Wrapped => index.to_string(),
        });
        let [mut input_names, output_names]: [Vec<_>; 2] = own.map(|all| {
            all.iter().map(|name| names.get(*name, Role::Variable).to_string()).collect()
        });
        let is_paced = input_names.is_empty() && file.syntax().is_some_and(|it| it.needs_input());
        input_names.extend(is_paced.then(|| PACE.to_owned()));
        Ok(Source { text, node, names, ports, input_names, output_names, is_paced, is_wrapped })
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

    /// `test` is a line of shell that succeeds while a report is as wrong as this one.
    pub fn wrong_verdict(&mut self, report: &str, message: String, test: String) -> Stop {
        self.keep_result(PRINTED, report);
        self.reproduction.test_of_verdict = test;
        Stop::Ended(Outcome::WrongVerdict, message + "\n")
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

    /// How the target prints each value that is no number. It may print a boolean as a digit too.
    pub fn note_spellings(&mut self, ports: &Ports, booleans: [&str; 2]) {
        if self.job.is_recorded {
            let truths = [booleans, ["0", "1"], ["false", "true"]].into_iter().flat_map(|pair| {
                [false, true].map(|truth| (Value::Bool(truth), pair[usize::from(truth)].to_owned()))
            });
            self.reproduction.spellings.clear();
            for spelling in truths.chain(ports.spelt_constructors()) {
                let is_new = !self.reproduction.spellings.contains(&spelling);
                self.reproduction.spellings.extend(is_new.then_some(spelling));
            }
        }
    }

    /// The trace in what the target printed. A report keeps that as it is.
    pub fn read(&mut self, printed: &str, read: &dyn Fn(&str) -> Trace) -> Trace {
        if self.job.is_recorded {
            self.keep_result(PRINTED, printed);
            self.reproduction.locate(printed, read);
        }
        read(printed)
    }

    /// As [`Self::read`], for an adapter that knows how its compiler prints.
    pub fn read_with(
        &mut self,
        ports: &Ports,
        printed: &str,
        read: &dyn Fn(&str) -> Trace,
    ) -> Trace {
        self.note_spellings(ports, ["false", "true"]);
        self.read(printed, read)
    }

    /// As [`Self::read_with`], where one run printed the outputs of every trace.
    pub fn read_all(
        &mut self,
        ports: &Ports,
        printed: &str,
        read: &dyn Fn(&str) -> Vec<Trace>,
    ) -> Vec<Trace> {
        if self.job.is_recorded {
            self.read_with(ports, printed, &|printed| {
                read(printed).into_iter().next().unwrap_or_default()
            });
        }
        read(printed)
    }

    /// A word that is no value, or a missing row, may be the compiler's fault or the target file's.
    pub fn note_if_unreadable(&mut self, outputs: &Trace, inputs: &Trace, settings: &str) {
        let unreadable = outputs.rows.iter().position(|row| row.iter().any(Value::has_bottom));
        let instant = unreadable.or(Some(outputs.rows.len()).filter(|it| *it < inputs.rows.len()));
        if let Some(instant) = instant.filter(|_| self.job.is_recorded) {
            let start =
                Vec::from_iter(self.reproduction.printed.lines().take(QUOTED_LINES)).join("\n");
            let shown = if start.trim().is_empty() {
                "It printed nothing.".to_owned()
            } else {
                format!("It starts:\n{start:.2000}")
            };
            self.remark = format!(
                "What the target printed cannot be read as a trace, from instant {instant} on.\n{settings}\n{shown}\n"
            );
        }
    }

    /// A run of the compiler under test, which may refuse the program.
    pub fn judged(&self, finished: Finished) -> Result<String, Stop> {
        let source = self.files.iter().find(|(name, _)| name == self.source_file());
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
        let built = self.run(command, None)?;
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
        if !input.is_empty() {
            self.save(INPUTS, input.to_owned())?;
        }
        let ran = self.run(command, (!input.is_empty()).then_some(INPUTS))?;
        match ran.failure_at_run_time() {
            Some(outcome) => Err(Stop::Ended(outcome, ran.messages())),
            None => Ok(ran.stdout_text()),
        }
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
