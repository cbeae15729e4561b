//! Generated C that prints the right values, and is undefined all the same.

use crate::common::Scratch;

const PAST_THE_END: &str = "int cells[1] = {0}; volatile int at = 1, unused = cells[at];";
const FUZZ: &str = "fuzz --from . --target t.toml --seed 1 --max-findings 1 --out out --programs";

/// A compiler whose C does `statements`, and then copies its input.
fn compiler(statements: &str, profile: &str) -> Scratch {
    let scratch = Scratch::new();
    let body =
        format!(r#"int i; while (scanf("%d", &i) == 1) {{ {statements} printf("%d\n", i); }}"#);
    scratch.write("copy.txt", format!("#include <stdio.h>\nint main() {{ {body} }}\n"));
    scratch.write("copy.zls", "let node top(i : int) returns (o : int) o = i");
    scratch.write(
        "t.toml",
        format!(
            "dialect = 'zls'\ncompile = ['cp {{here}}/copy.txt {{source}}.c', '{{cc}} -o program {{c-files}}']\n\
             run = './program'\ntraces = {{ input = 'words', output = 'words' }}\n[profile]\n{profile}"
        ),
    );
    scratch
}

#[test]
fn a_read_past_an_array_is_reported_unless_sanitizers_are_switched_off() {
    let scratch = compiler(PAST_THE_END, "");
    scratch.run(&format!("{FUZZ} 40")).is(1, "undefined C: index 1 out of bounds");
    let id = scratch.findings("out")[0]["id"].as_str().unwrap().to_owned();
    let script = scratch.path(&format!("out/findings/{id}/reproduce.sh"));
    assert_eq!(
        std::process::Command::new("sh").arg(script).output().unwrap().status.code(),
        Some(1)
    );
    compiler(PAST_THE_END, "sanitizers = false").run(&format!("{FUZZ} 40")).is(0, "");
}

#[test]
fn defined_c_passes_under_sanitizers() {
    let scratch = compiler("", "");
    scratch.run(&format!("{FUZZ} 40")).is(0, "");
    assert!(scratch.json("out/summary.json")["flags"]["(sanitizers)"].as_u64() > Some(0));
}

#[test]
fn a_failure_that_only_tcc_shows_is_looked_at_under_sanitizers() {
    let scratch =
        compiler(&format!("{PAST_THE_END}\n#ifdef QUICK\nif (i % 7 == 5) i++;\n#endif\n"), "");
    scratch.executable("bin/tcc", "exec cc -DQUICK \"$@\"");
    scratch.write("copy.in.csv", "i\n5\n");
    let line = format!("{FUZZ} 1");
    let mut command = scratch.command(&Vec::from_iter(line.split(' ')));
    let said = command.env("PATH", scratch.search_path("bin")).output().unwrap();
    assert!(String::from_utf8_lossy(&said.stdout).contains("undefined C"), "{said:?}");
    assert_eq!(scratch.json("out/summary.json")["flags"]["(sanitizers)"], 0);
}
