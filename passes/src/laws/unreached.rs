//! Changes only branches and states that the inputs never reach: equivalence modulo inputs.

use syncsmith_lang::BinaryOp;
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;

use super::{Dice, with_term};

/// How many branches are probed for one that is never reached.
const PROBES: usize = 4;

/// Visits the branches and the states' bodies of a control structure.
fn bodies<'t>(term: TermMut<'t>, visit: &mut dyn FnMut(TermMut<'t>)) {
    match term {
        TermMut::Expr(expr) => match &mut expr.kind {
            ExprKind::Present { cases, otherwise } => cases
                .iter_mut()
                .map(|c| &mut c.body)
                .chain([&mut **otherwise])
                .for_each(|e| visit(TermMut::Expr(e))),
            ExprKind::Match { arms, .. } => {
                arms.iter_mut().for_each(|arm| visit(TermMut::Expr(&mut arm.body)))
            }
            _ => {}
        },
        TermMut::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
            automaton
                .states
                .iter_mut()
                .for_each(|state| visit(TermMut::Equation(&mut state.body.equation)));
        }
        TermMut::Equation(Equation {
            kind: EquationKind::If(..) | EquationKind::Present { .. } | EquationKind::Match { .. },
            ..
        }) => {
            term.children(&mut |child| {
                if let TermMut::Equation(_) = child {
                    visit(child);
                }
            });
        }
        TermMut::Equation(_) => {}
    }
}

fn with_body(
    program: &Program,
    (index, position): (usize, usize),
    change: impl FnOnce(TermMut<'_>),
) -> Program {
    with_term(program, index, |term| {
        let mut found = Vec::new();
        bodies(term, &mut |body| found.push(body));
        change(found.swap_remove(position));
    })
}

/// A branch is never reached if an `assert false` in it never fails.
pub fn change(
    program: &Program,
    dice: Dice<'_>,
    fails: &dyn Fn(&Program) -> bool,
) -> Option<Program> {
    let (mut places, mut index) = (Vec::new(), 0);
    program.clone().rewrite(&mut |term| {
        let mut positions = 0..;
        bodies(term, &mut |_| places.extend(positions.next().map(|position| (index, position))));
        index += 1;
    });
    let trap = |body: TermMut<'_>| {
        let assertion = EquationKind::Assert(Expr::bool(false)).into();
        match body {
            TermMut::Expr(expr) => *expr = Expr::let_in(false, assertion, expr.take()),
            TermMut::Equation(equation) => equation.extend([assertion]),
        }
    };
    let probes =
        std::iter::from_fn(|| (!places.is_empty()).then(|| places.swap_remove(dice(places.len()))));
    let place = probes.take(PROBES).find(|&place| !fails(&with_body(program, place, trap)))?;
    Some(with_body(program, place, |body| {
        body.rewrite(&mut |term| match term {
            TermMut::Expr(expr) if dice(3) == 0 => disturb(expr),
            _ => {}
        });
    }))
}

/// Another expression of the same type and clock, from the same variables.
fn disturb(expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Literal(Literal::Bool(value)) => *value = !*value,
        // Never 0, which a compiler may refuse as a divisor even here.
        ExprKind::Literal(Literal::Int(value)) => *value = value.rem_euclid(7) + 1,
        ExprKind::Literal(Literal::Float(value)) => *value = value.abs() % 8.0 + 0.5,
        ExprKind::Binary(op, ..) => {
            *op = match *op {
                BinaryOp::Add => BinaryOp::Sub,
                BinaryOp::Sub => BinaryOp::Add,
                BinaryOp::And => BinaryOp::Or,
                BinaryOp::Or => BinaryOp::And,
                BinaryOp::Eq => BinaryOp::Ne,
                BinaryOp::Lt => BinaryOp::Ge,
                other => other,
            }
        }
        ExprKind::If(_, then, otherwise) => std::mem::swap(then, otherwise),
        ExprKind::Fby(first, _) => *expr = first.take(),
        _ => {}
    }
}
