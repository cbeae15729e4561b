//! The smallest specification of which something holds. Each question costs a run of a model checker,
//! so the edits that remove the most come first, and each takes with it whatever is then unused.

mod retype;

use rustc_hash::FxHashSet;
use syncsmith_lang::Name;

use crate::Specification;
use crate::edit::{pruned, undeclared, used_names};
use crate::tree::*;
use crate::walk::{Part, PartMut};
use retype::{declared, retyped};

/// The edits at one position of a program. None past the last position.
type Pass = fn(&Specification, usize) -> Option<Vec<Program>>;

/// `holds` gets only programs that break the rule that `first` breaks, or none as it does.
pub fn shrink(
    first: &Specification,
    stop: &dyn Fn() -> bool,
    holds: &mut dyn FnMut(&Specification) -> bool,
) -> Specification {
    let (rule, is_valid) = (first.broken_rule(), first.check().is_ok());
    let (mut best, mut tried) = (first.clone(), FxHashSet::default());
    let mut take = |best: &mut Specification, program: Program| {
        let steps = [pruned(program.clone()), program];
        let step = steps
            .iter()
            .filter_map(Specification::of)
            .find(|it| it.check().is_ok() == is_valid && it.broken_rule() == rule);
        let step = step
            .filter(|it| cost(it) < cost(best) && tried.insert(it.text().to_owned()) && holds(it));
        step.map(|it| *best = it).is_some()
    };
    let passes: [Pass; 8] =
        [claims, declarations, imports, blocks, terms, variables, retyped, declared];
    loop {
        let before = cost(&best);
        for pass in passes {
            let mut position = 0;
            while let Some(edits) = pass(&best, position).filter(|_| !stop()) {
                position +=
                    usize::from(!edits.into_iter().any(|it| !stop() && take(&mut best, it)));
            }
        }
        if cost(&best) == before {
            return best;
        }
    }
}

fn cost(specification: &Specification) -> (usize, usize) {
    let program = specification.program();
    let weight = |part: &Part<'_>| match part {
        Part::Expr(Expr { op: Op::Bool(_) | Op::Int(_), .. })
        | Part::Type(Type::Bool | Type::Int) => 1,
        Part::Item(_) => 4,
        _ => 2,
    };
    let types =
        program.types.iter().map(|it| 1 + it.parameters.len() + it.form.constructors().len());
    let declarations: usize =
        types.chain(program.nodes.iter().map(|it| 1 + it.parameters.len())).sum();
    (program.all().iter().map(weight).sum::<usize>() + 4 * declarations, specification.text().len())
}

fn is_claim(part: Part<'_>) -> bool {
    use ItemKind::*;
    matches!(part, Part::Item(item) if !matches!(item.kind, Define { .. } | Branch { .. } | Frame(_)))
}

/// Takes out all claims, then each half of them, each quarter, and so on.
fn claims(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let (program, mut chunks) = (specification.program(), Vec::new());
    let all = Vec::from_iter(
        program.all().into_iter().enumerate().filter(|it| is_claim(it.1)).map(|it| it.0),
    );
    for length in
        std::iter::successors(Some(all.len().max(1)), |it| (*it > 1).then(|| it.div_ceil(2)))
    {
        chunks.extend(all.chunks(length));
    }
    Some(vec![program.replacing(chunks.get(position)?, &|_| Vec::new())])
}

/// Takes out what is unused, the last node, all claims in types, or the extra words of a node's header.
fn declarations(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let mut program = specification.program().clone();
    match position {
        0 => return Some(vec![without_idle_locals(program.clone()), program]),
        1 => _ = program.nodes.pop(),
        2 => program.rewrite(&mut |part, _| match part {
            PartMut::Type(ty @ Type::Range(_)) => *ty = Type::Int,
            PartMut::Type(ty @ Type::Refined(..)) => *ty = plainer_types(ty).remove(0),
            _ => {}
        }),
        _ => {
            let node = program.nodes.get_mut((position - 3) / 2)?;
            match position % 2 {
                0 => node.opacity = None,
                _ => node.inputs.iter_mut().for_each(|it| it.is_constant = false),
            }
        }
    }
    Some(vec![program])
}

/// Gives a node the contract that it imports as its own, which is valid if their ports have the same names.
fn imports(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let program = specification.program();
    let items = &program.nodes.get(position)?.contract.items;
    let imported = items.iter().filter(|it| it.kind == ItemKind::Import).filter_map(|import| {
        let contract = program.node(Part::Expr(&import.operands[0]).named()?)?.contract.clone();
        let mut edited = program.clone();
        edited.nodes[position].contract = contract;
        Some(edited)
    });
    Some(imported.collect())
}

fn blocks(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let program = specification.program();
    let Part::Item(item) = *program.all().get(position)? else { return Some(Vec::new()) };
    let each = (0..item.blocks.len().max(1))
        .map(|block| program.replacing(&[position], &|it| it.plainer(block)));
    let mut plain = item.clone();
    match &mut plain.kind {
        ItemKind::Branch { is_chain, .. } => *is_chain = false,
        ItemKind::Reachable { from, within } => (*from, *within) = (None, None),
        ItemKind::Check => plain.operands.truncate(1),
        _ => {}
    }
    Some(each.chain([program.replacing(&[position], &|_| vec![plain.clone()])]).collect())
}

fn plainer_types(ty: &Type) -> Vec<Type> {
    match ty {
        Type::Refined(_, base, _) => vec![(**base).clone()],
        Type::Range(bounds) => {
            let [low, high] = (**bounds).clone();
            vec![Type::Int, Type::Range([low, None].into()), Type::Range([None, high].into())]
        }
        _ => Vec::new(),
    }
}

/// Puts a literal or one of its own parts in place of an expression, or a plainer type in place of one.
fn terms(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let (program, types) = (specification.program(), specification.types());
    let (part, ty) = (*program.all().get(position)?, types[position].as_ref());
    let with = |change: &dyn Fn(PartMut<'_>)| {
        let mut edited = program.clone();
        edited.rewrite(&mut |part, number| _ = (number == position).then(|| change(part)));
        edited
    };
    Some(match part {
        Part::Expr(expr) => {
            let inner = part.all().into_iter().zip(&types[position..]).skip(1);
            let inner = inner
                .filter(|it| ty.is_none() || it.1.as_ref() == ty)
                .filter_map(|it| it.0.exprs().next());
            let ones = [Op::Bool(true).on([]), Expr::int(1)];
            let literals = ty.and_then(|it| program.zero(it)).into_iter().chain(ones);
            let all = literals
                .chain(inner.take(4).cloned())
                .chain(shorter(expr))
                .chain(inlined(expr, program));
            let replaced = |new: Expr| {
                with(&|part| {
                    if let PartMut::Expr(it) = part {
                        *it = new.clone()
                    }
                })
            };
            all.map(replaced).collect()
        }
        Part::Type(own) => {
            let meant = match program.declaration(part.named().unwrap_or("".into())) {
                Some(Declaration { form: Form::Alias(body), parameters, .. }) => Some(
                    body.with(parameters, &Vec::from_iter(own.components().into_iter().cloned())),
                ),
                _ => None,
            };
            let all = [Type::Int, Type::Bool]
                .into_iter()
                .chain(ty.cloned())
                .chain(plainer_types(own))
                .chain(meant);
            all.map(|new| {
                with(&|part| {
                    if let PartMut::Type(it) = part {
                        *it = new.clone()
                    }
                })
            })
            .collect()
        }
        Part::Item(_) => Vec::new(),
    })
}

/// The only equation of a called node, on the call's arguments.
fn inlined(call: &Expr, program: &Program) -> Option<Expr> {
    let node =
        program.node(Part::Expr(call).named().filter(|_| matches!(call.op, Op::Call(_)))?)?;
    let mut own = Program {
        constants: node.body.clone().filter(|it| it.items.len() == 1)?,
        ..Program::default()
    };
    own.rewrite(&mut |part, _| {
        let PartMut::Expr(expr) = part else { return };
        let position = node.inputs.iter().position(|it| expr.op == Op::Name(it.name));
        position
            .and_then(|it| call.operands.get(it))
            .into_iter()
            .for_each(|it| expr.clone_from(it));
    });
    own.constants.items.pop()?.operands.pop()
}

/// The expression with one element fewer, or without its type arguments.
fn shorter(expr: &Expr) -> Vec<Expr> {
    let width = match expr.op {
        Op::Set => 1,
        Op::Map => 2,
        Op::Call(_) => return vec![expr.clone().at([])],
        _ => return Vec::new(),
    };
    let without = |at: usize| {
        let mut own = expr.clone();
        own.operands.drain(at..at + width);
        own
    };
    (0..expr.operands.len())
        .step_by(width)
        .filter(|_| expr.operands.len() > width)
        .map(without)
        .collect()
}

/// Puts a variable's definition in its place, takes out a port, or takes out a field.
fn variables(specification: &Specification, position: usize) -> Option<Vec<Program>> {
    let program = specification.program();
    let fields = program.types.iter().flat_map(|it| it.form.fields());
    let name = program.variables().chain(fields).nth(position)?.name;
    let value = program.all().into_iter().find_map(|part| match part {
        Part::Item(Item { kind: ItemKind::Define { names, indices }, operands, .. }) => {
            (*names == [name] && indices.is_empty()).then(|| operands[0].clone())
        }
        _ => None,
    });
    let inlined = value.map(|value| {
        let mut inlined = program.clone();
        inlined.rewrite(&mut |part, _| match part {
            PartMut::Expr(expr) if expr.op == Op::Name(name) => *expr = value.clone(),
            _ => {}
        });
        undeclared(inlined, name)
    });
    Some(
        [undeclared(program.clone(), name)]
            .into_iter()
            .chain(inlined)
            .chain([as_truth(program.clone(), name)])
            .collect(),
    )
}

/// With a variable of type `bool` that is always true.
fn as_truth(mut program: Program, name: Name) -> Program {
    program.rewrite(&mut |part, _| match part {
        PartMut::Item(item) if item.blocks.is_empty() && item.defines(name) => {
            *item = Item::define(name, Op::Bool(true).on([]))
        }
        _ => {}
    });
    for node in &mut program.nodes {
        let locals = node.body.iter_mut().flat_map(|it| &mut it.locals);
        node.outputs
            .iter_mut()
            .chain(locals)
            .filter(|it| it.name == name)
            .for_each(|it| it.ty = Type::Bool);
    }
    program
}

fn without_idle_locals(mut program: Program) -> Program {
    let (used, before) = (used_names(&program), program.clone());
    let locals = Vec::from_iter(program.bodies_mut().flat_map(|it| it.locals.clone()));
    let idle = locals.iter().filter(|it| !used.contains(&it.name) && !before.has_claim(&it.ty));
    let program = idle.fold(program, |program, it| undeclared(program, it.name));
    if program == before { program } else { without_idle_locals(program) }
}
