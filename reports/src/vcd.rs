//! Value change dumps, for waveform viewers.

use std::fmt::Write;

use syncsmith_lang::{Trace, Value};

#[derive(Clone, Copy, PartialEq)]
enum Signal {
    Wire,
    Integer,
    Real,
    /// An extension that GTKWave and Surfer read.
    Text,
}

/// A real cannot be absent or nil, so a stream of floats that is becomes text.
fn signal<'v>(values: impl Iterator<Item = &'v Value> + Clone) -> Signal {
    let is_gap = |value: &&Value| {
        matches!(value, Value::Nil | Value::Bottom | Value::Absent(_) | Value::Undecided(_))
    };
    let given = || values.clone().filter(|value| !is_gap(value));
    if given().all(|value| matches!(value, Value::Bool(_))) {
        Signal::Wire
    } else if given().all(|value| matches!(value, Value::Int(_))) {
        Signal::Integer
    } else if values.clone().all(|value| matches!(value, Value::Float(_))) {
        Signal::Real
    } else {
        Signal::Text
    }
}

/// Absent is `z`, and nil and ⊥ are `x`.
fn change(signal: Signal, value: &Value) -> String {
    let gap = if matches!(value, Value::Absent(_)) { 'z' } else { 'x' };
    match (signal, value) {
        (Signal::Wire, Value::Bool(value)) => u8::from(*value).to_string(),
        (Signal::Wire, _) => gap.to_string(),
        (Signal::Integer, Value::Int(value)) => format!("b{value:b} "),
        (Signal::Integer, _) => format!("b{gap} "),
        (Signal::Real, _) => format!("r{value} "),
        (Signal::Text, _) => format!("s{} ", value.to_string().replace(' ', "")),
    }
}

/// A number in the 94 printable characters.
fn code(index: usize) -> String {
    let digits = std::iter::successors(Some(index), |rest| (*rest >= 94).then_some(rest / 94));
    digits.map(|rest| char::from(b'!' + (rest % 94) as u8)).collect()
}

/// One scope for each named trace, and one unit of time for each instant.
pub fn to_vcd(traces: &[(&str, &Trace)]) -> String {
    let (mut text, mut streams) =
        ("$version syncsmith $end\n$timescale 1 s $end\n".to_owned(), Vec::new());
    for (scope, trace) in traces.iter().filter(|(_, trace)| !trace.names.is_empty()) {
        _ = writeln!(text, "$scope module {scope} $end");
        for (column, name) in trace.names.iter().enumerate() {
            let signal = signal(trace.rows.iter().map(|row| &row[column]));
            let kind = ["wire 1", "integer 64", "real 64", "string 1"][signal as usize];
            _ = writeln!(text, "$var {kind} {} {name} $end", code(streams.len()));
            streams.push((trace, column, signal, String::new()));
        }
        text += "$upscope $end\n";
    }
    text += "$enddefinitions $end\n";
    let instants = traces.iter().map(|(_, trace)| trace.rows.len()).max().unwrap_or(0);
    for instant in 0..=instants {
        _ = writeln!(text, "#{instant}");
        for (index, (trace, column, signal, shown)) in streams.iter_mut().enumerate() {
            if let Some(new) = trace
                .rows
                .get(instant)
                .map(|row| change(*signal, &row[*column]))
                .filter(|new| new != shown)
            {
                _ = writeln!(text, "{new}{}", code(index));
                *shown = new;
            }
        }
    }
    text
}
