//! The registers of a tape as it is made. A step that is known or needless gets no register.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use syncsmith_oracle::Settings;

use super::lanes::{STRIDE, on_integers};
use super::{Register, number};
use crate::operation::Code;

/// Also the integer 0, and with the next register the float 0.
pub const FALSE: Register = 0;
/// Also the integer 1.
pub const TRUE: Register = 2 * STRIDE;

/// So many steps are remembered, to be shared. One that is forgotten is only computed twice.
const RECENT: usize = 512;

#[derive(Clone, Copy, PartialEq, Hash)]
pub enum Content {
    Constant(u32),
    /// With what it holds at the start.
    Memory(u32),
    Input,
    /// The operands of a [`Pick`](super::Pick).
    Pick([Register; 4]),
    /// The two operands of a [`Compute`](super::Compute), and its gate.
    Compute(Code, [Register; 3]),
    /// The second register of a float that is computed.
    LowHalf,
}

/// A register comes after those that its step reads.
pub struct Table {
    pub contents: Vec<Content>,
    recent: [Register; RECENT],
    settings: Settings,
}

impl Table {
    pub fn new(room: usize, settings: Settings) -> Self {
        let mut contents = Vec::with_capacity(room);
        contents.extend([0, 0, 1].map(Content::Constant));
        Self { contents, recent: [FALSE; RECENT], settings }
    }

    /// Then the latest registers are not their own, and the tape is of no use.
    pub fn is_full(&self) -> bool {
        self.contents.len() > number(Register::MAX) - 2
    }

    pub fn content(&self, register: Register) -> Content {
        self.contents[number(register)]
    }

    pub fn add(&mut self, content: Content) -> Register {
        let index = if self.is_full() { 0 } else { self.contents.len() };
        self.contents.push(content);
        index as Register * STRIDE
    }

    #[inline]
    fn shared(&mut self, content: Content) -> Register {
        let place = FxBuildHasher.hash_one(content) as usize % RECENT;
        if self.content(self.recent[place]) != content {
            self.recent[place] = self.add(content);
        }
        self.recent[place]
    }

    pub fn constant(&mut self, word: u32) -> Register {
        match word {
            0 => FALSE,
            1 => TRUE,
            _ => self.shared(Content::Constant(word)),
        }
    }

    /// The pick that is `if condition then yes else no`. It takes in a comparison or a negation.
    #[inline]
    pub fn as_pick(&self, condition: Register, yes: Register, no: Register) -> [Register; 4] {
        match self.content(condition) {
            Content::Pick([left, right, TRUE, FALSE]) => [left, right, yes, no],
            Content::Pick([left, right, FALSE, TRUE]) => [left, right, no, yes],
            _ => [condition, TRUE, yes, no],
        }
    }

    /// `if condition then yes else no`, for a boolean `condition`.
    #[inline]
    pub fn select(&mut self, condition: Register, yes: Register, no: Register) -> Register {
        let yes = if yes == condition { TRUE } else { yes };
        let no = if no == condition { FALSE } else { no };
        match (condition, yes, no) {
            _ if yes == no => yes,
            (TRUE, own, _) | (FALSE, _, own) | (own, TRUE, FALSE) => own,
            _ => self.pick(self.as_pick(condition, yes, no)),
        }
    }

    pub fn either(&mut self, a: Register, b: Register) -> Register {
        if a == FALSE { b } else { self.select(b, TRUE, a) }
    }

    pub fn select_float(&mut self, condition: Register, yes: Register, no: Register) -> Register {
        match condition {
            FALSE => no,
            _ if condition == TRUE || yes == no => yes,
            _ => {
                let [high, low] =
                    [0, STRIDE].map(|half| self.as_pick(condition, yes + half, no + half));
                self.add_float([high, low].map(Content::Pick))
            }
        }
    }

    pub fn add_float(&mut self, [high, low]: [Content; 2]) -> Register {
        let first = self.add(high);
        self.add(low);
        first
    }

    /// `if left = right then same else other`
    pub fn pick(&mut self, [left, right, same, other]: [Register; 4]) -> Register {
        let arm = |arm: Register, side: usize| match self.content(arm) {
            Content::Pick(inner) if inner[..2] == [left, right] => inner[side],
            _ => arm,
        };
        let (same, other) = (arm(same, 2), arm(other, 3));
        match (self.content(left), self.content(right)) {
            _ if left == right || same == other => same,
            (Content::Constant(a), Content::Constant(b)) => [other, same][usize::from(a == b)],
            _ => self.shared(Content::Pick([left, right, same, other])),
        }
    }

    /// It can fail only where `gate` is true.
    pub fn compute(&mut self, code: Code, [a, b, gate]: [Register; 3]) -> Register {
        let known = [a, b].map(|it| match self.content(it) {
            Content::Constant(word) => Some(word as i32),
            _ => None,
        });
        if let [Some(x), Some(y)] = known
            && let Some(word) = on_integers(code, (x, y), &self.settings)
        {
            return self.constant(word);
        }
        let is_safe = match code {
            Code::Div | Code::Mod => known[1].is_some_and(|divisor| divisor > 0),
            _ => code.gives_float() && self.settings.float_bits > 32,
        };
        let content = Content::Compute(code, [a, b, if is_safe { FALSE } else { gate }]);
        match code.gives_float() {
            true => self.add_float([content, Content::LowHalf]),
            false => self.shared(content),
        }
    }
}
