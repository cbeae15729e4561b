//! The cost of one instant.

use std::path::Path;
use std::process::{Command, Stdio};

use syncsmith::lang::{Trace, zls};
use syncsmith::{Case, Config, Job, Outcome, Settings, Target, seeded};
use syncsmith_adapters::{Outside, Setup, TargetFile};
use syncsmith_engine::{Circuit, Tape};
use syncsmith_passes::compiler::{Stage, compile};

use super::{BINARY, geometric_mean, seconds};

const LONG_RUN: usize = 50_000;

fn repeated(trace: &Trace, instants: usize) -> Trace {
    Trace {
        names: trace.names.clone(),
        rows: trace.rows.iter().cycle().take(instants).cloned().collect(),
    }
}

/// Both are timed as whole processes, less their time for a single instant.
pub fn against_zrun(folder: &Path) {
    let zrun =
        Outside::new(TargetFile::built_in("zrun").expect("it is built in"), Setup::default())
            .expect("zrun is installed");
    let (scratch, mut rates) =
        (tempfile::tempdir().expect("there is a temporary folder"), Vec::new());
    let paths = std::fs::read_dir(folder)
        .expect("the folder can be read")
        .flatten()
        .map(|entry| entry.path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "zls")) {
        let read = |path: &Path| std::fs::read_to_string(path).expect("the file can be read");
        let program = zls::parse(&read(&path)).expect("the program is well formed");
        let inputs = Trace::from_own_csv(&read(&path.with_extension("in.csv")), &program)
            .expect("the inputs are well formed");
        let theirs = |instants: usize| {
            let case = Case {
                program: program.clone(),
                node: "top".into(),
                inputs: vec![repeated(&inputs, instants)],
            };
            let start = std::time::Instant::now();
            matches!(zrun.run(&Job::new(&case, 0)).expect("zrun runs").outcome, Outcome::Outputs(_))
                .then(|| start.elapsed().as_secs_f64())
        };
        let ours = |instants: usize| {
            let file = scratch.path().join("inputs.csv");
            std::fs::write(&file, repeated(&inputs, instants).to_csv())
                .expect("the file can be written");
            let mut run = Command::new(BINARY);
            run.arg("run")
                .arg(&path)
                .arg("--inputs")
                .arg(&file)
                .args(["--format", "csv"])
                .stdout(Stdio::null());
            seconds(|| assert!(run.status().expect("it starts").success(), "{path:?}"))
        };
        let short = inputs.rows.len();
        match theirs(short).zip(theirs(1)).filter(|(all, one)| all > one) {
            Some((all, one)) => rates.push([
                (short - 1) as f64 / (all - one),
                LONG_RUN as f64 / (ours(LONG_RUN + 1) - ours(1)),
            ]),
            None => println!("left out: {}", path.display()),
        }
    }
    let [theirs, ours] = [0, 1].map(|column| geometric_mean(rates.iter().map(|row| row[column])));
    println!(
        "{} programs. Instants a second: ZRun {theirs:.0}, syncsmith {ours:.0}, which is {:.0} times.",
        rates.len(),
        ours / theirs
    );
}

/// The generated `main` reads from an array in place of its input, and adds its outputs up.
const TIMED: &str = r#"
#include <inttypes.h>
#include <stdio.h>
#include <time.h>
static const double feed[] = { FEED };
static unsigned at;
static volatile double sink;
#define scanf(format, place) (at < sizeof feed / sizeof *feed ? (*(place) = feed[at++], 1) : 0)
#define printf(format, value) (sink = (value))
#define putchar(c)
#define main once
#include "program.c"
#undef main
int main(void) {
  clock_t start = clock();
  for (int round = 0; round < ROUNDS; round++) { at = 0; once(); }
  return fprintf(stdout, "%.9f", (double)(clock() - start) / CLOCKS_PER_SEC) < 0;
}
"#;

pub fn against_c() {
    const ROUNDS: usize = 2000;
    let scratch = tempfile::tempdir().expect("there is a temporary folder");
    let costs = |index: u64| {
        let case = seeded(1, index, &Config::default());
        let compiled = compile(&case, Stage::C, None).expect("it compiles");
        let feed = compiled.feed(&case.inputs).split_whitespace().collect::<Vec<_>>().join(",");
        let files = [
            ("program.c", compiled.with_main().expect("it is C")),
            ("timed.c", TIMED.replace("FEED", &feed).replace("ROUNDS", &ROUNDS.to_string())),
        ];
        files.iter().for_each(|(name, text)| {
            std::fs::write(scratch.path().join(name), text).expect("the file can be written")
        });
        let said = Command::new("sh")
            .args(["-c", "cc -O2 -w timed.c -lm && ./a.out"])
            .current_dir(scratch.path())
            .output();
        let theirs: f64 = String::from_utf8_lossy(&said.expect("it starts").stdout)
            .parse()
            .expect("it prints its time");
        let settings = Settings::default();
        let tape = Tape::new(&case.program, case.node, &case.inputs, settings);
        let circuit =
            Circuit::new(&case.program, case.node, &case.inputs, settings).expect("it is valid");
        let tape = tape.filter(|tape| tape.run(&case.inputs).iter().all(Option::is_some));
        let step = || match &tape {
            Some(tape) => tape.step_through(&case.inputs),
            None => circuit.run(&case.inputs).iter().map(|trace| trace.rows.len()).sum(),
        };
        let ours =
            seconds(|| (0..ROUNDS / 10).for_each(|_| _ = std::hint::black_box(step()))) * 10.0;
        [theirs, ours].map(|time| time * 1e9 / (ROUNDS * step()) as f64)
    };
    let all: Vec<_> = (0..60).map(costs).collect();
    let [theirs, ours] = [0, 1].map(|column| geometric_mean(all.iter().map(|row| row[column])));
    println!(
        "Nanoseconds an instant: C at -O2 {theirs:.1}, the fast engine {ours:.1}, which is {:.1} times.",
        ours / theirs
    );
}
