//! The outcomes that a run records for the next one, and which of them are worth their place.

use syncsmith_adapters::Description;
use syncsmith_lang::Case;
use syncsmith_reports::{Origin, Recorded, restored_trace};
use syncsmith_triage::Ground;

use super::Book;
use crate::classify::Rerun;
use crate::trial::{Standing, offers};
use crate::{Failure, Judge, Subject, Trial, subject};

pub const RELEASE: &str = env!("CARGO_PKG_VERSION");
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

    /// Some 500 runs are seconds of a night, and nearly always meet a regression that shows in one
    /// program of a hundred. Most go to programs with a known pattern, where a cure could hide one.
    fn quota(self) -> usize {
        match self {
            Self::Plain => 128,
            Self::InPattern => 256,
            Self::Invalid => 32,
            Self::Failing(_) => 24,
        }
    }
}

#[derive(Default)]
pub struct Outcomes {
    pub(super) all: Vec<Recorded>,
    pub(super) is_unsaved: bool,
}

pub fn within_quotas(all: Vec<Recorded>) -> Vec<Recorded> {
    let mut kept = Outcomes::default();
    all.into_iter().for_each(|outcome| kept.add(outcome));
    kept.all
}

impl Outcomes {
    pub fn has_room(&self, class: Class<'_>) -> bool {
        self.all.iter().filter(|it| Class::of(it) == class).count() < class.quota()
    }

    pub(super) fn add(&mut self, outcome: Recorded) {
        let bytes = outcome.program.len()
            + outcome.own.as_ref().map_or(0, |it| it.text().len())
            + outcome.inputs.iter().map(|it| it.0.len()).sum::<usize>();
        let has_place = bytes <= MAX_BYTES && self.has_room(Class::of(&outcome));
        if has_place && !self.all.iter().any(|own| own.is_same_case(&outcome)) {
            self.all.push(outcome);
            self.is_unsaved = true;
        }
    }

    /// Those of the baseline that are still to be run again.
    pub fn pending(&self) -> impl Iterator<Item = &Recorded> {
        self.all.iter().filter(|it| it.is_pending)
    }

    /// The pending ones come first, so that the next night starts with them.
    pub(super) fn for_next_run(mut self, has_new_finding: bool) -> Vec<Recorded> {
        self.all.sort_by_key(|it| !it.is_pending);
        self.all.iter_mut().for_each(|it| it.is_stale |= it.is_pending && has_new_finding);
        self.all
    }
}

impl Book {
    pub fn note_rerun(&mut self, before: Recorded, rerun: Rerun) {
        self.outcomes.all.retain(|own| !own.is_same_case(&before));
        self.outcomes.is_unsaved = true;
        let (place, counts) = ((before.seed, before.index), &mut self.summary.reruns);
        let now =
            Recorded { is_stale: false, is_pending: false, release: RELEASE.into(), ..before };
        let (count, failure, history) = match rerun {
            Rerun::Void => return,
            Rerun::Same { code, is_slow, .. } => {
                counts.unchanged += 1;
                counts.with_other_code += u64::from(now.code.is_some() && now.code != code);
                if let Some(index) = now.finding.as_ref().and_then(|id| self.position(id)) {
                    self.known[index].finding.record.count(Ground::SameOutcome, now.index);
                }
                if !is_slow {
                    self.outcomes.add(Recorded { code, ..now });
                }
                return;
            }
            Rerun::Corrected { code } => {
                counts.corrected += 1;
                let outcome = Recorded::AGREES.to_owned();
                return self.outcomes.add(Recorded {
                    outcome,
                    finding: None,
                    code,
                    is_in_pattern: true,
                    ..now
                });
            }
            Rerun::Orphaned(failure) => (&mut counts.unchanged, Some(failure), None),
            Rerun::Unstable(failure) => (&mut counts.unstable, failure, None),
            Rerun::Changed(failure, history) => (&mut counts.changed, Some(failure), history),
        };
        *count += 1;
        if let Some(failure) = failure {
            self.add_failure(Origin::Baseline, place, *failure, history, None);
        }
    }
}

impl Trial {
    /// As an outcome that agrees. `seed` and `index` are those of the program that it came from.
    pub(crate) fn agreeing_case(
        &self,
        subject: &dyn Subject,
        target: &Description,
        (seed, index): (u64, u64),
    ) -> Recorded {
        let Case { program, node, inputs } = subject.kernel();
        Recorded {
            outcome: Recorded::AGREES.to_owned(),
            target: target.name.clone(),
            release: RELEASE.to_owned(),
            seed,
            index,
            flags: self.flags.clone(),
            flaw: self.flaw().map(|flaw| flaw.to_string()),
            node: node.to_string(),
            program: program.to_string(),
            own: subject.source(),
            inputs: inputs.iter().map(Recorded::trace).collect(),
            ..Recorded::default()
        }
    }
}

pub(super) fn failing_case(
    subject: &dyn Subject,
    failure: &Failure,
    target: &Description,
    place: (u64, u64),
) -> Recorded {
    let stage = Some(failure.symptom.stage.clone()).filter(|_| target.stages.len() > 1);
    Recorded {
        outcome: failure.outcome(),
        code: failure.code.clone(),
        stage,
        ..failure.trial.agreeing_case(subject, target, place)
    }
}

pub(super) fn subject_of(case: &Recorded) -> Result<Box<dyn Subject>, String> {
    let inputs =
        |own: &Case| case.inputs.iter().map(|it| restored_trace(it, &own.program)).collect();
    subject::read((&case.program, case.own.as_ref()), &case.node, inputs)
}

impl Judge<'_> {
    /// None if this run may not ask it, since the profile has changed.
    pub(crate) fn to_rerun(&self, outcome: &Recorded) -> Option<(Box<dyn Subject>, Trial)> {
        let (subject, target) = (subject_of(outcome).ok()?, &self.description);
        let standing = match &outcome.flaw {
            Some(flaw) => {
                Standing::Flawed(flaw.parse().ok().filter(|it| target.checks.contains(it))?)
            }
            None if outcome.outcome == Recorded::AGREES => Standing::OnceAccepted,
            None => Standing::Valid,
        };
        let is_allowed = outcome.flags.iter().all(|flag| offers(target, flag))
            && outcome.stage.iter().all(|stage| target.stages.contains(stage))
            && (outcome.flaw.is_some() || subject.departures(&self.profile, target).is_empty());
        let trial = Trial::of_stage(outcome.stage.as_deref(), target);
        is_allowed
            .then(|| (subject, trial.with_flags(outcome.flags.clone()).with_standing(standing)))
    }
}
