//! Replaces each call by a copy of the callee's body.

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Name, NameMap, NameSet};

use crate::Fault;
use crate::context::Context;
use crate::equivalences::split;

/// The callees stay, so that any of them can still be run.
///
/// So do calls that involve a clock: a body has no way to run on one.
pub fn inline(program: &mut Program, context: &mut Context) {
    let mut constants = NameSet::default();
    let mut callees: NameMap<Node> = NameMap::default();
    // Nothing can call it.
    let last = program.declarations.last().map(Declaration::name);
    for declaration in &mut program.declarations {
        context.enter(declaration);
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let ExprKind::Call { callee, argument, restart } = &mut expr.kind
                && !context.has_clocked_interface(*callee)
                && restart
                    .iter()
                    .chain([&*argument])
                    .all(|operand| context.clock_of(operand).is_none())
            {
                let copy = fresh_copy(&callees[callee], &constants, context);
                *expr = instance(copy, argument.take(), restart.take(), context);
            }
        });
        match declaration {
            Declaration::Node(node) if Some(node.name) != last => {
                callees.insert(node.name, node.clone());
            }
            Declaration::Constant(constant) => _ = constants.insert(constant.name),
            _ => {}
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
fn instance(node: Node, argument: Expr, restart: Option<Box<Expr>>, context: &mut Context) -> Expr {
    let inputs = node.input_names();
    let mut body = match node.body {
        Body::Expr(result) => result,
        Body::Returns(Block { variables, equation }) => {
            let results = variables.iter().map(|output| Expr::var(output.name)).collect();
            Expr::local(variables, equation, Expr::tuple(results))
        }
    };
    let mut arguments = split(Pattern::vars(node.params.iter().map(|param| param.name)), argument);
    if context.slips(Fault::ArgumentsByName) {
        arguments.parts().iter().for_each(|argument| substitute(&mut body, argument));
    }
    let Some(condition) = restart else { return Expr::local(node.params, arguments, body) };
    // The parameters' last values are the callee's memory, and the arguments' is not.
    let outer: Vec<_> = node.params.iter().map(|_| context.variable("argument", None)).collect();
    let renamed: NameMap<Name> = inputs.into_iter().zip(outer.iter().map(|v| v.name)).collect();
    let copies = Equation::all(
        node.params
            .iter()
            .map(|param| Equation::define(param.name, Expr::var(renamed[&param.name]))),
    );
    TermMut::Equation(&mut arguments)
        .rename_variables(&mut |name| *name = renamed.get(name).copied().unwrap_or(*name));
    Expr::local(outer, arguments, Expr::reset(Expr::local(node.params, copies, body), *condition))
}

fn substitute(body: &mut Expr, definition: &Equation) {
    let EquationKind::Define(Pattern::Var(name, _), value) = &definition.kind else { return };
    TermMut::Expr(body).rewrite(&mut |term| match term {
        TermMut::Expr(expr) if expr.kind == ExprKind::Var(*name) => *expr = value.clone(),
        _ => {}
    });
}
