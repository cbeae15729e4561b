//! Random inputs that keep to a program's assertions, which in a user's file say what its inputs may be.

use std::mem::discriminant;

use syncsmith_gen::Dice;
use syncsmith_lang::ast::{Equation, EquationKind, Expr, ExprKind, Literal};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Case, ErrorKind, Trace, Value};
use syncsmith_oracle::{Machine, Settings};

/// How many instants the oracle may run to mend one trace.
const MAX_STEPS: usize = 1_500;
/// A larger input would soon overflow in a target.
const MAX_LITERAL: i64 = 1 << 20;

/// The instant and the place of the assertion that fails. A later one is nearer to a whole run.
fn failure(machine: &mut Machine, trace: &Trace) -> Option<(usize, u32)> {
    let error = machine.run(trace).error.filter(|it| it.diagnostic.kind == ErrorKind::Assertion)?;
    Some((error.instant, error.diagnostic.span.start))
}

/// An assertion often compares an input with a literal or with another input.
fn near(own: &Value, row: &[Value], literals: &[Value], dice: &mut Dice) -> Option<Value> {
    let all = if dice.below(2) == 0 { row } else { literals };
    let all = Vec::from_iter(all.iter().filter(|it| discriminant(*it) == discriminant(own)));
    let step = [0, 0, -1, 1][dice.below(4)];
    match all.get(dice.below(all.len().max(1)))? {
        Value::Int(number) => Some(Value::Int(number + i64::from(step))),
        Value::Float(number) => Some(Value::Float(number + f64::from(step))),
        _ => None,
    }
}

/// Changes the row at which an assertion fails, and keeps each change that makes it fail no sooner.
fn mend(
    machine: &mut Machine,
    trace: &mut Trace,
    donors: &[Trace],
    literals: &[Value],
    dice: &mut Dice,
) {
    let rows = Vec::from_iter(donors.iter().flat_map(|donor| &donor.rows));
    let (mut failed, mut steps) = (failure(machine, trace), 0);
    while let Some((instant, _)) = failed.filter(|_| steps < MAX_STEPS) {
        let before = trace.rows[instant].clone();
        // An assertion often asks that an input stay as it was.
        let donor = match instant > 0 && dice.below(3) == 0 {
            true => trace.rows[instant - 1].clone(),
            false => rows[dice.below(rows.len())].clone(),
        };
        let (column, is_whole) = (dice.below(donor.len()), dice.below(4) == 0);
        match is_whole || [&before, &donor].iter().any(|row| row.contains(&Value::ABSENT)) {
            true => trace.rows[instant] = donor,
            false => {
                let near =
                    near(&before[column], &before, literals, dice).filter(|_| dice.below(2) == 0);
                trace.rows[instant][column] = near.unwrap_or(donor[column].clone());
            }
        }
        let now = failure(machine, trace);
        match now.is_none() || now >= failed {
            true => failed = now,
            false => trace.rows[instant] = before,
        }
        steps += instant + 1;
    }
}

/// A trace may still fail an assertion, and is then compared up to that instant.
pub(crate) fn keep_to_assertions(case: &Case, traces: &mut [Trace], dice: &mut Dice) {
    let (mut has_assertion, mut literals) = (false, Vec::new());
    case.program.walk(&mut |term| match term {
        Term::Equation(Equation { kind: EquationKind::Assert(_), .. }) => has_assertion = true,
        Term::Expr(Expr {
            kind: ExprKind::Literal(Literal::Int(number @ ..=MAX_LITERAL)), ..
        }) => literals.push(Value::Int((*number).max(-MAX_LITERAL))),
        _ => {}
    });
    if has_assertion
        && traces.iter().all(|trace| !trace.names.is_empty())
        && let Ok(mut machine) = Machine::new(&case.program, case.node, Settings::default())
    {
        let donors = traces.to_vec();
        traces.iter_mut().for_each(|trace| mend(&mut machine, trace, &donors, &literals, dice));
    }
}

#[cfg(test)]
mod tests {
    use syncsmith_lang::{Type, lustre};

    use super::*;

    #[test]
    fn inputs_come_to_meet_several_assertions_at_once() {
        let text = "node top(a, b, c, d : bool; x, y : int) returns (o : int);
            let assert a and not b; assert c; assert x > y; assert x > 500; assert true -> d = pre d; o = x; tel";
        let (program, node) = (lustre::parse(text).unwrap(), "top".into());
        let types = [vec![Type::Bool; 4], vec![Type::Int; 2]].concat();
        let mut traces = syncsmith_gen::random_inputs(&program, node, &types, 1, 4, 10);
        let case = Case { program, node, inputs: Vec::new() };
        let mut machine = Machine::new(&case.program, node, Settings::default()).unwrap();
        assert!(traces.iter().all(|trace| failure(&mut machine, trace).is_some()));
        keep_to_assertions(&case, &mut traces, &mut Dice::new(1, 0));
        assert!(traces.iter().all(|trace| machine.run(trace).error.is_none()));
    }
}
