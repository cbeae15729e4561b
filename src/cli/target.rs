//! The options that choose what to test.

use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use syncsmith_adapters::process::Limits;
use syncsmith_adapters::{CommandLine, Passes, Target, Transform};
use syncsmith_passes::{Fault, Pass};

use super::outcome::Problem;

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
    match fault.and_then(|fault| Some((fault, fault.pass()?))) {
        Some((fault, pass)) if !passes.contains(&pass) => Err(Problem::usage(format!(
            "the fault `{fault}` lies in the pass `{pass}`, which --pass does not name"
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
    /// What to test [default: passes]
    #[arg(long, value_name = "NAME", conflicts_with = "transform")]
    target: Option<String>,
    /// A command that reads a .zls program on standard input and writes one on standard output
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["fault", "pass"])]
    transform: Option<CommandLine>,
    /// Test these built-in passes as one chain [default: every pass on its own]
    #[arg(long, value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = pass_parser(), hide_possible_values = true)]
    pass: Vec<Pass>,
    /// Plant a fault in a built-in pass (see `syncsmith faults`)
    #[arg(long, value_name = "NAME", value_parser = fault_parser(), hide_possible_values = true)]
    fault: Option<Fault>,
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
        match (self.target.as_deref(), &self.transform) {
            (_, Some(command)) => Ok(Box::new(Transform::new(anchored(command), self.limits()))),
            (None | Some("passes"), None) if self.pass.is_empty() => {
                Ok(Box::new(Passes::each(Pass::all(), self.fault)))
            }
            (None | Some("passes"), None) => {
                check_fault_is_reached(self.fault, &self.pass)?;
                Ok(Box::new(Passes::chain(&self.pass, self.fault)))
            }
            (Some(name), None) => {
                Err(Problem::usage(format!("there is no target `{name}`; there is: passes")))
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
