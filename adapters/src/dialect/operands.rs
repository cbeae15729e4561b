//! Gives an equation of its own to each operand or result that a dialect wants as a variable.

use syncsmith_lang::Name;
use syncsmith_lang::ast::*;
use syncsmith_lang::data::Operation;
use syncsmith_lang::walk::TermMut;

/// How the new variables start. No Lustre that needs them has a prime in a name.
pub(super) const STEM: &str = "operand'";

/// Takes the variables that [`with_variables`] has made out of a guard, which can have none.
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
    with_variables(program, &mut |operation, operands| {
        let is_named = |at: &usize| {
            operands[*at].as_var().is_none() && must_be_named(operation, *at, &operands[*at])
        };
        let places = Vec::from_iter((0..operands.len()).filter(is_named));
        (!places.is_empty()).then_some(())?;
        let (mut operands, mut named) = (operands.to_vec(), Block::default());
        for at in places {
            count += 1;
            operands[at] = define(&mut named, format!("{STEM}{count}"), operands[at].take());
        }
        Some((named, operation.on(operands)))
    });
}

pub(super) fn define(block: &mut Block, name: String, value: Expr) -> Expr {
    let name = Name::new(&name);
    block.variables.push(VarDecl::new(name));
    block.equation.extend([Equation::define(name, value)]);
    Expr::var(name)
}

/// New variables for an operation, and what stands for it among them.
type Replace<'r> = &'r mut dyn FnMut(&Operation, &[Expr]) -> Option<(Block, Expr)>;

pub(super) fn with_variables(program: &mut Program, replace: Replace<'_>) {
    program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => {
            if let Some((named, result)) = Operation::of(expr).and_then(|it| replace(it.0, it.1)) {
                *expr = Expr::local(named.variables, named.equation, result);
            }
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
