//! The faults of `normalise` that need nothing but delays, and so look alike when they are shrunk.

use syncsmith_lang::ast::{Expr, ExprKind, Literal, Node};
use syncsmith_lang::walk::TermMut;

use crate::Fault;
use crate::context::Context;

/// Acts before the node is normalised, so that no fault is triggered by the delays which that adds.
pub fn plant(node: &mut Node, context: &Context) {
    if !context.faults.is_empty() {
        node.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term {
                slip(expr, context);
            }
        });
    }
}

fn slip(expr: &mut Expr, context: &Context) {
    use ExprKind::{Arrow, Fby, Pre, Var};
    use Fault::*;
    let slips = |fault| context.slips(fault);
    match &mut expr.kind {
        Fby(first, delayed) => {
            match &mut first.kind {
                ExprKind::Literal(Literal::Bool(b)) if slips(TrueStartsFalse) => *b = false,
                ExprKind::Literal(Literal::Int(n)) if slips(StartLosesSign) => {
                    *n = n.wrapping_abs()
                }
                ExprKind::Literal(Literal::Float(x)) if slips(StartLosesSign) => *x = x.abs(),
                _ => {}
            }
            match &mut delayed.kind {
                Fby(_, rest) if slips(NestedFbyLosesInstant) => **delayed = rest.take(),
                _ => {}
            }
        }
        Pre(delayed) => match &mut delayed.kind {
            Arrow(_, later) if slips(PreDropsArrow) => **delayed = later.take(),
            _ => {}
        },
        Arrow(first, later) => match &mut later.kind {
            Arrow(middle, _) if slips(NestedArrowKeepsMiddle) => **later = middle.take(),
            Var(_) if first.is_literal() && slips(ArrowDelaysVariable) => {
                *expr = Expr::fby(first.take(), later.take());
            }
            _ => {}
        },
        _ => {}
    }
}
