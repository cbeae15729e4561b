//! Runs the experiments that learn what a bug needs.

use rustc_hash::FxHashMap;
use syncsmith_adapters::Unavailable;
use syncsmith_triage::{Facts, Kind, Lab, Labels, Learnt, Observation, Pattern, Relation, learn};

use super::Inquest;
use crate::batch::{Next, Share, Sieve};
use crate::classify::Failing;
use crate::judge::Expected;
use crate::pace::Pace;
use crate::trial::Patience;
use crate::{Failure, Purpose, Subject, Trial, Verdict};

/// An experiment that takes this many times the usual has hung.
const SLOW_TRY: u32 = 10;
const MAX_TOGETHER: usize = 64;

#[derive(Default)]
pub struct Lesson {
    pub patterns: Vec<Pattern>,
    /// Small programs that show the bug, for the next night to run again.
    pub examples: Vec<Failing>,
    /// The evidence of another shrunk program, for a reader.
    pub other_form: Option<String>,
}

impl Lesson {
    /// A pass that is slow on large programs has no small example, so a hang that could not be
    /// shrunk is known by the flags that it needs.
    pub(super) fn of_slow_pass(Failure { symptom, trial, .. }: &Failure) -> Self {
        let flags: Vec<_> = trial.flags.iter().map(|flag| vec![flag.clone()]).collect();
        let is_slow_pass = symptom.kind == Kind::Hang && !flags.is_empty();
        Self {
            patterns: Vec::from_iter(is_slow_pass.then(|| Pattern::of_flags(flags))),
            ..Self::default()
        }
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.patterns.extend(other.patterns);
        self.examples.extend(other.examples);
        self
    }
}

struct Bench<'b> {
    inquest: &'b Inquest<'b>,
    example: &'b dyn Subject,
    failure: &'b Failure,
    /// Whether one run can give many programs their own observations.
    joins: bool,
    admits: &'b dyn Fn(&dyn Subject) -> bool,
    /// Whether the example's wrong answer is the same on each run.
    is_stable: bool,
    pace: Pace,
    seen: FxHashMap<Key, Observation>,
    examples: Vec<Failing>,
    trouble: Option<Unavailable>,
}

impl Bench<'_> {
    fn run(&mut self, subject: &dyn Subject, flags: &[String]) -> Result<Observation, Unavailable> {
        let (judge, own) = (self.inquest.classifier.judge, &self.failure.trial);
        let patience = self.pace.time_limit(SLOW_TRY).map_or(own.patience, Patience::Usual);
        let trial = Trial { patience, ..own.with_flags(flags.to_vec()) };
        let (verdict, time) = judge.timed(|| judge.judge(subject, &trial, Purpose::Shrink));
        let verdict = verdict?;
        if verdict.agrees() && self.failure.symptom.kind == Kind::Hang {
            self.pace.add(time);
        }
        let observation = self.observation(&verdict);
        match (verdict.failure(), observation) {
            (Some(failure), Observation::Unclear) => self.inquest.meet(subject, failure),
            (failure, _) => self.examples.extend(failure.map(|it| (subject.boxed(), it))),
        }
        Ok(observation)
    }

    /// Runs them as one, beside the example. A batch that changes its answer is no evidence.
    fn run_together(&mut self, all: &[&dyn Subject], flags: &[String]) -> Result<(), Unavailable> {
        let (judge, trial) =
            (self.inquest.classifier.judge, &self.failure.trial.with_flags(flags.to_vec()));
        let expected = [self.example].into_iter().chain(all.iter().copied());
        let expected: Vec<_> = expected
            .filter_map(|it| judge.expect(it, Purpose::Shrink).ok().filter(Expected::is_joinable))
            .collect();
        let (entries, mut shares) =
            (Vec::from_iter(expected.iter().zip(0..).map(|(it, at)| (it, at, 1))), Vec::new());
        let visit = &mut |number: usize, share: Share| {
            let next = if matches!(share, Share::Unknown) { Next::Spoils } else { Next::GoOn };
            shares.push((expected[number].subject, share));
            Ok(next)
        };
        Sieve::new(judge, trial, Some(&self.failure.symptom), visit).sift(&entries)?;
        self.joins = shares.iter().any(|(subject, share)| {
            subject.kernel() == self.example.kernel()
                && matches!(share, Share::Wrong(it) if it.answers[0] == self.failure.answers[0])
        });
        for (subject, share) in shares {
            let observation = match share {
                _ if !self.joins || self.seen.contains_key(&key(subject, flags)) => continue,
                Share::Unknown => continue,
                Share::Agrees => Observation::Passes,
                Share::Wrong(failure) => self.observation(&Verdict::Failed(failure)),
            };
            self.seen.insert(key(subject, flags), observation);
        }
        Ok(())
    }

    fn observation(&self, verdict: &Verdict) -> Observation {
        match verdict {
            Verdict::Agreed { .. } => Observation::Passes,
            Verdict::Failed(failure)
                if failure.symptom.could_be_on_one_build(&self.failure.symptom) =>
            {
                Observation::Fails(self.is_stable.then_some(failure.answers[0]))
            }
            _ => Observation::Unclear,
        }
    }
}

type Key = (String, Vec<String>);

fn key(subject: &dyn Subject, flags: &[String]) -> Key {
    (format!("{:?}", (subject.kernel(), subject.source())), flags.to_vec())
}

impl Lab<Box<dyn Subject>> for Bench<'_> {
    fn observe(&mut self, subject: &Box<dyn Subject>, flags: &[String]) -> Observation {
        if self.is_closed() {
            self.trouble.get_or_insert(Unavailable::Interrupted);
        }
        let key = key(&**subject, flags);
        if let Some(seen) =
            self.seen.get(&key).copied().or(self.trouble.as_ref().map(|_| Observation::Unclear))
        {
            return seen;
        }
        let observation = self.run(&**subject, flags).unwrap_or_else(|error| {
            self.trouble = Some(error);
            Observation::Unclear
        });
        self.seen.insert(key, observation);
        observation
    }

    fn foresee(&mut self, subjects: &[&Box<dyn Subject>], flags: &[String]) {
        let fresh: Vec<_> = (subjects.iter())
            .filter(|it| self.joins && !self.has_seen(it, flags) && self.admits(it))
            .map(|it| &***it)
            .collect();
        for batch in fresh.chunks(MAX_TOGETHER).filter(|batch| batch.len() > 1) {
            if self.joins() && self.trouble.is_none() {
                self.trouble = self.run_together(batch, flags).err();
            }
        }
    }

    fn joins(&self) -> bool {
        self.joins && self.is_stable
    }

    fn is_silent(&self) -> bool {
        self.failure.symptom.message.is_empty()
    }

    fn needs_evidence(&self) -> bool {
        !self.failure.symptom.is_known_by_place()
    }

    fn has_seen(&self, subject: &Box<dyn Subject>, flags: &[String]) -> bool {
        self.seen.contains_key(&key(&**subject, flags))
    }

    fn is_closed(&self) -> bool {
        let judge = self.inquest.classifier.judge;
        self.trouble.is_some() || judge.is_late(judge.deadline())
    }

    /// An edit to an invalid program is likelier to take away its flaw than the bug.
    fn admits(&self, subject: &Box<dyn Subject>) -> bool {
        self.failure.symptom.flaw.is_none() && (self.admits)(&**subject)
    }

    fn mean_the_same(&self, first: &Box<dyn Subject>, second: &Box<dyn Subject>) -> bool {
        self.inquest.classifier.judge.meaning(&**first)
            == self.inquest.classifier.judge.meaning(&**second)
    }

    fn is_explained(&self, sites: &[Facts], tonight_too: bool) -> bool {
        let alike = self.inquest.classifier.known.iter().filter(|it| {
            (it.finding.record.is_inherited || tonight_too)
                && !it.is_fixed()
                && it.symptom.could_be_on_one_build(&self.failure.symptom)
        });
        let mut patterns = alike.flat_map(|known| &known.finding.record.patterns);
        patterns.any(|it| it.respelling.is_some() && it.matches(sites, &self.failure.trial.flags))
    }
}

impl Inquest<'_> {
    /// `example` is shrunk, has this failure, and was cut from `original`. It takes what time it
    /// needs, since a finding with no pattern is found again and again.
    pub fn learn(
        &self,
        example: &dyn Subject,
        failure: &Failure,
        original: Option<&dyn Subject>,
    ) -> Result<Lesson, Unavailable> {
        let admits = [Some(example), original]
            .map(|start| start.map(|it| self.classifier.judge.admits_from(it)));
        let mut bench = Bench {
            inquest: self,
            example,
            failure,
            joins: failure.symptom.kind == Kind::Mismatch
                && self.classifier.judge.joins(&failure.trial),
            admits: &|subject| admits.iter().flatten().any(|admits| admits(subject)),
            is_stable: true,
            pace: Pace::default(),
            seen: FxHashMap::default(),
            examples: Vec::new(),
            trouble: None,
        };
        let (example, flags) = (example.boxed(), &failure.trial.flags);
        // Only a wrong value is likely to vary from run to run.
        if failure.symptom.kind != Kind::Mismatch {
            bench.seen.insert(key(&*example, flags), Observation::Fails(Some(failure.answers[0])));
            bench.examples.push((example.clone(), failure.clone()));
        }
        if bench.observe(&example, flags) != Observation::Fails(Some(failure.answers[0])) {
            (bench.is_stable, bench.seen) = (false, FxHashMap::default());
        }
        let original = original.map(Subject::boxed);
        let Learnt { mut pattern, is_fragile } = learn(
            &example,
            original.as_ref(),
            flags,
            &self.classifier.judge.description.flags,
            &mut bench,
        );
        if failure.symptom.flaw.is_some() {
            // The operators are those that planted the flaw, or that carry it to an output.
            pattern.needs[Relation::Holds] = Labels::NONE;
        }
        // With no message, shared constructs would be all the evidence.
        let outline = Pattern::of_outline(&example.sites(), pattern.flags.clone())
            .filter(|_| is_fragile && failure.symptom.is_known_by_words());
        let patterns = [pattern].into_iter().chain(outline).collect();
        match bench.is_closed() {
            true => Err(bench.trouble.unwrap_or(Unavailable::Interrupted)),
            false => Ok(Lesson { patterns, examples: bench.examples, other_form: None }),
        }
    }

    /// The flags with which a program works, if it fails with a message and with no flag.
    pub(super) fn curing_flags(&self, subject: &dyn Subject, failure: &Failure) -> Vec<String> {
        // An engine that leaves a claim open would pass for a cure.
        let is_verdict = failure.symptom.kind == Kind::WrongVerdict && subject.is_specification();
        let is_plain =
            failure.trial.flags.is_empty() && failure.symptom.flaw.is_none() && !is_verdict;
        // They are a hint, so a target that has gone is left for the next run to report.
        let run = |flags: Vec<String>| {
            self.classifier
                .judge
                .judge(subject, &failure.trial.with_flags(flags).whole(), Purpose::Shrink)
                .ok()
        };
        let (groups, mut cures) = (&self.classifier.judge.description.flags, Vec::new());
        let rounds = groups.iter().map(Vec::len).max().unwrap_or(0);
        // A flag of each group at once: if the failure stays, none of them is a cure.
        for round in (0..rounds).filter(|_| is_plain && !failure.symptom.message.is_empty()) {
            let flags: Vec<_> = groups.iter().filter_map(|it| it.get(round).cloned()).collect();
            let stays = || {
                let again = run(flags.clone()).and_then(Verdict::failure);
                again.is_some_and(|it| it.symptom.kind == failure.symptom.kind)
            };
            let is_cure = |flag: &&String| run(vec![(*flag).clone()]).is_some_and(|it| it.agrees());
            if flags.len() == 1 || !stays() {
                cures.extend(flags.iter().filter(is_cure).cloned());
            }
        }
        groups.iter().flatten().filter(|flag| cures.contains(flag)).cloned().collect()
    }
}
