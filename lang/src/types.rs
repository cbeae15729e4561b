//! Data types.

use std::fmt;

use crate::ast::Span;
use crate::data::{Shape, is_list, shape};
use crate::limits::{MAX_COMPONENTS, MAX_VALUE_DEPTH, too_large};
use crate::{Diagnostic, Name};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Float,
    /// A declared type with constructors.
    Named(Name),
    Tuple(Vec<Type>),
    /// Left open by inference: the node is polymorphic in it.
    Variable(u32),
}

impl Type {
    /// The type of several values: unit for none, and no tuple around one.
    pub fn product(mut components: Vec<Self>) -> Self {
        match components.len() {
            0 => Self::Unit,
            1 => components.remove(0),
            _ => Self::Tuple(components),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shape) = shape(self) {
            return shape.fmt(f);
        }
        match self {
            Self::Unit => f.write_str("unit"),
            Self::Bool => f.write_str("bool"),
            Self::Int => f.write_str("int"),
            Self::Float => f.write_str("float"),
            Self::Named(name) => write!(f, "{name}"),
            Self::Variable(index @ 0..26) => write!(f, "'{}", char::from(b'a' + *index as u8)),
            Self::Variable(index) => write!(f, "'t{index}"),
            Self::Tuple(components) => {
                for (index, component) in components.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { " * " })?;
                    // To Zélus, `[2]int * int` is an array of pairs.
                    let is_array = matches!(shape(component), Some(Shape::Array(..)));
                    match is_array || is_list(component) {
                        true => write!(f, "({component})")?,
                        false => write!(f, "{component}")?,
                    }
                }
                Ok(())
            }
        }
    }
}

impl Type {
    /// Refuses a type past the limits, which abbreviations can reach in a few lines. Gives how many
    /// components it has.
    pub(crate) fn check_size(&self, span: Span) -> Result<usize, Diagnostic> {
        let mut pending = vec![(self, 0)];
        let mut seen = 0;
        while let Some((ty, depth)) = pending.pop() {
            seen += 1;
            if seen > MAX_COMPONENTS || depth > MAX_VALUE_DEPTH {
                return Err(too_large(span));
            }
            if let Self::Tuple(components) = ty {
                pending.extend(components.iter().map(|component| (component, depth + 1)));
            }
        }
        Ok(seen)
    }
}
