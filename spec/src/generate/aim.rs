//! Writes each claim from the values that its subject takes, so that it is true but only just, or
//! false for the one value that takes the longest to reach.

use super::{Feature, Generator};
use crate::literals::is_small;
use crate::meaning::{Value, explore};
use crate::tree::*;
use crate::walk::{Part, PartMut};

/// A claim makes at most so many cases, and lists at most so many values in each.
const MAX_CASES: usize = 3;
const MAX_LISTED: usize = 3;

fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    all.into_iter().fold(Vec::new(), |mut kept, it| {
        kept.extend((!kept.contains(&it)).then_some(it));
        kept
    })
}

impl Generator<'_> {
    pub(super) fn aim(&mut self) {
        // The search tells memories and watches apart by their places.
        let place = |number: usize| Span { start: number as u32 + 1, end: 0 };
        self.program.rewrite(&mut |part, number| match part {
            PartMut::Expr(Expr { span, .. }) | PartMut::Item(Item { span, .. }) => {
                *span = place(number)
            }
            PartMut::Type(_) => {}
        });
        let parts = self.program.all().len();
        self.program
            .nodes
            .iter_mut()
            .zip(parts..)
            .for_each(|(node, number)| node.span = place(number));
        let (watched, mut program) = (explore(&self.program).1, self.program.clone());
        let rows = |watch: &Expr| {
            let all = watched.get(&watch.span.start).into_iter().flatten();
            Vec::from_iter(all.map(|row| &row[1..]).filter(|row| row.iter().all(Value::is_known)))
        };
        program.rewrite(&mut |part, _| {
            if let PartMut::Type(ty) = part
                && let Type::Refined(_, base, watch) = ty
                && (**base == Type::Int && watch.op == Op::Watch)
                && (!self.has(Feature::Refinements) || self.uses(Feature::Subranges, 2))
            {
                *ty = self.range(
                    &distinct(rows(watch).iter().map(|row| &row[0])),
                    watch.operands[0].op == Op::Bool(true),
                );
            }
        });
        program.rewrite(&mut |part, _| {
            if let PartMut::Expr(watch @ Expr { op: Op::Watch, .. }) = part {
                *watch = self.by_cases(watch, &rows(watch)).unwrap_or(Op::Bool(true).on([]));
            }
        });
        self.program = program;
    }

    /// The least and the greatest. If it is to be wrong, the one that is met later is one too near.
    fn bounds(&mut self, values: &[&Value], is_wrong: bool) -> [Option<i64>; 2] {
        let numbers =
            Vec::from_iter(values.iter().filter_map(|it| it.int()).filter(|it| is_small(*it)));
        let (low, high) = (
            numbers.iter().copied().min().unwrap_or(0),
            numbers.iter().copied().max().unwrap_or(0),
        );
        let is_upper = numbers.iter().rfind(|it| [low, high].contains(it)) == Some(&high);
        let (low, high) =
            (low + i64::from(is_wrong && !is_upper), high - i64::from(is_wrong && is_upper));
        match (low > high || self.one_in(3), is_upper && (is_wrong || self.one_in(2))) {
            (true, true) => [None, Some(high)],
            (true, false) => [Some(low), None],
            _ => [Some(low), Some(high)],
        }
    }

    fn range(&mut self, values: &[&Value], is_wrong: bool) -> Type {
        Type::Range(self.bounds(values, is_wrong).map(|it| it.map(Expr::int)).into())
    }

    /// Each row has the subject's value, and then that of each term that a case may test.
    fn by_cases(&mut self, Expr { operands, types, .. }: &Expr, rows: &[&[Value]]) -> Option<Expr> {
        let (is_wrong, subject) = (operands[0].op == Op::Bool(true), &operands[1]);
        let mut cases = distinct(rows.iter().map(|row| &row[1..]));
        let most = if Part::Expr(subject).all().len() > 12 { 1 } else { 1 + self.below(MAX_CASES) };
        while cases.len() > most {
            cases.remove(self.below(cases.len()));
        }
        let wrong = self.below(cases.len().max(1));
        let one = |(number, case): (usize, &&[Value])| {
            let values = distinct(rows.iter().filter(|row| row[1..] == **case).map(|row| &row[0]));
            let claim = self.describe(subject, &types[0], &values, is_wrong && number == wrong)?;
            let tests = operands[2..]
                .iter()
                .zip(&types[1..])
                .zip(*case)
                .map(|((term, ty), it)| self.equals(term, ty, it));
            let guard = Binary::And.between(tests.collect::<Option<Vec<_>>>()?);
            Some(guard.map_or(claim.clone(), |it| Binary::Implies.of(it, claim)))
        };
        Binary::And.between(Vec::from_iter(cases.iter().enumerate().filter_map(one)))
    }

    fn equals(&self, subject: &Expr, ty: &Type, value: &Value) -> Option<Expr> {
        Some(match value {
            Value::Bool(true) => subject.clone(),
            Value::Bool(false) => Op::Not.on([subject.clone()]),
            _ => Binary::Equal.of(subject.clone(), self.program.literal(value, ty)?),
        })
    }

    /// `values` are in the order in which they are met.
    fn describe(
        &mut self,
        subject: &Expr,
        ty: &Type,
        values: &[&Value],
        is_wrong: bool,
    ) -> Option<Expr> {
        if *ty == Type::Bool {
            // One that varies is false either way.
            return self.equals(
                subject,
                ty,
                &Value::Bool(values.first()?.truth()? != (is_wrong && values.len() == 1)),
            );
        }
        if *ty == Type::Int && (values.len() > MAX_LISTED || self.one_in(2)) {
            let ends =
                self.bounds(values, is_wrong).into_iter().zip([Binary::AtLeast, Binary::AtMost]);
            return Binary::And.between(
                ends.filter_map(|(end, op)| Some(op.of(subject.clone(), Expr::int(end?)))),
            );
        }
        let is_short =
            values.len() <= MAX_LISTED && Part::Expr(subject).all().len() * values.len() <= 24;
        let latest = (*values.last()?).clone();
        let near = Some(self.near(&latest)).filter(|it| !values.contains(&it));
        let absent = if is_wrong { Some(latest) } else { near.clone() };
        if let Some(absent) = absent.filter(|_| !is_short || self.one_in(4)) {
            return Some(Binary::Unequal.of(subject.clone(), self.program.literal(&absent, ty)?));
        }
        let kept = values[..values.len() - usize::from(is_wrong)].iter().copied();
        let values = Vec::from_iter(kept.chain(near.iter().filter(|_| is_wrong)));
        let listed = values.iter().take(MAX_LISTED);
        if !self.program.has_collection(ty) && !values.is_empty() && self.uses(Feature::Sets, 3) {
            let all = listed.map(|it| self.program.literal(it, ty)).collect::<Option<Vec<_>>>()?;
            return Some(Binary::In.of(subject.clone(), Op::Set.on(all)));
        }
        Binary::Or.between(listed.filter_map(|it| self.equals(subject, ty, it)))
    }

    /// A value that differs in one place, if there is a place to differ in.
    fn near(&mut self, value: &Value) -> Value {
        let mut value = value.clone();
        let (at, drops) = (self.below(12), self.one_in(2));
        let part = match &mut value {
            Value::Bool(truth) => return Value::Bool(!*truth),
            Value::Int(number) => {
                return Value::Int(number.saturating_add(if drops { -1 } else { 1 }));
            }
            Value::Machine(ty, number) => return ty.wrapped(*number + if drops { -1 } else { 1 }),
            Value::Real(above, below) => return Value::Real(above.saturating_add(*below), *below),
            Value::Parts(all) => all.iter_mut().collect(),
            Value::Built(_, fields) => fields.iter_mut().map(|it| &mut it.1).collect(),
            Value::Map(all) if !drops => all.values_mut().collect(),
            Value::Map(all) => return Value::Map(all.clone().into_iter().skip(1).collect()),
            Value::Set(all) => {
                let other = all.last().filter(|_| !drops).map(|it| self.near(it));
                return Value::Set(
                    all.iter().skip(usize::from(drops)).cloned().chain(other).collect(),
                );
            }
            Value::Unknown | Value::List(_) => Vec::new(),
        };
        let at = at % part.len().max(1);
        if let Some(part) = part.into_iter().nth(at) {
            *part = self.near(part);
        }
        value
    }
}
