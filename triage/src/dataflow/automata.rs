//! The variants of an automaton.

use syncsmith_lang::Type;
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;

use super::editor::Editor;
use super::respell::bodies;
use super::structures::{state, transition};

fn replace_equation(
    term: TermMut<'_>,
    by: impl FnOnce(&Equation) -> Option<Equation>,
) -> Option<()> {
    let TermMut::Equation(equation) = term else { return None };
    by(equation).map(|new| *equation = new)
}

fn automaton_in(term: TermMut<'_>) -> Option<&mut Automaton> {
    match term {
        TermMut::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
            Some(automaton)
        }
        _ => None,
    }
}

pub fn guards_in_body(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    for State { body, until, .. } in &mut automaton_in(term)?.states {
        for Transition { guard, .. } in until.iter_mut().filter(|it| !it.guard.is_literal()) {
            let name = editor.fresh("y");
            body.variables.push(VarDecl::new(name));
            body.equation
                .extend([Equation::define(name, std::mem::replace(guard, Expr::var(name)))]);
        }
    }
    Some(())
}

fn states_of(equation: &Equation) -> Option<Vec<Equation>> {
    matches!(equation.kind, EquationKind::Automaton(_)).then(|| bodies(equation))
}

pub fn automaton_as_if(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    replace_equation(term, |equation| {
        let bodies = states_of(equation)?;
        let [first, last] = [bodies.first()?, bodies.last()?].map(|body| Box::new(body.clone()));
        Some(EquationKind::If(editor.input(&Type::Bool, None)?, first, last).into())
    })
}

pub fn automaton_as_reset(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    replace_equation(term, |equation| {
        let body = states_of(equation)?.into_iter().max_by_key(|body| format!("{body:?}").len())?;
        Some(Equation::reset(body, editor.input(&Type::Bool, None)?))
    })
}

pub fn only_strong(_: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    automaton_in(term)?.states.iter_mut().for_each(|state| state.unless.append(&mut state.until));
    Some(())
}

/// A state that enters itself gets a twin, and the two enter each other.
pub fn unrolled(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    let automaton = automaton_in(term)?;
    let mut twins = Vec::new();
    for state in &mut automaton.states {
        let (own, twin) = (state.name, State { name: editor.fresh("Twin"), ..state.clone() });
        let loops = state.transitions_mut().filter(|it| it.target.name == own);
        if loops.map(|it| it.target.name = twin.name).count() > 0 {
            twins.push(twin);
        }
    }
    automaton.states.extend(twins);
    Some(())
}

pub fn first_state_by_default(_: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    automaton_in(term)?.initial.take().map(drop)
}

/// A new first state goes at once to the one that was given.
pub fn first_state_by_transition(editor: &mut Editor<'_>, term: TermMut<'_>) -> Option<()> {
    let automaton = automaton_in(term)?;
    let Some(InitialState::State(target)) = automaton.initial.clone() else { return None };
    let mut body = Equation::default();
    for name in automaton.states.iter().flat_map(State::defined) {
        if !body.defined().contains(&name) {
            body.extend([Equation::define(name, editor.zero_for(name)?)]);
        }
    }
    let entry = transition(Expr::bool(true), true, target.name);
    let unless = vec![Transition { target, ..entry }];
    automaton.states.insert(0, State { unless, ..state(editor.fresh("Start"), body) });
    automaton.initial = None;
    Some(())
}
