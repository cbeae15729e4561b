//! Absent values: figures 2 to 6 of Bourke, Brun and Pouzet (POPL 2020), and Lustre's `current`.
//!
//! Those rules are relations. To compute with them, a value that is not present says how many
//! levels up its clock's nearest present ancestor is, which is what `current` needs to know:
//! [`Value::Absent`] where that ancestor's sampler is false, and [`Value::Undecided`] where it is
//! still ⊥. So ⊥ itself means "present, with a value not yet known", and a delay needs only that.

use syncsmith_lang::ast::{Expr, Span, Tag};
use syncsmith_lang::{ErrorKind, Value};

use crate::init::{Init, Stream, stream};
use crate::instant::{Instant, Slot, Step, fail};
use crate::lifting::{Decision, type_error};

/// Whether a clock ticks at this instant.
#[derive(Clone, Copy, PartialEq)]
pub enum Tick {
    Present,
    Absent(u32),
    Undecided(u32),
}

impl Tick {
    /// The components of a tuple are on one clock, so any of them can tell.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Absent(depth) => Self::Absent(*depth),
            Value::Undecided(depth) => Self::Undecided(*depth),
            Value::Tuple(parts) => parts
                .iter()
                .map(Self::of)
                .find(|tick| !matches!(tick, Self::Undecided(_)))
                .unwrap_or_else(|| Self::of(&parts[0])),
            _ => Self::Present,
        }
    }

    /// A value on this clock. One whose presence is undecided is ⊥ once the clock is known to tick.
    pub fn carrying(self, value: Value) -> Value {
        match (self, value) {
            (Self::Absent(depth), _) => Value::Absent(depth),
            (Self::Undecided(depth), _) => Value::Undecided(depth),
            (Self::Present, Value::Undecided(_)) => Value::Bottom,
            (Self::Present, value) => value,
        }
    }

    /// The clock `ck on (x = tag)`, from the value of `x`. None if that is nil.
    pub fn on(sampler: &Value, tag: Tag, span: Span) -> Step<Option<Self>> {
        let holds = match (sampler, tag) {
            (Value::Absent(depth), _) => return Ok(Some(Self::Absent(depth + 1))),
            (Value::Undecided(depth), _) => return Ok(Some(Self::Undecided(depth + 1))),
            (Value::Bottom, _) => return Ok(Some(Self::Undecided(1))),
            (Value::Nil, _) => return Ok(None),
            (Value::Bool(value), Tag::Bool(wanted)) => *value == wanted,
            (Value::Constructor(name, None), Tag::Constructor(wanted)) => *name == wanted,
            _ => {
                return type_error(
                    span,
                    &format!("this clock must be comparable with `{tag}`"),
                    &[sampler],
                );
            }
        };
        Ok(Some(if holds { Self::Present } else { Self::Absent(1) }))
    }

    /// The one clock of several operands.
    pub fn common<'v>(operands: impl IntoIterator<Item = &'v Value>, span: Span) -> Step<Self> {
        let mut ticks = operands.into_iter().map(Self::of);
        let first = ticks.next().unwrap_or(Self::Present);
        ticks.try_fold(first, |a, b| a.meet(b, span))
    }

    pub fn meet(self, other: Self, span: Span) -> Step<Self> {
        match (self, other) {
            (Self::Present, Self::Absent(_)) | (Self::Absent(_), Self::Present) => {
                fail(ErrorKind::Clock, span, "one stream here is present and another is absent")
            }
            (Self::Undecided(_), known) | (known, _) => Ok(known),
        }
    }
}

/// A declared clock: its samplers, outermost first. Empty for the base clock.
#[derive(Clone, Default)]
pub struct Chain(pub Vec<(Slot, Tag)>);

impl Chain {
    /// A nil sampler counts as true: what it controls is nil, and nil is a present value.
    pub fn tick(&self, now: &Instant, base: Tick, span: Span) -> Step<Tick> {
        self.0.iter().try_fold(base, |outer, &(slot, tag)| {
            Ok(Tick::on(&outer.carrying(now.get(slot).clone()), tag, span)?
                .unwrap_or(Tick::Present))
        })
    }
}

/// A nil clock is a nil condition.
fn nil_clock(now: &mut Instant) -> Step<Value> {
    Decision::<()>::undefined(now, Value::Nil);
    Ok(Value::Nil)
}

impl Init<'_> {
    /// e when c
    pub fn when(&mut self, sampled: &Expr, clock: &Expr, tag: Tag, span: Span) -> Step<Stream> {
        let (sampled, clock) = (self.expr(sampled)?, self.expr(clock)?);
        stream(move |now| {
            let (value, clock) = (sampled(now)?, clock(now)?);
            Tick::common([&value, &clock], span)?;
            Tick::on(&clock, tag, span)?
                .map_or_else(|| nil_clock(now), |tick| Ok(tick.carrying(value)))
        })
    }

    /// merge c e₁ ... eₙ: the arm that `c` selects is present, and the others are absent.
    pub fn merge(&mut self, clock: &Expr, arms: &[(Tag, Expr)], span: Span) -> Step<Stream> {
        let clock = self.expr(clock)?;
        let arms = arms
            .iter()
            .map(|(tag, arm)| Ok((*tag, self.expr(arm)?, arm.span)))
            .collect::<Step<Vec<_>>>()?;
        stream(move |now| {
            let clock = clock(now)?;
            let mut merged = None;
            for (tag, arm, span) in &arms {
                let value = arm(now)?;
                if let Some(tick) = Tick::on(&clock, *tag, *span)? {
                    tick.meet(Tick::of(&value), *span)?;
                    merged = merged.or((tick == Tick::Present).then(|| tick.carrying(value)));
                }
            }
            match (merged, clock) {
                (Some(value), _) => Ok(value),
                (None, Value::Nil) => nil_clock(now),
                (None, clock @ (Value::Bottom | Value::Absent(_) | Value::Undecided(_))) => {
                    Ok(clock)
                }
                (None, clock) => {
                    fail(ErrorKind::NoMatch, span, format!("this merge has no arm for `{clock}`"))
                }
            }
        })
    }

    /// current e holds the last present value of `e`, on the clock of its clock.
    pub fn current(&mut self, sampled: &Expr, span: Span) -> Step<Stream> {
        let (memory, sampled) = (self.memory(span)?, self.expr(sampled)?);
        stream(move |now| {
            let value = sampled(now)?;
            Ok(match Tick::of(&value) {
                Tick::Present => {
                    now.store(memory, value.clone());
                    value
                }
                Tick::Absent(..=1) => now.recall(memory).unwrap_or(Value::Nil),
                Tick::Undecided(..=1) => Value::Bottom,
                Tick::Absent(depth) => Value::Absent(depth - 1),
                Tick::Undecided(depth) => Value::Undecided(depth - 1),
            })
        })
    }
}
