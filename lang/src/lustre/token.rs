//! The tokens of `.lus` and `.ept`.

use logos::{FilterResult, Logos};

use super::Reader;
use crate::ast::Span;
use crate::cursor::{LexError, Parsed, Tokens, comment_length, end_of, float, integer};
use crate::data::IntOp;
use crate::{BinaryOp, Name};

/// An alias, since the derive would tie a written lifetime to the source.
type Construct = &'static str;

pub(super) const CONTRACT: &str = "a contract";
pub(super) const PROPERTY: &str = "a property";

/// What comments say to a model checker.
#[derive(Default)]
pub(super) struct Annotations {
    pub skipped: Vec<(Span, &'static str)>,
    pub mains: Vec<Span>,
}

#[derive(Default)]
pub(super) struct Extras {
    is_heptagon: bool,
    nests_comments: bool,
    mixes_comments: bool,
    annotations: Annotations,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(error = LexError, extras = Extras)]
#[logos(skip r"[ \t\r\n\f\u{a0}]+")]
// A pragma of Lustre V6.
#[logos(skip r"%[A-Za-z_][A-Za-z0-9_]*:[A-Za-z0-9_]+%")]
#[rustfmt::skip]
pub(super) enum Token {
    #[regex(r"[A-Za-z][A-Za-z0-9_]*|_[A-Za-z0-9_]+", name)]
    Name(Name),
    #[regex(r"[0-9][0-9_]*|0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[oO][0-7][0-7_]*|0[bB][01][01_]*", |lexer| integer(lexer.slice()))]
    Int(u64),
    #[regex(r"[0-9][0-9_]*(\.([0-9][0-9_]*)?([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)", |lexer| float(lexer.slice()))]
    #[regex(r"\.[0-9]+([eE][+-]?[0-9]+)?", |lexer| float(lexer.slice()))]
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
    #[token("&", |_| BinaryOp::And)] #[token("&&", |_| BinaryOp::And)] #[token("||", |_| BinaryOp::Or)]
    #[token("+.", |_| BinaryOp::FloatAdd)] #[token("-.", |_| BinaryOp::FloatSub)]
    #[token("*.", |_| BinaryOp::FloatMul)] #[token("/.", |_| BinaryOp::FloatDiv)]
    #[token("<.", |_| BinaryOp::Lt)] #[token("<=.", |_| BinaryOp::Le)]
    #[token(">.", |_| BinaryOp::Gt)] #[token(">=.", |_| BinaryOp::Ge)]
    #[token("=.", |_| BinaryOp::Eq)] #[token("==", |_| BinaryOp::Eq)]
    Op(BinaryOp),
    #[token("~-", |_| BinaryOp::Sub)] #[token("~-.", |_| BinaryOp::FloatSub)]
    Negation(BinaryOp),

    #[token("assert")] Assert, #[token("const")] Const,
    #[token("else")] Else, #[token("every")] Every, #[token("fby")] Fby,
    #[token("function")] Function, #[token("if")] If, #[token("let")] Let, #[token("merge")] Merge,
    #[token("node")] Node, #[token("not")] Not, #[token("pre")] Pre, #[token("returns")] Returns,
    #[token("tel")] Tel, #[token("then")] Then, #[token("type")] Type, #[token("var")] Var,
    #[token("when")] When, #[token("whenot")] Whenot, #[token("xor")] Xor,

    #[token("(")] Open, #[token(")")] Close, #[token(",")] Comma, #[token(":")] Colon,
    #[token("::")] Colons, #[token(";")] Semicolon, #[token("|")] Bar, #[token("->")] Arrow,
    #[token("=>")] Implies, #[token("==>")] LazyImplies,
    #[token("_")] Underscore, #[token(".")] Dot, #[token("#")] Hash,
    #[token("[")] OpenBracket, #[token("]")] CloseBracket,
    #[token("{")] OpenBrace, #[token("}")] CloseBrace,
    #[regex(r#""[^"]*""#)] Text,

    #[token("^")] Caret, #[token("<<")] OpenStatic, #[token(">>")] CloseStatic, #[token("@")] At,
    #[token("[>")] OpenClamp, #[token("<]")] CloseClamp, #[token("..")] Dots, #[token(":=")] Becomes,
    #[token("!")] #[token("~~")] BitNot,
    #[token("&&&", |_| IntOp::Land)] #[token("|||", |_| IntOp::Lor)]
    #[token("<<<", |_| IntOp::ShiftLeft)] #[token(">>>", |_| IntOp::ShiftRight)]
    Bits(IntOp),
    /// `0..`, which would be read as a float and a dot.
    #[regex(r"[0-9][0-9_]*\.\.", |lexer| integer(lexer.slice().trim_end_matches('.')))]
    IntDots(u64),
    /// The ends of several lists of static arguments.
    #[regex(r">>(>>)+")]
    CloseStatics,

    #[token("'", |_| "labels, attributes and tuple values")] #[token("**", |_| "powers")]
    #[token("++", |_| "bit vectors")] #[token("?", |_| "optional values")] #[token("~", |_| "annotations")]
    #[regex(r"0[xX][0-9a-fA-F][0-9a-fA-F_]*(\.[0-9a-fA-F_]+|(\.[0-9a-fA-F_]*)?[pP][+-]?[0-9]+)", |_| "hexadecimal floats")]
    Foreign(Construct),

    #[token("--", |lexer| skip_to(lexer, "\n"))]
    #[token("//", |lexer| skip_to(lexer, "\n"))]
    #[token("(*", |lexer| skip_to(lexer, "*)"))]
    #[token("/*", |lexer| skip_to(lexer, "*/"))]
    Eof,
}

pub(super) const EQUALS: Token = Token::Op(BinaryOp::Eq);

fn name(lexer: &mut logos::Lexer<'_, Token>) -> Name {
    if lexer.extras.is_heptagon {
        let is_in_name = |c: char| c.is_ascii_alphanumeric() || "_'".contains(c);
        let rest = lexer.remainder();
        lexer.bump(rest.len() - rest.trim_start_matches(is_in_name).len());
    }
    Name::new(lexer.slice())
}

/// Skips a comment, and notes one that a model checker reads.
fn skip_to(lexer: &mut logos::Lexer<'_, Token>, end: &str) -> FilterResult<(), LexError> {
    let (rest, start) = (lexer.remainder(), lexer.span().start as u32);
    let annotations = [("@contract", CONTRACT), ("@ contract", CONTRACT), ("%PROPERTY", PROPERTY)];
    let annotation = annotations.into_iter().find(|(mark, _)| rest.starts_with(mark));
    let (span, Annotations { skipped, mains }) =
        (Span { start, end: start + 2 }, &mut lexer.extras.annotations);
    skipped.extend(annotation.map(|(_, what)| (span, what)));
    mains.extend(["%MAIN", "!MAIN"].iter().any(|mark| rest.starts_with(mark)).then_some(span));
    let inner: &[_] = match lexer.extras {
        _ if end == "\n" => &[],
        Extras { mixes_comments: true, .. } => &[("(*", "*)"), ("/*", "*/")],
        Extras { nests_comments: true, .. } => &[(lexer.slice(), end)],
        _ => &[],
    };
    match comment_length(rest, end, inner) {
        Some(length) => lexer.bump(length),
        None if end == "\n" => lexer.bump(rest.len()),
        None => return FilterResult::Error(LexError::OpenComment),
    }
    FilterResult::Skip
}

/// The construct of some Lustre that this token starts, if we do not support it.
pub(super) fn foreign(token: Token) -> Option<&'static str> {
    Some(match token {
        Token::Foreign(construct) => construct,
        Token::OpenBracket => "such uses of brackets",
        Token::BitNot => "names with `!`",
        Token::At => "type instantiations",
        Token::OpenStatic => "such static parameters",
        Token::Text => "strings",
        Token::OpenBrace | Token::Dot => "such records, sets and tuples",
        Token::Colons => "modes, and packages of other files",
        Token::Bar => "refinement types, and joins of arrays by `|` with no `--dialect lv6`,",
        Token::Name(word) => match word.as_str() {
            "struct" => "records with no name",
            "rec" | "lemma" => "recursive definitions",
            "include" => "included files",
            "extern" | "external" | "imported" | "unsafe" => "external nodes",
            "opaque" | "transparent" => "opacity modifiers",
            "forall" | "exists" => "quantifiers",
            "any" | "choose" => "non-deterministic choices",
            "map" | "set" | "in" => "maps and sets",
            "subtype" => "refinement types",
            "history" => "history types",
            "datatype" | "match" => "algebraic data types in `.lus`",
            _ => return None,
        },
        _ => return None,
    })
}

/// Heptagon says `fun`, and does not reserve these.
fn in_heptagon(token: Token, text: &str) -> Token {
    match text {
        "fun" => Token::Function,
        "function" | "div" | "assert" => Token::Name(text.into()),
        _ => token,
    }
}

/// The token that the longest synonym at the start of `rest` stands for, and the synonym's length.
/// `length` is that of the token which starts there otherwise.
fn synonym(reader: &Reader, rest: &str, length: usize) -> Option<(Token, usize)> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let fits = |(own, _): &&(String, String)| {
        let after = rest.strip_prefix(own.as_str()).filter(|_| own.len() >= length);
        after.is_some_and(|after| !(own.ends_with(is_in_word) && after.starts_with(is_in_word)))
    };
    let (own, usual) = reader.synonyms.iter().filter(fits).max_by_key(|(own, _)| own.len())?;
    Some((Token::lexer(usual).next()?.ok()?, own.len()))
}

pub(super) fn tokenize(
    source: &str,
    reader: &Reader,
    annotations: &mut Annotations,
) -> Parsed<Tokens<Token>> {
    let (is_heptagon, nests_comments) =
        (reader.is_heptagon, reader.is_heptagon || reader.nests_comments);
    let extras = Extras {
        is_heptagon,
        nests_comments,
        mixes_comments: reader.mixes_comments,
        ..Extras::default()
    };
    let (mut lexer, mut tokens) = (Token::lexer_with_extras(source, extras), Vec::new());
    while let Some(mut token) = lexer.next() {
        let own = lexer.span();
        if let Some((usual, length)) = synonym(reader, &source[own.start..], own.len()) {
            lexer.bump(length - own.len());
            token = Ok(usual);
        } else if reader.is_heptagon {
            token = token.map(|token| in_heptagon(token, lexer.slice()));
        }
        let span = Span { start: own.start as u32, end: lexer.span().end as u32 };
        match token.map_err(|error| error.explain(source, span))? {
            Token::IntDots(value) => {
                tokens.extend([(Token::Int(value), span), (Token::Dots, span)])
            }
            Token::CloseStatics => tokens.extend(vec![(Token::CloseStatic, span); own.len() / 2]),
            // `map<<<, 3>>` of Lustre V6
            Token::Bits(IntOp::ShiftLeft)
                if lexer.remainder().trim_start().starts_with([',', ';']) =>
            {
                tokens.extend([(Token::OpenStatic, span), (Token::Op(BinaryOp::Lt), span)])
            }
            token => tokens.push((token, span)),
        }
    }
    *annotations = lexer.extras.annotations;
    tokens.push((Token::Eof, end_of(source)));
    Ok(tokens)
}
