//! Every figure of the manual: `cargo bench --bench measure -- NAME ARGUMENTS`.

mod cells;
mod instants;
mod nights;
mod power;
mod scaling;
mod shapes;
mod shrinking;
mod soundness;
mod throughput;

use std::time::Instant;

use syncsmith_adapters::{CommandLine, Toolchain, process::Limits};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BINARY: &str = env!("CARGO_BIN_EXE_syncsmith");
const USAGE: &str = "give one of:
  clocked PROGRAMS [CC]   the compiler on programs that have clocks
  faults SEEDS            how soon each planted fault is found
  faults SEEDS BINARY     the same, against another build of syncsmith
  feedback SEEDS          the same, with programs and inputs chosen by what they do
  nights [first|quiet|pairs|previous|experiments] [SEEDS] [FAULT,...]
                          whether a known fault hides a new one, and whether it stays known
  shrinking SEEDS         the runs that a failure takes to shrink, and the lines that are left
  shapes DIALECT=DIR...   the counts and depths of the programs there, beside those of ours
  events                  what generated programs do when they run
  zrun DIR                `run` against ZRun, on programs that have a NAME.in.csv
  instant                 an instant of the fast engine against one of generated C
  campaign                programs a second against one pass
  release BINARY          whole campaigns against those of another build of syncsmith
  outside TARGET NIGHT [OPTIONS]
                          programs a second against a compiler whose bugs NIGHT has found
  cells                   each command on a file that reads each cell or field of a wide value
  scaling                 larger programs, longer traces, deeper nesting and larger arrays";

/// The least of three times, in seconds.
fn seconds(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..3).map(once).fold(f64::MAX, f64::min)
}

fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let logarithms: Vec<_> = values.into_iter().map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

fn through(cc: &str) -> Toolchain {
    Toolchain { compiler: CommandLine::new(cc), sanitizes: false, limits: Limits::default() }
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let number = |word: &str| word.parse::<u64>().expect("a number");
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["clocked", programs] => soundness::clocked(number(programs), None),
        ["clocked", programs, cc] => soundness::clocked(number(programs), Some(cc)),
        ["faults", seeds] => power::faults(number(seeds)),
        ["faults", seeds, binary] => power::faults_against(number(seeds), binary),
        ["feedback", seeds] => power::feedback(number(seeds)),
        ["nights", ref words @ ..] => nights::main(words),
        ["shrinking", seeds] => shrinking::all(number(seeds)),
        ["shapes", ref folders @ ..] => shapes::compare(folders),
        ["events"] => power::events(),
        ["zrun", folder] => instants::against_zrun(folder.as_ref()),
        ["instant"] => instants::against_c(),
        ["campaign"] => throughput::in_process(),
        ["release", binary] => throughput::against(binary),
        ["outside", target, night, ref options @ ..] => throughput::outside(target, night, options),
        ["cells"] => cells::all(),
        ["scaling"] => scaling::all(),
        _ => println!("{USAGE}"),
    }
}
