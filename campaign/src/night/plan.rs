//! What a run is to do, and what can stop it.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use syncsmith_adapters::Unavailable;
use syncsmith_engine::Engine;
use syncsmith_reports::{
    Finding, Recorded, Report, Shard, Status, Store, StoreError, Suppressions, read_finding,
};

use crate::Programs;

pub struct Plan {
    pub source: Programs,
    pub shard: Option<Shard>,
    /// Of all the shards together.
    pub programs: Option<u64>,
    pub time: Option<Duration>,
    pub max_findings: Option<usize>,
    pub engine: Engine,
    pub steers: bool,
    pub is_exhaustive: bool,
    pub batch: Option<usize>,
    pub baseline: Baseline,
    pub suppressions: Suppressions,
    /// What the output folder had, if this run goes on from it.
    pub earlier: Option<Report>,
    pub options: BTreeMap<String, String>,
    /// Those that choose the target, to be stored with each finding.
    pub target_options: Vec<String>,
    /// The target is part of syncsmith, so `replay` needs nothing else.
    pub is_built_in: bool,
    /// The user described the target, and may have left out of its profile less than it lacks.
    pub asks_about_refusals: bool,
}

impl Plan {
    /// With no limit and no baseline.
    pub fn new(source: Programs) -> Self {
        let (shard, programs, time, max_findings, batch, earlier) = Default::default();
        let (baseline, suppressions, options, target_options) = Default::default();
        let (engine, steers, is_exhaustive) = (Engine::Fast, true, false);
        Self {
            source,
            shard,
            programs,
            time,
            max_findings,
            engine,
            steers,
            is_exhaustive,
            is_built_in: false,
            asks_about_refusals: false,
            batch,
            baseline,
            suppressions,
            earlier,
            options,
            target_options,
        }
    }
}

/// What an earlier run has left for this one.
#[derive(Default)]
pub struct Baseline {
    pub(super) findings: Vec<Finding>,
    pub(super) outcomes: Vec<Recorded>,
}

impl Baseline {
    /// Every finding at or below the folder, which must all be of the target of this name.
    pub fn read(folder: &Path, target: &str) -> Result<Self, StoreError> {
        let (store, mut findings) = (Store::open(folder), Vec::<Finding>::new());
        for path in store.finding_folders()? {
            let finding = read_finding(&path)?;
            let theirs = &finding.record.target;
            if theirs != target {
                let message =
                    format!("this is a finding of `{theirs}`, but this run tests `{target}`");
                return Err(StoreError::Content { path, message });
            }
            let is_repeated = findings.iter().any(|other| other.record.id == finding.record.id);
            findings.extend(
                (finding.record.status != Status::Fixed && !is_repeated).then_some(finding),
            );
        }
        Ok(Self { findings, outcomes: super::within_quotas(store.outcomes()?) })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Trouble {
    #[error(transparent)]
    Target(#[from] Unavailable),
    #[error(transparent)]
    Store(#[from] StoreError),
}
