//! Equations that define a given set of variables.

use syncsmith_lang::ast::{Equation, EquationKind, Expr, Pattern};
use syncsmith_lang::data::is_list;
use syncsmith_lang::{BinaryOp, Type, UnaryOp};

use crate::Feature;
use crate::context::{Built, Generator, Place, Production, STORED, VarId, Variable};
use crate::expressions::MAX_DEPTH;
use crate::sizes::Extent;

const USUAL_GROUP: usize = 3;

/// Variables that one equation defines.
pub struct Group {
    /// By rank, lowest first.
    pub targets: Vec<VarId>,
    /// Its bound is the lowest rank, so that a condition can control every target.
    pub place: Place,
    pub lines: usize,
}

const fn rule(
    feature: Option<Feature>,
    weight: usize,
    applies: fn(&Generator<'_, '_>, &Group) -> bool,
    build: fn(&mut Generator<'_, '_>, &Group) -> Equation,
) -> Production<Group, Equation> {
    Production { feature, weight, applies, build }
}

#[rustfmt::skip]
const EQUATIONS: &[Production<Group, Equation>] = {
    use Feature::*;
    &[
        rule(None,                  1, |_, _| true,                       |g, r| g.definitions(r)),
        rule(None,                  8, |_, r| !has_room(r, 2),            |g, r| g.definitions(r)),
        rule(Some(TupleEquations),  3, |_, r| r.targets.len() > 1,        |g, r| g.tuple_equation(r)),
        rule(None,                  6, |g, r| g.matching_callee(r).is_some(), |g, r| g.matching_call(r)),
        rule(None,                  9, |g, r| g.may_iterate_both(r),      |g, r| g.iterator_equation(r)),
        rule(Some(IfEquation),      4, |g, r| g.may_control(r, 1, false), |g, r| g.control(r, |g| g.if_equation(r))),
        rule(Some(PresentEquation), 3, |g, r| g.may_control(r, 2, false), |g, r| g.control(r, |g| g.present_equation(r))),
        rule(Some(MatchEquation),   5, |g, r| g.may_control(r, 2, false), |g, r| g.control(r, |g| g.match_equation(r))),
        rule(Some(ResetEquation),   5, |g, r| g.may_control(r, 1, true),  |g, r| g.control(r, |g| g.in_more_resets(Generator::reset_equation, r))),
        rule(Some(WeakAutomata),    6, |g, r| g.may_control(r, 3, true),  |g, r| g.control(r, |g| g.automaton(r, false, true))),
        rule(Some(StrongAutomata),  6, |g, r| g.may_control(r, 3, true),  |g, r| g.control(r, |g| g.automaton(r, true, false))),
        rule(Some(MixedAutomata),   2, |g, r| g.may_control(r, 3, true),  |g, r| g.control(r, |g| g.automaton(r, true, true))),
        rule(Some(Local),           3, |_, r| has_room(r, 2),             |g, r| g.local_equation(r)),
        rule(Some(LetEquation),     2, |_, r| has_room(r, 2),             |g, r| g.let_equation(r)),
        rule(Some(Atomic),          2, |g, r| has_room(r, 1) && g.is_self_contained(r), |g, r| g.atomic_equation(r)),
        rule(Some(RegisterCycles),  4, |g, r| has_state(r, 2) && g.has(Fby), |g, r| g.register_cycle(r)),
        rule(None,                  2, |g, r| g.config.constructive && has_state(r, 5), |g, r| g.cycle(r)),
        // What is to be large goes ahead, whatever lines are left.
        rule(Some(WeakAutomata),    60, |g, r| g.awaits_automaton(r),     |g, r| g.control(r, |g| g.automaton(r, false, true))),
        rule(Some(StrongAutomata),  60, |g, r| g.awaits_automaton(r),     |g, r| g.control(r, |g| g.automaton(r, true, false))),
        rule(Some(PresentEquation), 30, |g, r| g.large.awaits(Extent::Branches) && g.may_control(r, 0, false), |g, r| g.control(r, |g| g.present_equation(r))),
        rule(Some(ResetEquation),   90, |g, r| g.large.awaits(Extent::NestedResets) && g.may_control(r, 1, true), |g, r| g.control(r, |g| g.in_more_resets(Generator::reset_equation, r))),
        rule(Some(RegisterCycles),  20, |g, r| g.large.awaits(Extent::Registers) && has_state(r, 0) && g.has(Fby), |g, r| g.register_cycle(r)),
    ]
};

fn has_room(group: &Group, spare_lines: usize) -> bool {
    group.lines >= group.targets.len() + spare_lines && group.place.depth < MAX_DEPTH
}

fn has_state(group: &Group, spare_lines: usize) -> bool {
    has_room(group, spare_lines) && !group.place.stateless
}

impl Generator<'_, '_> {
    pub fn group(&self, mut targets: Vec<VarId>, place: Place, lines: usize) -> Group {
        targets.sort_by(|&a, &b| self.variables[a].rank.total_cmp(&self.variables[b].rank));
        Group { place: place.below(self.lowest_rank(&targets)), targets, lines }
    }

    /// About `lines` of equations for `targets`, in any order.
    ///
    /// A group need not be a run of ranks, so two structures can each feed the other.
    pub fn equations(&mut self, targets: &[VarId], place: Place, lines: usize) -> Equation {
        let mut groups: Vec<Vec<VarId>> = Vec::new();
        // A real automaton defines many variables at once.
        let is_wide =
            targets.len() > 2 * USUAL_GROUP && lines > targets.len() && self.choices.percent(35);
        let (percent, most) = if is_wide { (90, targets.len() - 1) } else { (35, USUAL_GROUP) };
        for id in self.group(targets.to_vec(), place, lines).targets {
            let joins = !groups.is_empty() && self.choices.percent(percent);
            let back = self.choices.pick(&[1, 1, 1, 2]);
            match groups.len().checked_sub(back) {
                Some(index) if joins && groups[index].len() < most => groups[index].push(id),
                _ => groups.push(vec![id]),
            }
        }
        let spare = self.choices.split(lines.saturating_sub(targets.len()), groups.len());
        let mut parts = Vec::new();
        for (targets, spare) in groups.into_iter().zip(spare) {
            let lines = targets.len() + spare;
            parts.extend(self.produce(EQUATIONS, &self.group(targets, place, lines)).into_parts());
        }
        if self.uses(Feature::Assert, 8) {
            parts.push(self.assertion(place));
        }
        self.choices.shuffle(&mut parts);
        Equation::all(parts)
    }

    /// Mixes into `value` what waits for the variable, and makes it small enough to store.
    pub fn finish(&mut self, id: VarId, value: Built, place: Place) -> Expr {
        let ty = self.variables[id].ty.clone();
        let value =
            self.absorb(value, &ty, &self.waiting_for(id), place.below(self.variables[id].rank));
        let value = self.fit(value, &ty, STORED);
        let variable = &mut self.variables[id];
        if variable.branches == place.branches && !variable.has_init && !variable.has_default {
            // This is its only definition, so later readers can rely on the tighter bound.
            variable.magnitude = value.magnitude;
        }
        value.expr
    }

    pub fn value_for(&mut self, id: VarId, place: Place, spare_lines: usize) -> Expr {
        let (ty, place) = (self.variables[id].ty.clone(), place.below(self.variables[id].rank));
        let size = match place.in_expression {
            true => self.choices.between(1, 4),
            false => self.choices.between(1, 5) + spare_lines.min(3),
        };
        let value = match &ty {
            Type::Tuple(halves)
                if is_list(&ty)
                    && self.variables[id].hidden == 0
                    && self.uses(Feature::TupleFeedback, 30) =>
            {
                return self.self_reading_pair(id, halves, place);
            }
            _ if place.branches > 0 => self.remembering(&ty, place, size),
            _ => self.expr(&ty, place, size),
        };
        self.finish(id, value, place)
    }

    /// `r = (f(snd r), e)`, which takes two iterations of a fixpoint on one variable.
    fn self_reading_pair(&mut self, id: VarId, halves: &[Type], place: Place) -> Expr {
        let second =
            Built::new(Expr::unary(UnaryOp::Snd, Expr::var(self.variables[id].name)), STORED);
        let first = self.leaf(&halves[0], place);
        let first = self.mix(first, &halves[0], second, &halves[1], place);
        let first = self.absorb(first, &halves[0], &self.waiting_for(id), place);
        Expr::tuple(vec![
            self.fit(first, &halves[0], STORED).expr,
            self.stored(&halves[1], place, 3).expr,
        ])
    }

    fn definitions(&mut self, group: &Group) -> Equation {
        let spare = group.lines - group.targets.len();
        let define = |&id: &VarId| {
            Equation::define(self.variables[id].name, self.value_for(id, group.place, spare))
        };
        Equation::all(group.targets.iter().map(define).collect::<Vec<_>>())
    }

    pub fn nothing_waits(&self, group: &Group) -> bool {
        group.targets.iter().all(|&id| self.waiting_for(id).is_empty())
    }

    pub fn target_types(&self, group: &Group) -> Vec<Type> {
        group.targets.iter().map(|&id| self.variables[id].ty.clone()).collect()
    }

    fn tuple_equation(&mut self, group: &Group) -> Equation {
        let value =
            if self.nothing_waits(group) && self.has(Feature::Tuples) && self.choices.percent(60) {
                self.expr(&Type::Tuple(self.target_types(group)), group.place, 5).expr
            } else {
                // Each component has its own bound, so one can read another.
                let ceiling = if self.has(Feature::TupleFeedback) {
                    group.place.ceiling
                } else {
                    group.place.bound
                };
                let place = Place { ceiling, ..group.place };
                Expr::tuple(group.targets.iter().map(|&id| self.value_for(id, place, 0)).collect())
            };
        EquationKind::Define(
            Pattern::vars(group.targets.iter().map(|&id| self.variables[id].name)),
            value,
        )
        .into()
    }

    fn matching_callee(&self, group: &Group) -> Option<usize> {
        let types = (group.targets.len() > 1).then(|| self.target_types(group))?;
        let found = self.callable(group.place, false).into_iter().find(|&i| {
            self.callees[i].outputs == types && self.callees[i].clocked_output.is_none()
        });
        found.filter(|_| self.nothing_waits(group))
    }

    fn matching_call(&mut self, group: &Group) -> Equation {
        match self.matching_callee(group) {
            Some(callee) => self.call_equation(callee, &group.targets, group.place),
            None => self.definitions(group),
        }
    }

    /// An assertion that holds by the bounds on magnitudes, or by logic.
    pub fn assertion(&mut self, place: Place) -> Equation {
        let place = place.delayed();
        let condition = match self.variable(&Type::Bool, place) {
            Some(Built { expr, .. }) if self.choices.percent(40) => {
                Expr::binary(BinaryOp::Or, expr.clone(), Expr::unary(UnaryOp::Not, expr))
            }
            _ => {
                let value = self.expr(&Type::Int, place, 3);
                Expr::binary(BinaryOp::Le, value.expr, Expr::int(value.magnitude.ceil() as i64))
            }
        };
        EquationKind::Assert(condition).into()
    }

    /// What an `atomic` around the group must not read, even through a delay.
    fn barred(&self, group: &Group) -> Vec<VarId> {
        let is_barred = |id: &VarId| {
            self.variables[*id].rank >= group.place.bound && !group.targets.contains(id)
        };
        (0..self.variables.len()).filter(is_barred).collect()
    }

    fn is_self_contained(&self, group: &Group) -> bool {
        let waits = |variable: &Variable| {
            !variable.is_read && variable.anchor.is_some_and(|a| group.targets.contains(&a))
        };
        self.barred(group).into_iter().all(|id| !waits(&self.variables[id]))
    }

    fn may_control(&self, group: &Group, spare_lines: usize, needs_state: bool) -> bool {
        has_room(group, spare_lines)
            && !(needs_state && group.place.stateless)
            && (!self.config.strict_control_equations || self.is_self_contained(group))
    }

    fn awaits_automaton(&self, group: &Group) -> bool {
        self.large.awaits_any(&[Extent::States, Extent::Transitions])
            && self.may_control(group, 0, true)
    }

    fn control(&mut self, group: &Group, build: impl FnOnce(&mut Self) -> Equation) -> Equation {
        if !self.config.strict_control_equations {
            return build(self);
        }
        self.scoped(|g| {
            g.hide(&g.barred(group));
            build(g)
        })
    }

    fn atomic_equation(&mut self, group: &Group) -> Equation {
        self.scoped(|g| {
            g.hide(&g.barred(group));
            EquationKind::Atomic(Box::new(g.equations(
                &group.targets,
                group.place.nested(),
                group.lines - 1,
            )))
            .into()
        })
    }
}
