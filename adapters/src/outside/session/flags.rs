//! Which of a job's flags go on the command line, and which did nothing.

use super::Session;
use crate::Description;
use crate::dialect::{PRINTER_FLAGS, Syntax};
use crate::outside::INLINE_LEAVES;

impl<'s> Session<'s> {
    fn is_for_prover(&self, flag: &str) -> bool {
        self.target.prover().is_some_and(|it| it.has_flag(flag))
    }

    fn is_manner(&self, flag: &str) -> bool {
        self.target.file.syntax().is_some_and(|syntax| syntax.has_manner(flag))
    }

    /// Whether the flag is one for the command line.
    pub(super) fn is_option(&self, flag: &str) -> bool {
        match self.target.file.recipe {
            Some(_) => {
                !PRINTER_FLAGS.contains(&flag)
                    && ![INLINE_LEAVES, Description::SANITIZERS].contains(&flag)
                    && !self.is_manner(flag)
                    && Description::written_in(flag).is_none()
            }
            None => flag.starts_with('-') && (self.job.stage > 0 || !self.is_for_prover(flag)),
        }
    }

    /// The words of the job's flags that go on the command line.
    pub fn options(&self) -> impl Iterator<Item = &'s str> {
        let flags =
            self.job.flags.iter().filter(|it| self.is_option(it) && !self.spent_flags.contains(it));
        flags.flat_map(|flag| flag.split_whitespace())
    }

    pub(super) fn unused_flags(&self) -> Vec<String> {
        let is_for_printer = |flag: &str| {
            let is_own = self.target.tool.flags.iter().any(|own| own.contains(&flag))
                || (self.job.stage > 0 && self.is_for_prover(flag));
            let is_lost =
                Syntax::built_in(self.target.tool.name).is_some_and(|it| it.has_manner(flag));
            self.is_manner(flag) || (is_own && !is_lost && !flag.starts_with('-'))
        };
        let is_used = |flag: &str| {
            (self.is_option(flag) && self.has_passed_options)
                || (flag == Description::SANITIZERS && self.is_sanitized)
                || (Description::written_in(flag).is_some() && self.is_as_written.get())
                || (is_for_printer(flag) && !self.sandbox.commands.is_empty())
        };
        // Only the adapter's own command can name the nodes.
        let is_used = |flag: &str| {
            is_used(flag)
                && !self.idle_flags.contains(&flag)
                && (flag != INLINE_LEAVES || self.target.file.recipe.is_none())
        };
        self.job.flags.iter().filter(|flag| !is_used(flag)).cloned().collect()
    }
}
