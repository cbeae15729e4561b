//! The operations on structured data. [`super::define`] says what each means.

use super::table::Item;
use super::{IntOp, Record, Width};
use crate::Name;
use crate::ast::{Expr, ExprKind};

/// What an index that is out of bounds does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bounds {
    Undefined,
    /// A read gives a further operand, and an update changes nothing.
    Default,
    /// It stands for the nearest index that is in bounds. No dialect updates so.
    Clamp,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rearrangement {
    Reverse,
    Transpose,
    Flatten,
}

/// One instance of a node for each cell. The node takes the fixed operands, a cell of each array, the
/// indices and the accumulator, in that order. It gives a cell of each result, and the accumulator.
#[derive(Clone, Debug, PartialEq)]
pub struct Iteration {
    pub node: Name,
    /// One for each dimension, the outermost first.
    pub sizes: Vec<usize>,
    pub fixed: usize,
    pub arrays: usize,
    pub has_indices: bool,
    pub results: usize,
    pub has_accumulator: bool,
}

/// Each name, with whether it has indices, results that are arrays, and an accumulator.
const ITERATORS: [(&str, [bool; 3]); 6] = [
    ("map", [false, true, false]),
    ("mapi", [true, true, false]),
    ("fold", [false, false, true]),
    ("foldi", [true, false, true]),
    ("mapfold", [false, true, true]),
    ("mapfoldi", [true, true, true]),
];

impl Iteration {
    /// With no arrays yet, and one result if it has any.
    pub fn named(iterator: &str, node: Name, sizes: Vec<usize>) -> Option<Self> {
        let (_, [has_indices, maps, has_accumulator]) =
            ITERATORS.into_iter().find(|it| it.0 == iterator)?;
        let results = usize::from(maps);
        Some(Self { node, sizes, fixed: 0, arrays: 0, has_indices, results, has_accumulator })
    }

    pub fn iterator(&self) -> &'static str {
        let own =
            [self.has_indices, self.results > 0 || !self.has_accumulator, self.has_accumulator];
        ITERATORS.into_iter().find(|it| it.1 == own).map_or("map", |it| it.0)
    }
}

/// A number with no name is the size of an array. A list has the sizes of its outer dimensions.
#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    /// `cells`
    Array(usize),
    /// `value`
    Repeat(usize),
    /// `array`
    Get { size: usize, index: usize },
    /// `array, indices`, and the default if there is one
    Index(Vec<usize>, Bounds),
    /// `array, indices, value`
    Update(Vec<usize>, Bounds),
    /// `array`. Both ends are included.
    Slice { size: usize, first: usize, last: usize },
    /// `left, right`
    Concat(usize, usize),
    /// `array`
    Rearrange(Vec<usize>, Rearrangement),
    /// `fixed, arrays`, and the accumulator's first value if there is one
    Iterate(Iteration),
    /// `fields`
    Record(Record),
    /// `record`
    Field(Record, usize),
    /// `record, value`
    With(Record, usize),
    /// With no width, it is on `int`. An overflow is undefined unless it wraps.
    Integer { op: IntOp, width: Option<Width>, wraps: bool },
}

impl Operation {
    pub fn named(name: Name) -> Option<&'static Self> {
        let Item::Operation(operation) = Item::of(name)? else { return None };
        Some(operation)
    }

    pub fn name(&self) -> Name {
        Item::Operation(self.clone()).name()
    }

    /// With its operands, if the expression is an operation that is not restarted.
    pub fn of(expr: &Expr) -> Option<(&'static Self, &[Expr])> {
        let ExprKind::Call { callee, argument, restart: None } = &expr.kind else { return None };
        Self::named(*callee).map(|operation| (operation, operation.operands(argument)))
    }

    pub fn operands<'e>(&self, argument: &'e Expr) -> &'e [Expr] {
        if self.arity() == 1 { std::slice::from_ref(argument) } else { argument.components() }
    }

    pub fn on(&self, operands: Vec<Expr>) -> Expr {
        Expr::call(self.name(), operands)
    }

    pub fn arity(&self) -> usize {
        match self {
            Self::Array(size) => *size,
            Self::Index(sizes, bounds) => 1 + sizes.len() + usize::from(*bounds == Bounds::Default),
            Self::Update(sizes, _) => 2 + sizes.len(),
            Self::Iterate(it) => it.fixed + it.arrays + usize::from(it.has_accumulator),
            Self::Record(record) => record.fields.len(),
            Self::Integer { op, .. } => op.arity(),
            Self::Concat(..) | Self::With(..) => 2,
            _ => 1,
        }
    }

    /// How many cells or fields its definition names.
    pub(super) fn cells(&self) -> usize {
        match self {
            Self::Get { .. } | Self::Field(..) | Self::Integer { .. } => 1,
            Self::Array(size) | Self::Repeat(size) | Self::Slice { size, .. } => *size,
            Self::Index(sizes, _) | Self::Update(sizes, _) | Self::Rearrange(sizes, _) => {
                sizes.iter().product()
            }
            Self::Concat(left, right) => left + right,
            Self::Iterate(it) => {
                it.sizes.iter().product::<usize>() * (it.arrays + it.results).max(1)
            }
            Self::Record(record) | Self::With(record, _) => record.fields.len(),
        }
    }

    /// Whether it makes a literal of literals.
    pub fn is_constructor(&self) -> bool {
        matches!(self, Self::Array(_) | Self::Repeat(_) | Self::Record(_))
            || matches!(self, Self::Integer { op: IntOp::From(None), .. })
    }

    /// Why it can fail, other than by a division of the program's own.
    pub fn failure(&self) -> Option<&'static str> {
        Some(match self {
            Self::Index(..) | Self::Update(..) => "this index is out of bounds",
            Self::Integer { op: IntOp::ShiftLeft | IntOp::ShiftRight, .. } => {
                "this shift is negative or too long, or it overflows"
            }
            Self::Integer { op: IntOp::Divide | IntOp::Modulo, .. } => {
                "this divides by zero, or overflows"
            }
            Self::Integer { .. } => "this overflows",
            _ => return None,
        })
    }
}
