//! `syncsmith compare`

use std::path::PathBuf;

use syncsmith_engine::{Proof, all_inputs, prove};
use syncsmith_lang::{Trace, Type, Value};
use syncsmith_oracle::{Machine, Run};

use super::outcome::{Exit, Problem, counted, emit, note};
use super::run::{Semantics, run_problem};
use super::source::{Source, Stimulus};

#[derive(clap::Args)]
pub struct Arguments {
    left: PathBuf,
    right: PathBuf,
    #[command(flatten)]
    stimulus: Stimulus,
    #[command(flatten)]
    semantics: Semantics,
    /// How many random traces to try when there is no --inputs
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    traces: u32,
    /// The seed of those traces
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Try every input for ever, which needs inputs that are not numbers
    #[arg(long, conflicts_with_all = ["inputs", "steps", "traces", "seed", "allow_bottom"])]
    exhaustive: bool,
    /// Give that up after this many states
    #[arg(long, value_name = "N", default_value_t = 1_000_000, requires = "exhaustive")]
    max_states: usize,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let Arguments { stimulus, semantics, .. } = &arguments;
    let (left, right) = (semantics.load(&arguments.left)?, semantics.load(&arguments.right)?);
    let (left_node, right_node) =
        (left.node(stimulus.node.as_deref())?, right.node(stimulus.node.as_deref())?);
    let machine = |source: &Source, name| {
        Machine::new(&source.program, name, semantics.settings())
            .map_err(|error| source.problem(&error))
    };
    let (mut first, mut second) =
        (machine(&left, left_node.name)?, machine(&right, right_node.name)?);
    if left_node.params.len() != right_node.params.len() {
        let [a, b] = [left_node, right_node].map(|node| counted(node.params.len(), "input"));
        return Err(Problem::usage(format!("{} has {a} and {} has {b}", left.path, right.path)));
    }
    // One program may leave an input's type open where the other fixes it.
    let is_open = |types: Vec<_>| types.iter().any(|ty| matches!(ty, Type::Variable(_)));
    let typing = if left.input_types(left_node).is_ok_and(is_open) { &right } else { &left };
    let traces = match arguments.exhaustive {
        false => stimulus.case(typing, arguments.seed, arguments.traces as usize)?.inputs,
        true => match search(&arguments, [&left, &right], typing)? {
            Some(parting) => vec![parting],
            None => return Ok(Exit::Clean),
        },
    };
    let mut instants = 0;
    for inputs in &traces {
        let (a, b) = (first.run(inputs), second.run(inputs));
        let Some(aligned) = b.outputs.arranged_as(&a.outputs.names) else {
            let [a, b] = [&a, &b].map(|run| counted(run.outputs.names.len(), "output"));
            emit(format!(
                "The programs differ: {} has {a} and {} has {b}.\n",
                left.path, right.path
            ))?;
            return Ok(Exit::Found);
        };
        if let Some(text) = parting(&a, &aligned, inputs, [&left.path, &right.path]) {
            emit(text)?;
            return Ok(Exit::Found);
        }
        let errors = [(&left, a.error), (&right, b.error)]
            .into_iter()
            .filter_map(|(source, error)| Some((source, error?)));
        if let Some((source, error)) = errors.min_by_key(|(_, error)| error.instant) {
            emit(format!(
                "The programs agree until {} fails at instant {}.\n\n",
                source.path, error.instant
            ))?;
            emit(
                Trace { rows: inputs.rows[..=error.instant].to_vec(), ..inputs.clone() }
                    .table(&Trace::default()),
            )?;
            return Err(run_problem(source, error));
        }
        instants += inputs.rows.len();
    }
    if arguments.exhaustive {
        return Err(Problem::new(
            Exit::Untested,
            "nothing is proved: on some inputs, a nil decides what steps in only one of the programs",
        ));
    }
    emit(format!(
        "The programs agree on {} ({}).\n",
        counted(traces.len(), "trace"),
        counted(instants, "instant")
    ))?;
    Ok(Exit::Clean)
}

/// A shortest trace that parts the programs, or None if there is none.
fn search(
    arguments: &Arguments,
    sources: [&Source; 2],
    typing: &Source,
) -> Result<Option<Trace>, Problem> {
    let [left, right, node] = [sources[0], sources[1], typing]
        .map(|source| source.node(arguments.stimulus.node.as_deref()));
    let (programs, node) =
        ([(&sources[0].program, left?.name), (&sources[1].program, right?.name)], node?);
    let types = typing.input_types(node).map_err(|error| typing.problem(&error))?;
    let infinite = || {
        Problem::usage(
            "--exhaustive needs inputs with no number in them, and with at most 65,536 values together",
        )
    };
    let inputs = all_inputs(&typing.program, node.name, &types).ok_or_else(infinite)?;
    if types.iter().any(|ty| matches!(ty, Type::Variable(_))) {
        note("note: an input of any type is taken to be a boolean");
    }
    match prove(programs, &inputs, arguments.semantics.settings(), Value::eq, arguments.max_states)
    {
        Some(Proof::Parted(trace)) => Ok(Some(trace)),
        Some(Proof::Equivalent { states, has_failures }) => {
            let proviso = if has_failures {
                ", up to an instant at which both fail or have a nil condition"
            } else {
                ""
            };
            emit(format!(
                "The programs are equivalent for all inputs{proviso} ({}).\n",
                counted(states, "state")
            ))
            .map(|()| None)
        }
        Some(Proof::Limit { instants }) => {
            let message = format!(
                "the search reached its limit, which --max-states raises; the programs agree on all inputs for {}",
                counted(instants, "instant")
            );
            Err(Problem::new(Exit::Untested, message))
        }
        None => Err(Problem::new(
            Exit::Found,
            "the programs are ill-typed, or their inputs have different types",
        )),
    }
}

/// The two runs up to the first instant at which both have outputs and those differ.
fn parting(left: &Run, right: &Trace, inputs: &Trace, paths: [&str; 2]) -> Option<String> {
    let at = left.outputs.difference(right, Value::eq)?;
    let name = left.outputs.names[at.column?];
    let [left, right, inputs] = [&left.outputs, right, inputs].map(|trace| Trace {
        names: trace.names.clone(),
        rows: trace.rows[..=at.instant].to_vec(),
    });
    let table = left.table_beside(&right, &inputs, ["left", "right"], at);
    Some(format!(
        "The programs part at instant {}, on `{name}`.\nleft: {}\nright: {}\n\n{table}",
        at.instant, paths[0], paths[1]
    ))
}
