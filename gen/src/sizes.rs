//! The few things that one program has many of. Most programs have none, and so stay small.

use strum::{EnumCount, VariantArray};
use syncsmith_lang::ast::{Equation, Expr};
use syncsmith_lang::{BinaryOp, Type};

use crate::choices::Choices;
use crate::context::{Built, Generator, Place};
use crate::equations::Group;
use crate::expressions::Request;
use crate::operators::truth;
use crate::{Config, Feature};

/// So many programs have a large count, and so many of those have one more.
const PERCENT: [usize; 3] = [27, 40, 40];
const LEAST: usize = 4;
/// It is past each power of two up to 64. A second count stays low, since two can multiply.
const MOST: [usize; 3] = [70, 12, 12];
/// Real programs have hundreds of ports, locals and cells, so those go so many times as far: past 256.
const FURTHER: usize = 4;

/// A count or a depth.
#[derive(Clone, Copy, PartialEq, EnumCount, VariantArray)]
pub enum Extent {
    Inputs,
    Outputs,
    Locals,
    States,
    /// From one state.
    Transitions,
    /// Of a `present`, or of a cascade of `if`s.
    Branches,
    Constructors,
    Registers,
    /// Of one node in another.
    Instances,
    Operands,
    NestedCalls,
    NestedResets,
    NestedClocks,
    Fields,
    Cells,
    Dimensions,
}

impl Extent {
    /// The program gets these too, unless they are switched off.
    pub fn needs(self) -> &'static [Feature] {
        use Feature::*;
        match self {
            Self::Inputs | Self::Outputs | Self::Instances | Self::NestedCalls => &[Nodes],
            Self::States | Self::Transitions => &[WeakAutomata, StrongAutomata],
            Self::Branches => &[PresentEquation, IfExpr],
            Self::Constructors => &[Enums, MatchEquation],
            Self::Registers => &[Fby, ManyDelays, RegisterCycles],
            Self::NestedResets => &[ResetEquation],
            Self::NestedClocks => &[Clocks, ClockedVariables],
            Self::Locals | Self::Operands | Self::Fields | Self::Cells | Self::Dimensions => &[],
        }
    }

    fn scaled(self, count: usize) -> usize {
        match self {
            Self::NestedCalls | Self::NestedResets => count / 2 + 2,
            // Each level halves the instants that tick, or doubles the cells.
            Self::NestedClocks => count.ilog2() as usize + 2,
            Self::Dimensions => count.ilog2() as usize + 1,
            _ => count,
        }
    }
}

/// At least [`LEAST`]. Each doubling makes it about half as likely.
pub fn long_tail(choices: &mut Choices<'_, '_>, most: usize) -> usize {
    let mut count = LEAST;
    while count < most && choices.percent(88) {
        count += 1 + choices.below(count / 3);
    }
    count.min(most)
}

/// The counts that are still to be used, and 0 for the others.
#[derive(Clone, Default)]
pub struct Large([usize; Extent::COUNT]);

impl Large {
    /// Who asks for smaller programs than usual gets smaller counts too.
    pub fn drawn(choices: &mut Choices<'_, '_>, config: &Config) -> Self {
        let has_structures = !config.structures.is_empty() && !config.finite;
        let usable = if has_structures { Extent::COUNT } else { Extent::Fields as usize };
        let mut large = Self::default();
        for (percent, most) in PERCENT.into_iter().zip(MOST) {
            if !choices.percent(percent) {
                break;
            }
            let extent = choices.pick(&Extent::VARIANTS[..usable]);
            let goes_further = most == MOST[0]
                && matches!(
                    extent,
                    Extent::Inputs | Extent::Outputs | Extent::Locals | Extent::Cells
                );
            let most = most.min(2 * config.size.max(1)) * if goes_further { FURTHER } else { 1 };
            large.0[extent as usize] = extent.scaled(long_tail(choices, most));
        }
        large
    }

    pub fn awaits(&self, extent: Extent) -> bool {
        self.0[extent as usize] > 0
    }

    pub fn awaits_any(&self, extents: &[Extent]) -> bool {
        extents.iter().any(|it| self.awaits(*it))
    }

    /// The large count, the first time that it is asked for, and else the `usual` one.
    pub fn or(&mut self, extent: Extent, usual: usize) -> usize {
        std::mem::take(&mut self.0[extent as usize]).max(usual)
    }
}

impl Generator<'_, '_> {
    /// The guard of one of `count` alternatives. Of many, each seldom holds, or the first would
    /// hide the others.
    pub fn guard_among(&mut self, count: usize, place: Place) -> Expr {
        if count < LEAST {
            return self.condition(place);
        }
        match self.variable(&Type::Int, place.defined()) {
            Some(number) => {
                let value = Expr::int(self.choices.below(12) as i64 - 4);
                Expr::binary(BinaryOp::Eq, number.expr, value)
            }
            None => Expr::binary(BinaryOp::And, self.condition(place), self.condition(place)),
        }
    }

    /// `if a then .. else if b then .. else ..`
    pub fn cascade(&mut self, Request { ty, place, .. }: &Request) -> Built {
        let count = self.large.or(Extent::Branches, 1);
        (0..count).fold(self.leaf(ty, *place), |otherwise, _| {
            let (guard, then) = (self.guard_among(count, *place), self.leaf(ty, *place));
            let magnitude = then.magnitude.max(otherwise.magnitude);
            Built::new(Expr::if_then_else(guard, then.expr, otherwise.expr), magnitude)
        })
    }

    /// A tree of any shape, or a flat chain that leans either way.
    pub fn many_operands(&mut self, Request { ty, place, .. }: &Request) -> Built {
        let (count, shape) = (self.large.or(Extent::Operands, 1), self.choices.below(3));
        if shape == 0 {
            return self.expr(ty, *place, 2 * count);
        }
        (1..count).fold(self.leaf(ty, *place), |chain, _| {
            let leaf = self.leaf(ty, *place);
            let [left, right] = if shape == 1 { [chain, leaf] } else { [leaf, chain] };
            match ty {
                Type::Bool if self.choices.percent(40) => {
                    let op = self.choices.pick(&[BinaryOp::And, BinaryOp::Or]);
                    truth(Expr::binary(op, left.expr, right.expr))
                }
                _ => self.mix(left, ty, right, ty, *place),
            }
        })
    }

    /// Puts a `reset` in as many more as the program is still to nest.
    pub fn in_more_resets(
        &mut self,
        reset: impl FnOnce(&mut Self, &Group) -> Equation,
        group: &Group,
    ) -> Equation {
        let count = self.large.or(Extent::NestedResets, 1);
        if count == 1 {
            return reset(self, group);
        }
        // The depth stays, so that the body has its usual room.
        let place = Place { depth: group.place.depth, ..group.place.branch() };
        let inner =
            reset(self, &Group { targets: group.targets.clone(), place, lines: group.lines });
        (1..count).rev().fold(inner, |body, level| {
            Equation::reset(
                body,
                self.guard_among(count, if level == 1 { group.place } else { place }),
            )
        })
    }
}
