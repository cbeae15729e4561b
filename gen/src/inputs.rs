//! Input traces. Each stream follows its own style: noise, long runs, rare pulses or edge values.

use std::sync::Arc;

use arbitrary::Unstructured;
use syncsmith_lang::ast::{Program, Sampler, Tag, VarDecl};
use syncsmith_lang::data::{Mark, Shape, shape};
use syncsmith_lang::{Name, Trace, Type, Value};

use crate::Dice;
use crate::choices::Choices;
use crate::sizes::long_tail;

/// The generator's bounds on magnitudes start from this.
pub const MAX_INPUT: i64 = 1000;
const LONG_ONE_IN: usize = 24;
/// Of a long trace, with the outputs. A target may print a kilobyte for one.
const MAX_CELLS: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Noise,
    /// Keeps each value for some instants.
    Runs,
    /// Keeps one value, but for single instants.
    Pulses,
    /// Keeps another value, but for single instants.
    Gaps,
    Edges,
}

struct Source<'p> {
    dice: Dice,
    program: &'p Program,
}

impl Source<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.dice.below(count)
    }

    fn number(&mut self, style: Style) -> i64 {
        match style {
            Style::Edges => {
                [0, 1, -1, MAX_INPUT, -MAX_INPUT, 127, 128, 255, 256, -128][self.below(10)]
            }
            _ => self.below(12) as i64 - 4,
        }
    }

    /// A type that is left open gets integers.
    fn value(&mut self, ty: &Type, style: Style) -> Value {
        if let Some(Shape::Integer(width)) = shape(ty) {
            let (least, greatest) = width.range();
            let value = least + (self.number(style) - least).rem_euclid(greatest - least + 1);
            return Mark::Integer(width).on_values([Value::Int(value)]);
        }
        match ty {
            Type::Unit => Value::Unit,
            Type::Bool => Value::Bool(self.below(2) == 1),
            Type::Int | Type::Variable(_) => Value::Int(self.number(style)),
            Type::Float => Value::Float(self.number(style) as f64 / [1.0, 2.0, 4.0][self.below(3)]),
            Type::Tuple(parts) => {
                Value::tuple(parts.iter().map(|ty| self.value(ty, style)).collect())
            }
            Type::Named(name) => {
                let constructors =
                    self.program.type_decl(*name).map_or(&[][..], |decl| &decl.constructors);
                let Some(chosen) = constructors.get(self.below(constructors.len())) else {
                    return Value::Unit;
                };
                Value::Constructor(
                    chosen.name,
                    chosen.argument.as_ref().map(|ty| Arc::new(self.value(ty, style))),
                )
            }
        }
    }

    fn stream(&mut self, ty: &Type, style: Style, instants: usize) -> Vec<Value> {
        let mut held = match ty {
            Type::Bool if style != Style::Runs => Value::Bool(style == Style::Gaps),
            _ => self.value(ty, style),
        };
        let next = |_| {
            let other = match held {
                Value::Bool(value) => Value::Bool(!value),
                _ => self.value(ty, style),
            };
            match style {
                Style::Noise | Style::Edges => self.value(ty, style),
                _ if self.below(if style == Style::Runs { 4 } else { 6 }) != 0 => held.clone(),
                Style::Runs => {
                    held = other;
                    held.clone()
                }
                Style::Pulses | Style::Gaps => other,
            }
        };
        (0..instants).map(next).collect()
    }
}

/// `count` traces for the inputs of a node, which have these types.
pub fn random_inputs(
    program: &Program,
    node: Name,
    types: &[Type],
    seed: u64,
    count: usize,
    instants: usize,
) -> Vec<Trace> {
    use Style::*;
    let mut source = Source { dice: Dice::new(seed, 0), program };
    let params = program.node(node).map_or(&[][..], |node| &node.params);
    let trace = |index: usize| {
        let mut rows: Vec<_> = (0..instants).map(|_| Vec::with_capacity(types.len())).collect();
        for ty in types {
            let styles = if index == 0 {
                &[Noise][..]
            } else {
                &[Noise, Runs, Runs, Pulses, Pulses, Gaps, Edges]
            };
            let style = styles[source.below(styles.len())];
            rows.iter_mut()
                .zip(source.stream(ty, style, instants))
                .for_each(|(row, value)| row.push(value));
        }
        if params.iter().any(|param| param.clock.is_some()) {
            rows.iter_mut().for_each(|row| sample(params, row));
        }
        Trace { names: params.iter().map(|param| param.name).collect(), rows }
    };
    (0..count).map(trace).collect()
}

/// For a counter that wraps, or a state that is reached late. Most seeds give none.
pub(crate) fn long_trace(
    program: &Program,
    node: Name,
    types: &[Type],
    seed: u64,
    usual: usize,
) -> Option<Trace> {
    let (mut dice, mut bytes) = (Dice::new(seed, 1), [0; 64]);
    if dice.below(LONG_ONE_IN) > 0 {
        return None;
    }
    dice.fill(&mut bytes);
    let factor = long_tail(&mut Choices::new(&mut Unstructured::new(&bytes)), 70);
    let ports = types.len() + program.node(node)?.output_names().len();
    let instants = (factor * usual).min(MAX_CELLS / ports.max(1));
    // The first trace is all noise, which keeps resetting what would take long.
    random_inputs(program, node, types, dice.seed(), 2, instants).pop().filter(|_| instants > usual)
}

/// Makes absent the inputs whose clocks do not tick.
fn sample(params: &[VarDecl], row: &mut [Value]) {
    let position = |name: Name| params.iter().position(|param| param.name == name);
    let holds = |Sampler { variable, tag }: Sampler| match (
        position(variable).map(|index| &row[index]),
        tag,
    ) {
        (Some(Value::Bool(value)), Tag::Bool(wanted)) => *value == wanted,
        (Some(Value::Constructor(name, _)), Tag::Constructor(wanted)) => *name == wanted,
        _ => false,
    };
    let ticks = |param: &VarDecl| {
        let upwards =
            std::iter::successors(param.clock, |sampler| params[position(sampler.variable)?].clock);
        upwards.take(params.len()).all(holds)
    };
    let ticks: Vec<bool> = params.iter().map(ticks).collect();
    row.iter_mut()
        .zip(ticks)
        .filter(|(_, ticks)| !ticks)
        .for_each(|(value, _)| *value = Value::ABSENT);
}
