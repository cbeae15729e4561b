//! One call that tests a pass from a unit test, proptest or libFuzzer.

use std::cell::RefCell;
use std::fmt;

use arbitrary::Unstructured;
use proptest::test_runner::{Config as ProptestConfig, TestCaseError, TestRunner};
use syncsmith_adapters::{Passes, Target};
use syncsmith_campaign::{Failure, Judge, Purpose, Subject, Verdict};
use syncsmith_gen::{Config, generate, strategy};
use syncsmith_lang::Case;
use syncsmith_lang::ast::Program;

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
    check_subject(&*case.given_to(&target.describe()), target)
}

pub(crate) fn check_subject(subject: &dyn Subject, target: &dyn Target) -> Result<(), Divergence> {
    let untested = |reason: &dyn fmt::Display| Divergence {
        report: format!("nothing was compared: {reason}"),
        shrunk: None,
    };
    let judge = Judge::new(target, Config::default());
    let failure = match judge
        .judge(subject, &judge.trial(), Purpose::Search)
        .map_err(|error| untested(&error))?
    {
        Verdict::Agreed { .. } => return Ok(()),
        Verdict::Excused(reason) | Verdict::NotCompared(reason) => return Err(untested(&reason)),
        Verdict::Failed(failure) => *failure,
    };
    let divergence = |subject: &dyn Subject, mut failure: Failure, caveat: &str| {
        failure.evidence.program = subject.text();
        let report =
            format!("{}{caveat}\n\n{}", failure.signature().headline(), failure.evidence.to_text());
        Divergence { report, shrunk: Some(Box::new(subject.kernel().clone())) }
    };
    Err(match judge.minimise(subject, failure.clone(), None) {
        Ok(Some(minimal)) => divergence(&*minimal.subject, minimal.failure, ""),
        Ok(None) => divergence(subject, failure, ", but not in the run that was to confirm it"),
        Err(error) => {
            divergence(subject, failure, &format!(", and then could not be run: {error}"))
        }
    })
}

/// Checks `pass` on as many programs as proptest is set to try. Our shrinker cuts down a failure.
///
/// ```
/// use syncsmith::{Config, Fault, Pass, proptest_pass};
///
/// proptest_pass(Config::default(), |program| Pass::Inline.apply(program, None))?;
///
/// let faulty = |program: &_| Pass::Automata.apply(program, Some(Fault::TransitionPriority));
/// let divergence = proptest_pass(Config::default(), faulty).unwrap_err();
/// assert!(divergence.to_string().contains("automaton"));
/// # Ok::<(), syncsmith::Divergence>(())
/// ```
pub fn proptest_pass<E: fmt::Display>(
    config: Config,
    pass: impl Fn(&Program) -> Result<Program, E> + Sync,
) -> Result<(), Divergence> {
    let settings = ProptestConfig {
        max_shrink_iters: 0,
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let found = RefCell::new(None);
    let result = TestRunner::new(settings).run(&strategy(config), |case| {
        check_pass(&case, &pass).map_err(|divergence| {
            TestCaseError::fail(found.borrow_mut().insert(divergence).to_string())
        })
    });
    result.map_err(|error| {
        found.into_inner().unwrap_or(Divergence { report: error.to_string(), shrunk: None })
    })
}

/// The body of a libFuzzer target for `pass`. It panics with the shrunk program and its traces.
///
/// ```
/// # macro_rules! fuzz_target { (|$bytes:ident: $ty:ty| $body:expr) => { (|$bytes: $ty| $body)(b"any bytes") }; }
/// use syncsmith::{Pass, fuzz_pass};
///
/// fuzz_target!(|bytes: &[u8]| fuzz_pass(bytes, |program| Pass::Inline.apply(program, None)));
/// ```
pub fn fuzz_pass<E: fmt::Display>(
    bytes: &[u8],
    pass: impl Fn(&Program) -> Result<Program, E> + Sync,
) {
    let mut config = Config::default();
    config.long_traces = true;
    if let Err(divergence) = check_pass(&generate(&mut Unstructured::new(bytes), &config), pass) {
        panic!("{divergence}");
    }
}
