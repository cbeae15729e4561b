//! `report.html`: one page with no script, and nothing to fetch.

mod automata;
mod coverage;
mod highlight;
mod timing;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::{Finding, Report, SCRIPT, Status, counted, printable};

const SECTIONS: [(Status, &str); 4] = [
    (Status::New, "New"),
    (Status::Known, "Known"),
    (Status::Suppressed, "Suppressed"),
    (Status::Fixed, "Fixed"),
];

impl Report {
    pub fn to_html(&self) -> String {
        let summary = &self.summary;
        let mood = match summary.why_untested() {
            Some(_) => "untested",
            None if summary.count(Status::New) > 0 => "new",
            None => "fixed",
        };
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    title { "syncsmith: " (printable(&summary.target)) ": " (summary.verdict()) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    header class=(mood) {
                        h1 { (summary.verdict()) }
                        p {
                            b { (printable(&summary.target)) } " " (printable(&summary.target_version)) " · seed " (summary.seed)
                            @if let Some(shard) = summary.shard { " · shard " (shard.to_string()) }
                            " · " (summary.compared) " of " (summary.programs) " programs compared in " (format!("{:.0}", summary.seconds)) " s"
                        }
                        @for gap in &summary.gaps { p.gap { (printable(gap)) } }
                    }
                    nav {
                        @for (status, title) in SECTIONS {
                            a class=(status) href={ "#" (status) } { b { (summary.count(status)) } " " (title.to_lowercase()) }
                        }
                        a href="#tested" { "What was tested" }
                    }
                    @if !self.findings.is_empty() { (index(self)) }
                    @for (status, title) in SECTIONS {
                        section id=(status) {
                            @if summary.count(status) > 0 { h2 { (title) " findings" } }
                            @for finding in self.with_status(status) { (card(finding, self.resembled_by(finding))) }
                        }
                    }
                    section #tested { (coverage::section(self)) }
                }
            }
        };
        page.into_string()
    }
}

/// Text between backticks is code.
fn with_code(text: &str) -> Markup {
    html! { @for (index, part) in printable(text).split('`').enumerate() { @if index % 2 == 1 { code { (part) } } @else { (part) } } }
}

fn index(report: &Report) -> Markup {
    html! {
        figure {
            table #index {
                tr { th { "Status" } th { "Finding" } th { "Lines" } th { "Hits" } }
                @for Finding { record, .. } in report.in_order() {
                    tr class=(record.status) {
                        td.status { (record.status) }
                        th { a href={ "#" (record.id) } { (with_code(&record.title())) } }
                        td { (record.lines) }
                        td { (record.hits) }
                    }
                }
                tr.total {
                    td {}
                    th { (counted(report.findings.len(), "finding")) }
                    td {}
                    td { (report.findings.iter().map(|it| it.record.hits).sum::<u64>()) }
                }
            }
            figcaption { "A hit is one failure. A program can meet several bugs, and the baseline's recorded programs count too. Lines are those of the .zls form." }
        }
    }
}

fn card(finding: &Finding, resembled: Option<&Finding>) -> Markup {
    let Finding { record, shrunk, .. } = finding;
    html! {
        details class={ "finding " (record.status) } id=(record.id) open[record.status == Status::New] {
            summary {
                (with_code(&record.title()))
                small { (record.id) " · " (counted(record.lines, "line")) " · " (counted(record.hits, "hit")) }
            }
            @if let Some(reason) = &record.reason { p { "Suppressed: " (printable(reason)) } }
            @if let Some(caveat) = finding.caveat() { p.gap { (caveat) } }
            .beside {
                pre.program { (highlight::program(shrunk.given().1)) }
                @if !shrunk.expected.rows.is_empty() { figure { (timing::diagram(shrunk)) } }
            }
            @for remark in finding.remarks().iter().chain(&finding.grounds()) { p.remark { (with_code(remark)) } }
            @if let Some(other) = resembled.filter(|_| record.status == Status::New) {
                h3 { "The program of " a href={ "#" (other.record.id) } { (other.record.id) } }
                pre { (highlight::program(other.shrunk.given().1)) }
            }
            .beside { (automata::pictures(&shrunk.program)) }
            @if !shrunk.messages.trim().is_empty() { h3 { "The target said" } pre.said { (printable(shrunk.messages.trim_end())) } }
            @if let Some((extension, own)) = shrunk.second() { details { summary { "The same program as " code { (extension) } } pre { (highlight::program(own)) } } }
            @for (id, text) in &shrunk.symptoms { details { summary { "Other symptom: " (printable(id)) } pre { (printable(text)) } } }
            @for (name, text) in shrunk.files.iter().filter(|(name, _)| name != shrunk.given().0) { details { summary { (printable(name)) } pre { (printable(text)) } } }
            h3 { "To reproduce" }
            pre.command {
                @if shrunk.script().is_some() { "sh " (record.folder()) "/" (SCRIPT) "\n" }
                "syncsmith replay " (record.folder())
            }
            @if !record.commands.is_empty() { details { summary { "The target's own commands" } pre { (printable(&record.commands.join("\n"))) } } }
        }
    }
}
