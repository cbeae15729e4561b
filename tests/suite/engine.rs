//! The fast engine against the oracle.

use std::collections::BTreeMap;

use syncsmith::engines::{Reach, compare_engines};
use syncsmith::lang::{Trace, Value, zls};
use syncsmith::{Config, Settings, seeded};
use syncsmith_engine::{Circuit, Engine, Tape};
use syncsmith_gen::{Dice, mutate};
use syncsmith_oracle::Conditional::{Esterel, Lazy, Lustre};

fn reaches(count: u64, edits: usize) -> BTreeMap<Reach, u64> {
    let mut tally = BTreeMap::new();
    for index in 0..count {
        let (mut config, mut settings) = (Config::default(), Settings::default());
        config.constructive = index % 4 == 0;
        (config.traces, config.size) = (1 + index as usize % 5, [8, 25][index as usize % 2]);
        (settings.conditional, settings.int_bits) =
            ([Lazy, Lustre, Esterel][index as usize % 3], 32);
        if index % 7 == 0 {
            (settings.float_bits, settings.is_euclidean) = (32, true);
        }
        let (mut case, mut dice) = (seeded(61, index, &config), Dice::new(62, index));
        (0..edits).for_each(|_| mutate(&mut case.program, &mut dice));
        let reach = compare_engines(&case, settings).unwrap_or_else(|error| panic!("{error}"));
        *tally.entry(reach).or_default() += 1;
    }
    tally
}

#[test]
fn it_runs_every_generated_program_on_its_own() {
    let tally = reaches(1500, 0);
    assert_eq!(tally.keys().collect::<Vec<_>>(), [&Reach::Error, &Reach::End], "{tally:?}");
}

#[test]
fn it_stops_where_the_oracle_meets_an_error() {
    let tally = reaches(4000, 2);
    assert!(tally[&Reach::Error] > 600 && tally.get(&Reach::Early) < Some(&20), "{tally:?}");
}

#[test]
fn a_tape_runs_nearly_every_generated_trace() {
    let is_taped = |index: &u64| {
        let case = seeded(63, *index, &Config::default());
        let tape = Tape::new(&case.program, case.node, &case.inputs, Settings::default());
        tape.is_some_and(|tape| tape.run(&case.inputs).iter().all(Option::is_some))
    };
    assert!((0..300).filter(is_taped).count() > 290);
}

#[test]
fn an_integer_that_outgrows_a_lane_keeps_its_value() {
    for (equation, expected) in [
        ("o = 2147483646 fby (o + 1)", "2147483646\n2147483647\n2147483648"),
        ("o = (-2147483647) fby (o - 1)", "-2147483647\n-2147483648\n-2147483649"),
        ("o = - ((-2147483647) fby (-2147483648))", "2147483647\n2147483648\n2147483648"),
        ("o = ((-2147483647) fby (-2147483648)) / (-1)", "2147483647\n2147483648\n2147483648"),
        ("o = 65536 fby (o * 1024)", "65536\n67108864\n68719476736"),
        ("o = int_of_float(1.0 fby 3e9)", "1\n3000000000\n3000000000"),
    ] {
        let program = zls::parse(&format!("let node top() returns (o) {equation}")).unwrap();
        let runs =
            Engine::Fast.run(&program, "top".into(), &[Trace::ticks(3)], Settings::default());
        assert_eq!(runs.unwrap()[0].outputs.to_csv(), format!("o\n{expected}\n"));
    }
}

#[test]
fn an_undefined_value_stays_undefined_through_a_memory_or_from_an_input() {
    for (equation, rows, expected) in [
        ("o = 0 -> pre (pre i)", "1\n2\n3\n", "0\nnil\n1"),
        ("o = 7 fby (pre i + 1)", "1\n2\n3\n", "7\nnil\n2"),
        ("o = if i > 1 then pre i else 5", "1\n2\n3\n", "5\n1\n2"),
        ("o = if pre i > 1 then 4 else 5", "1\n2\n3\n", "nil\n5\n4"),
        ("o = 0 fby (i + 1)", "1\nnil\n3\n", "0\n2\nnil"),
    ] {
        let program = zls::parse(&format!("let node top(i) returns (o) {equation}")).unwrap();
        let cell = |it: &str| vec![it.parse().map_or(Value::Nil, Value::Int)];
        let inputs = Trace { names: vec!["i".into()], rows: rows.lines().map(cell).collect() };
        let runs = Engine::Fast.run(&program, "top".into(), &[inputs], Settings::default());
        assert_eq!(runs.unwrap()[0].outputs.to_csv(), format!("o\n{expected}\n"), "{equation}");
    }
}

#[test]
fn csv_that_is_run_row_by_row_gives_what_the_oracle_does() {
    let scratch = crate::common::Scratch::new();
    scratch
        .write("sum.zls", "let node top(i, c) returns (o) o = if c then 6 / i else 0 fby (o + i)");
    for rows in [
        "1,true\n-2,false\n3,false\n",
        "1,false\n4000000000,false\n1,false\n",
        "2,true\n0,true\n",
        "1,true\n2,no\n",
        "1,true\n2x,true\n",
    ] {
        scratch.write("in.csv", format!("i,c\n{rows}"));
        let [fast, oracle] = ["fast", "oracle"].map(|engine| {
            let said =
                scratch.run(&format!("run sum.zls --inputs in.csv --format csv --engine {engine}"));
            (said.code, said.out, said.err)
        });
        assert_eq!(fast, oracle);
    }
    scratch.write("in.csv", "i,c\n1,true\n-2,false\n3,false\n");
    scratch.run("run sum.zls --inputs in.csv --format csv").is(0, "o\n6\n7\n5\n");
}

#[test]
fn constructors_and_floats_are_read_and_written_row_by_row() {
    let scratch = crate::common::Scratch::new();
    let program = "type way = Up | Upper | Down
        let node top(w, x) returns (v, y) do v = Down fby w and y = x *. 2.0 done";
    scratch.write("p.zls", program).write("in.csv", "w,x\nUpper,0.25\nUp,-1e1\nDown,3\n");
    let run = "run p.zls --inputs in.csv --format csv";
    scratch.run(run).is(0, "v,y\nDown,0.5\nUpper,-20.0\nUp,6.0\n");
    scratch.write("in.csv", "w,x\nUp,1\nUpp,1\n").run(run).is(2, "one of Up, Upper, Down");
    scratch.write("in.csv", "w,x\nUp,1e999\n").run(run).is(2, "a number such as 1.5");
    let any_type = "type way = Up | Down\ntype side = Left | Right
        let node top(w) returns (v) v = w fby w";
    scratch.write("p.zls", any_type).write("in.csv", "w\nUp\nDown\nDown\n");
    scratch.run(run).is(0, "v\nUp\nUp\nDown\n");
    for rows in ["w\nUp\nLeft\n", "w\nUp\n1\n", "w\nUp\nUpp\n"] {
        let [fast, oracle] = ["fast", "oracle"].map(|engine| {
            let said = scratch.write("in.csv", rows).run(&format!("{run} --engine {engine}"));
            (said.code, said.out, said.err)
        });
        assert_eq!(fast, oracle);
    }
}

#[test]
fn it_names_the_state_whose_body_runs() {
    let source = "let node top() returns (o)
        automaton
        | Idle -> do o = 0 until true then Busy
        | Busy -> do automaton | One -> do o = 1 unless true then Two | Two -> do o = 2 done end done
        end";
    let inputs = [Trace::ticks(2)];
    let circuit =
        Circuit::new(&zls::parse(source).unwrap(), "top".into(), &inputs, Settings::default());
    assert_eq!(
        circuit.unwrap().active_states(&inputs[0]).to_csv(),
        "automaton1,automaton2\nIdle,_\nBusy,Two\n"
    );
}
