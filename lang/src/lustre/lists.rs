//! What needs variables of its own, since Lustre's lists of values are flat and ours nest: a call in
//! a longer list, `condact`, and a delay of values that are on different clocks.

use super::elaborate::{Elaborator, List};
use crate::ast::*;
use crate::limits::{MAX_COMPONENTS, recurse};
use crate::walk::Term;
use crate::{Name, Type};

fn variables(names: &[Name], span: Span) -> Vec<Expr> {
    names.iter().map(|name| Expr { span, ..Expr::var(*name) }).collect()
}

/// Whether it has a list whose parts are sampled in different ways.
fn mixes_samplers(value: &Expr) -> bool {
    let sampler = |part: &Expr| match &part.kind {
        ExprKind::When { clock, tag, .. } => Some((clock.as_var(), *tag)),
        _ => None,
    };
    Term::Expr(value).any(&mut |term| {
        matches!(term, Term::Expr(Expr { kind: ExprKind::Tuple(parts), .. })
            if parts.windows(2).any(|pair| sampler(&pair[0]) != sampler(&pair[1])))
    })
}

impl Elaborator {
    pub(super) fn fresh_variables(
        &mut self,
        stem: &str,
        types: &[Option<Type>],
        span: Span,
    ) -> Vec<VarDecl> {
        let declared = |ty: &Option<Type>| VarDecl {
            ty: ty.as_ref().map(Type::written_out),
            span,
            ..VarDecl::new(self.names.fresh(stem))
        };
        types.iter().map(declared).collect()
    }

    fn declare(&mut self, stem: &str, types: &[Option<Type>], span: Span) -> Vec<Name> {
        let declared = self.fresh_variables(stem, types, span);
        let names = declared.iter().map(|variable| variable.name).collect();
        self.temporaries.variables.extend(declared);
        names
    }

    /// A variable for each of the values of an expression.
    fn named(&mut self, stem: &str, mut value: Expr, types: &[Option<Type>]) -> Vec<Expr> {
        let span = value.span;
        let names = self.declare(stem, types, span);
        let pattern = Pattern::vars(names.iter().copied());
        self.delay_apart(&pattern, &mut value, types);
        self.temporaries
            .equation
            .extend([Equation { kind: EquationKind::Define(pattern, value), span }]);
        variables(&names, span)
    }

    /// Lustre's lists do not nest: `(f(x), y)` has three components if `f` has two results.
    pub(super) fn flatten(&mut self, components: &mut Vec<Expr>) -> List {
        let mut types = Vec::new();
        for mut component in std::mem::take(components) {
            let list = self.expr(&mut component);
            match &mut component.kind {
                _ if list.len() < 2 || types.len() > MAX_COMPONENTS => components.push(component),
                ExprKind::Tuple(inner) => components.append(inner),
                _ => components.extend(self.named("result", component, &list)),
            }
            types.extend(list.into_iter().take(MAX_COMPONENTS.saturating_sub(types.len())));
        }
        types
    }

    /// A tuple has one clock, so `(a, b) fby (c, d)` on two becomes `(a fby c, b fby d)`.
    pub(super) fn delay_apart(
        &mut self,
        pattern: &Pattern,
        value: &mut Expr,
        types: &[Option<Type>],
    ) {
        let is_delay =
            matches!(value.kind, ExprKind::Fby(..) | ExprKind::Arrow(..) | ExprKind::Pre(_));
        let clocks: Vec<_> = pattern.names().iter().map(|name| self.clocks.get(name)).collect();
        if is_delay
            && types.len() > 1
            && (clocks.windows(2).any(|pair| pair[0] != pair[1]) || mixes_samplers(value))
        {
            *value = Expr { span: value.span, ..Expr::tuple(self.parts(value.take(), types)) };
        }
    }

    fn parts(&mut self, Expr { kind, span }: Expr, types: &[Option<Type>]) -> Vec<Expr> {
        let mut each = |join: fn(Expr, Expr) -> Expr, first, later| -> Vec<_> {
            let [first, later] = [first, later].map(|operand| self.parts(operand, types));
            first.into_iter().zip(later).map(|(a, b)| Expr { span, ..join(a, b) }).collect()
        };
        recurse(|| match kind {
            ExprKind::Fby(first, later) => Ok(each(Expr::fby, *first, *later)),
            ExprKind::Arrow(first, later) => Ok(each(Expr::arrow, *first, *later)),
            kind => Err(kind),
        })
        .unwrap_or_else(|kind| match kind {
            ExprKind::Tuple(parts) if parts.len() == types.len() => parts,
            ExprKind::Pre(delayed) => {
                let parts = recurse(|| self.parts(*delayed, types));
                parts.into_iter().map(|part| Expr { span, ..Expr::pre(part) }).collect()
            }
            kind => self.named("result", Expr { kind, span }, types),
        })
    }

    /// The call steps only when the condition holds, and its results are then held. Its arguments
    /// step at every instant. `parts` are the condition, the call and the defaults.
    pub(super) fn condact(
        &mut self,
        [mut condition, mut call, mut defaults]: [Expr; 3],
    ) -> (Expr, List) {
        let span = call.span;
        self.expr(&mut condition);
        if let ExprKind::Call { argument, restart, .. } = &mut call.kind {
            for operand in restart.iter_mut().chain([argument]) {
                let types = self.expr(operand);
                let is_leaf = |it: &Expr| it.is_literal() || it.as_var().is_some();
                if !operand.components().iter().all(is_leaf) {
                    **operand = Expr::tuple(self.named("argument", operand.take(), &types));
                }
            }
        }
        let types = self.expr(&mut call);
        self.expr(&mut defaults);
        let results = self.declare("result", &types, span);
        let all = || Expr { span, ..Expr::tuple(variables(&results, span)) };
        let mut held = Expr { span, ..Expr::pre(all()) };
        if !defaults.components().is_empty() {
            held = Expr { span, ..Expr::arrow(defaults, held) };
        }
        let held = Expr::tuple(self.named("held", held, &types));
        let [active, idle] = [call, held].map(|value| {
            Box::new(Equation {
                kind: EquationKind::Define(Pattern::vars(results.iter().copied()), value),
                span,
            })
        });
        self.temporaries
            .equation
            .extend([Equation { kind: EquationKind::If(condition, active, idle), span }]);
        (all(), types)
    }

    /// The value, sampled by each value of the clock's type in turn.
    pub(super) fn split(&mut self, [mut clock, mut value]: [Expr; 2]) -> (Expr, List) {
        let (span, variable) = (value.span, clock.as_var());
        let tags = match self.expr(&mut clock).pop().flatten() {
            Some(Type::Named(ty)) => self.enumerations.get(&ty).cloned().unwrap_or_default(),
            _ => vec![Tag::Bool(true), Tag::Bool(false)],
        };
        let types = self.expr(&mut value);
        if value.as_var().is_none() && !value.is_literal() {
            value = Expr::tuple(self.named("value", value, &types));
        }
        let samplers =
            tags.into_iter().filter_map(|tag| Some(Sampler { variable: variable?, tag }));
        let parts: Vec<_> =
            samplers.map(|sampler| Expr { span, ..Expr::when(value.clone(), sampler) }).collect();
        let types = vec![types.into_iter().next().flatten(); parts.len()];
        (Expr::tuple(parts), types)
    }
}
