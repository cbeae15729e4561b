//! The respellings that steer around a bug, held to the oracle.

use std::collections::BTreeMap;

use syncsmith::lang::{Value, check::check};
use syncsmith::{Config, Settings, seeded};
use syncsmith_triage::{Facts, Respelling, Specimen};

use crate::common::runs;

#[test]
fn those_that_claim_to_keep_the_meaning_do() {
    use Respelling::*;
    let mut config = Config::default();
    config.size = 14;
    let mut applied = BTreeMap::new();
    for case in (0..150).map(|index| seeded(5, index, &config)) {
        let (expected, whole) =
            (runs(&case.program, &case, Settings::default()), case.sites().len() - 1);
        for respelling in [
            DistinctNames,
            FirstValueByIf,
            FbyAsArrow,
            PreAsFby,
            NoOmission,
            OtherOperators,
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
    assert!(applied.len() == 7 && applied.values().all(|count| *count >= 5), "{applied:?}");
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
