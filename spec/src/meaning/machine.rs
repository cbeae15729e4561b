//! Machine integers, which wrap around.

use super::value::Value;
use crate::tree::{Binary, Machine, Op};

impl Machine {
    /// The value that has the low bits of this number.
    pub(crate) fn wrapped(self, number: i128) -> Value {
        let bits = number.rem_euclid(1 << self.width);
        let is_negative = self.is_signed && bits >> (self.width - 1) == 1;
        Value::Machine(self, bits - (i128::from(is_negative) << self.width))
    }
}

/// None also where the manual gives no value: for a long shift, and a division with a negative operand.
pub fn apply(op: &Op, operands: &[Value]) -> Option<Value> {
    use Binary::*;
    Some(match (op, operands) {
        (Op::ToMachine(to), [Value::Int(number)]) => to.wrapped((*number).into()),
        (Op::ToMachine(to), [Value::Machine(_, number)]) => to.wrapped(*number),
        (Op::ToInt, [Value::Machine(_, number)]) => Value::Int((*number).try_into().ok()?),
        (Op::Minus, [Value::Machine(ty, number)]) => ty.wrapped(-number),
        (Op::BitNot, [Value::Machine(ty, number)]) => ty.wrapped(!number),
        (Op::Extract(high, low), [Value::Machine(_, number)]) => {
            Machine::unsigned(high - low + 1).wrapped(number >> low)
        }
        (Op::Binary(op), &[Value::Machine(ty, a), Value::Machine(other, b)]) => match op {
            Concat => Machine::unsigned(ty.width + other.width).wrapped(a << other.width | b),
            Add => ty.wrapped(a + b),
            Subtract => ty.wrapped(a - b),
            Multiply => ty.wrapped(a.wrapping_mul(b)),
            Div if a >= 0 && b > 0 => ty.wrapped(a / b),
            Mod if a >= 0 && b > 0 => ty.wrapped(a % b),
            BitAnd => ty.wrapped(a & b),
            BitOr => ty.wrapped(a | b),
            Lsh if b < ty.width.into() => ty.wrapped(a << b),
            Rsh if b < ty.width.into() => ty.wrapped(a >> b),
            _ => return None,
        },
        _ => return None,
    })
}
