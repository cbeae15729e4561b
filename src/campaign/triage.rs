//! One bug, one finding. A known bug is recognised without shrinking, and then avoided.

use std::collections::{BTreeMap, VecDeque};

use syncsmith_lang::zls;
use syncsmith_reports::{Finding, Kind, Record, Status, file};

use super::round::Failing;
use super::trigger::{Sample, Trigger};
use crate::traits::Traits;

/// A bug is avoided once it has more hits than this, and one in so many programs.
const FREE_HITS: u64 = 2;
const ONE_HIT_IN: u64 = 600;
/// How many programs that agreed are kept, to tell triggers from.
pub const MAX_AGREED: usize = 400;

/// The kind, the stage and the message of a failure before it is shrunk.
type Look = (Kind, usize, String);

fn look(Failing { failure, .. }: &Failing) -> Look {
    (failure.kind, failure.stage(), failure.message.clone())
}

/// What a campaign has learnt of a bug.
#[derive(Default)]
struct Bug {
    trigger: Trigger,
    looks: Vec<Look>,
    /// How many failures were taken for it before they were shrunk, with its trigger and without.
    suspects: [u64; 2],
    is_stale: bool,
}

#[derive(Default)]
pub struct Triage {
    pub findings: Vec<Finding>,
    bugs: BTreeMap<String, Bug>,
    agreed: VecDeque<Sample>,
    /// How many of them came after the triggers were all learnt.
    unlearnt: usize,
}

/// What [`Triage::add`] leaves to be done on disk.
pub struct Change {
    pub added: Option<usize>,
    pub removed: Vec<Record>,
}

impl Triage {
    /// A finding of an earlier run, or of an earlier part of this one.
    pub fn adopt(&mut self, finding: Finding, stages: &[String]) {
        let Record { id, signature, status, .. } = &finding.record;
        if *status != Status::Fixed {
            let stage = stages.iter().position(|stage| *stage == signature.stage).unwrap_or(0);
            let mut bug = Bug {
                looks: vec![(signature.kind, stage, signature.message.clone())],
                is_stale: true,
                ..Bug::default()
            };
            let [shrunk, original] = [&finding.shrunk.program, &finding.original_program]
                .map(|text| Traits::of(&zls::parse(text).unwrap_or_default()));
            let module = finding
                .shrunk
                .sl
                .as_deref()
                .and_then(|text| syncsmith_sl::parse(text).ok())
                .map(|program| Traits::of_sl(&program));
            let (shrunk, original) =
                module.map_or((shrunk, original), |traits| (traits.clone(), traits));
            bug.trigger.add_example(&shrunk, signature.flags.clone(), &original);
            self.bugs.insert(id.clone(), bug);
        }
        self.findings.push(finding);
    }

    pub fn count_new(&self) -> usize {
        self.findings.iter().filter(|finding| finding.record.status == Status::New).count()
    }

    pub fn add_agreed(&mut self, samples: impl Iterator<Item = Sample>) {
        for sample in samples {
            self.agreed.truncate(MAX_AGREED - 1);
            self.agreed.push_front(sample);
            self.unlearnt += 1;
        }
    }

    /// Brings the triggers up to date with the latest hits.
    pub fn learn(&mut self) {
        let is_due = 2 * self.unlearnt >= self.agreed.len().max(1);
        for bug in self.bugs.values_mut().filter(|bug| bug.is_stale || is_due) {
            bug.trigger.learn(&self.agreed);
            bug.is_stale = false;
        }
        self.unlearnt *= usize::from(!is_due);
    }

    /// The finding that the failure most likely is. Its own message is proof, and else its trigger a sign.
    pub fn suspect(&self, failing: &Failing) -> Option<usize> {
        let look = look(failing);
        self.findings.iter().position(|Finding { record, .. }| {
            let is_proof = !look.2.is_empty() && look.2 == record.signature.message;
            self.bugs.get(&record.id).is_some_and(|bug| {
                bug.looks.contains(&look) && (is_proof || bug.trigger.matches(&failing.sample))
            })
        })
    }

    pub fn looks_new(&self, failing: &Failing) -> bool {
        self.suspect(failing).is_none()
    }

    /// Ever fewer suspects are shrunk. One without the trigger teaches another way to set the bug
    /// off, and one without a message may be another bug after all.
    pub fn wants_example(&mut self, index: usize, failing: &Failing) -> bool {
        let record = &self.findings[index].record;
        let Some(bug) = self.bugs.get_mut(&record.id) else { return true };
        let is_unforeseen = !bug.trigger.matches(&failing.sample);
        bug.suspects[usize::from(is_unforeseen)] += 1;
        let count = bug.suspects[usize::from(is_unforeseen)];
        match is_unforeseen {
            true => count > 1 && (count.is_power_of_two() || (count < 16 && count % 2 == 0)),
            false => {
                (record.signature.message.is_empty() || !record.fully_shrunk)
                    && count.is_power_of_two()
                    && count.ilog2() % 2 == 1
            }
        }
    }

    pub fn count_hit(&mut self, index: usize, failing: &Failing) {
        let record = &mut self.findings[index].record;
        record.hits += 1;
        if record.status == Status::New {
            record.first_program = record.first_program.min(failing.index);
        }
        if let Some(bug) = self.bugs.get_mut(&record.id) {
            bug.trigger.add_hit(failing.sample.clone());
            bug.is_stale = true;
        }
    }

    /// Files the shrunk example of a failure.
    pub fn add(&mut self, finding: Finding, failing: &Failing, shrunk: &Traits) -> Change {
        // A flag may have been traded for another of its group, which says nothing of the first.
        let (needed, given) = (&finding.record.signature.flags, &failing.sample.flags);
        let flags = if needed.iter().all(|flag| given.contains(flag)) { needed } else { given };
        let mut bug = Bug { looks: vec![look(failing)], is_stale: true, ..Bug::default() };
        bug.trigger.add_example(shrunk, flags.clone(), &failing.sample.traits);
        bug.trigger.add_hit(failing.sample.clone());
        let filed = file(&mut self.findings, finding);
        let kept = &self.findings[filed.index].record;
        for old in
            filed.replaced.iter().chain([kept]).filter_map(|record| self.bugs.remove(&record.id))
        {
            bug.trigger.absorb(old.trigger);
            bug.suspects = bug.suspects.max(old.suspects);
            bug.looks.extend(old.looks.into_iter().filter(|own| *own != look(failing)));
        }
        self.bugs.insert(kept.id.clone(), bug);
        let removed =
            filed.replaced.into_iter().filter(|old| old.folder() != kept.folder()).collect();
        Change { added: filed.is_added.then_some(filed.index), removed }
    }

    /// The triggers of the bugs that have had more than their share of `programs`.
    pub fn avoided(&self, programs: u64) -> Vec<&Trigger> {
        let is_frequent = |record: &&Record| {
            record.hits > FREE_HITS + programs / ONE_HIT_IN
                && record.signature.kind != Kind::AcceptsInvalid
        };
        let records = self.findings.iter().map(|finding| &finding.record);
        records
            .filter(is_frequent)
            .filter_map(|record| Some(&self.bugs.get(&record.id)?.trigger))
            .collect()
    }
}
