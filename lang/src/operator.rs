//! The data operators: their spelling and their types.

use crate::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::VariantArray)]
pub enum UnaryOp {
    Not,
    Neg,
    Abs,
    FloatNeg,
    FloatAbs,
    Sqrt,
    Sin,
    Cos,
    FloatOfInt,
    /// Truncates.
    IntOfFloat,
    Fst,
    Snd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::VariantArray)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Truncates.
    Div,
    /// Has the sign of the dividend.
    Mod,
    FloatAdd,
    FloatSub,
    FloatMul,
    FloatDiv,
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl UnaryOp {
    /// Those that are written as functions, and that a program may redefine.
    pub const FUNCTIONS: [Self; 10] = [
        Self::Not,
        Self::Abs,
        Self::FloatAbs,
        Self::Sqrt,
        Self::Sin,
        Self::Cos,
        Self::FloatOfInt,
        Self::IntOfFloat,
        Self::Fst,
        Self::Snd,
    ];

    /// The `.zls` spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Not => "not",
            Self::Neg => "-",
            Self::Abs => "abs",
            Self::FloatNeg => "-.",
            Self::FloatAbs => "abs_float",
            Self::Sqrt => "sqrt",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::FloatOfInt => "float_of_int",
            Self::IntOfFloat => "int_of_float",
            Self::Fst => "fst",
            Self::Snd => "snd",
        }
    }

    /// The types of operand and result. The projections are polymorphic and have none.
    pub fn signature(self) -> Option<(Type, Type)> {
        match self {
            Self::Not => Some((Type::Bool, Type::Bool)),
            Self::Neg | Self::Abs => Some((Type::Int, Type::Int)),
            Self::FloatNeg | Self::FloatAbs | Self::Sqrt | Self::Sin | Self::Cos => {
                Some((Type::Float, Type::Float))
            }
            Self::FloatOfInt => Some((Type::Int, Type::Float)),
            Self::IntOfFloat => Some((Type::Float, Type::Int)),
            Self::Fst | Self::Snd => None,
        }
    }
}

impl BinaryOp {
    /// The `.zls` spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Mod => "mod",
            Self::FloatAdd => "+.",
            Self::FloatSub => "-.",
            Self::FloatMul => "*.",
            Self::FloatDiv => "/.",
            Self::And => "&&",
            Self::Or => "||",
            Self::Eq => "=",
            Self::Ne => "<>",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }

    /// The type of both operands and of the result. Comparisons are polymorphic and have none.
    pub fn operand_type(self) -> Option<Type> {
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Mod => Some(Type::Int),
            Self::FloatAdd | Self::FloatSub | Self::FloatMul | Self::FloatDiv => Some(Type::Float),
            Self::And | Self::Or => Some(Type::Bool),
            Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge => None,
        }
    }

    /// Higher binds tighter. All are left-associative.
    pub(crate) fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge => 3,
            Self::Add | Self::Sub | Self::FloatAdd | Self::FloatSub => 4,
            Self::Mul | Self::Div | Self::Mod | Self::FloatMul | Self::FloatDiv => 5,
        }
    }
}

/// An operator at one type of operand. A dialect may spell each in its own way, or lack it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
#[rustfmt::skip]
pub enum Operator {
    Not, And, Or, BoolEqual, BoolUnequal, EnumEqual, EnumUnequal,
    Negate, Add, Subtract, Multiply, Divide, Modulo, IntAbs,
    Equal, Unequal, Less, AtMost, Greater, AtLeast,
    FloatNegate, FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatAbs,
    FloatEqual, FloatUnequal, FloatLess, FloatAtMost, FloatGreater, FloatAtLeast,
    Sqrt, Sin, Cos, FloatOfInt, IntOfFloat,
}

impl Operator {
    pub fn all() -> &'static [Self] {
        <Self as strum::VariantArray>::VARIANTS
    }

    /// None for a projection.
    pub fn unary(op: UnaryOp) -> Option<Self> {
        Some(match op {
            UnaryOp::Not => Self::Not,
            UnaryOp::Neg => Self::Negate,
            UnaryOp::Abs => Self::IntAbs,
            UnaryOp::FloatNeg => Self::FloatNegate,
            UnaryOp::FloatAbs => Self::FloatAbs,
            UnaryOp::Sqrt => Self::Sqrt,
            UnaryOp::Sin => Self::Sin,
            UnaryOp::Cos => Self::Cos,
            UnaryOp::FloatOfInt => Self::FloatOfInt,
            UnaryOp::IntOfFloat => Self::IntOfFloat,
            UnaryOp::Fst | UnaryOp::Snd => return None,
        })
    }

    /// None for a comparison of tuples, and for an order on what is no number.
    pub fn binary(op: BinaryOp, operands: &Type) -> Option<Self> {
        use BinaryOp::*;
        let [int, float] = match op {
            Add => return Some(Self::Add),
            Sub => return Some(Self::Subtract),
            Mul => return Some(Self::Multiply),
            Div => return Some(Self::Divide),
            Mod => return Some(Self::Modulo),
            FloatAdd => return Some(Self::FloatAdd),
            FloatSub => return Some(Self::FloatSubtract),
            FloatMul => return Some(Self::FloatMultiply),
            FloatDiv => return Some(Self::FloatDivide),
            And => return Some(Self::And),
            Or => return Some(Self::Or),
            Eq => [Self::Equal, Self::FloatEqual],
            Ne => [Self::Unequal, Self::FloatUnequal],
            Lt => [Self::Less, Self::FloatLess],
            Le => [Self::AtMost, Self::FloatAtMost],
            Gt => [Self::Greater, Self::FloatGreater],
            Ge => [Self::AtLeast, Self::FloatAtLeast],
        };
        match (operands, op) {
            (Type::Int | Type::Variable(_), _) => Some(int),
            (Type::Float, _) => Some(float),
            (Type::Bool, Eq) => Some(Self::BoolEqual),
            (Type::Bool, Ne) => Some(Self::BoolUnequal),
            (Type::Named(_), Eq) => Some(Self::EnumEqual),
            (Type::Named(_), Ne) => Some(Self::EnumUnequal),
            _ => None,
        }
    }
}
