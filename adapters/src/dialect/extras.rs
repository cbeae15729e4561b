//! Writes what a program does not have, and what changes none of its streams: other names for its
//! types and sizes, places in memory, and contracts that hold.

use std::cell::{Cell, RefCell};

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{self, Shape};
use syncsmith_lang::lustre::{Dialect, Writer, Written};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, Type};

use super::entries::{Form, Rule};
use super::places::{PLACED, place_of};
use super::write::{Fill, Printer, show};

const ALIAS: &str = "alias_";
const SIZE: &str = "size_";

/// What has been given a name so far.
#[derive(Default)]
pub(super) struct Extras {
    aliases: RefCell<Vec<Type>>,
    sizes: RefCell<Vec<usize>>,
    has_begun: Cell<bool>,
}

fn variable_types(node: &Node) -> Vec<Type> {
    let mut all = [&node.params, node.outputs()].concat();
    node.walk(&mut |term: Term<'_>| term.blocks(&mut |block| all.extend(block.variables.clone())));
    all.into_iter().filter_map(|variable| variable.ty).collect()
}

fn has_record(ty: &Type) -> bool {
    match data::shape(ty) {
        Some(Shape::Array(cell, _)) => has_record(cell),
        shape => matches!(shape, Some(Shape::Record(..))),
    }
}

impl Printer<'_> {
    pub fn is_taken_by_extras(&self, name: &str) -> bool {
        (self.syntax.has(Form::TypeAlias) && name.starts_with(ALIAS))
            || (self.syntax.has(Form::PlacedVariable) && name.starts_with(PLACED))
            || (self.syntax.follows(Rule::NamedSizes) && name.starts_with(SIZE))
    }

    pub fn fixed_size(&self, writer: &mut Writer<'_>, size: usize) -> Written {
        writer.out.text(if self.extras.sizes.borrow().contains(&size) { SIZE } else { "" });
        show(writer, size)
    }

    /// By its alias, if it has one and does not depend on a static parameter.
    pub fn aliased(&self, writer: &mut Writer<'_>, ty: &Type) -> Written {
        let is_fixed = self.statics.size.get().is_none_or(|size| !data::sizes(ty).contains(&size));
        let number = self.extras.aliases.borrow().iter().position(|own| own == ty && is_fixed);
        match number {
            Some(number) => show(writer, format_args!("{ALIAS}{number}")),
            None => writer.ty(ty),
        }
    }

    /// Before a constant or a node. Some dialects declare all types first, so the first call names
    /// all that it can, and a record gets its alias before the `node` that has it.
    pub fn declare_names(&self, writer: &mut Writer<'_>, node: Option<&Node>) -> Written {
        let names_sizes = self.syntax.follows(Rule::NamedSizes) && self.syntax.has(Form::Constant);
        if !names_sizes && !self.syntax.has(Form::TypeAlias) {
            return Ok(());
        }
        self.statics.size.set(None);
        let is_first = !self.extras.has_begun.replace(true);
        let nodes = writer.program.nodes().filter(|it| is_first && !data::is_library(it.name));
        let all = Vec::from_iter(nodes.flat_map(variable_types));
        for size in all.iter().flat_map(data::sizes).filter(|_| names_sizes) {
            self.declare_size(writer, size)?;
        }
        let own = node.map(variable_types).unwrap_or_default();
        let ready = all.iter().filter(|ty| !has_record(ty)).chain(&own);
        ready
            .filter(|_| self.syntax.has(Form::TypeAlias))
            .try_for_each(|ty| self.declare_alias(writer, ty))
    }

    fn declare_size(&self, writer: &mut Writer<'_>, size: usize) -> Written {
        if self.extras.sizes.borrow().contains(&size) {
            return Ok(());
        }
        self.write(writer, Form::Constant, &|writer, part| match part {
            "name" => show(writer, format_args!("{SIZE}{size}")),
            "type" => writer.ty(&Type::Int),
            _ => show(writer, size),
        })?;
        self.extras.sizes.borrow_mut().push(size);
        writer.out.newline();
        Ok(())
    }

    fn declare_alias(&self, writer: &mut Writer<'_>, ty: &Type) -> Written {
        if self.extras.aliases.borrow().contains(ty) {
            return Ok(());
        }
        if let Some(Shape::Array(cell, _)) = data::shape(ty) {
            self.declare_alias(writer, cell)?;
        }
        let number = self.extras.aliases.borrow().len();
        self.write(writer, Form::TypeAlias, &|writer, part| match part {
            "name" => show(writer, format_args!("{ALIAS}{number}")),
            _ => writer.ty(ty),
        })?;
        self.extras.aliases.borrow_mut().push(ty.clone());
        writer.out.newline();
        Ok(())
    }

    /// `plain` writes the variable, which gets its place in `form` if it has one.
    pub fn placed(
        &self,
        writer: &mut Writer<'_>,
        form: Form,
        name: Name,
        plain: Fill<'_>,
    ) -> Written {
        match place_of(name).filter(|_| self.syntax.has(Form::PlacedVariable)) {
            Some((place, is_first)) if is_first || form == Form::PlacedVariable => {
                self.write(writer, form, &|writer, part| match part {
                    "place" => show(writer, &place),
                    _ => plain(writer, part),
                })
            }
            _ => plain(writer, ""),
        }
    }

    /// A contract may have memory and compare its ports, so only some nodes can have one.
    pub fn contract(&self, writer: &mut Writer<'_>, ports: [&[VarDecl]; 2]) -> Written {
        let is_plain = |port: &&VarDecl| {
            port.clock.is_none() && matches!(port.ty, Some(Type::Int | Type::Bool))
        };
        let [input, output] = ports.map(|all| all.iter().find(is_plain));
        let Some(output) = output.filter(|_| self.syntax.has(Form::Contract)) else {
            return Ok(());
        };
        self.write(writer, Form::Contract, &|writer, part| match (part, input) {
            ("output", _) => show(writer, output.name),
            ("type", _) => writer.ty(&writer.type_of_variable(output.name)),
            (_, Some(input)) => show(writer, input.name),
            (_, None) => show(writer, self.keyword("true")),
        })
    }
}
