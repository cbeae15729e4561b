//! Which node of a file its own tool runs.

use super::Reader;
use super::order::uses;
use crate::ast::{Declaration, Span};
use crate::cursor::Parsed;
use crate::data::is_library;
use crate::{Diagnostic, ErrorKind, Name, NameSet};

/// None if the file and its dialect leave that open. `marks` are the places of `--%MAIN`.
pub(super) fn find(
    reader: &Reader,
    declarations: &[Declaration],
    marks: &[Span],
) -> Parsed<Option<Name>> {
    let is_node = |it: &&Declaration| matches!(it, Declaration::Node(_)) && !is_library(it.name());
    let mut nodes = Vec::from_iter(declarations.iter().filter(is_node));
    nodes.sort_by_key(|node| node.span().start);
    // Kind 2 analyses each node that is marked.
    if let Some(mark) = marks.last() {
        let marked = nodes.iter().rfind(|node| node.span().start < mark.start);
        let error = || Diagnostic::new(ErrorKind::Syntax, *mark, "this `MAIN` is in no node");
        return marked.map(|node| Some(node.name())).ok_or_else(error);
    }
    if reader.is_uncalled_main {
        let called = declarations.iter().flat_map(uses).filter(|(_, is_node)| *is_node);
        let called = NameSet::from_iter(called.map(|(name, _)| name));
        nodes.retain(|node| !called.contains(&node.name()));
    }
    let is_settled = reader.is_last_main || reader.is_uncalled_main;
    Ok(nodes.last().filter(|_| is_settled).map(|node| node.name()))
}
