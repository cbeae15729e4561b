//! A command that a user typed, split into words and run without a shell.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

#[derive(Clone, Debug, PartialEq)]
pub struct CommandLine {
    /// The program, and then its arguments. Never empty.
    words: Vec<String>,
}

impl CommandLine {
    pub fn new(program: impl Into<String>) -> Self {
        Self { words: vec![program.into()] }
    }

    pub fn args(mut self, more: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.words.extend(more.into_iter().map(Into::into));
        self
    }

    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// None if a word needs quotes, so that a shell variable could not hold the command.
    pub(crate) fn as_plain_text(&self) -> Option<String> {
        Some(self.to_string())
            .filter(|text| *text == self.words.join(" ") && !text.contains(['{', '}']))
    }

    /// Replaces each word by one or more. The first must stay one.
    pub fn map_words(&self, change: impl FnMut(&str) -> Vec<String>) -> Self {
        let words: Vec<_> = self.words.iter().map(String::as_str).flat_map(change).collect();
        if words.is_empty() { self.clone() } else { Self { words } }
    }

    /// Commands run in a private folder, so words that name files in `base` get its path.
    pub fn anchored_at(&self, base: &Path) -> Self {
        let mut is_program = true;
        self.map_words(|word| {
            let (option, path) = match word.split_once('=') {
                Some((option, path)) if word.starts_with('-') => (format!("{option}="), path),
                _ => (String::new(), word),
            };
            // A bare program name is looked up on PATH, and a bare word may only happen to name a folder.
            let could_be_path = path.contains('/') || (!is_program && base.join(path).is_file());
            is_program = false;
            let names_file = could_be_path && base.join(path).exists();
            vec![if names_file {
                format!("{option}{}", base.join(path).display())
            } else {
                word.to_owned()
            }]
        })
    }
}

/// The first character outside quotes that only a shell would understand.
fn shell_syntax(text: &str) -> Option<char> {
    let (mut quote, mut escaped) = (None, false);
    text.chars().find(|&c| {
        match (quote, c) {
            _ if escaped => escaped = false,
            (None | Some('"'), '\\') => escaped = true,
            (None, '\'' | '"') => quote = Some(c),
            (Some(open), _) if open == c => quote = None,
            (None, '|' | '&' | ';' | '<' | '>' | '$' | '`') => return true,
            _ => {}
        }
        false
    })
}

impl FromStr for CommandLine {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(operator) = shell_syntax(text) {
            return Err(format!(
                "commands run without a shell, so `{operator}` has no meaning: quote it, or write sh -c '...'"
            ));
        }
        match shlex::split(text) {
            None => Err("a quote is not closed".to_owned()),
            Some(words) if words.is_empty() => Err("the command is empty".to_owned()),
            Some(words) => Ok(Self { words }),
        }
    }
}

/// Quoted so that a shell reads the same words.
impl fmt::Display for CommandLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &shlex::try_join(self.words.iter().map(String::as_str))
                .unwrap_or_else(|_| self.words.join(" ")),
        )
    }
}
