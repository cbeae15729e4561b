//! `let` before a state's `do`. Our tree has one block for a state, so what `let` binds joins it.

use super::Parser;
use crate::Name;
use crate::ast::*;
use crate::walk::{Term, TermMut};

/// Renames throughout a block and the transitions that see its variables.
fn rename(block: &mut Block, until: &mut [Transition], from: Name, to: Name) {
    let rule = &mut |name: &mut Name| *name = if *name == from { to } else { *name };
    let mut whole: Equation = EquationKind::Local(Box::new(std::mem::take(block))).into();
    TermMut::Equation(&mut whole).rename_variables(rule);
    if let EquationKind::Local(renamed) = whole.kind {
        *block = *renamed;
    }
    for Transition { guard, action, target, .. } in until {
        let terms = target.arguments.iter_mut().chain([guard]).map(TermMut::Expr);
        terms.chain([TermMut::Equation(action)]).for_each(|term| term.rename_variables(rule));
    }
}

impl Parser<'_> {
    /// The variables of a block see each other, so one that would hide another is renamed.
    pub(super) fn declare_lets(
        &mut self,
        lets: Vec<Binding>,
        block: &mut Block,
        until: &mut [Transition],
    ) {
        for Binding { recursive, mut equation } in lets.into_iter().rev() {
            let defined = equation.defined_at();
            let is_used = |name: &Name| {
                defined.iter().any(|(own, _)| own == name)
                    || Term::Equation(&equation).mentions(*name)
            };
            let hiding: Vec<_> = block.variables.iter().map(|it| it.name).filter(is_used).collect();
            for name in hiding {
                rename(block, until, name, self.names().fresh(name));
            }
            for (mut name, span) in defined.into_iter().rev() {
                // Without `rec`, the equation reads the outer variable of that name.
                if !recursive && Term::Equation(&equation).mentions(name) {
                    let (outer, own) = (name, self.names().fresh(name));
                    rename_definitions(&mut equation, outer, own);
                    rename(block, until, outer, own);
                    name = own;
                }
                block.variables.insert(0, VarDecl { span, ..VarDecl::new(name) });
            }
            block.equation = Equation::all([equation, block.equation.take()]);
        }
    }
}

fn rename_definitions(equation: &mut Equation, from: Name, to: Name) {
    if !equation.defined().contains(&from) {
        return;
    }
    if let EquationKind::Define(pattern, _) = &mut equation.kind {
        return pattern
            .rename_variables(&mut |name| *name = if *name == from { to } else { *name });
    }
    TermMut::Equation(equation).children(&mut |child| {
        if let TermMut::Equation(inner) = child {
            rename_definitions(inner, from, to);
        }
    });
}
