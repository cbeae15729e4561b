//! What a campaign does to start a costly target less often, and to keep searching.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use syncsmith::lang::ast::{ExprKind, Program};
use syncsmith::lang::walk::Term;
use syncsmith::{
    Campaign, Config, Description, Execution, Fault, Job, Outcome, Pass, Passes, Target,
    Unavailable, check_target, seeded,
};

use crate::common::Scratch;

/// A pass that is taken for a compiler, and counts its runs.
struct Counted<T> {
    inner: T,
    batch: Option<usize>,
    runs: AtomicUsize,
}

impl<T: Target> Target for Counted<T> {
    fn describe(&self) -> Description {
        let mut own = self.inner.describe();
        (own.is_costly, own.batch) = (self.batch.is_some(), self.batch.unwrap_or(1));
        own
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        self.runs.fetch_add(1, Ordering::Relaxed);
        self.inner.run(job)
    }
}

fn counted<T>(inner: T, batch: Option<usize>) -> Counted<T> {
    Counted { inner, batch, runs: AtomicUsize::new(0) }
}

/// The runs and the lines that the first twelve failures take to shrink.
fn cost_of_shrinking(target: &Counted<Passes<'_>>) -> [usize; 2] {
    let cases = (0..).map(|index| seeded(7, index, &Config::default()));
    let failing = cases.filter(|case| check_target(case, &target.inner).is_err()).take(12);
    let lines =
        failing.map(|case| check_target(&case, target).unwrap_err().shrunk().unwrap().lines());
    [lines.sum(), target.runs.load(Ordering::Relaxed)]
}

fn has_arrow_in_reset(program: &Program) -> bool {
    let is_arrow = &mut |term: Term<'_>| matches!(term, Term::Expr(it) if matches!(it.kind, ExprKind::Arrow(..)));
    let mut found = false;
    program.walk(&mut |term| {
        found |= matches!(term, Term::Expr(it) if matches!(it.kind, ExprKind::Reset { .. }))
            && term.any(is_arrow)
    });
    found
}

#[test]
fn a_costly_target_gets_about_as_small_a_program_in_under_half_of_the_runs() {
    let wrong = || Passes::each(&[Pass::Automata], Some(Fault::HistoryLost));
    let refusing = || {
        Passes::function("mine", |it| {
            if has_arrow_in_reset(it) { Err("no".into()) } else { Ok(it.clone()) }
        })
    };
    // It makes cycles, which end a run and so spoil a batch.
    let stopping = || Passes::each(&[Pass::Normalise], Some(Fault::FbyLosesDelay));
    for target in [wrong, refusing, stopping] as [fn() -> Passes<'static>; 3] {
        let [plain, joined] =
            [None, Some(8)].map(|batch| cost_of_shrinking(&counted(target(), batch)));
        let is_small = 4 * joined[0] <= 5 * plain[0];
        assert!(is_small && 2 * joined[1] < plain[1], "{joined:?} against {plain:?}");
    }
}

/// It delays nothing in a node that another calls.
struct WrongWhenCalled;

impl Target for WrongWhenCalled {
    fn describe(&self) -> Description {
        Description::new("mine", "1")
    }

    fn narrow(&self, generator: &mut Config, _: &mut syncsmith::Settings) {
        generator.size = 6;
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let mut program = job.case.program.clone();
        // Only a batch gives a main node such a name, so no program shows this alone.
        for node in program.nodes_mut().filter(|node| node.name.as_str().starts_with("top_")) {
            node.rewrite(&mut |term| {
                if let syncsmith::lang::walk::TermMut::Expr(expr) = term
                    && let ExprKind::Fby(first, _) = &mut expr.kind
                {
                    *expr = first.take();
                }
            });
        }
        let execution = Execution::of_transformed(&program, job);
        Ok(if execution.outcome == Outcome::InvalidCode {
            Execution::new(Outcome::Unchanged)
        } else {
            execution
        })
    }
}

#[test]
fn a_wrong_output_that_only_a_batch_shows_is_a_finding() {
    let run = |batch| {
        let target = counted(WrongWhenCalled, Some(batch));
        let mut campaign = Campaign::new(1, 80);
        campaign.max_findings = Some(1);
        campaign.run(&target).unwrap().findings().len()
    };
    assert_eq!([run(1), run(8)], [0, 1]);
}

#[test]
fn a_failure_is_announced_before_it_is_shrunk() {
    let said = Scratch::new().run("fuzz --fault history-lost --seed 3 --max-findings 1").is(1, "");
    let [seen, filed] =
        ["Shrinking program ", "Filed mismatch-automata-"].map(|it| said.err.find(it));
    assert!(seen.is_some() && seen < filed, "{}", said.err);
}

/// It crashes on one construct and hangs on another, and keeps each program that it gets.
#[derive(Default)]
struct CrashesAndHangs(Mutex<Vec<(String, bool)>>);

impl Target for CrashesAndHangs {
    fn describe(&self) -> Description {
        Description::new("mine", "1")
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let text = job.case.program.to_string();
        let hangs = text.contains("automaton") && !text.contains("present");
        self.0.lock().unwrap().push((text.clone(), hangs));
        Ok(match text.contains("present") {
            true => Execution::new(Outcome::Crashed),
            false if hangs => Execution::new(Outcome::Hung),
            false => Execution::of_transformed(&job.case.program, job),
        })
    }
}

#[test]
fn a_red_run_with_a_time_limit_searches_before_it_shrinks_a_hang() {
    let searches_first = |time| {
        let (target, mut campaign) = (CrashesAndHangs::default(), Campaign::new(1, 40));
        campaign.time = time;
        assert_eq!(campaign.run(&target).unwrap().findings().len(), 2);
        let runs = target.0.into_inner().unwrap();
        let last = seeded(1, 39, &Config::default()).program.to_string();
        let searched = runs.iter().position(|(text, _)| *text == last).unwrap();
        searched
            < runs.iter().rposition(|(text, hangs)| *hangs && text.lines().count() < 6).unwrap()
    };
    assert_eq!([None, Some(Duration::from_secs(36_000))].map(searches_first), [false, true]);
}

/// It refuses a construct, and keeps each program that it takes.
#[derive(Default)]
struct Refuses(Mutex<Vec<String>>);

impl Target for Refuses {
    fn describe(&self) -> Description {
        let mut own = Description::new("mine", "1");
        own.is_costly = true;
        own
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        if has_arrow_in_reset(&job.case.program) {
            return Ok(Execution::new(Outcome::Rejected));
        }
        self.0.lock().unwrap().push(job.case.program.to_string());
        Ok(Execution::new(Outcome::Unchanged))
    }
}

#[test]
fn a_program_that_was_not_refused_is_not_tried_with_other_inputs() {
    let cases = (0..).map(|index| seeded(7, index, &Config::default()));
    for case in cases.filter(|case| has_arrow_in_reset(&case.program)).take(8) {
        let target = Refuses::default();
        let shrunk = check_target(&case, &target).unwrap_err().shrunk().unwrap().clone();
        assert!(shrunk.lines() <= 5, "{}", shrunk.program);
        let taken = target.0.into_inner().unwrap();
        let distinct = std::collections::BTreeSet::from_iter(&taken);
        assert!(!taken.is_empty() && distinct.len() == taken.len(), "{taken:#?}");
    }
}
