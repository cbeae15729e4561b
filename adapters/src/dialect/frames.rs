//! Writes a node's equations as a frame, in which a variable that no equation defines keeps its
//! value. A dialect with frames has no variables in branches, so the node declares them all.

use syncsmith_lang::NameSet;
use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{Writer, Written};
use syncsmith_lang::walk::Term;

use super::choices::calls_any;
use super::entries::Form;
use super::write::{Printer, show};

pub(super) fn is_branching(term: Term<'_>) -> bool {
    use EquationKind::*;
    matches!(term, Term::Equation(Equation { kind: If(..) | Present { .. } | Match { .. }, .. }))
}

fn declares(term: Term<'_>) -> bool {
    match term {
        Term::Equation(it) => matches!(it.kind, EquationKind::Local(_) | EquationKind::Let(..)),
        Term::Expr(it) => matches!(it.kind, ExprKind::Local(..) | ExprKind::Let(..)),
    }
}

/// A frame has memory, so a function that needs one must be a node, and so must its callers.
pub(super) fn give_memory_to_frames(program: &mut Program) {
    let mut stateful = NameSet::default();
    for node in program.nodes_mut() {
        let mut has_frame = node.outputs().iter().any(|it| it.init.is_some());
        node.walk(&mut |term| has_frame |= is_branching(term) && term.any(&mut declares));
        node.stateful |= has_frame || calls_any(node, &stateful);
        stateful.extend(node.stateful.then_some(node.name));
    }
}

impl Printer<'_> {
    /// The local variables of a node, if it is to be written as a frame.
    pub(super) fn framed_locals(&self, writer: &Writer<'_>, node: &Block) -> Option<Vec<VarDecl>> {
        self.syntax.form(Form::Frame)?;
        let mut all = Vec::new();
        Term::Equation(&node.equation)
            .walk(&mut |term| term.blocks(&mut |block| all.extend(block.variables.clone())));
        let has_memory = |it: &VarDecl| it.init.is_some() || writer.needs_last(it.name);
        let is_needed = all.len() > Writer::split(&node.equation).0.len()
            || node.variables.iter().chain(&all).any(has_memory);
        is_needed.then_some(all)
    }

    pub(super) fn frame(
        &self,
        writer: &mut Writer<'_>,
        variables: &[VarDecl],
        equations: &Equation,
    ) -> Written {
        writer.out.open(2).newline();
        self.write(writer, Form::Frame, &|writer, part| match part {
            "names" => writer.list(variables, ",", |writer, it| show(writer, it.name)),
            "initials" => self.initial_equations(writer, &[variables]),
            _ => self.sequence(writer, equations),
        })?;
        writer.out.close();
        Ok(())
    }
}
