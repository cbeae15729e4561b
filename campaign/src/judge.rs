//! Runs a subject on the oracle and on a target, and says whether they agree.

use std::borrow::Cow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use syncsmith_adapters::{Description, Execution, Job, Outcome, Sign, Target, Unavailable};
use syncsmith_engine::{Circuit, Engine};
use syncsmith_gen::Config;
use syncsmith_lang::{Case, Trace, Value};
use syncsmith_oracle::Settings;
use syncsmith_reports::{Evidence, Recorded, SCRIPT, Signature};
use syncsmith_triage::{Kind, Symptom, hash};

use crate::code::Stamps;
use crate::comparison::{Wrong, fingerprint, wrong_traces};
use crate::trial::{Patience, Reach, Standing};
use crate::{Clock, Purpose, Subject, SystemClock, Trial};

pub struct Judge<'t> {
    pub target: &'t dyn Target,
    pub description: Description,
    /// What the target may be given.
    pub profile: Config,
    pub settings: Settings,
    /// For all but a report, which the oracle judges.
    pub engine: Engine,
    pub clock: &'t dyn Clock,
    /// No run of the target goes past it.
    pub(crate) deadline: Mutex<Option<Instant>>,
    /// How many programs a search may join into one.
    pub batch: usize,
    /// How often it has started the target.
    pub runs: AtomicU64,
    /// None unless the code that it writes is looked at.
    pub(crate) stamps: Option<Stamps>,
    /// The earlier build, which says what is expected where the meaning is open.
    pub(crate) reference: Option<&'t Judge<'t>>,
}

#[derive(Clone)]
pub struct Failure {
    pub symptom: Symptom,
    /// The least that shows it again.
    pub trial: Trial,
    /// With the program's text and the states only for a report.
    pub evidence: Evidence,
    pub commands: Vec<String>,
    /// Fingerprints of the first wrong trace and of them all, or both of the message.
    pub(crate) answers: [u64; 2],
    pub(crate) unused_flags: Vec<String>,
    pub(crate) wrong: Vec<Wrong>,
    /// As [`Recorded::code`].
    pub(crate) code: Option<String>,
}

impl Failure {
    pub fn signature(&self) -> Signature {
        let is_open_meaning = self.trial.standing == Standing::Open;
        Signature { is_open_meaning, ..Signature::new(&self.symptom, &self.trial.flags) }
    }

    /// As [`Recorded::outcome`].
    pub(crate) fn outcome(&self) -> String {
        format!("{}:{:016x}", self.symptom.kind, self.answers[0])
    }

    /// The subject with no trace but the one on which the outputs are wrong, if they are.
    pub(crate) fn narrowed(&self, subject: &dyn Subject) -> Box<dyn Subject> {
        match self.evidence.actual {
            Some(_) => subject.with_inputs(vec![self.evidence.inputs.clone()]),
            None => subject.boxed(),
        }
    }
}

pub enum Verdict {
    Agreed {
        /// No stage had anything to do.
        is_unchanged: bool,
        /// Those of the trial that the target did not really apply.
        unused_flags: Vec<String>,
        /// As [`Recorded::code`].
        code: Option<String>,
    },
    Failed(Box<Failure>),
    /// An analysis that is stricter than ours refused it, for this reason.
    Excused(String),
    NotCompared(String),
}

impl Verdict {
    pub fn failure(self) -> Option<Failure> {
        match self {
            Self::Failed(failure) => Some(*failure),
            _ => None,
        }
    }

    pub fn agrees(&self) -> bool {
        matches!(self, Self::Agreed { .. })
    }

    /// As [`Recorded::outcome`]. None if nothing was compared.
    pub(crate) fn outcome(&self) -> Option<String> {
        match self {
            Self::Agreed { .. } => Some(Recorded::AGREES.to_owned()),
            Self::Failed(failure) => Some(failure.outcome()),
            Self::Excused(_) | Self::NotCompared(_) => None,
        }
    }
}

/// What the semantics demands of a target.
pub(crate) struct Expected<'s> {
    pub subject: &'s dyn Subject,
    /// Without the instants at which a target may do anything.
    pub case: Cow<'s, Case>,
    pub outputs: Vec<Trace>,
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

/// What a script must see to say that the bug is still there.
fn sign<'e>(symptom: &Symptom, evidence: &'e Evidence) -> Sign<'e> {
    let cell = evidence.difference().and_then(|at| Some((at.instant, at.column?)));
    match (symptom.kind, cell) {
        (Kind::Mismatch, Some((instant, column))) => {
            Sign::Cell(instant, column, &evidence.expected.rows[instant][column])
        }
        (Kind::Mismatch, None) => Sign::SameOutput,
        (Kind::AcceptsInvalid, _) => Sign::Acceptance,
        (Kind::Crash, _) if symptom.flaw.is_some() => Sign::Crash,
        (Kind::Hang, _) => Sign::Hang,
        (Kind::WrongVerdict, _) => Sign::Verdict,
        (Kind::InvalidCode, _) => Sign::InvalidCode,
        _ => Sign::Failure,
    }
}

impl<'t> Judge<'t> {
    /// The target narrows `generator` to its profile.
    pub fn new(target: &'t dyn Target, mut generator: Config) -> Self {
        let (mut description, mut settings) = (target.describe(), Settings::default());
        let sanitizers = || vec![Description::SANITIZERS.to_owned()];
        description.flags.extend(description.has_sanitizers.then(sanitizers));
        target.narrow(&mut generator, &mut settings);
        Self {
            target,
            batch: description.batch,
            runs: AtomicU64::new(0),
            description,
            profile: generator,
            settings,
            engine: Engine::Fast,
            clock: &SystemClock,
            deadline: Mutex::default(),
            stamps: None,
            reference: None,
        }
    }

    /// Every stage, with no flag.
    pub fn trial(&self) -> Trial {
        Trial { stages: 0..self.description.stages.len(), ..Trial::default() }
    }

    /// Whether a subject that was made from `start` leaves the profile in no further way.
    pub(crate) fn admits_from(
        &self,
        start: &dyn Subject,
    ) -> impl Fn(&dyn Subject) -> bool + use<'_> {
        let allowed = start.departures(&self.profile, &self.description);
        move |subject| subject.departures(&self.profile, &self.description).is_subset(&allowed)
    }

    /// Those of the trial, and those that the program gets anyway.
    pub(crate) fn flags_on(&self, subject: &dyn Subject, trial: &Trial) -> Vec<String> {
        [trial.flags.clone(), self.target.implied_flags(&subject.kernel().program)].concat()
    }

    /// The expected values, whatever the outputs are called.
    pub(crate) fn meaning(&self, subject: &dyn Subject) -> Option<Vec<Vec<Vec<Value>>>> {
        let traces = subject.expected(self.engine, self.settings).ok()?;
        Some(traces.into_iter().map(|trace| trace.rows).collect())
    }

    fn engine(&self, purpose: Purpose) -> Engine {
        if purpose == Purpose::Report { Engine::Oracle } else { self.engine }
    }

    pub fn judge(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Verdict, Unavailable> {
        let expected = match trial.flaw() {
            None if trial.standing == Standing::Open => self.as_before(subject, trial, purpose)?,
            None => self.expect(subject, purpose),
            Some(flaw) if subject.has_only(flaw) => {
                Ok(Expected { subject, case: Cow::Borrowed(subject.kernel()), outputs: Vec::new() })
            }
            Some(flaw) => Err(format!("the oracle does not confirm an error of {flaw}")),
        };
        let expected = match expected {
            Ok(expected) => expected,
            Err(reason) => return Ok(Verdict::NotCompared(reason)),
        };
        let mut verdict = self.compare(&expected, trial, purpose)?;
        for _ in 0..trial.retries {
            if verdict.agrees() {
                verdict = self.compare(&expected, trial, purpose)?;
            }
        }
        Ok(verdict)
    }

    /// The error says why no instant is defined.
    pub(crate) fn expect<'s>(
        &self,
        subject: &'s dyn Subject,
        purpose: Purpose,
    ) -> Result<Expected<'s>, String> {
        let outputs = subject.expected(self.engine(purpose), self.settings)?;
        let mut case = Cow::Borrowed(subject.kernel());
        for (index, trace) in outputs.iter().enumerate() {
            if trace.rows.len() < case.inputs[index].rows.len() {
                case.to_mut().inputs[index].rows.truncate(trace.rows.len());
            }
        }
        Ok(Expected { subject, case, outputs })
    }

    pub(crate) fn compare(
        &self,
        expected: &Expected<'_>,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Verdict, Unavailable> {
        let (mut is_unchanged, mut unused_flags, mut code) = (true, trial.flags.clone(), None);
        for stage in trial.stages.clone() {
            let mut job = self.job(expected.subject, &expected.case, stage, trial, purpose);
            job.goes_on = stage > trial.stages.start;
            let mut execution = self.execute(&job)?;
            code = self.code_of(&mut execution).map(|it| it.fingerprint());
            is_unchanged &= execution.outcome == Outcome::Unchanged;
            unused_flags.retain(|flag| execution.unused_flags.contains(flag));
            let mut wrong = Vec::new();
            let kind = match (&execution.outcome, trial.standing) {
                (Outcome::Skipped(reason), _) if !execution.is_excused => {
                    return Ok(Verdict::NotCompared(reason.clone()));
                }
                (Outcome::Skipped(reason), Standing::Valid) => {
                    return Ok(Verdict::Excused(reason.clone()));
                }
                (Outcome::Skipped(_) | Outcome::Rejected, Standing::Flawed(_)) => continue,
                (Outcome::Skipped(_) | Outcome::Rejected, _) => Kind::RejectsValid,
                (
                    Outcome::Accepted | Outcome::Outputs(_) | Outcome::InvalidCode,
                    Standing::Flawed(_),
                ) => Kind::AcceptsInvalid,
                (Outcome::Accepted, _) if trial.reach == Reach::Outputs => {
                    return Ok(Verdict::NotCompared("the target gave no outputs".to_owned()));
                }
                (Outcome::Unchanged | Outcome::Accepted, _) => continue,
                (Outcome::Outputs(actual), _) => {
                    wrong = wrong_traces(&expected.outputs, actual, &self.description);
                    if wrong.is_empty() {
                        continue;
                    }
                    Kind::Mismatch
                }
                (Outcome::WrongVerdict, _) => Kind::WrongVerdict,
                (Outcome::Hung, _) => Kind::Hang,
                (Outcome::Flooded, _) => Kind::Flood,
                (Outcome::InvalidCode, _) => Kind::InvalidCode,
                _ => Kind::Crash,
            };
            let trial = Trial { stages: stage..stage + 1, ..trial.clone() };
            let is_of_several = kind == Kind::Mismatch
                && expected.outputs.len() > 1
                && execution.reproduction.is_some();
            let mut failure =
                Failure { code, ..self.failure(kind, expected, trial, execution, wrong) };
            if is_of_several {
                self.narrow_files(expected.subject, &mut failure)?;
            }
            if purpose == Purpose::Report {
                self.complete(&mut failure.evidence, expected.subject);
            }
            return Ok(Verdict::Failed(Box::new(failure)));
        }
        Ok(Verdict::Agreed { is_unchanged, unused_flags, code })
    }

    pub(crate) fn execute(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let execution = self.target.run(job)?;
        self.runs.fetch_add(u64::from(!execution.commands.is_empty()), Ordering::Relaxed);
        Ok(execution)
    }

    /// The target's files must be those of the one trace that a report shows.
    fn narrow_files(
        &self,
        subject: &dyn Subject,
        failure: &mut Failure,
    ) -> Result<(), Unavailable> {
        let again = self.judge(&*failure.narrowed(subject), &failure.trial, Purpose::Report)?;
        if let Some(Failure { evidence, commands, .. }) = again.failure() {
            (failure.evidence.files, failure.evidence.messages, failure.commands) =
                (evidence.files, evidence.messages, commands);
        }
        Ok(())
    }

    pub(crate) fn job<'j>(
        &self,
        subject: &'j dyn Subject,
        case: &'j Case,
        stage: usize,
        trial: &'j Trial,
        purpose: Purpose,
    ) -> Job<'j> {
        let mut job = Job::new(case, stage);
        subject.complete(&mut job);
        job.has_open_meaning = trial.standing == Standing::Open;
        job.keeps_code = self.stamps.is_some();
        (job.settings, job.engine, job.deadline) =
            (self.settings, self.engine(purpose), self.deadline());
        (job.flags, job.flaw, job.time_limit) =
            (&trial.flags, trial.flaw(), trial.patience.limit());
        (job.is_front_end_only, job.is_recorded) =
            (trial.reach == Reach::FrontEnd, purpose == Purpose::Report);
        job.is_hurried = matches!(
            (purpose, trial.patience),
            (Purpose::Shrink, _) | (Purpose::Search, Patience::Brief(_))
        );
        job
    }

    pub(crate) fn failure(
        &self,
        kind: Kind,
        expected: &Expected<'_>,
        mut trial: Trial,
        execution: Execution,
        wrong: Vec<Wrong>,
    ) -> Failure {
        let Execution {
            messages,
            commands,
            files,
            is_in_front_end,
            unused_flags,
            reproduction,
            ..
        } = execution;
        let how = (kind, self.description.stages[trial.stages.start].as_str(), trial.flaw());
        let names = files.iter().map(|(name, _)| name.as_str());
        let symptom = Symptom::new(how, &messages, &expected.case.program, names);
        let answers = match kind {
            Kind::Mismatch => {
                [&wrong[..1], &wrong].map(|wrong| fingerprint(&expected.outputs, wrong))
            }
            Kind::Crash | Kind::RejectsValid | Kind::WrongVerdict => {
                [hash(&Vec::from_iter(symptom.words()).join(" ")); 2]
            }
            // A second compiler's words change with its version.
            _ => [0; 2],
        };
        if is_in_front_end && kind != Kind::Mismatch {
            trial.reach = Reach::FrontEnd;
        }
        let (index, actual) =
            wrong.first().map_or((0, None), |it| (it.index, Some(it.actual.clone())));
        let [inputs, expected] = [&expected.case.inputs, &expected.outputs]
            .map(|traces| traces.get(index).cloned().unwrap_or_default());
        let mut evidence =
            Evidence { inputs, expected, actual, messages, files, ..Evidence::default() };
        let script =
            reproduction.map(|it| it.saying(symptom.marks()).script(sign(&symptom, &evidence)));
        evidence.files.extend(script.map(|text| (SCRIPT.to_owned(), text)));
        Failure { symptom, trial, evidence, commands, answers, unused_flags, wrong, code: None }
    }

    /// Adds what only a reader needs.
    pub(crate) fn complete(&self, evidence: &mut Evidence, subject: &dyn Subject) {
        let case = subject.kernel();
        (evidence.program, evidence.own) = (case.program.to_string(), subject.source());
        let circuit = Circuit::new(&case.program, case.node, &case.inputs, self.settings);
        evidence.states =
            circuit.map(|circuit| circuit.active_states(&evidence.inputs)).unwrap_or_default();
    }
}
