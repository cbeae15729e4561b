//! The passes are right, they reach the forms that they promise, and every planted fault is found.

use syncsmith::lang::ast::*;
use syncsmith::lang::check::Typed;
use syncsmith::lang::walk::Term;
use syncsmith::lang::{Name, NameSet, Trace, zls};
use syncsmith::{Case, Config, Fault, Pass, Passes, Settings, check_pass, check_target, seeded};

use crate::common::{Scratch, runs};

#[test]
fn every_pass_keeps_the_streams_alone_and_in_a_chain() {
    let mut config = Config::default();
    for index in 0..120 {
        config.constructive = index % 4 == 0;
        let case = seeded(11, index, &config);
        check_target(&case, &Passes::each(Pass::all(), None)).unwrap();
        let mut order = Pass::all().to_vec();
        order.rotate_left(index as usize % Pass::all().len());
        check_pass(&case, |program| {
            order.iter().try_fold(program.clone(), |program, pass| pass.apply(&program, None))
        })
        .unwrap();
    }
}

fn results(pass: Pass) -> impl Iterator<Item = (Program, Program)> {
    (0..150).map(move |index| {
        let program = seeded(12, index, &Config::default()).program;
        (pass.apply(&program, None).unwrap(), program)
    })
}

#[test]
fn every_pass_does_something_and_leaves_programs_typed_and_causal() {
    for &pass in Pass::all() {
        let mut changed = 0;
        for (after, before) in results(pass) {
            Typed::new(&after)
                .and_then(|typed| typed.check_causality())
                .unwrap_or_else(|e| panic!("{pass}: {e}\n{after}"));
            changed += usize::from(after != *Typed::new(&before).unwrap().program());
        }
        assert!(changed >= 5, "{pass} changed {changed}");
    }
}

#[test]
fn what_a_pass_removes_is_gone() {
    for (pass, words) in [
        (Pass::Automata, &["automaton"][..]),
        (Pass::Complete, &[" default "]),
        (Pass::RemoveLast, &[" default ", "last "]),
        (Pass::Normalise, &["automaton", " default ", " init ", "let rec", "atomic do"]),
    ] {
        for (after, _) in results(pass) {
            let text = after.to_string().replace("_last ", "").replace("_default ", "");
            assert!(!words.iter().any(|word| text.contains(word)), "{pass}\n{text}");
        }
    }
    // A call on a slower clock stays, since its body is written for the base clock.
    for (after, _) in results(Pass::Inline).filter(|(_, before)| !before.has_clocks()) {
        after.walk(&mut |term| {
            assert!(!matches!(term, Term::Expr(Expr { kind: ExprKind::Call { .. }, .. })))
        });
    }
}

fn is_delay(equation: &Equation) -> bool {
    matches!(
        &equation.kind,
        EquationKind::Define(_, Expr { kind: ExprKind::Pre(_) | ExprKind::Fby(..), .. })
    )
}

fn is_plain(expr: &Expr) -> bool {
    use ExprKind::*;
    !Term::Expr(expr).any(&mut |term| {
        matches!(
            term,
            Term::Equation(_)
                | Term::Expr(Expr {
                    kind: Pre(_)
                        | Fby(..)
                        | Arrow(..)
                        | Call { .. }
                        | Present { .. }
                        | Match { .. }
                        | Reset { .. },
                    ..
                })
        )
    })
}

#[test]
fn scheduled_programs_have_the_form_of_section_6_2() {
    let mut ordered_pairs = 0;
    for (after, _) in results(Pass::Schedule) {
        for node in after.nodes() {
            node.walk(&mut |term| match term {
                Term::Equation(Equation { kind: EquationKind::Define(_, value), .. }) => assert!(
                    match &value.kind {
                        ExprKind::Pre(next) => matches!(next.kind, ExprKind::Var(_)),
                        ExprKind::Fby(first, next) =>
                            first.unsampled().is_literal() && matches!(next.kind, ExprKind::Var(_)),
                        ExprKind::Call { argument, .. } => is_plain(argument),
                        _ => is_plain(value),
                    },
                    "{value}"
                ),
                Term::Equation(Equation { kind: EquationKind::And(parts), .. }) => {
                    assert!(parts.is_sorted_by_key(|part| !is_delay(part)), "{after}");
                    ordered_pairs += assert_reads_follow_writes(parts);
                }
                _ => {}
            });
        }
    }
    assert!(ordered_pairs > 1000);
}

/// An equation may read a later one only if that reads it in turn, as calls and branches can.
fn assert_reads_follow_writes(parts: &[Equation]) -> usize {
    let parts: Vec<_> = parts.iter().filter(|part| !is_delay(part)).collect();
    let defined: Vec<Vec<Name>> = parts.iter().map(|part| part.defined()).collect();
    let reads = |reader: usize| {
        let mut names = NameSet::default();
        let mut pending = vec![Term::Equation(parts[reader])];
        while let Some(term) = pending.pop() {
            match term {
                Term::Expr(Expr { kind: ExprKind::Var(name), .. }) => _ = names.insert(*name),
                Term::Equation(equation) if is_delay(equation) => {}
                _ => term.children(&mut |child| pending.push(child)),
            }
        }
        (0..parts.len())
            .filter(|&writer| defined[writer].iter().any(|name| names.contains(name)))
            .collect::<Vec<_>>()
    };
    let needs: Vec<_> = (0..parts.len()).map(reads).collect();
    let reaches = |from: usize, to: usize| {
        let (mut seen, mut pending) = (vec![false; parts.len()], vec![from]);
        while let Some(at) = pending.pop() {
            pending.extend(
                needs[at].iter().filter(|&&next| !std::mem::replace(&mut seen[next], true)),
            );
        }
        seen[to]
    };
    for (reader, writers) in needs.iter().enumerate() {
        assert!(writers.iter().all(|&writer| writer <= reader || reaches(writer, reader)));
    }
    needs.iter().map(Vec::len).sum()
}

#[test]
fn every_planted_fault_is_found_and_shrinks_to_a_few_lines() {
    for (&fault, pass) in Fault::all().iter().filter_map(|fault| Some((fault, fault.pass()?))) {
        let target = Passes::each(&[pass], Some(fault));
        let found = (0..2000)
            .find_map(|index| check_target(&seeded(13, index, &Config::default()), &target).err());
        let divergence = found.unwrap_or_else(|| panic!("{fault} is not found"));
        let small = divergence.shrunk().unwrap();
        assert!(small.lines() <= 10, "{fault}\n{divergence}");
        syncsmith::lang::check::check(&small.program).unwrap();
        check_target(small, &Passes::each(Pass::all(), None)).unwrap();
    }
}

/// Each fault on delays, an expression that shows it, and three instants without it and with it.
/// `n` counts from 1.
const DELAY_FAULTS: [(Fault, &str, &str, &str); 7] = [
    (Fault::TrueStartsFalse, "true fby (n > 1)", "true false true", "false false true"),
    (Fault::StartLosesSign, "(-2) fby n", "-2 1 2", "2 1 2"),
    (Fault::StartLosesSign, "(-0.5) fby 1.0", "-0.5 1.0 1.0", "0.5 1.0 1.0"),
    (Fault::NestedFbyLosesInstant, "7 fby (8 fby n)", "7 8 1", "7 1 2"),
    (Fault::NestedArrowKeepsMiddle, "7 -> (8 -> n + 0)", "7 2 3", "7 8 8"),
    (Fault::PreDropsArrow, "7 -> pre (8 -> n + 0)", "7 8 2", "7 1 2"),
    (Fault::ArrowDelaysVariable, "7 -> n", "7 2 3", "7 1 2"),
];

fn three_instants(expr: &str, faults: &[Fault]) -> String {
    let source = format!("let node top() = o where rec n = 1 fby (n + 1) and o = {expr}");
    let program = Pass::Normalise.apply_with(&zls::parse(&source).unwrap(), faults).unwrap();
    let case = Case { program, node: "top".into(), inputs: vec![Trace::ticks(3)] };
    let run = runs(&case.program, &case, Settings::default()).remove(0);
    run.outputs.rows.iter().map(|row| row[0].to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_fault_on_delays_has_its_own_trigger_alone_and_among_the_others() {
    let all = DELAY_FAULTS.map(|row| row.0);
    for (fault, expr, right, wrong) in DELAY_FAULTS {
        let others: Vec<_> = all.into_iter().filter(|&other| other != fault).collect();
        assert_eq!(three_instants(expr, &[]), right, "{expr}");
        assert_eq!(three_instants(expr, &others), right, "{expr}");
        assert_eq!(three_instants(expr, &[fault]), wrong, "{expr}");
        assert_eq!(three_instants(expr, &all), wrong, "{expr}");
    }
}

#[test]
fn transform_plants_every_fault_that_it_is_given() {
    let scratch = Scratch::new();
    scratch.write("in.zls", "let node top() returns (a, b) a = true fby true and b = (-2) fby 0");
    let transform =
        |faults: &str| scratch.run(&format!("transform in.zls --pass normalise {faults}"));
    for faults in [
        "--fault true-starts-false,start-loses-sign",
        "--fault true-starts-false --fault start-loses-sign",
    ] {
        transform(faults).is(0, "a = false fby true").is(0, "b = 2 fby 0");
    }
    transform("--fault true-starts-false,history-lost").is(2, "lies in the pass `automata`");
}

#[test]
fn a_panic_in_a_pass_is_shrunk_like_any_other_failure() {
    let pass = |program: &Program| {
        assert!(!program.to_string().contains("unless"), "no strong transitions here");
        Ok::<_, String>(program.clone())
    };
    let divergence = (0..200)
        .find_map(|index| check_pass(&seeded(14, index, &Config::default()), pass).err())
        .unwrap();
    assert!(divergence.to_string().contains("no strong transitions here"), "{divergence}");
    assert!(divergence.shrunk().unwrap().lines() <= 4, "{divergence}");
}
