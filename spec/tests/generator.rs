//! The generator, the flaws and the shrinker, on fixed seeds.

use std::collections::BTreeSet;

use syncsmith_spec::{Dialect, Specification, Verdict, broken, generate, shrink};

fn dice(seed: u64) -> impl FnMut(usize) -> usize {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    move |count| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % count.max(1)
    }
}

fn programs(dialect: Dialect, count: u64) -> Vec<Specification> {
    (0..count).map(|seed| generate(dialect, &mut dice(seed))).collect()
}

#[test]
fn each_program_is_valid_and_most_of_its_verdicts_are_known() {
    for (dialect, count) in [(Dialect::Kind2, 200), (Dialect::JKind, 80)] {
        let (all, mut counts) = (programs(dialect, count), [0; 3]);
        for program in &all {
            assert_eq!(
                (program.check(), program.departures(dialect)),
                (Ok(()), BTreeSet::new()),
                "{}",
                program.text()
            );
            for verdict in program.verdicts().claims.values() {
                counts[match verdict {
                    Verdict::True => 0,
                    Verdict::False(_) => 1,
                    Verdict::Unknown => 2,
                }] += 1;
            }
        }
        let [proved, refuted, open] = counts;
        assert!(proved > refuted && refuted * 8 > proved && open * 4 < proved, "{counts:?}");
        let text = String::from_iter(all.iter().map(|it| it.text_in(dialect)));
        let words = match dialect {
            Dialect::Kind2 => {
                "subrange,subtype,set<,map<,forall,exists,assume,guarantee,mode ,import ,imported,any,choose,function rec,frame,cond,match,reachable,@<,uint,history(,const i"
            }
            Dialect::JKind => "subrange,assert,condact,struct,enum,function,--%PROPERTY",
        };
        words.split(',').for_each(|word| assert!(text.contains(word), "{word}"));
    }
}

#[test]
fn flaws_break_many_different_rules() {
    let twins = programs(Dialect::Kind2, 60)
        .into_iter()
        .zip(0..)
        .filter_map(|(it, seed)| broken(&it, Dialect::Kind2, &mut dice(seed)));
    let rules = BTreeSet::from_iter(twins.map(|it| it.broken_rule().unwrap()));
    assert!(rules.len() >= 15, "{rules:?}");
}

#[test]
fn a_false_claim_about_a_set_shrinks_to_a_few_lines() {
    let holds = |it: &Specification| {
        it.text().contains(" in ")
            && it.verdicts().claims.values().any(|it| matches!(it, Verdict::False(_)))
    };
    let failing = Vec::from_iter(programs(Dialect::Kind2, 20).into_iter().filter(holds));
    assert!(failing.len() >= 3);
    for program in failing {
        let small = shrink(&program, &|| false, &mut |it| holds(it));
        assert!(holds(&small) && small.text().lines().count() <= 14, "{}", small.text());
    }
}

#[test]
fn shrinking_takes_out_the_types_that_a_failure_does_without() {
    let text = "datatype D<T> = A (f : T) | B | C (g : real);
        node same<U>(x : U) returns (y : U); let y = x -> pre x; tel
        node top() returns (o : map<int, D<[bool, real]>>);
        let o = same(map[0 := A('(true, 0.5))]); tel";
    let holds = |it: &Specification| it.text().contains("pre ") && it.text().contains("same(");
    let small = shrink(&Specification::read(text).unwrap(), &|| false, &mut |it| holds(it));
    for word in ["datatype", "map", "real", "<U>"] {
        assert!(!small.text().contains(word), "{}", small.text());
    }
}

#[test]
fn an_idle_variable_of_a_rare_type_can_be_taken_out() {
    let text = "const K : set<int> = {}@<int>; node top() returns (o : bool); let o = 1 in K; tel";
    let plainer = Specification::read(text).unwrap().without(&[0]).unwrap();
    assert_eq!(plainer.text(), "node top() returns (o : bool);\nlet\n  o = 1 in {}@<int>;\ntel\n");
}

#[test]
fn a_text_with_any_one_word_left_out_is_read_or_refused() {
    let mut read = 0;
    for program in programs(Dialect::Kind2, 4) {
        let words = Vec::from_iter(program.text().split(' '));
        for gap in 0..words.len() {
            let Ok(damaged) =
                Specification::read(&[&words[..gap], &words[gap + 1..]].concat().join(" "))
            else {
                continue;
            };
            damaged.departures(Dialect::Kind2);
            read += usize::from(damaged.check().is_ok());
        }
    }
    assert!(read > 0);
}
