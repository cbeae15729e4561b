//! What shrinking costs in runs of the target, and how small it gets.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use syncsmith::{
    Config, Description, Execution, Fault, Job, Passes, Target, Unavailable, check_target, seeded,
};

/// A pass that is taken for a compiler with batches of this size, if there is one.
struct Counted<'c> {
    pass: &'c Passes<'c>,
    batch: Option<usize>,
    runs: AtomicUsize,
}

impl Target for Counted<'_> {
    fn describe(&self) -> Description {
        let mut own = self.pass.describe();
        (own.is_costly, own.batch) = (self.batch.is_some(), self.batch.unwrap_or(1));
        own
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        self.runs.fetch_add(1, Ordering::Relaxed);
        self.pass.run(job)
    }
}

/// The first failure of each seed, for each fault of a pass.
pub fn all(seeds: u64) {
    let faults = Fault::all().iter().filter_map(|fault| Some((fault.pass()?, *fault)));
    let passes: Vec<_> = faults.map(|(pass, fault)| Passes::each(&[pass], Some(fault))).collect();
    let hunts: Vec<_> =
        passes.iter().flat_map(|it| (1..=seeds).map(move |seed| (it, seed))).collect();
    let costs = |(pass, seed): (&Passes<'_>, u64)| {
        let mut cases = (0..).map(|index| seeded(seed, index, &Config::default()));
        let fails = |case: &_| check_target(case, pass).is_err_and(|it| it.shrunk().is_some());
        let case = cases.find(fails).expect("every planted fault can be found");
        [None, Some(1), Some(8)].map(|batch| {
            let target = Counted { pass, batch, runs: AtomicUsize::new(0) };
            let divergence = check_target(&case, &target).expect_err("it fails again");
            [target.runs.into_inner(), divergence.shrunk().expect("it was compared").lines()]
        })
    };
    let costs: Vec<_> = hunts.into_par_iter().map(costs).collect();
    println!("| Of {} failures | Runs, median | mean | Lines, median | mean |", costs.len());
    for (way, name) in
        ["each step in turn", "by chances", "by chances, in batches"].iter().enumerate()
    {
        let [runs, lines] = [0, 1].map(|column| {
            let mut all: Vec<_> = costs.iter().map(|row| row[way][column]).collect();
            all.sort_unstable();
            format!(
                "{} | {:.1}",
                all[all.len() / 2],
                all.iter().sum::<usize>() as f64 / all.len() as f64
            )
        });
        println!("| {name} | {runs} | {lines} |");
    }
}
