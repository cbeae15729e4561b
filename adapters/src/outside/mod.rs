//! Other people's compilers. Each is one file, and one row of [`TOOLS`].

mod c_interface;
mod chandeliers;
mod claims;
mod copilot;
mod driver;
mod entry;
mod fields;
mod file;
mod grust;
mod heptagon;
mod heptagon_java;
mod jkind;
mod kind2;
mod lustrec;
mod lv6;
mod needs;
mod pipeline;
mod ports;
mod profile;
mod prover;
mod reactiveml;
mod recipe;
mod sanitizers;
mod session;
mod stricter;
mod support;
mod traces;
mod velus;
mod verdicts;
mod zelus;
mod zrun;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use syncsmith_gen::{Config, Feature, Flaw, Structure};
use syncsmith_lang::ast::{Program, Span};
use syncsmith_lang::check::specialise;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::{Case, Renaming, Trace};
use syncsmith_oracle::Settings;

use crate::dialect::{FEW_PARENTHESES, STATIC_PARAMETERS, has_flag};
use crate::process::{Limits, Sandbox};
use crate::{CommandLine, Description, Execution, Job, Outcome, Target, Unavailable};
pub use file::TargetFile;
use needs::Need;
use prover::Prover;
use session::{Session, Stop};
use stricter::Precondition;

const TOOLS: [&Tool; 13] = [
    &zrun::TOOL,
    &heptagon::TOOL,
    &lustrec::TOOL,
    &zelus::TOOL,
    &zelus::rewrite::TOOL,
    &chandeliers::TOOL,
    &jkind::TOOL,
    &kind2::TOOL,
    &lv6::TOOL,
    &grust::TOOL,
    &copilot::TOOL,
    &velus::TOOL,
    &reactiveml::TOOL,
];

/// Heptagon's `-inline` takes a node. Inlining all of them is `-flatten`, so it gets those that call no other.
const INLINE_LEAVES: &str = "(-inline of leaves)";

/// A program in a dialect, and what its names were changed to.
type Printed = Result<(String, Renaming), Unprintable>;

/// What an adapter knows of its compiler.
struct Tool {
    name: &'static str,
    executable: &'static str,
    /// The name of the source file.
    file: &'static str,
    /// As [`Description::flags`]. Only those that start with `-` go on the command line.
    flags: &'static [&'static [&'static str]],
    /// The one of them that a program with clocks needs.
    flag_for_clocks: Option<&'static str>,
    /// What it says when an analysis that is stricter than ours refuses a program, the reason to
    /// count, and what such a program has. That is no finding.
    stricter: &'static [(&'static str, &'static str, Precondition)],
    checks: &'static [Flaw],
    /// The structured data that it has.
    structures: &'static [Structure],
    decimals: Option<u8>,
    batch: usize,
    narrow: fn(&mut Config, &mut Settings),
    /// What `narrow` leaves out only for another compiler of this dialect, which may lack it. The
    /// manner `adapter` of the dialect's table writes it.
    further: &'static [Feature],
    /// A thousand instants cost about what twenty do. An interpreter might seem to hang.
    runs_quickly: bool,
    /// The program that runs is linked by the C compiler.
    is_linked_by_cc: bool,
    locate: fn(&CommandLine, Sandbox) -> Result<Installation, Unavailable>,
    /// Gets a program in which every type is settled, and the flags.
    print: fn(&TargetFile, Program, &[String]) -> Printed,
    run: fn(&mut Session<'_>) -> Result<Vec<Trace>, Stop>,
    /// The second stage of a model checker.
    prover: Option<&'static Prover>,
}

#[derive(Default)]
struct Installation {
    version: String,
    /// The folder of what generated code needs.
    library: String,
    /// Lines of shell that find or make, on any machine, what the next field's replacements name.
    /// `{compiler}` stands for the compiler's command.
    setup: String,
    /// Texts in a command that are true only of this machine, each with its replacement.
    local: Vec<(String, String)>,
    /// In place of the command that was given, with the folder that it needs.
    prepared: Option<(CommandLine, Sandbox)>,
}

impl Installation {
    /// One whose library is at or below `root`, which the shell command `asking` prints.
    fn with_library(version: String, library: String, root: &str, asking: &str) -> Self {
        let (setup, local) =
            (format!("library=$({asking})\n"), vec![(root.to_owned(), "\"$library\"".to_owned())]);
        // Within quotes, a replacement would be no variable.
        let local =
            if CommandLine::new(root).as_plain_text().is_some() { local } else { Vec::new() };
        Self { version, library, setup, local, prepared: None }
    }
}

/// The printer of a dialect that is a table.
fn by_table(file: &TargetFile, program: Program, flags: &[String]) -> Printed {
    let syntax = file.syntax().ok_or(Unprintable("table"))?;
    syntax.print(program, file.entry, flags)
}

/// Where the tools are, and how they may run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// None for the compiler's usual name, on the path.
    ///
    /// For a target file with its own commands, this changes the command under test. With a
    /// placeholder such as `{source}` it replaces all of it. Otherwise it replaces as many leading
    /// words as it has, but none from the first placeholder on.
    pub tool: Option<CommandLine>,
    /// What builds generated code. None for `ocamlc` or `cc`, and for `tcc` in a search if it is there.
    pub cc: Option<CommandLine>,
    pub limits: Limits,
}

/// An installed compiler.
pub struct Outside {
    tool: &'static Tool,
    file: TargetFile,
    command: CommandLine,
    installation: Installation,
    cc: Option<CommandLine>,
    /// Builds ten times sooner, and confirms nothing.
    quick_cc: Option<CommandLine>,
    limits: Limits,
    unmet: Vec<Need>,
    /// As [`support::of`] gives it.
    support: OnceLock<Vec<(String, String)>>,
}

impl Outside {
    pub fn names() -> impl Iterator<Item = &'static str> {
        TOOLS.into_iter().map(|tool| tool.name)
    }

    /// The tool, or a recipe's first command, with its placeholders.
    pub fn command_under_test(&self) -> &CommandLine {
        self.file.recipe.as_ref().map_or(&self.command, |recipe| recipe.command_under_test())
    }

    fn prover(&self) -> Option<&'static Prover> {
        self.tool.prover.filter(|_| self.file.recipe.is_none())
    }

    fn c_compiler(&self) -> CommandLine {
        c_compiler(self.cc.as_ref())
    }

    fn unmet_need_of(&self, flag: &str) -> Option<&Need> {
        self.unmet.iter().find(|need| need.is_of(flag))
    }

    /// Finds the tools that the file needs.
    pub fn new(mut file: TargetFile, setup: Setup) -> Result<Self, Unavailable> {
        if let Some(command) = &setup.tool {
            file.put_under_test(command).map_err(Unavailable::Broken)?;
        }
        let (tool, limits) = (file.tool, setup.limits);
        let command =
            setup.tool.or(file.command.clone()).unwrap_or(CommandLine::new(tool.executable));
        let mut installation = match file.recipe {
            None => (tool.locate)(&command, Sandbox::new(limits)?)?,
            Some(_) => Installation { version: "unknown".to_owned(), ..Installation::default() },
        };
        if tool.name == zelus::TOOL.name && zelus::rewrite::has_version(&installation.version) {
            file.change_tool(&zelus::rewrite::TOOL);
        }
        if let Some(version) = &file.version {
            installation.version = first_line(&ask(&mut Sandbox::new(limits)?, version, &[])?);
        }
        let is_there = |tcc: &CommandLine| {
            Sandbox::new(limits).and_then(|mut s| ask(&mut s, tcc, &["-v"])).is_ok()
        };
        Ok(Self {
            command: installation.prepared.as_ref().map_or(command, |(command, _)| command.clone()),
            quick_cc: setup.cc.is_none().then(|| CommandLine::new("tcc")).filter(is_there),
            unmet: Need::unmet(&file, &c_compiler(setup.cc.as_ref())),
            support: OnceLock::new(),
            cc: setup.cc,
            tool: file.tool,
            file,
            installation,
            limits,
        })
    }
}

fn c_compiler(given: Option<&CommandLine>) -> CommandLine {
    given.cloned().unwrap_or(CommandLine::new("cc"))
}

/// What a tool prints for a question such as `-version`.
fn ask(
    sandbox: &mut Sandbox,
    command: &CommandLine,
    options: &[&str],
) -> Result<String, Unavailable> {
    let command = command.clone().args(options.iter().copied());
    let finished = sandbox.run(&command, "")?;
    match finished.is_success() {
        true => Ok(finished.stdout_text() + &String::from_utf8_lossy(&finished.stderr)),
        false => Err(Unavailable::Broken(format!(
            "`{command}` fails: {}",
            finished.messages().trim_end()
        ))),
    }
}

fn first_line(text: &str) -> String {
    text.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or("unknown").to_owned()
}

impl Target for Outside {
    fn describe(&self) -> Description {
        let TargetFile { name, flags, checks, decimals, digits, batch, .. } = &self.file;
        let provers = self.prover().map(|_| format!("{name}-provers"));
        let needs = flags.iter().flatten().filter_map(|flag| self.unmet_need_of(flag));
        let notes = needs.map(|need| format!("{}, so that flag is not tried.", need.reason()));
        let mut flags = flags.clone();
        flags.iter_mut().for_each(|group| group.retain(|flag| self.unmet_need_of(flag).is_none()));
        flags.retain(|group| !group.is_empty());
        Description {
            notes: Vec::from_iter(BTreeSet::from_iter(notes)),
            stages: [name.clone()].into_iter().chain(provers).collect(),
            unfit_flags: self.prover().map(|it| it.unfit_among(&flags)).unwrap_or_default(),
            specifications: self.file.specifications(),
            flags,
            checks: checks.clone(),
            decimals: *decimals,
            digits: *digits,
            batch: *batch,
            is_costly: true,
            has_provers: self.prover().is_some(),
            has_sanitizers: self.has_sanitizers(),
            solitary_flags: Vec::from_iter(self.prover().map(|_| prover::ALL_INPUTS.to_owned())),
            reads_structures: !self.tool.structures.is_empty(),
            reads_sl: self.tool.name == reactiveml::TOOL.name,
            ..Description::new(name, &self.installation.version)
        }
    }

    fn narrow(&self, generator: &mut Config, oracle: &mut Settings) {
        self.file.narrow(generator, oracle);
    }

    fn implied_flags(&self, program: &Program) -> Vec<String> {
        let flag = self.tool.flag_for_clocks.filter(|_| program.has_clocks());
        flag.map(str::to_owned).into_iter().collect()
    }

    fn quote(&self, case: &Case, span: Span) -> Option<String> {
        self.file.syntax()?.quote(specialise(case).ok()?, span)
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        if let Some(need) = job.flags.iter().find_map(|flag| self.unmet_need_of(flag)) {
            return Ok(Execution::new(Outcome::Skipped(need.reason())));
        }
        let mut session = Session::new(self, job)?;
        if let Some(specification) = job.specification {
            let ending = match self.prover() {
                Some(_) if job.stage == 0 => {
                    return Ok(Execution::new(Outcome::Unchanged).without_flags_of(job));
                }
                Some(prover) => verdicts::run(prover, specification, &mut session),
                None => Err(Stop::skipped("only a model checker takes a specification")),
            };
            return session.finish(ending);
        }
        let ending = match (&self.file.recipe, self.prover().filter(|_| job.stage > 0)) {
            (Some(recipe), _) => recipe.run(&mut session),
            // An invalid program is for the front end, which the stages share.
            (_, Some(_)) if job.flaw.is_some() => return Ok(Execution::new(Outcome::Unchanged)),
            (_, Some(prover)) => prover::run(prover, &mut session),
            _ => (self.tool.run)(&mut session),
        };
        session.finish(ending)
    }
}
