//! Reading one part of a value, at a cost that does not grow with the value.
//!
//! The kernel can only take a whole tuple apart. So the checks, the oracle and the engine each know a
//! [`Read`] as it is, and the definitions of the reads of a wide value share the steps that halve it.

use super::table::Item;
use super::{Bounds, Mark, Operation, WIDE};
use crate::Name;
use crate::ast::*;

#[derive(Clone, Copy)]
pub enum Read<'o> {
    /// Of a tuple that has `width` components with its mark, the one at `position`.
    Fixed { width: usize, position: usize },
    /// As [`Operation::Index`].
    Computed(&'o [usize], Bounds),
}

impl Operation {
    pub fn read(&self) -> Option<Read<'_>> {
        let fixed =
            |parts: usize, index: usize| Read::Fixed { width: parts + 1, position: index + 1 };
        match self {
            Self::Get { size, index } => Some(fixed(*size, *index)),
            Self::Field(record, field) => Some(fixed(record.fields.len(), *field)),
            Self::Index(sizes, bounds) => Some(Read::Computed(sizes, *bounds)),
            _ => None,
        }
    }

    /// That of what a read takes apart.
    pub(crate) fn mark(&self) -> Mark {
        if let Self::Field(record, _) = self { Mark::Record(record.clone()) } else { Mark::Array }
    }
}

impl Read<'static> {
    pub fn named(name: Name) -> Option<Self> {
        Operation::named(name)?.read()
    }
}

/// A function of a tuple that has so many components.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Half { width: usize, is_second: bool },
    Component { width: usize, position: usize },
}

/// Whether its definition is one of those that halve a wide value. A check would only find there, at
/// the cost of the value's width, what it knows of each read.
pub(crate) fn is_halving(name: Name) -> bool {
    match Item::of(name) {
        Some(Item::Operation(operation)) => {
            matches!(operation.read(), Some(Read::Fixed { width, .. }) if width > WIDE)
        }
        item => matches!(item, Some(Item::Step(_))),
    }
}

/// The components of a tuple that are in the range.
fn kept(whole: Expr, width: usize, range: std::ops::Range<usize>) -> Expr {
    let name = |at: usize| Name::numbered("x", "", at - range.start);
    let part = |at| if range.contains(&at) { Pattern::var(name(at)) } else { Pattern::Wildcard };
    let equation = EquationKind::Define(Pattern::Tuple((0..width).map(part).collect()), whole);
    let parts = range.clone().map(|at| Expr::var(name(at))).collect();
    Expr::let_in(false, equation.into(), Expr::tuple(parts))
}

impl Step {
    fn on(self, whole: Expr) -> Expr {
        Expr::call(Item::Step(self).name(), vec![whole])
    }

    pub fn result(self, whole: Expr) -> Expr {
        match self {
            Self::Half { width, is_second: false } => kept(whole, width, 0..width / 2),
            Self::Half { width, is_second: true } => kept(whole, width, width / 2..width),
            Self::Component { width, position } if width <= WIDE => {
                kept(whole, width, position..position + 1)
            }
            Self::Component { width, position } => {
                let is_second = position >= width / 2;
                let inner = match is_second {
                    true => {
                        Self::Component { width: width - width / 2, position: position - width / 2 }
                    }
                    false => Self::Component { width: width / 2, position },
                };
                inner.on(Self::Half { width, is_second }.on(whole))
            }
        }
    }

    pub fn definition(self, name: Name) -> Node {
        let whole = Name::new("a0");
        let body = Body::Expr(self.result(Expr::var(whole)));
        Node { stateful: false, ..Node::new(name, vec![VarDecl::new(whole)], body) }
    }
}
