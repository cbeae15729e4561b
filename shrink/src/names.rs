//! Renaming: distinct names while the search runs, and short ones at its end.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Name, NameMap, NameSet, Role, data};

use crate::search::Search;

/// Without shadowing, reductions can move terms freely. A bug about names keeps its own.
pub fn make_distinct(search: &mut Search<'_>) {
    let mut candidate = search.best.clone();
    if let Some(typed) = search.typed.as_ref().filter(|typed| *typed.program() != candidate.program)
    {
        candidate.program = typed.program().clone();
        search.offer_at_any_cost(candidate);
    }
}

pub fn make_plain(search: &mut Search<'_>) {
    let mut candidate = search.best.clone();
    let globals: NameSet = candidate
        .program
        .declarations
        .iter()
        .filter(|d| matches!(d, Declaration::Constant(_)))
        .map(Declaration::name)
        .collect();
    let callees: Vec<_> = candidate
        .program
        .nodes()
        .map(|node| node.name)
        .filter(|name| *name != candidate.node && !data::is_library(*name))
        .collect();
    let callees: NameMap<Name> = numbered("f", &callees).collect();
    for node in candidate.program.nodes_mut().filter(|node| !data::is_library(node.name)) {
        plain_variables(node, &globals);
        node.name = callees.get(&node.name).copied().unwrap_or(node.name);
        node.rewrite(&mut |term| match term {
            TermMut::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
                data::each_own_name(callee, Role::Node, &mut |name, role| {
                    *name =
                        callees.get(name).copied().filter(|_| role == Role::Node).unwrap_or(*name)
                })
            }
            TermMut::Equation(Equation { kind: EquationKind::Automaton(automaton), .. }) => {
                plain_states(automaton)
            }
            _ => {}
        });
        if node.name == candidate.node {
            candidate.inputs.iter_mut().for_each(|trace| trace.names = node.input_names());
        }
    }
    if data::has_data(&candidate.program) {
        data::close(&mut candidate.program);
    }
    if candidate != search.best {
        search.offer_at_any_cost(candidate);
    }
    one_by_one(search);
}

/// Shortens the names that are left, so that any long one which stays is one that matters.
fn one_by_one(search: &mut Search<'_>) {
    let (mut names, mut taken) = (Vec::new(), NameSet::default());
    for declaration in &mut search.best.program.clone().declarations {
        declaration.each_name(&mut |name, role| {
            taken.insert(*name);
            let is_long = name.as_str().trim_end_matches(|c: char| c.is_ascii_digit()).len() > 1;
            if is_long && *name != search.best.node && !names.contains(&(*name, role)) {
                names.push((*name, role));
            }
        });
    }
    let mut constructors =
        (1..).map(|number| format!("K{number}")).filter(|it| !taken.contains(&Name::new(it)));
    for (old, role) in names {
        let new = match role {
            Role::Variable => "v".to_owned(),
            Role::Node => "f".to_owned(),
            Role::Type => "t".to_owned(),
            Role::Constructor | Role::State => constructors.next().unwrap_or_default(),
        };
        let mut candidate = search.best.clone();
        candidate.respell(&|name, own| {
            if (name, own) == (old.as_str(), role) { new.clone() } else { name.to_owned() }
        });
        search.offer_at_any_cost(candidate);
    }
}

/// `x` for a single name, and else `x1`, `x2`, ...
fn numbered(prefix: &str, names: &[Name]) -> impl Iterator<Item = (Name, Name)> {
    let plain = move |index: usize| {
        if names.len() == 1 {
            Name::new(prefix)
        } else {
            Name::new(&format!("{prefix}{}", index + 1))
        }
    };
    names.iter().enumerate().map(move |(index, &name)| (name, plain(index)))
}

fn plain_variables(node: &mut Node, globals: &NameSet) {
    let outputs =
        if matches!(node.body, Body::Returns(_)) { node.output_names() } else { Vec::new() };
    let mut renamed: NameMap<Name> =
        numbered("i", &node.input_names()).chain(numbered("o", &outputs)).collect();
    let mut seen = globals.clone();
    let mut locals = Vec::new();
    node.rename_variables(&mut |name| {
        locals.extend((!renamed.contains_key(name) && seen.insert(*name)).then_some(*name))
    });
    renamed.extend(numbered("x", &locals));
    node.rename_variables(&mut |name| *name = renamed.get(name).copied().unwrap_or(*name));
}

fn plain_states(automaton: &mut Automaton) {
    let letters = ('A'..='Z').map(|letter| Name::new(letter.encode_utf8(&mut [0; 4])));
    let renamed: NameMap<Name> =
        automaton.states.iter().map(|state| state.name).zip(letters).collect();
    if renamed.len() == automaton.states.len() {
        automaton.states.iter_mut().for_each(|state| state.name = renamed[&state.name]);
        automaton.targets_mut(&mut |target| {
            target.name = renamed.get(&target.name).copied().unwrap_or(target.name)
        });
    }
}
