//! The Lustre and Vélus papers' results that are more than one trace, and `.lus` on the command line.

use crate::common::{Scratch, corpus, fast_runs, runs};
use syncsmith::lang::ast::{Equation, EquationKind, Expr, ExprKind, Pattern};
use syncsmith::lang::{Trace, Value, lustre, zls};
use syncsmith::{Case, Config, Feature, Settings, seeded};
use syncsmith_gen::Dice;
use syncsmith_oracle::restart_by_masks;
use syncsmith_passes::compiler::{Stage, compile};

#[test]
fn two_alternating_holds_are_one_delay() {
    let [left, right] = ["alternate.lus", "delay.lus"].map(|name| corpus("semantics").join(name));
    let scratch = Scratch::new();
    scratch.run(&format!("compare {left:?} {right:?}")).is(0, "agree on 100 traces");
    let swapped = std::fs::read_to_string(&left).unwrap().replace("if turn", "if not turn");
    scratch.write("swapped.lus", swapped);
    scratch.run(&format!("compare swapped.lus {right:?}")).is(1, "part at instant 0");
}

#[test]
fn the_odometry_gives_the_figures_that_the_paper_prints() {
    let [program, inputs] =
        ["odometry.lus", "odometry.in.csv"].map(|n| corpus("semantics").join(n));
    let said = Scratch::new().run(&format!("run {program:?} --inputs {inputs:?} --format csv"));
    let rounded = |cell: &str| cell.parse::<f64>().map_or(cell.to_owned(), |x| format!("{x:.2}"));
    let row = |instant: usize| {
        let cells = said.out.lines().nth(instant + 1).unwrap().split(',');
        cells.skip(1).map(rounded).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        [0, 1, 2, 3, 49, 50, 51].map(row),
        [
            "false 10.00 10.00 0.00",
            "false 10.10 10.10 10.00",
            "false 10.15 10.15 10.10",
            "false 10.19 10.19 10.15",
            "false 11.49 11.49 11.41",
            "true _ 11.49 11.49",
            "true _ 11.49 11.49",
        ]
    );
}

/// Adds a node that takes one more input, and restarts the case's node on it.
fn restarted(case: &Case, restarts: &[Value]) -> Case {
    let mut wrapper = case.program.nodes().find(|node| node.name == case.node).unwrap().clone();
    let names = |count: usize| (0..count).map(|index| format!("v{index}").as_str().into());
    let outputs = runs(&case.program, case, Settings::default()).remove(0).outputs.names.len();
    let header = format!(
        "let node wrapper(r) returns ({}) do done",
        names(outputs)
            .map(|name: syncsmith::lang::Name| name.to_string())
            .collect::<Vec<_>>()
            .join(", ")
    );
    let template = zls::parse(&header).unwrap().nodes().next().unwrap().clone();
    let call = ExprKind::Call {
        callee: case.node,
        argument: Box::new(Expr::tuple(wrapper.params.iter().map(|p| Expr::var(p.name)).collect())),
        restart: Some(Box::new(Expr::var("r".into()))),
    };
    wrapper.params.extend(template.params);
    (wrapper.name, wrapper.body, wrapper.stateful) = (template.name, template.body, true);
    if let syncsmith::lang::ast::Body::Returns(block) = &mut wrapper.body {
        block.equation =
            Equation::from(EquationKind::Define(Pattern::vars(names(outputs)), call.into()));
    }
    let mut program = case.program.clone();
    program.declarations.push(syncsmith::lang::ast::Declaration::Node(wrapper));
    let rows = case.inputs[0].rows.iter().zip(restarts);
    let inputs = Trace {
        names: [&case.inputs[0].names[..], &["r".into()]].concat(),
        rows: rows.map(|(row, r)| [row.clone(), vec![r.clone()]].concat()).collect(),
    };
    Case { program, node: "wrapper".into(), inputs: vec![inputs] }
}

#[test]
fn the_mask_rule_agrees_with_resetting_the_state() {
    let mut config = Config::default();
    config.without.push(Feature::ClockedInterfaces);
    let (mut compared, mut mattered) = (0, 0);
    for index in 0..300 {
        let case = seeded(21, index, &config);
        // With no input, nothing can mask an instance.
        if case.inputs[0].names.is_empty() {
            continue;
        }
        let mut dice = Dice::new(21, index);
        let restarts: Vec<_> =
            case.inputs[0].rows.iter().map(|_| Value::Bool(dice.below(4) == 0)).collect();
        let settings = Settings::default();
        let by_masks =
            restart_by_masks(&case.program, case.node, &case.inputs[0], &restarts, settings)
                .unwrap();
        let wrapped = restarted(&case, &restarts);
        let by_state = runs(&wrapped.program, &wrapped, settings).remove(0).outputs;
        assert_eq!(by_masks.rows, by_state.rows, "{}", wrapped.program);
        compared += usize::from(by_state.rows.len() == restarts.len());
        mattered +=
            usize::from(by_state.rows != runs(&case.program, &case, settings)[0].outputs.rows);
    }
    assert!(compared > 200 && mattered > 100, "{compared} {mattered}");
}

#[test]
fn printed_lustre_reads_back_and_gives_the_same_streams() {
    let mut compared = 0;
    for index in 0..200 {
        let case = seeded(22, index, &Config::default());
        let expected = runs(&case.program, &case, Settings::default());
        let is_scalar = |trace: &Trace| {
            trace.rows.iter().flatten().all(|value| {
                matches!(value, Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Absent(_))
            })
        };
        // The compiler splits other values into several streams.
        if !case.inputs.iter().all(is_scalar) || !expected.iter().all(|run| is_scalar(&run.outputs))
        {
            continue;
        }
        for stage in [Stage::Dataflow, Stage::Nlustre] {
            let text = compile(&case, stage, None).unwrap().to_string();
            let program =
                lustre::parse(&text).unwrap_or_else(|e| panic!("{}", e.render("t", &text)));
            let (printed, _) = lustre::write(&program, &lustre::Standard).unwrap();
            let again =
                lustre::parse(&printed).unwrap_or_else(|e| panic!("{}", e.render("t", &printed)));
            for program in [program, again] {
                for (actual, expected) in
                    fast_runs(&program, &case, Settings::default()).iter().zip(&expected)
                {
                    assert_eq!(
                        actual.outputs.rows, expected.outputs.rows,
                        "{text}\n{:?}",
                        actual.error
                    );
                }
            }
        }
        compared += 1;
    }
    assert!(compared > 60, "{compared}");
}

#[test]
fn a_clock_error_is_found_by_the_check_and_by_the_oracle() {
    let scratch = Scratch::new();
    scratch.write(
        "bad.lus",
        "node f(x: int; c: bool) returns (y: int);\nlet y = x + (x when c); tel\n",
    );
    scratch.write("in.csv", "x,c\n1,true\n2,false\n");
    scratch.run("check bad.lus").is(1, "bad.lus:2:").is(1, "clock error");
    scratch.run("run bad.lus --inputs in.csv").is(1, "clock error").is(1, "instant 1");
}

#[test]
fn a_users_lustre_is_shrunk_to_lustre() {
    let scratch = Scratch::new();
    let program = corpus("semantics").join("restart.lus");
    let said = scratch.run(&format!("shrink {program:?} --fault reset-after-step"));
    assert!(said.out.contains("restart") && said.out.contains("tel"), "{said:?}");
}

#[test]
fn a_campaign_sends_variants_of_a_users_programs() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("own")).unwrap();
    std::fs::copy(corpus("semantics").join("lap_timer.lus"), scratch.path("own/timer.lus"))
        .unwrap();
    scratch
        .run("fuzz --from own --target compiler --programs 40 --seed 1")
        .is(0, "40 programs agreed");
    scratch.write("own/broken.lus", "node f(");
    scratch.run("fuzz --from own --programs 10").is(0, "left out: own/broken.lus:1:");
}
