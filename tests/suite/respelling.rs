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
    let claimed = [
        DistinctNames,
        FirstValueByIf,
        FbyAsArrow,
        PreAsFby,
        NoOmission,
        OtherStructure,
        OtherOperators,
        NamedData,
        HiddenOperands,
        OwnEquation,
    ];
    let mut applied = BTreeMap::new();
    let cases = [(150, &config), (15, &structured)]
        .into_iter()
        .flat_map(|(count, config)| (0..count).map(|index| seeded(5, index, config)));
    for case in cases {
        let (expected, whole) =
            (runs(&case.program, &case, Settings::default()), case.sites().len() - 1);
        for respelling in claimed {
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
    assert!(
        applied.len() == claimed.len() && applied.values().all(|count| *count >= 5),
        "{applied:?}"
    );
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

fn fits(stored: &str, body: &str) -> bool {
    let needs: Facts = serde_json::from_str(stored).unwrap();
    let program = zls::parse(&format!("let node top(i) returns (o) {body}")).unwrap();
    let case = Case { program, node: "top".into(), inputs: Vec::new() };
    case.sites().iter().any(|site| site.include(&needs))
}

#[test]
fn one_pattern_fits_what_fby_pre_and_last_delay() {
    let delays_fby = r#"{"is": ["register"], "second-operand": ["fby"]}"#;
    for reader in ["0 fby x", "0 -> pre x", "last x"] {
        let with = |own| format!("local x init 0 do {own} and o = {reader} done");
        assert!(fits(delays_fby, &with("x = 1 fby i")), "{reader}");
        assert!(fits(delays_fby, &with("if i > 0 then x = i else x = 1 fby i")), "{reader}");
        assert!(!fits(delays_fby, &with("x = 1 -> i")), "{reader}");
    }
    // What `pre` delays is no first value.
    assert!(!fits(r#"{"is": ["register"], "first-operand": ["computed"]}"#, "o = 0 -> pre i"));
}

#[test]
fn an_operand_of_pre_that_was_stored_as_its_first_still_fits() {
    let stored = r#"{"is": ["pre"], "first-operand": ["computed", "input"]}"#;
    assert!(fits(stored, "o = 0 -> pre i") && !fits(stored, "o = 0 -> pre 1"));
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
