//! Runs a stored finding again, from its text.

use std::time::Duration;

use syncsmith_adapters::Unavailable;
use syncsmith_lang::{Case, Name, zls};
use syncsmith_reports::{Finding, Kind};

use crate::judge::{Failure, Judge, Purpose, Trial, Verdict};

pub enum Replayed {
    Same,
    /// The program still fails, but in another way.
    Changed(Box<(Case, Failure)>),
    Fixed,
    NotCompared(String),
}

fn original(finding: &Finding) -> Option<Case> {
    let program = zls::parse(&finding.original_program).ok()?;
    let node = program.main_node()?.name;
    Some(Case { program, node, inputs: vec![finding.original_inputs.clone()] })
}

impl Judge<'_> {
    pub fn replay(&self, finding: &Finding) -> Result<Replayed, Unavailable> {
        let Finding { record, shrunk, .. } = finding;
        let program = match zls::parse(&shrunk.program) {
            Ok(program) => program,
            Err(error) => return Ok(Replayed::NotCompared(error.to_string())),
        };
        let case =
            Case { program, node: Name::new(&record.node), inputs: vec![shrunk.inputs.clone()] };
        let replayed = self.replay_on(case, finding)?;
        // A program that only just hangs may finish on a quicker machine.
        let is_borderline =
            record.signature.kind == Kind::Hang && !record.fully_shrunk && shrunk.sl.is_none();
        if is_borderline
            && matches!(replayed, Replayed::Fixed)
            && let Some(case) = original(finding)
            && matches!(self.replay_on(case, finding)?, Replayed::Same)
        {
            return Ok(Replayed::Same);
        }
        Ok(replayed)
    }

    fn replay_on(
        &self,
        case: Case,
        Finding { record, shrunk, .. }: &Finding,
    ) -> Result<Replayed, Unavailable> {
        let signature = &record.signature;
        let flaw =
            signature.message.parse().ok().filter(|_| signature.kind == Kind::AcceptsInvalid);
        let stage = self.description.stages.iter().position(|stage| *stage == signature.stage);
        let stages = stage.map_or(self.trial().stages, |stage| stage..stage + 1);
        // Another target may not have these flags.
        let is_offered = |flag: &&String| {
            self.description.name == record.target
                || self.description.flags.iter().any(|group| group.contains(flag))
        };
        let flags = signature.flags.iter().filter(is_offered).cloned().collect();
        let sl = match shrunk
            .sl
            .as_deref()
            .filter(|_| self.description.reads_sl)
            .map(syncsmith_sl::parse)
            .transpose()
        {
            Ok(program) => program.map(std::sync::Arc::new),
            Err(error) => return Ok(Replayed::NotCompared(error.to_string())),
        };
        // The first of a hang's two runs tells nothing.
        let time_limit = (signature.kind == Kind::Hang).then_some(Duration::from_secs(1));
        let trial = Trial {
            stages,
            flags,
            flaw,
            is_front_end_only: flaw.is_some(),
            sl,
            time_limit,
            is_hang_known: false,
        };
        Ok(match self.judge(&case, &trial, Purpose::Report)? {
            Verdict::Agreed { .. } if record.flaky => {
                Replayed::NotCompared("it is flaky, so one good run shows nothing".to_owned())
            }
            Verdict::Agreed { .. } => Replayed::Fixed,
            Verdict::NotCompared(reason) => Replayed::NotCompared(reason),
            Verdict::Failed(failure) => {
                let now = self.signature(&failure, &case.program, record.fully_shrunk);
                match now.kind == signature.kind && signature.says(&now.message) {
                    true => Replayed::Same,
                    false => Replayed::Changed(Box::new((case, *failure))),
                }
            }
        })
    }
}
