//! `syncsmith gen`

use std::path::{Path, PathBuf};

use syncsmith_campaign::subject::specification;
use syncsmith_campaign::{Language, Programs};
use syncsmith_gen::{Capability, Config, Structure};
use syncsmith_lang::{Case, Role};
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
    /// How many instants every input trace has [default: 20, and a campaign adds some far longer traces]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub steps: Option<u32>,
    /// Add cycles that are causal only constructively
    #[arg(long)]
    constructive: bool,
    /// Of several programs and input traces, take those that fire, resume and reset the most
    #[arg(long)]
    pub lively: bool,
    /// What to generate [default: dataflow, or mixed in a campaign on `kind2` or `jkind`]
    ///
    /// A dataflow target gets SL in translation. Only a model checker takes specifications, and
    /// `mixed` is six of those to one dataflow program.
    #[arg(long, value_parser = ["dataflow", "sl", "specifications", "mixed"])]
    language: Option<String>,
    /// Leave these features out of every program (see `syncsmith features`), or all structured data with `structures`
    #[arg(long, value_name = "FEATURE[,FEATURE...]", value_delimiter = ',', value_parser = Capability::named)]
    without: Vec<Vec<Capability>>,
    /// Add these kinds of structured data, or all with `structures`. A built-in adapter has its own
    #[arg(long, value_name = "FEATURE[,FEATURE...]", value_delimiter = ',', value_parser = Structure::named)]
    with: Vec<Vec<Structure>>,
}

impl Shaping {
    /// `usual` is the language if none is asked for and the target is a model checker.
    pub fn language(&self, choice: &Choice, usual: &str) -> Result<Language, Problem> {
        let prover = choice.dialect()?.and_then(|it| it.file().specifications());
        Ok(match (self.language.as_deref().or(prover.and(Some(usual))), prover) {
            (None | Some("dataflow"), _) => Language::Dataflow,
            (Some("sl"), _) => Language::Sl,
            (Some("mixed"), Some(dialect)) => Language::Mixed(dialect),
            (_, Some(dialect)) => Language::Specifications(dialect),
            (Some(name), None) => {
                let targets = "the targets `kind2` and `jkind`, and a file that extends one and has no commands";
                return Err(Problem::usage(format!("--language {name} goes with {targets}")));
            }
        })
    }

    pub fn config(&self) -> Config {
        let mut config = Config::default();
        config.size = self.size as usize;
        config.instants = self.steps.map_or(config.instants, |it| it as usize);
        config.constructive = self.constructive;
        config.structures = self.with.concat();
        self.without.iter().flatten().for_each(|capability| capability.leave_out(&mut config));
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
    /// Make only what this target accepts, and write it in that target's dialect
    #[arg(long, value_name = "NAME|FILE.toml")]
    target: Option<String>,
    /// Write `.zls` whatever the target's dialect
    #[arg(long)]
    zls: bool,
    /// Save each program with inputs and expected outputs, and print nothing
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let (mut config, mut settings) = (arguments.shaping.config(), Settings::default());
    let choice = Choice::named(arguments.target);
    choice.narrow(&mut config, &mut settings)?;
    arguments.out.as_deref().map(Store::create).transpose()?;
    let language = if choice.reads_sl() {
        Language::Sl
    } else {
        arguments.shaping.language(&choice, "dataflow")?
    };
    let source = Programs {
        language,
        is_lively: arguments.shaping.lively,
        ..Programs::new(arguments.seed, config)
    };
    let (extension, [open, close]) = match language {
        Language::Sl => ("sl", ["% ", ""]),
        _ => ("zls", ["(* ", " *)"]),
    };
    let dialect = choice.dialect()?.filter(|_| !arguments.zls && language != Language::Sl);
    for index in arguments.first..arguments.first.saturating_add(arguments.count) {
        let heading = format!("{open}seed {}, program {index}{close}\n", arguments.seed);
        let show = |text: String| {
            emit(if arguments.count == 1 { text } else { format!("{heading}{text}\n") })
        };
        let stem = arguments.out.as_ref().map(|folder| folder.join(format!("program_{index:05}")));
        if let Language::Specifications(prover) = language.at(index) {
            let text = specification::seeded(arguments.seed, index, prover).text_in(prover);
            stem.map_or_else(|| show(text.clone()), |stem| write(&stem, "lus", &text))?;
            continue;
        }
        let mut subject = source.original(index);
        let theirs =
            dialect.as_ref().and_then(|dialect| match dialect.file().write(subject.kernel()) {
                Ok((text, names)) => {
                    // One pair of traces must do for both texts.
                    let mut case = subject.kernel().clone();
                    case.respell(&|name, role| {
                        if role == Role::State {
                            name.to_owned()
                        } else {
                            names.get(name.into(), role).to_string()
                        }
                    });
                    subject = Box::new(case);
                    Some((dialect.extension(), text))
                }
                Err(lack) => {
                    note(format!("note: program {index} is written as .zls only, since {lack}"));
                    None
                }
            });
        let text = theirs.as_ref().map_or_else(|| subject.text(), |(_, text)| text.clone());
        match stem {
            Some(stem) => {
                let theirs = theirs.filter(|(own, _)| *own != extension);
                let sources = [(extension, subject.text())].into_iter().chain(theirs).collect();
                save(subject.kernel(), sources, settings, &stem)?
            }
            None => show(text)?,
        }
    }
    if let Some(folder) = &arguments.out {
        note(format!("Wrote {} to {}.", counted(arguments.count, "program"), folder.display()));
    }
    Ok(Exit::Clean)
}

fn save(
    case: &Case,
    sources: Vec<(&str, String)>,
    settings: Settings,
    stem: &Path,
) -> Result<(), Problem> {
    let mut machine = Machine::new(&case.program, case.node, settings)
        .map_err(|error| Problem::new(Exit::Found, error))?;
    let outputs = machine.run(&case.inputs[0]).outputs;
    (sources.into_iter())
        .chain([("in.csv", case.inputs[0].to_csv()), ("out.csv", outputs.to_csv())])
        .try_for_each(|(extension, text)| write(stem, extension, &text))
}

fn write(stem: &Path, extension: &str, text: &str) -> Result<(), Problem> {
    let path = stem.with_extension(extension);
    std::fs::write(&path, text)
        .map_err(|error| Problem::usage(format!("cannot write {}: {error}", path.display())))
}
