//! The outcomes that a run records for the next one, and which of them are worth their place.

use syncsmith_lang::{Case, Trace};
use syncsmith_reports::Recorded;
use syncsmith_triage::Kind;

use crate::trial::Standing;
use crate::{Failure, Judge, Subject, Trial, subject};

pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

// Some 500 runs are seconds of a night, and nearly always meet a regression that shows in one
// program of a hundred. Most go to programs with a known pattern, which steering keeps from the search.
const MAX_PLAIN: usize = 128;
const MAX_IN_PATTERN: usize = 256;
const MAX_INVALID: usize = 32;
const MAX_OF_FINDING: usize = 24;
/// So many second runs show that a finding fails in the same words each time.
const STEADY: usize = 2;
/// A longer case is not kept, so that the file stays small under any `--size` and `--steps`.
const MAX_BYTES: usize = 64 << 10;

/// Outcomes compete for a place only with those of their class.
#[derive(Clone, Copy, PartialEq)]
pub enum Class<'c> {
    Plain,
    InPattern,
    Invalid,
    Failing(&'c str),
}

impl<'c> Class<'c> {
    fn of(outcome: &'c Recorded) -> Self {
        match &outcome.finding {
            Some(id) => Self::Failing(id),
            None if outcome.flaw.is_some() => Self::Invalid,
            None if outcome.is_in_pattern => Self::InPattern,
            None => Self::Plain,
        }
    }

    fn quota(self) -> usize {
        match self {
            Self::Plain => MAX_PLAIN,
            Self::InPattern => MAX_IN_PATTERN,
            Self::Invalid => MAX_INVALID,
            Self::Failing(_) => MAX_OF_FINDING,
        }
    }
}

/// A failure that is to be recorded if a second run has the same outcome.
pub struct Candidate {
    pub subject: Box<dyn Subject>,
    pub failure: Failure,
    pub index: u64,
    pub finding: String,
}

#[derive(Default)]
pub struct Ledger {
    /// Those that are true of tonight's build.
    checked: Vec<Recorded>,
    /// Those of the baseline that have not been run again, or whose change is not settled.
    pub unchecked: Vec<Recorded>,
    pub candidates: Vec<Candidate>,
    /// The findings of which a failure had another outcome on a second run.
    pub unsteady: Vec<String>,
}

pub fn within_quotas(outcomes: Vec<Recorded>) -> Vec<Recorded> {
    let mut ledger = Ledger::default();
    outcomes.into_iter().for_each(|outcome| ledger.add(outcome));
    ledger.checked
}

impl Ledger {
    pub fn new(checked: Vec<Recorded>) -> Self {
        Self { checked, ..Self::default() }
    }

    pub fn inherit(&mut self, outcomes: Vec<Recorded>) {
        self.unchecked = outcomes;
    }

    pub fn len(&self) -> usize {
        self.checked.len() + self.unchecked.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn all(&self) -> impl Iterator<Item = &Recorded> {
        self.checked.iter().chain(&self.unchecked)
    }

    pub fn room(&self, class: Class<'_>) -> usize {
        let waiting =
            self.candidates.iter().filter(|it| Class::Failing(&it.finding) == class).count();
        class
            .quota()
            .saturating_sub(waiting + self.all().filter(|it| Class::of(it) == class).count())
    }

    pub fn add(&mut self, outcome: Recorded) {
        let bytes =
            outcome.program.len() + outcome.inputs.iter().map(|it| it.0.len()).sum::<usize>();
        let has_place = bytes <= MAX_BYTES && self.room(Class::of(&outcome)) > 0;
        if has_place && !self.all().any(|own| own.is_same_case(&outcome)) {
            self.checked.push(outcome);
        }
    }

    /// A hang is never recorded: it is costly, and depends on the machine.
    pub fn propose(&mut self, subject: &dyn Subject, failure: &Failure, index: u64, finding: &str) {
        if !matches!(failure.symptom.kind, Kind::Hang | Kind::Flood)
            && self.room(Class::Failing(finding)) > 0
        {
            let (subject, failure) = (failure.narrowed(subject), failure.clone());
            self.candidates.push(Candidate {
                subject,
                failure,
                index,
                finding: finding.to_owned(),
            });
        }
    }

    /// Each with whether it needs no second run. Some wait for the outcome of others.
    pub fn next_candidates(&mut self) -> Vec<(Candidate, bool)> {
        let mut next = Vec::<(Candidate, bool)>::new();
        for candidate in std::mem::take(&mut self.candidates) {
            let Candidate { finding, failure, .. } = &candidate;
            let may_trust =
                failure.symptom.kind != Kind::Mismatch && !self.unsteady.contains(finding);
            let steady =
                self.checked.iter().filter(|it| it.finding.as_ref() == Some(finding)).count();
            let under_way = next.iter().filter(|it| it.0.finding == *finding).count();
            match may_trust && steady < STEADY && steady + under_way >= STEADY {
                true => self.candidates.push(candidate),
                false => next.push((candidate, may_trust && steady >= STEADY)),
            }
        }
        next
    }

    /// Those not run again come first, so that the next night starts with them.
    pub fn outcomes(&self, has_new_finding: bool) -> Vec<Recorded> {
        let unchecked = self
            .unchecked
            .iter()
            .map(|it| Recorded { is_stale: it.is_stale || has_new_finding, ..it.clone() });
        unchecked.chain(self.checked.iter().cloned()).collect()
    }
}

impl Judge<'_> {
    /// As an outcome that agrees. `seed` and `index` are those of the program that it came from.
    pub(super) fn recorded(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
        seed: u64,
        index: u64,
    ) -> Recorded {
        let Case { program, node, inputs } = subject.kernel();
        Recorded {
            outcome: Recorded::AGREES.to_owned(),
            finding: None,
            is_in_pattern: false,
            is_stale: false,
            target: self.description.name.clone(),
            release: RELEASE.to_owned(),
            seed,
            index,
            flags: trial.flags.clone(),
            flaw: trial.flaw().map(|flaw| flaw.to_string()),
            node: node.to_string(),
            program: program.to_string(),
            sl: subject.source(),
            inputs: inputs.iter().map(|trace| (trace.to_csv(), trace.rows.len())).collect(),
        }
    }

    /// None if this run may not ask it: it is another target's, or the profile has changed.
    pub(super) fn to_rerun(&self, outcome: &Recorded) -> Option<(Box<dyn Subject>, Trial)> {
        let inputs = |case: &Case| {
            let read =
                |(text, instants): &(String, usize)| match Trace::from_own_csv(text, &case.program)
                {
                    Ok(trace) if trace.names.is_empty() => {
                        Ok(Trace::ticks((*instants).min(MAX_BYTES)))
                    }
                    other => other.map_err(|error| error.to_string()),
                };
            outcome.inputs.iter().map(read).collect()
        };
        let subject =
            subject::read((&outcome.program, outcome.sl.as_deref()), &outcome.node, inputs).ok()?;
        let standing = match &outcome.flaw {
            Some(flaw) => Standing::Flawed(
                flaw.parse().ok().filter(|it| self.description.checks.contains(it))?,
            ),
            None if outcome.outcome == Recorded::AGREES => Standing::OnceAccepted,
            None => Standing::Valid,
        };
        let is_offered = |flag| self.description.flags.iter().any(|group| group.contains(flag));
        let is_allowed = outcome.target == self.description.name
            && outcome.flags.iter().all(is_offered)
            && (outcome.flaw.is_some() || subject.departures(&self.profile).is_empty());
        is_allowed.then(|| {
            (subject, self.trial().with_flags(outcome.flags.clone()).with_standing(standing))
        })
    }
}
