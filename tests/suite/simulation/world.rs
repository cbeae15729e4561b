//! A scripted target, a clock that only its runs move, and a folder in which a write can fail.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use syncsmith::lang::{Trace, Type, Value, zls};
use syncsmith::{
    Case, Config, Description, Dice, Execution, Job, Kind, Outcome, Target, Unavailable,
};
use syncsmith_campaign::{
    Baseline, Clock, Given, News, Output, Page, Plan, Programs, Shelf, World,
};
use syncsmith_reports::{Report, Shard, Store, StoreError, Suppressions};

/// Each has a kind of its own, by which a finding is told to be about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bug {
    FalseProof,
    WrongOutput,
    Crash,
    Refusal,
    /// It shows on one run, and never again.
    Once,
    /// A run for a report waits this out for 100 seconds.
    Hang,
}

impl Bug {
    pub const ALL: [Self; 5] =
        [Self::FalseProof, Self::WrongOutput, Self::Crash, Self::Refusal, Self::Once];

    /// What sets it off, a term that has that, and how the target then fails.
    fn script(self) -> (&'static str, &'static str, Kind, Execution) {
        let crash = "exception File \"lower.ml\", line 7, characters 1-2: Assertion failed";
        match self {
            Self::FalseProof => (
                " mod ",
                "i mod 3",
                Kind::WrongVerdict,
                Execution::saying(Outcome::WrongVerdict, "proves a false property"),
            ),
            Self::WrongOutput => {
                (" -> ", "1 -> i", Kind::Mismatch, Execution::new(Outcome::Outputs(Vec::new())))
            }
            Self::Crash => {
                (" fby ", "1 fby i", Kind::Crash, Execution::saying(Outcome::Crashed, crash))
            }
            Self::Refusal => (
                "abs",
                "abs(i)",
                Kind::RejectsValid,
                Execution::saying(Outcome::Rejected, "no such function"),
            ),
            Self::Hang => (" * ", "i * i", Kind::Hang, Execution::new(Outcome::Hung)),
            Self::Once => {
                ("77", "77", Kind::InvalidCode, Execution::saying(Outcome::InvalidCode, "cut off"))
            }
        }
    }

    pub fn term(self) -> &'static str {
        self.script().1
    }

    pub fn of(kind: Kind) -> Self {
        Self::ALL
            .into_iter()
            .chain([Self::Hang])
            .find(|bug| bug.script().2 == kind)
            .expect("no other bug is scripted")
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mishap {
    #[default]
    None,
    /// A signal comes after so many runs of the target.
    Signal(u32),
    /// The write with this number fails. What is left is also what `kill -9` leaves before it.
    FailedWrite(u32),
}

#[derive(Clone, Default)]
pub struct Night {
    pub bugs: Vec<Bug>,
    /// Those of the earlier build, if there is one.
    pub bugs_before: Option<Vec<Bug>>,
    /// The definitions of `o`, one for each program.
    pub programs: Vec<String>,
    pub baseline: Option<std::path::PathBuf>,
    pub shard: Option<Shard>,
    /// A run of the target takes a second.
    pub seconds: Option<u32>,
    pub suppressions: Suppressions,
    pub max_findings: Option<usize>,
    /// In place of what its script says, each bug does this.
    pub instead: Option<Outcome>,
    /// A run that shows a bug takes so many seconds more.
    pub delay: u32,
    /// The earlier build gets a program with this text right whenever it is in a hurry.
    pub lucky_on: Option<&'static str>,
    /// It has its bugs only in programs that lack this text.
    pub right_before_on: Option<&'static str>,
}

/// A term of each bug and some harmless ones, in the order of the seed.
pub fn programs(seed: u64, bugs: &[Bug]) -> Vec<String> {
    let mut dice = Dice::new(seed, 0);
    let harmless = (0..2 * bugs.len() + 2).map(|number| format!("i + {number}"));
    let mut all: Vec<_> =
        bugs.iter().map(|it| format!("({}) + {}", it.term(), dice.below(9))).collect();
    all.extend(harmless);
    (1..all.len()).for_each(|at| all.swap(at, dice.below(at + 1)));
    all
}

/// What happened, as seen from outside the campaign.
#[derive(Default)]
pub struct Log {
    pub runs: u32,
    pub writes: u32,
    /// The bugs that the target has shown, and those of the failures that reached the disk.
    pub shown: BTreeSet<Bug>,
    pub stored: BTreeSet<Bug>,
    /// In the order in which the campaign said that it would shrink them.
    pub announced: Vec<Bug>,
}

struct Machine<'m> {
    start: Instant,
    runs: AtomicU32,
    mishap: Mishap,
    log: &'m Mutex<Log>,
}

impl Clock for Machine<'_> {
    fn now(&self) -> Instant {
        self.start + Duration::from_secs(self.runs.load(Ordering::Relaxed).into())
    }

    fn is_interrupted(&self) -> bool {
        matches!(self.mishap, Mishap::Signal(after) if self.runs.load(Ordering::Relaxed) >= after)
    }
}

struct Build<'b> {
    bugs: &'b [Bug],
    is_earlier: bool,
    night: &'b Night,
    machine: &'b Machine<'b>,
}

impl Target for Build<'_> {
    fn describe(&self) -> Description {
        Description::new("scripted", "1")
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let machine = self.machine;
        if machine.is_interrupted() || job.deadline.is_some_and(|it| machine.now() >= it) {
            return Err(Unavailable::Interrupted);
        }
        machine.runs.fetch_add(1, Ordering::Relaxed);
        let (text, mut log) = (job.case.program.to_string(), machine.log.lock().unwrap());
        let is_spent = |bug: &Bug| *bug == Bug::Once && log.shown.contains(bug);
        let bug = self.bugs.iter().find(|bug| text.contains(bug.script().0) && !is_spent(bug));
        let has = |part: Option<&str>| part.is_some_and(|it| text.contains(it));
        let is_right =
            has(self.night.right_before_on) || (job.is_hurried && has(self.night.lucky_on));
        let bug = bug.filter(|_| !(self.is_earlier && is_right));
        log.shown.extend(bug);
        machine.runs.fetch_add(bug.map_or(0, |_| self.night.delay), Ordering::Relaxed);
        if bug == Some(&Bug::Hang) && job.is_recorded {
            machine.runs.fetch_add(100, Ordering::Relaxed);
        }
        let deed = |bug: &Bug| self.night.instead.clone().map_or(bug.script().3, Execution::new);
        Ok(bug.map_or(Execution::new(Outcome::Unchanged), deed))
    }
}

struct Disk<'d> {
    output: Output,
    writes: u32,
    machine: &'d Machine<'d>,
}

impl Shelf for Disk<'_> {
    fn open(&mut self, has_failures: bool) -> Result<bool, StoreError> {
        self.output.open(has_failures)
    }

    fn write(&mut self, page: Page<'_>) -> Result<(), StoreError> {
        self.writes += 1;
        if self.machine.mishap == Mishap::FailedWrite(self.writes) {
            return Err(StoreError::Io {
                path: "out".into(),
                source: std::io::ErrorKind::StorageFull.into(),
            });
        }
        if let Page::Failures(all) = &page {
            let bugs = all.iter().map(|it| Bug::of(it.signature.kind));
            self.machine.log.lock().unwrap().stored.extend(bugs);
        }
        self.output.write(page)
    }
}

fn given(value: &str) -> Given {
    let program =
        zls::parse(&format!("let node top(i : int) returns (o : int) o = {value}")).unwrap();
    let trace =
        Trace { names: vec!["i".into()], rows: vec![vec![Value::Int(4)], vec![Value::Int(5)]] };
    let case = Case { program, node: "top".into(), inputs: vec![trace] };
    Given { subject: Box::new(case), input_types: vec![Type::Int], path: None }
}

impl Night {
    /// Resumes the run in `out`, if there is one. `log` goes on from that run's.
    pub fn run(&self, out: &Path, mishap: Mishap, log: &mut Log) -> Report {
        let shared = Mutex::new(std::mem::take(log));
        let machine = &Machine { start: Instant::now(), runs: 0.into(), mishap, log: &shared };
        let (store, earlier) = Store::resume(out).unwrap();
        let mut generator = Config::default();
        (generator.traces, generator.instants) = (1, 3);
        let given = self.programs.iter().map(|it| given(it)).collect();
        let baseline = self.baseline.as_ref().map(|it| Baseline::read(it, "scripted").unwrap());
        let plan = Plan {
            programs: Some(self.programs.len() as u64),
            time: self.seconds.map(|it| Duration::from_secs(it.into())),
            shard: self.shard,
            baseline: baseline.unwrap_or_default(),
            earlier,
            suppressions: self.suppressions.clone(),
            max_findings: self.max_findings,
            ..Plan::new(Programs { given, ..Programs::new(1, generator) })
        };
        let listener = |news: News<'_>| {
            if let News::Seen(_, failure) = news {
                shared.lock().unwrap().announced.push(Bug::of(failure.symptom.kind));
            }
        };
        let mut disk = Disk { output: Output::Opened(store), writes: 0, machine };
        let previous = self.bugs_before.as_ref().map(|bugs| Build {
            bugs,
            is_earlier: true,
            night: self,
            machine,
        });
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let (report, result) = one_thread.install(|| {
            let world = World { shelf: &mut disk, clock: machine, listener: &listener };
            let previous = previous.as_ref().map(|it| it as &dyn Target);
            syncsmith_campaign::run(
                &Build { bugs: &self.bugs, is_earlier: false, night: self, machine },
                previous,
                plan,
                world,
            )
        });
        assert_eq!(result.is_err(), matches!(mishap, Mishap::FailedWrite(_)), "{result:?}");
        let (runs, writes) = (machine.runs.load(Ordering::Relaxed), disk.writes);
        *log = Log { runs, writes, ..std::mem::take(&mut shared.lock().unwrap()) };
        report
    }
}
