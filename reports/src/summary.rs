//! `summary.json`

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{FORMAT, Finding, Kind, Record, Status};

/// With a smaller share compared, finding nothing means nothing.
const CLEAN_PERCENT: u64 = 50;
/// With a smaller share compared, the target is broken or set up wrongly, whatever was found.
const USABLE_PERCENT: u64 = 5;
/// Fewer programs than this say nothing about that share.
const SAMPLE: u64 = 20;

/// Shard `number` of `count` has every `count`-th program, from the one at `number - 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub number: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// The index of the program at this position in the shard.
    pub fn index(self, position: u64) -> u64 {
        position * self.count + self.number - 1
    }

    /// How many of the first `total` programs are its own.
    pub fn share(self, total: u64) -> u64 {
        total / self.count + u64::from(self.number <= total % self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text
            .split_once('/')
            .and_then(|(number, count)| number.trim().parse().ok().zip(count.trim().parse().ok()));
        let shard = parts.map(|(number, count)| Self { number, count });
        let is_sound =
            |shard: &Self| (1..=shard.count).contains(&shard.number) && shard.count <= 1 << 20;
        shard
            .filter(is_sound)
            .ok_or("expected I/N, such as 2/8, where I counts from 1 to N".to_owned())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    /// It still runs, or it was killed or stopped by an error.
    #[default]
    Unfinished,
    Interrupted,
    Complete,
}

/// The positions in the shard that are dealt with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// All those before this one.
    pub next: u64,
    pub ahead: BTreeSet<u64>,
}

impl Progress {
    pub fn mark(&mut self, position: u64) {
        match position == self.next {
            true => self.next += 1,
            false => _ = self.ahead.insert(position),
        }
        while self.ahead.remove(&self.next) {
            self.next += 1;
        }
    }

    pub fn remaining(&self) -> impl Iterator<Item = u64> {
        (self.next..).filter(|position| !self.ahead.contains(position))
    }
}

pub type Counts = BTreeMap<String, u64>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub format: u32,
    pub target: String,
    pub target_version: String,
    pub seed: u64,
    pub shard: Option<Shard>,
    /// The options of `syncsmith fuzz`, without their dashes.
    pub options: BTreeMap<String, String>,
    pub ending: Ending,
    /// How many programs were tested.
    pub programs: u64,
    /// How many of them had their outputs compared.
    pub compared: u64,
    /// How many were compared at every instant of every trace.
    pub fully_compared: u64,
    /// How many were proved to agree for all inputs. The others were sampled.
    pub proved: u64,
    /// How many have an output that changes during a trace.
    pub varying: u64,
    /// How many the target gave back as they were.
    pub unchanged: u64,
    /// How many were not compared, by reason.
    pub not_compared: Counts,
    /// How many more were left out, since they have the trigger of a known bug.
    pub steered_around: u64,
    /// How many programs with one flaw were given to the front end.
    pub invalid_programs: u64,
    pub seconds: f64,
    pub findings: Vec<Entry>,
    pub fixed: Vec<Entry>,
    /// What keeps this run from showing that all is well.
    pub gaps: Vec<String>,
    /// How many of the compared programs have each construct.
    pub constructs: Counts,
    /// For each construct, how many have each other one inside it.
    pub nestings: BTreeMap<String, Counts>,
    pub progress: Progress,
}

impl Default for Summary {
    fn default() -> Self {
        let (target, target_version, shard, options, ending, not_compared) = Default::default();
        let (findings, fixed, gaps, constructs, nestings, progress) = Default::default();
        Self {
            format: FORMAT,
            seed: 0,
            programs: 0,
            compared: 0,
            fully_compared: 0,
            proved: 0,
            varying: 0,
            unchanged: 0,
            steered_around: 0,
            invalid_programs: 0,
            seconds: 0.0,
            target,
            target_version,
            shard,
            options,
            ending,
            not_compared,
            findings,
            fixed,
            gaps,
            constructs,
            nestings,
            progress,
        }
    }
}

impl Summary {
    pub fn count(&self, status: Status) -> usize {
        self.findings.iter().chain(&self.fixed).filter(|entry| entry.status == status).count()
    }

    pub fn list(&mut self, findings: &[Finding]) {
        let mut entries: Vec<_> =
            findings.iter().map(|finding| Entry::from(&finding.record)).collect();
        entries.sort_by(|a, b| {
            (a.status, a.first_program, &a.id).cmp(&(b.status, b.first_program, &b.id))
        });
        (self.fixed, self.findings) =
            entries.into_iter().partition(|entry| entry.status == Status::Fixed);
    }

    /// Why the run must not count as passed, nor as a plain failure.
    pub fn why_untested(&self) -> Option<String> {
        let is_below = |percent: u64| self.compared * 100 < self.programs * percent;
        let is_clean = self.count(Status::New) == 0;
        if (self.programs >= SAMPLE && is_below(USABLE_PERCENT))
            || (is_clean && (self.compared == 0 || is_below(CLEAN_PERCENT)))
        {
            let Self { compared, programs, .. } = self;
            let causes: String = self.gaps.iter().map(|gap| format!("; {gap}")).collect();
            return Some(format!(
                "only {compared} of {programs} programs could be compared, so this run shows too little{causes}"
            ));
        }
        (is_clean && !self.gaps.is_empty()).then(|| self.gaps.join("; "))
    }

    /// One line for the top of a report.
    pub fn verdict(&self) -> String {
        match (self.why_untested(), self.count(Status::New)) {
            (Some(reason), _) => format!("Not tested: {reason}"),
            (None, 0) => "No new findings".to_owned(),
            (None, 1) => "1 new finding".to_owned(),
            (None, count) => format!("{count} new findings"),
        }
    }

    /// Adds the counts of another shard. The shards ran side by side, so the longest gives the time.
    pub(crate) fn add(&mut self, other: &Self) {
        fn add_counts(own: &mut Counts, more: &Counts) {
            more.iter().for_each(|(name, count)| *own.entry(name.clone()).or_default() += count);
        }
        self.programs += other.programs;
        self.compared += other.compared;
        self.fully_compared += other.fully_compared;
        self.proved += other.proved;
        self.varying += other.varying;
        self.unchanged += other.unchanged;
        self.steered_around += other.steered_around;
        self.invalid_programs += other.invalid_programs;
        self.seconds = self.seconds.max(other.seconds);
        add_counts(&mut self.not_compared, &other.not_compared);
        add_counts(&mut self.constructs, &other.constructs);
        for (outer, inner) in &other.nestings {
            add_counts(self.nestings.entry(outer.clone()).or_default(), inner);
        }
    }
}

/// A finding in the summary's list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub id: String,
    pub kind: Kind,
    pub status: Status,
    pub stage: String,
    pub lines: usize,
    pub hits: u64,
    pub first_program: u64,
}

impl From<&Record> for Entry {
    fn from(record: &Record) -> Self {
        Self {
            id: record.id.clone(),
            kind: record.signature.kind,
            status: record.status,
            stage: record.signature.stage.clone(),
            lines: record.lines,
            hits: record.hits,
            first_program: record.first_program,
        }
    }
}
