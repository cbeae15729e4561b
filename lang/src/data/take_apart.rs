//! Takes a variable apart once, where an expansion would do so for each of many reads.

use super::{Operation, Read, WIDE, close, is_library};
use crate::ast::*;
use crate::check::resolve;
use crate::walk::{Term, TermMut};
use crate::{Name, NameMap, NameSupply};

/// Variables, each with its clock.
type Visible = NameMap<Option<Sampler>>;

/// The variable that it reads a part of, the operation, and the variable's width and the part's position.
fn as_read(expr: &Expr) -> Option<(Name, &'static Operation, usize, usize)> {
    let (operation, [whole]) = Operation::of(expr)? else { return None };
    let Read::Fixed { width, position } = operation.read()? else { return None };
    Some((whole.as_var()?, operation, width, position))
}

/// In the order of their names, each with one of its reads and its width.
fn often_read(term: Term<'_>) -> Vec<(Name, &'static Operation, usize)> {
    let mut reads = NameMap::default();
    term.walk(&mut |term| {
        let Term::Expr(expr) = term else { return };
        if let Some((name, operation, width, _)) = as_read(expr) {
            reads.entry(name).or_insert((0, operation, width)).0 += 1;
        }
    });
    reads.retain(|_, (count, _, width)| *count * (*width + WIDE) > 2 * WIDE * WIDE);
    let mut reads = Vec::from_iter(reads.into_iter().map(|(name, it)| (name, it.1, it.2)));
    reads.sort_by_key(|it| it.0);
    reads
}

/// Has the term read new variables, and gives those with their equations.
fn parts_for(mut term: TermMut<'_>, visible: &Visible, names: &mut NameSupply) -> Block {
    let (mut block, mut clocks) = (Block::default(), Visible::default());
    // Each round reaches one level further into nested values.
    loop {
        let mut parts = NameMap::default();
        for (whole, operation, width) in often_read(term.as_term()) {
            let Some(&clock) = visible.get(&whole).or(clocks.get(&whole)) else { continue };
            let own = Vec::from_iter((1..width).map(|_| names.derived(whole, "part")));
            clocks.extend(own.iter().map(|name| (*name, clock)));
            block.variables.extend(own.iter().map(|name| VarDecl { clock, ..VarDecl::new(*name) }));
            let pattern = operation.mark().on_patterns(own.iter().copied().map(Pattern::var));
            block.equation.extend([EquationKind::Define(pattern, Expr::var(whole)).into()]);
            parts.insert(whole, own);
        }
        if parts.is_empty() {
            return block;
        }
        term.reborrow().rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let Some((whole, _, _, position)) = as_read(expr)
                && let Some(part) = parts.get(&whole).and_then(|own| own.get(position - 1))
            {
                expr.kind = ExprKind::Var(*part);
            }
        });
    }
}

fn in_equation(equation: &mut Equation, visible: &Visible, names: &mut NameSupply) {
    let parts = parts_for(TermMut::Equation(equation), visible, names);
    *equation = Equation::local(parts.variables, Equation::all([parts.equation, equation.take()]));
}

fn in_expr(expr: &mut Expr, visible: &Visible, names: &mut NameSupply) {
    let parts = parts_for(TermMut::Expr(expr), visible, names);
    *expr = Expr { span: expr.span, ..Expr::local(parts.variables, parts.equation, expr.take()) };
}

fn declared(variables: &[VarDecl]) -> Visible {
    variables.iter().map(|it| (it.name, it.clock)).collect()
}

fn in_binding(binding: &mut Binding, names: &mut NameSupply) -> Visible {
    let own = Visible::from_iter(binding.equation.defined().into_iter().map(|it| (it, None)));
    in_equation(&mut binding.equation, &own, names);
    own
}

/// Takes apart the variables that the term itself declares.
fn in_scope(mut term: TermMut<'_>, names: &mut NameSupply) {
    term.reborrow()
        .blocks(&mut |it| in_equation(&mut it.equation, &declared(&it.variables), names));
    match term {
        TermMut::Expr(Expr { kind: ExprKind::Local(block, result), .. }) => {
            in_expr(result, &declared(&block.variables), names)
        }
        TermMut::Expr(Expr { kind: ExprKind::Let(binding, result), .. }) => {
            in_expr(result, &in_binding(binding, names), names)
        }
        TermMut::Equation(Equation { kind: EquationKind::Let(binding, body), .. }) => {
            in_equation(body, &in_binding(binding, names), names)
        }
        _ => {}
    }
}

/// None if no variable is read often, or if the program's scopes are wrong.
pub(super) fn taken_apart(program: &Program) -> Option<Program> {
    let is_worth_it = |declaration: &Declaration| {
        let mut has_reads = false;
        if !is_library(declaration.name()) {
            declaration.terms(&mut |term| has_reads |= !often_read(term).is_empty());
        }
        has_reads
    };
    let mut program = program.declarations.iter().any(is_worth_it).then(|| program.clone())?;
    let (names, mut constants) = (&mut resolve(&mut program).ok()?.supply, Visible::default());
    for declaration in &mut program.declarations {
        match (is_worth_it(declaration), declaration) {
            (_, Declaration::Constant(constant)) => _ = constants.insert(constant.name, None),
            (true, Declaration::Node(node)) => {
                node.rewrite(&mut |term| in_scope(term, names));
                let mut outer = constants.clone();
                outer.extend(declared(&node.params).into_iter().chain(declared(node.outputs())));
                match &mut node.body {
                    Body::Expr(result) => in_expr(result, &outer, names),
                    Body::Returns(outputs) => in_equation(&mut outputs.equation, &outer, names),
                }
            }
            _ => {}
        }
    }
    close(&mut program);
    Some(program)
}
