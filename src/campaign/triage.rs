//! One bug, one finding. A known bug is recognised without shrinking, and then avoided.

use std::collections::{BTreeMap, VecDeque};

use syncsmith_lang::zls;
use syncsmith_reports::{Finding, Kind, Record, Status, file};

use super::round::Failing;
use super::rule::{Rule, Sample};
use super::trigger::Trigger;
use crate::signature::UNESCAPED_NAME;
use crate::symptoms::is_symptom;
use crate::traits::Traits;

/// A bug is avoided while it has more hits than one in so many programs. A new one has a few more.
const FREE_HITS: u64 = 2;
const ONE_HIT_IN: u64 = 2000;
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
    /// How many at the end of those have outlived their turn.
    exceptions: usize,
    /// How many of them came after the triggers were all learnt.
    unlearnt: usize,
}

/// What [`Triage::add`] leaves to be done on disk.
pub struct Change {
    pub written: Option<usize>,
    pub removed: Vec<Record>,
}

impl Triage {
    /// A finding of an earlier run, or of an earlier part of this one.
    pub fn adopt(&mut self, finding: Finding, stages: &[String]) {
        let Record { id, signature, status, triggers, .. } = &finding.record;
        if *status != Status::Fixed {
            let stage = stages.iter().position(|stage| *stage == signature.stage).unwrap_or(0);
            let mut bug = Bug {
                looks: vec![(signature.kind, stage, signature.message.clone())],
                trigger: Trigger::inheriting(triggers),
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

    pub fn knows_hang(&self) -> bool {
        self.bugs.values().flat_map(|bug| &bug.looks).any(|(kind, ..)| *kind == Kind::Hang)
    }

    pub fn add_agreed(&mut self, samples: impl Iterator<Item = Sample>) {
        for sample in samples {
            self.bugs.values_mut().for_each(|bug| bug.trigger.add_agreed(&sample));
            self.agreed.push_front(sample);
            self.forget_oldest();
            self.unlearnt += 1;
        }
    }

    /// Few programs that have a trigger are tested, so those that agreed all the same are kept longest.
    fn forget_oldest(&mut self) {
        if self.agreed.len() <= MAX_AGREED {
            return;
        }
        let oldest = MAX_AGREED - self.exceptions;
        let is_exception = self.bugs.values().any(|bug| bug.trigger.matches(&self.agreed[oldest]));
        match is_exception {
            true if self.exceptions < MAX_AGREED / 2 => {
                self.exceptions += 1;
                self.agreed.remove(oldest - 1);
            }
            true => _ = self.agreed.pop_back(),
            false => _ = self.agreed.remove(oldest),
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
        let first = |test: &dyn Fn(&Record, &Bug) -> bool| {
            self.findings.iter().position(|Finding { record, .. }| {
                self.bugs.get(&record.id).is_some_and(|bug| test(record, bug))
            })
        };
        let is_proved = |record: &Record, bug: &Bug| {
            bug.looks.contains(&look)
                && bug.trigger.has_flags_of_example(&failing.sample)
                && !look.2.is_empty()
                && record.signature.says(&look.2)
        };
        let is_foreseen = |record: &Record, bug: &Bug| {
            // Each name that clashes has a message of its own.
            let is_name = (record.signature.kind, &*record.signature.message)
                == (look.0, UNESCAPED_NAME)
                && look.0 == Kind::InvalidCode;
            (is_name || bug.looks.contains(&look)) && bug.trigger.matches(&failing.sample)
        };
        // A hang costs too much to shrink each time.
        let hangs_too = |_: &Record, bug: &Bug| look.0 == Kind::Hang && bug.looks.contains(&look);
        first(&is_proved).or_else(|| first(&is_foreseen)).or_else(|| first(&hangs_too))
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
        let is_seldom = count.is_power_of_two() && count.ilog2() % 2 == 1;
        match is_unforeseen {
            _ if record.signature.kind == Kind::Hang => is_seldom && count > 2,
            true => count > 1 && (count.is_power_of_two() || (count < 16 && count % 2 == 0)),
            false => is_seldom && (record.signature.message.is_empty() || !record.fully_shrunk),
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
    pub fn add(
        &mut self,
        finding: Finding,
        failing: &Failing,
        shrunk: &Traits,
        groups: &[Vec<String>],
    ) -> Change {
        // A flag may have been traded for another of its group.
        let (needed, mut flags) = (&finding.record.signature.flags, failing.sample.flags.clone());
        flags.retain(|given| {
            groups.iter().any(|group| {
                group.contains(given) && needed.iter().any(|flag| group.contains(flag))
            })
        });
        let mut bug = Bug { looks: vec![look(failing)], is_stale: true, ..Bug::default() };
        bug.trigger.add_example(shrunk, flags, &failing.sample.traits);
        bug.trigger.add_hit(failing.sample.clone());
        let filed = file(&mut self.findings, finding, is_symptom);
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
        Change { written: filed.is_changed.then_some(filed.index), removed }
    }

    /// The rules of earlier runs, and those of the bugs that have had more than their share of `programs`.
    pub fn avoided(&self, programs: u64) -> Vec<&Rule> {
        let mut rules = Vec::new();
        for Finding { record, .. } in &self.findings {
            let Some(Bug { trigger, .. }) = self.bugs.get(&record.id) else { continue };
            rules.extend(trigger.inherited());
            if is_avoidable(record, programs / ONE_HIT_IN) {
                rules.extend(trigger.learnt());
            }
        }
        rules
    }

    /// Puts into the findings what a later run needs to avoid them from its start.
    pub fn store_triggers(&mut self) {
        for Finding { record, .. } in &mut self.findings {
            let trigger = self.bugs.get(&record.id).map(|bug| &bug.trigger);
            record.triggers = trigger.map_or(Vec::new(), |own| own.stored(is_avoidable(record, 0)));
        }
    }
}

fn is_avoidable(record: &Record, allowed_hits: u64) -> bool {
    let free = if record.status == Status::New { FREE_HITS } else { 0 };
    record.hits > free + allowed_hits && record.signature.kind != Kind::AcceptsInvalid
}
