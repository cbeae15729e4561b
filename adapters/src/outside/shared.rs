//! What the dialects lack alike. The generator avoids these, but a shrinker or a user may not.

use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{Unprintable, Writer, Written};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, Role, Type};

/// Constructors and states start in upper case, and all else in lower case.
pub(super) fn legal_name(name: &str, role: Role, reserved: &str) -> String {
    let (is_right, prefix): (fn(&char) -> bool, _) = match role {
        Role::Constructor | Role::State => (char::is_ascii_uppercase, "K"),
        _ => (char::is_ascii_lowercase, "v"),
    };
    let is_legal = name.starts_with(|first| is_right(&first))
        && !reserved.split_whitespace().any(|word| word == name);
    format!("{}{}", if is_legal { "" } else { prefix }, name.replace('\'', "_"))
}

/// Whether this is a control structure of which only some branches define `name`.
pub(super) fn omits(equation: &Equation, name: Name) -> bool {
    let branches: Vec<Vec<Name>> = match &equation.kind {
        EquationKind::If(_, then, otherwise) => vec![then.defined(), otherwise.defined()],
        EquationKind::Present { cases, otherwise } => {
            cases.iter().map(|case| case.body.defined()).chain([otherwise.defined()]).collect()
        }
        EquationKind::Match { arms, .. } => arms.iter().map(|arm| arm.body.defined()).collect(),
        EquationKind::Automaton(automaton) => automaton.states.iter().map(State::defined).collect(),
        _ => return false,
    };
    let defining = branches.iter().filter(|defined| defined.contains(&name)).count();
    0 < defining && defining < branches.len()
}

pub(super) fn has_memory(program: &Program, expr: &Expr) -> bool {
    Term::Expr(expr).any(&mut |term| match term {
        Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
            program.node(*callee).is_some_and(|node| node.stateful)
        }
        Term::Expr(expr) => {
            matches!(expr.kind, ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..))
        }
        Term::Equation(_) => true,
    })
}

/// The manuals do not say when strong guards are reset, nor what becomes of a weak transition's
/// reset when a strong one follows, and the compilers differ from the oracle on both.
pub(super) fn is_plain(program: &Program, automaton: &Automaton) -> Written {
    let states = || automaton.states.iter();
    let strong = || states().flat_map(|state| &state.unless);
    if automaton.initial.is_some()
        || states().any(|state| !state.params.is_empty())
        || automaton.transitions().any(|transition| !transition.action.is_empty())
    {
        Err(Unprintable("state parameters, actions or choice of initial state"))
    } else if strong().any(|transition| has_memory(program, &transition.guard)) {
        Err(Unprintable("documented meaning for strong guards with memory"))
    } else if strong().next().is_some() && states().any(|state| !state.until.is_empty()) {
        Err(Unprintable("documented meaning for mixed transitions"))
    } else {
        Ok(())
    }
}

/// An error for `current`, `restart`, and tuples other than arguments and the results of an equation.
pub(super) fn refuse_beyond_kernel(writer: &Writer<'_>, expr: &Expr) -> Option<Written> {
    let lack = match (&expr.kind, writer.type_of(expr)) {
        (ExprKind::Current(_), _) => "`current`",
        (ExprKind::Call { restart: Some(_), .. }, _) => "`restart`",
        (ExprKind::Call { argument, .. }, _)
            if argument
                .components()
                .iter()
                .any(|part| matches!(writer.type_of(part), Type::Tuple(_) | Type::Unit)) =>
        {
            "tuples as arguments"
        }
        (ExprKind::Call { .. } | ExprKind::Tuple(_), Type::Tuple(_)) => return None,
        (_, Type::Tuple(_) | Type::Unit) => "operators on tuples",
        _ => return None,
    };
    Some(Err(Unprintable(lack)))
}

pub(super) fn refuse_rich_pattern(pattern: &Pattern) -> Option<Written> {
    let is_variable = |pattern: &Pattern| matches!(pattern, Pattern::Var(..));
    let is_flat = is_variable(pattern)
        || matches!(pattern, Pattern::Tuple(parts) if parts.iter().all(is_variable));
    (!is_flat).then_some(Err(Unprintable("patterns in equations")))
}

pub(super) fn refuse_clocked_interface(node: &Node) -> Written {
    match node.params.iter().chain(node.outputs()).any(|variable| variable.clock.is_some()) {
        true => Err(Unprintable("printer for clocked inputs and outputs")),
        false => Ok(()),
    }
}

pub(super) fn with_whenot(sampler: Sampler) -> String {
    match sampler.tag {
        Tag::Bool(false) => format!("whenot {}", sampler.variable),
        _ => format!("when {sampler}"),
    }
}
