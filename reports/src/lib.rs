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

mod evidence;
mod finding;
mod html;
mod markdown;
mod report;
mod signature;
mod store;
mod summary;
mod suppressions;
mod tables;
mod vcd;

pub use evidence::{Evidence, printable};
pub use finding::{Filed, Finding, Record, Status, StoredTrigger, file};
pub use report::Report;
pub use signature::{Kind, Signature};
pub use store::{Store, StoreError, read_finding};
pub use summary::{Ending, Entry, Progress, Shard, Summary};
pub use suppressions::Suppressions;
pub use vcd::to_vcd;

/// The version of `summary.json` and `finding.json`.
pub const FORMAT: u32 = 1;
