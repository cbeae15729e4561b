//! Long runs in which nothing may be found.

use rayon::prelude::*;
use syncsmith::{BuiltIn, Config, check_target, seeded};

/// Stops before C unless a C compiler is named.
pub fn clocked(programs: u64, cc: Option<&str>) {
    let target = cc.map_or(BuiltIn::in_process(None), |cc| {
        BuiltIn::through_c(None, super::through(cc)).expect("it is installed")
    });
    let cases = (0..).map(|index| (index, seeded(1, index, &Config::default())));
    let clocked = cases.filter(|(_, case)| case.program.has_clocks()).take(programs as usize);
    let failures = clocked.par_bridge().filter_map(|(index, case)| {
        check_target(&case, &target).err().map(|error| println!("Program {index}: {error}"))
    });
    let failed = failures.count() as u64;
    println!("{} of {programs} clocked programs agreed at every stage.", programs - failed);
    assert_eq!(failed, 0);
}
