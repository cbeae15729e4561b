//! Reductions on nodes: running a callee directly, inlining calls and dropping parameters.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::resolve;
use syncsmith_lang::data::is_library;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Case, Name, NameMap, Trace, Type, UnaryOp, Value};

use crate::search::{Search, change_at};
use crate::variables::{declare_at_top, remove_dead};

/// Drops the declarations that nothing uses: all at once, or else one by one.
pub fn drop_idle(search: &mut Search<'_>) {
    let idle = search.idle.clone();
    let mut drop = |names: &[Name]| {
        search.edit(|case| case.program.declarations.retain(|it| !names.contains(&it.name())))
    };
    if !idle.is_empty() && !drop(&idle) {
        idle.chunks(1).for_each(|one| _ = drop(one));
    }
}

/// Tries each other node as the one to run, fed from the columns that there are.
pub fn hoist(search: &mut Search<'_>) {
    for node in
        search.best.program.nodes().filter(|it| !is_library(it.name)).cloned().collect::<Vec<_>>()
    {
        let signature = search.typed.as_ref().and_then(|typed| typed.signature(node.name));
        let Some(types) = signature.map(|signature| signature.inputs.clone()) else { continue };
        let inputs: Option<Vec<_>> =
            search.best.inputs.iter().map(|trace| borrowed_inputs(trace, &node, &types)).collect();
        let Some(inputs) = inputs.filter(|_| node.name != search.best.node) else { continue };
        search.edit(|case| {
            let position = case
                .program
                .declarations
                .iter()
                .position(|d| matches!(d, Declaration::Node(n) if *n == node));
            case.program.declarations.truncate(position.unwrap_or(0));
            case.program.declarations.push(Declaration::Node(Node {
                name: case.node,
                stateful: true,
                ..node
            }));
            case.inputs = inputs;
        });
    }
}

fn borrowed_inputs(trace: &Trace, node: &Node, types: &[Type]) -> Option<Trace> {
    let cell = |row: &[Value], position: usize, ty: &Type| {
        let has_type = |value: &&Value| {
            matches!(
                (value, ty),
                (Value::Bool(_), Type::Bool)
                    | (Value::Int(_), Type::Int | Type::Variable(_))
                    | (Value::Float(_), Type::Float)
            )
        };
        let candidates: Vec<_> = row.iter().filter(has_type).collect();
        candidates.get(position % candidates.len().max(1)).map(|&value| value.clone())
    };
    let row = |row: &Vec<Value>| {
        types.iter().enumerate().map(|(position, ty)| cell(row, position, ty)).collect()
    };
    Some(Trace {
        names: node.input_names(),
        rows: trace.rows.iter().map(row).collect::<Option<_>>()?,
    })
}

/// Replaces a call by the callee's body, which the other reductions can then merge with the caller.
pub fn inline_calls(search: &mut Search<'_>) {
    search.each_term(|search, site, term| {
        let Term::Expr(Expr { kind: ExprKind::Call { callee, argument, .. }, .. }) = term else {
            return false;
        };
        let Some(mut callee) =
            search.best.program.node(*callee).filter(|it| !is_library(it.name)).cloned()
        else {
            return false;
        };
        let Ok(mut names) =
            resolve(&mut search.best.program.clone()).map(|resolved| resolved.supply)
        else {
            return false;
        };
        let mut renamed = NameMap::default();
        let is_global = |name: &Name| {
            search
                .best
                .program
                .declarations
                .iter()
                .any(|d| matches!(d, Declaration::Constant(c) if c.name == *name))
        };
        callee.rename_variables(&mut |name| {
            if !is_global(name) {
                *name = *renamed.entry(*name).or_insert_with(|| names.fresh(*name));
            }
        });
        let instance = instance(callee, argument);
        search.edit(|case| {
            change_at(&mut case.program, site, |term| {
                if let TermMut::Expr(call) = term {
                    *call = instance;
                }
            });
        })
    });
}

/// One block of the parameters and the outputs. An argument that is a name is put in directly.
fn instance(mut callee: Node, argument: &Expr) -> Expr {
    let arguments = if callee.params.len() == 1 {
        std::slice::from_ref(argument)
    } else {
        argument.components()
    };
    let mut block = Block::default();
    for (param, argument) in std::mem::take(&mut callee.params).into_iter().zip(arguments) {
        match argument.kind {
            ExprKind::Var(source) if param.init.is_none() => {
                callee.rename_variables(&mut |name| {
                    *name = if *name == param.name { source } else { *name }
                });
            }
            _ => {
                block.equation.extend([Equation::define(param.name, argument.clone())]);
                block.variables.push(param);
            }
        }
    }
    let result = match callee.body {
        Body::Expr(result) => result,
        Body::Returns(Block { variables, equation }) => {
            let result =
                Expr::tuple(variables.iter().map(|output| Expr::var(output.name)).collect());
            block.variables.extend(variables);
            block.equation.extend([equation]);
            result
        }
    };
    Expr::local(block.variables, block.equation, result)
}

/// Makes an output of a callee its local variable, and takes it out of what each call defines.
pub fn drop_outputs(search: &mut Search<'_>) {
    let callees = search.best.program.nodes().filter(|it| !is_library(it.name));
    for (name, count) in Vec::from_iter(callees.map(|it| (it.name, it.outputs().len()))) {
        for position in (0..count).rev() {
            search.edit(|case| drop_output(&mut case.program, name, position));
        }
    }
}

fn drop_output(program: &mut Program, name: Name, position: usize) {
    let Some(Node { body: Body::Returns(outputs), .. }) = program
        .nodes_mut()
        .rfind(|node| node.name == name && node.outputs().len() > position.max(1))
    else {
        return;
    };
    let dropped = outputs.variables.remove(position);
    declare_at_top(outputs, vec![dropped]);
    program.declarations.iter_mut().filter(|it| it.name() == name).for_each(remove_dead);
    let is_call = |it: &Expr| matches!(it.kind, ExprKind::Call { callee, .. } if callee == name);
    program.rewrite(&mut |term| match term {
        TermMut::Expr(expr) => {
            if let ExprKind::Unary(UnaryOp::Fst | UnaryOp::Snd, call) = &mut expr.kind
                && is_call(call)
            {
                *expr = call.take();
            }
        }
        TermMut::Equation(equation) => {
            if let EquationKind::Define(pattern, call) = &mut equation.kind
                && let Pattern::Tuple(parts) = pattern
                && is_call(call)
                && position < parts.len()
            {
                parts.remove(position);
                if let [only] = &parts[..] {
                    *pattern = only.clone();
                }
            }
        }
    });
}

/// Drops the parameters of callees. Those of the node to run go with its inputs.
pub fn drop_parameters(search: &mut Search<'_>) {
    let callees: Vec<_> =
        search.best.program.nodes().map(|node| (node.name, node.params.len())).collect();
    for (name, count) in callees {
        if name != search.best.node && !is_library(name) {
            (0..count)
                .rev()
                .for_each(|position| _ = search.edit(|case| drop_parameter(case, name, position)));
        }
    }
}

pub fn drop_parameter(case: &mut Case, name: Name, position: usize) {
    let Some(node) =
        case.program.nodes_mut().rfind(|node| node.name == name && position < node.params.len())
    else {
        return;
    };
    let count = node.params.len();
    node.params.remove(position);
    case.program.rewrite(&mut |term| {
        if let TermMut::Expr(Expr { kind: ExprKind::Call { callee, argument, .. }, .. }) = term
            && *callee == name
        {
            let others = argument
                .components()
                .iter()
                .enumerate()
                .filter(|(index, _)| count > 1 && *index != position);
            **argument = Expr::tuple(others.map(|(_, other)| other.clone()).collect());
        }
    });
}
