//! The sentences that every format of report shares. Text between backticks is code.

use std::fmt::Display;

use crate::{Counted, Finding, History, Reruns, Steering, Summary};

/// A nesting is named if it lost more than half of its programs, and at least this many.
const MIN_LOST: u64 = 5;
const MAX_NAMED: usize = 12;

/// `1 program`, `2 programs`
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

impl Finding {
    pub(crate) fn caveat(&self) -> Option<&'static str> {
        let record = &self.record;
        match record.history {
            _ if record.flaky => {
                Some("The failure did not repeat on a second run, so the program is not shrunk.")
            }
            _ if record.fully_shrunk => None,
            Some(History::Changed(_)) => Some(
                "Only an earlier build can show what has changed in a smaller program: give --previous to shrink it.",
            ),
            _ => Some("The run ended before the program was fully shrunk."),
        }
    }

    /// What the bug needs, where it crashes, and what earlier builds did.
    pub fn remarks(&self) -> Vec<String> {
        let (record, mut remarks) = (&self.record, Vec::new());
        for (index, pattern) in record.patterns.iter().enumerate() {
            let cure = pattern.respelling.map(|cure| format!(" It passes after {}.", cure.words()));
            let start = if index == 0 { "It needs" } else { "Or it needs" };
            remarks.push(format!("{start} {pattern}.{}", cure.unwrap_or_default()));
        }
        remarks.extend(self.shrunk.blame().map(str::to_owned));
        let signature = &record.signature;
        remarks.extend(
            (!signature.place.is_empty()).then(|| format!("It crashes at `{}`.", signature.place)),
        );
        remarks.extend(
            (!signature.cures.is_empty())
                .then(|| format!("The program works with `{}`.", signature.cures.join("` or `"))),
        );
        let before = |outcome: &str| match outcome {
            crate::Recorded::AGREES => "gets this program right",
            _ => "gets this program wrong in another way",
        };
        remarks.extend(record.history.as_ref().map(|history| match history {
            History::Old => "The earlier build fails in the same way.".to_owned(),
            History::Regressed(outcome) => format!("The earlier build {}.", before(outcome)),
            History::Changed(outcome) => format!("The build of the baseline {}.", before(outcome)),
        }));
        remarks.extend(
            record
                .resembles
                .as_ref()
                .map(|id| format!("It resembles `{id}`, but nothing shows that they are one bug.")),
        );
        remarks
    }

    /// Why its hits were counted here. None if it has no hit.
    pub fn grounds(&self) -> Option<String> {
        let said =
            |Counted { ground, hits, .. }: &Counted| format!("{hits} because {}", ground.words());
        let all: Vec<_> = self.record.grounds.iter().map(said).collect();
        (!all.is_empty()).then(|| format!("Hits counted here: {}.", all.join("; ")))
    }
}

impl Summary {
    /// What was run again, steered around or never tried.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.reruns.remark());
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
        remarks.extend((self.set_aside > 0).then(|| format!(
            "It set aside {} that failed much as a new finding does, so that the search could go on. \
             They may be other bugs: --resume with more --time shrinks them.",
            counted(self.set_aside, "more program")
        )));
        if self.respelt + self.steered_around > 0 {
            let (respelt, left_out) = (counted(self.respelt, "program"), self.steered_around);
            remarks.push(format!("Steering respelt {respelt} and left out {left_out}."));
        }
        remarks
            .extend(self.steering.iter().map(|Steering { finding, needs, respelt, left_out }| {
            format!(
                "For `{finding}`, it respelt {respelt} and left out {left_out} that had {needs}."
            )
        }));
        let thin = self.thin_nestings();
        let named = thin
            .iter()
            .take(MAX_NAMED)
            .map(|(name, tested, all)| format!("{name} ({tested} of {all})"));
        let more = (thin.len() > MAX_NAMED).then(|| format!("{} more", thin.len() - MAX_NAMED));
        let named: Vec<_> = named.chain(more).collect();
        if !named.is_empty() {
            remarks.push(format!(
                "As a result, under half of the programs with these kept them: {}.",
                named.join(", ")
            ));
        }
        let flags: Vec<_> =
            self.flags.iter().map(|(flag, count)| format!("`{flag}` {count}")).collect();
        remarks.extend(
            (!flags.is_empty())
                .then(|| format!("Programs that ran with each flag: {}.", flags.join(", "))),
        );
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

    /// Each with how many compared programs have it, and how many would have without steering.
    fn thin_nestings(&self) -> Vec<(String, u64, u64)> {
        let mut thin = Vec::new();
        for (outer, losses) in &self.lost_nestings {
            for (inner, &lost) in losses {
                let tested =
                    self.nestings.get(outer).and_then(|all| all.get(inner)).copied().unwrap_or(0);
                let is_thin = lost >= MIN_LOST && lost > tested;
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
        let Self { recorded, unchanged, corrected, changed, unstable } = *self;
        let skipped = recorded.saturating_sub(unchanged + corrected + changed + unstable);
        let rest = [
            (corrected, "are now right"),
            (unstable, "vary from run to run"),
            (skipped, "could not be run again"),
        ];
        let rest: String = rest
            .iter()
            .filter(|it| it.0 > 0)
            .map(|(count, what)| format!(", {count} {what}"))
            .collect();
        (recorded > 0).then(|| {
            format!(
                "Of the baseline's {}, {unchanged} are the same, {changed} have changed{rest}.",
                counted(recorded, "recorded outcome")
            )
        })
    }
}
