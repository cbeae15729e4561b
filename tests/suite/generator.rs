//! Generated programs are valid, alive, varied, reproducible and within their profile.

use std::collections::BTreeSet;

use crate::common::{corpus, runs};
use arbitrary::Unstructured;
use syncsmith::lang::ast::*;
use syncsmith::lang::check::{Typed, check};
use syncsmith::lang::walk::Term;
use syncsmith::lang::{ErrorKind, Value, zls};
use syncsmith::{Case, Config, Feature, Settings, seeded};
use syncsmith_adapters::{Outside, TargetFile};
use syncsmith_gen::departures;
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
        (&[ResetExpr, ResetEquation], " reset "),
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

fn restricted(restrict: impl FnOnce(&mut Config)) -> Config {
    let mut config = Config::default();
    restrict(&mut config);
    config
}

fn profile_of(target: &str) -> Config {
    let file = TargetFile::built_in(target).unwrap();
    restricted(|config| file.narrow(config, &mut Settings::default()))
}

type Restriction = (&'static str, fn(&mut Config));

const RESTRICTIONS: [Restriction; 15] = [
    ("plain-headers", |c| c.plain_headers = true),
    ("last-needs-init", |c| c.last_needs_init = true),
    ("stateless-guards", |c| c.stateless_guards = true),
    ("strict-control-expressions", |c| c.strict_control_expressions = true),
    ("strict-control-equations", |c| c.strict_control_equations = true),
    ("mixed-by-history", |c| c.mixed_by_history = true),
    ("restarts-on-base", |c| c.restarts_on_base = true),
    ("flat-clocks", |c| c.flat_clocks = true),
    ("unsigned-headers", |c| c.unsigned_headers = true),
    ("single-output", |c| c.single_output = true),
    ("finite", |c| c.finite = true),
    ("linear", |c| c.linear = true),
    ("float-bits", |c| c.float_bits = 32),
    ("int-bits", |c| c.int_bits = 32),
    ("nil-arguments", |c| c.nil_arguments = false),
];

/// A profile that allows everything but oddities.
fn widest() -> Config {
    restricted(|config| (config.int_bits, config.nil_arguments) = (64, true))
}

/// The widest profile, but for the feature or the restriction of that name.
fn forbidding(name: &str) -> Config {
    let mut config = widest();
    config.without.extend(name.parse::<Feature>());
    RESTRICTIONS.iter().filter(|row| row.0 == name).for_each(|row| row.1(&mut config));
    config
}

#[test]
fn generated_programs_never_depart_from_their_profile() {
    let features = Feature::all().iter().map(|&feature| (feature.into(), 60));
    let singles = features.chain(RESTRICTIONS.map(|(name, _)| (name, 150)));
    let profiles = singles
        .map(|(name, count)| (name, forbidding(name), count))
        .chain(Outside::names().map(|name| (name, profile_of(name), 400)))
        .chain([("default", Config::default(), 400)])
        .chain([("constructive", restricted(|config| config.constructive = true), 100)]);
    let mut departed = Vec::new();
    for (seed, (name, config, count)) in (200..).zip(profiles) {
        departed.extend((0..count).find_map(|index| {
            let found = departures(&seeded(seed, index, &config).program, &config);
            (!found.is_empty()).then(|| format!("{name}, seed {seed}, program {index}: {found:?}"))
        }));
    }
    assert!(departed.is_empty(), "{departed:#?}");
}

/// `@` stands for the heading of a node with inputs `c` and `i` and an output `o`.
fn example(text: &str) -> Program {
    let source = text.replace('@', "let node top(c, i) returns (o)");
    zls::parse(&source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

#[rustfmt::skip]
const DEPARTING: &[(&str, &str)] = &[
    ("floats", "@ o = 1.5"),
    ("float-functions", "@ o = sin(i)"),
    ("casts", "@ o = float_of_int(i)"),
    ("division", "@ o = i / 2"),
    ("division", "@ o = 7 mod i"),
    ("abs", "@ o = abs(i)"),
    ("tuples", "@ o = (c, i)"),
    ("tuples", "let f(a) returns (x, y) x = a and y = a @ o = f(i)"),
    ("projections", "@ o = fst(i)"),
    ("tuple-equations", "@ local x in (x, o) = (c, i)"),
    ("tuple-equations", "let f(a) returns (x, y) x = a and y = a @ local x in (x, o) = f(i)"),
    ("if-expr", "@ o = if c then i else 0"),
    ("tuple-feedback", "@ local x in (x, o) = (i, x)"),
    ("tuple-feedback", "@ o = (snd(o), i)"),
    ("enums", "type t = A | B @ o = A"),
    ("variants", "type t = A | B of int @ o = A"),
    ("constants", "let k = 1 @ o = k"),
    ("functions", "let f(a) = a @ o = f(i)"),
    ("nodes", "let node f(a) = a @ o = f(i)"),
    ("call-feedback", "let node f(a) = 0 fby a @ local x in do x = o + 1 and o = f(x) done"),
    ("where-rec", "let node top(i) = o where rec o = i"),
    ("annotations", "@ o = (i : int)"),
    ("pre", "@ o = 0 -> pre i"),
    ("arrow", "@ o = 0 -> i"),
    ("fby", "@ o = 0 fby i"),
    ("nil-variables", "@ local x in do x = pre i and o = 0 -> x done"),
    ("present-expr", "@ o = when c then i else 0"),
    ("match-expr", "@ o = match c with | true -> i | false -> 0 end"),
    ("reset-expr", "@ o = reset i every c"),
    ("let-expr", "@ o = let x = i in x"),
    ("local-expr", "@ o = 1 + (local x do x = i in x)"),
    ("if-equation", "@ if c then o = i else o = 0"),
    ("present-equation", "@ present | c -> o = i else o = 0 end"),
    ("match-equation", "@ match c with | true -> o = i | false -> o = 0 end"),
    ("reset-equation", "@ reset o = i every c"),
    ("let-equation", "@ let x = i in o = x"),
    ("local", "@ reset local x in do x = i and o = x done every c"),
    ("rich-patterns", "@ o = match c with | true -> i | _ -> 0 end"),
    ("init", "let node top(i) returns (o init 0) o = i"),
    ("default", "let node top(i) returns (o default 0) o = i"),
    ("last", "@ o = 0 -> last o"),
    ("omission", "let node top(c) returns (o init 0) if c then o = 1 else do done"),
    ("branch-order", "@ local x in if c then do x = i and o = x done else do o = i and x = o done"),
    ("shadowing", "@ o = let i = 1 in i"),
    ("atomic", "@ atomic o = i"),
    ("atomic-nodes", "let atomic node top(i) returns (o) o = i"),
    ("assert", "@ o = i and assert c"),
    ("mixed-automata", "@ automaton | A -> do o = 0 until c then B | B -> do o = 1 unless c then A end"),
    ("history", "@ automaton | A -> do o = 0 until c continue A end"),
    ("state-parameters", "@ automaton | A -> do o = 0 until c then B(i) | B(p) -> do o = p done end"),
    ("initial-state", "@ automaton | A -> do o = 0 done init A"),
    ("initial-choice", "@ automaton | A -> do o = 0 done | B -> do o = 1 done init if c then A else B"),
    ("actions", "let node top(c) returns (o init 0) automaton | A -> do until c then do o = 1 in A end"),
    ("clocks", "@ o = merge c (true -> i when c) (false -> i when not c)"),
    ("clocked-variables", "@ local x when c in do x = i when c and o = i done"),
    ("enum-clocks", "type t = A | B @ o = merge c (A -> i when A(c)) (B -> i when B(c))"),
    ("clocked-interfaces", "let node top(c, i when c) returns (o) o = c"),
    ("current", "@ o = current (i when c)"),
    ("restart", "let node f(a) = a @ o = (restart f every c)(i)"),
    ("restart-any-clock", "let node f(a) = a @ o = current ((restart f every c)(i when c))"),
    ("keyword-names", "let node top(goto) returns (o) o = goto"),
    ("extreme-literals", "@ o = 2147483647"),
    ("extreme-literals", "@ o = 1e300"),
    ("plain-headers", "let node top(i) returns (o init i) o = i"),
    ("plain-headers", "let node top(i init 0) returns (o) o = i"),
    ("plain-headers", "let node top(i) returns (o init 0 default 1) o = i"),
    ("plain-headers", "let k = if true then 1 else 2 @ o = k"),
    ("plain-headers", "@ automaton | A(p) -> do o = p done init A(0 fby i)"),
    ("last-needs-init", "@ o = 0 -> last o"),
    ("last-needs-init", "@ automaton | A -> do o = 0 until c then B | B -> do done end"),
    ("stateless-guards", "@ automaton | A -> do o = 0 unless false fby c then A end"),
    ("stateless-guards", "let node f(a) = a @ o = when f(c) then i else 0"),
    ("strict-control-expressions", "@ o = reset 0 fby o every c"),
    ("strict-control-equations", "@ local x in do if c then x = 0 fby o else x = 0 and o = x done"),
    ("mixed-by-history", "@ automaton | A -> do o = 0 until c then B | B -> do o = 1 unless c then A end"),
    ("restarts-on-base", "let node f(a) = a @ o = current ((restart f every c)(i when c))"),
    ("single-output", "let node top(i) returns (o, p) o = i and p = i"),
    ("flat-clocks", "@ local d when c in do d = c when c and o = current (current ((i when c) when d)) done"),
    ("unsigned-headers", "let node top(i) returns (o init -1) o = i"),
    ("unsigned-headers", "let k = -1.5 @ o = k"),
    ("finite", "@ o = i + 1"),
    ("linear", "@ o = i * i"),
    ("linear", "@ o = i / (-2)"),
    ("int-bits", "@ o = 2147483648"),
    ("float-bits", "@ o = 0.1"),
    ("nil-arguments", "let node f(a) = 0 -> a @ o = 0 -> f(pre i)"),
];

#[test]
fn each_departure_is_named_where_the_profile_forbids_it_and_only_there() {
    let mut wrong = Vec::new();
    for &(name, text) in DEPARTING {
        let found = [widest(), forbidding(name)].map(|config| departures(&example(text), &config));
        wrong.extend((found != [[].into(), [name].into()]).then_some((text, found)));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_feature_that_others_bring_with_them_departs_once_those_are_gone_too() {
    use Feature::*;
    let mut strict = forbidding("strict-control-equations");
    let lone_reset = example("@ local x in do reset x = 0 fby o every c and o = x done");
    assert_eq!(departures(&lone_reset, &strict), [].into());
    strict.without.push(Clocks);
    assert_eq!(departures(&lone_reset, &strict), ["strict-control-equations"].into());

    let merge = "merge c (true -> i when c) (false -> i when not c)";
    let rows: [(&[Feature], &str); 4] = [
        (&[WeakAutomata, MixedAutomata], "@ automaton | A -> do o = 0 until c then A end"),
        (&[StrongAutomata, MixedAutomata], "@ automaton | A -> do o = 0 unless c then A end"),
        (&[WeakAutomata, StrongAutomata, MixedAutomata], "@ automaton | A -> do o = 0 done end"),
        (&[ControlledClocks, Current, ClockedInterfaces], &format!("@ reset o = {merge} every c")),
    ];
    for (features, text) in rows {
        let without = |features: &[Feature]| {
            departures(&example(text), &restricted(|config| config.without = features.to_vec()))
        };
        assert_eq!(without(features), [features[0].into()].into(), "{text}");
        assert_eq!(without(&features[..1]), [].into(), "{text}");
    }
}

#[test]
fn oddities_depart_from_every_profile_even_in_an_ill_typed_program() {
    for (name, text) in [
        ("unit", "@ local x in do x = () and o = i done"),
        ("unit", "let node top(i : unit) returns (o) o = 1"),
        ("unit", "let f(a) = 1 @ o = f()"),
        ("unit", "let f() = 1 @ o = f(i)"),
        ("unit", "@ o = true + ()"),
        ("no-outputs", "let node top(i) returns () do done"),
        ("undefined-variable", "let node top() returns (o init 0) do done"),
        ("defines-nothing", "@ o = i and reset do done every c"),
        ("packed-arguments", "let f(a, b) = a @ o = f(i)"),
        ("pattern-definition", "@ (o, _) = (i, c)"),
    ] {
        assert_eq!(departures(&example(text), &widest()), [name].into(), "{text}");
    }
}

#[test]
fn the_plain_forms_that_shrinking_ends_in_depart_from_no_profile() {
    let narrowest = restricted(|config| {
        RESTRICTIONS.iter().filter(|row| row.0 != "finite").for_each(|row| row.1(config));
        config.without = Feature::all().to_vec();
    });
    for text in [
        "@ local x in do x = i and o = x done",
        "let node top() returns (o) o = (1 + 2) - (- (- 1))",
        "@ o = (2 * i) mod 7",
    ] {
        assert_eq!(departures(&example(text), &narrowest), [].into(), "{text}");
    }
    for text in [
        "@ automaton | A -> do o = 0 done end",
        "@ automaton | A -> do o = 0 fby (o + 1) until true then A end",
        "let node f() returns (x) x = 1 @ o = f()",
        "@ o = local x do x = i in x",
    ] {
        for target in ["heptagon", "lustrec", "zelus", "zrun"] {
            assert_eq!(departures(&example(text), &profile_of(target)), [].into(), "{text}");
        }
    }
}

#[test]
fn stored_findings_lie_in_their_targets_profiles_but_for_those_listed() {
    let mut departing = Vec::new();
    // ReactiveML's findings are in SL.
    for target in Outside::names().filter(|&name| name != "reactiveml") {
        let Ok(folders) = std::fs::read_dir(corpus("findings").join(target)) else { continue };
        for folder in folders.map(|entry| entry.unwrap().path()) {
            let id = folder.file_name().unwrap().to_string_lossy();
            if let Ok(text) = std::fs::read_to_string(folder.join("specification.lus")) {
                let own = syncsmith_spec::Specification::read(&text).unwrap();
                let is_invalid = syncsmith_reports::read_finding(&folder)
                    .unwrap()
                    .record
                    .signature
                    .flaw()
                    .is_some();
                assert_eq!(own.check().is_err(), is_invalid, "{id}");
                let found = own.departures(syncsmith_spec::Dialect::Kind2);
                departing.extend(found.iter().map(|name| format!("{id} {name}")));
                continue;
            }
            let source = std::fs::read_to_string(folder.join("shrunk.zls")).unwrap();
            let found = departures(&zls::parse(&source).unwrap(), &profile_of(target));
            departing.extend(found.iter().map(|name| format!("{id} {name}")));
        }
    }
    departing.sort();
    let listed = [
        // It is invalid on purpose: a nil reaches an output.
        "accepts-invalid-chandeliers-20fca75c nil-variables",
        // It has a clock under a reset, which the profile leaves out.
        "rejects-valid-heptagon-4706af30 controlled-clocks",
    ];
    assert_eq!(departing, listed);
}
