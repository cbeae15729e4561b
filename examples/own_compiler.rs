//! A compiler in Rust as a target: `cargo run --example own_compiler`.

use syncsmith::lang::Trace;
use syncsmith::{
    Config, Description, Execution, Feature, Job, Outcome, Settings, Target, Unavailable,
    check_target, seeded,
};
// Ours stands in for yours.
use syncsmith_passes::compiler::{Stage, compile};

struct MyCompiler;

impl Target for MyCompiler {
    fn describe(&self) -> Description {
        Description::new("my-compiler", "1.0")
    }

    fn narrow(&self, generator: &mut Config, _: &mut Settings) {
        generator.without.push(Feature::Floats);
    }

    fn run(&self, job: &Job<'_>) -> Result<Execution, Unavailable> {
        Ok(match compile(job.case, Stage::Obc, None) {
            Ok(code) => {
                let outputs = |inputs: &Trace| code.execute(inputs).0;
                Execution::new(Outcome::Outputs(job.case.inputs.iter().map(outputs).collect()))
            }
            Err(error) => Execution::saying(Outcome::Rejected, error.to_string()),
        })
    }
}

fn main() -> Result<(), syncsmith::Divergence> {
    let mut config = Config::default();
    MyCompiler.narrow(&mut config, &mut Settings::default());
    (0..100).try_for_each(|index| check_target(&seeded(1, index, &config), &MyCompiler))
}

#[test]
fn it_agrees() {
    main().unwrap();
}
