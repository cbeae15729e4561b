//! Operations on scalars.

/// An index into the scalars of a flat graph, or into the registers of a circuit.
pub type Slot = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// A constant, an input or a memory: nothing to compute.
    Source,
    Copy,
    /// `a`, but ⊥ while `b` is.
    After,
    /// `a`, but ⊥ or nil if `b` is.
    Strict,
    /// `if c then a else b`
    Select,
    SelectBool,
    StrictSelect,
    Guess,
    Both,
    ButNot,
    Not,
    And,
    Or,
    Xor,
    Xnor,
    Equal,
    Unequal,
    Less,
    AtMost,
    FloatEqual,
    FloatLess,
    FloatAtMost,
    FloatNeg,
    FloatAbs,
    // These can fail, where `c` is true.
    FloatAdd,
    FloatSub,
    FloatMul,
    FloatDiv,
    Sqrt,
    Sin,
    Cos,
    FloatOfInt,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Neg,
    Abs,
    IntOfFloat,
}

impl Code {
    pub fn can_fail(self) -> bool {
        self as u8 >= Self::FloatAdd as u8
    }

    pub fn gives_float(self) -> bool {
        (Self::FloatNeg as u8..=Self::FloatOfInt as u8).contains(&(self as u8))
    }

    pub fn takes_floats(self) -> bool {
        (Self::FloatEqual as u8..=Self::Cos as u8).contains(&(self as u8))
            || self == Self::IntOfFloat
    }

    /// Whether it takes integers and gives one.
    pub fn is_on_integers(self) -> bool {
        (Self::Add as u8..=Self::Abs as u8).contains(&(self as u8))
    }
}

/// An operand that is not used is 0, the constant false.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub code: Code,
    pub operands: [Slot; 3],
}

/// What a source holds at the start. None is nil.
pub type Initial = Option<i64>;
