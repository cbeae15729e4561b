//! Runs a long trace from text to text, with no row kept.

use syncsmith_lang::ast::Program;
use syncsmith_lang::trace::{Column, each_plain_row, write_row};
use syncsmith_lang::{Name, Trace};
use syncsmith_oracle::Settings;

use crate::Tape;

/// The outputs as CSV. None unless the inputs are plain CSV, and a tape runs them to their end.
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
    let tape =
        Tape::new(program, node, &[Some(first).filter(|it| !it.rows.is_empty())?], settings)?;
    let mut text = Trace::new(program.node(node)?.output_names()).to_csv().into_bytes();
    text.reserve(inputs.len());
    let (mut stepper, mut outputs) = (tape.stepper(), Vec::new());
    let is_whole = each_plain_row(inputs, columns, program, |row| {
        stepper.step(row, &mut outputs).then(|| write_row(&outputs, &mut text)).is_some()
    });
    is_whole.then_some(text)
}
