//! The fast engine against the oracle.

use std::collections::BTreeMap;

use syncsmith::engines::{Reach, compare_engines};
use syncsmith::lang::{Trace, zls};
use syncsmith::{Config, Settings, seeded};
use syncsmith_engine::Circuit;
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
