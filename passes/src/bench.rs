//! Many passes on one program. Its names are resolved once, and a pass goes on from the result of
//! the one that it needs.

use syncsmith_lang::Diagnostic;
use syncsmith_lang::ast::Program;

use crate::context::Context;
use crate::{Fault, Pass};

type State = (Program, Context);

pub struct Bench {
    resolved: State,
    /// What the latest pass made, and those before it that a later one may go on from.
    results: Vec<(Pass, State)>,
    fault: Option<Fault>,
}

impl Bench {
    pub fn new(source: &Program, fault: Option<Fault>) -> Result<Self, Diagnostic> {
        let mut program = source.clone();
        let context = Context::new(&mut program)?;
        Ok(Self { resolved: (program, context), results: Vec::new(), fault })
    }

    /// The source, with distinct names.
    pub fn resolved(&self) -> &Program {
        &self.resolved.0
    }

    /// As [`Pass::apply`]. None if that would give [`Self::resolved`].
    pub fn apply(&mut self, pass: Pass) -> Result<Option<&Program>, Diagnostic> {
        if self.resolved.1.census.is_idle(pass) {
            return Ok(None);
        }
        let steps = pass.steps(&self.resolved.1.census);
        let earlier = &steps[..steps.len() - 1];
        // A fault acts only where its own pass is the last.
        let is_start = |(own, (_, context)): &(Pass, State)| {
            context.faults.is_empty() && earlier.starts_with(own.steps(&self.resolved.1.census))
        };
        let start = self.results.iter().rposition(is_start).map(|at| self.results.remove(at));
        let done = start.as_ref().map_or(0, |(own, _)| own.steps(&self.resolved.1.census).len());
        self.results.retain(|(own, _)| matches!(own, Pass::Automata | Pass::RemoveLast));
        let (mut program, mut context) = start.map_or_else(|| self.resolved.clone(), |it| it.1);
        Pass::run_all(&steps[done..], &mut program, &mut context, self.fault.as_slice())?;
        self.results.push((pass, (program, context)));
        Ok(self.results.last().map(|(_, (program, _))| program))
    }
}
