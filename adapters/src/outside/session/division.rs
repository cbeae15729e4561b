//! A solver gives any value for a real that is divided by zero, where the oracle has an infinity.

use syncsmith_lang::ast::{Expr, ExprKind, Literal};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Case};

use super::{Session, Stop};

fn may_divide_by_zero(term: Term<'_>) -> bool {
    let Term::Expr(Expr { kind: ExprKind::Binary(BinaryOp::FloatDiv, _, divisor), .. }) = term
    else {
        return false;
    };
    !matches!(divisor.kind, ExprKind::Literal(Literal::Float(value)) if value != 0.0)
}

impl Session<'_> {
    /// Stops if such a division shows in the outputs.
    pub fn refuse_open_division(&self) -> Result<(), Stop> {
        let (Case { program, node, inputs }, mut has_division) = (self.case, false);
        program.walk(&mut |term| has_division |= may_divide_by_zero(term));
        let outputs = |has_solver_numbers| {
            let mut settings = self.job.settings;
            settings.has_solver_numbers = has_solver_numbers;
            let runs = self.job.engine.run(program, *node, inputs, settings).ok()?;
            Some(Vec::from_iter(runs.into_iter().map(|run| run.outputs)))
        };
        match has_division && self.job.flaw.is_none() && outputs(true) != outputs(false) {
            true => {
                Err(Stop::skipped("a solver's division of reals differs from that of floats here"))
            }
            false => Ok(()),
        }
    }
}
