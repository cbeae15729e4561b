//! Limits on size and nesting. Past them, input is refused with a message.

use std::cell::Cell;

use crate::ast::{Declaration, ExprKind, Program, Span};
use crate::data::Read;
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
/// The most cells and fields in the types that a program states, all together.
pub(crate) const MAX_DECLARED: usize = 2_000_000;
/// The most cells and fields that a program's different operations on whole values cover together.
pub(crate) const MAX_OPERATED: usize = 1_000_000;
/// The most steps that the inference of a program's types takes through wide values.
pub(crate) const MAX_TYPING_STEPS: usize = 10_000_000;

/// Runs one level of a recursion over the tree, on a new stack segment if this one is nearly full.
#[inline]
pub fn recurse<R>(level: impl FnOnce() -> R) -> R {
    let (start, length) = ROOMY.get();
    if psm::stack_pointer().addr().wrapping_sub(start) < length {
        return level();
    }
    let (mut level, mut result) = (Some(level), None);
    with_room(&mut || result = level.take().map(|level| level()));
    result.expect("the level has run")
}

thread_local! {
    /// The start and the length of the addresses at which the stack in use has room for a level.
    static ROOMY: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// Asking how much stack is left costs more than most levels do, so the answer is kept for them.
#[cold]
fn with_room(level: &mut dyn FnMut()) {
    const LEAST_ROOM: usize = 256 << 10;
    struct Restore((usize, usize));
    impl Drop for Restore {
        fn drop(&mut self) {
            ROOMY.set(self.0);
        }
    }
    stacker::maybe_grow(2 * LEAST_ROOM, 4 << 20, || {
        let length = stacker::remaining_stack().unwrap_or(0).saturating_sub(LEAST_ROOM);
        let _restore =
            Restore(ROOMY.replace((psm::stack_pointer().addr().saturating_sub(length), length)));
        level()
    })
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

/// Refuses a program whose nodes would be too large or too deep with their calls expanded. A read of a
/// cell or a field is not expanded.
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
        if let Declaration::Node(node) = declaration
            && Read::named(node.name).is_none()
        {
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
