//! The tokens of `.zls`.

use logos::{FilterResult, Logos};

use crate::ast::Span;
use crate::cursor::{LexError, comment_length, end_of, float, integer};
use crate::data::IntOp;
use crate::{BinaryOp, Diagnostic, ErrorKind, Name};

/// An alias, since the derive would tie a written lifetime to the source.
type Construct = &'static str;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(error = LexError)]
#[logos(skip r"[ \t\r\n\f\u{a0}]+")]
#[rustfmt::skip]
pub(super) enum Token {
    #[regex(r"[a-z][A-Za-z0-9_']*|_[A-Za-z0-9_']+", |lexer| Name::new(lexer.slice()))]
    Lower(Name),
    #[regex(r"[A-Z][A-Za-z0-9_']*", |lexer| Name::new(lexer.slice()))]
    Upper(Name),
    /// The magnitude: only the parser knows whether a minus sign belongs to it.
    #[regex(r"[0-9]+|0[xX][0-9a-fA-F]+|0[oO][0-7]+|0[bB][01]+", |lexer| integer(lexer.slice()))]
    Int(u64),
    #[regex(r"[0-9]+(\.[0-9]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)", |lexer| float(lexer.slice()))]
    Float(f64),
    #[token("true", |_| true)] #[token("false", |_| false)]
    Bool(bool),

    #[token("+", |_| BinaryOp::Add)] #[token("-", |_| BinaryOp::Sub)]
    #[token("*", |_| BinaryOp::Mul)] #[token("/", |_| BinaryOp::Div)]
    #[token("mod", |_| BinaryOp::Mod)]
    #[token("+.", |_| BinaryOp::FloatAdd)] #[token("-.", |_| BinaryOp::FloatSub)]
    #[token("*.", |_| BinaryOp::FloatMul)] #[token("/.", |_| BinaryOp::FloatDiv)]
    #[token("&&", |_| BinaryOp::And)] #[token("&", |_| BinaryOp::And)]
    #[token("||", |_| BinaryOp::Or)] #[token("or", |_| BinaryOp::Or)]
    #[token("=", |_| BinaryOp::Eq)] #[token("<>", |_| BinaryOp::Ne)]
    #[token("<", |_| BinaryOp::Lt)] #[token("<=", |_| BinaryOp::Le)]
    #[token(">", |_| BinaryOp::Gt)] #[token(">=", |_| BinaryOp::Ge)]
    Op(BinaryOp),

    #[token("and")] And, #[token("assert")] Assert, #[token("atomic")] Atomic,
    #[token("automaton")] Automaton, #[token("const")] #[token("static")] Const,
    #[token("continue")] Continue, #[token("default")] Default, #[token("do")] Do,
    #[token("done")] Done, #[token("else")] Else, #[token("end")] End, #[token("every")] Every,
    #[token("fby")] Fby, #[token("fun")] Fun, #[token("if")] If, #[token("in")] In,
    #[token("init")] Init, #[token("inline")] Inline, #[token("last")] Last, #[token("let")] Let,
    #[token("local")] Local, #[token("match")] Match, #[token("node")] Node, #[token("of")] Of,
    #[token("pre")] Pre, #[token("present")] Present, #[token("rec")] Rec,
    #[token("reset")] Reset, #[token("returns")] Returns, #[token("run")] Run,
    #[token("then")] Then, #[token("type")] Type, #[token("unless")] Unless,
    #[token("until")] Until, #[token("when")] When, #[token("where")] Where, #[token("with")] With,

    #[token("(")] Open, #[token(")")] Close, #[token(",")] Comma, #[token(":")] Colon,
    #[token(";")] Semicolon, #[token("|")] Bar, #[token("->")] Arrow, #[token("_")] Underscore,
    #[regex(r"\[@[^\]]*\]")] Attribute,

    #[token("[")] OpenBracket, #[token("]")] CloseBracket, #[token("[|")] OpenArray, #[token("|]")] CloseArray,
    #[token("{")] OpenBrace, #[token("}")] CloseBrace, #[token("<<")] OpenStatic, #[token(">>")] CloseStatic,
    #[token(".")] Dot, #[token("..")] Dots, #[token("++")] Concat,
    #[token("forward")] Forward, #[token("foreach")] Foreach,
    #[token("land", |_| IntOp::Land)] #[token("lor", |_| IntOp::Lor)] #[token("lxor", |_| IntOp::Lxor)]
    #[token("lsl", |_| IntOp::ShiftLeft)] #[token("asr", |_| IntOp::ShiftRight)]
    Bits(IntOp),

    /// Part of ZRun's language that is not part of ours, with the construct's name.
    #[token("size", |_| "matches on sizes")]
    #[token("emit", |_| "signals")] #[token("?", |_| "signals")] #[token("on", |_| "signals")]
    #[token("hybrid", |_| "hybrid nodes")] #[token("der", |_| "hybrid nodes")]
    #[token("up", |_| "hybrid nodes")] #[token("period", |_| "hybrid nodes")]
    #[token("disc", |_| "hybrid nodes")] #[token("horizon", |_| "hybrid nodes")]
    #[token("open", |_| "modules")] #[token("external", |_| "external values")]
    #[token("::", |_| "lists")] #[token("\"", |_| "strings")]
    #[token("'", |_| "characters and type variables")] #[token("as", |_| "alias patterns")]
    #[token("lsr", |_| "unsigned shifts of `int`")] #[token("**", |_| "powers")]
    Foreign(Construct),

    #[token("(*", comment)]
    Eof,
}

pub(super) const EQUALS: Token = Token::Op(BinaryOp::Eq);
pub(super) const MINUS: Token = Token::Op(BinaryOp::Sub);

/// Skips a comment. Comments nest.
fn comment(lexer: &mut logos::Lexer<'_, Token>) -> FilterResult<(), LexError> {
    let Some(length) = comment_length(lexer.remainder(), "*)", &[("(*", "*)")]) else {
        return FilterResult::Error(LexError::OpenComment);
    };
    lexer.bump(length);
    FilterResult::Skip
}

/// All the tokens and a final [`Token::Eof`].
pub(super) fn tokenize(source: &str) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let located = |(token, range): (Result<Token, LexError>, std::ops::Range<usize>)| {
        let span = Span { start: range.start as u32, end: range.end as u32 };
        match token.map_err(|error| error.explain(source, span))? {
            // Refused here, so that the construct is named before any syntax error that it causes.
            Token::Foreign(construct) => Err(Diagnostic::new(
                ErrorKind::Unsupported,
                span,
                format!("{construct} are not supported (`{}`)", &source[range]),
            )),
            token => Ok((token, span)),
        }
    };
    Token::lexer(source).spanned().map(located).chain([Ok((Token::Eof, end_of(source)))]).collect()
}
