//! The laws rewrite as the paper states them, and no rewrite changes a stream.

use crate::common::runs;
use syncsmith::lang::check::check;
use syncsmith::lang::{Value, zls};
use syncsmith::{Config, Settings, seeded, variant};
use syncsmith_gen::Dice;
use syncsmith_passes::laws::{Direction, Law};

#[test]
fn each_law_turns_one_side_into_the_other() {
    let program = |body: &str| {
        zls::parse(&format!("let node f(x : int, y : int, b : bool) = {body}")).unwrap()
    };
    for (law, left, right) in [
        (Law::ArrowIdempotent, "x", "x -> x"),
        (Law::ArrowAbsorbs, "(x -> y) -> y", "x -> y"),
        (Law::ArrowAbsorbs, "x -> (x -> y)", "x -> y"),
        (Law::ArrowIsConditional, "x -> y", "if (true -> false) then x else y"),
        (Law::PreOfConstant, "pre 1", "(pre 1) -> 1"),
        (Law::PreStartsNil, "pre x", "(pre x) -> pre x"),
        (Law::WhenUndoesCurrent, "(current (x when b)) when b", "x when b"),
        (Law::PreDistributes, "pre (x + y)", "pre x + pre y"),
        (Law::ArrowDistributes, "(x -> y) + (1 -> 2)", "(x + 1) -> (y + 2)"),
        (Law::WhenDistributes, "current ((x + y) when b)", "current ((x when b) + (y when b))"),
        (
            Law::CurrentDistributes,
            "current ((x when b) + (y when b))",
            "current (x when b) + current (y when b)",
        ),
    ] {
        let is_sampled = law == Law::WhenUndoesCurrent;
        let [left, right] = [left, right].map(|side| {
            if is_sampled { program(&format!("current ({side})")) } else { program(side) }
        });
        assert!(law.rewrites(&left, Direction::Forwards).contains(&right), "{law:?}");
        assert!(law.rewrites(&right, Direction::Backwards).contains(&left), "{law:?} backwards");
    }
    let held = program("current (x when b)");
    let unfolded = Law::CurrentHolds.rewrites(&held, Direction::Forwards).remove(0);
    assert!(unfolded.to_string().contains("if b then x else pre held"), "{unfolded}");
    assert_eq!(Law::CurrentHolds.rewrites(&unfolded, Direction::Backwards), [held]);
}

#[test]
fn the_outputs_of_a_node_stay_apart() {
    let program = zls::parse("let node f(a, b) = (a, b)").unwrap();
    let expected = ["(a -> a, b)", "(a, b -> b)"].map(|it| format!("let node f(a, b) = {it}"));
    assert_eq!(
        Law::ArrowIdempotent.rewrites(&program, Direction::Forwards),
        expected.map(|it| zls::parse(&it).unwrap())
    );
}

#[test]
fn a_division_stays_at_the_instants_where_it_ran() {
    let sampled = "let node f(x, y, b) = current ((x when b) / (y when b))";
    assert_eq!(
        Law::WhenDistributes.rewrites(&zls::parse(sampled).unwrap(), Direction::Backwards),
        []
    );
}

#[test]
fn every_law_keeps_the_streams_in_both_directions() {
    for &law in Law::all() {
        let mut used = [0, 0];
        for index in 0..250 {
            let case = seeded(23, index, &Config::default());
            let (mut dice, mut program) = (Dice::new(23, index), case.program.clone());
            for (direction, count) in
                [Direction::Forwards, Direction::Backwards, Direction::Forwards]
                    .into_iter()
                    .zip([0, 1, 0])
            {
                let Some(next) = law.rewrite_somewhere(&program, direction, &mut |n| dice.below(n))
                else {
                    continue;
                };
                let [before, after] =
                    [&case.program, &next].map(|p| runs(p, &case, Settings::default()));
                assert!(
                    before.iter().zip(&after).all(|(a, b)| a.outputs.rows == b.outputs.rows),
                    "{law:?}\n{program}\n{next}"
                );
                (used[count], program) = (used[count] + 1, next);
            }
            if used.iter().all(|&count| count >= 15) {
                break;
            }
        }
        assert!(used.iter().all(|&count| count > 0), "{law:?} {used:?}");
    }
}

#[test]
fn variants_differ_as_text_and_agree_as_streams() {
    let (mut changed, mut parts_elsewhere) = (0, 0);
    for index in 0..200 {
        let case = seeded(24, index, &Config::default());
        let other = variant(&case, 24, index);
        check(&other.program).unwrap();
        let outputs = |program, case| -> Vec<Vec<Vec<Value>>> {
            runs(program, case, Settings::default())
                .into_iter()
                .map(|run| run.outputs.rows)
                .collect()
        };
        assert_eq!(
            outputs(&case.program, &case),
            outputs(&other.program, &case),
            "{}",
            other.program
        );
        changed += usize::from(other.program != case.program);

        // One instant leaves most branches unreached, so a variant for it may differ later.
        let mut brief = case.clone();
        brief.inputs.truncate(1);
        brief.inputs[0].rows.truncate(1);
        let other = variant(&brief, 24, index).program;
        let first = |program| runs(program, &brief, Settings::default()).remove(0).outputs.rows;
        assert_eq!(first(&case.program), first(&other));
        let [before, after] = [&case.program, &other].map(|p| runs(p, &case, Settings::default()));
        parts_elsewhere += usize::from(before[0].outputs.rows != after[0].outputs.rows);
    }
    assert!(changed > 180 && parts_elsewhere > 3, "{changed} {parts_elsewhere}");
}
