//! The smallest specification of which something holds. Each question costs a run of a model checker,
//! so the edits that remove the most come first, and each takes with it whatever is then unused.

use rustc_hash::FxHashSet;
use syncsmith_lang::Name;

use crate::Specification;
use crate::tree::*;
use crate::walk::{Part, PartMut};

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
    let passes: [Pass; 5] = [claims, declarations, blocks, terms, variables];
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
    let declarations = program.types.len() + program.nodes.len();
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

/// Takes out what is unused, the last node, all claims in types, or one word of a node's header.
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
        _ => program.nodes.get_mut(position - 3)?.opacity = None,
    }
    Some(vec![program])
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
            let all = literals.chain(inner.take(4).cloned()).chain(shorter(expr));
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
    let ports = program
        .nodes
        .iter()
        .flat_map(|it| it.inputs.iter().chain(&it.outputs).chain(&it.contract.locals));
    let locals = program.nodes.iter().flat_map(|it| it.body.iter().flat_map(|it| &it.locals));
    let fields = program.types.iter().flat_map(|it| match &it.form {
        Form::Record(fields) => fields.iter().collect(),
        form => Vec::from_iter(form.constructors().iter().flat_map(|it| &it.1)),
    });
    let name = program
        .constants
        .locals
        .iter()
        .chain(ports)
        .chain(locals)
        .chain(fields)
        .nth(position)?
        .name;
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
    let mut plain_output = undeclared(program.clone(), name);
    for node in plain_output.nodes.iter_mut().filter(|it| it.outputs.is_empty()) {
        node.outputs.push(Variable::new(name, Type::Bool));
        node.body
            .iter_mut()
            .for_each(|it| it.items.insert(0, Item::define(name, Op::Bool(true).on([]))));
    }
    Some(
        [plain_output]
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

/// Without a variable or a field, its equations, and the arguments for it.
fn undeclared(mut program: Program, name: Name) -> Program {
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
    program
}

fn used_names(program: &Program) -> FxHashSet<Name> {
    program.all().into_iter().filter_map(Part::named).collect()
}

fn without_idle_locals(mut program: Program) -> Program {
    let (used, before) = (used_names(&program), program.clone());
    let locals = Vec::from_iter(program.bodies_mut().flat_map(|it| it.locals.clone()));
    let idle = locals.iter().filter(|it| !used.contains(&it.name) && !before.has_claim(&it.ty));
    let program = idle.fold(program, |program, it| undeclared(program, it.name));
    if program == before { program } else { without_idle_locals(program) }
}

/// Without the types and the nodes that nothing uses, but for the last node.
fn pruned(mut program: Program) -> Program {
    let (used, main) = (used_names(&program), program.nodes.last().map(|it| it.name));
    let count = program.nodes.len() + program.types.len();
    program.nodes.retain(|it| Some(it.name) == main || used.contains(&it.name));
    program.types.retain(|it| {
        used.contains(&it.name) || it.form.constructors().iter().any(|it| used.contains(&it.0))
    });
    if program.nodes.len() + program.types.len() == count { program } else { pruned(program) }
}
