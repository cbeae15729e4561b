//! Random programs that are valid by construction, with inputs for them.
//!
//! ```
//! use syncsmith_gen::Config;
//!
//! let case = syncsmith_gen::seeded(7, 0, &Config::default());
//! syncsmith_lang::check::check(&case.program)?;
//! assert_eq!(case, syncsmith_gen::seeded(7, 0, &Config::default()));
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```
//!
//! Nothing is generated and then filtered. Five rules make every program valid:
//!
//! - **Types.** An expression is built for a requested type.
//! - **Clocks.** An expression is built for a requested clock, from leaves on that clock or a
//!   faster one. A last step writes the `when`s that sample those.
//! - **Causality.** Each variable has a rank, and reads higher ranks only through a delay.
//! - **Initialisation.** `pre` appears only where a `->` covers its first instant.
//! - **Range.** Each expression has a bound on its magnitude, and is reduced before it can overflow.

mod automata;
mod blocks;
mod capability;
mod choices;
mod clocks;
mod config;
mod context;
mod control;
mod convert;
mod cycles;
mod data;
mod dice;
mod equations;
mod examples;
mod expressions;
mod flaws;
mod inputs;
mod iterators;
mod lacking;
mod mutate;
mod operators;
mod patterns;
mod profile;
mod program;
mod rare;
mod sizes;
mod structure;
mod twins;

use arbitrary::{Arbitrary, Unstructured};
use proptest::prelude::{Strategy, any};
use syncsmith_lang::Case;
use syncsmith_lang::clocks::{Fit, fit_clocks};

pub use capability::{Capability, Freedom};
pub use config::{Config, Feature};
pub use dice::Dice;
pub use flaws::Flaw;
pub use inputs::random_inputs;
pub use mutate::mutate;
pub use profile::departures;
pub use rare::{is_keyword_name, keyword_names};
pub use structure::Structure;

/// Turns any bytes, or none, into a valid program and inputs.
pub fn generate(bytes: &mut Unstructured<'_>, config: &Config) -> Case {
    let mut choices = choices::Choices::new(bytes);
    // Drawn first and expanded, so that the inputs stay rich when the program uses up the bytes.
    let input_seed = choices.seed();
    let (mut program, node, types) = context::Generator::new(choices, config).program();
    let close =
        if config.structures.is_empty() { |_: &mut _| {} } else { syncsmith_lang::data::close };
    close(&mut program);
    lacking::do_without(&mut program, &config.without_operators);
    if config.forbids(Feature::IfExpr) {
        // The branch that stays may have had its clock from the one that goes.
        fit_clocks(&mut program, Fit::Everything);
    }
    lacking::do_without_constructs(&mut program, config);
    // That may have changed the library too.
    close(&mut program);
    fit_clocks(&mut program, Fit::Everything);
    let mut inputs =
        random_inputs(&program, node, &types, input_seed, config.traces, config.instants);
    if config.long_traces {
        inputs.extend(inputs::long_trace(&program, node, &types, input_seed, config.instants));
    }
    Case { program, node, inputs }
}

/// Program number `index` of a campaign. It is the same on every machine.
pub fn seeded(seed: u64, index: u64, config: &Config) -> Case {
    let mut bytes = vec![0; config.bytes()];
    Dice::new(seed, index).fill(&mut bytes);
    generate(&mut Unstructured::new(&bytes), config)
}

/// Cases for proptest.
pub fn strategy(config: Config) -> impl Strategy<Value = Case> {
    proptest::collection::vec(any::<u8>(), 0..config.bytes())
        .prop_map(move |bytes| generate(&mut Unstructured::new(&bytes), &config))
}

/// A case of the default [`Config`] with long traces, as the argument of a libFuzzer target.
pub struct ArbitraryCase(pub Case);

impl<'a> Arbitrary<'a> for ArbitraryCase {
    fn arbitrary(bytes: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        Ok(Self(generate(bytes, &Config { long_traces: true, ..Config::default() })))
    }
}

impl std::fmt::Debug for ArbitraryCase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
