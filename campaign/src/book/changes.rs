//! Enters what a comparison of two builds has shown.

use syncsmith_reports::{Changes, Finding, Origin, Record, Status};
use syncsmith_triage::{Bug, Ground};

use super::{Book, Open};
use crate::changes::{Behaviour, Compared, Contrast};
use crate::{Failure, Minimal, Subject};

/// A fix inside the profile changes programs outside it too. After so many have been shrunk to
/// such a fix, the others are only counted.
const MAX_FALSE_DEPARTURES: usize = 3;
pub const WITHIN_PROFILE: &str = "it differs from the earlier build only for a reason inside the profile, where the oracle judges";
const NEITHER: &str = "neither build gets it through, or it is invalid on purpose";

impl Book {
    pub fn changes(&mut self) -> &mut Changes {
        self.summary.changes.get_or_insert_default()
    }

    /// One finding stands for all changes of behaviour where the meaning is open, since no oracle
    /// can tell them apart.
    fn takes_departure(&self) -> bool {
        let mut findings = self.known.iter().filter(|it| !it.is_fixed());
        let dismissed = self.summary.dismissed.iter().filter(|it| it.reason == WITHIN_PROFILE);
        !findings.any(|it| it.finding.record.signature.is_open_meaning)
            && !self.open.iter().any(|it| it.stored.signature.is_open_meaning)
            && dismissed.count() < MAX_FALSE_DEPARTURES
    }

    pub fn note_compared(&mut self, Compared { position, index, drawn, contrast }: Compared) {
        let gets_through = !matches!(contrast, Contrast::Neither) && drawn.trial.flaw().is_none();
        if self.summary.is_only_of_changes() {
            let summary = &mut self.summary;
            summary.programs += 1;
            summary.invalid_programs += u64::from(drawn.trial.flaw().is_some());
            match gets_through {
                true => summary.compared += 1,
                false => *summary.not_compared.entry(NEITHER.to_owned()).or_default() += 1,
            }
            for flag in drawn.trial.flags.iter().filter(|_| gets_through) {
                *summary.flags.entry(flag.clone()).or_default() += 1;
            }
        }
        let is_sampled = gets_through && !drawn.is_near;
        let changes = self.changes();
        changes.progress.mark(position);
        changes.programs += 1;
        changes.steered += u64::from(drawn.is_steered);
        changes.near += u64::from(drawn.is_near);
        changes.sampled += u64::from(is_sampled);
        let Contrast::Differs(behaviour) = contrast else { return };
        changes.changed += u64::from(is_sampled);
        self.note_behaviour(index, behaviour);
    }

    /// Of the program at `index`, on which the builds differ.
    pub fn note_behaviour(&mut self, index: u64, behaviour: Behaviour) {
        let takes_departure = self.takes_departure();
        let changes = self.changes();
        let (count, failing) = match behaviour {
            Behaviour::Alike => (&mut changes.alike, None),
            Behaviour::Regressed(failing) => (&mut changes.regressed, Some(failing)),
            Behaviour::Fixed(_) => (&mut changes.fixed, None),
            Behaviour::WrongAsBefore => (&mut changes.wrong_as_before, None),
            Behaviour::WrongInTwoWays(_) => (&mut changes.wrong_in_two_ways, None),
            Behaviour::Departs(failing) => {
                (&mut changes.differ_in_open_meaning, takes_departure.then_some(failing))
            }
            Behaviour::NotCompared => (&mut changes.not_compared, None),
        };
        *count += 1;
        if let Some(failing) = failing {
            self.add_failure(Origin::Search, (self.summary.seed, index), *failing, None, None);
        }
    }

    /// Whether a run that tests only changes has no use for the failure, now that it is classified.
    pub(super) fn is_no_change(&self, Open { stored, suspect, .. }: &Open) -> bool {
        self.summary.is_only_of_changes() && !suspect.was_right() && !stored.is_known
    }

    pub fn has_fix_like(&self, failure: &Failure) -> bool {
        self.known.iter().any(|it| it.is_fixed() && it.symptom.is_like(&failure.symptom))
    }

    /// A failure that only the earlier build has, cut from the program at `index`.
    pub fn file_fix(
        &mut self,
        index: u64,
        original: &dyn Subject,
        (minimal, title): (Minimal, String),
    ) {
        let (fully_shrunk, Minimal { subject, failure, .. }) = (minimal.is_shrunk(), minimal);
        let bug = Bug { symptom: &failure.symptom, patterns: &[] };
        let id = syncsmith_triage::id(&bug, &subject.text(), &|id| self.position(id).is_some());
        let mut record = Record {
            status: Status::Fixed,
            title,
            fully_shrunk,
            node: subject.kernel().node.to_string(),
            commands: failure.commands.clone(),
            ..Record::new(id, failure.signature(), (self.summary.seed, index), &self.summary)
        };
        record.count(Ground::Example, index);
        let original = original.kernel();
        let mut finding = Finding {
            record,
            shrunk: Default::default(),
            original_program: original.program.to_string(),
            original_inputs: original.inputs.first().cloned().unwrap_or_default(),
        };
        finding.set_example(failure.evidence);
        self.add(finding);
    }
}
