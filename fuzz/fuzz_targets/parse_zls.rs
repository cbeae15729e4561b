//! Any text is read and checked, or refused with a message. What is read prints and reads back.
#![no_main]

use syncsmith::lang::{check::check, zls};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let checked = zls::parse(text).and_then(|program| {
        let printed = program.to_string();
        assert!(zls::parse(&printed).as_ref() == Ok(&program), "{text}\nprints as\n{printed}");
        check(&program).map(|_| syncsmith_fuzz::every_command(&program))
    });
    if let Err(error) = checked {
        assert!(error.render("fuzzed.zls", text).contains("fuzzed.zls:"));
    }
});
