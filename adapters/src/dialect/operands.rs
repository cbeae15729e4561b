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

/// Whether an operation's operand, at this position, must be a variable.
type Test<'t> = &'t dyn Fn(&Operation, usize, &Expr) -> bool;

pub(super) fn name_operands(program: &mut Program, must_be_named: Test<'_>) {
    let mut count = 0;
    program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => {
            let Some((operation, operands)) = Operation::of(expr) else { return };
            let is_named = |at: &usize| {
                operands[*at].as_var().is_none() && must_be_named(operation, *at, &operands[*at])
            };
            let places = Vec::from_iter((0..operands.len()).filter(is_named));
            if places.is_empty() {
                return;
            }
            let (mut operands, mut named) = (operands.to_vec(), Block::default());
            for at in places {
                count += 1;
                let name = Name::new(&format!("{STEM}{count}"));
                let value = std::mem::replace(&mut operands[at], Expr::var(name));
                named.variables.push(VarDecl::new(name));
                named.equation.extend([Equation::define(name, value)]);
            }
            *expr = Expr::local(named.variables, named.equation, operation.on(operands));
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
