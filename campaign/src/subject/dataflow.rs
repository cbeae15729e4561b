//! A dataflow program, which is its own kernel.

use std::collections::BTreeSet;

use syncsmith_adapters::{Description, Job};
use syncsmith_engine::Engine;
use syncsmith_gen::Config;
use syncsmith_lang::ast::{Expr, ExprKind};
use syncsmith_lang::check::{Typed, check};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{BinaryOp, Case, Trace, data};
use syncsmith_oracle::{Run, Settings};
use syncsmith_passes::Pass;
use syncsmith_reports::Source;
use syncsmith_triage::{Facts, Respelling, Specimen, Symptom, Variant, format_1};

use super::Subject;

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

/// Whether nil can reach a division that may be by zero. The oracle then gives nil, and compiled
/// code may stop.
fn divides_nil(case: &Case) -> bool {
    let is_doubtful = |term: Term<'_>| match term {
        Term::Expr(Expr {
            kind: ExprKind::Binary(BinaryOp::Div | BinaryOp::Mod, _, by), ..
        }) => !by.unsampled().is_literal() || *by.unsampled() == Expr::int(0),
        _ => false,
    };
    let mut has_one = false;
    for node in case.program.nodes().filter(|it| !data::is_library(it.name)) {
        node.walk(&mut |term| has_one |= is_doubtful(term));
    }
    if !has_one {
        return false;
    }
    // The check of initialisation lets no nil into a delay.
    let mut program = case.program.clone();
    for node in program.nodes_mut().filter(|it| !data::is_library(it.name)) {
        node.stateful = true;
        node.rewrite(&mut |term| {
            if is_doubtful(term.as_term())
                && let TermMut::Expr(Expr { kind: ExprKind::Binary(_, left, right), .. }) = term
            {
                for operand in [left, right] {
                    **operand = Expr::fby(Expr::int(1), operand.take());
                }
            }
        });
    }
    Typed::without_clocks(&program).is_ok_and(|it| it.check_initialisation().is_err())
}

/// A first state may give a variable its last value, which the check cannot see once the automaton
/// is lowered. Each `pre` then gets a first value, which is never read.
fn initialised(lowered: Case) -> Option<Case> {
    if check(&lowered.program).is_ok() {
        return Some(lowered);
    }
    let terms = Vec::from_iter(0..Specimen::sites(&lowered).len() - 1);
    Specimen::respelt(&lowered, Respelling::PreAsFby, &terms)
        .filter(|it| check(&it.program).is_ok())
}

fn boxed(case: Case) -> Box<dyn Subject> {
    Box::new(case)
}

impl Subject for Case {
    fn kernel(&self) -> &Case {
        self
    }

    fn source(&self) -> Option<Source> {
        None
    }

    fn with_inputs(&self, inputs: Vec<Trace>) -> Box<dyn Subject> {
        boxed(Self { program: self.program.clone(), node: self.node, inputs })
    }

    fn expected(&self, engine: Engine, settings: Settings) -> Result<Vec<Trace>, String> {
        let reported = |kind| format!("the oracle reports: {kind}");
        let runs = engine.run(&self.program, self.node, &self.inputs, settings);
        let runs = runs.map_err(|error| reported(error.kind))?;
        if runs.iter().all(|run| run.defined_instants() == 0) {
            let error = runs.iter().find_map(|run| run.error.as_ref());
            return Err(
                error.map_or("no instant is defined".to_owned(), |it| reported(it.diagnostic.kind))
            );
        }
        let defined = |mut run: Run| {
            run.outputs.rows.truncate(run.defined_instants());
            run.outputs
        };
        Ok(runs.into_iter().map(defined).collect())
    }

    fn is_read_by(&self, target: &Description) -> bool {
        target.reads_structures || !data::has_data(&self.program)
    }

    fn given_to(&self, target: &Description) -> Box<dyn Subject> {
        boxed(if self.is_read_by(target) { self.clone() } else { data::expanded(self) })
    }

    fn complete<'s>(&'s self, _: &mut Job<'s>) {}

    fn departures(&self, profile: &Config, _: &Description) -> BTreeSet<&'static str> {
        let mut departures = syncsmith_gen::departures(&self.program, profile);
        // The oracle has infinities, but a language of reals does not.
        departures.extend(divides_by_zero(self).then_some("division-by-zero"));
        departures.extend(divides_nil(self).then_some("division-of-nil"));
        departures
    }

    fn shrink(
        &self,
        stop: &dyn Fn() -> bool,
        holds: &mut dyn FnMut(&dyn Subject) -> bool,
    ) -> Box<dyn Subject> {
        boxed(syncsmith_shrink::shrink(self.clone(), stop, |case| holds(case)).case)
    }

    fn lowered(&self) -> Vec<Box<dyn Subject>> {
        let chains: [&[Pass]; 2] = [&[Pass::Automata, Pass::RemoveLast], &[Pass::RemoveLast]];
        let apply = |chain: &[Pass]| {
            chain.iter().try_fold(self.program.clone(), |it, pass| pass.apply(&it, None).ok())
        };
        let mut programs: Vec<_> = chains.into_iter().filter_map(apply).collect();
        // A pass does not know the library from the program.
        programs.iter_mut().filter(|it| data::has_data(it)).for_each(data::close);
        programs.dedup();
        let own = check(&self.program).ok();
        programs.retain(|it| own.as_ref().is_some_and(|own| own.program() != it));
        let cases = programs.into_iter().map(|program| Self { program, ..self.clone() });
        cases.filter_map(initialised).map(boxed).collect()
    }

    fn sites(&self) -> Vec<Facts> {
        Specimen::sites(self)
    }

    fn respelt(&self, respelling: Respelling, sites: &[usize]) -> Option<Box<dyn Subject>> {
        Specimen::respelt(self, respelling, sites).map(boxed)
    }

    fn with_input_at(&self, site: usize) -> Option<Box<dyn Subject>> {
        Specimen::with_input_at(self, site).map(boxed)
    }

    fn with_more_inputs(&self) -> Box<dyn Subject> {
        boxed(Specimen::with_more_inputs(self))
    }

    fn variants(&self) -> Vec<Variant<Box<dyn Subject>>> {
        let variants = Specimen::variants(self).into_iter();
        variants
            .map(|Variant { program, weight }| Variant { program: boxed(program), weight })
            .collect()
    }

    fn format_1_id(&self, symptom: &Symptom, said: &str, flags: &[String]) -> String {
        format_1::id(symptom, said, flags, &self.program, None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_division_on_which_compiled_code_may_stop_is_outside_every_profile() {
        let departs = |body: &str| {
            let text = format!("let half(a, b) = a / b\nlet node top(i) returns (o) o = {body}");
            let program = syncsmith_lang::zls::parse(&text).unwrap();
            let case = Case { program, node: "top".into(), inputs: Vec::new() };
            case.departures(&Config::default(), &Description::new("", ""))
                .contains("division-of-nil")
        };
        for body in ["0 -> pre i / 0", "0 -> 1 mod pre i", "0 -> pre i / i", "0 -> half(1, pre i)"]
        {
            assert!(departs(body), "{body}");
        }
        for body in ["0 -> pre i / 2", "i / (1 -> pre i)", "0 -> pre (1 / i)", "half(i, i)"] {
            assert!(!departs(body), "{body}");
        }
    }
}
