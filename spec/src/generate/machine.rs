//! Machine integers: narrow ones that can be inputs, and wide ones with values at their edges.

use super::{Context, Generator};
use crate::tree::*;

impl Generator<'_> {
    pub(super) fn machine_type(&mut self) -> Type {
        let width = self.one_of([1, 2, 2, 2, 3, 5, 8, 8, 16, 32, 64]);
        Type::Machine(Machine { is_signed: self.one_in(2), width })
    }

    pub(super) fn machine_literal(&mut self, ty: Machine) -> Expr {
        let greatest = i64::MAX >> (64 - ty.width);
        ty.literal(self.one_of([0, 1, 1, 2, 3, -1, greatest, (!greatest).max(-i64::MAX)]))
    }

    pub(super) fn on_bits(&mut self, ty: Machine, depth: usize, context: &Context) -> Expr {
        use Binary::*;
        let operand = |own: &mut Self, ty| own.expr(&Type::Machine(ty), depth, context);
        // That of a variable, so that the operand is no constant.
        let types = context.sources.iter().filter_map(|it| match it.ty {
            Type::Machine(other) if other.is_signed == ty.is_signed => Some(other),
            _ => None,
        });
        let other = self.pick(&Vec::from_iter(types)).unwrap_or(ty);
        let count = self.below(ty.width as usize) as u32;
        match self.below(12) {
            0 => self.one_of([Op::Minus, Op::BitNot]).on([operand(self, ty)]),
            1 => Op::ToMachine(ty).on([self.expr(&Type::Int, depth, context)]),
            2 => Op::ToMachine(ty).on([operand(self, other)]),
            3 => {
                let by = Machine::unsigned(ty.width).literal(count.into());
                self.one_of([Lsh, Rsh]).of(operand(self, ty), by)
            }
            4 if ty.width > 2 => {
                let by = ty.literal(self.one_of([2, 3]));
                self.one_of([Div, Mod]).of(operand(self, ty), by)
            }
            5 | 6 if !ty.is_signed && count > 0 => {
                let low = if other.width < ty.width { other.width } else { count };
                Concat.of(
                    operand(self, Machine::unsigned(ty.width - low)),
                    operand(self, Machine::unsigned(low)),
                )
            }
            7 | 8 if !ty.is_signed => {
                let least = (ty.width + count).min(Machine::MAX_WIDTH);
                let whole = if other.width > ty.width { other.width } else { least };
                let low = self.below((whole - ty.width + 1) as usize) as u32;
                Op::Extract(low + ty.width - 1, low).on([operand(self, Machine::unsigned(whole))])
            }
            9 => Multiply.of(operand(self, ty), self.machine_literal(ty)),
            _ => {
                self.one_of([Add, Subtract, BitAnd, BitOr]).of(operand(self, ty), operand(self, ty))
            }
        }
    }
}
