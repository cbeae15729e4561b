//! Shrinks one stored failure without letting it slip into a known bug, and learns what it needs.

mod core;
mod forms;
mod inherited;
mod lab;
mod watch;

use std::cell::RefCell;
use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Recorded};
use syncsmith_triage::{Ground, Kind};

use self::core::Core;
use crate::book::{Open, UNCONFIRMED, WITHIN_PROFILE};
use crate::classify::{Cause, Classifier, Failing, Hit, Suspect};
use crate::minimise::{Confirmation, REPEATS, SAMPLE, State};
use crate::trial::Standing;
use crate::{Failure, Minimal, Purpose, Subject};
pub use inherited::Retried;
pub use lab::Lesson;
use watch::Watch;

pub struct Inquest<'i> {
    classifier: Classifier<'i>,
    met: RefCell<Vec<Failing>>,
}

pub enum Conclusion {
    /// It is no failure of the target's, for this reason.
    Dismissed(&'static str),
    /// Time ran out. This is the smallest form so far, if there is one.
    Unfinished(Option<Box<Suspect>>),
    /// With what was learnt of this form of the bug.
    Known(Hit, Lesson),
    Found(Box<Discovery>),
}

pub struct Discovery {
    pub minimal: Minimal,
    pub history: Option<History>,
    pub lesson: Lesson,
    pub title: String,
    /// The flags with which the program works.
    pub cures: Vec<String>,
    /// The position of the finding that it is most like.
    pub resembles: Option<usize>,
}

impl<'i> Inquest<'i> {
    /// Gives the other failures that the work met too, one of each symptom, however it ended.
    pub fn with<T>(classifier: Classifier<'i>, work: impl FnOnce(&Self) -> T) -> (T, Vec<Failing>) {
        let inquest = Self { classifier, met: RefCell::default() };
        (work(&inquest), inquest.met.into_inner())
    }

    /// The last is kept, being the smallest.
    fn meet(&self, subject: &dyn Subject, failure: Failure) {
        let mut met = self.met.borrow_mut();
        met.retain(|(_, other)| !other.symptom.could_be_on_one_build(&failure.symptom));
        met.push((subject.boxed(), failure));
    }

    pub fn hold(&self, open: &Open, deadline: Option<Instant>) -> Result<Conclusion, Unavailable> {
        let mut smallest = None;
        let conclusion = match open.hidden_by {
            Some(hiding) => self.on_hidden_change(open, hiding),
            None if open.suspect.failure.trial.standing == Standing::Open => {
                self.on_departure(&open.suspect, deadline)
            }
            None => self.investigate(&open.suspect, deadline, &mut smallest, false),
        };
        match conclusion {
            Err(Unavailable::Interrupted) => Ok(Conclusion::Unfinished(smallest)),
            other => other,
        }
    }

    /// A recorded outcome has changed inside what a known bug covers, so shrinking would end there.
    fn on_hidden_change(&self, open: &Open, hiding: usize) -> Result<Conclusion, Unavailable> {
        let Suspect { subject, failure, .. } = open.suspect.clone();
        let (mut failure, state) = match self.classifier.judge.confirm(&*subject, &failure)? {
            Confirmation::Dismissed => return Ok(Conclusion::Dismissed(UNCONFIRMED)),
            Confirmation::Varies => (failure, State::Rare),
            Confirmation::Shows(confirmed) => (*confirmed, State::Unfinished),
        };
        self.classifier.judge.complete(&mut failure.evidence, &*subject);
        let (minimal, history) = (Minimal { subject, failure, state }, open.stored.history.clone());
        let discovery = self.discovery(minimal, history, Lesson::default());
        Ok(Conclusion::Found(Box::new(Discovery { resembles: Some(hiding), ..discovery })))
    }

    /// The target departs from the earlier build where the meaning is open. No pattern is learnt,
    /// since one could hide a regression that the oracle sees.
    fn on_departure(
        &self,
        Suspect { subject, failure, history }: &Suspect,
        deadline: Option<Instant>,
    ) -> Result<Conclusion, Unavailable> {
        let judge = self.classifier.judge;
        let Some(minimal) = judge.minimise(&**subject, failure.clone(), deadline)? else {
            return Ok(Conclusion::Dismissed(UNCONFIRMED));
        };
        let small = &*minimal.subject;
        if small.departures(&judge.profile, &judge.description).is_empty() {
            let trial = minimal.failure.trial.with_standing(Standing::Valid);
            let failure = judge.judge(small, &trial, Purpose::Search)?.failure();
            failure.into_iter().for_each(|failure| self.meet(small, failure));
            return Ok(Conclusion::Dismissed(WITHIN_PROFILE));
        }
        if minimal.is_flaky() {
            return Ok(Conclusion::Dismissed(UNCONFIRMED));
        }
        Ok(Conclusion::Found(Box::new(self.discovery(minimal, history.clone(), Lesson::default()))))
    }

    fn investigate(
        &self,
        suspect: &Suspect,
        deadline: Option<Instant>,
        smallest: &mut Option<Box<Suspect>>,
        is_wary: bool,
    ) -> Result<Conclusion, Unavailable> {
        let (Suspect { subject, failure, history }, classifier) = (suspect, self.classifier);
        let cause = classifier.sole_cause(&**subject, failure, history.as_ref(), &|_| true)?;
        let (history, refused) = (history.clone(), Vec::new());
        let mut watch = Watch { inquest: self, cause, history, refused, terms: 0, is_wary };
        let minimal =
            classifier.judge.minimise_guarded(&**subject, failure.clone(), deadline, &mut watch)?;
        let Some(minimal) = minimal else { return Ok(Conclusion::Dismissed(UNCONFIRMED)) };
        if let Cause::Known(hit) = watch.cause {
            return Ok(Conclusion::Known(hit, Lesson::default()));
        }
        let (own, failure) = (minimal.subject.clone(), minimal.failure.clone());
        *smallest =
            Some(Box::new(Suspect { subject: own, failure, history: watch.history.clone() }));
        if !minimal.is_shrunk() {
            return self.on_unshrunk(minimal, watch.history, deadline);
        }
        let (minimal, first_form) = match self.core_of(&minimal, deadline, &mut watch)? {
            Core::Known(hit) => return self.known(hit, || self.learn_from(&minimal)),
            Core::Plainer(core) => (*core, Some(minimal)),
            Core::Itself => (minimal, None),
        };
        let (example, failure, refused) = (&*minimal.subject, &minimal.failure, watch.refused);
        // Shrinking an old failure does not ask the earlier build, and may end at a new one.
        let history = if is_wary { watch.history } else { classifier.history(example, failure)? };
        if history == Some(History::Old) && suspect.was_right() {
            *smallest = None;
            return self.investigate(suspect, deadline, smallest, true);
        }
        if matches!(&history, Some(History::Regressed(before)) if before != Recorded::AGREES)
            && suspect.history.is_some()
            && classifier.is_improvement(example, &failure.trial, deadline)?
        {
            *smallest = None;
            return match classifier.recognise(Suspect { history: None, ..suspect.clone() }, 0)? {
                (_, Some(rest)) => {
                    self.investigate(&Suspect { history: None, ..rest }, deadline, smallest, false)
                }
                (hits, None) => Ok(Conclusion::Known(hits[hits.len() - 1], Lesson::default())),
            };
        }
        let mut lesson = self.learn(example, failure, Some(&**subject))?;
        // A second pattern could only be looser than one that fits both forms.
        let patterns = Vec::from_iter(lesson.patterns.iter().filter(|it| it.is_in_program()));
        if let Some(form @ Minimal { subject, failure, .. }) = &first_form
            && !classifier.judge.is_cured(&**subject, &failure.trial, &patterns, Purpose::Shrink)?
        {
            lesson = lesson.and(self.learn_from(form)?);
        }
        let own = &lesson.patterns[0];
        if let Some(index) =
            classifier.known_equivalent(&minimal, own, history.as_ref(), refused)?
        {
            return self.known((index, Ground::Equivalent), || Ok(lesson));
        }
        let cures = self.curing_flags(example, failure);
        Ok(Conclusion::Found(Box::new(Discovery {
            cures,
            ..self.discovery(minimal, history, lesson)
        })))
    }

    fn on_unshrunk(
        &self,
        mut minimal: Minimal,
        mut history: Option<History>,
        deadline: Option<Instant>,
    ) -> Result<Conclusion, Unavailable> {
        // A hang has had the whole time-out by now, and more shrinking would cost as much again.
        if minimal.failure.symptom.kind != Kind::Hang && self.classifier.judge.is_late(deadline) {
            return Err(Unavailable::Interrupted);
        }
        if minimal.state == State::Rare {
            // The earlier build may have passed by luck.
            minimal.failure.trial.retries = REPEATS * SAMPLE;
            history = self.classifier.history(&*minimal.subject, &minimal.failure)?;
        }
        let lesson = Lesson::of_slow_pass(&minimal.failure);
        Ok(Conclusion::Found(Box::new(self.discovery(minimal, history, lesson))))
    }

    fn discovery(&self, minimal: Minimal, history: Option<History>, lesson: Lesson) -> Discovery {
        let Minimal { subject, failure, .. } = &minimal;
        // No expression of a large program is likelier than another to be the cause.
        let title = match minimal.is_shrunk() {
            true => self.classifier.judge.title(&**subject, failure, lesson.patterns.first()),
            false => failure.title(&[]),
        };
        Discovery { minimal, history, lesson, title, cures: Vec::new(), resembles: None }
    }

    fn learn_from(
        &self,
        Minimal { subject, failure, .. }: &Minimal,
    ) -> Result<Lesson, Unavailable> {
        self.learn(&**subject, failure, None)
    }

    /// A finding of the baseline learns nothing more, lest it grow over a regression.
    fn known(
        &self,
        hit: Hit,
        learn: impl FnOnce() -> Result<Lesson, Unavailable>,
    ) -> Result<Conclusion, Unavailable> {
        let is_inherited = self.classifier.known[hit.0].finding.record.is_inherited;
        Ok(Conclusion::Known(hit, if is_inherited { Lesson::default() } else { learn()? }))
    }
}
