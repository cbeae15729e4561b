//! The static checks: scopes, types, clocks, causality and initialisation.
//!
//! A program that passes them never makes the oracle report an unbound name, or a type, clock or
//! causality error, and never has nil in an output or a condition.

mod causality;
mod clocks;
mod coverage;
mod flow;
mod initialisation;
mod scope;
mod specialise;
mod typing;
mod unify;

pub use scope::{Resolved, resolve};
pub use specialise::specialise;
pub use typing::Signature;

use crate::ast::{Declaration, Expr, ExprKind, Program};
use crate::walk::Term;
use crate::{Diagnostic, Name, NameMap, NameSet, Type, data};

/// Runs every check, and stops at the first error.
pub fn check(program: &Program) -> Result<Typed, Diagnostic> {
    let typed = Typed::new(program)?;
    typed.check_causality()?;
    typed.check_initialisation()?;
    Ok(typed)
}

/// A copy of a program with distinct names and inferred types.
#[derive(Debug)]
pub struct Typed {
    program: Program,
    resolved: Resolved,
    signatures: NameMap<Signature>,
}

impl Typed {
    /// Checks scopes, types and clocks.
    pub fn new(program: &Program) -> Result<Self, Diagnostic> {
        let typed = Self::without_clocks(program)?;
        clocks::check(&typed).map(|()| typed)
    }

    /// Checks scopes and types.
    pub fn without_clocks(program: &Program) -> Result<Self, Diagnostic> {
        match data::has_data(program) {
            true => Ok(Self::with_expression_types(program)?.0),
            false => Self::without_data(program),
        }
    }

    /// As [`Self::without_clocks`] and then [`Self::abbreviated_types`], by one inference.
    pub(crate) fn with_expression_types(
        program: &Program,
    ) -> Result<(Self, Vec<Type>), Diagnostic> {
        let mut types = Vec::new();
        let typed = Self::inferred(program, Some(&mut types))?;
        if data::has_data(program) {
            data::check_usage(&typed, &types)?;
        }
        Ok((typed, types))
    }

    /// To this, an array or a record is a tuple like any other.
    pub(crate) fn without_data(program: &Program) -> Result<Self, Diagnostic> {
        Self::inferred(program, None)
    }

    fn inferred(
        program: &Program,
        expressions: Option<&mut Vec<Type>>,
    ) -> Result<Self, Diagnostic> {
        let mut program = program.clone();
        let resolved = resolve(&mut program)?;
        let signatures = typing::infer(&program, expressions)?.signatures;
        Ok(Self { program, resolved, signatures })
    }

    /// The program as [`resolve`] renames it.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The types in a node, function or constant of [`Self::program`].
    pub fn signature(&self, name: Name) -> Option<&Signature> {
        self.signatures.get(&name)
    }

    /// The type of every expression, in the order in which [`Program::walk`] meets them. It is left
    /// open in the library's functions that read a part of a wide array or record.
    pub fn expression_types(&self) -> Result<Vec<Type>, Diagnostic> {
        Ok(self.abbreviated_types()?.iter().map(Type::written_out).collect())
    }

    /// As [`Self::expression_types`], but a wide array or record is a name that only
    /// [`data::shape`] and [`Program::zero`] see through.
    #[doc(hidden)]
    pub fn abbreviated_types(&self) -> Result<Vec<Type>, Diagnostic> {
        let mut types = Vec::new();
        typing::infer(&self.program, Some(&mut types))?;
        Ok(types)
    }

    pub fn check_causality(&self) -> Result<(), Diagnostic> {
        causality::check(self)
    }

    /// A node that another calls may return nil at first, unless it is the main node.
    pub fn check_initialisation(&self) -> Result<(), Diagnostic> {
        initialisation::check(self)
    }

    /// The nodes and constants whose flows must be worked out, each with its index.
    fn with_flows(&self) -> impl Iterator<Item = (usize, &Declaration, &Signature)> {
        let all = self.program.declarations.iter().enumerate();
        all.filter_map(|(index, declaration)| match declaration {
            Declaration::Type(_) => None,
            Declaration::Node(node) if !node.atomic && flow::is_wiring(node.name) => None,
            _ => Some((index, declaration, self.signature(declaration.name())?)),
        })
    }

    fn called(&self) -> NameSet {
        let mut called = NameSet::default();
        self.program.walk(&mut |term| {
            if let Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) = term {
                called.insert(*callee);
            }
        });
        called
    }
}
