//! `report.md`, to paste into a bug report.

use crate::Finding;
use crate::finding::printable;

/// A code block that no run of backticks in `text` can close.
pub(crate) fn fenced(text: &str, language: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n", printable(text.trim_end()))
}

impl Finding {
    pub fn to_markdown(&self) -> String {
        let Self { record, shrunk, .. } = self;
        let mut parts = vec![format!("# {}\n", record.signature.headline())];
        let facts = format!(
            "target: {} {}\nfinding: {}\nfirst seen in program {} of seed {}\nnode: {}",
            record.target,
            record.target_version,
            record.id,
            record.first_program,
            record.seed,
            record.node
        );
        parts.push(fenced(&facts, "text"));
        if record.flaky {
            parts.push(
                "The failure did not repeat on a second run, so the program is not shrunk.\n"
                    .to_owned(),
            );
        }
        parts.extend(["## Program\n".to_owned(), fenced(&shrunk.program, "ocaml")]);
        parts.extend(["## Streams\n".to_owned(), fenced(&shrunk.table(), "text")]);
        if !shrunk.messages.trim().is_empty() {
            parts.extend(["## Messages\n".to_owned(), fenced(&shrunk.messages, "text")]);
        }
        let oracle = format!("syncsmith run shrunk.zls --node {} --inputs inputs.csv", record.node);
        parts.extend([
            "## Commands\n".to_owned(),
            fenced(&[&record.commands[..], &[oracle]].concat().join("\n"), "sh"),
        ]);
        parts.join("\n")
    }
}
