//! What shows a failure.

use std::collections::BTreeMap;
use std::fmt::Write;

use syncsmith_lang::trace::Difference;
use syncsmith_lang::{Trace, Value};

/// The name of a finding's script.
pub const SCRIPT: &str = "reproduce.sh";
/// The file of a finding in which an adapter says which pass is at fault.
const BLAME: &str = "pass.txt";
/// The names, less their extensions, under which the adapters give a compiler its program.
const GIVEN_STEMS: [&str; 4] = ["shrunk", "source", "for_zrun", "for_zelus"];

/// A failure, as a person needs to see it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    /// As `.zls`.
    pub program: String,
    /// The module of which `program` is the translation, if the target reads SL.
    pub sl: Option<String>,
    pub inputs: Trace,
    pub expected: Trace,
    /// None unless the target got as far as running the program.
    pub actual: Option<Trace>,
    /// The state of each automaton whose body runs.
    pub states: Trace,
    pub messages: String,
    /// Names and texts of the target's own files.
    pub files: Vec<(String, String)>,
    /// Other programs that show the same bug, as text, each by a name for its file.
    pub symptoms: BTreeMap<String, String>,
}

impl Evidence {
    /// The program in the language in which it was shrunk.
    pub fn source(&self) -> &str {
        self.sl.as_ref().unwrap_or(&self.program)
    }

    /// The name of the file that the target was given, and its text.
    pub fn given(&self) -> (&str, &str) {
        let is_given = |(name, _): &&(String, String)| {
            name.split_once('.').is_some_and(|(stem, _)| GIVEN_STEMS.contains(&stem))
        };
        let own = (if self.sl.is_some() { "shrunk.sl" } else { "shrunk.zls" }, self.source());
        self.files.iter().find(is_given).map_or(own, |(name, text)| (name, text))
    }

    /// Our own text with its extension, unless the target was given that language too.
    pub fn second(&self) -> Option<(&'static str, &str)> {
        let extension = if self.sl.is_some() { ".sl" } else { ".zls" };
        (!self.given().0.ends_with(extension)).then(|| (extension, self.source()))
    }

    pub fn script(&self) -> Option<&str> {
        self.files.iter().find(|(name, _)| name == SCRIPT).map(|(_, text)| text.as_str())
    }

    pub(crate) fn blame(&self) -> Option<&str> {
        self.files.iter().find(|(name, _)| name == BLAME).map(|(_, text)| text.trim_end())
    }

    /// Keeps what a hang shrank to, if that is only slow. It is the one to profile.
    pub fn add_slow_part(&mut self, program: &str) {
        let text = format!("This part of the program is slow, but finishes:\n\n{program}");
        self.symptoms.insert("slow".to_owned(), text);
    }

    /// Where the actual outputs first part from the expected ones, or go on past their end.
    pub fn difference(&self) -> Option<Difference> {
        let (actual, instant) = (self.actual.as_ref()?, self.expected.rows.len());
        let surplus = (actual.rows.len() > instant).then_some(Difference { instant, column: None });
        self.expected.difference(actual, Value::allows).or(surplus)
    }

    /// The traces side by side with the first difference marked, or the expected one alone.
    pub fn table(&self) -> String {
        let Some((actual, at)) = self.actual.as_ref().zip(self.difference()) else {
            return self.expected.table(&self.inputs);
        };
        let mut text = self.expected.table_beside(actual, &self.inputs, ["expected", "actual"], at);
        _ = match at.column {
            Some(column) => writeln!(
                text,
                "First difference: `{}` at instant {}.",
                self.expected.names[column], at.instant
            ),
            None if at.instant == self.expected.rows.len() => {
                writeln!(text, "The actual run has a surplus row at instant {}.", at.instant)
            }
            None => writeln!(text, "The actual run stops at instant {}.", at.instant),
        };
        text
    }

    /// The program, the traces and the messages, for a terminal.
    pub fn to_text(&self) -> String {
        let mut text = printable(self.given().1);
        if !self.expected.rows.is_empty() {
            _ = write!(text, "\n{}", self.table());
        }
        if !self.messages.trim().is_empty() {
            _ = writeln!(text, "\n{}", printable(self.messages.trim_end()));
        }
        if let Some((extension, own)) = self.second() {
            _ = write!(text, "\nThe same program as {extension}:\n\n{own}");
        }
        text
    }
}

/// A target's output with nothing that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c })
        .collect()
}
