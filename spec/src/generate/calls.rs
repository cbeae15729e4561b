//! Nodes. Each but the main one is made when an expression wants a call of its type.

use syncsmith_lang::Name;

use super::{Context, Feature, Generator, Source};
use crate::Dialect;
use crate::tree::*;

/// What a node must be, to be called where it is wanted.
#[derive(Clone, Copy)]
struct Demand {
    is_function: bool,
    is_inlinable: bool,
}

impl Generator<'_> {
    fn header(&mut self, stem: &str, kind: NodeKind) -> (Node, Context) {
        let node = Node::new(self.name(stem), kind);
        (node, Context { is_stateless: kind != NodeKind::Node, is_plain: false, ..self.global() })
    }

    fn input(&mut self, node: &mut Node, context: &mut Context, stated: Type) -> Name {
        let (name, base) = (self.name("i"), self.base(&stated));
        *context = context.with(name, &base);
        context.cases.extend(self.has_literals(&base).then(|| Source::new(name, &base)));
        node.inputs.push(Variable::new(name, stated));
        name
    }

    fn output(&mut self, node: &mut Node, context: &Context, base: &Type) {
        node.outputs.push(self.variable("o", base, 4, context));
    }

    pub(super) fn main(&mut self) -> Node {
        let (mut node, mut context) = self.header("top_", NodeKind::Node);
        node.name = "top".into();
        // Other choices need some of the options.
        let spare = if self.has(Feature::Choices) || self.has(Feature::Imported) { 4 } else { 1 };
        self.options = self.options.div_ceil(spare);
        for _ in 0..1 + self.below(3) {
            if self.options > 1 {
                let (ty, _) = self.chosen_type(32, &Context { is_plain: true, ..context.clone() });
                self.input(&mut node, &mut context, ty);
            }
        }
        self.options = self.options.max(1) * spare;
        for ty in self.some(1, 2, Self::some_type) {
            self.output(&mut node, &context, &ty);
        }
        if self.has(Feature::Contracts) {
            node.contract = self.contract(&node, true, &context);
        }
        let (count, inputs) = (self.below(3), context.clone());
        let mut body = self.body(&node, count, &mut context);
        if self.uses(Feature::Assumptions, 2) {
            body.items.extend(self.assumption(true, &inputs).map(|it| ItemKind::Assert.on([it])));
        }
        for about in context.sources[inputs.sources.len()..].iter().map(Some).chain([None; 2]) {
            body.items.push(self.property(about, &context));
        }
        Node { body: Some(body), ..node }
    }

    pub(super) fn call(&mut self, ty: &Type, depth: usize, context: &Context) -> Option<Expr> {
        if matches!(self.parameter_in(ty), Some(Type::Array(..))) {
            return None;
        }
        let demand = Demand {
            is_function: context.is_stateless || context.has_binder,
            is_inlinable: context.has_binder,
        };
        let fits = |node: &&Node| {
            let kind_fits = node.kind == NodeKind::Function
                || (node.kind == NodeKind::Node && !demand.is_function);
            kind_fits
                && (!demand.is_inlinable || self.program.is_inlinable(node))
                && node.outputs.len() == 1
                && self.instance(node, ty).is_some()
        };
        let old = Vec::from_iter(self.program.nodes.iter().filter(fits).cloned());
        let node = match self.pick(&old).filter(|_| self.spare_nodes == 0 || self.one_in(2)) {
            Some(node) => node,
            None if !demand.is_inlinable && self.uses(Feature::Recursion, 2) => {
                return self.recursion(ty, context);
            }
            None => self.callee(std::slice::from_ref(ty), demand)?,
        };
        let call = self.apply(&node, ty, depth, context)?;
        let is_plain = node.kind == NodeKind::Node && node.parameters.is_empty();
        if !is_plain || !self.uses(Feature::Activations, 2) {
            return Some(call);
        }
        let condition = self.expr(&Type::Bool, 1, context);
        Some(match self.dialect == Dialect::JKind || self.one_in(2) {
            true => Op::Condact.on([condition, call, self.expr(ty, 0, context)]),
            false => Op::Restart.on([condition, call]),
        })
    }

    /// A call with several results.
    pub(super) fn call_for(&mut self, types: &[Type], context: &Context) -> Option<Expr> {
        let node =
            self.callee(types, Demand { is_function: context.is_stateless, is_inlinable: false })?;
        self.apply(&node, &Type::list(types.to_vec()), 1, context)
    }

    /// The input that is the size of its result, if it has one, with the argument for that.
    fn sizes(&self, node: &Node, result: &Type) -> Vec<(Name, Expr)> {
        let Type::Array(_, size) = result else { return Vec::new() };
        let own = node.inputs.iter().filter(|it| self.lengths.contains(&it.name));
        own.map(|it| (it.name, (**size).clone())).collect()
    }

    /// The type arguments under which the node gives this result.
    fn instance(&self, node: &Node, result: &Type) -> Option<Vec<Type>> {
        let own = Type::list(node.outputs.iter().map(|it| self.base(&it.ty)).collect());
        let own = own.with_sizes(&self.sizes(node, result));
        let mut arguments = vec![Type::Open; node.parameters.len()];
        own.infer(result, &node.parameters, &mut arguments);
        let is_fit = |it: &Type| {
            *it != Type::Open
                && (!self.program.has_collection(it)
                    || !node.has(&|it| matches!(it.op, Op::Set | Op::Map)))
        };
        (own.with(&node.parameters, &arguments) == *result && arguments.iter().all(is_fit))
            .then_some(arguments)
    }

    fn apply(
        &mut self,
        node: &Node,
        result: &Type,
        depth: usize,
        context: &Context,
    ) -> Option<Expr> {
        let (types, sizes) = (self.instance(node, result)?, self.sizes(node, result));
        let argument = |it: &Variable| {
            let ty = self.base(&it.ty).with(&node.parameters, &types).with_sizes(&sizes);
            match sizes.iter().find(|size| size.0 == it.name) {
                Some((_, size)) => size.clone(),
                None if it.is_constant => self.expr(&ty, 0, &self.constants_in(context)),
                None => self.expr(&ty, depth, context),
            }
        };
        let call = Op::Call(node.name).on(Vec::from_iter(node.inputs.iter().map(argument)));
        let claims = (!context.has_binder).then_some(6);
        Some(if self.one_in(2) {
            call
        } else {
            call.at(Vec::from_iter(
                types.iter().map(|it| self.stated(it, claims, &self.constants_in(context))),
            ))
        })
    }

    fn callee(&mut self, results: &[Type], demand: Demand) -> Option<Node> {
        use Feature::*;
        let is_wanted =
            [Calls, Contracts, Imported, Polymorphism].into_iter().any(|it| self.has(it));
        let mut results = results.to_vec();
        let callers =
            Vec::from_iter(results.iter().filter_map(|it| self.parameter_in(it)).cloned());
        let is_unfit = callers.iter().any(|it| matches!(it, Type::Array(..)))
            || (demand.is_inlinable
                && (self.program.has_claim(&results[0])
                    || self.program.has_collection(&results[0])
                    || !callers.is_empty()));
        self.spare_nodes = self.spare_nodes.checked_sub(1).filter(|_| is_wanted && !is_unfit)?;
        let kind =
            if demand.is_function || self.one_in(3) { NodeKind::Function } else { NodeKind::Node };
        let (mut node, mut context) = self.header("n", kind);
        context.is_plain = demand.is_inlinable;
        let is_imported = !demand.is_inlinable && callers.is_empty() && self.uses(Imported, 2);
        let is_free = !is_imported && !demand.is_inlinable;
        if is_free && (!callers.is_empty() || self.uses(Polymorphism, 2)) {
            let component = callers.first().cloned().unwrap_or_else(|| self.component(&results[0]));
            let parameter = self.name("T");
            let general = Type::Named(parameter, Vec::new());
            results.iter_mut().for_each(|it| *it = it.replaced(&component, &general));
            node.parameters.push(parameter);
            self.input(&mut node, &mut context, general);
        } else if is_free && self.has(ConstantInputs) {
            self.constant_input(&mut node, &mut context, &mut results);
        }
        for _ in 0..1 + self.below(2) {
            let base = if self.one_in(2) { results[0].clone() } else { self.some_type() };
            let stated = self.stated(&base, Some(6), &context);
            self.input(&mut node, &mut context, stated);
        }
        let node = is_imported
            .then(|| self.imported(node.clone(), &results, &context))
            .flatten()
            .unwrap_or_else(|| self.defined(node, &results, context));
        self.program.nodes.push(node.clone());
        Some(node)
    }

    /// It is the size of the result, if that is one array.
    fn constant_input(&mut self, node: &mut Node, context: &mut Context, results: &mut [Type]) {
        let (ty, own) = match results {
            [Type::Array(cell, size)] if cell.dimensions() == 0 => (Type::Int, Some(size)),
            _ => (self.some_type(), None),
        };
        let stated = self.stated(&ty, Some(8), &self.global());
        let name = self.input(node, context, stated);
        node.inputs.iter_mut().for_each(|it| it.is_constant = true);
        if let Some(size) = own {
            **size = name.into();
            self.lengths.push(name);
        }
    }

    fn defined(&mut self, mut node: Node, results: &[Type], mut context: Context) -> Node {
        results.iter().for_each(|ty| self.output(&mut node, &context, ty));
        if !context.is_plain && self.has(Feature::Contracts) {
            node.contract = self.contract(&node, false, &context);
            node.opacity = self
                .one_in(5)
                .then(|| self.one_of(["transparent", "transparent", "opaque"]).into());
        }
        let count = if context.is_plain { 0 } else { self.below(2) };
        let mut body = self.body(&node, count, &mut context);
        if !context.is_plain && self.dialect == Dialect::Kind2 && self.one_in(3) {
            body.items.push(self.property(context.sources.last(), &context));
        }
        Node { body: Some(body), ..node }
    }

    fn imported(&mut self, mut node: Node, results: &[Type], context: &Context) -> Option<Node> {
        if self.dialect == Dialect::JKind {
            node.kind = NodeKind::Function;
        }
        for base in results {
            let is_fit = self.dialect == Dialect::Kind2 || *base == Type::Bool;
            let stated = is_fit.then(|| self.chosen(base, 4, &self.global()))??;
            node.outputs.push(Variable::new(self.name("o"), stated));
        }
        if self.dialect == Dialect::Kind2 && !self.one_in(3) {
            let assumption = self.one_in(2).then(|| self.assumption(false, context)).flatten();
            let output = node.outputs[0].name;
            let inner =
                Context { is_formula: true, is_plain: true, ..context.with(output, &results[0]) };
            let guarantee = ItemKind::Guarantee.on([self.constraint(output, &results[0], &inner)]);
            node.contract.items.extend(
                assumption.map(|it| ItemKind::Assume.on([it])).into_iter().chain([guarantee]),
            );
        }
        Some(node)
    }

    /// A call of a new function that counts down. Its measure is sometimes wrong.
    fn recursion(&mut self, ty: &Type, around: &Context) -> Option<Expr> {
        self.spare_nodes = self.spare_nodes.checked_sub(1).filter(|_| !self.has_parameter(ty))?;
        let (mut node, mut context) = self.header("r", NodeKind::Recursive);
        let count = Expr::from(self.input(&mut node, &mut context, Type::Int));
        self.input(&mut node, &mut context, ty.clone());
        self.output(&mut node, &context, ty);
        let (output, less) =
            (node.outputs[0].name, |by| Binary::Subtract.of(count.clone(), Expr::int(by)));
        let measure = self.one_of([count.clone(), count.clone(), less(1), less(2), Expr::int(3)]);
        let guarantee = self.claim(
            Some(&Source::new(output, ty)),
            8,
            &Context { is_plain: true, ..context.with(output, ty) },
        );
        node.contract.items =
            vec![ItemKind::Decreases.on([measure]), ItemKind::Guarantee.on([guarantee])];
        context.is_plain = true;
        let again = Op::Call(node.name).on([less(1), self.expr(ty, 1, &context)]);
        let value = Op::When.on([
            Binary::AtMost.of(count, Expr::int(0)),
            self.expr(ty, 1, &context),
            again,
        ]);
        let arguments = [
            Binary::Mod.of(self.expr(&Type::Int, 0, around), Expr::int(3)),
            self.expr(ty, 0, around),
        ];
        let call = Op::Call(node.name).on(arguments);
        self.program.nodes.push(Node {
            body: Some(Body { locals: Vec::new(), items: vec![Item::define(output, value)] }),
            ..node
        });
        Some(call)
    }
}
