//! The `.lus` reader on each dialect's spellings, its refusals, and the clock calculus.

use syncsmith_lang::check::check;
use syncsmith_lang::{ErrorKind, lustre};

fn node(body: &str) -> String {
    format!(
        "type mode = enum {{ Up, Down }};
         node g(u: int) returns (v: int); let v = u; tel
         node f(x: int; c, d: bool; m: mode) returns (y: int); {body}"
    )
}

#[test]
fn spellings_of_one_program_give_one_tree() {
    for spellings in [
        &[
            "let y = x; tel",
            "let y = x tel;",
            "let (y) = x; tel.",
            "let (* a *) y = /* b */ x; -- c\n tel",
        ][..],
        &[
            "let y = merge c (x when c) (0 when not c); tel",
            "let y = merge c (true -> x when c) (false -> 0 whenot c); tel",
            "let y = merge(c; x when c; 0); tel",
        ],
        &["let y = x div 2; tel", "let y = x / 2; tel"],
        &["let y = 0 -> pre x + 1; tel", "let y = 0 -> ((pre(x)) + 1); tel"],
    ] {
        let read = |body| lustre::parse(&node(body)).unwrap_or_else(|e| panic!("{body}: {e}"));
        spellings.iter().for_each(|body| assert_eq!(read(body), read(spellings[0]), "{body}"));
    }
}

#[test]
fn what_we_lack_of_lustre_is_refused_by_name() {
    for (source, construct) in [
        ("type t = [int, bool];", "tuple types"),
        ("node f(x: uint64) returns (y: int); let y = 0; tel", "machine integers"),
        ("include \"other.lus\"", "include"),
    ] {
        let error = lustre::parse(source).expect_err(source);
        assert!(
            error.kind == ErrorKind::Unsupported && error.message.contains(construct),
            "{error}"
        );
    }
}

#[test]
fn the_clock_calculus() {
    let checked = |body: &str| check(&lustre::parse(&node(body)).unwrap()).map(drop);
    for body in [
        "let y = merge m (Up -> x when Up(m)) (Down -> 0); tel",
        "var e: bool when c; let e = d when c; y = merge c (merge e (x when c when e) 1) 2; tel",
        "var e: bool when c; let e = d when c; y = (restart g every e)(x); tel",
        "let y = merge c (g(x when c)) (x when not c); tel",
    ] {
        checked(body).unwrap_or_else(|error| panic!("{body}: {error}"));
    }
    for (body, message) in [
        ("let y = x + (x when c); tel", "`when c`"),
        ("var z: int when d; let z = x when c; y = x; tel", "declared on `when d`"),
        ("let y = merge c (x when c) (x when c); tel", "`when not c` is expected"),
        ("let y = merge c (x when d) (x when not c); tel", "`when d`"),
        ("let y = current x; tel", "needs a sampled stream"),
        ("var e: bool when e; let e = true; y = x; tel", "circular"),
    ] {
        let error = checked(body).expect_err(body);
        assert!(
            error.kind == ErrorKind::Clock && error.message.contains(message),
            "{body}: {error}"
        );
    }
}

#[test]
fn an_initial_state_is_chosen_outside_the_states() {
    let checked = |automaton: &str| {
        let source = format!("let node f(c, d when c) returns () automaton A -> do {automaton}");
        check(&syncsmith_lang::zls::parse(&source).unwrap()).map(drop).map_err(|error| error.kind)
    };
    let condition = "(merge c (true -> d) (false -> false when not c))";
    assert_eq!(checked(&format!("done init if {condition} then A else A")), Ok(()));
    assert_eq!(checked(&format!("until {condition} then A")), Err(ErrorKind::Clock));
}
