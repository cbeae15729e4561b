//! A crash that is known by its place needs no pattern to be recognised, but steering does. When
//! programs keep reaching it past the steering, one of them is shrunk to learn another.

use std::collections::BTreeMap;

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_triage::{Ground, Pattern};

use super::tally::Tested;
use super::{Night, Trouble};
use crate::inquiry::{Lesson, Suspect};
use crate::minimise::Guard;
use crate::{Failure, Subject};

/// Shrinking costs a hundred runs, so so many hits in one round make it worth while.
const MIN_HITS: usize = 4;

/// Keeps a program clear of these patterns.
struct Beyond<'p>(&'p [Pattern]);

impl Beyond<'_> {
    fn is_clear(&self, subject: &dyn Subject, failure: &Failure) -> bool {
        let sites = subject.sites();
        !self.0.iter().any(|it| it.is_in_program() && it.matches(&sites, &failure.trial.flags))
    }
}

impl Guard for Beyond<'_> {
    fn allows(&mut self, step: &dyn Subject, failure: &Failure) -> Result<bool, Unavailable> {
        Ok(self.is_clear(step, failure))
    }
}

impl Night<'_> {
    pub(super) fn learn_other_forms(&mut self, round: &[Tested]) -> Result<(), Trouble> {
        let mut unforeseen = BTreeMap::<usize, Vec<&Suspect>>::new();
        for failed in round.iter().filter_map(|it| it.failed.as_deref()).filter(|_| self.steers()) {
            let Suspect { subject, failure, .. } = &failed.first;
            if let [(index, Ground::SamePlace)] = failed.hits[..]
                && failure.symptom.flaw.is_none()
                && Beyond(&self.known[index].finding.record.patterns).is_clear(&**subject, failure)
            {
                unforeseen.entry(index).or_default().push(&failed.first);
            }
        }
        unforeseen.retain(|_, suspects| suspects.len() >= MIN_HITS);
        let learn = |(&index, suspects): (&usize, &Vec<&Suspect>)| {
            let Suspect { subject, failure, .. } = suspects[0];
            let guard = &mut Beyond(&self.known[index].finding.record.patterns);
            let minimal = self.judge.minimise_guarded(
                &**subject,
                failure.clone(),
                self.last_start(),
                guard,
            )?;
            let lesson = match minimal.filter(|it| it.is_shrunk()) {
                Some(it) => self.inquiry().learn(&*it.subject, &it.failure, Some(&**subject))?,
                None => Lesson::default(),
            };
            Ok((index, lesson))
        };
        for result in unforeseen.par_iter().map(learn).collect::<Vec<Result<_, Unavailable>>>() {
            match result {
                Ok((index, lesson)) => self.add_lesson(index, lesson)?,
                Err(Unavailable::Interrupted) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }
}
