//! Shrinks a failure that no finding explains, without letting it slip into one that is known.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Recorded};
use syncsmith_triage::{Ground, Kind, Kinship, Pattern, Sighting};

use super::{Cause, Hit, Inquiry, Lesson, Suspect};
use crate::minimise::Guard;
use crate::{Failure, Minimal, Purpose, Subject};

/// How many programs that have a known pattern are tried as equivalents of a shrunk one.
const MAX_EQUIVALENTS: usize = 12;

pub struct Inquest {
    pub conclusion: Conclusion,
    /// Other failures that shrinking met, one of each symptom.
    pub met: Vec<(Box<dyn Subject>, Failure)>,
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

enum Core {
    Known(Hit),
    Plainer(Box<Minimal>),
    Itself,
}

struct Watch<'w> {
    inquiry: Inquiry<'w>,
    history: Option<History>,
    /// Of the smallest program so far.
    cause: Cause,
    /// The steps that were refused as known bugs, since the program last lost a term.
    refused: Vec<Box<dyn Subject>>,
    terms: usize,
    met: Vec<(Box<dyn Subject>, Failure)>,
}

impl Guard for Watch<'_> {
    fn allows(&mut self, step: &dyn Subject, failure: &Failure) -> Result<bool, Unavailable> {
        let cause = self.inquiry.sole_cause(step, failure, self.history.as_ref(), &|_| true)?;
        match (self.cause, cause) {
            (Cause::Known(_), _) => return Ok(false),
            (Cause::Untestable(suspected), Cause::Known((index, _))) if index == suspected => {
                self.cause = Cause::Known((index, Ground::SmallerForm));
                return Ok(false);
            }
            (_, Cause::Known(_)) => {
                self.refused.push(step.boxed());
                return Ok(false);
            }
            // Else shrinking would find a way to hide a known bug from its experiment.
            (Cause::Other, Cause::Untestable(_)) => return Ok(false),
            _ => {}
        }
        if let Some(History::Regressed(before)) = &mut self.history
            && !self.inquiry.still_regresses(step, failure, before)?
        {
            return Ok(false);
        }
        self.cause = cause;
        let mut terms = 0;
        step.kernel().program.walk(&mut |_| terms += 1);
        if std::mem::replace(&mut self.terms, terms) != terms {
            self.refused.clear();
        }
        Ok(true)
    }

    fn is_done(&self) -> bool {
        matches!(self.cause, Cause::Known(_))
    }

    /// The last is kept, being the smallest.
    fn meets(&mut self, step: &dyn Subject, failure: Failure) {
        self.met.retain(|(_, other)| !other.symptom.could_be_on_one_build(&failure.symptom));
        self.met.push((step.boxed(), failure));
    }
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
        let mut lesson = Lesson::default();
        let minimal = match self.core_of(&minimal, deadline, &mut watch)? {
            Core::Known(hit) => {
                return Ok(Inquest {
                    conclusion: Conclusion::Known(hit, self.lesson_for(hit, &minimal, deadline)?),
                    met: watch.met,
                });
            }
            Core::Plainer(core) => {
                lesson = self.learn(&*minimal.subject, &minimal.failure, None, deadline)?;
                *core
            }
            Core::Itself => minimal,
        };
        let Watch { history, refused, met, .. } = watch;
        if !minimal.is_shrunk() {
            let discovery =
                Discovery { minimal, history, lesson: Lesson::default(), cures: Vec::new() };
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
        let lesson = self.learn(example, failure, Some(&**subject), deadline)?.and(lesson);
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

    /// What a finding of the baseline covers is what it was seen to cover then.
    fn lesson_for(
        &self,
        (index, _): Hit,
        minimal: &Minimal,
        deadline: Option<Instant>,
    ) -> Result<Lesson, Unavailable> {
        match self.known[index].is_inherited {
            true => Ok(Lesson::default()),
            false => self.learn(&*minimal.subject, &minimal.failure, None, deadline),
        }
    }

    /// Lowers a shrunk program, and shrinks that if it gives the same wrong answer.
    fn core_of(
        &self,
        minimal: &Minimal,
        deadline: Option<Instant>,
        watch: &mut Watch<'_>,
    ) -> Result<Core, Unavailable> {
        let mut seek = || {
            let (subject, history) = (minimal.subject.with_more_inputs(), watch.history.clone());
            let Some(failure) =
                self.judge.judge(&*subject, &minimal.failure.trial, Purpose::Shrink)?.failure()
            else {
                return Ok(Core::Itself);
            };
            let Some((lowered, failure)) = self.judge.lowered_alike(&*subject, &failure)? else {
                return Ok(Core::Itself);
            };
            match self.sole_cause(&*lowered, &failure, history.as_ref(), &|_| true)? {
                Cause::Known((index, Ground::Respelt)) => {
                    return Ok(Core::Known((index, Ground::Equivalent)));
                }
                Cause::Other if watch.allows(&*lowered, &failure)? => {}
                _ => return Ok(Core::Itself),
            }
            let core = self.judge.minimise_guarded(&*lowered, failure, deadline, watch)?;
            let lines = |it: &Minimal| it.subject.kernel().lines();
            let is_plainer = |it: &Minimal| {
                it.is_shrunk()
                    && lines(it) <= lines(minimal)
                    && it.subject.text() != minimal.subject.text()
            };
            Ok(core.filter(is_plainer).map_or(Core::Itself, |core| Core::Plainer(Box::new(core))))
        };
        let is_worth_it = minimal.is_shrunk()
            && minimal.failure.symptom.kind != Kind::Hang
            && !minimal.subject.lowered().is_empty();
        match if is_worth_it { seek() } else { Ok(Core::Itself) } {
            Err(Unavailable::Interrupted) => Ok(Core::Itself),
            other => other,
        }
    }

    /// A known bug may be hidden by a spelling, as `x fby y` hides `x -> pre y`. This seeks a
    /// program that means the same, goes wrong in the same way, and is a known bug. An edit that
    /// adds something could set off a bug of the baseline by itself, so only `simpler` programs
    /// count for those.
    pub fn known_equivalent(
        &self,
        Minimal { subject: example, failure, .. }: &Minimal,
        pattern: &Pattern,
        history: Option<&History>,
        simpler: Vec<Box<dyn Subject>>,
    ) -> Result<Option<usize>, Unavailable> {
        let judge = self.judge;
        let has_own = self.known.iter().any(|known| !known.is_inherited);
        if failure.symptom.flaw.is_some() || (simpler.is_empty() && !has_own) {
            return Ok(None);
        }
        let (example, admits) = (example.with_more_inputs(), judge.admits_from(&**example));
        let inputs = &example.kernel().inputs;
        let answer = |subject: &dyn Subject| -> Result<_, Unavailable> {
            let own = judge.judge(subject, &failure.trial, Purpose::Shrink)?.failure();
            Ok(own.filter(|own| own.symptom.could_be_on_one_build(&failure.symptom)))
        };
        let simpler = simpler
            .into_iter()
            .filter(|it| it.kernel().inputs[0].names.len() == inputs[0].names.len());
        let variants =
            if has_own { example.with_inputs(inputs[..1].to_vec()).variants() } else { Vec::new() };
        let candidates = simpler
            .map(|it| (it.with_inputs(inputs.clone()), true))
            .chain(variants.into_iter().map(|it| (it.program, false)));
        let (meaning, mut own, mut tries) = (judge.meaning(&*example), None, 0..MAX_EQUIVALENTS);
        for (candidate, is_simpler) in candidates {
            let (sites, flags) = (candidate.sites(), judge.flags_on(&*candidate, &failure.trial));
            // Taking anything out of a small program cures it, whatever the bug. That shows
            // something only if it is what stands for the example's own pattern.
            let is_telling = |theirs: &Pattern| {
                theirs.has_equivalence()
                    || theirs.resembles(pattern)
                    || !pattern.matches(&sites, &flags)
            };
            let is_wanted = |index: usize| {
                let mut matching = self.known[index]
                    .finding
                    .record
                    .patterns
                    .iter()
                    .filter(|it| it.matches(&sites, &flags));
                (is_simpler || !self.known[index].is_inherited) && matching.all(is_telling)
            };
            let sighting = Sighting {
                symptom: &failure.symptom,
                sites: &sites,
                flags: &flags,
                is_shrunk: false,
            };
            let is_testable = |(index, it): &(usize, Kinship<'_>)| {
                is_wanted(*index) && matches!(it, Kinship::Testable(_))
            };
            if !self.kin(&sighting, history).iter().any(is_testable)
                || !admits(&*candidate)
                || judge.meaning(&*candidate) != meaning
            {
                continue;
            }
            if tries.next().is_none() {
                break;
            }
            if own.is_none() {
                own = match failure.symptom.kind {
                    Kind::Mismatch => answer(&*example)?.map(|it| it.answers[1]),
                    _ => Some(failure.answers[1]),
                };
            }
            if let Some(other) = answer(&*candidate)?.filter(|other| Some(other.answers[1]) == own)
                && let Cause::Known((index, _)) =
                    self.sole_cause(&*candidate, &other, history, &is_wanted)?
            {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}
