//! Prints arrays, records and machine integers.
//!
//! ZRun and Zélus iterate by loops. For them, each iterator is written once, as a node with a loop.

use super::Printer;
use super::expr::{CLOSED, Level};
use crate::ast::*;
use crate::data::{Bounds, IntOp, Iteration, Operation, Rearrangement};
use crate::{Name, Type};

pub(super) fn level(operation: &Operation) -> Level {
    match operation {
        Operation::Index(sizes, Bounds::Default) if sizes.len() == 1 => Level::Open,
        Operation::Concat(..) => Level::Open,
        Operation::Array(_) | Operation::Record(_) | Operation::With(..) | Operation::Field(..) => {
            Level::Atom
        }
        _ => Level::Application,
    }
}

fn numbered(stem: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{stem}{number}")).collect()
}

fn tuple(names: &[String]) -> String {
    if let [only] = names { only.clone() } else { format!("({})", names.join(", ")) }
}

impl Printer {
    /// Zélus compares sizes as they are written, and a loop's is `1 + 1` in one pass and 2 in the next.
    pub(super) fn states(&self, ty: &Type) -> bool {
        !self.style.is_zelus || crate::data::sizes(ty).is_empty()
    }

    /// Whether the operation is written as a node of its own.
    fn is_loop(&self, operation: &Operation) -> bool {
        self.loops.is_some()
            && match operation {
                Operation::Iterate(_) | Operation::Repeat(_) => true,
                Operation::Array(_) | Operation::Slice { .. } => self.style.is_zelus,
                _ => false,
            }
    }

    /// A name for the node that stands for an operation, if it has one.
    pub(super) fn loop_name(&self, operation: Name) -> Option<String> {
        let number = self.loops.as_ref()?.iter().position(|own| *own == operation)?;
        Some(format!("loop_{}", number + 1))
    }

    fn separated(&mut self, operands: &[Expr], mut before: impl FnMut(&mut Self, usize)) {
        for (position, operand) in operands.iter().enumerate() {
            if position > 0 {
                self.out.text(";").space();
            }
            before(self, position);
            self.expr(operand, Level::Operator(0));
        }
    }

    fn function(&mut self, name: impl std::fmt::Display, operands: &[Expr]) {
        self.out.show(name).text("(");
        self.list(operands, |printer, operand| printer.expr(operand, CLOSED));
        self.out.text(")");
    }

    /// Each `_` in the text stands for the next operand.
    fn around(&mut self, text: &str, operands: &[Expr]) {
        let mut operands = operands.iter();
        for part in text.split('_') {
            self.out.text(part);
            let least = if part.ends_with(".(") { Level::Open } else { Level::Atom };
            operands.next().into_iter().for_each(|operand| self.expr(operand, least));
        }
    }

    pub(super) fn operation(&mut self, operation: &Operation, operands: &[Expr]) {
        let is_zelus = self.style.is_zelus;
        match operation {
            Operation::Array(_) => {
                self.out.text("[|");
                self.separated(operands, |_, _| {});
                self.out.text("|]");
            }
            Operation::Repeat(size) => {
                self.function("Array.make", &[&[Expr::int(*size as i64)], operands].concat())
            }
            Operation::Get { index, .. } => self.around(&format!("_.({index})"), operands),
            // It would be read back as an index that is static.
            Operation::Index(_, Bounds::Undefined)
                if self.loops.is_none() && operands.iter().skip(1).all(Expr::is_literal) =>
            {
                self.function("Array.get", operands)
            }
            Operation::Index(sizes, Bounds::Undefined) if sizes.len() == 1 => {
                self.around("_.(_)", operands)
            }
            Operation::Index(sizes, Bounds::Default) if sizes.len() == 1 => {
                self.around("_.(_) default _", operands)
            }
            Operation::Index(_, Bounds::Undefined) => self.function("Array.get", operands),
            Operation::Index(_, Bounds::Default) => self.function("Array.get_or", operands),
            Operation::Index(_, Bounds::Clamp) => self.function("Array.get_nearest", operands),
            Operation::Update(sizes, Bounds::Undefined) => {
                let (indices, sign) =
                    (vec!["_"; sizes.len()].join(", "), if is_zelus { "=" } else { "<-" });
                self.around(&format!("[|_ with {indices} {sign} _|]"), operands)
            }
            Operation::Update(..) => self.function("Array.set_if_inside", operands),
            Operation::Slice { first, last, .. } => {
                self.around(&format!("_.({first} .. {last})"), operands)
            }
            Operation::Concat(..) => self.around("_ ++ _", operands),
            Operation::Rearrange(_, Rearrangement::Reverse) => self.around("_.R", operands),
            Operation::Rearrange(_, Rearrangement::Transpose) => self.around("_.T", operands),
            Operation::Rearrange(_, Rearrangement::Flatten) => self.around("_.F", operands),
            Operation::Iterate(it) => {
                let (fixed, others) = operands.split_at(it.fixed.min(operands.len()));
                let sizes = Vec::from_iter(it.sizes.iter().map(usize::to_string)).join(", ");
                self.out.show(format_args!("{}<<{sizes}>> ", it.iterator()));
                if fixed.is_empty() {
                    return self.function(it.node, others);
                }
                self.function(format_args!("({}", it.node), fixed);
                self.function(")", others);
            }
            Operation::Record(record) => {
                self.out.text("{");
                self.separated(operands, |this, at| {
                    record
                        .fields
                        .get(at)
                        .into_iter()
                        .for_each(|it| _ = this.out.show(it).text(" = "))
                });
                self.out.text("}");
            }
            Operation::Field(record, field) => {
                self.around("_.", operands);
                self.out.show(record.fields[*field]);
            }
            Operation::With(record, field) => {
                let (old, value) = operands.split_at(1);
                self.around("{_ with ", old);
                self.out.show(record.fields[*field]);
                self.around(" = _}", value);
            }
            Operation::Integer {
                op: op @ (IntOp::Land | IntOp::Lor | IntOp::Lxor),
                width: None,
                ..
            } if self.loops.is_some() => {
                self.around(&format!("(_ {} _)", <&str>::from(op)), operands)
            }
            Operation::Integer { op, width, wraps } => {
                let ty = |width: &Option<_>| {
                    width.as_ref().map_or("int".to_owned(), ToString::to_string)
                };
                let name = match op {
                    IntOp::From(source) => format!("of_{}", ty(source)),
                    IntOp::Land | IntOp::Lor | IntOp::Lxor | IntOp::Lnot => {
                        format!("bit_{}", &<&str>::from(op)[1..])
                    }
                    _ => <&str>::from(op).to_owned(),
                };
                let module = ty(width)[..1].to_uppercase() + &ty(width)[1..];
                self.function(
                    format_args!("{module}.{name}{}", if *wraps { "" } else { "_exactly" }),
                    operands,
                );
            }
        }
    }

    /// The inputs and the body of a node that iterates over one dimension.
    fn iteration(&self, it: &Iteration, is_stateful: bool) -> (Vec<String>, String) {
        let [fixed, arrays, cells, results, new_cells] = [
            ("k", it.fixed),
            ("a", it.arrays),
            ("x", it.arrays),
            ("b", it.results),
            ("y", it.results),
        ]
        .map(|(stem, count)| numbered(stem, count));
        // ZRun's `foreach` would start from where the instant before has ended.
        let so_far = if is_stateful && !self.style.is_zelus {
            "(if i = 0 then z else last s)"
        } else {
            "last s"
        };
        let [index, first, accumulator, before] = [
            (it.has_indices, "i"),
            (it.has_accumulator, "z"),
            (it.has_accumulator, "s"),
            (it.has_accumulator, so_far),
        ]
        .map(|(has, word)| Vec::from_iter(has.then(|| word.to_owned())));
        let pairs = |left: &[String], word: &str, right: &[String]| {
            Vec::from_iter(left.iter().zip(right).map(|(a, b)| format!("{a} {word} {b}")))
        };
        let (inputs, outputs) = (pairs(&cells, "in", &arrays), pairs(&new_cells, "out", &results));
        let arguments = [&fixed[..], &cells, &index, &before].concat().join(", ");
        let equation = format!(
            "{} = {}({arguments})",
            tuple(&[&new_cells[..], &accumulator].concat()),
            it.node
        );
        let (size, all) = (it.sizes[0], tuple(&[results, accumulator.clone()].concat()));
        let body = if self.style.is_zelus {
            let start = if it.has_accumulator { " initialize last s = z" } else { "" };
            let indices =
                [vec![format!("i in 0 .. {}", size - 1)], inputs, outputs].concat().join(", ");
            format!("= {all} where\n  rec forall {indices} do {equation}{start} done")
        } else {
            let returned = [outputs, pairs(&accumulator, "init", &first)].concat().join(", ");
            let keyword = if is_stateful || !it.has_accumulator { "foreach" } else { "forward" };
            format!(
                "returns {all}\n  {keyword}({size})[i]({}) returns ({returned}) do {equation} done",
                inputs.join(", ")
            )
        };
        ([fixed, arrays, first].concat(), body)
    }

    /// A record's type, or a node with a loop. The rest of the library is not written.
    pub(super) fn library(&mut self, declaration: &Declaration) {
        let (Declaration::Node(node), Some(operation)) =
            (declaration, Operation::named(declaration.name()))
        else {
            return;
        };
        if let Operation::Record(record) = operation {
            let field = |(name, param): (&Name, &VarDecl)| {
                format!("{name} : {}", param.ty.as_ref().unwrap_or(&Type::Int))
            };
            let fields =
                Vec::from_iter(record.fields.iter().zip(&node.params).map(field)).join("; ");
            self.out.show(format_args!("type {} = {{ {fields} }}", record.name)).newline();
        }
        if !self.is_loop(operation) {
            return;
        }
        let made = |size: usize, cell: String| match self.style.is_zelus {
            true => format!(
                "= b where\n  rec forall i in 0 .. {}, y out b do y = {cell} done",
                size - 1
            ),
            false => format!("= foreach({size}) do {cell} done"),
        };
        let (params, body) = match operation {
            Operation::Iterate(it) => self.iteration(it, node.stateful),
            // Zélus gets only the slice that is a whole array.
            Operation::Slice { last, .. } => (
                numbered("a", 1),
                format!("= b where\n  rec forall i in 0 .. {last}, x in a1, y out b do y = x done"),
            ),
            Operation::Repeat(size) => (numbered("x", 1), made(*size, "x1".to_owned())),
            _ => {
                let size = operation.arity();
                let earlier: String =
                    (1..size).map(|it| format!("if i = {} then x{it} else ", it - 1)).collect();
                (numbered("x", size), made(size, format!("{earlier}x{size}")))
            }
        };
        self.loops.iter_mut().for_each(|loops| loops.push(node.name));
        let is_discrete = self.style.is_zelus
            && !matches!(
                operation,
                Operation::Repeat(_) | Operation::Array(1) | Operation::Slice { .. }
            );
        let kind = if node.stateful {
            "node "
        } else if is_discrete {
            "discrete "
        } else {
            ""
        };
        let name = self.loop_name(node.name).unwrap_or_default();
        for line in format!("let {kind}{name}({}) {body}", params.join(", ")).lines() {
            self.out.text(line).newline();
        }
    }
}
