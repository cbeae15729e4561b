//! The `.lus` syntax: scalar Lustre as the POPL 1987 and POPL 2020 papers, V4, V6 and Vélus write it.
//!
//! ```
//! use syncsmith_lang::{lustre, zls};
//!
//! let program = lustre::parse("node half(x: real) returns (y: real); let y = x / 2.0; tel")?;
//! assert_eq!(program, zls::parse("let node half(x : float) returns (y : float) y = x /. 2.0")?);
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```

mod dialect;
mod elaborate;
mod order;
mod read_declaration;
mod read_expr;
mod scopes;
mod token;
mod write;

pub use dialect::{Dialect, Spelling, Standard};
pub use write::{Unprintable, Writer, Written, write, write_with};

use crate::ast::Program;
use crate::clocks::{Fit, fit_clocks};
use crate::cursor::{Cursor, Parsed};
use crate::limits::check_extent;
use crate::{Diagnostic, Name, NameMap, NameSet, Type};
use token::Token;

/// Reads a program. Operators take their types, and constants their clocks, from their context.
pub fn parse(source: &str) -> Result<Program, Diagnostic> {
    let tokens = Cursor::new(source, token::tokenize)?;
    let declares_current = tokens.has_pair(Token::Node, Token::Name("current".into()));
    let mut parser = Parser {
        tokens,
        declares_current,
        aliases: NameMap::default(),
        constructors: NameSet::default(),
    };
    let mut program = order::callees_first(parser.declarations()?)?;
    check_extent(&program)?;
    elaborate::elaborate(&mut program);
    fit_clocks(&mut program, Fit::Constants);
    check_extent(&program)?;
    Ok(program)
}

struct Parser<'s> {
    tokens: Cursor<'s, Token>,
    aliases: NameMap<Type>,
    constructors: NameSet,
    /// Vélus has no `current`, and its programs define a node of that name.
    declares_current: bool,
}

impl Parser<'_> {
    fn name(&mut self, what: &str) -> Parsed<Name> {
        let Token::Name(name) = self.tokens.peek() else { return self.expected(what) };
        self.tokens.advance();
        Ok(name)
    }

    /// Most of the words that some Lustre reserves are plain names in another.
    fn at_word(&self, ahead: usize, word: &str) -> bool {
        matches!(self.tokens.peek_at(ahead), Token::Name(name) if name.as_str() == word)
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.at_word(0, word);
        if found {
            self.tokens.advance();
        }
        found
    }

    /// A syntax error, unless a construct that we do not support starts here.
    fn expected<R>(&self, what: &str) -> Parsed<R> {
        match token::foreign(self.tokens.peek()) {
            Some(constructs) => self.tokens.unsupported(constructs),
            None => self.tokens.expected(what),
        }
    }

    fn expect(&mut self, token: Token, spelling: &str) -> Parsed<()> {
        if self.tokens.eat(token) { Ok(()) } else { self.expected(&format!("`{spelling}`")) }
    }

    fn commas<R>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.tokens.eat(Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
