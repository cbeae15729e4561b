//! Kind 2's `a[i] = e`, which defines an array by each of its cells, written out.

use super::{Pending, Shape, shape};
use crate::ast::*;
use crate::limits::MAX_TERMS;
use crate::walk::{Term, TermMut};
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, NameMap, Type};

/// The value of an integer expression, if it is a constant.
type Evaluate<'e> = &'e dyn Fn(&Expr) -> Option<i64>;

fn truth(test: &Expr, evaluate: Evaluate<'_>) -> Option<bool> {
    let ExprKind::Binary(op, left, right) = &test.kind else { return None };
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

/// A branch that a cell never takes goes, since it may read `a[i - 1]` where `i` is 0.
fn cells(value: &Expr, indices: &[Name], ty: &Type, evaluate: Evaluate<'_>) -> Option<Expr> {
    let [index, inner @ ..] = indices else { return Some(value.clone()) };
    let Shape::Array(cell, size) = shape(ty)? else { return None };
    let at = |position: usize| {
        let mut own = value.clone();
        TermMut::Expr(&mut own).rewrite(&mut |term| {
            let TermMut::Expr(expr) = term else { return };
            match &mut expr.kind {
                ExprKind::Var(name) if name == index => expr.kind = Expr::int(position as i64).kind,
                ExprKind::If(test, then, otherwise) => {
                    if let Some(holds) = truth(test, evaluate) {
                        *expr = if holds { then.take() } else { otherwise.take() };
                    }
                }
                _ => {}
            }
        });
        cells(&own, inner, cell, evaluate)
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
        } else if let Some(array) = cells(argument, indices, ty, evaluate) {
            *expr = array;
        }
    });
    outcome
}
