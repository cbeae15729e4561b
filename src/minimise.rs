//! From a failing case to the smallest that fails in the same way.

use std::collections::BTreeSet;
use std::time::Instant;

use syncsmith_adapters::{Unavailable, interrupt};
use syncsmith_lang::Case;
use syncsmith_reports::Signature;

use crate::judge::{Failure, Judge, Purpose};
use crate::signature::shape;

pub struct Minimal {
    pub case: Case,
    pub failure: Failure,
    pub is_flaky: bool,
    /// False if time ran out first.
    pub is_finished: bool,
}

impl Judge<'_> {
    pub fn signature(&self, failure: &Failure, shape: BTreeSet<String>) -> Signature {
        Signature {
            kind: failure.kind,
            stage: self.stages[failure.stage].clone(),
            message: failure.message.clone(),
            shape,
        }
    }

    pub fn signature_of(&self, minimal: &Minimal) -> Signature {
        self.signature(&minimal.failure, shape(&minimal.case.program))
    }

    /// Confirms the failure, shrinks the case, and runs it once more for the evidence.
    pub fn minimise(
        &self,
        case: &Case,
        mut first: Failure,
        deadline: Option<Instant>,
    ) -> Result<Minimal, Unavailable> {
        let again = self.judge(case, first.stage..first.stage + 1, Purpose::Report)?.failure();
        let Some(confirmed) = again.filter(|again| again.is_like(&first)) else {
            first.evidence.program = case.program.to_string();
            return Ok(Minimal {
                case: case.clone(),
                failure: first,
                is_flaky: true,
                is_finished: true,
            });
        };
        let mut trouble = None;
        let stop = || {
            interrupt::requested() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        };
        let shrunk = syncsmith_shrink::shrink(case.clone(), &stop, |candidate| {
            if trouble.is_some() {
                return false;
            }
            let judgement = self.judge(candidate, first.stage..first.stage + 1, Purpose::Shrink);
            let failure = judgement
                .map_err(|error| trouble = Some(error))
                .ok()
                .and_then(|judgement| judgement.failure());
            failure.is_some_and(|failure| failure.is_like(&first))
        });
        // An earlier stage may fail on the small program too, and then the blame is its own.
        let last = match trouble {
            None => self
                .judge(&shrunk.case, 0..first.stage + 1, Purpose::Report)
                .map(|judgement| judgement.failure()),
            Some(error) => Err(error),
        };
        match last {
            Ok(Some(failure)) => Ok(Minimal {
                case: shrunk.case,
                failure,
                is_flaky: false,
                is_finished: shrunk.is_minimal,
            }),
            Ok(None) | Err(Unavailable::Interrupted) => Ok(Minimal {
                case: case.clone(),
                failure: confirmed,
                is_flaky: false,
                is_finished: false,
            }),
            Err(error) => Err(error),
        }
    }
}
