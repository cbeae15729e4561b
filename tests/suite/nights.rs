//! Whole nights on real compilers, in corpus/nights. `UPDATE_NIGHT=OUT cargo test --test suite index`
//! stores the night of the output folder OUT, and names the findings that lack a label.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use syncsmith::lang::Trace;
use syncsmith_reports::{Evidence, Finding, Record, Store};

use crate::common::corpus;

const FINDINGS: &str = "findings.jsonl";
const LABELS: &str = "labels.tsv";
/// The file of a finding that says which pass is at fault.
const BLAME: &str = "pass.txt";
/// It stands for the folders of an absolute path. Grouping reads only the name of a file.
const SOMEWHERE: &str = "/.../";

/// Findings of one target, each with the name of its defect.
pub struct Labelled {
    pub name: String,
    pub findings: Vec<(String, Finding)>,
}

/// All that grouping reads of a finding.
#[derive(Serialize, Deserialize)]
struct Compact {
    record: Record,
    program: String,
    #[serde(flatten)]
    own: Option<syncsmith_reports::Source>,
    messages: String,
    /// Only [`BLAME`] has its text.
    files: Vec<(String, String)>,
}

impl From<Finding> for Compact {
    fn from(Finding { record, shrunk, .. }: Finding) -> Self {
        let Evidence { program, own, messages, mut files, .. } = shrunk;
        files.iter_mut().filter(|(name, _)| name != BLAME).for_each(|(_, text)| text.clear());
        Self { record, program, own, messages, files }
    }
}

impl From<Compact> for Finding {
    fn from(Compact { record, program, own, messages, files }: Compact) -> Self {
        let shrunk = Evidence { program, own, messages, files, ..Evidence::default() };
        Self { record, shrunk, original_program: String::new(), original_inputs: Trace::default() }
    }
}

fn without_folders(text: &str) -> String {
    let is_in_path = |c: char| c.is_alphanumeric() || "/._-+~".contains(c);
    let shorten = |word: &str| match word.strip_prefix('/').and_then(|it| it.rsplit_once('/')) {
        Some((folders, name)) if !folders.is_empty() => format!("{SOMEWHERE}{name}"),
        _ => word.to_owned(),
    };
    text.split_inclusive(|c| !is_in_path(c)).map(shorten).collect()
}

fn line(finding: Finding) -> String {
    let mut compact = Compact::from(finding);
    let Compact { record, messages, .. } = &mut compact;
    let texts = record.commands.iter_mut().chain(&mut record.target_options);
    for text in texts.chain([messages, &mut record.target_version]) {
        *text = without_folders(text);
    }
    serde_json::to_string(&compact).unwrap() + "\n"
}

fn write(out: &Path) {
    let report = Store::open(out).report().unwrap();
    let folder = corpus("nights").join(&report.summary.target);
    std::fs::create_dir_all(&folder).unwrap();
    let lines = String::from_iter(report.findings.into_iter().map(line));
    std::fs::write(folder.join(FINDINGS), lines).unwrap();
}

fn read(folder: &Path) -> Labelled {
    let name = folder.file_name().unwrap().to_string_lossy().into_owned();
    let labels = std::fs::read_to_string(folder.join(LABELS)).unwrap_or_default();
    let rows = labels.lines().filter(|row| !row.starts_with('#'));
    let defects: BTreeMap<_, _> = rows
        .map(|row| match Vec::from_iter(row.split('\t'))[..] {
            [id, defect, _cause] => (id, defect),
            _ => panic!("{name}: a label is an id, a defect and a cause: {row}"),
        })
        .collect();
    let text = std::fs::read_to_string(folder.join(FINDINGS)).unwrap();
    let parse = |line| Finding::from(serde_json::from_str::<Compact>(line).unwrap());
    let findings = Vec::from_iter(text.lines().map(parse));
    let ids = Vec::from_iter(findings.iter().map(|it| it.record.id.as_str()));
    let unlabelled = Vec::from_iter(ids.iter().filter(|id| !defects.contains_key(*id)));
    let missing = Vec::from_iter(defects.keys().filter(|id| !ids.contains(id)));
    assert!(
        unlabelled.is_empty() && missing.is_empty(),
        "{name}/{LABELS} lacks {unlabelled:?}, and the night lacks {missing:?}"
    );
    let label = |it: Finding| (defects[it.record.id.as_str()].to_owned(), it);
    Labelled { name, findings: findings.into_iter().map(label).collect() }
}

pub static NIGHTS: LazyLock<Vec<Labelled>> = LazyLock::new(|| {
    std::env::var_os("UPDATE_NIGHT").iter().for_each(|out| write(out.as_ref()));
    let folders = std::fs::read_dir(corpus("nights")).unwrap().map(|it| it.unwrap().path());
    let mut nights = Vec::from_iter(folders.map(|folder| read(&folder)));
    nights.sort_by(|a, b| a.name.cmp(&b.name));
    nights
});

#[test]
fn a_stored_night_has_no_path_of_the_machine_that_ran_it() {
    assert_eq!(
        without_folders("File \"/home/me/a.ml\": in src/b.ml, 1 / 2, -I /opt/lib/c"),
        "File \"/.../a.ml\": in src/b.ml, 1 / 2, -I /.../c"
    );
    for night in NIGHTS.iter() {
        let text = std::fs::read_to_string(corpus("nights").join(&night.name).join(FINDINGS));
        for line in text.unwrap().replace("\\n", " ").lines() {
            assert_eq!(without_folders(line), line);
        }
    }
}
