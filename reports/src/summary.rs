//! `summary.json`

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Changes, Counted, FORMAT, Finding, Kind, Record, Status, StoredFailure};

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

/// The version of a file that this release writes, unless the file says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Format(u32);

impl Default for Format {
    fn default() -> Self {
        Self(FORMAT)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub format: Format,
    pub target: String,
    pub target_version: String,
    /// The options of `syncsmith fuzz` that choose the target.
    pub target_options: Vec<String>,
    /// What the target's adapter has to say, such as a flag that it cannot try.
    pub notes: Vec<String>,
    pub seed: u64,
    pub shard: Option<Shard>,
    /// The options of `syncsmith fuzz`, without their dashes.
    pub options: BTreeMap<String, String>,
    pub max_findings: Option<usize>,
    /// The folder holds all that the baseline had.
    pub has_baseline: bool,
    pub ending: Ending,
    /// How many programs were tested.
    pub programs: u64,
    /// How many of them had their outputs compared.
    pub compared: u64,
    /// How many of those had a wrong output. Release d9573f6 did not count them.
    pub differed: u64,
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
    /// How many more were left out, since the pattern of a known bug could not be respelt in them.
    pub steered_around: u64,
    /// How many were tested with such a pattern respelt.
    pub respelt: u64,
    pub steering: Vec<Steering>,
    /// As `nestings`, but of the programs from which steering took the nesting.
    pub lost_nestings: BTreeMap<String, Counts>,
    /// How many programs really ran with each of the target's flags.
    pub flags: Counts,
    /// What each flag did to the code, in the programs that were also compiled without it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub flag_effects: BTreeMap<String, Effect>,
    pub reruns: Reruns,
    /// None unless the code or the answers of two builds were compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changes: Option<Changes>,
    /// The features of the profile whose smallest example the target refuses.
    pub refused_features: Vec<String>,
    /// The findings of the baseline that could not be tried and so stay known, each with the reason.
    pub not_replayed: Vec<(String, String)>,
    /// The ids in the file of suppressions that no finding of this run has.
    pub idle_suppressions: Vec<String>,
    /// The ids in it that release d9573f6 gave, and that a finding of this run has taken.
    pub coarse_suppressions: Vec<String>,
    /// How many programs with one flaw were given to the front end.
    pub invalid_programs: u64,
    /// How many failures have been stored, which gives the next its serial number.
    pub failures: u64,
    /// The serial numbers of those that are still to be shrunk.
    pub open_failures: Vec<u64>,
    /// How many those are.
    pub set_aside: u64,
    /// How many of them are programs that the target was slow on, and has not been waited for.
    pub suspected_hangs: u64,
    /// How many failures that the earlier build has too were only counted, and not stored.
    pub old_and_not_kept: u64,
    pub dismissed: Vec<Dismissed>,
    /// How many lines `outcomes.jsonl` had when the run ended. Earlier releases did not say.
    pub outcomes: Option<u64>,
    /// How often an outside command was given a program or a batch.
    pub runs: u64,
    /// How many of those runs were to shrink failures and to learn what they need.
    pub runs_for_findings: u64,
    /// The part of `seconds` that went to the same work.
    pub seconds_for_findings: f64,
    /// The part of that which went to old failures and suspected hangs.
    pub seconds_spared: f64,
    /// The part of `seconds` that went to the baseline's findings and recorded outcomes, apart from that.
    pub seconds_for_baseline: f64,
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

/// Counts of programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Effect {
    pub changed: u64,
    pub unchanged: u64,
}

/// A failure that turned out to be none of the target's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dismissed {
    pub program: u64,
    pub reason: String,
}

/// What was steered around for one pattern of a finding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Steering {
    pub finding: String,
    pub needs: String,
    pub respelt: u64,
    pub left_out: u64,
    /// As in the finding's [`Rate`](crate::Rate) for this pattern.
    #[serde(default)]
    pub failed: u64,
    #[serde(default)]
    pub passed: u64,
}

/// What became of the outcomes that the baseline recorded. The rest could not be run again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Reruns {
    pub recorded: u64,
    pub unchanged: u64,
    pub corrected: u64,
    pub changed: u64,
    pub unstable: u64,
    /// Of the unchanged ones, those whose generated code is not what it was.
    pub with_other_code: u64,
    pub seconds: f64,
}

impl Summary {
    /// Whether the run tested nothing but what changed between two builds.
    pub fn is_only_of_changes(&self) -> bool {
        self.changes.as_ref().is_some_and(|it| it.is_whole_run)
    }

    pub fn count(&self, status: Status) -> usize {
        self.findings.iter().chain(&self.fixed).filter(|entry| entry.status == status).count()
    }

    pub fn list<'f>(&mut self, findings: impl IntoIterator<Item = &'f Finding>) {
        let mut entries: Vec<_> =
            findings.into_iter().map(|finding| Entry::from(&finding.record)).collect();
        entries.sort_by_key(|it| (it.status, it.kind.rank(), it.first_program, it.id.clone()));
        (self.fixed, self.findings) =
            entries.into_iter().partition(|entry| entry.status == Status::Fixed);
    }

    pub fn list_failures<'f>(&mut self, open: impl IntoIterator<Item = &'f StoredFailure>) {
        let open = Vec::from_iter(open);
        self.open_failures = open.iter().map(|it| it.serial).collect();
        // Release b576100 counted the failures that it set aside, and stored none.
        if self.failures > 0 {
            self.set_aside = open.len() as u64;
        }
        self.suspected_hangs = open.iter().filter(|it| it.is_suspected_hang()).count() as u64;
    }

    pub fn add_steering(&mut self, more: Steering) {
        let is_same = |it: &&mut Steering| (&it.finding, &it.needs) == (&more.finding, &more.needs);
        match self.steering.iter_mut().find(is_same) {
            Some(own) => {
                (own.respelt, own.left_out) =
                    (own.respelt + more.respelt, own.left_out + more.left_out);
                (own.failed, own.passed) = (own.failed + more.failed, own.passed + more.passed);
            }
            None => self.steering.push(more),
        }
    }

    /// Adds the counts of another shard. The shards ran side by side, so the longest gives the time.
    pub(crate) fn add(&mut self, other: &Self) {
        fn add_counts(own: &mut Counts, more: &Counts) {
            more.iter().for_each(|(name, count)| *own.entry(name.clone()).or_default() += count);
        }
        if let Some(more) = &other.changes {
            self.changes.get_or_insert_default().add(more);
        }
        self.programs += other.programs;
        self.compared += other.compared;
        self.set_aside += other.set_aside;
        self.differed += other.differed;
        let more = other.refused_features.iter().filter(|it| !self.refused_features.contains(it));
        self.refused_features.extend(more.cloned().collect::<Vec<_>>());
        self.fully_compared += other.fully_compared;
        self.proved += other.proved;
        self.varying += other.varying;
        self.unchanged += other.unchanged;
        self.steered_around += other.steered_around;
        self.invalid_programs += other.invalid_programs;
        self.old_and_not_kept += other.old_and_not_kept;
        self.dismissed.extend_from_slice(&other.dismissed);
        self.runs += other.runs;
        self.runs_for_findings += other.runs_for_findings;
        self.seconds_for_findings = self.seconds_for_findings.max(other.seconds_for_findings);
        self.seconds_for_baseline = self.seconds_for_baseline.max(other.seconds_for_baseline);
        self.seconds = self.seconds.max(other.seconds);
        self.respelt += other.respelt;
        other.steering.iter().for_each(|more| self.add_steering(more.clone()));
        // Each shard runs all of the recorded outcomes.
        self.reruns =
            std::cmp::max_by_key(self.reruns, other.reruns, |it| (it.changed, it.unchanged));
        self.idle_suppressions.extend_from_slice(&other.idle_suppressions);
        self.coarse_suppressions.extend_from_slice(&other.coarse_suppressions);
        self.not_replayed.extend(
            other
                .not_replayed
                .iter()
                .filter(|it| !self.not_replayed.contains(it))
                .cloned()
                .collect::<Vec<_>>(),
        );
        add_counts(&mut self.flags, &other.flags);
        for (flag, more) in &other.flag_effects {
            let own = self.flag_effects.entry(flag.clone()).or_default();
            own.changed += more.changed;
            own.unchanged += more.unchanged;
        }
        for (outer, inner) in &other.lost_nestings {
            add_counts(self.lost_nestings.entry(outer.clone()).or_default(), inner);
        }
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
    #[serde(default)]
    pub title: String,
    pub kind: Kind,
    pub status: Status,
    pub stage: String,
    pub lines: usize,
    pub hits: u64,
    pub first_program: u64,
    #[serde(default)]
    pub needs: Vec<String>,
    #[serde(default)]
    pub grounds: Vec<Counted>,
}

impl From<&Record> for Entry {
    fn from(record: &Record) -> Self {
        Self {
            id: record.id.clone(),
            title: record.title(),
            kind: record.signature.kind,
            status: record.status,
            stage: record.signature.stage.clone(),
            lines: record.lines,
            hits: record.hits,
            first_program: record.first_program,
            needs: record.patterns.iter().map(ToString::to_string).collect(),
            grounds: record.grounds.clone(),
        }
    }
}
