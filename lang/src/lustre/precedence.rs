//! How tightly the operators of a dialect bind.

use strum::{Display, EnumCount, EnumString, VariantArray};

use crate::BinaryOp;

/// Operators that bind equally tightly in every dialect. `->`, `=>` and `fby` group to the right.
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
}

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
            Eq | Ne | Lt | Le | Gt | Ge => Self::Comparison,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precedence([u8; Group::COUNT]);

impl Precedence {
    /// `levels` go from the loosest to the tightest. The error is a group that they lack or repeat.
    pub fn new(levels: &[impl AsRef<[Group]>]) -> Result<Self, Group> {
        let mut table = [0; Group::COUNT];
        let levels = levels.iter().map(AsRef::as_ref).filter(|level| !level.is_empty());
        for (level, groups) in (1..).zip(levels) {
            for &group in groups {
                if std::mem::replace(&mut table[group as usize], level) != 0 {
                    return Err(group);
                }
            }
        }
        let lacking = Group::VARIANTS.iter().find(|group| table[**group as usize] == 0);
        lacking.map_or(Ok(Self(table)), |group| Err(*group))
    }

    /// A higher level binds tighter.
    pub(super) fn level(self, group: Group) -> u8 {
        self.0[group as usize]
    }

    pub(super) fn heptagon() -> Self {
        use Group::*;
        let levels: [&[Group]; 9] = [
            &[Arrow],
            &[Or],
            &[And],
            &[Comparison, Implies],
            &[When],
            &[Sum, Xor],
            &[Product],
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
