//! Specifications for model checkers: programs with claims, of which the verdicts are known.
//!
//! ```
//! use syncsmith_spec::{Specification, Verdict};
//!
//! let text = "node top(i : subrange [0, 2] of int) returns (o : set<int>);
//!     let o = { i, 1 }; check 1 in o; check not (2 in o); tel";
//! let specification = Specification::read(text)?;
//! let verdicts = Vec::from_iter(specification.verdicts().claims.values());
//! assert!(matches!(verdicts[..], [Verdict::True, Verdict::False(_)]));
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```

mod check;
mod edit;
mod generate;
mod literals;
mod meaning;
mod print;
mod read;
mod shrink;
pub mod tree;
pub mod walk;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use syncsmith_lang::{Diagnostic, ErrorKind};

pub use generate::{broken, generate};
pub use meaning::{Claim, ClaimKind, Refutation, Verdict, Verdicts};
pub use print::{Dialect, property_name};
pub use shrink::shrink;
use tree::{Program, Type};

/// How a message starts that goes on with [`Specification::broken_rule`].
pub const BREACH: &str = "This program must be refused, since ";

/// What follows a claim, for the line and the column of each call that leads to it from the main node.
pub fn as_called_at(calls: &[(usize, usize)]) -> String {
    calls.iter().rev().map(|(line, column)| format!(", as called at {line}:{column}")).collect()
}

/// A text in the syntax of Kind 2, with its tree. Claims are known by their places in the text.
#[derive(Clone, Debug)]
pub struct Specification {
    text: String,
    program: Program,
    verdicts: OnceLock<Verdicts>,
}

impl Specification {
    pub fn read(text: &str) -> Result<Self, Diagnostic> {
        Ok(Self { program: read::program(text)?, text: text.to_owned(), verdicts: OnceLock::new() })
    }

    /// As [`Self::read`], for a user's file.
    pub fn read_foreign(text: &str) -> Result<Self, Diagnostic> {
        Self::read(text).and_then(|_| Self::read(&format!("{text}\n{}", tree::FOREIGN)))
    }

    /// None if the syntax has no way to write it.
    fn of(program: &Program) -> Option<Self> {
        Self::read(&print::program(program, Dialect::Kind2)).ok()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn text_in(&self, dialect: Dialect) -> String {
        match dialect {
            Dialect::Kind2 => self.text.clone(),
            Dialect::JKind => print::program(&self.program, dialect),
        }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The first static rule that it breaks.
    pub fn check(&self) -> Result<(), Diagnostic> {
        check::check(&self.program).1
    }

    /// The same, if that is a rule which a tool must have.
    pub fn breach(&self) -> Option<Diagnostic> {
        self.check()
            .err()
            .filter(|it| !matches!(it.kind, ErrorKind::Unsupported | ErrorKind::Limit))
    }

    /// That rule, in the same words for any program.
    pub fn broken_rule(&self) -> Option<String> {
        self.breach()?.message.split(':').next().map(str::to_owned)
    }

    /// For each part in the order of [`Program::walk`], its type without aliases and predicates.
    pub fn types(&self) -> Vec<Option<Type>> {
        check::check(&self.program).0
    }

    /// What it has that this tool may refuse, though no rule of [`Self::check`] forbids it.
    pub fn departures(&self, dialect: Dialect) -> BTreeSet<&'static str> {
        check::departures(&self.program, dialect)
    }

    /// It must pass [`Self::check`].
    pub fn verdicts(&self) -> &Verdicts {
        self.verdicts.get_or_init(|| meaning::explore(&self.program).0)
    }

    /// With something plainer in place of these parts, which are numbered as in [`Self::types`].
    pub fn without(&self, parts: &[usize]) -> Option<Self> {
        self.edited(&edit::without(&self.program, &self.types(), parts))
    }

    /// With nothing that has the type of one of these parts, but for integers and booleans.
    pub fn without_types_of(&self, parts: &[usize]) -> Option<Self> {
        let types = self.types();
        let doomed = parts.iter().filter_map(|it| types.get(*it)?.clone());
        let doomed = Vec::from_iter(doomed.filter(|it| !matches!(it, Type::Bool | Type::Int)));
        self.edited(&edit::without_types(&self.program, &types, &doomed))
            .filter(|_| !doomed.is_empty())
    }

    /// With so few values for its inputs that more of its verdicts are known, if that is possible.
    pub fn narrowed(&self) -> Option<Self> {
        let known =
            |it: &Self| it.verdicts().claims.values().filter(|it| **it != Verdict::Unknown).count();
        let narrow = self.edited(&edit::narrowed(&self.program, &self.verdicts().samples));
        narrow.filter(|it| known(it) > known(self))
    }

    fn edited(&self, program: &Program) -> Option<Self> {
        Self::of(program).filter(|it| it.program != self.program && it.check().is_ok())
    }

    /// The line and the column of a byte of the text, both from 1.
    pub fn position(&self, byte: u32) -> (usize, usize) {
        let before = &self.text[..byte as usize];
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before.len() - start + 1)
    }
}
