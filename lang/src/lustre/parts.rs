//! Puts together a variable that Lustre V6 defines part by part, as in `a[0].x = 1; a[1..2] = b`.

use crate::ast::Expr;
use crate::data::{Operation, Shape, shape};
use crate::limits::recurse;
use crate::{Name, Type};

/// The position of a cell or a field, at each level from the outermost.
type Path = Vec<usize>;

/// The paths that a left side stands for, and whether they are the cells of a slice.
fn paths(left: &Expr) -> Option<(Vec<Path>, bool)> {
    let Some((operation, [whole])) = Operation::of(left) else {
        return left.as_var().map(|_| (vec![Vec::new()], false));
    };
    let (positions, is_slice) = match *operation {
        Operation::Get { index, .. } | Operation::Field(_, index) => (index..=index, false),
        Operation::Slice { first, last, .. } => (first..=last, true),
        _ => return None,
    };
    let (outer, is_of_slice) = recurse(|| paths(whole))?;
    let path =
        |at: usize| if is_of_slice { outer[at].clone() } else { [&outer[0][..], &[at]].concat() };
    Some((positions.map(path).collect(), is_slice))
}

/// `parts` are in the order of their paths, which all lead to a value of this type after `depth` steps.
fn joined(ty: &Type, parts: &[(Path, Expr)], depth: usize) -> Result<Expr, &'static str> {
    let (operation, types) = match (parts, shape(ty)) {
        ([(path, value)], _) if path.len() == depth => return Ok(value.clone()),
        ([(path, _), ..], _) if path.len() == depth => return Err("is defined twice"),
        ([_, ..], Some(Shape::Array(cell, size))) => (Operation::Array(size), vec![cell; size]),
        ([_, ..], Some(Shape::Record(record, types))) => {
            (Operation::Record(record.clone()), types.iter().collect())
        }
        _ => return Err("is never defined"),
    };
    let start = |position| parts.partition_point(|it| it.0[depth] < position);
    let part = |(at, ty)| joined(ty, &parts[start(at)..start(at + 1)], depth + 1);
    Ok(operation.on(types.into_iter().enumerate().map(part).collect::<Result<_, _>>()?))
}

/// `sides` are each left side, and after it its value.
pub(super) fn whole(name: Name, ty: &Type, sides: &[Expr]) -> Result<Expr, String> {
    let mut parts = Vec::new();
    for [left, value] in sides.as_chunks().0 {
        let (paths, is_slice) =
            paths(left).ok_or("an index on the left of an equation must be a constant")?;
        let size = paths.len();
        let cell = |index| Expr {
            span: left.span,
            ..Operation::Get { size, index }.on(vec![value.clone()])
        };
        parts.extend(
            paths
                .into_iter()
                .enumerate()
                .map(|(at, path)| (path, if is_slice { cell(at) } else { value.clone() })),
        );
    }
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    joined(ty, &parts, 0).map_err(|fault| format!("a part of `{name}` {fault}"))
}
