//! The smallest module and inputs for which a predicate holds.

use syncsmith_lang::{Trace, Value};

use crate::{Program, Statement};

type Case = (Program, Vec<Trace>);

fn cost((program, inputs): &Case) -> [usize; 3] {
    let weight = |statement: &Statement| match statement {
        Statement::Nothing => 1,
        Statement::Sequence(parts) => parts.len(),
        Statement::Repeat(count, _) => 4 + *count as usize,
        Statement::Local(signals, _) | Statement::Run(_, signals, _) => 3 + signals.len(),
        Statement::Stop | Statement::Emit(_) => 2,
        _ => 4,
    };
    let headers: usize =
        program.modules.iter().map(|module| 9 + module.inputs.len() + module.outputs.len()).sum();
    let rows = || inputs.iter().flat_map(|trace| &trace.rows);
    let present = rows().flatten().filter(|value| **value == Value::Bool(true)).count();
    [headers + program.statements().map(weight).sum::<usize>(), rows().count(), present]
}

fn without<T: Clone>(items: &[T], index: usize) -> Vec<T> {
    [&items[..index], &items[index + 1..]].concat()
}

/// What may stand in its place. A simple one comes first, since that saves the most.
fn simpler(statement: &Statement, program: &Program) -> Vec<Statement> {
    let outputs = program.main().into_iter().flat_map(|main| main.outputs.first());
    let mut found = vec![Statement::Nothing, Statement::Stop];
    found.extend(outputs.copied().map(Statement::Emit));
    found.extend(
        statement
            .children()
            .into_iter()
            .flat_map(|child| [child].into_iter().chain(child.children()))
            .cloned(),
    );
    match statement {
        Statement::Sequence(parts) => {
            found.extend((0..parts.len()).map(|index| Statement::sequence(without(parts, index))))
        }
        Statement::Parallel(parts) => {
            found.extend((0..parts.len()).map(|index| Statement::parallel(without(parts, index))));
            found.push(Statement::sequence(parts.clone()));
        }
        Statement::Repeat(count, body) => found.push(Statement::Repeat(count / 2, body.clone())),
        Statement::Local(signals, body) if signals.len() > 1 => {
            found.extend(
                (0..signals.len())
                    .map(|index| Statement::Local(without(signals, index), body.clone())),
            );
        }
        Statement::Run(name, ..) => {
            found.extend(program.module(*name).map(|module| module.body.clone()))
        }
        _ => {}
    }
    found
}

/// The statement with the one at this position of [`Statement::all`] replaced.
fn replaced(statement: Statement, position: &mut Option<usize>, by: &Statement) -> Statement {
    match position.take() {
        None => statement,
        Some(0) => by.clone(),
        Some(later) => {
            *position = Some(later - 1);
            statement.map(|child| replaced(child, position, by))
        }
    }
}

fn smaller_bodies((program, inputs): &Case, position: usize) -> Option<Vec<Case>> {
    let with = |by: Statement| {
        let (mut program, mut position) = (program.clone(), Some(position));
        program.modules.iter_mut().for_each(|module| {
            module.body = replaced(std::mem::take(&mut module.body), &mut position, &by)
        });
        (program, inputs.clone())
    };
    Some(simpler(program.statements().nth(position)?, program).into_iter().map(with).collect())
}

/// With a module, a signal of the interface, a trace, an instant or a present input less.
fn smaller_frames(case @ (program, inputs): &Case) -> Vec<Case> {
    let mut found = Vec::new();
    let mut propose = |change: &dyn Fn(&mut Program, &mut Vec<Trace>)| {
        let mut copy = case.clone();
        change(&mut copy.0, &mut copy.1);
        found.push(copy);
    };
    let main =
        program.modules.iter().position(|module| Some(module) == program.main()).unwrap_or(0);
    (0..program.modules.len())
        .filter(|index| *index != main)
        .for_each(|index| propose(&|program, _| _ = program.modules.remove(index)));
    let outputs = program.modules[main].outputs.len();
    (0..outputs)
        .filter(|_| outputs > 1)
        .for_each(|index| propose(&|program, _| _ = program.modules[main].outputs.remove(index)));
    for index in 0..program.modules[main].inputs.len() {
        propose(&|program, inputs| {
            program.modules[main].inputs.remove(index);
            for trace in inputs {
                trace.names.remove(index);
                trace.rows.iter_mut().for_each(|row| _ = row.remove(index));
            }
        });
    }
    match &inputs[..] {
        [only] => {
            propose(&|_, inputs| inputs[0].rows.truncate(only.rows.len().div_ceil(2)));
            (0..only.rows.len())
                .rev()
                .filter(|_| only.rows.len() > 1)
                .for_each(|instant| propose(&|_, inputs| _ = inputs[0].rows.remove(instant)));
            for (instant, column) in (0..only.rows.len())
                .flat_map(|instant| (0..only.names.len()).map(move |column| (instant, column)))
            {
                propose(&|_, inputs| inputs[0].rows[instant][column] = Value::Bool(false));
            }
        }
        _ => inputs.iter().for_each(|trace| propose(&|_, inputs| *inputs = vec![trace.clone()])),
    }
    found
}

/// Shrinks until nothing applies. Every candidate is a valid program.
pub fn shrink(mut best: Case, holds: &mut dyn FnMut(&Program, &[Trace]) -> bool) -> Case {
    let mut improve = |best: &mut Case, candidates: Vec<Case>| {
        let is_valid = |program: &Program| {
            program.modules.iter().all(|module| program.kernel_of(module).is_ok())
        };
        let better = candidates
            .into_iter()
            .find(|case| cost(case) < cost(best) && is_valid(&case.0) && holds(&case.0, &case.1));
        better.map(|case| *best = case).is_some()
    };
    loop {
        let (before, mut position) = (cost(&best), 0);
        while let Some(candidates) = smaller_bodies(&best, position) {
            position += usize::from(!improve(&mut best, candidates));
        }
        while let candidates = smaller_frames(&best)
            && improve(&mut best, candidates)
        {}
        if cost(&best) == before {
            return best;
        }
    }
}
