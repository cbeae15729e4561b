//! The `.zls` syntax: ZRun's, and the spellings of the EMSOFT 2023 paper.

mod print;
mod read_automaton;
mod read_clocks;
mod read_data;
mod read_declaration;
mod read_equation;
mod read_expr;
mod read_loop;
mod read_pattern;
mod state_scope;
mod token;

use crate::ast::{Declaration, Program};
use crate::cursor::{Cursor, Parsed};
use crate::data::{self, Record, Statics};
use crate::limits::{check_extent, recurse};
use crate::{Diagnostic, Name, NameMap, NameSet, NameSupply, Reading, Role, Type, initials};
#[doc(hidden)]
pub use print::print_with_loops;
pub use print::{Style, print};
use token::Token;

/// ZRun's `[@esterel]` and `[@lustre]` choose for one node what we choose for a whole run.
const ATTRIBUTE: &str = "an attribute (--causality chooses how `if` treats an undetermined value)";

/// Reads a program. [`Program`]'s `Display` prints it back.
pub fn parse(source: &str) -> Result<Program, Diagnostic> {
    read(source).map(|reading| reading.program)
}

/// As [`parse`], and says what it passed over.
pub fn read(source: &str) -> Result<Reading, Diagnostic> {
    let mut skipped = Vec::new();
    let tokens = Cursor::new(source, |source| {
        let mut tokens = token::tokenize(source)?;
        let attributes = tokens.extract_if(.., |(token, _)| *token == Token::Attribute);
        skipped.extend(attributes.map(|(_, span)| (span, ATTRIBUTE)));
        Ok(tokens)
    })?;
    let (functions, aliases, names, has_initials) = Default::default();
    let (statics, records, made, stateful, has_data, is_in_header, is_in_range) =
        Default::default();
    let mut parser = Parser {
        tokens,
        functions,
        aliases,
        names,
        has_initials,
        statics,
        records,
        made,
        stateful,
        has_data,
        is_in_header,
        is_in_range,
    };
    let mut program = parser.program()?;
    check_extent(&program)?;
    if parser.has_initials {
        initials::attach(&mut program, std::mem::take(parser.names()))?;
        check_extent(&program)?;
    }
    if parser.has_data {
        let unsized_nodes = parser.statics.instantiate(&mut program, NameMap::default())?;
        let left_out = [unsized_nodes, data::infer(&mut program, &parser.records)?].concat();
        skipped.extend(left_out.into_iter().map(|span| (span, data::UNSIZED)));
        check_extent(&program)?;
    }
    Ok(Reading { program, skipped, main: None })
}

/// The nearest name that `.zls` takes, for [`Program::respell`].
pub fn legal_name(name: &str, role: Role) -> String {
    let is_capital = matches!(role, Role::Constructor | Role::State);
    let name = match name.starts_with(|c: char| c.is_ascii_uppercase()) {
        true if !is_capital => name.to_ascii_lowercase(),
        false if is_capital && name.starts_with('_') => format!("K{name}"),
        false if is_capital => name[..1].to_ascii_uppercase() + &name[1..],
        _ => name.to_owned(),
    };
    let is_name = matches!(
        token::tokenize(&name).as_deref(),
        Ok([(Token::Lower(_) | Token::Upper(_), _), _])
    );
    let is_built_in =
        role == Role::Type && ["unit", "bool", "int", "float"].contains(&name.as_str());
    if is_name && !is_built_in { name } else { name + "_" }
}

struct Parser<'s> {
    tokens: Cursor<'s, Token>,
    /// Declared so far. They hide the built-in functions of the same name.
    functions: NameSet,
    aliases: NameMap<Type>,
    /// None until a fresh name is needed, which is seldom.
    names: Option<NameSupply>,
    has_initials: bool,
    statics: Statics,
    records: Vec<Record>,
    /// The bodies of the loops in the declaration at hand.
    made: Vec<Declaration>,
    /// The nodes so far that have memory.
    stateful: NameSet,
    has_data: bool,
    /// In a variable's `init`, which a `default` may follow.
    is_in_header: bool,
    /// In a loop's header, where `to`, `downto`, `by` and `out` are no names.
    is_in_range: bool,
}

impl Parser<'_> {
    fn names(&mut self) -> &mut NameSupply {
        self.names.get_or_insert_with(|| {
            let mut names = NameSupply::default();
            for (token, _) in self.tokens.pairs() {
                if let Token::Lower(name) = token {
                    names.reserve(name);
                }
            }
            names
        })
    }

    fn nested<R>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<R>) -> Parsed<R> {
        self.tokens.descend()?;
        let result = recurse(|| parse(self));
        self.tokens.ascend(1);
        result
    }

    /// One or more items.
    fn separated<R>(
        &mut self,
        separator: Token,
        mut item: impl FnMut(&mut Self) -> Parsed<R>,
    ) -> Parsed<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.tokens.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Zero or more items, between parentheses.
    fn parenthesised<R>(&mut self, item: impl FnMut(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        self.tokens.expect(Token::Open, "(")?;
        if self.tokens.eat(Token::Close) {
            return Ok(Vec::new());
        }
        let items = self.separated(Token::Comma, item)?;
        self.tokens.expect(Token::Close, ")")?;
        Ok(items)
    }

    /// One or more cases, each after a `|` that the first may omit.
    fn cases<R>(&mut self, case: impl FnMut(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        self.tokens.eat(Token::Bar);
        self.separated(Token::Bar, case)
    }

    fn lower(&mut self, what: &str) -> Parsed<Name> {
        let Token::Lower(name) = self.tokens.peek() else { return self.tokens.expected(what) };
        self.tokens.advance();
        Ok(name)
    }

    fn upper(&mut self, what: &str) -> Parsed<Name> {
        let Token::Upper(name) = self.tokens.peek() else { return self.tokens.expected(what) };
        self.tokens.advance();
        Ok(name)
    }
}
