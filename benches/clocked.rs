//! Runs the compiler on generated programs that have clocks, and on no others.
//!
//! `cargo bench --bench clocked -- PROGRAMS [CC]` stops before C unless a C compiler is named.

use rayon::prelude::*;
use syncsmith::{BuiltIn, Config, check_target, seeded};
use syncsmith_adapters::{CommandLine, Toolchain, process::Limits};

const SEED: u64 = 1;

fn main() {
    let mut words = std::env::args().skip(1).filter(|word| word != "--bench");
    let programs = words.next().map_or(1000, |word| word.parse().expect("a number of programs"));
    let target = words.next().map_or(BuiltIn::in_process(None), |name| {
        let (compiler, limits) = (CommandLine::new(&name), Limits::default());
        BuiltIn::through_c(None, Toolchain { compiler, sanitizes: false, limits })
            .unwrap_or_else(|error| panic!("{error}"))
    });
    let cases = (0..).map(|index| (index, seeded(SEED, index, &Config::default())));
    let clocked = cases.filter(|(_, case)| case.program.has_clocks()).take(programs);
    let failures = clocked.par_bridge().filter_map(|(index, case)| {
        check_target(&case, &target).err().map(|error| println!("Program {index}: {error}"))
    });
    let failed = failures.count();
    println!("{} of {programs} clocked programs agreed at every stage.", programs - failed);
    assert_eq!(failed, 0);
}
