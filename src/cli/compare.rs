//! `syncsmith compare`

use std::path::PathBuf;

use syncsmith_lang::{Trace, Type, Value};
use syncsmith_oracle::{Machine, Run};

use super::outcome::{Exit, Problem, counted, emit};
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
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let Arguments { stimulus, semantics, .. } = &arguments;
    let (left, right) = (Source::load(&arguments.left)?, Source::load(&arguments.right)?);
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
    let case = stimulus.case(typing, arguments.seed, arguments.traces as usize)?;
    let mut instants = 0;
    for inputs in &case.inputs {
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
    emit(format!(
        "The programs agree on {} ({}).\n",
        counted(case.inputs.len(), "trace"),
        counted(instants, "instant")
    ))?;
    Ok(Exit::Clean)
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
