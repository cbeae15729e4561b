//! How soon each planted fault is found, and how small it shrinks.
//!
//! `cargo bench --bench faults [-- SEEDS]` prints a Markdown table.

use rayon::prelude::*;
use syncsmith::{BuiltIn, Config, Fault, Passes, Target, check_target, seeded};
use syncsmith_adapters::{CommandLine, Toolchain, process::Limits};
use syncsmith_passes::compiler::Stage;

const MAX_PROGRAMS: u64 = 20_000;

/// The programs up to the first that fails, and the lines that it shrinks to.
fn hunt(fault: Fault, seed: u64) -> Option<(u64, usize)> {
    let target: Box<dyn Target> = match fault.pass() {
        Some(pass) => Box::new(Passes::each(&[pass], Some(fault))),
        None if fault.stage() == Some(Stage::C) => {
            let (compiler, limits) = (CommandLine::new("cc"), Limits::default());
            let toolchain = Toolchain { compiler, sanitizes: false, limits };
            Box::new(BuiltIn::through_c(Some(fault), toolchain).expect("`cc` is installed"))
        }
        None => Box::new(BuiltIn::in_process(Some(fault))),
    };
    (0..MAX_PROGRAMS).find_map(|index| {
        let divergence = check_target(&seeded(seed, index, &Config::default()), &*target).err()?;
        Some((index + 1, divergence.shrunk()?.lines()))
    })
}

fn median_and_worst<T: Ord + std::fmt::Display>(mut values: Vec<T>) -> String {
    values.sort();
    format!("{} | {}", values[values.len() / 2], values[values.len() - 1])
}

fn main() {
    let seeds: u64 = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(5).max(1);
    println!(
        "| Fault | Programs, median | worst | Lines, median | worst |\n| --- | --: | --: | --: | --: |"
    );
    for &fault in Fault::all() {
        let found: Option<(Vec<_>, Vec<_>)> =
            (1..=seeds).into_par_iter().map(|seed| hunt(fault, seed)).collect();
        match found {
            Some((programs, lines)) => println!(
                "| `{fault}` | {} | {} |",
                median_and_worst(programs),
                median_and_worst(lines)
            ),
            None => println!("| `{fault}` | missed in {MAX_PROGRAMS} | | | |"),
        }
    }
}
