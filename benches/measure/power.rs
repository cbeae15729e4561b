//! How soon each planted fault is found, and what helps to find it.

use std::process::Command;
use std::time::Instant;

use rayon::prelude::*;
use syncsmith::lively::lively;
use syncsmith::{
    BuiltIn, Case, Config, Fault, Job, Outcome, Passes, Settings, Target, check_target, seeded,
};
use syncsmith_engine::{Circuit, Engine, Event};
use syncsmith_passes::compiler::Stage;
use syncsmith_reports::Store;

use super::{BINARY, geometric_mean, through};

const MAX_PROGRAMS: u64 = 50_000;

fn target(fault: Fault) -> Box<dyn Target> {
    match fault.pass() {
        Some(pass) => Box::new(Passes::each(&[pass], Some(fault))),
        None if fault.stage() == Some(Stage::C) => {
            Box::new(BuiltIn::through_c(Some(fault), through("cc")).expect("`cc` is installed"))
        }
        None => Box::new(BuiltIn::in_process(Some(fault))),
    }
}

/// The last stage shows a fault of any.
fn shows_fault(case: &Case, target: &dyn Target) -> bool {
    let runs = Engine::Fast
        .run(&case.program, case.node, &case.inputs, Settings::default())
        .expect("it is valid");
    match target.run(&Job::new(case, target.describe().stages.len() - 1)).expect("it runs").outcome
    {
        Outcome::Outputs(actual) => runs.iter().zip(actual).any(|(run, actual)| {
            actual.arranged_as(&run.outputs.names).as_ref() != Some(&run.outputs)
        }),
        outcome => outcome != Outcome::Unchanged,
    }
}

/// The programs and the seconds up to the first program that fails, and that program.
fn hunt(target: &dyn Target, program: impl Fn(u64) -> Case) -> (f64, f64, Case) {
    let start = Instant::now();
    let found = (0..MAX_PROGRAMS)
        .map(|index| (index, program(index)))
        .find(|(_, case)| shows_fault(case, target));
    let (index, case) = found.expect("every planted fault can be found");
    (index as f64 + 1.0, start.elapsed().as_secs_f64(), case)
}

fn median_and_worst(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [values[values.len() / 2], values[values.len() - 1]]
}

pub fn faults(seeds: u64) {
    println!(
        "| Fault | Programs, median | worst | Seconds, median | Lines, median | worst |\n| --- | --: | --: | --: | --: | --: |"
    );
    for &fault in Fault::all() {
        let target = &*target(fault);
        let one = |seed: u64| {
            let (programs, seconds, case) =
                hunt(target, |index| seeded(seed, index, &Config::default()));
            let divergence = check_target(&case, target).expect_err("the oracle confirms it");
            [programs, seconds, divergence.shrunk().expect("it was compared").lines() as f64]
        };
        let found: Vec<_> = (1..=seeds).into_par_iter().map(one).collect();
        let [programs, seconds, lines] =
            [0, 1, 2].map(|column| median_and_worst(found.iter().map(|row| row[column])));
        println!(
            "| `{fault}` | {} | {} | {:.3} | {} | {} |",
            programs[0], programs[1], seconds[0], lines[0], lines[1]
        );
    }
}

/// The programs up to a campaign's first finding. None if this build lacks the fault.
fn programs_to_find(binary: &str, fault: Fault, seed: u64) -> Option<f64> {
    let out = tempfile::tempdir().expect("there is a temporary folder");
    let options = format!(
        "fuzz --fault {fault} --seed {seed} --programs {MAX_PROGRAMS} --max-findings 1 --jobs 1 --out"
    );
    let ran = Command::new(binary).args(options.split(' ')).arg(out.path()).output();
    if ran.expect("it starts").status.code() == Some(2) {
        return None;
    }
    let report = Store::open(out.path()).report().expect("it has a report");
    // The smallest failure of a round is shrunk, so an earlier one may be in no finding.
    let waiting = report.failures.iter().map(|it| it.case.index);
    let first = report.findings.iter().map(|it| it.record.first_program).chain(waiting).min();
    Some(first.expect("the fault is found") as f64 + 1.0)
}

/// The *z* of a rank-sum test: above 2, `ours` are larger by more than chance explains.
fn rank_sum(ours: &[f64], theirs: &[f64]) -> f64 {
    let pairs = ours.iter().flat_map(|a| theirs.iter().map(move |b| a.total_cmp(b) as i32));
    let (m, n) = (ours.len() as f64, theirs.len() as f64);
    f64::from(pairs.sum::<i32>()) / (m * n * (m + n + 1.0) / 3.0).sqrt()
}

pub fn faults_against(seeds: u64, other: &str) {
    println!("| Fault | Programs, median | in the other build | z |\n| --- | --: | --: | --: |");
    for &fault in Fault::all() {
        let counts = |binary| -> Option<Vec<_>> {
            (1..=seeds).into_par_iter().map(|seed| programs_to_find(binary, fault, seed)).collect()
        };
        let Some(theirs) = counts(other) else {
            println!("| `{fault}` | | not there | |");
            continue;
        };
        let ours = counts(BINARY).expect("it has its own faults");
        let [own, other] = [&ours, &theirs].map(|all| median_and_worst(all.iter().copied())[0]);
        println!("| `{fault}` | {own} | {other} | {:.1} |", rank_sum(&ours, &theirs));
    }
}

/// Means over the seeds, since a median of a few programs is too coarse to compare.
pub fn feedback(seeds: u64) {
    println!(
        "| Chosen | Programs to a fault | Lines in those | Milliseconds |\n| --- | --: | --: | --: |"
    );
    let choices = [
        ("nothing", [0, 0]),
        ("inputs, best 3 of 12", [1, 4]),
        ("programs, best of 3", [3, 1]),
        ("both", [3, 4]),
    ];
    for (name, draws) in choices {
        let config = Config::default();
        let program = |seed, index| {
            if draws[0] == 0 {
                seeded(seed, index, &config)
            } else {
                lively(seed, index, &config, draws)
            }
        };
        let means = |&fault: &Fault| {
            let target = &*target(fault);
            let found: Vec<_> = (1..=seeds)
                .into_par_iter()
                .map(|seed| hunt(target, |index| program(seed, index)))
                .collect();
            [found.iter().map(|row| row.0).sum::<f64>(), found.iter().map(|row| row.1).sum()]
                .map(|sum| sum / seeds as f64)
        };
        let all: Vec<_> = Fault::all()
            .iter()
            .filter(|fault| fault.stage() != Some(Stage::C))
            .map(means)
            .collect();
        let [programs, seconds] =
            [0, 1].map(|column| geometric_mean(all.iter().map(|row| row[column])));
        let lines = (0..1000).map(|index| program(0, index).lines()).sum::<usize>() as f64 / 1000.0;
        println!("| {name} | {programs:.1} | {:.0} | {:.1} |", programs * lines, 1000.0 * seconds);
    }
}

pub fn events() {
    let kinds =
        [Event::BranchTaken, Event::TransitionFired, Event::StateResumed, Event::MemoryReset];
    let mut counts = [[0_u64; 2]; 4];
    for index in 0..10_000 {
        let case = seeded(1, index, &Config::default());
        let circuit =
            Circuit::with_events(&case.program, case.node, &case.inputs, Settings::default())
                .expect("it is valid");
        let traces: Vec<_> = case.inputs.iter().map(|inputs| circuit.events(inputs)).collect();
        for (place, (event, _)) in traces[0].iter().enumerate() {
            let own =
                &mut counts[kinds.iter().position(|kind| kind == event).expect("it is listed")];
            *own = [own[0] + 1, own[1] + u64::from(traces.iter().any(|trace| trace[place].1 > 0))];
        }
    }
    for (kind, [places, reached]) in kinds.iter().zip(counts) {
        println!("{kind:?}: at {}% of {places} places", 100 * reached / places);
    }
}
