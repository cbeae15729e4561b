//! Interned identifiers.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use ustr::Ustr;

/// An identifier. It is `Copy`, compares in constant time, and sorts as its text does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(Ustr);

/// A map for look-up only: its order is not the same on all machines.
pub type NameMap<V> = FxHashMap<Name, V>;
/// A set for look-up only: its order is not the same on all machines.
pub type NameSet = FxHashSet<Name>;

impl Name {
    pub fn new(text: &str) -> Self {
        thread_local! {
            /// The shared table takes a lock, and most names come again and again.
            static RECENT: [Cell<Option<Name>>; 1024] = const { [const { Cell::new(None) }; 1024] };
        }
        RECENT.with(|recent| {
            let place = &recent[FxBuildHasher.hash_one(text) as usize % recent.len()];
            let name = place.get().filter(|name| name.as_str() == text);
            let name = name.unwrap_or_else(|| Self(Ustr::from(text)));
            place.set(Some(name));
            name
        })
    }

    /// The parts, one after the other.
    #[doc(hidden)]
    pub fn joined(parts: &[&str]) -> Self {
        thread_local!(static TEXT: RefCell<String> = const { RefCell::new(String::new()) });
        TEXT.with_borrow_mut(|text| {
            text.clear();
            text.extend(parts.iter().copied());
            Self::new(text)
        })
    }

    /// The stem, the separator, and the number.
    #[doc(hidden)]
    pub fn numbered(stem: &str, separator: &str, number: usize) -> Self {
        Self::joined(&[stem, separator, itoa::Buffer::new().format(number)])
    }

    #[inline]
    pub fn as_str(self) -> &'static str {
        self.0.as_str()
    }
}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.precomputed_hash());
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
        // Room for a usual node, so that neither grows step by step.
        let visible = NameMap::with_capacity_and_hasher(28, FxBuildHasher);
        Self { visible, hidden: Vec::with_capacity(32) }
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
