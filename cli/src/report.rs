//! `syncsmith report`, and the account of a run that it shares with `fuzz`.

use std::path::{Path, PathBuf};

use syncsmith_reports::{Ending, Status, Store, Summary, printable};

use super::outcome::{Exit, Problem, counted, emit, note};

#[derive(clap::Args)]
pub struct Arguments {
    /// Output folders of `fuzz`, or folders of them
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// A new folder for the merged findings and their reports
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

fn runs_in(folder: &Path) -> Vec<Store> {
    let own = Store::open(folder);
    if own.has_summary() {
        return vec![own];
    }
    let mut below: Vec<_> = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    below.sort();
    below.iter().map(|path| Store::open(path)).filter(Store::has_summary).collect()
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    let (mut parts, mut empty) = (Vec::new(), Vec::new());
    for folder in &arguments.folders {
        let runs = runs_in(folder);
        empty.extend(runs.is_empty().then(|| format!("{} has no run", folder.display())));
        for run in runs {
            parts.push((run.root().display().to_string(), run.report()?));
        }
    }
    if parts.is_empty() {
        return Err(Problem::usage(format!("{}: there is no summary.json", empty.join("; "))));
    }
    let mut report = syncsmith_campaign::merge(parts).map_err(Problem::usage)?;
    report.summary.gaps.extend(empty);
    let store = Store::create(&arguments.out)?;
    report.findings.iter().try_for_each(|finding| store.write_finding(finding))?;
    store.write_report(&report)?;
    emit(report.to_text(Some(store.root())))?;
    conclude(&report.summary)
}

pub fn conclude(summary: &Summary) -> Result<Exit, Problem> {
    for (reason, count) in &summary.not_compared {
        note(format!("note: {} not compared: {reason}", counted(count, "program")));
    }
    summary.remarks().iter().for_each(|remark| note(format!("note: {}", printable(remark))));
    if summary.ending == Ending::Interrupted {
        note("note: interrupted");
    }
    let untested = summary.why_untested();
    summary
        .gaps
        .iter()
        .filter(|gap| untested.as_ref().is_none_or(|reason| !reason.contains(*gap)))
        .for_each(|gap| note(format!("warning: {gap}")));
    untested.map_or(Ok(()), |reason| Err(Problem::new(Exit::Untested, reason)))?;
    if summary.unchanged == summary.programs {
        note("warning: the target returned every program unchanged");
    }
    if summary.options.contains_key("exhaustive") {
        emit(format!(
            "{} proved for all inputs, and {} sampled.\n",
            summary.proved,
            summary.compared - summary.proved
        ))?;
    }
    let (run, new) =
        (format!("seed {}, {:.1} s", summary.seed, summary.seconds), summary.count(Status::New));
    let programs = counted(summary.programs, "program");
    emit(match (new, summary.findings.len()) {
        (0, 0) => format!("{} agreed ({run}).\n", counted(summary.compared, "program")),
        (0, _) => format!("No new finding in {programs} ({run}).\n"),
        (_, all) => format!(
            "{} in {programs} ({run}).\n",
            counted(new, if new == all { "finding" } else { "new finding" })
        ),
    })?;
    Ok(if new == 0 { Exit::Clean } else { Exit::Found })
}
