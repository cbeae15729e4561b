//! Reads and updates one part of an array or a record, without a step through all the others.

use syncsmith_lang::Value;
use syncsmith_lang::data::{Bounds, Operation, Read};

use crate::Conditional;
use crate::clocks::Tick;

fn component(whole: &Value, width: usize, position: usize) -> Option<Value> {
    match whole {
        Value::Tuple(parts)
            if parts.len() == width && matches!(parts[0], Value::Constructor(..)) =>
        {
            Some(Tick::Present.carrying(parts[position].clone()))
        }
        Value::Bottom | Value::Nil | Value::Absent(_) | Value::Undecided(_) => Some(whole.clone()),
        _ => None,
    }
}

fn updated(array: &Value, sizes: &[usize], positions: &[usize], value: &Value) -> Option<Value> {
    let ([size, sizes @ ..], [position, positions @ ..]) = (sizes, positions) else {
        return Some(value.clone());
    };
    let cell = updated(&component(array, size + 1, *position)?, sizes, positions, value)?;
    let mut parts = array.spread(size + 1).filter(|_| matches!(array, Value::Tuple(_)))?;
    parts[*position] = cell;
    Some(Value::tuple(parts))
}

/// What the operation's definition gives. None where only that can tell: on an error, on an index that
/// is not known, and where a conditional looks at the branch that it does not take.
pub fn shortcut(
    operation: &Operation,
    argument: &Value,
    conditional: Conditional,
) -> Option<Value> {
    if let Some(Read::Fixed { width, position }) = operation.read() {
        return component(argument, width, position);
    }
    let (
        Operation::Index(sizes, bounds) | Operation::Update(sizes, bounds),
        Value::Tuple(operands),
    ) = (operation, argument)
    else {
        return None;
    };
    let is_present = |operand| Tick::of(operand) == Tick::Present;
    let is_plain = operands.len() == operation.arity() && operands.iter().all(is_present);
    (is_plain && conditional == Conditional::Lazy).then_some(())?;
    let (mut positions, mut is_inside) = (Vec::new(), true);
    for (index, size) in operands[1..].iter().zip(sizes) {
        let &Value::Int(index) = index else { return None };
        let nearest = index.clamp(0, *size as i64 - 1);
        is_inside &= nearest == index;
        positions.push(nearest as usize + 1);
    }
    let (array, last) = (&operands[0], operands.last()?);
    match (operation, bounds) {
        (Operation::Update(..), _) => updated(array, sizes, &positions, last).filter(|_| is_inside),
        (_, Bounds::Undefined) if !is_inside => None,
        (_, Bounds::Default) if !is_inside => Some(last.clone()),
        _ => (sizes.iter().zip(positions))
            .try_fold(array.clone(), |row, (size, position)| component(&row, size + 1, position)),
    }
}
