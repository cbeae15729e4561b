//! The expressions that have memory, bind a variable, or leave an operand alone.

use syncsmith_lang::Name;

use super::ClaimKind;
use super::instant::{Instant, Outcome, Scope, Slot, Stop};
use super::support::Range;
use super::value::{Truth, Value, all, apply};
use crate::tree::*;
use crate::walk::Part;

/// A value with more parts is not followed.
const MAX_WEIGHT: usize = 10_000;

impl<'p> Instant<'p> {
    pub fn expr(&mut self, expr: &'p Expr, scope: &Scope<'p>) -> Outcome<Value> {
        self.step(|it| it.operation(expr, scope))
    }

    pub fn truth(&mut self, expr: &'p Expr, scope: &Scope<'p>) -> Outcome<Truth> {
        Ok(self.expr(expr, scope)?.truth())
    }

    pub fn each(&mut self, all: &'p [Expr], scope: &Scope<'p>) -> Outcome<Vec<Value>> {
        all.iter().map(|it| self.expr(it, scope)).collect()
    }

    /// It says what runs, so a run cannot go on without knowing it.
    fn condition(&mut self, expr: &'p Expr, scope: &Scope<'p>) -> Outcome<bool> {
        self.truth(expr, scope)?.ok_or(Stop::Lost)
    }

    fn named(&mut self, name: Name, scope: &Scope<'p>) -> Outcome<Value> {
        match scope.bound.iter().rfind(|it| it.0 == name) {
            Some((_, value)) => Ok(value.clone()),
            None => {
                Ok(self.variable(name, scope.activation)?.unwrap_or(Value::Built(name, Vec::new())))
            }
        }
    }

    fn operation(&mut self, expr: &'p Expr, scope: &Scope<'p>) -> Outcome<Value> {
        let (Expr { op, operands, types, span }, program) = (expr, self.program);
        self.choices_met += usize::from(matches!(op, Op::Any | Op::Choose));
        Ok(match op {
            Op::Pre | Op::Arrow | Op::Any | Op::Condact if scope.is_timeless => {
                return Err(Stop::Lost);
            }
            Op::Name(name) => self.named(*name, scope)?,
            Op::Last(name) => self.last(*name, scope)?,
            Op::Mode(name) => {
                let own = &self.activations[scope.activation];
                let mode = own
                    .body
                    .items
                    .iter()
                    .find(|it| it.kind == ItemKind::Mode(*name))
                    .ok_or(Stop::Lost)?;
                self.is_in_mode(mode, &own.scope.clone())?.into()
            }
            Op::Pre => {
                self.activations[scope.activation].delays.push((expr, scope.clone()));
                let key = scope.key(span.start, Slot::Delayed(scope.cell.clone()));
                self.memory.get(&key).cloned().unwrap_or(Value::Unknown)
            }
            Op::Arrow => {
                let has_run = self.memory.contains_key(&scope.key(scope.clock, Slot::Started));
                self.each(operands, scope)?.swap_remove(usize::from(has_run))
            }
            Op::When => {
                let is_met = self.condition(&operands[0], scope)?;
                // The manual allows no memory in a lazy operand.
                self.expr(&operands[if is_met { 1 } else { 2 }], &scope.timeless())?
            }
            Op::Binary(own) if own.is_lazy() => {
                match (own.shortcut(), self.condition(&operands[0], scope)?) {
                    (Some((settling, result)), left) if left == settling => Value::Bool(result),
                    _ => self.expr(&operands[1], &scope.timeless())?,
                }
            }
            Op::Call(name) => match program.constructor(*name) {
                Some((_, fields)) => {
                    let values = Value::list(self.each(operands, scope)?).streams();
                    Value::Built(*name, fields.iter().map(|it| it.name).zip(values).collect())
                }
                None => self.call(expr, scope)?,
            },
            Op::Restart => {
                if self.condition(&operands[0], scope)? {
                    let calls = [&scope.calls[..], &[operands[1].span.start]].concat();
                    self.memory.retain(|key, _| {
                        !key.0.starts_with(&calls)
                            || matches!(key.2, Slot::Broken | Slot::Constant(_))
                    });
                }
                self.expr(&operands[1], scope)?
            }
            Op::Condact => self.condact(expr, scope)?,
            Op::Record(name, given) => {
                let ((declaration, fields), values) =
                    (program.record(*name).ok_or(Stop::Lost)?, self.each(operands, scope)?);
                let field = |it: &Variable| {
                    Some((
                        it.name,
                        values.get(given.iter().position(|own| *own == it.name)?)?.clone(),
                    ))
                };
                Value::Built(declaration.name, fields.iter().filter_map(field).collect())
            }
            Op::Match(patterns) => {
                let value = self.expr(&operands[0], scope)?;
                for (pattern, arm) in patterns.iter().zip(&operands[1..]) {
                    let mut inner = Scope { clock: arm.span.start, ..scope.clone() };
                    inner.is_timeless |= scope.is_repeated;
                    if self.matches(pattern, &value, &mut inner)? {
                        if Part::Expr(arm).has_delay(program) {
                            self.start(&inner);
                        }
                        return self.expr(arm, &inner);
                    }
                }
                return Err(Stop::Lost);
            }
            Op::Forall(name) => self.every(*name, true, expr, scope)?.into(),
            Op::Exists(name) => self.every(*name, false, expr, scope)?.map(|it| !it).into(),
            Op::Any => self.any(&types[0], scope)?,
            Op::Choose => {
                let names = Part::Expr(expr).free_names(&|_| false);
                let arguments =
                    names.into_iter().map(|it| self.named(it, scope)).collect::<Outcome<_>>()?;
                self.function(*span, arguments, scope, |it| it.any(&types[0], scope))?
            }
            Op::Ascribe => {
                let (value, mut claim) =
                    (self.expr(&operands[0], scope)?, scope.claim(*span, ClaimKind::Type));
                claim.calls.push(span.start);
                let holds = self.conforms(&value, &types[0], &scope.holding(*span, 0))?;
                self.claims.push((claim, holds));
                value
            }
            Op::Watch => {
                let row = self.each(operands, scope)?;
                self.watched.push((span.start, row));
                Value::Bool(true)
            }
            _ => {
                let value = apply(op, &self.each(operands, scope)?).unwrap_or(Value::Unknown);
                self.terms += value.weight() - 1;
                Some(value).filter(|it| it.weight() < MAX_WEIGHT).ok_or(Stop::Lost)?
            }
        })
    }

    /// The arguments are computed at every instant. The results keep their last values, which are at
    /// first those that the defaults have at the first instant.
    fn condact(
        &mut self,
        Expr { operands, span, .. }: &'p Expr,
        scope: &Scope<'p>,
    ) -> Outcome<Value> {
        let (is_met, first) =
            (self.condition(&operands[0], scope)?, self.each(&operands[2..], scope)?);
        let key = scope.key(span.start, Slot::Delayed(scope.cell.clone()));
        let value = match is_met {
            true => self.expr(&operands[1], scope)?,
            false => {
                self.each(&operands[1].operands, scope)?;
                let first = if first.is_empty() { Value::Unknown } else { Value::list(first) };
                self.memory.get(&key).cloned().unwrap_or(first)
            }
        };
        self.writes.push((key, value.clone()));
        Ok(value)
    }

    fn matches(
        &self,
        Pattern(name, parts): &Pattern,
        value: &Value,
        scope: &mut Scope<'p>,
    ) -> Outcome<bool> {
        if self.program.constructor(*name).is_none() {
            scope.bound.push((*name, value.clone()));
            return Ok(true);
        }
        let Value::Built(own, fields) = value else { return Err(Stop::Lost) };
        let mut pairs = parts.iter().zip(fields);
        pairs.try_fold(own == name, |so_far, (part, it)| {
            Ok(so_far && self.matches(part, &it.1, scope)?)
        })
    }

    /// Whether the body of a quantifier has this truth for every value of its variable.
    fn every(
        &mut self,
        name: Name,
        truth: bool,
        Expr { operands, types, .. }: &'p Expr,
        scope: &Scope<'p>,
    ) -> Outcome<Truth> {
        let range = self.support(&operands[0], !truth, &[name], scope)?;
        let (domain, first) = (self.domain_within(&types[0], range, 0, scope)?, self.claims.len());
        let has_memory = |it: &Expr| match it.op {
            Op::Call(name) => self.program.node(name).is_some_and(|it| !it.is_function()),
            _ => it.op == Op::Pre || matches!(it.types[..], [Type::History(_)]),
        };
        if domain.values.is_empty() && Part::Expr(&operands[0]).exprs().any(has_memory) {
            return Err(Stop::Lost);
        }
        let mut truths = vec![domain.is_whole.then_some(true)];
        for value in domain.values {
            truths
                .push(self.truth(&operands[0], &scope.binding(name, value))?.map(|it| it == truth));
        }
        // A call in the body has its claims for the other values too.
        if range != Range::ALL || !domain.is_whole {
            self.claims[first..].iter_mut().for_each(|it| it.1 = it.1.filter(|holds| !holds));
        }
        Ok(all(truths))
    }
}
