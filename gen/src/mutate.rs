//! Random edits that keep no rule, for programs that meet every error.

use syncsmith_lang::ast::{Expr, ExprKind, Node, Program};
use syncsmith_lang::check::Typed;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Type};

use crate::Dice;

/// The expressions of a node, in the order of a walk.
pub(crate) fn expressions(node: &Node) -> Vec<&Expr> {
    let mut found = Vec::new();
    node.walk(&mut |term| {
        if let Term::Expr(expr) = term {
            found.push(expr);
        }
    });
    found
}

/// Changes the expression that has this index among [`expressions`].
pub(crate) fn change(node: &mut Node, index: usize, edit: impl FnOnce(Expr) -> Expr) {
    let target = std::ptr::from_ref(expressions(node)[index]);
    let mut edit = Some(edit);
    node.rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && std::ptr::eq(expr, target)
            && let Some(edit) = edit.take()
        {
            *expr = edit(expr.take());
        }
    });
}

/// The types of the expressions of the last node, as [`expressions`] lists them.
pub(crate) fn types_in_last_node(program: &Program) -> Option<Vec<Type>> {
    let mut types =
        Typed::without_clocks(program).and_then(|typed| typed.expression_types()).ok()?;
    let count = expressions(program.nodes().next_back()?).len();
    Some(types.split_off(types.len().checked_sub(count)?))
}

/// Edits one expression of the last node. It keeps its type, but may now close a cycle, be nil, be
/// on another clock, overflow or divide by zero.
pub fn mutate(program: &mut Program, dice: &mut Dice) {
    let Some((types, node)) = types_in_last_node(program).zip(program.nodes_mut().next_back())
    else {
        return;
    };
    let all = expressions(node);
    let site = dice.below(all.len());
    let Some(ty) = types.get(site) else { return };
    let is_alike =
        |(expr, other): &(&&Expr, &Type)| *other == ty && matches!(expr.kind, ExprKind::Var(_));
    let alike: Vec<Expr> =
        all.iter().zip(&types).filter(is_alike).map(|(expr, _)| (*expr).clone()).collect();
    let other = alike.get(dice.below(alike.len())).unwrap_or(all[site]).clone();
    change(node, site, |old| match (dice.below(7), ty, &old.kind) {
        (0..4, _, ExprKind::Fby(_, later) | ExprKind::Arrow(_, later) | ExprKind::Pre(later)) => {
            (**later).clone()
        }
        (0, ..) => Expr::pre(old),
        (1, Type::Int, _) => Expr::binary(BinaryOp::Div, old, other),
        (2, Type::Int, _) => Expr::binary(BinaryOp::Mul, old, Expr::int(1 << 29)),
        (1 | 2, Type::Bool, _) => Expr::if_then_else(other, old.clone(), old),
        _ => other,
    });
}
