//! What is asked of a target in one run.

use std::ops::Range;
use std::time::Duration;

use syncsmith_adapters::Description;
use syncsmith_gen::Flaw;
use syncsmith_reports::{History, Kind, Signature};

/// How much care one run deserves.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Search,
    Shrink,
    Report,
}

#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// Tried in order, up to the first that fails.
    pub stages: Range<usize>,
    pub flags: Vec<String>,
    pub(crate) standing: Standing,
    pub(crate) reach: Reach,
    pub(crate) patience: Patience,
    /// How often a run that agrees is repeated, since the failure that is sought is flaky.
    pub(crate) retries: u32,
}

/// Whether the target may refuse the program.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Standing {
    /// Only by an analysis that is stricter than ours.
    #[default]
    Valid,
    /// Not at all, since an earlier build took it.
    OnceAccepted,
    /// Its meaning is open, so it must do whatever the earlier build does.
    Open,
    /// It must.
    Flawed(Flaw),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Reach {
    FrontEnd,
    #[default]
    Outputs,
}

/// How long a search waits. A run for a report always has the whole time-out in the end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Patience {
    #[default]
    Full,
    /// This long, and then a longer second run.
    Usual(Duration),
    /// This long and no more, since a hang is known or suspected.
    Brief(Duration),
}

impl Patience {
    pub fn limit(self) -> Option<Duration> {
        match self {
            Self::Full => None,
            Self::Usual(limit) | Self::Brief(limit) => Some(limit),
        }
    }

    /// Such a run costs as much as a dozen others, so it gets no place among the recorded outcomes.
    pub fn finds_slow(self, time: Duration) -> bool {
        self.limit().is_some_and(|limit| time * 4 > limit)
    }

    pub fn times(self, factor: u32) -> Self {
        self.at_least(self.limit().unwrap_or_default() * factor)
    }

    pub fn at_least(self, time: Duration) -> Self {
        match self {
            Self::Full => self,
            Self::Usual(limit) => Self::Usual(limit.max(time)),
            Self::Brief(limit) => Self::Brief(limit.max(time)),
        }
    }
}

pub(crate) fn offers(target: &Description, flag: &String) -> bool {
    target.flags.iter().any(|group| group.contains(flag)) || Description::written_in(flag).is_some()
}

impl Trial {
    /// Of the stage with this name, or of all if the target has none such.
    pub(crate) fn of_stage(name: Option<&str>, target: &Description) -> Self {
        let stage = target.stages.iter().position(|stage| Some(stage.as_str()) == name);
        Self { stages: stage.map_or(0..target.stages.len(), |it| it..it + 1), ..Self::default() }
    }

    /// The one that showed a stored failure.
    pub(crate) fn showing(
        signature: &Signature,
        history: Option<&History>,
        target: &Description,
    ) -> Self {
        let standing = match (signature.flaw().and_then(|flaw| flaw.parse().ok()), history) {
            (Some(flaw), _) => Standing::Flawed(flaw),
            (None, _) if signature.is_open_meaning => Standing::Open,
            (None, Some(History::Regressed(_) | History::Changed(_)))
                if signature.kind == Kind::RejectsValid =>
            {
                Standing::OnceAccepted
            }
            _ => Standing::Valid,
        };
        let trial = Self::of_stage(Some(&signature.stage), target);
        trial.with_flags(signature.flags.clone()).with_standing(standing)
    }

    /// Whether the target gets a file of the user's as it is, and not our print of it.
    pub(crate) fn is_as_written(&self) -> bool {
        self.flags.iter().any(|flag| Description::written_in(flag).is_some())
    }

    pub(crate) fn flaw(&self) -> Option<Flaw> {
        if let Standing::Flawed(flaw) = self.standing { Some(flaw) } else { None }
    }

    /// As far as the program can go: an invalid one no further than the front end.
    pub(crate) fn whole(&self) -> Self {
        let reach = if self.flaw().is_some() { Reach::FrontEnd } else { Reach::Outputs };
        Self { reach, ..self.clone() }
    }

    pub fn with_flags(&self, flags: Vec<String>) -> Self {
        Self { flags, ..self.clone() }
    }

    pub(crate) fn with_standing(&self, standing: Standing) -> Self {
        Self { standing, ..self.clone() }.whole()
    }
}
