//! A timing diagram: inputs, active states, and each output as expected and as it was.

use std::ops::Range;

use maud::{Markup, html};
use syncsmith_lang::{Trace, Value};

use crate::Evidence;

const ROW: usize = 28;
const CHARACTER: usize = 8;
/// Of a longer trace, only the instants up to the difference are drawn.
const MAX_INSTANTS: usize = 40;

struct Row<'e> {
    label: String,
    class: &'static str,
    trace: &'e Trace,
    column: usize,
}

impl Row<'_> {
    fn value(&self, instant: usize) -> Option<&Value> {
        self.trace.rows.get(instant)?.get(self.column)
    }
}

fn rows(evidence: &Evidence) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    let mut add = |trace, column: usize, class, suffix: &str| {
        let trace: &Trace = trace;
        rows.extend(trace.names.get(column).map(|name| Row {
            label: format!("{name}{suffix}"),
            class,
            trace,
            column,
        }));
    };
    (0..evidence.inputs.names.len()).for_each(|column| add(&evidence.inputs, column, "input", ""));
    (0..evidence.states.names.len()).for_each(|column| add(&evidence.states, column, "state", ""));
    for column in 0..evidence.expected.names.len() {
        add(&evidence.expected, column, "expected", " expected");
        evidence.actual.iter().for_each(|actual| add(actual, column, "actual", " actual"));
    }
    rows
}

/// A boolean is a level, and any other value is written in a box. An absent one is a dotted line.
fn wave(row: &Row<'_>, instants: Range<usize>, (left, top, step): (usize, usize, usize)) -> Markup {
    let (high, middle, low) = (top + 4, top + ROW / 2, top + ROW - 4);
    html! {
        @for (position, instant) in instants.enumerate() {
            @let x = left + position * step;
            @match row.value(instant) {
                None => {},
                Some(Value::Absent(_)) => path.absent d=(format!("M{x} {middle}h{step}")) {},
                Some(&Value::Bool(value)) => {
                    @let y = if value { high } else { low };
                    @let has_edge = position > 0 && row.value(instant - 1) == Some(&Value::Bool(!value));
                    path d=(format!("M{x} {}V{y}h{step}", if has_edge { high + low - y } else { y })) { title { (value) } }
                    @if value { rect.level x=(x) y=(high) width=(step) height=(low - high) {} }
                },
                Some(value) => {
                    path.bus d=(format!("M{x} {middle}L{} {high}h{}L{} {middle}L{} {low}H{}Z", x + 4, step - 8, x + step, x + step - 4, x + 4)) {}
                    text x=(x + step / 2) y=(middle + 4) text-anchor="middle" { (value.to_string()) }
                },
            }
        }
    }
}

pub fn diagram(evidence: &Evidence) -> Markup {
    let rows = rows(evidence);
    let difference = evidence.difference();
    let start = difference.map_or(0, |at| (at.instant + 2).saturating_sub(MAX_INSTANTS));
    let length = evidence.expected.rows.len().max(difference.map_or(0, |at| at.instant + 1));
    let instants = start..length.min(start + MAX_INSTANTS);
    let values =
        rows.iter().flat_map(|row| instants.clone().filter_map(|instant| row.value(instant)));
    let step =
        16 + CHARACTER * values.map(|value| value.to_string().len()).max().unwrap_or(0).max(4);
    let left = 12 + CHARACTER * rows.iter().map(|row| row.label.len()).max().unwrap_or(0).max(7);
    let (width, height) = (left + step * instants.len() + 2, ROW * (rows.len() + 1));
    html! {
        svg.timing width=(width) height=(height) role="img" aria-label="The streams, instant by instant" {
            @if let Some(at) = difference {
                rect.difference data-instant=(at.instant) x=(left + step * (at.instant - start)) y="0" width=(step) height=(height) {}
            }
            text.faint x="0" y="18" { "instant" }
            @for (position, instant) in instants.clone().enumerate() {
                text.faint x=(left + position * step + step / 2) y="18" text-anchor="middle" { (instant) }
            }
            @for (index, row) in rows.iter().enumerate() {
                @let top = ROW * (index + 1);
                g class=(row.class) { text x="0" y=(top + 18) { (row.label) } (wave(row, instants.clone(), (left, top, step))) }
            }
        }
        @if let Some(at) = difference {
            figcaption {
                @match at.column {
                    Some(column) => { "First difference: " code { (evidence.expected.names[column].as_str()) } " at instant " (at.instant) "." },
                    None if at.instant == evidence.expected.rows.len() => { "The actual run has a surplus row at instant " (at.instant) "." },
                    None => { "The actual run stops at instant " (at.instant) "." },
                }
            }
        }
    }
}
