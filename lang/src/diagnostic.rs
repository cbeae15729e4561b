//! Errors that have a place in a source text.

use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::ast::Span;

/// What went wrong, whether a static check or the oracle found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    Syntax,
    Unsupported,
    Limit,
    Unbound,
    Definition,
    Type,
    Clock,
    Causality,
    Initialisation,
    Assertion,
    DivisionByZero,
    Overflow,
    NoMatch,
    /// An operation on structured data, such as an index out of bounds.
    Undefined,
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Syntax => "syntax error",
            Self::Unsupported => "unsupported construct",
            Self::Limit => "limit exceeded",
            Self::Unbound => "unbound name",
            Self::Definition => "definition error",
            Self::Type => "type error",
            Self::Clock => "clock error",
            Self::Causality => "causality error",
            Self::Initialisation => "initialisation error",
            Self::Assertion => "assertion failed",
            Self::DivisionByZero => "division by zero",
            Self::Overflow => "overflow",
            Self::NoMatch => "no matching case",
            Self::Undefined => "undefined operation",
        })
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{kind}: {message}")]
#[non_exhaustive]
pub struct Diagnostic {
    pub kind: ErrorKind,
    pub span: Span,
    pub message: String,
}

/// The most characters of the source that are quoted on each side of the place.
const EXCERPT: usize = 70;

impl Diagnostic {
    #[cold]
    pub fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> Self {
        Self { kind, span, message: message.into() }
    }

    /// The line and column in `source`, both from 1.
    pub fn position(&self, source: &str) -> (usize, usize) {
        let before = &source[..boundary(source, self.span.start)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// The message for a person: the file, the place, and the source line with the place marked.
    pub fn render(&self, path: &str, source: &str) -> String {
        let (line, column) = self.position(source);
        let start = boundary(source, self.span.start);
        let before = source[..start].rsplit('\n').next().unwrap_or_default();
        let after = source[start..].split('\n').next().unwrap_or_default();
        let before = printable(before.chars().skip((column - 1).saturating_sub(EXCERPT)));
        let width = source[start..boundary(source, self.span.end).max(start)].chars().count();
        let marked = printable(after.chars().take(width.min(EXCERPT)));
        let excerpt = format!("{before}{}", printable(after.chars().take(EXCERPT)));
        let mark = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
        let snippet = Snippet::source(&excerpt).line_start(line).annotation(mark);
        let title = format!("{path}:{line}:{column}: {self}");
        Renderer::plain()
            .term_width(4 * EXCERPT)
            .render(&[Level::ERROR.primary_title(&title).element(snippet)])
    }
}

fn boundary(source: &str, offset: u32) -> usize {
    let offset = (offset as usize).min(source.len());
    (0..=offset).rfind(|&index| source.is_char_boundary(index)).unwrap_or(0)
}

fn printable(text: impl Iterator<Item = char>) -> String {
    text.map(|c| if c.is_control() { ' ' } else { c }).collect()
}
