//! Source-to-source passes that are Rust functions.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use syncsmith_lang::Diagnostic;
use syncsmith_lang::ast::Program;
use syncsmith_passes::{Bench, Fault, Pass};

use crate::{Description, Execution, Job, Outcome, Target, Unavailable};

type Function<'f> = Box<dyn Fn(&Program) -> Result<Program, String> + Send + Sync + 'f>;

/// One stage for each pass.
pub struct Passes<'f> {
    stages: Vec<(String, Function<'f>)>,
    /// Each pass takes the result of the one before, and not the source.
    is_chained: bool,
    /// Built-in passes that all take the source, and so can share work.
    shared: Option<(Vec<Pass>, Option<Fault>)>,
}

/// The work on the latest case of this thread, which its next stage goes on from.
struct Latest {
    /// The address of the case, its next stage, and the fault.
    next: (usize, usize, Option<Fault>),
    bench: Bench,
    /// What came of the source with distinct names, which is all that an idle pass gives.
    of_resolved: Option<Execution>,
}

thread_local! {
    static LATEST: RefCell<Option<Latest>> = const { RefCell::new(None) };
}

fn run_shared(pass: Pass, fault: Option<Fault>, job: &Job<'_>) -> Result<Execution, Diagnostic> {
    // A target that wraps this one may pass on another case, or use several of us.
    let source = (std::ptr::from_ref(job.case).addr(), job.stage, fault);
    let mut latest = match LATEST.take() {
        Some(own) if job.goes_on && own.next == source => own,
        _ => {
            Latest { next: source, bench: Bench::new(&job.case.program, fault)?, of_resolved: None }
        }
    };
    latest.next.1 += 1;
    let execution = match latest.bench.apply(pass)? {
        Some(program) => Execution::of_transformed(program, job),
        None => {
            let run = || Execution::of_transformed(latest.bench.resolved(), job);
            latest.of_resolved.get_or_insert_with(run).clone()
        }
    };
    LATEST.set(Some(latest));
    Ok(execution)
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
        let shared = (passes.len() > 1).then(|| (passes.to_vec(), fault));
        Self { stages: passes.iter().map(stage).collect(), is_chained: false, shared }
    }

    /// Built-in passes, run one after the other.
    pub fn chain(passes: &[Pass], fault: Option<Fault>) -> Self {
        Self { is_chained: true, shared: None, ..Self::each(passes, fault) }
    }

    /// A pass of your own. An error says that it rejects the program, and a panic is a crash.
    pub fn function(
        name: &str,
        pass: impl Fn(&Program) -> Result<Program, String> + Send + Sync + 'f,
    ) -> Self {
        Self { stages: vec![(name.to_owned(), Box::new(pass))], is_chained: false, shared: None }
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
        let result = match self.shared.as_ref().filter(|_| !job.is_recorded) {
            Some((passes, fault)) => catch_panic(|| {
                run_shared(passes[job.stage], *fault, job).map_err(|error| error.to_string())
            }),
            None => catch_panic(|| self.transform(job))
                .map(|result| result.map(|program| Execution::of_transformed(&program, job))),
        };
        let execution = match result {
            Ok(Ok(execution)) => execution,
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
