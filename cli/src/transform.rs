//! `syncsmith transform`

use std::path::PathBuf;

use syncsmith_lang::check::Typed;
use syncsmith_passes::{Fault, Pass};

use super::outcome::{Exit, Problem, emit};
use super::source::{Language, Source};
use super::target::{check_fault_is_reached, fault_parser, pass_parser};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// The passes to run, in order
    #[arg(long, required_unless_present = "to", value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = pass_parser())]
    pass: Vec<Pass>,
    /// The language to print [default: that of the file, where it can say the result]
    #[arg(long)]
    to: Option<Language>,
    /// Plant these faults (see `syncsmith faults`)
    #[arg(long, value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = fault_parser(), hide_possible_values = true)]
    fault: Vec<Fault>,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    for &fault in &arguments.fault {
        check_fault_is_reached(Some(fault), &arguments.pass)?;
    }
    let source = Source::load(&arguments.file)?;
    Typed::new(&source.program).map_err(|error| source.problem(&error))?;
    let apply = |program, pass: &Pass| {
        pass.apply_with(&program, &arguments.fault).map_err(|error| source.problem(&error))
    };
    let result = arguments.pass.iter().try_fold(source.program.clone(), apply)?;
    match arguments.to {
        Some(language) => emit(
            language
                .print(&result)
                .map_err(|lack| Problem::new(Exit::Found, format!("Lustre has no {}", lack.0)))?,
        )?,
        None => emit(source.language.print_or_zls(&result).0)?,
    }
    Ok(Exit::Clean)
}
