//! The language: its tree, its readers and printer, its static checks, its values and traces.
//!
//! ```
//! use syncsmith_lang::{ErrorKind, check::check, zls};
//!
//! let program = zls::parse("let node count(i) returns (n) n = 0 fby (n + i)")?;
//! check(&program)?;
//! assert_eq!(zls::parse(&program.to_string())?, program);
//!
//! let cyclic = zls::parse("let node count(i) returns (n) n = n + i")?;
//! assert_eq!(check(&cyclic).unwrap_err().kind, ErrorKind::Causality);
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```

pub mod ast;
mod build;
mod case;
pub mod check;
pub mod clocks;
pub mod control;
mod cursor;
#[doc(hidden)]
pub mod data;
mod diagnostic;
mod initials;
pub mod layout;
pub mod limits;
pub mod lustre;
mod name;
mod operator;
mod query;
mod reading;
mod rename;
mod respell;
pub mod text;
pub mod trace;
mod types;
mod value;
pub mod walk;
pub mod zls;

pub use case::Case;
pub use diagnostic::{Diagnostic, ErrorKind};
pub use name::{Name, NameMap, NameSet, ScopeMark, Scopes};
pub use operator::{BinaryOp, Operator, UnaryOp};
pub use reading::Reading;
pub use rename::NameSupply;
pub use respell::{Renaming, Role};
pub use trace::Trace;
pub use types::Type;
pub use value::Value;
