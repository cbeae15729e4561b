//! Any text is read as Lustre and checked, or refused with a message. What passes prints and reads back.
#![no_main]

use syncsmith::lang::{check::check, lustre};

libfuzzer_sys::fuzz_target!(|text: &str| {
    match lustre::parse(text).and_then(|program| check(&program).map(|_| program)) {
        Err(error) => assert!(error.render("fuzzed.lus", text).contains("fuzzed.lus:")),
        Ok(program) => {
            syncsmith_fuzz::every_command(&program);
            if let Ok((printed, _)) = lustre::write(&program, &lustre::Standard) {
                let again = lustre::parse(&printed).and_then(|program| check(&program).map(drop));
                assert!(again.is_ok(), "{text}\nprints as\n{printed}\n{again:?}");
            }
        }
    }
});
