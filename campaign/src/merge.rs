//! Merges the runs of shards. No target is at hand, so only what the findings store can join them.

use syncsmith_reports::{Finding, History, Report, Status};
use syncsmith_triage::{Bug, Kinship, Sighting, relate};

use crate::book::within_quotas;
use crate::replay::{example, stored_symptom};

/// How the shrunk program of `other` stands to the bug of `known`.
pub fn stored_kinship<'k>(known: &'k Finding, other: &Finding) -> Kinship<'k> {
    if known.record.signature.stage != other.record.signature.stage {
        return Kinship::Unrelated;
    }
    stored_kinships([known])(other).remove(0)
}

/// The same for each of `known`, which are read only once for many other findings.
pub fn stored_kinships<'k>(
    known: impl IntoIterator<Item = &'k Finding>,
) -> impl Fn(&Finding) -> Vec<Kinship<'k>> {
    let known =
        Vec::from_iter(known.into_iter().map(|it| (stored_symptom(it), &it.record.patterns)));
    move |other| {
        let sites = example(other).map(|subject| subject.sites()).unwrap_or_default();
        let (flags, is_shrunk) = (&other.record.signature.flags, other.record.fully_shrunk);
        let sighting =
            Sighting { symptom: &stored_symptom(other), sites: &sites, flags, is_shrunk };
        known
            .iter()
            .map(|(symptom, patterns)| relate(&Bug { symptom, patterns }, &sighting))
            .collect()
    }
}

/// Whether `other` has a pattern of `known`, and was seen to pass by that pattern's respelling.
fn has_cure_of(known: &Finding, other: &Finding) -> bool {
    let own = other.record.patterns.first().and_then(|pattern| pattern.respelling);
    match stored_kinship(known, other) {
        Kinship::Same(_) => true,
        Kinship::Testable(patterns) => patterns.iter().any(|pattern| pattern.respelling == own),
        Kinship::Resembles | Kinship::Unrelated => false,
    }
}

/// A shard has already tried each finding of its own on those of the baseline, so none joins one.
fn is_same(kept: &Finding, other: &Finding) -> bool {
    let is_old = |finding: &Finding| finding.record.history == Some(History::Old);
    let is_copy = kept.record.id == other.record.id && kept.shrunk.program == other.shrunk.program;
    match [kept, other].map(|finding| finding.record.status == Status::New) {
        [true, true] => is_copy || (has_cure_of(kept, other) && has_cure_of(other, kept)),
        [false, false] => {
            kept.record.id == other.record.id
                || (is_old(kept)
                    && is_old(other)
                    && has_cure_of(kept, other)
                    && has_cure_of(other, kept))
        }
        _ => false,
    }
}

/// Each run comes with the name of its folder.
pub fn merge(runs: Vec<(String, Report)>) -> Result<Report, String> {
    let mut report = Report::merge(runs, is_same)?;
    report.outcomes = within_quotas(report.outcomes);
    report.summary.outcomes = Some(report.outcomes.len() as u64);
    Ok(report)
}
