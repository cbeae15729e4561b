//! Findings and summaries: what a campaign stores, and how it reads.
//!
//! ```
//! use syncsmith_reports::{Store, Summary};
//!
//! let folder = tempfile::tempdir()?;
//! let store = Store::create(folder.path())?;
//! store.write_summary(&Summary { programs: 3, ..Summary::default() })?;
//! assert_eq!(Store::open(folder.path()).summary()?.programs, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod finding;
mod markdown;
mod store;
mod summary;

pub use finding::{Evidence, Finding, Kind, Record, Signature};
pub use store::{Store, StoreError};
pub use summary::{Entry, Summary};

/// The version of `summary.json` and `finding.json`.
pub const FORMAT: u32 = 1;
