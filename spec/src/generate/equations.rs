//! The equations and blocks of a body.

use syncsmith_lang::Name;

use super::{Context, Feature, Generator, Source};
use crate::check::cell_before;
use crate::tree::*;

type Target = (Name, Type);

impl Generator<'_> {
    /// With so many locals. `context` gains them and the outputs.
    pub(super) fn body(&mut self, node: &Node, locals: usize, context: &mut Context) -> Body {
        let mut body = Body::default();
        let mut targets = Vec::new();
        self.local_constant(&mut body, context);
        for _ in 0..locals {
            let ty = self.some_type();
            let variable = self.variable("x", &ty, 4, context);
            targets.push((variable.name, ty));
            body.locals.push(variable);
        }
        targets.extend(node.outputs.iter().map(|it| (it.name, self.base(&it.ty))));
        context.later = targets.iter().map(|(name, ty)| Source::new(*name, ty)).collect();
        while !targets.is_empty() {
            let count = (1 + self.below(2)).min(targets.len());
            let group = Vec::from_iter(targets.drain(..count));
            let items = match context.is_plain {
                true => group
                    .iter()
                    .map(|(name, ty)| Item::define(*name, self.expr(ty, 2, context)))
                    .collect(),
                false if !context.is_stateless && self.uses(Feature::Frames, 2) => {
                    vec![self.frame(&group, context)]
                }
                false => self.definitions(&group, None, 2, context),
            };
            // Equations hold in any order.
            let position = if self.one_in(4) { 0 } else { body.items.len() };
            body.items.splice(position..position, items);
            context.sources.extend(group.iter().map(|(name, ty)| Source::new(*name, ty)));
        }
        context.later.clear();
        body
    }

    fn frame(&mut self, group: &[Target], context: &Context) -> Item {
        let first =
            |(name, ty): &Target| match self.one_in(3).then(|| self.any(ty, context)).flatten() {
                Some(value) => Item::define(*name, value),
                None => self.equation(*name, ty, &context.lazy()),
            };
        let first = Vec::from_iter(group.iter().map(first));
        let mut inner = context.clone();
        inner
            .sources
            .extend(group.iter().map(|(name, ty)| Source::new(Op::Last(*name).on([]), ty)));
        let is_lazy = self.one_in(2);
        let items = if self.one_in(4) {
            self.definitions(group, None, 1, &inner)
        } else {
            vec![self.branch(group, is_lazy, true, 1, &inner)]
        };
        ItemKind::Frame(group.iter().map(|it| it.0).collect()).on([]).around([first, items])
    }

    /// `around` says whether the block around them is lazy.
    fn definitions(
        &mut self,
        group: &[Target],
        around: Option<bool>,
        depth: usize,
        context: &Context,
    ) -> Vec<Item> {
        if depth > 0 && self.uses(Feature::Blocks, 2) {
            let is_lazy = around.unwrap_or_else(|| self.one_in(2));
            return vec![self.branch(group, is_lazy, false, depth - 1, context)];
        }
        let (names, types): (Vec<_>, Vec<_>) = group.iter().cloned().unzip();
        if group.len() > 1 && self.one_in(3) {
            let list = |own: &mut Self| {
                Op::List.on(Vec::from_iter(types.iter().map(|it| own.expr(it, 1, context))))
            };
            let value = self.call_for(&types, context).unwrap_or_else(|| list(self));
            return vec![ItemKind::Define { names, indices: Vec::new() }.on([value])];
        }
        group.iter().map(|(name, ty)| self.equation(*name, ty, context)).collect()
    }

    fn branch(
        &mut self,
        group: &[Target],
        is_lazy: bool,
        may_omit: bool,
        depth: usize,
        context: &Context,
    ) -> Item {
        let condition = self.expr(&Type::Bool, 1, context);
        let mut block = |is_first: bool| {
            let mut own = group.to_vec();
            own.retain(|it| !may_omit || (is_first && it.0 == group[0].0) || self.one_in(2));
            match own.is_empty() {
                true => Vec::new(),
                false if may_omit && depth > 0 && self.one_in(3) => {
                    vec![self.branch(&own, is_lazy, true, depth - 1, context)]
                }
                false => self.definitions(&own, Some(is_lazy), depth, context),
            }
        };
        let blocks = [block(true), block(false)];
        ItemKind::Branch { is_lazy, is_chain: self.one_in(2) }.on([condition]).around(blocks)
    }

    fn equation(&mut self, name: Name, ty: &Type, context: &Context) -> Item {
        let (mut cell, mut inner, mut indices) =
            (ty, Context { has_binder: true, ..context.clone() }, Vec::new());
        let has_few = |it: &Type| self.has_literals(it) || it.dimensions() == 1;
        if ty.dimensions() == 0
            || !has_few(ty)
            || !(self.has(Feature::ArrayDefinitions) || self.uses(Feature::Quantifiers, 3))
            || self.one_in(3)
        {
            let depth = 1 + self.below(2);
            return Item::define(name, self.expr(ty, depth, context));
        }
        while let Type::Array(part, size) = cell {
            let index = Some(self.binder(&inner))
                .filter(|it| *it != name && !indices.contains(it))
                .unwrap_or_else(|| self.name("k"));
            inner = inner.with(index, &Type::Int);
            for all in [&mut inner.sources, &mut inner.later] {
                let beside = |it: &Source| match &it.ty {
                    Type::Array(own, length) if length == size => {
                        Some(Source::new(Op::Index.on([it.expr.clone(), index.into()]), own))
                    }
                    _ => None,
                };
                all.extend(Vec::from_iter(all.iter().filter_map(beside)));
            }
            indices.push(index);
            cell = part;
        }
        let mut value = self.expr(cell, 2, &inner);
        if indices.len() == 1 && self.one_in(3) {
            inner.sources.push(Source::new(cell_before(name, indices[0]), cell));
            let later = self.expr(cell, 1, &Context { is_plain: true, ..inner.lazy() });
            value = Op::If.on([Binary::Equal.of(indices[0].into(), Expr::int(0)), value, later]);
        }
        ItemKind::Define { names: vec![name], indices }.on([value])
    }
}
