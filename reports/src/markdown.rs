//! `report.md`, to paste into a bug report, and `summary.md`, for a CI page.

use std::fmt::Write;

use crate::{Finding, Report, Status, printable};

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

/// As [`plain`], but text between backticks is code.
fn with_code(text: &str) -> String {
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => plain(part),
        _ => format!("`{}`", part.replace(char::is_control, " ")),
    };
    text.split('`').enumerate().map(part).collect()
}

impl Finding {
    fn title(&self) -> String {
        plain(&self.record.signature.headline().replace('`', ""))
    }

    pub fn to_markdown(&self) -> String {
        let Self { record, shrunk, .. } = self;
        let mut parts = vec![format!("# {}\n", self.title())];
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
        parts.extend(self.caveat().map(|caveat| format!("{caveat}\n")));
        parts.extend(
            self.remarks().iter().chain(&self.grounds()).map(|remark| with_code(remark) + "\n"),
        );
        parts.extend(["## Program\n".to_owned(), fenced(shrunk.source(), "ocaml")]);
        if let Some((name, text)) = shrunk.files.first().filter(|(_, text)| text.len() < MAX_BLOCK)
        {
            parts.extend([format!("## {}\n", plain(name)), fenced(text, "text")]);
        }
        if !shrunk.expected.rows.is_empty() {
            parts.extend(["## Streams\n".to_owned(), fenced(&shrunk.table(), "text")]);
        }
        if !shrunk.messages.trim().is_empty() {
            parts.extend(["## Messages\n".to_owned(), fenced(&shrunk.messages, "text")]);
        }
        if !shrunk.symptoms.is_empty() {
            parts.push("## Other symptoms\n".to_owned());
            parts.extend(
                shrunk
                    .symptoms
                    .values()
                    .filter(|text| text.len() < MAX_BLOCK)
                    .map(|text| fenced(text, "text")),
            );
        }
        let commands = [&record.commands[..], &["syncsmith replay .".to_owned()]].concat();
        parts.extend(["## Commands\n".to_owned(), fenced(&commands.join("\n"), "sh")]);
        parts.join("\n")
    }
}

impl Report {
    pub fn to_markdown(&self) -> String {
        let summary = &self.summary;
        let mut text = format!("# {}\n\n", plain(&summary.verdict()));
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
        if !self.findings.is_empty() {
            text += "| Status | Finding | What | Lines | Hits |\n| --- | --- | --- | --: | --: |\n";
        }
        for finding @ Finding { record, .. } in self.in_order() {
            let reason = record
                .reason
                .as_ref()
                .map_or(String::new(), |reason| format!(" ({})", plain(reason)));
            _ = writeln!(
                text,
                "| {} | `{}` | {}{reason} | {} | {} |",
                record.status,
                record.id,
                finding.title(),
                record.lines,
                record.hits
            );
        }
        for finding in self.with_status(Status::New).into_iter().take(MAX_SHOWN) {
            let shown: String = finding.shrunk.to_text().chars().take(MAX_BLOCK).collect();
            _ = write!(
                text,
                "\n## {}\n\n{}\n`syncsmith replay {}`\n",
                finding.title(),
                fenced(&shown, "text"),
                finding.record.folder()
            );
            finding
                .remarks()
                .iter()
                .for_each(|remark| _ = writeln!(text, "\n{}", with_code(remark)));
            let resembled = self.resembled_by(finding).map(|other| other.shrunk.source());
            resembled
                .iter()
                .filter(|it| it.len() < MAX_BLOCK)
                .for_each(|it| _ = write!(text, "\n{}", fenced(it, "text")));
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
