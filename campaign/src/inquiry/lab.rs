//! Runs the experiments that learn what a bug needs.

use std::time::Instant;

use rustc_hash::FxHashMap;
use syncsmith_adapters::Unavailable;
use syncsmith_triage::{Facts, Kind, Lab, Labels, Learnt, Observation, Pattern, Relation, learn};

use super::{Failing, Inquiry};
use crate::minimise::is_late;
use crate::pace::Pace;
use crate::trial::Patience;
use crate::{Failure, Purpose, Subject, Trial, Verdict};

/// An experiment that takes this many times the usual has hung.
const SLOW_TRY: u32 = 10;

#[derive(Default)]
pub struct Lesson {
    /// None if time ran out first.
    pub patterns: Vec<Pattern>,
    /// Small programs that show the bug, for the next night to run again.
    pub examples: Vec<Failing>,
}

impl Lesson {
    /// A pass that is slow on large programs has no small example, so a hang that could not be
    /// shrunk is known by the flags that it needs.
    pub(super) fn of_slow_pass(Failure { symptom, trial, .. }: &Failure) -> Self {
        let flags: Vec<_> = trial.flags.iter().map(|flag| vec![flag.clone()]).collect();
        let is_slow_pass = symptom.kind == Kind::Hang && !flags.is_empty();
        Self {
            patterns: Vec::from_iter(is_slow_pass.then(|| Pattern::of_flags(flags))),
            examples: Vec::new(),
        }
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.patterns.extend(other.patterns);
        self.examples.extend(other.examples);
        self
    }
}

struct Bench<'b> {
    inquiry: Inquiry<'b>,
    failure: &'b Failure,
    admits: &'b dyn Fn(&dyn Subject) -> bool,
    /// Whether the example's wrong answer is the same on each run.
    is_stable: bool,
    pace: Pace,
    seen: FxHashMap<(String, Vec<String>), Observation>,
    examples: Vec<Failing>,
    trouble: Option<Unavailable>,
}

impl Bench<'_> {
    fn run(&mut self, subject: &dyn Subject, flags: &[String]) -> Result<Observation, Unavailable> {
        let (own, began) = (&self.failure.trial, Instant::now());
        let patience = self.pace.time_limit(SLOW_TRY).map_or(own.patience, Patience::Usual);
        let trial = Trial { patience, ..own.with_flags(flags.to_vec()) };
        Ok(match self.inquiry.judge.judge(subject, &trial, Purpose::Shrink)? {
            Verdict::Agreed { .. } => {
                if self.failure.symptom.kind == Kind::Hang {
                    self.pace.add(began.elapsed());
                }
                Observation::Passes
            }
            Verdict::Failed(failure)
                if failure.symptom.could_be_on_one_build(&self.failure.symptom) =>
            {
                let answer = self.is_stable.then_some(failure.answers[0]);
                self.examples.push((subject.boxed(), *failure));
                Observation::Fails(answer)
            }
            _ => Observation::Unclear,
        })
    }
}

impl Lab<Box<dyn Subject>> for Bench<'_> {
    fn observe(&mut self, subject: &Box<dyn Subject>, flags: &[String]) -> Observation {
        if self.trouble.is_none() && is_late(self.inquiry.judge.deadline) {
            self.trouble = Some(Unavailable::Interrupted);
        }
        let key = (format!("{:?}", subject.kernel()), flags.to_vec());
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

    /// An edit to an invalid program is likelier to take away its flaw than the bug.
    fn admits(&self, subject: &Box<dyn Subject>) -> bool {
        self.failure.symptom.flaw.is_none() && (self.admits)(&**subject)
    }

    fn mean_the_same(&self, first: &Box<dyn Subject>, second: &Box<dyn Subject>) -> bool {
        self.inquiry.judge.meaning(&**first) == self.inquiry.judge.meaning(&**second)
    }

    fn is_explained(&self, sites: &[Facts]) -> bool {
        let alike = self.inquiry.known.iter().filter(|it| {
            it.is_inherited
                && !it.is_fixed()
                && it.symptom.could_be_on_one_build(&self.failure.symptom)
        });
        let mut patterns = alike.flat_map(|known| &known.finding.record.patterns);
        patterns.any(|it| it.respelling.is_some() && it.matches(sites, &self.failure.trial.flags))
    }
}

impl Inquiry<'_> {
    /// `example` is shrunk, has this failure, and was cut from `original`. It takes what time it
    /// needs, since a finding with no pattern is found again and again.
    pub fn learn(
        &self,
        example: &dyn Subject,
        failure: &Failure,
        original: Option<&dyn Subject>,
    ) -> Result<Lesson, Unavailable> {
        let admits =
            [Some(example), original].map(|start| start.map(|it| self.judge.admits_from(it)));
        let mut bench = Bench {
            inquiry: *self,
            failure,
            admits: &|subject| admits.iter().flatten().any(|admits| admits(subject)),
            is_stable: true,
            pace: Pace::default(),
            seen: FxHashMap::default(),
            examples: Vec::new(),
            trouble: None,
        };
        let (example, flags) = (example.boxed(), &failure.trial.flags);
        if bench.observe(&example, flags) != Observation::Fails(Some(failure.answers[0])) {
            (bench.is_stable, bench.seen) = (false, FxHashMap::default());
        }
        let original = original.map(Subject::boxed);
        let Learnt { mut pattern, is_fragile } =
            learn(&example, original.as_ref(), flags, &self.judge.description.flags, &mut bench);
        if failure.symptom.flaw.is_some() {
            // The operators are those that planted the flaw, or that carry it to an output.
            pattern.needs[Relation::Holds] = Labels::NONE;
        }
        // With no message, shared constructs would be all the evidence.
        let outline = Pattern::of_outline(&example.sites(), pattern.flags.clone())
            .filter(|_| is_fragile && failure.symptom.is_known_by_words());
        let patterns = [pattern].into_iter().chain(outline).collect();
        match bench.trouble {
            None => Ok(Lesson { patterns, examples: bench.examples }),
            Some(Unavailable::Interrupted) => Ok(Lesson::default()),
            Some(error) => Err(error),
        }
    }

    /// The flags with which a program works, if it fails with a message and with no flag.
    pub(super) fn curing_flags(&self, subject: &dyn Subject, failure: &Failure) -> Vec<String> {
        let is_plain = failure.trial.flags.is_empty() && failure.symptom.flaw.is_none();
        let cures = |flag: &&String| {
            let trial = failure.trial.with_flags(vec![(*flag).clone()]).whole();
            // They are a hint, so a target that has gone is left for the next run to report.
            self.judge.judge(subject, &trial, Purpose::Shrink).is_ok_and(|verdict| verdict.agrees())
        };
        let all = self.judge.description.flags.iter().flatten();
        all.filter(|_| is_plain && !failure.symptom.message.is_empty())
            .filter(cures)
            .cloned()
            .collect()
    }
}
