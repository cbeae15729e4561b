//! A compiler with some faults planted in it: as a command, and in process to tell the truth.

use syncsmith::lang::Trace;
use syncsmith::{Case, Fault, Pass, Settings};
use syncsmith_engine::Engine;

use crate::BINARY;

/// The same for every build, so that two builds differ in their faults alone.
pub const CHAIN: [Pass; 5] =
    [Pass::Automata, Pass::Complete, Pass::RemoveLast, Pass::Normalise, Pass::Schedule];

pub struct Build(Vec<Fault>);

impl Build {
    pub fn with(faults: &[Fault]) -> Self {
        Self(faults.to_vec())
    }

    /// For `--transform` and `--previous`.
    pub fn command(&self) -> String {
        let binary = shlex::try_quote(BINARY).expect("a path has no NUL");
        let passes = CHAIN.map(<&str>::from).join(",");
        let faults: Vec<_> = self.0.iter().map(<&str>::from).collect();
        format!("{binary} transform - --pass {passes} --fault {}", faults.join(","))
    }

    /// Each trace, and whether an error ends it. None if the build makes nothing that can run.
    fn outputs(&self, case: &Case) -> Option<Vec<(Trace, bool)>> {
        let apply = |program, pass: &Pass| pass.apply_with(&program, &self.0);
        let program = CHAIN.iter().try_fold(case.program.clone(), apply).ok()?;
        let runs = Engine::Fast.run(&program, case.node, &case.inputs, Settings::default()).ok()?;
        Some(runs.into_iter().map(|run| (run.outputs, run.error.is_some())).collect())
    }

    pub fn differs_from(&self, other: &Self, case: &Case) -> bool {
        self.outputs(case) != other.outputs(case)
    }
}
