//! CSV with only booleans and integers as we write them, which is read and written row by row.

use std::io::Write;

use super::Column;
use crate::{Type, Value};

/// The value at the start of `rest`, and what follows it.
#[inline]
fn cell<'t>(rest: &'t [u8], ty: Option<&Type>) -> Option<(Value, &'t [u8])> {
    let is_open = matches!(ty, None | Some(Type::Variable(_)));
    let (sign, digits) = match rest {
        [b't' | b'f', ..] if !is_open && !matches!(ty, Some(Type::Bool)) => return None,
        [b't', b'r', b'u', b'e', rest @ ..] => return Some((Value::Bool(true), rest)),
        [b'f', b'a', b'l', b's', b'e', rest @ ..] => return Some((Value::Bool(false), rest)),
        _ if !is_open && !matches!(ty, Some(Type::Int)) => return None,
        [b'-', digits @ ..] => (-1, digits),
        _ => (1, rest),
    };
    // No number of so many digits overflows.
    let length = digits.iter().take(18).take_while(|byte| byte.is_ascii_digit()).count();
    let value =
        digits[..length].iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0'));
    (length > 0).then(|| (Value::Int(sign * value), &digits[length..]))
}

/// True if the header has just these columns in order, every row is plain, and `visit` takes each.
#[doc(hidden)]
pub fn each_plain_row(
    text: &str,
    columns: &[Column],
    mut visit: impl FnMut(&[Value]) -> bool,
) -> bool {
    let mut read = || {
        let (header, rows) = text.split_once('\n')?;
        header.split(',').eq(columns.iter().map(|column| column.name.as_str())).then_some(())?;
        let (mut rest, mut row) = (rows.as_bytes(), vec![Value::Unit; columns.len()]);
        while !rest.is_empty() {
            for (index, (column, place)) in columns.iter().zip(&mut row).enumerate() {
                (*place, rest) = cell(rest, column.ty.as_ref())?;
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
            // No value holds a quote or a line break.
            _ if value.to_string().contains(',') => _ = write!(text, "\"{value}\""),
            _ => _ = write!(text, "{value}"),
        }
    }
    text.push(b'\n');
}
