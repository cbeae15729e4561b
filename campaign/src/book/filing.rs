//! Enters what an inquest concluded, as a new finding or under one of the same bug.

use syncsmith_reports::{
    Finding, History, Origin, Record, Recorded, SCRIPT, Signature, Status, Suppressions,
};
use syncsmith_triage::{Bug, Ground, Kind, Respelling};

use super::outcomes::failing_case;
use super::{Book, Known, Open};
use crate::Minimal;
use crate::classify::Failing;
use crate::inquest::{Conclusion, Discovery, Lesson, Retried};
use crate::replay::stored_symptom;

/// Of the small programs that show a bug, so many are recorded. The rest of its places are for
/// whole programs.
const MAX_EXAMPLES: usize = 10;
pub const UNCONFIRMED: &str =
    "the oracle, the system's compiler or a longer run does not confirm it";

/// For a target that is part of syncsmith.
const REPLAY_SCRIPT: &str = "#!/bin/sh
# Exits with 1 while the bug is there, and with 0 once it is gone.
exec \"${COMPILER:-syncsmith}\" replay \"$(dirname \"$0\")\" --bisect
";

pub(super) fn complete(finding: &mut Finding, suppressions: &Suppressions, is_built_in: bool) {
    suppressions.apply(&mut finding.record);
    if is_built_in && finding.shrunk.script().is_none() {
        finding.shrunk.files.push((SCRIPT.to_owned(), REPLAY_SCRIPT.to_owned()));
    }
}

impl Book {
    /// Gives its position.
    pub(super) fn add(&mut self, mut finding: Finding) -> usize {
        complete(&mut finding, &self.suppressions, self.is_built_in);
        self.revision += 1;
        let (symptom, revision) = (stored_symptom(&finding), self.revision);
        self.unsaved.findings.insert(self.known.len());
        self.known.push(Known { finding, symptom, revision, unforeseen: Vec::new(), studies: 0 });
        self.known.len() - 1
    }

    pub fn note_retried(&mut self, index: usize, retried: Retried) {
        let (known, not_replayed) = (&mut self.known[index], &mut self.summary.not_replayed);
        not_replayed.retain(|(id, _)| id != known.id());
        self.unsaved.findings.insert(index);
        let record = &mut known.finding.record;
        match retried {
            Retried::NotCompared(reason) => not_replayed.push((record.id.clone(), reason)),
            Retried::SameCode => {}
            Retried::Fixed(other) => {
                (record.status, record.reason) = (Status::Fixed, None);
                let place = (record.seed, record.first_program);
                other
                    .into_iter()
                    .for_each(|it| self.add_failure(Origin::Baseline, place, *it, None, None));
            }
            Retried::Same { failure, title, is_regression, lesson } => {
                (record.title, record.is_regression) = (title, is_regression);
                known.refresh(&failure);
                self.add_lesson(index, lesson);
            }
        }
    }

    pub fn note_study(&mut self, index: usize, lesson: Lesson) {
        let known = &mut self.known[index];
        (known.unforeseen, known.studies) = (Vec::new(), known.studies + 1);
        self.add_lesson(index, lesson);
    }

    fn add_lesson(&mut self, index: usize, Lesson { patterns, examples, other_form }: Lesson) {
        let Known { finding: Finding { record, shrunk, .. }, revision, .. } =
            &mut self.known[index];
        // A hang is costly, and depends on the machine.
        let is_steady = !record.flaky && !matches!(record.signature.kind, Kind::Hang | Kind::Flood);
        for (subject, failure) in examples.iter().take(MAX_EXAMPLES).filter(|_| is_steady) {
            let place = (record.seed, record.first_program);
            let case = failing_case(&*failure.narrowed(&**subject), failure, &self.target, place);
            self.outcomes.add(Recorded { finding: Some(record.id.clone()), ..case });
        }
        let before = record.patterns.clone();
        for pattern in patterns {
            if !record.patterns.iter().any(|own| own.covers(&pattern)) {
                record.patterns.retain(|own| !pattern.covers(own));
                record.patterns.push(pattern);
            }
        }
        if record.patterns != before {
            shrunk.symptoms.extend(other_form.map(|text| ((before.len() + 1).to_string(), text)));
            self.revision += 1;
            *revision = self.revision;
            self.unsaved.findings.insert(index);
        }
    }

    /// The other failures that the work on the program at `place` met. If that was met itself, only
    /// those that look like no finding are stored, since each could lead to more.
    pub fn note_met(&mut self, origin: Origin, place: (u64, u64), met: Vec<Failing>) {
        for failing in met {
            let is_alike = |it: &Known| !it.is_fixed() && it.symptom.is_like(&failing.1.symptom);
            if origin != Origin::Shrinking || !self.known.iter().any(is_alike) {
                self.add_failure(Origin::Shrinking, place, failing, None, None);
            }
        }
    }

    pub fn conclude(&mut self, serial: u64, conclusion: Conclusion) {
        match conclusion {
            Conclusion::Dismissed(reason) => self.dismiss(serial, reason),
            Conclusion::Unfinished(smallest) => self.note_unfinished(serial, smallest),
            Conclusion::Known(hit, lesson) => {
                self.add_lesson(hit.0, lesson);
                self.explain_by(serial, hit);
            }
            Conclusion::Found(discovery) => {
                let index = self.file(serial, *discovery);
                self.explain_by(serial, (index, Ground::Example));
            }
        }
    }

    fn file(&mut self, serial: u64, discovery: Discovery) -> usize {
        let Discovery { minimal, history, lesson, title, cures, resembles } = discovery;
        let Open { stored, suspect, .. } = self.failure(serial);
        // A reader has seen the open finding that it was shown under, so the first to end takes its id.
        let shown_as = stored.case.finding.clone().filter(|id| self.position(id).is_none());
        let is_regression = matches!(history, Some(History::Regressed(_)));
        let is_inherited = stored.is_known && shown_as.is_some();
        let (place, source) = ((stored.case.seed, stored.case.index), suspect.subject.source());
        let (original_program, original_inputs) =
            (suspect.subject.kernel().program.to_string(), suspect.failure.evidence.inputs.clone());
        let id = shown_as.unwrap_or_else(|| self.id_for(&minimal, &lesson));
        let (flaky, fully_shrunk) = (minimal.is_flaky(), minimal.is_shrunk());
        let Minimal { subject, failure, .. } = minimal;
        let signature = Signature { cures, ..failure.signature() };
        let is_known = is_inherited || history == Some(History::Old);
        let record = Record {
            status: if is_known { Status::Known } else { Status::New },
            title,
            flaky,
            fully_shrunk,
            node: subject.kernel().node.to_string(),
            commands: failure.commands,
            code: failure.code,
            patterns: Vec::from_iter(lesson.patterns.first().cloned()),
            is_inherited,
            is_regression: is_inherited && is_regression,
            history,
            resembles: resembles.map(|index| self.known[index].id().to_owned()),
            ..Record::new(id, signature, place, &self.summary)
        };
        let mut finding =
            Finding { record, shrunk: Default::default(), original_program, original_inputs };
        finding.set_example(failure.evidence);
        finding
            .shrunk
            .files
            .extend(source.map(|it| (format!("original{}", it.extension()), it.text().to_owned())));
        let index = self.add(finding);
        self.known[index].symptom = failure.symptom;
        self.add_lesson(index, lesson);
        index
    }

    /// No other finding has it, not even a fixed one. A file of suppressions may know the bug by the
    /// id that release d9573f6 gave it, and then it keeps that.
    fn id_for(&mut self, Minimal { subject, failure, .. }: &Minimal, lesson: &Lesson) -> String {
        let is_taken = |id: &str| {
            self.position(id).is_some()
                || self.open.iter().any(|it| it.stored.case.finding.as_deref() == Some(id))
        };
        // That release took any program with a reserved name for a clash of names.
        let needs_name =
            lesson.patterns.iter().any(|it| it.respelling == Some(Respelling::PlainNames));
        let plain = subject
            .respelt(Respelling::PlainNames, &[subject.sites().len() - 1])
            .filter(|_| !needs_name);
        let old = plain.as_ref().unwrap_or(subject).format_1_id(
            &failure.symptom,
            &failure.evidence.messages,
            &failure.trial.flags,
        );
        // A baseline of a later release would have the bug if the file meant it.
        if self.summary.reruns.recorded == 0
            && !is_taken(&old)
            && self.suppressions.ids().any(|id| id == old)
        {
            self.summary.coarse_suppressions.push(old.clone());
            return old;
        }
        let bug = Bug { symptom: &failure.symptom, patterns: &lesson.patterns };
        // A run has one finding where the meaning is open, and a suppression must fit it on any seed.
        let text = if failure.signature().is_open_meaning { String::new() } else { subject.text() };
        syncsmith_triage::id(&bug, &text, &is_taken)
    }
}
