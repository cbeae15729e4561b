//! Reads the types and the operations of arrays, records and machine integers.

use super::token::{EQUALS, Token};
use super::{Group, Parser};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::data::{Bounds, IntOp, Iteration, Mark, Pending, Record, Width, declare_record};
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, Type};

const LESS: Token = Token::Op(BinaryOp::Lt);
const GREATER: Token = Token::Op(BinaryOp::Gt);

impl Parser<'_> {
    pub(super) fn pending(&mut self, start: Span, pending: Pending, operands: Vec<Expr>) -> Expr {
        self.has_data = true;
        self.located(start, pending.on(operands))
    }

    /// `^3` or `[3]` after a type, any number of times.
    pub(super) fn dimensions(&mut self, mut ty: Type) -> Parsed<Type> {
        while let opening @ (Token::Caret | Token::OpenBracket) = self.tokens.peek() {
            self.tokens.advance();
            let size = if opening == Token::Caret { self.size()? } else { self.subscript()? };
            (ty, self.has_data) = (self.statics.array_type(ty, size), true);
        }
        Ok(ty)
    }

    /// What follows `^`. A name there is no call and no record.
    fn size(&mut self) -> Parsed<Expr> {
        let Token::Name(name) = self.tokens.peek() else { return self.primary() };
        let start = self.tokens.span();
        self.tokens.advance();
        Ok(self.located(start, self.variable(name)))
    }

    /// What follows `[`.
    fn subscript(&mut self) -> Parsed<Expr> {
        let index = self.expr()?;
        self.expect(Token::CloseBracket, "]").map(|()| index)
    }

    /// `int8`, `sint<8>` or `uint@<8>`, if one is next.
    pub(super) fn width(&mut self) -> Parsed<Option<Width>> {
        let Token::Name(name) = self.tokens.peek() else { return Ok(None) };
        let at = 1 + usize::from(self.tokens.peek_at(1) == Token::At);
        let (width, length) =
            match (name.as_str(), [0, 1, 2].map(|it| self.tokens.peek_at(at + it))) {
                _ if self.aliases.contains_key(&name)
                    || self.types.contains(&name)
                    || self.nodes.contains(&name) =>
                {
                    return Ok(None);
                }
                (sign @ ("sint" | "uint"), [LESS, Token::Int(bits), GREATER]) => {
                    (Width::named(&format!("{}{bits}", sign.trim_start_matches('s'))), at + 3)
                }
                ("uint64", _) => (None, 1),
                // Vélus has it as another name for `int`, with no casts.
                ("int32", _) if !self.has_casts => return Ok(None),
                (word, _) if word.starts_with(['i', 'u']) && Width::named(word).is_some() => {
                    (Width::named(word), 1)
                }
                _ => return Ok(None),
            };
        if width.is_none() {
            return self
                .tokens
                .unsupported("machine integers of other widths than 8, 16 and 32 bits");
        }
        self.tokens.rewind(self.tokens.position() + length);
        self.has_data = true;
        Ok(width)
    }

    /// Items up to `}`, between `;` or `,`.
    fn braced<R>(&mut self, item: impl Fn(&mut Self) -> Parsed<R>) -> Parsed<Vec<R>> {
        let mut items = vec![item(self)?];
        while (self.tokens.eat(Token::Semicolon) || self.tokens.eat(Token::Comma))
            && self.tokens.peek() != Token::CloseBrace
        {
            items.push(item(self)?);
        }
        self.expect(Token::CloseBrace, "}").map(|()| items)
    }

    /// `[struct] { x, y : int; z : bool }`
    pub(super) fn record_type(&mut self, name: Name, span: Span) -> Parsed<Declaration> {
        self.eat_word("struct");
        self.expect(Token::OpenBrace, "{")?;
        let groups = self.braced(|this| {
            let names = this.commas(|this| this.name("a field"))?;
            this.expect(Token::Colon, ":")?;
            let ty = this.ty()?;
            if this.tokens.eat(EQUALS) {
                let default = this.static_value()?;
                this.defaults
                    .entry(name)
                    .or_default()
                    .extend(names.iter().map(|it| (*it, default.clone())));
            }
            Ok(Vec::from_iter(names.into_iter().map(|name| (name, ty.clone()))))
        })?;
        let (fields, types): (Vec<_>, Vec<_>) = groups.concat().into_iter().unzip();
        let record = Record::new(name, fields)
            .map_err(|it| Diagnostic::new(ErrorKind::Definition, span, it))?;
        let ty = Mark::Record(record.clone()).on_types(types.clone());
        ty.check_size(span)?;
        self.aliases.insert(name, ty);
        self.has_data = true;
        self.records.push(record.clone());
        Ok(declare_record(&record, &types, span))
    }

    fn field_value(&mut self) -> Parsed<(Name, Expr)> {
        self.tokens.eat(Token::Dot);
        let name = self.name("a field")?;
        if !self.tokens.eat(Token::Becomes) {
            self.expect(EQUALS, "=")?;
        }
        Ok((name, self.expr()?))
    }

    /// `x = v; y = w }`
    fn with_fields(&mut self, start: Span, record: Expr) -> Parsed<Expr> {
        let fields = self.braced(Self::field_value)?;
        Ok(fields.into_iter().fold(record, |record, (name, value)| {
            self.pending(start, Pending::With(name), vec![record, value])
        }))
    }

    /// What follows `{`, or `name {`: a record, or `r with .x = v }`.
    pub(super) fn record(&mut self, start: Span, name: Option<Name>) -> Parsed<Expr> {
        if self.tokens.peek_at(1) != EQUALS && (name.is_none() || self.at_word(1, "with")) {
            let record = self.expr()?;
            if !self.eat_word("with") {
                return self.tokens.unsupported_at(start, "sets and tuples in braces");
            }
            return self.with_fields(start, record);
        }
        let mut given = if self.tokens.eat(Token::CloseBrace) {
            Vec::new()
        } else {
            self.braced(Self::field_value)?
        };
        // An abbreviation may stand for the record's own name.
        let own = |name| match self.aliases.get(&name).and_then(crate::data::shape) {
            Some(crate::data::Shape::Record(record, _)) => record.name,
            _ => name,
        };
        let name = name.map(own);
        for default in name.and_then(|it| self.defaults.get(&it)).into_iter().flatten() {
            given.extend(given.iter().all(|it| it.0 != default.0).then(|| default.clone()));
        }
        let (fields, values) = given.into_iter().unzip();
        Ok(self.pending(start, Pending::Record(name, fields), values))
    }

    /// Any number of `[i]`, or of `[>i<]`.
    fn subscripts(&mut self, opening: Token, (closing, text): (Token, &str)) -> Parsed<Vec<Expr>> {
        let mut indices = Vec::new();
        while indices.is_empty() || self.tokens.peek() == opening {
            self.expect(opening, "[")?;
            indices.push(self.expr()?);
            self.expect(closing, text)?;
        }
        Ok(indices)
    }

    /// What follows `[`: an array, or `a with [i] = v ]`.
    pub(super) fn array(&mut self, start: Span) -> Parsed<Expr> {
        let mut operands = self.commas(Self::expr)?;
        let mut pending = Pending::Array;
        if operands.len() == 1 && self.eat_word("with") {
            operands.extend(self.subscripts(Token::OpenBracket, (Token::CloseBracket, "]"))?);
            pending = Pending::Update(operands.len() - 1, Bounds::Default);
            self.expect(EQUALS, "=")?;
            operands.push(self.expr()?);
        }
        self.expect(Token::CloseBracket, "]")?;
        Ok(self.pending(start, pending, operands))
    }

    /// What follows `array[`.
    fn indexed(&mut self, array: Expr) -> Parsed<(Pending, Vec<Expr>)> {
        let index = self.expr()?;
        Ok(match self.tokens.advance() {
            Token::Dots => {
                let last = self.expr()?;
                if self.at_word(0, "step") {
                    return self.tokens.unsupported("slices with a step");
                }
                self.expect(Token::CloseBracket, "]")?;
                (Pending::Slice(true), vec![index, last, array])
            }
            Token::Becomes => {
                let (start, value) = (array.span, self.expr()?);
                // Kind 2 updates a record so too.
                let is_field = |name: &Name| self.records.iter().any(|it| it.fields.contains(name));
                let (update, operands) = match index.as_var().filter(is_field) {
                    Some(field) => (Pending::With(field), vec![array, value]),
                    None => (Pending::Update(1, Bounds::Undefined), vec![array, index, value]),
                };
                if !self.tokens.eat(Token::Semicolon) {
                    return self.expect(Token::CloseBracket, "]").map(|()| (update, operands));
                }
                // Kind 2's `a[i := v; j := w]`.
                self.tokens.descend()?;
                let updated = self.pending(start, update, operands);
                let rest = crate::limits::recurse(|| self.indexed(updated))?;
                self.tokens.ascend(1);
                rest
            }
            Token::CloseBracket => (Pending::Subscript(true), vec![array, index]),
            _ => {
                self.tokens.rewind(self.tokens.position() - 1);
                return self.expected("`]`");
            }
        })
    }

    /// Whether an index, a field, an update or `^` starts so many tokens ahead.
    pub(super) fn is_at_postfix(&self, ahead: usize) -> bool {
        use Token::*;
        matches!(
            [0, 1, 2].map(|it| self.tokens.peek_at(ahead + it)),
            [OpenClamp | OpenBracket | Caret, ..]
                | [Dot, OpenBracket | Name(_), _]
                | [OpenBrace, Name(_), Becomes]
        )
    }

    /// The operation that [`Self::is_at_postfix`] has seen.
    pub(super) fn postfixed(&mut self, start: Span, whole: Expr) -> Parsed<Expr> {
        let (pending, operands) = if self.tokens.peek() == Token::OpenClamp {
            let indices = self.subscripts(Token::OpenClamp, (Token::CloseClamp, "<]"))?;
            (Pending::Index(indices.len(), Bounds::Clamp), [vec![whole], indices].concat())
        } else {
            match self.tokens.advance() {
                Token::Dot if self.tokens.peek() == Token::OpenBracket => {
                    let indices =
                        self.subscripts(Token::OpenBracket, (Token::CloseBracket, "]"))?;
                    self.expect_word("default")?;
                    let default = self.binary(self.precedence.on_right_of(Group::Else))?;
                    (
                        Pending::Index(indices.len(), Bounds::Default),
                        [vec![whole], indices, vec![default]].concat(),
                    )
                }
                Token::Dot => (Pending::Field(self.name("a field")?), vec![whole]),
                Token::OpenBrace => {
                    let (name, value) = self.field_value()?;
                    self.expect(Token::CloseBrace, "}")?;
                    (Pending::With(name), vec![whole, value])
                }
                Token::OpenBracket => self.indexed(whole)?,
                _ => (Pending::Repeat, vec![self.size()?, whole]),
            }
        };
        Ok(self.pending(start, pending, operands))
    }

    /// What follows `a` in Kind 2's `a[i][j] = e`.
    pub(super) fn by_cell(&mut self, array: Name, start: Span) -> Parsed<Expr> {
        let mut indices = Vec::new();
        while let [Token::OpenBracket, Token::Name(index), Token::CloseBracket] =
            [0, 1, 2].map(|it| self.tokens.peek_at(it))
        {
            self.tokens.descend_value()?;
            self.tokens.rewind(self.tokens.position() + 3);
            indices.push(index);
        }
        indices.iter().for_each(|_| self.tokens.ascend_value());
        if indices.is_empty() || !self.tokens.eat(EQUALS) {
            return self.tokens.unsupported("left sides with both constant and ranging indices");
        }
        let value = self.expr()?;
        Ok(self.pending(start, Pending::ByCell(array, indices), vec![value]))
    }

    /// `<<a, b>>`, if that is next.
    pub(super) fn static_arguments(&mut self) -> Parsed<Vec<Expr>> {
        if !self.tokens.eat(Token::OpenStatic) {
            return Ok(Vec::new());
        }
        let arguments = self.commas(Self::expr)?;
        self.has_data = true;
        self.expect(Token::CloseStatic, ">>").map(|()| arguments)
    }

    /// A function for an operator, as in `fold<<3>> (+)(a, 0)`. One with no type is a comparison.
    fn function_of(
        &mut self,
        params: &[&str],
        ty: Option<Type>,
        value: impl Fn(Vec<Expr>) -> Expr,
    ) -> Name {
        let (name, span) = (self.names.fresh("operator"), self.tokens.span());
        let declared = |name: &str, ty| VarDecl { ty, span, ..VarDecl::new(name.into()) };
        let params = Vec::from_iter(params.iter().map(|it| declared(it, ty.clone())));
        let (result, operands) =
            (declared("o", ty.or(Some(Type::Bool))), params.iter().map(|it| Expr::var(it.name)));
        let equation = Equation::define(result.name, Expr { span, ..value(operands.collect()) });
        let body = Body::Returns(Block { equation, variables: vec![result] });
        self.made.push(Declaration::Node(Node {
            stateful: false,
            span,
            ..Node::new(name, params, body)
        }));
        name
    }

    /// What follows the first word of `map<<n>> (f<<k>>) <(fixed)> (arrays)`.
    pub(super) fn iteration(&mut self, start: Span, mut iteration: Iteration) -> Parsed<Expr> {
        // As in a type, the innermost dimension comes first.
        let sizes: Vec<_> = self.static_arguments()?.into_iter().rev().collect();
        let is_bracketed = self.tokens.eat(Token::Open);
        iteration.node = match self.tokens.peek() {
            Token::Op(op) if is_bracketed => {
                self.tokens.advance();
                self.function_of(&["a", "b"], op.operand_type(), |mut all| {
                    Expr::binary(op, all.remove(0), all.remove(0))
                })
            }
            Token::Not => {
                self.tokens.advance();
                self.function_of(&["a"], Some(Type::Bool), |mut all| {
                    Expr::unary(crate::UnaryOp::Not, all.remove(0))
                })
            }
            _ => self.name("a node")?,
        };
        self.refuse_module(iteration.node)?;
        let mut fixed = self.static_arguments()?;
        if is_bracketed {
            self.expect(Token::Close, ")")?;
        }
        if self.tokens.eat(LESS) {
            fixed.extend(self.arguments()?);
            self.expect(GREATER, ">")?;
        }
        (iteration.sizes, iteration.fixed) = (vec![1; sizes.len()], fixed.len());
        let operands = [sizes, fixed, self.arguments()?].concat();
        Ok(self.pending(start, Pending::Iterate(iteration), operands))
    }

    /// An operator on bits that is spelt as a word.
    pub(super) fn bit_word(token: Token) -> Option<IntOp> {
        let Token::Name(word) = token else { return None };
        Some(match word.as_str() {
            "land" => IntOp::Land,
            "lor" => IntOp::Lor,
            "lxor" => IntOp::Lxor,
            "lsl" | "lsh" => IntOp::ShiftLeft,
            "lsr" | "rsh" | "asr" => IntOp::ShiftRight,
            _ => return None,
        })
    }

    /// What follows JKind's `floor`.
    pub(super) fn floor(&mut self, start: Span) -> Parsed<Expr> {
        let (name, value) = (self.names.fresh("real"), self.primary()?);
        let at = |expr: Expr| Expr { span: start, ..expr };
        let cast = |inner: Expr, ty| at(ExprKind::Annotated(Box::new(inner), ty).into());
        let whole = || cast(at(Expr::var(name)), Type::Int);
        let is_above =
            at(Expr::binary(BinaryOp::Gt, cast(whole(), Type::Float), at(Expr::var(name))));
        let result = Expr::binary(
            BinaryOp::Sub,
            whole(),
            at(Expr::if_then_else(is_above, Expr::int(1), Expr::int(0))),
        );
        let variable = VarDecl { ty: Some(Type::Float), span: start, ..VarDecl::new(name) };
        Ok(Expr::local(
            vec![variable],
            Equation { span: start, ..Equation::define(name, value) },
            at(result),
        ))
    }
}
