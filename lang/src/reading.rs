//! What a reader gives.

use crate::Name;
use crate::ast::{Program, Span};

/// A program, and the parts of its file that are not in it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    pub program: Program,
    /// Each with what it is, such as "a contract". They change no stream.
    pub skipped: Vec<(Span, &'static str)>,
    /// The node that the file's own tool runs, where the file or its dialect says which.
    pub main: Option<Name>,
}
