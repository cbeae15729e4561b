//! Lustre's declarations come in any order. In our tree each sees only those before it.

use crate::ast::*;
use crate::data::each_own_name;
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet, Role};

/// The constants and the nodes that a declaration uses, each with whether it is a node.
pub(super) fn uses(declaration: &Declaration) -> Vec<(Name, bool)> {
    let (mut own, mut used) = (NameSet::default(), Vec::new());
    declaration.each_declared(&mut |variable| _ = own.insert(variable.name));
    declaration.terms(&mut |term| {
        term.walk(&mut |term| match term {
            Term::Expr(Expr { kind: ExprKind::Var(name), .. }) if !own.contains(name) => {
                used.push((*name, false))
            }
            Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
                each_own_name(&mut { *callee }, Role::Node, &mut |name, role| {
                    used.extend((role == Role::Node).then_some((*name, true)))
                })
            }
            _ => {}
        });
    });
    used.reverse();
    used
}

/// Types first, and then the order of the file as far as uses allow.
pub(super) fn callees_first(declarations: Vec<Declaration>) -> Result<Program, Diagnostic> {
    let (mut ordered, values): (Vec<_>, Vec<_>) =
        declarations.into_iter().partition(|d| matches!(d, Declaration::Type(_)));
    let mut positions = [NameMap::default(), NameMap::default()];
    for (position, declaration) in values.iter().enumerate() {
        let is_node = matches!(declaration, Declaration::Node(_));
        if positions[usize::from(is_node)].insert(declaration.name(), position).is_some() {
            return Err(Diagnostic::new(
                ErrorKind::Definition,
                declaration.span(),
                format!("`{}` is declared twice", declaration.name()),
            ));
        }
    }
    let mut waiting: Vec<_> = values.into_iter().map(Some).collect();
    let mut is_placed = vec![false; waiting.len()];
    for root in 0..waiting.len() {
        let mut path: Vec<_> = waiting[root]
            .take()
            .map(|declaration| (root, uses(&declaration), declaration))
            .into_iter()
            .collect();
        while let Some((position, mut needs, declaration)) = path.pop() {
            let Some((name, is_node)) = needs.pop() else {
                is_placed[position] = true;
                ordered.push(declaration);
                continue;
            };
            let span = declaration.span();
            path.push((position, needs, declaration));
            let Some(&needed) =
                positions[usize::from(is_node)].get(&name).filter(|&&needed| !is_placed[needed])
            else {
                continue;
            };
            match waiting[needed].take() {
                Some(next) => path.push((needed, uses(&next), next)),
                None => {
                    return Err(Diagnostic::new(
                        ErrorKind::Unsupported,
                        span,
                        format!("recursive definitions are not supported (`{name}`)"),
                    ));
                }
            }
        }
    }
    Ok(Program { declarations: ordered })
}
