//! Reads types, constants, nodes and equations.

use super::Parser;
use super::token::{EQUALS, Token, foreign};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::{BinaryOp, Type};

impl Parser<'_> {
    /// In the order of the file.
    pub(super) fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        loop {
            match self.tokens.peek() {
                Token::Eof => return Ok(declarations),
                Token::Type => {
                    declarations.extend(self.section(Self::type_declaration)?.into_iter().flatten())
                }
                Token::Const => declarations
                    .extend(self.section(Self::constant)?.into_iter().map(Declaration::Constant)),
                Token::Node | Token::Function => declarations.push(Declaration::Node(self.node()?)),
                Token::Semicolon => _ = self.tokens.advance(),
                Token::Hash => return self.tokens.unsupported("included files"),
                _ => return self.expected("`node`, `function`, `const` or `type`"),
            }
        }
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
            )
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
        let constructor = |this: &mut Self| {
            this.name("a constructor").map(|name| ConstructorDecl { name, argument: None })
        };
        let mut constructors = Vec::new();
        if self.eat_word("enum") {
            self.expect(Token::OpenBrace, "{")?;
            constructors = self.commas(constructor)?;
            self.expect(Token::CloseBrace, "}")?;
        } else if self.tokens.eat(Token::Bar) || self.tokens.peek_at(1) == Token::Bar {
            while constructors.is_empty() || self.tokens.eat(Token::Bar) {
                constructors.push(constructor(self)?);
            }
        } else {
            let ty = self.ty()?;
            self.aliases.insert(name, ty);
            return Ok(None);
        }
        self.constructors.extend(constructors.iter().map(|constructor| constructor.name));
        Ok(Some(Declaration::Type(TypeDecl { name, constructors, span })))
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
            _ => self.aliases.get(&name).cloned().unwrap_or(Type::Named(name)),
        })
    }

    /// `when c`, or `:: . on c on d`, of which the last sampler implies the others.
    fn declared_clock(&mut self) -> Parsed<Option<Sampler>> {
        let mut clock = None;
        if self.tokens.eat(Token::Colons) {
            if !self.tokens.eat(Token::Dot) && !self.eat_word("base") {
                return self.tokens.expected("`.` or `base`");
            }
            while let Some(word) = ["on", "onot"].into_iter().find(|word| self.eat_word(word)) {
                clock = Some(self.sampler(word == "onot")?.0);
            }
        }
        while let keyword @ (Token::When | Token::Whenot) = self.tokens.peek() {
            self.tokens.advance();
            clock = Some(self.sampler(keyword == Token::Whenot)?.0);
        }
        Ok(clock)
    }

    /// `a, b: type when c`, or `(a: type; b: type) when c`.
    fn group(&mut self) -> Parsed<Vec<VarDecl>> {
        let mut variables = if self.tokens.peek() == Token::Open {
            self.tokens.descend_value()?;
            let inner = self.interface()?;
            self.tokens.ascend_value();
            inner
        } else {
            self.tokens.eat(Token::Const);
            if self.at_word(0, "last") && matches!(self.tokens.peek_at(1), Token::Name(_)) {
                return self.expected("a variable");
            }
            let mut variables = self.commas(|this| {
                let span = this.tokens.span();
                let name = if this.tokens.eat(Token::Underscore) {
                    format!("_unused{}", span.start).as_str().into()
                } else {
                    this.name("a variable")?
                };
                Ok(VarDecl { span, ..VarDecl::new(name) })
            })?;
            let ty = self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()?;
            self.eat_word("clock");
            variables.iter_mut().for_each(|variable| variable.ty = ty.clone());
            variables
        };
        let clock = self.declared_clock()?;
        variables.iter_mut().for_each(|variable| variable.clock = variable.clock.or(clock));
        Ok(variables)
    }

    fn interface(&mut self) -> Parsed<Vec<VarDecl>> {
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

    fn node(&mut self) -> Parsed<Node> {
        let stateful = self.tokens.advance() == Token::Node;
        if self.tokens.peek_at(1) != Token::Open && foreign(self.tokens.peek()).is_some() {
            return self.expected("the name of a node");
        }
        let span = self.tokens.span();
        let name = self.name("the name of a node")?;
        if self.tokens.peek() == Token::Op(BinaryOp::Lt) {
            return self.tokens.unsupported("type parameters");
        }
        let params = self.interface()?;
        self.expect(Token::Returns, "returns")?;
        let variables = self.interface()?;
        self.tokens.eat(Token::Semicolon);
        let (mut locals, mut equations) = (Vec::new(), Vec::new());
        loop {
            match self.tokens.peek() {
                Token::Var => locals.extend(self.section(Self::group)?.concat()),
                Token::Const => {
                    for Constant { name, value, span } in self.section(Self::constant)? {
                        locals.push(VarDecl { span, ..VarDecl::new(name) });
                        equations.push(Equation::define(name, value));
                    }
                }
                Token::Node | Token::Function | Token::Type | Token::Eof => {
                    return self.tokens.unsupported("nodes without a body");
                }
                _ => break,
            }
        }
        self.expect(Token::Let, "let")?;
        while !self.tokens.eat(Token::Tel) {
            equations.extend(self.equation()?);
            if self.tokens.peek() != Token::Tel {
                self.expect(Token::Semicolon, ";")?;
            }
        }
        self.tokens.eat(Token::Dot);
        let equation = Equation::local(locals, Equation::all(equations));
        let body = Body::Returns(Block { variables, equation });
        Ok(Node { stateful, span, ..Node::new(name, params, body) })
    }

    /// None for Kind 2's `check`, which changes no stream.
    fn equation(&mut self) -> Parsed<Option<Equation>> {
        let start = self.tokens.span();
        let is_definition = matches!(self.tokens.peek_at(1), EQUALS | Token::Comma);
        let kind = match self.tokens.peek() {
            Token::Assert => {
                self.tokens.advance();
                EquationKind::Assert(self.expr()?)
            }
            Token::If | Token::When => {
                return self.tokens.unsupported("conditionals on equations in `.lus`");
            }
            Token::Var => return self.tokens.unsupported("nested blocks in `.lus`"),
            _ if !is_definition && self.eat_word("check") => {
                if self.at_word(0, "reachable") {
                    return self.expected("a property");
                }
                self.tokens.eat(Token::Text);
                return self.expr().map(|_| None);
            }
            token if !is_definition && foreign(token).is_some() => {
                return self.expected("an equation");
            }
            _ => {
                let pattern = self.left_side()?;
                self.expect(EQUALS, "=")?;
                EquationKind::Define(pattern, self.expr()?)
            }
        };
        Ok(Some(Equation { kind, span: self.tokens.since(start) }))
    }

    fn left_side(&mut self) -> Parsed<Pattern> {
        let bracketed = self.tokens.eat(Token::Open);
        if bracketed && self.tokens.eat(Token::Close) {
            return Ok(Pattern::Wildcard);
        }
        let parts = self.commas(|this| {
            let span = this.tokens.span();
            if this.tokens.eat(Token::Underscore) {
                Ok(Pattern::Wildcard)
            } else {
                this.name("an equation").map(|name| Pattern::Var(name, span))
            }
        })?;
        if bracketed {
            self.expect(Token::Close, ")")?;
        }
        Ok(Pattern::tuple(parts))
    }
}
