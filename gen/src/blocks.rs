//! Scopes: `local` and `let`, on equations and in expressions.

use syncsmith_lang::Type;
use syncsmith_lang::ast::{Binding, Block, Equation, EquationKind, Expr, Pattern, VarDecl};

use crate::Feature;
use crate::context::{Built, Generator, Place, VarId};
use crate::equations::Group;
use crate::expressions::Request;

/// Variables that are in scope, and not yet defined.
#[derive(Default)]
pub struct Locals {
    pub ids: Vec<VarId>,
    /// Callees, each with the variables that take its results.
    calls: Vec<(usize, Vec<VarId>)>,
    /// Clocked variables and those that merge them. No branch can use or define the former.
    pub plain: Vec<VarId>,
}

/// Where new variables stand among the ranks.
#[derive(Clone, Copy)]
pub enum Readers<'a> {
    /// Each is just below one of these, which reads it.
    Variables(&'a [VarId]),
    /// Just below the bound of the expression that is their scope.
    Result,
}

/// The distance between the ranks of a block's variables. It shrinks inwards, so that they fit
/// between those outside.
pub fn step(place: Place) -> f64 {
    1.0 / (8_u64 << (3 * place.depth.min(12))) as f64
}

impl Generator<'_, '_> {
    pub fn local(
        &mut self,
        ty: Type,
        readers: Readers<'_>,
        siblings: &[VarId],
        place: Place,
    ) -> VarId {
        let anchor = match readers {
            _ if !siblings.is_empty() && self.choices.percent(35) => {
                Some(self.choices.pick(siblings))
            }
            Readers::Variables(targets) => Some(self.choices.pick(targets)),
            Readers::Result => None,
        };
        let steps = self.choices.between(1, 6) as f64;
        let rank =
            anchor.map_or(place.bound, |anchor| self.variables[anchor].rank) - steps * step(place);
        let id = self.declare("x", ty, rank, place);
        (self.variables[id].anchor, self.variables[id].has_last) = (anchor, true);
        id
    }

    /// Declares `count` variables, and more for the results of `callees`.
    pub fn locals(
        &mut self,
        count: usize,
        callees: &[usize],
        readers: Readers<'_>,
        place: Place,
    ) -> Locals {
        let mut locals = Locals::default();
        for _ in 0..count {
            let ty = self.any_type();
            locals.ids.push(self.local(ty, readers, &locals.ids, place));
        }
        let plain = locals.ids.clone();
        for &callee in callees {
            let outputs = self.callees[callee].outputs.clone();
            let results: Vec<_> =
                outputs.into_iter().map(|ty| self.local(ty, readers, &plain, place)).collect();
            locals.ids.extend(&results);
            if let (Some(tag), &[sampler, .., clocked]) =
                (self.callees[callee].clocked_output, &results[..])
            {
                // The result ranks between its clock and the variable that merges it.
                let join = self.join(readers, &mut locals, place);
                self.variables[clocked].rank = self.variables[join].rank - step(place) / 2.0;
                self.variables[sampler].rank =
                    self.variables[sampler].rank.min(self.variables[join].rank - step(place));
                self.put_on_clock(clocked, (sampler, tag), true);
                self.variables[clocked].anchor = Some(join);
            }
            locals.calls.push((callee, results));
        }
        locals
    }

    /// Gives some of the variables the names of outer ones, and returns those.
    fn shadow(&mut self, ids: &[VarId], targets: &[VarId]) -> Vec<VarId> {
        let mut shadowed = Vec::new();
        for &id in ids {
            if !self.uses(Feature::Shadowing, 20) {
                continue;
            }
            let outer = self.choices.below(ids[0]);
            let (variable, name) = (&self.variables[outer], self.variables[outer].name);
            let is_needed =
                targets.iter().chain(ids).any(|&other| self.variables[other].name == name);
            if outer < ids[0]
                && variable.is_read
                && variable.hidden == 0
                && !is_needed
                && !variable.is_pinned
                && !self.variables[id].is_pinned
            {
                self.variables[id].name = name;
                shadowed.push(outer);
            }
        }
        shadowed
    }

    pub fn hide(&mut self, ids: &[VarId]) {
        ids.iter().for_each(|&id| self.variables[id].hidden += 1);
    }

    fn show(&mut self, ids: &[VarId]) {
        ids.iter().for_each(|&id| self.variables[id].hidden -= 1);
    }

    fn header(&mut self, id: VarId, bound: f64, place: Place) -> Expr {
        let ty = self.variables[id].ty.clone();
        if !self.config.plain_headers && self.choices.percent(55) {
            self.variables[id].header_bound = bound;
            let size = self.choices.between(1, 4);
            return self.stored(&ty, place.below(bound), size).expr;
        }
        self.literal(&ty).expr
    }

    /// The declarations of new variables, some with `init` or `default`, which see only outer ones.
    pub fn declarations(&mut self, ids: &[VarId], place: Place) -> Vec<VarDecl> {
        let bound = self.lowest_rank(ids);
        self.hide(ids);
        let declare = |&id: &VarId| {
            let on_base = self.variables[id].clock.is_none();
            let has_init = on_base && !place.stateless && self.uses(Feature::Init, 40);
            let has_default = on_base
                && !(has_init && self.config.plain_headers)
                && self.uses(Feature::Default, if has_init { 15 } else { 30 });
            (self.variables[id].has_init, self.variables[id].has_default) = (has_init, has_default);
            VarDecl {
                ty: self.uses(Feature::Annotations, 25).then(|| self.variables[id].ty.clone()),
                clock: self.sampler_of(id),
                init: has_init.then(|| self.header(id, bound, place)),
                default: has_default.then(|| self.header(id, bound, place)),
                ..VarDecl::new(self.variables[id].name)
            }
        };
        let declarations = ids.iter().map(declare).collect();
        self.show(ids);
        declarations
    }

    /// Equations for `locals` and `targets` together.
    pub fn define_with(
        &mut self,
        locals: &Locals,
        targets: &[VarId],
        place: Place,
        lines: usize,
    ) -> Equation {
        let by_call = |id: &VarId| locals.calls.iter().any(|(_, results)| results.contains(id));
        let mut rest: Vec<_> = locals
            .ids
            .iter()
            .copied()
            .filter(|id| !by_call(id) && !locals.plain.contains(id))
            .collect();
        let mut starting_nil = Vec::new();
        if !place.stateless && self.has(Feature::Pre) && self.has(Feature::Arrow) {
            for id in std::mem::take(&mut rest) {
                let variable = &self.variables[id];
                let is_plain = !variable.has_init
                    && !variable.has_default
                    && variable.anchor.is_some()
                    && !variable.is_pinned;
                let starts_nil = is_plain
                    && self.waiting_for(id).is_empty()
                    && self.uses(Feature::NilVariables, 15);
                (self.variables[id].starts_nil, self.variables[id].has_last) =
                    (starts_nil, !starts_nil);
                if starts_nil { starting_nil.push(id) } else { rest.push(id) }
            }
        }
        let mut parts = Vec::new();
        for id in starting_nil {
            let value = self.stored(&self.variables[id].ty.clone(), place.delayed(), 2);
            parts.push(Equation::define(self.variables[id].name, Expr::pre(value.expr)));
        }
        for (callee, results) in &locals.calls {
            parts.push(self.call_equation(*callee, results, place));
        }
        for &id in &locals.plain {
            parts.push(self.plain_definition(id, place));
        }
        rest.extend(targets.iter().filter(|id| !locals.plain.contains(id)));
        parts.extend(self.equations(&rest, place, lines.saturating_sub(parts.len())).into_parts());
        self.choices.shuffle(&mut parts);
        Equation::all(parts)
    }

    /// Declares the variables of a block that defines `targets`, and leaves them in scope.
    pub fn block(
        &mut self,
        targets: &[VarId],
        count: usize,
        may_shadow: bool,
        place: Place,
        lines: usize,
    ) -> Block {
        let callable = self.callable(place, false);
        let calls = if count > 0 && !callable.is_empty() && self.choices.percent(25) {
            vec![self.choices.pick(&callable)]
        } else {
            Vec::new()
        };
        let mut locals =
            self.locals(count - calls.len(), &calls, Readers::Variables(targets), place);
        if count > 0 {
            self.clocked_locals(Readers::Variables(targets), &mut locals, place);
        }
        if may_shadow {
            let shadowed = self.shadow(&locals.ids, targets);
            self.hide(&shadowed);
        }
        let variables = self.declarations(&locals.ids, place);
        Block { variables, equation: self.define_with(&locals, targets, place, lines) }
    }

    pub fn local_equation(&mut self, group: &Group) -> Equation {
        let count = self.choices.between(1, 1 + group.lines / 5).min(4);
        let block = self.scoped(|g| {
            g.block(&group.targets, count, true, group.place.nested(), group.lines - 1)
        });
        Equation::local(block.variables, block.equation)
    }

    /// Declares and defines the variables of a `let`, and leaves them in scope.
    fn binding(
        &mut self,
        readers: Readers<'_>,
        place: Place,
        lines: usize,
    ) -> (Binding, Vec<VarId>) {
        let recursive = self.choices.percent(55);
        let count = self.choices.pick(&[1, 1, 2]);
        let locals = self.locals(count, &[], readers, place);
        let shadowed = self.shadow(
            &locals.ids,
            if let Readers::Variables(targets) = readers { targets } else { &[] },
        );
        if recursive {
            self.hide(&shadowed);
            return (
                Binding { recursive, equation: self.define_with(&locals, &[], place, lines) },
                locals.ids,
            );
        }
        // Without `rec` the variables cannot read each other, so the body must read them all.
        let reader = self.variables[locals.ids[0]].anchor;
        locals.ids.iter().for_each(|&id| self.variables[id].anchor = reader);
        self.hide(&locals.ids);
        let equation = self.equations(&locals.ids, place, lines);
        self.show(&locals.ids);
        self.hide(&shadowed);
        (Binding { recursive, equation }, locals.ids)
    }

    pub fn let_equation(&mut self, group: &Group) -> Equation {
        let (place, lines) = (group.place.nested(), self.choices.between(1, group.lines / 2));
        self.scoped(|g| {
            let (binding, _) = g.binding(Readers::Variables(&group.targets), place, lines);
            let body = g.equations(&group.targets, place, group.lines - lines);
            EquationKind::Let(Box::new(binding), Box::new(body)).into()
        })
    }

    fn result(&mut self, request: &Request, ids: &[VarId]) -> Built {
        let place = Place { nil_allowed: request.place.nil_allowed, ..request.place.nested() };
        let result = self.expr(&request.ty, place, request.size / 2);
        self.absorb(result, &request.ty, ids, place)
    }

    pub fn let_expr(&mut self, request: &Request) -> Built {
        self.scoped(|g| {
            let lines = g.choices.pick(&[1, 1, 1, 1, 1, 4]);
            let (binding, ids) = g.binding(
                Readers::Result,
                Place { in_expression: true, ..request.place.nested() },
                lines,
            );
            g.result(request, &ids)
                .map(|result| Expr::let_in(binding.recursive, binding.equation, result))
        })
    }

    pub fn local_expr(&mut self, request: &Request) -> Built {
        let place = Place { in_expression: true, ..request.place.nested() };
        self.scoped(|g| {
            let (count, lines) = (g.choices.between(1, 2), g.choices.pick(&[1, 3, 5]));
            let locals = g.locals(count, &[], Readers::Result, place);
            let variables = g.declarations(&locals.ids, place);
            let equation = g.define_with(&locals, &[], place, lines);
            g.result(request, &locals.ids).map(|result| Expr::local(variables, equation, result))
        })
    }

    /// `(x, y) = f(...)`. An argument may read the results that do not need it at once.
    pub fn call_equation(&mut self, callee: usize, results: &[VarId], place: Place) -> Equation {
        let bounds: Vec<_> = results.iter().map(|&id| self.variables[id].rank).collect();
        let size = self.choices.below(5);
        let call = self.call(callee, &bounds, place, size);
        EquationKind::Define(Pattern::vars(results.iter().map(|&id| self.variables[id].name)), call)
            .into()
    }
}
