//! Replaces each call by a copy of the callee's body.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Name, NameMap, NameSet};

use crate::Fault;
use crate::context::Context;
use crate::equivalences::split;

/// The callees stay, so that any of them can still be run.
pub fn inline(program: &mut Program, context: &mut Context) {
    let mut constants = NameSet::default();
    let mut callees: NameMap<Node> = NameMap::default();
    for declaration in &mut program.declarations {
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let ExprKind::Call { callee, argument } = &mut expr.kind
            {
                let copy = fresh_copy(&callees[callee], &constants, context);
                *expr = instance(copy, argument.take(), context);
            }
        });
        match declaration {
            Declaration::Node(node) => _ = callees.insert(node.name, node.clone()),
            Declaration::Constant(constant) => _ = constants.insert(constant.name),
            Declaration::Type(_) => {}
        }
    }
}

fn fresh_copy(node: &Node, constants: &NameSet, context: &mut Context) -> Node {
    let mut copy = node.clone();
    let mut renamed: NameMap<Name> = NameMap::default();
    copy.rename_variables(&mut |name| {
        if !constants.contains(name) {
            *name = *renamed.entry(*name).or_insert_with(|| context.names.fresh(*name));
        }
    });
    copy
}

/// The arguments become equations of their own, outside any branch or reset of the callee.
fn instance(node: Node, argument: Expr, context: &Context) -> Expr {
    let mut body = match node.body {
        Body::Expr(result) => result,
        Body::Returns(Block { variables, equation }) => {
            let results = variables.iter().map(|output| Expr::var(output.name)).collect();
            Expr::local(variables, equation, Expr::tuple(results))
        }
    };
    let arguments = split(Pattern::vars(node.params.iter().map(|param| param.name)), argument);
    if context.slips(Fault::ArgumentsByName) {
        arguments.parts().iter().for_each(|argument| substitute(&mut body, argument));
    }
    Expr::local(node.params, arguments, body)
}

fn substitute(body: &mut Expr, definition: &Equation) {
    let EquationKind::Define(Pattern::Var(name, _), value) = &definition.kind else { return };
    TermMut::Expr(body).rewrite(&mut |term| match term {
        TermMut::Expr(expr) if expr.kind == ExprKind::Var(*name) => *expr = value.clone(),
        _ => {}
    });
}
