//! Edits that give a whole program plainer types, which no edit of one term could do.

use syncsmith_lang::Name;

use crate::Specification;
use crate::tree::*;
use crate::walk::{Part, PartMut};

/// Puts an integer, a part of it, or a smaller one in place of one base type. The largest come first.
pub fn retyped(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let (program, types) = (specification.program(), specification.types());
    let mut all = Vec::new();
    for ty in types.iter().flatten() {
        let is_plain = matches!(ty, Type::Bool | Type::Int | Type::Open | Type::List(_));
        all.extend((!is_plain && !all.contains(&ty)).then_some(ty));
    }
    all.sort_by_key(|it| std::cmp::Reverse(Part::Type(it).all().len()));
    let old = *all.get(position)?;
    let smaller = match old {
        Type::Array(cell, _) => Some(Type::Array(cell.clone(), Expr::int(1).into())),
        Type::Machine(own) => Some(Type::Machine(Machine { width: 8, ..*own })),
        _ => None,
    };
    let fields = program.fields(old).into_iter().map(|it| it.1);
    let parts = old.components().into_iter().cloned().chain(fields);
    let others = [Type::Int].into_iter().chain(parts).chain(smaller).filter(|it| it != old);
    Some(others.map(|new| replaced(program, &types, old, &new)).collect())
}

/// Whether it takes any type, and gives that of an operand or of a declaration.
fn is_general(expr: &Expr, program: &Program) -> bool {
    use Op::*;
    match expr.op {
        Name(name) | Call(name) => program.constructor(name).is_none(),
        Last(_) | If | When | Pre | Arrow | Restart | Condact | Any | Choose | Ascribe => true,
        _ => is_read(expr),
    }
}

/// Whether it takes its first operand apart.
fn is_read(expr: &Expr) -> bool {
    matches!(expr.op, Op::Index | Op::Field(_) | Op::Match(_))
}

fn replaced(program: &Program, types: &[Option<Type>], old: &Type, new: &Type) -> Program {
    let (all, mut edited) = (program.all(), program.clone());
    let changed = |ty: &Type| ty.replaced(old, new);
    let is_like = |a: &Type, b: &Type| a.meet(b).is_some() && a.other_sizes(b).is_empty();
    edited.rewrite(&mut |part, number| {
        let Some(ty) = &types[number] else { return };
        // The types of its operands, which follow those that it states.
        let starts = all[number].children().into_iter().scan(number + 1, |next, it| {
            Some((it, std::mem::replace(next, *next + it.all().len())))
        });
        let operands = starts.filter(|it| matches!(it.0, Part::Expr(_))).map(|it| &types[it.1]);
        let operands = Vec::from_iter(operands.map(|it| it.clone().unwrap_or(Type::Open)));
        let is_old = |at: usize| operands.get(at) == Some(old);
        match part {
            PartMut::Type(own)
                if ty == old && !matches!(own, Type::Refined(..) | Type::History(_)) =>
            {
                let is_alias = matches!(program.form(own), Some(Form::Alias(_)));
                *own = if is_alias { own.clone() } else { new.clone() };
            }
            PartMut::Expr(expr) => {
                let is_lost = match expr.op {
                    Op::Binary(Binary::In) => is_old(1) || ty == old,
                    Op::Binary(Binary::Equal | Binary::Unequal) => false,
                    Op::Binary(_) | Op::Is(_) | Op::ToInt | Op::Extract(..) if is_old(0) => {
                        *new != Type::Int || ty == old || !matches!(expr.op, Op::Binary(_))
                    }
                    _ if is_read(expr) && is_old(0) => true,
                    _ => ty == old && !is_general(expr, program),
                };
                if !is_lost {
                    return;
                }
                let wanted = changed(ty);
                let kept = operands.iter().position(|it| is_like(&changed(it), &wanted));
                let plainer = kept.map(|at| expr.operands[at].clone());
                if let Some(plainer) = plainer.or_else(|| program.zero(&wanted)) {
                    *expr = plainer;
                }
            }
            _ => {}
        }
    });
    edited
}

/// Takes out one constructor, or one type parameter with the arguments for it.
pub fn declared(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let mut program = specification.program().clone();
    let constructors = program.types.iter().flat_map(|it| it.form.constructors()).map(|it| it.0);
    let owners = program.types.iter().map(|it| (it.name, &it.parameters));
    let owners = owners.chain(program.nodes.iter().map(|it| (it.name, &it.parameters)));
    let general = Vec::from_iter(owners.filter(|it| it.1.len() == 1).map(|it| (it.0, it.1[0])));
    match general.get(position) {
        Some(&(owner, parameter)) => instantiate(&mut program, owner, parameter),
        None => {
            let name = Vec::from_iter(constructors).get(position - general.len()).copied()?;
            drop_constructor(&mut program, name);
        }
    }
    Some(vec![program])
}

fn drop_constructor(program: &mut Program, name: Name) {
    for declaration in &mut program.types {
        if let Form::Enumeration(all) | Form::Datatype(all) = &mut declaration.form {
            all.retain(|it| it.0 != name);
        }
    }
    program.rewrite(&mut |part, _| {
        if let PartMut::Expr(Expr { op: Op::Match(patterns), operands, .. }) = part {
            while let Some(at) = patterns.iter().position(|it| it.names().contains(&name)) {
                patterns.remove(at);
                operands.remove(at + 1);
            }
        }
    });
}

/// With the first argument that is stated for it, or else with `int`.
fn instantiate(program: &mut Program, owner: Name, parameter: Name) {
    let (before, mut argument) = (program.clone(), None);
    let is_its =
        |name: Name| name == owner || before.constructor(name).is_some_and(|it| it.0.name == owner);
    program.rewrite(&mut |part, _| {
        let stated = match part {
            PartMut::Type(Type::Named(name, all)) if *name == owner => all,
            PartMut::Expr(expr) if Part::Expr(expr).named().is_some_and(is_its) => &mut expr.types,
            _ => return,
        };
        argument = argument.take().or(std::mem::take(stated).pop());
    });
    program.rewrite(&mut |part, _| match part {
        PartMut::Type(ty) if Part::Type(ty).named() == Some(parameter) => {
            *ty = argument.clone().unwrap_or(Type::Int)
        }
        _ => {}
    });
    let types = program.types.iter_mut().map(|it| (it.name, &mut it.parameters));
    let all = types.chain(program.nodes.iter_mut().map(|it| (it.name, &mut it.parameters)));
    all.filter(|it| it.0 == owner).for_each(|it| it.1.clear());
}
