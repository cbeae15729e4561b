//! Streams over a run of instants.

mod cell;
mod plain;
mod read;
mod table;

pub use plain::{each_plain_row, write_row};
pub use read::{Column, TraceError};

use crate::{Name, Value};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub names: Vec<Name>,
    /// One row an instant, with a value for each name.
    pub rows: Vec<Vec<Value>>,
}

/// Where two traces first part. Both count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference {
    pub instant: usize,
    /// None when the second trace ends too soon.
    pub column: Option<usize>,
}

impl Trace {
    pub fn new(names: Vec<Name>) -> Self {
        Self { names, rows: Vec::new() }
    }

    /// The inputs of a node that has none.
    pub fn ticks(instants: usize) -> Self {
        Self { names: Vec::new(), rows: vec![Vec::new(); instants] }
    }

    /// The same rows under other names: matched by name if all are there, and otherwise by
    /// position, with tuples regrouped. None if the shapes differ.
    pub fn arranged_as(&self, names: &[Name]) -> Option<Self> {
        let position = |name: &Name| self.names.iter().position(|own| own == name);
        let order: Option<Vec<usize>> = match self.names == names {
            true => Some((0..names.len()).collect()),
            false => names.iter().map(position).collect(),
        };
        let arrange = |row: &Vec<Value>| match &order {
            Some(order) if order.len() == row.len() => {
                Some(order.iter().map(|&i| row[i].clone()).collect())
            }
            _ => Value::tuple(row.clone()).spread(names.len()),
        };
        Some(Self {
            names: names.to_vec(),
            rows: self.rows.iter().map(arrange).collect::<Option<_>>()?,
        })
    }

    /// The first cell of this trace with which `other` does not `agree`, column for column.
    pub fn difference(
        &self,
        other: &Self,
        agree: fn(&Value, &Value) -> bool,
    ) -> Option<Difference> {
        self.rows.iter().enumerate().find_map(|(instant, row)| {
            let Some(other) = other.rows.get(instant) else {
                return Some(Difference { instant, column: None });
            };
            let differs =
                |&column: &usize| !other.get(column).is_some_and(|v| agree(&row[column], v));
            (0..row.len()).find(differs).map(|column| Difference { instant, column: Some(column) })
        })
    }

    /// A header of names, then one row an instant.
    pub fn to_csv(&self) -> String {
        let names: Vec<_> = self.names.iter().map(|name| name.as_str()).collect();
        let mut text = (names.join(",") + "\n").into_bytes();
        self.rows.iter().for_each(|row| write_row(row, &mut text));
        String::from_utf8(text).expect("names and values are text")
    }
}
