//! Keeps shrinking from slipping into a known bug, or out of a regression.

use syncsmith_adapters::Unavailable;
use syncsmith_reports::History;
use syncsmith_triage::Ground;

use super::Inquest;
use crate::classify::Cause;
use crate::minimise::Guard;
use crate::{Failure, Subject};

pub struct Watch<'w> {
    pub inquest: &'w Inquest<'w>,
    pub history: Option<History>,
    /// Of the smallest program so far.
    pub cause: Cause,
    /// The steps that were refused as known bugs, since the program last lost a term.
    pub refused: Vec<Box<dyn Subject>>,
    pub terms: usize,
    /// One run of the earlier build has been right by luck, so each step gets the whole test.
    pub is_wary: bool,
}

impl Guard for Watch<'_> {
    fn allows(&mut self, step: &dyn Subject, failure: &Failure) -> Result<bool, Unavailable> {
        let cause =
            self.inquest.classifier.sole_cause(step, failure, self.history.as_ref(), &|_| true)?;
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
            && !self.inquest.classifier.still_regresses(step, failure, before)?
        {
            return Ok(false);
        }
        if self.is_wary && self.inquest.classifier.history(step, failure)? != self.history {
            return Ok(false);
        }
        self.cause = cause;
        let terms = step.terms();
        if std::mem::replace(&mut self.terms, terms) != terms {
            self.refused.clear();
        }
        Ok(true)
    }

    fn is_done(&self) -> bool {
        matches!(self.cause, Cause::Known(_))
    }

    /// The next step may close the inquest as a known bug.
    fn needs_own_run(&self) -> bool {
        matches!(self.cause, Cause::Untestable(_))
    }

    fn note_flaky(&mut self, failure: &Failure) {
        if let Some(hit) = self.inquest.classifier.flaky_twin(failure, self.history.as_ref()) {
            self.cause = Cause::Known(hit);
        }
    }

    fn meets(&mut self, step: &dyn Subject, failure: Failure) {
        self.inquest.meet(step, failure);
    }
}
