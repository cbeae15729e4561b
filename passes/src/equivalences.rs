//! The eight equivalences of section 6.2, each applied from left to right wherever it fits.
//!
//! Their side conditions on names hold because all names are distinct.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;

use crate::Fault;
use crate::context::{Context, declare};

/// (1) `E₁ and E₂ ≅ E₂ and E₁`
pub fn commute(program: &mut Program, context: &Context) {
    program.rewrite(&mut |term| match term {
        TermMut::Equation(Equation { kind: EquationKind::And(parts), .. }) => parts.reverse(),
        TermMut::Equation(Equation { kind: EquationKind::Present { cases, .. }, .. })
            if context.slips(Fault::PresentReordered) =>
        {
            cases.reverse()
        }
        _ => {}
    });
}

/// Replaces `let E in e` by `e`, and returns the binding, if it is of the wanted kind.
fn peel(expr: &mut Expr, recursive: bool) -> Option<Equation> {
    match &mut expr.kind {
        ExprKind::Let(binding, result) if binding.recursive == recursive => {
            let equation = binding.equation.take();
            *expr = result.take();
            Some(equation)
        }
        _ => None,
    }
}

/// (2) and (3) `p = let [rec] E in e ≅ E and p = e`, with the variables of `E` kept local.
pub fn flatten_let(program: &mut Program, recursive: bool) {
    program.rewrite(&mut |term| {
        let TermMut::Equation(equation) = term else { return };
        let EquationKind::Define(_, value) = &mut equation.kind else { return };
        let mut inner = Equation::all(std::iter::from_fn(|| peel(value, recursive)));
        if !inner.is_empty() {
            let variables = declare(inner.defined());
            inner.extend([equation.take()]);
            *equation = Equation::local(variables, inner);
        }
    });
}

/// The operands that step exactly when `expr` does, and are reset with it.
fn operands<'e>(expr: &'e mut Expr, context: &Context) -> Vec<&'e mut Expr> {
    match &mut expr.kind {
        ExprKind::Constructor(_, Some(a))
        | ExprKind::Unary(_, a)
        | ExprKind::Call { argument: a, .. }
        | ExprKind::When { stream: a, .. }
        | ExprKind::Current(a)
        | ExprKind::Pre(a)
        | ExprKind::Atomic(a)
        | ExprKind::Annotated(a, _)
        | ExprKind::Match { subject: a, .. } => vec![a],
        ExprKind::Binary(_, a, b) | ExprKind::Fby(a, b) | ExprKind::Arrow(a, b) => vec![a, b],
        ExprKind::If(a, b, c) => vec![a, b, c],
        ExprKind::Merge { arms, .. } => arms.iter_mut().map(|(_, arm)| arm).collect(),
        ExprKind::Tuple(components) => components.iter_mut().collect(),
        ExprKind::Reset { body, .. } if context.slips(Fault::LetLeavesReset) => vec![body],
        ExprKind::Reset { condition, .. } => vec![condition],
        ExprKind::Present { cases, .. } => {
            let slips = context.slips(Fault::LetLeavesBranch);
            cases
                .iter_mut()
                .map(|case| if slips { &mut case.body } else { &mut case.guard })
                .collect()
        }
        ExprKind::Literal(_)
        | ExprKind::Var(_)
        | ExprKind::Last(_)
        | ExprKind::Constructor(_, None)
        | ExprKind::Let(..)
        | ExprKind::Local(..) => Vec::new(),
    }
}

/// (4) and (5) `f(..., let [rec] E in e, ...) ≅ let [rec] E in f(..., e, ...)`
pub fn lift_let(program: &mut Program, context: &Context, recursive: bool) {
    program
        .declarations
        .iter_mut()
        .for_each(|d| d.terms_mut(&mut |term| lift(term, context, recursive)));
}

fn lift(mut term: TermMut<'_>, context: &Context, recursive: bool) {
    // With a clocked interface, the arguments and the results must stay where they are written.
    if let TermMut::Expr(Expr { kind: ExprKind::Call { callee, argument, .. }, .. }) =
        term.reborrow()
        && context.has_clocked_interface(*callee)
    {
        return TermMut::Expr(argument).children(&mut |child| lift(child, context, recursive));
    }
    term.reborrow().children(&mut |child| lift(child, context, recursive));
    let TermMut::Expr(expr) = term else { return };
    let mut lifted = Vec::new();
    for operand in operands(expr, context) {
        lifted.extend(std::iter::from_fn(|| peel(operand, recursive)));
    }
    for equation in lifted.into_iter().rev() {
        *expr = Expr::let_in(recursive, equation, expr.take());
    }
}

fn name_each(
    program: &mut Program,
    context: &mut Context,
    stem: &str,
    wanted: fn(&ExprKind) -> bool,
) {
    for declaration in &mut program.declarations {
        context.enter(declaration);
        declaration.rewrite(&mut |term| match term {
            TermMut::Expr(expr) if wanted(&expr.kind) => {
                let variable = context.variable(stem, context.clock_of(expr));
                let (definition, result) =
                    (Equation::define(variable.name, expr.take()), Expr::var(variable.name));
                // Only a declaration can give a variable a clock.
                *expr = match variable.clock {
                    None => Expr::let_in(false, definition, result),
                    Some(_) => Expr::local(vec![variable], definition, result),
                };
            }
            _ => {}
        });
    }
}

/// (6) `pre e ≅ let x = pre e in x`
pub fn name_pre(program: &mut Program, context: &mut Context) {
    name_each(program, context, "previous", |kind| matches!(kind, ExprKind::Pre(_)));
}

/// (7) `e₁ fby e₂ ≅ let x = e₁ fby e₂ in x`
pub fn name_fby(program: &mut Program, context: &mut Context) {
    name_each(program, context, "delayed", |kind| matches!(kind, ExprKind::Fby(..)));
}

/// (8) `(x₁, ..., xₙ) = (e₁, ..., eₙ) ≅ x₁ = e₁ and ... and xₙ = eₙ`
pub fn split_tuples(program: &mut Program) {
    program.rewrite(&mut |term| {
        if let TermMut::Equation(equation) = term
            && let EquationKind::Define(pattern @ Pattern::Tuple(_), value) = &mut equation.kind
        {
            *equation = split(std::mem::replace(pattern, Pattern::Wildcard), value.take());
        }
    });
}

/// `pattern = value`, as one equation for each component where both sides are tuples.
pub fn split(pattern: Pattern, value: Expr) -> Equation {
    match (pattern, value.kind) {
        (Pattern::Tuple(patterns), ExprKind::Tuple(values)) if patterns.len() == values.len() => {
            Equation::all(
                patterns.into_iter().zip(values).map(|(pattern, value)| split(pattern, value)),
            )
        }
        (pattern, kind) => EquationKind::Define(pattern, kind.into()).into(),
    }
}
