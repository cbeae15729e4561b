//! The `.zls` reader: precedence, the papers' spellings, and refusals.

use syncsmith_lang::{ErrorKind, text, zls};

#[track_caller]
fn same(left: &str, right: &str) {
    let read = |body: &str| {
        zls::parse(&format!("let node f(a) {body}")).unwrap_or_else(|e| panic!("{body}: {e}"))
    };
    assert_eq!(read(left), read(right));
    assert_eq!(zls::parse(&read(left).to_string()).unwrap(), read(left));
}

#[test]
fn delays_bind_as_in_zrun() {
    same("= 0 fby x + 1", "= 0 fby (x + 1)");
    same("= a + b fby c || d", "= a + (b fby (c || d))");
    same("= 0 -> pre x + 1", "= 0 -> ((pre x) + 1)");
    same("= -1 fby x", "= -(1 fby x)");
    same("= 0 fby x, y", "= ((0 fby x), y)");
    same("= x -> not (pre x) & x", "= x -> ((not (pre x)) && x)");
    same("= a / b * c - d - e", "= (((a / b) * c) - d) - e");
}

#[test]
fn the_papers_spellings_mean_zruns() {
    same("= when a then 1 else 2", "= present a -> 1 else 2 end");
    same("= present a do 1 else 2", "= present a -> 1 else 2");
    same(
        "returns (o) local x, y in x = y and y = a and o = x",
        "returns (o) local x, y do x = y and y = a and o = x done",
    );
    same("returns o x = a and o = x", "returns (o) local x do x = a and o = x done");
    same("= x where rec x = a", "= let rec x = a in x");
    same("= run g a", "= g(a)");
    same(
        "returns (o) automaton A -> local x in do o = x unless a then A unless (not a) continue A end",
        "returns (o) automaton | A -> local x do o = x unless a then A else (not a) continue A",
    );
    same(
        "returns (o) automaton A -> do o = 1 then A end",
        "returns (o) automaton A -> do o = 1 until true then A end",
    );
    same(
        "= (* a (* nested *) comment *) 0x10 + -9223372036854775808",
        "= 16 + (-9223372036854775808)",
    );
}

#[test]
fn what_is_not_supported_is_named() {
    for (source, construct) in [
        ("let f(x) = [||]", "empty arrays"),
        ("let f(x) = List.length(x)", "modules"),
        (
            "let node f(x) returns (o) forward (i in x) returns (o) do o = 0 fby i done",
            "with memory",
        ),
        ("let node f(x) returns (o) emit o = x", "signals"),
        ("let hybrid f(x) = x", "hybrid nodes"),
        ("let f(x) = let g = fun y -> y in g x", "higher-order functions"),
        ("let k = (fun x -> x) 1", "higher-order functions"),
        ("let f(a : [2]_) = a", "left open with `_`"),
        ("let node f(x default 1) = x", "defaults of inputs"),
        ("let f(n) = forward resume (2) returns (s init n) do s = last s done", "an accumulator"),
        ("let node f(c) returns (o) if c then do init o = 0 and o = 1 done", "first value of `o`"),
    ] {
        let error = zls::parse(source).unwrap_err();
        assert!(
            error.kind == ErrorKind::Unsupported && error.message.contains(construct),
            "{source}: {error}"
        );
    }
}

#[test]
fn a_syntax_error_has_its_line_and_column() {
    for (source, place, message) in [
        ("let node f() =\n  1 +", (2, 6), "expected an expression, found the end of the file"),
        (
            "let node f() returns (o)\n do o = 1\n p = 2 done",
            (3, 2),
            "expected `and` or `done`, found `p`",
        ),
        ("(* é *) let k = 99999999999999999999", (1, 17), "does not fit"),
        ("let k = 1\n(* open", (2, 1), "never closed"),
        ("let k = 1 − 2", (1, 11), "U+2212"),
    ] {
        let error = zls::parse(source).unwrap_err();
        assert_eq!(error.position(source), place, "{error}");
        assert!(error.message.contains(message), "{error}");
    }
}

#[test]
fn calls_that_double_at_each_level_are_refused_at_once() {
    let doubling = (1..60).map(|n| format!("let f{n}(x) = f{0}(f{0}(x))\n", n - 1));
    let source: String = ["let f0(x) = x\n".to_owned()].into_iter().chain(doubling).collect();
    assert_eq!(zls::parse(&source).unwrap_err().kind, ErrorKind::Limit);
}

#[test]
fn text_is_decoded_as_people_save_it() {
    let clean = "(* é *)\nlet k = 1\n";
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    for bytes in [
        format!("\u{feff}{clean}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        b"(* \xe9 *)\nlet k = 1\n".to_vec(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        utf16(u16::to_be_bytes, ""),
    ] {
        assert_eq!(text::decode(&bytes).unwrap(), clean);
    }
    assert!(text::decode(b"\x7fELF\x02\x01\x01\x00\x00\x00 and more").is_err());
}

#[test]
fn an_array_in_a_tuple_type_is_written_in_parentheses() {
    let program = zls::parse("let node top(x : ([2]int) * int) returns (o) o = 0").unwrap();
    assert!(program.to_string().contains("x : ([2]int) * int"), "{program}");
}
