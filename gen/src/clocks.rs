//! Clocks: `merge`, `when`, `current`, `restart`, and clocked variables, inputs and outputs.

use syncsmith_lang::Name;
use syncsmith_lang::Type;
use syncsmith_lang::ast::{Block, Equation, Expr, Sampler, Tag, VarDecl};

use crate::Feature;
use crate::blocks::{Locals, Readers, step};
use crate::context::{Built, Callee, Clock, GIVEN, Generator, Place, STORED, VarId};
use crate::expressions::Request;
use crate::sizes::Extent;

impl Generator<'_, '_> {
    /// `clock` and all the faster ones above it, but for the base clock.
    fn upwards(&self, clock: Clock) -> impl Iterator<Item = (VarId, Tag)> {
        std::iter::successors(clock, |&(id, _)| self.variables[id].clock)
    }

    /// Whether sampling alone can bring a variable to the clock of the place.
    pub fn is_fast_enough(&self, id: VarId, place: Place) -> bool {
        let variable = &self.variables[id];
        variable.clock.is_none_or(|own| {
            variable.branches == place.branches
                && self.upwards(place.clock).any(|level| level == own)
        })
    }

    pub fn sampler_of(&self, id: VarId) -> Option<Sampler> {
        self.variables[id]
            .clock
            .map(|(sampler, tag)| Sampler { variable: self.variables[sampler].name, tag })
    }

    fn tags(&self, id: VarId) -> Vec<Tag> {
        match self.variables[id].ty {
            Type::Bool => vec![Tag::Bool(true), Tag::Bool(false)],
            Type::Named(name) if self.has(Feature::EnumClocks) && !self.is_variant(name) => self
                .type_decl(name)
                .constructors
                .iter()
                .map(|constructor| Tag::Constructor(constructor.name))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The variables that can make a slower clock out of that of the place.
    pub fn samplers(&self, place: Place) -> Vec<VarId> {
        let can_sample = |id: &VarId| {
            let variable = &self.variables[*id];
            variable.clock == place.clock
                && !variable.is_constant()
                && variable.is_readable(place.defined())
                && self.is_fast_enough(*id, place)
                && !self.tags(*id).is_empty()
        };
        let has_room = self.upwards(place.clock).count() < self.clock_levels
            && (place.branches == 0 || self.has(Feature::ControlledClocks));
        (0..self.variables.len()).filter(|id| has_room && can_sample(id)).collect()
    }

    fn pick_sampler(&mut self, place: Place) -> Option<VarId> {
        let samplers = self.samplers(place);
        let id = (!samplers.is_empty()).then(|| self.choices.pick(&samplers))?;
        (self.variables[id].is_pinned, self.variables[id].is_read) = (true, true);
        Some(id)
    }

    fn pick_clock(&mut self, place: Place) -> Clock {
        let id = self.pick_sampler(place)?;
        Some((id, self.choices.pick(&self.tags(id))))
    }

    pub fn merge(&mut self, request: &Request) -> Built {
        let Some(id) = self.pick_sampler(request.place) else {
            return self.leaf(&request.ty, request.place);
        };
        let mut tags = self.tags(id);
        if self.choices.percent(25) {
            self.choices.shuffle(&mut tags);
        }
        let mut magnitude = 0.0_f64;
        let sizes = self.choices.split(request.size + tags.len(), tags.len());
        let arm = |(tag, size): (Tag, usize)| {
            let arm = self.remembering(&request.ty, request.place.on(Some((id, tag))), size);
            magnitude = magnitude.max(arm.magnitude);
            (tag, arm.expr)
        };
        let arms = tags.into_iter().zip(sizes).map(arm).collect();
        Built::new(Expr::merge(self.variables[id].name, arms), magnitude)
    }

    pub fn can_sample_whole(&self, place: Place) -> bool {
        place.clock.is_some_and(|(id, _)| self.variables[id].hidden == 0)
    }

    /// `e when c`: unlike in an expression of sampled leaves, the delays in `e` step at every tick.
    pub fn when(&mut self, request: &Request) -> Built {
        let Some((id, tag)) = request.place.clock else {
            return self.leaf(&request.ty, request.place);
        };
        let faster = Place { clock: self.variables[id].clock, ..request.place };
        let sampler = Sampler { variable: self.variables[id].name, tag };
        self.remembering(&request.ty, faster, request.size + 1)
            .map(|stream| Expr::when(stream, sampler))
    }

    /// An expression that shows its clock, as one must where no context gives it.
    fn evidently_on(
        &mut self,
        (id, tag): (VarId, Tag),
        ty: &Type,
        place: Place,
        size: usize,
    ) -> Built {
        let sampler = Sampler { variable: self.variables[id].name, tag };
        let sampled =
            self.leaf(ty, place.on(self.variables[id].clock)).map(|leaf| Expr::when(leaf, sampler));
        if size < 2 {
            return sampled;
        }
        let other = self.remembering(ty, place.on(Some((id, tag))), size);
        self.mix(other, ty, sampled, ty, place.on(Some((id, tag))))
    }

    /// A new boolean variable, defined from a condition, with the block that it needs.
    fn new_sampler(&mut self, place: Place, define: impl FnOnce(Expr) -> Expr) -> (VarId, Block) {
        let value = define(self.condition(place));
        let id = self.declare("c", Type::Bool, GIVEN, place);
        // It reads up to the bound, so it ranks just below.
        (self.variables[id].rank, self.variables[id].is_pinned) = (place.bound.next_down(), true);
        let name = self.variables[id].name;
        (id, Block { variables: vec![VarDecl::new(name)], equation: Equation::define(name, value) })
    }

    /// `current` is nil until its clock ticks, so it gets a clock that ticks at once.
    pub fn current(&mut self, request: &Request) -> Built {
        let place = request.place.nested();
        self.scoped(|g| {
            let start = !g.choices.percent(25);
            let (id, block) = g.new_sampler(place, |later| Expr::arrow(Expr::bool(start), later));
            let size = if g.choices.percent(35) { 1 } else { request.size };
            let sampled = g.evidently_on((id, Tag::Bool(start)), &request.ty, place, size);
            sampled
                .map(|sampled| Expr::local(block.variables, block.equation, Expr::current(sampled)))
        })
    }

    /// The boolean for a callee that has a clocked input, and its block if it is new.
    pub fn sampler_for_call(&mut self, place: Place) -> (VarId, Option<Block>) {
        match self.pick_sampler(place).filter(|&id| self.variables[id].ty == Type::Bool) {
            Some(id) => (id, None),
            None => {
                let (id, block) = self.new_sampler(place, |condition| condition);
                (id, Some(block))
            }
        }
    }

    /// The condition of a `restart`, on the clock of its call or on another.
    pub fn restart(&mut self, place: Place) -> Expr {
        let clock = match self.uses(Feature::RestartAnyClock, 70) {
            true if self.choices.percent(50) => None,
            true => self.pick_clock(place.on(None)),
            false => place.clock,
        };
        match clock {
            Some(clock) => {
                let size = self.choices.pick(&[1, 1, 2]);
                self.evidently_on(clock, &Type::Bool, place, size).expr
            }
            None => self.condition(place.on(None)),
        }
    }

    pub fn put_on_clock(&mut self, id: VarId, clock: (VarId, Tag), renames: bool) {
        self.variables[clock.0].is_pinned = true;
        self.clocked += usize::from(renames);
        let variable = &mut self.variables[id];
        (variable.clock, variable.is_pinned, variable.has_last) = (Some(clock), true, false);
        if renames {
            variable.name = Name::new(&format!("y{}", self.clocked));
        }
    }

    /// A variable on the base clock that is defined outside any branch, to merge clocked ones into.
    pub fn join(&mut self, readers: Readers<'_>, locals: &mut Locals, place: Place) -> VarId {
        let ty = self.scalar_type();
        let id = self.local(ty, readers, &[], place);
        locals.ids.push(id);
        locals.plain.push(id);
        id
    }

    /// Adds a few clocked variables to a block. A boolean among them may be the clock of the next.
    pub fn clocked_locals(&mut self, readers: Readers<'_>, locals: &mut Locals, place: Place) {
        let is_deep = self.large.awaits(Extent::NestedClocks)
            && self.has(Feature::ClockedVariables)
            && !self.config.flat_clocks;
        let is_nested = self.config.flat_clocks && place.branches > 0;
        if is_nested || !is_deep && !self.uses(Feature::ClockedVariables, 60) {
            return;
        }
        let join = self.join(readers, locals, place);
        let count = if is_deep {
            self.large.or(Extent::NestedClocks, 1)
        } else {
            self.choices.between(1, 3)
        };
        self.clock_levels = self.clock_levels.max(count * usize::from(is_deep));
        let mut outer = None;
        for position in 0..count {
            let rank = self.variables[join].rank
                - step(place) * (count - position) as f64 / (count.max(3) + 1) as f64;
            let nested = if is_deep || self.choices.percent(70) {
                self.pick_clock(place.below(rank).on(outer))
            } else {
                None
            };
            let Some(clock) = nested.or_else(|| self.pick_clock(place.below(rank).on(None))) else {
                return;
            };
            let ty = if position + 1 < count && (is_deep || self.choices.percent(60)) {
                Type::Bool
            } else {
                self.any_type()
            };
            let id = self.declare("x", ty, rank, place);
            self.put_on_clock(id, clock, true);
            (self.variables[id].anchor, outer) = (Some(join), Some(clock));
            locals.ids.push(id);
            locals.plain.insert(locals.plain.len() - 1, id);
        }
    }

    pub fn plain_definition(&mut self, id: VarId, place: Place) -> Equation {
        let value = self.value_for(id, place.on(self.variables[id].clock), 2);
        let definition = Equation::define(self.variables[id].name, value);
        if place.stateless
            || !self.has(Feature::ControlledClocks)
            || !self.uses(Feature::ResetEquation, 15)
        {
            return definition;
        }
        Equation::reset(definition, self.condition(place.below(self.variables[id].rank)))
    }

    /// A clocked variable, with constants for the instants at which it is absent.
    pub fn merged_up(&mut self, id: VarId, place: Place) -> Option<Built> {
        let variable = &self.variables[id];
        let levels: Vec<_> = self.upwards(variable.clock).collect();
        let is_reachable = |id: VarId| self.variables[id].is_readable(place.defined());
        if variable.branches != place.branches
            || !is_reachable(id)
            || !levels.iter().all(|level| is_reachable(level.0))
        {
            return None;
        }
        let (ty, mut merged) = (variable.ty.clone(), self.read(id).expr);
        for (sampler, own) in levels {
            let tags = self.tags(sampler);
            let arm =
                |tag: Tag| (tag, if tag == own { merged.take() } else { self.literal(&ty).expr });
            let arms = tags.into_iter().map(arm).collect();
            merged = Expr::merge(self.variables[sampler].name, arms);
        }
        Some(Built::new(merged, STORED))
    }

    /// Puts an input on the clock of another, or the last output on that of the first.
    pub fn clock_interface(&mut self, callee: &mut Callee, is_top: bool) {
        let tag = Tag::Bool(!self.choices.percent(30));
        if is_top && self.config.main_on_base {
            return;
        }
        let sampler = callee.inputs.iter().position(|input| *input == (Type::Bool, 0));
        // Lustre declares a clock before what is on it.
        let clocked = (0..callee.inputs.len())
            .rfind(|&index| Some(index) > sampler && callee.inputs[index].1 == 0);
        if self.uses(Feature::ClockedInterfaces, 45) && (!is_top || callee.inputs.len() > 2) {
            callee.clocked_input =
                clocked.zip(sampler).map(|(clocked, sampler)| (clocked, sampler, tag));
        }
        if callee.outputs.len() > 1
            && (is_top || callee.clocked_input.is_none())
            && self.uses(Feature::ClockedInterfaces, 40)
        {
            (callee.outputs[0], callee.clocked_output) = (Type::Bool, Some(tag));
        }
    }
}
