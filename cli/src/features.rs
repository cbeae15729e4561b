//! `syncsmith features`

use syncsmith_campaign::refusals::with_random_inputs;
use syncsmith_gen::{Capability, Config};
use syncsmith_oracle::Settings;

use super::dialect::Dialect;
use super::outcome::{Exit, Problem, emit, note};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print these with an example of each [default: list them all]
    #[arg(value_name = "FEATURE")]
    names: Vec<Capability>,
    /// Mark what this target lacks, and write the examples in its dialect
    #[arg(long, value_name = "NAME|FILE.toml")]
    target: Option<String>,
    /// Print an example of every feature
    #[arg(long, conflicts_with = "names")]
    examples: bool,
}

pub fn main(Arguments { names, target, examples }: Arguments) -> Result<Exit, Problem> {
    let (dialect, mut profile) =
        (target.as_deref().map(Dialect::named).transpose()?, Config::default());
    dialect
        .iter()
        .for_each(|dialect| dialect.file().narrow(&mut profile, &mut Settings::default()));
    let has_examples = examples || !names.is_empty();
    for capability in if names.is_empty() { Capability::all().collect() } else { names } {
        let is_left_out = capability.is_left_out(&profile);
        emit(format!(
            "{capability:30}{}{}\n",
            if is_left_out { "(left out) " } else { "" },
            capability.description()
        ))?;
        if has_examples {
            let case = with_random_inputs(capability.example());
            let own = dialect
                .as_ref()
                .filter(|_| !is_left_out)
                .and_then(|it| it.file().write(&case).ok());
            let text = own.map_or_else(|| case.program.to_string(), |(text, _)| text);
            emit(
                text.lines()
                    .map(|line| format!("{}\n", format!("    {line}").trim_end()))
                    .collect::<String>()
                    + "\n",
            )?;
        }
    }
    if !has_examples {
        note(
            "`syncsmith features NAME` prints an example. `--without` and a target file's `without` take these names.",
        );
    }
    Ok(Exit::Clean)
}
