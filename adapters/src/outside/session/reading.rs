//! Reads what a target printed, and keeps what a report needs of it.

use syncsmith_lang::{Trace, Value};

use super::{PRINTED, Session};
use crate::outside::ports::Ports;

/// How many lines of an output that cannot be read are quoted.
const QUOTED_LINES: usize = 8;

impl Session<'_> {
    /// How the target prints each value that is no number. It may print a boolean as a digit too.
    pub fn note_spellings(&mut self, ports: &Ports, booleans: [&str; 2]) {
        if self.job.is_recorded {
            let truths = [booleans, ["0", "1"], ["false", "true"]].into_iter().flat_map(|pair| {
                [false, true].map(|truth| (Value::Bool(truth), pair[usize::from(truth)].to_owned()))
            });
            self.reproduction.spellings.clear();
            for spelling in truths.chain(ports.spelt_constructors()) {
                let is_new = !self.reproduction.spellings.contains(&spelling);
                self.reproduction.spellings.extend(is_new.then_some(spelling));
            }
        }
    }

    /// The trace in what the target printed. A report keeps that as it is.
    pub fn read(&mut self, printed: &str, read: &dyn Fn(&str) -> Trace) -> Trace {
        if self.job.is_recorded {
            self.keep_result(PRINTED, printed);
            self.reproduction.locate(printed, read);
        }
        read(printed)
    }

    /// As [`Self::read`], for an adapter that knows how its compiler prints.
    pub fn read_with(
        &mut self,
        ports: &Ports,
        printed: &str,
        read: &dyn Fn(&str) -> Trace,
    ) -> Trace {
        self.note_spellings(ports, ["false", "true"]);
        self.read(printed, read)
    }

    /// As [`Self::read_with`], where one run printed the outputs of every trace.
    pub fn read_all(
        &mut self,
        ports: &Ports,
        printed: &str,
        read: &dyn Fn(&str) -> Vec<Trace>,
    ) -> Vec<Trace> {
        if self.job.is_recorded {
            self.read_with(ports, printed, &|printed| {
                read(printed).into_iter().next().unwrap_or_default()
            });
        }
        read(printed)
    }

    /// A word that is no value, or a missing row, may be the compiler's fault or the target file's.
    pub fn note_if_unreadable(&mut self, outputs: &Trace, inputs: &Trace, settings: &str) {
        let unreadable = outputs.rows.iter().position(|row| row.iter().any(Value::has_bottom));
        let instant = unreadable.or(Some(outputs.rows.len()).filter(|it| *it < inputs.rows.len()));
        if let Some(instant) = instant.filter(|_| self.job.is_recorded) {
            let start =
                Vec::from_iter(self.reproduction.printed.lines().take(QUOTED_LINES)).join("\n");
            let shown = if start.trim().is_empty() {
                "It printed nothing.".to_owned()
            } else {
                format!("It starts:\n{start:.2000}")
            };
            self.remark = format!(
                "What the target printed cannot be read as a trace, from instant {instant} on.\n{settings}\n{shown}\n"
            );
        }
    }
}
