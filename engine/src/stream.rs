//! Runs a long trace from text to text, with no row kept.

use syncsmith_lang::ast::Program;
use syncsmith_lang::trace::{Column, each_plain_row, write_row};
use syncsmith_lang::{Name, Trace, Value};
use syncsmith_oracle::Settings;

use crate::{Circuit, Tape};

/// Adds an instant's outputs to the second argument. False if the trace is given up.
type Step<'s> = &'s mut dyn FnMut(&[Value], &mut Vec<Value>) -> bool;

/// The outputs as CSV. None unless the inputs are plain CSV, and no instant has an error.
pub fn run_csv(
    program: &Program,
    node: Name,
    (inputs, columns): (&str, &[Column]),
    settings: Settings,
) -> Option<Vec<u8>> {
    let mut first = Trace::new(columns.iter().map(|column| column.name).collect());
    each_plain_row(inputs, columns, program, |row| {
        first.rows.push(row.to_vec());
        false
    });
    let first = [Some(first).filter(|it| !it.rows.is_empty())?];
    let header = Trace::new(program.node(node)?.output_names()).to_csv();
    let through = |step: Step<'_>| {
        let (mut text, mut outputs) = (header.clone().into_bytes(), Vec::new());
        text.reserve(inputs.len());
        let is_whole = each_plain_row(inputs, columns, program, |row| {
            outputs.clear();
            step(row, &mut outputs).then(|| write_row(&outputs, &mut text)).is_some()
        });
        is_whole.then_some(text)
    };
    Tape::new(program, node, &first, settings)
        .and_then(|tape| through(&mut tape.stepper()))
        .or_else(|| through(&mut Circuit::new(program, node, &first, settings)?.stepper()))
}
