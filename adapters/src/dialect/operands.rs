//! Gives an equation of its own to each operand that a dialect wants as a variable.

use syncsmith_lang::Name;
use syncsmith_lang::ast::*;
use syncsmith_lang::data::Operation;
use syncsmith_lang::walk::TermMut;

/// How the new variables start. No Lustre that needs them has a prime in a name.
const STEM: &str = "operand'";

/// Takes the variables that [`name_operands`] has made out of a guard, which can have none.
fn operands_of(guard: &mut Expr) -> Block {
    let mut all = Block::default();
    TermMut::Expr(guard).rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && let ExprKind::Local(own, result) = &mut expr.kind
            && own.variables.iter().all(|it| it.name.as_str().starts_with(STEM))
        {
            all.variables.append(&mut own.variables);
            all.equation.extend([own.equation.take()]);
            *expr = result.take();
        }
    });
    all
}

/// `place` says which operand of an operation must be a variable, if any.
pub(super) fn name_operands(program: &mut Program, place: &dyn Fn(&Operation) -> Option<usize>) {
    let mut count = 0;
    program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => {
            let Some((operation, operands)) = Operation::of(expr) else { return };
            let Some(at) = place(operation).filter(|at| operands[*at].as_var().is_none()) else {
                return;
            };
            count += 1;
            let (name, mut operands) = (Name::new(&format!("{STEM}{count}")), operands.to_vec());
            let value = std::mem::replace(&mut operands[at], Expr::var(name));
            let definition = Equation::define(name, value);
            *expr = Expr::local(vec![VarDecl::new(name)], definition, operation.on(operands));
        }
        TermMut::Equation(whole) => {
            let (EquationKind::Automaton(automaton), mut outer) =
                (&mut whole.kind, Block::default())
            else {
                return;
            };
            for State { body, until, unless, .. } in &mut automaton.states {
                for (transitions, scope) in [(until, body), (unless, &mut outer)] {
                    for Block { variables, equation } in
                        transitions.iter_mut().map(|it| operands_of(&mut it.guard))
                    {
                        scope.variables.extend(variables);
                        scope.equation.extend([equation]);
                    }
                }
            }
            *whole =
                Equation::local(outer.variables, Equation::all([outer.equation, whole.take()]));
        }
    });
}
