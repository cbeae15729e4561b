//! Where a campaign's programs come from. Each depends on the seed and its index alone.

use std::collections::BTreeMap;

use syncsmith_adapters::Description;
use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Dice};
use syncsmith_lang::ast::Program;
use syncsmith_lang::check::check;
use syncsmith_lang::{Case, Type, data};
use syncsmith_oracle::Settings;

use crate::assumptions::keep_to_assertions;
use crate::lively::{DRAWS, lively};
use crate::{Language, Subject};

/// A program of the user's own.
pub struct Given {
    /// With the inputs that came with it, if any did.
    pub subject: Box<dyn Subject>,
    pub input_types: Vec<Type>,
    /// Its file, if that is in the target's own dialect.
    pub path: Option<String>,
}

pub struct Programs {
    pub seed: u64,
    pub generator: Config,
    pub is_lively: bool,
    pub language: Language,
    /// Taken in turn, in place of generated programs.
    pub given: Vec<Given>,
    /// How many variants follow each program.
    pub variants: u64,
}

/// No more programs in a row share their flags, so that a short run still tries many.
const NEIGHBOURS: usize = 8;
/// A target with more flags gets more of them at once, so that none becomes rarer.
const USUAL_FLAGS: usize = 16;
/// The chance of each manner beside a flag of the compiler's own.
const MANNER_ONE_IN: usize = 3;
/// Such a build takes ten times as long.
const SANITIZED_ONE_IN: usize = 12;

/// Such a flag says how a program is written, and no command gets it.
pub(crate) fn is_manner(flag: &str) -> bool {
    flag.starts_with('(')
}

/// What is drawn for a program, apart from the program.
#[derive(Clone, Copy)]
pub(crate) enum Decision {
    Control = 1,
    Flaw = 2,
    Flags = 3,
    Change = 4,
}

impl Programs {
    /// Generated dataflow programs.
    pub fn new(seed: u64, generator: Config) -> Self {
        Self {
            seed,
            generator,
            is_lively: false,
            language: Language::Dataflow,
            given: Vec::new(),
            variants: 0,
        }
    }

    pub(crate) fn dice(&self, index: u64, decision: Decision) -> Dice {
        Dice::new(self.seed ^ ((decision as u64) << 56), index)
    }

    /// That of the generated program which this one is, or is a variant of.
    pub(crate) fn language_of(&self, index: u64) -> Language {
        self.language.at(index / (self.variants + 1))
    }

    pub(crate) fn is_specification(&self, index: u64) -> bool {
        let number = index / (self.variants + 1) % self.given.len().max(1) as u64;
        match self.given.get(number as usize) {
            Some(given) => given.subject.is_specification(),
            None => matches!(self.language_of(index), Language::Specifications(_)),
        }
    }

    /// Neighbours share their flags, so that they can share a run of the compiler.
    pub fn flags(&self, index: u64, target: &Description) -> Vec<String> {
        // Each file goes to the target as it is in the first round, and then in every other one.
        let (number, count) = (index / (self.variants + 1), self.given.len().max(1) as u64);
        if let Some(Given { path: Some(path), .. }) = self.given.get((number % count) as usize)
            && index.is_multiple_of(self.variants + 1)
            && (number / count).is_multiple_of(2)
        {
            return vec![Description::as_written(path)];
        }
        let unfit = match self.is_specification(index) {
            true => &target.unfit_flags.for_specifications,
            false => &target.unfit_flags.for_dataflow,
        };
        let is_fit = |flag: &&String| *flag != Description::SANITIZERS && !unfit.contains(flag);
        let groups = target.flags.iter().map(|group| Vec::from_iter(group.iter().filter(is_fit)));
        let groups = Vec::from_iter(groups.filter(|group| !group.is_empty()));
        let mut dice = self.dice(index / target.batch.clamp(1, NEIGHBOURS) as u64, Decision::Flags);
        let all: Vec<_> = groups
            .iter()
            .enumerate()
            .flat_map(|(group, flags)| flags.iter().map(move |flag| (group, *flag)))
            .collect();
        let count = [0, 0, 0, 1, 1, 1, 1, 1, 2, 3][dice.below(10)];
        let count = match all.len() > USUAL_FLAGS {
            true => (count * all.len() + dice.below(USUAL_FLAGS)) / USUAL_FLAGS,
            false => count,
        };
        let mut drawn: BTreeMap<_, _> =
            (0..count).filter_map(|_| all.get(dice.below(all.len())).copied()).collect();
        // An optimisation may fire only on one way of writing, and two flags seldom meet by chance.
        if drawn.values().any(|flag| !is_manner(flag)) {
            for (group, flags) in groups.iter().enumerate() {
                let is_of_manners = flags.iter().all(|flag| is_manner(flag));
                if is_of_manners && dice.below(MANNER_ONE_IN) == 0 {
                    drawn.extend(flags.get(dice.below(flags.len())).map(|flag| (group, *flag)));
                }
            }
        }
        let is_sanitized = target.has_sanitizers && dice.below(SANITIZED_ONE_IN) == 0;
        let sanitizers = is_sanitized.then(|| Description::SANITIZERS.to_owned());
        drawn.into_values().cloned().chain(sanitizers).collect()
    }

    /// In its own language, and before any variant of it is made.
    pub fn original(&self, number: u64) -> Box<dyn Subject> {
        match self.given.get((number % self.given.len().max(1) as u64) as usize) {
            None if self.is_lively && self.language.at(number) == Language::Dataflow => {
                Box::new(lively(self.seed, number, &self.generator, DRAWS))
            }
            None => self.language.seeded(self.seed, number, &self.generator),
            Some(Given { subject, .. }) if self.is_specification(number * (self.variants + 1)) => {
                subject.boxed()
            }
            Some(Given { subject, input_types, .. }) => {
                let (Config { traces, instants, .. }, case) = (&self.generator, subject.kernel());
                let mut dice = Dice::new(self.seed, number);
                let seed = dice.seed();
                let mut random = syncsmith_gen::random_inputs(
                    &case.program,
                    case.node,
                    input_types,
                    seed,
                    *traces,
                    *instants,
                );
                keep_to_assertions(case, &mut random, &mut dice);
                subject.with_inputs([&case.inputs[..], &random].concat())
            }
        }
    }

    pub(crate) fn subject(&self, index: u64, target: &Description) -> Box<dyn Subject> {
        let original = self.original(index / (self.variants + 1));
        let subject =
            if original.is_read_by(target) { original } else { original.given_to(target) };
        let is_variant = !index.is_multiple_of(self.variants + 1) && subject.source().is_none();
        if !is_variant {
            return subject;
        }
        let mut variant = variant(subject.kernel(), self.seed, index);
        // A law may have been applied inside the library, or between an operation and its operands.
        if data::has_data(&variant.program) {
            data::close(&mut variant.program);
            if check(&variant.program).is_err() {
                return subject;
            }
        }
        Box::new(variant)
    }
}

/// A program that must behave as that of `case` does, on its inputs.
pub fn variant(case: &Case, seed: u64, index: u64) -> Case {
    let fails = |program: &Program| {
        let runs = Engine::Fast.run(program, case.node, &case.inputs, Settings::default());
        runs.map_or(true, |runs| runs.iter().any(|run| run.error.is_some()))
    };
    let mut dice = Dice::new(!seed, index);
    Case {
        program: syncsmith_passes::laws::variant(
            &case.program,
            &mut |count| dice.below(count),
            &fails,
        ),
        ..case.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_manner_often_meets_each_flag_and_some_programs_have_neither() {
        let (options, manners) = (["-a", "-b", "-c", "-d"], ["(p)", "(q)", "(r)", "(s)"]);
        let mut target = Description::new("t", "1");
        target.flags = options.iter().chain(&manners).map(|it| vec![it.to_string()]).collect();
        let programs = Programs::new(1, Config::default());
        let draws = Vec::from_iter((0..2000).map(|index| programs.flags(index, &target)));
        let with = |flags: &[&str]| {
            let has_all = |own: &&Vec<String>| flags.iter().all(|it| own.contains(&it.to_string()));
            draws.iter().filter(has_all).count()
        };
        for (option, manner) in options.iter().flat_map(|it| manners.map(|manner| (*it, manner))) {
            assert!(with(&[option, manner]) * 4 > with(&[option]), "{option} with {manner}");
        }
        assert!(draws.iter().filter(|own| own.is_empty()).count() * 4 > draws.len());
    }
}
