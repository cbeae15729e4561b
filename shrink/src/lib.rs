//! The smallest case for which a predicate holds.
//!
//! ```
//! use syncsmith_lang::{Case, Trace, zls};
//!
//! let program = zls::parse("let node top() returns (a, b) do a = 7 + (3 fby b) and b = a * 2 done")?;
//! let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(9)] };
//! let has_delay = |case: &Case| case.program.to_string().contains("fby");
//! let small = syncsmith_shrink::shrink(case, &|| false, has_delay).case;
//! assert_eq!(small.program, zls::parse("let node top() returns (o) o = 0 fby 0")?);
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```
//!
//! Reductions propose freely and need not keep the meaning. A proposal is kept if it is cheaper,
//! passes every static check that the original passed, and satisfies the predicate.
//!
//! [`shrink`] asks about each proposal in turn. [`shrink_frugally`] makes the same proposals, for a
//! predicate that is costly: it asks about many at once.

mod beliefs;
mod cost;
mod data;
mod equations;
mod expressions;
mod frugal;
mod inputs;
mod names;
mod nodes;
mod parts;
mod retype;
mod search;
mod text;
mod tidy;
mod variables;

use syncsmith_lang::Case;

pub use frugal::{Answer, Examiner, Question, shrink_frugally};
use search::Search;
pub use text::shrink_text;

#[derive(Debug)]
#[non_exhaustive]
pub struct Shrunk {
    pub case: Case,
    /// How often the predicate was asked.
    pub attempts: usize,
    /// False if it was stopped first.
    pub is_minimal: bool,
}

/// Shrinks `case`, of which `holds` is taken to be true, until no reduction applies or `stop` says so.
pub fn shrink(case: Case, stop: &dyn Fn() -> bool, mut holds: impl FnMut(&Case) -> bool) -> Shrunk {
    let mut search = Search::new(case, stop, &mut holds);
    Stage::ALL.into_iter().for_each(|stage| stage.reduce(&mut search));
    search.finish()
}

/// The inputs go after the program: while they are long and varied, more small programs fail on them.
#[derive(Clone, Copy)]
enum Stage {
    Program,
    Inputs,
    Names,
    /// A short cut, for a failure that needs no inputs.
    OneInstant,
}

impl Stage {
    const ALL: [Self; 3] = [Self::Program, Self::Inputs, Self::Names];

    fn reduce(self, search: &mut Search<'_>) {
        match self {
            Self::Program => {
                names::make_distinct(search);
                while reduce_program(search) {}
            }
            Self::Inputs => while inputs::reduce(search) | reduce_program(search) {},
            Self::Names => names::make_plain(search),
            Self::OneInstant => inputs::keep_one_instant(search),
        }
    }
}

/// One round of every reduction on the tree, the coarsest first. True if any applied.
fn reduce_program(search: &mut Search<'_>) -> bool {
    let before = search.cost();
    nodes::drop_idle(search);
    variables::drop_dead_code(search);
    nodes::hoist(search);
    variables::expose(search);
    equations::reduce(search);
    data::reduce(search);
    nodes::inline_calls(search);
    variables::simplify_declarations(search);
    expressions::reduce(search);
    variables::inline(search);
    nodes::drop_parameters(search);
    nodes::drop_outputs(search);
    retype::simplify_types(search);
    search.cost() < before
}
