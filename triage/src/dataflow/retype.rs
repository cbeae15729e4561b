//! The same program, with another type in place of bool or of int.

use syncsmith_lang::ast::*;
use syncsmith_lang::clocks::{Fit, fit_clocks};
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Case, UnaryOp, Value};

use super::editor::is_as_valid;

type Retyping = (fn(TermMut<'_>), fn(&Value) -> Option<Value>);

const RETYPINGS: [Retyping; 3] =
    [
        (bool_as_int, |value| {
            if let Value::Bool(it) = value { Some(Value::Int((*it).into())) } else { None }
        }),
        (int_as_float, |value| {
            if let Value::Int(it) = value { Some(Value::Float(*it as f64)) } else { None }
        }),
        (
            int_as_bool,
            |value| if let Value::Int(it) = value { Some(Value::Bool(*it > 0)) } else { None },
        ),
    ];

/// Those that are valid: not every operator has a counterpart.
pub fn retyped(case: &Case) -> Vec<Case> {
    let apply = |(term, value): Retyping| {
        let mut other = case.clone();
        other.program.rewrite(&mut |it| term(it));
        fit_clocks(&mut other.program, Fit::Everything);
        for cell in other.inputs.iter_mut().flat_map(|trace| &mut trace.rows).flatten() {
            value(cell).into_iter().for_each(|new| *cell = new);
        }
        (other != *case && is_as_valid(&other, case)).then_some(other)
    };
    RETYPINGS.into_iter().filter_map(apply).collect()
}

fn int_as_bool(term: TermMut<'_>) {
    if let TermMut::Expr(expr) = term
        && let ExprKind::Literal(Literal::Int(value)) = expr.kind
    {
        *expr = Expr::bool(value > 0);
    }
}

fn int_as_float(term: TermMut<'_>) {
    let TermMut::Expr(expr) = term else { return };
    match &mut expr.kind {
        ExprKind::Literal(Literal::Int(value)) => *expr = Expr::float(*value as f64),
        ExprKind::Unary(op @ UnaryOp::Neg, _) => *op = UnaryOp::FloatNeg,
        ExprKind::Binary(op @ BinaryOp::Add, ..) => *op = BinaryOp::FloatAdd,
        ExprKind::Binary(op @ BinaryOp::Sub, ..) => *op = BinaryOp::FloatSub,
        ExprKind::Binary(op @ BinaryOp::Mul, ..) => *op = BinaryOp::FloatMul,
        _ => {}
    }
}

/// Truth becomes 1, and each condition a comparison.
fn bool_as_int(term: TermMut<'_>) {
    let test = |it: &mut Expr| *it = Expr::binary(BinaryOp::Gt, it.take(), Expr::int(0));
    let number = |it: Expr| Expr::if_then_else(it, Expr::int(1), Expr::int(0));
    match term {
        TermMut::Expr(expr) => match &mut expr.kind {
            ExprKind::Literal(Literal::Bool(value)) => *expr = Expr::int((*value).into()),
            ExprKind::Unary(UnaryOp::Not, it) => {
                *expr = Expr::binary(BinaryOp::Sub, Expr::int(1), it.take())
            }
            ExprKind::Binary(op @ BinaryOp::And, ..) => *op = BinaryOp::Mul,
            ExprKind::Binary(op @ BinaryOp::Or, ..) => *op = BinaryOp::Add,
            ExprKind::Binary(op, ..) if op.operand_type().is_none() => *expr = number(expr.take()),
            ExprKind::If(condition, ..)
            | ExprKind::Reset { condition, .. }
            | ExprKind::Call { restart: Some(condition), .. } => {
                test(condition);
            }
            ExprKind::Present { cases, .. } => cases.iter_mut().for_each(|it| test(&mut it.guard)),
            _ => {}
        },
        TermMut::Equation(equation) => match &mut equation.kind {
            EquationKind::If(condition, ..)
            | EquationKind::Reset { condition, .. }
            | EquationKind::Assert(condition) => {
                test(condition);
            }
            EquationKind::Present { cases, .. } => {
                cases.iter_mut().for_each(|it| test(&mut it.guard))
            }
            EquationKind::Automaton(automaton) => {
                automaton
                    .states
                    .iter_mut()
                    .flat_map(State::transitions_mut)
                    .for_each(|it| test(&mut it.guard));
            }
            _ => {}
        },
    }
}
