//! How a target fails, without what varies from one program to the next.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use syncsmith_gen::Flaw;
use syncsmith_lang::ast::Program;

use crate::{Place, message};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    Mismatch,
    Crash,
    Hang,
    InvalidCode,
    RejectsValid,
    AcceptsInvalid,
    Flood,
    WrongVerdict,
}

impl Kind {
    /// The gravest kind has the least: a wrong verdict, then a wrong output, then the rest.
    #[doc(hidden)]
    pub fn rank(self) -> u8 {
        match self {
            Self::WrongVerdict => 0,
            Self::Mismatch => 1,
            _ => 2,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Symptom {
    pub kind: Kind,
    pub stage: String,
    /// What makes the program invalid, if it is.
    pub flaw: Option<Flaw>,
    /// Empty unless the target crashes, refuses the program, makes invalid code or gives a wrong verdict.
    pub message: String,
    /// Empty unless it crashes and says where.
    pub place: Place,
}

/// An adapter says which rule a specification breaks, so that two rules make two findings.
fn broken_rule(said: &str) -> Option<&str> {
    said.lines().next()?.strip_prefix(syncsmith_spec::BREACH)
}

impl Symptom {
    /// `said` is what the target said about `program`, which it got in the files of these names.
    pub fn new<'f>(
        (kind, stage, flaw): (Kind, &str, Option<Flaw>),
        said: &str,
        program: &Program,
        files: impl Iterator<Item = &'f str>,
    ) -> Self {
        let said = message::proper(said);
        let place = if kind == Kind::Crash { Place::of(said, files) } else { Place::default() };
        let message = match kind {
            Kind::Crash | Kind::InvalidCode | Kind::RejectsValid => {
                message::of(said, program, place.is_in_generated_code)
            }
            Kind::WrongVerdict => said.lines().next().unwrap_or_default().to_owned(),
            Kind::AcceptsInvalid => broken_rule(said).unwrap_or_default().to_owned(),
            _ => String::new(),
        };
        Self { kind, stage: stage.to_owned(), flaw, message, place }
    }

    /// For a title, the reason that the target gives in `said`, with its own names and punctuation.
    pub fn reason(&self, said: &str) -> Option<String> {
        let has_one = matches!(self.kind, Kind::Crash | Kind::InvalidCode | Kind::RejectsValid);
        let rule = broken_rule(said).filter(|_| self.kind == Kind::AcceptsInvalid);
        has_one.then(|| message::reason(said)).flatten().or(rule.map(str::to_owned))
    }

    /// The words of the message and of the place, which any build with this bug prints.
    pub fn marks(&self) -> impl Iterator<Item = &str> {
        self.message.split_whitespace().chain(self.place.words())
    }

    /// In no order, since a clash of two things names them in either.
    pub fn words(&self) -> BTreeSet<&str> {
        self.message.split(' ').collect()
    }

    /// Without the keywords that a quoted expression leaves behind.
    fn gist(&self) -> BTreeSet<&str> {
        self.message.split(' ').filter(|word| !message::KEYWORDS.contains(word)).collect()
    }

    /// Whether the target says what is wrong in words of its own, and those are all that we have.
    pub fn is_known_by_words(&self) -> bool {
        let is_ours =
            ["killed by signal", "exit status"].iter().any(|it| self.message.starts_with(it));
        matches!(self.kind, Kind::Crash | Kind::RejectsValid)
            && !is_ours
            && !self.is_known_by_place()
    }

    /// Whether it is a crash that any later one can be told from, or joined to, with no experiment.
    pub fn is_known_by_place(&self) -> bool {
        self.place.is_evidently(&self.place)
    }

    /// Whether one build of a target gives no sign that these are two bugs. Shrinking keeps this.
    pub fn is_like(&self, other: &Self) -> bool {
        self.could_be_on_one_build(other) && self.gist() == other.gist()
    }

    /// As [`Self::is_like`], but invalid code may get other words from the second compiler.
    pub fn could_be_on_one_build(&self, other: &Self) -> bool {
        self.could_be(other) && !self.place.parts_from(&other.place)
    }

    /// Whether this is how a program that had the `earlier` symptom still fails, on a build whose
    /// lines may have moved, or that prints no backtrace.
    pub fn continues(&self, earlier: &Self) -> bool {
        // Release b576100 could not always tell generated code, and kept its names in the message.
        let is_rest_of = self.place.is_in_generated_code
            && !earlier.place.is_in_generated_code
            && self.is_of_sort(earlier)
            && self.gist().is_subset(&earlier.gist());
        is_rest_of || (self.could_be(earlier) && self.place.may_have_moved_from(&earlier.place))
    }

    /// The words for invalid code are a second compiler's, and vary with where the mistake stands.
    fn could_be(&self, other: &Self) -> bool {
        self.is_of_sort(other) && (self.kind == Kind::InvalidCode || self.gist() == other.gist())
    }

    fn is_of_sort(&self, other: &Self) -> bool {
        (self.kind, &self.stage, self.flaw) == (other.kind, &other.stage, other.flaw)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crash(said: &str) -> Symptom {
        Symptom::new((Kind::Crash, "c", None), said, &Program::default(), std::iter::empty())
    }

    #[test]
    fn a_crash_goes_on_in_a_build_that_lacks_the_frame_of_its_helper() {
        let trace = |functions: [&str; 2]| {
            let frames = functions.map(|it| format!("Called from {it} in file \"a.ml\", line 9\n"));
            crash(&format!("Fatal error: exception Not_found\n{}", frames.concat()))
        };
        let (optimised, plain) = (trace(["A.helper", "A.pass"]), trace(["A.pass", "A.main"]));
        assert!(plain.continues(&optimised) && optimised.continues(&plain));
        assert!(!trace(["A.other", "A.main"]).continues(&plain));
    }

    #[test]
    fn a_crash_that_was_stored_with_its_generated_names_goes_on() {
        let stored = crash("prog: out.c:17: top_step: Assertion `ck' failed.");
        let now = |said| crash(&format!("The compiled program fails:\n{said}"));
        assert!(now("prog: out.c:17: top_step: Assertion `ck' failed.").continues(&stored));
        assert!(!now("prog: out of memory").continues(&stored));
    }
}
