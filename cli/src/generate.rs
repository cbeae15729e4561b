//! `syncsmith gen`

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use syncsmith_campaign::{Language, Programs};
use syncsmith_gen::{Config, Feature};
use syncsmith_lang::Case;
use syncsmith_oracle::{Machine, Settings};
use syncsmith_reports::Store;

use super::outcome::{Exit, Problem, counted, emit, note};
use super::target::Choice;

/// The options that shape programs.
#[derive(clap::Args)]
pub struct Shaping {
    /// About how many lines a program has
    #[arg(long, value_name = "N", default_value_t = Config::default().size as u32, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    size: u32,
    /// How many instants an input trace has
    #[arg(long, value_name = "N", default_value_t = Config::default().instants as u32, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    steps: u32,
    /// Add cycles that are causal only constructively
    #[arg(long)]
    constructive: bool,
    /// Of several programs and input traces, take those that fire, resume and reset the most
    #[arg(long)]
    pub lively: bool,
    /// What to generate. A dataflow target gets SL in translation
    #[arg(long, default_value = "dataflow", value_parser = ["dataflow", "sl"])]
    language: String,
    /// Leave these features out of every program
    #[arg(long, value_name = "FEATURE[,FEATURE...]", value_delimiter = ',', hide_short_help = true,
        value_parser = PossibleValuesParser::new(Feature::all().iter().map(<&str>::from)).try_map(|name| name.parse::<Feature>()))]
    without: Vec<Feature>,
}

impl Shaping {
    pub fn language(&self) -> Language {
        if self.language == "sl" { Language::Sl } else { Language::Dataflow }
    }

    pub fn config(&self) -> Config {
        let mut config = Config::default();
        (config.size, config.instants) = (self.size as usize, self.steps as usize);
        (config.constructive, config.without) = (self.constructive, self.without.clone());
        config
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many programs to make
    #[arg(long, value_name = "N", default_value_t = 1)]
    count: u64,
    /// The index of the first program, as a finding's `first_program` gives it
    #[arg(long, value_name = "N", default_value_t = 0)]
    first: u64,
    #[command(flatten)]
    shaping: Shaping,
    /// Make only what this target accepts
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
    /// Save each program with inputs and expected outputs, and print nothing
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let (mut config, mut settings) = (arguments.shaping.config(), Settings::default());
    let choice = Choice::named(arguments.target);
    choice.narrow(&mut config, &mut settings)?;
    arguments.out.as_deref().map(Store::create).transpose()?;
    let language = if choice.reads_sl() { Language::Sl } else { arguments.shaping.language() };
    let source = Programs {
        language,
        is_lively: arguments.shaping.lively,
        ..Programs::new(arguments.seed, config)
    };
    let (extension, [open, close]) = match language {
        Language::Dataflow => ("zls", ["(* ", " *)"]),
        Language::Sl => ("sl", ["% ", ""]),
    };
    for index in arguments.first..arguments.first.saturating_add(arguments.count) {
        let subject = source.original(index);
        let text = subject.text();
        match &arguments.out {
            Some(folder) => save(
                subject.kernel(),
                (extension, text),
                settings,
                &folder.join(format!("program_{index:05}")),
            )?,
            None if arguments.count == 1 => emit(text)?,
            None => {
                emit(format!("{open}seed {}, program {index}{close}\n{text}\n", arguments.seed))?
            }
        }
    }
    if let Some(folder) = &arguments.out {
        note(format!("Wrote {} to {}.", counted(arguments.count, "program"), folder.display()));
    }
    Ok(Exit::Clean)
}

fn save(
    case: &Case,
    source: (&str, String),
    settings: Settings,
    stem: &Path,
) -> Result<(), Problem> {
    let mut machine = Machine::new(&case.program, case.node, settings)
        .map_err(|error| Problem::new(Exit::Found, error))?;
    let outputs = machine.run(&case.inputs[0]).outputs;
    [source, ("in.csv", case.inputs[0].to_csv()), ("out.csv", outputs.to_csv())]
        .into_iter()
        .try_for_each(|(extension, text)| {
            let path = stem.with_extension(extension);
            std::fs::write(&path, text).map_err(|error| {
                Problem::usage(format!("cannot write {}: {error}", path.display()))
            })
        })
}
