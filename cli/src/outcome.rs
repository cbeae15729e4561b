//! How a command ends, and where its words go.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use syncsmith_adapters::Unavailable;
use syncsmith_reports::StoreError;
pub use syncsmith_reports::counted;

pub const EXIT_STATUSES: &str = "Exit status:
  0  nothing new was found
  1  a finding, or the program is rejected or fails
  2  bad usage or an unreadable file
  3  the target could not be run, or too little was compared";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exit {
    Clean = 0,
    Found = 1,
    Usage = 2,
    Untested = 3,
    /// What tells `git bisect run` to skip a commit, and to stop.
    BisectSkip = 125,
    BisectAbort = 128,
}

/// Why a command stopped early.
pub struct Problem {
    pub exit: Exit,
    text: String,
}

impl Problem {
    pub fn new(exit: Exit, message: impl Display) -> Self {
        Self { exit, text: format!("error: {message}") }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Exit::Usage, message)
    }

    /// A diagnostic about the user's program, ready to print.
    pub fn rejected(text: String) -> Self {
        Self { exit: Exit::Found, text }
    }

    /// The first line, without the source that it quotes.
    pub fn summary(&self) -> &str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("error: ")
    }

    pub fn report(self) -> Exit {
        note(self.text);
        self.exit
    }
}

impl From<Unavailable> for Problem {
    fn from(error: Unavailable) -> Self {
        Self::new(Exit::Untested, error)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Self::usage(error)
    }
}

/// Writes a result to standard output. A reader such as `head` may stop listening.
pub fn emit(text: impl Display) -> Result<(), Problem> {
    let mut stdout = std::io::stdout().lock();
    match write!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Problem::usage(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(text: impl Display) {
    _ = writeln!(std::io::stderr(), "{text}");
}
