//! A user's file for Kind 2, read with its contracts, quantifiers and refinement types.

use std::path::Path;

use syncsmith_lang::ErrorKind;
use syncsmith_spec::{Dialect as Prover, Specification};

use super::dialect::Dialect;
use super::outcome::Problem;
use super::source::read;

pub fn is_for_kind2(path: &Path, dialect: Option<&Dialect>) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("lus"))
        && dialect.is_some_and(|it| it.file().specifications() == Some(Prover::Kind2))
}

pub fn load(path: &Path) -> Result<Specification, Problem> {
    let text = read(path)?;
    let checked = Specification::read_foreign(&text).and_then(|it| it.check().map(|()| it));
    checked.map_err(|error| Problem::rejected(error.render(&path.display().to_string(), &text)))
}

/// For a file that has this problem as a dataflow program. That stands, unless it is a construct
/// which only a specification may have.
pub fn instead(path: &Path, problem: Problem) -> Result<Specification, Problem> {
    let is_refused_by_name = problem.summary().contains(&ErrorKind::Unsupported.to_string());
    load(path).map_err(|own| if is_refused_by_name { own } else { problem })
}
