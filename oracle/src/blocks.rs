//! Figure 5, first half: local variables, with their last and default values.

use rustc_hash::FxHashSet;

use syncsmith_lang::ast::{Block, Expr, Sampler, Span, VarDecl};
use syncsmith_lang::{ErrorKind, Name, Value};

use crate::by_case::omit;
use crate::clocks::{Chain, Tick};
use crate::equations::{Equations, equations};
use crate::fixpoint::feedback;
use crate::init::{Init, Stream, Variable, stream};
use crate::instant::{Cell, Instant, Slot, Step, fail};

struct Declaration {
    variable: Variable,
    last: Slot,
    memory: Cell,
    clock: Chain,
    init: Option<Stream>,
    default: Option<Stream>,
}

pub struct Declared(Vec<Declaration>);

impl Declared {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.0.iter().map(|declaration| declaration.variable)
    }

    /// ρ + [m init v / last x] + [v / default x]. Without `init`, the first last value is nil.
    pub fn begin(&self, now: &mut Instant) -> Step<()> {
        for Declaration { variable, last, memory, init, default, .. } in &self.0 {
            let first = init.as_ref().map_or(Ok(Value::Nil), |init| init(now))?;
            now.set(*last, now.recall(*memory).unwrap_or(first));
            if let Some(default) = default {
                let value = default(now)?;
                now.set(variable.fallback, value);
            }
        }
        Ok(())
    }

    /// Each variable must be present exactly when its clock ticks.
    pub fn check_clocks(&self, now: &Instant, base: Tick) -> Step<()> {
        for Declaration { variable, clock, .. } in
            self.0.iter().filter(|_| now.updating && now.has_clocks)
        {
            let (value, name) = (now.get(variable.value), variable.name);
            let state = match (clock.tick(now, base, variable.span)?, Tick::of(value)) {
                _ if value.has_bottom() || value.has_nil() => continue,
                (Tick::Present, Tick::Absent(_)) => "absent, but its clock ticks",
                (Tick::Absent(_), Tick::Present) => "present, but its clock does not tick",
                _ => continue,
            };
            return fail(ErrorKind::Clock, variable.span, format!("`{name}` is {state}"));
        }
        Ok(())
    }

    /// Stores ρ'(x) as the next last value.
    pub fn remember(&self, now: &mut Instant) {
        if now.updating {
            self.0.iter().for_each(|d| now.store(d.memory, now.get(d.variable.value).clone()));
        }
    }

    /// The scope of these variables around an equation that defines `defined`.
    pub fn around(self, defined: Vec<Variable>) -> Step<Scope> {
        let own: FxHashSet<Slot> = self.variables().map(|variable| variable.value).collect();
        let given: FxHashSet<Slot> = defined.iter().map(|variable| variable.value).collect();
        let mut omitted = Vec::new();
        for Declaration { variable, init, default, .. } in &self.0 {
            if !given.contains(&variable.value) {
                if init.is_none() && default.is_none() {
                    let message = format!("`{}` is declared but never defined", variable.name);
                    return fail(ErrorKind::Definition, variable.span, message);
                }
                omitted.push(*variable);
            }
        }
        let (located, outer): (Vec<_>, Vec<_>) =
            defined.into_iter().partition(|v| own.contains(&v.value));
        let slots =
            self.variables().chain(outer.iter().copied()).map(|variable| variable.value).collect();
        Ok(Scope { declared: self, located, omitted, outer, slots })
    }
}

pub struct Scope {
    declared: Declared,
    /// The declared variables that the equation defines, with the place where it does.
    located: Vec<Variable>,
    omitted: Vec<Variable>,
    /// Def(E) without the declared variables.
    pub outer: Vec<Variable>,
    slots: Vec<Slot>,
}

impl Scope {
    /// ⟦E⟧rec, between the reading and the writing of last values.
    pub fn step<T>(&self, now: &mut Instant, body: impl Fn(&mut Instant) -> Step<T>) -> Step<T> {
        self.declared.variables().for_each(|variable| now.set(variable.value, Value::Bottom));
        let result = feedback(now, &self.slots, |now| {
            self.declared.begin(now)?;
            omit(now, &self.omitted)?;
            body(now)
        })?;
        self.declared.check_clocks(now, Tick::Present)?;
        self.declared.remember(now);
        if now.updating {
            for variable in self.located.iter().chain(&self.omitted) {
                if now.get(variable.value).has_bottom() {
                    now.undetermined.push((variable.name, variable.span));
                }
            }
        }
        Ok(result)
    }
}

impl Init<'_> {
    /// Brings the variables into scope one by one, as nested `local`s would.
    pub fn declare(&mut self, variables: &[VarDecl]) -> Step<Declared> {
        let mut seen = FxHashSet::default();
        let declare = |VarDecl { name, clock, init, default, span, .. }: &VarDecl| {
            if !seen.insert(*name) {
                return fail(ErrorKind::Definition, *span, format!("`{name}` is declared twice"));
            }
            let init = init.as_ref().map(|init| self.expr(init)).transpose()?;
            let default = default.as_ref().map(|default| self.expr(default)).transpose()?;
            let (value, last) = (self.now.new_slot(), self.now.new_slot());
            let fallback = if default.is_some() { self.now.new_slot() } else { last };
            let clock = clock.map(|_| {
                self.chains.push(Chain::default());
                self.chains.len() - 1
            });
            let variable =
                Variable { name: *name, span: *span, value, last: Some(last), fallback, clock };
            self.frame.readable.bind(*name, variable);
            self.frame.definable.bind(*name, Some(variable));
            Ok(Declaration {
                variable,
                last,
                memory: self.now.new_cell(),
                clock: Chain::default(),
                init,
                default,
            })
        };
        let mut declared = variables.iter().map(declare).collect::<Step<Vec<_>>>()?;
        for (declaration, variable) in declared.iter_mut().zip(variables) {
            if let Some(index) = declaration.variable.clock {
                declaration.clock = self.declared_clock(variable, variables)?;
                self.chains[index] = declaration.clock.clone();
            }
        }
        Ok(Declared(declared))
    }

    /// A sampler may be any of the `siblings`, whose own clocks may not be known yet.
    fn declared_clock(&self, variable: &VarDecl, siblings: &[VarDecl]) -> Step<Chain> {
        let (mut inner, mut next) = (Vec::new(), variable.clock);
        while let Some(Sampler { variable: name, tag }) = next {
            let Some(sampler) = self.frame.readable.get(name) else {
                return fail(
                    ErrorKind::Unbound,
                    variable.span,
                    format!("the clock `{name}` is not a variable here"),
                );
            };
            if inner.iter().any(|&(slot, _)| slot == sampler.value) {
                return fail(
                    ErrorKind::Clock,
                    variable.span,
                    format!("the clock of `{}` is circular", variable.name),
                );
            }
            inner.insert(0, (sampler.value, tag));
            match siblings.iter().find(|sibling| sibling.name == name) {
                Some(sibling) => next = sibling.clock,
                None => return Ok(Chain([self.chain(sampler).0, inner].concat())),
            }
        }
        Ok(Chain(inner))
    }

    /// ⟦last x⟧
    pub fn last(&mut self, name: Name, span: Span) -> Step<Stream> {
        self.needs_memory(span)?;
        match self.frame.readable.get(name).and_then(|variable| variable.last) {
            Some(last) => stream(move |now| Ok(now.get(last).clone())),
            None => fail(
                ErrorKind::Unbound,
                span,
                format!("`{name}` is not a variable with a last value"),
            ),
        }
    }

    /// Leaves the block's variables in scope.
    fn block(&mut self, block: &Block) -> Step<Equations> {
        let declared = self.declare(&block.variables)?;
        let Equations { defined, step } = self.equation(&block.equation)?;
        let scope = declared.around(defined)?;
        equations(scope.outer.clone(), move |now| scope.step(now, &step))
    }

    /// ⟦local x [init e] [default e] in E⟧
    pub fn local(&mut self, block: &Block) -> Step<Equations> {
        self.scoped(|init| init.block(block))
    }

    /// ⟦local x ... do E in e⟧
    pub fn local_expr(&mut self, block: &Block, result: &Expr) -> Step<Stream> {
        self.scoped(|init| init.local_expr_in_scope(block, result))
    }

    /// Leaves the block's variables in scope.
    pub fn local_expr_in_scope(&mut self, block: &Block, result: &Expr) -> Step<Stream> {
        let (block, result) = (self.block(block)?, self.expr(result)?);
        if let Some(outer) = block.defined.first() {
            return fail(
                ErrorKind::Definition,
                outer.span,
                format!("`{}` is not declared in this block", outer.name),
            );
        }
        stream(move |now| (block.step)(now).and_then(|()| result(now)))
    }
}
