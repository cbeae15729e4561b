//! Runs a stored finding again, from its text.

use std::borrow::Cow;
use std::time::Duration;

use syncsmith_adapters::Unavailable;
use syncsmith_lang::{Case, zls};
use syncsmith_reports::{Evidence, Finding, History, Signature};
use syncsmith_triage::{Kind, Symptom};

use crate::judge::Expected;
use crate::minimise::SAMPLE;
use crate::trial::{Patience, Standing, offers};
use crate::{Failure, Judge, Purpose, Subject, Trial, Verdict, subject};

/// The first of a hang's two runs tells nothing, so it is short.
pub(crate) const FIRST_RUN_OF_HANG: Duration = Duration::from_secs(1);

pub enum Replayed {
    Same(Box<Failure>),
    /// The program still fails, but in another way.
    Changed(Box<Failure>),
    Fixed,
    NotCompared(String),
}

/// The finding's shrunk program, with its inputs.
pub(crate) fn example(
    Finding { record, shrunk, .. }: &Finding,
) -> Result<Box<dyn Subject>, String> {
    subject::read((&shrunk.program, shrunk.own.as_ref()), &record.node, |_| {
        Ok(vec![shrunk.inputs.clone()])
    })
}

/// The dataflow program that it was cut from.
pub(crate) fn original(finding: &Finding) -> Option<Box<dyn Subject>> {
    let program =
        zls::parse(&finding.original_program).ok().filter(|_| finding.shrunk.own.is_none())?;
    let (node, mut inputs) = (program.main_node()?.name, finding.original_inputs.clone());
    // A node with no input has no rows in its file.
    inputs.rows.resize(
        inputs.rows.len().max(if inputs.names.is_empty() { finding.record.instants } else { 0 }),
        Vec::new(),
    );
    Some(Box::new(Case { program, node, inputs: vec![inputs] }))
}

/// From what the target said, so that a finding of any release is read as a new one is.
pub(crate) fn stored_symptom(Finding { record, shrunk, .. }: &Finding) -> Symptom {
    symptom_of(&record.signature, shrunk)
}

pub(crate) fn symptom_of(signature: &Signature, shrunk: &Evidence) -> Symptom {
    // Release d9573f6 called a flood a hang.
    let was_flood =
        signature.kind == Kind::Hang && shrunk.messages.starts_with("printed more than");
    let kind = if was_flood { Kind::Flood } else { signature.kind };
    let how = (kind, signature.stage.as_str(), signature.flaw().and_then(|flaw| flaw.parse().ok()));
    let files = shrunk.files.iter().map(|(name, _)| name.as_str());
    Symptom::new(how, &shrunk.messages, &zls::parse(&shrunk.program).unwrap_or_default(), files)
}

impl Judge<'_> {
    pub fn replay(&self, finding: &Finding) -> Result<Replayed, Unavailable> {
        self.replay_with(finding, Patience::Usual(FIRST_RUN_OF_HANG), Purpose::Report)
    }

    /// A hang is run with this patience, and for this purpose.
    pub(crate) fn replay_with(
        &self,
        finding: &Finding,
        patience: Patience,
        purpose: Purpose,
    ) -> Result<Replayed, Unavailable> {
        let subject = match example(finding) {
            Ok(subject) => subject.given_to(&self.description),
            Err(reason) => return Ok(Replayed::NotCompared(reason)),
        };
        let (trial, is_hang) =
            (self.trial_of(finding), finding.record.signature.kind == Kind::Hang);
        let (trial, purpose) =
            if is_hang { (Trial { patience, ..trial }, purpose) } else { (trial, Purpose::Report) };
        let replayed = self.replay_on(&*subject, finding, &trial, purpose)?;
        // A program that only just hangs may finish on a quicker machine.
        let is_borderline =
            is_hang && !finding.record.fully_shrunk && matches!(replayed, Replayed::Fixed);
        if let Some(original) = original(finding).filter(|_| is_borderline)
            && let same @ Replayed::Same(_) =
                self.replay_on(&*original, finding, &trial, purpose)?
        {
            return Ok(same);
        }
        Ok(replayed)
    }

    pub(crate) fn trial_of(&self, Finding { record, .. }: &Finding) -> Trial {
        let description = &self.description;
        let mut trial = Trial::showing(&record.signature, record.history.as_ref(), description);
        // Another target may not have these flags.
        trial.flags.retain(|flag| description.name == record.target || offers(description, flag));
        Trial { retries: if record.flaky { SAMPLE } else { 0 }, ..trial }
    }

    fn replay_on(
        &self,
        subject: &dyn Subject,
        finding: &Finding,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Replayed, Unavailable> {
        let is_as_before = |failure: &Failure| match &finding.record.history {
            Some(History::Regressed(before) | History::Changed(before)) => {
                *before == failure.outcome()
            }
            _ => false,
        };
        let verdict = match trial.standing == Standing::Open && self.reference.is_none() {
            // It has stored what the earlier build gave.
            true => {
                let (case, outputs) =
                    (Cow::Borrowed(subject.kernel()), vec![finding.shrunk.expected.clone()]);
                self.compare(&Expected { subject, case, outputs }, trial, purpose)?
            }
            false => self.judge(subject, trial, purpose)?,
        };
        Ok(match verdict {
            Verdict::Agreed { .. } if finding.record.flaky => {
                Replayed::NotCompared("it is flaky, so good runs show nothing".to_owned())
            }
            Verdict::Agreed { .. } => Replayed::Fixed,
            Verdict::Excused(reason) | Verdict::NotCompared(reason) => {
                Replayed::NotCompared(reason)
            }
            // What is left is the older bug in which this one was found.
            Verdict::Failed(failure) if is_as_before(&failure) => Replayed::Fixed,
            Verdict::Failed(failure) => {
                // Another target has other stages.
                let earlier =
                    Symptom { stage: failure.symptom.stage.clone(), ..stored_symptom(finding) };
                if failure.symptom.continues(&earlier) {
                    Replayed::Same(failure)
                } else {
                    Replayed::Changed(failure)
                }
            }
        })
    }
}
