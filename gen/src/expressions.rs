//! Expressions of a requested type.

use syncsmith_lang::ast::{Arm, Expr, ExprKind, Guarded};
use syncsmith_lang::data::is_list;
use syncsmith_lang::{Type, UnaryOp};

use crate::context::{Built, Callee, DELAYED, Generator, Place, Production, STORED, Variable};
use crate::sizes::Extent;
use crate::{Feature, Structure};

/// Blocks and control structures nest no deeper.
pub const MAX_DEPTH: usize = 5;

pub struct Request {
    pub ty: Type,
    pub place: Place,
    /// About how many operators and leaves the operands have together.
    pub size: usize,
}

const fn rule(
    feature: Option<Feature>,
    weight: usize,
    applies: fn(&Generator<'_, '_>, &Request) -> bool,
    build: fn(&mut Generator<'_, '_>, &Request) -> Built,
) -> Production<Request, Built> {
    Production { feature, weight, applies, build }
}

#[rustfmt::skip]
const EXPRESSIONS: &[Production<Request, Built>] = {
    use Feature::*;
    &[
        rule(None,              1,  |_, _| true,                               |g, r| g.leaf(&r.ty, r.place)),
        rule(None,              20, |_, _| true,                               |g, r| g.operator(r)),
        rule(Some(Fby),         7,  |_, r| !r.place.stateless,                 |g, r| g.fby(r)),
        rule(Some(Arrow),       6,  |_, r| !r.place.stateless,                 |g, r| g.arrow(r)),
        rule(Some(Pre),         20, |_, r| r.place.nil_allowed,                |g, r| g.pre(r)),
        rule(Some(IfExpr),      4,  |_, r| r.size > 2,                         |g, r| g.if_expr(r)),
        rule(Some(PresentExpr), 3,  |_, r| r.size > 2 && on_base(r),           |g, r| g.present_expr(r)),
        rule(Some(MatchExpr),   2,  |_, r| r.size > 2 && on_base(r),           |g, r| g.match_expr(r)),
        rule(Some(ResetExpr),   3,  |_, r| r.size > 2 && has_state_on_base(r), |g, r| g.reset_expr(r)),
        rule(Some(LetExpr),     2,  |_, r| can_nest(r),                        |g, r| g.let_expr(r)),
        rule(Some(LocalExpr),   1,  |_, r| can_nest(r),                        |g, r| g.local_expr(r)),
        rule(None,              5,  |g, r| !g.callable(r.place, true).is_empty(), |g, r| g.call_expr(r)),
        rule(None,              20, |g, r| r.place.nil_allowed && !g.taking_nil(r.place).is_empty(), |g, r| g.call_with_nil(r)),
        rule(Some(Projections), 1,  |g, r| g.has(Tuples) && r.size > 1,        |g, r| g.projection(r)),
        rule(Some(Clocks),      9,  |g, r| r.size > 1 && !g.samplers(r.place).is_empty(), |g, r| g.merge(r)),
        rule(Some(Clocks),      5,  |g, r| g.can_sample_whole(r.place),        |g, r| g.when(r)),
        rule(Some(Current),     2,  |g, r| can_nest(r) && !r.place.stateless && g.has(Arrow), |g, r| g.current(r)),
        rule(Some(Atomic),      1,  |_, r| r.size > 2,                         |g, r| g.atomic_expr(r)),
        rule(Some(Annotations), 1,  |_, r| r.size > 3,                         |g, r| g.annotated(r)),
        rule(None,              4,  |g, r| r.size > 1 && is_plain(r) && !g.is_in_twin, |g, r| g.twins(r)),
        rule(None,              4,  |g, _| !g.data.pool.is_empty(),            |g, r| g.extract(r)),
        rule(None,              14, |g, _| g.data.pool.iter().any(|it| g.is_held(it)), |g, r| g.extract(r)),
        rule(None,              7,  |g, r| g.may_iterate(r.place) && !is_list(&r.ty), |g, r| g.iterator(r)),
        rule(None,              2,  |g, r| g.allows(Structure::Bitwise) && r.ty == Type::Int, |g, r| g.bitwise(r)),
        rule(Some(ExtremeLiterals),     3, |_, r| matches!(r.ty, Type::Int | Type::Float), |g, r| g.extreme(r)),
        rule(Some(ConstantExpressions), 3, |_, _| true,                        |g, r| g.constant_expr(r)),
        rule(Some(DoubledOperators),    3, |_, r| is_plain(r),                 |g, r| g.doubled(r)),
        rule(Some(ManyDelays),          1, |g, r| !r.place.stateless && g.has(Fby), |g, r| g.delay_chain(r)),
        rule(Some(ManyDelays),         40, |g, r| g.large.awaits(Extent::Registers) && !r.place.stateless && g.has(Fby), |g, r| g.delay_chain(r)),
        rule(Some(IfExpr),             20, |g, _| g.large.awaits(Extent::Branches), |g, r| g.cascade(r)),
        rule(None,                     30, |g, r| g.large.awaits(Extent::Operands) && is_plain(r), |g, r| g.many_operands(r)),
    ]
};

#[rustfmt::skip]
const REMEMBERING: &[Production<Request, Built>] = {
    use Feature::*;
    &[
        rule(None,          1, |_, _| true,                                 |g, r| g.leaf(&r.ty, r.place)),
        rule(Some(Fby),     8, |_, _| true,                                 |g, r| g.fby(r)),
        rule(Some(Arrow),   8, |_, _| true,                                 |g, r| g.arrow(r)),
        rule(Some(LetExpr), 4, |_, r| can_nest(r) && !r.place.in_expression, |g, r| g.let_expr(r)),
        rule(None,          4, |g, r| !g.callable(r.place, true).is_empty(), |g, r| g.call_expr(r)),
        // In a language with no `restart`, only what is around an instance can reset it.
        rule(None,         30, |g, r| g.config.without.contains(&Restart) && !g.with_memory(r.place).is_empty(), |g, r| g.call_with_memory(r)),
    ]
};

fn is_plain(request: &Request) -> bool {
    matches!(request.ty, Type::Int | Type::Float | Type::Bool)
}

fn on_base(request: &Request) -> bool {
    request.place.clock.is_none()
}

fn has_state_on_base(request: &Request) -> bool {
    on_base(request) && !request.place.stateless
}

fn can_nest(request: &Request) -> bool {
    on_base(request)
        && request.size > 1 + usize::from(request.place.in_expression)
        && request.place.depth < MAX_DEPTH
}

impl Variable {
    pub fn is_readable(&self, place: Place) -> bool {
        self.hidden == 0 && self.rank < place.bound && (place.nil_allowed || !self.starts_nil)
    }

    /// Whether its last value is never nil here.
    pub fn is_initialised(&self, place: Place) -> bool {
        self.has_last
            && (self.has_init || (!self.needs_init && place.later_states > self.later_states))
    }

    fn last_is_readable(&self, place: Place) -> bool {
        let is_defined =
            self.is_initialised(place) || (self.has_last && !self.needs_init && place.nil_allowed);
        self.hidden == 0 && !place.stateless && self.header_bound <= place.bound && is_defined
    }
}

impl Generator<'_, '_> {
    pub fn expr(&mut self, ty: &Type, place: Place, size: usize) -> Built {
        match size.checked_sub(1) {
            None | Some(0) => self.leaf(ty, place),
            Some(size) => self.produce(EXPRESSIONS, &Request { ty: ty.clone(), place, size }),
        }
    }

    /// An expression that is likely to have memory, which is what shows when a term steps and when
    /// it is reset.
    pub fn remembering(&mut self, ty: &Type, place: Place, size: usize) -> Built {
        if place.stateless || !self.choices.percent(45) {
            return self.expr(ty, place, size);
        }
        self.produce(REMEMBERING, &Request { ty: ty.clone(), place, size: size.clamp(2, 4) })
    }

    /// An expression that is small enough to store.
    pub fn stored(&mut self, ty: &Type, place: Place, size: usize) -> Built {
        let built = self.expr(ty, place, size);
        self.fit(built, ty, STORED)
    }

    /// The place of a guard that comes before the body which it chooses.
    pub fn of_guard(&self, place: Place) -> Place {
        // To a compiler, a guard is in the branch in which those before it are false.
        let is_branch = self.config.without.contains(&Feature::ControlledClocks);
        Place {
            stateless: place.stateless || self.config.stateless_guards,
            branches: place.branches + usize::from(is_branch),
            ..place
        }
    }

    /// A condition that is likely to be true at some instants and false at others.
    pub fn condition(&mut self, place: Place) -> Expr {
        let size = self.choices.pick(&[1, 1, 1, 2, 3, 4]);
        match self.variable(&Type::Bool, place.defined()) {
            Some(variable) if size == 1 => variable.expr,
            _ => self.expr(&Type::Bool, place.defined(), size.max(2)).expr,
        }
    }

    /// A variable or a last value, by preference a recent one that nothing has read.
    pub fn variable(&mut self, ty: &Type, place: Place) -> Option<Built> {
        let count = self.variables.len();
        let last_weight = self.weight(Feature::Last);
        let weights = self.variables.iter().enumerate().flat_map(|(id, variable)| {
            let weight = usize::from(variable.ty == *ty && self.is_fast_enough(id, place))
                * (2 + 3 * id / count);
            let is_feedback = place.bound == DELAYED && variable.has_last;
            let now = if variable.is_read { 2 + 2 * usize::from(is_feedback) } else { 8 };
            [
                now * usize::from(variable.is_readable(place)),
                last_weight * usize::from(variable.last_is_readable(place)),
            ]
            .map(|factor| weight * factor)
        });
        let chosen = self.choices.weighted(&weights.collect::<Vec<_>>())?;
        let variable = &self.variables[chosen / 2];
        Some(if chosen % 2 == 0 {
            self.read(chosen / 2)
        } else {
            Built::new(Expr::last(variable.name), variable.magnitude)
        })
    }

    pub fn leaf(&mut self, ty: &Type, place: Place) -> Built {
        let literal_percent = if *ty == Type::Bool { 4 } else { 20 };
        if self.choices.percent(literal_percent) {
            return self.literal(ty);
        }
        let varying = self.variable(ty, place).or_else(|| self.of_leaves(ty, place));
        varying.unwrap_or_else(|| self.literal(ty))
    }

    fn sizes<const N: usize>(&mut self, total: usize) -> [usize; N] {
        let shares = self.choices.split(total, N);
        std::array::from_fn(|index| shares[index])
    }

    /// The operand of a delay. It is not made small enough to store here, since every loop through
    /// it passes a variable, which is.
    fn delayed(&mut self, request: &Request, size: usize) -> Built {
        self.expr(&request.ty, request.place.delayed(), size)
    }

    fn first_value(&mut self, request: &Request) -> Built {
        let size = self.choices.pick(&[0, 0, 0, 1, 1, request.size / 2]);
        if size == 0 {
            self.literal(&request.ty)
        } else {
            self.expr(&request.ty, request.place, size)
        }
    }

    fn fby(&mut self, request: &Request) -> Built {
        let (first, next) = (self.first_value(request), self.delayed(request, request.size));
        Built::new(Expr::fby(first.expr, next.expr), first.magnitude.max(next.magnitude))
    }

    fn arrow(&mut self, request: &Request) -> Built {
        let first = self.first_value(request);
        let later =
            self.expr(&request.ty, Place { nil_allowed: true, ..request.place }, request.size + 1);
        Built::new(Expr::arrow(first.expr, later.expr), first.magnitude.max(later.magnitude))
    }

    fn pre(&mut self, request: &Request) -> Built {
        self.delayed(request, request.size - 1).map(Expr::pre)
    }

    fn if_expr(&mut self, request: &Request) -> Built {
        let [test, a, b] = self.sizes(request.size);
        let condition = match request.place.nil_allowed {
            true => self.expr(&Type::Bool, request.place, test).expr,
            false => self.condition(request.place),
        };
        let [a, b] = [a, b].map(|size| self.expr(&request.ty, request.place, size));
        Built::new(Expr::if_then_else(condition, a.expr, b.expr), a.magnitude.max(b.magnitude))
    }

    /// The place of a body of a control structure on expressions.
    fn controlled(&self, place: Place) -> Place {
        let ceiling =
            if self.config.strict_control_expressions { place.bound } else { place.ceiling };
        Place { ceiling, ..place.branch() }
    }

    fn present_expr(&mut self, request: &Request) -> Built {
        let count = self.choices.pick(&[1, 1, 2]);
        let sizes = self.choices.split(request.size + count, count + 1);
        let Built { expr: otherwise, mut magnitude } =
            self.remembering(&request.ty, self.controlled(request.place), sizes[0]);
        let mut cases = Vec::new();
        for &size in &sizes[1..] {
            let body = self.remembering(&request.ty, self.controlled(request.place), size);
            magnitude = magnitude.max(body.magnitude);
            cases.push(Guarded {
                guard: self.condition(self.of_guard(request.place)),
                body: body.expr,
            });
        }
        Built::new(ExprKind::Present { cases, otherwise: Box::new(otherwise) }.into(), magnitude)
    }

    fn match_expr(&mut self, request: &Request) -> Built {
        let (subject, shapes) = self.subject(request.place);
        let sizes = self.choices.split(request.size + shapes.len(), shapes.len());
        let place = self.controlled(request.place);
        let mut magnitude = 0.0_f64;
        let mut arms = Vec::new();
        for (shape, size) in shapes.into_iter().zip(sizes) {
            self.scoped(|g| {
                let (pattern, bound) = g.bind(shape, place);
                let body = g.remembering(&request.ty, place, size);
                let body = g.absorb(body, &request.ty, &bound, place);
                magnitude = magnitude.max(body.magnitude);
                arms.push(Arm { pattern, body: body.expr });
            });
        }
        Built::new(ExprKind::Match { subject: Box::new(subject), arms }.into(), magnitude)
    }

    fn reset_expr(&mut self, request: &Request) -> Built {
        let condition = self.condition(request.place);
        self.remembering(&request.ty, self.controlled(request.place), request.size + 1)
            .map(|body| Expr::reset(body, condition))
    }

    fn projection(&mut self, request: &Request) -> Built {
        let (op, halves) = match (self.choices.percent(50), self.scalar_type()) {
            (true, other) => (UnaryOp::Snd, vec![other, request.ty.clone()]),
            (false, other) => (UnaryOp::Fst, vec![request.ty.clone(), other]),
        };
        self.expr(&Type::Tuple(halves), request.place, request.size)
            .map(|pair| Expr::unary(op, pair))
    }

    fn atomic_expr(&mut self, request: &Request) -> Built {
        let inner = self.expr(&request.ty, request.place.defined(), request.size);
        inner.map(|inner| ExprKind::Atomic(Box::new(inner)).into())
    }

    fn annotated(&mut self, request: &Request) -> Built {
        let inner = self.expr(&request.ty, request.place, request.size);
        inner.map(|inner| ExprKind::Annotated(Box::new(inner), request.ty.clone()).into())
    }

    /// The callees that fit the place and the budget. In an expression, one result is taken.
    pub fn callable(&self, place: Place, in_expression: bool) -> Vec<usize> {
        let is_pair_usable = self.has(Feature::Tuples) && self.has(Feature::Projections);
        let fits = |callee: &Callee| {
            let has_one_result = callee.outputs.len() == 1
                || (callee.outputs.len() == 2 && is_pair_usable && callee.clocked_output.is_none());
            // Only `()` can give its clock to a call with no argument, and that goes with tuples as values.
            let needs_base =
                callee.clocked_input.is_some() || (callee.inputs.is_empty() && !is_pair_usable);
            let is_barred = place.branches > 0 && self.config.forbids(Feature::ControlledClocks);
            let has_clock = callee.clocked_input.is_some() || callee.clocked_output.is_some();
            if (needs_base && place.clock.is_some()) || (is_barred && has_clock) {
                return false;
            }
            !(callee.stateful && place.stateless)
                && callee.cost <= self.call_budget
                && (has_one_result || !in_expression)
        };
        // Only the latest are looked at, so that the work is linear in the program's size.
        (self.callees.len().saturating_sub(6)..self.callees.len())
            .filter(|&i| fits(&self.callees[i]))
            .collect()
    }

    /// A call whose results may each read below the given bound.
    pub fn call(&mut self, index: usize, bounds: &[f64], place: Place, size: usize) -> Expr {
        self.callees[index].is_called = true;
        let callee = self.callees[index].clone();
        self.call_budget = self.call_budget.saturating_sub(callee.cost);
        let sizes = self.choices.split(size + callee.inputs.len(), callee.inputs.len());
        let lowest = |from: usize| bounds[from..].iter().copied().fold(DELAYED, f64::min);
        self.scoped(|g| {
            let sampler = callee.clocked_input.map(|_| g.sampler_for_call(place.below(lowest(0))));
            let argument =
                |(index, ((ty, first_reader), size)): (usize, (&(Type, usize), usize))| {
                    let may_be_nil = place.nil_allowed && callee.late_input == Some(index);
                    let place = place.below(lowest(*first_reader));
                    match (callee.clocked_input, &sampler) {
                        (Some((_, own, _)), Some((id, _))) if own == index => g.read(*id).expr,
                        (Some((own, _, tag)), Some((id, _))) if own == index => {
                            g.stored(ty, place.on(Some((*id, tag))), size).expr
                        }
                        _ if may_be_nil && g.has(Feature::Pre) => {
                            Expr::pre(g.stored(ty, place.delayed(), size).expr)
                        }
                        _ => g.stored(ty, place, size).expr,
                    }
                };
            let argument = Box::new(Expr::tuple(
                callee.inputs.iter().zip(sizes).enumerate().map(argument).collect(),
            ));
            let may_restart = place.clock.is_none() || !g.config.restarts_on_base;
            let restart = (callee.stateful && may_restart && g.uses(Feature::Restart, 40))
                .then(|| Box::new(g.restart(place.below(lowest(0)))));
            let call = ExprKind::Call { callee: callee.name, argument, restart }.into();
            match sampler {
                Some((_, Some(block))) => Expr::local(block.variables, block.equation, call),
                _ => call,
            }
        })
    }

    fn call_expr(&mut self, request: &Request) -> Built {
        let index = self.choices.pick(&self.callable(request.place, true));
        self.result_of(index, request)
    }

    fn with_memory(&self, place: Place) -> Vec<usize> {
        let mut callees = self.callable(place, true);
        callees.retain(|&index| self.callees[index].stateful && place.depth > 0);
        callees
    }

    fn call_with_memory(&mut self, request: &Request) -> Built {
        let index = self.choices.pick(&self.with_memory(request.place));
        self.result_of(index, request)
    }

    fn taking_nil(&self, place: Place) -> Vec<usize> {
        let mut callees = self.callable(place, true);
        callees.retain(|&index| self.callees[index].late_input.is_some());
        callees
    }

    fn call_with_nil(&mut self, request: &Request) -> Built {
        let index = self.choices.pick(&self.taking_nil(request.place));
        self.result_of(index, request)
    }

    fn result_of(&mut self, index: usize, request: &Request) -> Built {
        let outputs = self.callees[index].outputs.clone();
        let call = self.call(
            index,
            &vec![request.place.bound; outputs.len()],
            request.place,
            request.size - 1,
        );
        self.convert(Built::new(call, STORED), &Type::product(outputs), &request.ty)
    }
}
