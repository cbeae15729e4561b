//! Findings and summaries: what a campaign stores, and how it reads.
//!
//! ```
//! use syncsmith_reports::{Store, Summary};
//!
//! let folder = tempfile::tempdir()?;
//! let store = Store::create(folder.path())?;
//! store.write_summary(&Summary { programs: 3, ..Summary::default() })?;
//! let report = Store::open(folder.path()).report()?;
//! assert!(report.to_html().contains("only 0 of 3 programs could be compared"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod changes;
mod evidence;
mod failures;
mod finding;
mod html;
mod index;
mod markdown;
mod outcomes;
mod remarks;
mod report;
mod signature;
mod store;
mod summary;
mod suppressions;
mod tables;
mod terminal;
mod vcd;
mod verdict;

pub use changes::{ChangedCode, Changes};
pub use evidence::{Evidence, SCRIPT, Source, printable};
pub use failures::{Origin, StoredFailure};
pub use finding::{Counted, Finding, History, Rate, Record, Status, StoredTrigger};
pub use index::{IndexEntry, Likeness};
pub use outcomes::{Recorded, StoredTrace, restored_trace};
pub use remarks::counted;
pub use report::Report;
pub use signature::Signature;
pub use store::{Store, StoreError, read_finding};
pub use summary::{Dismissed, Ending, Entry, Progress, Reruns, Shard, Steering, Summary};
pub use suppressions::Suppressions;
pub use syncsmith_triage::Kind;
pub use vcd::to_vcd;
pub use verdict::Verdict;

/// The version of `summary.json` and `finding.json`.
pub const FORMAT: u32 = 1;
