//! Drops equations, hoists them out of what is around them, and trims automata.

use std::collections::BTreeSet;

use syncsmith_lang::Type;
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::{Term, TermMut};

use crate::expressions::{pairs, plain_streams, simpler_arms};
use crate::search::{Search, Site};

/// How many of the equations inside another are tried in its place.
const MAX_HOISTED: usize = 12;

pub fn reduce(search: &mut Search<'_>) {
    search.each_term(|search, site, term| {
        let Term::Equation(equation) = term else { return false };
        let mut proposals = vec![Equation::default()];
        proposals.extend(hoisted(equation));
        proposals.extend(plainly_defined(search, site, equation));
        proposals.extend(reshaped(search, site, equation));
        proposals.into_iter().filter(|proposal| proposal != equation).any(|proposal| {
            search.edit_at(site, |term| {
                if let TermMut::Equation(equation) = term {
                    *equation = proposal;
                }
            })
        })
    });
}

fn scoped(block: &Block) -> Equation {
    Equation::local(block.variables.clone(), block.equation.clone())
}

/// The bodies of a control structure.
fn bodies(equation: &Equation) -> Vec<Equation> {
    let mut bodies = Vec::new();
    match &equation.kind {
        EquationKind::Automaton(automaton) => {
            bodies.extend(automaton.states.iter().map(|state| scoped(&state.body)))
        }
        EquationKind::And(_) | EquationKind::Local(_) | EquationKind::Let(..) => {}
        _ => Term::Equation(equation).children(&mut |child| {
            if let Term::Equation(body) = child {
                bodies.push(body.clone());
            }
        }),
    }
    bodies
}

/// The bodies, then the bodies of those, and so on.
fn hoisted(equation: &Equation) -> Vec<Equation> {
    let mut found = bodies(equation);
    let mut next = 0;
    while next < found.len() && found.len() < MAX_HOISTED {
        found.extend(bodies(&found[next]));
        next += 1;
    }
    found
}

/// The same variables, each defined by a constant, an input or a delay.
fn plainly_defined(search: &Search<'_>, site: Site, equation: &Equation) -> Vec<Equation> {
    let types = search.types(search.best.program.declarations[site.declaration].name());
    let streams = |name| Some((name, plain_streams(search, site, types?.get(&name)?)));
    let choices: Option<Vec<_>> = equation.defined().into_iter().map(streams).collect();
    let is_plain = matches!(equation.kind, EquationKind::Define(Pattern::Var(..), _));
    let choices = choices.filter(|choices| !is_plain && choices.len() <= 3).unwrap_or_default();
    let nth = |n: usize| {
        choices.iter().filter_map(move |(name, streams)| {
            Some(Equation::define(*name, streams.get(n).or(streams.last())?.clone()))
        })
    };
    (0..choices.iter().map(|(_, streams)| streams.len()).max().unwrap_or(0))
        .map(|n| Equation::all(nth(n)))
        .collect()
}

fn reshaped(search: &Search<'_>, site: Site, equation: &Equation) -> Vec<Equation> {
    let mut proposals: Vec<Equation> = match &equation.kind {
        EquationKind::And(parts) => fewer_parts(parts),
        EquationKind::Define(pattern, value) => opened(pattern, value).into_iter().collect(),
        EquationKind::Let(binding, body) => {
            let variables = binding.equation.defined().into_iter().map(VarDecl::new).collect();
            vec![Equation::local(
                variables,
                Equation::all([binding.equation.clone(), (**body).clone()]),
            )]
        }
        EquationKind::Present { cases, otherwise } => match &cases[..] {
            [only] => vec![
                EquationKind::If(
                    only.guard.clone(),
                    Box::new(only.body.clone()),
                    otherwise.clone(),
                )
                .into(),
            ],
            _ => (0..cases.len())
                .flat_map(|index| [(index, &**otherwise), (index, &cases[index].body)])
                .map(|(index, otherwise)| {
                    let cases = [&cases[..index], &cases[index + 1..]].concat();
                    EquationKind::Present { cases, otherwise: Box::new(otherwise.clone()) }.into()
                })
                .collect(),
        },
        EquationKind::Match { subject, arms } => simpler_arms(arms)
            .into_iter()
            .map(|arms| EquationKind::Match { subject: subject.clone(), arms }.into())
            .collect(),
        EquationKind::Automaton(automaton) => smaller_automata(automaton)
            .into_iter()
            .map(|smaller| EquationKind::Automaton(Box::new(smaller)).into())
            .collect(),
        _ => Vec::new(),
    };
    if matches!(equation.kind, EquationKind::Match { .. } | EquationKind::Automaton(_)) {
        // What fails in a branch or a state often fails under a plain `if` or `reset`.
        let bodies = bodies(equation);
        proposals
            .extend(bodies.iter().map(|body| Equation::reset(body.clone(), Expr::bool(false))));
        for input in search.inputs_of_type(site.declaration, &Type::Bool).into_iter().take(2) {
            let branch = |body: &Equation| Box::new(body.clone());
            proposals
                .extend(bodies.iter().map(|body| Equation::reset(body.clone(), input.clone())));
            proposals.extend(
                pairs(&bodies)
                    .map(|(a, b)| EquationKind::If(input.clone(), branch(a), branch(b)).into()),
            );
        }
    }
    proposals
}

/// Long lists lose halves, quarters and so on; single equations go when their own turn comes.
fn fewer_parts(parts: &[Equation]) -> Vec<Equation> {
    let sizes = std::iter::successors(Some(parts.len() / 2), |size| Some(size / 2))
        .take_while(|&size| size > 1)
        .take(3);
    let without = |start: usize, size: usize| {
        Equation::all([&parts[..start], &parts[parts.len().min(start + size)..]].concat())
    };
    sizes
        .flat_map(|size| (0..parts.len()).step_by(size).map(move |start| without(start, size)))
        .collect()
}

/// A definition with its tuple split, or with the scope of its value moved around it.
fn opened(pattern: &Pattern, value: &Expr) -> Option<Equation> {
    let define = |pattern: &Pattern, value: &Expr| {
        Equation::from(EquationKind::Define(pattern.clone(), value.clone()))
    };
    match (pattern, &value.kind) {
        (Pattern::Tuple(patterns), ExprKind::Tuple(values)) => Some(Equation::all(
            patterns.iter().zip(values).map(|(pattern, value)| define(pattern, value)),
        )),
        (_, ExprKind::Let(binding, result)) => {
            let variables = binding.equation.defined().into_iter().map(VarDecl::new).collect();
            Some(Equation::local(
                variables,
                Equation::all([binding.equation.clone(), define(pattern, result)]),
            ))
        }
        (_, ExprKind::Local(block, result)) => Some(Equation::local(
            block.variables.clone(),
            Equation::all([block.equation.clone(), define(pattern, result)]),
        )),
        _ => None,
    }
}

fn smaller_automata(automaton: &Automaton) -> Vec<Automaton> {
    let mut proposals = Vec::new();
    let mut propose = |change: &dyn Fn(&mut Automaton)| {
        let mut copy = automaton.clone();
        change(&mut copy);
        proposals.push(copy);
    };
    let count = automaton.states.len();
    for (index, state) in automaton.states.iter().enumerate() {
        if count > 1 {
            propose(&|a| remove_state(a, index, None));
            // What was reached through it may then be reached at once.
            let next = state.transitions().filter_map(|it| automaton.state_index(it.target.name));
            let heirs = next.take(3).chain((1..count.min(4)).map(|step| (index + step) % count));
            for heir in BTreeSet::from_iter(heirs.filter(|it| *it != index)) {
                propose(&|a| remove_state(a, index, Some(heir)));
            }
        }
        for position in 0..state.unless.len() {
            propose(&|a| _ = a.states[index].unless.remove(position));
            propose(&|a| a.states[index].unless[position].resets = true);
        }
        for position in 0..state.until.len() {
            propose(&|a| _ = a.states[index].until.remove(position));
            propose(&|a| a.states[index].until[position].resets = true);
        }
        for position in 0..state.params.len() {
            propose(&|a| {
                a.states[index].params.remove(position);
                a.targets_mut(&mut |target| {
                    if target.name == state.name && position < target.arguments.len() {
                        target.arguments.remove(position);
                    }
                });
            });
        }
    }
    propose(&|a| a.states.iter_mut().for_each(|state| state.until.append(&mut state.unless)));
    for state in automaton.initial.iter().flat_map(|initial| initial.parts().1) {
        propose(&|a| a.initial = Some(InitialState::State(state.clone())));
        propose(&|a| {
            let position = a.state_index(state.name).unwrap_or(0);
            a.states.rotate_left(position);
            a.initial = None;
        });
    }
    propose(&|a| a.initial = None);
    proposals
}

/// Transitions to the state go to its `heir`, or go with it. A state with no body leaves its own
/// transitions to the heir too.
fn remove_state(automaton: &mut Automaton, index: usize, heir: Option<usize>) {
    let name = automaton.states[index].name;
    if let Some(heir) = heir {
        if automaton.states[index].body.equation.is_empty() {
            let State { unless, until, .. } = automaton.states[index].clone();
            automaton.states[heir].unless.extend(unless);
            automaton.states[heir].until.extend(until);
        }
        let (heir, arity) = (automaton.states[heir].name, automaton.states[heir].params.len());
        automaton.targets_mut(&mut |target| {
            if target.name == name {
                target.name = heir;
                target.arguments.resize(arity, Expr::int(0));
            }
        });
    }
    automaton.states.remove(index);
    for state in &mut automaton.states {
        state.unless.retain(|transition| transition.target.name != name);
        state.until.retain(|transition| transition.target.name != name);
    }
    // A first state with parameters needs arguments from somewhere.
    let first = &automaton.states[0];
    if automaton.initial.is_none() && !first.params.is_empty() {
        let arguments = vec![Expr::int(0); first.params.len()];
        automaton.initial = Some(InitialState::State(StateRef::new(first.name, arguments)));
    }
}
