//! SL, as a target that reads it gets it in [`Job::sl`](crate::Job::sl).

use std::sync::Arc;

use syncsmith_adapters::SlEngines;
use syncsmith_campaign::subject::sl;
use syncsmith_gen::Config;
use syncsmith_lang::{Case, Trace};
pub use syncsmith_sl::{Automaton, Kernel, Module, Program, Signal, Statement};

use crate::harness::check_subject;

/// None if the program is not valid. The columns of the inputs are taken in order.
#[doc(hidden)]
pub fn translated(program: &Program, inputs: &[Trace]) -> Option<Case> {
    sl::Module::new(program.clone(), inputs).map(|module| module.case)
}

/// Program number `index` of a campaign.
#[doc(hidden)]
pub fn seeded(seed: u64, index: u64, config: &Config) -> (Arc<Program>, Case) {
    let sl::Module { program, case } = sl::Module::seeded(seed, index, config);
    (program, case)
}

/// Takes the bytes as a text if they are valid SL, and else as the choices of the generator.
#[doc(hidden)]
pub fn compare_engines(bytes: &[u8]) -> Result<(), String> {
    let written = syncsmith_sl::parse(&String::from_utf8_lossy(bytes))
        .ok()
        .filter(|program| program.kernel().is_ok());
    let mut choices = bytes.iter().map(|&byte| usize::from(byte));
    let program = written.unwrap_or_else(|| {
        syncsmith_sl::generate(20, &mut |count| choices.next().unwrap_or(0) % count.max(1))
    });
    let module = sl::Module::with_random_inputs(program.clone(), 0, &Config::default());
    let module = module.ok_or_else(|| format!("this is not valid:\n{program}"))?;
    match check_subject(&module, &SlEngines) {
        // The last engine declines a program with too many states, when the others have agreed.
        Err(divergence) if divergence.shrunk().is_none() && is_too_large(&module) => Ok(()),
        result => result.map_err(|divergence| divergence.to_string()),
    }
}

fn is_too_large(module: &sl::Module) -> bool {
    module.program.kernel().is_ok_and(|kernel| kernel.automaton(SlEngines::MAX_STATES).is_err())
}
