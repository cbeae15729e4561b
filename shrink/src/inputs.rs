//! Reductions on the inputs: fewer traces, streams and instants, and simpler values.

use syncsmith_lang::{Case, Trace, Value};

use crate::nodes::drop_parameter;
use crate::search::Search;

/// A trace that must stay long is edited in at most so many runs of instants.
const MAX_RUNS: usize = 20;

/// True if any applied.
pub fn reduce(search: &mut Search<'_>) -> bool {
    let before = search.cost();
    for trace in search.best.inputs.clone() {
        offer(search, |case| case.inputs = vec![trace]);
    }
    for position in (0..search.best.inputs.first().map_or(0, |trace| trace.names.len())).rev() {
        search.edit(|case| {
            drop_parameter(case, case.node, position);
            for trace in &mut case.inputs {
                trace.names.remove(position);
                trace.rows.iter_mut().for_each(|row| _ = row.remove(position));
            }
        });
    }
    for index in 0..search.best.inputs.len() {
        drop_instants(search, index);
        simplify_values(search, index);
    }
    search.cost() < before
}

pub fn keep_one_instant(search: &mut Search<'_>) {
    offer(search, |case| {
        case.inputs.truncate(1);
        case.inputs.iter_mut().for_each(|trace| trace.rows.truncate(1));
        for cell in case.inputs.iter_mut().flat_map(|trace| &mut trace.rows).flatten() {
            simpler(cell).into_iter().take(1).for_each(|plainest| *cell = plainest);
        }
    });
}

fn offer(search: &mut Search<'_>, change: impl FnOnce(&mut Case)) -> bool {
    let mut candidate = search.best.clone();
    change(&mut candidate);
    search.offer(candidate)
}

/// Removes runs of instants, long ones and late ones first. One instant always stays.
fn drop_instants(search: &mut Search<'_>, index: usize) {
    let mut length = search.best.inputs[index].rows.len() / 2;
    while length > 0 && !search.is_late() {
        let (mut end, mut misses) = (search.best.inputs[index].rows.len(), 0);
        while end >= length && search.best.inputs[index].rows.len() > length && misses < MAX_RUNS {
            let is_gone =
                offer(search, |case| _ = case.inputs[index].rows.drain(end - length..end));
            (end, misses) = (end - length, misses + usize::from(!is_gone));
        }
        length /= 2;
    }
}

fn simpler(value: &Value) -> Vec<Value> {
    match value {
        Value::Bool(true) => vec![Value::Bool(false)],
        Value::Int(_) => [0, 1, 2].map(Value::Int).into(),
        Value::Float(_) => [0.0, 1.0].map(Value::Float).into(),
        _ => Vec::new(),
    }
}

fn simplify_values(search: &mut Search<'_>, index: usize) {
    let Trace { names, rows } = search.best.inputs[index].clone();
    for column in 0..names.len() {
        let length = rows.len().div_ceil(MAX_RUNS).max(1);
        for (number, run) in rows.chunks(length).enumerate() {
            let fill = |case: &mut Case, value: Value| {
                let rows = case.inputs[index].rows[number * length..].iter_mut().take(length);
                let cells = rows.map(|row| &mut row[column]).filter(|it| !simpler(it).is_empty());
                cells.for_each(|cell| *cell = value.clone());
            };
            let values = run.iter().map(|row| simpler(&row[column])).find(|it| !it.is_empty());
            _ = !search.is_late()
                && values
                    .into_iter()
                    .flatten()
                    .any(|value| offer(search, |case| fill(case, value)));
        }
    }
}
