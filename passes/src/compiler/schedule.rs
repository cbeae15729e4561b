//! Orders a system's constraints so that they can run in place, with like clocks together.

use std::collections::BTreeSet;

use super::ir::*;
use super::stc::{Constraint, System};
use crate::Fault;

/// The variables that a constraint's code will test, outermost first.
fn guard(constraint: &Constraint, frame: &Frame) -> Vec<Var> {
    let mut guard: Vec<_> =
        frame.upwards(constraint.clock(frame)).map(|level| level.variable).collect();
    guard.reverse();
    match constraint {
        Constraint::Define(_, Expr::Merge(variable, _)) => guard.push(*variable),
        Constraint::Define(_, Expr::If(parts)) => {
            guard.extend(if let Expr::Var(variable) = parts[0] { Some(variable) } else { None })
        }
        _ => {}
    }
    guard
}

/// Pairs of constraints of which the first must come before the second.
fn precedences(Unit { frame, body }: &Unit<System>, fault: Option<Fault>) -> Vec<(usize, usize)> {
    let (mut writers, mut updates) =
        (vec![None; frame.variables.len()], vec![None; frame.variables.len()]);
    let mut steps = vec![None; body.instances.len()];
    for (index, constraint) in body.constraints.iter().enumerate() {
        constraint.writes().iter().for_each(|&variable| writers[variable] = Some(index));
        match constraint {
            Constraint::Next(register, _) => updates[*register] = Some(index),
            Constraint::Step { instance, .. } => steps[*instance] = Some(index),
            _ => {}
        }
    }
    let mut pairs = Vec::new();
    for (index, constraint) in body.constraints.iter().enumerate() {
        for variable in constraint.reads(frame) {
            let is_clock =
                frame.upwards(constraint.clock(frame)).any(|level| level.variable == variable);
            let update = updates[variable].filter(|&update| {
                update != index && !(is_clock && fault == Some(Fault::ClockReadTooLate))
            });
            pairs.extend(
                writers[variable]
                    .map(|writer| (writer, index))
                    .into_iter()
                    .chain(update.map(|update| (index, update))),
            );
        }
        if let Constraint::Reset { instance, .. } = constraint {
            pairs.extend(steps[*instance].map(|step| {
                if fault == Some(Fault::ResetAfterStep) { (step, index) } else { (index, step) }
            }));
        }
    }
    pairs
}

/// List scheduling: of the constraints that are ready, the next shares most tests with the last.
/// Any that a cycle holds back are left out, for the validator to find.
pub fn schedule(system: &mut Unit<System>, fault: Option<Fault>) {
    let constraints = &system.body.constraints;
    let (mut waits, mut successors) =
        (vec![0_usize; constraints.len()], vec![Vec::new(); constraints.len()]);
    for (before, after) in precedences(system, fault) {
        waits[after] += 1;
        successors[before].push(after);
    }
    let entry = |index: usize| (guard(&constraints[index], &system.frame), index);
    let mut ready: BTreeSet<_> =
        (0..constraints.len()).filter(|&index| waits[index] == 0).map(entry).collect();
    let (mut ordered, mut open) = (Vec::new(), Vec::new());
    while !ready.is_empty() {
        // Of those under the same tests, the least nested sorts first, and may free more of the others.
        match ready
            .range((open.clone(), 0)..)
            .next()
            .filter(|(guard, _)| guard.starts_with(&open))
            .cloned()
        {
            None => _ = open.pop(),
            Some(next) => {
                ready.remove(&next);
                ordered.push(constraints[next.1].clone());
                for &after in &successors[next.1] {
                    waits[after] -= 1;
                    ready.extend((waits[after] == 0).then(|| entry(after)));
                }
                open = next.0;
            }
        }
    }
    system.body.constraints = ordered;
}
