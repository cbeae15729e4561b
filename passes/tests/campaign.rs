//! A short campaign against all of this crate, as the only test for `cargo mutants`.

use syncsmith_engine::Engine;
use syncsmith_gen::{Config, Dice, seeded};
use syncsmith_lang::ast::Program;
use syncsmith_lang::{Case, Trace};
use syncsmith_passes::compiler::{Stage, compile};
use syncsmith_passes::{Pass, laws};

/// None if the program fails.
fn outputs(program: &Program, case: &Case) -> Option<Vec<Trace>> {
    let runs = Engine::Fast.run(program, case.node, &case.inputs, Default::default()).ok()?;
    runs.into_iter().map(|run| run.error.is_none().then_some(run.outputs)).collect()
}

#[test]
#[ignore = "for cargo-mutants: the suite has the same checks"]
fn everything_agrees_on_a_thousand_programs() {
    for index in 0..1000 {
        let case = seeded(1, index, &Config::default());
        let expected = outputs(&case.program, &case).unwrap();
        let check = |what: &dyn std::fmt::Display, actual: Option<Vec<Trace>>| {
            let arranged = actual.and_then(|all| {
                all.iter().map(|trace| trace.arranged_as(&expected[0].names)).collect()
            });
            assert!(arranged.as_ref() == Some(&expected), "{what} on program {index}");
        };
        for pass in Pass::all() {
            check(pass, outputs(&pass.apply(&case.program, None).unwrap(), &case));
        }
        let mut dice = Dice::new(2, index);
        let variant = laws::variant(&case.program, &mut |count| dice.below(count), &|program| {
            outputs(program, &case).is_none()
        });
        check(&"a variant", outputs(&variant, &case));
        let mut compiled = compile(&case, Stage::all()[0], None).unwrap();
        while compiled.stage() < Stage::C {
            check(
                &compiled.stage(),
                Some(case.inputs.iter().map(|inputs| compiled.execute(inputs).0).collect()),
            );
            compiled = compiled.advance().unwrap();
        }
    }
}
