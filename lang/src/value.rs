//! What a stream carries at one instant.

use std::fmt;
use std::sync::Arc;

use crate::Name;
use crate::ast::Literal;

/// The paper's extended values. A tuple may hold `Bottom` and `Nil`; a constructor never does.
#[derive(Clone, Debug, Default)]
pub enum Value {
    /// ⊥: not determined, which at the end of an instant is a causality loop.
    #[default]
    Bottom,
    /// Not initialised, as `pre x` is at first.
    Nil,
    /// Not present at this instant. The number is for the oracle, and no part of the value.
    Absent(u32),
    /// ⊥ of which not even the presence is determined.
    Undecided(u32),
    Unit,
    Bool(bool),
    Int(i64),
    Float(f64),
    Constructor(Name, Option<Arc<Value>>),
    Tuple(Arc<[Value]>),
}

impl Value {
    pub const ABSENT: Self = Self::Absent(1);

    /// Unit for no component, and no tuple around one.
    pub fn tuple(mut components: Vec<Self>) -> Self {
        match components.len() {
            0 => Self::Unit,
            1 => components.remove(0),
            _ => Self::Tuple(components.into()),
        }
    }

    /// The inverse of [`Self::tuple`]. Bottom, nil and absence spread over the components.
    pub fn spread(&self, width: usize) -> Option<Vec<Self>> {
        match self {
            _ if width == 1 => Some(vec![self.clone()]),
            Self::Bottom | Self::Nil | Self::Absent(_) | Self::Undecided(_) => {
                Some(vec![self.clone(); width])
            }
            Self::Unit if width == 0 => Some(Vec::new()),
            Self::Tuple(components) if components.len() == width => Some(components.to_vec()),
            _ => None,
        }
    }

    pub fn has_bottom(&self) -> bool {
        match self {
            Self::Bottom | Self::Undecided(_) => true,
            Self::Tuple(components) => components.iter().any(Self::has_bottom),
            _ => false,
        }
    }

    pub fn has_nil(&self) -> bool {
        match self {
            Self::Nil => true,
            Self::Tuple(components) => components.iter().any(Self::has_nil),
            _ => false,
        }
    }

    pub(crate) fn each_constructor(&mut self, visit: &mut dyn FnMut(&mut Name)) {
        match self {
            Self::Constructor(name, argument) => {
                visit(name);
                argument.iter_mut().for_each(|it| Arc::make_mut(it).each_constructor(visit));
            }
            Self::Tuple(parts) => {
                Arc::make_mut(parts).iter_mut().for_each(|it| it.each_constructor(visit))
            }
            _ => {}
        }
    }

    /// Whether `actual` is right where this is expected: any present value is right for nil.
    pub fn allows(&self, actual: &Self) -> bool {
        match (self, actual) {
            (Self::Nil, _) => *actual != Self::ABSENT,
            (Self::Tuple(expected), _) => actual.spread(expected.len()).is_some_and(|actual| {
                expected.iter().zip(&actual).all(|(expected, actual)| expected.allows(actual))
            }),
            _ => self == actual,
        }
    }
}

/// Sameness of observations, not the language's `=`: NaN is NaN, and nil is `(nil, nil)`.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bottom | Self::Undecided(_), Self::Bottom | Self::Undecided(_))
            | (Self::Absent(_), Self::Absent(_))
            | (Self::Nil, Self::Nil)
            | (Self::Unit, Self::Unit) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b || (a.is_nan() && b.is_nan()),
            (Self::Constructor(a, x), Self::Constructor(b, y)) => a == b && x == y,
            (Self::Tuple(a), Self::Tuple(b)) => a == b,
            (Self::Tuple(parts), whole @ (Self::Bottom | Self::Nil | Self::Absent(_)))
            | (whole @ (Self::Bottom | Self::Nil | Self::Absent(_)), Self::Tuple(parts)) => {
                parts.iter().all(|part| part == whole)
            }
            _ => false,
        }
    }
}

impl From<Literal> for Value {
    fn from(literal: Literal) -> Self {
        match literal {
            Literal::Unit => Self::Unit,
            Literal::Bool(value) => Self::Bool(value),
            Literal::Int(value) => Self::Int(value),
            Literal::Float(value) => Self::Float(value),
        }
    }
}

/// The spelling in traces. Floats read back exactly.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((mark, parts)) = crate::data::Mark::of_value(self) {
            return mark.write(parts, f);
        }
        match self {
            Self::Bottom | Self::Undecided(_) => f.write_str("bot"),
            Self::Absent(_) => f.write_str("_"),
            Self::Nil => f.write_str("nil"),
            Self::Unit => f.write_str("()"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Float(value) if value.is_nan() => f.write_str("nan"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Constructor(name, None) => write!(f, "{name}"),
            Self::Constructor(name, Some(argument)) => match **argument {
                Self::Tuple(_) if crate::data::Mark::of_value(argument).is_none() => {
                    write!(f, "{name}{argument}")
                }
                _ => write!(f, "{name}({argument})"),
            },
            Self::Tuple(components) => {
                for (index, component) in components.iter().enumerate() {
                    write!(f, "{}{component}", if index == 0 { "(" } else { ", " })?;
                }
                f.write_str(")")
            }
        }
    }
}
