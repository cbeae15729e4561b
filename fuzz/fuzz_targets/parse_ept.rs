//! Any text is read as Heptagon and checked, or refused with a message. What passes prints as `.zls`
//! and reads back.
#![no_main]

use syncsmith::lang::{check::check, lustre::Reader, zls};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let read = Reader::heptagon().read(text).map(|reading| reading.program);
    match read.and_then(|program| check(&program).map(|_| program)) {
        Err(error) => assert!(error.render("fuzzed.ept", text).contains("fuzzed.ept:")),
        Ok(mut program) => {
            syncsmith_fuzz::every_command(&program);
            program.respell(&zls::legal_name);
            let printed = program.to_string();
            let again = zls::parse(&printed).and_then(|program| check(&program).map(drop));
            assert!(again.is_ok(), "{text}\nprints as\n{printed}\n{again:?}");
        }
    }
});
