//! What the dialects lack alike. The generator avoids these, but a shrinker or a user may not.

use syncsmith_gen::{Feature, Structure};
use syncsmith_lang::ast::*;
use syncsmith_lang::data::{is_library, is_list};
use syncsmith_lang::lustre::{Unprintable, Writer, Written};
use syncsmith_lang::walk::{Term, TermMut};
use syncsmith_lang::{Name, NameMap, NameSet, Role, Type};

/// A reason to count a refusal under.
pub(crate) const STRICTER_CLOCKS: &str = "the target's clock calculus is stricter";

/// Constructors and states start in upper case, and all else in lower case.
pub(crate) fn in_case(name: &str, role: Role, is_reserved: bool) -> String {
    let (is_right, prefix): (fn(&char) -> bool, _) = match role {
        Role::Constructor | Role::State => (char::is_ascii_uppercase, "K"),
        _ => (char::is_ascii_lowercase, "v"),
    };
    let is_legal = name.starts_with(|first| is_right(&first)) && !is_reserved;
    format!("{}{}", if is_legal { "" } else { prefix }, name.replace('\'', "_"))
}

/// Whether this is a control structure of which only some branches define `name`.
pub(crate) fn omits(equation: &Equation, name: Name) -> bool {
    let branches = equation.defined_by_branch();
    let defining = branches.iter().filter(|defined| defined.contains(&name)).count();
    0 < defining && defining < branches.len()
}

pub(crate) fn sampler(term: Term<'_>) -> Option<Name> {
    let Term::Expr(expr) = term else { return None };
    let (ExprKind::When { clock, .. } | ExprKind::Merge { clock, .. }) = &expr.kind else {
        return None;
    };
    clock.as_var()
}

pub(crate) fn samplers(node: &Node) -> NameSet {
    let mut found = NameSet::default();
    node.walk(&mut |term| found.extend(sampler(term)));
    found
}

pub(crate) fn has_memory(program: &Program, expr: &Expr) -> bool {
    Term::Expr(expr).any(&mut |term| match term {
        Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) => {
            program.node(*callee).is_some_and(|node| node.stateful)
        }
        Term::Expr(expr) => {
            matches!(expr.kind, ExprKind::Pre(_) | ExprKind::Fby(..) | ExprKind::Arrow(..))
        }
        Term::Equation(equation) => !matches!(
            equation.kind,
            EquationKind::Define(..) | EquationKind::And(_) | EquationKind::Assert(_)
        ),
    })
}

pub(crate) fn is_plain(automaton: &Automaton) -> Written {
    let is_rich = automaton.initial.is_some()
        || automaton.states.iter().any(|state| !state.params.is_empty())
        || automaton.transitions().any(|transition| !transition.action.is_empty());
    if is_rich {
        Err(Unprintable("state parameters, actions or choice of initial state"))
    } else {
        Ok(())
    }
}

/// The manuals do not say when strong guards are reset, nor what becomes of a weak transition's
/// reset when a strong one follows, and the compilers differ from the oracle on both.
pub(crate) fn has_documented_meaning(program: &Program, automaton: &Automaton) -> Written {
    let states = || automaton.states.iter();
    let strong = || states().flat_map(|state| &state.unless);
    if strong().any(|transition| has_memory(program, &transition.guard)) {
        Err(Unprintable("documented meaning for strong guards with memory"))
    } else if strong().next().is_some()
        && states().flat_map(|state| &state.until).any(|weak| weak.resets)
    {
        Err(Unprintable("documented meaning for a weak reset before a strong transition"))
    } else {
        Ok(())
    }
}

/// An error for tuples other than arguments and the results of an equation.
pub(crate) fn refuse_tuples(writer: &Writer<'_>, expr: &Expr) -> Written {
    let is_tuple = |part: &Expr| {
        let ty = writer.abbreviated_type_of(part);
        is_list(ty) || *ty == Type::Unit
    };
    match (&expr.kind, writer.abbreviated_type_of(expr)) {
        (ExprKind::Call { argument, .. }, _) if argument.components().iter().any(is_tuple) => {
            Err(Unprintable("tuples as arguments"))
        }
        (ExprKind::Call { .. } | ExprKind::Tuple(_), Type::Tuple(_)) => Ok(()),
        _ if is_tuple(expr) => Err(Unprintable("operators on tuples")),
        _ => Ok(()),
    }
}

pub(crate) fn refuse_rich_pattern(pattern: &Pattern) -> Written {
    let is_variable = |pattern: &Pattern| matches!(pattern, Pattern::Var(..));
    let is_flat = is_variable(pattern)
        || matches!(pattern, Pattern::Tuple(parts) if parts.iter().all(is_variable));
    if is_flat { Ok(()) } else { Err(Unprintable("patterns in equations")) }
}

/// The first thing that `find` names in the program.
pub(crate) fn refuse(
    program: &Program,
    mut find: impl FnMut(Term<'_>) -> Option<&'static str>,
) -> Written {
    let mut lack = None;
    for declaration in program.declarations.iter().filter(|it| !is_library(it.name())) {
        declaration.terms(&mut |term| term.walk(&mut |term| lack = lack.or_else(|| find(term))));
    }
    lack.map_or(Ok(()), |lack| Err(Unprintable(lack)))
}

pub(crate) fn refuse_structures(program: &Program, own: &[Structure]) -> Written {
    let is_within = Structure::used_in(program).iter().all(|it| own.contains(it));
    if is_within { Ok(()) } else { Err(Unprintable("such structured data")) }
}

/// What ZRun and Zélus both lack, or define otherwise than the paper. Both have `atomic` on an
/// expression, which we do not write yet.
pub(crate) fn refuse_beyond_zls_tools(program: &Program) -> Written {
    if program.has_clocks() {
        return Err(Unprintable("clocks"));
    }
    // The paper does not say whether a later guard steps after an earlier one has fired.
    fn later_guards<T>(program: &Program, cases: &[Guarded<T>]) -> Option<&'static str> {
        let has_memory = cases.iter().skip(1).any(|case| has_memory(program, &case.guard));
        has_memory.then_some("documented meaning for later guards with memory")
    }
    refuse(program, |term| match term {
        Term::Expr(expr) => match &expr.kind {
            ExprKind::Call { restart: Some(_), .. } => Some("`restart`"),
            ExprKind::Atomic(_) => Some("`atomic` but on nodes"),
            ExprKind::Present { cases, .. } => later_guards(program, cases),
            _ => None,
        },
        Term::Equation(equation) => match &equation.kind {
            EquationKind::Atomic(_) => Some("`atomic` but on nodes"),
            EquationKind::Present { cases, .. } => later_guards(program, cases),
            EquationKind::Automaton(automaton) => {
                let states = &automaton.states;
                let is_mixed = states.iter().any(|s| !s.until.is_empty())
                    && states.iter().any(|s| !s.unless.is_empty());
                is_mixed.then_some("mixed transitions")
            }
            _ => None,
        },
    })?;
    program.nodes().try_for_each(refuse_undefined)?;
    program.declarations.iter().try_for_each(needs_only_declared_last_values)
}

/// The paper lets a variable live on its `init` or `default` alone. The variables must have distinct names.
pub(crate) fn refuse_undefined(node: &Node) -> Written {
    let (mut declared, mut defined) = (Vec::from_iter(node.outputs()), NameSet::default());
    node.walk(&mut |term| {
        term.blocks(&mut |block| declared.extend(&block.variables));
        if let Term::Equation(Equation { kind: EquationKind::Define(pattern, _), .. }) = term {
            defined.extend(pattern.names());
        }
    });
    let is_defined = declared.iter().all(|variable| defined.contains(&variable.name));
    if is_defined { Ok(()) } else { Err(Unprintable("variables with no definition")) }
}

/// The variables must have distinct names.
fn needs_only_declared_last_values(declaration: &Declaration) -> Written {
    let (mut with_init, mut with_either) = (NameSet::default(), NameSet::default());
    declaration.each_declared(&mut |variable| {
        with_init.extend(variable.init.is_some().then_some(variable.name));
        with_either
            .extend(variable.init.as_ref().or(variable.default.as_ref()).map(|_| variable.name));
    });
    let mut needs_more = false;
    let mut is_needy = |term: Term<'_>| match term {
        Term::Expr(expr) => matches!(&expr.kind, ExprKind::Last(name) if !with_init.contains(name)),
        Term::Equation(equation) => equation
            .defined()
            .into_iter()
            .any(|name| !with_either.contains(&name) && omits(equation, name)),
    };
    declaration.terms(&mut |term| needs_more |= term.any(&mut is_needy));
    if needs_more { Err(Unprintable("last value without `init`")) } else { Ok(()) }
}

/// What plain Lustre lacks: its equations only define variables, its declarations have only a type
/// and a clock, its operators are arithmetic, and a call waits for all of its arguments. It does
/// have clocked ports. Each target says which of these its own tool has.
pub(crate) const BEYOND_LUSTRE: [Feature; 28] = {
    use Feature::*;
    [
        Tuples,
        Projections,
        Variants,
        CallFeedback,
        PresentExpr,
        MatchExpr,
        ResetExpr,
        LetExpr,
        LocalExpr,
        IfEquation,
        PresentEquation,
        MatchEquation,
        ResetEquation,
        RichPatterns,
        Init,
        Default,
        Last,
        Omission,
        Atomic,
        AtomicNodes,
        StateParameters,
        InitialState,
        Actions,
        ClockedInterfaces,
        FloatFunctions,
        Casts,
        Abs,
        BranchOrder,
    ]
};
pub(crate) const AUTOMATA: [Feature; 3] =
    [Feature::WeakAutomata, Feature::StrongAutomata, Feature::MixedAutomata];

/// As in OCaml, a constructor of several arguments does not take them as one tuple.
pub(crate) fn spread_arguments(program: &mut Program) {
    let constructors = program.type_decls().flat_map(|decl| &decl.constructors);
    let widths: NameMap<usize> = constructors
        .filter_map(|each| {
            if let Some(Type::Tuple(parts)) = &each.argument {
                Some((each.name, parts.len()))
            } else {
                None
            }
        })
        .collect();
    program.rewrite(&mut |term| {
        if let TermMut::Expr(expr) = term
            && let ExprKind::Constructor(name, Some(argument)) = &mut expr.kind
            && let Some(&width) =
                widths.get(name).filter(|_| !matches!(argument.kind, ExprKind::Tuple(_)))
        {
            let parts = || (0..width).map(|index| Name::new(&format!("part_{index}")));
            let tuple =
                std::mem::replace(&mut **argument, Expr::tuple(parts().map(Expr::var).collect()));
            *expr = Expr::let_in(
                false,
                EquationKind::Define(Pattern::vars(parts()), tuple).into(),
                expr.take(),
            );
        }
    });
}
