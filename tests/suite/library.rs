//! Campaigns and checks on targets that are written in Rust.

use syncsmith::lang::walk::Term;
use syncsmith::lang::{Trace, ast, zls};
use syncsmith::{
    Campaign, Case, Config, Description, Execution, Fault, Feature, Flaw, Job, Kind, Outcome, Pass,
    Settings, Status, Target, Unavailable, Verdict, check_target,
};

use crate::common::Scratch;

/// It is right wherever its function gives None.
struct Scripted<F>(Description, F);

impl<F: Fn(&Job<'_>) -> Option<Execution> + Sync> Target for Scripted<F> {
    fn describe(&self) -> Description {
        self.0.clone()
    }

    fn narrow(&self, generator: &mut Config, _: &mut Settings) {
        generator.without.push(Feature::Fby);
        generator.size = 12;
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let right = if job.flaw.is_some() { Outcome::Rejected } else { Outcome::Unchanged };
        Ok(self.1(job).unwrap_or(Execution::new(right)))
    }
}

fn scripted(run: impl Fn(&Job<'_>) -> Option<Execution> + Sync) -> impl Target {
    let mut description = Description::new("mine", "1");
    description.flags = vec![vec!["-fast".to_owned()], vec!["-idle".to_owned()]];
    (description.checks, description.is_costly) = (vec![Flaw::Causality], true);
    Scripted(description, run)
}

fn case(value: &str) -> Case {
    let program = zls::parse(&format!("let node top() returns (o) o = {value}")).unwrap();
    Case { program, node: "top".into(), inputs: vec![Trace::ticks(2)] }
}

fn outputs(job: &Job<'_>) -> Vec<Trace> {
    let runs = job.engine.run(&job.case.program, job.case.node, &job.case.inputs, job.settings);
    runs.unwrap().into_iter().map(|run| run.outputs).collect()
}

#[test]
fn a_rust_target_has_flags_baselines_and_reports() {
    let scratch = Scratch::new();
    let target = scripted(|job| {
        let fault = job.flags.contains(&"-fast".to_owned()).then_some(Fault::TransitionPriority);
        let result =
            Pass::Automata.apply(&job.case.program, fault).ok().filter(|_| job.flaw.is_none())?;
        let mut execution = Execution::of_transformed(&result, job);
        execution.unused_flags =
            job.flags.iter().filter(|flag| *flag == "-idle").cloned().collect();
        Some(execution)
    });
    let mut monday = Campaign::new(1, 300);
    monday.out = Some(scratch.path("monday"));
    let results = monday.run(&target).unwrap();
    let [finding] = &results.findings()[..] else { panic!("{results}") };
    assert_eq!(
        (results.verdict(), finding.kind, &finding.flags[..]),
        (Verdict::Red, Kind::Mismatch, &["-fast".to_owned()][..])
    );
    let flags = &scratch.json("monday/summary.json")["flags"];
    assert!(flags["-fast"].as_u64() > Some(50) && flags["-idle"] == 0, "{flags}");
    assert!(scratch.read("monday/report.html").contains("a state with two transitions"));
    scratch.run("replay monday").is(2, "has no command for it");

    let mut tuesday = Campaign::new(2, 100);
    tuesday.baseline = monday.out;
    let results = tuesday.run(&target).unwrap();
    assert_eq!(
        (results.verdict(), results.findings()[0].status),
        (Verdict::Green, Status::Known),
        "{results}"
    );
    assert_eq!(Campaign::new(1, 0).run(&target).unwrap().verdict(), Verdict::Untested);
}

#[test]
fn an_internal_error_is_a_finding_even_on_an_invalid_program() {
    let target =
        scripted(|job| job.flaw.map(|_| Execution::saying(Outcome::Crashed, "Assertion failed")));
    let mut campaign = Campaign::new(1, 400);
    campaign.max_findings = Some(1);
    let results = campaign.run(&target).unwrap();
    assert!(
        results.to_string().contains("`mine` crashes on a program with an error of causality"),
        "{results}"
    );
}

#[test]
fn shrinking_stays_in_the_profile() {
    // It lacks `fby`, which shrinking would write for `0 -> pre 1`, and unit.
    let target = scripted(|job| {
        let mut is_foreign = false;
        job.case.program.walk(&mut |term| {
            if let Term::Expr(ast::Expr { kind, .. }) = term {
                is_foreign |= matches!(
                    kind,
                    ast::ExprKind::Fby(..) | ast::ExprKind::Literal(ast::Literal::Unit)
                );
            }
        });
        assert!(!is_foreign, "{}", job.case.program);
        job.case.program.to_string().contains("pre").then(|| Execution::new(Outcome::Crashed))
    });
    let divergence = check_target(&case("3 + (0 -> pre (1 + 2))"), &target).unwrap_err();
    assert!(divergence.to_string().contains("o = 0 -> pre 0"), "{divergence}");
}

#[test]
fn a_surplus_row_or_trace_is_a_mismatch() {
    let with = |change: fn(&mut Vec<Trace>)| {
        let target = scripted(move |job| {
            let mut traces = outputs(job);
            change(&mut traces);
            Some(Execution::new(Outcome::Outputs(traces)))
        });
        check_target(&case("1"), &target).map_err(|divergence| divergence.to_string())
    };
    assert_eq!(with(|_| {}), Ok(()));
    assert!(
        with(|traces| traces[0].rows.extend_from_within(..1))
            .unwrap_err()
            .contains("a surplus row at instant 1")
    );
    assert!(with(|traces| traces.extend_from_within(..1)).unwrap_err().contains("a surplus row"));
}

#[test]
fn a_failure_that_the_confirming_run_lacks_still_fails_the_check() {
    let target = scripted(|job| (!job.is_recorded).then(|| Execution::new(Outcome::Crashed)));
    let divergence = check_target(&case("1"), &target).unwrap_err();
    assert!(
        divergence.to_string().contains("not in the run that was to confirm it"),
        "{divergence}"
    );
}
