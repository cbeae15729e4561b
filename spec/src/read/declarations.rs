//! Reads types, constants and the headers of nodes.

use syncsmith_lang::Name;

use super::{MACHINE_TYPES, Parsed, Parser};
use crate::tree::*;

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parsed<()> {
        match self.peek(0) {
            "type" | "datatype" => self.type_declaration(),
            "const" | "param" => {
                let mut constants = std::mem::take(&mut self.program.constants);
                self.constants(&mut constants)?;
                self.program.constants = constants;
                Ok(())
            }
            _ => self.node(),
        }
    }

    fn parameters(&mut self) -> Parsed<Vec<Name>> {
        if self.is_at("<") { self.within(["<", ">"], Self::name) } else { Ok(Vec::new()) }
    }

    fn type_declaration(&mut self) -> Parsed<()> {
        let (span, is_datatype) = (self.span(), self.advance() == "datatype");
        let (names, parameters) = (self.several(Self::name)?, self.parameters()?);
        let form = if !self.eat("=") {
            Form::Abstract
        } else if is_datatype {
            let mut all = Vec::new();
            while self.eat("|") || all.is_empty() {
                let name = self.name()?;
                all.push((
                    name,
                    if self.is_at("(") { self.variables(["(", ")"])? } else { vec![] },
                ));
            }
            Form::Datatype(all)
        } else if self.eat("enum") {
            Form::Enumeration(self.within(["{", "}"], |it| Ok((it.name()?, Vec::new())))?)
        } else if self.eat("struct") || self.is_at("{") {
            Form::Record(self.variables(["{", "}"])?)
        } else {
            Form::Alias(self.ty()?)
        };
        let declare =
            |name| Declaration { name, parameters: parameters.clone(), form: form.clone(), span };
        self.program.types.extend(names.into_iter().map(declare));
        self.expect(";")
    }

    /// What follows `const`: one constant in a contract, and elsewhere any number.
    pub(super) fn constant(&mut self, body: &mut Body, span: Span) -> Parsed<()> {
        let variables = match self.peek(1) {
            "=" => vec![Variable::new(self.name()?, Type::Open)],
            _ => self.group()?,
        };
        if self.eat("=") {
            let (span, value) = (self.span(), self.expr()?);
            body.items.push(Item { span, ..Item::define(variables[0].name, value) });
        }
        body.locals.extend(variables.into_iter().map(|it| Variable {
            is_constant: true,
            span,
            ..it
        }));
        self.expect(";")
    }

    fn constants(&mut self, body: &mut Body) -> Parsed<()> {
        let span = self.span();
        self.advance();
        self.constant(body, span)?;
        while self.is_at_name() && ["=", ":", ","].contains(&self.peek(1)) {
            self.constant(body, span)?;
        }
        Ok(())
    }

    /// As in `a, b : int | a < 3`.
    pub(super) fn group(&mut self) -> Parsed<Vec<Variable>> {
        let is_constant = self.eat("const");
        let names = self.several(|it| Ok((it.span(), it.name()?)))?;
        self.expect(":")?;
        let mut ty = self.ty()?;
        if self.eat("|") {
            if names.len() > 1 {
                return self.unsupported("predicates on several variables at once");
            }
            ty = Type::Refined(names[0].1, ty.into(), self.expr()?.into());
        }
        let variable = |(span, name)| Variable { name, ty: ty.clone(), is_constant, span };
        Ok(names.into_iter().map(variable).collect())
    }

    pub(super) fn variables(&mut self, brackets: [&str; 2]) -> Parsed<Vec<Variable>> {
        Ok(self.within(brackets, Self::group)?.concat())
    }

    /// What follows `subtype`, `any` or `choose`.
    pub(super) fn refinement(&mut self) -> Parsed<Type> {
        self.expect("{")?;
        let name = self.name()?;
        self.expect(":")?;
        let base = self.ty()?;
        self.expect("|")?;
        let predicate = self.expr()?;
        self.expect("}").map(|()| Type::Refined(name, base.into(), predicate.into()))
    }

    pub(super) fn types(&mut self) -> Parsed<Vec<Type>> {
        self.within(["<", ">"], Self::ty)
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        self.nested(|parser| {
            let mut ty = parser.plain_type()?;
            while parser.eat("^") {
                parser.descend()?;
                ty = Type::Array(ty.into(), parser.size()?.into());
            }
            Ok(ty)
        })
    }

    /// Its name, if one is here. In the long form these tokens stand before the width.
    pub(super) fn machine(&mut self, opening: &str) -> Parsed<Option<Machine>> {
        let word = self.peek(0);
        if !MACHINE_TYPES.split(' ').any(|it| it == word) {
            return Ok(None);
        }
        let width = match self.advance().trim_start_matches(char::is_alphabetic).parse() {
            Ok(width) => width,
            Err(_) => {
                let width = self.expect(opening).and_then(|()| self.count("a width"))?;
                self.expect(">").map(|()| width)?
            }
        };
        match (1..=Machine::MAX_WIDTH).contains(&width) {
            true => Ok(Some(Machine { is_signed: !word.starts_with('u'), width })),
            false => self.unsupported(Machine::TOO_WIDE),
        }
    }

    fn plain_type(&mut self) -> Parsed<Type> {
        if let Some(machine) = self.machine("<")? {
            return Ok(Type::Machine(machine));
        }
        if self.eat("history") {
            let (span, name) = self.expect("(").and_then(|()| Ok((self.span(), self.name()?)))?;
            return self.expect(")").map(|()| Type::History(Expr { span, ..name.into() }.into()));
        }
        if self.is_at("[") {
            return self.within(["[", "]"], Self::ty).map(Type::Tuple);
        }
        if !["bool", "int", "real", "subtype", "subrange", "set", "map"].contains(&self.peek(0)) {
            let name = self.name()?;
            return Ok(Type::Named(name, if self.is_at("<") { self.types()? } else { Vec::new() }));
        }
        Ok(match self.advance() {
            "bool" => Type::Bool,
            "int" => Type::Int,
            "real" => Type::Real,
            "subtype" => self.refinement()?,
            "subrange" => {
                let bound = |it: &mut Self| (!it.eat("*")).then(|| it.expr()).transpose();
                let bounds = <[_; 2]>::try_from(self.within(["[", "]"], bound)?);
                let Ok(bounds) = bounds else { return self.expected("two bounds before this") };
                self.expect("of int").map(|()| Type::Range(bounds.into()))?
            }
            word => match (word, &self.types()?[..]) {
                ("set", [element]) => Type::Set(element.clone().into()),
                ("map", [key, value]) => Type::Map(key.clone().into(), value.clone().into()),
                _ => return self.expected("one type for a set, or two for a map, before this"),
            },
        })
    }

    fn node(&mut self) -> Parsed<()> {
        let span = self.span();
        let has_opacity = self.is_at("opaque") || self.is_at("transparent");
        let opacity = has_opacity.then(|| Name::new(self.advance()));
        let Ok(mut kind) = self.peek(0).parse() else { return self.expected("a declaration") };
        self.advance();
        if kind == NodeKind::Function && self.eat("rec") {
            kind = NodeKind::Recursive;
        }
        let is_imported = self.eat("imported");
        let (name, parameters) = (self.name()?, self.parameters()?);
        if self.is_at("=") {
            return self.unsupported("nodes that are instances of others");
        }
        let inputs = self.variables(["(", ")"])?;
        self.expect("returns")?;
        let outputs = self.variables(["(", ")"])?;
        self.eat(";");
        let brackets = match (kind, self.peek(0)) {
            (NodeKind::Contract, _) => Some(["let", "tel"]),
            (_, "con") => Some(["con", "noc"]),
            (_, "(*@contract") => Some(["(*@contract", "*)"]),
            (_, "/*@contract") => Some(["/*@contract", "*/"]),
            _ => None,
        };
        let contract = brackets.map(|it| self.contract(it)).transpose()?.unwrap_or_default();
        let has_body = !is_imported && kind != NodeKind::Contract;
        let body = has_body.then(|| self.body(name)).transpose()?;
        _ = self.eat(";") || self.eat(".");
        let node = Node { name, kind, opacity, parameters, inputs, outputs, contract, body, span };
        self.program.nodes.push(node);
        Ok(())
    }

    fn body(&mut self, node: Name) -> Parsed<Body> {
        let mut body = Body::default();
        while self.is_at("const") || self.is_at("param") || self.is_at("var") {
            let span = self.span();
            if !self.eat("var") {
                self.constants(&mut body)?;
            }
            while self.is_at_name() && !self.is_at("param") {
                body.locals.extend(self.group()?.into_iter().map(|it| Variable { span, ..it }));
                self.expect(";")?;
            }
        }
        self.expect("let")?;
        body.items.extend(self.items(node)?);
        self.expect("tel").map(|()| body)
    }
}
