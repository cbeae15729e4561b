//! Runs the baseline's recorded outcomes again. Any change, other than to the right answer, is new.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Record, Recorded, Status};
use syncsmith_triage::{Ground, Kind};

use super::ledger::{Candidate, RELEASE};
use super::settle::{Origin, Pending};
use super::{FIRST_ROUND, Night, Trouble};
use crate::inquiry::{Discovery, Lesson, Suspect};
use crate::minimise::is_late;
use crate::trial::Patience;
use crate::{Purpose, Trial, Verdict};

/// They may take one part in so many of a run's time.
const TIME_SHARE: u32 = 3;

enum Rerun {
    /// It is another target's, or outside the profile, or could not be compared.
    Void,
    Same(Duration),
    Corrected,
    /// It may have varied when it was recorded too, so it is any failure.
    Unstable(Box<Suspect>),
    /// Something other than a regression can account for the change, so it is any failure.
    Failed(Box<Suspect>),
    Changed(Box<Suspect>),
}

/// A recorded outcome that has changed, and how its program fails now.
pub struct Change {
    pub before: Recorded,
    pub now: Suspect,
    /// The finding of the baseline that seemed to explain it.
    pub resembles: Option<usize>,
}

impl Night<'_> {
    fn rerun(&self, before: &Recorded, patience: Patience) -> Result<Rerun, Unavailable> {
        let Some((subject, trial)) = self.judge.to_rerun(before) else { return Ok(Rerun::Void) };
        let began = Instant::now();
        let run = |patience| {
            self.judge.judge(&*subject, &Trial { patience, ..trial.clone() }, Purpose::Search)
        };
        let verdict = match run(patience)? {
            // It ended once, so it gets the whole time-out before it counts as changed.
            Verdict::Failed(failure)
                if failure.symptom.kind == Kind::Hang && patience != Patience::Full =>
            {
                run(Patience::Full)?
            }
            verdict => verdict,
        };
        let failure = match verdict {
            _ if verdict.outcome().as_ref() == Some(&before.outcome) => {
                return Ok(Rerun::Same(began.elapsed()));
            }
            Verdict::Agreed { .. } => return Ok(Rerun::Corrected),
            Verdict::Excused(_) | Verdict::NotCompared(_) => return Ok(Rerun::Void),
            Verdict::Failed(failure) => *failure,
        };
        if self.judge.is_unstable(&*subject, &failure)? {
            return Ok(Rerun::Unstable(Box::new(self.inquiry().suspect(subject, failure)?)));
        }
        let inquiry = self.inquiry();
        // A finding of a changed outcome has no pattern, and lies within the one that it resembles.
        let had_part = |Record { id, resembles, patterns, .. }: &Record| {
            Some(id) == before.finding.as_ref()
                || (patterns.is_empty() && *resembles == before.finding)
        };
        let is_mended_in_part = before.outcome != Recorded::AGREES
            && (inquiry.has_fixed_pattern(&*subject, &failure.trial)
                || self.known.iter().any(|it| it.is_fixed() && had_part(&it.finding.record)));
        let suspect = Box::new(inquiry.suspect(subject, failure)?);
        let is_in_doubt = is_mended_in_part || before.is_stale || before.release != RELEASE;
        Ok(if is_in_doubt || suspect.history.is_some() {
            Rerun::Failed(suspect)
        } else {
            Rerun::Changed(suspect)
        })
    }

    pub(super) fn rerun_outcomes(&mut self) -> Result<(), Trouble> {
        let end = self.plan.time.map(|time| Instant::now() + time / TIME_SHARE);
        let mut waiting = std::mem::take(&mut self.ledger.unchecked).into_iter();
        let (mut pending, mut size, mut result) = (Vec::new(), FIRST_ROUND as usize, Ok(()));
        while waiting.len() > 0 && result.is_ok() && !is_late(end) {
            let (chunk, patience): (Vec<_>, _) =
                (waiting.by_ref().take(size).collect(), self.patience());
            let rerun = |before| {
                if is_late(end) {
                    Err(Unavailable::Interrupted)
                } else {
                    self.rerun(before, patience)
                }
            };
            let reruns: Vec<_> = chunk.par_iter().with_max_len(1).map(rerun).collect();
            for (before, rerun) in chunk.into_iter().zip(reruns) {
                match rerun {
                    Ok(rerun) => pending.extend(self.note_rerun(before, rerun)),
                    Err(error) => {
                        self.ledger.unchecked.push(before);
                        result = result.and(if error == Unavailable::Interrupted {
                            Ok(())
                        } else {
                            Err(error)
                        });
                    }
                }
            }
            size *= 2;
        }
        self.ledger.unchecked.extend(waiting);
        result?;
        pending.sort_by_key(|it| it.suspect.subject.kernel().lines());
        let unexplained = self.settle(pending)?;
        self.file_changes(unexplained)?;
        self.record_candidates()?;
        let outcomes = self.ledger.outcomes(self.count_new() > 0);
        Ok(self
            .output
            .opened()
            .filter(|_| !outcomes.is_empty())
            .map_or(Ok(()), |it| it.write_outcomes(&outcomes))?)
    }

    fn note_rerun(&mut self, before: Recorded, rerun: Rerun) -> Option<Pending> {
        let counts = &mut self.summary.reruns;
        match rerun {
            Rerun::Void => {}
            Rerun::Unstable(suspect) => {
                counts.unstable += 1;
                return Some(Pending::new(Origin::Elsewhere(before.index), *suspect));
            }
            Rerun::Same(time) => {
                counts.unchanged += 1;
                self.pace.add(time);
                let mut known = self
                    .known
                    .iter_mut()
                    .filter(|it| !it.is_fixed())
                    .map(|it| &mut it.finding.record);
                let record = known.find(|record| Some(&record.id) == before.finding.as_ref());
                record
                    .into_iter()
                    .for_each(|record| record.count(Ground::SameOutcome, before.index));
                self.ledger.add(Recorded {
                    is_stale: false,
                    release: RELEASE.to_owned(),
                    ..before
                });
            }
            Rerun::Corrected => {
                counts.corrected += 1;
                let (outcome, release) = (Recorded::AGREES.to_owned(), RELEASE.to_owned());
                self.ledger.add(Recorded {
                    outcome,
                    finding: None,
                    is_in_pattern: true,
                    is_stale: false,
                    release,
                    ..before
                });
            }
            Rerun::Failed(suspect) => {
                counts.changed += 1;
                return Some(Pending::new(Origin::Elsewhere(before.index), *suspect));
            }
            Rerun::Changed(suspect) => {
                counts.changed += 1;
                self.ledger.unchecked.push(before.clone());
                let change = Change { before, now: (*suspect).clone(), resembles: None };
                return Some(Pending::new(Origin::Change(Box::new(change)), *suspect));
            }
        }
        None
    }

    /// These changed inside what a known bug covers, so shrinking would end at that bug. Each is
    /// counted under a finding of tonight whose pattern it has, or else the smallest is one.
    fn file_changes(&mut self, changes: Vec<Change>) -> Result<(), Trouble> {
        let mut filed: Vec<(Option<usize>, usize)> = Vec::new();
        for Change { before, now, resembles } in changes {
            let (sites, flags) = (now.subject.sites(), &now.failure.trial.flags);
            let of_tonight = self.known.iter().position(|known| {
                known.finding.record.status == Status::New
                    && known.finding.record.patterns.iter().any(|it| it.matches(&sites, flags))
            });
            let index = match of_tonight
                .or(filed.iter().find(|it| it.0 == resembles).map(|it| it.1))
            {
                Some(index) => {
                    self.known[index].finding.record.count(Ground::ChangedToo, before.index);
                    index
                }
                None if self.room() == 0 => continue,
                None => {
                    // A deadline that has passed: it is confirmed, and not shrunk.
                    let minimal = match self.judge.minimise(
                        &*now.subject,
                        now.failure.clone(),
                        Some(self.start),
                    ) {
                        Ok(Some(minimal)) => minimal,
                        Ok(None) => continue,
                        Err(Unavailable::Interrupted) => {
                            self.unsettled += 1;
                            continue;
                        }
                        Err(error) => return Err(error.into()),
                    };
                    let history = Some(History::Changed(before.outcome.clone()));
                    let discovery = Discovery {
                        minimal,
                        history,
                        lesson: Lesson::default(),
                        cures: Vec::new(),
                    };
                    let index =
                        self.add_finding(&now, (before.seed, before.index), discovery, resembles)?;
                    filed.push((resembles, index));
                    index
                }
            };
            self.close_change(&before, &now, index);
        }
        Ok(())
    }

    /// The new outcome takes the place of the old.
    pub(super) fn close_change(&mut self, before: &Recorded, now: &Suspect, finding: usize) {
        self.ledger.unchecked.retain(|own| !own.is_same_case(before));
        self.ledger.propose(
            &*now.subject,
            &now.failure,
            before.index,
            &self.known[finding].finding.record.id,
        );
    }

    /// Records the failures whose outcome is the same on a second run. Once a finding has shown
    /// twice that its message is, the others of it need no such run.
    pub(super) fn record_candidates(&mut self) -> Result<(), Trouble> {
        while !self.ledger.candidates.is_empty() {
            let has_one_stage = self.judge.description.stages.len() == 1;
            let record = |(candidate, is_trusted): (Candidate, bool)| {
                let Candidate { subject, failure, index, finding } = candidate;
                let trial = Trial { stages: self.judge.trial().stages, ..failure.trial.whole() };
                let again = match is_late(self.deadline) {
                    _ if is_trusted && has_one_stage => Some(failure.outcome()),
                    true => return Ok((finding, None)),
                    false => self.judge.judge(&*subject, &trial, Purpose::Search)?.outcome(),
                };
                let recorded = self.judge.recorded(&*subject, &trial, self.plan.source.seed, index);
                let outcome = again.filter(|again| *again == failure.outcome());
                let own = Some(finding.clone());
                Ok((finding, outcome.map(|outcome| Recorded { outcome, finding: own, ..recorded })))
            };
            let results: Vec<Result<_, Unavailable>> =
                self.ledger.next_candidates().into_par_iter().map(record).collect();
            for result in results {
                match result {
                    Ok((_, Some(outcome))) => self.ledger.add(outcome),
                    Ok((finding, None)) => self.ledger.unsteady.push(finding),
                    Err(Unavailable::Interrupted) => {}
                    Err(error) => return Err(error.into()),
                }
            }
        }
        Ok(())
    }
}
