//! Reductions on nodes: running a callee directly, inlining calls and dropping parameters.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::resolve;
use syncsmith_lang::data::is_library;
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Case, Name, NameMap, Trace, Type, UnaryOp, Value};

use crate::search::{Search, change_at};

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

/// Drops one of a callee's two outputs, where each call takes only the other by `fst` or `snd`.
pub fn drop_projected_outputs(search: &mut Search<'_>) {
    let pairs =
        search.best.program.nodes().filter(|it| it.outputs().len() == 2 && !is_library(it.name));
    for name in pairs.map(|node| node.name).collect::<Vec<_>>() {
        for (projection, dropped) in [(UnaryOp::Fst, 1), (UnaryOp::Snd, 0)] {
            search.edit(|case| drop_output(&mut case.program, name, projection, dropped));
        }
    }
}

fn drop_output(program: &mut Program, name: Name, projection: UnaryOp, position: usize) {
    let mut is_projected = false;
    program.rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && let ExprKind::Unary(op, call) = &mut expr.kind
            && *op == projection
            && matches!(call.kind, ExprKind::Call { callee, .. } if callee == name)
        {
            (*expr, is_projected) = (call.take(), true);
        }
    });
    for node in program.nodes_mut().filter(|node| is_projected && node.name == name) {
        if let Body::Returns(Block { variables, equation }) = &mut node.body
            && position < variables.len()
        {
            let dropped = variables.remove(position).name;
            TermMut::Equation(equation).rewrite(&mut |term| {
                if let TermMut::Equation(own) = term
                    && matches!(own.kind, EquationKind::Define(Pattern::Var(x, _), _) if x == dropped)
                {
                    *own = Equation::default();
                }
            });
        }
    }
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
