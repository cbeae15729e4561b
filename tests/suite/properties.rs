//! Seeded properties of the printer, the static checks and the oracle.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::common::runs;
use proptest::prelude::*;
use proptest::test_runner::{Config as Runs, RngSeed, TestRunner};
use syncsmith::lang::ast::*;
use syncsmith::lang::check::Typed;
use syncsmith::lang::walk::{Term, TermMut};
use syncsmith::lang::{BinaryOp, ErrorKind, Name, UnaryOp, Value, zls};
use syncsmith::{Case, Config, Pass, Settings, strategy};
use syncsmith_oracle::{Conditional, Machine};

fn holds<S: Strategy>(
    cases: u32,
    values: S,
    property: impl Fn(S::Value) -> Result<(), TestCaseError>,
) {
    let runs = Runs {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Runs::default()
    };
    TestRunner::new(runs).run(&values, property).unwrap_or_else(|error| panic!("{error}"));
}

fn small(constructive: bool) -> impl Strategy<Value = Case> {
    let mut config = Config::default();
    (config.size, config.instants, config.constructive) = (14, 8, constructive);
    strategy(config)
}

/// Changes one term, with no care for validity.
fn mutate(program: &mut Program, (place, how, which): (usize, usize, usize)) {
    let (mut count, mut names) = (0, Vec::new());
    program.walk(&mut |term| {
        count += 1;
        if let Term::Equation(equation) = term {
            names.extend(equation.defined());
        }
    });
    let name = names.get(which % names.len().max(1)).copied().unwrap_or(Name::new("o1"));
    let mut index = 0;
    program.rewrite(&mut |term| {
        index += 1;
        match term {
            _ if index != 1 + place % count => {}
            TermMut::Equation(equation) if how % 2 == 0 => *equation = Equation::default(),
            TermMut::Equation(equation) => {
                *equation = Equation::reset(equation.take(), Expr::var(name))
            }
            TermMut::Expr(expr) => {
                let own = expr.take();
                *expr = match (how % 10, own.kind.clone()) {
                    (
                        0..=3,
                        ExprKind::Fby(_, inner) | ExprKind::Arrow(_, inner) | ExprKind::Pre(inner),
                    ) => *inner,
                    (0..=3, _) => Expr::var(name),
                    (4, _) => Expr::last(name),
                    (5, _) => Expr::pre(own),
                    (6, _) => Expr::arrow(own.clone(), Expr::pre(Expr::pre(own))),
                    (7, _) => {
                        Expr::unary([UnaryOp::Neg, UnaryOp::FloatNeg, UnaryOp::Not][which % 3], own)
                    }
                    (8, _) => Expr::binary(
                        [BinaryOp::Div, BinaryOp::Mul, BinaryOp::Eq][which % 3],
                        own,
                        Expr::int(-1),
                    ),
                    _ => Expr::if_then_else(
                        Expr::binary(BinaryOp::Eq, Expr::var(name), Expr::var(name)),
                        own.clone(),
                        own,
                    ),
                };
            }
        }
    });
}

fn mutants() -> impl Strategy<Value = Case> {
    (small(false), any::<(usize, usize, usize)>())
        .prop_map(|(mut case, mutation)| {
            mutate(&mut case.program, mutation);
            case
        })
        .prop_filter("the syntax has only variables for clocks", |case| {
            let mut is_writable = true;
            case.program.walk(&mut |term| {
                if let Term::Expr(Expr {
                    kind: ExprKind::When { clock, .. } | ExprKind::Merge { clock, .. },
                    ..
                }) = term
                {
                    is_writable &= clock.as_var().is_some();
                }
            });
            is_writable
        })
}

#[test]
fn printing_and_reading_gives_the_same_tree() {
    holds(
        600,
        (prop_oneof![strategy(Config::default()), small(true), mutants()], 0..Pass::all().len()),
        |(case, pass)| {
            for program in [Ok(case.program.clone()), Pass::all()[pass].apply(&case.program, None)]
                .into_iter()
                .flatten()
            {
                let text = program.to_string();
                prop_assert_eq!(
                    zls::parse(&text).map_err(|error| error.render("printed", &text)),
                    Ok(program),
                    "{}",
                    text
                );
            }
            Ok(())
        },
    );
}

/// What the oracle sees go wrong. Nil in an output or a condition counts as an initialisation error.
fn troubles(case: &Case) -> Vec<ErrorKind> {
    let mut strict = Settings::default();
    strict.conditional = Conditional::Lustre;
    if let Err(error) = Machine::new(&case.program, case.node, strict) {
        return vec![error.kind];
    }
    let runs = runs(&case.program, case, strict);
    let has_nil = runs.iter().any(|run| {
        run.nil_condition.is_some() || run.outputs.rows.iter().flatten().any(Value::has_nil)
    });
    runs.into_iter()
        .filter_map(|run| Some(run.error?.diagnostic.kind))
        .chain(has_nil.then_some(ErrorKind::Initialisation))
        .collect()
}

#[test]
fn each_static_check_rules_out_its_errors() {
    use ErrorKind::*;
    let seen = RefCell::new(HashMap::<ErrorKind, usize>::new());
    holds(6000, mutants(), |case| {
        let troubles = troubles(&case);
        troubles
            .first()
            .into_iter()
            .for_each(|&kind| *seen.borrow_mut().entry(kind).or_default() += 1);
        let Ok(typed) = Typed::new(&case.program) else { return Ok(()) };
        // A mutant may need other types of inputs than it is given.
        let given = &case.inputs[0].rows[0];
        let fits = |(ty, value): (&syncsmith::lang::Type, &Value)| {
            use syncsmith::lang::Type as T;
            matches!(
                (ty, value),
                (T::Variable(_), _)
                    | (T::Bool, Value::Bool(_))
                    | (T::Int, Value::Int(_))
                    | (T::Float, Value::Float(_))
            ) || matches!((ty, value), (T::Named(name), Value::Constructor(..)) if name.as_str() == "colour")
        };
        let inputs = &typed.signature(case.node).unwrap().inputs;
        let shares_open_type = inputs.iter().enumerate().any(|(i, ty)| {
            matches!(ty, syncsmith::lang::Type::Variable(_)) && inputs[..i].contains(ty)
        });
        if shares_open_type || !inputs.iter().zip(given).all(fits) {
            return Ok(());
        }
        let has = |kinds: &[ErrorKind]| troubles.iter().any(|kind| kinds.contains(kind));
        prop_assert!(!has(&[Type, Unbound, Definition, NoMatch, Clock]), "{:?}", troubles);
        prop_assert!(typed.check_causality().is_err() || !has(&[Causality]));
        prop_assert!(typed.check_initialisation().is_err() || !has(&[Initialisation]));
        Ok(())
    });
    // Otherwise the property would hold for want of broken programs.
    for kind in [Type, Unbound, Clock, Causality, Initialisation] {
        assert!(seen.borrow().get(&kind) > Some(&50), "{seen:?}");
    }
}

/// The flat order, with ⊥ below all and tuples compared leaf by leaf.
fn is_below(low: &Value, high: &Value) -> bool {
    match (low, high) {
        (Value::Bottom | Value::Undecided(_), _) => true,
        (Value::Tuple(low), Value::Tuple(high)) => {
            low.iter().zip(high.iter()).all(|(a, b)| is_below(a, b))
        }
        _ => low == high,
    }
}

#[test]
fn lustre_determines_less_than_lazy_and_lazy_less_than_esterel() {
    let strictly_less = RefCell::new([0, 0]);
    holds(2500, prop_oneof![1 => small(true), 4 => mutants()], |case| {
        if !Typed::new(&case.program).is_ok_and(|typed| typed.check_initialisation().is_ok()) {
            return Ok(());
        }
        // After an instant with ⊥ the memories differ, and the order no longer follows.
        let all =
            [Conditional::Lustre, Conditional::Lazy, Conditional::Esterel].map(|conditional| {
                let mut settings = Settings::default();
                settings.conditional = conditional;
                let machine = syncsmith_oracle::Machine::new(&case.program, case.node, settings);
                machine.ok().map(|mut machine| machine.run(&case.inputs[0]))
            });
        // A mutant may have a constant with no value.
        prop_assert!(all.is_sorted_by_key(Option::is_some));
        let [Some(lustre), Some(lazy), Some(esterel)] = all else { return Ok(()) };
        for (step, (low, high)) in [(&lustre, &lazy), (&lazy, &esterel)].into_iter().enumerate() {
            let cells =
                || low.outputs.rows.iter().flatten().zip(high.outputs.rows.iter().flatten());
            prop_assert!(cells().all(|(low, high)| is_below(low, high)));
            prop_assert!(low.error.is_some() || high.error.is_none());
            strictly_less.borrow_mut()[step] += usize::from(cells().any(|(low, high)| low != high));
        }
        Ok(())
    });
    assert!(strictly_less.borrow().iter().all(|&count| count > 5), "{strictly_less:?}");
}

#[test]
fn shrinking_never_gives_an_input_to_a_place_of_another_type() {
    let program = "let node top(c, n) returns (o) o = 0 fby (if c then n else 1)";
    let program = zls::parse(program).unwrap();
    let fed = |text| {
        let inputs = vec![syncsmith::lang::Trace::from_own_csv(text, &program).unwrap()];
        Case { program: program.clone(), node: "top".into(), inputs }
    };
    let case = fed("c,n\ntrue,4\nfalse,5\n");
    let (typed, mut swapped) = (Typed::new(&program).unwrap(), case.clone());
    swapped.inputs[0].rows[1].reverse();
    assert!(typed.takes_inputs_of(&case) && !typed.takes_inputs_of(&swapped));

    // `0 fby c` would do, and the oracle runs it.
    let varies_within_one_type = |case: &Case| {
        let outputs = runs(&case.program, case, Settings::default()).remove(0).outputs;
        outputs.rows.len() == 2 && outputs.rows[0] != outputs.rows[1] && {
            let is_bool = |row: &Vec<Value>| matches!(row[0], Value::Bool(_));
            assert_eq!(is_bool(&outputs.rows[0]), is_bool(&outputs.rows[1]), "{case:?}");
            true
        }
    };
    assert!(syncsmith_shrink::shrink(case, &|| false, varies_within_one_type).attempts > 5);
}
