//! Expressions of a given type.

use super::{Context, Feature, Generator, Source};
use crate::Dialect;
use crate::tree::*;
use crate::walk::Part;

impl Generator<'_> {
    pub(super) fn expr(&mut self, ty: &Type, depth: usize, context: &Context) -> Expr {
        let mut tries = (0..4).take_while(|_| depth > 0);
        let built = tries.find_map(|_| self.operation(ty, depth - 1, context));
        built.unwrap_or_else(|| self.leaf(ty, context))
    }

    fn leaf(&mut self, ty: &Type, context: &Context) -> Expr {
        let read = (!self.one_in(5)).then(|| self.read(ty, context)).flatten();
        read.unwrap_or_else(|| self.built(ty, 0, context))
    }

    /// Each may be as deep as `depth`.
    fn exprs<'t>(
        &mut self,
        types: impl IntoIterator<Item = &'t Type>,
        depth: usize,
        context: &Context,
    ) -> Vec<Expr> {
        let one = |ty| {
            let depth = self.below(depth + 1);
            self.expr(ty, depth, &context.term())
        };
        types.into_iter().map(one).collect()
    }

    fn holds(&self, whole: &Type, part: &Type) -> bool {
        let inner = match whole {
            Type::Named(..) => self.program.fields(whole).into_iter().map(|it| it.1).collect(),
            Type::Map(_, value) => vec![(**value).clone()],
            Type::Set(_) => Vec::new(),
            _ => whole.components().into_iter().cloned().collect(),
        };
        whole == part || inner.iter().any(|it| it != whole && self.holds(it, part))
    }

    /// A source or a part of one. The latest are the likeliest.
    fn read(&mut self, ty: &Type, context: &Context) -> Option<Expr> {
        let all = Vec::from_iter(context.sources.iter().filter(|it| self.holds(&it.ty, ty)));
        let position = self.below(all.len().max(1)).max(self.below(all.len().max(1)));
        let Source { expr, ty: whole, .. } = all.get(position)?;
        self.part(expr.clone(), whole, ty, context)
    }

    /// One that is within the array.
    fn index(&mut self, size: &Expr, context: &Context) -> Expr {
        let numbers = Vec::from_iter(context.sources.iter().filter(|it| it.ty == Type::Int));
        match (self.pick(&numbers).filter(|_| self.one_in(3)), &size.op) {
            (Some(number), Op::Int(_)) if self.is_computed(&number.expr) => {
                Binary::Mod.of(number.expr.clone(), size.clone())
            }
            (_, Op::Int(size)) => Expr::int(self.below(*size as usize) as i64),
            _ => self.one_of([Expr::int(0), Binary::Subtract.of(size.clone(), Expr::int(1))]),
        }
    }

    pub(super) fn is_computed(&self, expr: &Expr) -> bool {
        self.program.constants.locals.iter().all(|it| !Part::Expr(expr).mentions(it.name))
    }

    /// The way from `value` down to a part of this type. A read that may be undefined gets a guard.
    pub(super) fn part(
        &mut self,
        value: Expr,
        whole: &Type,
        ty: &Type,
        context: &Context,
    ) -> Option<Expr> {
        if whole == ty {
            return Some(value);
        }
        match whole {
            Type::Array(cell, size) => {
                let read = Op::Index.on([value, self.index(size, context)]);
                self.part(read, cell, ty, context)
            }
            Type::Tuple(all) => {
                let fitting = Vec::from_iter((0..all.len()).filter(|it| self.holds(&all[*it], ty)));
                let at = self.pick(&fitting)?;
                self.part(Op::Index.on([value, Expr::int(at as i64)]), &all[at], ty, context)
            }
            Type::Map(key, inner) => {
                let keys = Vec::from_iter(context.sources.iter().filter(|it| it.ty == **key));
                let own = self.pick(&keys).filter(|_| self.one_in(2)).map(|it| it.expr.clone());
                let (key, otherwise) = (
                    own.unwrap_or_else(|| self.fallback(key, context)),
                    self.fallback(ty, context),
                );
                let read =
                    self.part(Op::Index.on([value.clone(), key.clone()]), inner, ty, context)?;
                Some(Op::If.on([Binary::In.of(key, value), read, otherwise]))
            }
            _ => {
                let fields = Vec::from_iter(
                    self.program.fields(whole).into_iter().filter(|it| self.holds(&it.1, ty)),
                );
                let (field, inner) = self.pick(&fields)?;
                let read = self.part(Op::Field(field).on([value.clone()]), &inner, ty, context)?;
                let all = self.program.form(whole)?.constructors();
                match all.iter().find(|it| it.1.iter().any(|it| it.name == field)) {
                    Some(&(name, _)) => Some(Op::When.on([
                        Op::Is(name).on([value]),
                        read,
                        self.fallback(ty, context),
                    ])),
                    None => Some(read),
                }
            }
        }
    }

    /// A value that reads no part of another.
    fn fallback(&mut self, ty: &Type, context: &Context) -> Expr {
        let is_parameter =
            |it: &&Source| matches!(it.ty, Type::Named(..)) && self.program.form(&it.ty).is_none();
        let sources = context.sources.iter().filter(is_parameter).cloned().collect();
        self.built(ty, 0, &Context { sources, ..context.term() })
    }

    /// A value that is written out, with parts as deep as `depth`.
    pub(super) fn built(&mut self, ty: &Type, depth: usize, context: &Context) -> Expr {
        let count = self.one_of([0, 1, 1, 2, 2, 3]);
        let stated = if count == 0 {
            Vec::from_iter(ty.components().into_iter().cloned())
        } else {
            Vec::new()
        };
        match ty {
            Type::Bool => Op::Bool(self.one_in(2)).on([]),
            Type::Int => Expr::int(self.one_of([0, 0, 1, 1, 2, 3, -1, 5])),
            Type::Real => Op::Real(self.one_of([0, 5, 10, 25, -15]), 1).on([]),
            Type::Machine(own) => self.machine_literal(*own),
            Type::Tuple(all) => Op::Tuple.on(self.exprs(all, depth, context)),
            Type::Array(cell, size) => match size.op {
                Op::Int(size)
                    if context.has_binder || self.dialect == Dialect::JKind || count > 1 =>
                {
                    Op::Array.on(self.exprs(vec![&**cell; size as usize], depth, context))
                }
                _ => Op::Repeat.on([self.expr(cell, depth, &context.term()), (**size).clone()]),
            },
            Type::Set(element) => {
                Op::Set.on(self.exprs(vec![&**element; count], depth, context)).at(stated)
            }
            Type::Map(key, value) => {
                Op::Map.on(self.exprs([&**key, value].repeat(count), depth, context)).at(stated)
            }
            _ => {
                let mut all = self.program.ways_to_build(ty);
                if all.is_empty() {
                    let own = Vec::from_iter(context.sources.iter().filter(|it| it.ty == *ty));
                    return self
                        .pick(&own)
                        .expect("a node has an input of each of its parameters")
                        .expr
                        .clone();
                }
                let (expr, fields) = all.swap_remove(self.below(all.len()));
                let stated = if self.one_in(4) {
                    ty.components().into_iter().cloned().collect()
                } else {
                    expr.types
                };
                Expr { operands: self.exprs(&fields, depth, context), types: stated, ..expr }
            }
        }
    }

    /// None if the production that is drawn does not fit.
    fn operation(&mut self, ty: &Type, depth: usize, context: &Context) -> Option<Expr> {
        let term = &context.term();
        match self.below(16) {
            0 => Some(Op::If.on([
                self.expr(&Type::Bool, depth, term),
                self.expr(ty, depth, context),
                self.expr(ty, 0, context),
            ])),
            1 if self.has(Feature::Laziness) => {
                let (condition, branches) = (
                    self.expr(&Type::Bool, depth, term),
                    self.exprs([ty, ty], depth, &context.lazy()),
                );
                Some(Op::When.on([condition].into_iter().chain(branches)))
            }
            2 | 3
                if !context.is_stateless
                    && (self.has(Feature::Delays) || self.has(Feature::Feedback)) =>
            {
                Some(self.delay(ty, depth, term))
            }
            4..=6 if !context.is_plain => self.call(ty, depth, term),
            7 if !context.is_plain => self.choice(ty, depth, term),
            8 | 15 if self.has(Feature::Datatypes) => self.matching(ty, depth, term),
            9 => {
                let whole = Some(self.some_type()).filter(|it| it != ty && self.holds(it, ty))?;
                let value = self.expr(&whole, depth, &context.lazy());
                self.part(value, &whole, ty, term)
            }
            10..=15 => self.operator(ty, depth, context),
            _ => None,
        }
    }

    fn delay(&mut self, ty: &Type, depth: usize, context: &Context) -> Expr {
        let mut past = context.clone();
        if self.has(Feature::Feedback) {
            past.sources.append(&mut past.later);
        }
        past.sources.retain(|it| !it.is_quantified && !matches!(it.expr.op, Op::Last(_)));
        let (first, mut later) =
            (self.expr(ty, 0, context), Op::Pre.on([self.expr(ty, depth, &past)]));
        // A number that feeds itself must not grow for ever.
        if *ty == Type::Int && self.has(Feature::Feedback) {
            later = Binary::Mod
                .of(Binary::Add.of(later, Expr::int(1)), Expr::int(self.one_of([2, 3, 5])));
        }
        Op::Arrow.on([first, later])
    }

    /// `any`, `choose`, or an ascription.
    fn choice(&mut self, ty: &Type, depth: usize, context: &Context) -> Option<Expr> {
        if !context.is_in_type && self.uses(Feature::Ascriptions, 2) {
            let around =
                if context.has_binder { self.constants_in(context) } else { context.clone() };
            let around = Context { cases: Vec::new(), has_binder: context.has_binder, ..around };
            let stated = self.of_stream(ty, 4, true, &around);
            return Some(Op::Ascribe.on([self.expr(ty, depth, context)]).at([stated]));
        }
        (!context.has_binder).then(|| self.any(ty, context))?
    }

    pub(super) fn any(&mut self, ty: &Type, context: &Context) -> Option<Expr> {
        let op = if context.is_stateless || self.one_in(3) { Op::Choose } else { Op::Any };
        let sources = self.global().sources.into_iter().chain(context.cases.iter().cloned());
        let scope = Context {
            sources: sources
                .filter(|it| {
                    context.sources.iter().any(|own| own.expr == it.expr && own.ty == it.ty)
                })
                .collect(),
            ..self.global()
        };
        let mut stated = self
            .has(Feature::Choices)
            .then(|| self.chosen(ty, 6, &Context { sources: Vec::new(), ..self.global() }))??;
        if self.one_in(2) {
            let name = self.name("k");
            let inner = Context { has_binder: true, ..scope.with(name, ty) };
            stated = Type::Refined(name, stated.into(), self.constraint(name, ty, &inner).into());
        }
        Some(op.on([]).at([stated]))
    }

    fn operator(&mut self, ty: &Type, depth: usize, context: &Context) -> Option<Expr> {
        use Binary::*;
        let term = &context.term();
        match ty {
            Type::Bool => return Some(self.formula(depth, context)),
            Type::Machine(own) => return Some(self.on_bits(*own, depth, term)),
            Type::Int if self.uses(Feature::MachineIntegers, 4) => {
                let from = Some(self.some_type()).filter(|it| matches!(it, Type::Machine(_)))?;
                return Some(Op::ToInt.on([self.expr(&from, depth, term)]));
            }
            _ => {}
        }
        if !matches!(ty, Type::Int | Type::Real) && self.one_in(3) {
            return Some(self.built(ty, depth, term));
        }
        let first = self.expr(ty, depth, term);
        // JKind infers a subrange for the parts of anything else, and an update must stay in it.
        let is_declared =
            matches!(first.op, Op::Name(_)) && context.cases.iter().all(|it| it.expr != first);
        if self.dialect == Dialect::JKind && !is_declared && !matches!(ty, Type::Int | Type::Real) {
            return None;
        }
        let (op, more) = match ty {
            Type::Int | Type::Real => match (self.below(6), *ty == Type::Int) {
                (0, _) => (Op::Minus, Vec::new()),
                (1, _) => (Op::Binary(Multiply), vec![self.built(ty, 0, term)]),
                (2, true) => {
                    (Op::Binary(self.one_of([Div, Mod])), vec![Expr::int(self.one_of([2, 3]))])
                }
                _ => (Op::Binary(self.one_of([Add, Add, Subtract])), self.exprs([ty], depth, term)),
            },
            Type::Set(_) => {
                (Op::Binary(self.one_of([Add, Subtract, Multiply])), self.exprs([ty], depth, term))
            }
            Type::Map(key, _) if self.one_in(3) => {
                (Op::Binary(Subtract), self.exprs([&Type::Set(key.clone())], depth, term))
            }
            Type::Map(key, value) => (Op::Update, self.exprs([&**key, value], depth, term)),
            Type::Array(cell, size) => {
                let value = self.expr(cell, depth, term);
                let is_flat = self.dialect == Dialect::JKind
                    || [&first, &value].iter().all(|it| it.op != Op::Update);
                is_flat.then(|| (Op::Update, vec![self.index(size, term), value]))?
            }
            Type::Tuple(all) => {
                let at = self.below(all.len());
                (Op::Update, vec![Expr::int(at as i64), self.expr(&all[at], depth, term)])
            }
            _ => {
                let is_record = matches!(self.program.form(ty)?, Form::Record(_));
                let (field, inner) = self.pick(&self.program.fields(ty)).filter(|_| is_record)?;
                (Op::UpdateField(field), self.exprs([&inner], depth, term))
            }
        };
        Some(op.on([first].into_iter().chain(more)))
    }

    /// A connective, a quantifier, or a test of other values.
    pub(super) fn formula(&mut self, depth: usize, context: &Context) -> Expr {
        use Binary::*;
        let (term, truth) = (&context.term(), &Type::Bool);
        if context.is_formula && self.uses(Feature::Quantifiers, 2) {
            return self
                .quantifier(context, |own, inner| own.formula(depth.saturating_sub(1), inner));
        }
        let ty = self
            .pick(&context.sources)
            .filter(|_| !self.one_in(4))
            .map_or_else(|| self.some_type(), |it| it.ty);
        let all = self.constructors(&ty);
        match (self.below(8), &ty) {
            (0, _) => Op::Not.on([self.expr(truth, depth, context)]),
            (1, _) if self.has(Feature::Laziness) => {
                self.one_of([AndThen, OrElse, LazyImplies]).of(
                    self.expr(truth, depth, &context.lazy()),
                    self.expr(truth, depth, &context.lazy()),
                )
            }
            (2, _) => self
                .one_of([And, Or, Xor, Implies])
                .of(self.expr(truth, depth, context), self.expr(truth, depth, context)),
            (3..=5, Type::Set(key) | Type::Map(key, _)) => {
                Op::Binary(In).on(self.exprs([key, &ty], depth, term))
            }
            (3..=5, Type::Int | Type::Real | Type::Machine(_)) => Op::Binary(
                self.one_of([Less, AtMost, Greater, AtLeast]),
            )
            .on(self.exprs([&ty, &ty], depth, term)),
            (3 | 4, _) if all.is_some() => {
                let all = all.unwrap_or_default();
                Op::Is(all[self.below(all.len())].0).on(self.exprs([&ty], depth, term))
            }
            _ => Op::Binary(self.one_of([Equal, Equal, Unequal])).on(self.exprs(
                [&ty, &ty],
                depth,
                term,
            )),
        }
    }
}
