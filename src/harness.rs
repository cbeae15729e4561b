//! One call that tests a pass from a unit test, proptest or libFuzzer.

use std::fmt;

use syncsmith_adapters::{Passes, Target};
use syncsmith_gen::Config;
use syncsmith_lang::Case;
use syncsmith_lang::ast::Program;
use syncsmith_oracle::Settings;

use crate::judge::{Judge, Purpose, Verdict};

/// Why a check failed. It prints as the shrunk program and its traces, also through `unwrap`.
pub struct Divergence {
    report: String,
    shrunk: Option<Box<Case>>,
}

impl Divergence {
    /// The smallest case that fails in the same way. None if nothing could be compared.
    pub fn shrunk(&self) -> Option<&Case> {
        self.shrunk.as_deref()
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

impl fmt::Debug for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

impl std::error::Error for Divergence {}

/// Checks that `pass` keeps the output streams of `case`. An error or a panic in it fails too.
pub fn check_pass<E: fmt::Display>(
    case: &Case,
    pass: impl Fn(&Program) -> Result<Program, E> + Sync,
) -> Result<(), Divergence> {
    check_target(
        case,
        &Passes::function("the pass", |program| pass(program).map_err(|error| error.to_string())),
    )
}

/// Checks every stage of `target` against the oracle. A case that cannot be compared fails.
pub fn check_target(case: &Case, target: &dyn Target) -> Result<(), Divergence> {
    let untested = |reason: &dyn fmt::Display| Divergence {
        report: format!("nothing was compared: {reason}"),
        shrunk: None,
    };
    let mut settings = Settings::default();
    target.narrow(&mut Config::default(), &mut settings);
    let judge = Judge::new(target, settings);
    let failure = match judge
        .judge(case, judge.all_stages(), Purpose::Search)
        .map_err(|error| untested(&error))?
        .verdict
    {
        Verdict::Agreed { .. } => return Ok(()),
        Verdict::NotCompared(reason) => return Err(untested(&reason)),
        Verdict::Failed(failure) => *failure,
    };
    let minimal = judge.minimise(case, failure, None).map_err(|error| untested(&error))?;
    let report = format!(
        "{}\n\n{}",
        judge.signature_of(&minimal).headline(),
        minimal.failure.evidence.to_text()
    );
    Err(Divergence { report, shrunk: Some(Box::new(minimal.case)) })
}
