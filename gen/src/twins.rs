//! Two expressions that differ in one decision, for a compiler that shares or joins what it takes
//! to be equal.
//!
//! The second is made from the same bytes as the first, with one byte changed. So any construct has
//! twins, in any operand, index, label or operator, and each is valid as all others are.

use syncsmith_lang::ast::Expr;
use syncsmith_lang::walk::Term;

use crate::Dice;
use crate::context::{Built, Callee, Generator, Variable};
use crate::data::Data;
use crate::expressions::Request;
use crate::sizes::Large;

/// Most changes give the same expression, or one of another shape.
const TRIES: usize = 24;
/// Most of the others change a variable or a literal, so half of the twins first get so many tries
/// at an operator, an index, a label or a callee.
const TRIES_INSIDE: usize = 48;
/// To copy a larger expression would make the program larger, and no likelier to fail.
const MAX_TERMS: usize = 30;

/// All that making an expression can change.
#[derive(Clone)]
struct Bookmark {
    variables: Vec<Variable>,
    callees: Vec<Callee>,
    data: Data,
    large: Large,
    counts: [usize; 3],
    position: usize,
}

fn terms(expr: &Expr) -> usize {
    let mut count = 0;
    Term::Expr(expr).walk(&mut |_| count += 1);
    count
}

fn leaves(expr: &Expr) -> Vec<&Expr> {
    let mut all = Vec::new();
    Term::Expr(expr).walk(&mut |term| match term {
        Term::Expr(own) if terms(own) == 1 => all.push(own),
        _ => {}
    });
    all
}

impl Generator<'_, '_> {
    fn bookmark(&self) -> Bookmark {
        Bookmark {
            variables: self.variables.clone(),
            callees: self.callees.clone(),
            data: self.data.clone(),
            large: self.large.clone(),
            counts: [self.call_budget, self.fuel, self.clocked],
            position: self.choices.position,
        }
    }

    fn go_to(&mut self, Bookmark { variables, callees, data, large, counts, position }: Bookmark) {
        (self.variables, self.callees, self.data, self.large) = (variables, callees, data, large);
        ([self.call_budget, self.fuel, self.clocked], self.choices.position) = (counts, position);
    }

    /// Goes on after the first expression, and keeps what its twin has read and called.
    fn go_on_after(&mut self, mut first: Bookmark, budget_before: usize) {
        for (own, twin) in first.variables.iter_mut().zip(&self.variables) {
            (own.is_read, own.is_pinned) =
                (own.is_read || twin.is_read, own.is_pinned || twin.is_pinned);
        }
        for (own, twin) in first.callees.iter_mut().zip(&self.callees) {
            own.is_called |= twin.is_called;
        }
        first.counts[0] = first.counts[0].saturating_sub(budget_before - self.call_budget);
        self.go_to(first);
    }

    /// Both reach the result. It is the first alone if no change gives a twin.
    pub fn twins(&mut self, Request { ty, place, size }: &Request) -> Built {
        let mut dice = Dice::new(self.choices.seed(), 0);
        let make = |g: &mut Self| g.remembering(ty, *place, (*size).clamp(2, 4));
        self.is_in_twin = true;
        let (before, first, after) = (self.bookmark(), make(self), self.bookmark());
        let inside = TRIES_INSIDE * dice.below(2);
        let tries = if terms(&first.expr) <= MAX_TERMS { inside + TRIES } else { 0 };
        let attempt = |number: usize| {
            self.go_to(before.clone());
            let position = before.position + dice.below(after.position - before.position);
            self.choices.patch = Some((position, dice.below(256) as u8));
            let twin = make(self);
            // Clocked variables are named apart, and an iterated node is declared once.
            let is_apart =
                self.clocked == before.counts[2] && self.data.needed == after.data.needed;
            let is_near = twin.expr != first.expr && terms(&twin.expr) == terms(&first.expr);
            let is_wanted = || number >= inside || leaves(&twin.expr) == leaves(&first.expr);
            (is_apart && is_near && is_wanted()).then_some(twin)
        };
        let twin = (0..tries).find_map(attempt);
        (self.is_in_twin, self.choices.patch) = (false, None);
        let Some(twin) = twin else {
            self.go_to(after);
            return first;
        };
        self.go_on_after(after, before.counts[0]);
        self.mix(first, ty, twin, ty, *place)
    }
}
