//! `match`, on a datatype.

use syncsmith_lang::Name;

use super::{Context, Generator};
use crate::tree::*;

fn wildcard() -> Pattern {
    Pattern("_".into(), Vec::new())
}

impl Generator<'_> {
    pub(super) fn constructors(&self, ty: &Type) -> Option<Vec<Constructor>> {
        if let Form::Datatype(all) = self.program.form(ty)? { Some(all.clone()) } else { None }
    }

    pub(super) fn matching(&mut self, ty: &Type, depth: usize, context: &Context) -> Option<Expr> {
        let matched = self.pick(&context.sources).filter(|it| self.constructors(&it.ty).is_some());
        let matched = matched.map_or_else(|| self.some_type(), |it| it.ty);
        let all = self.constructors(&matched)?;
        let (mut operands, mut patterns) = (vec![self.expr(&matched, depth, context)], Vec::new());
        let named = 1 + self.below(all.len()).max(self.below(all.len()));
        // Which arm runs may differ from one value of a bound variable to the next.
        let arm = if context.has_binder { context.lazy() } else { context.clone() };
        for constructor in all.iter().take(named) {
            let mut inner = arm.clone();
            patterns.push(self.pattern(&matched, constructor, &mut inner, &mut Vec::new()));
            operands.push(self.expr(ty, depth.max(1), &inner));
        }
        let is_nested =
            |it: &Pattern| it.1.iter().any(|it| self.program.constructor(it.0).is_some());
        if named < all.len() || patterns.iter().any(is_nested) {
            patterns.push(wildcard());
            operands.push(self.expr(ty, depth, &arm));
        }
        Some(Op::Match(patterns).on(operands))
    }

    /// `context` and `bound` gain its variables.
    fn pattern(
        &mut self,
        ty: &Type,
        (name, fields): &Constructor,
        context: &mut Context,
        bound: &mut Vec<Name>,
    ) -> Pattern {
        let mut parts = Vec::new();
        for field in self.program.field_types(ty, fields) {
            let inner = self.constructors(&field).and_then(|it| self.pick(&it));
            parts.push(match inner.filter(|_| self.one_in(3)) {
                Some(inner) => self.pattern(&field, &inner, context, bound),
                None if self.one_in(4) => wildcard(),
                None => {
                    let own = Some(self.binder(context)).filter(|it| !bound.contains(it));
                    let own = own.unwrap_or_else(|| self.name("k"));
                    bound.push(own);
                    *context = context.with(own, &field);
                    Pattern(own, Vec::new())
                }
            });
        }
        Pattern(*name, parts)
    }
}
