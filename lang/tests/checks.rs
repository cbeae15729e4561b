//! What each static check accepts, and what it says when it does not.

use syncsmith_lang::check::check;
use syncsmith_lang::{ErrorKind, zls};

#[track_caller]
fn accepts(source: &str) {
    check(&zls::parse(source).unwrap())
        .unwrap_or_else(|error| panic!("{}", error.render("test", source)));
}

#[track_caller]
fn rejects(kind: ErrorKind, message: &str, source: &str) {
    let error = check(&zls::parse(source).unwrap()).expect_err(source);
    assert!(
        error.kind == kind && error.message.contains(message),
        "{}",
        error.render("test", source)
    );
}

#[test]
fn scopes() {
    use ErrorKind::{Definition, Unbound};
    accepts("let x = 1 let node f(x) = let x = x + 1 in let rec x = 0 fby x in x");
    rejects(Unbound, "`y`", "let node f(x) = let y = 1 and z = y in z");
    rejects(Unbound, "`g`", "let node f(x) = g(x) let node g(x) = x");
    rejects(
        Unbound,
        "no state `B`",
        "let node f() returns (o) automaton A -> do o = 1 until true then B",
    );
    rejects(
        Unbound,
        "`x`",
        "let node f() returns (o) automaton A -> local x do x = true and o = 1 unless x then A",
    );
    rejects(Definition, "twice", "let node f(c) returns (o) o = 1 and if c then o = 2");
    rejects(
        Definition,
        "twice",
        "let node f(c) returns (o) automaton A -> do o = 1 until c then do o = 2 in A",
    );
    rejects(
        Definition,
        "twice",
        "let node f(c) returns (o) automaton A -> do o = 1 unless c then do o = 2 in A",
    );
    rejects(Definition, "an input", "let node f(i) returns (o) o = 1 and i = 2");
    rejects(Definition, "never defined", "let node f(i) returns (out) uot = i");
}

#[test]
fn types() {
    use ErrorKind::{Limit, Type};
    accepts(
        "let larger(a, b) = if a < b then b else a let node f(n) = (larger(n, 1), larger(0.5, 2.0))",
    );
    accepts(
        "type t = A | B of int * bool let f(x) = match x with B(0, _) | A -> 0 | B(n, true) -> n | B(_, false) -> 1",
    );
    rejects(Type, "type bool, but int", "let node f(x) = x + true");
    rejects(Type, "type int, but float", "let node f(x) = x +. 1");
    rejects(Type, "infinite", "let node f() = x where rec x = (1, x)");
    rejects(
        Type,
        "numbers and booleans",
        "type t = A | B let less(a, b) = a < b let k = less(A, B)",
    );
    rejects(Type, "only a `node`", "let f(x) = 0 fby x");
    rejects(Type, "only a `node`", "let node g(x) = x let f(x) = g(x)");
    rejects(
        Type,
        "no case for `B(_, false)`",
        "type t = A | B of int * bool let f(x) = match x with A -> 0 | B(_, true) -> 1",
    );
    rejects(Type, "no case for `_`", "let f(x) = match x with 0 -> 0 | 1 -> 1");
    let doubling: String = (1..40).map(|n| format!("let x{n} = (x{0}, x{0}) in ", n - 1)).collect();
    rejects(Limit, "components", &format!("let f(x0) = {doubling} x39"));
}

#[test]
fn causality() {
    use ErrorKind::Causality;
    accepts("let node late(x) = 0 fby x let node f() = o where rec o = late(o + 1)");
    accepts("let both(a, b) = (a, b) let node f(i) = y where rec (x, y) = both(i, x)");
    accepts("let node f() returns (o) automaton A -> do o = 0 fby (o + 1) until (o > 2) then A");
    rejects(Causality, "a -> c -> b -> a", "let node f() = a where rec a = c and b = a and c = b");
    rejects(Causality, "o -> o", "let node f() = o where rec o = o fby 0");
    rejects(Causality, "o -> o", "let node f() = o where rec o = 0 -> o");
    rejects(
        Causality,
        "o -> o",
        "let atomic node late(x) = 0 fby x let node f() = o where rec o = late(o)",
    );
    rejects(
        Causality,
        "o -> o",
        "let node f() returns (o) automaton A -> do o = 0 fby (o + 1) unless (o > 2) then A",
    );
    rejects(
        Causality,
        "o -> o",
        "let node f() returns (o default 0) automaton A -> do until (o > 2) then do o = 1 in A",
    );
    rejects(
        Causality,
        "o -> ",
        "let node f() returns (o) local x init o do x = 1 and o = last x done",
    );
}

#[test]
fn initialisation() {
    use ErrorKind::Initialisation;
    accepts("let node f(x) = 0 -> pre (1 -> pre x)");
    accepts("let node raw(x) = pre x let node f(x) = 0 -> raw(x)");
    accepts(
        "let node f(c) returns (o) automaton A -> do o = 1 until c then B | B -> do o = last o + 1 done",
    );
    rejects(Initialisation, "an output", "let node f(x) = pre x + 1");
    rejects(Initialisation, "a delay", "let node f(x) = 0 -> pre (pre x)");
    rejects(Initialisation, "a condition", "let node f(c) = 0 -> (present (pre c) -> 1 else 2)");
    rejects(Initialisation, "a branch or a reset", "let node f(c) = 0 -> (reset pre 1 every c)");
    rejects(
        Initialisation,
        "the callee needs",
        "let node late(x) = 0 fby x let node f(x) = 0 -> late(pre x)",
    );
    rejects(Initialisation, "omitted", "let node f(c) returns (o) if c then o = 1");
    rejects(
        Initialisation,
        "no `init`",
        "let node f(c) returns (o) automaton A -> do o = 1 unless c then B | B -> do o = last o done",
    );
}
