//! Finds the flags that do nothing, by compiling a program with and without each.

use syncsmith_adapters::Unavailable;
use syncsmith_reports::Summary;

use crate::code::Product;
use crate::{Judge, Subject, Trial};

/// A flag is given up after so many programs, since each costs two more compilations.
const MOST_PROGRAMS: u64 = 100;

impl Judge<'_> {
    /// The options of the trial that are still in doubt, each with whether it changes the code.
    pub(super) fn effects(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
        summary: &Summary,
    ) -> Result<Vec<(String, bool)>, Unavailable> {
        let is_in_doubt = |flag: &&String| {
            let effect = summary.flag_effects.get(*flag).copied().unwrap_or_default();
            flag.starts_with('-') && effect.changed == 0 && effect.unchanged < MOST_PROGRAMS
        };
        let (mut effects, mut with) = (Vec::new(), None);
        for flag in trial.flags.iter().filter(is_in_doubt) {
            if with.is_none() {
                with = Some(self.product(subject, trial)?);
            }
            let Some(with @ Product::Code(_)) = &with else { break };
            let others = trial.flags.iter().filter(|it| *it != flag).cloned().collect();
            let without = self.product(subject, &trial.clone().with_flags(others))?;
            effects.push((flag.clone(), without != *with));
        }
        Ok(effects)
    }
}
