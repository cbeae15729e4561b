//! Figure 5, second half: definitions by case, completed with default and last values.

use rustc_hash::FxHashSet;

use syncsmith_lang::ast::{Arm, Equation, Expr, Pattern, Span};
use syncsmith_lang::{ErrorKind, Name, Value};

use crate::clocks::Tick;
use crate::equations::{Equations, equations};
use crate::init::{Init, Stream, Variable};
use crate::instant::{Instant, Slot, Step, fail};
use crate::lifting::{Decision, absent_condition, equal, type_error, undefined};

/// N: what some branch defines.
pub fn union<'v>(variables: impl IntoIterator<Item = &'v Variable>) -> Vec<Variable> {
    let mut seen = FxHashSet::default();
    variables.into_iter().filter(|variable| seen.insert(variable.value)).copied().collect()
}

/// N \ Nᵢ
pub fn without(all: &[Variable], own: &[Variable]) -> Vec<Variable> {
    let own: FxHashSet<Slot> = own.iter().map(|variable| variable.value).collect();
    all.iter().filter(|variable| !own.contains(&variable.value)).copied().collect()
}

/// ρᵢ by ρ[N \ Nᵢ]
pub fn omit<'v>(now: &mut Instant, omitted: impl IntoIterator<Item = &'v Variable>) -> Step<()> {
    omitted.into_iter().try_for_each(|x| now.define(x.value, now.get(x.fallback).clone(), x.span))
}

/// ⊥ or nil for every variable in N.
pub fn define_all(now: &mut Instant, all: &[Variable], value: &Value) -> Step<()> {
    all.iter().try_for_each(|variable| now.define(variable.value, value.clone(), variable.span))
}

/// Equations of which one steps at each instant.
pub struct Branches {
    pub defined: Vec<Variable>,
    /// Each with what it omits.
    bodies: Vec<(Equations, Vec<Variable>)>,
}

impl Branches {
    pub fn new(bodies: Vec<Equations>) -> Self {
        let defined = union(bodies.iter().flat_map(|body| &body.defined));
        let omitted: Vec<_> = bodies.iter().map(|body| without(&defined, &body.defined)).collect();
        Self { defined, bodies: bodies.into_iter().zip(omitted).collect() }
    }

    pub fn step(&self, now: &mut Instant, decision: &Decision<usize>) -> Step<()> {
        match decision {
            Decision::Take(index) => {
                let (body, omitted) = &self.bodies[*index];
                omit(now, omitted)?;
                (body.step)(now)
            }
            Decision::Undefined(value) => define_all(now, &self.defined, value),
        }
    }
}

enum Test {
    Any,
    Bind(Slot),
    Constant(Value),
    Constructor(Name, Box<Test>),
    Tuple(Vec<Test>),
    Either(Vec<Test>),
}

impl Test {
    /// Whether an atomic value matches, with ρ + [v/pat]. None if it has another type.
    fn matches(&self, now: &mut Instant, value: &Value) -> Option<bool> {
        match (self, value) {
            (Self::Any, _) => Some(true),
            (Self::Bind(slot), _) => {
                now.set(*slot, value.clone());
                Some(true)
            }
            (Self::Constant(constant), _) => equal(constant, value),
            (Self::Constructor(own, inner), Value::Constructor(name, argument)) => match argument {
                Some(argument) if own == name => inner.matches(now, argument),
                _ => Some(false),
            },
            (Self::Tuple(tests), Value::Tuple(parts)) if tests.len() == parts.len() => tests
                .iter()
                .zip(parts.iter())
                .try_fold(true, |all, (t, part)| Some(all & t.matches(now, part)?)),
            (Self::Either(tests), _) => {
                tests.iter().try_fold(false, |any, t| Some(any | t.matches(now, value)?))
            }
            _ => None,
        }
    }
}

/// The paper's ⋆match.
pub struct Matcher {
    subject: Stream,
    tests: Vec<Test>,
    span: Span,
}

impl Matcher {
    /// The index of the first pattern that matches.
    pub fn step(&self, now: &mut Instant) -> Step<Decision<usize>> {
        let value = (self.subject)(now)?;
        if matches!(Tick::of(&value), Tick::Absent(_)) {
            return absent_condition(self.span);
        }
        if let Some(value) = undefined(&[&value]) {
            return Ok(Decision::undefined(now, value));
        }
        for (index, test) in self.tests.iter().enumerate() {
            match test.matches(now, &value) {
                Some(true) => return Ok(Decision::Take(index)),
                Some(false) => {}
                None => {
                    return type_error(
                        self.span,
                        "this must have the type of the patterns",
                        &[&value],
                    );
                }
            }
        }
        fail(
            ErrorKind::NoMatch,
            self.span,
            format!("no pattern matches `{:.60}`", value.to_string()),
        )
    }
}

impl Init<'_> {
    fn test(&mut self, pattern: &Pattern) -> Test {
        match pattern {
            Pattern::Wildcard => Test::Any,
            Pattern::Var(name, span) => Test::Bind(self.bind_matched(*name, *span)),
            Pattern::Literal(literal) => Test::Constant(Value::from(*literal)),
            Pattern::Constructor(name, None) => Test::Constant(Value::Constructor(*name, None)),
            Pattern::Constructor(name, Some(inner)) => {
                Test::Constructor(*name, Box::new(self.test(inner)))
            }
            Pattern::Tuple(parts) => {
                Test::Tuple(parts.iter().map(|part| self.test(part)).collect())
            }
            Pattern::Or(choices) => {
                Test::Either(choices.iter().map(|choice| self.test(choice)).collect())
            }
            Pattern::Annotated(inner, _) => self.test(inner),
        }
    }

    pub fn arms<B, M>(
        &mut self,
        subject: &Expr,
        arms: &[Arm<B>],
        body: fn(&mut Self, &B) -> Step<M>,
    ) -> Step<(Matcher, Vec<M>)> {
        let (span, subject) = (subject.span, self.expr(subject)?);
        let arm = |arm: &Arm<B>| {
            self.scoped(|init| Ok((init.test(&arm.pattern), body(init, &arm.body)?)))
        };
        let (tests, bodies) = arms.iter().map(arm).collect::<Step<(Vec<_>, Vec<_>)>>()?;
        Ok((Matcher { subject, tests, span }, bodies))
    }

    /// ⟦match e with patᵢ -> Eᵢ end⟧
    pub fn match_equation(&mut self, subject: &Expr, arms: &[Arm<Equation>]) -> Step<Equations> {
        let (matcher, bodies) = self.arms(subject, arms, Self::equation)?;
        let branches = Branches::new(bodies);
        equations(branches.defined.clone(), move |now| {
            matcher.step(now).and_then(|arm| branches.step(now, &arm))
        })
    }

    /// ⟦present eᵢ -> Eᵢ else E⟧, and ⟦if e then E₁ else E₂⟧ which has one guard.
    pub fn present<'e>(
        &mut self,
        guards: impl IntoIterator<Item = &'e Expr>,
        bodies: impl IntoIterator<Item = &'e Equation>,
    ) -> Step<Equations> {
        let guards = self.guards(guards)?;
        let branches =
            Branches::new(bodies.into_iter().map(|body| self.equation(body)).collect::<Step<_>>()?);
        equations(branches.defined.clone(), move |now| {
            guards.step(now).and_then(|case| branches.step(now, &case))
        })
    }

    /// ⟦reset E every e⟧, as in figure 3. The last values of outer variables are outside it.
    pub fn reset_equation(&mut self, body: &Equation, condition: &Expr) -> Step<Equations> {
        let condition = self.guards([condition])?;
        let (body, region) = self.region(|init| init.equation(body))?;
        equations(body.defined.clone(), move |now| match condition.step(now)? {
            Decision::Take(index) => now.with_reset(index == 0, &region, &body.step),
            Decision::Undefined(value) => define_all(now, &body.defined, &value),
        })
    }
}
