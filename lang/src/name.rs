//! Interned identifiers.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use ustr::Ustr;

/// An identifier. It is `Copy`, compares in constant time, and sorts as its text does.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(Ustr);

/// A map for look-up only: its order is not the same on all machines.
pub type NameMap<V> = FxHashMap<Name, V>;
/// A set for look-up only: its order is not the same on all machines.
pub type NameSet = FxHashSet<Name>;

impl Name {
    pub fn new(text: &str) -> Self {
        Self(Ustr::from(text))
    }

    pub fn as_str(self) -> &'static str {
        self.0.as_str()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(crate::data::description(*self))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Nested scopes, in which an inner binding hides an outer one until it is left.
#[derive(Debug)]
pub struct Scopes<V> {
    visible: NameMap<V>,
    hidden: Vec<(Name, Option<V>)>,
}

/// A point to which [`Scopes::leave`] returns.
#[derive(Clone, Copy, Debug)]
pub struct ScopeMark(usize);

impl<V> Default for Scopes<V> {
    fn default() -> Self {
        Self { visible: NameMap::default(), hidden: Vec::new() }
    }
}

impl<V> Scopes<V> {
    pub fn enter(&self) -> ScopeMark {
        ScopeMark(self.hidden.len())
    }

    pub fn bind(&mut self, name: Name, value: V) {
        self.hidden.push((name, self.visible.insert(name, value)));
    }

    pub fn get(&self, name: Name) -> Option<&V> {
        self.visible.get(&name)
    }

    pub fn leave(&mut self, mark: ScopeMark) {
        for (name, outer) in self.hidden.drain(mark.0..).rev() {
            match outer {
                Some(value) => self.visible.insert(name, value),
                None => self.visible.remove(&name),
            };
        }
    }
}
