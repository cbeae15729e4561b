//! The interface between a campaign and what it tests.

use std::time::{Duration, Instant};

use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Flaw};
use syncsmith_lang::ast::{Program, Span};
use syncsmith_lang::{Case, ErrorKind, Trace, Value};
use syncsmith_oracle::{Run, Settings};

use crate::Reproduction;

/// A compiler, an interpreter or a source-to-source pass.
pub trait Target: Sync {
    fn describe(&self) -> Description;

    /// Narrows the generator to what the target accepts, and the oracle to what it defines.
    fn narrow(&self, _generator: &mut Config, _oracle: &mut Settings) {}

    /// Runs the case through one stage. The inputs never lead to undefined behaviour.
    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable>;

    /// The flags that the program gets whether a job has them or not.
    fn implied_flags(&self, _program: &Program) -> Vec<String> {
        Vec::new()
    }

    /// The expression of the case that has this span, in the target's language, for a finding's title.
    fn quote(&self, _case: &Case, _span: Span) -> Option<String> {
        None
    }

    /// What a source-to-source stage makes of the case, so that the two can be proved equivalent.
    fn transformed(&self, _job: &Job<'_>) -> Option<Program> {
        None
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    pub name: String,
    pub version: String,
    /// What can be run and blamed apart, in order. A failure goes to the first that shows it.
    pub stages: Vec<String>,
    /// Options that must not change the outputs. A run has at most one of each group.
    pub flags: Vec<Vec<String>>,
    /// The flaws that it promises to reject.
    pub checks: Vec<Flaw>,
    /// It prints floats with only this many decimals.
    pub decimals: Option<u8>,
    /// Or with only this many significant digits.
    pub digits: Option<u8>,
    /// How many programs a campaign may join into one.
    pub batch: usize,
    /// A run costs far more than a program does to generate, so known bugs are worth avoiding.
    pub is_costly: bool,
    /// It takes [`Job::sl`], and no dataflow program.
    pub reads_sl: bool,
    /// It takes arrays and records as they are, and not [expanded](syncsmith_lang::data::expanded).
    #[doc(hidden)]
    pub reads_structures: bool,
    /// A program that has one of these flags is not joined with others.
    #[doc(hidden)]
    pub solitary_flags: Vec<String>,
    /// Its last stage can give a wrong verdict.
    #[doc(hidden)]
    pub has_provers: bool,
    /// Its last stage takes [`Job::specification`] too, in this dialect.
    #[doc(hidden)]
    pub specifications: Option<syncsmith_spec::Dialect>,
    #[doc(hidden)]
    pub unfit_flags: UnfitFlags,
    /// It takes the flag [`Self::SANITIZERS`] too.
    #[doc(hidden)]
    pub has_sanitizers: bool,
    /// What the summary of a run must say of it, such as a flag that was dropped.
    #[doc(hidden)]
    pub notes: Vec<String>,
}

/// Those of a target's flags that are never drawn for one kind of program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnfitFlags {
    pub for_dataflow: Vec<String>,
    pub for_specifications: Vec<String>,
}

impl Description {
    /// The flag under which generated C is built with sanitizers.
    #[doc(hidden)]
    pub const SANITIZERS: &str = "(sanitizers)";

    /// The flag under which a target gets this file as it is, in place of our print of its program.
    #[doc(hidden)]
    pub fn as_written(path: &str) -> String {
        format!("(as written in {path})")
    }

    /// The inverse of [`Self::as_written`].
    #[doc(hidden)]
    pub fn written_in(flag: &str) -> Option<&str> {
        flag.strip_prefix("(as written in ")?.strip_suffix(')')
    }

    /// A target of one stage.
    pub fn new(name: &str, version: &str) -> Self {
        Self {
            name: name.to_owned(),
            version: version.to_owned(),
            stages: vec![name.to_owned()],
            flags: Vec::new(),
            checks: Vec::new(),
            decimals: None,
            digits: None,
            batch: 1,
            is_costly: false,
            reads_sl: false,
            reads_structures: false,
            solitary_flags: Vec::new(),
            has_provers: false,
            specifications: None,
            unfit_flags: Default::default(),
            has_sanitizers: false,
            notes: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Job<'a> {
    pub case: &'a Case,
    /// The module of which the case is the translation, for a target that reads SL.
    pub sl: Option<&'a syncsmith_sl::Program>,
    /// What a model checker gets in place of the case, which is then empty.
    #[doc(hidden)]
    pub specification: Option<&'a syncsmith_spec::Specification>,
    /// An index into [`Description::stages`].
    pub stage: usize,
    /// Some of [`Description::flags`].
    pub flags: &'a [String],
    /// What makes the program invalid, if it is.
    pub flaw: Option<Flaw>,
    /// [`Outcome::Accepted`] will do in place of outputs.
    pub is_front_end_only: bool,
    /// [`Execution::code`] is wanted.
    pub keeps_code: bool,
    /// How the oracle ran the case.
    pub settings: Settings,
    pub engine: Engine,
    /// The result may be reported: it needs [`Execution::files`], and the most trusted tools.
    pub is_recorded: bool,
    /// One of many tries while shrinking, so a short time-out will do.
    pub is_hurried: bool,
    /// A shorter time-out, within which runs like this one are known to end. A hang that is
    /// recorded still has a second run of the full length.
    pub time_limit: Option<Duration>,
    /// A child that still runs then is ended, and the run gives [`Unavailable::Interrupted`].
    pub deadline: Option<Instant>,
    /// The last job of this thread was the same, but for an earlier stage.
    #[doc(hidden)]
    pub goes_on: bool,
    /// The oracle does not judge it, so it may have what the dialect gives no documented meaning.
    #[doc(hidden)]
    pub has_open_meaning: bool,
    /// For one who knows nothing of the target yet: [`Execution::files`] gets all that it wrote,
    /// and no output is read.
    #[doc(hidden)]
    pub explores: bool,
}

impl<'a> Job<'a> {
    pub fn new(case: &'a Case, stage: usize) -> Self {
        Self {
            case,
            stage,
            settings: Settings::default(),
            is_recorded: false,
            is_hurried: false,
            time_limit: None,
            deadline: None,
            goes_on: false,
            has_open_meaning: false,
            explores: false,
            flags: &[],
            flaw: None,
            sl: None,
            specification: None,
            is_front_end_only: false,
            keeps_code: false,
            engine: Engine::Fast,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// One trace for each of the inputs. A run that failed half-way has a short one. What the
    /// target printed in excess is there too, and a row that it left unfinished ends in ⊥.
    Outputs(Vec<Trace>),
    /// A pass left the program as it was, so there is nothing to compare.
    Unchanged,
    /// The target cannot be asked about this program, for the reason given.
    Skipped(String),
    /// It compiled, and nothing more was asked.
    Accepted,
    /// Refused with an ordinary error message.
    Rejected,
    Crashed,
    Hung,
    /// It printed more than the limit.
    Flooded,
    /// What the target made cannot be read, compiled or run.
    InvalidCode,
    /// A prover proves a false property, refutes a true one, or gives a false counterexample. The
    /// first line of the messages says which.
    WrongVerdict,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Execution {
    pub outcome: Outcome,
    /// What the target said.
    pub messages: String,
    /// The command lines that were run.
    pub commands: Vec<String>,
    /// Names and texts of files for a bug report.
    pub files: Vec<(String, String)>,
    /// For [`Job::keeps_code`], the names and texts of the files that the compiler wrote. They
    /// must settle the outputs on any inputs. With none, two builds are compared by their outputs.
    pub code: Vec<(String, String)>,
    /// It failed in the part that [`Job::is_front_end_only`] keeps.
    pub is_in_front_end: bool,
    /// Those of [`Job::flags`] that this run did not really apply.
    pub unused_flags: Vec<String>,
    /// The outcome is [`Outcome::Skipped`] only because the target's refusal matched a "stricter"
    /// text. The messages, commands and files are those of the refusal.
    pub is_excused: bool,
    /// Only the adapters of outside commands give one, and only for [`Job::is_recorded`] or a hang.
    #[doc(hidden)]
    pub reproduction: Option<Box<Reproduction>>,
}

impl Execution {
    pub fn new(outcome: Outcome) -> Self {
        Self::saying(outcome, String::new())
    }

    pub fn saying(outcome: Outcome, messages: impl Into<String>) -> Self {
        Self {
            outcome,
            messages: messages.into(),
            commands: Vec::new(),
            files: Vec::new(),
            code: Vec::new(),
            is_in_front_end: false,
            unused_flags: Vec::new(),
            is_excused: false,
            reproduction: None,
        }
    }

    /// Some compilers give their reasons on standard output. Triage reads nothing after this heading.
    pub(crate) fn add_standard_output(&mut self, printed: &str) {
        if !printed.trim().is_empty() {
            let gap =
                if self.messages.is_empty() || self.messages.ends_with('\n') { "" } else { "\n" };
            self.messages += &format!("{gap}--- standard output ---\n{printed}");
        }
    }

    /// For a target that has no flags.
    pub(crate) fn without_flags_of(self, job: &Job<'_>) -> Self {
        Self { unused_flags: job.flags.to_vec(), ..self }
    }

    /// Runs the result of a source-to-source pass on the oracle.
    pub fn of_transformed(program: &Program, job: &Job<'_>) -> Self {
        let code = job.keeps_code.then(|| ("transformed.zls".to_owned(), program.to_string()));
        let execution = match *program == job.case.program {
            true => Self::new(Outcome::Unchanged),
            false if job.keeps_code && job.is_front_end_only => Self::new(Outcome::Accepted),
            false => Self::of_program(program, job),
        };
        Self { code: Vec::from_iter(code), ..execution }
    }

    pub(crate) fn of_program(program: &Program, job: &Job<'_>) -> Self {
        let mut execution =
            match job.engine.run(program, job.case.node, &job.case.inputs, job.settings) {
                Ok(runs) => Self::of_runs(runs),
                Err(error) => Self::saying(Outcome::InvalidCode, error.to_string()),
            };
        if job.is_recorded {
            execution.files.push(("transformed.zls".to_owned(), program.to_string()));
        }
        execution
    }

    fn of_runs(runs: Vec<Run>) -> Self {
        let (mut traces, mut messages) = (Vec::new(), String::new());
        for run in runs {
            match run.error {
                Some(error)
                    if matches!(error.diagnostic.kind, ErrorKind::Type | ErrorKind::Clock) =>
                {
                    return Self::saying(Outcome::InvalidCode, error.diagnostic.to_string());
                }
                Some(error) => {
                    // The outputs of that instant may be right, but the program still fails in it.
                    let mut outputs = run.outputs;
                    let is_hidden = |row: &Vec<_>| !row.iter().any(Value::has_bottom);
                    if outputs.rows.get(error.instant).is_some_and(is_hidden) {
                        outputs.rows.truncate(error.instant);
                    }
                    messages += &format!("{error}\n");
                    traces.push(outputs);
                }
                None => traces.push(run.outputs),
            }
        }
        Self::saying(Outcome::Outputs(traces), messages)
    }
}

/// The target could not be run at all, so the campaign cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unavailable {
    #[error("{0}")]
    Broken(String),
    #[error("interrupted")]
    Interrupted,
}

impl From<std::io::Error> for Unavailable {
    fn from(error: std::io::Error) -> Self {
        Self::Broken(format!("cannot use a temporary folder: {error}"))
    }
}
