//! Tuples and variants as groups of scalars.
//!
//! A variant is its tag, and then the arguments of all its constructors. Those of the other
//! constructors are zero, so equality is equality of every scalar.

use syncsmith_lang::ast::{Program, TypeDecl};
use syncsmith_lang::{Name, NameMap, Type};

use super::ir::{Enumeration, Ty};

#[derive(Clone, Debug)]
pub enum Tree<T> {
    Leaf(T),
    Group(Vec<Tree<T>>),
}

impl<T> Tree<T> {
    /// Unit for no part, and no group around one.
    pub fn product(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::Group(parts) }
    }

    pub fn map<U>(self, change: &mut dyn FnMut(T) -> U) -> Tree<U> {
        match self {
            Self::Leaf(leaf) => Tree::Leaf(change(leaf)),
            Self::Group(parts) => {
                Tree::Group(parts.into_iter().map(|part| part.map(change)).collect())
            }
        }
    }

    pub fn into_leaves(self) -> Vec<T> {
        let mut leaves = Vec::new();
        self.map(&mut |leaf| leaves.push(leaf));
        leaves
    }

    /// Joins two trees of one shape, leaf by leaf.
    pub fn zip<U, V>(self, other: Tree<U>, join: &mut dyn FnMut(T, U) -> V) -> Tree<V> {
        let mut others = other.into_leaves().into_iter();
        self.map(&mut |leaf| join(leaf, others.next().expect("values of one type have one shape")))
    }

    /// The inverse of [`Self::product`].
    pub fn into_parts(self, count: usize) -> Vec<Self> {
        match self {
            Self::Group(parts) if count != 1 => parts,
            whole => vec![whole],
        }
    }
}

/// Where a constructor stands in its type.
#[derive(Clone, Copy)]
pub struct Place {
    pub enumeration: usize,
    pub case: usize,
}

/// The declared types. Each is an enumeration of its tags, with the same index.
#[derive(Clone)]
pub struct Data {
    pub types: Vec<TypeDecl>,
    indices: NameMap<usize>,
    constructors: NameMap<Place>,
}

impl Data {
    pub fn new(program: &Program) -> Self {
        let types: Vec<_> = program.type_decls().cloned().collect();
        let places = types.iter().enumerate().flat_map(|(enumeration, decl)| {
            decl.constructors
                .iter()
                .enumerate()
                .map(move |(case, constructor)| (constructor.name, Place { enumeration, case }))
        });
        Self {
            indices: types.iter().enumerate().map(|(index, decl)| (decl.name, index)).collect(),
            constructors: places.collect(),
            types,
        }
    }

    pub fn enumerations(&self) -> Vec<Enumeration> {
        let tags = |decl: &TypeDecl| Enumeration {
            name: decl.name,
            constructors: decl.constructors.iter().map(|c| c.name).collect(),
        };
        self.types.iter().map(tags).collect()
    }

    pub fn place(&self, constructor: Name) -> Option<Place> {
        self.constructors.get(&constructor).copied()
    }

    /// A plain enumeration is one leaf. A variant is a group of its tag and one part a constructor.
    pub fn shape(&self, ty: &Type) -> Tree<Ty> {
        match ty {
            Type::Unit => Tree::Group(Vec::new()),
            Type::Bool => Tree::Leaf(Ty::Bool),
            Type::Int | Type::Variable(_) => Tree::Leaf(Ty::Int),
            Type::Float => Tree::Leaf(Ty::Float),
            Type::Tuple(parts) => Tree::Group(parts.iter().map(|part| self.shape(part)).collect()),
            Type::Named(name) => {
                let (tag, constructors) = (
                    Tree::Leaf(Ty::Enum(self.indices[name])),
                    &self.types[self.indices[name]].constructors,
                );
                if constructors.iter().all(|constructor| constructor.argument.is_none()) {
                    return tag;
                }
                let arguments = constructors.iter().map(|constructor| {
                    self.shape(constructor.argument.as_ref().unwrap_or(&Type::Unit))
                });
                Tree::Group([tag].into_iter().chain(arguments).collect())
            }
        }
    }
}
