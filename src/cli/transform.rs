//! `syncsmith transform`

use std::path::PathBuf;

use syncsmith_lang::check::Typed;
use syncsmith_passes::{Fault, Pass};

use super::outcome::{Exit, Problem, emit};
use super::source::Source;
use super::target::{check_fault_is_reached, fault_parser, pass_parser};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// The passes to run, in order
    #[arg(long, required = true, value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = pass_parser())]
    pass: Vec<Pass>,
    /// Plant a fault (see `syncsmith faults`)
    #[arg(long, value_name = "NAME", value_parser = fault_parser(), hide_possible_values = true)]
    fault: Option<Fault>,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    check_fault_is_reached(arguments.fault, &arguments.pass)?;
    let source = Source::load(&arguments.file)?;
    Typed::new(&source.program).map_err(|error| source.problem(&error))?;
    let apply = |program, pass: &Pass| {
        pass.apply(&program, arguments.fault).map_err(|error| source.problem(&error))
    };
    emit(arguments.pass.iter().try_fold(source.program.clone(), apply)?)?;
    Ok(Exit::Clean)
}
