//! What is asked of a target in one run.

use std::ops::Range;
use std::time::Duration;

use syncsmith_gen::Flaw;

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
}

/// Whether the target may refuse the program.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Standing {
    /// Only by an analysis that is stricter than ours.
    #[default]
    Valid,
    /// Not at all, since an earlier build took it.
    OnceAccepted,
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
    /// This long and no more, since a hang is known.
    Brief(Duration),
}

impl Patience {
    pub fn limit(self) -> Option<Duration> {
        match self {
            Self::Full => None,
            Self::Usual(limit) | Self::Brief(limit) => Some(limit),
        }
    }

    pub fn times(self, factor: u32) -> Self {
        match self {
            Self::Full => self,
            Self::Usual(limit) => Self::Usual(limit * factor),
            Self::Brief(limit) => Self::Brief(limit * factor),
        }
    }
}

impl Trial {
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
