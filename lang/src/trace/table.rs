//! Traces as tables for people: streams down, instants across.

use std::fmt::Write;

use super::{Difference, Trace};

/// A longer run is cut into several tables of at most this width.
const WIDTH: usize = 100;

struct Row {
    label: String,
    cells: Vec<String>,
}

fn rows<'t>(trace: &'t Trace, suffix: &'t str) -> impl Iterator<Item = Row> + 't {
    trace.names.iter().enumerate().map(move |(column, name)| Row {
        label: format!("{name}{suffix}"),
        cells: trace.rows.iter().map(|row| row[column].to_string()).collect(),
    })
}

fn render(mut rows: Vec<Row>, instants: usize) -> String {
    let cells = (0..instants).map(|instant| instant.to_string()).collect();
    rows.insert(0, Row { label: "instant".to_owned(), cells });
    let label_width = rows.iter().map(|row| row.label.len()).max().unwrap_or(0);
    let cell = |row: &'_ Row, instant: usize| row.cells.get(instant).map_or(0, String::len);
    let width = |instant| 2 + rows.iter().map(|row| cell(row, instant)).max().unwrap_or(0);
    let widths: Vec<usize> = (0..instants).map(width).collect();
    let mut text = String::new();
    let mut start = 0;
    loop {
        let mut used = label_width + 2;
        let fits = |width: &&usize| {
            used += **width;
            used <= WIDTH
        };
        let end = instants.min(start + widths[start..].iter().take_while(fits).count().max(1));
        for row in &rows {
            let mut line = format!("{}{} |", row.label, " ".repeat(label_width - row.label.len()));
            for (cell, width) in row.cells.iter().zip(&widths).take(end).skip(start) {
                line.extend([" ".repeat(width - cell.len()).as_str(), cell]);
            }
            _ = writeln!(text, "{}", line.trim_end());
        }
        if end == instants {
            return text;
        }
        text.push('\n');
        start = end;
    }
}

impl Trace {
    /// This trace of outputs under its `inputs`.
    pub fn table(&self, inputs: &Self) -> String {
        render(rows(inputs, "").chain(rows(self, "")).collect(), self.rows.len())
    }

    /// This trace of outputs beside `other`, stream by stream, with the difference in brackets.
    pub fn table_beside(
        &self,
        other: &Self,
        inputs: &Self,
        labels: [&str; 2],
        at: Difference,
    ) -> String {
        let [left, right] = labels.map(|label| format!(" {label}"));
        let mut all: Vec<Row> = rows(inputs, "").collect();
        let mut others = rows(other, &right);
        for (column, row) in rows(self, &left).enumerate() {
            for mut row in [Some(row), others.next()].into_iter().flatten() {
                if at.column.is_none_or(|marked| marked == column) {
                    row.cells.resize(row.cells.len().max(at.instant + 1), "none".to_owned());
                    row.cells[at.instant] = format!("[{}]", row.cells[at.instant]);
                }
                all.push(row);
            }
        }
        render(all, self.rows.len().max(at.instant + 1))
    }
}
