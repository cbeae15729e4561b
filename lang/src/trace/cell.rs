//! Reads one cell of a trace, guided by the stream's type when that is known.

use std::sync::Arc;

use crate::ast::{Node, Program};
use crate::data::{Mark, Operation, Shape, is_list, shape};
use crate::limits::MAX_VALUE_DEPTH;
use crate::{Name, Type, Value};

pub(super) struct CellReader<'p> {
    /// Declares the constructors.
    pub program: &'p Program,
    /// A comma may be the decimal mark where it is not the separator.
    pub decimal_comma: bool,
}

impl CellReader<'_> {
    /// The error says what was expected.
    pub fn read(&self, text: &str, ty: Option<&Type>, depth: usize) -> Result<Value, String> {
        let text = text.trim();
        let ty = ty.filter(|ty| !matches!(ty, Type::Variable(_)));
        if depth > MAX_VALUE_DEPTH {
            return Err(format!("a value at most {MAX_VALUE_DEPTH} levels deep"));
        }
        match (text, ty) {
            _ if text.starts_with(['[', '{']) => self.structured(text, ty, depth),
            ("nil", _) => Ok(Value::Nil),
            ("_", _) => Ok(Value::ABSENT),
            ("bot", _) => Ok(Value::Bottom),
            ("()", None | Some(Type::Unit)) => Ok(Value::Unit),
            (_, Some(Type::Unit)) => Err("`()`".to_owned()),
            (_, Some(Type::Bool)) => boolean(text).ok_or("a boolean: true or false".to_owned()),
            (_, Some(Type::Int)) => integer(text),
            (_, Some(Type::Float)) => self.float(text),
            (_, Some(own)) if shape(own).is_some() => self.structured(text, ty, depth),
            (_, Some(Type::Tuple(types))) => self.tuple(text, Some(types), depth),
            (_, Some(Type::Named(name))) => self.constructor(text, Some(*name), depth),
            _ => self.untyped(text, depth),
        }
    }

    fn untyped(&self, text: &str, depth: usize) -> Result<Value, String> {
        match text.to_ascii_lowercase().as_str() {
            "true" | "false" | "t" | "f" if !self.is_constructor(text) => {
                self.read(text, Some(&Type::Bool), 0)
            }
            _ if text.starts_with('(') => self.tuple(text, None, depth),
            _ if text.starts_with(|c: char| c.is_ascii_uppercase()) => {
                self.constructor(text, None, depth)
            }
            _ if text.trim_start_matches(['+', '-']).bytes().all(|b| b.is_ascii_digit()) => {
                integer(text)
            }
            _ => self
                .float(text)
                .map_err(|expected| format!("a boolean, a constructor or {expected}")),
        }
    }

    fn is_constructor(&self, text: &str) -> bool {
        self.program
            .type_decls()
            .flat_map(|decl| &decl.constructors)
            .any(|c| c.name.as_str() == text)
    }

    fn float(&self, text: &str) -> Result<Value, String> {
        let text = text.replace('\u{2212}', "-");
        let text = match text.split_once(',') {
            Some((whole, part)) if self.decimal_comma && !could_group(whole, part) => {
                format!("{whole}.{part}")
            }
            Some(_) => {
                return Err("a number with `.` as its decimal mark and no grouping".to_owned());
            }
            None => text,
        };
        let is_spelled_out = text.trim_start_matches(['+', '-']).starts_with(char::is_alphabetic);
        let value = text.parse().ok().filter(|value: &f64| value.is_finite() || is_spelled_out);
        value.map(Value::Float).ok_or("a number such as 1.5".to_owned())
    }

    fn tuple(&self, text: &str, types: Option<&Vec<Type>>, depth: usize) -> Result<Value, String> {
        let expected = || {
            format!(
                "a tuple such as (1, true){}",
                types.map(|t| format!(" with {} components", t.len())).unwrap_or_default()
            )
        };
        let inner =
            text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).ok_or_else(expected)?;
        let parts = components(inner);
        if parts.len() < 2 || types.is_some_and(|types| types.len() != parts.len()) {
            return Err(expected());
        }
        let read =
            |(index, part): (usize, &&str)| self.read(part, types.map(|t| &t[index]), depth + 1);
        parts.iter().enumerate().map(read).collect::<Result<_, _>>().map(Value::tuple)
    }

    /// `[1, 2]`, `{x = 1, y = 2}`, or a number of a machine type.
    fn structured(&self, text: &str, ty: Option<&Type>, depth: usize) -> Result<Value, String> {
        let expected =
            || ty.map_or("an array or a record".to_owned(), |ty| format!("a value of type {ty}"));
        let inside = |open: char, close: char| {
            Some(components(text.strip_prefix(open)?.strip_suffix(close)?))
        };
        let (mark, parts): (_, Vec<(&str, Option<&Type>)>) = match (
            ty.map(shape),
            inside('[', ']'),
            inside('{', '}'),
        ) {
            (Some(Some(Shape::Integer(width))), None, None) => {
                let (least, greatest) = width.range();
                let value = integer(text)
                    .ok()
                    .filter(|it| matches!(it, Value::Int(it) if (least..=greatest).contains(it)));
                let value = value.ok_or(format!("an integer from {least} to {greatest}"))?;
                return Ok(Mark::Integer(width).on_values([value]));
            }
            (None, Some(cells), _) => {
                (Mark::Array, cells.into_iter().map(|it| (it, None)).collect())
            }
            (Some(Some(Shape::Array(cell, size))), Some(cells), _) if cells.len() == size => {
                (Mark::Array, cells.into_iter().map(|it| (it, Some(cell))).collect())
            }
            (own @ (None | Some(Some(Shape::Record(..)))), _, Some(given)) => {
                let given: Vec<_> =
                    given.into_iter().map(|it| it.split_once('=').unwrap_or_default()).collect();
                let fields = |node: &'_ Node| {
                    let Some(Operation::Record(record)) = Operation::named(node.name) else {
                        return None;
                    };
                    let fits = !matches!(own, Some(Some(Shape::Record(wanted, _))) if wanted != record)
                        && given.len() == record.fields.len();
                    let value = |field: &Name| {
                        given.iter().find(|it| fits && it.0.trim() == field.as_str()).map(|it| it.1)
                    };
                    Some((record, record.fields.iter().map(value).collect::<Option<Vec<_>>>()?))
                };
                let found = self.program.nodes().find_map(|node| Some((node, fields(node)?)));
                let (node, (record, values)) = found.ok_or_else(expected)?;
                (
                    Mark::Record(record.clone()),
                    values.into_iter().zip(node.params.iter().map(|it| it.ty.as_ref())).collect(),
                )
            }
            _ => return Err(expected()),
        };
        let values: Result<Vec<_>, _> =
            parts.into_iter().map(|(text, ty)| self.read(text, ty, depth + 1)).collect();
        Ok(mark.on_values(values?))
    }

    fn constructor(&self, text: &str, ty: Option<Name>, depth: usize) -> Result<Value, String> {
        let (name, rest) = text.split_at(text.find(['(', ' ']).unwrap_or(text.len()));
        let rest = rest.trim();
        let declared = match ty.and_then(|ty| self.program.type_decl(ty)) {
            Some(decl) => {
                let found = decl.constructors.iter().find(|c| c.name.as_str() == name);
                let names =
                    || decl.constructors.iter().map(|c| c.name.as_str()).collect::<Vec<_>>();
                Some(found.ok_or_else(|| format!("one of {}", names().join(", ")))?)
            }
            None if name.chars().all(|c| c.is_ascii_alphanumeric() || "_'".contains(c)) => None,
            None => return Err("a constructor".to_owned()),
        };
        let argument_type = declared.and_then(|constructor| constructor.argument.as_ref());
        if declared.is_some() && argument_type.is_some() == rest.is_empty() {
            return Err(format!(
                "`{name}` with {} argument",
                if rest.is_empty() { "an" } else { "no" }
            ));
        }
        if rest.is_empty() {
            return Ok(Value::Constructor(Name::new(name), None));
        }
        let bare = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(rest);
        let is_tuple = argument_type.map_or(components(bare).len() > 1, is_list);
        let argument = self.read(if is_tuple { rest } else { bare }, argument_type, depth + 1)?;
        if argument.has_nil() || argument.has_bottom() || argument == Value::ABSENT {
            return Err(format!("a defined argument for `{name}`"));
        }
        Ok(Value::Constructor(Name::new(name), Some(Arc::new(argument))))
    }
}

/// Splits at the commas that no brackets enclose.
fn components(text: &str) -> Vec<&str> {
    let mut nesting = 0_isize;
    let separates = |c: char| {
        nesting += isize::from("([{".contains(c)) - isize::from(")]}".contains(c));
        c == ',' && nesting == 0
    };
    text.split(separates).collect()
}

/// Whether `whole,part` could be a thousand and more, as 1,234 can.
fn could_group(whole: &str, part: &str) -> bool {
    let whole = whole.trim_start_matches(['+', '-']);
    part.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
}

fn boolean(text: &str) -> Option<Value> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "tt" | "1" | "yes" | "y" => Some(Value::Bool(true)),
        "false" | "f" | "ff" | "0" | "no" | "n" => Some(Value::Bool(false)),
        _ => None,
    }
}

/// Spreadsheets and data frames write whole numbers as `3.0`; `3.000` could be three thousand.
fn integer(text: &str) -> Result<Value, String> {
    let text = text.replace('\u{2212}', "-");
    let whole = match text.split_once('.') {
        Some((whole, zeros)) if zeros.bytes().all(|b| b == b'0') && !could_group(whole, zeros) => {
            whole
        }
        _ => &text,
    };
    whole
        .parse()
        .map(Value::Int)
        .map_err(|_| "a 64-bit integer, in digits with no grouping".to_owned())
}
