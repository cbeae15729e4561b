//! A program with structured data is valid and reads back, and a pass keeps the streams of its expansion.
#![no_main]

use libfuzzer_sys::arbitrary::Unstructured;
use syncsmith::lang::{check::check, zls};
use syncsmith::{Config, Pass, Structure, check_pass, generate};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut config = Config::default();
    config.structures = Structure::all().to_vec();
    let case = generate(&mut Unstructured::new(bytes), &config);
    let text = case.program.to_string();
    check(&case.program).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(zls::parse(&text).map(|again| again.to_string()), Ok(text));
    check_pass(&case, |program| Pass::Normalise.apply(program, None)).unwrap();
});
