//! A campaign: programs go to a target, and its failures come back as findings.
//!
//! | Part | Its job |
//! | --- | --- |
//! | `subject/` | a program with inputs, in whichever language |
//! | `judge.rs`, `batch/`, `minimise/`, `replay.rs` | one run, many programs in one run, one failure shrunk, one stored finding run again |
//! | `inquiry/` | the experiments that decide whether a failure is known |
//! | `night/` | the rounds of a run, with its baseline and its output folder |

mod batch;
mod comparison;
mod inquiry;
mod invalid;
mod judge;
pub mod lively;
mod merge;
mod minimise;
mod night;
mod output;
mod pace;
mod programs;
mod proof;
pub mod refusals;
mod replay;
mod simplest;
pub mod subject;
mod title;
mod trial;

pub use judge::{Failure, Judge, Verdict};
pub use merge::{merge, stored_kinship};
pub use minimise::Minimal;
pub use night::{Baseline, News, Plan, Trouble, run};
pub use output::Output;
pub use programs::{Given, Programs, variant};
pub use replay::Replayed;
pub use subject::{Language, Subject};
pub use trial::{Purpose, Trial};

/// For each thread that handles programs. Dropping a tree at the limit of nesting needs a few
/// megabytes, and only what is used is mapped.
pub const STACK_BYTES: usize = 64 << 20;
