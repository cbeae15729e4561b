//! One bug, one finding. A known bug is recognised without shrinking, and then avoided.

use std::collections::BTreeMap;

use syncsmith_lang::zls;
use syncsmith_reports::{Finding, Kind, Record, Status, file};

use super::round::Failing;
use crate::judge::Failure;
use crate::traits::Traits;

/// A bug is avoided once it has more hits than this, and one in so many programs.
const FREE_HITS: u64 = 3;
const ONE_HIT_IN: u64 = 600;

/// How a failure looks before it is shrunk.
#[derive(Clone, PartialEq)]
struct Look {
    kind: Kind,
    stage: usize,
    message: String,
    /// The flags that it was found to need.
    flags: Vec<String>,
}

impl Look {
    fn of(failure: &Failure, flags: &[String]) -> Self {
        Self {
            kind: failure.kind,
            stage: failure.stage(),
            message: failure.message.clone(),
            flags: flags.to_vec(),
        }
    }

    fn needs_only(&self, flags: &[String]) -> bool {
        self.flags.iter().all(|flag| flags.contains(flag))
    }
}

/// What a campaign has learnt of a bug.
struct Bug {
    /// What its shrunk examples and all its sure hits have in common.
    trigger: Traits,
    looks: Vec<Look>,
    /// How many failures were taken for it before they were shrunk.
    suspects: u64,
}

#[derive(Default)]
pub struct Triage {
    pub findings: Vec<Finding>,
    bugs: BTreeMap<String, Bug>,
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
            let look = Look {
                kind: signature.kind,
                stage,
                message: signature.message.clone(),
                flags: signature.flags.clone(),
            };
            let trigger = Traits::of(&zls::parse(&finding.shrunk.program).unwrap_or_default());
            self.bugs.insert(id.clone(), Bug { trigger, looks: vec![look], suspects: 0 });
        }
        self.findings.push(finding);
    }

    pub fn count_new(&self) -> usize {
        self.findings.iter().filter(|finding| finding.record.status == Status::New).count()
    }

    /// The finding that the failure most likely is. Its own message is proof, and else its trigger a sign.
    pub fn suspect(&self, Failing { failure, traits, .. }: &Failing) -> Option<usize> {
        self.findings.iter().position(|Finding { record, .. }| {
            self.bugs.get(&record.id).is_some_and(|bug| {
                bug.looks.iter().any(|look| {
                    (look.kind, look.stage, &look.message)
                        == (failure.kind, failure.stage(), &failure.message)
                        && ((!look.message.is_empty() && look.message == record.signature.message)
                            || (look.needs_only(&failure.trial.flags)
                                && bug.trigger.is_within(traits)))
                })
            })
        })
    }

    pub fn looks_new(&self, failing: &Failing) -> bool {
        self.suspect(failing).is_none()
    }

    /// Ever fewer suspects are shrunk: one may be smaller, or another bug after all.
    pub fn wants_example(&mut self, index: usize) -> bool {
        let record = &self.findings[index].record;
        let Some(bug) = self.bugs.get_mut(&record.id) else { return true };
        bug.suspects += 1;
        let is_due = bug.suspects.is_power_of_two() && bug.suspects.ilog2() % 2 == 0;
        match record.signature.message.is_empty() {
            true => is_due,
            false => {
                record.status == Status::New
                    && is_due
                    && (bug.suspects == 1 || !record.fully_shrunk)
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
            bug.trigger.keep_shared(&failing.traits);
            // The message is the same, so the flags that this hit lacks are not needed.
            for look in bug
                .looks
                .iter_mut()
                .filter(|look| !look.message.is_empty() && look.message == failing.failure.message)
            {
                look.flags.retain(|flag| failing.failure.trial.flags.contains(flag));
            }
        }
    }

    /// Files the shrunk example of a failure.
    pub fn add(&mut self, finding: Finding, failing: &Failing, shrunk: Traits) -> Change {
        // A flag may have been traded for another of its group, which says nothing of the first.
        let (needed, given) = (&finding.record.signature.flags, &failing.failure.trial.flags);
        let look = Look::of(
            &failing.failure,
            if needed.iter().all(|flag| given.contains(flag)) { needed } else { given },
        );
        let filed = file(&mut self.findings, finding);
        let mut bug = Bug { trigger: shrunk, looks: vec![look], suspects: 0 };
        bug.trigger.keep_shared(&failing.traits);
        let id = &self.findings[filed.index].record.id;
        for old in filed
            .replaced
            .iter()
            .map(|old| &old.id)
            .chain([id])
            .filter_map(|id| self.bugs.remove(id))
        {
            bug.trigger.keep_shared(&old.trigger);
            bug.suspects = bug.suspects.max(old.suspects);
            let others: Vec<_> =
                old.looks.into_iter().filter(|look| !bug.looks.contains(look)).collect();
            bug.looks.extend(others);
        }
        self.bugs.insert(id.clone(), bug);
        let folder = self.findings[filed.index].record.folder();
        let removed = filed.replaced.into_iter().filter(|old| old.folder() != folder).collect();
        Change { added: filed.is_added.then_some(filed.index), removed }
    }

    /// The bugs that have had more than their share of `programs`. None if there is none.
    pub fn avoided(&self, programs: u64) -> Option<impl Fn(&Traits, &[String]) -> bool + Sync> {
        let is_frequent = |record: &&Record| {
            record.hits > FREE_HITS + programs / ONE_HIT_IN
                && record.signature.kind != Kind::AcceptsInvalid
        };
        let records = self.findings.iter().map(|finding| &finding.record);
        let bugs: Vec<_> =
            records.filter(is_frequent).filter_map(|record| self.bugs.get(&record.id)).collect();
        (!bugs.is_empty()).then_some(move |traits: &Traits, flags: &[String]| {
            bugs.iter().any(|bug| {
                bug.looks.iter().any(|look| look.needs_only(flags)) && bug.trigger.is_within(traits)
            })
        })
    }
}
