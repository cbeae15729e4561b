//! `syncsmith fuzz`

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, SystemTime};

use indicatif::{ProgressBar, ProgressStyle};
use syncsmith_adapters::{CommandLine, interrupt};
use syncsmith_campaign::{
    Baseline, News, Output, Plan, Programs, STACK_BYTES, SystemClock, Trouble, World,
};
use syncsmith_engine::Engine;
use syncsmith_reports::{
    Finding, Kind, Report, Shard, Status, Store, Summary, Suppressions, printable,
};

use super::dialect::DialectOption;
use super::generate::Shaping;
use super::given::programs_in;
use super::outcome::{Exit, Problem, counted, note};
use super::report::{conclude, show};
use super::run::engine_parser;
use super::target::{Choice, duration};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
const GIVEN_VARIANTS: u32 = 9;
/// What a resumed run may change.
const LIMITS: [&str; 8] =
    ["programs", "time", "max-findings", "timeout", "memory", "baseline", "previous", "suppress"];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    choice: Choice,
    /// The same seed gives the same programs [default: from the clock]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop after this many programs, in all shards together
    #[arg(long, value_name = "N")]
    programs: Option<u64>,
    /// Stop after this long [default: 10s, unless --programs is given]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time: Option<Duration>,
    /// Stop after this many new findings
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_findings: Option<u32>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// A new folder for the summary and the findings [default: syncsmith-out, if there is a failure]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Go on from where the run in --out stopped. Its limits count what it has done
    #[arg(long)]
    pub resume: bool,
    /// Test only this part of the programs, from 1/N to N/N
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The output of an earlier run: its findings are known, or else reported as fixed
    #[arg(long, value_name = "DIR")]
    baseline: Option<PathBuf>,
    /// An earlier build of the compiler: what it gets wrong in the same way is not new
    ///
    /// It takes the place of --tool or of --transform. For a target file it replaces the first
    /// words of the command under test, or all of them if it has a placeholder such as {source}.
    #[arg(long, value_name = "COMMAND")]
    previous: Option<CommandLine>,
    /// Test only what changed since --previous: build and run only programs whose generated code differs
    #[arg(long)]
    only_changes: bool,
    /// A file with a line `ID reason` for each finding that must not fail the run
    #[arg(long, value_name = "FILE")]
    suppress: Option<PathBuf>,
    /// A file with these options, as `name = value` [default: syncsmith.toml, if it is there]
    #[arg(long, value_name = "FILE.toml")]
    pub settings: Option<PathBuf>,
    /// Print each failure as it is shrunk, each new finding in full, and all that the report says of the run
    #[arg(long)]
    verbose: bool,
    /// Make small programs with no numbers, and try to prove each pass on them for all inputs
    #[arg(long)]
    exhaustive: bool,
    /// Test every program as it is, also where it has the pattern of a known bug
    #[arg(long)]
    no_steering: bool,
    /// Join at most this many programs for one run of a compiler [default: the target's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    batch: Option<u16>,
    /// What gives the expected outputs in a search. The oracle confirms every finding
    #[arg(long, default_value = "fast", value_parser = engine_parser())]
    engine: Engine,
    /// Start from the programs in this folder, and not from generated ones
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    #[command(flatten)]
    reading: DialectOption,
    /// Follow each program with this many that must behave alike [default: 0, or 9 with --from]
    #[arg(long, value_name = "N")]
    variants: Option<u32>,
    #[command(flatten)]
    shaping: Shaping,
    /// All that were set, to be stored with the run.
    #[arg(skip)]
    pub options: BTreeMap<String, String>,
}

fn clock_seed() -> u64 {
    let since_epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    since_epoch.as_micros() as u64 % 1_000_000_000
}

fn open_output(arguments: &Arguments) -> Result<(Option<Store>, Option<Report>), Problem> {
    let (store, earlier) = match (&arguments.out, arguments.resume) {
        (None, false) => return Ok((None, None)),
        (None, true) => return Err(Problem::usage("--resume needs --out, the folder of the run")),
        (Some(folder), false) if Store::open(folder).has_summary() => {
            return Err(Problem::usage(format!(
                "{} is not empty: it has a run, which --resume goes on with",
                folder.display()
            )));
        }
        (Some(folder), false) => (Store::create(folder)?, None),
        (Some(folder), true) => Store::resume(folder)?,
    };
    if let Some(Report { summary, .. }) = &earlier {
        let (then, now) = (&summary.options, &arguments.options);
        if let Some(name) = then
            .keys()
            .chain(now.keys())
            .find(|name| !LIMITS.contains(&name.as_str()) && then.get(*name) != now.get(*name))
        {
            let value = then.get(name).map_or("not set".to_owned(), |value| format!("`{value}`"));
            return Err(Problem::usage(format!(
                "cannot resume {}: --{name} was {value} there",
                store.root().display()
            )));
        }
    }
    Ok((Some(store), earlier))
}

pub fn main(mut arguments: Arguments) -> Result<Exit, Problem> {
    if arguments.shard.is_some() && arguments.seed.is_none() {
        return Err(Problem::usage("--shard needs --seed, the same for every shard"));
    }
    if arguments.only_changes && arguments.previous.is_none() {
        return Err(Problem::usage("--only-changes needs --previous, the build to compare with"));
    }
    let untested = |error: &dyn std::fmt::Display| Problem::new(Exit::Untested, error);
    interrupt::catch().map_err(|error| untested(&error))?;
    let suppressions = Suppressions::read(arguments.suppress.as_deref()).map_err(Problem::usage)?;
    let (target, seed) = (arguments.choice.target()?, arguments.seed.unwrap_or_else(clock_seed));
    arguments.options.insert("seed".to_owned(), seed.to_string());
    let name = target.describe().name;
    let previous = arguments
        .previous
        .as_ref()
        .map(|command| arguments.choice.earlier_build(command))
        .transpose()?;
    let baseline = arguments.baseline.as_deref().map(|folder| Baseline::read(folder, &name));
    let baseline = baseline.transpose()?.unwrap_or_default();
    let mut generator = arguments.shaping.config();
    generator.long_traces = arguments.shaping.steps.is_none();
    if arguments.exhaustive {
        if name != "passes" {
            return Err(Problem::usage("--exhaustive goes with the built-in passes"));
        }
        // The states multiply with each delay.
        (generator.finite, generator.size) = (true, generator.size.div_ceil(3));
    }
    let dialect = arguments
        .reading
        .dialect
        .clone()
        .map_or_else(|| arguments.choice.dialect(), |it| Ok(Some(it)))?;
    let usual = if arguments.choice.is_described_by_user() { "dataflow" } else { "mixed" };
    let language = arguments.shaping.language(&arguments.choice, usual)?;
    let source = Programs {
        seed,
        generator,
        language,
        is_lively: arguments.shaping.lively,
        given: arguments
            .from
            .as_deref()
            .map(|folder| {
                programs_in(
                    folder,
                    dialect.as_ref(),
                    arguments.choice.dialect()?.as_ref(),
                    language,
                )
            })
            .transpose()?
            .unwrap_or_default(),
        variants: arguments
            .variants
            .unwrap_or(if arguments.from.is_some() { GIVEN_VARIANTS } else { 0 })
            .into(),
    };
    let (store, earlier) = open_output(&arguments)?;
    let resumed = earlier.as_ref().map_or(String::new(), |report| {
        format!(", after {}", counted(report.summary.programs, "program"))
    });
    let plan = Plan {
        shard: arguments.shard,
        programs: arguments.programs,
        time: arguments.time.or(arguments.programs.is_none().then_some(DEFAULT_TIME)),
        max_findings: arguments.max_findings.map(|count| count as usize),
        engine: arguments.engine,
        steers: !arguments.no_steering,
        is_exhaustive: arguments.exhaustive,
        is_only_changes: arguments.only_changes,
        batch: arguments.batch.map(usize::from),
        suppressions,
        options: arguments.options,
        target_options: arguments.choice.options(),
        is_built_in: arguments.choice.is_built_in(),
        asks_about_refusals: arguments.choice.is_described_by_user(),
        source,
        baseline,
        earlier,
    };
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.jobs.unwrap_or(0).into())
        .stack_size(STACK_BYTES);
    threads.build_global().map_err(|error| untested(&error))?;
    note(format!("Testing {name} with seed {seed}{resumed}."));
    let style =
        ProgressStyle::with_template("{elapsed} {wide_msg}").map_err(|error| untested(&error))?;
    let (line, mut output) = (
        ProgressBar::new_spinner().with_style(style),
        store.map_or(Output::OnDemand, Output::Opened),
    );
    // So a log shows early that the run is red, and how grave that is, in a few lines.
    let [seen, filed] = [u8::MAX; 2].map(AtomicU8::new);
    let is_news = |gravest: &AtomicU8, kind: Kind| {
        gravest.fetch_min(kind.rank(), Ordering::Relaxed) > kind.rank() || arguments.verbose
    };
    let listener = |news: News<'_>| match news {
        News::Saved(summary) => line.set_message(progress(summary)),
        News::Seen(index, failure) if is_news(&seen, failure.symptom.kind) => line.suspend(|| {
            note(format!("Shrinking program {index}: {}.", failure.signature().headline()))
        }),
        News::Filed(Finding { record, .. })
            if (record.status == Status::New || arguments.verbose)
                && is_news(&filed, record.signature.kind) =>
        {
            line.suspend(|| note(printable(&format!("Filed {}: {}.", record.id, record.title()))))
        }
        News::Seen(..) | News::Filed(_) => {}
    };
    let world = World { shelf: &mut output, clock: &SystemClock, listener: &listener };
    let (report, result) = syncsmith_campaign::run(&*target, previous.as_deref(), plan, world);
    line.finish_and_clear();
    let store = output.opened().filter(|_| !matches!(result, Err(Trouble::Store(_))));
    show(&report, store.map(Store::root), arguments.verbose)?;
    result.map_err(|trouble| match trouble {
        Trouble::Target(error) => Problem::from(error),
        Trouble::Store(error) => untested(&format!(
            "cannot save: {error}\nWhat was saved is whole, and --resume goes on from it."
        )),
    })?;
    conclude(&report.summary, store.map(Store::root), arguments.verbose)
}

fn progress(summary: &Summary) -> String {
    let (programs, found) =
        (counted(summary.programs, "program"), counted(summary.count(Status::New), "new finding"));
    format!("{programs}, {} compared, {found}, {} to shrink", summary.compared, summary.set_aside)
}
