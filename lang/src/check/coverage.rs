//! Finds a value that no arm of a `match` takes, by Maranget's algorithm.

use crate::ast::{Literal, Pattern, Span, TypeDecl};
use crate::limits::recurse;
use crate::{Diagnostic, ErrorKind, NameMap};

/// The problem is NP-hard, so the search gives up after looking at this many patterns.
const MAX_STEPS: usize = 20_000_000;

static WILDCARD: Pattern = Pattern::Wildcard;

/// The patterns left to match, the next one last.
type Row<'p> = Vec<&'p Pattern>;

struct Search<'p> {
    /// The declaration of each constructor's type.
    owners: &'p NameMap<&'p TypeDecl>,
    steps: usize,
}

pub(super) fn check<'p>(
    patterns: impl Iterator<Item = &'p Pattern>,
    owners: &'p NameMap<&'p TypeDecl>,
    span: Span,
) -> Result<(), Diagnostic> {
    let rows = patterns.map(|pattern| vec![pattern]).collect();
    let mut search = Search { owners, steps: 0 };
    match search.missing(rows, 1) {
        _ if search.steps > MAX_STEPS => {
            Err(Diagnostic::new(ErrorKind::Limit, span, "these patterns are too many to check"))
        }
        Some(missing) => {
            let message = format!("there is no case for `{:.200}`", missing[0].to_string());
            Err(Diagnostic::new(ErrorKind::Type, span, message))
        }
        None => Ok(()),
    }
}

fn parts(pattern: &Pattern) -> &[Pattern] {
    match pattern {
        Pattern::Tuple(parts) => parts,
        Pattern::Constructor(_, Some(argument)) => std::slice::from_ref(argument),
        _ => &[],
    }
}

fn is_any(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Wildcard | Pattern::Var(..) | Pattern::Literal(Literal::Unit))
}

/// The rows that go on matching a value of this shape. No shape stands for "none of those named".
fn specialise<'p>(rows: &[Row<'p>], shape: Option<&Pattern>) -> Vec<Row<'p>> {
    let step = |row: &Row<'p>| {
        let (&head, rest) = row.split_last()?;
        let mut row = rest.to_vec();
        match (head, shape) {
            _ if is_any(head) => row.extend(shape.map_or(&[][..], parts).iter().map(|_| &WILDCARD)),
            (Pattern::Constructor(a, _), Some(Pattern::Constructor(b, _))) if a != b => {
                return None;
            }
            (Pattern::Literal(a), Some(Pattern::Literal(b))) if a != b => return None,
            (_, None) => return None,
            _ => row.extend(parts(head).iter().rev()),
        }
        Some(row)
    };
    rows.iter().filter_map(step).collect()
}

impl<'p> Search<'p> {
    /// Every form that a value of this pattern's type can take, unless they are countless.
    fn shapes(&self, pattern: &Pattern) -> Option<Vec<Pattern>> {
        match pattern {
            Pattern::Tuple(parts) => {
                Some(vec![Pattern::Tuple(vec![Pattern::Wildcard; parts.len()])])
            }
            Pattern::Literal(Literal::Bool(_)) => {
                Some([true, false].map(|value| Pattern::Literal(Literal::Bool(value))).into())
            }
            Pattern::Constructor(name, _) => {
                let siblings = self.owners.get(name)?.constructors.iter();
                let any = || Box::new(Pattern::Wildcard);
                Some(
                    siblings
                        .map(|c| Pattern::Constructor(c.name, c.argument.as_ref().map(|_| any())))
                        .collect(),
                )
            }
            _ => None,
        }
    }

    /// A row of `width` patterns that no row of `rows` matches.
    fn missing(&mut self, mut pending: Vec<Row<'p>>, width: usize) -> Option<Vec<Pattern>> {
        self.steps += (pending.len() + 1) * (width + 1);
        if self.steps > MAX_STEPS || pending.iter().any(|row| row.iter().all(|p| is_any(p))) {
            return None;
        }
        if pending.is_empty() {
            return Some(vec![Pattern::Wildcard; width]);
        }
        let mut rows = Vec::new();
        while let Some(mut row) = pending.pop() {
            match row.pop()? {
                Pattern::Or(choices) => {
                    pending.extend(choices.iter().map(|c| [&row[..], &[c]].concat()))
                }
                Pattern::Annotated(inner, _) => pending.push([&row[..], &[&**inner]].concat()),
                head => rows.push([&row[..], &[head]].concat()),
            }
        }
        let head = rows.iter().map(|row| row[width - 1]).find(|head| !is_any(head));
        let Some(shapes) = head.and_then(|head| self.shapes(head)) else {
            let mut missing = recurse(|| self.missing(specialise(&rows, None), width - 1))?;
            missing.push(Pattern::Wildcard);
            return Some(missing);
        };
        shapes.into_iter().find_map(|shape| {
            let inner = width - 1 + parts(&shape).len();
            let mut missing = recurse(|| self.missing(specialise(&rows, Some(&shape)), inner))?;
            let mut found: Vec<_> = missing.drain(width - 1..).rev().collect();
            missing.push(match shape {
                Pattern::Tuple(_) => Pattern::Tuple(found),
                Pattern::Constructor(name, _) => {
                    Pattern::Constructor(name, found.pop().map(Box::new))
                }
                literal => literal,
            });
            Some(missing)
        })
    }
}
