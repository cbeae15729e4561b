//! What every pass has at hand.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::resolve;
use syncsmith_lang::clocks::{Clock, Clocks, Interface};
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Diagnostic, Name, NameSupply};

use crate::Fault;
use crate::census::Census;

#[derive(Clone)]
pub struct Context {
    pub census: Census,
    pub names: NameSupply,
    /// Empty if the program has none. A pass that needs them enters each declaration.
    pub clocks: Clocks,
    pub faults: Vec<Fault>,
}

impl Context {
    /// Makes the program's names distinct, so that a pass can move terms without capture.
    pub fn new(program: &mut Program) -> Result<Self, Diagnostic> {
        let (mut names, census) = (resolve(program)?.supply, Census::of(program));
        for constructor in program.type_decls().flat_map(|decl| &decl.constructors) {
            names.reserve(constructor.name);
        }
        let clocks = if census.clocks { Clocks::new(program) } else { Clocks::default() };
        Ok(Self { census, names, clocks, faults: Vec::new() })
    }

    /// Turns to the clocks of one declaration.
    pub fn enter(&mut self, declaration: &Declaration) {
        if self.census.clocks {
            self.clocks.enter(declaration);
        }
    }

    pub fn clock_of(&self, expr: &Expr) -> Clock {
        self.census.clocks.then(|| self.clocks.of(expr)).flatten()
    }

    /// A fresh variable.
    pub fn variable(&mut self, stem: &str, clock: Clock) -> VarDecl {
        let variable = VarDecl { clock, ..VarDecl::new(self.names.fresh(stem)) };
        self.clocks.declare(&variable);
        variable
    }

    pub fn has_clocked_interface(&self, node: Name) -> bool {
        self.clocks.interface(node).is_some_and(Interface::is_clocked)
    }

    /// Whether this fault is planted.
    pub fn slips(&self, fault: Fault) -> bool {
        self.faults.contains(&fault)
    }
}

pub fn declare(names: impl IntoIterator<Item = Name>) -> Vec<VarDecl> {
    names.into_iter().map(VarDecl::new).collect()
}

/// Adds variables to a block with their definitions. A node's outputs must stay as they are, so
/// there they go in a block inside.
pub fn add_locals(block: &mut Block, locals: Vec<(VarDecl, Expr)>, is_interface: bool) {
    if locals.is_empty() {
        return;
    }
    let define =
        |(variable, value): (VarDecl, Expr)| (Equation::define(variable.name, value), variable);
    let (equations, variables): (Vec<_>, Vec<_>) = locals.into_iter().map(define).unzip();
    block.equation.extend(equations);
    if is_interface {
        block.equation = Equation::local(variables, block.equation.take());
    } else {
        block.variables.extend(variables);
    }
}

/// Turns a `let` into a `local`, so that its variables have a declaration.
pub fn declare_let(term: TermMut<'_>) {
    match term {
        TermMut::Expr(expr) => {
            if let ExprKind::Let(binding, result) = &mut expr.kind {
                *expr = Expr::local(
                    declare(binding.equation.defined()),
                    binding.equation.take(),
                    result.take(),
                );
            }
        }
        TermMut::Equation(equation) => {
            if let EquationKind::Let(binding, body) = &mut equation.kind {
                let variables = declare(binding.equation.defined());
                *equation = Equation::local(
                    variables,
                    Equation::all([binding.equation.take(), body.take()]),
                );
            }
        }
    }
}
