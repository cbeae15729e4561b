//! Checks a schedule by playing it through. It shares no code with the scheduler.

use super::ir::*;
use super::stc::{Constraint, System};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unwritten,
    Readable,
    /// A register that already holds its next value.
    Updated,
}

fn mentions(expr: &Expr, found: &mut Vec<Var>) {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr {
            Expr::Var(variable) | Expr::Merge(variable, _) => found.push(*variable),
            Expr::When(_, level) => found.push(level.variable),
            _ => {}
        }
        pending.extend(expr.operands());
    }
}

/// `before` is what the scheduler was given.
pub fn validate(Unit { frame, body }: &Unit<System>, before: &[Constraint]) -> Result<(), String> {
    let mut states = vec![State::Unwritten; frame.variables.len()];
    frame
        .inputs
        .iter()
        .chain(body.registers.iter().map(|(register, _)| register))
        .for_each(|&variable| states[variable] = State::Readable);
    let mut has_stepped = vec![false; body.instances.len()];
    for constraint in &body.constraints {
        let mut read: Vec<_> =
            frame.upwards(constraint.clock(frame)).map(|level| level.variable).collect();
        constraint.operands().iter().for_each(|operand| mentions(operand, &mut read));
        if let Some(variable) =
            read.into_iter().find(|&variable| states[variable] != State::Readable)
        {
            let when = if states[variable] == State::Updated {
                "after its update"
            } else {
                "before it is written"
            };
            return Err(format!("`{}` is read {when}", frame.variables[variable].name));
        }
        match constraint {
            Constraint::Define(variable, _) => states[*variable] = State::Readable,
            Constraint::Next(register, _) => states[*register] = State::Updated,
            Constraint::Reset { instance, .. } if has_stepped[*instance] => {
                return Err("an instance is reset after its step".to_owned());
            }
            Constraint::Reset { .. } => {}
            Constraint::Step { instance, call } => {
                has_stepped[*instance] = true;
                call.results.iter().for_each(|&variable| states[variable] = State::Readable);
            }
        }
    }
    let key = |constraint: &Constraint| match constraint {
        Constraint::Define(variable, _) | Constraint::Next(variable, _) => (0, *variable),
        Constraint::Reset { instance, .. } => (1, *instance),
        Constraint::Step { call, .. } => (2, call.results[0]),
    };
    let [mut given, mut returned] =
        [before, &body.constraints].map(|list| list.iter().map(key).collect::<Vec<_>>());
    given.sort_unstable();
    returned.sort_unstable();
    if given == returned { Ok(()) } else { Err("a constraint is lost or repeated".to_owned()) }
}
