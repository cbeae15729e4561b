//! Reads `.sl`.

use logos::Logos;
use syncsmith_lang::ast::Span;
use syncsmith_lang::{Diagnostic, ErrorKind, Name};

use crate::{Module, Program, Signal, Statement};

pub const MAX_NESTING: usize = 200;

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+")]
#[logos(skip(r"%[^\n]*", allow_greedy = true))]
enum Token {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[0-9]+")]
    Number,
    #[regex(r"[;,:()\[\]]|\|\|")]
    Mark,
    /// A constant count may be written as C, as in the paper.
    #[regex(r"-\[\s*[0-9]+\s*\]-")]
    NumberInC,
    #[token("-[")]
    C,
    End,
}

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'s> {
    /// The next is the last.
    tokens: Vec<(Token, &'s str, Span)>,
    depth: usize,
}

pub fn parse(source: &str) -> Result<Program, Diagnostic> {
    let mut tokens = Vec::new();
    for (token, range) in Token::lexer(source).spanned() {
        let (span, rest) =
            (Span { start: range.start as u32, end: range.end as u32 }, &source[range.start..]);
        match token {
            Ok(token) if token != Token::C => tokens.push((token, &source[range], span)),
            _ if rest.starts_with("-[") => {
                return Err(Diagnostic::new(
                    ErrorKind::Unsupported,
                    span,
                    "embedded C is not supported",
                ));
            }
            _ => {
                return Err(Diagnostic::new(
                    ErrorKind::Syntax,
                    span,
                    "this character has no meaning here",
                ));
            }
        }
    }
    let end = source.trim_end().len() as u32;
    tokens.push((Token::End, "", Span { start: end, end }));
    tokens.reverse();
    let (mut parser, mut program) = (Parser { tokens, depth: 0 }, Program::default());
    while parser.peek().0 != Token::End || program.modules.is_empty() {
        if parser.eat("extern") {
            parser.expect("module")?;
            program
                .externs
                .extend(parser.names()?.into_iter().map(|module| (module.name, module.span)));
            parser.expect(";")?;
        } else {
            program.modules.push(parser.module()?);
        }
    }
    Ok(program)
}

impl<'s> Parser<'s> {
    fn peek(&self) -> (Token, &'s str, Span) {
        self.tokens[self.tokens.len() - 1]
    }

    /// A keyword may start with a capital. In capitals throughout, as `STOP`, it is a name.
    fn is_at(&self, word: &str) -> bool {
        let text = self.peek().1;
        text.eq_ignore_ascii_case(word) && text[1..] == word[1..]
    }

    fn eat(&mut self, word: &str) -> bool {
        self.is_at(word) && self.tokens.pop().is_some()
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        Err(match self.peek() {
            (Token::NumberInC, _, span) => {
                Diagnostic::new(ErrorKind::Unsupported, span, "embedded C is not supported")
            }
            (Token::End, _, span) => Diagnostic::new(
                ErrorKind::Syntax,
                span,
                format!("expected {what}, but the file ends"),
            ),
            (_, text, span) => Diagnostic::new(
                ErrorKind::Syntax,
                span,
                format!("expected {what}, but found `{text:.40}`"),
            ),
        })
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    fn name(&mut self) -> Parsed<Signal> {
        let (Token::Word, text, span) = self.peek() else { return self.expected("a name") };
        self.tokens.pop();
        Ok(Signal { name: Name::new(text), span })
    }

    fn names(&mut self) -> Parsed<Vec<Signal>> {
        let mut names = vec![self.name()?];
        while self.eat(",") {
            names.push(self.name()?);
        }
        Ok(names)
    }

    fn module(&mut self) -> Parsed<Module> {
        let is_main = self.eat("main");
        self.expect("module")?;
        let Signal { name, span } = self.name()?;
        self.expect(":")?;
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        loop {
            let list = if self.eat("input") {
                &mut inputs
            } else if self.eat("output") {
                &mut outputs
            } else {
                break;
            };
            list.extend(self.names()?);
            self.expect(";")?;
        }
        let body = *self.closed("end")?;
        self.expect("module")?;
        Ok(Module { name, is_main, inputs, outputs, body, span })
    }

    /// `;` binds tighter than `||`.
    fn parallel(&mut self) -> Parsed<Box<Statement>> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(Diagnostic::new(
                ErrorKind::Limit,
                self.peek().2,
                format!("this is nested more than {MAX_NESTING} levels deep"),
            ));
        }
        let mut branches = Vec::new();
        while branches.is_empty() || self.eat("||") {
            let mut parts = vec![self.statement()?];
            while self.eat(";")
                && !["end", "else", "kill", "||", "]"].iter().any(|word| self.is_at(word))
            {
                parts.push(self.statement()?);
            }
            branches.push(Statement::sequence(parts));
        }
        self.depth -= 1;
        Ok(Box::new(Statement::parallel(branches)))
    }

    fn closed(&mut self, by: &str) -> Parsed<Box<Statement>> {
        let body = self.parallel()?;
        if self.eat(by) { Ok(body) } else { self.expected(&format!("`;`, `||` or `{by}`")) }
    }

    fn after(&mut self, keyword: &str) -> Parsed<Box<Statement>> {
        if self.eat(keyword) { self.parallel() } else { Ok(Box::default()) }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        const STARTS: [&str; 13] = [
            "nothing", "stop", "halt", "emit", "wait", "await", "[", "loop", "repeat", "signal",
            "when", "do", "run",
        ];
        let span = self.peek().2;
        let Some(keyword) = STARTS.into_iter().find(|word| self.eat(word)) else {
            return self.expected("a statement");
        };
        Ok(match keyword {
            "nothing" => Statement::Nothing,
            "stop" => Statement::Stop,
            "halt" => Statement::Halt,
            "emit" => Statement::Emit(self.name()?),
            "wait" | "await" => Statement::Wait(self.name()?),
            "[" => *self.closed("]")?,
            "loop" => Statement::Loop(self.closed("end")?, span),
            "repeat" => {
                let Ok(count) = self
                    .peek()
                    .1
                    .trim_matches(|c: char| "-[]".contains(c) || c.is_whitespace())
                    .parse()
                else {
                    return self.expected("a constant count");
                };
                self.tokens.pop();
                self.expect("times")?;
                Statement::Repeat(count, self.closed("end")?)
            }
            "signal" => {
                let signals = self.names()?;
                self.expect("in")?;
                Statement::Local(signals, self.closed("end")?)
            }
            "when" => {
                let when = Statement::When(self.name()?, self.after("then")?, self.after("else")?);
                self.expect("end").map(|()| when)?
            }
            "do" => {
                let (body, signal) = (self.closed("kill")?, self.name()?);
                Statement::Kill {
                    body,
                    signal,
                    timeout: if self.eat("timeout") { self.closed("end")? } else { Box::default() },
                }
            }
            _ => {
                let (module, mut arguments) = (self.name()?, Vec::new());
                if self.eat("(") && !self.eat(")") {
                    arguments = self.names()?;
                    self.expect(")")?;
                }
                Statement::Run(module.name, arguments, module.span)
            }
        })
    }
}
