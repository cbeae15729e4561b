//! Programs with one flaw, which a front end must reject.

use syncsmith_gen::{Dice, Flaw};
use syncsmith_lang::check::check;
use syncsmith_lang::{Case, ErrorKind, Value, data};
use syncsmith_oracle::{Conditional, Machine, Run, Settings};

/// One program in so many is broken, for the front end.
pub const INVALID_ONE_IN: usize = 20;

/// Whether the static checks and the oracle both find this flaw first, and it shows in an output or
/// stops the run. A compiler may then not excuse it as dead code.
pub fn has_only(flaw: Flaw, case: &Case) -> bool {
    let kind = match flaw {
        Flaw::Type => ErrorKind::Type,
        Flaw::Clock => ErrorKind::Clock,
        Flaw::Causality => ErrorKind::Causality,
        _ => ErrorKind::Initialisation,
    };
    if !flaw.is_evident_in(&case.program)
        || check(&case.program).err().is_none_or(|error| error.kind != kind)
    {
        return false;
    }
    let mut settings = Settings::default();
    // It solves the most cycles.
    settings.conditional = Conditional::Esterel;
    let Ok(mut machine) = Machine::new(&case.program, case.node, settings) else { return false };
    let shows = |run: Run| {
        let mut outputs = run.outputs.rows.iter().flatten();
        match (flaw, run.error.as_ref().map(|error| error.diagnostic.kind)) {
            (Flaw::Initialisation, None) => outputs.any(Value::has_nil),
            (Flaw::Causality, Some(ErrorKind::Causality)) => outputs.any(Value::has_bottom),
            (Flaw::Type | Flaw::Clock, Some(error)) => error == kind,
            _ => false,
        }
    };
    case.inputs.iter().any(|inputs| shows(machine.run(inputs)))
}

/// The case with this flaw, which the oracle may not confirm.
pub fn planted(case: &Case, flaw: Flaw, dice: &mut Dice) -> Option<Case> {
    let mut program = flaw.plant(&case.program, dice)?;
    // A flaw in the library would be in no text. Closing takes it out, and the try fails.
    if data::has_data(&program) {
        data::close(&mut program);
    }
    Some(Case { program, node: case.node, inputs: case.inputs.iter().take(1).cloned().collect() })
}

/// The case with one of these flaws, if a few tries give one that the oracle confirms.
pub fn broken(case: &Case, flaws: &[Flaw], dice: &mut Dice) -> Option<(Flaw, Case)> {
    const TRIES: usize = 4;
    let flaw = *flaws.get(dice.below(flaws.len()))?;
    let mut tries = (0..TRIES).filter_map(|_| planted(case, flaw, dice));
    tries.find(|case| has_only(flaw, case)).map(|case| (flaw, case))
}
