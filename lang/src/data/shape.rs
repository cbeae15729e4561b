//! Which tuples are structured data, and how their types and values are written.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::Width;
use super::table::Item;
use crate::ast::{Expr, Pattern};
use crate::{Name, Type, Value};

/// The most scalars in one value.
pub const MAX_CELLS: usize = 65_536;

/// A value with more parts than this is not written out again for each read of it.
pub(crate) const WIDE: usize = 64;

#[derive(Clone, PartialEq)]
pub struct Record {
    pub name: Name,
    pub fields: Arc<[Name]>,
}

/// The name of each operation on the record holds this, so a digest stands for many fields.
impl fmt::Debug for Record {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut record = out.debug_struct("Record");
        record.field("name", &self.name);
        match self.fields.len() > WIDE {
            true => record.field("digest", &FxBuildHasher.hash_one(&self.fields)).finish(),
            false => record.field("fields", &self.fields).finish(),
        }
    }
}

impl Record {
    pub(crate) fn new(name: Name, fields: Vec<Name>) -> Result<Self, String> {
        let mut seen = crate::NameSet::default();
        match fields.iter().find(|field| !seen.insert(**field)) {
            Some(field) => Err(format!("the field `{field}` is declared twice")),
            None => Ok(Self { name, fields: fields.into() }),
        }
    }
}

/// The one value of a type of the same name.
#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Array,
    Record(Record),
    Integer(Width),
}

impl Mark {
    pub fn of(name: Name) -> Option<&'static Self> {
        let Item::Mark(mark) = Item::of(name)? else { return None };
        Some(mark)
    }

    pub fn name(&self) -> Name {
        Item::Mark(self.clone()).name()
    }

    pub fn on_types(&self, parts: impl IntoIterator<Item = Type>) -> Type {
        Type::Tuple([Type::Named(self.name())].into_iter().chain(parts).collect())
    }

    pub(super) fn on_exprs(&self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::tuple([Expr::constructor(self.name(), None)].into_iter().chain(parts).collect())
    }

    pub(super) fn on_patterns(&self, parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let first = Pattern::Annotated(Box::new(Pattern::Wildcard), Type::Named(self.name()));
        Pattern::Tuple([first].into_iter().chain(parts).collect())
    }

    pub fn on_values(&self, parts: impl IntoIterator<Item = Value>) -> Value {
        Value::Tuple([Value::Constructor(self.name(), None)].into_iter().chain(parts).collect())
    }

    /// The mark and the parts of a structured value.
    pub fn of_value(value: &Value) -> Option<(&'static Self, &[Value])> {
        let Value::Tuple(parts) = value else { return None };
        let [Value::Constructor(name, None), parts @ ..] = &parts[..] else { return None };
        Some((Self::of(*name)?, parts))
    }

    /// As a trace has it: `[1, 2]`, `{x = 1, y = 2}` or `3`.
    pub(crate) fn write(&self, parts: &[Value], out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, close) = match self {
            Self::Array => ("[", "]"),
            Self::Record(_) => ("{", "}"),
            Self::Integer(_) => ("", ""),
        };
        for (index, part) in parts.iter().enumerate() {
            out.write_str(if index == 0 { open } else { ", " })?;
            if let Self::Record(record) = self {
                record.fields.get(index).iter().try_for_each(|field| write!(out, "{field} = "))?;
            }
            write!(out, "{part}")?;
        }
        out.write_str(close)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shape<'t> {
    /// The type of a cell, and how many there are.
    Array(&'t Type, usize),
    Record(&'static Record, &'t [Type]),
    Integer(Width),
}

pub fn shape(ty: &Type) -> Option<Shape<'_>> {
    let Type::Tuple(parts) = ty.in_full() else { return None };
    let [Type::Named(name), parts @ ..] = &parts[..] else { return None };
    Some(match Mark::of(*name)? {
        Mark::Array => Shape::Array(parts.first()?, parts.len()),
        Mark::Record(record) => Shape::Record(record, parts),
        Mark::Integer(width) => Shape::Integer(*width),
    })
}

/// Whether it is a tuple that the program itself has written.
pub fn is_list(ty: &Type) -> bool {
    matches!(ty, Type::Tuple(_)) && shape(ty).is_none()
}

pub fn array_type(cell: &Type, size: usize) -> Type {
    Mark::Array.on_types(std::iter::repeat_n(cell.clone(), size))
}

/// The sizes of the arrays in a type, the outer ones first.
pub fn sizes(ty: &Type) -> Vec<usize> {
    match (shape(ty), ty.in_full()) {
        (Some(Shape::Array(cell, size)), _) => [vec![size], sizes(cell)].concat(),
        (_, Type::Tuple(parts)) => parts.iter().flat_map(sizes).collect(),
        _ => Vec::new(),
    }
}

fn scalars(ty: &Type) -> usize {
    match (shape(ty), ty.in_full()) {
        (Some(Shape::Array(cell, size)), _) => size * scalars(cell),
        (Some(Shape::Integer(_)), _) => 1,
        (_, Type::Tuple(parts)) => parts.iter().map(scalars).sum(),
        _ => 1,
    }
}

/// As [`array_type`], for a size that a user gave.
pub(super) fn checked_array(cell: &Type, size: i64) -> Result<Type, String> {
    match usize::try_from(size) {
        Err(_) | Ok(0) => Err(format!("an array has at least one cell, and this has {size}")),
        Ok(size) if size.saturating_mul(scalars(cell)) > MAX_CELLS => Err(format!(
            "an array holds at most {MAX_CELLS} scalars, and this has {size} of type {cell}"
        )),
        Ok(size) => Ok(array_type(cell, size)),
    }
}

/// As `.zls` has it.
impl fmt::Display for Shape<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Array(cell, size) if is_list(cell) => write!(out, "[{size}]({cell})"),
            Self::Array(cell, size) => write!(out, "[{size}]{cell}"),
            Self::Record(record, _) => record.name.fmt(out),
            Self::Integer(width) => width.fmt(out),
        }
    }
}
