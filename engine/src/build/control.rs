//! Choices: guards, patterns and reset.

use syncsmith_lang::BinaryOp;
use syncsmith_lang::ast::{Arm, Expr, Pattern};

use super::{Builder, Definition};
use crate::graph::{FALSE, Id, Node, TRUE};
use crate::types::BOOL;

impl Builder<'_> {
    /// Whether each guard is the first that holds, and last whether none does.
    pub(super) fn guards<'e>(&mut self, guards: impl IntoIterator<Item = &'e Expr>) -> Vec<Id> {
        let mut is_reached = self.context.is_active;
        let mut choice = Vec::new();
        for guard in guards {
            let guard = self.present_value(guard);
            choice.push(self.graph.decide(is_reached, guard));
            is_reached = self.graph.but_not(is_reached, guard);
        }
        choice.push(is_reached);
        choice
    }

    /// The value of the first case that is taken. The last needs no test, unless it is alone.
    pub(super) fn first_of(&mut self, cases: &[(Id, Id)]) -> Id {
        match cases {
            [] => self.graph.decline(),
            [(is_taken, value)] => self.graph.after(*is_taken, *value),
            [earlier @ .., (_, last)] => {
                earlier.iter().rfold(*last, |later, &(is_taken, value)| {
                    self.graph.select(is_taken, value, later)
                })
            }
        }
    }

    /// What `inside` defines, sorted by variable, and kept from the scopes around.
    pub(super) fn defined_by(&mut self, inside: impl FnOnce(&mut Self)) -> Vec<Definition> {
        let start = self.definitions.len();
        inside(self);
        let mut own = self.definitions.split_off(start);
        own.sort_unstable();
        self.graph.is_declined |= own.windows(2).any(|pair| pair[0].0 == pair[1].0);
        own
    }

    /// Defines all that any branch does. One that omits a variable gives its default or last value.
    pub(super) fn join(&mut self, branches: &[(Id, Vec<Definition>)]) {
        let mut all: Vec<_> = branches.iter().flat_map(|(_, own)| own).map(|(id, _)| *id).collect();
        all.sort_unstable();
        all.dedup();
        let mut cases = Vec::new();
        for id in all {
            cases.clear();
            cases.extend(branches.iter().filter_map(|(is_taken, own)| {
                Some((*is_taken, own[own.binary_search_by_key(&id, |(id, _)| *id).ok()?].1))
            }));
            if cases.len() < branches.len() {
                cases.push((TRUE, self.fallback(id)));
            }
            let value = self.first_of(&cases);
            self.definitions.push((id, value));
        }
    }

    /// Whether a value that is known matches. Binds the pattern's variables.
    fn matches(&mut self, pattern: &Pattern, value: Id) -> Id {
        match pattern {
            Pattern::Wildcard => TRUE,
            Pattern::Var(name, _) => {
                self.bind_matched(*name, value);
                TRUE
            }
            Pattern::Literal(literal) => {
                let constant = self.literal(*literal);
                self.graph.equal(value, constant)
            }
            Pattern::Constructor(name, inner) => {
                let own = self
                    .graph
                    .constructor(*name)
                    .filter(|own| own.argument.is_some() == inner.is_some());
                let Some(own) = own else { return self.graph.decline() };
                self.graph.expect(value, own.of);
                let has_tag = self.graph.add(Node::HasTag(value, own.tag), BOOL);
                let Some((inner, ty)) = inner.as_ref().zip(own.argument) else { return has_tag };
                let argument = self.graph.add(Node::Payload(value, own.tag), ty);
                let rest = self.matches(inner, argument);
                self.graph.both(has_tag, rest)
            }
            Pattern::Tuple(patterns) => {
                let parts = self.graph.split(value, patterns.len());
                patterns.iter().zip(parts).fold(TRUE, |all, (pattern, part)| {
                    let own = self.matches(pattern, part);
                    self.graph.both(all, own)
                })
            }
            Pattern::Or(choices) => choices.iter().fold(FALSE, |any, choice| {
                let own = self.matches(choice, value);
                self.graph.binary(BinaryOp::Or, any, own, FALSE)
            }),
            Pattern::Annotated(inner, _) => self.matches(inner, value),
        }
    }

    /// For each arm, whether it is taken and what `body` makes of it.
    pub(super) fn arms<B, T>(
        &mut self,
        subject: &Expr,
        arms: &[Arm<B>],
        body: fn(&mut Self, &B) -> T,
    ) -> Vec<(Id, T)> {
        let subject = self.present_value(subject);
        let is_known = self.graph.known(subject);
        let mut is_reached = self.graph.decide(self.context.is_active, is_known);
        let arm = |arm: &Arm<B>| {
            self.scoped(|b| {
                let matches = b.matches(&arm.pattern, subject);
                let is_taken = b.graph.both(is_reached, matches);
                is_reached = b.graph.but_not(is_reached, matches);
                (is_taken, b.only_if(is_taken, |b| body(b, &arm.body)))
            })
        };
        let cases = arms.iter().map(arm).collect();
        self.graph.forbid(is_reached);
        cases
    }

    /// Also gives the boolean that the body's results must wait for.
    pub(super) fn reset<T>(
        &mut self,
        condition: &Expr,
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Id, T) {
        let condition = self.present_value(condition);
        let is_reset = self.graph.decide(self.context.is_active, condition);
        let context = self.also_reset_by(is_reset);
        (is_reset, self.within(context, body))
    }
}
