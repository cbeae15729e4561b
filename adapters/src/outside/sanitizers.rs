//! Builds generated C so that undefined behaviour shows, where it would often print the right values.

use super::Outside;
use super::recipe::Recipe;
use super::session::{Session, Stop};
use crate::{CommandLine, Description, Outcome};

/// A variable that is read before it is set holds a pattern, and so gives a wrong output. Nil holds
/// one too, and valid programs compute with nil, so overflows and bad booleans are not checked.
const OPTIONS: [&str; 4] = [
    "-fsanitize=address,bounds,null,alignment,integer-divide-by-zero,vla-bound",
    "-fno-sanitize-recover=all",
    "-ftrivial-auto-var-init=pattern",
    "-g",
];
/// A `main` need not free the memory of its node.
const SETTINGS: &str = "ASAN_OPTIONS=detect_leaks=0:print_legend=0";
/// Each report of a sanitizer has one of these.
const MARKS: [&str; 2] = ["ERROR: AddressSanitizer: ", ": runtime error: "];

impl Outside {
    /// Whether the program that runs is linked by the C compiler.
    pub(super) fn has_sanitizers(&self) -> bool {
        self.file.may_sanitize
            && match &self.file.recipe {
                None => self.tool.is_linked_by_cc,
                Some(Recipe::Transform(_)) => false,
                Some(Recipe::Compiler(own)) => own.is_linked_by_cc(),
            }
    }
}

impl Session<'_> {
    /// False if the job does not ask for it, or if this C compiler cannot do it.
    pub(super) fn build_sanitized(
        &mut self,
        with: &dyn Fn(&CommandLine) -> CommandLine,
    ) -> Result<bool, Stop> {
        if !self.job.flags.iter().any(|flag| flag == Description::SANITIZERS) {
            return Ok(false);
        }
        self.sandbox.make_room_for_sanitizers(self.target.limits);
        let built = self.run(&with(&self.target.c_compiler().args(OPTIONS)), None)?;
        self.is_sanitized = built.is_success();
        if !self.is_sanitized {
            self.sandbox.commands.pop();
        }
        Ok(self.is_sanitized)
    }

    /// The command that runs what has been built.
    pub(super) fn as_built(&self, command: &CommandLine) -> CommandLine {
        match self.is_sanitized {
            true => CommandLine::new("env").args([SETTINGS]).args(command.words()),
            false => command.clone(),
        }
    }

    /// For a compiled program that has failed. Sanitizers cannot start on some systems, and a crash
    /// that none reports shows without them too.
    pub(super) fn stop_at_run_time(&self, outcome: Outcome, said: String) -> Stop {
        if !self.is_sanitized {
            return Stop::Ended(outcome, said);
        }
        let cause = |line: &str| {
            let rest = MARKS.iter().find_map(|mark| line.split_once(mark))?.1;
            Some(rest.split(" on ").next()?.split(" for type ").next()?.to_owned())
        };
        match said.lines().find_map(cause) {
            Some(cause) => Stop::Ended(outcome, format!("undefined C: {cause}\n{said}")),
            None => Stop::skipped("the program fails under sanitizers, and none of them says why"),
        }
    }
}
