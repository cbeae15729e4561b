//! A clock is a boolean. Where two clocks must be one and are not plainly so, the run compares them.

use syncsmith_lang::BinaryOp;
use syncsmith_lang::ast::{Expr, Tag};

use super::{Builder, Stream};
use crate::graph::{FALSE, Id, Node, TRUE};
use crate::types::BOOL;

/// An index into [`Builder::clocks`].
pub type ClockId = u32;

/// That of the node at hand.
pub const BASE: ClockId = 0;

#[derive(Clone)]
pub enum Clock {
    On {
        parent: ClockId,
        tick: Id,
    },
    /// Of a tuple whose components are not all on one.
    Several(Vec<ClockId>),
}

impl Builder<'_> {
    fn add_clock(&mut self, clock: Clock) -> ClockId {
        self.clocks.push(clock);
        self.clocks.len() as ClockId - 1
    }

    pub(super) fn below(&mut self, parent: ClockId, tick: Id) -> ClockId {
        if tick == TRUE { parent } else { self.add_clock(Clock::On { parent, tick }) }
    }

    pub(super) fn tick(&self, clock: ClockId) -> Id {
        match &self.clocks[clock as usize] {
            Clock::On { tick, .. } => *tick,
            Clock::Several(parts) => self.tick(parts[0]),
        }
    }

    /// Whether the term at hand steps and this clock ticks.
    pub(super) fn gate(&mut self, clock: ClockId) -> Id {
        let (is_active, tick) = (self.context.is_active, self.tick(clock));
        match clock {
            BASE => is_active,
            _ => *self
                .gates
                .entry((is_active, clock))
                .or_insert_with(|| self.graph.both(is_active, tick)),
        }
    }

    /// The clock of all the components.
    pub(super) fn one(&mut self, clock: ClockId) -> ClockId {
        let Clock::Several(parts) = &self.clocks[clock as usize] else { return clock };
        parts.clone().into_iter().reduce(|a, b| self.same(a, b)).unwrap_or(BASE)
    }

    pub(super) fn same(&mut self, a: ClockId, b: ClockId) -> ClockId {
        if (a, b) == (BASE, BASE) {
            return BASE;
        }
        let (a, b) = (self.one(a), self.one(b));
        if a != b {
            let differ = self.graph.binary(BinaryOp::Ne, self.tick(a), self.tick(b), FALSE);
            let error = self.graph.both(self.context.is_active, differ);
            self.graph.forbid(error);
        }
        a
    }

    pub(super) fn tuple(&mut self, parts: &[Stream]) -> Stream {
        let first = parts.first().map_or(BASE, |part| part.clock);
        let is_plain = matches!(self.clocks[first as usize], Clock::On { .. }) || parts.len() == 1;
        let clock = match is_plain && parts.iter().all(|part| part.clock == first) {
            true => first,
            false => self.add_clock(Clock::Several(parts.iter().map(|part| part.clock).collect())),
        };
        let values: Vec<_> = parts.iter().map(|part| part.value).collect();
        Stream { value: self.graph.tuple(&values), clock }
    }

    pub(super) fn split(&mut self, whole: Stream, count: usize) -> Vec<Stream> {
        let clock = |index: usize| match &self.clocks[whole.clock as usize] {
            Clock::Several(parts) if parts.len() == count => parts[index],
            _ => whole.clock,
        };
        let values = self.graph.split(whole.value, count).into_iter().enumerate();
        values.map(|(index, value)| Stream { value, clock: clock(index) }).collect()
    }

    /// A callee's clock, as its caller sees it.
    pub(super) fn rebased(&mut self, clock: ClockId, base: ClockId) -> ClockId {
        match self.clocks[clock as usize].clone() {
            _ if clock == BASE || base == BASE => clock.max(base),
            Clock::On { parent, tick } => {
                let (parent, tick) =
                    (self.rebased(parent, base), self.graph.both(self.tick(base), tick));
                self.add_clock(Clock::On { parent, tick })
            }
            Clock::Several(parts) => {
                let parts = parts.into_iter().map(|part| self.rebased(part, base)).collect();
                self.add_clock(Clock::Several(parts))
            }
        }
    }

    fn has_tag(&mut self, value: Id, tag: Tag) -> Id {
        match tag {
            Tag::Bool(true) => self.graph.expect(value, BOOL),
            Tag::Bool(false) => {
                self.graph.expect(value, BOOL);
                self.graph.but_not(TRUE, value)
            }
            Tag::Constructor(name) => match self.graph.constructor(name) {
                Some(own) if self.graph.types.width(own.of) == 1 => {
                    self.graph.expect(value, own.of);
                    self.graph.add(Node::HasTag(value, own.tag), BOOL)
                }
                _ => self.graph.decline(),
            },
        }
    }

    pub(super) fn sampled_by(&mut self, sampler: Stream, tag: Tag) -> ClockId {
        let parent = self.one(sampler.clock);
        if let Some(&known) = self.subclocks.get(&(parent, sampler.value, tag)) {
            return known;
        }
        let holds = self.has_tag(sampler.value, tag);
        let tick = self.graph.both(self.tick(parent), holds);
        let clock = self.add_clock(Clock::On { parent, tick });
        self.subclocks.insert((parent, sampler.value, tag), clock);
        clock
    }

    /// As [`Self::sampled_by`], where a nil sampler is a nil condition.
    fn decided_by(&mut self, sampler: Stream, tag: Tag) -> ClockId {
        let clock = self.sampled_by(sampler, tag);
        let gate = self.gate(clock);
        self.graph.conditions.push(gate);
        clock
    }

    /// A value is not known before its presence is.
    pub(super) fn on(&mut self, clock: ClockId, value: Id) -> Stream {
        Stream { value: self.graph.after(self.tick(clock), value), clock }
    }

    pub(super) fn when(&mut self, sampled: &Expr, sampler: &Expr, tag: Tag) -> Stream {
        let (sampled, sampler) = (self.expr(sampled), self.expr(sampler));
        self.same(sampled.clock, sampler.clock);
        let clock = self.decided_by(sampler, tag);
        self.on(clock, sampled.value)
    }

    pub(super) fn merge(&mut self, sampler: &Expr, arms: &[(Tag, Expr)]) -> Stream {
        let sampler = self.expr(sampler);
        let mut unmatched = self.gate(sampler.clock);
        let is_total = matches!(arms, [(Tag::Bool(a), _), (Tag::Bool(b), _)] if a != b);
        let mut cases = Vec::with_capacity(arms.len());
        for (tag, arm) in arms {
            let (clock, arm) = (self.decided_by(sampler, *tag), self.expr(arm));
            self.same(clock, arm.clock);
            unmatched =
                if is_total { FALSE } else { self.graph.but_not(unmatched, self.tick(clock)) };
            cases.push((self.tick(clock), arm.value));
        }
        self.graph.forbid(unmatched);
        Stream { value: self.first_of(&cases), clock: sampler.clock }
    }

    pub(super) fn current(&mut self, sampled: &Expr) -> Stream {
        self.needs_memory();
        let Stream { value, clock } = self.expr(sampled);
        let clock = self.one(clock);
        let Clock::On { parent, tick } = self.clocks[clock as usize] else {
            return Stream::on_base(self.graph.decline());
        };
        let gate = self.gate(clock);
        let held = self.delay(None, value, gate);
        Stream { value: self.graph.select(tick, value, held), clock: parent }
    }
}
