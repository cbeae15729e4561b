//! The names of the library, and what each stands for. They last as long as every other name does.

use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use super::reads::Step;
use super::{Mark, Operation, Pending, Record};
use crate::{Name, NameMap, Role, Type};

/// No reader takes a name that starts so.
const PREFIX: char = '#';

#[derive(Clone, Debug)]
pub(super) enum Item {
    Mark(Mark),
    Operation(Operation),
    Pending(Pending),
    Step(Step),
    Abbreviation(Type),
}

static TABLE: LazyLock<RwLock<NameMap<&'static Item>>> = LazyLock::new(RwLock::default);

pub fn is_library(name: Name) -> bool {
    name.as_str().starts_with(PREFIX)
}

impl Item {
    pub fn of(name: Name) -> Option<&'static Self> {
        let table = is_library(name).then(|| TABLE.read())?;
        table.unwrap_or_else(PoisonError::into_inner).get(&name).copied()
    }

    pub fn name(self) -> Name {
        let name = Name::new(&format!("{PREFIX}{self:?}"));
        if Self::of(name).is_none() {
            let mut table = TABLE.write().unwrap_or_else(PoisonError::into_inner);
            table.entry(name).or_insert_with(|| Box::leak(Box::new(self)));
        }
        name
    }
}

/// What a message calls a name of the library.
pub(crate) fn description(name: Name) -> &'static str {
    match Item::of(name) {
        Some(Item::Operation(Operation::Iterate(it)) | Item::Pending(Pending::Iterate(it))) => {
            it.node.as_str()
        }
        Some(Item::Mark(Mark::Array)) => "array",
        Some(Item::Mark(Mark::Record(record)) | Item::Operation(Operation::Record(record))) => {
            record.name.as_str()
        }
        Some(Item::Mark(Mark::Integer(_))) => "machine integer",
        Some(_) => "operation on data",
        None => name.as_str(),
    }
}

/// Visits the name itself, or the program's own names that a name of the library is made of.
pub fn each_own_name(name: &mut Name, role: Role, visit: &mut dyn FnMut(&mut Name, Role)) {
    let Some(item) = Item::of(*name) else { return visit(name, role) };
    let mut item = item.clone();
    match &mut item {
        Item::Mark(Mark::Record(Record { name, fields }))
        | Item::Operation(
            Operation::Record(Record { name, fields })
            | Operation::Field(Record { name, fields }, _)
            | Operation::With(Record { name, fields }, _),
        ) => {
            visit(name, Role::Type);
            for at in 0..fields.len() {
                let mut field = fields[at];
                visit(&mut field, Role::Variable);
                if field != fields[at] {
                    Arc::make_mut(fields)[at] = field;
                }
            }
        }
        Item::Operation(Operation::Iterate(iteration))
        | Item::Pending(Pending::Iterate(iteration)) => visit(&mut iteration.node, Role::Node),
        Item::Pending(Pending::Apply(function)) => {
            function.node().into_iter().for_each(|node| visit(node, Role::Node))
        }
        _ => return,
    }
    *name = item.name();
}
