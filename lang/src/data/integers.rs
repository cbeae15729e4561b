//! What machine integers and bitwise operators mean, in two's complement.
//!
//! Every division here is exact or on natural numbers, so a target's way of rounding does not matter.

use std::fmt;

use strum::{EnumString, IntoStaticStr};

use super::Mark;
use super::define::{Function, int, within};
use crate::ast::Expr;
use crate::{BinaryOp, Type, UnaryOp};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Width {
    pub is_signed: bool,
    pub bits: u32,
}

impl Width {
    pub fn all() -> impl Iterator<Item = Self> {
        [8, 16, 32]
            .into_iter()
            .flat_map(|bits| [true, false].map(|is_signed| Self { is_signed, bits }))
    }

    /// From `int8` or `Uint32`, say.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|width| {
            name.ends_with(['8', '6', '2']) && width.to_string().eq_ignore_ascii_case(name)
        })
    }

    pub fn ty(self) -> Type {
        Mark::Integer(self).on_types([Type::Int])
    }

    /// The least and the greatest value.
    pub fn range(self) -> (i64, i64) {
        let least = if self.is_signed { -(1 << (self.bits - 1)) } else { 0 };
        (least, least + (1 << self.bits) - 1)
    }
}

impl fmt::Display for Width {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}int{}", if self.is_signed { "" } else { "u" }, self.bits)
    }
}

/// Each is named as in `Int8.shift_left` of `.zls`.
#[derive(Clone, Copy, Debug, PartialEq, EnumString, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[rustfmt::skip]
pub enum IntOp {
    /// A cast from this width, or from `int`.
    #[strum(disabled)]
    From(Option<Width>),
    Negate, Add, Subtract, Multiply, Divide, Modulo,
    Less, AtMost, Greater, AtLeast,
    Land, Lor, Lxor, Lnot, ShiftLeft, ShiftRight,
}

/// Those that Lustre writes as it does on `int`.
const USUAL: [(IntOp, BinaryOp); 9] = [
    (IntOp::Add, BinaryOp::Add),
    (IntOp::Subtract, BinaryOp::Sub),
    (IntOp::Multiply, BinaryOp::Mul),
    (IntOp::Divide, BinaryOp::Div),
    (IntOp::Modulo, BinaryOp::Mod),
    (IntOp::Less, BinaryOp::Lt),
    (IntOp::AtMost, BinaryOp::Le),
    (IntOp::Greater, BinaryOp::Gt),
    (IntOp::AtLeast, BinaryOp::Ge),
];

impl IntOp {
    pub fn arity(self) -> usize {
        if matches!(self, Self::From(_) | Self::Negate | Self::Lnot) { 1 } else { 2 }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Greater | Self::AtLeast)
    }

    pub fn as_binary(self) -> Option<BinaryOp> {
        USUAL.into_iter().find(|it| it.0 == self).map(|it| it.1)
    }

    pub fn of_binary(op: BinaryOp) -> Option<Self> {
        USUAL.into_iter().find(|it| it.1 == op).map(|it| it.0)
    }
}

fn apply(left: &Expr, op: BinaryOp, right: Expr) -> Expr {
    Expr::binary(op, left.clone(), right)
}

fn negated_if(test: Expr, value: &Expr) -> Expr {
    Expr::if_then_else(test, Expr::unary(UnaryOp::Neg, value.clone()), value.clone())
}

/// From 0 up to the modulus, which is positive.
fn residue(value: &Expr, modulus: &Expr) -> Expr {
    let raised =
        apply(&apply(value, BinaryOp::Mod, modulus.clone()), BinaryOp::Add, modulus.clone());
    apply(&raised, BinaryOp::Mod, modulus.clone())
}

impl Function {
    fn number(&mut self, value: &Expr, width: Option<Width>) -> Expr {
        match width {
            Some(width) => self.parts(value, &Mark::Integer(width), &[1]).swap_remove(0),
            None => value.clone(),
        }
    }

    /// Rounds down.
    fn quotient(&mut self, value: &Expr, divisor: &Expr) -> Expr {
        let multiple = apply(value, BinaryOp::Sub, residue(value, divisor));
        self.named(apply(&multiple, BinaryOp::Div, divisor.clone()))
    }

    /// After `bits` halvings only the signs are left, and those give the sign of the result.
    fn bitwise(&mut self, op: BinaryOp, a: &Expr, b: &Expr, bits: u32) -> Expr {
        let is_odd = |value| apply(&apply(value, BinaryOp::Mod, int(2)), BinaryOp::Ne, int(0));
        let bit = Expr::if_then_else(Expr::binary(op, is_odd(a), is_odd(b)), int(1), int(0));
        if bits == 0 {
            return Expr::unary(UnaryOp::Neg, bit);
        }
        let [a, b] = [a, b].map(|value| self.quotient(value, &int(2)));
        let higher = apply(&self.bitwise(op, &a, &b, bits - 1), BinaryOp::Mul, int(2));
        self.named(apply(&higher, BinaryOp::Add, bit))
    }

    /// Two to that power.
    fn power(&mut self, exponent: &Expr, bits: u32) -> Expr {
        self.require(within(exponent, 0, i64::from(bits) - 1));
        let case = |rest, own: u32| {
            Expr::if_then_else(
                apply(exponent, BinaryOp::Eq, Expr::int(own.into())),
                Expr::int(1 << own),
                rest,
            )
        };
        self.named((1..bits).fold(int(1), case))
    }

    /// Right in its low 32 bits. The product itself may not fit in 64.
    fn low_product(&mut self, a: &Expr, b: &Expr) -> Expr {
        let half = int(1 << 16);
        let high = residue(&apply(a, BinaryOp::Mul, self.quotient(b, &half)), &half);
        let low = apply(a, BinaryOp::Mul, residue(b, &half));
        apply(&apply(&high, BinaryOp::Mul, half), BinaryOp::Add, low)
    }

    pub(super) fn integer(
        &mut self,
        op: IntOp,
        width: Option<Width>,
        wraps: bool,
        operands: &[Expr],
    ) -> Expr {
        let own = if let IntOp::From(source) = op { source } else { width };
        let a = &self.number(&operands[0], own);
        let b = &operands.get(1).map_or(int(0), |it| self.number(it, own));
        let [size_a, size_b] = [a, b].map(|it| Expr::unary(UnaryOp::Abs, it.clone()));
        let is_negative = |value: &Expr| apply(value, BinaryOp::Lt, int(0));
        let (bits, shifts) = width.map_or((63, 31), |it| (it.bits, it.bits));
        let exact = match op {
            IntOp::From(_) => apply(a, BinaryOp::Add, int(0)),
            IntOp::Negate => Expr::unary(UnaryOp::Neg, a.clone()),
            IntOp::Multiply if wraps => self.low_product(a, b),
            IntOp::Divide => {
                let size = self.named(Expr::binary(BinaryOp::Div, size_a, size_b));
                negated_if(Expr::binary(BinaryOp::Ne, is_negative(a), is_negative(b)), &size)
            }
            IntOp::Modulo => {
                negated_if(is_negative(a), &self.named(Expr::binary(BinaryOp::Mod, size_a, size_b)))
            }
            IntOp::Land => self.bitwise(BinaryOp::And, a, b, bits),
            IntOp::Lor => self.bitwise(BinaryOp::Or, a, b, bits),
            IntOp::Lxor => self.bitwise(BinaryOp::Ne, a, b, bits),
            IntOp::Lnot => {
                let ones = width.filter(|it| !it.is_signed).map_or(-1, |it| it.range().1);
                apply(&Expr::int(ones), BinaryOp::Sub, a.clone())
            }
            IntOp::ShiftLeft => apply(a, BinaryOp::Mul, self.power(b, shifts)),
            IntOp::ShiftRight => {
                let divisor = self.power(b, shifts);
                self.quotient(a, &divisor)
            }
            _ => apply(a, op.as_binary().unwrap_or(BinaryOp::Add), b.clone()),
        };
        let Some(width) = width.filter(|_| !op.is_comparison()) else { return exact };
        let ((least, greatest), mut value) = (width.range(), self.named(exact));
        if wraps {
            let above = residue(
                &apply(&value, BinaryOp::Sub, Expr::int(least)),
                &Expr::int(1 << width.bits),
            );
            value = apply(&above, BinaryOp::Add, Expr::int(least));
        } else {
            self.require(within(&value, least, greatest));
        }
        Mark::Integer(width).on_exprs([value])
    }
}
