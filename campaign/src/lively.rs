//! Chooses programs and inputs by what they do when they run.

use syncsmith_engine::Circuit;
use syncsmith_gen::{Config, seeded};
use syncsmith_lang::Case;
use syncsmith_oracle::Settings;

/// How many programs, and how many times as many traces, to choose from.
pub const DRAWS: [usize; 2] = [3, 4];

/// An event counts at its first and at its second instant: many bugs need a second visit.
const VISITS: u32 = 2;

/// Keeps the `count` traces that together cause the most events, and says how many those are.
fn keep_best_traces(case: &mut Case, count: usize) -> u32 {
    let Some(circuit) =
        Circuit::with_events(&case.program, case.node, &case.inputs, Settings::default())
    else {
        case.inputs.truncate(count);
        return 0;
    };
    let visits = |trace| {
        (
            circuit
                .events(&trace)
                .into_iter()
                .map(|(_, count)| count.min(VISITS))
                .collect::<Vec<_>>(),
            trace,
        )
    };
    let mut candidates: Vec<_> = std::mem::take(&mut case.inputs).into_iter().map(visits).collect();
    let mut covered = vec![0; candidates.first().map_or(0, |(visits, _)| visits.len())];
    while case.inputs.len() < count && !candidates.is_empty() {
        let worth = |visits: &[u32]| {
            let new: u32 =
                visits.iter().zip(&covered).map(|(own, known)| own.saturating_sub(*known)).sum();
            (new, visits.iter().sum::<u32>())
        };
        let best = (0..candidates.len())
            .rev()
            .max_by_key(|&index| worth(&candidates[index].0))
            .unwrap_or(0);
        let (visits, trace) = candidates.remove(best);
        covered.iter_mut().zip(visits).for_each(|(known, own)| *known = own.max(*known));
        case.inputs.push(trace);
    }
    covered.iter().sum()
}

/// The best of `programs` programs for its size, each with the best of `traces` times as many traces.
pub fn lively(seed: u64, index: u64, config: &Config, [programs, traces]: [usize; 2]) -> Case {
    let mut wider = config.clone();
    wider.traces *= traces;
    let candidate = |draw: usize| {
        let mut case = seeded(seed ^ (draw as u64) << 48, index, &wider);
        let events = keep_best_traces(&mut case, config.traces);
        (1000 * events as usize / (case.lines() + 10), case)
    };
    (0..programs.max(1))
        .rev()
        .map(candidate)
        .max_by_key(|(score, _)| *score)
        .map(|(_, case)| case)
        .expect("there is one draw")
}
