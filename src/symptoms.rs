//! One bug can fail in many ways. These experiments tell which failures belong together.

use std::time::Instant;

use syncsmith_adapters::Unavailable;
use syncsmith_lang::ast::*;
use syncsmith_lang::check::check;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Case, Name, zls};
use syncsmith_reports::{Finding, Kind};

use crate::judge::{Failure, Judge, Purpose, Trial, Verdict};
use crate::minimise::{Minimal, is_late};
use crate::traits::Traits;

/// Whether two messages are of one bug, since the shrunk program of the second needs all that the first does.
pub fn is_symptom(cause: &Finding, other: &Finding) -> bool {
    let is_comparable = |Finding { record, shrunk, .. }: &Finding| {
        record.fully_shrunk
            && shrunk.sl.is_none()
            && !record.signature.message.is_empty()
            && record.signature.kind != Kind::AcceptsInvalid
    };
    let traits =
        |finding: &Finding| Traits::of(&zls::parse(&finding.shrunk.program).unwrap_or_default());
    let (own, theirs) = (&cause.record.signature, &other.record.signature);
    is_comparable(cause)
        && is_comparable(other)
        && (&own.stage, &own.flags) == (&theirs.stage, &theirs.flags)
        && !own.looks_like(theirs)
        && traits(cause).is_essence_of(&traits(other))
}

/// The smaller cases whose node does no more than compute one of its expressions.
fn lone_expressions(case: &Case) -> Vec<Case> {
    let Some(node) = case.program.node(case.node) else { return Vec::new() };
    let [value, output] = ["value", "output"].map(Name::new);
    let alone = |expr: &Expr| {
        let local =
            Equation::local(vec![VarDecl::new(value)], Equation::define(value, expr.clone()));
        let equation = Equation::all([local, Equation::define(output, Expr::int(0))]);
        let mut part = case.clone();
        for own in part.program.nodes_mut().filter(|own| own.name == node.name) {
            own.body = Body::Returns(Block {
                variables: vec![VarDecl::new(output)],
                equation: equation.clone(),
            });
        }
        part
    };
    let mut parts = Vec::new();
    node.walk(&mut |term| {
        // All of a definition's value is no smaller a part, and would lead back here.
        if !matches!(term, Term::Equation(Equation { kind: EquationKind::Define(..), .. })) {
            term.children(&mut |child| {
                if let Term::Expr(expr) = child {
                    parts.push(alone(expr));
                }
            });
        }
    });
    parts.retain(|part| check(&part.program).is_ok());
    parts
}

impl Judge<'_> {
    /// The failure itself, or else the plainer one within it, which then keeps it as a symptom.
    pub fn plainest(
        &self,
        own: Minimal,
        deadline: Option<Instant>,
    ) -> Result<Minimal, Unavailable> {
        let Failure { kind, trial, evidence, .. } = &own.failure;
        if trial.flaw.is_some() || trial.sl.is_some() || !own.is_finished {
            return Ok(own);
        }
        let plainer = self.failure_within(&own, deadline).and_then(|found| match found {
            Some((case, failure)) => self.minimise(&case, failure, deadline),
            None => Ok(None),
        });
        // A wrong output under a flag is the doing of that flag, whatever happens without it.
        let is_cause = |other: &Minimal| {
            other.is_finished
                && !other.is_flaky
                && (*kind != Kind::Mismatch || other.failure.trial.flags == trial.flags)
        };
        match plainer {
            Ok(Some(mut other)) if is_cause(&other) => {
                other.failure.evidence.add_symptom(&self.signature_of(&own), evidence);
                Ok(other)
            }
            Ok(_) | Err(Unavailable::Interrupted) => Ok(own),
            Err(error) => Err(error),
        }
    }

    /// The flags with which a program works, if it fails with a message and with no flag.
    pub fn cures(
        &self,
        Minimal { case, failure, .. }: &Minimal,
    ) -> Result<Vec<String>, Unavailable> {
        let mut cures = Vec::new();
        if failure.message.is_empty()
            || !failure.trial.flags.is_empty()
            || failure.trial.flaw.is_some()
        {
            return Ok(cures);
        }
        for flag in self.description.flags.iter().flatten() {
            let trial = Trial {
                flags: vec![flag.clone()],
                is_front_end_only: false,
                ..failure.trial.clone()
            };
            if let Verdict::Agreed { .. } = self.judge(case, &trial, Purpose::Shrink)? {
                cures.push(flag.clone());
            }
        }
        Ok(cures)
    }

    /// Another failure: of the same program with a flag less, or of a part of the program.
    fn failure_within(
        &self,
        Minimal { case, failure: own, .. }: &Minimal,
        deadline: Option<Instant>,
    ) -> Result<Option<(Case, Failure)>, Unavailable> {
        let whole = Trial { is_front_end_only: false, ..own.trial.clone() };
        let other = |case: &Case, trial: &Trial| {
            let failure = self.judge(case, trial, Purpose::Shrink)?.failure();
            let is_other = |failure: &Failure| failure.kind != Kind::Hang && !failure.is_like(own);
            Ok(failure.filter(is_other).map(|failure| (case.clone(), failure)))
        };
        for position in 0..whole.flags.len() {
            let mut trial = whole.clone();
            trial.flags.remove(position);
            if let Some(found) = other(case, &trial)? {
                return Ok(Some(found));
            }
        }
        let (traits, mut found) = (Traits::of(&case.program), Ok(None));
        for part in lone_expressions(case) {
            if Traits::of(&part.program).is_essence_of(&traits)
                && let Some(found) = other(&part, &whole)?
            {
                return Ok(Some(found));
            }
        }
        syncsmith_shrink::shrink(case.clone(), &|| is_late(deadline), |part| {
            // A reduction that brings in something new may set off an unrelated bug.
            if matches!(found, Ok(None))
                && part.program != case.program
                && Traits::of(&part.program).is_part_of(&traits)
            {
                found = other(part, &whole);
            }
            false
        });
        found
    }
}
