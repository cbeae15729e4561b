//! The `.lus` and `.ept` syntaxes: Lustre as the POPL 1987 and POPL 2020 papers, V4, V6, Vélus,
//! LustreC, Kind 2 and JKind write it, and Heptagon.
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
mod functionals;
mod headers;
mod infer_clocks;
mod lists;
mod main_node;
mod operators;
mod order;
mod packages;
mod parts;
mod precedence;
mod read_arms;
mod read_automaton;
mod read_call;
mod read_contract;
mod read_data;
mod read_declaration;
mod read_equation;
mod read_expr;
mod read_generic;
mod scopes;
mod token;
mod uses;
mod write;

pub use dialect::{Dialect, Spelling, Standard};
pub use precedence::{Group, Precedence};
pub use write::{Unprintable, Writer, Written, flattened, quote, write, write_with};

use crate::ast::{Declaration, Expr, Program, Span, Tag};
use crate::clocks::{Fit, fit_clocks_with};
use crate::cursor::{Cursor, Parsed};
use crate::data::{self, Record, Statics};
use crate::limits::check_extent;
use crate::{BinaryOp, Diagnostic, Name, NameMap, NameSet, NameSupply, Reading, Type, initials};
use token::Token;

/// Reads a program. Operators take their types, and constants their clocks, from their context.
pub fn parse(source: &str) -> Result<Program, Diagnostic> {
    Reader::default().read(source).map(|reading| reading.program)
}

/// A reader takes the spellings of every dialect. These settle what dialects read differently.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reader {
    pub precedence: Precedence,
    /// Further words and symbols, each with the usual one that it stands for.
    pub synonyms: Vec<(String, String)>,
    /// Comments nest, a name may have a prime, `fby` and `->` take only the operand just before them,
    /// and a variable's clock may follow from its uses.
    pub is_heptagon: bool,
    /// Arithmetic on signed machine integers does not wrap, as in C.
    pub has_undefined_overflow: bool,
    /// A comment may hold others.
    #[doc(hidden)]
    pub nests_comments: bool,
    /// `(* *)` and `/* */` may hold each other too.
    #[doc(hidden)]
    pub mixes_comments: bool,
    /// `a[n] = e` defines one cell. Otherwise `n` ranges over them all.
    #[doc(hidden)]
    pub defines_parts: bool,
    /// An arm of a `merge` needs no `when`.
    #[doc(hidden)]
    pub samples_arms: bool,
    /// Only `=>` follows the tag of an arm, so `(true -> x)` in a `merge` is an initialisation.
    #[doc(hidden)]
    pub needs_implies_in_arms: bool,
    /// With no `--%MAIN`, the last node of the file is the main one.
    #[doc(hidden)]
    pub is_last_main: bool,
    /// With no `--%MAIN`, the last node that no other calls is.
    #[doc(hidden)]
    pub is_uncalled_main: bool,
}

impl Reader {
    /// For `.ept`.
    pub fn heptagon() -> Self {
        Self { precedence: Precedence::heptagon(), is_heptagon: true, ..Self::default() }
    }

    pub fn read(&self, source: &str) -> Result<Reading, Diagnostic> {
        let mut notes = token::Annotations::default();
        let mut generics = read_generic::Generics::default();
        let tokens = Cursor::new(source, |source| {
            let tokens = token::tokenize(source, self, &mut notes)?;
            if self.is_heptagon {
                return Ok(tokens);
            }
            let tokens = packages::flatten(tokens, source)?;
            generics.headers = headers::generics_and_aliases(&tokens);
            Ok(tokens)
        })?;
        let (mut names, [mut nodes, mut types]) =
            (NameSupply::default(), [(); 2].map(|()| NameSet::default()));
        for (before, token) in tokens.pairs() {
            let Token::Name(name) = token else { continue };
            names.reserve(name);
            nodes.extend(matches!(before, Token::Node | Token::Function).then_some(name));
            types.extend((before == Token::Type).then_some(name));
        }
        let has_casts = tokens.pairs().any(|(before, token)| {
            matches!(before, Token::Name(name) if name.as_str() == "int32")
                && matches!(token, Token::Int(_) | Token::Open | Token::Op(BinaryOp::Sub))
        });
        let mut parser = Parser {
            tokens,
            precedence: self.precedence,
            reader: self,
            aliases: NameMap::default(),
            constructors: NameMap::default(),
            nodes,
            types,
            names,
            generics,
            parts: Vec::new(),
            defaults: NameMap::default(),
            open_resets: 0,
            skipped: notes.skipped,
            later_types: NameSet::default(),
            statics: Statics::default(),
            constant_variables: Vec::new(),
            records: Vec::new(),
            made: Vec::new(),
            has_data: false,
            has_casts,
        };
        let declarations = parser.declarations()?;
        let main = main_node::find(self, &declarations, &notes.mains)?;
        let mut program = order::callees_first(declarations)?;
        parser.has_data |= parser.later_types.iter().any(|it| parser.aliases.contains_key(it));
        check_extent(&program)?;
        initials::attach(&mut program, parser.names)?;
        if parser.has_data {
            let left_out = parser.statics.instantiate(&mut program, parser.aliases)?;
            parser.skipped.extend(left_out.into_iter().map(|span| (span, data::UNSIZED)));
        }
        elaborate::elaborate(&mut program, &parser.records, !self.has_undefined_overflow)?;
        if parser.has_data {
            data::close_within_limits(&mut program)?;
            check_extent(&program)?;
        }
        infer_clocks::infer_clocks(&mut program, self.is_heptagon, &parser.constant_variables)?;
        fit_clocks_with(&mut program, Fit::Constants, &parser.constant_variables);
        check_extent(&program)?;
        parser.skipped.sort_by_key(|(span, _)| span.start);
        Ok(Reading { program, skipped: parser.skipped, main })
    }
}

struct Parser<'s> {
    tokens: Cursor<'s, Token>,
    precedence: Precedence,
    reader: &'s Reader,
    aliases: NameMap<Type>,
    /// Those that were used as types, and were no abbreviations by then.
    later_types: NameSet,
    /// Each with how many its type has.
    constructors: NameMap<usize>,
    /// Those of the file. One may be called `current` or `case`, where its dialect has no such word.
    nodes: NameSet,
    types: NameSet,
    names: NameSupply,
    generics: read_generic::Generics,
    /// In this node, each left side that is a part of a variable, with the variable and the one that
    /// stands for the part.
    parts: Vec<(Expr, Name, Name)>,
    /// The values that the fields of each record type have where a literal leaves them out.
    defaults: NameMap<Vec<(Name, Expr)>>,
    /// How many reset blocks are around the place.
    open_resets: usize,
    skipped: Vec<(Span, &'static str)>,
    statics: Statics,
    /// Where static parameters and local constants are declared.
    constant_variables: Vec<Span>,
    records: Vec<Record>,
    /// Nodes that stand for operators which are iterated.
    made: Vec<Declaration>,
    has_data: bool,
    /// The file has a cast to `int32`, which is then a machine type and not `int`.
    has_casts: bool,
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

    fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.eat_word(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    /// A name as a value of a clock or of a `switch`. Vélus writes `True` and `False` too.
    fn as_tag(&self, token: Token) -> Option<Tag> {
        match token {
            Token::Bool(value) => Some(Tag::Bool(value)),
            Token::Name(name) => Some(match name.as_str() {
                "True" | "False" if !self.constructors.contains_key(&name) => {
                    Tag::Bool(name.as_str() == "True")
                }
                _ => Tag::Constructor(name),
            }),
            _ => None,
        }
    }

    fn tag(&mut self) -> Parsed<Tag> {
        let Some(tag) = self.as_tag(self.tokens.peek()) else {
            return self.expected("a constructor");
        };
        self.tokens.advance();
        Ok(tag)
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
