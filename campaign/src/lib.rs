//! A campaign: programs go to a target, and its failures come back as findings.
//!
//! | Part | Its job |
//! | --- | --- |
//! | `subject/` | a program with inputs, in whichever language |
//! | `judge.rs`, `batch/`, `minimise/`, `replay.rs` | one run, many programs in one run, one failure shrunk, one stored finding run again |
//! | `search/` | turns programs into outcomes |
//! | `code/`, `changes/` | what a compiler writes, and the search for where two builds differ in that |
//! | `book/` | holds all that a run knows, and is the only writer of its output folder |
//! | `classify/` | says whether a failure is known, and why |
//! | `inquest/` | shrinks one stored failure, and learns its pattern |
//! | `budget.rs` | chooses the next task from the book and the time |
//! | `night.rs` | does those tasks |

mod assumptions;
mod batch;
mod book;
mod budget;
mod changes;
mod classify;
mod clock;
mod code;
mod comparison;
mod inquest;
mod invalid;
mod judge;
pub mod lively;
mod merge;
mod minimise;
mod night;
mod pace;
mod plan;
mod programs;
mod proof;
pub mod refusals;
mod replay;
mod search;
mod simplest;
pub mod subject;
mod title;
mod trial;

pub use book::{Output, Page, Shelf};
pub use clock::{Clock, SystemClock};
pub use judge::{Failure, Judge, Verdict};
pub use merge::{merge, stored_kinship, stored_kinships};
pub use minimise::Minimal;
pub use night::{News, World, run};
pub use plan::{Baseline, Plan, Trouble};
pub use programs::{Given, Programs, variant};
pub use replay::Replayed;
pub use subject::{Language, Subject};
pub use trial::{Purpose, Trial};

/// For each thread that handles programs. Dropping a tree at the limit of nesting needs a few
/// megabytes, and only what is used is mapped.
pub const STACK_BYTES: usize = 64 << 20;
