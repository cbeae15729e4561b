//! Reads types, constants, nodes and the declarations of variables.

use super::Parser;
use super::headers::Header;
use super::read_generic::Static;
use super::token::{EQUALS, Token, foreign};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::{BinaryOp, Name, Type};

impl Parser<'_> {
    /// In the order of the file.
    pub(super) fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        loop {
            match self.tokens.peek() {
                Token::Eof => {
                    self.add_instances(&mut declarations)?;
                    return Ok([std::mem::take(&mut self.made), declarations].concat());
                }
                Token::Type => {
                    declarations.extend(self.section(Self::type_declaration)?.into_iter().flatten())
                }
                Token::Const => {
                    for constant in self.section(Self::constant)? {
                        self.statics.declare(constant.name, &constant.value);
                        declarations.push(Declaration::Constant(constant));
                    }
                }
                Token::Node | Token::Function => match self.generic_header() {
                    Some(header) => self.tokens.rewind(header.end),
                    None => declarations.push(Declaration::Node(self.node()?)),
                },
                Token::Semicolon | Token::Dot => _ = self.tokens.advance(),
                _ if self.at_word(0, "contract") => self.skip_contract_node()?,
                // These say how to compile or to verify a node.
                Token::Name(word)
                    if ["unsafe", "opaque", "transparent"].contains(&word.as_str())
                        && matches!(self.tokens.peek_at(1), Token::Node | Token::Function) =>
                {
                    self.tokens.advance();
                }
                _ if self.reader.is_heptagon && self.at_word(0, "open") => {
                    self.skipped.push((self.tokens.span(), "an opened module"));
                    self.tokens.advance();
                    self.name("the name of a module")?;
                }
                _ if self.at_word(0, "open") => return self.tokens.unsupported("included files"),
                Token::Hash => return self.tokens.unsupported("included files"),
                _ => return self.expected("`node`, `function`, `const` or `type`"),
            }
        }
    }

    /// That of the generic node or the alias that starts here.
    fn generic_header(&self) -> Option<Header> {
        let Token::Name(name) = self.tokens.peek_at(1) else { return None };
        self.generics.headers.get(&name).copied().filter(|it| it.start == self.tokens.position())
    }

    /// A keyword, then items that each end in `;`.
    fn section<R>(&mut self, item: fn(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        self.tokens.advance();
        let mut items = vec![item(self)?];
        let continues = |this: &Self| {
            matches!(
                (this.tokens.peek(), this.tokens.peek_at(1)),
                (Token::Name(_), EQUALS | Token::Colon | Token::Comma | Token::Semicolon)
                    | (Token::Open, _)
            ) || this.is_at_last()
        };
        while self.tokens.eat(Token::Semicolon) && continues(self) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// An abbreviation is expanded where it is used, and leaves no declaration.
    fn type_declaration(&mut self) -> Parsed<Option<Declaration>> {
        let span = self.tokens.span();
        let name = self.name("the name of a type")?;
        if !self.tokens.eat(EQUALS) {
            return self.tokens.unsupported("abstract and parameterised types");
        }
        if self.tokens.peek() == Token::OpenBrace || self.at_word(0, "struct") {
            return self.record_type(name, span).map(Some);
        }
        let constructor = |this: &mut Self| {
            this.name("a constructor").map(|name| ConstructorDecl { name, argument: None })
        };
        let mut constructors = Vec::new();
        if self.eat_word("enum") {
            self.expect(Token::OpenBrace, "{")?;
            constructors = self.commas(constructor)?;
            self.expect(Token::CloseBrace, "}")?;
        } else if self.tokens.eat(Token::Bar)
            || self.tokens.peek_at(1) == Token::Bar
            || self.is_at_lone_constructor()
        {
            while constructors.is_empty() || self.tokens.eat(Token::Bar) {
                constructors.push(constructor(self)?);
            }
        } else {
            let ty = self.ty()?;
            self.aliases.insert(name, ty);
            return Ok(None);
        }
        self.types.insert(name);
        self.constructors.extend(constructors.iter().map(|it| (it.name, constructors.len())));
        Ok(Some(Declaration::Type(TypeDecl { name, constructors, span })))
    }

    /// `type t = A`, where no type is called `A`.
    fn is_at_lone_constructor(&self) -> bool {
        let is_type = |name: &Name| self.types.contains(name) || self.aliases.contains_key(name);
        matches!(self.tokens.peek(), Token::Name(name)
            if name.as_str().starts_with(|c: char| c.is_ascii_uppercase()) && !is_type(&name))
            && !matches!(self.tokens.peek_at(1), Token::Dot | Token::Caret | Token::OpenBracket)
    }

    fn is_at_last(&self) -> bool {
        self.at_word(0, "last")
            && matches!(self.tokens.peek_at(1), Token::Name(_))
            && self.tokens.peek_at(2) == Token::Colon
    }

    fn constant(&mut self) -> Parsed<Constant> {
        let span = self.tokens.span();
        let name = self.name("the name of a constant")?;
        let ty = self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()?;
        if matches!(self.tokens.peek(), Token::Semicolon | Token::Comma) {
            return self.tokens.unsupported("constants without a value");
        }
        self.expect(EQUALS, "=")?;
        let mut value = self.expr()?;
        if let Some(ty) = ty {
            value = Expr { span: value.span, kind: ExprKind::Annotated(Box::new(value), ty) };
        }
        Ok(Constant { name, value, span })
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        let cell = self.width()?.map_or_else(|| self.named_type(), |width| Ok(width.ty()))?;
        self.dimensions(cell)
    }

    fn named_type(&mut self) -> Parsed<Type> {
        if self.tokens.peek() == Token::OpenBracket {
            return self.tokens.unsupported("tuple types");
        }
        if let Some(constructs) = foreign(self.tokens.peek()).filter(|_| !matches!(self.tokens.peek(), Token::Name(name) if self.aliases.contains_key(&name))) {
            return self.tokens.unsupported(constructs);
        }
        let name = self.name("a type")?;
        if self.tokens.peek() == Token::Op(BinaryOp::Lt) {
            return self.tokens.unsupported("parameterised types");
        }
        self.refuse_module(name)?;
        if let Some(Static::Type(ty)) = self.generics.bound(name) {
            return Ok(ty.clone());
        }
        Ok(match name.as_str() {
            "unit" => Type::Unit,
            "bool" => Type::Bool,
            "int" | "int32" | "int64" => Type::Int,
            "real" | "float" | "double" | "float32" | "float64" => Type::Float,
            // The bounds are a claim for a model checker, and change no stream.
            "subrange" => {
                self.expect(Token::OpenBracket, "[")?;
                self.commas(|this| {
                    if this.tokens.eat(Token::Op(BinaryOp::Mul)) {
                        Ok(())
                    } else {
                        this.expr().map(drop)
                    }
                })?;
                self.expect(Token::CloseBracket, "]")?;
                if !(self.eat_word("of") && self.eat_word("int")) {
                    return self.expected("`of int`");
                }
                Type::Int
            }
            _ => self.aliases.get(&name).cloned().unwrap_or_else(|| {
                self.later_types.insert(name);
                Type::Named(name)
            }),
        })
    }

    /// After a name.
    pub(super) fn refuse_module(&self, name: Name) -> Parsed<()> {
        let is_module = self.reader.is_heptagon && name.as_str().starts_with(char::is_uppercase);
        if is_module && self.tokens.peek() == Token::Dot {
            self.tokens.unsupported("names from other modules")
        } else {
            Ok(())
        }
    }

    /// `when c`, `on c` or `:: . on c on d`, of which the last sampler implies the others.
    pub(super) fn declared_clock(&mut self) -> Parsed<Option<Sampler>> {
        let mut clock = None;
        if self.tokens.eat(Token::Colons) && !self.tokens.eat(Token::Dot) && !self.eat_word("base")
        {
            if !self.reader.is_heptagon {
                return self.tokens.expected("`.` or `base`");
            }
            clock = Some(self.sampler(false)?.0);
        }
        while let Some(word) = ["on", "onot"].into_iter().find(|word| self.eat_word(word)) {
            clock = Some(self.sampler(word == "onot")?.0);
        }
        while let keyword @ (Token::When | Token::Whenot) = self.tokens.peek() {
            self.tokens.advance();
            clock = Some(self.sampler(keyword == Token::Whenot)?.0);
        }
        Ok(clock)
    }

    /// `a, b: type when c`, `(a: type; b: type) when c` or `last a : type = first`.
    fn group(&mut self) -> Parsed<Vec<VarDecl>> {
        let has_last = self.is_at_last() && self.eat_word("last");
        let mut variables = if self.tokens.peek() == Token::Open {
            self.tokens.descend_value()?;
            let inner = self.interface()?;
            self.tokens.ascend_value();
            inner
        } else {
            let is_constant = self.tokens.eat(Token::Const);
            let mut variables = self.commas(|this| {
                let span = this.tokens.span();
                let name = if this.tokens.eat(Token::Underscore) {
                    format!("_unused{}", span.start).as_str().into()
                } else {
                    this.name("a variable")?
                };
                Ok(VarDecl { span, ..VarDecl::new(name) })
            })?;
            let spans = variables.iter().map(|variable| variable.span);
            self.constant_variables.extend(spans.filter(|_| is_constant));
            let ty = self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()?;
            self.eat_word("clock");
            if self.reader.is_heptagon && self.eat_word("at") {
                self.name("a location")?;
            }
            variables.iter_mut().for_each(|variable| variable.ty = ty.clone());
            variables
        };
        let clock = self.declared_clock()?;
        variables.iter_mut().for_each(|variable| variable.clock = variable.clock.or(clock));
        if has_last && self.tokens.eat(EQUALS) {
            variables[0].init = Some(self.expr()?);
        }
        Ok(variables)
    }

    pub(super) fn interface(&mut self) -> Parsed<Vec<VarDecl>> {
        self.expect(Token::Open, "(")?;
        let mut variables = Vec::new();
        while !self.tokens.eat(Token::Close) {
            variables.extend(self.group()?);
            if self.tokens.peek() != Token::Close && !self.tokens.eat(Token::Comma) {
                self.expect(Token::Semicolon, ";")?;
            }
        }
        Ok(variables)
    }

    /// `<<n : int; k : bool>>`, which are inputs like any other. What follows a `|` only narrows them.
    fn static_parameters(&mut self) -> Parsed<Vec<VarDecl>> {
        let mut params = Vec::new();
        if self.tokens.eat(Token::OpenStatic) {
            while params.is_empty()
                || self.tokens.eat(Token::Semicolon)
                || self.tokens.eat(Token::Comma)
            {
                params.extend(self.group()?);
            }
            if self.tokens.eat(Token::Bar) {
                self.commas(Self::expr)?;
            }
            self.expect(Token::CloseStatic, ">>")?;
        }
        self.constant_variables.extend(params.iter().map(|param| param.span));
        Ok(params)
    }

    pub(super) fn node(&mut self) -> Parsed<Node> {
        let is_generic = self.generic_header().is_some();
        let stateful = self.tokens.advance() == Token::Node;
        if !matches!(self.tokens.peek_at(1), Token::Open | Token::OpenStatic)
            && foreign(self.tokens.peek()).is_some()
        {
            return self.expected("the name of a node");
        }
        if self.reader.is_heptagon && self.tokens.peek() == Token::Open {
            return self.tokens.unsupported("definitions of operators");
        }
        let span = self.tokens.span();
        let name = self.name("the name of a node")?;
        if is_generic {
            self.generic_parameters()?;
        }
        let params = [self.static_parameters()?, self.interface()?].concat();
        self.tokens.eat(Token::Semicolon);
        if !(self.reader.is_heptagon && self.tokens.eat(EQUALS)) {
            self.expect(Token::Returns, "returns")?;
        }
        let variables = self.interface()?;
        self.tokens.eat(Token::Semicolon);
        self.skip_contract()?;
        if matches!(self.tokens.peek(), Token::Node | Token::Function | Token::Type | Token::Eof) {
            return self.tokens.unsupported("nodes without a body");
        }
        let mut locals = self.scope()?;
        self.generics.local_constants.clear();
        self.join_parts(&variables, &mut locals);
        let equation = Equation::local(locals.variables, locals.equation);
        let body = Body::Returns(Block { variables, equation });
        Ok(Node { stateful, span, ..Node::new(name, params, body) })
    }

    /// Any sections `var` and `const`, with the equations of the constants.
    pub(super) fn locals(&mut self) -> Parsed<Block> {
        let (mut variables, mut equations) = (Vec::new(), Vec::new());
        loop {
            match self.tokens.peek() {
                Token::Var => variables.extend(self.section(Self::group)?.concat()),
                Token::Const => {
                    for Constant { name, value, span } in self.section(Self::constant)? {
                        self.constant_variables.push(span);
                        self.generics.local_constants.insert(name, value.clone());
                        variables.push(VarDecl { span, ..VarDecl::new(name) });
                        equations.push(Equation::define(name, value));
                    }
                }
                _ => return Ok(Block { variables, equation: Equation::all(equations) }),
            }
        }
    }
}
