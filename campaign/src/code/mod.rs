//! What a compiler writes for a program. Two builds that write the same behave alike on it.

mod stamps;

use std::hash::{DefaultHasher, Hash, Hasher};

use similar::TextDiff;
use syncsmith_adapters::{Execution, Outcome, Unavailable};

use crate::trial::Reach;
use crate::{Judge, Purpose, Subject, Trial};
pub use stamps::Stamps;

/// So many lines of a difference are kept.
const MAX_DIFFERENCE: usize = 200;

/// Names and texts of files, less their dates, versions and paths.
#[derive(Hash, PartialEq)]
pub struct Code(Vec<(String, String)>);

impl Code {
    /// As [`Recorded::code`](syncsmith_reports::Recorded::code). A Rust that hashes in another way
    /// costs one night its saving, and nothing else.
    pub fn fingerprint(&self) -> String {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        format!("{:016x}", hasher.finish())
    }

    fn text_of(&self, name: &str) -> &str {
        self.0.iter().find(|(own, _)| own == name).map_or("", |(_, text)| text)
    }

    fn files_unlike<'c>(&'c self, other: &'c Self) -> Vec<&'c str> {
        let mut names = Vec::from_iter(self.0.iter().chain(&other.0).map(|it| it.0.as_str()));
        names.sort_unstable();
        names.dedup();
        names.retain(|name| self.text_of(name) != other.text_of(name));
        names
    }

    /// A unified diff.
    pub fn difference_from(&self, earlier: &Self) -> String {
        let of_file = |name: &str| {
            let diff = TextDiff::from_lines(earlier.text_of(name), self.text_of(name));
            let [old, new] = ["earlier", "this"].map(|build| format!("{name} ({build} build)"));
            diff.unified_diff().context_radius(2).header(&old, &new).to_string()
        };
        let whole = String::from_iter(self.files_unlike(earlier).into_iter().map(of_file));
        whole.split_inclusive('\n').take(MAX_DIFFERENCE).collect()
    }
}

/// What one compilation gives, with nothing built or run.
#[derive(PartialEq)]
pub enum Product {
    Code(Code),
    /// It refused or crashed.
    Nothing,
    /// It did not finish in time.
    Slow,
    /// Only a whole run can tell what the target makes of the program.
    Unknown,
}

impl Judge<'_> {
    fn compile(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Execution, Unavailable> {
        let trial = Trial { reach: Reach::FrontEnd, ..trial.clone() };
        let mut job = self.job(subject, subject.kernel(), 0, &trial, purpose);
        job.keeps_code = true;
        self.execute(&job)
    }

    /// From then on, its runs come with their code. A target of several stages has none.
    pub(crate) fn learn_stamps(&mut self) -> Result<(), Unavailable> {
        if self.description.stages.len() == 1 {
            let subject = self.known_program("o = i");
            let compile = || self.compile(&*subject, &self.trial(), Purpose::Search);
            let Execution { code, commands, .. } = compile()?;
            let program = commands.first().and_then(|it| it.split(' ').next()?.rsplit('/').next());
            let marks = [program.unwrap_or_default(), &self.description.version];
            let stamps =
                (!code.is_empty()).then(|| compile().map(|it| Stamps::learn(code, it.code, marks)));
            self.stamps = stamps.transpose()?;
        }
        Ok(())
    }

    /// Takes the code out of the execution.
    pub(crate) fn code_of(&self, execution: &mut Execution) -> Option<Code> {
        let files = Some(std::mem::take(&mut execution.code)).filter(|it| !it.is_empty());
        Some(self.stamps.as_ref()?.removed_from(files?))
    }

    pub(crate) fn product(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
    ) -> Result<Product, Unavailable> {
        if self.stamps.is_none() {
            return Ok(Product::Unknown);
        }
        let mut execution = self.compile(subject, trial, Purpose::Search)?;
        Ok(match (self.code_of(&mut execution), execution.outcome) {
            (Some(code), _) => Product::Code(code),
            (_, Outcome::Rejected | Outcome::Crashed | Outcome::Flooded) => Product::Nothing,
            (_, Outcome::Hung) => Product::Slow,
            (_, Outcome::Skipped(_)) if execution.is_excused => Product::Nothing,
            _ => Product::Unknown,
        })
    }

    /// Whether it still writes the code that had this fingerprint.
    pub(crate) fn writes(
        &self,
        fingerprint: Option<&str>,
        subject: &dyn Subject,
        trial: &Trial,
    ) -> Result<bool, Unavailable> {
        let Some(fingerprint) = fingerprint else { return Ok(false) };
        Ok(
            matches!(self.product(subject, trial)?, Product::Code(it) if it.fingerprint() == fingerprint),
        )
    }

    /// The files that it is given for the subject.
    pub(crate) fn sources(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
    ) -> Result<Vec<(String, String)>, Unavailable> {
        Ok(self.compile(subject, trial, Purpose::Report)?.files)
    }
}
