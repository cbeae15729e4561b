//! `syncsmith transform`

use std::path::PathBuf;

use syncsmith_lang::Case;
use syncsmith_lang::check::Typed;
use syncsmith_lang::limits::check_extent;
use syncsmith_passes::{Fault, Pass};

use super::dialect::{Dialect, DialectOption};
use super::outcome::{Exit, Problem, emit};
use super::printer::Printer;
use super::source::{Language, Source};
use super::target::{check_fault_is_reached, fault_parser, pass_parser};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// The passes to run, in order
    #[arg(long, required_unless_present_any = ["to", "target"], value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = pass_parser())]
    pass: Vec<Pass>,
    /// The language to print [default: that of the file, where it can say the result]
    #[arg(long)]
    to: Option<Language>,
    /// Print in the dialect of this target, which is then also the default for --dialect
    #[arg(long, value_name = "NAME|FILE.toml", value_parser = Dialect::parse, conflicts_with = "to")]
    target: Option<Dialect>,
    #[command(flatten)]
    reading: DialectOption,
    /// Plant these faults (see `syncsmith faults`)
    #[arg(long, value_name = "NAME[,NAME...]", value_delimiter = ',', value_parser = fault_parser(), hide_possible_values = true)]
    fault: Vec<Fault>,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    for &fault in &arguments.fault {
        check_fault_is_reached(Some(fault), &arguments.pass)?;
    }
    let source = Source::load(
        &arguments.file,
        arguments.reading.dialect.as_ref().or(arguments.target.as_ref()),
    )?;
    Typed::new(&source.program).map_err(|error| source.problem(&error))?;
    let apply = |program, pass: &Pass| {
        pass.apply_with(&program, &arguments.fault).map_err(|error| source.problem(&error))
    };
    let mut case = Case { program: source.program.clone(), node: "".into(), inputs: Vec::new() };
    if !arguments.pass.is_empty() {
        case = syncsmith_lang::data::expanded(&case);
        check_extent(&case.program).map_err(|error| source.problem(&error))?;
    }
    let result = arguments.pass.iter().try_fold(case.program, apply)?;
    let text = match (arguments.to, &arguments.target) {
        (Some(language), _) => language.printers()[0].print(&result),
        (None, Some(target)) => {
            let case = Case { node: source.node(None)?.name, program: result, inputs: Vec::new() };
            target.file().write(&case).map(|(text, _)| text)
        }
        (None, None) => Ok(Printer::first_able(&source.printers(), &result).0),
    };
    emit(text.map_err(|lack| Problem::new(Exit::Found, lack))?)?;
    Ok(Exit::Clean)
}
