//! Figure 3: the conditionals and the reset, on expressions.

use syncsmith_lang::ast::{Arm, Expr, Guarded, Span};

use crate::init::{Init, Stream, stream};
use crate::instant::{Instant, Step};
use crate::lifting::{Decision, conditional, decide};

/// Conditions that all step at every instant, of which the first that holds is taken.
pub struct Guards(Vec<(Stream, Span)>);

impl Guards {
    /// The index of the guard that is taken, or the number of guards if none holds.
    pub fn step(&self, now: &mut Instant) -> Step<Decision<usize>> {
        let mut decision = None;
        for (index, (guard, span)) in self.0.iter().enumerate() {
            let value = guard(now)?;
            if decision.is_none() {
                decision = match decide(now, value, *span)? {
                    Decision::Take(holds) => holds.then_some(Decision::Take(index)),
                    Decision::Undefined(value) => Some(Decision::Undefined(value)),
                };
            }
        }
        Ok(decision.unwrap_or(Decision::Take(self.0.len())))
    }
}

impl Init<'_> {
    pub fn guards<'e>(&mut self, guards: impl IntoIterator<Item = &'e Expr>) -> Step<Guards> {
        guards
            .into_iter()
            .map(|guard| Ok((self.expr(guard)?, guard.span)))
            .collect::<Step<_>>()
            .map(Guards)
    }

    /// ⟦if e then e₁ else e₂⟧ steps all three.
    pub fn if_then_else(
        &mut self,
        condition: &Expr,
        then: &Expr,
        otherwise: &Expr,
    ) -> Step<Stream> {
        let span = condition.span;
        let (condition, then, otherwise) =
            (self.expr(condition)?, self.expr(then)?, self.expr(otherwise)?);
        stream(move |now| {
            conditional(
                now.settings.conditional,
                condition(now)?,
                then(now)?,
                otherwise(now)?,
                span,
            )
        })
    }

    /// ⟦when e then e₁ else e₂⟧ steps one branch.
    pub fn present_expr(&mut self, cases: &[Guarded<Expr>], otherwise: &Expr) -> Step<Stream> {
        let guards = self.guards(cases.iter().map(|case| &case.guard))?;
        let bodies = cases.iter().map(|case| &case.body).chain([otherwise]);
        let bodies = bodies.map(|body| self.expr(body)).collect::<Step<Vec<_>>>()?;
        stream(move |now| match guards.step(now)? {
            Decision::Take(index) => bodies[index](now),
            Decision::Undefined(value) => Ok(value),
        })
    }

    /// ⟦match e with patᵢ -> eᵢ⟧ steps one branch.
    pub fn match_expr(&mut self, subject: &Expr, arms: &[Arm<Expr>]) -> Step<Stream> {
        let (matcher, bodies) = self.arms(subject, arms, Self::expr)?;
        stream(move |now| match matcher.step(now)? {
            Decision::Take(index) => bodies[index](now),
            Decision::Undefined(value) => Ok(value),
        })
    }

    /// ⟦reset e₁ every e₂⟧
    pub fn reset_expr(&mut self, body: &Expr, condition: &Expr) -> Step<Stream> {
        let condition = self.guards([condition])?;
        let (body, region) = self.region(|init| init.expr(body))?;
        stream(move |now| match condition.step(now)? {
            Decision::Take(index) => now.with_reset(index == 0, &region, &body),
            Decision::Undefined(value) => Ok(value),
        })
    }
}
