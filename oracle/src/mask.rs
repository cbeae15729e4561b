//! A second opinion on reset: the mask rule of Bourke, Brun and Pouzet (POPL 2020, figure 6).
//!
//! It never resets anything. Instance `k` of the node is a fresh one, and sees the inputs from the
//! `k`th restart up to the next, and absent values elsewhere.

use syncsmith_lang::ast::Program;
use syncsmith_lang::{Diagnostic, Name, Trace, Value};

use crate::{Machine, Settings};

/// The outputs of `(restart node every restarts)(inputs)`. They end where an instance fails.
pub fn restart_by_masks(
    program: &Program,
    node: Name,
    inputs: &Trace,
    restarts: &[Value],
    settings: Settings,
) -> Result<Trace, Diagnostic> {
    let count = |total: &mut usize, restart: &Value| {
        *total += usize::from(*restart == Value::Bool(true));
        Some(*total)
    };
    let counts: Vec<usize> = restarts.iter().scan(0, count).collect();
    let instance = |k: usize| {
        let mask = |(row, &count): (&Vec<Value>, &usize)| {
            if count == k { row.clone() } else { vec![Value::ABSENT; row.len()] }
        };
        let masked = Trace {
            names: inputs.names.clone(),
            rows: inputs.rows.iter().zip(&counts).map(mask).collect(),
        };
        Ok(Machine::new(program, node, settings)?.run(&masked).outputs)
    };
    let instances = (0..=counts.last().copied().unwrap_or(0))
        .map(instance)
        .collect::<Result<Vec<Trace>, Diagnostic>>()?;
    let rows = counts
        .iter()
        .enumerate()
        .map_while(|(instant, &k)| instances[k].rows.get(instant).cloned());
    Ok(Trace { names: instances[0].names.clone(), rows: rows.collect() })
}
