//! Claims, constraints, quantifiers and contracts.

use syncsmith_lang::Name;

use super::{Context, Feature, Generator, Source};
use crate::tree::*;

/// A quantifier ranges over at most so many values.
const MAX_BOUND: usize = 6;

impl Generator<'_> {
    /// Stands for a claim about `subject` until its values are known. One in so many will be false.
    pub(super) fn watch(
        &mut self,
        subject: Expr,
        ty: &Type,
        wrong_one_in: usize,
        context: &Context,
    ) -> Expr {
        let is_wrong = Op::Bool(self.one_in(wrong_one_in)).on([]);
        let mut cases = context.cases.clone();
        cases.retain(|it| it.expr != subject && !self.one_in(3));
        let (exprs, types): (Vec<_>, Vec<_>) = cases.into_iter().map(|it| (it.expr, it.ty)).unzip();
        Op::Watch
            .on([is_wrong, subject].into_iter().chain(exprs))
            .at([ty.clone()].into_iter().chain(types))
    }

    /// About this variable, or else about anything in scope.
    pub(super) fn claim(
        &mut self,
        about: Option<&Source>,
        wrong_one_in: usize,
        context: &Context,
    ) -> Expr {
        let context = &Context { is_formula: true, ..context.clone() };
        if !context.has_binder && self.uses(Feature::Quantifiers, 3) {
            let (name, ty, guard, inner) = self.bound(context);
            // A claim on the variable itself is at the edge of its range.
            let own = inner.cases.last().filter(|_| self.one_in(3));
            let body = self.claim(own, wrong_one_in, &inner);
            return Op::Forall(name)
                .on([guard.map_or(body.clone(), |it| Binary::Implies.of(it, body))])
                .at([ty]);
        }
        let (ty, depth) =
            (about.map_or_else(|| self.some_type(), |it| it.ty.clone()), self.below(3));
        let part = if self.has_literals(&ty) && !self.one_in(3) {
            ty.clone()
        } else {
            self.component(&ty)
        };
        let subject = match about {
            _ if !self.has_literals(&part) => None,
            Some(source) => self.part(source.expr.clone(), &ty, &part, &context.term()),
            None => (!self.one_in(2)).then(|| self.expr(&part, depth, &context.term())),
        };
        match subject {
            Some(subject) => self.watch(subject, &part, wrong_one_in, context),
            None => {
                let formula = self.formula(depth, context);
                self.watch(formula, &Type::Bool, wrong_one_in, context)
            }
        }
    }

    /// One that most values of the variable meet.
    pub(super) fn constraint(&mut self, name: Name, ty: &Type, context: &Context) -> Expr {
        let others = Context {
            sources: context.sources.iter().filter(|it| it.expr != name.into()).cloned().collect(),
            ..context.term()
        };
        let other = Binary::Unequal.of(name.into(), self.expr(ty, 0, &others));
        if self.one_in(2) { other } else { Binary::Or.of(self.formula(0, context), other) }
    }

    /// A variable for a quantifier, its type, the guard that makes that finite, and the context within.
    fn bound(&mut self, context: &Context) -> (Name, Type, Option<Expr>, Context) {
        if let Some((stream, ty)) = self.remembered(context) {
            let name = self.name("k");
            let inner = self.quantified(name, &ty, None, context);
            return (name, Type::History(stream.into()), None, inner);
        }
        let is_collection =
            |it: &&Source| matches!(it.ty, Type::Array(..) | Type::Set(_) | Type::Map(..));
        let whole = self
            .pick(&Vec::from_iter(context.sources.iter().filter(is_collection)))
            .filter(|_| !self.one_in(3));
        let name = if whole.is_some() { self.name("k") } else { self.binder(context) };
        let (variable, cell) =
            (Expr::from(name), |whole: &Source| Op::Index.on([whole.expr.clone(), name.into()]));
        let (mut ty, mut guard, part) = match whole.map(|it| (it, &it.ty)) {
            Some((whole, Type::Array(part, size))) => {
                let guard = Binary::And.of(
                    Binary::AtMost.of(Expr::int(0), name.into()),
                    Binary::Less.of(name.into(), (**size).clone()),
                );
                (Type::Int, Some(guard), Some(Source::new(cell(whole), part)))
            }
            Some((whole, ty @ (Type::Set(key) | Type::Map(key, _)))) if **key == Type::Int => {
                let part = ty.components().get(1).map(|it| Source::new(cell(whole), it));
                (Type::Int, Some(Binary::In.of(name.into(), whole.expr.clone())), part)
            }
            _ if self.one_in(4) => {
                (Type::Int, Some(self.between(&variable, Expr::int(0), 2)), None)
            }
            other => {
                let base =
                    other.map_or_else(|| self.some_type(), |it| it.1.components()[0].clone());
                let is_fit = !self.program.has_collection(&base);
                let finite = is_fit
                    .then(|| self.within(&base, MAX_BOUND, &self.constants_in(context)))
                    .flatten();
                (finite.map_or(Type::Bool, |it| it.0), None, None)
            }
        };
        let inner = self.quantified(name, &self.base(&ty), part, context);
        let is_plain = whole.is_none_or(|it| matches!(it.ty, Type::Array(..)));
        if let Some(predicate) = guard.take_if(|_| is_plain && self.uses(Feature::Refinements, 2)) {
            ty = Type::Refined(name, ty.into(), predicate.into());
        }
        (name, ty, guard, inner)
    }

    /// A variable of which to take the history, and its type.
    fn remembered(&mut self, context: &Context) -> Option<(Expr, Type)> {
        let is_fit = |it: &&Source| {
            self.has_literals(&it.ty)
                && !self.program.has_collection(&it.ty)
                && matches!(it.expr.op, Op::Name(_))
                && self.is_computed(&it.expr)
        };
        let all = Vec::from_iter(context.sources.iter().filter(is_fit));
        let may = !context.is_stateless && !context.has_binder && self.uses(Feature::Histories, 2);
        self.pick(&all).filter(|_| may).map(|it| (it.expr.clone(), it.ty.clone()))
    }

    /// `part` is the cell or the entry that the variable picks out.
    fn quantified(&self, name: Name, ty: &Type, part: Option<Source>, around: &Context) -> Context {
        let mut inner = Context { has_binder: true, ..around.with(name, ty) };
        inner.cases.push(Source::new(name, ty));
        let own = inner.sources.len() - 1;
        inner.sources.extend(part);
        inner.sources[own..].iter_mut().for_each(|it| it.is_quantified = true);
        inner
    }

    pub(super) fn quantifier(
        &mut self,
        context: &Context,
        body: impl FnOnce(&mut Self, &Context) -> Expr,
    ) -> Expr {
        let (name, ty, guard, mut inner) = self.bound(context);
        inner.is_formula = !context.has_binder;
        let ((op, connective), body) = (
            self.one_of([(Op::Forall(name), Binary::Implies), (Op::Exists(name), Binary::And)]),
            body(self, &inner),
        );
        op.on([guard.map_or(body.clone(), |it| connective.of(it, body))]).at([ty])
    }

    pub(super) fn property(&mut self, about: Option<&Source>, context: &Context) -> Item {
        let claim = self.claim(about, 3, context);
        if self.uses(Feature::Reachability, 3) {
            let (from, more) = (self.below(3) as u32, self.below(2) as u32);
            let (from, within) = self.one_of([
                (None, None),
                (Some(from), None),
                (None, Some(from)),
                (Some(from), Some(from + more)),
            ]);
            let [from, within] = [from, within].map(|it| it.filter(|_| !context.is_stateless));
            return ItemKind::Reachable { from, within }.on([Op::Not.on([claim])]);
        }
        let guard = self.uses(Feature::Reachability, 5).then(|| self.expr(&Type::Bool, 1, context));
        ItemKind::Check.on([claim].into_iter().chain(guard))
    }

    /// `context` has the inputs. Those of the main node are constrained, and those of another are claimed.
    pub(super) fn assumption(&mut self, is_main: bool, context: &Context) -> Option<Expr> {
        let input = self.pick(&context.cases)?;
        match input.expr.op {
            Op::Name(name) if is_main => Some(self.constraint(
                name,
                &input.ty,
                &Context { is_formula: true, ..context.clone() },
            )),
            _ => Some(self.claim(Some(&input), 5, context)),
        }
    }

    /// `context` has the inputs.
    pub(super) fn contract(&mut self, node: &Node, is_main: bool, context: &Context) -> Body {
        let mut body = Body::default();
        let outputs =
            Vec::from_iter(node.outputs.iter().map(|it| Source::new(it.name, &self.base(&it.ty))));
        let mut context = Context { later: outputs.clone(), ..context.clone() };
        if self.one_in(2) {
            body.items
                .extend(self.assumption(is_main, &context).map(|it| ItemKind::Assume.on([it])));
        }
        context.sources.extend(outputs.clone());
        self.local_constant(&mut body, &mut context);
        for _ in 0..self.below(2) {
            let ty = self.some_type();
            let ghost = self.variable("g", &ty, 4, &context);
            body.items.push(Item::define(ghost.name, self.expr(&ty, 2, &context)));
            context = context.with(ghost.name, &ty);
            body.locals.push(ghost);
        }
        let promise = |own: &mut Self, kind: ItemKind, context: &Context| {
            let about = own.pick(&outputs).filter(|_| !own.one_in(4));
            kind.on([own.claim(about.as_ref(), 4, context)])
        };
        if self.uses(Feature::Modes, 2) {
            // The modes leave no case out, or a tool would not go on to the body.
            let (names, condition) = (
                [self.name("m"), self.name("m")],
                self.formula(1, &Context { is_plain: true, ..context.clone() }),
            );
            let rest = self.one_of([
                Op::Not.on([condition.clone()]),
                Op::Not.on([Op::Mode(names[0]).on([])]),
                Op::Bool(true).on([]),
            ]);
            for (name, require) in names.into_iter().zip([condition, rest]) {
                let mut inner = context.clone();
                inner.cases.push(Source::new(require.clone(), &Type::Bool));
                let ensures = self.some(0, 2, |it| promise(it, ItemKind::Ensure, &inner));
                let clauses = [ItemKind::Require.on([require])].into_iter().chain(ensures);
                body.items.push(ItemKind::Mode(name).on([]).around([clauses.collect()]));
            }
        }
        body.items.extend(self.some(1, 2, |it| promise(it, ItemKind::Guarantee, &context)));
        if self.one_in(4) { self.imported_contract(node, body) } else { body }
    }

    /// Declares the contract apart, and gives one that imports it.
    fn imported_contract(&mut self, node: &Node, contract: Body) -> Body {
        let plain = |it: &Variable| Variable { ty: self.base(&it.ty), ..it.clone() };
        let [inputs, outputs] =
            [&node.inputs, &node.outputs].map(|all| Vec::from_iter(all.iter().map(plain)));
        let (name, parameters) = (self.name("terms_"), node.parameters.clone());
        let types = parameters.iter().map(|it| Type::Named(*it, Vec::new()));
        let call = Op::Call(name).on(inputs.iter().map(|it| it.name.into())).at(types);
        let import =
            ItemKind::Import.on([call].into_iter().chain(outputs.iter().map(|it| it.name.into())));
        let header = Node::new(name, NodeKind::Contract);
        self.program.nodes.push(Node { parameters, inputs, outputs, contract, ..header });
        Body { locals: Vec::new(), items: vec![import] }
    }
}
