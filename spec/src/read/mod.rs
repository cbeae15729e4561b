//! Reads the syntax of Kind 2.

mod declarations;
mod expressions;
mod items;

use logos::Logos;
use syncsmith_lang::{Diagnostic, ErrorKind, Name};

use crate::tree::*;
use crate::walk::PartMut;

/// Trees are cloned and dropped by plain recursion.
const MAX_NESTING: usize = 1000;
const MAX_BYTES: usize = 4 << 20;

const KEYWORDS: &str = "activate and any assert bool check choose con cond condact const contract current \
    datatype div else elsif end enum every exists false fby fi forall frame function history if import \
    imported in int last let lsh map match merge mod noc node not of or otherwise pre provided real restart \
    returns rsh set struct subrange subtype tel then true type var when with xor";
const MACHINE_TYPES: &str = "sint int8 int16 int32 int64 uint uint8 uint16 uint32 uint64";

/// A token is known by its text, so the lexer only finds where each ends.
#[derive(Logos)]
#[logos(skip r"\s+")]
enum Token {
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*|0x[0-9A-Fa-f]+|[0-9]+(\.[0-9]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)?")]
    #[regex(r"\.[0-9]+([eE][+-]?[0-9]+)?")]
    #[regex(r#""[^"]*"|->|=>|==>|<>|<=|>=|:=|::|\.\.|\*\)|\*/|&&|\|\||\+\+"#)]
    #[regex(r"[-+*/=<>()\[\]{},;:.|^@?'#!%]|--[%!](PROPERTY|MAIN)|[(/]\*@contract")]
    Text,
    #[token("--", |lexer| comment(lexer, "\n", ""))]
    #[token("//", |lexer| comment(lexer, "\n", ""))]
    #[token("(*", |lexer| comment(lexer, "*)", "(*"))]
    #[token("/*", |lexer| comment(lexer, "*/", ""))]
    Comment,
}

/// Whether the comment is closed. One that starts with `inner` may lie within it.
fn comment(lexer: &mut logos::Lexer<'_, Token>, end: &str, inner: &str) -> bool {
    let (rest, mut depth, mut at) = (lexer.remainder().as_bytes(), 1, 0);
    while depth > 0 && at < rest.len() {
        let starts = |text: &str| !text.is_empty() && rest[at..].starts_with(text.as_bytes());
        (depth, at) = match (starts(end), starts(inner)) {
            (true, _) => (depth - 1, at + end.len()),
            (_, true) => (depth + 1, at + inner.len()),
            _ => (depth, at + 1),
        };
    }
    lexer.bump(at);
    depth == 0 || end == "\n"
}

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'s> {
    /// The last is empty, and is never passed.
    tokens: Vec<(&'s str, Span)>,
    position: usize,
    depth: usize,
    program: Program,
}

pub fn program(text: &str) -> Parsed<Program> {
    if text.len() > MAX_BYTES {
        let message = format!("a specification may have at most {} MiB", MAX_BYTES >> 20);
        return Err(Diagnostic::new(ErrorKind::Limit, Span::default(), message));
    }
    let mut tokens = Vec::new();
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span { start: range.start as u32, end: range.end as u32 };
        match token {
            Ok(Token::Text) => tokens.push((&text[range], span)),
            Ok(Token::Comment) => {}
            Err(()) => {
                let message = "this is a comment or a name that never ends, or a stray character";
                return Err(Diagnostic::new(ErrorKind::Syntax, span, message));
            }
        }
    }
    let end = text.trim_end().len() as u32;
    tokens.push(("", Span { start: end, end }));
    let program = Program { is_foreign: text.ends_with(FOREIGN), ..Program::default() };
    let mut parser = Parser { tokens, position: 0, depth: 0, program };
    while !parser.is_at("") {
        parser.declaration()?;
    }
    Ok(with_field_updates(parser.program))
}

/// `a[b := c]` is written alike for a cell and a field.
fn with_field_updates(mut program: Program) -> Program {
    let fields = program.types.iter().flat_map(|it| match &it.form {
        Form::Record(fields) => &fields[..],
        _ => &[],
    });
    let fields = Vec::from_iter(fields.map(|it| it.name));
    program.rewrite(&mut |part, _| {
        if let PartMut::Expr(Expr { op: op @ Op::Update, operands, .. }) = part
            && let Op::Name(name) = operands[1].op
            && fields.contains(&name)
        {
            operands.remove(1);
            *op = Op::UpdateField(name);
        }
    });
    program
}

impl<'s> Parser<'s> {
    fn peek(&self, ahead: usize) -> &'s str {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)].0
    }

    fn is_at(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    fn is_at_name(&self) -> bool {
        self.peek(0).starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && !KEYWORDS.split(' ').chain(MACHINE_TYPES.split(' ')).any(|word| self.is_at(word))
    }

    fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: Span) -> Span {
        Span { end: self.tokens[self.position.saturating_sub(1)].1.end.max(start.start), ..start }
    }

    fn advance(&mut self) -> &'s str {
        let text = self.peek(0);
        self.position += usize::from(!text.is_empty());
        text
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.is_at(text);
        self.position += usize::from(is_there);
        is_there
    }

    /// Several tokens have a space between them.
    fn expect(&mut self, texts: &str) -> Parsed<()> {
        match texts.split(' ').find(|text| !self.eat(text)) {
            Some(text) => self.expected(&format!("`{text}`")),
            None => Ok(()),
        }
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        let message = match self.peek(0) {
            "merge" | "current" | "when" => return self.unsupported("clocks"),
            "fby" | ".." | "|" => return self.unsupported("`fby`, slices and joins of arrays"),
            "lemma" => return self.unsupported("lemmas"),
            "include" => return self.unsupported("included files"),
            "" => format!("expected {what}, found the end of the file"),
            text => format!("expected {what}, found `{text:.40}`"),
        };
        Err(Diagnostic::new(ErrorKind::Syntax, self.span(), message))
    }

    fn unsupported<T>(&self, constructs: &str) -> Parsed<T> {
        let message = format!("{constructs} are not supported in a specification");
        Err(Diagnostic::new(ErrorKind::Unsupported, self.span(), message))
    }

    fn name(&mut self) -> Parsed<Name> {
        match self.is_at_name() {
            true => Ok(Name::new(self.advance())),
            false => self.expected("a name"),
        }
    }

    fn count(&mut self, what: &str) -> Parsed<u32> {
        let Ok(number) = self.peek(0).parse() else { return self.expected(what) };
        self.advance();
        Ok(number)
    }

    /// One or more, with commas between them.
    fn several<T>(&mut self, mut one: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = vec![one(self)?];
        while self.eat(",") {
            all.push(one(self)?);
        }
        Ok(all)
    }

    /// Any number between the two brackets, with commas or semicolons between them.
    fn within<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut one: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let mut all = Vec::new();
        while !self.is_at(close) {
            all.push(one(self)?);
            if !self.eat(",") && !self.eat(";") {
                break;
            }
        }
        self.expect(close).map(|()| all)
    }

    /// Counts a level of the tree, until the end of the [`Self::nested`] that it is in.
    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::new(ErrorKind::Limit, self.span(), message));
        }
        Ok(())
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.descend()?;
        let result = syncsmith_lang::limits::recurse(|| read(self));
        self.depth = depth;
        result
    }
}
