//! A program with inputs for it.

use std::fmt;

use crate::ast::Program;
use crate::{Name, Trace};

/// What the generator makes, a target runs and the shrinker cuts down.
#[derive(Clone, PartialEq)]
pub struct Case {
    pub program: Program,
    /// The node to run.
    pub node: Name,
    /// One trace for each run from the initial state, with the node's inputs in order.
    pub inputs: Vec<Trace>,
}

impl Case {
    /// The number of lines of the printed program that are not blank.
    pub fn lines(&self) -> usize {
        self.program.to_string().lines().filter(|line| !line.trim().is_empty()).count()
    }
}

/// The program and its inputs as text: this is what libFuzzer and proptest show of a failure.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.program)?;
        self.inputs.iter().try_for_each(|trace| write!(f, "\n{}", trace.table(&Trace::default())))
    }
}
