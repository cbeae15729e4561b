//! The findings of an earlier run: each is known if it still reproduces, and else fixed.

use rayon::prelude::*;
use syncsmith_adapters::interrupt;
use syncsmith_reports::{Finding, Status};

use super::round::{Failing, Tested};
use super::rule::Sample;
use super::{Campaign, Trouble};
use crate::minimise::is_late;
use crate::replay::Replayed;

impl Campaign<'_> {
    pub(super) fn take_baseline(&mut self) -> Result<(), Trouble> {
        let mut baseline = std::mem::take(&mut self.plan.baseline);
        baseline
            .retain(|old| self.triage.findings.iter().all(|own| own.record.id != old.record.id));
        let replay = |finding: &Finding| self.judge.replay(finding);
        let replays: Vec<_> = baseline.par_iter().with_max_len(1).map(replay).collect();
        let is_time_over = is_late(self.deadline) && !interrupt::was_signalled();
        if is_time_over && !baseline.is_empty() && self.summary.programs == 0 {
            self.summary
                .gaps
                .push("replaying the baseline took all of the time: raise --time".to_owned());
        }
        let mut changed = Vec::new();
        for (mut finding, replayed) in baseline.into_iter().zip(replays) {
            let record = &mut finding.record;
            // One that could not be tried stays known, or the next run would report it as new.
            (record.status, record.hits, record.reason) = match replayed {
                Ok(Replayed::Fixed) => (Status::Fixed, 0, None),
                Ok(Replayed::Changed(other)) => {
                    let (case, failure) = *other;
                    changed.push(Failing {
                        index: record.first_program,
                        sample: Sample::of(&case, &failure.trial),
                        case,
                        failure,
                    });
                    (Status::Fixed, 0, None)
                }
                Ok(Replayed::Same | Replayed::NotCompared(_)) | Err(_) => (Status::Known, 0, None),
            };
            self.plan.suppressions.apply(record);
            self.output.store()?.write_finding(&finding)?;
            self.triage.adopt(finding, &self.judge.description.stages);
        }
        let extra = |failing| Tested {
            position: Tested::NO_PROGRAM,
            failing: Some(Box::new(failing)),
            ..Tested::default()
        };
        self.settle(changed.into_iter().map(extra).collect())
    }
}
