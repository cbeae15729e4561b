//! CSV with only scalars as we write them, which is read and written row by row.

use std::io::Write;

use super::Column;
use crate::ast::{Program, TypeDecl};
use crate::{Name, Type, Value};

/// What a column may hold.
enum Cells {
    Booleans,
    Integers,
    /// A boolean, an integer or one of these constructors.
    Untyped(Vec<Name>),
    Floats,
    Constructors(Vec<Name>),
}

/// A value, and what follows it.
type Read<'t> = Option<(Value, &'t [u8])>;

fn boolean(text: &[u8]) -> Read<'_> {
    match text {
        [b't', b'r', b'u', b'e', rest @ ..] => Some((Value::Bool(true), rest)),
        [b'f', b'a', b'l', b's', b'e', rest @ ..] => Some((Value::Bool(false), rest)),
        _ => None,
    }
}

#[inline]
fn integer(text: &[u8]) -> Read<'_> {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
    let (mut value, mut length) = (0, 0);
    // No number of so many digits overflows.
    while let Some(digit @ b'0'..=b'9') = digits.get(length).filter(|_| length < 18) {
        (value, length) = (10 * value + i64::from(digit - b'0'), length + 1);
    }
    (length > 0).then(|| (Value::Int(sign * value), &digits[length..]))
}

fn word(text: &[u8]) -> Option<(&[u8], &[u8])> {
    text.split_at_checked(text.iter().position(|it| matches!(it, b',' | b'\n'))?)
}

fn constructor<'t>(text: &'t [u8], among: &[Name]) -> Read<'t> {
    let (word, rest) = word(text)?;
    let name = among.iter().find(|name| name.as_str().as_bytes().iter().eq(word))?;
    Some((Value::Constructor(*name, None), rest))
}

fn plain_constructors(ty: &TypeDecl) -> impl Iterator<Item = Name> {
    let names = ty.constructors.iter().filter(|it| it.argument.is_none()).map(|it| it.name);
    // These words have a meaning of their own in any column.
    names.filter(|name| !["nil", "bot", "_"].contains(&name.as_str()))
}

impl Cells {
    fn of(column: &Column, program: &Program) -> Option<Self> {
        Some(match &column.ty {
            None | Some(Type::Variable(_)) => {
                let all = program.type_decls().flat_map(plain_constructors);
                Self::Untyped(
                    all.filter(|it| it.as_str().starts_with(|c: char| c.is_ascii_uppercase()))
                        .collect(),
                )
            }
            Some(Type::Bool) => Self::Booleans,
            Some(Type::Int) => Self::Integers,
            Some(Type::Float) => Self::Floats,
            Some(Type::Named(name)) => {
                Self::Constructors(plain_constructors(program.type_decl(*name)?).collect())
            }
            Some(_) => return None,
        })
    }

    #[inline]
    fn read<'t>(&self, text: &'t [u8]) -> Read<'t> {
        match self {
            Self::Booleans => boolean(text),
            Self::Integers => integer(text),
            Self::Untyped(all) => {
                boolean(text).or_else(|| integer(text)).or_else(|| constructor(text, all))
            }
            Self::Floats => {
                let (word, rest) = word(text)?;
                let value: f64 = std::str::from_utf8(word).ok()?.parse().ok()?;
                value.is_finite().then_some((Value::Float(value), rest))
            }
            Self::Constructors(all) => constructor(text, all),
        }
    }
}

/// True if the header has just these columns in order, every row is plain, and `visit` takes each.
#[doc(hidden)]
pub fn each_plain_row(
    text: &str,
    columns: &[Column],
    program: &Program,
    mut visit: impl FnMut(&[Value]) -> bool,
) -> bool {
    let mut read = || {
        let (header, rows) = text.split_once('\n')?;
        header.split(',').eq(columns.iter().map(|column| column.name.as_str())).then_some(())?;
        let columns =
            columns.iter().map(|it| Cells::of(it, program)).collect::<Option<Vec<_>>>()?;
        let (mut rest, mut row) = (rows.as_bytes(), vec![Value::Unit; columns.len()]);
        while !rest.is_empty() {
            for (index, (column, place)) in columns.iter().zip(&mut row).enumerate() {
                (*place, rest) = column.read(rest)?;
                rest = rest.strip_prefix(if index + 1 == columns.len() { b"\n" } else { b"," })?;
            }
            visit(&row).then_some(())?;
        }
        Some(())
    };
    read().is_some()
}

/// Adds one line of CSV.
#[doc(hidden)]
pub fn write_row(row: &[Value], text: &mut Vec<u8>) {
    for (index, value) in row.iter().enumerate() {
        if index > 0 {
            text.push(b',');
        }
        match value {
            Value::Bool(true) => text.extend_from_slice(b"true"),
            Value::Bool(false) => text.extend_from_slice(b"false"),
            Value::Int(digit @ 0..=9) => text.push(b'0' + *digit as u8),
            Value::Int(value) => {
                text.extend_from_slice(itoa::Buffer::new().format(*value).as_bytes())
            }
            Value::Constructor(name, None) => text.extend_from_slice(name.as_str().as_bytes()),
            _ => {
                let start = text.len();
                _ = write!(text, "{value}");
                // No value holds a quote or a line break.
                if text[start..].contains(&b',') {
                    text.insert(start, b'"');
                    text.push(b'"');
                }
            }
        }
    }
    text.push(b'\n');
}
