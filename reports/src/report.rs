//! All that one run has to say, or several shards together.

use crate::{Ending, Finding, Progress, Shard, Status, Summary, file};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    pub summary: Summary,
    pub findings: Vec<Finding>,
}

/// Options that may differ between the shards of one campaign.
const PER_SHARD: [&str; 10] = [
    "shard",
    "programs",
    "time",
    "max-findings",
    "timeout",
    "memory",
    "baseline",
    "suppress",
    "tool",
    "cc",
];

impl Report {
    /// In the order in which they were found.
    pub fn with_status(&self, status: Status) -> Vec<&Finding> {
        let mut found: Vec<_> =
            self.findings.iter().filter(|finding| finding.record.status == status).collect();
        found.sort_by_key(|finding| (finding.record.first_program, &finding.record.id));
        found
    }

    /// The new ones first.
    pub fn in_order(&self) -> impl Iterator<Item = &Finding> {
        [Status::New, Status::Known, Status::Suppressed, Status::Fixed]
            .into_iter()
            .flat_map(|status| self.with_status(status))
    }

    /// Each comes with the name of its folder. A shard that is missing or unfinished leaves a gap.
    /// `is_symptom` is as for [`file`].
    pub fn merge(
        mut parts: Vec<(String, Self)>,
        is_symptom: fn(&Finding, &Finding) -> bool,
    ) -> Result<Self, String> {
        let shard = |report: &Self| report.summary.shard.unwrap_or(Shard::WHOLE);
        parts.sort_by_key(|(_, report)| (report.summary.seed, shard(report).number));
        let Some((first_name, first)) = parts.first() else {
            return Err("there is no run to report on".to_owned());
        };
        let shared = |report: &Self| {
            let mut options = report.summary.options.clone();
            options.retain(|name, _| name != "seed" && !PER_SHARD.contains(&name.as_str()));
            (report.summary.target.clone(), options)
        };
        if let Some((name, _)) = parts.iter().find(|(_, report)| shared(report) != shared(first)) {
            return Err(format!("{first_name} and {name} have different targets or options"));
        }
        let Summary { target, target_version, seed, .. } = first.summary.clone();
        let summary = Summary {
            target,
            target_version,
            seed,
            options: shared(first).1,
            ending: Ending::Complete,
            progress: Progress::default(),
            ..Summary::default()
        };
        let mut merged = Self { summary, findings: Vec::new() };
        for campaign in parts.chunk_by(|(_, a), (_, b)| a.summary.seed == b.summary.seed) {
            let count = shard(&campaign[0].1).count;
            for [(first, a), (second, b)] in campaign.windows(2).map(|pair| [&pair[0], &pair[1]]) {
                if shard(a).count != shard(b).count || shard(a) == shard(b) {
                    return Err(format!(
                        "{first} is shard {} and {second} is shard {} of one seed, so they overlap",
                        shard(a),
                        shard(b)
                    ));
                }
            }
            let is_missing =
                |number: &u64| campaign.iter().all(|(_, report)| shard(report).number != *number);
            let missing = (1..=count)
                .filter(is_missing)
                .map(|number| format!("shard {} is missing", Shard { number, count }));
            merged.summary.gaps.extend(missing);
        }
        for (name, Self { summary, findings }) in parts {
            let name = summary.shard.map_or(name, |shard| format!("shard {shard}"));
            let unfinished =
                (summary.ending != Ending::Complete).then(|| "it did not finish".to_owned());
            let gaps =
                summary.why_untested().or(unfinished).map(|reason| format!("{name}: {reason}"));
            merged.summary.gaps.extend(gaps);
            merged.summary.add(&summary);
            findings
                .into_iter()
                .for_each(|finding| _ = file(&mut merged.findings, finding, is_symptom));
        }
        merged.summary.list(&merged.findings);
        Ok(merged)
    }
}
