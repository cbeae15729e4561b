//! Equivalence for all inputs and for ever, by a search of the product of two finite programs,
//! and all that one of them can output.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use syncsmith_lang::ast::{Program, Sampler, Tag, VarDecl};
use syncsmith_lang::{Name, Trace, Type, Value};
use syncsmith_oracle::Settings;

use crate::Circuit;
use crate::execute::Registers;
use crate::operation::Initial;
use crate::ports::Cells;

/// The most values that the inputs of one instant may have together.
const MAX_ROWS: usize = 1 << 16;
/// The most steps for each state that the limit allows, and the most scalars kept for each.
const WORK_PER_STATE: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub enum Proof {
    Equivalent {
        states: usize,
        /// Some inputs make both fail, as a false assertion does, and nothing after that counts.
        has_failures: bool,
    },
    /// A shortest trace at whose end the outputs differ, or only one of the programs fails.
    Parted(Trace),
    /// They agree on all inputs for so many instants.
    Limit { instants: usize },
}

fn product(columns: impl Iterator<Item = Option<Vec<Value>>>) -> Option<Vec<Vec<Value>>> {
    columns.into_iter().try_fold(vec![Vec::new()], |rows: Vec<Vec<Value>>, values| {
        let values = values.filter(|values| values.len() * rows.len() <= MAX_ROWS)?;
        Some(
            rows.iter()
                .flat_map(|row| {
                    values.iter().map(move |value| [&row[..], std::slice::from_ref(value)].concat())
                })
                .collect(),
        )
    })
}

fn values(ty: &Type, program: &Program) -> Option<Vec<Value>> {
    Some(match ty {
        Type::Int | Type::Float => return None,
        Type::Unit => vec![Value::Unit],
        Type::Bool | Type::Variable(_) => vec![Value::Bool(false), Value::Bool(true)],
        Type::Tuple(parts) => product(parts.iter().map(|ty| values(ty, program)))?
            .into_iter()
            .map(Value::tuple)
            .collect(),
        Type::Named(name) => {
            let of = |constructor: &syncsmith_lang::ast::ConstructorDecl| {
                let arguments = match &constructor.argument {
                    None => vec![None],
                    Some(ty) => values(ty, program)?
                        .into_iter()
                        .map(|value| Some(Arc::new(value)))
                        .collect(),
                };
                Some(
                    arguments
                        .into_iter()
                        .map(|argument| Value::Constructor(constructor.name, argument))
                        .collect::<Vec<_>>(),
                )
            };
            program
                .type_decl(*name)?
                .constructors
                .iter()
                .map(of)
                .collect::<Option<Vec<_>>>()?
                .concat()
        }
    })
}

fn ticks(params: &[VarDecl], row: &[Value], index: usize) -> bool {
    params[index].clock.is_none_or(|Sampler { variable, tag }| {
        let value =
            params.iter().position(|param| param.name == variable).map(|sampler| &row[sampler]);
        value
            == Some(&match tag {
                Tag::Bool(value) => Value::Bool(value),
                Tag::Constructor(name) => Value::Constructor(name, None),
            })
    })
}

/// A row for each value of a node's inputs, with booleans for a type that is left open. None if
/// there are too many, as with a number.
pub fn all_inputs(program: &Program, node: Name, types: &[Type]) -> Option<Trace> {
    let params = &program.node(node)?.params;
    let column = |(param, ty): (&VarDecl, &Type)| {
        Some(values(ty, program)?.into_iter().chain(param.clock.map(|_| Value::ABSENT)).collect())
    };
    let mut rows = product(params.iter().zip(types).map(column))?;
    rows.retain(|row| {
        (0..row.len()).all(|index| ticks(params, row, index) == (row[index] != Value::ABSENT))
    });
    Some(Trace { names: params.iter().map(|param| param.name).collect(), rows })
}

struct Side {
    circuit: Circuit,
    registers: Registers<1>,
}

impl Side {
    fn new((program, node): (&Program, Name), inputs: &Trace, settings: Settings) -> Option<Self> {
        let names = program.node(node)?.input_names();
        let circuit = Circuit::new(
            program,
            node,
            &[inputs.arranged_as(&names).filter(|_| names.len() == inputs.names.len())?],
            settings,
        )?;
        Some(Self { registers: Registers::new(&circuit), circuit })
    }

    fn memory(&self) -> impl Iterator<Item = Initial> {
        self.circuit
            .stores
            .iter()
            .map(|&[memory, ..]| self.registers.get(memory, 0, self.circuit.leaf(memory)))
    }

    /// The outputs of one instant from this memory. None if it fails.
    fn step(&mut self, memory: &[Initial], row: &[Value]) -> Option<Vec<Value>> {
        let Self { circuit, registers } = self;
        circuit
            .stores
            .iter()
            .zip(memory)
            .for_each(|([slot, ..], bits)| _ = registers.put(*slot, 0, *bits));
        (circuit.ports.load(registers, row, 0) && registers.compute(circuit) & 1 == 0)
            .then_some(())?;
        let outputs = circuit.ports.read(registers, 0).collect();
        registers.advance(circuit);
        Some(outputs)
    }
}

/// Every row of outputs that a program can give, with each row of `inputs` at each instant. Those
/// that it can give soonest come first. None if it can fail, or has more states than the limit.
pub fn reachable_outputs(
    program: (&Program, Name),
    inputs: &Trace,
    settings: Settings,
    max_states: usize,
) -> Option<Vec<Vec<Value>>> {
    let mut side = Side::new(program, inputs, settings)?;
    let mut states: Vec<Arc<[Initial]>> = vec![side.memory().collect()];
    let (mut seen, mut outputs) = (FxHashSet::from_iter(states.clone()), Vec::new());
    for index in 0.. {
        let Some(memory) = states.get(index).cloned() else { break };
        for row in &inputs.rows {
            let own = side.step(&memory, row)?;
            outputs.extend((!outputs.contains(&own)).then_some(own));
            let next: Arc<[Initial]> = side.memory().collect();
            states.extend(seen.insert(next.clone()).then_some(next));
            (states.len().max(outputs.len()) <= max_states).then_some(())?;
        }
    }
    Some(outputs)
}

/// Searches breadth first, with each row of `inputs` at each instant. Inputs and outputs are
/// matched by name, or else by position. None if a program is ill-formed or ill-typed.
pub fn prove(
    programs: [(&Program, Name); 2],
    inputs: &Trace,
    settings: Settings,
    agree: fn(&Value, &Value) -> bool,
    max_states: usize,
) -> Option<Proof> {
    let (mut left, mut right) =
        (Side::new(programs[0], inputs, settings)?, Side::new(programs[1], inputs, settings)?);
    let their_rows = inputs.arranged_as(&programs[1].0.node(programs[1].1)?.input_names())?.rows;
    let (split, first): (_, Arc<[Initial]>) =
        (left.circuit.stores.len(), left.memory().chain(right.memory()).collect());
    let max_states = max_states
        .min(max_states.saturating_mul(WORK_PER_STATE) / inputs.rows.len().max(first.len()).max(1));
    let (mut seen, mut has_failures) = (FxHashSet::from_iter([first.clone()]), false);
    // Each with the state that it came from, the row that led here, and its instant.
    let mut states = vec![(first, 0, 0, 0)];
    for index in 0.. {
        let Some((memory, _, _, instant)) = states.get(index).cloned() else { break };
        for (number, (row, their_row)) in inputs.rows.iter().zip(&their_rows).enumerate() {
            let agrees =
                match (left.step(&memory[..split], row), right.step(&memory[split..], their_row)) {
                    (None, None) => {
                        has_failures = true;
                        continue;
                    }
                    (Some(ours), Some(theirs)) => {
                        let theirs = Trace {
                            names: right.circuit.ports.output_names.clone(),
                            rows: vec![theirs],
                        }
                        .arranged_as(&left.circuit.ports.output_names);
                        theirs.is_some_and(|theirs| {
                            ours.iter().zip(&theirs.rows[0]).all(|(a, b)| agree(a, b))
                        })
                    }
                    _ => false,
                };
            if !agrees {
                let earlier = std::iter::successors(Some(index), |&at| Some(states[at].1))
                    .take(instant)
                    .map(|at| states[at].2);
                let mut rows: Vec<_> = [number]
                    .into_iter()
                    .chain(earlier)
                    .map(|number| inputs.rows[number].clone())
                    .collect();
                rows.reverse();
                return Some(Proof::Parted(Trace { names: inputs.names.clone(), rows }));
            }
            let next: Arc<[Initial]> = left.memory().chain(right.memory()).collect();
            if seen.insert(next.clone()) {
                states.push((next, index, number, instant + 1));
            }
            if states.len() > max_states {
                return Some(Proof::Limit { instants: instant });
            }
        }
    }
    Some(Proof::Equivalent { states: states.len(), has_failures })
}
