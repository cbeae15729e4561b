//! Verdicts and refusals that follow from Kind 2's manual, each worked out from it.

use syncsmith_lang::ErrorKind;
use syncsmith_spec::{Specification, Verdict};

/// Those of the main node and its calls, in the order of the text: `true`, `?`, or the first false instant.
fn verdicts(text: &str) -> String {
    let specification = Specification::read(text).unwrap();
    specification.check().unwrap();
    let mut all = Vec::from_iter(&specification.verdicts().claims);
    all.sort_by_key(|(claim, _)| (claim.place, &claim.calls));
    let word = |(_, verdict): (_, &Verdict)| match verdict {
        Verdict::True => "true".to_owned(),
        Verdict::False(refutation) => (refutation.run.len() - 1).to_string(),
        Verdict::Unknown => "?".to_owned(),
    };
    Vec::from_iter(all.into_iter().map(word)).join(" ")
}

fn in_top(declarations: &str, locals: &str, body: &str) -> String {
    format!("{declarations}\nnode top(b : bool) returns (o : bool); {locals} let o = b; {body} tel")
}

#[test]
fn operators_on_sets_maps_and_quantifiers() {
    for (claim, verdict) in [
        ("{ 1, 2 } = { 2, 1, 1 } and { 1, 2 } - { 2 } = { 1 } * { 1, 3 }", "true"),
        ("map[0 := 1][0 := 2][0] = 2 and map[0 := 1; 1 := 1] - { 1 } = map[0 := 1]", "true"),
        ("map[0 := 1][1] = 1", "?"),
        ("[1, 2][2] = 1 or b or not b", "true"),
        ("-7 div 2 = -3 and (-7) div 2 = -4 and (-7) mod 2 = 1", "true"),
        ("0.5 + 0.25 = 3.0 / 4.0 and int (-0.5) = -1", "true"),
        ("forall (k : int) 0 <= k and k < 3 => k < 3", "true"),
        ("forall (k : int) 0 <= k and k <= 3 => k < 3", "0"),
        ("forall (k : int) not (2 < k) or 40 < k or k <> 40", "0"),
        ("forall (k : int) k in { 7, 90 } => k > 6", "true"),
        ("forall (k : int) k < 1000", "0"),
        ("forall (k : int) k + 1 > k", "?"),
        ("exists (k : int | k > 4 and k < 7) k mod 2 = 0", "true"),
        ("exists (k : subrange [1, 2] of int) k > 2", "0"),
        ("forall (p, q : bool) (p => q) or p", "true"),
        ("pre b or not pre b", "?"),
        ("true -> true -> pre true", "true"),
        ("true -> pre (true -> b)", "2"),
    ] {
        assert_eq!(verdicts(&in_top("", "", &format!("check {claim};"))), verdict, "{claim}");
    }
}

#[test]
fn machine_integers_wrap_around() {
    for (claim, verdict) in [
        ("(uint8 256) = (uint8 0) and (int16 32768) = (int16 -32768)", "true"),
        ("(uint8 (uint16 300)) = (uint8 44) and (int16 (int8 -3)) = (int16 -3)", "true"),
        (
            "(uint@<2> 3) + (uint@<2> 2) = (uint@<2> 1) and (sint@<2> 1) + (sint@<2> 1) < (sint@<2> 0)",
            "true",
        ),
        ("!(uint8 0) = (uint8 255) and (uint8 255) && (uint8 45) = (uint8 45)", "true"),
        ("(int8 -1) lsh (uint8 1) = (int8 -2) and (int8 -4) rsh (uint8 1) = (int8 -2)", "true"),
        ("(uint8 1) || (uint8 2) && (uint8 6) = (uint8 3)", "true"),
        ("(uint@<2> 2) ++ (uint@<3> 1) = (uint@<5> 17) and (uint8 22)[4:2] = (uint@<3> 5)", "true"),
        ("(uint64 -1) * (uint64 -1) = (uint64 1) and int (int8 200) = -56", "true"),
        ("forall (k : sint<3>) k < (sint@<3> 3)", "0"),
        ("(int8 -7) div (int8 2) = (int8 -3)", "?"),
        ("(uint8 1) lsh (uint8 8) = (uint8 0)", "?"),
    ] {
        assert_eq!(verdicts(&in_top("", "", &format!("check {claim};"))), verdict, "{claim}");
    }
}

#[test]
fn histories_predicates_and_arms_have_memory() {
    let count = "node count() returns (n : int); let n = 0 -> (pre n + 1) mod 4; tel
        type Rising = subtype { k : int | true -> k > pre k }; datatype D = A | B;";
    for (locals, body, expected) in [
        ("var n : int;", "n = count(); check forall (k : history(n)) k <= n;", "4"),
        ("var n : int;", "n = count(); check exists (k : history(n)) k = 0;", "true"),
        (
            "var n : subrange [1, 3] of int;",
            "n = count(); check forall (k : history(n)) k > 0;",
            "",
        ),
        ("var m, n : Rising;", "n = count(); m = 7 -> 8;", "2"),
        ("", "check (count() : Rising) < 4;", "true 4"),
        // An arm's first instant is the first at which it is taken.
        ("", "check (match (A -> B) with | A : 1 | B : 2 -> 3 end) <> 3;", "2"),
        (
            "var n : int;",
            "n = count(); check (match (if n mod 2 = 0 then A else B) with | A : 0 -> pre n | B : 0 end) <> 1;",
            "true",
        ),
    ] {
        assert_eq!(verdicts(&in_top(count, locals, body)), expected, "{body}");
    }
}

#[test]
fn a_type_that_lists_its_values_is_tried_in_full() {
    let text = "node top(s : set<real> | s = { 0.5 } or s = { 7.0, 8.0 }) returns (o : bool);
        let o = 7.0 in s; check o = (8.0 in s); check o; tel";
    assert_eq!(verdicts(text), "true 0");
}

#[test]
fn claims_in_types_contracts_and_calls() {
    let count = "node count() returns (n : int); let n = 0 -> (pre n + 1) mod 4; tel";
    let half = "function half(n : int | n mod 2 = 0) returns (h : int); con guarantee h + h = n; noc let h = n div 2; tel";
    for (declarations, locals, body, expected) in [
        (count, "var n : subrange [0, 2] of int;", "n = count();", "3"),
        (count, "var s : set<subrange [*, 3] of int>;", "s = { count() };", "true"),
        (
            count,
            "",
            "check (restart count every true)() = 0; check condact(b, count(), 9) < 4;",
            "true 0",
        ),
        (
            count,
            "",
            "check reachable count() = 2 within 1; check reachable count() = 2 from 3;",
            "true 6",
        ),
        (
            "node late() returns (r : bool); let r = true; check reachable r at 0; tel",
            "",
            "check condact(false -> true, late(), true);",
            "? true",
        ),
        (half, "", "check half(if b then 4 else 2) > 0;", "true true true"),
        // A call that breaks an assumption has no guarantee.
        (half, "", "check half(2 -> 3) = 1;", "1 ? true"),
        (half, "", "check b or else (when b then half(3) else 0) = 0;", "true"),
        (
            "const K : subrange [1, 2] of int;",
            "var a : int^K;",
            "a[k] = k; check a[K - 1] = K - 1; check true -> K = pre K;",
            "true true",
        ),
        ("const K : subrange [1, 2] of int = 3;", "", "", "0"),
        ("", "", "assert b -> not b; check o <> (false -> true); check b;", "true 1"),
        (
            "",
            "var x, y : int;",
            "x = any { k : int | k >= 0 and k < 2 }; y = choose@<subrange [0, 1] of int>; check true -> x = pre x; check true -> y = pre y;",
            "1 true",
        ),
        (
            "node imported n() returns (r : subrange [0, 2] of int); con guarantee r <> 1; noc",
            "",
            "check n() <> 1; check n() = 0;",
            "true 0",
        ),
        (
            "function imported f(p : bool) returns (r : bool);",
            "",
            "check f(b) = f(b); check true -> (b = pre b => f(b) = pre f(b));",
            "true true",
        ),
        (
            "",
            "var x : int;",
            "frame (x) x = 5; let when b then x = 1 -> 2; end tel check x <> 5; check x <> 2; check b or x = (5 -> pre x);",
            "0 1 true",
        ),
        (
            "",
            "var a : int^3;",
            "a[k] = if k = 0 then 1 else a[k - 1] * 2; check a = [1, 2, 4];",
            "true",
        ),
        (
            "datatype D = A | B (f : int);",
            "",
            "check (match (if b then B(2) else A) with | A : 0 | B(k) : k end) < 2;",
            "0",
        ),
    ] {
        assert_eq!(verdicts(&in_top(declarations, locals, body)), expected, "{body}");
    }
}

#[test]
fn an_input_with_endless_values_gives_only_false_verdicts_until_it_is_narrowed() {
    let text = "node top(i : int) returns (o : int); let o = i; check o <> 1; check o = i; tel";
    assert_eq!(verdicts(text), "0 ?");
    let narrow = Specification::read(text).unwrap().narrowed().unwrap();
    assert!(verdicts(narrow.text()).ends_with(" true") && narrow.narrowed().is_none());
}

#[test]
fn each_static_rule_is_named_at_its_place() {
    const SIZED: &str = "function f(const n : int) returns (a : int^n); let a = 0^n; tel";
    for (declarations, locals, body, place, rule) in [
        ("", "var x : int;", "", "var", "a variable has no equation"),
        ("", "", "o = true;", "o = true", "a variable has two equations"),
        ("", "", "check (int8 1) = (uint8 1);", "uint8", "an operand has the wrong type"),
        ("", "", "check (uint8 1)[8:1] = (uint8 1);", "(uint8", "an operand has the wrong type"),
        (
            "type E = enum { A }; type F = enum { A };",
            "",
            "",
            "type F",
            "a constructor is declared twice",
        ),
        (
            "type T = set<subtype { k : bool | pre k }>;",
            "",
            "",
            "type",
            "the type of an element has a delay",
        ),
        ("type E = enum { };", "", "", "type", "an enumeration is empty"),
        (SIZED, "", "check f(2) = [0];", "[0]", "the size of an operand has the wrong type"),
        (
            SIZED,
            "",
            "check f(if b then 1 else 1)[0] = 0;",
            "if b",
            "the argument for a `const` input is not constant",
        ),
        (
            "",
            "var x : int;",
            "if b then x = 1; fi",
            "if b",
            "a branch omits a variable outside a frame",
        ),
        (
            "",
            "var x : int;",
            "x = x + 1;",
            "x = x",
            "a variable depends on itself within an instant",
        ),
        (
            "",
            "var x : set<set<int>>;",
            "x = {}@<set<int>>;",
            "var",
            "an element of a set or a key of a map holds an array, a set or a map",
        ),
        ("", "", "check 1 in { true };", "1 in", "an operand has the wrong type"),
        (
            "",
            "",
            "check forall (k : bool) pre k;",
            "pre k",
            "a quantified variable lies under `pre`",
        ),
        (
            "function f(p : int) returns (r : int); let r = 0 -> p; tel",
            "",
            "",
            "0 ->",
            "a function has a delay, `any` or a call of a node",
        ),
        (
            "node n() returns (r : bool); con assume r; noc let r = true; tel",
            "",
            "",
            "assume",
            "an assumption reads the current value of an output",
        ),
    ] {
        let text = in_top(declarations, locals, body);
        let specification = Specification::read(&text).unwrap();
        assert_eq!(specification.broken_rule().as_deref(), Some(rule), "{text}");
        assert!(
            text[specification.check().unwrap_err().span.start as usize..].starts_with(place),
            "{text}"
        );
    }
}

#[test]
fn what_the_manual_leaves_open_is_neither_valid_nor_a_breach() {
    let fixed = "function f(const n : int) returns (r : int); let r = n; tel";
    let import = "contract c(const n : int) returns (r : int); let guarantee r = n; tel
        node g(i : int) returns (r : int); con import c(i) returns (r); noc let r = i; tel";
    for text in [
        in_top(fixed, "", "check f(0 -> 1) = 0;"),
        in_top(import, "", ""),
        in_top("type E = enum { A }; datatype D = A | C;", "", ""),
    ] {
        let error = Specification::read(&text).unwrap().check().unwrap_err();
        assert_eq!(error.kind, ErrorKind::Unsupported, "{text}");
    }
    let same = "node same(x : int) returns (r : bool); let r = true -> x = pre x; tel";
    let shared = in_top(same, "var m, n : subtype { k : int | same(k) };", "m = 0; n = 1;");
    assert_eq!(verdicts(&shared), "");
}

#[test]
fn input_past_a_limit_is_refused() {
    let doubling =
        String::from_iter((0..40).map(|it| format!("type T{} = [T{it}, T{it}];", it + 1)));
    for text in [
        in_top("", "", &format!("check {}true{};", "(".repeat(5000), ")".repeat(5000))),
        in_top("", "", &format!("check true{};", " and b".repeat(5000))),
        in_top(&format!("type T0 = int; {doubling}"), "", ""),
        in_top("type A = B; type B = A;", "", ""),
    ] {
        let error = Specification::read(&text).and_then(|it| it.check()).unwrap_err();
        assert_eq!(error.kind, ErrorKind::Limit, "{error}");
    }
    let endless = "function rec f(n : int) returns (r : int); con decreases n; noc let r = f(n + 1) + f(n + 1); tel";
    assert_eq!(verdicts(&in_top(endless, "", "check f(0) = 0;")), "");
}

#[test]
fn each_kind_of_comment_is_skipped() {
    let body =
        "// check false;\n-- check false;\n(* check false; *) /* check false; */ check true;";
    assert_eq!(verdicts(&in_top("", "", body)), "true");
}

#[test]
fn a_map_is_tried_in_full_only_if_its_keys_are_few() {
    let with = |keys: &str| {
        let input = format!("m : map<{keys}, subrange [0, 0] of int>");
        verdicts(&format!(
            "node top({input}) returns (o : bool); let o = true; check o; check m = m - {{ 0 }}; tel"
        ))
    };
    assert_eq!(with("subrange [0, 7] of int"), "true 0");
    assert_eq!(with("subrange [0, 8] of int"), "? 0");
    assert_eq!(with("subrange [0, 200] of int"), "? 0");
}
