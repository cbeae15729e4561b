//! The experiments that decide whether a failure is known, and what a new one needs.
//!
//! An inquiry only reads what a campaign knows, so several can run side by side.

mod earlier;
mod equivalents;
mod investigate;
mod lab;
mod recognise;
mod watch;

use syncsmith_reports::{Finding, History, Status};
use syncsmith_triage::{Bug, Ground, Symptom};

use crate::{Failure, Judge, Subject};
pub use investigate::{Conclusion, Discovery, Inquest};
pub use lab::Lesson;
pub use recognise::Cause;

/// A finding, with what tonight's build has shown of it.
#[derive(Clone)]
pub struct Known {
    pub finding: Finding,
    /// Tonight's, since a crash's place moves from build to build.
    pub symptom: Symptom,
    /// It is from the baseline.
    pub is_inherited: bool,
    /// The build of `--previous` does not have it, so it may explain a regression.
    pub is_regression: bool,
    /// How many generated programs have hit it tonight.
    pub fresh_hits: u64,
}

impl Known {
    pub fn bug(&self) -> Bug<'_, '_> {
        Bug { symptom: &self.symptom, patterns: &self.finding.record.patterns }
    }

    /// Takes what tonight's build said and was given, so that the finding's folder is true of it.
    pub fn refresh(&mut self, Failure { symptom, evidence, commands, .. }: &Failure) {
        let Finding { record, shrunk, .. } = &mut self.finding;
        self.symptom = symptom.clone();
        record.signature.place = symptom.place.to_string();
        shrunk.messages.clone_from(&evidence.messages);
        if evidence.script().is_some() {
            shrunk.files.retain(|(old, _)| evidence.files.iter().all(|(new, _)| new != old));
            shrunk.files.splice(..0, evidence.files.iter().cloned());
            record.commands.clone_from(commands);
        }
    }

    pub fn is_fixed(&self) -> bool {
        self.finding.record.status == Status::Fixed
    }

    /// Whether it may account for a failure with this history.
    pub fn may_explain(&self, history: Option<&History>) -> bool {
        !self.is_fixed() && (self.is_regression || !matches!(history, Some(History::Regressed(_))))
    }
}

/// A failure that no finding accounts for yet.
#[derive(Clone)]
pub struct Suspect {
    pub subject: Box<dyn Subject>,
    pub failure: Failure,
    /// By the build of `--previous`, if there is one and it could be compared.
    pub history: Option<History>,
}

pub type Failing = (Box<dyn Subject>, Failure);

/// A position in [`Inquiry::known`], and why a failure is counted there.
pub type Hit = (usize, Ground);

#[derive(Clone, Copy)]
pub struct Inquiry<'i> {
    pub judge: &'i Judge<'i>,
    pub previous: Option<&'i Judge<'i>>,
    pub known: &'i [Known],
}
