//! What became of one program, and how the summary counts it.

use std::collections::BTreeMap;
use std::time::Duration;

use syncsmith_reports::{Origin, Recorded};
use syncsmith_triage::Nestings;

use super::{Book, Witness};
use crate::classify::Failing;

/// The position of a finding, and one of its patterns in words.
type Avoided = (usize, String);

#[derive(Default)]
pub enum Steering {
    #[default]
    Untouched,
    /// With the nestings that the program lost.
    Respelt(Vec<Avoided>, Nestings),
    LeftOut(Avoided),
}

#[derive(Default)]
pub struct Tested {
    pub position: u64,
    pub index: u64,
    pub steering: Steering,
    pub is_control: bool,
    /// None if the outputs were compared.
    pub not_compared: Option<String>,
    /// Its outputs were compared, and are wrong.
    pub differs: bool,
    pub is_whole: bool,
    pub varies: bool,
    pub is_unchanged: bool,
    pub is_proved: bool,
    pub had_invalid_twin: bool,
    pub nestings: Nestings,
    /// Those that it really ran with.
    pub flags: Vec<String>,
    /// Those that it was also compiled without, each with whether that changed the code.
    pub effects: Vec<(String, bool)>,
    /// What the target took, if it ran the program alone and agreed.
    pub time: Option<Duration>,
    /// To be recorded, if there is still room.
    pub outcomes: Vec<Recorded>,
    /// Of the program, of its batch, or of its invalid twin.
    pub failed: Option<Box<Failing>>,
    /// Only if the run steers, and the outcome is the unsteered program's own.
    pub witness: Option<Witness>,
}

impl Tested {
    /// Wrong outputs do not, since they show whose they are.
    pub fn would_spoil_batch(&self) -> bool {
        self.not_compared.is_some()
    }
}

fn add(table: &mut BTreeMap<String, BTreeMap<String, u64>>, outer: &str, inner: &str, count: u64) {
    *table.entry(outer.to_owned()).or_default().entry(inner.to_owned()).or_default() += count;
}

impl Book {
    /// Stores their failures too.
    pub fn count(&mut self, all: Vec<Tested>) {
        let (mut compared, mut lost) = (Vec::new(), Vec::new());
        for tested in all {
            let place = (self.summary.seed, tested.index);
            match tested.failed {
                Some(it) => self.add_failure(Origin::Search, place, *it, None, tested.witness),
                None => self.witnesses.add(tested.witness, None),
            }
            let summary = &mut self.summary;
            summary.progress.mark(tested.position);
            let row = |(index, needs): Avoided, respelt, left_out| {
                let finding = self.known[index].finding.record.id.clone();
                syncsmith_reports::Steering {
                    finding,
                    needs,
                    respelt,
                    left_out,
                    failed: 0,
                    passed: 0,
                }
            };
            match tested.steering {
                Steering::Untouched => {}
                Steering::Respelt(patterns, nestings) => {
                    summary.respelt += 1;
                    patterns
                        .into_iter()
                        .for_each(|pattern| summary.add_steering(row(pattern, 1, 0)));
                    lost.push(nestings);
                }
                Steering::LeftOut(pattern) => {
                    summary.steered_around += 1;
                    summary.add_steering(row(pattern, 0, 1));
                    lost.push(tested.nestings);
                    continue;
                }
            }
            summary.programs += 1;
            summary.proved += u64::from(tested.is_proved);
            summary.varying += u64::from(tested.varies);
            summary.unchanged += u64::from(tested.is_unchanged);
            summary.invalid_programs += u64::from(tested.had_invalid_twin);
            tested.flags.into_iter().for_each(|flag| *summary.flags.entry(flag).or_default() += 1);
            for (flag, has_changed) in tested.effects {
                let effect = summary.flag_effects.entry(flag).or_default();
                *(if has_changed { &mut effect.changed } else { &mut effect.unchanged }) += 1;
            }
            tested.outcomes.into_iter().for_each(|outcome| self.outcomes.add(outcome));
            match tested.not_compared {
                Some(reason) => *summary.not_compared.entry(reason).or_default() += 1,
                None => {
                    summary.compared += 1;
                    summary.differed += u64::from(tested.differs);
                    summary.fully_compared += u64::from(tested.is_whole);
                    compared.push(tested.nestings);
                }
            }
        }
        let summary = &mut self.summary;
        for (outer, inner, count) in Nestings::tally(compared.into_iter()) {
            match outer {
                Some(outer) => add(&mut summary.nestings, outer, inner, count),
                None => *summary.constructs.entry(inner.to_owned()).or_default() += count,
            }
        }
        for (outer, inner, count) in Nestings::tally(lost.into_iter()) {
            outer
                .into_iter()
                .for_each(|outer| add(&mut summary.lost_nestings, outer, inner, count));
        }
    }
}
