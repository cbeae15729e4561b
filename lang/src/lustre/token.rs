//! The tokens of `.lus`.

use logos::{FilterResult, Logos};

use crate::ast::Span;
use crate::cursor::{LexError, Parsed, Tokens, end_of, float, integer};
use crate::{BinaryOp, Name};

/// An alias, since the derive would tie a written lifetime to the source.
type Construct = &'static str;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(error = LexError)]
#[logos(skip r"[ \t\r\n\f\u{a0}]+")]
#[rustfmt::skip]
pub(super) enum Token {
    #[regex(r"[A-Za-z][A-Za-z0-9_]*|_[A-Za-z0-9_]+", |lexer| Name::new(lexer.slice()))]
    Name(Name),
    #[regex(r"[0-9]+|0[xX][0-9a-fA-F]+", |lexer| integer(lexer.slice()))]
    Int(u64),
    #[regex(r"[0-9]+(\.[0-9]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)", |lexer| float(lexer.slice()))]
    Float(f64),
    #[token("true", |_| true)] #[token("false", |_| false)]
    Bool(bool),

    #[token("+", |_| BinaryOp::Add)] #[token("-", |_| BinaryOp::Sub)] #[token("*", |_| BinaryOp::Mul)]
    #[token("/", |_| BinaryOp::Div)] #[token("div", |_| BinaryOp::Div)]
    #[token("mod", |_| BinaryOp::Mod)] #[token("%", |_| BinaryOp::Mod)]
    #[token("and", |_| BinaryOp::And)] #[token("or", |_| BinaryOp::Or)]
    #[token("=", |_| BinaryOp::Eq)] #[token("<>", |_| BinaryOp::Ne)] #[token("!=", |_| BinaryOp::Ne)]
    #[token("<", |_| BinaryOp::Lt)] #[token("<=", |_| BinaryOp::Le)]
    #[token(">", |_| BinaryOp::Gt)] #[token(">=", |_| BinaryOp::Ge)]
    Op(BinaryOp),

    #[token("assert")] Assert, #[token("const")] Const,
    #[token("else")] Else, #[token("every")] Every, #[token("fby")] Fby,
    #[token("function")] Function, #[token("if")] If, #[token("let")] Let, #[token("merge")] Merge,
    #[token("node")] Node, #[token("not")] Not, #[token("pre")] Pre, #[token("returns")] Returns,
    #[token("tel")] Tel, #[token("then")] Then, #[token("type")] Type, #[token("var")] Var,
    #[token("when")] When, #[token("whenot")] Whenot, #[token("xor")] Xor,

    #[token("(")] Open, #[token(")")] Close, #[token(",")] Comma, #[token(":")] Colon,
    #[token("::")] Colons, #[token(";")] Semicolon, #[token("|")] Bar, #[token("->")] Arrow,
    #[token("=>")] Implies, #[token("_")] Underscore, #[token(".")] Dot, #[token("#")] Hash,
    #[token("[")] OpenBracket, #[token("]")] CloseBracket,
    #[token("{")] OpenBrace, #[token("}")] CloseBrace,
    #[regex(r#""[^"]*""#)] Text,

    #[token("^", |_| "arrays")] #[token("<<", |_| "static arguments")] #[token(">>", |_| "static arguments")]
    #[token("@", |_| "type instantiations")] #[token("'", |_| "labels and attributes")]
    #[token("&&", |_| "bitwise operators")] #[token("||", |_| "bitwise operators")]
    #[token("!", |_| "bitwise operators")] #[token("**", |_| "powers")] #[token("++", |_| "bit vectors")]
    #[token(":=", |_| "updates of arrays and records")] #[token("?", |_| "optional values")]
    #[token("==>", |_| "lazy implications")] #[token("~", |_| "annotations")]
    Foreign(Construct),

    #[token("--", |lexer| skip_to(lexer, "\n"))]
    #[token("//", |lexer| skip_to(lexer, "\n"))]
    #[token("(*", |lexer| skip_to(lexer, "*)"))]
    #[token("/*", |lexer| skip_to(lexer, "*/"))]
    Eof,
}

pub(super) const EQUALS: Token = Token::Op(BinaryOp::Eq);

/// Skips a comment. Comments do not nest.
fn skip_to(lexer: &mut logos::Lexer<'_, Token>, end: &str) -> FilterResult<(), LexError> {
    match lexer.remainder().find(end) {
        Some(length) => lexer.bump(length + end.len()),
        None if end == "\n" => lexer.bump(lexer.remainder().len()),
        None => return FilterResult::Error(LexError::OpenComment),
    }
    FilterResult::Skip
}

/// The construct of some Lustre that this token starts, if we do not support it.
pub(super) fn foreign(token: Token) -> Option<&'static str> {
    Some(match token {
        Token::Foreign(construct) => construct,
        Token::OpenBracket => "arrays",
        Token::OpenBrace | Token::Dot => "records",
        Token::When => "lazy conditionals in `.lus`",
        Token::Colons => "packages and modes",
        Token::Bar => "refinement types and array concatenation",
        Token::Name(word) => match word.as_str() {
            "struct" => "records",
            "automaton" => "automata in `.lus` (write them in `.zls`)",
            "switch" | "case" => "`switch` and `case`",
            "reset" | "restart" => "reset blocks (write `(restart f every r)(...)`)",
            "last" => "`last` values in `.lus`",
            "rec" | "lemma" => "recursive definitions",
            "do" => "nested blocks in `.lus`",
            "contract" | "con" | "assume" | "guarantee" => "contracts",
            "package" | "model" | "uses" | "provides" => "packages",
            "include" | "open" => "included files",
            "extern" | "external" | "imported" | "unsafe" => "external nodes",
            "opaque" | "transparent" => "opacity modifiers",
            "forall" | "exists" => "quantifiers",
            "any" | "choose" => "non-deterministic choices",
            "frame" => "frame blocks",
            "condact" | "activate" => "activation conditions (`condact`, `activate`)",
            "land" | "lor" | "lxor" | "lnot" | "lsl" | "lsr" | "lsh" | "rsh" => "bitwise operators",
            "map" | "set" | "in" => "maps and sets",
            "subtype" => "refinement types",
            "history" => "history types",
            "datatype" | "match" => "algebraic data types in `.lus`",
            "floor" => "`floor` casts",
            "int8" | "int16" | "uint8" | "uint16" | "uint32" | "uint64" | "sint" | "uint" => {
                "machine integers"
            }
            "reachable" | "provided" => "reachability queries",
            _ => return None,
        },
        _ => return None,
    })
}

pub(super) fn tokenize(source: &str) -> Parsed<Tokens<Token>> {
    let located = |(token, range): (Result<Token, LexError>, std::ops::Range<usize>)| {
        let span = Span { start: range.start as u32, end: range.end as u32 };
        token.map(|token| (token, span)).map_err(|error| error.explain(source, span))
    };

    Token::lexer(source).spanned().map(located).chain([Ok((Token::Eof, end_of(source)))]).collect()
}
