//! Reads types, constants, functions, nodes and the declarations of variables.

use super::Parser;
use super::read_expr::starts_atom;
use super::token::{EQUALS, Token};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::data::Width;
use crate::{BinaryOp, NameSet, Type};

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Parsed<Program> {
        let mut declarations = Vec::new();
        loop {
            match self.tokens.peek() {
                Token::Eof => return Ok(Program { declarations }),
                Token::Type => declarations.extend(self.type_declaration()?),
                Token::Let => {
                    let declaration = self.value_declaration()?;
                    declarations.extend(self.made.drain(..).chain([declaration]));
                }
                Token::Semicolon => _ = self.tokens.advance(),
                _ => return self.tokens.expected("`let`, `type` or the end of the file"),
            }
        }
    }

    /// An abbreviation is expanded where it is used, and leaves no declaration.
    fn type_declaration(&mut self) -> Parsed<Option<Declaration>> {
        self.tokens.advance();
        let span = self.tokens.span();
        let name = self.lower("the name of a type")?;
        if !self.tokens.eat(EQUALS) {
            return self.tokens.unsupported("abstract types");
        }
        if self.tokens.eat(Token::OpenBrace) {
            return self.record_type(name, span).map(Some);
        }
        if !matches!(self.tokens.peek(), Token::Bar | Token::Upper(_)) {
            let ty = self.ty()?;
            ty.check_size(span)?;
            self.aliases.insert(name, ty);
            return Ok(None);
        }
        self.aliases.insert(name, Type::Named(name));
        let constructors = self.cases(|parser| {
            let name = parser.upper("a constructor")?;
            let argument = parser.tokens.eat(Token::Of).then(|| parser.ty()).transpose()?;
            Ok(ConstructorDecl { name, argument })
        })?;
        Ok(Some(Declaration::Type(TypeDecl { name, constructors, span })))
    }

    fn value_declaration(&mut self) -> Parsed<Declaration> {
        self.tokens.advance();
        self.tokens.eat(Token::Const);
        if self.tokens.peek() == Token::Rec {
            return self.tokens.unsupported("recursive functions");
        }
        self.tokens.eat(Token::Inline);
        let mut atomic = self.tokens.eat(Token::Atomic);
        let mut stateful = self.tokens.eat(Token::Node);
        let has_keyword = stateful || atomic | self.tokens.eat(Token::Fun);
        let span = self.tokens.span();
        let name = self.lower("the name of a node, function or constant")?;
        let has_header = has_keyword || !matches!(self.tokens.peek(), EQUALS | Token::Colon);
        if !has_header && self.literal_after(EQUALS).is_none() {
            return Ok(Declaration::Constant(Constant { name, value: self.result()?, span }));
        }
        // Sizes and curried arguments are inputs like any other.
        let mut params = if has_header { self.parameters()? } else { Vec::new() };
        // So are those of `let f = fun x -> node y -> e`.
        let (mut separator, mut parentheses) = (EQUALS, 0);
        while let Some(opened) = self.literal_after(separator) {
            self.tokens.rewind(self.tokens.position() + 1 + opened);
            atomic |= self.tokens.eat(Token::Atomic);
            stateful |= self.tokens.advance() == Token::Node;
            params.extend(self.parameters()?);
            (separator, parentheses) = (Token::Arrow, parentheses + opened);
        }
        if let Some(param) = params.iter().find(|param| param.default.is_some()) {
            return self.tokens.unsupported_at(param.span, "defaults of inputs");
        }
        let body = match self.tokens.peek() {
            Token::Returns => {
                self.tokens.advance();
                Body::Returns(self.returns(&params)?)
            }
            _ if separator == EQUALS => Body::Expr(self.result()?),
            _ => {
                self.tokens.expect(Token::Arrow, "->")?;
                Body::Expr(self.expr_where()?)
            }
        };
        (0..parentheses).try_for_each(|_| self.tokens.expect(Token::Close, ")"))?;
        if parentheses > 0 && starts_atom(self.tokens.peek()) {
            return self.tokens.unsupported("higher-order functions");
        }
        self.functions.insert(name);
        self.stateful.extend(stateful.then_some(name));
        Ok(Declaration::Node(Node { name, stateful, atomic, params, body, span }))
    }

    /// If `separator` is next, and then a `fun` or a `node`: the number of parentheses between them.
    fn literal_after(&self, separator: Token) -> Option<usize> {
        let opened = usize::from(self.tokens.peek_at(1) == Token::Open);
        let keyword = 1 + opened + usize::from(self.tokens.peek_at(1 + opened) == Token::Atomic);
        let is_literal = matches!(self.tokens.peek_at(keyword), Token::Fun | Token::Node);
        (self.tokens.peek() == separator && is_literal).then_some(opened)
    }

    fn parameters(&mut self) -> Parsed<Vec<VarDecl>> {
        let mut params = Vec::new();
        if self.tokens.eat(Token::OpenStatic) {
            params = self.separated(Token::Comma, Self::variable)?;
            self.tokens.expect(Token::CloseStatic, ">>")?;
            self.has_data = true;
        } else {
            params.extend(self.interface()?);
        }
        while matches!(self.tokens.peek(), Token::Open | Token::Lower(_)) {
            params.extend(self.interface()?);
        }
        Ok(params)
    }

    /// `returns (q) E` is `let rec E in q`, so what `E` defines need not be declared.
    fn returns(&mut self, params: &[VarDecl]) -> Parsed<Block> {
        let variables = self.interface()?;
        let equation = self.equations()?;
        let declared: NameSet = params.iter().chain(&variables).map(|v| v.name).collect();
        let implicit = equation.defined_at().into_iter().filter(|(x, _)| !declared.contains(x));
        let locals = implicit.map(|(name, span)| VarDecl { span, ..VarDecl::new(name) }).collect();
        Ok(Block { variables, equation: Equation::local(locals, equation) })
    }

    /// `[: type] = e [where [rec] E]`
    fn result(&mut self) -> Parsed<Expr> {
        let ty = self.annotation()?;
        self.tokens.expect(EQUALS, "=")?;
        let value = self.expr_where()?;
        let span = value.span;
        Ok(match ty {
            Some(ty) => Expr { kind: ExprKind::Annotated(Box::new(value), ty), span },
            None => value,
        })
    }

    fn interface(&mut self) -> Parsed<Vec<VarDecl>> {
        let span = self.tokens.span();
        match self.tokens.peek() {
            Token::Lower(_) => Ok(vec![VarDecl { span, ..VarDecl::new(self.lower("a name")?) }]),
            _ => self.parenthesised(Self::variable),
        }
    }

    /// `[last] x [: type] [when c] [init e] [default e]`. Every variable has a last value, marked or not.
    pub(super) fn variable(&mut self) -> Parsed<VarDecl> {
        self.tokens.eat(Token::Const);
        self.tokens.eat(Token::Last);
        let span = self.tokens.span();
        let name = self.lower("the name of a variable")?;
        let ty = self.annotation()?;
        let clock = self
            .tokens
            .eat(Token::When)
            .then(|| self.sampler())
            .transpose()?
            .map(|(sampler, _)| sampler);
        let outer = std::mem::replace(&mut self.is_in_header, true);
        let init = self.tokens.eat(Token::Init).then(|| self.operand()).transpose()?;
        self.is_in_header = outer;
        let default = self.tokens.eat(Token::Default).then(|| self.operand()).transpose()?;
        Ok(VarDecl { name, ty, clock, init, default, span })
    }

    pub(super) fn annotation(&mut self) -> Parsed<Option<Type>> {
        let span = self.tokens.span();
        let ty = self.tokens.eat(Token::Colon).then(|| self.ty()).transpose()?;
        ty.iter().try_for_each(|ty| ty.check_size(span).map(drop))?;
        Ok(ty)
    }

    fn ty(&mut self) -> Parsed<Type> {
        self.tokens.descend_value()?;
        let components = self.separated(Token::Op(BinaryOp::Mul), Self::simple_type)?;
        self.tokens.ascend_value();
        Ok(Type::product(components))
    }

    pub(super) fn simple_type(&mut self) -> Parsed<Type> {
        if self.tokens.eat(Token::OpenBracket) {
            return self.array_type();
        }
        if self.tokens.eat(Token::Open) {
            let ty = self.ty()?;
            self.tokens.expect(Token::Close, ")")?;
            return Ok(ty);
        }
        if self.tokens.peek() == Token::Underscore {
            return self.tokens.unsupported("types that are left open with `_`");
        }
        let name = self.lower("a type")?;
        if matches!(self.tokens.peek(), Token::Lower(next) if next.as_str() == "signal") {
            return self.tokens.unsupported("signals");
        }
        Ok(match name.as_str() {
            "unit" => Type::Unit,
            "bool" => Type::Bool,
            "int" => Type::Int,
            "float" => Type::Float,
            _ => {
                let machine =
                    Width::named(name.as_str()).filter(|_| !self.aliases.contains_key(&name));
                self.has_data |= machine.is_some();
                machine
                    .map(Width::ty)
                    .or(self.aliases.get(&name).cloned())
                    .unwrap_or(Type::Named(name))
            }
        })
    }
}
