//! SL programs in a campaign. Each travels with its translation, which gives it inputs and a node.

use std::sync::Arc;

use syncsmith_adapters::SlEngines;
use syncsmith_gen::{Config, Dice, random_inputs};
use syncsmith_lang::{Case, Trace, Type, zls};
use syncsmith_sl::Program;

use crate::judge::{Judge, Purpose, Trial};

/// None if the program is not valid. The columns of the inputs are taken in order.
pub fn translated(program: &Program, inputs: &[Trace]) -> Option<Case> {
    let (program, node) = (program.kernel().ok()?.to_program(), program.main()?.name);
    let names = program.node(node)?.input_names();
    let inputs = inputs
        .iter()
        .map(|trace| Trace { names: names.clone(), rows: trace.rows.clone() })
        .collect();
    let mut case = Case { program, node, inputs };
    case.respell(&zls::legal_name);
    Some(case)
}

/// Program number `index` of a campaign.
pub fn seeded(seed: u64, index: u64, config: &Config) -> (Arc<Program>, Case) {
    let mut dice = Dice::new(seed, index);
    let program = syncsmith_sl::generate(config.size / 2, &mut |count| dice.below(count));
    let case = with_inputs(&program, dice.seed(), config).expect("generated programs are valid");
    (Arc::new(program), case)
}

fn with_inputs(program: &Program, seed: u64, config: &Config) -> Option<Case> {
    let (case, types) = (translated(program, &[])?, vec![Type::Bool; program.main()?.inputs.len()]);
    Some(Case {
        inputs: random_inputs(
            &case.program,
            case.node,
            &types,
            seed,
            config.traces,
            config.instants,
        ),
        ..case
    })
}

/// Takes the bytes as a text if they are valid SL, and else as the choices of the generator.
pub fn compare_engines(bytes: &[u8]) -> Result<(), String> {
    let written = syncsmith_sl::parse(&String::from_utf8_lossy(bytes))
        .ok()
        .filter(|program| program.kernel().is_ok());
    let mut choices = bytes.iter().map(|&byte| usize::from(byte));
    let program = written.unwrap_or_else(|| {
        syncsmith_sl::generate(20, &mut |count| choices.next().unwrap_or(0) % count.max(1))
    });
    let mut config = Config::default();
    let case = with_inputs(&program, 0, &config)
        .ok_or_else(|| format!("this is not valid:\n{program}"))?;
    let judge = Judge::new(&SlEngines, &mut config);
    let trial = Trial { sl: Some(Arc::new(program)), ..judge.trial() };
    let failure =
        judge.judge(&case, &trial, Purpose::Search).map_err(|error| error.to_string())?.failure();
    match failure.map(|failure| judge.minimise(&case, failure, None)) {
        Some(Ok(Some(minimal))) => Err(format!(
            "{}\n\n{}",
            judge.signature_of(&minimal).headline(),
            minimal.failure.evidence.to_text()
        )),
        _ => Ok(()),
    }
}
