//! Runs a case on the oracle and on a target, and says whether they agree.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use syncsmith_adapters::{Description, Execution, Job, Outcome, Target, Unavailable};
use syncsmith_engine::{Circuit, Engine};
use syncsmith_gen::{Config, Flaw};
use syncsmith_lang::{Case, Trace, Value};
use syncsmith_oracle::{Run, Settings};
use syncsmith_reports::{Evidence, Kind};

use crate::invalid::has_only;
use crate::message::normalised;

pub struct Judge<'t> {
    pub target: &'t dyn Target,
    pub description: Description,
    pub settings: Settings,
    /// For all but a report, which the oracle judges.
    pub engine: Engine,
}

/// How much care one run deserves.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Search,
    Shrink,
    Report,
}

/// What is asked of the target.
#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// Tried in order, up to the first that fails.
    pub stages: Range<usize>,
    pub flags: Vec<String>,
    /// The target must reject the program for this.
    pub flaw: Option<Flaw>,
    pub is_front_end_only: bool,
    /// As [`Job::time_limit`].
    pub time_limit: Option<Duration>,
    /// In a search, a time-out has no second run.
    pub is_hang_known: bool,
    /// For a target that reads SL. The case is then its translation, and its rules are the oracle.
    pub sl: Option<Arc<syncsmith_sl::Program>>,
}

#[derive(Clone)]
pub struct Failure {
    pub kind: Kind,
    /// The least that shows it again.
    pub trial: Trial,
    /// The target's message, normalised, where that tells one bug from another.
    pub message: String,
    /// With the program's text and the states only for a report.
    pub evidence: Evidence,
    pub commands: Vec<String>,
}

impl Failure {
    pub fn stage(&self) -> usize {
        self.trial.stages.start
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (self.kind, self.stage(), &self.message) == (other.kind, other.stage(), &other.message)
    }
}

pub enum Verdict {
    Agreed {
        /// No stage had anything to do.
        is_unchanged: bool,
    },
    Failed(Box<Failure>),
    NotCompared(String),
}

impl Verdict {
    pub fn failure(self) -> Option<Failure> {
        match self {
            Self::Failed(failure) => Some(*failure),
            _ => None,
        }
    }
}

/// What the semantics demands of a target.
pub struct Expected<'c> {
    /// Without the instants at which a target may do anything.
    pub case: Cow<'c, Case>,
    outputs: Vec<Trace>,
}

impl Expected<'_> {
    pub fn is_whole(&self) -> bool {
        matches!(self.case, Cow::Borrowed(_))
    }

    /// Whether an output changes during a trace.
    pub fn varies(&self) -> bool {
        self.outputs.iter().any(|trace| trace.rows.windows(2).any(|pair| pair[0] != pair[1]))
    }
}

impl<'t> Judge<'t> {
    /// Narrows the generator too.
    pub fn new(target: &'t dyn Target, generator: &mut Config) -> Self {
        let mut settings = Settings::default();
        target.narrow(generator, &mut settings);
        Self { target, settings, description: target.describe(), engine: Engine::Fast }
    }

    /// Every stage, with no flag.
    pub fn trial(&self) -> Trial {
        Trial { stages: 0..self.description.stages.len(), ..Trial::default() }
    }

    fn engine(&self, purpose: Purpose) -> Engine {
        if purpose == Purpose::Report { Engine::Oracle } else { self.engine }
    }

    pub fn judge(
        &self,
        case: &Case,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Verdict, Unavailable> {
        let expected = match trial.flaw {
            None => self.expect(case, trial, purpose),
            Some(flaw) if has_only(flaw, case) => {
                Ok(Expected { case: Cow::Borrowed(case), outputs: Vec::new() })
            }
            Some(flaw) => Err(format!("the oracle does not confirm an error of {flaw}")),
        };
        match expected {
            Ok(expected) => self.compare(&expected, trial, purpose),
            Err(reason) => Ok(Verdict::NotCompared(reason)),
        }
    }

    /// The error says why no instant is defined.
    pub fn expect<'c>(
        &self,
        case: &'c Case,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Expected<'c>, String> {
        if let Some(program) = &trial.sl {
            let kernel = program.kernel().map_err(|error| error.to_string())?;
            return Ok(Expected {
                case: Cow::Borrowed(case),
                outputs: case.inputs.iter().map(|inputs| kernel.run_by_rules(inputs)).collect(),
            });
        }
        let runs = self.engine(purpose).run(&case.program, case.node, &case.inputs, self.settings);
        let runs = runs.map_err(|error| format!("the oracle reports: {}", error.kind))?;
        if runs.iter().all(|run| run.defined_instants() == 0) {
            let error = runs.iter().find_map(|run| run.error.as_ref());
            return Err(error.map_or("no instant is defined".to_owned(), |e| {
                format!("the oracle reports: {}", e.diagnostic.kind)
            }));
        }
        let defined = |mut run: Run| {
            run.outputs.rows.truncate(run.defined_instants());
            run.outputs
        };
        let (outputs, mut case): (Vec<_>, _) =
            (runs.into_iter().map(defined).collect(), Cow::Borrowed(case));
        for (index, trace) in outputs.iter().enumerate() {
            if trace.rows.len() < case.inputs[index].rows.len() {
                case.to_mut().inputs[index].rows.truncate(trace.rows.len());
            }
        }
        Ok(Expected { case, outputs })
    }

    pub fn compare(
        &self,
        expected: &Expected<'_>,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Verdict, Unavailable> {
        let (case, mut is_unchanged) = (&*expected.case, true);
        for stage in trial.stages.clone() {
            let mut job = Job::new(case, stage);
            (job.settings, job.engine, job.sl) =
                (self.settings, self.engine(purpose), trial.sl.as_deref());
            (job.flags, job.flaw, job.is_front_end_only) =
                (&trial.flags, trial.flaw, trial.is_front_end_only);
            (job.is_recorded, job.is_hurried) =
                (purpose == Purpose::Report, purpose == Purpose::Shrink);
            job.time_limit = trial.time_limit;
            job.is_hurried |= trial.is_hang_known && purpose == Purpose::Search;
            let Execution { outcome, messages, commands, files, is_in_front_end, .. } =
                self.target.run(&job)?;
            is_unchanged &= outcome == Outcome::Unchanged;
            let (kind, trace, actual) = match (outcome, trial.flaw) {
                (Outcome::Skipped(reason), _) => return Ok(Verdict::NotCompared(reason)),
                (Outcome::Accepted | Outcome::Outputs(_), Some(_)) => {
                    (Kind::AcceptsInvalid, 0, None)
                }
                // However rudely it refuses an invalid program, it is right to.
                (_, Some(_)) | (Outcome::Unchanged | Outcome::Accepted, _) => continue,
                (Outcome::Outputs(actual), _) => {
                    match self.first_mismatch(&expected.outputs, &actual) {
                        Some((trace, actual)) => (Kind::Mismatch, trace, Some(actual)),
                        None => continue,
                    }
                }
                (Outcome::Rejected, _) => (Kind::RejectsValid, 0, None),
                (Outcome::Hung, _) => (Kind::Hang, 0, None),
                (Outcome::InvalidCode, _) => (Kind::InvalidCode, 0, None),
                _ => (Kind::Crash, 0, None),
            };
            let message = match (kind, trial.flaw) {
                (_, Some(flaw)) => flaw.to_string(),
                (Kind::Mismatch | Kind::Hang, _) => String::new(),
                _ => normalised(&messages, &case.program),
            };
            let [inputs, expected] = [&case.inputs, &expected.outputs]
                .map(|traces| traces.get(trace).cloned().unwrap_or_default());
            let mut evidence =
                Evidence { inputs, expected, actual, messages, files, ..Evidence::default() };
            if purpose == Purpose::Report {
                self.complete(&mut evidence, case, trial);
            }
            let is_front_end_only =
                trial.is_front_end_only || (is_in_front_end && kind != Kind::Mismatch);
            let time_limit = trial.time_limit.filter(|_| kind == Kind::Hang);
            let trial =
                Trial { stages: stage..stage + 1, is_front_end_only, time_limit, ..trial.clone() };
            return Ok(Verdict::Failed(Box::new(Failure {
                kind,
                trial,
                message,
                evidence,
                commands,
            })));
        }
        Ok(Verdict::Agreed { is_unchanged })
    }

    /// Adds what only a reader needs.
    pub fn complete(&self, evidence: &mut Evidence, case: &Case, trial: &Trial) {
        evidence.sl = trial.sl.as_ref().map(|program| program.to_string());
        evidence.program = case.program.to_string();
        let circuit = Circuit::new(&case.program, case.node, &case.inputs, self.settings);
        evidence.states =
            circuit.map(|circuit| circuit.active_states(&evidence.inputs)).unwrap_or_default();
    }

    /// The first trace that differs, with its columns in the expected order.
    fn first_mismatch(&self, expected: &[Trace], actual: &[Trace]) -> Option<(usize, Trace)> {
        expected.iter().enumerate().find_map(|(index, expected)| {
            let actual = actual.get(index);
            if actual.is_some_and(|actual| {
                actual.names == expected.names
                    && expected.difference(actual, Value::allows).is_none()
            }) {
                return None;
            }
            let arranged = actual.and_then(|actual| actual.arranged_as(&expected.names));
            let mut actual = arranged.unwrap_or_else(|| Trace::new(expected.names.clone()));
            if let Some(decimals) = self.description.decimals {
                let cells = actual.rows.iter_mut().flatten().zip(expected.rows.iter().flatten());
                cells.for_each(|(printed, exact)| *printed = unrounded(printed, exact, decimals));
            }
            expected.difference(&actual, Value::allows).map(|_| (index, actual))
        })
    }
}

/// `printed`, with the exact value of each float that is printed as the exact one would be.
fn unrounded(printed: &Value, exact: &Value, decimals: u8) -> Value {
    match (printed, exact) {
        (Value::Float(a), Value::Float(b))
            if format!("{b:.*}", usize::from(decimals)).parse() == Ok(*a) =>
        {
            exact.clone()
        }
        (Value::Tuple(a), Value::Tuple(b)) if a.len() == b.len() => {
            Value::Tuple(a.iter().zip(b.iter()).map(|(a, b)| unrounded(a, b, decimals)).collect())
        }
        (Value::Constructor(name, Some(a)), Value::Constructor(_, Some(b))) => {
            Value::Constructor(*name, Some(unrounded(a, b, decimals).into()))
        }
        _ => printed.clone(),
    }
}
