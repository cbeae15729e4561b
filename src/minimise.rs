//! From a failing case to the smallest that fails in the same way, with the fewest flags.

use std::sync::Arc;
use std::time::Instant;

use syncsmith_adapters::{Unavailable, interrupt};
use syncsmith_gen::is_keyword_name;
use syncsmith_lang::ast::{Expr, ExprKind};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Case};
use syncsmith_reports::Kind;

use crate::judge::{Failure, Judge, Purpose, Trial, Verdict};
use crate::pace::Pace;
use crate::sl::translated;
use crate::traits::has_keyword_name;

/// While a hang is shrunk, a try that takes this many times the usual has hung.
const SLOW_TRY: u32 = 10;

pub struct Minimal {
    pub case: Case,
    pub failure: Failure,
    /// The flags with which the program works.
    pub cures: Vec<String>,
    pub is_flaky: bool,
    /// False if time ran out first, or if a smaller program is only slow.
    pub is_finished: bool,
}

impl Minimal {
    fn new(case: Case, failure: Failure, is_finished: bool) -> Self {
        Self { case, failure, cures: Vec::new(), is_flaky: false, is_finished }
    }
}

pub fn is_late(deadline: Option<Instant>) -> bool {
    interrupt::requested() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

fn divides_by_zero(case: &Case) -> bool {
    let mut is_found = false;
    case.program.walk(&mut |term| {
        if let Term::Expr(Expr { kind: ExprKind::Binary(BinaryOp::FloatDiv, _, divisor), .. }) =
            term
        {
            is_found |= *divisor.unsampled() == Expr::float(0.0);
        }
    });
    is_found
}

impl Judge<'_> {
    fn again(
        &self,
        case: &Case,
        like: &Failure,
        trial: &Trial,
        purpose: Purpose,
    ) -> Result<Option<Failure>, Unavailable> {
        Ok(self.judge(case, trial, purpose)?.failure().filter(|failure| failure.is_like(like)))
    }

    /// Confirms the failure, shrinks the case, and runs it once more for the evidence.
    ///
    /// None if it repeats in a search but not for a report: then a quick tool of ours is at fault,
    /// or the target was only slow.
    pub fn minimise(
        &self,
        case: &Case,
        mut first: Failure,
        deadline: Option<Instant>,
    ) -> Result<Option<Minimal>, Unavailable> {
        let whole = Trial { is_front_end_only: first.trial.flaw.is_some(), ..first.trial.clone() };
        // A hang has had a second run, and its longest is kept for the shrunk program.
        let confirmed = match first.kind {
            Kind::Hang => Some(first.clone()),
            _ => self.again(case, &first, &whole, Purpose::Report)?,
        };
        let Some(mut confirmed) = confirmed else {
            if self.again(case, &first, &whole, Purpose::Search)?.is_some() {
                return Ok(None);
            }
            self.complete(&mut first.evidence, case, &first.trial);
            return Ok(Some(Minimal { is_flaky: true, ..Minimal::new(case.clone(), first, true) }));
        };
        match self.reduce(case, &mut confirmed, Purpose::Shrink, deadline) {
            Ok(Some(mut minimal)) => {
                // They are a hint, so a target that has gone is left for the next run to report.
                minimal.cures = self.cures(&minimal).unwrap_or_default();
                return self.plainest(minimal, deadline).map(Some);
            }
            Ok(None) | Err(Unavailable::Interrupted) => {}
            Err(error) => return Err(error),
        }
        let was_cut_short = confirmed.trial.time_limit.is_some();
        if was_cut_short && self.again(case, &first, &whole, Purpose::Report)?.is_none() {
            return Ok(None);
        }
        self.complete(&mut confirmed.evidence, case, &confirmed.trial);
        Ok(Some(Minimal::new(case.clone(), confirmed, false)))
    }

    fn reduce(
        &self,
        case: &Case,
        first: &mut Failure,
        purpose: Purpose,
        deadline: Option<Instant>,
    ) -> Result<Option<Minimal>, Unavailable> {
        if is_late(deadline) {
            return Ok(None);
        }
        // A second compiler words a clash of names differently for each place that it stands in.
        let needs_name = first.kind == Kind::InvalidCode && has_keyword_name(&case.program) && {
            let mut plain = case.clone();
            plain.respell(&|name, _| {
                if is_keyword_name(name) { format!("{name}1") } else { name.to_owned() }
            });
            self.judge(&plain, &first.trial, purpose)?
                .failure()
                .is_none_or(|other| other.kind != first.kind)
        };
        // The oracle has infinities, but a language of reals does not.
        let may_not_divide = !divides_by_zero(case);
        let (mut trouble, mut pace) = (None, Pace::default());
        let mut fails = |case: &Case, trial: &Trial| {
            if trouble.is_some()
                || is_late(deadline)
                || (needs_name && !has_keyword_name(&case.program))
                || (may_not_divide && divides_by_zero(case))
            {
                return false;
            }
            let time_limit = pace.time_limit(SLOW_TRY).or(trial.time_limit);
            let began = Instant::now();
            let verdict = self.judge(case, &Trial { time_limit, ..trial.clone() }, purpose);
            if first.kind == Kind::Hang && matches!(verdict, Ok(Verdict::Agreed { .. })) {
                pace.add(began.elapsed());
            }
            let failure =
                verdict.map_err(|error| trouble = Some(error)).ok().and_then(Verdict::failure);
            failure.is_some_and(|failure| {
                failure.is_like(first) || (needs_name && failure.kind == first.kind)
            })
        };
        let trial = self.fewest_flags(first.trial.clone(), &mut |trial| fails(case, trial));
        if let Some(program) = &trial.sl {
            let with = |program: &syncsmith_sl::Program| Trial {
                sl: Some(Arc::new(program.clone())),
                ..trial.clone()
            };
            let holds = &mut |program: &_, inputs: &_| {
                translated(program, inputs).is_some_and(|case| fails(&case, &with(program)))
            };
            let (program, inputs) =
                syncsmith_sl::shrink(((**program).clone(), case.inputs.clone()), holds);
            let case = translated(&program, &inputs).unwrap_or(case.clone());
            let trial = self.fewest_flags(with(&program), &mut |trial| fails(&case, trial));
            trouble.map_or(Ok(()), Err)?;
            let failure = self
                .judge(&case, &Trial { is_front_end_only: false, ..trial }, Purpose::Report)?
                .failure();
            return Ok(failure.map(|failure| Minimal::new(case, failure, !is_late(deadline))));
        }
        // A construct that is there only for the flag which it brings can then go.
        let trial =
            self.with_implied_flags(case, &trial).filter(|own| fails(case, own)).unwrap_or(trial);
        let mut steps = vec![case.clone()];
        let shrunk = syncsmith_shrink::shrink(case.clone(), &|| is_late(deadline), |candidate| {
            fails(candidate, &trial).then(|| steps.push(candidate.clone())).is_some()
        });
        let trial = self.fewest_flags(trial, &mut |trial| fails(&shrunk.case, trial));
        trouble.map_or(Ok(()), Err)?;
        // An earlier stage may fail on the small program too, and then the blame is its own.
        let trial =
            Trial { stages: 0..trial.stages.end, is_front_end_only: trial.flaw.is_some(), ..trial };
        match self.judge(&shrunk.case, &trial, Purpose::Report)?.failure() {
            Some(failure) => Ok(Some(Minimal::new(shrunk.case, failure, shrunk.is_minimal))),
            None if first.kind == Kind::Hang => {
                if shrunk.case.program != case.program {
                    first.evidence.add_slow_part(&shrunk.case.program.to_string());
                }
                // A hang that is known needs no second example of this size.
                let steps = if trial.is_hang_known { &[] } else { &steps[1..] };
                self.last_hang(steps, first, &trial)
            }
            None if purpose == Purpose::Report => Ok(None),
            // On the way, something that only the quick tools show took the place of the bug.
            None => {
                let is_real = |step: &Case| {
                    self.again(step, first, &first.trial, Purpose::Report)
                        .is_ok_and(|again| again.is_some())
                };
                self.reduce(
                    &steps[steps[1..].partition_point(is_real)],
                    first,
                    Purpose::Report,
                    deadline,
                )
            }
        }
    }

    /// Walks back from a program that is only slow, in ever longer strides, since each try costs more.
    fn last_hang(
        &self,
        steps: &[Case],
        first: &Failure,
        trial: &Trial,
    ) -> Result<Option<Minimal>, Unavailable> {
        let distances = std::iter::successors(Some(2), |distance| Some(distance + distance / 2));
        for case in distances.map_while(|distance| steps.get(steps.len().checked_sub(distance)?)) {
            if let Some(mut failure) = self.again(case, first, trial, Purpose::Report)? {
                failure.evidence.symptoms = first.evidence.symptoms.clone();
                return Ok(Some(Minimal::new(case.clone(), failure, false)));
            }
        }
        Ok(None)
    }

    /// None if the program implies no flag that the trial lacks.
    fn with_implied_flags(&self, case: &Case, trial: &Trial) -> Option<Trial> {
        let implied = self.target.implied_flags(&case.program);
        let choice = |group: &Vec<String>| {
            let among = |flags: &[String]| group.iter().find(|flag| flags.contains(flag)).cloned();
            among(&trial.flags).or_else(|| among(&implied))
        };
        let flags: Vec<_> = self.description.flags.iter().filter_map(choice).collect();
        (flags.len() > trial.flags.len()).then(|| Trial { flags, ..trial.clone() })
    }

    /// Drops each flag, or else trades it for the first of its group that will do.
    fn fewest_flags(&self, mut trial: Trial, fails: &mut dyn FnMut(&Trial) -> bool) -> Trial {
        for group in &self.description.flags {
            let Some(position) = trial.flags.iter().position(|flag| group.contains(flag)) else {
                continue;
            };
            let earlier = group.iter().take_while(|flag| **flag != trial.flags[position]).map(Some);
            let with = |flag: Option<&String>| {
                let mut other = trial.clone();
                other.flags.splice(position..=position, flag.cloned());
                other
            };
            let plainer = [None].into_iter().chain(earlier).map(with).find(|other| fails(other));
            trial = plainer.unwrap_or(trial);
        }
        trial
    }
}
