//! Static scheduling, in the form of section 6.2: first `xᵢ = vᵢ fby nxᵢ`, then the other
//! equations, each after those that it reads.
//!
//! Equations on a cycle keep their order: a fixpoint must still solve those.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Name, NameMap, NameSet};

use crate::Fault;
use crate::context::Context;

/// The program must be in normal form.
pub fn schedule(program: &mut Program, context: &mut Context) {
    for declaration in &mut program.declarations {
        context.enter(declaration);
        let Declaration::Node(node) = declaration else { continue };
        node.rewrite(&mut |term| {
            let TermMut::Equation(
                equation @ Equation {
                    kind:
                        EquationKind::If(..)
                        | EquationKind::Present { .. }
                        | EquationKind::Match { .. }
                        | EquationKind::Reset { .. },
                    ..
                },
            ) = term
            else {
                return;
            };
            TermMut::Equation(equation).children(&mut |child| {
                if let TermMut::Equation(body) = child {
                    schedule_body(body, context);
                }
            });
        });
        match &mut node.body {
            Body::Returns(outputs) => schedule_body(&mut outputs.equation, context),
            Body::Expr(Expr { kind: ExprKind::Local(block, _), .. }) => {
                schedule_block(block, context)
            }
            Body::Expr(_) => {}
        }
    }
}

fn schedule_body(body: &mut Equation, context: &mut Context) {
    let mut block = match body.take() {
        Equation { kind: EquationKind::Local(block), .. } => *block,
        equation => Block { variables: Vec::new(), equation },
    };
    schedule_block(&mut block, context);
    *body = Equation::local(block.variables, block.equation);
}

/// The operand of an equation that is a delay.
fn next_value(equation: &mut Equation) -> Option<&mut Expr> {
    match &mut equation.kind {
        EquationKind::Define(
            _,
            Expr { kind: ExprKind::Pre(next) | ExprKind::Fby(_, next), .. },
        ) => Some(next),
        _ => None,
    }
}

fn schedule_block(block: &mut Block, context: &mut Context) {
    let (mut delays, mut others) = (Vec::new(), Vec::new());
    for mut equation in block.equation.take().into_parts() {
        if next_value(&mut equation).is_some() {
            delays.push(equation)
        } else {
            others.push(equation)
        }
    }
    let memories: NameSet = delays.iter().flat_map(Equation::defined).collect();
    // What each memory is updated with, in the order of the updates.
    let mut updated: NameMap<Name> = NameMap::default();
    for delay in &mut delays {
        let own = delay.defined();
        let Some(value) = next_value(delay) else { continue };
        let next = match value.kind {
            ExprKind::Var(name)
                if updated.contains_key(&name) && context.slips(Fault::WriteBeforeRead) =>
            {
                updated[&name]
            }
            // Memories are updated in place, so one that another reads is copied first.
            ExprKind::Var(name) if !memories.contains(&name) => name,
            _ => {
                let variable = context.variable("next", context.clock_of(value));
                let name = variable.name;
                block.variables.push(variable);
                others.push(Equation::define(name, value.take()));
                name
            }
        };
        *value = Expr::var(next);
        updated.extend(own.first().filter(|_| own.len() == 1).map(|&memory| (memory, next)));
    }
    block.equation = Equation::all(delays.into_iter().chain(in_order(others)));
}

/// The variables that an equation reads without a delay.
fn needs(term: Term<'_>, visit: &mut dyn FnMut(Name)) {
    match term {
        Term::Expr(Expr { kind: ExprKind::Var(name), .. }) => visit(*name),
        Term::Expr(Expr { kind: ExprKind::Pre(_) | ExprKind::Fby(..), .. }) => {}
        _ => term.children(&mut |child| needs(child, visit)),
    }
}

fn in_order(equations: Vec<Equation>) -> Vec<Equation> {
    let mut graph = DiGraph::<(), ()>::new();
    let mut writers: NameMap<NodeIndex> = NameMap::default();
    for equation in &equations {
        let vertex = graph.add_node(());
        writers.extend(equation.defined().into_iter().map(|name| (name, vertex)));
    }
    for (reader, equation) in equations.iter().enumerate() {
        needs(Term::Equation(equation), &mut |name| {
            if let Some(&writer) = writers.get(&name) {
                graph.add_edge(NodeIndex::new(reader), writer, ());
            }
        });
    }
    let mut equations = equations;
    let mut ordered = Vec::new();
    for mut component in kosaraju_scc(&graph) {
        component.sort();
        ordered.extend(component.into_iter().map(|vertex| equations[vertex.index()].take()));
    }
    ordered
}
