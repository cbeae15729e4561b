//! Writes out the definitions that branches omit: the default, or else the last value.
//!
//! A default steps at every instant of its block, so it gets a variable of its own there.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Name, NameMap, NameSet};

use crate::Fault;
use crate::context::{Context, add_locals};

/// No automaton may have actions: what they omit cannot be written inside it.
pub fn complete(program: &mut Program, context: &mut Context) {
    for declaration in &mut program.declarations {
        let mut defaults = NameMap::default();
        declaration.blocks_mut(&mut |block, is_interface| {
            let named = name_defaults(block, &mut defaults, context);
            let all: Vec<_> = block.variables.iter().map(|variable| variable.name).collect();
            complete_branch(&mut block.equation, &all, &defaults);
            add_locals(block, named, is_interface);
        });
        declaration.rewrite(&mut |term| {
            match term {
                // With distinct names `rec` changes nothing, but it brings `last x` into scope.
                TermMut::Expr(Expr { kind: ExprKind::Let(binding, _), .. })
                | TermMut::Equation(Equation { kind: EquationKind::Let(binding, _), .. }) => {
                    binding.recursive |= !matches!(binding.equation.kind, EquationKind::Define(..));
                }
                TermMut::Equation(equation) => complete_branches(equation, &defaults),
                TermMut::Expr(_) => {}
            }
        });
    }
}

/// Takes the defaults out of a block's declarations, and returns equations for them.
fn name_defaults(
    block: &mut Block,
    defaults: &mut NameMap<Expr>,
    context: &mut Context,
) -> Vec<(VarDecl, Expr)> {
    let mut named = Vec::new();
    for variable in &mut block.variables {
        let Some(default) = variable.default.take() else { continue };
        if variable.init.is_some() && context.slips(Fault::LastBeatsDefault) {
            continue;
        }
        if default.is_literal() || context.slips(Fault::DefaultStepsInBranch) {
            defaults.insert(variable.name, default);
        } else {
            let name = context.names.derived(variable.name, "default");
            defaults.insert(variable.name, Expr::var(name));
            named.push((variable.like(name), default));
        }
    }
    named
}

fn complete_branch(body: &mut Equation, all: &[Name], defaults: &NameMap<Expr>) {
    let own = body.defined();
    if own == all {
        return;
    }
    let own: NameSet = own.into_iter().collect();
    let value = |name: Name| defaults.get(&name).cloned().unwrap_or_else(|| Expr::last(name));
    body.extend(
        all.iter()
            .filter(|name| !own.contains(name))
            .map(|&name| Equation::define(name, value(name))),
    );
}

fn complete_branches(equation: &mut Equation, defaults: &NameMap<Expr>) {
    match &mut equation.kind {
        // A definition written out inside could add a free variable, and so a cycle.
        EquationKind::Atomic(body) => *equation = body.take(),
        EquationKind::Automaton(automaton) => {
            let mut all: Vec<_> = automaton.states.iter().flat_map(State::defined).collect();
            all.sort();
            all.dedup();
            automaton
                .states
                .iter_mut()
                .for_each(|state| complete_branch(&mut state.body.equation, &all, defaults));
        }
        EquationKind::If(..) | EquationKind::Present { .. } | EquationKind::Match { .. } => {
            let all = equation.defined();
            TermMut::Equation(equation).children(&mut |child| {
                if let TermMut::Equation(body) = child {
                    complete_branch(body, &all, defaults);
                }
            });
        }
        EquationKind::Define(..)
        | EquationKind::And(_)
        | EquationKind::Local(_)
        | EquationKind::Let(..)
        | EquationKind::Reset { .. }
        | EquationKind::Assert(_) => {}
    }
}
