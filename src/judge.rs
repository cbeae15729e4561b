//! Runs a case on the oracle and on a target, and says whether they agree.

use std::ops::Range;

use syncsmith_adapters::{Execution, Job, Outcome, Target, Unavailable};
use syncsmith_lang::{Case, Trace, Value};
use syncsmith_oracle::{Machine, Run, Settings};
use syncsmith_reports::{Evidence, Kind};

use crate::signature::normalised;

pub struct Judge<'t> {
    pub target: &'t dyn Target,
    pub settings: Settings,
    pub stages: Vec<String>,
}

/// How much care one run deserves.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Search,
    Shrink,
    Report,
}

pub struct Failure {
    pub kind: Kind,
    pub stage: usize,
    /// The target's message, normalised, where that tells one bug from another.
    pub message: String,
    /// Without the program's text, which is printed only for a report.
    pub evidence: Evidence,
    pub commands: Vec<String>,
}

impl Failure {
    pub fn is_like(&self, other: &Self) -> bool {
        (self.kind, self.stage, &self.message) == (other.kind, other.stage, &other.message)
    }
}

pub enum Verdict {
    /// With the stages that had nothing to do.
    Agreed {
        unchanged: usize,
    },
    Failed(Box<Failure>),
    NotCompared(String),
}

pub struct Judgement {
    pub verdict: Verdict,
    /// The oracle defines every instant of every trace.
    pub is_whole: bool,
    /// An expected output changes during a trace.
    pub varies: bool,
}

impl Judgement {
    pub fn failure(self) -> Option<Failure> {
        match self.verdict {
            Verdict::Failed(failure) => Some(*failure),
            _ => None,
        }
    }
}

impl<'t> Judge<'t> {
    pub fn new(target: &'t dyn Target, settings: Settings) -> Self {
        Self { target, settings, stages: target.describe().stages }
    }

    pub fn all_stages(&self) -> Range<usize> {
        0..self.stages.len()
    }

    /// Tries `stages` in order, up to the first that fails.
    pub fn judge(
        &self,
        case: &Case,
        stages: Range<usize>,
        purpose: Purpose,
    ) -> Result<Judgement, Unavailable> {
        let undefined = |reason: String| {
            Ok(Judgement { verdict: Verdict::NotCompared(reason), is_whole: false, varies: false })
        };
        let mut machine = match Machine::new(&case.program, case.node, self.settings) {
            Ok(machine) => machine,
            Err(error) => return undefined(format!("the oracle reports: {}", error.kind)),
        };
        let runs: Vec<Run> = case.inputs.iter().map(|inputs| machine.run(inputs)).collect();
        if runs.iter().all(|run| run.defined_instants() == 0) {
            let error = runs.iter().find_map(|run| run.error.as_ref());
            return undefined(error.map_or("no instant is defined".to_owned(), |e| {
                format!("the oracle reports: {}", e.diagnostic.kind)
            }));
        }
        let is_whole = runs
            .iter()
            .zip(&case.inputs)
            .all(|(run, inputs)| run.defined_instants() == inputs.rows.len());
        let varies =
            runs.iter().any(|run| run.outputs.rows.windows(2).any(|pair| pair[0] != pair[1]));
        // The target never sees an instant at which it may do anything.
        let defined = |(run, inputs): (&Run, &Trace)| Trace {
            names: inputs.names.clone(),
            rows: inputs.rows[..run.defined_instants()].to_vec(),
        };
        let cut = (!is_whole).then(|| Case {
            inputs: runs.iter().zip(&case.inputs).map(defined).collect(),
            ..case.clone()
        });
        let expected: Vec<Trace> = runs
            .into_iter()
            .map(|mut run| {
                run.outputs.rows.truncate(run.defined_instants());
                run.outputs
            })
            .collect();
        let verdict = self.compare(cut.as_ref().unwrap_or(case), &expected, stages, purpose)?;
        Ok(Judgement { verdict, is_whole, varies })
    }

    fn compare(
        &self,
        case: &Case,
        expected: &[Trace],
        stages: Range<usize>,
        purpose: Purpose,
    ) -> Result<Verdict, Unavailable> {
        let mut unchanged = 0;
        for stage in stages {
            let mut job = Job::new(case, stage);
            job.settings = self.settings;
            (job.is_recorded, job.is_hurried) =
                (purpose == Purpose::Report, purpose == Purpose::Shrink);
            let Execution { outcome, messages, commands, files, .. } = self.target.run(&job)?;
            let (kind, trace, actual) = match outcome {
                Outcome::Unchanged => {
                    unchanged += 1;
                    continue;
                }
                Outcome::Outputs(actual) => match first_mismatch(expected, &actual) {
                    Some((trace, actual)) => (Kind::Mismatch, trace, Some(actual)),
                    None => continue,
                },
                Outcome::Skipped(reason) => return Ok(Verdict::NotCompared(reason)),
                Outcome::Rejected => (Kind::RejectsValid, 0, None),
                Outcome::Hung => (Kind::Hang, 0, None),
                Outcome::InvalidCode => (Kind::InvalidCode, 0, None),
                _ => (Kind::Crash, 0, None),
            };
            let message = if matches!(kind, Kind::Mismatch | Kind::Hang) {
                String::new()
            } else {
                normalised(&messages, &case.program)
            };
            let (inputs, expected) = (case.inputs[trace].clone(), expected[trace].clone());
            let program =
                if purpose == Purpose::Report { case.program.to_string() } else { String::new() };
            let evidence = Evidence { program, inputs, expected, actual, messages, files };
            return Ok(Verdict::Failed(Box::new(Failure {
                kind,
                stage,
                message,
                evidence,
                commands,
            })));
        }
        Ok(Verdict::Agreed { unchanged })
    }
}

/// The first trace that differs, with its columns in the expected order.
fn first_mismatch(expected: &[Trace], actual: &[Trace]) -> Option<(usize, Trace)> {
    expected.iter().enumerate().find_map(|(index, expected)| {
        let arranged = actual.get(index).and_then(|actual| actual.arranged_as(&expected.names));
        let actual = arranged.unwrap_or_else(|| Trace::new(expected.names.clone()));
        expected.difference(&actual, Value::allows).map(|_| (index, actual))
    })
}
