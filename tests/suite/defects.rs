//! The tables of docs/findings.md are made from corpus/defects.toml and the stored findings.
//! `UPDATE_DOCS=1 cargo test defects` writes them.

use std::collections::BTreeMap;

use serde::Deserialize;
use syncsmith_reports::{Finding, Kind, Store, read_finding};

use crate::common::corpus;

const START: &str =
    "<!-- From here to the next such line, the page is made from corpus/defects.toml. -->\n";
const END: &str = "<!-- The end of what is made from corpus/defects.toml. -->\n";
/// A version from this year on counts as recent.
const RECENT: u16 = 2024;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Catalogue {
    versions: BTreeMap<String, Version>,
    tool: Vec<Tool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Version {
    name: String,
    year: u16,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tool {
    name: String,
    defect: Vec<Defect>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Defect {
    what: String,
    #[serde(default)]
    place: String,
    program: String,
    expected: String,
    actual: String,
    findings: Vec<String>,
    fails_on: String,
    fixed_by: Option<String>,
    #[serde(default)]
    is_trivial: bool,
    #[serde(default)]
    is_aimed: bool,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Class {
    Verdict,
    Output,
    Failure,
    Trivia,
}

const CLASSES: [(Class, &str); 4] = [
    (Class::Verdict, "Wrong verdicts"),
    (Class::Output, "Wrong outputs"),
    (Class::Failure, "Other failures"),
    (Class::Trivia, "Trivia"),
];

fn catalogue() -> Catalogue {
    toml::from_str(&std::fs::read_to_string(corpus("defects.toml")).unwrap()).unwrap()
}

/// The stored findings of each defect.
pub fn findings_by_defect() -> Vec<Vec<Finding>> {
    catalogue().tool.iter().flat_map(|tool| &tool.defect).map(Defect::stored).collect()
}

impl Defect {
    fn stored(&self) -> Vec<Finding> {
        let read = |folder| read_finding(&corpus("findings").join(folder)).unwrap();
        self.findings.iter().map(read).collect()
    }

    /// That of its gravest finding.
    fn class(&self) -> Class {
        let kinds = Vec::from_iter(self.stored().iter().map(|it| it.record.signature.kind));
        match self.is_trivial {
            true => Class::Trivia,
            false if kinds.contains(&Kind::WrongVerdict) => Class::Verdict,
            false if kinds.contains(&Kind::Mismatch) => Class::Output,
            false => Class::Failure,
        }
    }

    /// Whether anyone who uses the tool as it comes can still get a wrong answer from it.
    fn is_urgent(&self) -> bool {
        let is_silent = |Finding { record, .. }: &Finding| {
            matches!(record.signature.kind, Kind::WrongVerdict | Kind::Mismatch)
                && !record.signature.flags.iter().any(|flag| flag.starts_with('-'))
        };
        !self.is_trivial && self.fixed_by.is_none() && self.stored().iter().any(is_silent)
    }

    fn row(&self, version: &Version) -> String {
        let link = |(at, folder)| format!("[{}](../corpus/findings/{folder}/report.md)", at + 1);
        let links = Vec::from_iter(self.findings.iter().enumerate().map(link)).join(" ");
        let fix = self.fixed_by.as_ref().map(|commit| format!("; fixed by {commit}"));
        let Self { what, place, program, expected, actual, .. } = self;
        let fails_on = version.name.clone() + &fix.unwrap_or_default();
        let links = links + if self.is_aimed { " †" } else { "" };
        row([what, place, program, expected, actual, &fails_on, &links])
    }
}

fn row(cells: impl IntoIterator<Item = impl ToString>) -> String {
    let cells = cells.into_iter().map(|cell| cell.to_string().replace('|', "\\|"));
    format!("| {} |\n", Vec::from_iter(cells).join(" | "))
}

impl Catalogue {
    fn counts<'d>(&self, name: &str, defects: impl Iterator<Item = &'d Defect>) -> String {
        let all = Vec::from_iter(defects.map(|defect| (defect.class(), defect)));
        let by_class = CLASSES.map(|(class, _)| all.iter().filter(|it| it.0 == class).count());
        let serious = |test: &dyn Fn(&Defect) -> bool| {
            all.iter().filter(|(class, defect)| *class != Class::Trivia && test(defect)).count()
        };
        let counts = [
            by_class[0],
            by_class[1],
            by_class[2],
            serious(&|_| true),
            serious(&|it| self.versions[&it.fails_on].year >= RECENT),
            serious(&|it| it.fixed_by.is_some()),
            serious(&|it| it.is_aimed),
            by_class[3],
        ];
        row([name.to_owned()].into_iter().chain(counts.map(|count| count.to_string())))
    }

    fn tables(&self) -> String {
        let mut page = format!(
            "\n## Wrong answers with default flags\n\nThese are the gravest, and wrong verdicts come \
             first. Each link is a report that is ready to send.\n\n\
             | Tool | What is wrong | Where | Program | Expected | Actual | Fails on | Findings |\n{}",
            row(["---"; 8])
        );
        for class in [Class::Verdict, Class::Output] {
            for Tool { name, defect: defects } in &self.tool {
                let own = defects.iter().filter(|it| it.is_urgent() && it.class() == class);
                page.extend(
                    own.map(|it| format!("| {name} {}", it.row(&self.versions[&it.fails_on]))),
                );
            }
        }
        page += &format!(
            "\n## All defects\n\nThis table counts them all. Those that are not listed above follow it, by tool.\n\
             \n| Tool | Wrong verdicts | Wrong outputs | Other failures | Defects | Of those, in a \
             version of {RECENT} or later | Fixed upstream | Aimed at | Trivia |\n| --- |{}\n",
            " --: |".repeat(8)
        );
        page.extend(self.tool.iter().map(|tool| self.counts(&tool.name, tool.defect.iter())));
        page += &self.counts("**All**", self.tool.iter().flat_map(|tool| &tool.defect));
        for Tool { name, defect: defects } in &self.tool {
            if defects.iter().all(Defect::is_urgent) {
                continue;
            }
            page += &format!("\n### {name}\n");
            for (class, heading) in CLASSES {
                let own = defects.iter().filter(|it| !it.is_urgent() && it.class() == class);
                let rows = String::from_iter(own.map(|it| it.row(&self.versions[&it.fails_on])));
                if !rows.is_empty() {
                    page += &format!(
                        "\n| {heading} | Where | Program | Expected | Actual | Fails on | Findings |\n{}{rows}",
                        row(["---"; 7])
                    );
                }
            }
        }
        page + "\n"
    }
}

#[test]
fn each_stored_finding_belongs_to_one_defect() {
    let tools = catalogue().tool;
    let defects = tools.iter().flat_map(|tool| &tool.defect);
    let mut listed =
        Vec::from_iter(defects.flat_map(|it| &it.findings).map(|it| corpus("findings").join(it)));
    let mut stored = Store::open(&corpus("findings")).finding_folders().unwrap();
    listed.sort();
    stored.sort();
    assert_eq!(listed, stored);
}

#[test]
fn the_page_of_findings_is_that_of_the_corpus() {
    let path = corpus("../docs/findings.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (before, after) = (page.split_once(START).unwrap().0, page.split_once(END).unwrap().1);
    let made = [before, START, &catalogue().tables(), END, after].concat();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(path, made).unwrap();
    }
    assert!(
        page == made,
        "docs/findings.md is out of date: run `UPDATE_DOCS=1 cargo test defects`"
    );
}
