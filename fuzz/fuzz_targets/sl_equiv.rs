//! Any text is read as SL or refused, and the engines agree on what is read and what is generated.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(difference) = syncsmith::sl::compare_engines(bytes) {
        panic!("{difference}");
    }
});
