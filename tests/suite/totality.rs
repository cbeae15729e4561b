//! Whatever `check` accepts, every command handles or refuses by name.

use syncsmith::lang::check::check;
use syncsmith::{Config, Structure, seeded};
use syncsmith_adapters::{Syntax, TargetFile};
use syncsmith_passes::compiler::{Stage, compile};

use crate::common::Scratch;

#[test]
fn structured_programs_go_through_the_compiler_and_each_printer_as_they_are() {
    let mut config = Config::default();
    (config.structures, config.size) = (Structure::all().to_vec(), config.size / 2);
    let printers = Vec::from_iter(Syntax::names().filter_map(TargetFile::of_dialect));
    for index in 0..30 {
        let case = seeded(27, index, &config);
        check(&case.program).unwrap();
        compile(&case, Stage::Dataflow, None).unwrap();
        let written = printers.iter().filter_map(|printer| printer.write(&case).ok());
        written.for_each(|(text, _)| {
            assert!(text.contains("node") || text.contains("fun") || text.contains("component"))
        });
    }
}

#[test]
fn no_command_panics_on_nested_data() {
    let scratch = Scratch::new();
    let text = "type t = { p : real^2 }; node top(i : int) returns (o : int); var m : int^2^2; a : int^2; r : t;
        let m = i^2^2; a = [0, 0] -> m[0]; r = { p = 0.5^2 } fby r; o = a[1] + int r.p[0]; tel";
    scratch.write("a.lus", text).write("in.csv", "i\n4\n5\n");
    scratch.run("run a.lus --inputs in.csv --format csv").is(0, "o\n0\n5\n");
    for command in
        ["check", "compile", "transform --pass automata", "transform --to zls", "compare a.lus"]
    {
        scratch.run(&format!("{command} a.lus")).is(0, "");
    }
}
