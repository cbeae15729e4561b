//! Reductions on variables: dead ones, outputs, declarations and inlining.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::is_library;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Case, Name, NameSet};

use crate::search::Search;
use crate::tidy::Usage;

/// Removes the definitions that no output needs.
pub fn remove_dead(declaration: &mut Declaration) {
    let outputs: NameSet = match &*declaration {
        Declaration::Node(Node { body: Body::Returns(outputs), .. }) => {
            outputs.variables.iter().map(|v| v.name).collect()
        }
        _ => NameSet::default(),
    };
    loop {
        let read = Usage::of(declaration).read;
        let mut changed = false;
        declaration.rewrite(&mut |term| {
            let TermMut::Equation(equation) = term else { return };
            let is_dead = |name: &Name| !outputs.contains(name) && !read.contains(name);
            if !equation.is_empty() && equation.defined().iter().all(is_dead) {
                (*equation, changed) = (Equation::default(), true);
            }
        });
        if !changed {
            return;
        }
    }
}

pub fn drop_dead_code(search: &mut Search<'_>) {
    search.edit(|case| {
        let own = case.program.declarations.iter_mut().filter(|it| !is_library(it.name()));
        own.for_each(remove_dead)
    });
}

/// The variables that a declaration declares or defines, in order.
fn declared(declaration: &Declaration) -> Vec<Name> {
    let mut names = Vec::new();
    if let Declaration::Node(node) = declaration {
        names.extend(node.input_names());
    }
    declaration
        .clone()
        .blocks_mut(&mut |block, _| names.extend(block.variables.iter().map(|v| v.name)));
    declaration.terms(&mut |term| {
        term.walk(&mut |term| {
            if let Term::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) = term {
                names.extend(pattern.names());
            }
        });
    });
    let mut seen = NameSet::default();
    names.retain(|name| seen.insert(*name));
    names
}

/// Lets `reduce` work on every variable, with the name of its node.
fn each_variable(search: &mut Search<'_>, mut reduce: impl FnMut(&mut Search<'_>, Name, Name)) {
    let own = search.best.program.declarations.iter().filter(|it| !is_library(it.name()));
    for declaration in own.cloned().collect::<Vec<_>>() {
        for variable in declared(&declaration) {
            if search.is_late() {
                return;
            }
            reduce(search, declaration.name(), variable);
        }
    }
}

fn within(case: &mut Case, name: Name, change: impl FnOnce(&mut Declaration)) {
    let is_wanted = |d: &&mut Declaration| d.name() == name && !matches!(d, Declaration::Type(_));
    case.program.declarations.iter_mut().rfind(is_wanted).map(change);
}

/// Takes a variable's declaration out of its block.
fn undeclare(declaration: &mut Declaration, name: Name) -> Option<VarDecl> {
    let mut found = None;
    declaration.blocks_mut(&mut |block, _| {
        if let Some(position) = block.variables.iter().position(|variable| variable.name == name) {
            found.get_or_insert_with(|| block.variables.remove(position));
        }
    });
    found
}

/// Adds variables to the block just inside a node's outputs.
pub fn declare_at_top(outputs: &mut Block, variables: Vec<VarDecl>) {
    match &mut outputs.equation.kind {
        EquationKind::Local(block) => _ = block.variables.splice(..0, variables),
        _ => outputs.equation = Equation::local(variables, outputs.equation.take()),
    }
}

/// Rewrites `= e` as `returns (result) result = e`, with the equations of a `where` beside it.
fn as_returns(node: &mut Node) -> &mut Block {
    if let Body::Expr(result) = &mut node.body {
        let name = Name::new("result");
        let mut block = Block::default();
        if let ExprKind::Let(binding, inner) = &mut result.kind {
            block.variables = binding.equation.defined().into_iter().map(VarDecl::new).collect();
            block.equation = binding.equation.take();
            *result = inner.take();
        }
        block.equation.extend([Equation::define(name, result.take())]);
        let equation = Equation::local(block.variables, block.equation);
        node.body = Body::Returns(Block { variables: vec![VarDecl::new(name)], equation });
    }
    match &mut node.body {
        Body::Returns(outputs) => outputs,
        Body::Expr(_) => unreachable!("the body was rewritten above"),
    }
}

/// Makes one variable the only output of its node, so that what comes after it can go.
pub fn expose(search: &mut Search<'_>) {
    each_variable(search, |search, node, variable| {
        let zero =
            search.types(node).and_then(|types| search.best.program.zero(types.get(&variable)?));
        // Out of a branch, it needs a value for the instants of the other branches.
        for default in [None, zero] {
            let expose = |declaration: &mut Declaration| {
                let Declaration::Node(node) = declaration else { return };
                as_returns(node);
                let Some(mut output) = undeclare(declaration, variable) else { return };
                output.default = output.default.or(default);
                if let Declaration::Node(node) = declaration {
                    let outputs = as_returns(node);
                    let others = std::mem::replace(&mut outputs.variables, vec![output]);
                    declare_at_top(outputs, others);
                }
                remove_dead(declaration);
            };
            if search.edit(|case| within(case, node, expose)) {
                break;
            }
        }
    });
}

pub fn simplify_declarations(search: &mut Search<'_>) {
    let changes: [fn(&mut VarDecl); 4] =
        [|v| v.clock = None, |v| v.default = None, |v| v.init = None, |v| v.ty = None];
    each_variable(search, |search, node, variable| {
        for change in changes {
            let apply = |variables: &mut [VarDecl]| {
                variables.iter_mut().filter(|v| v.name == variable).for_each(change)
            };
            search.edit(|case| {
                within(case, node, |declaration| {
                    declaration.blocks_mut(&mut |block, _| apply(&mut block.variables));
                    if let Declaration::Node(node) = declaration {
                        apply(&mut node.params);
                    }
                });
            });
        }
        // An output needs no `local`, and one outer block is shorter than two.
        for as_output in [true, false] {
            search.edit(|case| {
                within(case, node, |declaration| move_out(declaration, variable, as_output))
            });
        }
    });
    let nodes = search.best.program.nodes().map(|node| node.name).filter(|it| !is_library(*it));
    for node in nodes.collect::<Vec<_>>() {
        search.edit(|case| {
            case.program.nodes_mut().filter(|n| n.name == node).for_each(|n| n.atomic = false)
        });
        search.edit(|case| {
            case.program.nodes_mut().filter(|n| n.name == node).for_each(|n| _ = as_returns(n))
        });
    }
}

fn move_out(declaration: &mut Declaration, variable: Name, as_output: bool) {
    let moved = undeclare(declaration, variable);
    if let Declaration::Node(Node { body: Body::Returns(outputs), .. }) = declaration {
        if as_output {
            outputs.variables.extend(moved)
        } else {
            declare_at_top(outputs, moved.into_iter().collect())
        }
    }
}

/// Replaces a variable by its definition. Copies `x = y` go the other way too: `y` becomes `x`.
pub fn inline(search: &mut Search<'_>) {
    each_variable(search, |search, node, variable| {
        for renames in [false, true] {
            search.edit(|case| {
                within(case, node, |declaration| substitute(declaration, variable, renames))
            });
        }
    });
}

fn substitute(declaration: &mut Declaration, variable: Name, renames: bool) {
    let mut value = None;
    declaration.rewrite(&mut |term| {
        if let TermMut::Equation(equation) = term
            && let EquationKind::Define(Pattern::Var(name, _), own) = &mut equation.kind
            && *name == variable
            && value.is_none()
        {
            value = Some(own.take());
            *equation = Equation::default();
        }
    });
    match value {
        Some(Expr { kind: ExprKind::Var(source), .. }) if renames => {
            // The source's `init` or `default` may be what matters, so it takes the copy's place.
            let source_declaration = undeclare(declaration, source);
            declaration.blocks_mut(&mut |block, _| {
                if let (Some(own), Some(source)) =
                    (block.variables.iter_mut().find(|v| v.name == variable), &source_declaration)
                {
                    *own = VarDecl { name: variable, ..source.clone() };
                }
            });
            declaration.terms_mut(&mut |term| {
                term.rename_variables(&mut |name| {
                    *name = if *name == source { variable } else { *name }
                })
            });
        }
        Some(value) if !renames => {
            declaration.rewrite(&mut |term| match term {
                TermMut::Expr(expr) if expr.kind == ExprKind::Var(variable) => {
                    *expr = value.clone()
                }
                _ => {}
            });
            undeclare(declaration, variable);
        }
        _ => {}
    }
}
