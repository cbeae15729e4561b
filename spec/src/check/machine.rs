//! The types of the operators that only machine integers have.

use super::expressions::wrong_type;
use super::{Checked, Checker, refuse};
use crate::tree::*;

impl<'p> Checker<'p> {
    pub(super) fn on_bits(&mut self, Expr { op, operands, span, .. }: &'p Expr) -> Checked<Type> {
        use Binary::*;
        let types = self.each(operands)?;
        let result = match (op, &types[..]) {
            (&Op::ToMachine(to), [Type::Int]) => to,
            (&Op::ToMachine(to), [Type::Machine(own)]) if own.is_signed == to.is_signed => to,
            (Op::BitNot, &[Type::Machine(own)]) => own,
            (&Op::Extract(high, low), [Type::Machine(own)])
                if !own.is_signed && (low..own.width).contains(&high) =>
            {
                Machine::unsigned(high - low + 1)
            }
            (Op::Binary(op), &[Type::Machine(a), Type::Machine(b)]) => match op {
                BitAnd | BitOr if a == b => a,
                Lsh | Rsh if b == Machine::unsigned(a.width) => a,
                Concat if !a.is_signed && !b.is_signed => Machine::unsigned(a.width + b.width),
                _ => return wrong_type("an operand", *span, &types[1]),
            },
            _ => return wrong_type("an operand", *span, &types[0]),
        };
        refuse(result.width > Machine::MAX_WIDTH, *span, Machine::TOO_WIDE)?;
        Ok(Type::Machine(result))
    }
}
