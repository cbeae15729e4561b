//! Holds the fast engine to the oracle, for a property test and a fuzz target.

use syncsmith_engine::{Circuit, Tape};
use syncsmith_gen::{Dice, mutate};
use syncsmith_lang::Case;
use syncsmith_oracle::{Conditional, Machine, Settings};

/// How far the fast engine went on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// It left the program to the oracle.
    Declined,
    /// It left a trace to the oracle at an instant that is defined.
    Early,
    /// It stopped where the oracle meets an error or a nil condition.
    Error,
    End,
}

/// An error if the fast engine gives an instant that the oracle does not, or gives it otherwise.
pub fn compare_engines(case: &Case, settings: Settings) -> Result<Reach, String> {
    let tape = Tape::new(&case.program, case.node, &case.inputs, settings);
    let taped = tape.map(|tape| tape.run(&case.inputs)).unwrap_or_default();
    let circuit = Circuit::new(&case.program, case.node, &case.inputs, settings);
    let Some(outputs) = circuit.map(|circuit| circuit.run(&case.inputs)) else {
        return Ok(Reach::Declined);
    };
    if !taped.iter().zip(&outputs).all(|(own, theirs)| own.as_ref().is_none_or(|it| it == theirs)) {
        let program = &case.program;
        return Err(format!(
            "{program}\n{settings:?}\nThe tape: {taped:?}\nThe circuit: {outputs:?}"
        ));
    }
    let mut machine = Machine::new(&case.program, case.node, settings);
    let mut reach = Reach::End;
    for (fast, inputs) in outputs.iter().zip(&case.inputs) {
        let run = machine.as_mut().map(|machine| machine.run(inputs));
        let defined =
            run.as_ref().map_or(&[][..], |run| &run.outputs.rows[..run.defined_instants()]);
        if !defined.starts_with(&fast.rows) {
            let (program, table) = (&case.program, fast.table(inputs));
            let oracle = run.map(|run| (run.outputs.to_csv(), run.error, run.nil_condition));
            return Err(format!(
                "{program}\n{settings:?}\nThe fast engine:\n{table}\nThe oracle: {oracle:?}"
            ));
        }
        reach = reach.min(match fast.rows.len() {
            instants if instants < defined.len() => Reach::Early,
            instants if instants < inputs.rows.len() => Reach::Error,
            _ => Reach::End,
        });
    }
    Ok(reach)
}

/// The same after a few edits that keep no rule. `choice` picks those, and the conditional.
pub fn compare_mutated(mut case: Case, choice: u8) -> Result<Reach, String> {
    let (mut dice, mut settings) = (Dice::new(choice.into(), 0), Settings::default());
    (0..choice % 4).for_each(|_| mutate(&mut case.program, &mut dice));
    settings.conditional =
        [Conditional::Lazy, Conditional::Lustre, Conditional::Esterel][usize::from(choice % 3)];
    compare_engines(&case, settings)
}
