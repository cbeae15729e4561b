//! What shows a failure.

use std::cmp::Reverse;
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
/// The most lines and columns of a part that is shown in brief.
const BRIEF_PROGRAM: usize = 25;
const BRIEF_MESSAGES: usize = 6;
const BRIEF_WIDTH: usize = 200;

/// A program that the target gets in another language than ours.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    /// The module of which the `.zls` is the translation.
    Sl(String),
    /// In the syntax of Kind 2. The `.zls` is empty.
    Specification(String),
}

type Wrap = fn(String) -> Source;

impl Source {
    /// Each kind, by the name of its file in a finding.
    pub(crate) const FILES: [(&str, Wrap); 2] =
        [("shrunk.sl", Self::Sl), ("specification.lus", Self::Specification)];

    pub fn text(&self) -> &str {
        let (Self::Sl(text) | Self::Specification(text)) = self;
        text
    }

    pub(crate) fn file(&self) -> &'static str {
        Self::FILES[usize::from(matches!(self, Self::Specification(_)))].0
    }

    pub fn extension(&self) -> &'static str {
        &self.file()[self.file().find('.').unwrap_or(0)..]
    }
}

/// A failure, as a person needs to see it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evidence {
    /// As `.zls`.
    pub program: String,
    pub own: Option<Source>,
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
        self.own.as_ref().map_or(&self.program, Source::text)
    }

    /// The name of the file that the target was given, and its text.
    pub fn given(&self) -> (&str, &str) {
        let is_given = |(name, _): &&(String, String)| {
            name.split_once('.').is_some_and(|(stem, _)| GIVEN_STEMS.contains(&stem))
        };
        let own = (self.own.as_ref().map_or("shrunk.zls", Source::file), self.source());
        self.files.iter().find(is_given).map_or(own, |(name, text)| (name, text))
    }

    /// Our own text with its extension, unless the target was given that language too.
    pub fn second(&self) -> Option<(&'static str, &str)> {
        let extension = self.own.as_ref().map_or(".zls", Source::extension);
        (!self.given().0.ends_with(extension)).then(|| (extension, self.source()))
    }

    /// The lines of the target's program that are not blank.
    pub(crate) fn lines(&self) -> usize {
        self.given().1.lines().filter(|line| !line.trim().is_empty()).count()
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

    /// The program as the target got it, the traces and the messages, for a terminal.
    pub fn to_text(&self) -> String {
        self.laid_out([self.given().1, &self.table(), &self.messages])
    }

    /// As [`Self::to_text`], but a long part is cut and names its file. The lines that are kept of
    /// the messages are those around `gist`.
    pub(crate) fn to_brief_text(&self, gist: &str) -> String {
        let (name, program) = self.given();
        let shared = |line: &str| gist.split(' ').filter(|word| line.contains(word)).count();
        let telling = self.messages.lines().enumerate().min_by_key(|(_, it)| Reverse(shared(it)));
        let telling = telling.map_or(0, |(index, _)| index);
        self.laid_out([
            &excerpt(program, 0, BRIEF_PROGRAM, name),
            &excerpt(&self.table(), usize::MAX, BRIEF_PROGRAM, "report.md"),
            &excerpt(&self.messages, telling, BRIEF_MESSAGES, "messages.txt"),
        ])
    }

    fn laid_out(&self, [program, table, messages]: [&str; 3]) -> String {
        let table = if self.expected.rows.is_empty() { "" } else { table };
        let parts = [program, table, messages].map(str::trim_end);
        let parts = Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty()));
        printable(&(parts.join("\n\n") + "\n"))
    }
}

/// At most `count` lines around the one at `centre`, and where the rest is.
fn excerpt(text: &str, centre: usize, count: usize, file: &str) -> String {
    let lines = Vec::from_iter(text.trim_end().lines());
    let start = centre.saturating_sub(count / 2).min(lines.len().saturating_sub(count));
    let (mut kept, mut is_cut) = (String::new(), lines.len() > count);
    for line in lines.iter().skip(start).take(count) {
        let is_wide = line.chars().count() > BRIEF_WIDTH;
        _ = writeln!(kept, "{line:.BRIEF_WIDTH$}{}", if is_wide { "..." } else { "" });
        is_cut |= is_wide;
    }
    if is_cut {
        _ = writeln!(kept, "[Cut here. The finding's {file} has all of it.]");
    }
    kept
}

/// A target's output with nothing that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c })
        .collect()
}
