//! A failure from the moment at which it is stored until a finding explains it.

use syncsmith_adapters::Description;
use syncsmith_reports::{Dismissed, History, Origin, Recorded, Status, StoredFailure};
use syncsmith_triage::{Ground, Kind};

use super::outcomes::{failing_case, subject_of};
use super::{Book, Witness};
use crate::classify::{Classification, Failing, Hit, Suspect};
use crate::replay::{FIRST_RUN_OF_HANG, symptom_of};
use crate::trial::Patience;
use crate::{Failure, Trial};

/// With so many new failures open, more programs would only add to them. So many old ones are kept.
pub const MAX_OPEN: usize = 256;

pub struct Open {
    pub stored: StoredFailure,
    /// What still fails once the patterns of `hits` are out.
    pub suspect: Suspect,
    /// The revision of the book at which it was last classified.
    pub tried_on: Option<usize>,
    /// It is a changed outcome, and shrinking would take it to the known bug at this position.
    pub hidden_by: Option<usize>,
    /// It is the baseline's, and this run cannot try it.
    pub is_untestable: bool,
    hits: Vec<Hit>,
    /// The case as it first failed, to be recorded.
    first: Recorded,
    witness: Option<Witness>,
}

fn stored(origin: Origin, case: Recorded, failure: &Failure) -> StoredFailure {
    let own = StoredFailure::new(origin, case, failure.signature(), &failure.evidence);
    StoredFailure { commands: failure.commands.clone(), title: failure.title(&[]), ..own }
}

impl Open {
    fn new(stored: StoredFailure, suspect: Suspect) -> Self {
        let (first, hits) = (stored.case.clone(), Vec::new());
        Self {
            stored,
            suspect,
            tried_on: None,
            hidden_by: None,
            is_untestable: false,
            hits,
            first,
            witness: None,
        }
    }

    /// The store has checked that its texts can be read.
    pub(super) fn restored(stored: StoredFailure, target: &Description) -> Option<Self> {
        let suspect = Self::suspect_of(&stored, target)?;
        Some(Self::new(stored, suspect))
    }

    fn suspect_of(stored: &StoredFailure, target: &Description) -> Option<Suspect> {
        let (evidence, subject) = (stored.evidence().ok()?, subject_of(&stored.case).ok()?);
        let mut trial = Trial::showing(&stored.signature, stored.history.as_ref(), target);
        if stored.is_suspected_hang() {
            trial.patience = Patience::Usual(FIRST_RUN_OF_HANG);
        }
        let answer = stored.case.outcome.rsplit(':').next().unwrap_or_default();
        let failure = Failure {
            symptom: symptom_of(&stored.signature, &evidence),
            trial,
            evidence,
            commands: stored.commands.clone(),
            answers: [u64::from_str_radix(answer, 16).unwrap_or(0); 2],
            unused_flags: Vec::new(),
            wrong: Vec::new(),
            code: stored.case.code.clone(),
        };
        Some(Suspect { subject, failure, history: None })
    }

    /// Whether it is a recorded outcome that changed tonight.
    pub fn is_change(&self) -> bool {
        matches!(self.stored.history, Some(History::Changed(_))) && !self.stored.is_known
    }

    /// Whether it turns the run red if nothing comes to explain it.
    pub fn is_new(&self) -> bool {
        self.stored.status() == Status::New && !self.stored.is_suspected_hang()
    }

    /// Whether a run must not pass while it is open. Some optimisations are often slow.
    pub fn may_hang_anew(&self) -> bool {
        let StoredFailure { history, case, .. } = &self.stored;
        self.stored.is_suspected_hang()
            && self.stored.status() == Status::New
            && self.stored.origin != Origin::Shrinking
            && !case.is_pending
            && (case.flags.is_empty() || history.is_some())
    }

    /// Goes on from another form of the failure, and stores that. A change keeps its whole program,
    /// since the baseline says nothing of any other.
    fn go_on_from(&mut self, suspect: Suspect, target: &Description) {
        let (old, is_change) = (&self.stored, self.is_change());
        let case = failing_case(
            &*suspect.subject,
            &suspect.failure,
            target,
            (old.case.seed, old.case.index),
        );
        if !is_change || case.program == old.case.program {
            let own = stored(
                old.origin,
                Recorded { finding: old.case.finding.clone(), ..case },
                &suspect.failure,
            );
            let history = if is_change { &old.history } else { &suspect.history }.clone();
            let StoredFailure { serial, is_known, flaky, attempts, .. } = *old;
            self.stored = StoredFailure { serial, is_known, flaky, attempts, history, ..own };
        }
        self.suspect = suspect;
    }
}

impl Book {
    pub(super) fn store(&mut self, mut open: Open) {
        let (case, kind) = (&open.stored.case, open.stored.signature.kind);
        if !self
            .open
            .iter()
            .any(|it| it.first.is_same_case(case) && it.stored.signature.kind == kind)
        {
            open.stored.serial = self.summary.failures;
            self.summary.failures += 1;
            self.open.push(open);
            self.unsaved.has_failures = true;
        }
    }

    /// `place` is the seed and the index of the program that it came from.
    pub fn add_failure(
        &mut self,
        origin: Origin,
        place: (u64, u64),
        (subject, failure): Failing,
        history: Option<History>,
        witness: Option<Witness>,
    ) {
        let case = failing_case(&*subject, &failure, &self.target, place);
        let stored = StoredFailure { history, ..stored(origin, case, &failure) };
        self.store(Open {
            witness,
            ..Open::new(stored, Suspect { subject, failure, history: None })
        });
    }

    pub fn failure(&self, serial: u64) -> &Open {
        &self.open[self.place_of(serial)]
    }

    fn place_of(&self, serial: u64) -> usize {
        self.open.iter().position(|it| it.stored.serial == serial).expect("it is open")
    }

    fn edit(&mut self, serial: u64) -> (&mut Open, &Description) {
        self.unsaved.has_failures = true;
        let at = self.place_of(serial);
        (&mut self.open[at], &self.target)
    }

    fn take(&mut self, serial: u64) -> Open {
        let open = self.open.remove(self.place_of(serial));
        self.unsaved.closed.push(open.stored.clone());
        open
    }

    pub fn note_classified(&mut self, serial: u64, classification: Classification) {
        let (whole, has_changed, hits, rest) = match classification {
            Classification::Corrected => return self.note_corrected(serial),
            Classification::Untestable(reason) => return self.note_untestable(serial, reason),
            Classification::Fails { whole, has_changed, hits, rest } => {
                (whole, has_changed, hits, rest)
            }
        };
        let at = self.place_of(serial);
        let open = &mut self.open[at];
        match whole {
            Some(whole) if open.stored.case.is_pending => {
                open.stored.is_known &= !has_changed;
                open.stored.case.finding.take_if(|_| has_changed);
                open.stored.history = None;
                open.go_on_from(*whole, &self.target);
                open.first = open.stored.case.clone();
            }
            Some(whole) if !open.is_change() => open.stored.history = whole.history,
            _ => {}
        }
        (open.tried_on, open.hits) = (Some(self.revision), [&open.hits[..], &hits].concat());
        let Some(rest) = rest else { return self.explain(serial) };
        // A regression may be gone with a finding's pattern, and leave an old failure.
        if !open.is_change() && open.stored.history != rest.history {
            open.go_on_from(*rest, &self.target);
        } else {
            open.suspect = *rest;
        }
        self.unsaved.has_failures = true;
        let is_old = |open: &&Open| open.stored.history == Some(History::Old);
        let (own, old) = (&self.open[at], Vec::from_iter(self.open.iter().filter(is_old)));
        let is_alike =
            |it: &&&Open| it.suspect.failure.symptom.is_like(&own.suspect.failure.symptom);
        let is_surplus =
            is_old(&own) && old.len() > MAX_OPEN && old.iter().filter(is_alike).count() > 1;
        let is_no_change = self.is_no_change(own);
        if is_surplus || is_no_change {
            self.summary.old_and_not_kept += 1;
            let Open { stored, hits, .. } = self.take(serial);
            // It was counted as a regression, but the earlier build had been right by luck.
            if is_no_change && stored.origin == Origin::Search && hits.is_empty() {
                let changes = self.changes();
                changes.regressed = changes.regressed.saturating_sub(1);
                changes.not_compared += 1;
            }
        }
    }

    /// It stays as it is, or a later run would report it as new.
    fn note_untestable(&mut self, serial: u64, reason: String) {
        let at = self.place_of(serial);
        let (open, listed) = (&mut self.open[at], &mut self.summary.not_replayed);
        open.is_untestable = true;
        let id = open.stored.case.finding.clone().filter(|id| listed.iter().all(|it| it.0 != *id));
        listed.extend(id.map(|id| (id, reason)));
    }

    /// The last of the failures that an open finding of the baseline stood for takes that with it.
    fn note_corrected(&mut self, serial: u64) {
        let stored = &self.failure(serial).stored;
        let is_last = |id: &String| {
            let sharing = self.open.iter().filter(|it| it.stored.case.finding.as_ref() == Some(id));
            sharing.count() == 1 && self.position(id).is_none()
        };
        let Some(id) = stored.case.finding.clone().filter(is_last) else {
            return self
                .dismiss(serial, "it is the baseline's, and this build gets the program right");
        };
        let mut finding = self.take(serial).stored.to_finding(id, &self.summary);
        finding.record.status = Status::Fixed;
        self.add(finding);
    }

    pub fn dismiss(&mut self, serial: u64, reason: &str) {
        let program = self.take(serial).stored.case.index;
        self.summary.dismissed.push(Dismissed { program, reason: reason.to_owned() });
    }

    /// With the failure as a report shows it. With none, it is flaky.
    pub fn note_confirmed(&mut self, serial: u64, shown: Option<Failure>) {
        let (open, target) = self.edit(serial);
        open.stored.flaky |= shown.is_none();
        if let Some(failure) = shown {
            let searched = open.suspect.clone();
            open.go_on_from(Suspect { failure, ..searched.clone() }, target);
            open.suspect = searched;
        }
        open.stored.is_confirmed = true;
    }

    pub(super) fn note_unfinished(&mut self, serial: u64, smallest: Option<Box<Suspect>>) {
        let (open, target) = self.edit(serial);
        if let Some(smallest) = smallest {
            open.go_on_from(*smallest, target);
            (open.stored.is_confirmed, open.tried_on) = (true, Some(0));
        }
        open.stored.attempts += 1;
    }

    pub(super) fn explain_by(&mut self, serial: u64, hit: Hit) {
        let at = self.place_of(serial);
        self.open[at].hits.push(hit);
        self.explain(serial);
    }

    /// Counts the failure under the findings that it has hit, and records its outcome.
    fn explain(&mut self, serial: u64) {
        let at = self.place_of(serial);
        let (open, known) = (&mut self.open[at], &self.known);
        let is_news = |index: usize| {
            let record = &known[index].finding.record;
            !record.is_inherited && record.status != Status::Known
        };
        open.hits.sort_by_key(|(index, _)| (!is_news(*index), *index));
        open.hits.dedup_by_key(|(index, _)| *index);
        let (main, ground) = open.hits[0];
        if open.is_change() && !is_news(main) && ground != Ground::ChangedToo {
            let whole = Open::suspect_of(&open.stored, &self.target);
            open.suspect = whole.unwrap_or_else(|| open.suspect.clone());
            (open.hidden_by, open.tried_on, open.hits) = (Some(main), Some(0), Vec::new());
            return;
        }
        let Open { stored, suspect, mut hits, first, witness, .. } = self.take(serial);
        // What shrinking met is no program of the run, so it counts only as a finding's example.
        hits.retain(|hit| stored.origin != Origin::Shrinking || hit.1 == Ground::Example);
        for &(index, ground) in &hits {
            let record = &mut self.known[index].finding.record;
            record.count(ground, first.index);
            if !record.is_inherited && record.seed == first.seed {
                record.first_program = record.first_program.min(first.index);
            }
        }
        self.witnesses.add(witness, Some(hits.iter().map(|hit| hit.0).collect()));
        let (known, Suspect { subject, failure, .. }) = (&mut self.known[main], suspect);
        if self.steers
            && (stored.origin, &hits[..]) == (Origin::Search, &[(main, Ground::SamePlace)])
            && failure.symptom.flaw.is_none()
            && !known.needs_study()
            && !known.foresees(&*subject, &failure)
        {
            known.unforeseen.push((subject, failure));
        }
        // A hang is costly, and depends on the machine.
        let is_steady = !matches!(stored.signature.kind, Kind::Hang | Kind::Flood);
        if is_steady && !known.finding.record.flaky && !hits.is_empty() {
            self.outcomes.add(Recorded { finding: Some(known.id().to_owned()), ..first });
        }
    }
}
