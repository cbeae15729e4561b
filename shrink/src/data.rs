//! Reductions on structured data: shorter arrays, fewer dimensions and fields, and plainer iterators.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, *};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Case, Type};

use crate::search::Search;

pub fn reduce(search: &mut Search<'_>) {
    if !has_data(&search.best.program) {
        return;
    }
    for size in sizes(&search.best.program) {
        for smaller in [1, 2, size - 1].into_iter().filter(|it| (1..size).contains(it)) {
            search.edit(|case| {
                case.program.declarations.iter_mut().for_each(|it| *it = resized(it, size, smaller))
            });
        }
    }
    search.edit(without_single_cells);
    for record in records(&search.best.program) {
        (0..record.fields.len())
            .rev()
            .any(|field| search.edit(|case| without_field(case, &record, field)));
    }
    search.each_term(|search, site, term| {
        let Term::Expr(expr) = term else { return false };
        let Some((Operation::Iterate(it), operands)) = Operation::of(expr) else { return false };
        let inputs = it.fixed + it.arrays + it.sizes.len() * usize::from(it.has_indices);
        (0..inputs).any(|input| {
            search.edit(|case| {
                let (fewer, dropped) = without_input(it, operands, input);
                crate::search::change_at(&mut case.program, site, |term| {
                    if let TermMut::Expr(expr) = term {
                        *expr = fewer;
                    }
                });
                let node = case.program.nodes_mut().find(|node| node.name == it.node);
                node.filter(|node| node.params.len() >= dropped.end)
                    .into_iter()
                    .for_each(|node| _ = node.params.drain(dropped.clone()));
            })
        })
    });
}

/// From the largest.
fn sizes(program: &Program) -> Vec<usize> {
    let mut sizes = Vec::new();
    for declaration in &program.declarations {
        each_type(&mut declaration.clone(), &mut |ty| sizes.extend(data::sizes(ty)));
        sizes.extend(match Operation::named(declaration.name()) {
            Some(
                Operation::Array(size) | Operation::Repeat(size) | Operation::Get { size, .. },
            ) => Some(*size),
            _ => None,
        });
    }
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    sizes.dedup();
    sizes
}

fn records(program: &Program) -> Vec<Record> {
    let record = |node: &Node| match Operation::named(node.name)? {
        Operation::Record(record) => Some(record.clone()),
        _ => None,
    };
    program.nodes().filter_map(record).collect()
}

/// Changes each type after its parts, and each operation for which `operation` gives something.
fn rewrite(
    case: &mut Case,
    ty: &dyn Fn(&Type) -> Option<Type>,
    operation: &dyn Fn(&Operation, &[Expr]) -> Option<Expr>,
) {
    fn deeply(whole: &mut Type, change: &dyn Fn(&Type) -> Option<Type>) {
        if let Type::Tuple(parts) = whole {
            parts.iter_mut().for_each(|part| deeply(part, change));
        }
        change(whole).into_iter().for_each(|changed| *whole = changed);
    }
    for declaration in &mut case.program.declarations {
        each_type(declaration, &mut |own| deeply(own, ty));
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(expr) = term
                && let Some(changed) =
                    Operation::of(expr).and_then(|(own, operands)| operation(own, operands))
            {
                *expr = changed;
            }
        });
    }
}

/// Where the program has structures, whose types must be stated, `int` takes the place of this type.
pub fn replace_in_structures(case: &mut Case, old: &Type) {
    if has_data(&case.program) {
        rewrite(case, &|ty| (ty == old).then_some(Type::Int), &|_, _| None);
    }
}

/// An array of one cell becomes that cell.
fn without_single_cells(case: &mut Case) {
    let cell = |ty: &Type| {
        if let Some(Shape::Array(cell, 1)) = shape(ty) { Some(cell.clone()) } else { None }
    };
    rewrite(case, &cell, &|operation, operands| {
        let sizes = match operation {
            Operation::Array(1)
            | Operation::Repeat(1)
            | Operation::Get { size: 1, .. }
            | Operation::Slice { size: 1, .. } => {
                return operands.first().cloned();
            }
            Operation::Index(sizes, _)
            | Operation::Update(sizes, _)
            | Operation::Rearrange(sizes, _) => sizes,
            Operation::Iterate(it) => &it.sizes,
            _ => return None,
        };
        let longer: Vec<_> = sizes.iter().copied().filter(|size| *size > 1).collect();
        // The operands but for the indices of the dimensions that go.
        let kept = || {
            (0..operands.len())
                .filter(|at| *at == 0 || sizes.get(at - 1) != Some(&1))
                .map(|at| operands[at].clone())
                .collect()
        };
        Some(match (operation, longer.is_empty()) {
            (Operation::Index(..) | Operation::Rearrange(..), true) => operands.first()?.clone(),
            (Operation::Update(..), true) => operands.last()?.clone(),
            (Operation::Index(_, bounds), _) => Operation::Index(longer, *bounds).on(kept()),
            (Operation::Update(_, bounds), _) => Operation::Update(longer, *bounds).on(kept()),
            (Operation::Iterate(it), true) => {
                let (before, accumulator) = operands.split_at_checked(it.fixed + it.arrays)?;
                let indices = vec![Expr::int(0); sizes.len() * usize::from(it.has_indices)];
                Expr::call(it.node, [before, &indices, accumulator].concat())
            }
            (Operation::Iterate(it), _) => {
                Operation::Iterate(Iteration { sizes: longer, ..it.clone() }).on(operands.to_vec())
            }
            _ => return None,
        })
    });
}

/// What read the field reads a constant. A record with no other field becomes that field's value.
fn without_field(case: &mut Case, record: &Record, field: usize) {
    let (name, is_last) = (Operation::Record(record.clone()).name(), record.fields.len() == 1);
    let types = case.program.node(name).map(|node| node.params.iter().flat_map(|it| it.ty.clone()));
    let types = Vec::from_iter(types.into_iter().flatten());
    let Some(zero) = types.get(field).and_then(|ty| case.program.zero(ty)) else { return };
    fn others<T: Clone>(items: &[T], dropped: usize) -> Vec<T> {
        [&items[..dropped], &items[dropped + 1..]].concat()
    }
    let smaller = Record { name: record.name, fields: others(&record.fields, field).into() };
    if !is_last {
        case.program.declarations.push(declare_record(
            &smaller,
            &others(&types, field),
            Span::default(),
        ));
    }
    let ty = |ty: &Type| match shape(ty)? {
        Shape::Record(own, types) if own == record && is_last => types.first().cloned(),
        Shape::Record(own, types) if own == record => {
            Some(Mark::Record(smaller.clone()).on_types(others(types, field)))
        }
        _ => None,
    };
    rewrite(case, &ty, &|operation, operands| {
        let moved = |at: &usize| at - usize::from(*at > field);
        Some(match operation {
            Operation::Record(own) | Operation::Field(own, _) | Operation::With(own, _)
                if own != record =>
            {
                return None;
            }
            Operation::Record(_) | Operation::Field(..) | Operation::With(..) if is_last => {
                operands.last()?.clone()
            }
            Operation::Record(_) if operands.len() > field => {
                Operation::Record(smaller.clone()).on(others(operands, field))
            }
            Operation::Field(_, at) if *at == field => zero.clone(),
            Operation::With(_, at) if *at == field => operands.first()?.clone(),
            Operation::Field(_, at) => {
                Operation::Field(smaller.clone(), moved(at)).on(operands.to_vec())
            }
            Operation::With(_, at) => {
                Operation::With(smaller.clone(), moved(at)).on(operands.to_vec())
            }
            _ => return None,
        })
    });
}

/// The iterator without one input of its node, and the inputs that go. The indices go together.
fn without_input(
    it: &Iteration,
    operands: &[Expr],
    input: usize,
) -> (Expr, std::ops::Range<usize>) {
    let (mut fewer, mut operands, first_index) =
        (it.clone(), operands.to_vec(), it.fixed + it.arrays);
    let mut dropped = input..input + 1;
    match input {
        _ if input >= first_index => {
            (fewer.has_indices, dropped) = (false, first_index..first_index + it.sizes.len())
        }
        _ if input < it.fixed => fewer.fixed -= 1,
        // No dialect iterates over no array.
        _ if it.arrays == 1 => dropped = 0..0,
        _ => fewer.arrays -= 1,
    }
    if input < first_index && !dropped.is_empty() {
        operands.remove(input);
    }
    (Operation::Iterate(fewer).on(operands), dropped)
}

/// Simpler expressions that may do for an operation.
pub fn reshaped(operation: &Operation, operands: &[Expr]) -> Vec<Expr> {
    let first = || operands[..1].to_vec();
    match operation {
        Operation::Get { size, index } if *index > 0 => {
            vec![Operation::Get { size: *size, index: 0 }.on(first())]
        }
        Operation::Index(sizes, _) if sizes.len() == 1 => (0..sizes[0].min(4))
            .map(|index| Operation::Get { size: sizes[0], index }.on(first()))
            .collect(),
        Operation::Array(size) => operands
            .iter()
            .take(2)
            .map(|cell| Operation::Repeat(*size).on(vec![cell.clone()]))
            .collect(),
        _ => Vec::new(),
    }
}

/// Beyond that of a call. It grows with every size, so that shorter arrays are cheaper.
pub fn cost(operation: &Operation) -> usize {
    match operation {
        Operation::Array(size) | Operation::Repeat(size) => *size,
        Operation::Get { size, index } => size + index,
        Operation::Slice { size, .. } => 4 + size,
        Operation::Concat(left, right) => 4 + left + right,
        Operation::Index(sizes, _)
        | Operation::Update(sizes, _)
        | Operation::Rearrange(sizes, _) => 4 + sizes.iter().sum::<usize>(),
        Operation::Iterate(it) => 12 + usize::from(it.has_indices) + it.sizes.iter().sum::<usize>(),
        Operation::Record(_)
        | Operation::Field(..)
        | Operation::With(..)
        | Operation::Integer { .. } => 1,
    }
}
