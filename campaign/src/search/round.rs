//! Tests some programs on all cores.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use syncsmith_adapters::Unavailable;
use syncsmith_reports::{Recorded, Shard};
use syncsmith_triage::{Kind, Nestings, Pattern, Steered, steer};

use super::batching::Batching;
use crate::batch::Run;
use crate::book::{Book, Class, Steering, Tested, Witness};
use crate::classify::Classifier;
use crate::invalid::INVALID_ONE_IN;
use crate::programs::Decision;
use crate::trial::{Patience, Standing};
use crate::{Judge, Plan, Purpose, Subject, Trial, Verdict};

/// One in so many is a control: it is not steered, and runs alone, since a compiler treats its main
/// node in a way of its own. There are more while outcomes are still to be recorded, and when an
/// earlier build can tell whether what they find is new.
const CONTROL_ONE_IN: usize = 32;
const EAGER_CONTROL_ONE_IN: usize = 4;
/// Where all programs with a pattern fail, their places in the record never fill.
const RECORDING_PROGRAMS: u64 = 1024;

/// A program that a round is to test.
struct Slot {
    position: u64,
    index: u64,
    trial: Trial,
}

pub struct Round<'r> {
    book: &'r Book,
    plan: &'r Plan,
    judge: &'r Judge<'r>,
    classifier: Classifier<'r>,
    /// The patterns to steer around, each with the position of its finding.
    avoided: Vec<(usize, &'r Pattern)>,
    control_one_in: usize,
    /// Whether there is room to record a plain program, one with a known pattern, an invalid one.
    has_room: [bool; 3],
    patience: Patience,
}

pub struct Outcome {
    /// In order, but with gaps if the round ended early.
    pub tested: Vec<Tested>,
    pub trouble: Option<Unavailable>,
    /// The longest that a test had run when it was cut off.
    pub longest_abandoned: Duration,
}

impl<'r> Round<'r> {
    pub fn new(
        book: &'r Book,
        plan: &'r Plan,
        classifier: Classifier<'r>,
        patience: Patience,
    ) -> Self {
        let avoided = book.avoided();
        let has_room =
            [Class::Plain, Class::InPattern, Class::Invalid].map(|it| book.outcomes.has_room(it));
        let has_patterns = book.steers && book.known.iter().any(|it| !it.is_fixed());
        let is_recording = (has_room[0] || (has_room[1] && has_patterns))
            && book.summary.programs < RECORDING_PROGRAMS;
        let is_eager = is_recording || (!avoided.is_empty() && classifier.previous.is_some());
        let control_one_in = if is_eager { EAGER_CONTROL_ONE_IN } else { CONTROL_ONE_IN };
        Self {
            book,
            plan,
            judge: classifier.judge,
            classifier,
            avoided,
            control_one_in,
            has_room,
            patience,
        }
    }

    pub fn run(&self, positions: Vec<u64>, batching: &Batching, until: Option<Instant>) -> Outcome {
        let Self { plan, judge, .. } = self;
        let slot = |position| {
            let index = plan.shard.unwrap_or(Shard::WHOLE).index(position);
            let flags = plan.source.flags(index, &judge.description);
            Slot {
                position,
                index,
                trial: Trial { flags, patience: self.patience, ..judge.trial() },
            }
        };
        let mut slots: Vec<_> = positions.into_iter().map(slot).collect();
        if judge.batch > 1 {
            slots.sort_by(|a, b| a.trial.flags.cmp(&b.trial.flags));
        }
        let alike = slots.chunk_by(|a, b| a.trial.flags == b.trial.flags);
        let size = |Slot { trial, .. }: &Slot| {
            if judge.joins(trial) { batching.size(&trial.flags, judge.batch) } else { 1 }
        };
        let mut groups: Vec<_> = alike.flat_map(|alike| alike.chunks(size(&alike[0]))).collect();
        groups.sort_by_key(|group| group[0].position);
        let has_trouble = AtomicBool::new(false);
        let test = |group: &[Slot]| {
            if has_trouble.load(Ordering::Relaxed) || judge.is_late(until) {
                return Ok(Vec::new());
            }
            let (result, time) = judge.timed(|| self.test_group(group));
            has_trouble.fetch_or(result.is_err(), Ordering::Relaxed);
            result.map_err(|error| (error, time))
        };
        // A bridge takes the groups in order, so a round that ends early leaves few gaps.
        let results: Vec<_> = groups.into_iter().par_bridge().map(test).collect();
        let mut outcome =
            Outcome { tested: Vec::new(), trouble: None, longest_abandoned: Duration::ZERO };
        for result in results {
            match result {
                Ok(tested) => outcome.tested.extend(tested),
                Err((Unavailable::Interrupted, time)) => {
                    outcome.longest_abandoned = outcome.longest_abandoned.max(time);
                    outcome.trouble.get_or_insert(Unavailable::Interrupted);
                }
                Err((error, _)) => outcome.trouble = Some(error),
            }
        }
        outcome.tested.sort_by_key(|tested| tested.position);
        outcome
    }

    fn is_control(&self, slot: &Slot) -> bool {
        self.plan.source.dice(slot.index, Decision::Control).below(self.control_one_in) == 0
    }

    /// Whether the earlier build has another outcome for a program that fails now. `steered` are
    /// the patterns that it has. A known hang is not tried, since each would cost two time-outs.
    fn has_changed(
        &self,
        subject: &dyn Subject,
        trial: &Trial,
        steered: &[usize],
    ) -> Result<bool, Unavailable> {
        let Classifier { judge, previous, known } = self.classifier;
        let is_hang =
            |&at: &usize| known[self.avoided[at].0].finding.record.signature.kind == Kind::Hang;
        let Some(previous) = previous.filter(|_| !steered.iter().any(is_hang)) else {
            return Ok(false);
        };
        let Some(now) = judge.judge(subject, trial, Purpose::Search)?.failure() else {
            return Ok(false);
        };
        Ok(previous.judge(subject, trial, Purpose::Search)?.outcome() != Some(now.outcome()))
    }

    /// The slot's program as it is to be tested, unless it is left out.
    fn prepare(&self, slot: &Slot) -> Result<(Tested, Option<Box<dyn Subject>>), Unavailable> {
        let Self { plan, judge, book: Book { summary, .. }, .. } = self;
        let subject = plan.source.subject(slot.index, &judge.description);
        let nestings = Nestings::of(&subject.kernel().program);
        let mut tested =
            Tested { position: slot.position, index: slot.index, nestings, ..Tested::default() };
        tested.is_control = self.is_control(slot);
        let (findings, patterns): (Vec<_>, Vec<_>) = self.avoided.iter().copied().unzip();
        if tested.is_control || patterns.is_empty() {
            return Ok((tested, Some(subject)));
        }
        let (admits, flags) =
            (judge.admits_from(&*subject), judge.flags_on(&*subject, &slot.trial));
        let named = |position: usize| (findings[position], patterns[position].to_string());
        let steered = steer(&subject, &flags, &patterns, &|it| admits(&**it));
        // What steering takes out of a program can have a regression of its own.
        let taken_out = match &steered {
            Steered::Respelt { used, keeps_meaning: false, .. } => Some(&used[..]),
            Steered::LeftOut(position) => Some(std::slice::from_ref(position)),
            _ => None,
        };
        if let Some(used) = taken_out
            && self.has_changed(&*subject, &slot.trial, used)?
        {
            return Ok((Tested { is_control: true, ..tested }, Some(subject)));
        }
        Ok(match steered {
            Steered::Respelt { program: respelt, used, .. } => {
                tested.nestings = Nestings::of(&respelt.kernel().program);
                tested.steering = Steering::Respelt(
                    used.into_iter().map(named).collect(),
                    nestings.beyond(tested.nestings),
                );
                (tested, Some(respelt))
            }
            // Steering never leaves out more programs than it lets through.
            Steered::LeftOut(position) if summary.steered_around <= summary.programs => {
                (Tested { steering: Steering::LeftOut(named(position)), ..tested }, None)
            }
            Steered::LeftOut(_) | Steered::Untouched => (tested, Some(subject)),
        })
    }

    /// The members of a group have the same trial.
    fn test_group(&self, group: &[Slot]) -> Result<Vec<Tested>, Unavailable> {
        let (mut all, subjects): (Vec<_>, Vec<_>) =
            group.iter().map(|slot| self.prepare(slot)).collect::<Result<_, _>>()?;
        let (present, members): (Vec<_>, Vec<_>) = (all.iter_mut().zip(&subjects))
            .filter_map(|(tested, subject)| Some((subject.as_deref()?, tested)))
            .map(|(subject, tested)| ((subject, tested.is_control), tested))
            .unzip();
        let trial = &group[0].trial;
        let runs = self.judge.judge_together(&present, trial)?;
        for ((tested, (subject, _)), run) in members.into_iter().zip(present).zip(runs) {
            self.conclude(tested, subject, trial, run)?;
        }
        // One program of a group will do, as most flags change the code of any.
        let agreed = |it: &(&mut Tested, _)| it.0.not_compared.is_none() && it.0.failed.is_none();
        if let Some((tested, Some(subject))) = all.iter_mut().zip(&subjects).find(agreed) {
            tested.effects = self.judge.effects(&**subject, trial, &self.book.summary)?;
        }
        Ok(all)
    }

    fn conclude(
        &self,
        tested: &mut Tested,
        subject: &dyn Subject,
        trial: &Trial,
        run: Run,
    ) -> Result<(), Unavailable> {
        (tested.is_whole, tested.varies) = (run.is_whole, run.varies);
        let verdict = match run.verdict {
            Verdict::Excused(reason) => match self.classifier.without_excuse(subject, trial)? {
                Some(failure) => Verdict::Failed(Box::new(failure)),
                None => Verdict::NotCompared(reason),
            },
            other => other,
        };
        let used = |unused: &[String]| {
            let mut flags = self.judge.flags_on(subject, trial);
            flags.retain(|flag| !unused.contains(flag));
            flags.sort();
            flags.dedup();
            flags
        };
        let is_witness = self.book.steers && matches!(tested.steering, Steering::Untouched);
        let witness = || {
            is_witness.then(|| Witness {
                sites: subject.sites(),
                flags: self.judge.flags_on(subject, trial),
            })
        };
        match verdict {
            Verdict::Excused(reason) | Verdict::NotCompared(reason) => {
                tested.not_compared = Some(reason)
            }
            Verdict::Failed(failure) => {
                (tested.flags, tested.differs) = (used(&failure.unused_flags), true);
                let kind = failure.symptom.kind;
                let is_compared = failure.evidence.actual.is_some() || kind == Kind::WrongVerdict;
                tested.not_compared = (!is_compared).then(|| kind.to_string());
                tested.witness = run.caller.is_none().then(witness).flatten();
                tested.failed =
                    Some(Box::new((run.caller.unwrap_or_else(|| subject.boxed()), *failure)));
            }
            Verdict::Agreed { is_unchanged, unused_flags, code } => {
                (tested.is_unchanged, tested.time, tested.flags) =
                    (is_unchanged, run.time_alone, used(&unused_flags));
                if run.time_alone.is_some_and(|it| !self.patience.finds_slow(it))
                    && matches!(tested.steering, Steering::Untouched)
                {
                    let outcome = self.to_record(subject, trial, tested.index);
                    tested.outcomes.extend(outcome.map(|it| Recorded { code, ..it }));
                }
                self.prove(tested, subject, trial)?;
                self.try_invalid_twin(tested, subject)?;
                tested.witness = tested.failed.is_none().then(witness).flatten();
            }
        }
        Ok(())
    }

    fn to_record(&self, subject: &dyn Subject, trial: &Trial, index: u64) -> Option<Recorded> {
        let Self { book: Book { known, .. }, judge, plan, .. } = self;
        let mut patterns = known.iter().flat_map(|it| &it.finding.record.patterns).peekable();
        let is_in_pattern = self.has_room[1] && patterns.peek().is_some() && {
            let sites = subject.sites();
            patterns.any(|pattern| {
                pattern.respelling.is_some() && pattern.matches(&sites, &trial.flags)
            })
        };
        let recorded = || Recorded {
            is_in_pattern,
            ..trial.agreeing_case(subject, &judge.description, (plan.source.seed, index))
        };
        (is_in_pattern || self.has_room[0]).then(recorded)
    }

    fn prove(
        &self,
        tested: &mut Tested,
        subject: &dyn Subject,
        trial: &Trial,
    ) -> Result<(), Unavailable> {
        let judge = self.judge;
        match self.plan.is_exhaustive.then(|| judge.prove(subject.kernel())) {
            Some(Ok(is_proved)) => tested.is_proved = is_proved,
            Some(Err(parted)) => {
                let failure = judge.judge(&*parted, trial, Purpose::Search)?.failure();
                tested.failed =
                    failure.map(|failure| Box::new((parted as Box<dyn Subject>, failure)));
            }
            None => {}
        }
        Ok(())
    }

    fn try_invalid_twin(
        &self,
        tested: &mut Tested,
        subject: &dyn Subject,
    ) -> Result<(), Unavailable> {
        let Self { judge, plan, .. } = self;
        let (checks, mut dice) =
            (&judge.description.checks, plan.source.dice(tested.index, Decision::Flaw));
        // A specification has many more rules to break, and a refusal takes a prover no time.
        let one_in = if plan.source.is_specification(tested.index) { 1 } else { INVALID_ONE_IN };
        let is_due = tested.failed.is_none() && !checks.is_empty() && dice.below(one_in) == 0;
        let Some((flaw, twin)) =
            is_due.then(|| subject.broken(&judge.description, &mut dice)).flatten()
        else {
            return Ok(());
        };
        let trial = Trial { patience: self.patience, ..judge.trial() }
            .with_standing(Standing::Flawed(flaw));
        let verdict = judge.judge(&*twin, &trial, Purpose::Search)?;
        tested.had_invalid_twin = verdict.outcome().is_some();
        if verdict.agrees() && self.has_room[2] {
            let place = (plan.source.seed, tested.index);
            tested.outcomes.push(trial.agreeing_case(&*twin, &judge.description, place));
        }
        tested.failed = verdict.failure().map(|failure| Box::new((twin, failure)));
        Ok(())
    }
}
