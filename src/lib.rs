//! A differential tester for compilers of synchronous languages.
//!
//! This library is what a compiler's own test suite needs. [`check_pass`] runs a program before
//! and after a pass, and on a divergence gives back a few lines that show it:
//!
//! ```
//! use syncsmith::{Config, Pass, check_pass, seeded};
//!
//! for index in 0..20 {
//!     let case = seeded(1, index, &Config::default());
//!     check_pass(&case, |program| Pass::Normalise.apply(program, None))?;
//! }
//! # Ok::<(), syncsmith::Divergence>(())
//! ```

mod campaign;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod engines;
mod harness;
mod invalid;
mod judge;
#[doc(hidden)]
pub mod lively;
mod message;
mod minimise;
mod nestings;
mod pace;
mod proof;
mod replay;
mod signature;
mod simplest;
#[doc(hidden)]
pub mod sl;
mod symptoms;
mod traits;

pub use campaign::variant;
pub use harness::{Divergence, check_pass, check_target, fuzz_pass, proptest_pass};
pub use syncsmith_adapters::{
    BuiltIn, Description, Execution, Job, Outcome, Passes, Target, Unavailable,
};
pub use syncsmith_gen::{ArbitraryCase, Config, Feature, seeded, strategy};
pub use syncsmith_lang::{self as lang, Case};
pub use syncsmith_oracle::Settings;
pub use syncsmith_passes::{Fault, Pass};
