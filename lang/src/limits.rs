//! Limits on size and nesting. Past them, input is refused with a message.

use crate::ast::{Declaration, ExprKind, Program, Span};
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind, NameMap};

/// The largest program or trace file, in bytes.
pub const MAX_FILE_BYTES: u64 = 128 << 20;
/// The deepest nesting of expressions and equations, counted through calls.
pub const MAX_NESTING: usize = 5_000;
/// The most expressions and equations in a node once every call is expanded.
pub const MAX_TERMS: usize = 10_000_000;
/// The most components in one value or type.
pub const MAX_COMPONENTS: usize = 200_000;
/// The deepest nesting of tuples and constructors in one value, type or pattern.
pub const MAX_VALUE_DEPTH: usize = 100;

/// Runs one level of a recursion over the tree, on a new stack segment if this one is nearly full.
#[inline]
pub fn recurse<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested more than {MAX_NESTING} levels deep");
    Diagnostic::new(ErrorKind::Limit, span, message)
}

#[derive(Clone, Copy, Default)]
struct Extent {
    terms: usize,
    depth: usize,
}

/// Refuses a program whose nodes would be too large or too deep with their calls expanded.
pub fn check_extent(program: &Program) -> Result<(), Diagnostic> {
    let mut nodes = NameMap::default();
    for declaration in &program.declarations {
        let mut whole = Extent::default();
        declaration.terms(&mut |term| whole = beside(whole, extent(term, &nodes)));
        if whole.depth > MAX_NESTING {
            return Err(too_deep(declaration.span()));
        }
        if whole.terms > MAX_TERMS {
            let name = declaration.name();
            let message =
                format!("`{name}` has over {MAX_TERMS} terms once its calls are expanded");
            return Err(Diagnostic::new(ErrorKind::Limit, declaration.span(), message));
        }
        if let Declaration::Node(node) = declaration {
            nodes.insert(node.name, whole);
        }
    }
    Ok(())
}

fn beside(a: Extent, b: Extent) -> Extent {
    Extent { terms: a.terms.saturating_add(b.terms), depth: a.depth.max(b.depth) }
}

fn extent(term: Term<'_>, nodes: &NameMap<Extent>) -> Extent {
    let mut below = match term {
        Term::Expr(expr) => match &expr.kind {
            ExprKind::Call { callee, .. } => nodes.get(callee).copied().unwrap_or_default(),
            _ => Extent::default(),
        },
        Term::Equation(_) => Extent::default(),
    };
    term.children(&mut |child| below = beside(below, extent(child, nodes)));
    Extent { terms: below.terms.saturating_add(1), depth: below.depth + 1 }
}

/// The error for a value or a type past [`MAX_COMPONENTS`] or [`MAX_VALUE_DEPTH`].
pub fn too_large(span: Span) -> Diagnostic {
    let message = format!(
        "this has over {MAX_COMPONENTS} components, or tuples over {MAX_VALUE_DEPTH} levels deep"
    );
    Diagnostic::new(ErrorKind::Limit, span, message)
}
