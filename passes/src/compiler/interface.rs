//! Between the streams of a trace and the scalars of a `step` function.

use std::fmt::Write;
use std::sync::Arc;

use syncsmith_lang::{Name, Trace, Type, Value};

use super::data::{Data, Tree};
use super::ir::{Clock, Frame, Scalar, Ty};

#[derive(Clone)]
pub struct Port {
    pub name: Name,
    pub ty: Type,
    pub clock: Clock,
}

#[derive(Clone)]
pub struct Interface {
    pub data: Data,
    /// That of the node to run, as the first stage leaves it.
    pub frame: Frame,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
}

/// None is a scalar that has no value at this instant.
pub type Scalars = Vec<Option<Scalar>>;

impl Interface {
    /// Zeros stand for what is absent or nil, and for the arguments of other constructors.
    fn encode(&self, value: &Value, shape: Tree<Ty>, scalars: &mut Scalars) {
        match (value, shape) {
            (Value::Tuple(values), Tree::Group(parts)) => {
                values.iter().zip(parts).for_each(|(value, part)| self.encode(value, part, scalars))
            }
            (Value::Constructor(name, argument), Tree::Group(parts)) => {
                let case = self.data.place(*name).map_or(0, |place| place.case);
                for (index, part) in parts.into_iter().enumerate() {
                    let own = argument.as_deref().filter(|_| index == case + 1);
                    self.encode(
                        if index == 0 { value } else { own.unwrap_or(&Value::Nil) },
                        part,
                        scalars,
                    );
                }
            }
            (_, Tree::Group(parts)) => {
                parts.into_iter().for_each(|part| self.encode(&Value::Nil, part, scalars))
            }
            (_, Tree::Leaf(ty)) => scalars.push(Some(match *value {
                Value::Bool(value) => Scalar::Bool(value),
                Value::Int(value) => Scalar::Int(value),
                Value::Float(value) => Scalar::Float(value),
                Value::Constructor(name, _) => {
                    ty.case(self.data.place(name).map_or(0, |place| place.case))
                }
                _ => ty.zero(),
            })),
        }
    }

    fn decode(&self, ty: &Type, scalars: Tree<Option<Scalar>>) -> Value {
        match (ty, scalars) {
            (Type::Unit, _) => Value::Unit,
            (Type::Tuple(types), Tree::Group(parts)) => Value::tuple(
                types.iter().zip(parts).map(|(ty, part)| self.decode(ty, part)).collect(),
            ),
            (_, Tree::Group(mut parts)) => match parts[0] {
                Tree::Leaf(Some(Scalar::Enum(index, case))) => {
                    let Some(constructor) = self.data.types[index].constructors.get(case) else {
                        return Value::Bottom;
                    };
                    let argument = constructor
                        .argument
                        .as_ref()
                        .map(|ty| Arc::new(self.decode(ty, parts.swap_remove(case + 1))));
                    Value::Constructor(constructor.name, argument)
                }
                _ => Value::Bottom,
            },
            (_, Tree::Leaf(scalar)) => match scalar {
                Some(Scalar::Bool(value)) => Value::Bool(value),
                Some(Scalar::Int(value)) => Value::Int(value),
                Some(Scalar::Float(value)) => Value::Float(value),
                Some(Scalar::Enum(index, case)) => self.data.types[index]
                    .constructors
                    .get(case)
                    .map_or(Value::Bottom, |c| Value::Constructor(c.name, None)),
                None => Value::Bottom,
            },
        }
    }

    /// None at an instant at which the node does not step, since its inputs are absent.
    fn arguments(&self, row: &[Value]) -> Option<Scalars> {
        let mut scalars = Vec::new();
        self.inputs
            .iter()
            .zip(row)
            .for_each(|(port, value)| self.encode(value, self.data.shape(&port.ty), &mut scalars));
        self.inputs
            .iter()
            .zip(row)
            .all(|(port, value)| port.clock.is_some() || *value != Value::ABSENT)
            .then_some(scalars)
    }

    fn row(&self, arguments: &Scalars, results: Scalars) -> Vec<Value> {
        let variables = || {
            self.frame.inputs.iter().zip(arguments).chain(self.frame.outputs.iter().zip(&results))
        };
        let case_of = |wanted: usize| {
            variables()
                .find(|(variable, _)| **variable == wanted)
                .and_then(|(_, scalar)| scalar.map(Scalar::case))
        };
        let mut scalars = results.iter().copied();
        let cell = |port: &Port| {
            let value = self
                .decode(&port.ty, self.data.shape(&port.ty).map(&mut |_| scalars.next().flatten()));
            let ticks = self
                .frame
                .upwards(port.clock)
                .all(|level| case_of(level.variable) == Some(level.case));
            if ticks { value } else { Value::ABSENT }
        };
        self.outputs.iter().map(cell).collect()
    }

    /// Calls `step` for each instant, until it fails.
    pub fn run(
        &self,
        inputs: &Trace,
        mut step: impl FnMut(&Scalars) -> Result<Scalars, String>,
    ) -> (Trace, Option<String>) {
        let mut outputs = Trace::new(self.outputs.iter().map(|port| port.name).collect());
        for (instant, row) in inputs.rows.iter().enumerate() {
            match self
                .arguments(row)
                .map(|arguments| step(&arguments).map(|results| self.row(&arguments, results)))
            {
                Some(Ok(row)) => outputs.rows.push(row),
                Some(Err(reason)) => {
                    return (outputs, Some(format!("at instant {instant}: {reason}")));
                }
                None => outputs.rows.push(vec![Value::ABSENT; self.outputs.len()]),
            }
        }
        (outputs, None)
    }

    /// For each trace, the number of steps and then their arguments.
    pub fn feed(&self, traces: &[Trace]) -> String {
        let mut text = String::new();
        for trace in traces {
            let steps: Vec<_> = trace.rows.iter().filter_map(|row| self.arguments(row)).collect();
            _ = writeln!(text, "{}", steps.len());
            for scalar in steps.iter().flatten().flatten() {
                _ = match scalar {
                    Scalar::Int(value) => write!(text, "{value} "),
                    Scalar::Float(value) => write!(text, "{value:?} "),
                    other => write!(text, "{} ", other.case()),
                };
            }
            text.push('\n');
        }
        text
    }

    /// Reads one line of results for each step.
    pub fn read_outputs(&self, traces: &[Trace], printed: &str) -> Vec<Trace> {
        let mut lines = printed.lines();
        let mut step = |_: &Scalars| {
            let mut words = lines.next().ok_or("the output ends")?.split_whitespace();
            let read = |&variable: &usize| match self.frame.variables[variable].ty {
                Ty::Int => words.next()?.parse().ok().map(Scalar::Int),
                Ty::Float => words.next()?.parse().ok().map(Scalar::Float),
                ty => words.next()?.parse().ok().map(|case| ty.case(case)),
            };
            Ok(self.frame.outputs.iter().map(read).collect())
        };
        traces.iter().map(|trace| self.run(trace, &mut step).0).collect()
    }
}
