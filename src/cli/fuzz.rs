//! `syncsmith fuzz`

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use indicatif::{ProgressBar, ProgressStyle};
use syncsmith_adapters::interrupt;
use syncsmith_reports::Summary;

use super::STACK_BYTES;
use super::generate::Shaping;
use super::given::programs_in;
use super::outcome::{Exit, Problem, counted, emit, note};
use super::target::{Choice, duration};
use crate::campaign::{self, Output, Plan, Programs, Results, Trouble};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
const GIVEN_VARIANTS: u32 = 9;
/// With a smaller share compared, finding nothing means nothing.
const CLEAN_PERCENT: u64 = 50;
/// With a smaller share compared, the target is broken or set up wrongly, whatever was found.
const USABLE_PERCENT: u64 = 5;
/// Fewer programs than this say nothing about that share.
const SAMPLE: u64 = 20;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    choice: Choice,
    /// The same seed gives the same programs [default: from the clock]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop after this many programs
    #[arg(long, value_name = "N")]
    programs: Option<u64>,
    /// Stop after this long [default: 10s, unless --programs is given]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time: Option<Duration>,
    /// Stop after this many distinct findings
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_findings: Option<u32>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// A new folder for the summary and the findings [default: syncsmith-out, if there is a finding]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Start from the .zls and .lus programs in this folder, and not from generated ones
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Follow each program with this many that must behave alike [default: 0, or 9 with --from]
    #[arg(long, value_name = "N")]
    variants: Option<u32>,
    #[command(flatten)]
    shaping: Shaping,
}

fn clock_seed() -> u64 {
    let since_epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    since_epoch.as_micros() as u64 % 1_000_000_000
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let target = arguments.choice.target()?;
    let plan = Plan {
        source: Programs {
            seed: arguments.seed.unwrap_or_else(clock_seed),
            generator: arguments.shaping.config(),
            given: arguments.from.as_deref().map(programs_in).transpose()?.unwrap_or_default(),
            variants: arguments
                .variants
                .unwrap_or(if arguments.from.is_some() { GIVEN_VARIANTS } else { 0 })
                .into(),
        },
        programs: arguments.programs,
        time: arguments.time.or(arguments.programs.is_none().then_some(DEFAULT_TIME)),
        max_findings: arguments.max_findings.map(|count| count as usize),
        target_options: arguments.choice.options(),
    };
    let untested = |error: &dyn std::fmt::Display| Problem::new(Exit::Untested, error);
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.jobs.unwrap_or(0).into())
        .stack_size(STACK_BYTES);
    threads.build_global().map_err(|error| untested(&error))?;
    interrupt::catch().map_err(|error| untested(&error))?;
    let mut output = Output::new(arguments.out.as_deref())?;
    note(format!("Testing {} with seed {}.", target.describe().name, plan.source.seed));
    let line = ProgressBar::new_spinner().with_style(
        ProgressStyle::with_template("{elapsed} {wide_msg}").map_err(|error| untested(&error))?,
    );
    let results = campaign::run(&*target, plan, &mut output, &mut |summary| {
        line.set_message(progress(summary))
    });
    line.finish_and_clear();
    match results {
        Ok(results) => conclude(&results, &output),
        Err(Trouble::Target(error)) => Err(error.into()),
        Err(Trouble::Store(error)) => Err(error.into()),
    }
}

fn progress(summary: &Summary) -> String {
    format!(
        "{}, {} compared, {}",
        counted(summary.programs, "program"),
        summary.compared,
        counted(summary.findings.len(), "finding")
    )
}

fn conclude(
    Results { summary, findings, unchanged, was_interrupted }: &Results,
    output: &Output,
) -> Result<Exit, Problem> {
    for finding in findings {
        let record = &finding.record;
        let flaky = if record.flaky { ", flaky" } else { "" };
        let facts = format!(
            "{}, first in program {}{flaky}",
            counted(record.hits, "hit"),
            record.first_program
        );
        emit(format!(
            "{}: {} ({facts})\n\n{}",
            record.id,
            record.signature.headline(),
            finding.shrunk.to_text()
        ))?;
        output.opened().into_iter().try_for_each(|store| {
            emit(format!("\nSaved in {}\n\n", store.finding_path(&record.id).display()))
        })?;
    }
    for (reason, count) in &summary.not_compared {
        note(format!("note: {} not compared: {reason}", counted(count, "program")));
    }
    if *was_interrupted {
        note("note: interrupted");
    }
    let is_below = |percent: u64| summary.compared * 100 < summary.programs * percent;
    let is_unusable = summary.programs >= SAMPLE && is_below(USABLE_PERCENT);
    if is_unusable || (findings.is_empty() && (summary.compared == 0 || is_below(CLEAN_PERCENT))) {
        let message = format!(
            "only {} of {} could be compared, so this run shows too little",
            summary.compared,
            counted(summary.programs, "program")
        );
        return Err(Problem::new(Exit::Untested, message));
    }
    if *unchanged == summary.programs {
        note("warning: the target returned every program unchanged");
    }
    let run = format!("seed {}, {:.1} s", summary.seed, summary.seconds);
    if findings.is_empty() {
        emit(format!("{} agreed ({run}).\n", counted(summary.compared, "program")))?;
        return Ok(Exit::Clean);
    }
    emit(format!(
        "{} in {} ({run}).\n",
        counted(findings.len(), "finding"),
        counted(summary.programs, "program")
    ))?;
    Ok(Exit::Found)
}
