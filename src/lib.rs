//!
//! For a whole compiler, implement [`Target`]. [`check_target`] then checks one program, and a
//! [`Campaign`] runs as `syncsmith fuzz` does.

mod campaign;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli {
    pub fn main() -> std::process::ExitCode {
        syncsmith_cli::main()
    }
}
#[doc(hidden)]
pub mod engines;
mod harness;
pub mod sl;

#[doc(hidden)]
pub mod lively {
    pub use syncsmith_campaign::lively::{DRAWS, lively};
}

pub use campaign::{Campaign, CampaignError, Finding, Results, Verdict};
pub use harness::{Divergence, check_pass, check_target, fuzz_pass, proptest_pass};
pub use syncsmith_adapters::process::Limits;
pub use syncsmith_adapters::{
    BuiltIn, CommandLine, Description, Execution, Job, Outcome, Passes, Target, Toolchain,
    Unavailable,
};
pub use syncsmith_campaign::variant;
pub use syncsmith_engine::Engine;
pub use syncsmith_gen::{
    ArbitraryCase, Config, Dice, Feature, Flaw, Structure, generate, seeded, strategy,
};
pub use syncsmith_lang::data::expanded;
pub use syncsmith_lang::{self as lang, Case};
pub use syncsmith_oracle::{Conditional, Run, RunError, Settings};
pub use syncsmith_passes::compiler::Stage;
pub use syncsmith_passes::{Fault, Pass};
pub use syncsmith_reports::{Kind, Status};
