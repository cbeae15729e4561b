//! Keeps in a program just the definitions that it needs, and turns them into plain ones.

use std::cell::RefCell;

use super::table::{Item, each_own_name};
use super::take_apart::taken_apart;
use super::{IntOp, Mark, Operation, Record, is_library};
use crate::ast::*;
use crate::limits::MAX_OPERATED;
use crate::walk::{Term, TermMut};
use crate::{Case, Diagnostic, ErrorKind, Name, NameMap, NameSet, NameSupply, Role, Type, Value};

pub fn has_data(program: &Program) -> bool {
    program.declarations.iter().any(|declaration| is_library(declaration.name()))
}

/// The function that builds a record. It alone says what types the fields have.
pub fn declare_record(record: &Record, types: &[Type], span: Span) -> Declaration {
    let mut node = Node { span, ..Operation::Record(record.clone()).definition() };
    node.params.iter_mut().zip(types).for_each(|(param, ty)| param.ty = Some(ty.clone()));
    Declaration::Node(node)
}

/// A marked tuple, as [`Program::zero`] makes them, becomes the operation that builds it.
fn as_operation(term: TermMut<'_>) {
    let TermMut::Expr(expr) = term else { return };
    let ExprKind::Tuple(parts) = &mut expr.kind else { return };
    let Some(ExprKind::Constructor(name, None)) = parts.first().map(|it| &it.unsampled().kind)
    else {
        return;
    };
    let operation = match Mark::of(*name) {
        None => return,
        Some(Mark::Array) => Operation::Array(parts.len() - 1),
        Some(Mark::Record(record)) => Operation::Record(record.clone()),
        Some(Mark::Integer(width)) => {
            Operation::Integer { op: IntOp::From(None), width: Some(*width), wraps: true }
        }
    };
    expr.kind = operation.on(parts.split_off(1)).kind;
}

/// The names of the library in it, in order.
fn needs(declaration: &mut Declaration) -> Vec<Name> {
    let mut needs = Vec::new();
    declaration.each_whole_name(&mut |name, _| {
        needs.extend((is_library(*name) && needs.last() != Some(name)).then_some(*name))
    });
    needs
}

/// With its needs. Shrinking closes one program thousands of times, so the latest are kept.
fn definition(name: Name, operation: &Operation) -> (Declaration, Vec<Name>) {
    const MAX_KEPT: usize = 256;
    thread_local!(static KEPT: RefCell<NameMap<(Declaration, Vec<Name>)>> = RefCell::default());
    KEPT.with_borrow_mut(|kept| {
        if kept.len() >= MAX_KEPT {
            kept.clear();
        }
        let made = || {
            let mut declaration = Declaration::Node(operation.definition());
            let needs = needs(&mut declaration);
            (declaration, needs)
        };
        kept.entry(name).or_insert_with(made).clone()
    })
}

#[derive(Default)]
struct Closer {
    closed: Vec<Declaration>,
    defined: NameSet,
    records: NameMap<Declaration>,
    stateful: NameSet,
}

impl Closer {
    fn add(&mut self, mut declaration: Declaration) {
        let needs = needs(&mut declaration);
        self.add_needing(declaration, &needs);
    }

    fn add_needing(&mut self, declaration: Declaration, needs: &[Name]) {
        needs.iter().for_each(|name| self.define(*name));
        if matches!(&declaration, Declaration::Node(node) if node.stateful) {
            self.stateful.insert(declaration.name());
        }
        self.closed.push(declaration);
    }

    fn define(&mut self, name: Name) {
        let Some(item) = self.defined.insert(name).then(|| Item::of(name)).flatten() else {
            return;
        };
        match item {
            Item::Mark(mark) => {
                let constructors = vec![ConstructorDecl { name, argument: None }];
                self.closed.push(Declaration::Type(TypeDecl {
                    name,
                    constructors,
                    span: Span::default(),
                }));
                if let Mark::Record(record) = mark {
                    self.define(Operation::Record(record.clone()).name());
                }
            }
            Item::Operation(operation) => {
                if let Some(declared) = self.records.remove(&name) {
                    return self.add(declared);
                }
                let stateful =
                    matches!(operation, Operation::Iterate(it) if self.stateful.contains(&it.node));
                let (mut declared, needs) = definition(name, operation);
                if let Declaration::Node(node) = &mut declared {
                    node.stateful = stateful;
                }
                self.add_needing(declared, &needs);
            }
            // Typing lets it take any type and give any other, so it only has to be in scope.
            Item::Pending(_) => {
                let node = Node::new(name, Vec::new(), Body::Expr(Expr::default()));
                self.closed.push(Declaration::Node(node))
            }
            Item::Step(step) => self.add(Declaration::Node(step.definition(name))),
            Item::Abbreviation(_) => {}
        }
    }
}

/// Puts each definition that the program needs just before its first use, and takes out all others.
pub fn close(program: &mut Program) {
    let mut closer = Closer::default();
    let (library, own): (Vec<_>, Vec<_>) =
        std::mem::take(&mut program.declarations).into_iter().partition(|it| is_library(it.name()));
    let is_record =
        |it: &Declaration| matches!(Operation::named(it.name()), Some(Operation::Record(_)));
    closer.records = library.into_iter().filter(is_record).map(|it| (it.name(), it)).collect();
    for mut declaration in own {
        declaration.rewrite(&mut as_operation);
        closer.add(declaration);
    }
    program.declarations = closer.closed;
}

/// As [`close`], unless the definitions would be too long to make.
pub(crate) fn close_within_limits(program: &mut Program) -> Result<(), Diagnostic> {
    let (mut seen, mut cells, mut excess) = (NameSet::default(), 0, None);
    program.walk(&mut |term| {
        if let Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, span }) = term
            && is_library(*callee)
            && seen.insert(*callee)
        {
            cells += Operation::named(*callee).map_or(0, Operation::cells);
            excess = excess.or((cells > MAX_OPERATED).then_some(*span));
        }
    });
    if let Some(span) = excess {
        let message = format!(
            "with this, the program's different operations on arrays and records cover over {MAX_OPERATED} cells"
        );
        return Err(Diagnostic::new(ErrorKind::Limit, span, message));
    }
    close(program);
    Ok(())
}

fn stem(item: &Item, role: Role) -> String {
    let words = match item {
        Item::Mark(mark) => format!("{mark:?}_mark"),
        Item::Operation(Operation::Iterate(it)) => it.iterator().to_owned(),
        Item::Operation(operation) => format!("{operation:?}"),
        Item::Pending(pending) => format!("{pending:?}"),
        Item::Step(step) => format!("{step:?}"),
        Item::Abbreviation(_) => "Type".to_owned(),
    };
    let first = words.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    if role == Role::Constructor { first.to_owned() } else { first.to_ascii_lowercase() + "_of" }
}

/// The same case with ordinary names for the library. It has nothing but tuples and functions, so any
/// pass over the kernel takes it.
pub fn expanded(case: &Case) -> Case {
    let program = taken_apart(&case.program).unwrap_or_else(|| case.program.clone());
    let mut case = Case { program, node: case.node, inputs: case.inputs.clone() };
    let mut supply = NameSupply::default();
    for declaration in &mut case.program.declarations {
        declaration.each_whole_name(&mut |name, role| {
            each_own_name(name, role, &mut |own, _| _ = supply.reserve(*own))
        });
    }
    let mut plain = [NameMap::default(), NameMap::default()];
    let mut rename = |name: &mut Name, role: Role| {
        if let Some(item) = Item::of(*name) {
            let known = plain[usize::from(role == Role::Constructor)].entry(*name);
            *name = *known.or_insert_with(|| supply.fresh(stem(item, role).as_str()));
        }
    };
    case.program.declarations.iter_mut().for_each(|it| it.each_whole_name(&mut rename));
    let values = case.inputs.iter_mut().flat_map(|trace| &mut trace.rows).flatten();
    values.for_each(|value: &mut Value| {
        value.each_constructor(&mut |name| rename(name, Role::Constructor))
    });
    case
}
