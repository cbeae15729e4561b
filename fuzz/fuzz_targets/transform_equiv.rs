//! Every built-in pass keeps the output streams. Put your own pass in with `syncsmith::check_pass`.
//!
//! To see a failure, plant a fault: `cargo fuzz run transform_equiv -- --fault=history-lost`.
#![no_main]

use std::sync::LazyLock;

use syncsmith::{ArbitraryCase, Pass, Passes, check_target};

static PASSES: LazyLock<Passes> =
    LazyLock::new(|| Passes::each(Pass::all(), syncsmith_fuzz::fault()));

libfuzzer_sys::fuzz_target!(|case: ArbitraryCase| {
    if let Err(divergence) = check_target(&case.0, &*PASSES) {
        panic!("{divergence}");
    }
});
