//! A type as a claim about a value, and as the values to choose from.

use std::collections::{BTreeMap, BTreeSet};

use syncsmith_lang::Name;

use super::instant::{Activation, Instant, Outcome, Scope, Slot, Stop};
use super::support::Range;
use super::value::{Truth, Value, all};
use crate::tree::*;

const MAX_VALUES: usize = 256;
/// So many integers stand for a range that has no end.
const WINDOW: i64 = 5;
/// A datatype that holds itself is unfolded so often.
const MAX_UNFOLDING: usize = 6;

pub struct Domain<T> {
    pub values: Vec<T>,
    /// There are no others.
    pub is_whole: bool,
}

impl<T> Domain<T> {
    fn new(values: impl IntoIterator<Item = T>, is_whole: bool) -> Self {
        let mut values = Vec::from_iter(values.into_iter().take(MAX_VALUES + 1));
        let is_whole = is_whole && values.len() <= MAX_VALUES;
        values.truncate(MAX_VALUES);
        Self { values, is_whole }
    }

    fn map<U>(self, change: impl FnMut(T) -> U) -> Domain<U> {
        Domain { values: self.values.into_iter().map(change).collect(), is_whole: self.is_whole }
    }
}

/// Each way to take one value of each.
pub fn rows<T: Clone>(all: Vec<Domain<T>>) -> Domain<Vec<T>> {
    let count = all.iter().fold(1, |count: usize, it| count.saturating_mul(it.values.len()));
    let row = |mut number: usize| {
        Vec::from_iter(all.iter().map(|it| {
            let digit = number % it.values.len();
            number /= it.values.len();
            it.values[digit].clone()
        }))
    };
    Domain::new((0..count).map(row), all.iter().all(|it| it.is_whole))
}

/// Each map from some of the keys to the values.
fn maps(keys: Domain<Value>, values: &Domain<Value>) -> Domain<BTreeMap<Value, Value>> {
    let entries = |key: &Value| {
        let present = values.values.iter().map(|it| Some((key.clone(), it.clone())));
        Domain::new([None].into_iter().chain(present), keys.is_whole && values.is_whole)
    };
    // So many keys already give more maps than are kept.
    let enough = MAX_VALUES.ilog2() as usize + 1;
    let mut all = rows(keys.values.iter().take(enough).map(entries).collect());
    all.is_whole &= keys.is_whole;
    all.map(|row| row.into_iter().flatten().collect())
}

impl Range {
    fn domain(self) -> Domain<Value> {
        let is_whole = self.1.saturating_sub(self.0) < MAX_VALUES as i64;
        let first = (-WINDOW / 2).min(self.1.saturating_sub(WINDOW)).max(self.0);
        let own = if is_whole { self } else { Self(first, first.saturating_add(WINDOW)) };
        Domain::new((own.0..=own.1).map(Value::Int), is_whole)
    }
}

/// What a name of a type stands for, with the scope in which that is written.
enum Meant<'p> {
    Type(&'p Type, Scope<'p>),
    /// A record has one constructor, with the name of its type.
    Constructors(Vec<(Name, &'p [Variable])>, Scope<'p>),
    Abstract,
}

impl<'p> Instant<'p> {
    fn meant(&self, name: Name, arguments: &'p [Type], scope: &Scope<'p>) -> Meant<'p> {
        if let Some((_, ty, own)) = scope.types.iter().find(|it| it.0 == name) {
            return Meant::Type(ty, own.timeless());
        }
        let is_parameter =
            self.activations[scope.activation].node.is_some_and(|it| it.parameters.contains(&name));
        let Some(declaration) = self.program.declaration(name).filter(|_| !is_parameter) else {
            return Meant::Abstract;
        };
        let types = declaration
            .parameters
            .iter()
            .zip(arguments)
            .map(|(name, ty)| (*name, ty, scope.clone()));
        let (activation, bound, frame) = Default::default();
        let inner = Scope { types: types.collect(), activation, bound, frame, ..scope.clone() };
        match &declaration.form {
            Form::Abstract => Meant::Abstract,
            Form::Alias(ty) => Meant::Type(ty, inner),
            Form::Record(fields) => Meant::Constructors(vec![(name, fields)], inner),
            form => Meant::Constructors(
                form.constructors().iter().map(|it| (it.0, &it.1[..])).collect(),
                inner,
            ),
        }
    }

    fn number(&mut self, expr: &'p Expr, scope: &Scope<'p>) -> Outcome<i64> {
        self.expr(expr, scope)?.int().ok_or(Stop::Lost)
    }

    fn size(&mut self, expr: &'p Expr, scope: &Scope<'p>) -> Outcome<usize> {
        let size = usize::try_from(self.number(expr, scope)?).ok();
        size.filter(|it| (1..=MAX_VALUES).contains(it)).ok_or(Stop::Lost)
    }

    /// Those of the first dimensions of an array.
    pub fn sizes(&mut self, ty: &'p Type, count: usize, scope: &Scope<'p>) -> Outcome<Vec<usize>> {
        let sizes = self.step(|own| match ty {
            _ if count == 0 => Ok(Vec::new()),
            Type::Array(cell, size) => {
                Ok([vec![own.size(size, scope)?], own.sizes(cell, count - 1, scope)?].concat())
            }
            Type::Refined(_, base, _) => own.sizes(base, count, scope),
            Type::Named(name, arguments) => match own.meant(*name, arguments, scope) {
                Meant::Type(ty, scope) => own.sizes(ty, count, &scope),
                _ => Err(Stop::Lost),
            },
            _ => Err(Stop::Lost),
        })?;
        if sizes.iter().product::<usize>() > MAX_VALUES { Err(Stop::Lost) } else { Ok(sizes) }
    }

    fn range(&mut self, [low, high]: &'p [Option<Expr>; 2], scope: &Scope<'p>) -> Outcome<Range> {
        let mut end = |bound: &'p Option<Expr>, none| {
            bound.as_ref().map_or(Ok(none), |it| self.number(it, scope))
        };
        Ok(Range(end(low, i64::MIN)?, end(high, i64::MAX)?))
    }

    fn satisfies(
        &mut self,
        name: Name,
        value: &Value,
        predicate: &'p Expr,
        scope: &Scope<'p>,
    ) -> Outcome<Truth> {
        let is_timeless = scope.is_timeless || scope.is_repeated;
        self.truth(predicate, &Scope { is_timeless, ..scope.binding(name, value.clone()) })
    }

    pub fn conforms(&mut self, value: &Value, ty: &'p Type, scope: &Scope<'p>) -> Outcome<Truth> {
        let each = |own: &mut Self, pairs: Vec<(&Value, &'p Type)>, scope: &Scope<'p>| {
            let scope = &scope.timeless();
            let truths = pairs.into_iter().map(|(it, ty)| own.conforms(it, ty, scope));
            Ok(all(truths.collect::<Outcome<Vec<_>>>()?))
        };
        self.step(|own| match (ty, value) {
            (Type::Open | Type::Bool | Type::Int | Type::Real | Type::Machine(_), _) => {
                Ok(Some(true))
            }
            (Type::Range(bounds), Value::Int(value)) => {
                own.range(bounds, scope).map(|it| Some((it.0..=it.1).contains(value)))
            }
            (Type::Refined(name, base, predicate), _) => Ok(all([
                own.conforms(value, base, scope)?,
                own.satisfies(*name, value, predicate, scope)?,
            ])),
            (Type::Named(name, arguments), _) => {
                match (own.meant(*name, arguments, scope), value) {
                    (Meant::Type(ty, scope), _) => own.conforms(value, ty, &scope),
                    (Meant::Constructors(all, scope), Value::Built(name, values)) => {
                        let fields = all.iter().find(|it| it.0 == *name).ok_or(Stop::Lost)?.1;
                        each(
                            own,
                            values
                                .iter()
                                .zip(fields)
                                .map(|(it, field)| (&it.1, &field.ty))
                                .collect(),
                            &scope,
                        )
                    }
                    (Meant::Abstract, _) => Ok(Some(true)),
                    _ => Ok(None),
                }
            }
            (Type::Tuple(types), Value::Parts(values)) => {
                each(own, values.iter().zip(types).collect(), scope)
            }
            (Type::Array(cell, size), Value::Parts(values))
                if own.size(size, scope)? == values.len() =>
            {
                each(own, values.iter().map(|it| (it, &**cell)).collect(), scope)
            }
            (Type::Set(element), Value::Set(values)) => {
                each(own, values.iter().map(|it| (it, &**element)).collect(), scope)
            }
            (Type::Map(key, ty), Value::Map(entries)) => each(
                own,
                entries.iter().flat_map(|it| [(it.0, &**key), (it.1, &**ty)]).collect(),
                scope,
            ),
            (_, Value::Unknown) => Ok(None),
            _ => Err(Stop::Lost),
        })
    }

    pub fn any(&mut self, ty: &'p Type, scope: &Scope<'p>) -> Outcome<Value> {
        let Domain { values, is_whole } = self.domain(ty, scope)?;
        self.is_partial |= !is_whole;
        self.choose(values, scope)
    }

    pub fn domain(&mut self, ty: &'p Type, scope: &Scope<'p>) -> Outcome<Domain<Value>> {
        self.domain_within(ty, Range::ALL, 0, scope)
    }

    /// Of the integers, only those in `range` are wanted. `depth` datatypes lie around the type.
    pub fn domain_within(
        &mut self,
        ty: &'p Type,
        range: Range,
        depth: usize,
        scope: &Scope<'p>,
    ) -> Outcome<Domain<Value>> {
        let part = |own: &mut Self, ty| own.domain_within(ty, Range::ALL, depth, scope);
        self.step(|own| {
            Ok(match ty {
                Type::Bool => Domain::new([false, true].map(Value::Bool), true),
                Type::Int => range.domain(),
                Type::Real => {
                    Domain::new([(0, 1), (1, 1), (-1, 2)].map(|(a, b)| Value::Real(a, b)), false)
                }
                Type::Machine(own) => {
                    let numbers = Range(0, (1 << own.width.min(62)) - 1).domain();
                    numbers.map(|it| own.wrapped(it.int().unwrap_or(0).into()))
                }
                Type::History(stream) => own.history(stream, scope)?,
                Type::Range(bounds) => own.range(bounds, scope)?.and(range).domain(),
                Type::Refined(name, base, predicate) => {
                    let (scope, mut kept) = (&scope.timeless(), Vec::new());
                    let range = own.support(predicate, true, &[*name], scope)?.and(range);
                    let listed = own.listed(predicate, *name, scope)?;
                    let is_listed = listed.is_some();
                    let mut domain = match listed {
                        Some(all) => Domain::new(all, true),
                        None => own.domain_within(base, range, depth, scope)?,
                    };
                    for value in domain.values {
                        let holds = match is_listed {
                            true => own.conforms(&value, base, scope)?,
                            false => own.satisfies(*name, &value, predicate, scope)?,
                        };
                        domain.is_whole &= holds.is_some();
                        kept.extend((holds == Some(true)).then_some(value));
                    }
                    Domain { values: kept, ..domain }
                }
                Type::Named(name, arguments) => match own.meant(*name, arguments, scope) {
                    Meant::Type(ty, scope) => own.domain_within(ty, range, depth, &scope)?,
                    Meant::Constructors(all, scope) if depth < MAX_UNFOLDING => {
                        own.built(&all, depth + 1, &scope)?
                    }
                    // A parameter that is inferred may stand for any type.
                    Meant::Abstract if !scope.calls.is_empty() => return Err(Stop::Lost),
                    Meant::Abstract => Domain::new([Value::Built(*name, Vec::new())], false),
                    Meant::Constructors(..) => Domain::new([], false),
                },
                Type::Tuple(all) => {
                    rows(all.iter().map(|it| part(own, it)).collect::<Outcome<_>>()?)
                        .map(Value::Parts)
                }
                Type::Array(cell, size) => {
                    let cells = (0..own.size(size, scope)?).map(|_| part(own, cell));
                    rows(cells.collect::<Outcome<_>>()?).map(Value::Parts)
                }
                Type::Set(element) => {
                    let all = maps(part(own, element)?, &Domain::new([Value::Unknown], true));
                    all.map(|it| Value::Set(it.into_keys().collect()))
                }
                Type::Map(key, value) => maps(part(own, key)?, &part(own, value)?).map(Value::Map),
                Type::Open | Type::List(_) => return Err(Stop::Lost),
            })
        })
        .inspect(|domain| self.terms += domain.values.iter().map(Value::weight).sum::<usize>())
    }

    fn history(&mut self, stream: &'p Expr, scope: &Scope<'p>) -> Outcome<Domain<Value>> {
        let key = scope.key(stream.span.start, Slot::Delayed(Vec::new()));
        let now = Some(self.expr(stream, scope)?).filter(|it| it.is_known() && !scope.is_timeless);
        let mut all = BTreeSet::from([now.ok_or(Stop::Lost)?]);
        if let Some(Value::Set(earlier)) = self.memory.get(&key) {
            all.extend(earlier.iter().cloned());
        }
        // A history has the variable's type, and the manual does not say what else is then in it.
        let Activation { body, node, .. } = self.activations[scope.activation];
        let ports = node.iter().flat_map(|it| it.inputs.iter().chain(&it.outputs));
        for Variable { ty, .. } in
            ports.chain(&body.locals).filter(|it| stream.op == Op::Name(it.name))
        {
            for value in &all {
                self.conforms(value, ty, &scope.timeless())?.filter(|it| *it).ok_or(Stop::Lost)?;
            }
        }
        self.writes.push((key, Value::Set(all.clone())));
        Ok(Domain::new(all, true))
    }

    fn built(
        &mut self,
        all: &[(Name, &'p [Variable])],
        depth: usize,
        scope: &Scope<'p>,
    ) -> Outcome<Domain<Value>> {
        let (mut values, mut is_whole) = (Vec::new(), true);
        for &(name, fields) in all {
            let field = |it: &'p Variable| {
                Ok(self
                    .domain_within(&it.ty, Range::ALL, depth, scope)?
                    .map(|value| (it.name, value)))
            };
            let own = rows(fields.iter().map(field).collect::<Outcome<_>>()?);
            is_whole &= own.is_whole;
            values.extend(own.map(|row| Value::Built(name, row)).values);
        }
        Ok(Domain::new(values, is_whole))
    }
}
