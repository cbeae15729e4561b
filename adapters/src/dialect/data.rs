//! Writes arrays, records and machine integers by a dialect's table.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{Bounds, IntOp, Iteration, Operation, Shape, Width, shape};
use syncsmith_lang::lustre::{Unprintable, Writer, Written};
use syncsmith_lang::{Name, Operator, Type};

use super::entries::{Form, Rule};
use super::template::Spelling;
use super::write::{Printer, show};

impl Printer<'_> {
    pub fn structured_type(&self, writer: &mut Writer<'_>, ty: &Type) -> Written {
        match shape(ty) {
            Some(Shape::Array(cell, size)) => {
                self.write(writer, Form::ArrayType, &|writer, part| match part {
                    "cell" => self.aliased(writer, cell),
                    _ => self.size(writer, size),
                })
            }
            Some(Shape::Record(record, _)) => show(writer, record.name),
            _ => self.write(writer, Form::MachineType, &|writer, _| show(writer, ty)),
        }
    }

    /// One `form` for each field, with its name and what `value` writes.
    fn fields(
        &self,
        writer: &mut Writer<'_>,
        form: Form,
        names: &[Name],
        value: &dyn Fn(&mut Writer<'_>, usize) -> Written,
    ) -> Written {
        writer.list(
            &Vec::from_iter(0..names.len()),
            &self.separator(Form::FieldSeparator),
            |writer, at| {
                self.write(writer, form, &|writer, part| {
                    if part == "name" { show(writer, names[*at]) } else { value(writer, *at) }
                })
            },
        )
    }

    /// Some value of the type, for a place that needs one and never shows it.
    pub fn zero(&self, writer: &mut Writer<'_>, ty: &Type) -> Written {
        match (shape(ty), ty) {
            (Some(Shape::Array(cell, size)), _) => self.write(writer, Form::Array, &|writer, _| {
                writer.list(&vec![cell; size], ",", |writer, cell| self.zero(writer, cell))
            }),
            (Some(Shape::Record(record, types)), _) => {
                self.write(writer, Form::Record, &|writer, part| match part {
                    "name" => show(writer, record.name),
                    _ => self.fields(writer, Form::FieldValue, &record.fields, &|writer, at| {
                        self.zero(writer, &types[at])
                    }),
                })
            }
            (Some(Shape::Integer(_)), _) => self.write(writer, Form::Cast, &|writer, part| {
                if part == "type" { writer.ty(ty) } else { show(writer, 0) }
            }),
            (None, Type::Tuple(parts)) => {
                show(writer, "(")?;
                writer.list(parts, ",", |writer, part| self.zero(writer, part))?;
                show(writer, ")")
            }
            (None, Type::Bool) => show(writer, self.tag(Tag::Bool(false))),
            (None, _) => {
                let zero = writer.program.zero(ty);
                show(writer, zero.ok_or(Unprintable("such activations"))?)
            }
        }
    }

    /// Of the library, only the types of records are written.
    pub fn record_type(&self, writer: &mut Writer<'_>, declaration: &Declaration) -> Written {
        let (Declaration::Node(node), Some(Operation::Record(record))) =
            (declaration, Operation::named(declaration.name()))
        else {
            return Ok(());
        };
        self.write(writer, Form::RecordType, &|writer, part| match part {
            "name" => show(writer, record.name),
            _ => self.fields(writer, Form::FieldType, &record.fields, &|writer, at| {
                writer.ty(node.params[at].ty.as_ref().unwrap_or(&Type::Int))
            }),
        })?;
        writer.out.newline();
        Ok(())
    }

    fn iterator(&self, writer: &mut Writer<'_>, it: &Iteration, operands: &[Expr]) -> Written {
        let (fixed, others) = operands.split_at(it.fixed);
        if self.syntax.follows(Rule::IteratesAsV6) {
            return match (it.sizes.len(), it.has_accumulator && it.results > 0) {
                (1, false) => self.v6_iterator(writer, it, operands),
                _ => Err(Unprintable("such iterators")),
            };
        }
        if it.iterator() == "mapfoldi" {
            return Err(Unprintable("`mapfold` with indices"));
        }
        self.write(writer, Form::Iterator, &|writer, part| match part {
            "iterator" => show(writer, it.iterator()),
            "sizes" => writer.list(&Vec::from_iter(it.sizes.iter().rev()), ",", |writer, size| {
                self.size(writer, **size)
            }),
            "node" => show(writer, it.node),
            "fixed" if fixed.is_empty() => Ok(()),
            "fixed" => self.write(writer, Form::FixedArguments, &|writer, _| {
                writer.list(fixed, ",", Writer::expr)
            }),
            _ => writer.list(others, ",", Writer::expr),
        })
    }

    fn integer(
        &self,
        writer: &mut Writer<'_>,
        operation: &Operation,
        operands: &[Expr],
    ) -> Written {
        let &Operation::Integer { op, width, wraps } = operation else { return Ok(()) };
        let is_exact =
            width.is_some_and(|it| it.is_signed) && self.syntax.follows(Rule::UndefinedOverflow);
        if !wraps && !is_exact || wraps && is_exact && !matches!(op, IntOp::From(_)) {
            return Err(Unprintable("such overflow of machine integers"));
        }
        let symbol = match op.as_binary() {
            Some(own) => match self.as_on_integers(own) {
                Some(Spelling::Symbol(symbol)) => Some(symbol.as_str()),
                _ => None,
            },
            None => Operator::unary(syncsmith_lang::UnaryOp::Neg)
                .filter(|_| op == IntOp::Negate)
                .map(|_| "-"),
        };
        let form = match (op, symbol, operands) {
            (IntOp::From(_), ..) => Form::Cast,
            (IntOp::Land, ..) => Form::BitAnd,
            (IntOp::Lor, ..) => Form::BitOr,
            (IntOp::Lxor, ..) => Form::BitXor,
            (IntOp::Lnot, ..) => Form::BitNot,
            (IntOp::ShiftLeft, ..) => Form::ShiftLeft,
            (IntOp::ShiftRight, ..) => Form::ShiftRight,
            (_, Some(symbol), [earlier @ .., last]) => {
                earlier
                    .iter()
                    .try_for_each(|left| writer.atom(left).and_then(|()| show(writer, " ")))?;
                return show(writer, format_args!("{symbol} ")).and_then(|()| writer.atom(last));
            }
            _ => return Err(Unprintable("such operator")),
        };
        let keeps_sign = self.syntax.follows(Rule::CastsKeepSign);
        self.write(writer, form, &|writer, part| match (part, op, width) {
            ("type", ..) => writer.ty(&width.map_or(Type::Int, Width::ty)),
            (_, IntOp::From(Some(from)), Some(to))
                if keeps_sign && from.is_signed != to.is_signed =>
            {
                self.cast(writer, &[Type::Int], &operands[0])
            }
            ("right", IntOp::ShiftLeft | IntOp::ShiftRight, Some(own))
                if keeps_sign && own.is_signed =>
            {
                self.cast(
                    writer,
                    &[Width { is_signed: false, ..own }.ty(), Type::Int],
                    &operands[1],
                )
            }
            _ => writer.atom(&operands[usize::from(part == "right")]),
        })
    }

    /// To each of the types in turn, the last one first.
    fn cast(&self, writer: &mut Writer<'_>, types: &[Type], operand: &Expr) -> Written {
        let Some((outer, inner)) = types.split_first() else { return writer.atom(operand) };
        self.write(writer, Form::Cast, &|writer, part| match part {
            "type" => writer.ty(outer),
            _ => self.cast(writer, inner, operand),
        })
    }

    pub fn operation(
        &self,
        writer: &mut Writer<'_>,
        operation: &Operation,
        operands: &[Expr],
    ) -> Written {
        let (form, subscript, count) = match operation {
            Operation::Iterate(iteration) => return self.iterator(writer, iteration, operands),
            Operation::Integer { .. } => return self.integer(writer, operation, operands),
            Operation::Rearrange(..) => {
                return Err(Unprintable("reversed, transposed or flattened arrays"));
            }
            Operation::Array(_) => (Form::Array, Form::Subscript, 0),
            Operation::Repeat(_) => (Form::Repeat, Form::Subscript, 0),
            Operation::Get { .. } => (Form::StaticIndex, Form::Subscript, 0),
            Operation::Index(sizes, Bounds::Undefined) => {
                (Form::DynamicIndex, Form::Subscript, sizes.len())
            }
            Operation::Index(sizes, Bounds::Default) => {
                (Form::DefaultIndex, Form::Subscript, sizes.len())
            }
            Operation::Index(sizes, Bounds::Clamp) => {
                (Form::ClampedIndex, Form::ClampedSubscript, sizes.len())
            }
            Operation::Update(sizes, Bounds::Undefined) if sizes.len() > 1 => {
                return Err(Unprintable("such updates of several dimensions"));
            }
            Operation::Update(_, Bounds::Undefined) => (Form::Update, Form::Subscript, 1),
            Operation::Update(sizes, _) => (Form::GuardedUpdate, Form::Subscript, sizes.len()),
            Operation::Slice { .. } => (Form::Slice, Form::Subscript, 0),
            Operation::Concat(..) => (Form::Concatenation, Form::Subscript, 0),
            Operation::Record(_) => (Form::Record, Form::Subscript, 0),
            Operation::Field(..) => (Form::Field, Form::Subscript, 0),
            Operation::With(..) => (Form::RecordUpdate, Form::Subscript, 0),
        };
        let last = &operands[operands.len() - 1];
        self.write(writer, form, &|writer, part| match (part, operation) {
            ("cells", _) => writer.list(operands, ",", Writer::expr),
            ("size", Operation::Repeat(size)) => self.size(writer, *size),
            ("index", Operation::Get { index, .. }) => show(writer, index),
            ("index", _) => writer.expr(&operands[1]),
            ("indices", _) => operands[1..=count]
                .iter()
                .try_for_each(|it| self.write(writer, subscript, &|writer, _| writer.expr(it))),
            ("first", Operation::Slice { first, .. }) => show(writer, first),
            ("last", Operation::Slice { last, .. }) => show(writer, last),
            ("name", Operation::Record(record) | Operation::With(record, _)) => {
                show(writer, record.name)
            }
            ("fields", Operation::Record(record)) => {
                self.fields(writer, Form::FieldValue, &record.fields, &|writer, at| {
                    writer.expr(&operands[at])
                })
            }
            ("field", Operation::Field(record, at) | Operation::With(record, at)) => {
                show(writer, record.fields[*at])
            }
            ("value" | "default" | "right", _) => writer.atom(last),
            _ => writer.atom(&operands[0]),
        })
    }
}
