//! Compares two builds. A program for which they write the same code needs nothing more, so the
//! runs go to where they differ.

mod contrast;
mod draw;
mod examples;
mod leads;
mod reference;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_gen::{Config, Freedom};
use syncsmith_lang::Case;
use syncsmith_reports::{ChangedCode, Shard};

use crate::book::Book;
use crate::classify::Failing;
use crate::trial::Patience;
use crate::{Judge, Minimal, Plan, Trial};
pub use contrast::{Behaviour, Contrast};
use draw::{Draw, Drawn};
use leads::{Lead, Leads};

/// Rounds double from the first size to the second, so that a lead is followed early.
const ROUNDS: [u64; 2] = [32, 256];
/// So many programs wait to be split. Others are only counted.
const MAX_SPLITS: usize = 4;
/// Beside a search, the programs start at this index, so that they are other ones.
const BESIDE_SEARCH: u64 = 1_000_000;

#[derive(Clone, Copy)]
pub struct Builds<'b> {
    pub now: &'b Judge<'b>,
    pub then: &'b Judge<'b>,
}

pub struct Compared {
    pub position: u64,
    pub index: u64,
    pub drawn: Drawn,
    pub contrast: Contrast,
}

/// What one piece of a round gives.
pub enum Finished {
    Program(Box<Compared>),
    Smallest(Option<Box<(Vec<Lead>, ChangedCode)>>),
    /// What a smaller form shows of the program with this index, which both builds get wrong.
    Split(u64, Option<Behaviour>),
    /// With the index of the program that it was cut from, and its title.
    Fix(u64, Option<Box<(Minimal, String)>>),
}

impl Finished {
    pub fn differs(&self) -> bool {
        matches!(self, Self::Program(it) if matches!(it.contrast, Contrast::Differs(_)))
    }
}

enum Piece<'p> {
    Program(u64),
    Split(&'p (u64, Lead)),
    Smallest(&'p Lead),
    Fix(&'p (u64, Failing)),
}

#[derive(Default)]
pub struct Comparison {
    open_meanings: Vec<(Freedom, Case)>,
    leads: Leads,
    /// One of each symptom that no fixed finding shows yet, with its program's index.
    fixes: Vec<(u64, Failing)>,
    /// Programs that the builds get wrong in different ways, the smallest first.
    splits: Vec<(u64, Lead)>,
    /// That of the last round.
    size: u64,
}

impl Comparison {
    /// `profile` is what the target has made of `asked`.
    pub fn new(asked: &Config, profile: &Config) -> Self {
        Self { open_meanings: draw::open_meanings(asked, profile), ..Self::default() }
    }

    /// Compares at most `most` programs on all cores, and starts none after `until`. What earlier
    /// rounds have left to shrink, their *chores*, is done beside them.
    pub fn round(
        &mut self,
        (book, plan): (&Book, &Plan),
        builds: Builds<'_>,
        patience: Patience,
        most: u64,
        until: Option<Instant>,
    ) -> Vec<Result<Finished, Unavailable>> {
        let changes = book.summary.changes.clone().unwrap_or_default();
        let first = if plan.is_only_changes { 0 } else { BESIDE_SEARCH };
        let index = |position| first + plan.shard.unwrap_or(Shard::WHOLE).index(position);
        self.size = (2 * self.size).clamp(ROUNDS[0], ROUNDS[1]);
        let is_rare = 2 * changes.changed <= changes.sampled;
        let is_wanted =
            changes.has_code && changes.smallest.as_ref().is_none_or(|it| !it.fully_shrunk);
        let smallest = self.leads.smallest().filter(|_| is_wanted).map(Piece::Smallest);
        let chores =
            [smallest, self.fixes.first().map(Piece::Fix), self.splits.first().map(Piece::Split)];
        // The other cores must have work for as long as a chore takes.
        let size = if chores.iter().any(Option::is_some) { ROUNDS[1] } else { self.size };
        let positions = changes.progress.remaining().take(size.min(most) as usize);
        let pieces =
            Vec::from_iter(chores.into_iter().flatten().chain(positions.map(Piece::Program)));
        let draw = Draw {
            judge: builds.now,
            source: &plan.source,
            open_meanings: &self.open_meanings,
            leads: is_rare.then_some(&self.leads),
            avoided: book.avoided().into_iter().map(|it| it.1).collect(),
            trial: Trial { patience, ..builds.now.trial() },
        };
        let work = |piece| match piece {
            Piece::Smallest(lead) => Ok(Finished::Smallest(
                builds.smallest_change(lead, &draw.trial, until)?.map(Box::new),
            )),
            Piece::Fix((index, fix)) => {
                Ok(Finished::Fix(*index, builds.smallest_fix(fix, until)?.map(Box::new)))
            }
            Piece::Split((index, lead)) => {
                Ok(Finished::Split(*index, builds.split(lead, &draw.trial, until)?))
            }
            Piece::Program(position) => {
                let (index, mut drawn) = (index(position), draw.at(index(position)));
                let mut contrast = builds.contrast(&*drawn.subject, &drawn.trial, index)?;
                // An answer costs a whole run, which is better spent on another program.
                let is_due = changes.has_code && matches!(contrast, Contrast::Same);
                if let Some(flags) = drawn.other_flags.take().filter(|_| is_due) {
                    let trial = drawn.trial.with_flags(flags);
                    let other = builds.contrast(&*drawn.subject, &trial, index)?;
                    if matches!(other, Contrast::Differs(_)) {
                        (contrast, drawn.trial) = (other, trial);
                    }
                }
                Ok(Finished::Program(Box::new(Compared { position, index, drawn, contrast })))
            }
        };
        let has_trouble = AtomicBool::new(false);
        let attempt = |(order, piece)| {
            let is_due = !has_trouble.load(Ordering::Relaxed) && !builds.now.is_late(until);
            let result = is_due.then(|| work(piece))?;
            has_trouble.fetch_or(result.is_err(), Ordering::Relaxed);
            Some((order, result))
        };
        // A bridge takes them in order, so a round that ends early leaves few gaps.
        let mut done: Vec<_> =
            pieces.into_iter().enumerate().par_bridge().filter_map(attempt).collect();
        done.sort_by_key(|(order, _): &(usize, _)| *order);
        done.into_iter().map(|it| it.1).collect()
    }

    fn note_fix(&mut self, index: u64, behaviour: &Behaviour, book: &Book) {
        if let Behaviour::Fixed(fix) = behaviour
            && !book.has_fix_like(&fix.1)
            && !self.fixes.iter().any(|(_, own)| own.1.symptom.is_like(&fix.1.symptom))
        {
            self.fixes.push((index, (**fix).clone()));
        }
    }

    pub fn enter(&mut self, done: Finished, book: &mut Book) {
        match done {
            Finished::Smallest(None) => self.leads.drop_smallest(),
            Finished::Smallest(Some(found)) => {
                let (steps, example) = *found;
                self.leads.add_steps(steps);
                book.changes().smallest = Some(example);
            }
            Finished::Fix(index, shrunk) => {
                let (_, (original, _)) = self.fixes.remove(0);
                shrunk.into_iter().for_each(|it| book.file_fix(index, &*original, *it));
            }
            Finished::Split(index, behaviour) => {
                self.splits.retain(|it| it.0 != index);
                if let Some(behaviour) = behaviour {
                    self.note_fix(index, &behaviour, book);
                    book.changes().wrong_in_two_ways -= 1;
                    book.note_behaviour(index, behaviour);
                }
            }
            Finished::Program(compared) => {
                let Compared { drawn: Drawn { subject, trial, .. }, contrast, index, .. } =
                    &*compared;
                if let Contrast::Differs(behaviour) = contrast {
                    let lead = |subject| Lead::new(subject, trial.flags.clone());
                    if let Behaviour::WrongInTwoWays(subject) = behaviour {
                        self.splits.push((*index, lead(subject.clone())));
                        self.splits.sort_by_cached_key(|it| it.1.subject.lines());
                        self.splits.truncate(MAX_SPLITS);
                    }
                    self.note_fix(*index, behaviour, book);
                    if trial.flaw().is_none() && !subject.is_specification() {
                        self.leads
                            .add(lead(subject.clone()), matches!(behaviour, Behaviour::Alike));
                    }
                }
                book.note_compared(*compared);
            }
        }
    }

    pub fn has_chores(&self, book: &Book) -> bool {
        let changes = book.summary.changes.as_ref();
        let lacks_smallest = changes.is_some_and(|it| it.has_code && it.smallest.is_none());
        !self.fixes.is_empty()
            || !self.splits.is_empty()
            || (lacks_smallest && self.leads.smallest().is_some())
    }
}
