//! Is this the bug that we know? This crate runs nothing: the caller runs its experiments.
//!
//! ```
//! use syncsmith_lang::{Case, Trace, zls};
//! use syncsmith_triage::{Label, Relation, Specimen};
//!
//! let program = zls::parse("let node top(c) returns (o) reset o = 1 -> 0 every c")?;
//! let case = Case { program, node: "top".into(), inputs: vec![Trace::default()] };
//! let arrow = case.sites().into_iter().find(|site| site[Relation::Is].has(Label::Arrow));
//! assert!(arrow.is_some_and(|facts| facts[Relation::Inside].has(Label::Resettable)));
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```
//!
//! A *site* is one term of a program, and its [`Facts`] say what it is and where it stands. A
//! [`Pattern`] is the facts that a bug needs, with a [`Respelling`] that takes them away. [`learn`]
//! finds both by experiment, [`relate`] compares a failure with a known bug, and [`steer`] keeps
//! known patterns out of a program.

mod dataflow;
mod essentials;
mod facts;
pub mod format_1;
mod identity;
mod label;
mod learn;
mod message;
mod narrowing;
mod nestings;
mod pattern;
mod place;
mod respelling;
pub mod sl;
pub mod specification;
mod specimen;
mod steering;
mod symptom;
mod widen;

pub use dataflow::mutant;
pub use facts::{Facts, Relation};
pub use identity::{Bug, Ground, Kinship, Sighting, free_id, hash, id, relate};
pub use label::{Label, Labels};
pub use learn::{Lab, Learnt, Observation, learn};
pub use narrowing::narrowed;
pub use nestings::Nestings;
pub use pattern::{Pattern, Respelt};
pub use place::Place;
pub use respelling::Respelling;
pub use specimen::{Specimen, Variant, Weight};
pub use steering::{Steered, steer};
pub use symptom::{Kind, Symptom};
