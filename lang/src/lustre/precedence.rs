//! How tightly the operators of a dialect bind.

use strum::{Display, EnumCount, EnumString, VariantArray};

use crate::BinaryOp;

/// Operators that bind equally tightly in every dialect. A dialect must place those up to `Fby`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, EnumCount, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Group {
    Arrow,
    Implies,
    Or,
    Xor,
    And,
    Not,
    Comparison,
    When,
    Sum,
    Product,
    Fby,
    Concatenation,
    /// How far the last branch of an `if` reaches.
    Else,
    /// `=` and `<>`
    Equality,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    /// The sign.
    Minus,
    /// And `current`.
    Pre,
    /// `int x` and `real x`
    Cast,
    /// `uint8 x`
    MachineCast,
    /// `uint@<8> x`
    SizedCast,
    BitNot,
    /// An index, a field or `^`.
    Index,
}

/// Above every level that a dialect gives.
pub(super) const TIGHT: u8 = 200;

impl Group {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    pub(super) fn of(op: BinaryOp) -> Self {
        use BinaryOp::*;
        match op {
            Or => Self::Or,
            And => Self::And,
            Add | Sub | FloatAdd | FloatSub => Self::Sum,
            Mul | Div | Mod | FloatMul | FloatDiv => Self::Product,
            Eq | Ne => Self::Equality,
            Lt | Le | Gt | Ge => Self::Comparison,
        }
    }

    /// Its level in a dialect that does not place it. `placed` has those of the others.
    fn usual_level(self, placed: &[u8]) -> Option<u8> {
        use Group::*;
        Some(match self {
            Concatenation => 1,
            Else => 2,
            Equality => placed[Comparison as usize],
            BitOr | BitXor | BitAnd | Shift => placed[Product as usize],
            Minus | Pre | Cast | MachineCast | SizedCast | BitNot => TIGHT,
            Index => TIGHT + 1,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precedence {
    levels: [u8; Group::COUNT],
    on_right: [u8; Group::COUNT],
}

impl Precedence {
    /// `levels` go from the loosest to the tightest. The error is a group that they lack or repeat.
    pub fn new(levels: &[impl AsRef<[Group]>]) -> Result<Self, Group> {
        let mut table = [0; Group::COUNT];
        let levels = levels.iter().map(AsRef::as_ref).filter(|level| !level.is_empty());
        for (level, groups) in (3..).zip(levels) {
            for &group in groups {
                if std::mem::replace(&mut table[group as usize], level) != 0 {
                    return Err(group);
                }
            }
        }
        for &group in Group::VARIANTS {
            if table[group as usize] == 0 {
                table[group as usize] = group.usual_level(&table).ok_or(group)?;
            }
        }
        // `->`, `=>` and `fby` group to the right, unless they share their level with operators that
        // group to the left.
        let on_right = table.map(|level| {
            let mut alike = Group::VARIANTS.iter().filter(|it| table[**it as usize] == level);
            level
                + u8::from(
                    !alike.all(|it| matches!(it, Group::Arrow | Group::Implies | Group::Fby)),
                )
        });
        Ok(Self { levels: table, on_right })
    }

    /// A higher level binds tighter.
    pub(super) fn level(self, group: Group) -> u8 {
        self.levels[group as usize]
    }

    /// The weakest level in the operand on the right of the group.
    pub(super) fn on_right_of(self, group: Group) -> u8 {
        self.on_right[group as usize]
    }

    pub(super) fn heptagon() -> Self {
        use Group::*;
        let levels: [&[Group]; 10] = [
            &[Arrow],
            &[Or],
            &[And],
            &[Comparison, Implies],
            &[When],
            &[Sum, Xor],
            &[Product],
            &[Shift],
            &[Not],
            &[Fby],
        ];
        Self::new(&levels).expect("it has each group once")
    }
}

/// That of Vélus, but that `not x = 1` is `not (x = 1)`, as in most dialects.
impl Default for Precedence {
    fn default() -> Self {
        use Group::*;
        let levels: [&[Group]; 10] = [
            &[Arrow],
            &[Implies],
            &[Or, Xor],
            &[And],
            &[Not],
            &[Comparison],
            &[When],
            &[Sum],
            &[Product],
            &[Fby],
        ];
        Self::new(&levels).expect("it has each group once")
    }
}
