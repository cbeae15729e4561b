//! What a declaration does with its variables, which decides how some dialects declare them.

use crate::ast::*;
use crate::walk::Term;
use crate::{NameMap, NameSet};

#[derive(Default)]
pub(super) struct Uses {
    /// Those whose last value is read, or kept by a branch that omits them.
    pub with_last: NameSet,
    /// Those that are the clock of a `when` or a `merge`.
    pub samplers: NameSet,
}

impl Uses {
    pub fn of(declaration: &Declaration) -> Self {
        let mut uses = Self::default();
        declaration.terms(&mut |term| term.walk(&mut |term| uses.note(term)));
        uses
    }

    fn note(&mut self, term: Term<'_>) {
        match term {
            Term::Expr(expr) => match &expr.kind {
                ExprKind::Last(name) => _ = self.with_last.insert(*name),
                ExprKind::When { clock, .. } | ExprKind::Merge { clock, .. } => {
                    self.samplers.extend(clock.as_var())
                }
                _ => {}
            },
            Term::Equation(equation) => {
                let (branches, mut counts) =
                    (equation.defined_by_branch(), NameMap::<usize>::default());
                let defined =
                    branches.iter().flat_map(|own| NameSet::from_iter(own.iter().copied()));
                defined.for_each(|name| *counts.entry(name).or_default() += 1);
                let omitted = counts.into_iter().filter(|(_, count)| *count < branches.len());
                self.with_last.extend(omitted.map(|(name, _)| name));
            }
        }
    }
}
