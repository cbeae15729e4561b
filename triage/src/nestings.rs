//! Which constructs a program has, and which inside which.

use syncsmith_lang::ast::Program;
use syncsmith_lang::walk::Term;

use crate::Label;
use crate::dataflow::label;

/// The names in `summary.json` of the first labels, which are the constructs.
const CONSTRUCTS: [&str; Label::Assert as usize + 1] = [
    "pre",
    "fby",
    "->",
    "last",
    "call",
    "restart",
    "if expression",
    "present expression",
    "match expression",
    "reset expression",
    "let",
    "local",
    "atomic",
    "when",
    "merge",
    "current",
    "if",
    "present",
    "match",
    "reset",
    "automaton",
    "iterator",
    "assert",
];
const OCCURS: usize = 31;

/// For each construct, a bit for each that is around it, and one for its occurring at all.
#[derive(Clone, Copy, Default)]
pub struct Nestings([u32; CONSTRUCTS.len()]);

impl Nestings {
    pub fn of(program: &Program) -> Self {
        let mut own = Self::default();
        for declaration in
            program.declarations.iter().filter(|it| !syncsmith_lang::data::is_library(it.name()))
        {
            declaration.terms(&mut |term| own.note(term, 1 << OCCURS));
        }
        own
    }

    fn note(&mut self, term: Term<'_>, mut around: u32) {
        if let Some(index) = label(term).map(|own| own as usize).filter(|own| *own < self.0.len()) {
            self.0[index] |= around;
            around |= 1 << index;
        }
        term.children(&mut |child| self.note(child, around));
    }

    /// What it has and `other` lacks.
    pub fn beyond(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }

    /// How many of the programs have each inner construct: at all, with None, or in an outer one.
    pub fn tally(
        programs: impl Iterator<Item = Self>,
    ) -> Vec<(Option<&'static str>, &'static str, u64)> {
        let mut counts = [[0; OCCURS + 1]; CONSTRUCTS.len()];
        for program in programs {
            for (counts, mut around) in counts.iter_mut().zip(program.0) {
                while around != 0 {
                    counts[around.trailing_zeros() as usize] += 1;
                    around &= around - 1;
                }
            }
        }
        let rows = CONSTRUCTS.into_iter().zip(counts).flat_map(|(inner, counts)| {
            (0..)
                .zip(counts)
                .map(move |(outer, count)| (CONSTRUCTS.get(outer).copied(), inner, count))
        });
        rows.filter(|(_, _, count)| *count > 0).collect()
    }
}
