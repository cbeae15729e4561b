//! Control structures on equations: `if`, `present`, `match` and `reset`.

use syncsmith_lang::ast::{Arm, Block, Equation, EquationKind, Guarded};

use crate::Feature;
use crate::context::{Generator, Place, VarId, Variable};
use crate::equations::Group;
use crate::sizes::Extent;

/// One of several alternatives.
pub struct Branch {
    /// The group's variables that it does not omit.
    pub targets: Vec<VarId>,
    pub place: Place,
    pub lines: usize,
}

impl Variable {
    pub fn may_be_omitted(&self, place: Place) -> bool {
        self.has_default || (!place.stateless && self.is_initialised(place))
    }
}

impl Generator<'_, '_> {
    /// Shares out the lines, and chooses what each branch omits. Each variable is kept by one.
    pub fn branches(&mut self, group: &Group, places: &[Place]) -> Vec<Branch> {
        let keepers: Vec<_> =
            group.targets.iter().map(|_| self.choices.below(places.len())).collect();
        let spare = (group.lines - 1).saturating_sub(group.targets.len() * places.len());
        let shares = self.choices.split(spare, places.len());
        let branch = |(index, (&place, spare)): (usize, (&Place, usize))| {
            let mut targets = Vec::new();
            for (&id, &keeper) in group.targets.iter().zip(&keepers) {
                let may_omit = keeper != index && self.variables[id].may_be_omitted(place);
                if !(may_omit && self.uses(Feature::Omission, 50)) {
                    targets.push(id);
                }
            }
            Branch { lines: targets.len() + spare, targets, place }
        };
        places.iter().zip(shares).enumerate().map(branch).collect()
    }

    /// Whether nothing outside can tell in which order the group's variables are computed.
    fn is_contiguous(&self, group: &Group) -> bool {
        let highest =
            group.targets.iter().map(|&id| self.variables[id].rank).fold(f64::MIN, f64::max);
        let lowest = group.place.bound;
        self.variables.iter().enumerate().all(|(id, Variable { rank, header_bound, .. })| {
            let is_between = (lowest..=highest).contains(rank) && !group.targets.contains(&id);
            !(is_between || (lowest < *header_bound && *header_bound <= highest))
        })
    }

    /// Runs `inside` with the group's ranks permuted, if that is drawn and safe.
    pub fn reordered<T>(&mut self, group: &Group, inside: impl FnOnce(&mut Self) -> T) -> T {
        let ranks: Vec<_> = group.targets.iter().map(|&id| self.variables[id].rank).collect();
        if group.targets.len() > 1
            && self.uses(Feature::BranchOrder, 60)
            && self.is_contiguous(group)
        {
            let mut permuted = ranks.clone();
            self.choices.shuffle(&mut permuted);
            group
                .targets
                .iter()
                .zip(permuted)
                .for_each(|(&id, rank)| self.variables[id].rank = rank);
        }
        let result = inside(self);
        group.targets.iter().zip(ranks).for_each(|(&id, rank)| self.variables[id].rank = rank);
        result
    }

    /// The body of a branch, which reads `given`. Its variables stay in scope.
    pub fn branch_block(&mut self, branch: &Branch, given: &[VarId], may_shadow: bool) -> Block {
        let Some(&reader) = branch.targets.last() else { return Block::default() };
        given.iter().for_each(|&id| self.variables[id].anchor = Some(reader));
        let spare = branch.lines - branch.targets.len();
        let count = if spare > 1 && self.uses(Feature::Local, 45) {
            self.choices.between(1, 1 + spare / 5).min(3)
        } else {
            0
        };
        self.block(&branch.targets, count, may_shadow, branch.place, branch.lines)
    }

    fn branch_body(&mut self, group: &Group, branch: &Branch, given: &[VarId]) -> Equation {
        let block = self.reordered(group, |g| g.scoped(|g| g.branch_block(branch, given, true)));
        Equation::local(block.variables, block.equation)
    }

    fn bodies(&mut self, group: &Group, count: usize) -> Vec<Equation> {
        let branches = self.branches(group, &vec![group.place.branch(); count]);
        branches.iter().map(|branch| self.branch_body(group, branch, &[])).collect()
    }

    pub fn if_equation(&mut self, group: &Group) -> Equation {
        let condition = self.condition(group.place);
        let mut bodies = self.bodies(group, 2).into_iter().map(Box::new);
        EquationKind::If(
            condition,
            bodies.next().unwrap_or_default(),
            bodies.next().unwrap_or_default(),
        )
        .into()
    }

    pub fn present_equation(&mut self, group: &Group) -> Equation {
        let count = self.large.or(Extent::Branches, self.choices.between(2, 3));
        let mut bodies = self.bodies(group, count);
        let otherwise = Box::new(bodies.pop().unwrap_or_default());
        let cases = bodies
            .into_iter()
            .map(|body| Guarded {
                guard: self.guard_among(count, self.of_guard(group.place)),
                body,
            })
            .collect();
        EquationKind::Present { cases, otherwise }.into()
    }

    pub fn match_equation(&mut self, group: &Group) -> Equation {
        let (subject, shapes) = self.subject(group.place);
        let branches = self.branches(group, &vec![group.place.branch(); shapes.len()]);
        let arm = |(shape, branch): (_, &Branch)| {
            self.scoped(|g| {
                let (pattern, given) = g.bind(shape, branch.place);
                Arm { pattern, body: g.branch_body(group, branch, &given) }
            })
        };
        EquationKind::Match { subject, arms: shapes.into_iter().zip(&branches).map(arm).collect() }
            .into()
    }

    pub fn reset_equation(&mut self, group: &Group) -> Equation {
        let condition = self.condition(group.place);
        let branch = Branch {
            targets: group.targets.clone(),
            place: group.place.branch(),
            lines: group.lines - 1,
        };
        let block = self.scoped(|g| g.branch_block(&branch, &[], true));
        Equation::reset(Equation::local(block.variables, block.equation), condition)
    }
}
