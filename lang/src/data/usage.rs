//! To the kernel's types an array is a tuple, but a program must not treat it as one.

use super::{Iteration, Operation, is_library, shape};
use crate::ast::*;
use crate::check::Typed;
use crate::walk::Term;
use crate::{BinaryOp, Diagnostic, ErrorKind, Type, UnaryOp};

fn takes_apart(pattern: &Pattern, ty: &Type) -> bool {
    match (pattern, ty.in_full()) {
        (Pattern::Tuple(patterns), Type::Tuple(types)) => {
            shape(ty).is_some() || patterns.iter().zip(types).any(|(own, ty)| takes_apart(own, ty))
        }
        (Pattern::Annotated(inner, _), _) => takes_apart(inner, ty),
        (Pattern::Or(choices), _) => choices.iter().any(|choice| takes_apart(choice, ty)),
        _ => false,
    }
}

/// Whether the node takes and gives each value by itself, and none in a tuple with others.
fn fits(program: &Program, it: &Iteration) -> bool {
    let accumulators = usize::from(it.has_accumulator);
    let inputs = it.fixed + it.arrays + it.sizes.len() * usize::from(it.has_indices) + accumulators;
    program.node(it.node).is_some_and(|node| {
        (node.params.len(), node.output_names().len()) == (inputs, it.results + accumulators)
    })
}

/// Whether the term misuses its first operand, which has this type.
fn misuses(program: &Program, term: Term<'_>, ty: &Type) -> bool {
    use BinaryOp::{Ge, Gt, Le, Lt};
    match term {
        Term::Expr(expr) => match &expr.kind {
            ExprKind::Unary(UnaryOp::Fst | UnaryOp::Snd, _)
            | ExprKind::Binary(Lt | Le | Gt | Ge, ..) => shape(ty).is_some(),
            ExprKind::Match { arms, .. } => arms.iter().any(|arm| takes_apart(&arm.pattern, ty)),
            ExprKind::Call { callee, argument, .. } => match Operation::named(*callee) {
                Some(Operation::Iterate(it)) if !fits(program, it) => true,
                Some(operation) => operation.operands(argument).len() != operation.arity(),
                None => {
                    shape(ty).is_some()
                        && program.node(*callee).is_some_and(|it| it.params.len() > 1)
                }
            },
            _ => false,
        },
        Term::Equation(equation) => match &equation.kind {
            EquationKind::Define(pattern, _) => takes_apart(pattern, ty),
            EquationKind::Match { arms, .. } => {
                arms.iter().any(|arm| takes_apart(&arm.pattern, ty))
            }
            _ => false,
        },
    }
}

pub(crate) fn check_usage(typed: &Typed, types: &[Type]) -> Result<(), Diagnostic> {
    let (program, mut types) = (typed.program(), types.iter());
    let (mut before, mut outcome) = (None, Ok(()));
    for declaration in &program.declarations {
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                let parent = before.replace(term).filter(|_| !is_library(declaration.name()));
                let Term::Expr(expr) = term else { return };
                if let Some((parent, ty)) = parent.zip(types.next())
                    && outcome.is_ok()
                    && misuses(program, parent, ty)
                {
                    let message =
                        format!("this has type {ty}, and does not fit what is done with it");
                    outcome = Err(Diagnostic::new(ErrorKind::Type, expr.span, message));
                }
            })
        });
    }
    outcome
}
