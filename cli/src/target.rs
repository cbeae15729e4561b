//! The options that choose what to test.

use std::path::Path;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use syncsmith_adapters::process::Limits;
use syncsmith_adapters::{
    BuiltIn, CommandLine, ControlAutomata, Outside, Passes, Setup, SlEngines, Target, TargetFile,
    Toolchain, Transform,
};
use syncsmith_gen::Config;
use syncsmith_oracle::Settings;
use syncsmith_passes::compiler::Stage;
use syncsmith_passes::{Fault, Pass};

use super::dialect::Dialect;
use super::outcome::{Problem, note};

pub fn names() -> impl Iterator<Item = &'static str> {
    ["passes", "compiler", "c", "c-ubsan", "automaton", "sl"].into_iter().chain(Outside::names())
}

pub fn pass_parser() -> impl TypedValueParser<Value = Pass> {
    let value = |pass: &Pass| {
        let value = PossibleValue::new(<&str>::from(pass)).help(pass.description());
        if *pass == Pass::Normalise { value.alias("normalize") } else { value }
    };
    PossibleValuesParser::new(Pass::all().iter().map(value)).try_map(|name| name.parse::<Pass>())
}

pub fn fault_parser() -> impl TypedValueParser<Value = Fault> {
    PossibleValuesParser::new(Fault::all().iter().map(<&str>::from))
        .try_map(|name| name.parse::<Fault>())
}

/// A fault in a pass that never runs would make a green run that shows nothing.
pub fn check_fault_is_reached(fault: Option<Fault>, passes: &[Pass]) -> Result<(), Problem> {
    match fault.map(|fault| (fault, fault.pass())) {
        Some((fault, Some(pass))) if !passes.contains(&pass) => Err(Problem::usage(format!(
            "the fault `{fault}` lies in the pass `{pass}`, which --pass does not name"
        ))),
        Some((fault, None)) => Err(Problem::usage(format!(
            "the fault `{fault}` lies in the compiler, and not in a pass"
        ))),
        _ => Ok(()),
    }
}

/// `90`, `90s`, `10m` or `1h 30m`
pub fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    let is_sensible = |time: &Duration| !time.is_zero() && time.as_secs() < 1 << 32;
    parsed
        .filter(is_sensible)
        .ok_or("expected a time above zero, such as 30s, 10m or 2h".to_owned())
}

#[derive(Clone, Default, clap::Parser)]
pub struct Choice {
    /// What to test (see `syncsmith targets`), or a file that describes it [default: passes]
    #[arg(long, value_name = "NAME|FILE.toml", conflicts_with = "transform")]
    target: Option<String>,
    /// A command that reads a .zls program on standard input and writes one on standard output
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["fault", "pass"])]
    transform: Option<CommandLine>,
    /// Test these built-in passes as one chain [default: every pass on its own]
    #[arg(long, value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = pass_parser(), hide_possible_values = true)]
    pass: Vec<Pass>,
    /// Plant a fault in a built-in pass or stage (see `syncsmith faults`)
    #[arg(long, value_name = "NAME", value_parser = fault_parser(), hide_possible_values = true)]
    fault: Option<Fault>,
    /// The outside compiler's command [default: its usual name, on the path]
    #[arg(long, value_name = "COMMAND")]
    tool: Option<CommandLine>,
    /// What builds generated code [default: cc or ocamlc, and tcc in a search of an outside compiler]
    #[arg(long, value_name = "COMMAND")]
    cc: Option<CommandLine>,
    /// How long one run of an outside command may take [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// How much memory it may take, or 0 for no limit [default: 4096]
    #[arg(long, value_name = "MIB")]
    memory: Option<u32>,
}

/// Resolves the relative paths in a command against the current folder.
pub fn anchored(command: &CommandLine) -> CommandLine {
    command.anchored_at(&std::env::current_dir().unwrap_or_default())
}

impl Choice {
    pub fn named(target: Option<String>) -> Self {
        Self { target, ..Self::default() }
    }

    pub fn reads_sl(&self) -> bool {
        matches!(self.target.as_deref(), Some("sl" | "reactiveml"))
    }

    pub fn is_given(&self) -> bool {
        self.target.is_some()
            || self.transform.is_some()
            || !self.pass.is_empty()
            || self.fault.is_some()
    }

    /// The choice that a finding has stored, unless this one names a target of its own.
    pub fn or_stored(&self, options: &[String]) -> Result<Self, Problem> {
        if self.is_given() {
            return Ok(self.clone());
        }
        let words = ["replay"].into_iter().chain(options.iter().map(String::as_str));
        let stored = <Self as clap::Parser>::try_parse_from(words).map_err(|error| {
            Problem::usage(format!("the stored options cannot be used: {}", error.kind()))
        })?;
        let Self { tool, cc, timeout, memory, .. } = self.clone();
        Ok(Self {
            tool: tool.or(stored.tool),
            cc: cc.or(stored.cc),
            timeout: timeout.or(stored.timeout),
            memory: memory.or(stored.memory),
            ..stored
        })
    }

    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.time = self.timeout.unwrap_or(limits.time);
        limits.memory = self
            .memory
            .map_or(limits.memory, |memory| (memory > 0).then_some(u64::from(memory) << 20));
        limits
    }

    /// None unless the target is an outside compiler.
    fn file(&self) -> Result<Option<TargetFile>, Problem> {
        match self.target.as_deref() {
            Some(path) if path.to_lowercase().ends_with(".toml") => {
                TargetFile::read(Path::new(path)).map(Some).map_err(Problem::usage)
            }
            name => Ok(name.and_then(TargetFile::built_in)),
        }
    }

    pub fn dialect(&self) -> Result<Option<Dialect>, Problem> {
        Ok(self.file()?.map(Dialect::of))
    }

    pub fn is_described_by_user(&self) -> bool {
        self.transform.is_some()
            || self.target.as_ref().is_some_and(|it| it.to_lowercase().ends_with(".toml"))
    }

    /// Whether it is part of syncsmith.
    pub fn is_built_in(&self) -> bool {
        !self.is_described_by_user()
            && self.target.as_deref().and_then(TargetFile::built_in).is_none()
    }

    /// As the target does, but with no need for it to be installed.
    pub fn narrow(&self, generator: &mut Config, oracle: &mut Settings) -> Result<(), Problem> {
        match self.file()? {
            Some(file) => file.narrow(generator, oracle),
            None => self.target()?.narrow(generator, oracle),
        }
        Ok(())
    }

    pub fn target(&self) -> Result<Box<dyn Target>, Problem> {
        if let Some(command) = &self.transform {
            return Ok(Box::new(Transform::new(anchored(command), self.limits())));
        }
        let stage = self.fault.and_then(Fault::stage);
        let implied = if self.pass.is_empty() {
            stage.map(|stage| if stage == Stage::C { "c" } else { "compiler" })
        } else {
            None
        };
        let name = self.target.as_deref().or(implied).unwrap_or("passes");
        let file = self.file()?;
        if self.tool.is_some() && file.is_none() {
            return Err(Problem::usage(format!(
                "--tool goes with an outside compiler, and not with `{name}`"
            )));
        }
        if name == "passes" {
            check_fault_is_reached(
                self.fault,
                if self.pass.is_empty() { Pass::all() } else { &self.pass },
            )?;
            return Ok(Box::new(if self.pass.is_empty() {
                Passes::each(Pass::all(), self.fault)
            } else {
                Passes::chain(&self.pass, self.fault)
            }));
        }
        if !self.pass.is_empty() {
            return Err(Problem::usage(format!(
                "--pass goes with the target `passes`, and not with `{name}`"
            )));
        }
        let is_reached = stage.is_some_and(|stage| {
            matches!(name, "c" | "c-ubsan") || (name == "compiler" && stage < Stage::C)
        });
        if let Some(fault) = self.fault.filter(|_| !is_reached) {
            return Err(Problem::usage(format!(
                "the fault `{fault}` does not lie in the target `{name}`"
            )));
        }
        match name {
            "automaton" => Ok(Box::new(ControlAutomata)),
            "sl" => Ok(Box::new(SlEngines)),
            "compiler" => Ok(Box::new(BuiltIn::in_process(self.fault))),
            "c" | "c-ubsan" => {
                let toolchain = Toolchain {
                    compiler: self.cc.as_ref().map_or(CommandLine::new("cc"), anchored),
                    sanitizes: name == "c-ubsan",
                    limits: self.limits(),
                };
                Ok(Box::new(BuiltIn::through_c(self.fault, toolchain)?))
            }
            _ => match file {
                Some(file) => Ok(Box::new(self.outside(file)?)),
                None => Err(Problem::usage(format!(
                    "there is no target `{name}`; there are: {}",
                    names().collect::<Vec<_>>().join(", ")
                ))),
            },
        }
    }

    fn outside(&self, file: TargetFile) -> Result<Outside, Problem> {
        let mut setup = Setup::default();
        (setup.tool, setup.cc) = (self.tool.as_ref().map(anchored), self.cc.as_ref().map(anchored));
        setup.limits = self.limits();
        Ok(Outside::new(file, setup)?)
    }

    /// The same target, with `command` as its compiler.
    pub fn earlier_build(&self, command: &CommandLine) -> Result<Box<dyn Target>, Problem> {
        let (now, then, target): (_, _, Box<dyn Target>) = match (&self.transform, self.file()?) {
            (Some(own), _) => (
                anchored(own),
                anchored(command),
                Box::new(Transform::new(anchored(command), self.limits())),
            ),
            (None, Some(file)) => {
                let earlier =
                    Self { tool: Some(command.clone()), ..self.clone() }.outside(file.clone());
                let earlier = earlier.map_err(|problem| {
                    Problem::new(
                        problem.exit,
                        format!("the earlier build cannot be used: {}", problem.summary()),
                    )
                })?;
                (
                    self.outside(file)?.command_under_test().clone(),
                    earlier.command_under_test().clone(),
                    Box::new(earlier),
                )
            }
            (None, None) => {
                return Err(Problem::usage(
                    "--previous goes with an outside compiler or --transform",
                ));
            }
        };
        note(format!("The earlier build is `{then}`."));
        if now == then {
            note("warning: that is the command under test, so no failure can be new");
        }
        Ok(target)
    }

    /// The same choice, as words for a command line.
    pub fn options(&self) -> Vec<String> {
        let passes = self.pass.iter().map(Pass::to_string).reduce(|a, b| format!("{a},{b}"));
        let options = [
            ("--target", self.target.clone()),
            ("--transform", self.transform.as_ref().map(CommandLine::to_string)),
            ("--pass", passes),
            ("--fault", self.fault.map(|fault| fault.to_string())),
            ("--tool", self.tool.as_ref().map(CommandLine::to_string)),
            ("--cc", self.cc.as_ref().map(CommandLine::to_string)),
            ("--timeout", self.timeout.map(|time| time.as_secs_f64().to_string())),
            ("--memory", self.memory.map(|memory| memory.to_string())),
        ];
        options
            .into_iter()
            .filter_map(|(name, value)| Some([name.to_owned(), value?]))
            .flatten()
            .collect()
    }
}
