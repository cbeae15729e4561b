//! An SL program. Its translation gives it a node and inputs, and its rules give its outputs.

use std::collections::BTreeSet;
use std::sync::Arc;

use syncsmith_adapters::{Description, Job};
use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Dice, random_inputs};
use syncsmith_lang::{Case, Trace, Type, zls};
use syncsmith_oracle::Settings;
use syncsmith_reports::Source;
use syncsmith_sl::Program;
use syncsmith_triage::{Facts, Respelling, Specimen, Symptom, Variant, Weight, format_1};

use super::Subject;

#[derive(Clone)]
pub struct Module {
    pub program: Arc<Program>,
    /// Its translation.
    pub case: Case,
}

impl Module {
    /// None if the program is not valid. The columns of the inputs are taken in order.
    pub fn new(program: Program, inputs: &[Trace]) -> Option<Self> {
        let (translation, node) = (program.kernel().ok()?.to_program(), program.main()?.name);
        let names = translation.node(node)?.input_names();
        let renamed = |trace: &Trace| Trace { names: names.clone(), rows: trace.rows.clone() };
        let mut case =
            Case { program: translation, node, inputs: inputs.iter().map(renamed).collect() };
        case.respell(&zls::legal_name);
        Some(Self { program: Arc::new(program), case })
    }

    pub fn with_random_inputs(program: Program, seed: u64, config: &Config) -> Option<Self> {
        let types = vec![Type::Bool; program.main()?.inputs.len()];
        let mut module = Self::new(program, &[])?;
        let Case { program, node, inputs } = &mut module.case;
        *inputs = random_inputs(program, *node, &types, seed, config.traces, config.instants);
        Some(module)
    }

    /// Program number `index` of a campaign.
    pub fn seeded(seed: u64, index: u64, config: &Config) -> Self {
        let mut dice = Dice::new(seed, index);
        let program = syncsmith_sl::generate(config.size / 2, &mut |count| dice.below(count));
        Self::with_random_inputs(program, dice.seed(), config)
            .expect("generated programs are valid")
    }
}

fn boxed(program: Program, inputs: &[Trace]) -> Option<Box<dyn Subject>> {
    Some(Box::new(Module::new(program, inputs)?))
}

impl Subject for Module {
    fn kernel(&self) -> &Case {
        &self.case
    }

    fn source(&self) -> Option<Source> {
        Some(Source::Sl(self.program.to_string()))
    }

    fn with_inputs(&self, inputs: Vec<Trace>) -> Box<dyn Subject> {
        Box::new(Self { program: self.program.clone(), case: Case { inputs, ..self.case.clone() } })
    }

    fn expected(&self, _: Engine, _: Settings) -> Result<Vec<Trace>, String> {
        let kernel = self.program.kernel().map_err(|error| error.to_string())?;
        Ok(self.case.inputs.iter().map(|inputs| kernel.run_by_rules(inputs)).collect())
    }

    fn is_read_by(&self, target: &Description) -> bool {
        target.reads_sl
    }

    fn complete<'s>(&'s self, job: &mut Job<'s>) {
        job.sl = Some(&self.program);
    }

    fn departures(&self, _: &Config, _: &Description) -> BTreeSet<&'static str> {
        BTreeSet::new()
    }

    fn shrink(
        &self,
        stop: &dyn Fn() -> bool,
        holds: &mut dyn FnMut(&dyn Subject) -> bool,
    ) -> Box<dyn Subject> {
        let start = ((*self.program).clone(), self.case.inputs.clone());
        let (program, inputs) = syncsmith_sl::shrink(start, &mut |program, inputs| {
            !stop() && Self::new(program.clone(), inputs).is_some_and(|module| holds(&module))
        });
        boxed(program, &inputs).unwrap_or_else(|| self.boxed())
    }

    fn lowered(&self) -> Vec<Box<dyn Subject>> {
        Vec::new()
    }

    fn sites(&self) -> Vec<Facts> {
        syncsmith_triage::sl::sites(&self.program)
    }

    fn respelt(&self, respelling: Respelling, sites: &[usize]) -> Option<Box<dyn Subject>> {
        boxed(syncsmith_triage::sl::respelt(&self.program, respelling, sites)?, &self.case.inputs)
    }

    fn with_input_at(&self, _: usize) -> Option<Box<dyn Subject>> {
        None
    }

    fn with_more_inputs(&self) -> Box<dyn Subject> {
        self.with_inputs(Specimen::with_more_inputs(&self.case).inputs)
    }

    fn variants(&self) -> Vec<Variant<Box<dyn Subject>>> {
        let inputs = Specimen::with_more_inputs(&self.case).inputs;
        let programs = syncsmith_triage::sl::variants(&self.program).into_iter();
        let variant = |program| {
            Some(Variant { program: boxed(program, &inputs)?, weight: Weight::IfItFails })
        };
        programs.filter_map(variant).collect()
    }

    fn format_1_id(&self, symptom: &Symptom, said: &str, flags: &[String]) -> String {
        format_1::id(symptom, said, flags, &self.case.program, Some(&self.program))
    }
}
