//! Control automata as a target, and the other ways to run SL.

use syncsmith_engine::Circuit;
use syncsmith_gen::Config;
use syncsmith_lang::Trace;
use syncsmith_lang::check::check;
use syncsmith_lang::control::NoAutomaton;
use syncsmith_oracle::Settings;

use crate::in_process::catch_panic;
use crate::{Description, Execution, Job, Outcome, Target, Unavailable};

const MAX_STATES: usize = 500;

fn guarded(
    job: &Job<'_>,
    run: impl FnOnce() -> Result<Execution, NoAutomaton>,
) -> Result<Execution, Unavailable> {
    let execution = match catch_panic(run) {
        Ok(execution) => execution
            .unwrap_or_else(|refusal| Execution::new(Outcome::Skipped(refusal.to_string()))),
        Err(message) => Execution::saying(Outcome::Crashed, message),
    };
    Ok(execution.without_flags_of(job))
}

fn on_each(job: &Job<'_>, run: impl Fn(&Trace) -> Trace) -> Execution {
    Execution::new(Outcome::Outputs(job.case.inputs.iter().map(run).collect()))
}

/// The control automaton of a dataflow node, before and after it is minimised.
pub struct ControlAutomata;

impl Target for ControlAutomata {
    fn describe(&self) -> Description {
        let stages = ["automaton", "minimal"].map(str::to_owned).into();
        Description { stages, ..Description::new("automaton", env!("CARGO_PKG_VERSION")) }
    }

    /// The states multiply with each boolean delay.
    fn narrow(&self, generator: &mut Config, _: &mut Settings) {
        (generator.size, generator.constructive) = (generator.size.div_ceil(5), false);
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        guarded(job, || {
            let circuit =
                Circuit::new(&job.case.program, job.case.node, &job.case.inputs, job.settings)
                    .ok_or(NoAutomaton::Unordered)?;
            let automaton = circuit.automaton(MAX_STATES)?;
            let automaton = if job.stage == 0 { automaton } else { automaton.minimal() };
            Ok(on_each(job, |inputs| automaton.run(inputs)))
        })
    }
}

/// The suspension machine, the translation to dataflow and the minimal automaton, against the rules.
pub struct SlEngines;

impl SlEngines {
    /// The last stage skips a program whose automaton has more.
    pub const MAX_STATES: usize = 20 * MAX_STATES;
}

impl Target for SlEngines {
    fn describe(&self) -> Description {
        let stages = ["machine", "translation", "automaton"].map(str::to_owned).into();
        Description { stages, reads_sl: true, ..Description::new("sl", env!("CARGO_PKG_VERSION")) }
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        let Some(Ok(kernel)) = job.sl.map(|program| program.kernel()) else {
            return Ok(Execution::new(Outcome::Skipped("this target takes SL".to_owned()))
                .without_flags_of(job));
        };
        guarded(job, || {
            Ok(match job.stage {
                0 => on_each(job, |inputs| kernel.run_on_machine(inputs)),
                1 => match check(&job.case.program) {
                    Ok(_) => Execution::of_program(&job.case.program, job),
                    Err(error) => Execution::saying(Outcome::InvalidCode, error.to_string()),
                },
                _ => {
                    let automaton = kernel.automaton(Self::MAX_STATES)?.minimal();
                    on_each(job, |inputs| automaton.run(inputs))
                }
            })
        })
    }
}
