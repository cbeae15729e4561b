//! What the fuzz targets share.

use syncsmith::lang::ast::Program;
use syncsmith::{BuiltIn, Case, Execution, Fault, Job, Outcome, Pass, Target, expanded};

/// The fault that `--fault=NAME` plants. libFuzzer leaves arguments with two dashes to the target.
pub fn fault() -> Option<Fault> {
    let name = std::env::args().find_map(|word| word.strip_prefix("--fault=").map(str::to_owned));
    name.map(|name| name.parse().expect("`syncsmith faults` lists the faults"))
}

/// Each pass and each stage of the compiler must take a program that passes `check`, or refuse it.
pub fn every_command(program: &Program) {
    let Some(main) = program.main_node() else { return };
    let case = Case { program: program.clone(), node: main.name, inputs: Vec::new() };
    let plain = expanded(&case).program;
    Pass::all().iter().for_each(|pass| _ = pass.apply(&plain, None));
    let compiler = BuiltIn::in_process(None);
    let execution = compiler.run(&Job::new(&case, compiler.describe().stages.len() - 1));
    let Ok(Execution { outcome, messages, .. }) = execution else { return };
    assert!(outcome != Outcome::Crashed, "{program}\n{messages}");
}
