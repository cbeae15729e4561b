//! Obc: classes with a `reset` and a `step` method. Clocks become conditionals.

use syncsmith_lang::limits::recurse;

use super::ir::*;
use super::stc::{Constraint, System};
use crate::Fault;

/// Expressions here have no `when`, `merge` or `if`. A register's variable stands for its state.
#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Var, Expr),
    /// One branch for each case: false and true, or the constructors.
    Switch(Expr, Vec<Vec<Statement>>),
    Reset(usize),
    Step {
        instance: usize,
        results: Vec<Var>,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Debug)]
pub struct Class {
    pub registers: Vec<Var>,
    /// The class of each instance.
    pub instances: Vec<usize>,
    pub reset: Vec<Statement>,
    pub step: Vec<Statement>,
}

fn unsampled(mut expr: Expr) -> Expr {
    while let Expr::When(inner, _) = expr {
        expr = *inner;
    }
    expr.operands_mut()
        .iter_mut()
        .for_each(|operand| *operand = recurse(|| unsampled(operand.take())));
    expr
}

fn assignment(variable: Var, value: Expr) -> Statement {
    let branch = |value: Expr| vec![recurse(|| assignment(variable, value))];
    match value {
        Expr::Merge(clock, arms) => {
            Statement::Switch(Expr::Var(clock), arms.into_iter().map(branch).collect())
        }
        Expr::If(parts) => {
            let [condition, then, otherwise] = *parts;
            Statement::Switch(unsampled(condition), vec![branch(otherwise), branch(then)])
        }
        basic => Statement::Assign(variable, unsampled(basic)),
    }
}

/// The system must be scheduled.
pub fn translate(
    Unit { frame, body }: Unit<System>,
    enumerations: &[Enumeration],
    fault: Option<Fault>,
) -> Unit<Class> {
    let guarded = |constraint: Constraint| {
        let levels = frame
            .upwards(constraint.clock(&frame))
            .take(if fault == Some(Fault::OuterClockDropped) { 1 } else { usize::MAX });
        let statement = match constraint {
            Constraint::Define(variable, value) | Constraint::Next(variable, value) => {
                assignment(variable, value)
            }
            Constraint::Reset { instance, .. } => Statement::Reset(instance),
            Constraint::Step { instance, call } => Statement::Step {
                instance,
                results: call.results,
                arguments: call.arguments.into_iter().map(unsampled).collect(),
            },
        };
        levels.fold(statement, |inner, Level { variable, case }| {
            let mut branches = vec![Vec::new(); frame.variables[variable].ty.cases(enumerations)];
            branches[case].push(inner);
            Statement::Switch(Expr::Var(variable), branches)
        })
    };
    let step = body.constraints.into_iter().map(guarded).collect();
    let own = body
        .registers
        .iter()
        .map(|&(register, first)| Statement::Assign(register, Expr::Const(first)));
    let below = (0..body.instances.len())
        .filter(|_| fault != Some(Fault::ResetSkipsInstances))
        .map(Statement::Reset);
    let registers = body.registers.iter().map(|&(register, _)| register).collect();
    Unit {
        body: Class {
            reset: own.chain(below).collect(),
            registers,
            instances: body.instances,
            step,
        },
        frame,
    }
}
