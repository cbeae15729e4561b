//! Generated programs are valid, alive, varied and reproducible.

use std::collections::BTreeSet;

use crate::common::runs;
use arbitrary::Unstructured;
use syncsmith::lang::ast::*;
use syncsmith::lang::check::{Typed, check};
use syncsmith::lang::walk::Term;
use syncsmith::lang::{ErrorKind, Value};
use syncsmith::{Case, Config, Feature, Settings, seeded};
use syncsmith_oracle::Conditional;

/// Runs to the end in 32 bits, with no nil in an output or a condition.
fn assert_defined(case: &Case) {
    let mut settings = Settings::default();
    settings.int_bits = 32;
    for (run, inputs) in runs(&case.program, case, settings).iter().zip(&case.inputs) {
        assert_eq!(run.defined_instants(), inputs.rows.len(), "{:?}\n{}", run.error, case.program);
        let is_plain =
            |value: &Value| !value.has_nil() && !matches!(value, Value::Float(x) if !x.is_finite());
        assert!(run.outputs.rows.iter().flatten().all(is_plain), "{}", case.program);
    }
}

fn assert_valid(case: &Case) {
    check(&case.program).unwrap_or_else(|error| panic!("{error}\n{}", case.program));
    assert_defined(case);
}

#[test]
fn programs_are_valid_and_nine_in_ten_have_an_output_that_varies() {
    let mut varying = 0;
    for index in 0..1000 {
        let case = seeded(1, index, &Config::default());
        assert_valid(&case);
        let varies = |rows: &[Vec<Value>]| rows.iter().any(|row| *row != rows[0]);
        varying += usize::from(
            runs(&case.program, &case, Settings::default())
                .iter()
                .any(|run| varies(&run.outputs.rows)),
        );
    }
    assert!(varying >= 900, "{varying}");
}

#[test]
fn programs_that_pass_nil_to_a_node_are_valid() {
    let mut config = Config::default();
    config.nil_arguments = true;
    let mut passing = 0;
    for index in 0..600 {
        let case = seeded(3, index, &config);
        assert_valid(&case);
        case.program.walk(&mut |term| {
            if let Term::Expr(Expr { kind: ExprKind::Call { argument, .. }, .. }) = term {
                passing += argument
                    .components()
                    .iter()
                    .filter(|part| matches!(part.kind, ExprKind::Pre(_)))
                    .count();
            }
        });
    }
    assert!(passing >= 10, "{passing}");
}

#[test]
fn any_bytes_give_a_valid_program() {
    let repeated =
        (0..=255).step_by(3).flat_map(|byte| [1, 70, 20_000].map(|length| vec![byte; length]));
    for bytes in repeated.chain([Vec::new(), (0..=255).cycle().take(9000).collect()]) {
        let case = syncsmith_gen::generate(&mut Unstructured::new(&bytes), &Config::default());
        assert_valid(&case);
        assert!(case.lines() < 3000);
    }
}

#[test]
fn small_and_large_sizes_are_valid_and_follow_the_setting() {
    for (size, count, lines) in [(1, 100, 2..12), (400, 12, 150..900)] {
        let mut config = Config::default();
        config.size = size;
        let cases: Vec<_> = (0..count).map(|index| seeded(2, index, &config)).collect();
        cases.iter().for_each(assert_valid);
        let mean = cases.iter().map(Case::lines).sum::<usize>() / cases.len();
        assert!(lines.contains(&mean), "size {size} gives {mean} lines");
    }
}

#[test]
fn programs_stay_valid_without_any_one_feature() {
    for (seed, &feature) in (100..).zip(Feature::all()) {
        let mut config = Config::default();
        config.without = vec![feature];
        (0..8).for_each(|index| assert_valid(&seeded(seed, index, &config)));
    }
}

#[test]
fn a_feature_that_is_switched_off_never_appears() {
    use Feature::*;
    let spellings: [(&[Feature], &str); 6] = [
        (&[Fby], " fby "),
        (&[History], "continue"),
        (&[ResetExpr, ResetEquation], "reset"),
        (&[WeakAutomata, StrongAutomata, MixedAutomata], "automaton"),
        (&[Default], "default"),
        (&[Floats], "float"),
    ];
    for (features, word) in spellings {
        let mut config = Config::default();
        let count = |config: &Config| {
            (0..150).filter(|&i| seeded(3, i, config).program.to_string().contains(word)).count()
        };
        assert!(count(&config) > 0, "{word}");
        config.without = features.to_vec();
        assert_eq!(count(&config), 0, "{word}");
    }
}

#[test]
fn constructive_programs_need_a_lazy_conditional() {
    let mut config = Config::default();
    config.constructive = true;
    let mut strict = Settings::default();
    strict.conditional = Conditional::Lustre;
    let mut stuck = 0;
    for index in 0..100 {
        let case = seeded(4, index, &config);
        let typed = Typed::new(&case.program).unwrap();
        assert_eq!(typed.check_causality().map_err(|error| error.kind), Err(ErrorKind::Causality));
        typed.check_initialisation().unwrap();
        assert_defined(&case);
        stuck += usize::from(runs(&case.program, &case, strict)[0].error.is_some());
    }
    assert!(stuck > 70, "{stuck}");
}

fn construct(term: Term<'_>) -> Option<&'static str> {
    Some(match term {
        Term::Expr(expr) => match expr.kind {
            ExprKind::Pre(_) => "pre",
            ExprKind::Fby(..) => "fby",
            ExprKind::Last(_) => "last",
            ExprKind::Call { .. } => "call",
            ExprKind::Present { .. } => "present expression",
            ExprKind::Match { .. } => "match expression",
            ExprKind::Reset { .. } => "reset expression",
            ExprKind::Let(..) => "let",
            _ => return None,
        },
        Term::Equation(equation) => match equation.kind {
            EquationKind::If(..) => "if",
            EquationKind::Present { .. } => "present",
            EquationKind::Match { .. } => "match",
            EquationKind::Reset { .. } => "reset",
            EquationKind::Automaton(_) => "automaton",
            EquationKind::Local(_) => "local",
            EquationKind::Atomic(_) => "atomic",
            _ => return None,
        },
    })
}

#[test]
fn every_construct_appears_inside_every_other() {
    let mut pairs = BTreeSet::new();
    let mut has_automaton_in_reset_in_match = false;
    for index in 0..12_000 {
        seeded(5, index, &Config::default()).program.walk(&mut |outer| {
            let Some(around) = construct(outer) else { return };
            outer.children(&mut |child| {
                child.walk(&mut |inner| {
                    pairs.extend(construct(inner).map(|inside| (around, inside)));
                    has_automaton_in_reset_in_match |= (around, construct(inner))
                        == ("match", Some("reset"))
                        && inner.any(&mut |term| construct(term) == Some("automaton"));
                });
            });
        });
    }
    let all: BTreeSet<_> = pairs.iter().map(|pair| pair.1).collect();
    assert_eq!(all.len(), 15);
    let wanted = all
        .iter()
        .filter(|&&outer| outer != "last")
        .flat_map(|&outer| all.iter().map(move |&inner| (outer, inner)));
    assert_eq!(wanted.filter(|pair| !pairs.contains(pair)).collect::<Vec<_>>(), []);
    assert!(has_automaton_in_reset_in_match);
}

#[test]
fn a_program_depends_on_its_seed_and_index_alone() {
    let config = Config::default();
    let there = std::thread::spawn(|| seeded(6, 9, &Config::default())).join().unwrap();
    assert_eq!(seeded(6, 9, &config), there);
    assert_ne!(seeded(6, 10, &config), there);
    assert_ne!(seeded(7, 8, &config), there);
}
