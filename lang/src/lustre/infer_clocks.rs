//! The clocks of variables that are declared without one.

use crate::ast::*;
use crate::clocks::{Clock, Clocks};
use crate::cursor::Parsed;
use crate::limits::recurse;
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet};

const MAX_ROUNDS: usize = 50;

/// A variable gets the clock of its definition, as in the Lustre paper. With `is_by_use`, as in
/// Heptagon, one that has none by then gets the clock of a place where it is read.
pub(super) fn infer_clocks(program: &mut Program, is_by_use: bool, statics: &[Span]) -> Parsed<()> {
    if !program.has_clocks() {
        return Ok(());
    }
    let mut clocks = Clocks::with_statics(program, statics);
    for declaration in &mut program.declarations {
        infer(declaration, &mut clocks, is_by_use);
        refuse_slow_automata(declaration, &clocks)?;
    }
    Ok(())
}

/// Heptagon and Vélus run an automaton on the clock of what it defines. Ours step at every instant.
fn refuse_slow_automata(declaration: &Declaration, clocks: &Clocks) -> Parsed<()> {
    let mut slow = None;
    declaration.terms(&mut |term| {
        term.walk(&mut |term| {
            if let Term::Equation(it @ Equation { kind: EquationKind::Automaton(_), .. }) = term {
                let mut defined = it.defined_at().into_iter();
                slow = slow.or(defined.find(|(name, _)| clocks.of_variable(*name).is_some()));
            }
        })
    });
    slow.map_or(Ok(()), |(name, span)| {
        let message =
            format!("automata on a slower clock are not supported, and `{name}` is on one");
        Err(Diagnostic::new(ErrorKind::Unsupported, span, message))
    })
}

/// Clocks only get slower from round to round, so this finds the paper's least solution.
fn infer(declaration: &mut Declaration, clocks: &mut Clocks, is_by_use: bool) {
    clocks.enter(declaration);
    let (mut inferred, mut declared) = (NameMap::default(), NameSet::default());
    declaration.each_declared(&mut |variable| _ = declared.insert(variable.name));
    declared.retain(|name| !clocks.is_static(*name));
    for _ in 0..MAX_ROUNDS {
        let known = inferred.len();
        for by_use in [false].into_iter().chain(is_by_use.then_some(true)) {
            if inferred.len() > known {
                break;
            }
            each_definition(declaration, &mut |pattern, value| {
                let mut found = Vec::new();
                match pattern.names()[..] {
                    _ if !by_use => found = clocks.of_results(pattern, value),
                    [name] => demands(clocks, value, clocks.of_variable(name), &mut found),
                    _ => demands(clocks, value, None, &mut found),
                }
                for (name, sampler) in found {
                    let is_open = declared.contains(&name) && clocks.of_variable(name).is_none();
                    if is_open && sampler.variable != name {
                        clocks.declare(&VarDecl { clock: Some(sampler), ..VarDecl::new(name) });
                        inferred.insert(name, sampler);
                    }
                }
            });
        }
        if inferred.len() == known {
            break;
        }
    }
    let settle = |variable: &mut VarDecl| {
        variable.clock = variable.clock.or(inferred.get(&variable.name).copied())
    };
    declaration.blocks_mut(&mut |block, _| block.variables.iter_mut().for_each(settle));
    if let Declaration::Node(node) = declaration {
        node.params.iter_mut().for_each(settle);
        clocks.update(node);
    }
}

fn each_definition(declaration: &Declaration, visit: &mut dyn FnMut(&Pattern, &Expr)) {
    declaration.terms(&mut |term| {
        term.walk(&mut |term| {
            if let Term::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) =
                term
            {
                visit(pattern, value);
            }
        });
    });
}

/// The variables that must be on a slower clock than the base one, if `expr` is to be on `clock`.
fn demands(clocks: &Clocks, expr: &Expr, clock: Clock, found: &mut Vec<(Name, Sampler)>) {
    recurse(|| match &expr.kind {
        ExprKind::Var(name) => found.extend(clock.map(|sampler| (*name, sampler))),
        ExprKind::When { stream, clock: sampler, .. } => {
            demands(clocks, stream, clocks.of(sampler), found)
        }
        ExprKind::Merge { clock: sampler, arms } => {
            demands(clocks, sampler, clock, found);
            for (tag, arm) in arms {
                let own = sampler.as_var().map(|variable| Sampler { variable, tag: *tag });
                demands(clocks, arm, own, found);
            }
        }
        ExprKind::Call { callee, argument, .. } => {
            let Some(interface) = clocks.interface(*callee) else { return };
            let is_on_base = interface.outputs.iter().all(|output| output.1.is_none());
            let base = clock.filter(|_| is_on_base).or(clocks.of_call(*callee, argument).flatten());
            for (own, (_, input)) in interface.arguments(argument).iter().zip(&interface.inputs) {
                let wanted = interface.instantiate(*input, base, argument, &[]).flatten();
                demands(clocks, own, wanted, found);
            }
        }
        ExprKind::Unary(..)
        | ExprKind::Binary(..)
        | ExprKind::If(..)
        | ExprKind::Fby(..)
        | ExprKind::Arrow(..)
        | ExprKind::Pre(_)
        | ExprKind::Annotated(..) => {
            let clock = clock.or(clocks.of(expr));
            Term::Expr(expr).children(&mut |child| {
                if let Term::Expr(operand) = child {
                    demands(clocks, operand, clock, found);
                }
            })
        }
        ExprKind::Tuple(parts) => parts.iter().for_each(|part| demands(clocks, part, clock, found)),
        _ => {}
    })
}
