//! Three small Lustre compilers, for trying `syncsmith init` on. They share no code with syncsmith.
//!
//! ```text
//! toy course FILE             interprets the node `main` on CSV
//! toy brace FILE NODE         writes program.c; with --no-main, program.h and no main program
//! toy staged FILE             checks the node that is named after the file, and writes program.vm
//! toy vm program.vm           runs that on lines of JSON
//! ```
//!
//! `--bug NAME` plants one of the bugs in [`lower::BUGS`].

mod emit_c;
mod interpret;
mod language;
mod lower;
mod parse;

use std::path::Path;
use std::process::ExitCode;

use language::{BRACE, COURSE, Language, STAGED};
use lower::Flat;

type Outcome<T> = Result<T, String>;

fn read(path: &str) -> Outcome<String> {
    std::fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))
}

fn write(path: &str, text: &str) -> Outcome<()> {
    std::fs::write(path, text).map_err(|error| format!("{path}: {error}"))
}

fn front_end(language: &'static Language, text: &str, entry: &str, bug: &str) -> Outcome<Flat> {
    lower::lower(&parse::parse(language, text)?, entry, bug)
}

fn run(mut arguments: Vec<&str>) -> Outcome<()> {
    let mut bug = "";
    if let Some(at) = arguments.windows(2).position(|pair| pair[0] == "--bug") {
        bug = arguments.drain(at..at + 2).next_back().unwrap_or_default();
        if !lower::BUGS.contains(&bug) {
            return Err(format!("the bugs are {:?}", lower::BUGS));
        }
    }
    let input = || std::io::read_to_string(std::io::stdin()).map_err(|error| error.to_string());
    match arguments[..] {
        ["course", file] => {
            interpret::on_csv(&front_end(&COURSE, &read(file)?, "main", bug)?, &input()?)
        }
        ["brace", file, node] => {
            let flat = front_end(&BRACE, &read(file)?, node, bug)?;
            write("program.c", &(emit_c::step(&flat, node) + &emit_c::main(&flat, node)))
        }
        ["brace", "--no-main", file, node] => {
            write("program.h", &emit_c::step(&front_end(&BRACE, &read(file)?, node, bug)?, node))
        }
        ["staged", file] => {
            let entry = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
            let text = read(file)?;
            front_end(&STAGED, &text, &entry, bug)?;
            write("program.vm", &format!("{entry}\n{bug}\n{text}"))
        }
        ["vm", file] => match read(file)?.splitn(3, '\n').collect::<Vec<_>>()[..] {
            [entry, bug, text] => {
                interpret::on_json(&front_end(&STAGED, text, entry, bug)?, &input()?)
            }
            _ => Err(format!("{file} was not written by `toy staged`")),
        },
        _ => Err("usage: toy course FILE | brace FILE NODE | staged FILE | vm FILE".to_owned()),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(arguments.iter().map(String::as_str).collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("toy: {message}");
            ExitCode::FAILURE
        }
    }
}
