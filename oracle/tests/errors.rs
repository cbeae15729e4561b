//! Each error of the oracle is distinct, and has its place and its instant.

use syncsmith_lang::{ErrorKind, Trace, zls};
use syncsmith_oracle::{Machine, Settings};

/// The kind, the text at fault, and the instant: None if the program cannot start.
fn error(body: &str) -> (ErrorKind, String, Option<usize>) {
    let source = format!("let node count() = n where rec n = 0 fby (n + 1)\nlet node top() {body}");
    let program = zls::parse(&source).unwrap();
    let (diagnostic, instant) = match Machine::new(&program, "top".into(), Settings::default()) {
        Err(diagnostic) => (diagnostic, None),
        Ok(mut machine) => machine
            .run(&Trace::ticks(5))
            .error
            .map(|e| (e.diagnostic, Some(e.instant)))
            .expect(body),
    };
    (
        diagnostic.kind,
        source[diagnostic.span.start as usize..diagnostic.span.end as usize].to_owned(),
        instant,
    )
}

#[test]
fn errors_are_distinct_and_located() {
    use ErrorKind::*;
    for (body, kind, text, instant) in [
        ("= 1 + ghost", Unbound, "ghost", None),
        ("returns (o) o = 1 and o = 2", Definition, "o", None),
        ("= 1 + (0 fby true)", Type, "1 + (0 fby true)", Some(1)),
        ("= if count() then 1 else 2", Type, "count()", Some(0)),
        ("= 6 mod (2 - count())", DivisionByZero, "6 mod (2 - count())", Some(2)),
        ("= let n = count() in if n = 0 then 0 else 6 / n", DivisionByZero, "6 / n", Some(0)),
        ("returns (o) o = count() and assert (o < 3)", Assertion, "o < 3", Some(3)),
        ("returns (o) if count() = 1 then o = o else o = 0", Causality, "o", Some(1)),
        ("= 9223372036854775806 + count()", Overflow, "9223372036854775806 + count()", Some(2)),
        ("= match count() with 0 -> 1", NoMatch, "count()", Some(1)),
        ("= x where rec x = (1, x)", Limit, "x = (1, x)", Some(0)),
    ] {
        assert_eq!(error(body), (kind, text.to_owned(), instant), "{body}");
    }
}

#[test]
fn an_idle_branch_raises_nothing_and_types_need_no_declaration() {
    let source = "let node top() = match Near fby Far with Near -> 1 | Far -> (when false then 1 / 0 else 2)";
    let run = Machine::new(&zls::parse(source).unwrap(), "top".into(), Settings::default())
        .unwrap()
        .run(&Trace::ticks(2));
    assert_eq!((run.outputs.to_csv().as_str(), run.error), ("out\n1\n2\n", None));
}

#[test]
fn nothing_is_defined_from_a_nil_condition_onward() {
    let source = "let node top() = when (true -> pre (pre true)) then 1 else 2";
    let run = Machine::new(&zls::parse(source).unwrap(), "top".into(), Settings::default())
        .unwrap()
        .run(&Trace::ticks(3));
    assert_eq!((run.outputs.to_csv().as_str(), run.defined_instants()), ("out\n1\nnil\n1\n", 1));
}
