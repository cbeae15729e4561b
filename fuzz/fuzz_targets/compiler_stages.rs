//! Every stage of the built-in compiler, up to C, keeps the output streams.
//!
//! To see a failure, plant a fault: `cargo fuzz run compiler_stages -- --fault=reset-after-step`.
#![no_main]

use std::sync::LazyLock;

use syncsmith::{ArbitraryCase, BuiltIn, check_target};

static COMPILER: LazyLock<BuiltIn> = LazyLock::new(|| BuiltIn::in_process(syncsmith_fuzz::fault()));

libfuzzer_sys::fuzz_target!(|case: ArbitraryCase| {
    if let Err(divergence) = check_target(&case.0, &*COMPILER) {
        panic!("{divergence}");
    }
});
