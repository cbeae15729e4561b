//! A specification for a model checker. It ranges over all inputs and has verdicts in place of
//! outputs, so its kernel is empty.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use syncsmith_adapters::{Description, Job};
use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Dice, Flaw};
use syncsmith_lang::{Case, ErrorKind, Trace};
use syncsmith_oracle::Settings;
use syncsmith_reports::Source;
use syncsmith_spec::{Dialect, Specification};
use syncsmith_triage::{Facts, Respelling, Symptom, Variant};

use super::Subject;

static KERNEL: LazyLock<Case> = LazyLock::new(|| Case {
    program: Default::default(),
    node: "top".into(),
    inputs: vec![Trace::default()],
});

pub fn boxed(specification: Specification) -> Box<dyn Subject> {
    Box::new(Arc::new(specification))
}

/// Program number `index` of a campaign.
pub fn seeded(seed: u64, index: u64, dialect: Dialect) -> Specification {
    let mut dice = Dice::new(seed, index);
    syncsmith_spec::generate(dialect, &mut |count| dice.below(count))
}

/// Every static rule but that on cycles counts as one of typing.
fn flaw_of(specification: &Specification) -> Option<Flaw> {
    let kind = specification.breach()?.kind;
    Some(if kind == ErrorKind::Causality { Flaw::Causality } else { Flaw::Type })
}

impl Subject for Arc<Specification> {
    fn kernel(&self) -> &Case {
        &KERNEL
    }

    fn source(&self) -> Option<Source> {
        Some(Source::Specification(Specification::text(self).to_owned()))
    }

    fn lines(&self) -> usize {
        Specification::text(self).lines().count()
    }

    fn is_specification(&self) -> bool {
        true
    }

    fn with_inputs(&self, _: Vec<Trace>) -> Box<dyn Subject> {
        Box::new(self.clone())
    }

    fn expected(&self, _: Engine, _: Settings) -> Result<Vec<Trace>, String> {
        self.check().map(|()| KERNEL.inputs.clone()).map_err(|error| error.to_string())
    }

    fn is_read_by(&self, _: &Description) -> bool {
        true
    }

    fn complete<'s>(&'s self, job: &mut Job<'s>) {
        job.specification = Some(self);
    }

    fn departures(&self, _: &Config, target: &Description) -> BTreeSet<&'static str> {
        let own = target.specifications.map(|it| Specification::departures(self, it));
        own.unwrap_or_default()
    }

    fn has_only(&self, flaw: Flaw) -> bool {
        flaw_of(self) == Some(flaw)
    }

    fn broken(&self, target: &Description, dice: &mut Dice) -> Option<(Flaw, Box<dyn Subject>)> {
        let twin =
            syncsmith_spec::broken(self, target.specifications?, &mut |count| dice.below(count))?;
        Some((flaw_of(&twin).filter(|it| target.checks.contains(it))?, boxed(twin)))
    }

    fn shrink(
        &self,
        stop: &dyn Fn() -> bool,
        holds: &mut dyn FnMut(&dyn Subject) -> bool,
    ) -> Box<dyn Subject> {
        boxed(syncsmith_spec::shrink(self, stop, &mut |step| holds(&Arc::new(step.clone()))))
    }

    fn lowered(&self) -> Vec<Box<dyn Subject>> {
        Vec::new()
    }

    fn sites(&self) -> Vec<Facts> {
        syncsmith_triage::specification::sites(self)
    }

    fn respelt(&self, respelling: Respelling, sites: &[usize]) -> Option<Box<dyn Subject>> {
        let plainer = match respelling {
            Respelling::Removal => self.without(sites),
            Respelling::NoType => self.without_types_of(sites),
            _ => None,
        };
        plainer.map(boxed)
    }

    fn with_input_at(&self, _: usize) -> Option<Box<dyn Subject>> {
        None
    }

    fn with_more_inputs(&self) -> Box<dyn Subject> {
        self.boxed()
    }

    fn variants(&self) -> Vec<Variant<Box<dyn Subject>>> {
        Vec::new()
    }

    /// Release d9573f6 had no specifications.
    fn format_1_id(&self, _: &Symptom, _: &str, _: &[String]) -> String {
        String::new()
    }
}
