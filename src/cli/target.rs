//! The options that choose what to test.

use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use syncsmith_adapters::process::Limits;
use syncsmith_adapters::{BuiltIn, CommandLine, Outside, Passes, Target, Toolchain, Transform};
use syncsmith_passes::compiler::Stage;
use syncsmith_passes::{Fault, Pass};

use super::outcome::Problem;

pub fn names() -> impl Iterator<Item = &'static str> {
    ["passes", "compiler", "c", "c-ubsan"].into_iter().chain(Outside::names())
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

#[derive(clap::Args)]
pub struct Choice {
    /// What to test (see `syncsmith targets`) [default: passes]
    #[arg(long, value_name = "NAME", conflicts_with = "transform")]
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
    #[arg(long, value_name = "COMMAND", requires = "target")]
    tool: Option<CommandLine>,
    /// The C compiler
    #[arg(long, value_name = "COMMAND", default_value = "cc")]
    cc: CommandLine,
    /// How long one run of an outside command may take
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = duration)]
    timeout: Duration,
    /// How much memory it may take, or 0 for no limit
    #[arg(long, value_name = "MIB", default_value_t = 4096)]
    memory: u32,
}

/// Resolves the relative paths in a command against the current folder.
pub fn anchored(command: &CommandLine) -> CommandLine {
    command.anchored_at(&std::env::current_dir().unwrap_or_default())
}

impl Choice {
    pub fn named(target: Option<String>) -> Self {
        Self {
            target,
            transform: None,
            pass: Vec::new(),
            fault: None,
            tool: None,
            cc: CommandLine::new("cc"),
            timeout: Limits::default().time,
            memory: 0,
        }
    }

    pub fn is_given(&self) -> bool {
        !self.options().is_empty()
    }

    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.time, limits.memory) =
            (self.timeout, (self.memory > 0).then_some(u64::from(self.memory) << 20));
        limits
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
        if self.tool.is_some() && Outside::names().all(|outside| outside != name) {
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
            "compiler" => Ok(Box::new(BuiltIn::in_process(self.fault))),
            "c" | "c-ubsan" => {
                let toolchain = Toolchain {
                    compiler: anchored(&self.cc),
                    sanitizes: name == "c-ubsan",
                    limits: self.limits(),
                };
                Ok(Box::new(BuiltIn::through_c(self.fault, toolchain)?))
            }
            _ => {
                let tool = self.tool.as_ref().map(anchored);
                match Outside::find(name, tool, anchored(&self.cc), self.limits()) {
                    Some(target) => Ok(Box::new(target?)),
                    None => Err(Problem::usage(format!(
                        "there is no target `{name}`; there are: {}",
                        names().collect::<Vec<_>>().join(", ")
                    ))),
                }
            }
        }
    }

    /// The same choice, as words for a command line.
    pub fn options(&self) -> Vec<String> {
        let passes = self.pass.iter().map(Pass::to_string).reduce(|a, b| format!("{a},{b}"));
        let options = [
            ("--target", self.target.clone()),
            ("--transform", self.transform.as_ref().map(CommandLine::to_string)),
            ("--pass", passes),
            ("--fault", self.fault.map(|fault| fault.to_string())),
        ];
        options
            .into_iter()
            .filter_map(|(name, value)| Some([name.to_owned(), value?]))
            .flatten()
            .collect()
    }
}
