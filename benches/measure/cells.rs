//! What each command costs on a file that reads each part of a wide value. It needs GNU `time`.

use std::path::Path;
use std::process::Command;

use super::{BINARY, seconds};

/// The most address space that a command gets, in kilobytes. The allocator reserves a gigabyte of it.
const CAP: usize = 2_000_000;
const COMMANDS: [&str; 6] = [
    "check a.lus",
    "run a.lus",
    "run a.lus --engine oracle",
    "transform a.lus --pass inline",
    "compile a.lus",
    "fuzz --from . --pass inline --programs 1 --variants 0 --jobs 1 --out ../out",
];

fn each(count: usize, item: impl Fn(usize) -> String, separator: &str) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

/// `count` is a multiple of a hundred.
fn summing(
    count: usize,
    above: &str,
    (ty, value): (&str, &str),
    read: fn(usize) -> String,
) -> String {
    let hundred = |first: usize| format!("({})", each(100, |at| read(100 * first + at), " + "));
    format!(
        "{above} node top() returns (o : int); var x : int; a : {ty};
         let x = 0 fby (x + 1); a = {value}; o = {}; tel",
        each(count / 100, hundred, " + ")
    )
}

fn array(cells: usize) -> String {
    summing(cells, "", (&format!("int^{cells}"), &format!("x^{cells}")), |at| format!("a[{at}]"))
}

fn record(fields: usize) -> String {
    let ty = format!("type t = {{ {} }};", each(fields, |at| format!("f{at} : int"), "; "));
    let value = format!("t {{ {} }}", each(fields, |at| format!("f{at} = x + {at}"), "; "));
    summing(fields, &ty, ("t", &value), |at| format!("a.f{at}"))
}

/// Seconds, and megabytes at the peak.
fn cost(folder: &Path, command: &str) -> [f64; 2] {
    let line =
        format!("rm -rf ../out; ulimit -v {CAP}; exec time -f %M -o ../peak \"$0\" {command}");
    let time = seconds(|| {
        let output = Command::new("sh").args(["-c", &line, BINARY]).current_dir(folder).output();
        let output = output.expect("there is a shell");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    });
    let peak = std::fs::read_to_string(folder.join("../peak")).expect("`time` wrote it");
    [time, peak.trim().parse::<f64>().expect("it is a number") / 1024.0]
}

pub fn all() {
    let scratch = tempfile::tempdir().expect("there is a temporary folder");
    let folder = scratch.path().join("programs");
    std::fs::create_dir(&folder).expect("it can be written to");
    println!("| Reads | Command | Seconds | MB | Time, against a tenth of the size | Memory |");
    println!("| --- | --- | --: | --: | --: | --: |");
    for (size, parts, text) in [(10_000, "cells", array as fn(_) -> _), (1_000, "fields", record)] {
        for command in COMMANDS {
            let [small, [time, memory]] = [size / 10, size].map(|size| {
                std::fs::write(folder.join("a.lus"), text(size)).expect("it can be written to");
                cost(&folder, command)
            });
            let (slower, larger) = (time / small[0], memory / small[1]);
            println!(
                "| {size} {parts} | `{command}` | {time:.2} | {memory:.0} | {slower:.1} | {larger:.1} |"
            );
        }
    }
}
