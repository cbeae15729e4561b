//! The respellings that steer around a bug, held to the oracle.

use std::collections::BTreeMap;

use syncsmith::lang::{Trace, Value, check::check, zls};
use syncsmith::{Case, Config, Settings, Structure, seeded};
use syncsmith_triage::{Facts, Respelling, Specimen};

use crate::common::runs;

#[test]
fn those_that_claim_to_keep_the_meaning_do() {
    use Respelling::*;
    let mut config = Config::default();
    config.size = 14;
    let mut structured = config.clone();
    structured.structures = Structure::all().to_vec();
    let mut applied = BTreeMap::new();
    let cases = [(150, &config), (15, &structured)]
        .into_iter()
        .flat_map(|(count, config)| (0..count).map(|index| seeded(5, index, config)));
    for case in cases {
        let (expected, whole) =
            (runs(&case.program, &case, Settings::default()), case.sites().len() - 1);
        for respelling in [
            DistinctNames,
            FirstValueByIf,
            FbyAsArrow,
            PreAsFby,
            NoOmission,
            OtherOperators,
            NamedData,
            HiddenOperands,
        ] {
            let sites: Vec<_> =
                if respelling == DistinctNames { vec![whole] } else { (0..whole).collect() };
            let Some(respelt) = case.respelt(respelling, &sites) else { continue };
            *applied.entry(respelling).or_insert(0) += 1;
            check(&respelt.program).unwrap();
            for (own, theirs) in
                expected.iter().zip(runs(&respelt.program, &respelt, Settings::default()))
            {
                let mut defined = own.outputs.clone();
                defined.rows.truncate(own.defined_instants());
                assert_eq!(
                    defined.difference(&theirs.outputs, Value::allows),
                    None,
                    "{respelling:?}\n{}\n{}",
                    case.program,
                    respelt.program
                );
            }
        }
    }
    assert!(applied.len() == 8 && applied.values().all(|count| *count >= 5), "{applied:?}");
}

#[test]
fn a_type_goes_with_all_that_holds_it_and_other_data_stays() {
    let node = |body: &str| {
        let text =
            format!("type t = A | B\nlet node top(i) returns (o) local x, y, z do {body} done");
        let program = zls::parse(&text).unwrap();
        let inputs = Trace { names: vec!["i".into()], rows: vec![vec![Value::Int(1)]] };
        Case { program, node: "top".into(), inputs: vec![inputs] }
    };
    let case = node(
        "x = [|A|] fby x and y = [|x; x|] and z = [|i|] and o = if y.(1).(0) = B then z.(0) else 2",
    );
    let expected = node("x = 0 fby x and y = 0 and z = [|i|] and o = if A = B then z.(0) else 2");
    let results: Vec<_> = (0..case.sites().len() - 1)
        .filter_map(|site| case.respelt(Respelling::NoType, &[site]))
        .map(|it| it.program.to_string())
        .collect();
    assert_eq!(results[0], expected.program.to_string());
}

#[test]
fn facts_are_read_back_as_they_were_stored() {
    for facts in (0..20).flat_map(|index| seeded(6, index, &Config::default()).sites()) {
        assert_eq!(
            serde_json::from_str::<Facts>(&serde_json::to_string(&facts).unwrap()).unwrap(),
            facts
        );
    }
}
