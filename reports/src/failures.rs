//! `failures.jsonl`: the failures that no finding explains yet, and the findings that show them.

use serde::{Deserialize, Serialize};
use syncsmith_lang::zls;

use crate::outcomes::{StoredTrace, restored_trace};
use crate::{
    Evidence, Finding, History, Kind, Record, Recorded, Report, Signature, Status, Suppressions,
};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// One of the run's own programs.
    Search,
    /// A program that an earlier run stored.
    Baseline,
    /// Shrinking met it on the way to another bug.
    Shrinking,
}

/// One line of the file. It holds all that a finding needs, so it can be reported with no target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredFailure {
    /// Its number among all the failures of the run.
    pub serial: u64,
    pub origin: Origin,
    /// Its `finding` is the open one under which a report has shown it.
    pub case: Recorded,
    pub signature: Signature,
    pub title: String,
    pub history: Option<History>,
    /// The baseline has reported it.
    pub is_known: bool,
    /// The most trusted tools have been asked, and have not dismissed it.
    pub is_confirmed: bool,
    pub flaky: bool,
    /// How often time ran out while it was shrunk.
    pub attempts: u32,
    pub inputs: StoredTrace,
    pub expected: StoredTrace,
    pub actual: Option<StoredTrace>,
    pub said: String,
    pub commands: Vec<String>,
    pub files: Vec<(String, String)>,
}

impl StoredFailure {
    pub fn new(origin: Origin, case: Recorded, signature: Signature, evidence: &Evidence) -> Self {
        Self {
            serial: 0,
            origin,
            case,
            title: signature.headline(),
            signature,
            history: None,
            is_known: false,
            is_confirmed: false,
            flaky: false,
            attempts: 0,
            inputs: Recorded::trace(&evidence.inputs),
            expected: Recorded::trace(&evidence.expected),
            actual: evidence.actual.as_ref().map(Recorded::trace),
            said: evidence.messages.clone(),
            commands: Vec::new(),
            files: evidence.files.clone(),
        }
    }

    /// The failure that a finding shows, if a run ended before it could shrink that.
    pub fn left_in(Finding { record, shrunk, .. }: &Finding) -> Option<Self> {
        // Release b576100 did not mark them.
        let was_cut_short = !record.fully_shrunk
            && !record.flaky
            && record.patterns.is_empty()
            && record.signature.kind != Kind::Hang
            && !matches!(record.history, Some(History::Changed(_)));
        if record.status == Status::Fixed || !(record.is_open || was_cut_short) {
            return None;
        }
        let case = Recorded {
            finding: Some(record.id.clone()),
            target: record.target.clone(),
            seed: record.seed,
            index: record.first_program,
            stage: Some(record.signature.stage.clone()),
            flags: record.signature.flags.clone(),
            flaw: record.signature.flaw().map(str::to_owned),
            node: record.node.clone(),
            program: shrunk.program.clone(),
            own: shrunk.own.clone(),
            inputs: vec![Recorded::trace(&shrunk.inputs)],
            ..Recorded::default()
        };
        Some(Self {
            title: record.title(),
            history: record.history.clone(),
            is_known: record.status != Status::New,
            is_confirmed: true,
            flaky: record.flaky,
            commands: record.commands.clone(),
            ..Self::new(Origin::Baseline, case, record.signature.clone(), shrunk)
        })
    }

    /// A search does not wait for the whole time-out, so the target may be only slow.
    pub fn is_suspected_hang(&self) -> bool {
        self.signature.kind == Kind::Hang
    }

    pub fn status(&self) -> Status {
        match self.is_known || self.history == Some(History::Old) {
            true => Status::Known,
            false => Status::New,
        }
    }

    pub fn evidence(&self) -> Result<Evidence, String> {
        let program = zls::parse(&self.case.program).map_err(|error| error.to_string())?;
        let trace = |stored| restored_trace(stored, &program);
        Ok(Evidence {
            program: self.case.program.clone(),
            own: self.case.own.clone(),
            inputs: trace(&self.inputs)?,
            expected: trace(&self.expected)?,
            actual: self.actual.as_ref().map(trace).transpose()?,
            messages: self.said.clone(),
            files: self.files.clone(),
            ..Evidence::default()
        })
    }

    /// An open finding that shows it, in this report's run.
    pub fn to_finding(&self, id: String, run: &crate::Summary) -> Finding {
        let Recorded { seed, index, node, program, .. } = &self.case;
        let bare = || Evidence { program: program.clone(), ..Evidence::default() };
        let mut finding = Finding {
            record: Record {
                status: self.status(),
                title: self.title.clone(),
                flaky: self.flaky,
                node: node.clone(),
                commands: self.commands.clone(),
                history: self.history.clone(),
                is_open: true,
                ..Record::new(id, self.signature.clone(), (*seed, *index), run)
            },
            shrunk: Evidence::default(),
            original_program: program.clone(),
            original_inputs: Default::default(),
        };
        finding.set_example(self.evidence().unwrap_or_else(|_| bare()));
        finding.original_inputs = finding.shrunk.inputs.clone();
        finding
    }

    pub fn has_symptom(&self, other: &Signature) -> bool {
        let Signature { kind, stage, message, place, flaw, is_open_meaning, .. } = &self.signature;
        (kind, stage, message, place, flaw)
            == (&other.kind, &other.stage, &other.message, &other.place, &other.flaw)
            && *is_open_meaning == other.is_open_meaning
    }

    fn looks_like(&self, record: &Record) -> bool {
        record.status == self.status() && self.has_symptom(&record.signature)
    }
}

impl Report {
    /// A failure that nothing explains is a finding, shrunk or not. This gives each of them an open
    /// finding, which those with one symptom share, in place of the open findings that there were.
    pub fn show_failures(&mut self, suppressions: &Suppressions) {
        let is_open = |it: &Finding| it.record.is_open && it.record.status != Status::Fixed;
        let (earlier, closed): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.findings).into_iter().partition(is_open);
        let (mut shown, mut first_fresh) = (Vec::<Finding>::new(), 0);
        let mut failures: Vec<_> =
            self.failures.iter_mut().filter(|it| !it.is_suspected_hang()).collect();
        for StoredFailure { case, .. } in &mut failures {
            case.finding.take_if(|id| closed.iter().any(|it| it.record.id == *id));
        }
        failures.sort_by_key(|it| {
            (it.case.finding.is_none(), it.signature.kind.rank(), !it.is_confirmed, it.serial)
        });
        for failure in failures {
            // A suppression of an open finding must not cover a failure that came later.
            let position = match &failure.case.finding {
                Some(id) => shown.iter().position(|it| it.record.id == *id),
                None => {
                    (first_fresh..shown.len()).find(|at| failure.looks_like(&shown[*at].record))
                }
            };
            let all = || closed.iter().chain(&shown).map(|it| &it.record);
            let new = all().filter(|it| it.status == Status::New).count();
            let is_full = self.summary.max_findings.is_some_and(|limit| new >= limit);
            if position.is_none() && is_full && failure.status() == Status::New {
                continue;
            }
            if position.is_none() {
                let Signature { kind, stage, .. } = &failure.signature;
                let is_taken = |id: &str| all().any(|it| it.id == id);
                let fresh =
                    || syncsmith_triage::free_id(*kind, stage, &failure.case.program, &is_taken);
                let id = failure.case.finding.clone().unwrap_or_else(fresh);
                let mut finding = failure.to_finding(id, &self.summary);
                let before =
                    earlier.iter().map(|it| &it.record).find(|it| it.id == finding.record.id);
                if let Some(Record { status: Status::Suppressed, reason, .. }) = before {
                    (finding.record.status, finding.record.reason) =
                        (Status::Suppressed, reason.clone());
                }
                suppressions.apply(&mut finding.record);
                first_fresh += usize::from(failure.case.finding.is_some());
                shown.push(finding);
            }
            let last = shown.len() - 1;
            let record = &mut shown[position.unwrap_or(last)].record;
            record.count(syncsmith_triage::Ground::Unshrunk, failure.case.index);
            failure.case.finding = Some(record.id.clone());
        }
        self.findings = closed.into_iter().chain(shown).collect();
        self.summary.list(&self.findings);
        self.summary.list_failures(&self.failures);
    }
}
