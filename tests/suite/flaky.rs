//! Failures that do not show on every run.

use std::sync::atomic::{AtomicU64, Ordering};

use syncsmith::{
    Campaign, Config, Description, Dice, Execution, Job, Outcome, Settings, Status, Target,
    Unavailable, Verdict,
};
use syncsmith_reports::{Record, Store};

/// It fails on a program that has `mark`, on the runs that `fails` picks by their number.
struct Moody {
    mark: &'static str,
    failure: Outcome,
    fails: Box<dyn Fn(u64) -> bool + Sync>,
    runs: AtomicU64,
}

fn moody(
    mark: &'static str,
    failure: Outcome,
    fails: impl Fn(u64) -> bool + Sync + 'static,
) -> Moody {
    Moody { mark, failure, fails: Box::new(fails), runs: AtomicU64::new(0) }
}

fn one_in(count: usize, seed: u64) -> impl Fn(u64) -> bool {
    move |run| Dice::new(seed, run).below(count) == 0
}

impl Target for Moody {
    fn describe(&self) -> Description {
        let mut own = Description::new("moody", "1");
        own.batch = if self.mark == IN_BATCH { 8 } else { 1 };
        own
    }

    fn narrow(&self, generator: &mut Config, _: &mut Settings) {
        generator.size = 5;
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let has_mark = job.case.program.to_string().contains(self.mark);
        if !has_mark || !(self.fails)(self.runs.fetch_add(1, Ordering::Relaxed)) {
            return Ok(Execution::new(Outcome::Unchanged));
        }
        Ok(Execution::new(match &self.failure {
            Outcome::Outputs(_) => {
                let runs = job.engine.run(
                    &job.case.program,
                    job.case.node,
                    &job.case.inputs,
                    job.settings,
                );
                let mut traces = Vec::from_iter(runs.unwrap().into_iter().map(|it| it.outputs));
                let rows = traces[0].rows.iter_mut().skip(1);
                rows.for_each(|row| row.fill(syncsmith::lang::Value::Int(123_456)));
                Outcome::Outputs(traces)
            }
            other => other.clone(),
        }))
    }
}

/// Only a batch of several programs has such an output.
const IN_BATCH: &str = "out1_0";
const WRONG: Outcome = Outcome::Outputs(Vec::new());

/// Its only finding.
fn first_night(target: &Moody, programs: u64, out: &std::path::Path) -> Record {
    let mut campaign = Campaign::new(1, programs);
    campaign.out = Some(out.into());
    let results = campaign.run(target).unwrap();
    let [finding] = &Store::open(out).report().unwrap().findings[..] else { panic!("{results}") };
    assert_eq!(results.verdict(), Verdict::Red);
    finding.record.clone()
}

/// It crashes on every run of a program with `fby`, in the words that `words` gives for the run's number.
struct Racing(AtomicU64, fn(u64) -> &'static str);

impl Target for Racing {
    fn describe(&self) -> Description {
        Description::new("racing", "1")
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        if !job.case.program.to_string().contains(" fby ") {
            return Ok(Execution::new(Outcome::Unchanged));
        }
        let mut execution = Execution::new(Outcome::Crashed);
        execution.messages = (self.1)(self.0.fetch_add(1, Ordering::Relaxed)).to_owned();
        Ok(execution)
    }
}

#[test]
fn a_crash_that_varies_is_no_regression_where_the_earlier_build_crashes_too() {
    let is_red = |words: fn(u64) -> &'static str| {
        let [now, before] = [words, |_| "the first engine fails"].map(|it| Racing(0.into(), it));
        let results = Campaign::new(1, 4).run_against(&now, &before).unwrap();
        matches!(results.verdict(), Verdict::Red)
    };
    assert!(!is_red(|run| ["the second engine fails", "the third engine fails"][run as usize % 2]));
    assert!(is_red(|_| "the second engine fails"));
}

#[test]
fn a_batch_that_fails_once_is_a_flaky_finding() {
    for failure in [WRONG, Outcome::Crashed] {
        let (target, out) =
            (moody(IN_BATCH, failure, |run| run == 0), tempfile::tempdir().unwrap());
        assert!(first_night(&target, 100, out.path()).flaky);
    }
}

#[test]
fn a_crash_that_comes_one_time_in_three_is_flaky_and_is_shrunk() {
    let mut shrunk = 0;
    for seed in 0..8 {
        let (target, out) =
            (moody("fby", Outcome::Crashed, one_in(3, seed)), tempfile::tempdir().unwrap());
        let record = first_night(&target, 60, out.path());
        assert!(record.flaky, "{seed}");
        shrunk += usize::from(record.fully_shrunk && record.lines <= 3);
    }
    assert!(shrunk >= 5, "{shrunk}");
}

#[test]
fn a_wrong_output_that_comes_one_time_in_twenty_is_flaky_and_never_called_fixed() {
    for seed in 0..4 {
        let (target, out) = (moody("fby", WRONG, one_in(20, seed)), tempfile::tempdir().unwrap());
        assert!(first_night(&target, 400, out.path()).flaky, "{seed}");
        let mut next = Campaign::new(2, 100);
        next.baseline = Some(out.path().into());
        let results = next.run(&target).unwrap();
        let statuses = Vec::from_iter(results.findings().iter().map(|it| it.status));
        assert_eq!(statuses, [Status::Known], "{results}");
    }
}

#[test]
fn a_failure_that_passes_by_luck_is_not_cured_by_a_known_finding() {
    let out = tempfile::tempdir().unwrap();
    let known = first_night(&moody("fby", Outcome::Crashed, |_| true), 30, out.path());
    // The known bug stays on its own program alone, and a new one comes once.
    let example = Store::open(out.path()).report().unwrap().findings.remove(0).shrunk.program;
    let mut next = Campaign::new(2, 30);
    next.baseline = Some(out.path().join("findings"));
    let once = moody("fby", Outcome::Crashed, |run| run == 0);
    let results = next.run(&Except(example, once)).unwrap();
    let statuses =
        Vec::from_iter(results.findings().iter().map(|it| (it.id == known.id, it.status)));
    assert!(statuses.contains(&(true, Status::Known)) && statuses.contains(&(false, Status::New)));
}

/// It always crashes on this program.
struct Except(String, Moody);

impl Target for Except {
    fn describe(&self) -> Description {
        self.1.describe()
    }

    fn narrow(&self, generator: &mut Config, settings: &mut Settings) {
        self.1.narrow(generator, settings);
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        match job.case.program.to_string() == self.0 {
            true => Ok(Execution::new(Outcome::Crashed)),
            false => self.1.run(job),
        }
    }
}
