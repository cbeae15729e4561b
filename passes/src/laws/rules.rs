//! The eleven laws of the Lustre paper's section 5.1, as rewrites of one expression.
//!
//! The side conditions:
//!
//! - **Nil.** There is no literal for it, so `pre X` stands where the paper writes `nil`.
//! - **Clocks.** A constant that a law brings in is sampled to the clock of its place.
//! - **Reset.** What a law brings in stays at that place, so the same resets reach it.
//! - **Partial operators.** A division is never moved to instants at which it did not run.

use strum::VariantArray;
use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, UnaryOp};

use crate::context::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
pub enum Law {
    /// (1) `X = X -> X`
    ArrowIdempotent,
    /// (2) `(X -> Y) -> Z = X -> (Y -> Z) = X -> Z`
    ArrowAbsorbs,
    /// (3) `X -> Y = if (true -> false) then X else Y`
    ArrowIsConditional,
    /// (4) `pre k = nil -> k`
    PreOfConstant,
    /// (5) `pre X = nil -> pre X`
    PreStartsNil,
    /// (6) `current (X when B) = Y where Y = if B then X else pre Y`
    CurrentHolds,
    /// (7) `(current X) when B = X`, if `B` is the clock of `X`
    WhenUndoesCurrent,
    /// (8) `pre (X op Y) = pre X op pre Y`
    PreDistributes,
    /// (9) `(X -> Y) op (Z -> U) = (X op Z) -> (Y op U)`
    ArrowDistributes,
    /// (10) `(X op Y) when B = (X when B) op (Y when B)`
    WhenDistributes,
    /// (11) `current (X op Y) = current X op current Y`
    CurrentDistributes,
}

/// Forwards is from left to right, as [`Law`] writes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forwards,
    Backwards,
}

trait Rebuild: Fn(Vec<Expr>) -> Expr {}

impl<F: Fn(Vec<Expr>) -> Expr> Rebuild for F {}

/// The operands of a data operator, and a way to put others in their place.
fn operator(expr: &Expr) -> Option<(Vec<&Expr>, impl Rebuild)> {
    let operands: Vec<&Expr> = match &expr.kind {
        ExprKind::Unary(_, a) => vec![a],
        ExprKind::Binary(_, a, b) => vec![a, b],
        ExprKind::If(a, b, c) => vec![a, b, c],
        _ => return None,
    };
    let rebuild = move |others: Vec<Expr>| {
        let mut others = others.into_iter();
        let mut next = || others.next().unwrap_or_default();
        match &expr.kind {
            ExprKind::Unary(op, _) => Expr::unary(*op, next()),
            ExprKind::Binary(op, ..) => Expr::binary(*op, next(), next()),
            _ => Expr::if_then_else(next(), next(), next()),
        }
    };
    Some((operands, rebuild))
}

fn is_partial(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Binary(BinaryOp::Div | BinaryOp::Mod, ..)
            | ExprKind::Unary(UnaryOp::IntOfFloat, _)
    )
}

/// `wrap(X op Y)` to `wrap(X) op wrap(Y)`
fn distribute(inner: &Expr, wrap: impl Fn(Expr) -> Expr) -> Option<Expr> {
    operator(inner)
        .map(|(operands, rebuild)| rebuild(operands.into_iter().cloned().map(wrap).collect()))
}

/// `wrap(X) op wrap(Y)` to `X op Y`, where `unwrap` finds the `X` in `wrap(X)`.
fn factor<'e>(expr: &'e Expr, unwrap: impl Fn(&'e Expr) -> Option<&'e Expr>) -> Option<Expr> {
    let (operands, rebuild) = operator(expr).filter(|_| !is_partial(expr))?;
    operands.into_iter().map(|operand| unwrap(operand).cloned()).collect::<Option<_>>().map(rebuild)
}

fn arrow(expr: &Expr) -> Option<(&Expr, &Expr)> {
    if let ExprKind::Arrow(first, later) = &expr.kind { Some((first, later)) } else { None }
}

fn pre(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::Pre(delayed) = &expr.kind { Some(delayed) } else { None }
}

fn current(expr: &Expr) -> Option<&Expr> {
    if let ExprKind::Current(sampled) = &expr.kind { Some(sampled) } else { None }
}

fn when(expr: &Expr) -> Option<(&Expr, Sampler)> {
    let ExprKind::When { stream, clock, tag } = &expr.kind else { return None };
    Some((stream, Sampler { variable: clock.as_var()?, tag: *tag }))
}

/// The condition that holds when the sampler's clock ticks.
fn ticks(Sampler { variable, tag }: Sampler, context: &Context) -> Expr {
    match tag {
        Tag::Bool(true) => Expr::var(variable),
        Tag::Bool(false) => Expr::unary(UnaryOp::Not, Expr::var(variable)),
        Tag::Constructor(name) => {
            let constant = context
                .clocks
                .sampled(Expr::constructor(name, None), context.clocks.of_variable(variable));
            Expr::binary(BinaryOp::Eq, Expr::var(variable), constant)
        }
    }
}

fn first_instant(expr: &Expr, context: &Context) -> Expr {
    let [yes, no] = [true, false]
        .map(|value| context.clocks.sampled(Expr::bool(value), context.clocks.of(expr)));
    Expr::arrow(yes, no)
}

impl Law {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    /// What the law can make of `expr` itself. If `is_initialised`, the program passes that check,
    /// and a result is used only if it does too.
    pub(super) fn apply(
        self,
        direction: Direction,
        expr: &Expr,
        is_initialised: bool,
        context: &mut Context,
    ) -> Vec<Expr> {
        match (self, direction) {
            (Self::ArrowAbsorbs, Direction::Backwards) => {
                arrow(expr).map_or(Vec::new(), |(x, z)| {
                    vec![
                        Expr::arrow(Expr::arrow(x.clone(), z.clone()), z.clone()),
                        Expr::arrow(x.clone(), Expr::arrow(x.clone(), z.clone())),
                    ]
                })
            }
            (Self::CurrentHolds, Direction::Forwards) => {
                hold(expr, is_initialised, context).into_iter().flatten().collect()
            }
            (Self::CurrentHolds, Direction::Backwards) => {
                unhold(expr, is_initialised).into_iter().collect()
            }
            (_, Direction::Forwards) => self.forwards(expr, context).into_iter().collect(),
            (_, Direction::Backwards) => self.backwards(expr, context).into_iter().collect(),
        }
    }

    fn forwards(self, expr: &Expr, context: &Context) -> Option<Expr> {
        match self {
            Self::ArrowIdempotent => Some(Expr::arrow(expr.clone(), expr.clone())),
            Self::ArrowAbsorbs => {
                match arrow(expr).map(|(left, right)| (left, arrow(left), right, arrow(right)))? {
                    (_, Some((x, _)), z, _) | (x, _, _, Some((_, z))) => {
                        Some(Expr::arrow(x.clone(), z.clone()))
                    }
                    _ => None,
                }
            }
            Self::ArrowIsConditional => arrow(expr).map(|(x, y)| {
                Expr::if_then_else(first_instant(expr, context), x.clone(), y.clone())
            }),
            Self::PreOfConstant => pre(expr)
                .filter(|k| k.unsampled().is_literal())
                .map(|k| Expr::arrow(expr.clone(), k.clone())),
            Self::PreStartsNil => pre(expr).map(|_| Expr::arrow(expr.clone(), expr.clone())),
            Self::CurrentHolds => None,
            Self::WhenUndoesCurrent => {
                let (held, sampler) = when(expr)?;
                current(held).filter(|x| context.clocks.of(x) == Some(sampler)).cloned()
            }
            Self::PreDistributes => distribute(pre(expr)?, Expr::pre),
            Self::ArrowDistributes => Some(Expr::arrow(
                factor(expr, |operand| Some(arrow(operand)?.0))?,
                factor(expr, |operand| Some(arrow(operand)?.1))?,
            )),
            Self::WhenDistributes => when(expr).and_then(|(inner, sampler)| {
                distribute(inner, |operand| Expr::when(operand, sampler))
            }),
            Self::CurrentDistributes => distribute(current(expr)?, Expr::current),
        }
    }

    fn backwards(self, expr: &Expr, context: &Context) -> Option<Expr> {
        match self {
            Self::ArrowIdempotent => arrow(expr).filter(|(x, y)| x == y).map(|(x, _)| x.clone()),
            Self::ArrowAbsorbs => None,
            Self::ArrowIsConditional => match &expr.kind {
                ExprKind::If(condition, x, y) if **condition == first_instant(expr, context) => {
                    Some(Expr::arrow((**x).clone(), (**y).clone()))
                }
                _ => None,
            },
            Self::PreOfConstant => arrow(expr)
                .filter(|(nil, k)| pre(nil).is_some() && k.unsampled().is_literal())
                .map(|(_, k)| Expr::pre(k.clone())),
            Self::PreStartsNil => arrow(expr)
                .filter(|(nil, later)| pre(nil).and(pre(later)).is_some())
                .map(|(_, later)| later.clone()),
            Self::CurrentHolds => None,
            Self::WhenUndoesCurrent => context
                .clocks
                .of(expr)
                .map(|sampler| Expr::when(Expr::current(expr.clone()), sampler)),
            Self::PreDistributes => factor(expr, pre).map(Expr::pre),
            Self::ArrowDistributes => {
                let (first, later) = arrow(expr).filter(|(first, _)| !is_partial(first))?;
                let ((firsts, rebuild), (laters, _)) = (operator(first)?, operator(later)?);
                let is_same = rebuild(laters.iter().copied().cloned().collect()) == *later;
                is_same.then(|| {
                    rebuild(
                        firsts
                            .into_iter()
                            .zip(laters)
                            .map(|(x, y)| Expr::arrow(x.clone(), y.clone()))
                            .collect(),
                    )
                })
            }
            Self::WhenDistributes => {
                let sampler = context.clocks.of(expr)?;
                factor(expr, |operand| Some(when(operand)?.0))
                    .map(|inner| Expr::when(inner, sampler))
            }
            Self::CurrentDistributes => factor(expr, current).map(Expr::current),
        }
    }
}

/// Law 6 forwards.
fn hold(expr: &Expr, is_initialised: bool, context: &mut Context) -> Option<Vec<Expr>> {
    let (x, sampler) = when(current(expr)?)?;
    let held = context.variable("held", context.clocks.of_variable(sampler.variable));
    let value =
        Expr::if_then_else(ticks(sampler, context), x.clone(), Expr::pre(Expr::var(held.name)));
    let define = |value: Expr| {
        Expr::local(vec![held.clone()], Equation::define(held.name, value), Expr::var(held.name))
    };
    // The static check takes a `current` only if its clock ticks at once, and then `X ->` changes
    // nothing but shows that the `pre` is covered.
    let covered = is_initialised.then(|| define(Expr::arrow(x.clone(), value.clone())));
    Some(covered.into_iter().chain([define(value)]).collect())
}

/// Law 6 backwards, for a boolean clock.
fn unhold(expr: &Expr, is_initialised: bool) -> Option<Expr> {
    let ExprKind::Local(block, result) = &expr.kind else { return None };
    let ([held], EquationKind::Define(_, value)) = (&block.variables[..], &block.equation.kind)
    else {
        return None;
    };
    let (first, value) = arrow(value).map_or((None, value), |(first, later)| (Some(first), later));
    let ExprKind::If(condition, x, previous) = &value.kind else { return None };
    let sampler = match &condition.kind {
        ExprKind::Unary(UnaryOp::Not, inner) => {
            Sampler { variable: inner.as_var()?, tag: Tag::Bool(false) }
        }
        _ => Sampler { variable: condition.as_var()?, tag: Tag::Bool(true) },
    };
    let is_held = |expr: &Expr| expr.as_var() == Some(held.name);
    let is_closed = sampler.variable != held.name && !Term::Expr(x).mentions(held.name);
    (is_held(result)
        && pre(previous).is_some_and(is_held)
        && is_closed
        && first.is_none_or(|first| is_initialised && first == &**x))
    .then(|| Expr::current(Expr::when((**x).clone(), sampler)))
}
