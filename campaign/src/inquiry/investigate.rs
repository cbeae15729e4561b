//! Shrinks a failure that no finding explains, without letting it slip into one that is known.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Recorded};
use syncsmith_triage::{Ground, Kind, Kinship, Sighting};

use super::{Hit, Inquiry, Lesson, Suspect};
use crate::minimise::{Guard, is_late};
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

struct Watch<'w> {
    inquiry: Inquiry<'w>,
    history: Option<History>,
    /// The steps that were refused as known bugs, since the program last lost a term.
    refused: Vec<Box<dyn Subject>>,
    terms: usize,
    met: Vec<(Box<dyn Subject>, Failure)>,
}

impl Guard for Watch<'_> {
    fn allows(&mut self, step: &dyn Subject, failure: &Failure) -> Result<bool, Unavailable> {
        if self.inquiry.sole_cause(step, failure, self.history.as_ref(), &|_| true)?.is_some() {
            self.refused.push(step.boxed());
            return Ok(false);
        }
        if let Some(History::Regressed(before)) = &mut self.history
            && !self.inquiry.still_regresses(step, failure, before)?
        {
            return Ok(false);
        }
        let mut terms = 0;
        step.kernel().program.walk(&mut |_| terms += 1);
        if std::mem::replace(&mut self.terms, terms) != terms {
            self.refused.clear();
        }
        Ok(true)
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
        let mut watch = Watch {
            inquiry: *self,
            history: history.clone(),
            refused: Vec::new(),
            terms: 0,
            met: Vec::new(),
        };
        let Some(minimal) =
            self.judge.minimise_guarded(&**subject, failure.clone(), deadline, &mut watch)?
        else {
            return Ok(Inquest { conclusion: Conclusion::Unconfirmed, met: Vec::new() });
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
        let equivalent =
            match self.known_equivalent(example, failure, history.as_ref(), refused, deadline) {
                Err(Unavailable::Interrupted) => None,
                other => other?,
            };
        let conclusion = match equivalent {
            // What a finding of the baseline covers is what it was seen to cover then.
            Some(index) if self.known[index].is_inherited => {
                Conclusion::Known((index, Ground::Equivalent), Lesson::default())
            }
            Some(index) => Conclusion::Known(
                (index, Ground::Equivalent),
                self.learn(example, failure, Some(&**subject), deadline)?,
            ),
            None => {
                let lesson = self.learn(example, failure, Some(&**subject), deadline)?;
                let cures = self.curing_flags(example, failure);
                Conclusion::Found(Box::new(Discovery { minimal, history, lesson, cures }))
            }
        };
        Ok(Inquest { conclusion, met })
    }

    /// A known bug may be hidden by a spelling, as `x fby y` hides `x -> pre y`. This seeks a
    /// program that means the same, goes wrong in the same way, and is a known bug. An edit that
    /// adds something could set off a bug of the baseline by itself, so only `simpler` programs
    /// count for those.
    fn known_equivalent(
        &self,
        example: &dyn Subject,
        failure: &Failure,
        history: Option<&History>,
        simpler: Vec<Box<dyn Subject>>,
        deadline: Option<Instant>,
    ) -> Result<Option<usize>, Unavailable> {
        let judge = self.judge;
        let has_own = self.known.iter().any(|known| !known.is_inherited);
        if failure.symptom.flaw.is_some() || (simpler.is_empty() && !has_own) {
            return Ok(None);
        }
        let (example, admits) = (example.with_more_inputs(), judge.admits_from(example));
        let inputs = &example.kernel().inputs;
        let rows = |subject: &dyn Subject| {
            let traces = subject.expected(judge.engine, judge.settings).ok()?;
            Some(traces.into_iter().map(|trace| trace.rows).collect::<Vec<_>>())
        };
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
        let (meaning, mut own, mut tries) = (rows(&*example), None, 0..MAX_EQUIVALENTS);
        for (candidate, is_simpler) in candidates {
            let is_wanted = |index: usize| is_simpler || !self.known[index].is_inherited;
            let (sites, flags) = (candidate.sites(), judge.flags_on(&*candidate, &failure.trial));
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
                || rows(&*candidate) != meaning
            {
                continue;
            }
            if tries.next().is_none() || is_late(deadline) {
                break;
            }
            if own.is_none() {
                own = match failure.symptom.kind {
                    Kind::Mismatch => answer(&*example)?.map(|it| it.answers[1]),
                    _ => Some(failure.answers[1]),
                };
            }
            if let Some(other) = answer(&*candidate)?.filter(|other| Some(other.answers[1]) == own)
                && let Some((index, _)) =
                    self.sole_cause(&*candidate, &other, history, &is_wanted)?
            {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}
