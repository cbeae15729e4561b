//! `report.md`, to paste into a bug report, and `summary.md`, for a CI page.

use std::fmt::Write;

use crate::index::legend;
use crate::{Finding, Record, Report, printable};

/// A CI page takes a megabyte at most.
const MAX_SHOWN: usize = 20;
const MAX_BLOCK: usize = 8000;

/// A code block that no run of backticks in `text` can close.
fn fenced(text: &str, language: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n", printable(text.trim_end()))
}

/// Text on one line that is no markup.
fn plain(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '#' | '&' | '!' | '~' | '@'
        | ':' | '$' => format!("\\{c}"),
        _ if c.is_control() => " ".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn code(text: &str) -> String {
    format!("`{}`", text.replace(char::is_control, " "))
}

/// Text between backticks goes through `code`, and the rest is no markup.
fn spans(text: &str, code: impl Fn(&str) -> String) -> String {
    // Two backticks in a row would pair with other ones, and let what is between them out.
    let text = text.replace("``", "");
    let text =
        text.strip_suffix('`').filter(|it| it.matches('`').count() % 2 == 0).unwrap_or(&text);
    let part = |(index, part): (usize, &str)| if index % 2 == 0 { plain(part) } else { code(part) };
    text.split('`').enumerate().map(part).collect()
}

fn with_code(text: &str) -> String {
    spans(text, code)
}

/// As [`with_code`], for a table, in which even code ends at a bare `|`.
fn cell(text: &str) -> String {
    spans(text, |part| code(part).replace('|', "\\|"))
}

impl Finding {
    fn row(&self, is_relative: bool) -> String {
        let Self { record, shrunk, .. } = self;
        let notes = self.marks().into_iter().chain(record.reason.as_deref());
        let notes = String::from_iter(notes.map(|note| format!(" ({})", plain(note))));
        format!(
            "| {} | {}{}{notes} | `{}` | {} | {} |\n",
            record.status,
            if is_relative { "&emsp;↳ " } else { "" },
            cell(&record.title()),
            record.id,
            shrunk.lines(),
            record.hits
        )
    }

    fn title(&self) -> String {
        with_code(&self.record.title())
    }

    /// All that a compiler's maintainer needs comes first, and needs nothing of ours.
    pub fn to_markdown(&self) -> String {
        let Self { record, shrunk, .. } = self;
        let (name, program) = shrunk.given();
        let version = Some(&record.target_version).filter(|it| !it.is_empty() && *it != "unknown");
        let version = version.map_or(String::new(), |it| format!(", version: {}", plain(it)));
        let mut parts = vec![
            format!("# {}\n", self.title()),
            format!("Target: {}{version}\n", plain(&record.target)),
        ];
        parts.extend(self.caveat().map(|caveat| format!("{caveat}\n")));
        parts.extend([
            format!("## Program\n\n{}:\n", with_code(&format!("`{name}`"))),
            fenced(program, "text"),
        ]);
        if !shrunk.expected.rows.is_empty() {
            parts.extend(["## Streams\n".to_owned(), fenced(&shrunk.table(), "text")]);
        }
        if !shrunk.messages.trim().is_empty() {
            parts.extend(["## Messages\n".to_owned(), fenced(&shrunk.messages, "text")]);
        }
        parts.push("## To reproduce\n".to_owned());
        match shrunk.script().filter(|_| !record.commands.is_empty()) {
            Some(script) => {
                parts.push(fenced(&record.commands.join("\n"), "sh"));
                let summary = "reproduce.sh: all of this as one script, which exits with 1 while the bug is there";
                parts.push(folded(summary, &fenced(script, "sh")));
            }
            None => parts.push(fenced(
                &[&record.commands[..], &["syncsmith replay .".to_owned()]].concat().join("\n"),
                "sh",
            )),
        }
        let mut more = Vec::from_iter(self.all_remarks().iter().map(|it| with_code(it) + "\n"));
        more.extend(shrunk.second().map(|(extension, own)| {
            format!("The same program as `{extension}`:\n\n{}", fenced(own, "ocaml"))
        }));
        let others = shrunk.symptoms.values().filter(|text| text.len() < MAX_BLOCK);
        more.extend(
            others
                .map(|text| format!("Another program with this bug:\n\n{}", fenced(text, "text"))),
        );
        let Record { id, first_program, seed, node, .. } = record;
        let mut origin = format!(
            "This is finding `{id}`, first seen in program {first_program} of seed {seed}."
        );
        if !shrunk.program.is_empty() {
            origin += &format!(" In `.zls`, the node to run is `{node}`.");
        }
        more.push(with_code(&origin) + "\n");
        parts.push(folded(
            "What syncsmith, the tester that found this, learnt of it",
            &more.join("\n"),
        ));
        parts.join("\n")
    }
}

fn folded(summary: &str, markdown: &str) -> String {
    format!("<details>\n<summary>{summary}</summary>\n\n{markdown}\n</details>\n")
}

impl Report {
    pub fn to_markdown(&self) -> String {
        let summary = &self.summary;
        let mut text = format!("# {}\n\n", plain(&summary.verdict().to_string()));
        _ = writeln!(
            text,
            "{} {}, seed {}. Compared {} of {} programs in {:.0} s.\n",
            plain(&summary.target),
            plain(&summary.target_version),
            summary.seed,
            summary.compared,
            summary.programs,
            summary.seconds
        );
        if summary.proved > 0 {
            _ = writeln!(text, "{} of them were proved for all inputs.\n", summary.proved);
        }
        summary.gaps.iter().for_each(|gap| _ = writeln!(text, "**Gap:** {}\n", plain(gap)));
        if let Some(changes) = &summary.changes {
            changes.account().iter().for_each(|line| _ = writeln!(text, "{}\n", with_code(line)));
            if let Some(example) = &changes.smallest {
                let heading = with_code(&example.heading());
                let blocks =
                    [fenced(&example.program, "text"), fenced(&example.difference, "diff")];
                _ = writeln!(text, "{heading}\n\n{}", blocks.join("\n"));
            }
        }
        let index = self.index();
        if !index.is_empty() {
            _ = writeln!(text, "{}\n", legend(&index));
            text += "| Status | What | Finding | Lines | Hits |\n| --- | --- | --- | --: | --: |\n";
        }
        for entry in &index {
            text.extend(entry.findings().enumerate().map(|(at, finding)| finding.row(at > 0)));
        }
        for entry in index.iter().filter(|entry| entry.is_new()).take(MAX_SHOWN) {
            let head @ Finding { record, shrunk, .. } = entry.head;
            let shown = fenced(&shrunk.to_brief_text(&record.signature.message), "text");
            _ = write!(text, "\n## {}\n\n{shown}", head.title());
            for remark in head.caveat().into_iter().chain(head.remarks()).chain(entry.remark()) {
                _ = writeln!(text, "\n{}", with_code(&remark));
            }
            _ = writeln!(text, "\n`syncsmith replay {}`", record.folder());
        }
        let remarks = summary.remarks();
        if !remarks.is_empty() {
            text += "\n## What was tested\n\n";
        }
        remarks.iter().for_each(|remark| _ = writeln!(text, "- {}", with_code(remark)));
        if !summary.not_compared.is_empty() {
            text += "\n## Not compared\n\n| Reason | Programs |\n| --- | --: |\n";
        }
        summary
            .not_compared
            .iter()
            .for_each(|(reason, count)| _ = writeln!(text, "| {} | {count} |", plain(reason)));
        text
    }
}
