//! What identifies a bug: a normalised message, or the shape of its shrunk program.

use std::collections::BTreeSet;

use syncsmith_lang::ast::*;
use syncsmith_lang::walk::Term;
use syncsmith_reports::{Kind, Signature};

use syncsmith_sl::Statement;

use crate::judge::{Failure, Judge};
use crate::minimise::Minimal;
use crate::traits::{has_keyword_name, is_extreme, needs_first_instant};

/// A second compiler has many words for this one bug.
pub const UNESCAPED_NAME: &str = "a name clashes with the generated code";

const FIRST_INSTANT: &str = "first-instant";
const EXTREME_LITERAL: &str = "extreme-literal";

impl Judge<'_> {
    /// Unless the program is shrunk, its shape is all that it has.
    pub fn signature(&self, failure: &Failure, program: &Program, is_shrunk: bool) -> Signature {
        let may_be_name = !matches!(failure.kind, Kind::Hang | Kind::AcceptsInvalid)
            && (is_shrunk || failure.kind == Kind::InvalidCode);
        Signature {
            kind: failure.kind,
            stage: self.description.stages[failure.stage()].clone(),
            flags: failure.trial.flags.clone(),
            cures: Vec::new(),
            message: if may_be_name && has_keyword_name(program) {
                UNESCAPED_NAME
            } else {
                &failure.message
            }
            .to_owned(),
            shape: failure.trial.sl.as_ref().map_or_else(
                || shape(program, is_shrunk),
                |program| {
                    let keywords = program.statements().map(Statement::keyword);
                    keywords
                        .filter(|keyword| !["nothing", "emit", "stop", ";"].contains(keyword))
                        .map(str::to_owned)
                        .collect()
                },
            ),
        }
    }

    pub fn signature_of(&self, minimal: &Minimal) -> Signature {
        let Minimal { case, failure, cures, is_flaky, is_finished } = minimal;
        let signature = self.signature(failure, &case.program, *is_finished && !is_flaky);
        Signature { cures: cures.clone(), ..signature }
    }
}

/// The structures and the operators in a program. Those that shrinking can trade for each other share a name.
fn constructs(program: &Program) -> (BTreeSet<&'static str>, BTreeSet<&'static str>) {
    let (mut structures, mut operators) = (BTreeSet::new(), BTreeSet::new());
    let mut declared = Vec::new();
    program
        .declarations
        .iter()
        .for_each(|declaration| declaration.each_declared(&mut |variable| declared.push(variable)));
    program.walk(&mut |term| match term {
        Term::Expr(expr) => {
            structures.extend(structure(expr));
            structures.extend(refinement(expr));
            operators.extend(operator(expr));
        }
        Term::Equation(equation) => note_equation(equation, &mut structures),
    });
    structures.extend(
        declared
            .iter()
            .filter(|variable| variable.init.is_some())
            .flat_map(|_| ["delay", "init", FIRST_INSTANT]),
    );
    structures
        .extend(declared.iter().any(|variable| variable.default.is_some()).then_some("default"));
    (structures, operators)
}

fn structure(expr: &Expr) -> Option<&'static str> {
    Some(match expr.kind {
        ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..) | ExprKind::Last(_) => "delay",
        ExprKind::Present { .. } | ExprKind::Match { .. } => "branch",
        ExprKind::Reset { .. } => "reset",
        ExprKind::Call { restart: Some(_), .. } => "reset",
        ExprKind::Call { .. } => "call",
        ExprKind::When { .. } | ExprKind::Merge { .. } | ExprKind::Current(_) => "branch",
        ExprKind::Atomic(_) => "atomic",
        _ => return None,
    })
}

/// What shrinking would have traded for a plainer form if it could. A bug that needs it explains none that does not.
fn refinement(expr: &Expr) -> Option<&'static str> {
    match expr.kind {
        ExprKind::When { .. } | ExprKind::Merge { .. } | ExprKind::Current(_) => Some("clock"),
        ExprKind::Literal(literal) => is_extreme(literal).then_some(EXTREME_LITERAL),
        _ => needs_first_instant(expr).then_some(FIRST_INSTANT),
    }
}

fn operator(expr: &Expr) -> Option<&'static str> {
    Some(match expr.kind {
        ExprKind::Unary(op, _) => op.symbol(),
        ExprKind::Binary(op, ..) => op.symbol(),
        ExprKind::If(..) => "if",
        ExprKind::Tuple(_) => "tuple",
        ExprKind::Constructor(..) => "constructor",
        ExprKind::Literal(Literal::Float(_)) => "float",
        ExprKind::Let(..) | ExprKind::Local(..) => "let",
        _ => return None,
    })
}

fn note_equation(equation: &Equation, structures: &mut BTreeSet<&'static str>) {
    match &equation.kind {
        EquationKind::If(..) | EquationKind::Present { .. } | EquationKind::Match { .. } => {
            _ = structures.insert("branch")
        }
        EquationKind::Reset { .. } => _ = structures.insert("reset"),
        EquationKind::Assert(_) => _ = structures.insert("assert"),
        EquationKind::Atomic(_) => _ = structures.insert("atomic"),
        EquationKind::Automaton(automaton) => {
            let states = || automaton.states.iter();
            let features = [
                ("automaton", true),
                ("unless", states().any(|state| !state.unless.is_empty())),
                ("state-parameter", states().any(|state| !state.params.is_empty())),
                ("initial-state", automaton.initial.is_some()),
                ("continue", automaton.transitions().any(|transition| !transition.resets)),
                ("action", automaton.transitions().any(|transition| !transition.action.is_empty())),
            ];
            structures
                .extend(features.into_iter().filter(|(_, is_used)| *is_used).map(|(name, _)| name));
        }
        EquationKind::Define(..)
        | EquationKind::And(_)
        | EquationKind::Local(_)
        | EquationKind::Let(..) => {}
    }
}

/// Beside control structures, the operators of a shrunk program only make memory visible. Beside
/// floats, for which integers would not do, so do its delays and calls.
fn shape(program: &Program, is_shrunk: bool) -> BTreeSet<String> {
    let (mut structures, mut operators) = constructs(program);
    if is_shrunk && operators.contains("float") {
        structures.retain(|name| !["delay", "call", FIRST_INSTANT].contains(name));
        operators = BTreeSet::from(["float"]);
    } else if is_shrunk
        && structures
            .iter()
            .any(|name| !["delay", "init", FIRST_INSTANT, EXTREME_LITERAL].contains(name))
    {
        operators.clear();
    }
    structures.into_iter().chain(operators).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(body: &str) -> BTreeSet<String> {
        let text = format!("let f(x) = x let node top(c) returns (o) {body}");
        shape(&syncsmith_lang::zls::parse(&text).unwrap(), true)
    }

    #[test]
    fn a_bug_that_needs_a_finer_form_explains_none_that_does_without() {
        let plain = of("reset if c then o = 0 fby 1 else o = 0 every c");
        assert!(!of("reset o = 1 -> 0 every c").is_subset(&plain));
        assert!(!of("o = merge c (true -> 0 when c) (false -> 1 when not c)").is_subset(&plain));
        assert!(!of("o = f(1.0)").is_subset(&of("o = f(1)")));
        assert_eq!(of("o = f(1.0)"), of("o = 0.0 fby 1.0"));
    }
}
