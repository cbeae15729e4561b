//! Fresh names, and renaming in a node whose variables all have distinct names.

use crate::ast::*;
use crate::walk::TermMut;
use crate::{Name, NameMap, NameSet};

/// Hands out names that are not in use.
#[derive(Clone, Debug, Default)]
pub struct NameSupply {
    taken: NameSet,
    /// The last suffix tried for each stem, so that many requests stay linear.
    suffixes: NameMap<u32>,
}

impl NameSupply {
    /// Marks a name as used, and says whether it was free.
    pub fn reserve(&mut self, name: Name) -> bool {
        self.taken.insert(name)
    }

    /// `stem` if it is free, else `stem_2`, `stem_3`, ...
    pub fn fresh(&mut self, stem: impl Into<Name>) -> Name {
        let stem = stem.into();
        let mut name = stem;
        while !self.taken.insert(name) {
            let suffix = self.suffixes.entry(stem).or_insert(1);
            *suffix += 1;
            name = Name::numbered(stem.as_str(), "_", *suffix as usize);
        }
        name
    }

    /// A fresh name such as `x_last` for `x`.
    pub fn derived(&mut self, from: Name, role: &str) -> Name {
        self.fresh(Name::joined(&[crate::data::description(from), "_", role]))
    }
}

type Rename<'f> = &'f mut dyn FnMut(&mut Name);

impl Pattern {
    pub fn rename_variables(&mut self, rename: Rename<'_>) {
        self.each_mut(&mut |part| {
            if let Self::Var(name, _) = part {
                rename(name);
            }
        });
    }
}

fn rename_declared(variables: &mut [VarDecl], rename: Rename<'_>) {
    for variable in variables {
        rename(&mut variable.name);
        variable.clock.iter_mut().for_each(|sampler| rename(&mut sampler.variable));
    }
}

impl TermMut<'_> {
    /// Visits every variable and constant name in the term, where it is bound and where it is used.
    pub fn rename_variables(mut self, rename: Rename<'_>) {
        self.reborrow().blocks(&mut |block| rename_declared(&mut block.variables, rename));
        match &mut self {
            Self::Expr(expr) => match &mut expr.kind {
                ExprKind::Var(name) | ExprKind::Last(name) => rename(name),
                ExprKind::Match { arms, .. } => {
                    arms.iter_mut().for_each(|arm| arm.pattern.rename_variables(rename));
                }
                _ => {}
            },
            Self::Equation(equation) => match &mut equation.kind {
                EquationKind::Define(pattern, _) => pattern.rename_variables(rename),
                EquationKind::Match { arms, .. } => {
                    arms.iter_mut().for_each(|arm| arm.pattern.rename_variables(rename));
                }
                EquationKind::Automaton(automaton) => {
                    automaton.states.iter_mut().flat_map(|s| &mut s.params).for_each(&mut *rename);
                }
                _ => {}
            },
        }
        self.children(&mut |child| child.rename_variables(rename));
    }
}

impl Node {
    /// As [`TermMut::rename_variables`], starting with the inputs and the outputs.
    pub fn rename_variables(&mut self, rename: Rename<'_>) {
        rename_declared(&mut self.params, rename);
        if let Body::Returns(outputs) = &mut self.body {
            rename_declared(&mut outputs.variables, rename);
        }
        self.terms_mut(&mut |term| term.rename_variables(rename));
    }
}
