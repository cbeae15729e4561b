//! The section `[profile]` of a target file, and the checks on it.

use serde::Deserialize;
use syncsmith_gen::{Capability, Feature, Flaw, Freedom, Structure};
use toml::Spanned;

use super::TargetFile;
use super::fields::{Word, within};
use super::stricter::Stricter;
use crate::mistake::{Mistake, mistake, one_of};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Profile {
    without: Vec<Word>,
    with: Vec<Word>,
    checks: Option<Vec<Word>>,
    stricter: Option<Vec<Word>>,
    refusals: Vec<Word>,
    rationals: bool,
    sanitizers: Option<bool>,
    int_bits: Option<Spanned<u32>>,
    float_bits: Option<Spanned<u32>>,
    euclidean: Option<bool>,
    floored: Option<Spanned<bool>>,
    decimals: Option<u8>,
    digits: Option<Spanned<u32>>,
}

impl TargetFile {
    /// The word `structures` asks for all that the target has, and any other for just one.
    fn structures_named(&self, word: &Word) -> Result<Vec<Structure>, Mistake> {
        let all = Structure::named(word.get_ref()).or_else(|why| mistake(word, why))?;
        let can_write = |it| self.syntax.as_ref().is_none_or(|syntax| syntax.can_write_data(it));
        match all[..] {
            [only] if !self.tool.structures.contains(&only) || !can_write(only) => {
                let why = match only {
                    Structure::MachineIntegers => ", or its integers do not wrap",
                    _ => "",
                };
                mistake(word, format!("the dialect has no forms for `{only}`{why}"))
            }
            _ => Ok(all),
        }
    }
}

impl Profile {
    pub fn applied_to(self, mut file: TargetFile) -> Result<TargetFile, Mistake> {
        let Self { float_bits, floored, euclidean, stricter, refusals, .. } = self;
        if let Some(bits) = float_bits.as_ref().filter(|bits| ![32, 64].contains(bits.get_ref())) {
            return mistake(bits, "this must be 32 or 64");
        }
        if let Some(bits) = float_bits.as_ref().filter(|_| self.rationals) {
            return mistake(bits, "`rationals` have no width: keep one of the two");
        }
        let mut marks = stricter.iter().flatten().chain(&refusals);
        if let Some(blank) = marks.find(|mark| mark.get_ref().trim().is_empty()) {
            return mistake(blank, "a blank text would excuse every failure");
        }
        if let Some(floored) =
            floored.as_ref().filter(|it| *it.get_ref() && euclidean == Some(true))
        {
            return mistake(floored, "a division is `euclidean` or `floored`, and not both");
        }
        let excuse = |mark: Word| Stricter {
            reason: format!("the target says `{}`", mark.get_ref()),
            text: mark.into_inner(),
            precondition: |_| true,
        };
        file.stricter =
            stricter.map_or(file.stricter, |marks| marks.into_iter().map(excuse).collect());
        for word in &self.without {
            file.without
                .extend(Capability::named(word.get_ref()).or_else(|why| mistake(word, why))?);
        }
        for capability in &file.without {
            let Capability::Feature(feature) = *capability else { continue };
            file.syntax.iter_mut().for_each(|syntax| syntax.leave_out(feature));
            // A batch is a node that calls its members.
            if [Feature::Nodes, Feature::TupleEquations].contains(&feature) {
                file.batch = 1;
            }
        }
        if file.without.contains(&Capability::Freedom(Freedom::SeveralOutputs)) {
            file.batch = 1;
        }
        if self.rationals {
            file.syntax.iter_mut().for_each(|syntax| syntax.print_floats_exactly());
        }
        let structures = self.with.iter().map(|word| file.structures_named(word));
        let flaw = |word| one_of(word, Flaw::all(), Flaw::to_string);
        let checks = self.checks.as_ref().map(|all| all.iter().map(flaw).collect());
        Ok(TargetFile {
            structures: structures.collect::<Result<Vec<_>, _>>()?.concat(),
            refusals: refusals.into_iter().map(Spanned::into_inner).collect(),
            is_floored: floored.is_some_and(Spanned::into_inner),
            digits: within(self.digits.as_ref(), 1..=17)?.map(|digits| digits as u8),
            checks: checks.unwrap_or(Ok(file.checks.clone()))?,
            int_bits: within(self.int_bits.as_ref(), 32..=64)?,
            // With 32 bits, only results that no width would round are compared.
            float_bits: float_bits.map(Spanned::into_inner).or(self.rationals.then_some(32)),
            is_euclidean: euclidean,
            may_sanitize: self.sanitizers.unwrap_or(true),
            decimals: self.decimals.or(file.decimals),
            ..file
        })
    }
}
