//! A type as a claim about a value, and as the values to choose from.

use std::collections::BTreeMap;

use syncsmith_lang::Name;

use super::instant::{Instant, Outcome, Scope, Stop};
use super::value::{Truth, Value, all};
use crate::tree::*;
use crate::walk::Part;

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

/// The integers from the first to the last. An end of `i64` stands for none.
#[derive(Clone, Copy, PartialEq)]
pub struct Range(i64, i64);

impl Range {
    pub const ALL: Self = Self(i64::MIN, i64::MAX);

    fn and(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.min(other.1))
    }

    fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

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
            return Meant::Type(ty, own.clone());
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
        let inner =
            Scope { types: types.collect(), calls: scope.calls.clone(), ..Scope::default() };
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
        self.truth(predicate, &Scope { is_timeless: true, ..scope.binding(name, value.clone()) })
    }

    pub fn conforms(&mut self, value: &Value, ty: &'p Type, scope: &Scope<'p>) -> Outcome<Truth> {
        let each = |own: &mut Self, pairs: Vec<(&Value, &'p Type)>, scope: &Scope<'p>| {
            Ok(all(pairs
                .into_iter()
                .map(|(it, ty)| own.conforms(it, ty, scope))
                .collect::<Outcome<Vec<_>>>()?))
        };
        self.step(|own| match (ty, value) {
            (Type::Open | Type::Bool | Type::Int | Type::Real, _) => Ok(Some(true)),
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
                Type::Range(bounds) => own.range(bounds, scope)?.and(range).domain(),
                Type::Refined(name, base, predicate) => {
                    let range = own.support(predicate, true, &[*name], scope)?.and(range);
                    let (mut domain, mut kept) =
                        (own.domain_within(base, range, depth, scope)?, Vec::new());
                    for value in domain.values {
                        let holds = own.satisfies(*name, &value, predicate, scope)?;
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

    /// The integers for the first of `bound` outside which a formula cannot have this truth. So a
    /// quantifier over all integers is exact if its guard says which of them matter.
    pub fn support(
        &mut self,
        formula: &'p Expr,
        truth: bool,
        bound: &[Name],
        scope: &Scope<'p>,
    ) -> Outcome<Range> {
        let Expr { op, operands, .. } = formula;
        self.step(|own| match *op {
            Op::Not => own.support(&operands[0], !truth, bound, scope),
            Op::Forall(name) | Op::Exists(name)
                if name != bound[0] && truth == (*op == Op::Exists(name)) =>
            {
                own.support(&operands[0], truth, &[bound, &[name]].concat(), scope)
            }
            Op::Binary(op) => match op.shortcut() {
                Some((settling, result)) => {
                    let left =
                        own.support(&operands[0], settling == (truth == result), bound, scope)?;
                    let right = own.support(&operands[1], truth, bound, scope)?;
                    Ok(if truth == result { left.or(right) } else { left.and(right) })
                }
                None => own.compared(op, truth, operands, bound, scope),
            },
            _ => Ok(Range::ALL),
        })
    }

    /// The same for a comparison of that variable with a term that has none of them.
    fn compared(
        &mut self,
        op: Binary,
        truth: bool,
        operands: &'p [Expr],
        bound: &[Name],
        scope: &Scope<'p>,
    ) -> Outcome<Range> {
        use Binary::*;
        let side = operands.iter().position(|it| it.op == Op::Name(bound[0]));
        let Some((side, other)) = side.map(|side| (side, &operands[1 - side])) else {
            return Ok(Range::ALL);
        };
        let is_unfit =
            |it: &Expr| matches!(it.op, Op::Call(_) | Op::Any | Op::Choose | Op::Ascribe);
        if Part::Expr(other).exprs().any(is_unfit)
            || bound.iter().any(|it| Part::Expr(other).mentions(*it))
        {
            return Ok(Range::ALL);
        }
        let keys = match (op, truth, self.expr(other, scope)?) {
            (In, true, Value::Set(all)) => Vec::from_iter(all),
            (In, true, Value::Map(all)) => all.into_keys().collect(),
            (Equal, true, value @ Value::Int(_)) | (Unequal, false, value @ Value::Int(_)) => {
                vec![value]
            }
            (Less | AtMost | Greater | AtLeast, _, Value::Int(end)) => {
                let is_upper = (matches!(op, Less | AtMost) == (side == 0)) == truth;
                let gap = i64::from(matches!(op, Less | Greater) == truth);
                return Ok(if is_upper {
                    Range(i64::MIN, end.saturating_sub(gap))
                } else {
                    Range(end.saturating_add(gap), i64::MAX)
                });
            }
            _ => return Ok(Range::ALL),
        };
        let each = keys.iter().map(|it| it.int().map_or(Range::ALL, |it| Range(it, it)));
        Ok(each.fold(Range(i64::MAX, i64::MIN), Range::or))
    }
}
