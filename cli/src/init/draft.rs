//! A target file while it is worked out.

use std::fmt::Write;

/// A key with its section, as in `syntax.words.float`, and a value as TOML writes it.
pub type Entry = (String, String);

pub fn string(text: &str) -> String {
    match text.contains(['\\', '"']) && !text.contains(['\'', '\n']) {
        true => format!("'{text}'"),
        false => serde_json::Value::from(text).to_string(),
    }
}

pub fn list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let all: Vec<_> = texts.into_iter().map(|text| string(text.as_ref())).collect();
    match all.iter().map(String::len).sum::<usize>() {
        ..60 => format!("[{}]", all.join(", ")),
        _ => format!("[\n  {},\n]", all.join(",\n  ")),
    }
}

pub fn entry(key: &str, text: &str) -> Entry {
    (key.to_owned(), string(text))
}

/// An entry whose value is no string.
pub fn raw(key: &str, value: impl ToString) -> Entry {
    (key.to_owned(), value.to_string())
}

/// Each section, with what the file says above it.
const SECTIONS: [(&str, &str); 8] = [
    ("", ""),
    ("traces", "How the program takes its inputs and prints its outputs."),
    (
        "profile",
        "What the compiler computes with, and the features that it lacks (`syncsmith features`).",
    ),
    (
        "syntax",
        "Where its language differs from the dialect `lus`, which `syncsmith dialect` prints whole.",
    ),
    ("syntax.words", ""),
    (
        "syntax.operators",
        "`false` means that it has no such operator. Programs then do without it.",
    ),
    ("syntax.forms", ""),
    ("syntax.rules", ""),
];

/// What the file says above a key.
const EXPLANATIONS: [(&str, &str); 11] = [
    ("compile", "The first command is the one under test. Any others build its output."),
    ("run", "It runs on one trace, which it gets on standard input and as the file {inputs}."),
    ("entry", "The node to run must have this name."),
    ("driver", "A template for the main program."),
    ("batch", "So many programs may share one run of the compiler."),
    ("traces.pattern", "Each match is one output value."),
    ("traces.ignore", "What this matches is no part of the trace."),
    (
        "traces.constructors",
        "How an enumeration crosses: by `names`, by `numbers`, or `wrapped` in a node that converts it.",
    ),
    ("profile.decimals", "Floats are printed with so many decimals."),
    ("profile.digits", "Floats are printed with so many significant digits."),
    ("syntax.reserved", "The compiler refuses these as names."),
];

#[derive(Clone, Default)]
pub struct Draft {
    entries: Vec<Entry>,
    /// Each is the name of a section, and lines to stand in it as a comment.
    advice: Vec<(&'static str, String)>,
}

fn split(key: &str) -> (&str, &str) {
    key.rsplit_once('.').unwrap_or(("", key))
}

impl Draft {
    pub fn with(&self, more: &[Entry]) -> Self {
        let mut draft = self.clone();
        for (key, value) in more {
            match draft.entries.iter_mut().find(|(own, _)| own == key) {
                Some(own) => own.1.clone_from(value),
                None => draft.entries.push((key.clone(), value.clone())),
            }
        }
        draft
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.entries.iter().find(|(own, _)| own == key).map(|(_, value)| value.as_str())
    }

    /// The entries of the dialect that are one line of text, each by its last name.
    pub fn spellings(&self) -> impl Iterator<Item = (&str, &str)> {
        let is_short = |(key, value): &&Entry| {
            key.starts_with("syntax.") && value.starts_with('"') && !value.contains("\\n")
        };
        self.entries.iter().filter(is_short).map(|(key, value)| (split(key).1, value.as_str()))
    }

    pub fn advise(&mut self, section: &'static str, lines: &str) {
        self.advice.push((section, lines.to_owned()));
    }

    pub fn text(&self) -> String {
        let mut text =
            "# A target file, written by `syncsmith init`. docs/own-compiler.md explains every key.\n"
                .to_owned();
        for (section, purpose) in SECTIONS {
            let own: Vec<_> =
                self.entries.iter().filter(|(key, _)| split(key).0 == section).collect();
            let advice: Vec<_> = self
                .advice
                .iter()
                .filter(|it| it.0 == section)
                .flat_map(|it| it.1.lines())
                .collect();
            if own.is_empty() && advice.is_empty() {
                continue;
            }
            text += "\n";
            purpose.lines().for_each(|line| _ = writeln!(text, "# {line}"));
            if !section.is_empty() {
                _ = writeln!(text, "[{section}]");
            }
            for (key, value) in own {
                let explanation = EXPLANATIONS.iter().filter(|(own, _)| own == key);
                explanation.for_each(|(_, line)| _ = writeln!(text, "# {line}"));
                _ = writeln!(text, "{} = {value}", split(key).1);
            }
            advice.into_iter().for_each(|line| _ = writeln!(text, "# {line}"));
        }
        text
    }
}
