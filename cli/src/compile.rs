//! `syncsmith compile`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use syncsmith_engine::Circuit;
use syncsmith_lang::Case;
use syncsmith_lang::control::NoAutomaton;
use syncsmith_passes::Fault;
use syncsmith_passes::compiler::{CompileError, Stage, compile};

use super::outcome::{Exit, Problem, emit};
use super::source::Source;
use super::target::fault_parser;

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The stage to print, or the control automaton
    #[arg(long, value_name = "STAGE", default_value = "c", value_parser = emit_parser())]
    emit: Emit,
    /// Refuse an automaton with more states than this
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_states: usize,
    /// Print the automaton as it is before minimisation
    #[arg(long)]
    no_minimise: bool,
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

#[derive(Clone, Copy, PartialEq)]
enum Emit {
    Stage(Stage),
    Automaton,
    Dot,
}

fn emit_parser() -> impl TypedValueParser<Value = Emit> {
    let value = |stage: &Stage| PossibleValue::new(<&str>::from(stage)).help(stage.description());
    let automata = [
        PossibleValue::new("automaton").help("The control automaton"),
        PossibleValue::new("dot").help("The same for Graphviz"),
    ];
    let emit = |name: String| {
        name.parse().map_or(if name == "dot" { Emit::Dot } else { Emit::Automaton }, Emit::Stage)
    };
    PossibleValuesParser::new(Stage::all().iter().map(value).chain(automata)).map(emit)
}

fn automaton(arguments: &Arguments) -> Result<Exit, Problem> {
    if arguments.main || arguments.fault.is_some() {
        return Err(Problem::usage("--main and --fault go with the stages of the compiler"));
    }
    let source = Source::load(&arguments.file, None)?;
    let (node, limit) = (source.node(arguments.node.as_deref())?, arguments.max_states);
    let worded = match source.kernel(node) {
        Some(kernel) => kernel
            .automaton(limit)
            .map(|own| if arguments.no_minimise { own } else { own.minimal() }.worded()),
        None => {
            let types = source.input_types(node).map_err(|error| source.problem(&error))?;
            // They show the circuit the types of the inputs, and which can be absent.
            let inputs =
                syncsmith_gen::random_inputs(&source.program, node.name, &types, 0, 1, 1000);
            Circuit::new(&source.program, node.name, &inputs, Default::default())
                .ok_or(NoAutomaton::Unordered)
                .and_then(|circuit| {
                    circuit.automaton(limit).map(|own| {
                        if arguments.no_minimise { own } else { own.minimal() }
                            .worded(&node.input_names())
                    })
                })
        }
    };
    let worded = worded.map_err(|refusal| {
        let hint =
            if refusal == NoAutomaton::Unordered { "" } else { "; --max-states raises the limit" };
        Problem::new(Exit::Found, format!("`{}` is refused: {refusal}{hint}", node.name))
    })?;
    emit(if arguments.emit == Emit::Dot { worded.to_dot() } else { worded.to_string() })?;
    Ok(Exit::Clean)
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let Emit::Stage(last) = arguments.emit else { return automaton(&arguments) };
    if arguments.main && last != Stage::C {
        return Err(Problem::usage("--main goes with --emit c"));
    }
    if let Some(fault) =
        arguments.fault.filter(|fault| fault.stage().is_none_or(|stage| stage > last))
    {
        return Err(Problem::usage(format!(
            "the fault `{fault}` lies in no stage up to `{}`",
            last
        )));
    }
    let source = Source::load(&arguments.file, None)?;
    let case = Case {
        node: source.node(arguments.node.as_deref())?.name,
        program: source.program.clone(),
        inputs: Vec::new(),
    };
    let compiled = compile(&case, last, arguments.fault).map_err(|error| match error {
        CompileError::Rejected(diagnostic) => source.problem(&diagnostic),
        other => Problem::new(Exit::Found, other),
    })?;
    emit(compiled.with_main().filter(|_| arguments.main).unwrap_or_else(|| compiled.to_string()))?;
    Ok(Exit::Clean)
}
