//! Kind 2's `a[i] = e`, which defines an array by each of its cells, written out.

use super::{Pending, Shape, shape};
use crate::ast::*;
use crate::limits::{MAX_TERMS, recurse};
use crate::walk::{Term, TermMut};
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, NameMap, Type, UnaryOp};

/// The value of an integer expression, if it is a constant.
type Evaluate<'e> = &'e dyn Fn(&Expr) -> Option<i64>;

/// Whether the test holds, if its constant parts settle that.
pub(super) fn truth(test: &Expr, evaluate: Evaluate<'_>) -> Option<bool> {
    let (op, left, right) = match &test.kind {
        ExprKind::Literal(Literal::Bool(value)) => return Some(*value),
        ExprKind::Unary(UnaryOp::Not, inner) => {
            return recurse(|| truth(inner, evaluate)).map(|it| !it);
        }
        ExprKind::Binary(op, left, right) => (op, left, right),
        _ => return None,
    };
    if let BinaryOp::And | BinaryOp::Or = op {
        let (decisive, sides) =
            (*op == BinaryOp::Or, [left, right].map(|it| recurse(|| truth(it, evaluate))));
        return if sides.contains(&Some(decisive)) {
            Some(decisive)
        } else {
            sides[0].and(sides[1])
        };
    }
    let order = evaluate(left)?.cmp(&evaluate(right)?);
    Some(match op {
        BinaryOp::Eq => order.is_eq(),
        BinaryOp::Ne => order.is_ne(),
        BinaryOp::Lt => order.is_lt(),
        BinaryOp::Le => order.is_le(),
        BinaryOp::Gt => order.is_gt(),
        BinaryOp::Ge => order.is_ge(),
        _ => return None,
    })
}

/// What a cell never takes goes, since it may read `a[i - 1]` where `i` is 0.
fn prune(expr: &mut Expr, evaluate: Evaluate<'_>) {
    TermMut::Expr(expr).rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        if let ExprKind::If(test, then, otherwise) = &mut expr.kind {
            if let Some(holds) = truth(test, evaluate) {
                *expr = if holds { then.take() } else { otherwise.take() };
            }
        } else if let Some(holds) = truth(expr, evaluate) {
            expr.kind = Expr::bool(holds).kind;
        }
    })
}

fn cells(mut value: Expr, indices: &[Name], ty: &Type, evaluate: Evaluate<'_>) -> Option<Expr> {
    let [index, inner @ ..] = indices else {
        prune(&mut value, evaluate);
        return Some(value);
    };
    let Shape::Array(cell, size) = shape(ty)? else { return None };
    let at = |position: usize| {
        let mut own = value.clone();
        TermMut::Expr(&mut own).rewrite(&mut |term| match term {
            TermMut::Expr(expr) if expr.as_var() == Some(*index) => {
                expr.kind = Expr::int(position as i64).kind
            }
            _ => {}
        });
        cells(own, inner, cell, evaluate)
    };
    Some(Expr { span: value.span, ..Pending::Array.on((0..size).map(at).collect::<Option<_>>()?) })
}

/// The types of the declaration's variables must have their sizes.
pub(super) fn write_out(
    declaration: &mut Declaration,
    evaluate: Evaluate<'_>,
) -> Result<(), Diagnostic> {
    let (mut types, mut outcome) = (NameMap::default(), Ok(()));
    declaration.each_declared(&mut |it| types.extend(it.ty.clone().map(|ty| (it.name, ty))));
    declaration.rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        let ExprKind::Call { callee, argument, .. } = &expr.kind else { return };
        let Some(Pending::ByCell(array, indices)) = Pending::named(*callee) else { return };
        let (ty, mut terms) = (types.get(array).unwrap_or(&Type::Unit), 0);
        Term::Expr(argument).walk(&mut |_| terms += 1);
        if terms * super::sizes(ty).iter().take(indices.len()).product::<usize>() > MAX_TERMS / 10 {
            outcome = Err(Diagnostic::new(
                ErrorKind::Limit,
                expr.span,
                "this is too long once each cell is written out",
            ));
        } else if let Some(array) = cells((**argument).clone(), indices, ty, evaluate) {
            *expr = array;
        }
    });
    outcome
}
