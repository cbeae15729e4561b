//! Reads the types and the operations of arrays, records and machine integers.

use super::Parser;
use super::token::{EQUALS, MINUS, Token};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::data::{
    Bounds, IntOp, Iteration, Mark, Operation, Pending, Rearrangement, Record, Width,
    declare_record,
};
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, Type};

impl Parser<'_> {
    pub(super) fn pending(&mut self, start: Span, pending: Pending, operands: Vec<Expr>) -> Expr {
        self.has_data = true;
        Expr { span: self.tokens.since(start), ..pending.on(operands) }
    }

    /// What follows `[` in `[3]int`.
    pub(super) fn array_type(&mut self) -> Parsed<Type> {
        let size = self.operand()?;
        self.tokens.expect(Token::CloseBracket, "]")?;
        self.tokens.descend_value()?;
        let cell = self.simple_type()?;
        self.tokens.ascend_value();
        self.has_data = true;
        Ok(self.statics.array_type(cell, size))
    }

    /// Items up to the closing token, between `;`.
    fn items<R>(
        &mut self,
        (closing, text): (Token, &str),
        item: impl Fn(&mut Self) -> Parsed<R>,
    ) -> Parsed<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.tokens.eat(Token::Semicolon) && self.tokens.peek() != closing {
            items.push(item(self)?);
        }
        self.tokens.expect(closing, text).map(|()| items)
    }

    /// What follows `{` in `type name = { x : int; y : bool }`.
    pub(super) fn record_type(&mut self, name: Name, span: Span) -> Parsed<Declaration> {
        let fields = self.items((Token::CloseBrace, "}"), |this| {
            let name = this.lower("a field")?;
            this.annotation()?.map_or_else(|| this.tokens.expected("`:`"), |ty| Ok((name, ty)))
        })?;
        let (fields, types): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
        let record = Record::new(name, fields)
            .map_err(|it| Diagnostic::new(ErrorKind::Definition, span, it))?;
        let ty = Mark::Record(record.clone()).on_types(types.clone());
        ty.check_size(span)?;
        self.aliases.insert(name, ty);
        self.has_data = true;
        self.records.push(record.clone());
        Ok(declare_record(&record, &types, span))
    }

    /// What follows `{`: a record, or `r with x = v }`.
    pub(super) fn record(&mut self, start: Span) -> Parsed<Expr> {
        let old =
            (self.tokens.peek_at(1) != EQUALS).then(|| self.nested(Self::atom)).transpose()?;
        old.iter().try_for_each(|_| self.tokens.expect(Token::With, "with"))?;
        let fields = self.items((Token::CloseBrace, "}"), |this| {
            let name = this.lower("a field")?;
            this.tokens.expect(EQUALS, "=")?;
            Ok((name, this.expr()?))
        })?;
        Ok(match old {
            Some(old) => fields.into_iter().fold(old, |old, (name, value)| {
                self.pending(start, Pending::With(name), vec![old, value])
            }),
            None => {
                let (names, values) = fields.into_iter().unzip();
                self.pending(start, Pending::Record(None, names), values)
            }
        })
    }

    /// What follows `[|`: an array, or `a with i <- v |]`.
    pub(super) fn array(&mut self, start: Span) -> Parsed<Expr> {
        if self.tokens.peek() == Token::CloseArray {
            return self.tokens.unsupported("empty arrays");
        }
        let mut operands = vec![self.expr()?];
        if !self.tokens.eat(Token::With) {
            while self.tokens.eat(Token::Semicolon) && self.tokens.peek() != Token::CloseArray {
                operands.push(self.expr()?);
            }
            self.tokens.expect(Token::CloseArray, "|]")?;
            return Ok(self.pending(start, Pending::Array, operands));
        }
        operands.extend(self.separated(Token::Comma, |this| this.nested(Self::atom))?);
        self.tokens.expect(Token::Op(BinaryOp::Lt), "<-")?;
        self.tokens.expect(MINUS, "<-")?;
        let update = Pending::Update(operands.len() - 1, Bounds::Undefined);
        operands.push(self.expr()?);
        self.tokens.expect(Token::CloseArray, "|]")?;
        Ok(self.pending(start, update, operands))
    }

    /// What follows `array.(`.
    fn indexed(&mut self, array: Expr) -> Parsed<(Pending, Vec<Expr>)> {
        let index = if self.tokens.peek() == Token::Dots { Expr::int(0) } else { self.expr()? };
        let is_slice = self.tokens.eat(Token::Dots);
        let end =
            (is_slice && self.tokens.peek() != Token::Close).then(|| self.expr()).transpose()?;
        self.tokens.expect(Token::Close, ")")?;
        Ok(match is_slice {
            true => (
                Pending::Slice(end.is_some()),
                [index].into_iter().chain(end).chain([array]).collect(),
            ),
            // In a declaration, `default` goes on with the variable.
            false if !self.is_in_header && self.tokens.eat(Token::Default) => {
                (Pending::Index(1, Bounds::Default), vec![array, index, self.operand()?])
            }
            false => (Pending::Subscript(false), vec![array, index]),
        })
    }

    /// The operations that follow an atom.
    pub(super) fn postfixed(&mut self, start: Span, mut whole: Expr) -> Parsed<Expr> {
        let mut depth = 0;
        while self.tokens.eat(Token::Dot) {
            self.tokens.descend()?;
            depth += 1;
            let rearranged = |how| Pending::Rearrange(how);
            let (pending, operands) = match self.tokens.advance() {
                Token::Open => self.indexed(whole)?,
                Token::Lower(field) => (Pending::Field(field), vec![whole]),
                Token::Upper(name) if name.as_str() == "R" => {
                    (rearranged(Rearrangement::Reverse), vec![whole])
                }
                Token::Upper(name) if name.as_str() == "T" => {
                    (rearranged(Rearrangement::Transpose), vec![whole])
                }
                Token::Upper(name) if name.as_str() == "F" => {
                    (rearranged(Rearrangement::Flatten), vec![whole])
                }
                _ => return self.tokens.unsupported_at(start, "modules"),
            };
            whole = self.pending(start, pending, operands);
        }
        self.tokens.ascend(depth);
        Ok(whole)
    }

    /// What follows `Array` in `Array.make(3, x)`, or `Int8` in `Int8.add(a, b)`. ZRun has none of these.
    pub(super) fn of_module(&mut self, start: Span, module: Name) -> Parsed<Expr> {
        let width = Width::named(module.as_str());
        let (Token::Lower(name), Token::Open) = (self.tokens.peek_at(1), self.tokens.peek_at(2))
        else {
            return self.tokens.unsupported_at(start, "modules");
        };
        self.tokens.rewind(self.tokens.position() + 2);
        let operands = self.parenthesised(Self::operand)?;
        let indices = |others: usize| operands.len().saturating_sub(others).max(1);
        let pending = match (module.as_str(), name.as_str()) {
            ("Array", "make") => Pending::Repeat,
            ("Array", "get") => Pending::Index(indices(1), Bounds::Undefined),
            ("Array", "get_or") => Pending::Index(indices(2), Bounds::Default),
            ("Array", "get_nearest") => Pending::Index(indices(1), Bounds::Clamp),
            ("Array", "set_if_inside") => Pending::Update(indices(2), Bounds::Default),
            (module, name) if width.is_some() || module == "Int" => {
                let wraps = !name.ends_with("_exactly");
                let name = name.trim_end_matches("_exactly");
                let op = match name.strip_prefix("of_") {
                    Some("int") => Some(IntOp::From(None)),
                    Some(source) => Width::named(source).map(|it| IntOp::From(Some(it))),
                    None => name
                        .strip_prefix("bit_")
                        .map_or(name.to_owned(), |it| format!("l{it}"))
                        .parse()
                        .ok(),
                };
                let Some(op) = op.filter(|op| op.arity() == operands.len()) else {
                    return self
                        .tokens
                        .unsupported_at(start, "such operations on machine integers");
                };
                self.has_data = true;
                return Ok(Expr {
                    span: self.tokens.since(start),
                    ..Operation::Integer { op, width, wraps }.on(operands)
                });
            }
            _ => return self.tokens.unsupported_at(start, "modules"),
        };
        Ok(self.pending(start, pending, operands))
    }

    /// `<<a, b>>`, if that is next.
    pub(super) fn static_arguments(&mut self) -> Parsed<Vec<Expr>> {
        if !self.tokens.eat(Token::OpenStatic) {
            return Ok(Vec::new());
        }
        let arguments = self.separated(Token::Comma, Self::operand)?;
        self.tokens.expect(Token::CloseStatic, ">>").map(|()| arguments)
    }

    /// What follows the first word of `map<<3>> f(a)` or of `map<<3>> (f(fixed))(a)`.
    pub(super) fn iteration(&mut self, start: Span, mut iteration: Iteration) -> Parsed<Expr> {
        let (sizes, mut fixed) = (self.static_arguments()?, Vec::new());
        let has_fixed = self.tokens.eat(Token::Open);
        iteration.node = self.lower("a node")?;
        if has_fixed {
            fixed = self.parenthesised(Self::operand)?;
            self.tokens.expect(Token::Close, ")")?;
        }
        (iteration.sizes, iteration.fixed) = (vec![1; sizes.len()], fixed.len());
        let operands = [sizes, fixed, self.parenthesised(Self::operand)?].concat();
        Ok(self.pending(start, Pending::Iterate(iteration), operands))
    }
}
