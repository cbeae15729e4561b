//! Writes the definitions that the branches of a control structure omit.

use syncsmith_lang::Name;
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;

use super::editor::Editor;
use super::terms::omitted;
use crate::{Label, Relation};

/// With the values that the omitted variables have anyway.
pub fn write_out(editor: &mut Editor<'_>, equation: &mut Equation) {
    let (defaults, inside) =
        (editor.defaults(), editor.survey.facts[editor.site][Relation::Inside]);
    // A default steps at every instant of its block, so it cannot move into a branch or a reset.
    let is_at_top = !inside.has(Label::Activation) && !inside.has(Label::Resettable);
    fill(equation, &mut |name| match defaults.get(&name) {
        None => Some(Expr::last(name)),
        Some(default) if default.is_literal() || default.as_var().is_some() => {
            Some(default.clone())
        }
        Some(default) => is_at_top.then(|| Expr::var(editor.named(default.clone()))),
    });
}

/// With constants, so that no last value or default is read.
pub fn write_constants(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    let TermMut::Equation(equation) = term else { return None };
    fill(equation, &mut |name| editor.zero_for(name));
    Some(())
}

fn fill(equation: &mut Equation, value: &mut dyn FnMut(Name) -> Option<Expr>) {
    let values: Vec<_> =
        omitted(equation).into_iter().filter_map(|name| Some((name, value(name)?))).collect();
    let complete = |body: &mut Equation, defined: Vec<Name>| {
        let missing = values.iter().filter(|(name, _)| !defined.contains(name));
        body.extend(missing.map(|(name, value)| Equation::define(*name, value.clone())));
    };
    match &mut equation.kind {
        // What an action omits cannot be written beside it.
        EquationKind::Automaton(automaton)
            if automaton.transitions().all(|it| it.action.is_empty()) =>
        {
            for state in &mut automaton.states {
                let defined = state.defined();
                complete(&mut state.body.equation, defined);
            }
        }
        EquationKind::If(..) | EquationKind::Present { .. } | EquationKind::Match { .. } => {
            TermMut::Equation(equation).children(&mut |child| {
                if let TermMut::Equation(body) = child {
                    complete(body, body.defined());
                }
            });
        }
        _ => {}
    }
}
