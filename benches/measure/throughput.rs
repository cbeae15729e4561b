//! Programs a second in whole campaigns.

use std::process::{Command, Stdio};
use std::time::Duration;

use syncsmith::{Config, seeded};
use syncsmith_reports::Store;

use super::BINARY;

struct Speed {
    /// Programs compared in a second.
    rate: f64,
    /// The same, without the time that the baseline took to replay and new failures to shrink.
    search_rate: f64,
    /// Of the processor time.
    own_share: f64,
}

/// Needs Linux.
fn campaign(options: &[&str]) -> Speed {
    run_of(BINARY, options)
}

fn run_of(binary: &str, options: &[&str]) -> Speed {
    let out = tempfile::tempdir().expect("there is a temporary folder");
    let mut command = Command::new(binary);
    command.args(["fuzz", "--seed", "1"]).args(options).arg("--out").arg(out.path());
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().expect("it starts");
    // Until it is waited for, a process that has ended keeps its times.
    let fields = loop {
        std::thread::sleep(Duration::from_millis(50));
        let line = std::fs::read_to_string(format!("/proc/{}/stat", child.id()))
            .expect("there is a /proc");
        let fields: Vec<_> = line.split(' ').map(str::to_owned).collect();
        if fields[2] == "Z" {
            break fields;
        }
    };
    child.wait().expect("it has ended");
    let [own, children] = [13, 15].map(|at| {
        fields[at..at + 2].iter().map(|ticks| ticks.parse::<f64>().expect("a number")).sum::<f64>()
    });
    let summary = Store::open(out.path()).summary().expect("it has a summary");
    assert!(summary.compared > 0, "nothing was compared, so there is no rate");
    let [rate, search_rate] = [0.0, summary.seconds_for_findings + summary.seconds_for_baseline]
        .map(|less| summary.compared as f64 / (summary.seconds - less));
    Speed { rate, search_rate, own_share: own / (own + children) }
}

pub fn in_process() {
    let mut config = Config::default();
    config.size = 35;
    let lines = (0..2000).map(|index| seeded(1, index, &config).lines()).sum::<usize>() / 2000;
    for pass in ["commute", "inline", "normalise"] {
        let [one, two] = ["1", "2"].map(|jobs| {
            campaign(&["--pass", pass, "--size", "35", "--time", "4s", "--jobs", jobs]).rate
        });
        println!(
            "{pass}, {lines} lines: {one:.0} programs a second on one core, and {:.2} times that on two.",
            two / one
        );
    }
}

/// Each pair runs side by side, so that a busy machine slows both alike.
pub fn against(other: &str) {
    for options in [&[][..], &["--pass", "normalise"]] {
        let options = [options, &["--time", "10s", "--jobs", "1"]].concat();
        let (theirs, ours) =
            rayon::join(|| run_of(other, &options).rate, || campaign(&options).rate);
        let times = ours / theirs;
        println!(
            "{options:?}: {ours:.0} programs a second against {theirs:.0}, which is {times:.1} times."
        );
    }
}

/// `night` is the output folder of a longer run with the seed 1, so nearly every bug is known.
pub fn outside(target: &str, night: &str, options: &[&str]) {
    // The short time-out keeps the replay of known hangs from taking the whole run.
    let limits = ["--time", "180s", "--timeout", "2s", "--jobs", "1"];
    let common = [&["--target", target, "--baseline", night][..], &limits, options].concat();
    let (plain, tuned) = rayon::join(
        || campaign(&[&common[..], &["--batch", "1", "--cc", "gcc"]].concat()),
        || campaign(&common),
    );
    let rates = [
        ("in all", plain.rate, tuned.rate),
        ("in the search", plain.search_rate, tuned.search_rate),
    ];
    for (part, plain, tuned) in rates {
        let times = tuned / plain;
        println!(
            "{target}, {part}: {tuned:.1} programs a second against {plain:.1} with one gcc build each, which is {times:.1} times."
        );
    }
    println!("{:.1}% of the processor time is ours.", 100.0 * tuned.own_share);
}
