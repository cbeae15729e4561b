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
