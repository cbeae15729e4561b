//! The only answer to "is this failure known?", with its reason.
//!
//! | Evidence | Where |
//! | --- | --- |
//! | an earlier build | `earlier.rs` |
//! | what an earlier run stored | `earlier_run.rs` |
//! | a crash's place, or a cure | `cures.rs` |
//! | the same for a shrunk program and its equivalents | `shrunk.rs`, `equivalents.rs` |
//!
//! A classifier only reads the findings, so several can run side by side.

mod cures;
mod earlier;
mod earlier_run;
mod equivalents;
mod shrunk;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::{History, Recorded};
use syncsmith_triage::Ground;

use crate::book::{Known, Open};
use crate::{Failure, Judge, Subject, Verdict};
pub use cures::Cause;
pub use earlier_run::Rerun;

#[derive(Clone)]
pub struct Suspect {
    pub subject: Box<dyn Subject>,
    pub failure: Failure,
    /// By the build of `--previous`, if there is one and it could be compared.
    pub history: Option<History>,
}

impl Suspect {
    /// Whether the earlier build gets the program right.
    pub fn was_right(&self) -> bool {
        matches!(&self.history, Some(History::Regressed(before)) if before == Recorded::AGREES)
    }
}

pub type Failing = (Box<dyn Subject>, Failure);

/// A position in [`Classifier::known`], and why a failure is counted there.
pub type Hit = (usize, Ground);

pub enum Classification {
    /// It was the baseline's, and this build gets the program right.
    Corrected,
    /// It was the baseline's, and cannot be run tonight for this reason.
    Untestable(String),
    Fails {
        /// The whole failure on this build, when it is first classified.
        whole: Option<Box<Suspect>>,
        /// It was the baseline's, and now fails in another way.
        has_changed: bool,
        hits: Vec<Hit>,
        /// What still fails with the patterns of those findings gone.
        rest: Option<Box<Suspect>>,
    },
}

#[derive(Clone, Copy)]
pub struct Classifier<'c> {
    pub judge: &'c Judge<'c>,
    pub previous: Option<&'c Judge<'c>>,
    pub known: &'c [Known],
}

impl Classifier<'_> {
    /// The baseline's record comes before `--previous`, which may name a build that has the change.
    pub fn for_failure(self, open: &Open) -> Self {
        Self { previous: self.previous.filter(|_| !open.is_change()), ..self }
    }

    /// Tries a stored failure on the findings that it has not been tried on.
    pub fn classify(self, open: &Open) -> Result<Classification, Unavailable> {
        let (own, mut suspect) = (self.for_failure(open), open.suspect.clone());
        if let Some(hiding) = open.hidden_by {
            let hit = own.changed_too(&*suspect.subject, &suspect.failure, hiding);
            let rest = hit.is_none().then(|| Box::new(suspect));
            let hits = Vec::from_iter(hit);
            return Ok(Classification::Fails { whole: None, has_changed: false, hits, rest });
        }
        let mut has_changed = false;
        if open.stored.case.is_pending {
            match own.run_again(open)? {
                Verdict::Failed(failure) => {
                    has_changed = own.has_changed(open, &failure)?;
                    suspect.failure = *failure;
                }
                Verdict::Agreed { .. } if open.stored.flaky => {}
                Verdict::Agreed { .. } => return Ok(Classification::Corrected),
                Verdict::Excused(reason) | Verdict::NotCompared(reason) => {
                    return Ok(Classification::Untestable(reason));
                }
            }
        }
        if open.tried_on.is_none() {
            suspect.history = own.history(&*suspect.subject, &suspect.failure)?;
        }
        let whole = open.tried_on.is_none().then(|| Box::new(suspect.clone()));
        let (hits, rest) = own.recognise(suspect, open.tried_on.unwrap_or(0))?;
        Ok(Classification::Fails { whole, has_changed, hits, rest: rest.map(Box::new) })
    }
}
