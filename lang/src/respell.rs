//! Changes every name that another language would not take.

use rustc_hash::FxHashMap;

use crate::ast::*;
use crate::walk::TermMut;
use crate::{Case, Name, NameSupply, Type, data};

/// What a name stands for. Names in different roles never hide each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A variable or a constant.
    Variable,
    Node,
    Type,
    Constructor,
    State,
}

/// The names that [`Program::respell`] has changed.
#[derive(Clone, Debug, Default)]
pub struct Renaming(FxHashMap<(Name, Role), Name>);

impl Renaming {
    pub fn get(&self, name: Name, role: Role) -> Name {
        self.0.get(&(name, role)).copied().unwrap_or(name)
    }
}

type Visit<'f> = &'f mut dyn FnMut(&mut Name, Role);

fn in_type(ty: &mut Type, visit: Visit<'_>) {
    match ty {
        Type::Named(name) => visit(name, Role::Type),
        Type::Tuple(parts) => parts.iter_mut().for_each(|part| in_type(part, visit)),
        _ => {}
    }
}

fn in_tag(tag: &mut Tag, visit: Visit<'_>) {
    if let Tag::Constructor(name) = tag {
        visit(name, Role::Constructor);
    }
}

fn in_pattern(pattern: &mut Pattern, visit: Visit<'_>) {
    pattern.each_mut(&mut |part| match part {
        Pattern::Constructor(name, _) => visit(name, Role::Constructor),
        Pattern::Annotated(_, ty) => in_type(ty, visit),
        _ => {}
    });
}

fn in_variables(variables: &mut [VarDecl], visit: Visit<'_>) {
    for variable in variables {
        variable.ty.iter_mut().for_each(|ty| in_type(ty, visit));
        variable.clock.iter_mut().for_each(|sampler| in_tag(&mut sampler.tag, visit));
    }
}

fn in_term(term: TermMut<'_>, visit: Visit<'_>) {
    match term {
        TermMut::Expr(expr) => match &mut expr.kind {
            ExprKind::Constructor(name, _) => visit(name, Role::Constructor),
            ExprKind::Call { callee, .. } => visit(callee, Role::Node),
            ExprKind::Annotated(_, ty) => in_type(ty, visit),
            ExprKind::When { tag, .. } => in_tag(tag, visit),
            ExprKind::Merge { arms, .. } => arms.iter_mut().for_each(|(tag, _)| in_tag(tag, visit)),
            ExprKind::Match { arms, .. } => {
                arms.iter_mut().for_each(|arm| in_pattern(&mut arm.pattern, visit))
            }
            _ => {}
        },
        TermMut::Equation(equation) => match &mut equation.kind {
            EquationKind::Define(pattern, _) => in_pattern(pattern, visit),
            EquationKind::Match { arms, .. } => {
                arms.iter_mut().for_each(|arm| in_pattern(&mut arm.pattern, visit))
            }
            EquationKind::Automaton(automaton) => {
                automaton.states.iter_mut().for_each(|state| visit(&mut state.name, Role::State));
                automaton.targets_mut(&mut |target| visit(&mut target.name, Role::State));
            }
            _ => {}
        },
    }
}

impl Declaration {
    /// Visits every name, where it is declared and where it is used.
    pub fn each_name(&mut self, visit: Visit<'_>) {
        self.each_whole_name(&mut |name, role| data::each_own_name(name, role, visit));
    }

    /// Unlike [`Self::each_name`], it does not look inside the names of the [`data`] library.
    pub(crate) fn each_whole_name(&mut self, visit: Visit<'_>) {
        match self {
            Self::Type(decl) => {
                visit(&mut decl.name, Role::Type);
                for ConstructorDecl { name, argument } in &mut decl.constructors {
                    visit(name, Role::Constructor);
                    argument.iter_mut().for_each(|ty| in_type(ty, visit));
                }
            }
            Self::Constant(constant) => {
                visit(&mut constant.name, Role::Variable);
                TermMut::Expr(&mut constant.value)
                    .rename_variables(&mut |name| visit(name, Role::Variable));
            }
            Self::Node(node) => {
                visit(&mut node.name, Role::Node);
                node.rename_variables(&mut |name| visit(name, Role::Variable));
                in_variables(&mut node.params, visit);
            }
        }
        self.blocks_mut(&mut |block, _| in_variables(&mut block.variables, visit));
        self.rewrite(&mut |term| in_term(term, visit));
    }
}

impl Program {
    /// Gives each name the spelling that `legal` proposes, numbered if that is taken.
    pub fn respell(&mut self, legal: &dyn Fn(&str, Role) -> String) -> Renaming {
        let mut names = NameSupply::default();
        self.declarations
            .iter_mut()
            .for_each(|declaration| declaration.each_name(&mut |name, _| _ = names.reserve(*name)));
        let mut renaming = Renaming::default();
        let mut respell = |name: &mut Name, role: Role| {
            *name = *renaming.0.entry((*name, role)).or_insert_with(|| {
                match legal(name.as_str(), role) {
                    same if same == name.as_str() => *name,
                    other => names.fresh(other.as_str()),
                }
            });
        };
        self.declarations.iter_mut().for_each(|declaration| declaration.each_name(&mut respell));
        renaming
    }
}

impl Case {
    /// As [`Program::respell`], with the inputs kept in step.
    pub fn respell(&mut self, legal: &dyn Fn(&str, Role) -> String) {
        let renaming = self.program.respell(legal);
        self.node = renaming.get(self.node, Role::Node);
        for trace in &mut self.inputs {
            trace.names.iter_mut().for_each(|name| *name = renaming.get(*name, Role::Variable));
            for value in trace.rows.iter_mut().flatten() {
                value.each_constructor(&mut |name| {
                    data::each_own_name(name, Role::Constructor, &mut |own, role| {
                        *own = renaming.get(*own, role)
                    })
                });
            }
        }
    }
}
