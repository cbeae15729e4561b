//! `syncsmith check`

use std::path::PathBuf;

use syncsmith_lang::Type;

use super::dialect::DialectOption;
use super::outcome::{Exit, Problem, emit};
use super::source::Source;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    reading: DialectOption,
}

/// Prints the type of each node and function.
pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let source = Source::load(&arguments.file, arguments.reading.dialect.as_ref())?;
    source.node(None)?;
    let typed = source.check()?;
    for (node, written) in typed.program().nodes().zip(source.program.nodes()) {
        if let Some(signature) =
            typed.signature(node.name).filter(|_| !syncsmith_lang::data::is_library(node.name))
        {
            let keyword = if node.stateful { "node" } else { "fun" };
            emit(format!(
                "{keyword} {} : {} -> {}\n",
                written.name,
                Type::product(signature.inputs.clone()),
                signature.output
            ))?;
        }
    }
    Ok(Exit::Clean)
}
