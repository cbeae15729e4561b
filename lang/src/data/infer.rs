//! Settles the operations of a program whose types are not declared, by the kernel's own inference.
//!
//! Each round settles those whose operands have known shapes, which shows more types. A node that is
//! left with pending ones gets the types of its callers' arguments, and a copy for each set of those.

use rustc_hash::FxHashMap;

use super::table::each_own_name;
use super::{Operation, Pending, Record, close_within_limits, is_library, is_list};
use crate::ast::*;
use crate::check::Typed;
use crate::cursor::Parsed;
use crate::walk::{Term, TermMut};
use crate::{Diagnostic, ErrorKind, Name, NameSupply, Role, Type};

const MAX_ROUNDS: usize = 2_000;

/// A call: its declaration, its place and its callee.
type Site = (Name, u32, u32, Name);

/// The types of each call's arguments.
fn argument_types(program: &Program) -> Parsed<FxHashMap<Site, Vec<Type>>> {
    let mut types = Typed::without_data(program)?.abbreviated_types()?.into_iter();
    let (mut sites, mut call) = (FxHashMap::default(), None);
    for declaration in &program.declarations {
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                let Term::Expr(expr) = term else { return };
                // A call's argument comes right after it.
                sites.extend(call.take().zip(types.next()).map(|(site, ty)| match ty {
                    Type::Tuple(parts) if is_list(&ty) => (site, parts),
                    Type::Unit => (site, Vec::new()),
                    ty => (site, vec![ty]),
                }));
                if let ExprKind::Call { callee, .. } = expr.kind {
                    call = Some((declaration.name(), expr.span.start, expr.span.end, callee));
                }
            })
        });
    }
    Ok(sites)
}

fn first_pending(declaration: &Declaration) -> Option<Span> {
    let mut found = None;
    declaration.terms(&mut |term| {
        term.walk(&mut |term| {
            if let Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, span }) = term {
                found = found.or(Pending::named(*callee).map(|_| *span));
            }
        })
    });
    found
}

/// Visits each call of the program's own declarations, with the types of its arguments.
fn each_call(
    program: &mut Program,
    types: &FxHashMap<Site, Vec<Type>>,
    visit: &mut dyn FnMut(&mut Expr, &[Type]),
) {
    for declaration in program.declarations.iter_mut().filter(|it| !is_library(it.name())) {
        let name = declaration.name();
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let ExprKind::Call { callee, .. } = expr.kind
                && let Some(types) = types.get(&(name, expr.span.start, expr.span.end, callee))
            {
                visit(expr, types);
            }
        });
    }
}

fn settle(
    program: &mut Program,
    types: &FxHashMap<Site, Vec<Type>>,
    records: &[Record],
) -> Parsed<bool> {
    let widths: FxHashMap<_, _> =
        program.nodes().map(|it| (it.name, it.output_names().len())).collect();
    let mut outcome = Ok(false);
    each_call(program, types, &mut |expr, types| {
        let ExprKind::Call { callee, argument, .. } = &mut expr.kind else { return };
        let Some(pending) = Pending::named(*callee) else { return };
        let width = if let Pending::Iterate(it) = pending { widths.get(&it.node) } else { None };
        let outputs = vec![Type::Variable(0); width.copied().unwrap_or(1)];
        let whole = [Type::product(types.to_vec())];
        let types = if argument.components().len() == 1 { &whole } else { types };
        match pending.settle(argument.components(), types, &outputs, records) {
            Ok(settled) => {
                *callee = settled.operation.name();
                **argument = Expr::tuple(settled.operands);
                outcome = outcome.clone().map(|_| true);
            }
            Err(Some(message)) => {
                outcome = Err(Diagnostic::new(ErrorKind::Type, expr.span, message))
            }
            Err(None) => {}
        }
    });
    outcome
}

/// None if a part is left open, unless `is_last_resort` makes that part of a structure an `int`.
fn known(ty: &Type, is_last_resort: bool) -> Option<Type> {
    match ty.in_full() {
        Type::Variable(_) => None,
        Type::Tuple(parts) => {
            let part = |part| known(part, is_last_resort).or(is_last_resort.then_some(Type::Int));
            parts.iter().map(part).collect::<Option<_>>().map(Type::Tuple)
        }
        _ => Some(ty.clone()),
    }
}

/// States the types that its callers give. None if nothing calls it, and false if they give none.
fn specialise(
    program: &mut Program,
    position: usize,
    types: &FxHashMap<Site, Vec<Type>>,
    (names, is_last_resort): (&mut NameSupply, bool),
) -> Option<bool> {
    let Declaration::Node(original) = program.declarations[position].clone() else {
        return Some(false);
    };
    let mut copies: Vec<Node> = Vec::new();
    each_call(program, types, &mut |expr, types| {
        let ExprKind::Call { callee, .. } = &mut expr.kind else { return };
        let inputs = match (Operation::named(*callee), Pending::named(*callee)) {
            (Some(Operation::Iterate(it)), _) => it.inputs(types),
            (_, Some(_)) => Vec::new(),
            _ if original.params.len() == 1 => vec![Type::product(types.to_vec())],
            _ => types.to_vec(),
        };
        each_own_name(callee, Role::Node, &mut |name, role| {
            if (*name, role) == (original.name, Role::Node) {
                let mut params = original.params.clone();
                for (param, ty) in params.iter_mut().zip(&inputs) {
                    param.ty = known(ty, is_last_resort).or(param.ty.take());
                }
                if copies.iter().all(|copy| copy.params != params) {
                    let name =
                        if copies.is_empty() { original.name } else { names.fresh(original.name) };
                    copies.push(Node { name, params: params.clone(), ..original.clone() });
                }
                *name = copies
                    .iter()
                    .find(|copy| copy.params == params)
                    .map_or(*name, |copy| copy.name);
            }
        });
    });
    let is_changed = copies.len() > 1 || copies.first()?.params != original.params;
    program.declarations.splice(position..=position, copies.into_iter().map(Declaration::Node));
    Some(is_changed)
}

/// Gives the places of the nodes that are left out, since no call gives their sizes.
pub(crate) fn infer(program: &mut Program, records: &[Record]) -> Parsed<Vec<Span>> {
    let (mut names, mut left_out) = (NameSupply::default(), Vec::new());
    program
        .declarations
        .iter_mut()
        .for_each(|it| it.each_name(&mut |name, _| _ = names.reserve(*name)));
    let main = program.main_node().map(|node| node.name);
    // Closing drops a record that only pending operations use so far.
    let declared: Vec<_> =
        program.declarations.iter().filter(|it| is_library(it.name())).cloned().collect();
    for round in 0.. {
        program.declarations.extend(declared.iter().cloned());
        close_within_limits(program)?;
        let waiting = program.declarations.iter().enumerate().rev();
        let waiting: Vec<_> =
            waiting.filter_map(|(at, it)| Some((at, first_pending(it)?))).collect();
        let Some(&(_, latest)) = waiting.first() else { break };
        let types = argument_types(program)?;
        let mut has_changed = settle(program, &types, records)?;
        for (is_last_resort, &(position, _)) in
            [false, true].into_iter().flat_map(|it| std::iter::repeat(it).zip(&waiting))
        {
            if has_changed {
                break;
            }
            let declaration = &program.declarations[position];
            let (is_main, span) = (Some(declaration.name()) == main, declaration.span());
            has_changed = specialise(program, position, &types, (&mut names, is_last_resort))
                .unwrap_or_else(|| {
                    left_out.extend(
                        (!is_main).then(|| program.declarations.remove(position)).map(|_| span),
                    );
                    !is_main
                });
        }
        if !has_changed || round > MAX_ROUNDS {
            let message = "the size or the fields of this are not known: state the types of the node's inputs";
            return Err(Diagnostic::new(ErrorKind::Type, latest, message));
        }
    }
    Ok(left_out)
}
