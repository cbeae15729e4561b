//! The findings of a run, for a terminal.

use std::fmt::Write;
use std::path::Path;

use crate::{Finding, History, Report, Status, counted, printable};

impl Report {
    /// A new finding is shown whole, and any other in brief. `root` is the output folder.
    pub fn to_text(&self, root: Option<&Path>) -> String {
        let mut text = String::new();
        for finding @ Finding { record, shrunk, .. } in self.in_order() {
            let title = format!("{}: {}", record.id, record.title());
            let hits = counted(record.hits, "hit");
            let remarks = finding.remarks().into_iter().chain(finding.grounds());
            match record.status {
                Status::New => {
                    let caveat = match (record.flaky, record.fully_shrunk) {
                        (true, _) => ", flaky",
                        (_, false) => ", not fully shrunk",
                        _ => "",
                    };
                    let first = record.first_program;
                    _ = writeln!(
                        text,
                        "{title} ({hits}, first in program {first}{caveat})\n\n{}",
                        shrunk.to_text()
                    );
                    let advice = finding
                        .caveat()
                        .filter(|_| matches!(record.history, Some(History::Changed(_))));
                    remarks
                        .chain(advice.map(str::to_owned))
                        .for_each(|remark| _ = writeln!(text, "{remark}"));
                    if let Some(other) = self.resembled_by(finding) {
                        _ = write!(
                            text,
                            "\nThe program of that finding is:\n\n{}",
                            other.shrunk.given().1
                        );
                    }
                    root.iter().for_each(|root| {
                        _ = writeln!(text, "\nSaved in {}", root.join(record.folder()).display())
                    });
                    text.push('\n');
                }
                Status::Fixed => _ = writeln!(text, "fixed: {title}"),
                status => {
                    let reason = record.reason.as_ref().map(|reason| format!("; {reason}"));
                    _ = writeln!(text, "{status}: {title} ({hits}{})", reason.unwrap_or_default());
                    remarks.for_each(|remark| _ = writeln!(text, "  {remark}"));
                }
            }
        }
        printable(&text)
    }
}
