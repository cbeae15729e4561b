//! Turns failures into hits and findings. It investigates several at once, and files them in
//! order, so that the result does not depend on the number of threads.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Status};
use syncsmith_triage::{Ground, Kind};

use super::reruns::Change;
use super::tally::{Failed, Tested};
use super::{News, Night, Trouble};
use crate::Purpose;
use crate::inquiry::{Conclusion, Hit, Inquest, Inquiry, Suspect};
use crate::minimise::is_late;
use crate::trial::Patience;

/// How many failures are investigated at once, and how many mismatches among them. Failures that
/// look alike are often one bug, and then the first explains the others.
const WAVE: usize = 8;
const MISMATCHES_IN_WAVE: usize = 2;
/// However short the run, one failure may take this long.
const MIN_TIME: Duration = Duration::from_secs(30);
const STILL_RUNNING: &str = "the target was still at work on it when time ran out";
/// Programs that turn out to be only slow may take one part in so many of a run.
const SLOW_SHARE: u32 = 8;
const NOT_WAITED_FOR: &str = "it is slow only under a flag, and others like it took too much time";
const UNCONFIRMED: &str =
    "the oracle, the system's compiler or a longer run does not confirm a failure";

pub enum Origin {
    /// It is counted once its failure is settled, and else left for a resumed run.
    Program(Box<Tested>),
    Change(Box<Change>),
    /// A stored program, or one that shrinking met, with the index of the program that it came from.
    Elsewhere(u64),
    /// As that, but not to be followed further: each could lead to more.
    Met(u64),
}

pub struct Pending {
    pub origin: Origin,
    pub suspect: Suspect,
    hits: Vec<Hit>,
    /// The findings and patterns that there were when it was last tried on them.
    tried_on: Option<usize>,
    is_explained: bool,
}

impl Pending {
    pub fn is_hang(&self) -> bool {
        self.suspect.failure.symptom.kind == Kind::Hang
    }

    pub fn new(origin: Origin, suspect: Suspect) -> Self {
        Self { origin, suspect, hits: Vec::new(), tried_on: None, is_explained: false }
    }
}

impl Night<'_> {
    fn knowledge(&self) -> usize {
        self.known.len() + self.lessons
    }

    pub(super) fn settle_round(&mut self, all: Vec<Tested>) -> Result<(), Trouble> {
        let (mut agreed, mut pending) = (Vec::new(), std::mem::take(&mut self.backlog.waiting));
        for mut tested in all {
            let Some(failed) = &mut tested.failed else {
                agreed.push(tested);
                continue;
            };
            let Failed { first, hits, rest } = &mut **failed;
            let (hits, is_explained) = (std::mem::take(hits), rest.is_none());
            let suspect = rest.take().unwrap_or_else(|| first.clone());
            let (origin, tried_on) = (Origin::Program(Box::new(tested)), Some(self.knowledge()));
            pending.push(Pending { origin, suspect, hits, tried_on, is_explained });
        }
        self.settle(pending)?;
        // A run that has its findings ends at the last of them.
        if self.room() == 0 {
            let last = self
                .summary
                .findings
                .iter()
                .filter(|it| it.status == Status::New)
                .map(|it| it.first_program)
                .max();
            agreed.retain(|tested| Some(tested.index) < last);
        }
        self.count(agreed);
        self.record_candidates()
    }

    /// Gives the changes that only the findings of the baseline seem to explain.
    pub(super) fn settle(&mut self, mut pending: Vec<Pending>) -> Result<Vec<Change>, Trouble> {
        let mut unexplained = Vec::new();
        while !pending.is_empty() && self.room() > 0 {
            let (mut wave, mut waiting) = (Vec::<Pending>::new(), Vec::new());
            // A hang can take all the time that is left, so it waits for the other failures.
            pending.sort_by_key(Pending::is_hang);
            for mut one in self.recognise_all(pending)? {
                let symptom = &one.suspect.failure.symptom;
                let alike = wave
                    .iter()
                    .filter(|it| it.suspect.failure.symptom.could_be_on_one_build(symptom));
                let allowed = if symptom.kind == Kind::Mismatch { MISMATCHES_IN_WAVE } else { 1 };
                let has_place = wave.len() < WAVE.min(self.room())
                    && alike.count() < allowed
                    && (!one.is_hang() || wave.iter().all(Pending::is_hang));
                if let Some(index) = self
                    .unshrunk_twin(&one.suspect)
                    .filter(|_| !one.is_explained && is_late(self.deadline))
                {
                    one.hits.push((index, Ground::Unshrunk));
                    one.is_explained = true;
                }
                if self.is_not_worth_the_wait(&one)?
                    && let Origin::Program(tested) = &mut one.origin
                {
                    tested.not_compared = Some(NOT_WAITED_FOR.to_owned());
                    one.is_explained = true;
                }
                match one.is_explained {
                    true => unexplained.extend(self.close(one)),
                    false if self.must_wait(&one) => self.backlog.waiting.push(one),
                    false if has_place => wave.push(one),
                    false => waiting.push(one),
                }
            }
            unexplained.extend(self.as_inquest(|night| night.settle_wave(wave, &mut waiting))?);
            pending = waiting;
        }
        Ok(unexplained)
    }

    /// Adds to `waiting` the other failures that shrinking meets.
    fn settle_wave(
        &mut self,
        wave: Vec<Pending>,
        waiting: &mut Vec<Pending>,
    ) -> Result<Vec<Change>, Trouble> {
        if wave.is_empty() {
            return Ok(Vec::new());
        }
        for Pending { origin, suspect, .. } in &wave {
            (self.listener)(News::Seen(self.place_of(origin).1, &suspect.failure));
        }
        // All of a wave see the same findings, however many are investigated at once.
        let (known, mut unexplained) = (self.known.clone(), Vec::new());
        let mut wave = wave.into_iter();
        while wave.len() > 0 {
            // Enough to keep the threads busy, and few enough that no finding waits long to be filed.
            let part: Vec<_> = wave.by_ref().take(2 * rayon::current_num_threads() - 1).collect();
            let (began, inquiry) = (Instant::now(), Inquiry { known: &known, ..self.inquiry() });
            let investigate = |one: &Pending| self.investigate(inquiry, &one.suspect);
            let inquests: Vec<_> = part.par_iter().with_max_len(1).map(investigate).collect();
            let is_only_slow = |(one, inquest): (&Pending, &Result<Inquest, _>)| {
                one.is_hang()
                    && inquest
                        .as_ref()
                        .is_ok_and(|it| matches!(it.conclusion, Conclusion::Unconfirmed))
            };
            if part.iter().zip(&inquests).any(is_only_slow) {
                self.waited_in_vain += began.elapsed();
            }
            for (one, inquest) in part.into_iter().zip(inquests) {
                match inquest {
                    Ok(inquest) => {
                        unexplained.extend(self.conclude(one, inquest, known.len(), waiting)?)
                    }
                    Err(Unavailable::Interrupted) => self.give_up(one, began.elapsed()),
                    Err(error) => return Err(error.into()),
                }
                self.save()?;
            }
        }
        Ok(unexplained)
    }

    /// Only a whole time-out tells a hang from a slow optimisation, and one that is often slow would
    /// take the run. Those that are slow with no flag are always waited for.
    fn is_not_worth_the_wait(&self, one: &Pending) -> Result<bool, Unavailable> {
        let Suspect { subject, failure, history } = &one.suspect;
        let may_skip = one.is_hang()
            && !one.is_explained
            && !failure.trial.flags.is_empty()
            && !matches!(history, Some(History::Regressed(_)))
            && self.waited_in_vain > self.start.elapsed() / SLOW_SHARE;
        let plain = failure.trial.with_flags(Vec::new());
        match may_skip.then(|| self.judge.judge(&**subject, &plain, Purpose::Search)) {
            None | Some(Err(Unavailable::Interrupted)) => Ok(false),
            Some(verdict) => Ok(verdict?.agrees()),
        }
    }

    /// Time ran out on its inquest, after `waited`.
    fn give_up(&mut self, one: Pending, waited: Duration) {
        let had_brief_wait =
            one.is_hang() && matches!(one.suspect.failure.trial.patience, Patience::Brief(_));
        match one.origin {
            // A known hang cut its wait short, so it is as any program that the end cuts off.
            Origin::Program(mut tested) if had_brief_wait => {
                tested.not_compared = Some(STILL_RUNNING.to_owned());
                self.count(vec![*tested]);
                self.note_if_stalled(waited);
            }
            _ => self.unsettled += u64::from(one.suspect.history != Some(History::Old)),
        }
    }

    /// Tries each failure on what has been learnt since its last try.
    fn recognise_all(&self, all: Vec<Pending>) -> Result<Vec<Pending>, Unavailable> {
        let (inquiry, knowledge) = (self.inquiry(), Some(self.knowledge()));
        let recognise = |mut one: Pending| {
            if one.is_explained || one.tried_on == knowledge {
                return Ok(one);
            }
            match inquiry.recognise(one.suspect.clone(), false) {
                Ok(recognition) => {
                    one.hits.extend(recognition.hits);
                    one.is_explained = recognition.rest.is_none();
                    one.suspect = recognition.rest.unwrap_or(one.suspect);
                }
                Err(Unavailable::Interrupted) => {}
                Err(error) => return Err(error),
            }
            Ok(Pending { tried_on: knowledge, ..one })
        };
        all.into_par_iter().with_max_len(1).map(recognise).collect()
    }

    fn investigate(&self, inquiry: Inquiry<'_>, suspect: &Suspect) -> Result<Inquest, Unavailable> {
        // One slow case must not take the whole run, and a hang has long runs still to come.
        let share = if suspect.failure.symptom.kind == Kind::Hang { 12 } else { 4 };
        let limits = self.deadline.zip(self.plan.time);
        let deadline = limits
            .map(|(deadline, time)| deadline.min(Instant::now() + MIN_TIME.max(time / share)));
        inquiry.investigate(suspect, deadline)
    }

    /// `before` is how many findings there were when the inquest began.
    fn conclude(
        &mut self,
        mut one: Pending,
        inquest: Inquest,
        before: usize,
        waiting: &mut Vec<Pending>,
    ) -> Result<Option<Change>, Trouble> {
        let place = self.place_of(&one.origin);
        match inquest.conclusion {
            Conclusion::Unconfirmed => match &mut one.origin {
                Origin::Program(tested) => tested.not_compared = Some(UNCONFIRMED.to_owned()),
                Origin::Change(_) => one.origin = Origin::Met(place.1),
                Origin::Elsewhere(_) | Origin::Met(_) => {}
            },
            Conclusion::Known(hit, lesson) => {
                self.add_lesson(hit.0, lesson)?;
                one.hits.push(hit);
            }
            Conclusion::Found(discovery) => {
                one.hits.push(self.file(&one.suspect, place, *discovery, before)?)
            }
        }
        for (subject, failure) in
            inquest.met.into_iter().filter(|_| !matches!(one.origin, Origin::Met(_)))
        {
            match self.inquiry().suspect(subject, failure) {
                Ok(suspect) => waiting.push(Pending::new(Origin::Met(place.1), suspect)),
                Err(Unavailable::Interrupted) => self.unsettled += 1,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(self.close(one))
    }

    /// The seed and the index of the program.
    fn place_of(&self, origin: &Origin) -> (u64, u64) {
        match origin {
            Origin::Program(tested) => (self.plan.source.seed, tested.index),
            Origin::Change(change) => (change.before.seed, change.before.index),
            Origin::Elsewhere(index) | Origin::Met(index) => (self.plan.source.seed, *index),
        }
    }

    /// Counts its hits and its program. Gives back a change that no finding of tonight explains.
    fn close(&mut self, Pending { origin, suspect, mut hits, .. }: Pending) -> Option<Change> {
        let (_, program) = self.place_of(&origin);
        hits.sort_by_key(|(index, _)| self.known[*index].is_inherited);
        hits.dedup_by_key(|(index, _)| *index);
        let main = hits.first().map(|(index, _)| *index);
        match origin {
            Origin::Change(change) => match main.filter(|index| !self.known[*index].is_inherited) {
                Some(index) => self.close_change(&change.before, &change.now, index),
                None => return Some(Change { resembles: main, ..*change }),
            },
            Origin::Program(mut tested) => {
                if let Some((failed, index)) = tested.failed.take().zip(main) {
                    let id = &self.known[index].finding.record.id;
                    self.ledger.propose(&*failed.first.subject, &failed.first.failure, program, id);
                }
                hits.iter().for_each(|(index, _)| self.note_fresh_hit(*index));
                self.count(vec![*tested]);
            }
            Origin::Elsewhere(_) => main.into_iter().for_each(|index| {
                self.ledger.propose(
                    &*suspect.subject,
                    &suspect.failure,
                    program,
                    &self.known[index].finding.record.id,
                );
            }),
            // It is no program of the run, so it counts only as the example of a finding.
            Origin::Met(_) => hits.retain(|(_, ground)| *ground == Ground::Example),
        }
        for (index, ground) in hits {
            let known = &mut self.known[index];
            known.finding.record.count(ground, program);
            if !known.is_inherited {
                known.finding.record.first_program =
                    known.finding.record.first_program.min(program);
            }
        }
        None
    }
}
