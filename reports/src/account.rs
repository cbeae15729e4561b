//! What every format of report says of a run. Text between backticks is code.

use std::collections::BTreeSet;

use crate::{Reruns, Steering, Summary, counted};

/// A nesting is named if it lost all of its programs, or more than half and at least this many.
const MIN_LOST: u64 = 5;
/// A flag is named if it changed the code of none of at least so many programs.
const MIN_UNCHANGED: u64 = 20;

/// None if there is nothing to list.
fn listed(start: &str, items: impl Iterator<Item = String>) -> Option<String> {
    let items = Vec::from_iter(items);
    (!items.is_empty()).then(|| format!("{start}: {}.", items.join(", ")))
}

impl Summary {
    /// What a reader must know of the run, in a few lines.
    pub fn brief(&self) -> Vec<String> {
        let mut remarks = self.notes.clone();
        remarks.extend(self.reruns.remark().filter(|_| !self.is_only_of_changes()));
        if !self.refused_features.is_empty() {
            remarks.push(format!(
                "The target refuses even the smallest program with each of these features. If it lacks \
                 them by design, add them under `[profile]` in its target file: `without = {:?}`. \
                 `syncsmith features NAME` prints each program.",
                self.refused_features
            ));
        }
        remarks.extend(
            self.not_replayed
                .iter()
                .map(|(id, reason)| format!("{id} could not be tried, and stays known: {reason}.")),
        );
        remarks.extend(self.on_failures_left());
        let effects = self.flag_effects.iter();
        let idle = effects.filter(|(_, it)| it.changed == 0 && it.unchanged >= MIN_UNCHANGED);
        remarks.extend(listed(
            "These flags never changed the generated code",
            idle.map(|(flag, it)| format!("`{flag}` (checked on {} programs)", it.unchanged)),
        ));
        if self.respelt + self.steered_around > 0 {
            let (respelt, left_out) = (counted(self.respelt, "program"), self.steered_around);
            remarks.push(format!("Steering respelt {respelt} and left out {left_out}."));
        }
        let gone = self.thin_nestings().into_iter().filter(|it| it.1 == 0).map(|it| it.0);
        remarks.extend(listed("It took these out of every program that was compared", gone));
        remarks.extend(
            self.idle_suppressions
                .iter()
                .map(|id| format!("{id} is suppressed, but this run does not have it.")),
        );
        remarks.extend(self.coarse_suppressions.iter().map(|id| format!(
            "{id} is an id of release d9573f6, which can fit several bugs. It covers the first that it fitted: \
             keep this run as the baseline to hold it to that one."
        )));
        remarks
    }

    /// As [`Self::brief`], and then all else that was steered around, dismissed or never tried.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = self.brief();
        for Steering { finding, needs, respelt, left_out, failed, passed } in &self.steering {
            let ran = failed + passed;
            let rate = format!(" Of {ran} that ran with it, {failed} failed.");
            remarks.push(format!(
                "For `{finding}`, steering respelt {respelt} and left out {left_out} that had {needs}.{}",
                if ran > 0 { &rate } else { "" }
            ));
        }
        let thin = self.thin_nestings().into_iter().filter(|it| it.1 > 0);
        let thin = thin.map(|(name, tested, all)| format!("{name} ({tested} of {all})"));
        remarks.extend(listed("Under half of the programs with these kept them", thin));
        let reasons = BTreeSet::from_iter(self.dismissed.iter().map(|it| &it.reason));
        for reason in reasons {
            let own = self.dismissed.iter().filter(|it| it.reason == *reason);
            let start =
                format!("A failure of each of these programs was dismissed, since {reason}");
            remarks.extend(listed(&start, own.map(|it| it.program.to_string())));
        }
        let flags = self.flags.iter().map(|(flag, count)| format!("`{flag}` {count}"));
        remarks.extend(listed("Programs that ran with each flag", flags));
        remarks
    }

    fn on_failures_left(&self) -> impl Iterator<Item = String> {
        let later = "The next night takes them up, and so does --resume.";
        let all = [
            (
                self.set_aside - self.suspected_hangs.min(self.set_aside),
                "Failures that are stored and not yet shrunk",
                later,
            ),
            (self.suspected_hangs, "Slow programs that are stored and may hang", later),
            (
                self.old_and_not_kept,
                "More failures that the earlier build has too",
                "They are not stored.",
            ),
            (
                self.dismissed.len() as u64,
                "Failures that a second look dismissed",
                "The report lists them.",
            ),
        ];
        all.into_iter()
            .filter(|it| it.0 > 0)
            .map(|(count, what, rest)| format!("{what}: {count}. {rest}"))
    }

    /// Each with how many compared programs have it, and how many would have without steering.
    fn thin_nestings(&self) -> Vec<(String, u64, u64)> {
        let mut thin = Vec::new();
        for (outer, losses) in &self.lost_nestings {
            for (inner, &lost) in losses {
                let tested =
                    self.nestings.get(outer).and_then(|all| all.get(inner)).copied().unwrap_or(0);
                let is_thin = lost > tested && (lost >= MIN_LOST || tested == 0);
                thin.extend(
                    is_thin.then(|| (format!("`{inner}` in `{outer}`"), tested, tested + lost)),
                );
            }
        }
        thin.sort_by_key(|(_, tested, all)| 1000 * tested / all);
        thin
    }
}

impl Reruns {
    fn remark(&self) -> Option<String> {
        let Self { recorded, unchanged, corrected, changed, unstable, .. } = *self;
        let skipped = recorded.saturating_sub(unchanged + corrected + changed + unstable);
        let rest = [
            (corrected, "now right"),
            (unstable, "varying from run to run"),
            (skipped, "not reached or not compared"),
        ];
        let rest: String = rest
            .iter()
            .filter(|it| it.0 > 0)
            .map(|(count, what)| format!(", {count} {what}"))
            .collect();
        (recorded > 0).then(|| {
            format!(
                "The baseline has {}: {unchanged} unchanged, {changed} changed{rest}.",
                counted(recorded, "recorded outcome")
            )
        })
    }
}
