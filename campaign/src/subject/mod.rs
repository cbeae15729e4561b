//! A program with inputs, in whichever language. The rest of a campaign sees only this interface.

mod dataflow;
pub mod sl;
pub mod specification;

use std::collections::BTreeSet;

use syncsmith_adapters::{Description, Job};
use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Dice, Flaw};
use syncsmith_lang::{Case, Name, Trace, zls};
use syncsmith_oracle::Settings;
use syncsmith_reports::Source;
use syncsmith_spec::{Dialect, Specification};
use syncsmith_triage::{Facts, Respelling, Specimen, Symptom, Variant};

use crate::invalid;

/// Of a model checker's programs, one in so many is dataflow. Those take several times as long.
const DATAFLOW_ONE_IN: u64 = 7;

pub trait Subject: Send + Sync {
    /// What it means, as a dataflow program with the same inputs.
    fn kernel(&self) -> &Case;

    /// Its own text, unless it is its kernel.
    fn source(&self) -> Option<Source>;

    fn with_inputs(&self, inputs: Vec<Trace>) -> Box<dyn Subject>;

    /// The outputs for each trace, up to the first instant that is undefined. The error says why
    /// no instant is defined.
    fn expected(&self, engine: Engine, settings: Settings) -> Result<Vec<Trace>, String>;

    /// Whether the target takes it in its own language, and not as its kernel.
    fn is_read_by(&self, target: &Description) -> bool;

    /// Gives the job whatever it needs beyond the kernel.
    fn complete<'s>(&'s self, job: &mut Job<'s>);

    /// The ways in which it lies outside a target's profile.
    fn departures(&self, profile: &Config, target: &Description) -> BTreeSet<&'static str>;

    /// The smallest subject of which `holds` is true, or the best by the time that `stop` is.
    fn shrink(
        &self,
        stop: &dyn Fn() -> bool,
        holds: &mut dyn FnMut(&dyn Subject) -> bool,
    ) -> Box<dyn Subject>;

    /// Programs that mean the same in fewer constructs, as a compiler's first passes make them. The
    /// plainest comes first.
    fn lowered(&self) -> Vec<Box<dyn Subject>>;

    /// As [`Specimen::sites`], and likewise for the next four.
    fn sites(&self) -> Vec<Facts>;
    fn respelt(&self, respelling: Respelling, sites: &[usize]) -> Option<Box<dyn Subject>>;
    fn with_input_at(&self, site: usize) -> Option<Box<dyn Subject>>;
    fn with_more_inputs(&self) -> Box<dyn Subject>;
    fn variants(&self) -> Vec<Variant<Box<dyn Subject>>>;

    /// As [`syncsmith_triage::format_1::id`].
    fn format_1_id(&self, symptom: &Symptom, said: &str, flags: &[String]) -> String;

    fn boxed(&self) -> Box<dyn Subject> {
        self.with_inputs(self.kernel().inputs.clone())
    }

    fn text(&self) -> String {
        self.source().map_or_else(|| self.kernel().program.to_string(), |it| it.text().to_owned())
    }

    fn lines(&self) -> usize {
        self.kernel().lines()
    }

    /// Whether it has claims in place of inputs and outputs, so that its kernel is empty.
    fn is_specification(&self) -> bool {
        false
    }

    /// A measure that falls when it loses a part.
    fn terms(&self) -> usize {
        let mut count = self.source().map_or(0, |_| self.lines());
        self.kernel().program.walk(&mut |_| count += 1);
        count
    }

    /// Whether this is what makes it invalid, so that a front end must refuse it.
    fn has_only(&self, flaw: Flaw) -> bool {
        invalid::has_only(flaw, self.kernel())
    }

    /// With one of the flaws that the target checks for, if a few tries give one.
    fn broken(&self, target: &Description, dice: &mut Dice) -> Option<(Flaw, Box<dyn Subject>)> {
        let (flaw, case) = invalid::broken(self.kernel(), &target.checks, dice)?;
        Some((flaw, Box::new(case)))
    }

    /// Itself, or its kernel for a target that does not read its language.
    fn given_to(&self, target: &Description) -> Box<dyn Subject> {
        if self.is_read_by(target) { self.boxed() } else { Box::new(self.kernel().clone()) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Dataflow,
    Sl,
    Specifications(Dialect),
    /// Specifications, and now and then a dataflow program.
    Mixed(Dialect),
}

impl Language {
    /// What to generate for the target, if `self` is asked for.
    pub(crate) fn for_target(self, target: &Description) -> Self {
        if target.reads_sl { Self::Sl } else { self }
    }

    /// That of program number `index`.
    pub fn at(self, index: u64) -> Self {
        match self {
            Self::Mixed(_) if index.is_multiple_of(DATAFLOW_ONE_IN) => Self::Dataflow,
            Self::Mixed(dialect) => Self::Specifications(dialect),
            other => other,
        }
    }

    /// Program number `index` of a campaign.
    pub(crate) fn seeded(self, seed: u64, index: u64, config: &Config) -> Box<dyn Subject> {
        match self.at(index) {
            Self::Specifications(dialect) | Self::Mixed(dialect) => {
                specification::boxed(specification::seeded(seed, index, dialect))
            }
            Self::Dataflow => Box::new(syncsmith_gen::seeded(seed, index, config)),
            Self::Sl => Box::new(sl::Module::seeded(seed, index, config)),
        }
    }
}

/// From what a finding or a recorded outcome stores: a kernel, and perhaps a source.
pub(crate) fn read(
    (kernel, source): (&str, Option<&Source>),
    node: &str,
    inputs: impl FnOnce(&Case) -> Result<Vec<Trace>, String>,
) -> Result<Box<dyn Subject>, String> {
    let program = zls::parse(kernel).map_err(|error| error.to_string())?;
    let mut case = Case { program, node: Name::new(node), inputs: Vec::new() };
    case.inputs = inputs(&case)?;
    let subject = match source {
        None => Ok(Box::new(case) as Box<dyn Subject>),
        Some(Source::Sl(text)) => syncsmith_sl::parse(text)
            .map(|it| Box::new(sl::Module { program: it.into(), case }) as _),
        Some(Source::Specification(text)) => Specification::read(text).map(specification::boxed),
    };
    subject.map_err(|error| error.to_string())
}

impl Clone for Box<dyn Subject> {
    fn clone(&self) -> Self {
        self.boxed()
    }
}

impl Specimen for Box<dyn Subject> {
    fn sites(&self) -> Vec<Facts> {
        (**self).sites()
    }

    fn respelt(&self, respelling: Respelling, sites: &[usize]) -> Option<Self> {
        (**self).respelt(respelling, sites)
    }

    fn with_input_at(&self, site: usize) -> Option<Self> {
        (**self).with_input_at(site)
    }

    fn with_more_inputs(&self) -> Self {
        (**self).with_more_inputs()
    }

    fn variants(&self) -> Vec<Variant<Self>> {
        (**self).variants()
    }
}
