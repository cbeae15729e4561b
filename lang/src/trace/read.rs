//! Reads CSV traces as people and spreadsheets save them.

use super::cell::CellReader;
use super::{Trace, each_plain_row};
use crate::ast::Program;
use crate::{Name, Type, Value};

/// A stream to read. With its type, `1` can be told from `true` and from `1.0`.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: Name,
    pub ty: Option<Type>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("line {line}: {message}")]
#[non_exhaustive]
pub struct TraceError {
    pub line: usize,
    pub message: String,
}

/// The header is looked for in this many rows, below a title or comments.
const HEADER_SEARCH: usize = 20;
const SEPARATORS: [u8; 4] = *b",;\t|";

/// A row that is not blank, with its line number.
type Record = (usize, Vec<String>);

fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> + '_ {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator);
    let (mut line, mut counted) = (1, 0);
    // A flexible reader of valid UTF-8 in memory has no way to fail.
    reader.from_reader(text.as_bytes()).into_records().flatten().filter_map(move |record| {
        // The reader's own position comes before the empty lines that it skips.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&b| b == b'\n').count();
        line += text.as_bytes()[counted..start].iter().filter(|&&b| b == b'\n').count();
        counted = start;
        let cells: Vec<_> = record.iter().map(|c| c.trim().trim_matches('"').to_owned()).collect();
        // Without the space it could be a spreadsheet's `#N/A`.
        let is_comment = cells.first().is_some_and(|first| first.starts_with("# "));
        (!is_comment && cells.iter().any(|cell| !cell.is_empty())).then_some((line, cells))
    })
}

/// The cells of `header` that name a column: exactly, or else in another case.
fn positions(header: &[String], column: &Column, columns: &[Column]) -> Vec<usize> {
    let name = column.name.as_str();
    let matching =
        |test: &dyn Fn(&str) -> bool| (0..header.len()).filter(|&i| test(&header[i])).collect();
    let exact: Vec<usize> = matching(&|cell| cell == name);
    if !exact.is_empty() {
        return exact;
    }
    matching(&|cell| {
        cell.eq_ignore_ascii_case(name) && columns.iter().all(|c| c.name.as_str() != cell)
    })
}

/// The separator and the row that name the most columns. Ties go to the widest, then the first.
fn find_header(text: &str, columns: &[Column]) -> Option<(u8, Record)> {
    let candidates = SEPARATORS.into_iter().flat_map(|separator| {
        records(text, separator).take(HEADER_SEARCH).map(move |record| (separator, record))
    });
    candidates.min_by_key(|(_, (line, cells))| {
        let missing = columns.iter().filter(|c| positions(cells, c, columns).is_empty()).count();
        (missing, *line, std::cmp::Reverse(cells.len()))
    })
}

impl Trace {
    /// Reads every column of what [`Self::to_csv`] wrote.
    pub fn from_own_csv(text: &str, program: &Program) -> Result<Self, TraceError> {
        let header =
            text.lines().next().unwrap_or_default().split(',').filter(|name| !name.is_empty());
        let columns: Vec<_> =
            header.map(|name| Column { name: Name::new(name.trim()), ty: None }).collect();
        Self::from_csv(text, &columns, program).map(|(trace, _)| trace)
    }

    /// Reads `columns` by name, in any order, and returns the names of the other columns too.
    pub fn from_csv(
        text: &str,
        columns: &[Column],
        program: &Program,
    ) -> Result<(Self, Vec<String>), TraceError> {
        let error = |line: usize, message: String| TraceError { line, message };
        let mut trace = Self::new(columns.iter().map(|column| column.name).collect());
        let Some((separator, (header_line, header))) = find_header(text, columns) else {
            // A trace of no stream is a blank header and a blank line an instant.
            return match columns.first() {
                None => Ok((Self::ticks(text.lines().count().saturating_sub(1)), Vec::new())),
                Some(first) => {
                    Err(error(1, format!("the file is empty: it needs a column `{}`", first.name)))
                }
            };
        };
        let place = |column: &Column| match positions(&header, column, columns)[..] {
            [only] => Ok(only),
            [] => {
                let found = header.join(", ");
                Err(error(
                    header_line,
                    format!("the header has no column `{}`; it has: {found:.200}", column.name),
                ))
            }
            _ => Err(error(header_line, format!("the header has two columns `{}`", column.name))),
        };
        let places = columns.iter().map(place).collect::<Result<Vec<_>, _>>()?;
        let width = |cells: &[String]| {
            cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
        };
        let reader = CellReader { program, decimal_comma: separator != b',' || header.len() == 1 };
        // The slow way reads all that the quick one does, and words the errors.
        let keep = |row: &[Value]| {
            trace.rows.push(row.to_vec());
            true
        };
        if !each_plain_row(text, columns, program, keep) {
            trace.rows.clear();
            for (line, mut cells) in
                records(text, separator).skip_while(|(line, _)| *line <= header_line)
            {
                if header.len() == 1 && separator == b',' && cells[0].contains('(') {
                    cells = vec![cells.join(",")];
                }
                if width(&cells) > width(&header) {
                    let (found, named) = (width(&cells), width(&header));
                    let hint = "quote a cell that holds the separator";
                    return Err(error(
                        line,
                        format!("{found} cells under a header of {named}: {hint}"),
                    ));
                }
                let read = |(column, &place): (&Column, &usize)| match cells
                    .get(place)
                    .map(String::as_str)
                {
                    None | Some("") => {
                        Err(error(line, format!("column `{}` has no value", column.name)))
                    }
                    Some(cell) => reader.read(cell, column.ty.as_ref(), 0).map_err(|expected| {
                        error(
                            line,
                            format!(
                                "column `{}` has `{cell:.60}`, but needs {expected}",
                                column.name
                            ),
                        )
                    }),
                };
                trace.rows.push(columns.iter().zip(&places).map(read).collect::<Result<_, _>>()?);
            }
        }
        let unused = header
            .into_iter()
            .enumerate()
            .filter(|(i, name)| !places.contains(i) && !name.is_empty());
        Ok((trace, unused.map(|(_, name)| name).collect()))
    }
}
