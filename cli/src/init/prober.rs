//! Gives tiny programs to the compiler, by a draft of its target file.

use std::path::PathBuf;

use syncsmith_adapters::{
    Execution, Job, Outcome, Outside, Setup, Target, TargetFile, Unavailable,
};
use syncsmith_campaign::refusals::with_random_inputs;
use syncsmith_campaign::{Failure, Judge, Purpose, Verdict};
use syncsmith_gen::Config;
use syncsmith_lang::{Case, Trace, Value, zls};
use syncsmith_oracle::Settings;
use syncsmith_reports::Kind;

use super::draft::{Draft, Entry};
use crate::outcome::Problem;

pub enum Answer {
    Right,
    /// It took the program, and gave wrong outputs or invalid code, or it crashed or hung.
    Wrong(Box<Failure>),
    Refused,
    /// The draft has no way to write the program, or to compare it.
    Unasked,
}

pub struct Prober {
    pub draft: Draft,
    /// Where the file will be.
    pub path: PathBuf,
    pub setup: Setup,
    /// The words of its crash on a text that is no program, if it crashes on one. Many a small
    /// compiler reports a syntax error by an uncaught exception.
    pub refusal_as_crash: Option<String>,
    /// Each with what was being tried.
    pub findings: Vec<(String, Failure)>,
}

/// A program in `.zls`, whose last node states the types of its inputs.
pub fn probe(text: &str) -> Case {
    with_random_inputs(zls::parse(text).expect("a test runs every probe"))
}

pub fn probe_on(text: &str, rows: &[&[Value]]) -> Case {
    let mut case = probe(text);
    case.inputs = vec![Trace {
        rows: rows.iter().map(|row| row.to_vec()).collect(),
        ..case.inputs.swap_remove(0)
    }];
    case
}

/// The exception in a crash's message: its words up to the first that may quote the program.
pub fn exception(message: &str) -> String {
    let is_in_name = |word: &&str| {
        ["error", "exception", "failure"].iter().any(|it| word.to_lowercase().contains(it))
    };
    Vec::from_iter(message.split(' ').filter(is_in_name)).join(" ")
}

impl Prober {
    pub fn file(&self, draft: &Draft) -> Result<TargetFile, Problem> {
        TargetFile::from_text(&draft.text(), &self.path).map_err(Problem::usage)
    }

    pub fn target(&self, draft: &Draft) -> Result<Outside, Problem> {
        Ok(Outside::new(self.file(draft)?, self.setup.clone())?)
    }

    pub fn profile(&self) -> Result<Config, Problem> {
        let mut profile = Config::default();
        self.file(&self.draft)?.narrow(&mut profile, &mut Settings::default());
        Ok(profile)
    }

    pub fn adopt(&mut self, entries: &[Entry]) {
        self.draft = self.draft.with(entries);
    }

    /// What the compiler does, with no comparison. A program that the compiler did not write counts
    /// as invalid code.
    pub fn execute(
        &self,
        draft: &Draft,
        case: &Case,
        is_front_end_only: bool,
    ) -> Result<Execution, Problem> {
        let mut job = Job::new(case, 0);
        (job.is_recorded, job.is_front_end_only, job.is_hurried) = (true, is_front_end_only, true);
        match self.target(draft)?.run(&job) {
            Err(Unavailable::Broken(reason)) if reason.starts_with("cannot run `./") => {
                Ok(Execution::saying(Outcome::InvalidCode, reason))
            }
            other => Ok(other?),
        }
    }

    /// The outputs as the draft reads them, if the program runs.
    pub fn outputs(&self, draft: &Draft, case: &Case) -> Result<Option<Trace>, Problem> {
        Ok(match self.execute(draft, case, false)?.outcome {
            Outcome::Outputs(traces) => traces.into_iter().next(),
            _ => None,
        })
    }

    pub fn ask(&self, entries: &[Entry], case: &Case) -> Result<Answer, Problem> {
        let target = self.target(&self.draft.with(entries))?;
        let judge = Judge::new(&target, Config::default());
        let run = |purpose| match judge.judge(case, &judge.trial(), purpose) {
            Err(Unavailable::Broken(reason)) if reason.starts_with("cannot run `./") => Ok(None),
            other => other.map(Some),
        };
        let is_refusal = |failure: &Failure| match failure.symptom.kind {
            Kind::Crash => self.refusal_as_crash == Some(exception(&failure.symptom.message)),
            kind => kind == Kind::RejectsValid,
        };
        let verdict = match run(Purpose::Search)? {
            Some(Verdict::Failed(failure)) if !is_refusal(&failure) => run(Purpose::Report)?,
            other => other,
        };
        Ok(match verdict {
            Some(Verdict::Agreed { .. }) => Answer::Right,
            Some(Verdict::Failed(failure)) if !is_refusal(&failure) => Answer::Wrong(failure),
            Some(Verdict::Failed(_)) | None => Answer::Refused,
            Some(Verdict::Excused(_) | Verdict::NotCompared(_)) => Answer::Unasked,
        })
    }

    /// Adopts the first candidate with which the program is right, if there is one.
    pub fn adopt_right(&mut self, candidates: &[Vec<Entry>], case: &Case) -> Result<bool, Problem> {
        for entries in candidates {
            if let Answer::Right = self.ask(entries, case)? {
                self.adopt(entries);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// As [`Self::adopt_right`], or else adopts the first with which the compiler takes the program:
    /// to take it and get it wrong is a bug, and no sign that the construct is missing.
    pub fn adopt_taken(
        &mut self,
        what: &str,
        candidates: &[Vec<Entry>],
        case: &Case,
    ) -> Result<bool, Problem> {
        let mut taken: Option<(&[Entry], Box<Failure>)> = None;
        for entries in candidates {
            match self.ask(entries, case)? {
                Answer::Right => {
                    self.adopt(entries);
                    return Ok(true);
                }
                // A crash says less than a wrong output does of whether the spelling was understood.
                Answer::Wrong(failure)
                    if taken.as_ref().is_none_or(|(_, earlier)| {
                        earlier.symptom.kind == Kind::Crash && failure.symptom.kind != Kind::Crash
                    }) =>
                {
                    taken = Some((entries, failure))
                }
                _ => {}
            }
        }
        let Some((entries, failure)) = taken else { return Ok(false) };
        self.adopt(entries);
        self.findings.push((what.to_owned(), *failure));
        Ok(true)
    }
}
