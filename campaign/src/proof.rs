//! Proves that a pass keeps the streams of a finite program, for all inputs.

use syncsmith_adapters::Job;
use syncsmith_engine::{Proof, all_inputs, prove};
use syncsmith_lang::check::Typed;
use syncsmith_lang::{Case, Value};

use crate::Judge;

/// A larger product is left as sampled.
const MAX_STATES: usize = 2000;

impl Judge<'_> {
    /// Whether every stage is proved. The error is the case with inputs on which one goes wrong.
    pub(crate) fn prove(&self, case: &Case) -> Result<bool, Box<Case>> {
        let typed = Typed::without_clocks(&case.program).ok();
        let inputs = typed.and_then(|typed| {
            all_inputs(&case.program, case.node, &typed.signature(case.node)?.inputs)
        });
        let Some(inputs) = inputs else { return Ok(false) };
        for stage in self.trial().stages {
            let Some(result) = self.target.transformed(&Job::new(case, stage)) else {
                return Ok(false);
            };
            if result == case.program {
                continue;
            }
            match prove(
                [(&case.program, case.node), (&result, case.node)],
                &inputs,
                self.settings,
                Value::allows,
                MAX_STATES,
            ) {
                Some(Proof::Equivalent { .. }) => {}
                Some(Proof::Parted(trace)) => {
                    return Err(Box::new(Case { inputs: vec![trace], ..case.clone() }));
                }
                Some(Proof::Limit { .. }) | None => return Ok(false),
            }
        }
        Ok(true)
    }
}
