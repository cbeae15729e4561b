//! The fast engine gives what the oracle gives, also on programs that meet errors.
#![no_main]

use syncsmith::ArbitraryCase;

libfuzzer_sys::fuzz_target!(|input: (u8, ArbitraryCase)| {
    if let Err(difference) = syncsmith::engines::compare_mutated(input.1.0, input.0) {
        panic!("{difference}");
    }
});
