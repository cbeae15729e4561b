//! Brings a program to the shape of GRust. Its only delay is `last`, each variable belongs to the whole
//! component, every branch defines the same ones, and something must read each.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::specialise;
use syncsmith_lang::lustre::{Unprintable, flattened};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Case, Name, NameMap, NameSet, data};

use crate::lacks::{has_memory, refuse};
use crate::zero::zero;

const UNTYPED: Unprintable = Unprintable("way to write an ill-typed program");

pub(super) fn lowered(mut program: Program) -> Result<Program, Unprintable> {
    refuse(&program, |term| match term {
        Term::Equation(Equation { kind: EquationKind::Present { cases, .. }, .. }) => {
            cases.iter().any(|it| has_memory(&program, &it.guard)).then_some("guards with memory")
        }
        _ => None,
    })?;
    let top = program.nodes().next_back().ok_or(UNTYPED)?.name;
    for node in program.nodes_mut().filter(|node| !data::is_library(node.name)) {
        node.stateful = true;
        replace_delays(node);
        node.rewrite(&mut nest_guards);
    }
    let case = Case { program: flattened(&program)?, node: top, inputs: Vec::new() };
    let typed = specialise(&case).map_err(|_| UNTYPED)?;
    let mut program = typed.clone();
    for node in program.nodes_mut().filter(|node| !data::is_library(node.name)) {
        reshape(node, &typed).ok_or(UNTYPED)?;
    }
    if data::has_data(&program) {
        data::close(&mut program);
    }
    Ok(program)
}

fn replace_delays(node: &mut Node) {
    let mut count = 0;
    let mut last_of = |stem: &str, init: Option<Expr>, value: Expr| {
        count += 1;
        let name = Name::new(&format!("{stem}'{count}"));
        let memory = VarDecl { init, ..VarDecl::new(name) };
        Expr::local(vec![memory], Equation::define(name, value), Expr::last(name))
    };
    node.rewrite(&mut |term| {
        let TermMut::Expr(expr) = term else { return };
        let (first, later) = match &mut expr.kind {
            ExprKind::Pre(value) => return *expr = last_of("delayed", None, value.take()),
            ExprKind::Fby(first, value) if first.is_literal() => {
                return *expr = last_of("delayed", Some(first.take()), value.take());
            }
            ExprKind::Fby(first, value) => (first.take(), last_of("delayed", None, value.take())),
            ExprKind::Arrow(first, later) => (first.take(), later.take()),
            _ => return,
        };
        let is_first = last_of("starts", Some(Expr::bool(true)), Expr::bool(false));
        *expr = Expr::if_then_else(is_first, first, later);
    });
}

fn nest_guards(term: TermMut<'_>) {
    if let TermMut::Equation(equation) = term
        && let EquationKind::Present { cases, otherwise } = &mut equation.kind
    {
        let nest = |otherwise, Guarded { guard, body }| {
            EquationKind::If(guard, Box::new(body), Box::new(otherwise)).into()
        };
        *equation = std::mem::take(cases).into_iter().rfold(otherwise.take(), nest);
    }
}

/// None if a type is not known.
fn reshape(node: &mut Node, program: &Program) -> Option<()> {
    let Body::Returns(Block { variables: outputs, equation }) = &mut node.body else { return None };
    let mut locals = Vec::new();
    TermMut::Equation(equation).rewrite(&mut |term| {
        let TermMut::Equation(own) = term else { return };
        match &mut own.kind {
            EquationKind::Local(block) => {
                locals.append(&mut block.variables);
                *own = block.equation.take();
            }
            EquationKind::Define(..) => part_outputs_from_locals(own, outputs, &mut locals),
            _ => {}
        }
    });
    // What a branch gives a variable that it does not define.
    let mut idle = NameMap::default();
    for variable in outputs.iter_mut().chain(&mut locals) {
        let (any, last) = (zero(program, variable.ty.as_ref()?)?, Expr::last(variable.name));
        if Term::Equation(equation).any(&mut |it| matches!(it, Term::Expr(it) if *it == last)) {
            variable.init.get_or_insert(any.clone());
        }
        idle.insert(variable.name, if variable.init.is_some() { last } else { any });
    }
    TermMut::Equation(equation).rewrite(&mut |term| complete_branches(term, &idle));
    let unread = unread(equation, node.params.iter().chain(&locals));
    if !unread.is_empty() {
        let name = Name::new("reads'all");
        let is_itself = |it| Expr::binary(BinaryOp::Eq, Expr::var(it), Expr::var(it));
        let and = |left, it| Expr::binary(BinaryOp::And, left, is_itself(it));
        equation.extend([Equation::define(name, unread.into_iter().fold(Expr::last(name), and))]);
        locals.push(VarDecl { init: Some(Expr::bool(true)), ..VarDecl::new(name) });
    }
    *equation = Equation::local(locals, equation.take());
    Some(())
}

/// An equation declares all of its variables or none, so an output among local ones becomes a copy.
fn part_outputs_from_locals(own: &mut Equation, outputs: &[VarDecl], locals: &mut Vec<VarDecl>) {
    let EquationKind::Define(pattern, _) = &mut own.kind else { return };
    let output = |name: Name| outputs.iter().find(|it| it.name == name);
    if pattern.names().into_iter().all(|name| output(name).is_some()) {
        return;
    }
    let mut copies = Vec::new();
    pattern.each_mut(&mut |part| {
        if let Pattern::Var(name, _) = part
            && let Some(output) = output(*name)
        {
            *name = Name::new(&format!("{name}'{}", locals.len()));
            locals.push(output.like(*name));
            copies.push(Equation::define(output.name, Expr::var(*name)));
        }
    });
    own.extend(copies);
}

fn complete_branches(term: TermMut<'_>, idle: &NameMap<Expr>) {
    let TermMut::Equation(equation) = term else { return };
    if equation.defined_by_branch().is_empty() {
        return;
    }
    let all = equation.defined();
    TermMut::Equation(equation).children(&mut |child| {
        let TermMut::Equation(body) = child else { return };
        let own = body.defined();
        let missing = all.iter().filter(|name| !own.contains(name));
        body.extend(missing.filter_map(|it| Some(Equation::define(*it, idle.get(it)?.clone()))));
    });
}

/// An argument does not count as read, since the component may ignore it.
fn unread<'v>(equation: &Equation, variables: impl Iterator<Item = &'v VarDecl>) -> Vec<Name> {
    fn note(term: Term<'_>, read: &mut NameSet) {
        match term {
            Term::Expr(Expr { kind: ExprKind::Var(name) | ExprKind::Last(name), .. }) => {
                read.insert(*name);
            }
            Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. })
                if !data::is_library(*callee) => {}
            _ => term.children(&mut |child| note(child, read)),
        }
    }
    let mut read = NameSet::default();
    note(Term::Equation(equation), &mut read);
    variables.map(|it| it.name).filter(|name| !read.contains(name)).collect()
}
