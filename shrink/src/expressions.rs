//! Replaces an expression by a simpler one of its type.

use rustc_hash::FxHashMap;
use syncsmith_lang::ast::*;
use syncsmith_lang::data::{Operation, shape};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Type};

use crate::search::{Search, Site};

/// How many of an expression's parts are tried in its place.
const MAX_PARTS: usize = 16;

pub fn reduce(search: &mut Search<'_>) {
    let mut types = (None, FxHashMap::default());
    search.each_term(|search, site, term| {
        let Term::Expr(expr) = term else { return false };
        if types.0 != Some(search.cost()) {
            types = (Some(search.cost()), types_by_site(search));
        }
        let proposals = proposals(search, site, expr, &types.1);
        proposals.into_iter().any(|proposal| {
            search.edit_at(site, |term| {
                if let TermMut::Expr(expr) = term {
                    *expr = proposal;
                }
            })
        })
    });
}

fn types_by_site(search: &Search<'_>) -> FxHashMap<usize, Type> {
    let types =
        search.typed.as_ref().and_then(|typed| typed.abbreviated_types().ok()).unwrap_or_default();
    let (mut sites, mut index) = (Vec::new(), 0);
    search.best.program.walk(&mut |term| {
        sites.extend(matches!(term, Term::Expr(_)).then_some(index));
        index += 1;
    });
    sites.into_iter().zip(types).collect()
}

/// The simplest constants of a type.
fn constants(program: &Program, ty: &Type) -> Vec<Expr> {
    let others = match ty {
        Type::Bool => vec![Expr::bool(true)],
        Type::Int => vec![Expr::int(1), Expr::int(2)],
        Type::Float => vec![Expr::float(1.0)],
        Type::Tuple(parts) if shape(ty).is_some() => {
            let other = |part| constants(program, part).into_iter().take(2).next_back();
            Vec::from_iter(parts.iter().map(other).collect::<Option<_>>().map(Expr::tuple))
        }
        Type::Named(name) => {
            let constructors = program
                .type_decl(*name)
                .into_iter()
                .flat_map(|decl| decl.constructors.iter().skip(1));
            constructors
                .take(3)
                .map(|c| {
                    Expr::constructor(c.name, c.argument.as_ref().and_then(|ty| program.zero(ty)))
                })
                .collect()
        }
        _ => Vec::new(),
    };
    program.zero(ty).into_iter().chain(others).collect()
}

/// The simplest streams of a type: constants, inputs, and delays of those.
pub fn plain_streams(search: &Search<'_>, site: Site, ty: &Type) -> Vec<Expr> {
    // An open type takes any value, and the checks reject what does not fit after all.
    let ty_for_constants = if matches!(ty, Type::Variable(_)) { &Type::Int } else { ty };
    let mut streams = constants(&search.best.program, ty_for_constants);
    let changing =
        streams.get(1).cloned().into_iter().chain(search.inputs_of_type(site.declaration, ty));
    let delays: Vec<_> = changing
        .take(2)
        .filter_map(|later| Some(Expr::fby(streams.first()?.clone(), later)))
        .collect();
    streams.extend(search.inputs_of_type(site.declaration, ty));
    streams.extend(delays);
    streams
}

fn proposals(
    search: &Search<'_>,
    site: Site,
    expr: &Expr,
    types: &FxHashMap<usize, Type>,
) -> Vec<Expr> {
    let ty = types.get(&site.index);
    let mut proposals = plain_streams(search, site, &ty.map_or(Type::Int, Type::written_out));
    let mut index = site.index;
    let limit = proposals.len() + MAX_PARTS;
    Term::Expr(expr).walk(&mut |term| {
        if let Term::Expr(part) = term
            && index > site.index
            && proposals.len() < limit
            && (types.get(&index) == ty
                || !matches!(part.kind, ExprKind::Literal(_)) && index <= site.index + 3)
        {
            proposals.push(part.clone());
        }
        index += 1;
    });
    proposals.extend(reshaped(search, site, expr));
    proposals.retain(|proposal| proposal != expr);
    proposals
}

/// Arms with one fewer, or with one simpler pattern.
pub fn simpler_arms<B: Clone>(arms: &[Arm<B>]) -> Vec<Vec<Arm<B>>> {
    let mut proposals = Vec::new();
    for index in 0..arms.len() {
        let mut fewer = arms.to_vec();
        fewer.remove(index);
        if let Some(last) = fewer.last_mut() {
            last.pattern = Pattern::Wildcard;
            proposals.push(fewer);
        }
        let mut simpler = arms.to_vec();
        match &mut simpler[index].pattern {
            Pattern::Or(choices) => simpler[index].pattern = choices.remove(0),
            Pattern::Constructor(_, Some(inner)) if index + 1 < arms.len() => {
                **inner = Pattern::Wildcard
            }
            pattern => *pattern = Pattern::Wildcard,
        }
        proposals.push(simpler);
    }
    proposals
}

/// Every ordered pair of the first few items.
pub fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    let indices = move || 0..items.len().min(4);
    indices()
        .flat_map(move |a| indices().filter(move |&b| a != b).map(move |b| (&items[a], &items[b])))
}

/// Simpler forms of the same construct.
fn reshaped(search: &Search<'_>, site: Site, expr: &Expr) -> Vec<Expr> {
    if let Some((operation, operands)) = Operation::of(expr) {
        return crate::data::reshaped(operation, operands);
    }
    // A node's result may change its type.
    if let ExprKind::Tuple(parts) = &expr.kind {
        let halves =
            parts.chunks(parts.len().div_ceil(2)).chain([&parts[1..], &parts[..parts.len() - 1]]);
        return halves.map(|it| Expr::tuple(it.to_vec())).collect();
    }
    match &expr.kind {
        ExprKind::Arrow(first, later) => match &later.kind {
            ExprKind::Pre(delayed) => vec![Expr::fby((**first).clone(), (**delayed).clone())],
            _ => vec![Expr::fby((**first).clone(), (**later).clone())],
        },
        ExprKind::Binary(BinaryOp::Sub | BinaryOp::Mul, left, right) => {
            vec![Expr::binary(BinaryOp::Add, (**left).clone(), (**right).clone())]
        }
        ExprKind::Present { cases, otherwise } => {
            let without = |index: usize| {
                let cases = [&cases[..index], &cases[index + 1..]].concat();
                ExprKind::Present { cases, otherwise: otherwise.clone() }.into()
            };
            match &cases[..] {
                [only] => vec![Expr::if_then_else(
                    only.guard.clone(),
                    only.body.clone(),
                    (**otherwise).clone(),
                )],
                _ => (0..cases.len()).map(without).collect(),
            }
        }
        ExprKind::Match { subject, arms } => {
            let simpler = simpler_arms(arms)
                .into_iter()
                .map(|arms| ExprKind::Match { subject: subject.clone(), arms }.into());
            let guards = [(**subject).clone()]
                .into_iter()
                .chain(search.inputs_of_type(site.declaration, &Type::Bool));
            let as_present = guards.take(2).flat_map(|guard| {
                pairs(arms).map(move |(a, b)| {
                    let cases = vec![Guarded { guard: guard.clone(), body: a.body.clone() }];
                    ExprKind::Present { cases, otherwise: Box::new(b.body.clone()) }.into()
                })
            });
            as_present.chain(simpler).collect()
        }
        ExprKind::Call { callee, argument, restart: Some(_) } => {
            vec![Expr::call(*callee, vec![(**argument).clone()])]
        }
        ExprKind::Merge { clock, arms } => {
            // Tidying puts the arms on their new clocks.
            let inputs = search
                .inputs_of_type(site.declaration, &Type::Bool)
                .into_iter()
                .filter_map(|input| input.as_var());
            let on_inputs = inputs.flat_map(|input| {
                pairs(arms).map(move |(a, b)| {
                    Expr::merge(
                        input,
                        vec![(Tag::Bool(true), a.1.clone()), (Tag::Bool(false), b.1.clone())],
                    )
                })
            });
            pairs(arms)
                .take(2)
                .map(|(a, b)| Expr::if_then_else((**clock).clone(), a.1.clone(), b.1.clone()))
                .chain(on_inputs)
                .collect()
        }
        ExprKind::Let(binding, result) if binding.recursive => {
            vec![Expr::let_in(false, binding.equation.clone(), (**result).clone())]
        }
        _ => Vec::new(),
    }
}
