//! A true and a false property of a program, and the Lustre node that states them.

use std::fmt::Write;

use syncsmith_engine::reachable_outputs;
use syncsmith_lang::{Name, Trace, Value};

use super::ports::{Port, Ports};
use super::prover::Streams;
use super::session::Source;
use crate::Job;

pub(super) const TRUE_PROPERTY: &str = "true_property";
pub(super) const FALSE_PROPERTY: &str = "false_property";

/// Limits on a search over all inputs: the rows of inputs, the states and the rows of outputs.
const MAX_ROWS: usize = 512;
const MAX_STATES: usize = 500;
const MAX_OUTPUTS: usize = 48;

type Row = Vec<Value>;

pub(super) fn output_name(column: usize) -> String {
    format!("output_{column}")
}

/// The values that an input may take. A number takes one of two, by a free boolean.
struct Freedom {
    values: Vec<Value>,
    /// What a counterexample may call each.
    words: Vec<[String; 2]>,
    is_number: bool,
}

enum Inputs {
    /// The last row is repeated for ever. A property gives the outputs at each instant.
    Fixed(Vec<Row>),
    /// A property lists all rows of outputs that can occur.
    Free(Vec<Freedom>),
}

pub(super) struct Claims {
    names: Vec<Name>,
    inputs: Inputs,
    true_rows: Vec<Row>,
    false_rows: Vec<Row>,
}

fn other_value(value: &Value, port: &Port) -> Option<Value> {
    match value {
        Value::Int(number) => Some(Value::Int(number ^ 1)),
        Value::Float(number) => Some(Value::Float(if *number == 0.0 { 1.0 } else { -number })),
        Value::Nil => None,
        _ => port.values()?.into_iter().find(|other| other != value),
    }
}

impl Freedom {
    /// `seen` are the input's values in a trace.
    fn new(port: &Port, mut seen: impl Iterator<Item = Value>) -> Option<Self> {
        let truths = [["false", "0"], ["true", "1"]].map(|it| it.map(str::to_owned)).to_vec();
        let Some(values) = port.values() else {
            let first = seen.next()?;
            let second = seen.find(|it| *it != first).unwrap_or(first.clone());
            return Some(Self { values: vec![first, second], words: truths, is_number: true });
        };
        let words = match port {
            Port::Bool => truths,
            _ => values.iter().map(|it| [(); 2].map(|()| port.literal(it))).collect(),
        };
        Some(Self { values, words, is_number: false })
    }
}

impl Claims {
    /// The false property has another value for the last output that can have one.
    pub fn on_trace(inputs: &Trace, outputs: &Trace, ports: &Ports) -> Option<Self> {
        let mut false_rows = outputs.rows.clone();
        let mut cells =
            false_rows.iter_mut().rev().flat_map(|row| row.iter_mut().zip(&ports.outputs).rev());
        cells.find_map(|(cell, port)| other_value(cell, port).map(|other| *cell = other))?;
        let (names, inputs) = (inputs.names.clone(), Inputs::Fixed(inputs.rows.clone()));
        Some(Self { names, inputs, true_rows: outputs.rows.clone(), false_rows })
    }

    /// The false property lacks a row of outputs that takes the longest to reach. None unless a
    /// search meets every state of the program.
    pub fn on_all_inputs(job: &Job<'_>, ports: &Ports) -> Option<Self> {
        let (case, trace) = (job.case, job.case.inputs.first()?);
        let freedom = |(column, port): (usize, &Port)| {
            Freedom::new(port, trace.rows.iter().map(|row| row[column].clone()))
        };
        let free: Vec<_> = ports.inputs.iter().enumerate().map(freedom).collect::<Option<_>>()?;
        let rows = free.iter().try_fold(vec![Row::new()], |rows, Freedom { values, .. }| {
            let longer = |row: &Row| {
                Vec::from_iter(
                    values.iter().map(|it| [&row[..], std::slice::from_ref(it)].concat()),
                )
            };
            (rows.len() * values.len() <= MAX_ROWS).then(|| rows.iter().flat_map(longer).collect())
        })?;
        let all = Trace { names: trace.names.clone(), rows };
        let true_rows =
            reachable_outputs((&case.program, case.node), &all, job.settings, MAX_STATES)?;
        let is_useful = (2..=MAX_OUTPUTS).contains(&true_rows.len())
            && !true_rows.iter().flatten().any(Value::has_nil);
        is_useful.then(|| Self {
            names: all.names,
            inputs: Inputs::Free(free),
            false_rows: true_rows[..true_rows.len() - 1].to_vec(),
            true_rows,
        })
    }

    /// The program's inputs in a counterexample. One that was sliced away may have any value.
    pub fn inputs_of(&self, streams: &Streams, instants: usize) -> Option<Trace> {
        let row = |instant: usize| match &self.inputs {
            Inputs::Fixed(rows) => rows.get(instant).or(rows.last()).cloned(),
            Inputs::Free(free) => {
                let value = |(column, input): (usize, &Freedom)| {
                    let word =
                        streams.get(&format!("input_{column}")).and_then(|it| it.get(instant));
                    let position = |word| input.words.iter().position(|it| it.contains(word));
                    Some(input.values[word.map_or(Some(0), position)?].clone())
                };
                free.iter().enumerate().map(value).collect()
            }
        };
        Some(Trace {
            names: self.names.clone(),
            rows: (0..instants).map(row).collect::<Option<_>>()?,
        })
    }

    /// Whether the false property fails on these outputs.
    pub fn is_refuted_by(&self, outputs: &Trace) -> bool {
        let is_alike = |claimed: &Row, row: &Row| claimed.iter().zip(row).all(|(a, b)| a.allows(b));
        match self.inputs {
            Inputs::Fixed(_) => {
                !self.false_rows.iter().zip(&outputs.rows).all(|(a, b)| is_alike(a, b))
            }
            Inputs::Free(_) => {
                !outputs.rows.iter().all(|row| self.false_rows.iter().any(|it| is_alike(it, row)))
            }
        }
    }

    fn formula(&self, rows: &[Row], ports: &Ports) -> String {
        let conjunction = |row: &Row| {
            let cells = row.iter().zip(&ports.outputs).enumerate().filter(|it| !it.1.0.has_nil());
            let tests = cells.map(|(at, (value, port))| {
                format!("{} = {}", output_name(at), port.exactly(value))
            });
            tests.reduce(|a, b| format!("{a} and {b}")).unwrap_or("true".to_owned())
        };
        let rows = rows.iter().map(conjunction).enumerate();
        match self.inputs {
            Inputs::Fixed(_) => Vec::from_iter(rows.map(|(at, row)| format!("(at_{at} => {row})")))
                .join("\n    and "),
            Inputs::Free(_) => {
                Vec::from_iter(rows.map(|it| format!("({})", it.1))).join("\n    or ")
            }
        }
    }

    /// A chain of booleans tells the instants apart. Unlike a counter it comes to rest, so
    /// k-induction can prove the true property.
    pub fn main_node(&self, source: &Source, property: fn(&str) -> String) -> String {
        let Source { ports, names, node, .. } = source;
        let (mut params, mut equations) = (Vec::new(), String::new());
        let mut locals = vec![TRUE_PROPERTY.to_owned(), FALSE_PROPERTY.to_owned()];
        for instant in 0..if let Inputs::Fixed(rows) = &self.inputs { rows.len() } else { 0 } {
            locals.push(format!("at_{instant}"));
            _ = match instant {
                0 => writeln!(equations, "  at_0 = true -> false;"),
                _ => writeln!(equations, "  at_{instant} = false -> pre at_{};", instant - 1),
            };
        }
        let argument = |(column, port): (usize, &Port)| match &self.inputs {
            Inputs::Fixed(rows) => {
                let values = rows.iter().map(|row| port.exactly(&row[column])).enumerate().rev();
                let choose =
                    |(_, later), (at, now)| (at, format!("if at_{at} then {now} else {later}"));
                values.reduce(choose).unwrap_or_default().1
            }
            Inputs::Free(free) if free[column].is_number => {
                params.push(format!("input_{column} : bool"));
                let [first, second] = [0, 1].map(|at| port.exactly(&free[column].values[at]));
                format!("if input_{column} then {second} else {first}")
            }
            Inputs::Free(_) => {
                params.push(format!("input_{column} : {}", port.lustre_type(names)));
                format!("input_{column}")
            }
        };
        let arguments = Vec::from_iter(ports.inputs.iter().enumerate().map(argument));
        let results = Vec::from_iter((0..ports.outputs.len()).map(output_name));
        let typed =
            |(name, port): (&String, &Port)| format!("{name} : {}", port.lustre_type(names));
        _ = writeln!(
            equations,
            "  {} = {node}({});",
            results.join(", "),
            arguments.join(",\n    ")
        );
        for (name, rows) in [(TRUE_PROPERTY, &self.true_rows), (FALSE_PROPERTY, &self.false_rows)] {
            _ = writeln!(
                equations,
                "  {name} = {};\n  {}",
                self.formula(rows, ports),
                property(name)
            );
        }
        format!(
            "\nnode with_inputs({}) returns ({});\nvar {} : bool;\nlet\n{equations}  --%MAIN;\ntel;\n",
            params.join("; "),
            Vec::from_iter(results.iter().zip(&ports.outputs).map(typed)).join("; "),
            locals.join(", "),
        )
    }
}
