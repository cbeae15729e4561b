//! `syncsmith compile`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use syncsmith_lang::Case;
use syncsmith_passes::Fault;
use syncsmith_passes::compiler::{CompileError, Stage, compile};

use super::outcome::{Exit, Problem, emit};
use super::source::Source;
use super::target::fault_parser;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The stage to print
    #[arg(long, value_name = "STAGE", default_value = "c", value_parser = stage_parser())]
    emit: Stage,
    /// The node to compile, with those that it calls [default: top, else main, else the last]
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// Add to the C a `main` that reads a number of instants, and then their inputs
    #[arg(long)]
    main: bool,
    /// Plant a fault (see `syncsmith faults`)
    #[arg(long, value_name = "NAME", value_parser = fault_parser(), hide_possible_values = true)]
    fault: Option<Fault>,
}

fn stage_parser() -> impl TypedValueParser<Value = Stage> {
    let value = |stage: &Stage| PossibleValue::new(<&str>::from(stage)).help(stage.description());
    PossibleValuesParser::new(Stage::all().iter().map(value)).try_map(|name| name.parse::<Stage>())
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    if arguments.main && arguments.emit != Stage::C {
        return Err(Problem::usage("--main goes with --emit c"));
    }
    if let Some(fault) =
        arguments.fault.filter(|fault| fault.stage().is_none_or(|stage| stage > arguments.emit))
    {
        return Err(Problem::usage(format!(
            "the fault `{fault}` lies in no stage up to `{}`",
            arguments.emit
        )));
    }
    let source = Source::load(&arguments.file)?;
    let case = Case {
        node: source.node(arguments.node.as_deref())?.name,
        program: source.program.clone(),
        inputs: Vec::new(),
    };
    let compiled =
        compile(&case, arguments.emit, arguments.fault).map_err(|error| match error {
            CompileError::Rejected(diagnostic) => source.problem(&diagnostic),
            other => Problem::new(Exit::Found, other),
        })?;
    emit(compiled.with_main().filter(|_| arguments.main).unwrap_or_else(|| compiled.to_string()))?;
    Ok(Exit::Clean)
}
