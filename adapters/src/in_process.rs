//! Source-to-source passes that are Rust functions.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use syncsmith_lang::ast::Program;
use syncsmith_passes::{Fault, Pass};

use crate::{Description, Execution, Job, Outcome, Target, Unavailable};

type Function<'f> = Box<dyn Fn(&Program) -> Result<Program, String> + Send + Sync + 'f>;

/// One stage for each pass.
pub struct Passes<'f> {
    stages: Vec<(String, Function<'f>)>,
    /// Each pass takes the result of the one before, and not the source.
    is_chained: bool,
}

impl<'f> Passes<'f> {
    /// Built-in passes, each run on the source.
    pub fn each(passes: &[Pass], fault: Option<Fault>) -> Self {
        let stage = |&pass: &Pass| -> (String, Function<'f>) {
            (
                pass.to_string(),
                Box::new(move |program| pass.apply(program, fault).map_err(|e| e.to_string())),
            )
        };
        Self { stages: passes.iter().map(stage).collect(), is_chained: false }
    }

    /// Built-in passes, run one after the other.
    pub fn chain(passes: &[Pass], fault: Option<Fault>) -> Self {
        Self { is_chained: true, ..Self::each(passes, fault) }
    }

    /// A pass of your own. An error says that it rejects the program, and a panic is a crash.
    pub fn function(
        name: &str,
        pass: impl Fn(&Program) -> Result<Program, String> + Send + Sync + 'f,
    ) -> Self {
        Self { stages: vec![(name.to_owned(), Box::new(pass))], is_chained: false }
    }

    fn transform(&self, job: &Job<'_>) -> Result<Program, String> {
        let first = if self.is_chained { 0 } else { job.stage };
        let result = self.stages[first].1(&job.case.program)?;
        self.stages[first + 1..=job.stage]
            .iter()
            .try_fold(result, |program, (_, pass)| pass(&program))
    }
}

impl Target for Passes<'_> {
    fn describe(&self) -> Description {
        let stages = self.stages.iter().map(|(name, _)| name.clone()).collect();
        Description { stages, ..Description::new("passes", env!("CARGO_PKG_VERSION")) }
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let execution = match catch_panic(|| self.transform(job)) {
            Ok(Ok(program)) => Execution::of_transformed(&program, job),
            Ok(Err(message)) => Execution::saying(Outcome::Rejected, message),
            Err(message) => Execution::saying(Outcome::Crashed, message),
        };
        Ok(execution.without_flags_of(job))
    }

    fn transformed(&self, job: &Job<'_>) -> Option<Program> {
        catch_panic(|| self.transform(job)).ok()?.ok()
    }
}

thread_local! {
    /// Some while this thread runs code under test: the message of its panic goes here.
    static CAUGHT: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Turns a panic into its message. The hook in place would print it, and libFuzzer's would abort
/// before the program could be shrunk.
pub(crate) fn catch_panic<T>(under_test: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let outer = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            CAUGHT.with_borrow_mut(|caught| match caught {
                Some(message) => *message = info.to_string().replace('\n', " "),
                None => outer(info),
            });
        }));
    });
    CAUGHT.set(Some(String::new()));
    let result = panic::catch_unwind(AssertUnwindSafe(under_test));
    let message = CAUGHT.take();
    result.map_err(|_| message.unwrap_or_default())
}
