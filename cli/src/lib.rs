//! The command line.

mod check;
mod compare;
mod compile;
mod dialect;
mod faults;
mod features;
mod fuzz;
mod generate;
mod given;
mod init;
mod modules;
mod outcome;
mod printer;
mod replay;
mod report;
mod run;
mod scalar_ports;
mod settings;
mod shrink;
mod source;
mod specification;
mod target;
mod targets;
mod test_command;
mod transform;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use syncsmith_campaign::STACK_BYTES;

use outcome::{Exit, Problem};

/// A differential tester for compilers of synchronous languages
#[derive(Parser)]
#[command(name = "syncsmith", version, after_help = outcome::EXIT_STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Work out a target file for your own compiler, from its commands
    Init(init::Arguments),
    /// Test passes or a compiler on random programs
    Fuzz(Box<fuzz::Arguments>),
    /// Run a program on the oracle
    Run(run::Arguments),
    /// Check a program's types, clocks, causality and initialisation
    Check(check::Arguments),
    /// Print or save random programs
    Gen(generate::Arguments),
    /// Print a program after built-in passes
    Transform(transform::Arguments),
    /// Print a program at a stage of the built-in compiler
    Compile(compile::Arguments),
    /// Show the first instant at which two programs part
    Compare(compare::Arguments),
    /// Cut a failing program down to a few lines
    Shrink(shrink::Arguments),
    /// Run stored findings, or programs with expected traces, again
    Replay(replay::Arguments),
    /// Merge the output folders of shards, and write their reports
    Report(report::Arguments),
    /// List the targets, and try each on a known program
    Targets,
    /// List the features of generated programs, or print an example of one
    Features(features::Arguments),
    /// Print the table of a built-in dialect, to copy into a target file
    Dialect(dialect::Arguments),
    /// List the faults that --fault can plant
    Faults,
}

fn dispatch(command: Command) -> Result<Exit, Problem> {
    match command {
        Command::Fuzz(_) => settings::fuzz_arguments().and_then(fuzz::main),
        Command::Replay(arguments) => replay::main(arguments),
        Command::Report(arguments) => report::main(arguments),
        Command::Run(arguments) => run::main(arguments),
        Command::Check(arguments) => check::main(arguments),
        Command::Gen(arguments) => generate::main(arguments),
        Command::Transform(arguments) => transform::main(arguments),
        Command::Compile(arguments) => compile::main(arguments),
        Command::Compare(arguments) => compare::main(arguments),
        Command::Shrink(arguments) => shrink::main(arguments),
        Command::Init(arguments) => init::main(arguments),
        Command::Features(arguments) => features::main(arguments),
        Command::Dialect(arguments) => dialect::main(arguments),
        Command::Targets => targets::main(),
        Command::Faults => faults::main(),
    }
}

pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| dispatch(command));
    let result = match worker {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Problem::new(Exit::Untested, format!("cannot start a thread: {error}"))),
    };
    ExitCode::from(result.unwrap_or_else(Problem::report) as u8)
}
