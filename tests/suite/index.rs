//! Findings of real compilers stay apart, and the index brings those of one defect together.

use std::collections::{BTreeMap, BTreeSet};

use syncsmith_campaign::{stored_kinship, stored_kinships};
use syncsmith_reports::{Finding, Kind, Likeness, Report, Status};
use syncsmith_triage::Kinship;

use crate::defects::findings_by_defect;
use crate::nights::{Labelled, NIGHTS};

/// corpus/findings, a target at a time.
fn catalogue() -> Vec<Labelled> {
    let mut by_target: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (defect, findings) in findings_by_defect().into_iter().enumerate() {
        for finding in findings {
            let own = by_target.entry(finding.record.target.clone()).or_default();
            own.push((defect.to_string(), finding));
        }
    }
    by_target.into_iter().map(|(name, findings)| Labelled { name, findings }).collect()
}

fn report_of<'f>(findings: impl IntoIterator<Item = &'f Finding>) -> Report {
    let new = |finding: &Finding| {
        let mut finding = finding.clone();
        finding.record.status = Status::New;
        finding
    };
    Report { findings: findings.into_iter().map(new).collect(), ..Report::default() }
}

/// The ids under each entry, the head first.
fn entries(report: &Report) -> Vec<Vec<String>> {
    let index = report.index();
    index.iter().map(|entry| entry.findings().map(|it| it.record.id.clone()).collect()).collect()
}

#[derive(Debug, Default)]
struct Figures {
    findings: usize,
    defects: usize,
    entries: usize,
    /// The defects that head no entry, which a hurried reader misses.
    hidden: usize,
    /// The defects that have several findings.
    scattered: usize,
    /// Those of them whose findings are all in one entry.
    gathered: usize,
}

impl Figures {
    fn add(mut self, all: &Labelled) -> Self {
        let entries = entries(&report_of(all.findings.iter().map(|it| &it.1)));
        let defect = |id: &String| &all.findings.iter().find(|it| it.1.record.id == *id).unwrap().0;
        let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (at, ids) in entries.iter().enumerate() {
            ids.iter().for_each(|id| places.entry(defect(id)).or_default().push(at));
        }
        let heads = BTreeSet::from_iter(entries.iter().map(|ids| defect(&ids[0])));
        let scattered = || places.values().filter(|at| at.len() > 1);
        assert_eq!(entries.concat().len(), all.findings.len(), "{}", all.name);
        self.findings += all.findings.len();
        self.defects += places.len();
        self.entries += entries.len();
        self.hidden += places.len() - heads.len();
        self.scattered += scattered().count();
        self.gathered += scattered().filter(|at| at.first() == at.last()).count();
        self
    }

    fn check(&self, name: &str) {
        println!("{name}: {self:?}");
        assert!(10 * self.entries <= 13 * self.defects, "{name} has too many entries: {self:?}");
        assert!(5 * self.hidden <= self.defects, "{name} hides too many defects: {self:?}");
    }
}

/// The pairs of findings of two defects that `is_joined` takes for one.
fn joined(all: &Labelled, is_joined: fn(&Kinship<'_>) -> bool) -> Vec<[String; 2]> {
    let (mut joined, kinships) = (Vec::new(), stored_kinships(all.findings.iter().map(|it| &it.1)));
    for b in &all.findings {
        let pairs =
            all.findings.iter().zip(kinships(&b.1)).filter(|(a, it)| a.0 != b.0 && is_joined(it));
        joined.extend(pairs.map(|(a, _)| [&a.1, &b.1].map(|it| it.record.id.clone())));
    }
    joined
}

#[test]
fn stored_findings_of_different_defects_stay_apart() {
    for all in catalogue().iter().chain(NIGHTS.iter()) {
        let joined = joined(all, |kinship| matches!(kinship, Kinship::Same(_)));
        assert!(joined.is_empty(), "{}: {joined:?}", all.name);
    }
}

#[test]
fn a_stored_finding_knows_its_own_program() {
    let mut strangers = Vec::new();
    for all in catalogue().iter().chain(NIGHTS.iter()) {
        for (_, finding) in all.findings.iter().filter(|it| !it.1.record.patterns.is_empty()) {
            let kinship = stored_kinship(finding, finding);
            let is_own = matches!(kinship, Kinship::Same(_) | Kinship::Testable(_));
            if !is_own && finding.record.fully_shrunk {
                strangers.push(finding.record.id.clone());
            }
        }
    }
    assert!(strangers.is_empty(), "{strangers:?}");
}

/// `--nocapture` shows the figures.
#[test]
fn the_index_has_about_one_entry_a_defect() {
    assert!(!NIGHTS.is_empty());
    NIGHTS.iter().for_each(|night| Figures::default().add(night).check(&night.name));
    catalogue().iter().fold(Figures::default(), Figures::add).check("corpus/findings");
    let all = catalogue().iter().chain(NIGHTS.iter()).fold(Figures::default(), Figures::add);
    println!("all: {all:?}");
    assert!(3 * all.gathered >= all.scattered, "too few defects come together: {all:?}");
}

#[test]
fn the_index_is_in_order_of_gravity_however_the_findings_are_stored() {
    for night in NIGHTS.iter() {
        let mut report = report_of(night.findings.iter().map(|it| &it.1));
        report.findings.iter_mut().step_by(3).for_each(|it| it.record.status = Status::Known);
        let rank = |it: &Finding| (it.record.status, it.record.signature.kind.rank());
        let index = report.index();
        assert!(index.iter().map(|entry| rank(entry.head)).is_sorted());
        assert!(index.iter().all(|entry| entry.findings().map(rank).is_sorted()));
        let before = entries(&report);
        report.findings.reverse();
        assert_eq!(entries(&report), before);
    }
}

#[test]
fn a_place_a_cure_or_flags_tie_two_findings_and_a_vague_likeness_does_not() {
    use Likeness::{Cure, Flags, Place};
    for (target, a, b, expected) in [
        ("heptagon", "mismatch-heptagon-77d8f33f", "mismatch-heptagon-9fd1118e", None),
        ("lv6", "rejects-valid-lv6-fe84039a", "rejects-valid-lv6-ed901263", Some(Cure)),
        ("zelus-2026", "crash-zelus-2026-98877cd9", "crash-zelus-2026-fd6f058f", Some(Cure)),
        ("lustrec", "mismatch-lustrec-4479e65b", "mismatch-lustrec-dbc7065c", Some(Flags)),
        // One line reports both, in other words.
        ("heptagon", "crash-heptagon-5cbdcb50", "crash-heptagon-56b945e0", None),
        // Kind 2 starts every crash of its front end with these words.
        ("kind2", "crash-kind2-d4ef6ba9", "crash-kind2-64e4d237", None),
        ("heptagon", "crash-heptagon-110fcd06", "crash-heptagon-110fcd06", Some(Place)),
    ] {
        let report = report_of(&[a, b].map(|id| stored(&format!("{target}/{id}"))));
        let likeness = report.index()[0].relatives.first().map(|(_, likeness)| *likeness);
        assert_eq!(likeness, expected, "{a} and {b}");
    }
}

#[test]
fn two_crashes_in_one_file_with_one_cure_are_relatives() {
    let night = NIGHTS.iter().find(|it| it.name == "kind2").unwrap();
    let entries = entries(&report_of(night.findings.iter().map(|it| &it.1)));
    let has = |entry: &[String], hash| entry.iter().any(|id| id.ends_with(hash));
    // Both restart a node on a constant, at lines 1204 and 226.
    assert!(entries.iter().any(|it| has(it, "e1ffe09a") && has(it, "5a9c8e6f")));
}

fn stored(folder: &str) -> Finding {
    syncsmith_reports::read_finding(&crate::common::corpus("findings").join(folder)).unwrap()
}

#[test]
fn a_new_finding_heads_the_entry_of_its_known_relative() {
    let [known, new] =
        ["heptagon/mismatch-heptagon-2efcb6b0", "heptagon/rejects-valid-heptagon-d0c9d695"];
    let mut report = report_of(&[stored(known), stored(new)]);
    report.findings[0].record.status = Status::Known;
    let [known, new] = [0, 1].map(|at| report.findings[at].record.id.clone());
    assert_eq!(entries(&report), [[new.clone(), known.clone()]]);
    let text = report.to_text(None);
    assert!(text.starts_with(&new) && text.contains(&format!("\n    known: {known}")), "{text}");
    assert!(report.to_csv().lines().skip(1).all(|row| row.ends_with(&format!(",{new}"))));

    report.findings[0].record.status = Status::Fixed;
    assert_eq!(entries(&report), [[new], [known]]);
}

#[test]
fn an_open_finding_joins_one_with_its_message_or_a_wrong_output_with_its_flags() {
    let folders = [
        "kind2/wrong-verdict-kind2-provers-ed0b4de7",
        "heptagon/mismatch-heptagon-795ef881",
        "heptagon/mismatch-heptagon-77d8f33f",
        "heptagon/rejects-valid-heptagon-3a7a7e66",
        "heptagon/crash-heptagon-cd5ae9b5",
    ];
    for shrunk in folders.map(stored) {
        let mut open = shrunk.clone();
        let record = &mut open.record;
        (record.id, record.is_open, record.fully_shrunk) = ("a".to_owned(), true, false);
        record.patterns.clear();
        let entries = entries(&report_of([&open, &shrunk]));
        let (id, open) = (shrunk.record.id.as_str(), "a");
        match shrunk.record.signature.kind {
            Kind::Mismatch if id.ends_with("795ef881") => assert_eq!(entries, [[id, open]]),
            Kind::WrongVerdict | Kind::Mismatch => assert_eq!(entries, [[id], [open]]),
            _ => assert_eq!(entries, [[id, open]]),
        }
    }
}

#[test]
fn likeness_makes_no_chain() {
    let with_flags = |(id, flags): (&str, &[&str])| {
        let mut finding = stored("heptagon/rejects-valid-heptagon-3a7a7e66");
        finding.record.patterns.clear();
        (finding.record.id, finding.record.title) = (id.to_owned(), id.to_owned());
        finding.record.signature.flags = flags.iter().map(|&it| it.to_owned()).collect();
        finding
    };
    let chain = [("a", &["-a"][..]), ("b", &["-a", "-b"]), ("c", &["-b"])].map(with_flags);
    assert_eq!(entries(&report_of(&chain)), [&["a", "b"][..], &["c"]]);
}
