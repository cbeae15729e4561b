//! Shrinks a failure that no finding explains, without letting it slip into one that is known.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Recorded};
use syncsmith_triage::Ground;

use super::equivalents::Core;
use super::watch::Watch;
use super::{Cause, Failing, Hit, Inquiry, Lesson, Suspect};
use crate::{Minimal, Purpose};

pub struct Inquest {
    pub conclusion: Conclusion,
    /// Other failures that shrinking met, one of each symptom.
    pub met: Vec<Failing>,
}

pub enum Conclusion {
    /// The oracle, the system's compiler or a longer run does not confirm the failure.
    Unconfirmed,
    /// With what was learnt of this form of the bug.
    Known(Hit, Lesson),
    Found(Box<Discovery>),
}

pub struct Discovery {
    pub minimal: Minimal,
    pub history: Option<History>,
    pub lesson: Lesson,
    /// The flags with which the program works.
    pub cures: Vec<String>,
}

impl Inquiry<'_> {
    pub fn investigate(
        &self,
        suspect: &Suspect,
        deadline: Option<Instant>,
    ) -> Result<Inquest, Unavailable> {
        let Suspect { subject, failure, history } = suspect;
        let cause = self.sole_cause(&**subject, failure, history.as_ref(), &|_| true)?;
        let mut watch = Watch {
            inquiry: *self,
            cause,
            history: history.clone(),
            refused: Vec::new(),
            terms: 0,
            met: Vec::new(),
        };
        let Some(minimal) =
            self.judge.minimise_guarded(&**subject, failure.clone(), deadline, &mut watch)?
        else {
            return Ok(Inquest { conclusion: Conclusion::Unconfirmed, met: watch.met });
        };
        if let Cause::Known(hit) = watch.cause {
            return Ok(Inquest {
                conclusion: Conclusion::Known(hit, Lesson::default()),
                met: watch.met,
            });
        }
        let (minimal, first_form) = match self.core_of(&minimal, deadline, &mut watch)? {
            Core::Known(hit) => {
                return Ok(Inquest {
                    conclusion: Conclusion::Known(hit, self.lesson_for(hit, &minimal)?),
                    met: watch.met,
                });
            }
            Core::Plainer(core) => (*core, Some(minimal)),
            Core::Itself => (minimal, None),
        };
        let Watch { history, refused, met, .. } = watch;
        if !minimal.is_shrunk() {
            let lesson = Lesson::of_slow_pass(&minimal.failure);
            let discovery = Discovery { minimal, history, lesson, cures: Vec::new() };
            return Ok(Inquest { conclusion: Conclusion::Found(Box::new(discovery)), met });
        }
        let (example, failure) = (&*minimal.subject, &minimal.failure);
        // Shrinking an old failure does not ask the earlier build, and may end at a new one.
        let history = match self.history(example, failure) {
            Err(Unavailable::Interrupted) => history,
            other => other?,
        };
        if matches!(&history, Some(History::Regressed(before)) if before != Recorded::AGREES)
            && suspect.history.is_some()
            && self.is_improvement(example, &failure.trial, deadline)?
        {
            let rest = self.recognise(Suspect { history: None, ..suspect.clone() }, false)?;
            return match (rest.rest, rest.hits.last()) {
                (None, Some(hit)) => {
                    Ok(Inquest { conclusion: Conclusion::Known(*hit, Lesson::default()), met })
                }
                (rest, _) => self.investigate(
                    &Suspect { history: None, ..rest.unwrap_or(suspect.clone()) },
                    deadline,
                ),
            };
        }
        let mut lesson = self.learn(example, failure, Some(&**subject))?;
        // A second pattern could only be looser than one that fits both forms.
        if let Some(form) = first_form.filter(|form| !self.is_cured_by(&lesson, form)) {
            lesson = lesson.and(self.learn(&*form.subject, &form.failure, None)?);
        }
        let known = lesson
            .patterns
            .first()
            .map(|own| self.known_equivalent(&minimal, own, history.as_ref(), refused));
        let conclusion = match known.transpose() {
            // What a finding of the baseline covers is what it was seen to cover then.
            Ok(Some(Some(index))) if self.known[index].is_inherited => {
                Conclusion::Known((index, Ground::Equivalent), Lesson::default())
            }
            Ok(Some(Some(index))) => Conclusion::Known((index, Ground::Equivalent), lesson),
            Ok(_) | Err(Unavailable::Interrupted) => {
                let cures = self.curing_flags(example, failure);
                Conclusion::Found(Box::new(Discovery { minimal, history, lesson, cures }))
            }
            Err(error) => return Err(error),
        };
        Ok(Inquest { conclusion, met })
    }

    /// A target that has gone is left for the next run to report.
    fn is_cured_by(&self, lesson: &Lesson, Minimal { subject, failure, .. }: &Minimal) -> bool {
        let patterns = Vec::from_iter(lesson.patterns.iter().filter(|it| it.is_in_program()));
        let respelt = self.judge.respell(&**subject, &failure.trial, &subject.sites(), &patterns);
        respelt.is_some_and(|it| {
            self.judge.judge(&*it.subject, &it.trial, Purpose::Shrink).is_ok_and(|it| it.agrees())
        })
    }

    /// What a finding of the baseline covers is what it was seen to cover then.
    fn lesson_for(&self, (index, _): Hit, minimal: &Minimal) -> Result<Lesson, Unavailable> {
        match self.known[index].is_inherited {
            true => Ok(Lesson::default()),
            false => self.learn(&*minimal.subject, &minimal.failure, None),
        }
    }
}
