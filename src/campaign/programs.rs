//! Where a campaign's programs come from. Each depends on the seed and its index alone.

use std::collections::BTreeMap;
use std::sync::Arc;

use syncsmith_adapters::Description;
use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Dice};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Case, Type};
use syncsmith_oracle::Settings;

use crate::lively::{DRAWS, lively};

/// A program of the user's own.
pub struct Given {
    /// With the inputs that came with it, if any did.
    pub case: Case,
    pub input_types: Vec<Type>,
    /// Of which the case is the translation.
    pub module: Option<Arc<syncsmith_sl::Program>>,
}

pub struct Programs {
    pub seed: u64,
    pub generator: Config,
    pub is_lively: bool,
    pub is_sl: bool,
    /// Taken in turn, in place of generated programs.
    pub given: Vec<Given>,
    /// How many variants follow each program.
    pub variants: u64,
}

impl Programs {
    /// Dice for one decision about a program, apart from those that make it.
    pub fn dice(&self, index: u64, decision: u64) -> Dice {
        Dice::new(self.seed ^ (decision << 56), index)
    }

    /// Neighbours share their flags, so that they can share a run of the compiler.
    pub fn flags(&self, index: u64, target: &Description) -> Vec<String> {
        if target.flags.is_empty() {
            return Vec::new();
        }
        let mut dice = self.dice(index / target.batch.max(1) as u64, 3);
        let all: Vec<_> = target
            .flags
            .iter()
            .enumerate()
            .flat_map(|(group, flags)| flags.iter().map(move |flag| (group, flag)))
            .collect();
        let count = [0, 0, 0, 1, 1, 1, 1, 1, 2, 3][dice.below(10)];
        let drawn: BTreeMap<_, _> =
            (0..count).filter_map(|_| all.get(dice.below(all.len())).copied()).collect();
        drawn.into_values().cloned().collect()
    }

    /// With the SL module of which it is the translation, if it is one.
    pub fn case(&self, index: u64) -> (Option<Arc<syncsmith_sl::Program>>, Case) {
        let (original, is_variant) =
            (index / (self.variants + 1), !index.is_multiple_of(self.variants + 1));
        let (module, case) = match self
            .given
            .get((original % self.given.len().max(1) as u64) as usize)
        {
            None if self.is_sl => {
                let (module, case) = crate::sl::seeded(self.seed, original, &self.generator);
                (Some(module), case)
            }
            None if self.is_lively => (None, lively(self.seed, original, &self.generator, DRAWS)),
            None => (None, syncsmith_gen::seeded(self.seed, original, &self.generator)),
            Some(Given { case, input_types, module }) => {
                let Config { traces, instants, .. } = self.generator;
                let seed = Dice::new(self.seed, original).seed();
                let random = syncsmith_gen::random_inputs(
                    &case.program,
                    case.node,
                    input_types,
                    seed,
                    traces,
                    instants,
                );
                (
                    module.clone(),
                    Case { inputs: [&case.inputs[..], &random].concat(), ..case.clone() },
                )
            }
        };
        (module, if is_variant { variant(&case, self.seed, index) } else { case })
    }
}

/// A program that must behave as that of `case` does, on its inputs.
pub fn variant(case: &Case, seed: u64, index: u64) -> Case {
    let fails = |program: &Program| {
        let runs = Engine::Fast.run(program, case.node, &case.inputs, Settings::default());
        runs.map_or(true, |runs| runs.iter().any(|run| run.error.is_some()))
    };
    let mut dice = Dice::new(!seed, index);
    Case {
        program: syncsmith_passes::laws::variant(
            &case.program,
            &mut |count| dice.below(count),
            &fails,
        ),
        ..case.clone()
    }
}
