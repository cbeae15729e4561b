//! The edits that take parts out of a program, or put plainer things in their place.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use syncsmith_lang::Name;

use crate::meaning::Value;
use crate::tree::*;
use crate::walk::{Part, PartMut};

impl Program {
    /// With these items in place of each of the parts that are so numbered.
    pub(crate) fn replacing(&self, parts: &[usize], by: &dyn Fn(&Item) -> Vec<Item>) -> Self {
        const MARK: u32 = u32::MAX;
        let mut program = self.clone();
        let splice = |items: &mut Vec<Item>| {
            *items = items
                .drain(..)
                .flat_map(|it| if it.span.end == MARK { by(&it) } else { vec![it] })
                .collect();
        };
        program.rewrite(&mut |part, number| {
            if let PartMut::Item(item) = part {
                item.blocks.iter_mut().for_each(splice);
                item.span.end = if parts.contains(&number) { MARK } else { 0 };
            }
        });
        program.bodies_mut().for_each(|it| splice(&mut it.items));
        program
    }
}

impl Item {
    /// The equations that take the place of a block, and nothing for a claim.
    pub(crate) fn plainer(&self, block: usize) -> Vec<Self> {
        match self.kind {
            ItemKind::Branch { .. } | ItemKind::Frame(_) => self.blocks[block].clone(),
            _ => Vec::new(),
        }
    }
}

/// A literal for an expression, its base for a type, and a branch for a block. A variable whose type
/// is its own base goes altogether.
pub fn without(program: &Program, types: &[Option<Type>], parts: &[usize]) -> Program {
    let (all, mut plainer) = (program.all(), program.clone());
    let is_gone = |it: &&Variable| {
        let is_its = |number: &usize| matches!(all.get(*number), Some(Part::Type(ty)) if std::ptr::eq(*ty, &it.ty));
        let base = parts.iter().copied().find(is_its).and_then(|it| types[it].as_ref());
        base.is_some_and(|base| base.to_string() == it.ty.to_string())
    };
    let gone = Vec::from_iter(program.variables().filter(is_gone).map(|it| it.name));
    let is_chosen = |number: usize| {
        parts.contains(&number) || all[number].named().is_some_and(|it| gone.contains(&it))
    };
    plainer.rewrite(&mut |part, number| match (
        part,
        types[number].as_ref().filter(|_| is_chosen(number)),
    ) {
        (PartMut::Expr(expr), Some(ty)) => *expr = program.zero(ty).unwrap_or(expr.clone()),
        (PartMut::Type(own), Some(ty)) => *own = ty.clone(),
        (PartMut::Item(item), _) => item.span.end = u32::from(parts.contains(&number)),
        _ => {}
    });
    let is_marked = |it: &Part<'_>| matches!(it, Part::Item(item) if item.span.end == 1);
    let marked = Vec::from_iter(
        plainer.all().iter().enumerate().filter(|it| is_marked(it.1)).map(|it| it.0),
    );
    gone.into_iter().fold(plainer.replacing(&marked, &|item| item.plainer(0)), undeclared)
}

/// Without any term or variable of which the type holds one of these.
pub fn without_types(program: &Program, types: &[Option<Type>], doomed: &[Type]) -> Program {
    let is_doomed =
        |number: usize| types[number].as_ref().is_some_and(|it| program.holds_any(it, doomed));
    let (mut around, mut users) = (Vec::new(), Vec::new());
    let mut number = 0;
    program.walk(&mut |_, depth| {
        around.truncate(depth);
        users.extend(around.last().copied().filter(|it| is_doomed(number) && !is_doomed(*it)));
        around.push(number);
        number += 1;
    });
    let mut plainer = program.clone();
    plainer.rewrite(&mut |part, number| match (
        part,
        types[number].as_ref().filter(|_| users.contains(&number)),
    ) {
        // An assumption or a predicate that is false would leave no run.
        (PartMut::Expr(expr), Some(Type::Bool)) => *expr = Op::Bool(true).on([]),
        (PartMut::Expr(expr), Some(ty)) => *expr = program.zero(ty).unwrap_or(expr.clone()),
        _ => {}
    });
    let holds = |it: &&Variable| {
        program.base(&it.ty, &|_| false).is_some_and(|it| program.holds_any(&it, doomed))
    };
    let gone = program.variables().filter(holds).map(|it| it.name);
    pruned(gone.fold(pruned(plainer), undeclared))
}

/// Without a variable or a field, its equations, and the arguments for it. A node keeps one output.
pub fn undeclared(mut program: Program, name: Name) -> Program {
    fn undefine(items: &mut Vec<Item>, name: Name) {
        items.retain_mut(|item| {
            item.blocks.iter_mut().for_each(|it| undefine(it, name));
            match (&mut item.kind, item.operands.first_mut()) {
                (ItemKind::Define { names, .. }, Some(Expr { op: Op::List, operands, .. }))
                    if names.len() == operands.len() =>
                {
                    names
                        .iter()
                        .position(|it| *it == name)
                        .into_iter()
                        .for_each(|at| _ = operands.remove(at));
                    names.retain(|it| *it != name);
                    !names.is_empty()
                }
                (ItemKind::Define { names, .. } | ItemKind::Frame(names), _) => {
                    names.retain(|it| *it != name);
                    !names.is_empty()
                }
                (ItemKind::Branch { .. }, _) => item.blocks.iter().any(|it| !it.is_empty()),
                _ => true,
            }
        });
    }
    let mut lists = Vec::from_iter(program.nodes.iter_mut().map(|it| (it.name, &mut it.inputs)));
    for declaration in &mut program.types {
        match &mut declaration.form {
            Form::Record(fields) if fields.len() > 1 => lists.push((declaration.name, fields)),
            Form::Datatype(all) => {
                lists.extend(all.iter_mut().filter(|it| it.1.len() > 1).map(|it| (it.0, &mut it.1)))
            }
            _ => {}
        }
    }
    let take = |(owner, all): (Name, &mut Vec<Variable>)| {
        let at = all.iter().position(|it| it.name == name)?;
        all.remove(at);
        Some((owner, at))
    };
    let gone = Vec::from_iter(lists.into_iter().filter_map(take));
    program.rewrite(&mut |part, _| match part {
        PartMut::Expr(Expr { op, operands, .. }) => {
            let at = match op {
                Op::Call(callee) => gone.iter().find(|it| it.0 == *callee).map(|it| it.1),
                Op::Record(_, fields) => {
                    fields.iter().position(|it| *it == name).inspect(|at| _ = fields.remove(*at))
                }
                _ => None,
            };
            at.filter(|it| *it < operands.len()).into_iter().for_each(|at| _ = operands.remove(at));
        }
        PartMut::Item(item) if item.kind == ItemKind::Import => {
            item.operands.retain(|it| it.op != Op::Name(name))
        }
        _ => {}
    });
    program.nodes.iter_mut().for_each(|node| node.outputs.retain(|it| it.name != name));
    for body in program.bodies_mut() {
        body.locals.retain(|it| it.name != name);
        undefine(&mut body.items, name);
    }
    for node in program.nodes.iter_mut().filter(|it| it.outputs.is_empty()) {
        node.outputs.push(Variable::new(name, Type::Bool));
        node.body
            .iter_mut()
            .for_each(|it| it.items.insert(0, Item::define(name, Op::Bool(true).on([]))));
    }
    program
}

/// With only these values for the free constants and the inputs of the main node.
pub fn narrowed(program: &Program, samples: &BTreeMap<Name, Vec<Value>>) -> Program {
    let (main, mut narrow) = (program.main().map(|it| it.name), program.clone());
    let inputs =
        narrow.nodes.iter_mut().filter(|it| Some(it.name) == main).flat_map(|it| &mut it.inputs);
    let free = narrow
        .constants
        .locals
        .iter_mut()
        .filter(|it| program.constants.definition(it.name).is_none());
    for Variable { name, ty, .. } in inputs.chain(free) {
        let (base, own) = (program.base(ty, &|_| false), Name::numbered(name.as_str(), "_", 0));
        let equals = |it| Some(Binary::Equal.of(own.into(), program.literal(it, base.as_ref()?)?));
        let all = samples.get(name).into_iter().flatten().filter_map(equals);
        if let Some(predicate) = Binary::Or.between(all).filter(|_| *ty != Type::Bool) {
            *ty = Type::Refined(own, ty.clone().into(), predicate.into());
        }
    }
    narrow
}

pub fn used_names(program: &Program) -> FxHashSet<Name> {
    program.all().into_iter().filter_map(Part::named).collect()
}

/// Without the types and the nodes that nothing uses, but for the last node.
pub fn pruned(mut program: Program) -> Program {
    let (used, main) = (used_names(&program), program.nodes.last().map(|it| it.name));
    let count = program.nodes.len() + program.types.len();
    program.nodes.retain(|it| Some(it.name) == main || used.contains(&it.name));
    program.types.retain(|it| {
        used.contains(&it.name) || it.form.constructors().iter().any(|it| used.contains(&it.0))
    });
    if program.nodes.len() + program.types.len() == count { program } else { pruned(program) }
}
