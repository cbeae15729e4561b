//! Where a campaign's programs come from. Each depends on the seed and its index alone.

use syncsmith_gen::{Config, Dice};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Case, Type};
use syncsmith_oracle::{Machine, Settings};

/// A program of the user's own.
pub struct Given {
    /// With the inputs that came with it, if any did.
    pub case: Case,
    pub input_types: Vec<Type>,
}

pub struct Programs {
    pub seed: u64,
    pub generator: Config,
    /// Taken in turn, in place of generated programs.
    pub given: Vec<Given>,
    /// How many variants follow each program.
    pub variants: u64,
}

impl Programs {
    pub fn case(&self, index: u64) -> Case {
        let (original, is_variant) =
            (index / (self.variants + 1), !index.is_multiple_of(self.variants + 1));
        let case = match self.given.get((original % self.given.len().max(1) as u64) as usize) {
            None => syncsmith_gen::seeded(self.seed, original, &self.generator),
            Some(Given { case, input_types }) => {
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
                Case { inputs: [&case.inputs[..], &random].concat(), ..case.clone() }
            }
        };
        if is_variant { variant(&case, self.seed, index) } else { case }
    }
}

/// A program that must behave as that of `case` does, on its inputs.
pub fn variant(case: &Case, seed: u64, index: u64) -> Case {
    let fails = |program: &Program| match Machine::new(program, case.node, Settings::default()) {
        Ok(mut machine) => case.inputs.iter().any(|inputs| machine.run(inputs).error.is_some()),
        Err(_) => true,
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
