//! What every pass has at hand.

use syncsmith_lang::ast::*;
use syncsmith_lang::check::resolve;
use syncsmith_lang::clocks::{Clock, Clocks, Interface};
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{Diagnostic, Name, NameSupply};

use crate::Fault;

pub struct Context {
    pub names: NameSupply,
    /// A pass that needs clocks enters each declaration.
    pub clocks: Clocks,
    pub faults: Vec<Fault>,
}

impl Context {
    /// Makes the program's names distinct, so that a pass can move terms without capture.
    pub fn new(program: &mut Program) -> Result<Self, Diagnostic> {
        Ok(Self {
            names: resolve(program)?.supply,
            clocks: Clocks::new(program),
            faults: Vec::new(),
        })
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

/// Turns every `let` into a `local`, so that all variables have a declaration.
pub fn declare_lets(declaration: &mut Declaration) {
    declaration.rewrite(&mut |term| match term {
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
    });
}
