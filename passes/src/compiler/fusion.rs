//! Joins adjacent conditionals on one variable.

use syncsmith_lang::limits::recurse;

use super::ir::Expr;
use super::obc::Statement;
use crate::Fault;

/// No conditional writes the variable that it tests: a register is updated on its own clock, and
/// is tested only on slower ones. So the second test would always give what the first did.
pub fn fuse(statements: &mut Vec<Statement>, fault: Option<Fault>) {
    let mut fused: Vec<Statement> = Vec::new();
    for statement in std::mem::take(statements) {
        match (fused.last_mut(), statement) {
            (
                Some(Statement::Switch(Expr::Var(earlier), firsts)),
                Statement::Switch(Expr::Var(later), seconds),
            ) if *earlier == later
                || (fault == Some(Fault::FusionIgnoresVariable)
                    && firsts.len() == seconds.len()) =>
            {
                for (first, second) in firsts.iter_mut().zip(seconds) {
                    let at = if fault == Some(Fault::FusionSwapsBodies) { 0 } else { first.len() };
                    first.splice(at..at, second);
                }
            }
            (_, statement) => fused.push(statement),
        }
    }
    for statement in &mut fused {
        if let Statement::Switch(_, branches) = statement {
            branches.iter_mut().for_each(|branch| recurse(|| fuse(branch, fault)));
        }
    }
    *statements = fused;
}
