//! The values of a bound variable that a formula leaves possible, so that an infinite type can be searched.

use std::collections::BTreeSet;

use syncsmith_lang::Name;

use super::instant::{Instant, Outcome, Scope};
use super::value::Value;
use crate::tree::*;
use crate::walk::Part;

/// The integers from the first to the last. An end of `i64` stands for none.
#[derive(Clone, Copy, PartialEq)]
pub struct Range(pub i64, pub i64);

impl Range {
    pub const ALL: Self = Self(i64::MIN, i64::MAX);

    pub fn and(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.min(other.1))
    }

    fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }
}

/// The side of a comparison on which the first of `bound` stands, and the other operand, if that
/// has none of them and makes no call, claim or choice.
fn opposite<'p>(
    operands: &'p [Expr],
    bound: &[Name],
    program: &Program,
) -> Option<(usize, &'p Expr)> {
    let side = operands.iter().position(|it| it.op == Op::Name(bound[0]))?;
    let other = &operands[1 - side];
    let is_unfit = |it: &Expr| {
        matches!(it.op, Op::Any | Op::Choose | Op::Ascribe) || program.callee(&it.op).is_some()
    };
    let is_fit = !Part::Expr(other).exprs().any(is_unfit)
        && !bound.iter().any(|it| Part::Expr(other).mentions(*it));
    is_fit.then_some((side, other))
}

impl<'p> Instant<'p> {
    /// The values that meet a predicate such as `x = a or x = b`.
    pub fn listed(
        &mut self,
        Expr { op, operands, .. }: &'p Expr,
        name: Name,
        scope: &Scope<'p>,
    ) -> Outcome<Option<BTreeSet<Value>>> {
        self.step(|own| match op {
            Op::Binary(Binary::Or) => {
                let first = own.listed(&operands[0], name, scope)?;
                Ok(first.zip(own.listed(&operands[1], name, scope)?).map(|(a, b)| &a | &b))
            }
            Op::Binary(Binary::Equal) => {
                let other = opposite(operands, &[name], own.program);
                let value = other.map(|it| own.expr(it.1, scope)).transpose()?;
                Ok(value.filter(Value::is_known).map(|it| BTreeSet::from([it])))
            }
            _ => Ok(None),
        })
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
        let Some((side, other)) = opposite(operands, bound, self.program) else {
            return Ok(Range::ALL);
        };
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
