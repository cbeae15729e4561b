//! What becomes of each of many programs, in as few runs of the target as their failures allow.
//!
//! Wrong outputs show whose they are. Any other failure *spoils* a run: then the member that the
//! message points at runs alone, or else the batch is halved.

use syncsmith_adapters::{Execution, Outcome, Unavailable};
use syncsmith_lang::{Case, Trace, Value};
use syncsmith_triage::{Kind, Symptom};

use super::blame::suspect;
use super::join::{Joined, Member, can_join, join};
use crate::comparison::{Wrong, wrong_traces};
use crate::judge::Expected;
use crate::trial::Standing;
use crate::{Failure, Judge, Purpose, Subject, Trial, Verdict};

/// A batch may take as long as one program may, and as long again for so many members.
const MEMBERS_IN_TIME_LIMIT: usize = 8;

/// What the joint runs say of one member.
pub enum Share {
    Agrees,
    /// It has wrong outputs as a part of the whole. It may have none alone.
    Wrong(Box<Failure>),
    /// Only a run of its own can tell.
    Unknown,
}

/// What the caller makes of a share.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    GoOn,
    /// It ran alone, and would spoil any batch.
    Spoils,
    Stop,
}

impl Next {
    pub fn after(verdict: &Verdict) -> Self {
        match verdict {
            Verdict::Agreed { unused_flags, .. } if unused_flags.is_empty() => Self::GoOn,
            Verdict::Failed(failure) if failure.symptom.kind == Kind::Mismatch => Self::GoOn,
            _ => Self::Spoils,
        }
    }
}

/// A program, its number for the caller, and how likely it is to spoil a batch against the others.
pub type Entry<'e> = (&'e Expected<'e>, usize, u32);

enum Joint {
    Shares(Vec<Share>),
    /// With the position of the member that the target seems to blame.
    Spoilt(Option<usize>),
    Astray,
}

/// A joint run that failed, with the numbers of its members and of those that it got wrong.
pub struct FailedBatch {
    pub case: Case,
    pub failure: Box<Failure>,
    pub members: Vec<usize>,
    pub wrong: Vec<usize>,
}

pub struct Sieve<'s> {
    pub judge: &'s Judge<'s>,
    pub trial: &'s Trial,
    /// With this, it stops at a run that fails in another way, unless that points at a member.
    pub sought: Option<&'s Symptom>,
    pub visit: &'s mut dyn FnMut(usize, Share) -> Result<Next, Unavailable>,
    /// A part of a batch comes after the whole.
    pub failed: Vec<FailedBatch>,
}

impl Judge<'_> {
    /// Whether the target takes several programs as one in this trial.
    pub(crate) fn joins(&self, trial: &Trial) -> bool {
        self.batch > 1
            && matches!(trial.standing, Standing::Valid | Standing::OnceAccepted)
            && trial.retries == 0
            && !trial.is_as_written()
            && !trial.flags.iter().any(|flag| self.description.solitary_flags.contains(flag))
    }

    /// The program as the only member of a batch, where it is not the main node.
    pub(crate) fn as_member(&self, subject: &dyn Subject) -> Option<Box<dyn Subject>> {
        (subject.source().is_none() && can_join(subject.kernel()))
            .then(|| Box::new(join(&[subject.kernel()]).case) as Box<dyn Subject>)
    }
}

impl Expected<'_> {
    pub fn is_joinable(&self) -> bool {
        // The whole batch would run for as long as its longest trace.
        let lengths = || self.case.inputs.iter().map(|trace| trace.rows.len());
        let is_long = lengths().max() > lengths().next().map(|first| (2 * first).max(64));
        !is_long && self.is_whole() && self.subject.source().is_none() && can_join(&self.case)
    }
}

impl<'s> Sieve<'s> {
    pub fn new(
        judge: &'s Judge<'s>,
        trial: &'s Trial,
        sought: Option<&'s Symptom>,
        visit: &'s mut dyn FnMut(usize, Share) -> Result<Next, Unavailable>,
    ) -> Self {
        Self { judge, trial, sought, visit, failed: Vec::new() }
    }

    /// Visits each member once, unless it is stopped. All must be joinable.
    pub fn sift(&mut self, entries: &[Entry<'_>]) -> Result<Next, Unavailable> {
        self.part(entries, false)
    }

    fn part(&mut self, entries: &[Entry<'_>], is_spoilt: bool) -> Result<Next, Unavailable> {
        let joint = match entries {
            [] => return Ok(Next::GoOn),
            [(_, number, _)] => return (self.visit)(*number, Share::Unknown),
            _ if is_spoilt => Joint::Spoilt(None),
            _ => self.jointly(entries)?,
        };
        let (first, rest): (Vec<_>, Vec<_>) = match joint {
            Joint::Shares(shares) => {
                for ((_, number, _), share) in entries.iter().zip(shares) {
                    if (self.visit)(*number, share)? == Next::Stop {
                        return Ok(Next::Stop);
                    }
                }
                return Ok(Next::GoOn);
            }
            Joint::Astray => return Ok(Next::Stop),
            Joint::Spoilt(Some(position)) => {
                entries.iter().partition(|entry| entry.1 == entries[position].1)
            }
            Joint::Spoilt(None) => {
                let (first, rest) = entries.split_at(middle(entries));
                (first.into(), rest.into())
            }
        };
        Ok(match self.part(&first, false)? {
            Next::Stop => Next::Stop,
            own => match self.part(&rest, own == Next::GoOn)? {
                Next::Stop => Next::Stop,
                _ => Next::Spoils,
            },
        })
    }

    fn jointly(&mut self, entries: &[Entry<'_>]) -> Result<Joint, Unavailable> {
        let Joined { case, members } =
            join(&entries.iter().map(|entry| &*entry.0.case).collect::<Vec<_>>());
        // Repeated inputs can take a member to an instant that is undefined.
        let Some(whole) = self.judge.expect(&case, Purpose::Shrink).ok().filter(Expected::is_whole)
        else {
            return Ok(Joint::Spoilt(None));
        };
        let patience =
            self.trial.patience.times(1 + (entries.len() / MEMBERS_IN_TIME_LIMIT) as u32);
        let trial = Trial { patience, ..self.trial.clone() };
        let is_readable = |Wrong { index, actual }: &Wrong| {
            actual.rows.len() == whole.outputs[*index].rows.len()
                && !actual.rows.iter().flatten().any(Value::has_bottom)
        };
        let verdict = self.judge.compare(&whole, &trial, Purpose::Shrink)?;
        let joint = match &verdict {
            // One that makes the target drop a flag must not take it from the others.
            Verdict::Agreed { unused_flags, .. } if unused_flags.is_empty() => {
                Joint::Shares(entries.iter().map(|_| Share::Agrees).collect())
            }
            Verdict::Failed(failure) if failure.symptom.kind != Kind::Mismatch => {
                match suspect(&failure.evidence, &members) {
                    None if self.sought.is_some_and(|it| !it.is_like(&failure.symptom)) => {
                        Joint::Astray
                    }
                    member => Joint::Spoilt(member),
                }
            }
            // A failure at an early stage leaves the later ones untried.
            Verdict::Failed(failure)
                if failure.trial.stages.end == trial.stages.end
                    && failure.unused_flags.is_empty()
                    && failure.wrong.iter().all(is_readable) =>
            {
                let share = |(entry, member): (&Entry<'_>, _)| self.share(entry.0, member, failure);
                let shares: Vec<_> = entries.iter().zip(&members).map(share).collect();
                Joint::Shares(shares)
            }
            _ => Joint::Spoilt(None),
        };
        // A batch is slow and prints much for its size alone.
        if let Verdict::Failed(failure) = verdict
            && !matches!(failure.symptom.kind, Kind::Hang | Kind::Flood)
        {
            let members: Vec<_> = entries.iter().map(|entry| entry.1).collect();
            let shares = if let Joint::Shares(shares) = &joint { &shares[..] } else { &[] };
            let wrong = members.iter().zip(shares).filter(|it| matches!(it.1, Share::Wrong(_)));
            let wrong = wrong.map(|it| *it.0).collect();
            self.failed.push(FailedBatch { case, failure, members, wrong });
        }
        Ok(joint)
    }

    fn share(&self, expected: &Expected<'_>, member: &Member, of_all: &Failure) -> Share {
        let mut actual = expected.outputs.clone();
        for Wrong { index, actual: all } in &of_all.wrong {
            let Some(Trace { rows, .. }) = actual.get_mut(*index) else { continue };
            for (own, all) in rows.iter_mut().zip(&all.rows) {
                *own = all.get(member.columns.clone()).unwrap_or_default().to_vec();
            }
        }
        let wrong = wrong_traces(&expected.outputs, &actual, &self.judge.description);
        if wrong.is_empty() {
            return Share::Agrees;
        }
        let trial = Trial { stages: of_all.trial.stages.clone(), ..self.trial.clone() };
        let execution = Execution::new(Outcome::Outputs(actual));
        Share::Wrong(Box::new(self.judge.failure(
            Kind::Mismatch,
            expected,
            trial,
            execution,
            wrong,
        )))
    }
}

/// Where the two sides are about as likely to spoil a run.
fn middle(entries: &[Entry<'_>]) -> usize {
    let mut left = entries.iter().map(|entry| i64::from(entry.2)).sum::<i64>();
    let is_past = |entry: &Entry<'_>| {
        left -= 2 * i64::from(entry.2);
        left <= 0
    };
    (entries.iter().position(is_past).unwrap_or(0) + 1).min(entries.len() - 1)
}
