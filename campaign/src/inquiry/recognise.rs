//! Whether a failure is a known bug: take that bug's pattern out, and see whether it passes.

use std::cmp::Reverse;

use syncsmith_adapters::Unavailable;
use syncsmith_reports::History;
use syncsmith_triage::{Facts, Ground, Kinship, Pattern, Respelt, Sighting, relate};

use super::{Hit, Inquiry, Known, Suspect};
use crate::{Failure, Judge, Purpose, Subject, Verdict};

/// One finding's respelling can bring back the pattern of another that has had its turn.
const MAX_TURNS: u8 = 2;

pub struct Recognition {
    pub hits: Vec<Hit>,
    /// What still fails with those patterns gone.
    pub rest: Option<Suspect>,
}

impl Judge<'_> {
    /// The subject without these patterns, and the ground for a hit if it then passes.
    pub(crate) fn respell(
        &self,
        subject: &dyn Subject,
        sites: &[Facts],
        patterns: &[&Pattern],
    ) -> Option<(Box<dyn Subject>, Ground)> {
        let admits = self.admits_from(subject);
        let start =
            Respelt { program: subject.boxed(), sites: sites.to_vec(), keeps_meaning: true };
        let (mut best, mut is_changed) = (start, false);
        for pattern in patterns {
            if let Some(next) = pattern.respell(&best.program, &best.sites, &|it| admits(&**it)) {
                best = Respelt { keeps_meaning: best.keeps_meaning && next.keeps_meaning, ..next };
                is_changed = true;
            }
        }
        is_changed.then_some((
            best.program,
            if best.keeps_meaning { Ground::Respelt } else { Ground::TakenOut },
        ))
    }
}

impl<'i> Inquiry<'i> {
    /// How a failure stands to each finding that may explain it. The best evidence comes first, and
    /// then the likeliest finding.
    pub(super) fn kin(
        &self,
        sighting: &Sighting<'_>,
        history: Option<&History>,
    ) -> Vec<(usize, Kinship<'i>)> {
        let eligible =
            self.known.iter().enumerate().filter(|(_, known)| known.may_explain(history));
        let mut kin: Vec<_> =
            eligible.map(|(index, known)| (index, relate(&known.bug(), sighting))).collect();
        let keeps_meaning = |it: &&Pattern| it.respelling.is_some_and(|it| it.keeps_meaning());
        kin.sort_by_key(|(index, kinship)| {
            let rank = match kinship {
                Kinship::Same(_) => 0,
                Kinship::Testable(patterns) if patterns.iter().all(keeps_meaning) => 1,
                Kinship::Testable(_) => 2,
                Kinship::Resembles => 3,
                Kinship::Unrelated => 4,
            };
            (rank, Reverse(self.known[*index].finding.record.is_avoided))
        });
        kin
    }

    /// A program may meet several bugs, so each pattern stays out while the next is tried.
    pub fn recognise(
        &self,
        mut suspect: Suspect,
        is_shrunk: bool,
    ) -> Result<Recognition, Unavailable> {
        let (mut hits, mut turns) = (Vec::new(), vec![0; self.known.len()]);
        while !self.known.iter().all(Known::is_fixed) {
            let Suspect { subject, failure, history } = &suspect;
            let (sites, flags) = (subject.sites(), self.judge.flags_on(&**subject, &failure.trial));
            let sighting =
                Sighting { symptom: &failure.symptom, sites: &sites, flags: &flags, is_shrunk };
            let mut kin = self.kin(&sighting, history.as_ref()).into_iter();
            let (index, patterns) = match kin.find(|(index, _)| turns[*index] < MAX_TURNS) {
                Some((index, Kinship::Same(ground))) => {
                    hits.push((index, ground));
                    return Ok(Recognition { hits, rest: None });
                }
                Some((index, Kinship::Testable(patterns))) => (index, patterns),
                _ => break,
            };
            let used = std::mem::replace(&mut turns[index], MAX_TURNS);
            let Some((respelt, ground)) = self.judge.respell(&**subject, &sites, &patterns) else {
                continue;
            };
            match self.judge.judge(&*respelt, &failure.trial, Purpose::Search)? {
                Verdict::Agreed { .. } => {
                    hits.push((index, ground));
                    return Ok(Recognition { hits, rest: None });
                }
                Verdict::Failed(next) => {
                    let is_gone = !next.symptom.is_like(&failure.symptom);
                    let rest = self.suspect(respelt, *next)?;
                    // An older failure that is left says that the regression is gone.
                    let is_regressed =
                        |it: &Suspect| matches!(it.history, Some(History::Regressed(_)));
                    hits.extend(
                        (is_gone || (is_regressed(&suspect) && !is_regressed(&rest)))
                            .then_some((index, ground)),
                    );
                    (turns[index], suspect) = (used + 1, rest);
                }
                Verdict::Excused(_) | Verdict::NotCompared(_) => {}
            }
        }
        Ok(Recognition { hits, rest: Some(suspect) })
    }

    /// The finding that is all there is to a failure, among those that `is_wanted`.
    pub fn sole_cause(
        &self,
        subject: &dyn Subject,
        failure: &Failure,
        history: Option<&History>,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<Option<Hit>, Unavailable> {
        if !(0..self.known.len()).any(is_wanted) {
            return Ok(None);
        }
        let (sites, flags) = (subject.sites(), self.judge.flags_on(subject, &failure.trial));
        let sighting =
            Sighting { symptom: &failure.symptom, sites: &sites, flags: &flags, is_shrunk: false };
        for (index, kinship) in
            self.kin(&sighting, history).into_iter().filter(|it| is_wanted(it.0))
        {
            let Kinship::Testable(patterns) = kinship else { continue };
            if let Some((respelt, ground)) = self.judge.respell(subject, &sites, &patterns)
                && self.judge.judge(&*respelt, &failure.trial, Purpose::Shrink)?.agrees()
            {
                return Ok(Some((index, ground)));
            }
        }
        Ok(None)
    }

    /// The finding that a new one is most like, to be shown beside it.
    pub fn resembled(
        &self,
        subject: &dyn Subject,
        failure: &Failure,
        patterns: &[Pattern],
    ) -> Option<usize> {
        let (sites, flags) = (subject.sites(), self.judge.flags_on(subject, &failure.trial));
        let sighting =
            Sighting { symptom: &failure.symptom, sites: &sites, flags: &flags, is_shrunk: false };
        let related =
            self.kin(&sighting, None).into_iter().find(|(_, it)| *it != Kinship::Unrelated);
        let has_same_cure = |known: &Known| {
            let mut pairs = known
                .finding
                .record
                .patterns
                .iter()
                .flat_map(|a| patterns.iter().map(move |b| (a, b)));
            !known.is_fixed()
                && known.symptom.is_like(&failure.symptom)
                && pairs.any(|(a, b)| a.resembles(b))
        };
        related.map(|(index, _)| index).or_else(|| self.known.iter().position(has_same_cure))
    }
}
