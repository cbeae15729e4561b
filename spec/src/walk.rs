//! Visits each part of a specification, before the parts within it.

use syncsmith_lang::Name;
use syncsmith_lang::limits::recurse;

use crate::tree::*;

#[derive(Clone, Copy)]
pub enum Part<'p> {
    Item(&'p Item),
    Expr(&'p Expr),
    Type(&'p Type),
}

pub(crate) enum PartMut<'p> {
    Item(&'p mut Item),
    Expr(&'p mut Expr),
    Type(&'p mut Type),
}

/// The parts directly within each thing, shared or mutable, in one order.
macro_rules! children {
    ($part:ident, $children:ident, $parts:ident, $iter:ident $(, $mutable:tt)?) => {
        impl<'p> $part<'p> {
            pub fn $children(self) -> Vec<Self> {
                let (exprs, types) = (Self::Expr, Self::Type);
                match self {
                    Self::Item(Item { operands, blocks, .. }) => {
                        let items = blocks.$iter().flatten().map(Self::Item);
                        operands.$iter().map(exprs).chain(items).collect()
                    }
                    Self::Expr(Expr { operands, types: own, .. }) => {
                        own.$iter().map(types).chain(operands.$iter().map(exprs)).collect()
                    }
                    Self::Type(ty) => match ty {
                        Type::Open | Type::Bool | Type::Int | Type::Real | Type::Machine(_) => Vec::new(),
                        Type::History(stream) => vec![exprs(stream)],
                        Type::Range(bounds) => bounds.$iter().flatten().map(exprs).collect(),
                        Type::Refined(_, ty, it) | Type::Array(ty, it) => vec![types(ty), exprs(it)],
                        Type::Named(_, all) | Type::Tuple(all) | Type::List(all) => {
                            all.$iter().map(types).collect()
                        }
                        Type::Set(element) => vec![types(element)],
                        Type::Map(key, value) => vec![types(key), types(value)],
                    },
                }
            }
        }

        impl Body {
            pub(crate) fn $parts(&$($mutable)? self) -> Vec<$part<'_>> {
                let types = self.locals.$iter().map(|it| $part::Type(&$($mutable)? it.ty));
                types.chain(self.items.$iter().map($part::Item)).collect()
            }
        }

        impl Node {
            pub(crate) fn $parts(&$($mutable)? self) -> Vec<$part<'_>> {
                let ports = self.inputs.$iter().chain(self.outputs.$iter());
                let ports = ports.map(|it| $part::Type(&$($mutable)? it.ty));
                let body = self.body.$iter().flat_map(Body::$parts);
                ports.chain(self.contract.$parts()).chain(body).collect()
            }
        }

        impl Declaration {
            pub(crate) fn $parts(&$($mutable)? self) -> Vec<$part<'_>> {
                let fields = match &$($mutable)? self.form {
                    Form::Abstract => Vec::new(),
                    Form::Alias(ty) => return vec![$part::Type(ty)],
                    Form::Record(fields) => fields.$iter().collect(),
                    Form::Enumeration(all) | Form::Datatype(all) => {
                        all.$iter().flat_map(|(_, fields)| fields).collect()
                    }
                };
                fields.into_iter().map(|it| $part::Type(&$($mutable)? it.ty)).collect()
            }
        }

        impl Program {
            pub(crate) fn $parts(&$($mutable)? self) -> Vec<$part<'_>> {
                let types = self.types.$iter().flat_map(Declaration::$parts);
                let nodes = self.nodes.$iter().flat_map(Node::$parts);
                types.chain(self.constants.$parts()).chain(nodes).collect()
            }
        }
    };
}

children!(Part, children, parts, iter);
children!(PartMut, children_mut, parts_mut, iter_mut, mut);

impl<'p> Part<'p> {
    /// `visit` gets each part with how deep it lies.
    fn walk(self, depth: usize, visit: &mut dyn FnMut(Self, usize)) {
        visit(self, depth);
        recurse(|| self.children().into_iter().for_each(|it| it.walk(depth + 1, visit)));
    }

    /// Itself, and all within it.
    pub fn all(self) -> Vec<Self> {
        let mut all = Vec::new();
        self.walk(0, &mut |part, _| all.push(part));
        all
    }

    pub fn exprs(self) -> impl Iterator<Item = &'p Expr> {
        self.all()
            .into_iter()
            .filter_map(|it| if let Self::Expr(it) = it { Some(it) } else { None })
    }

    /// The variable, node or type that the part itself names.
    pub(crate) fn named(self) -> Option<Name> {
        match self {
            Self::Expr(Expr {
                op: Op::Name(name) | Op::Last(name) | Op::Call(name) | Op::Record(name, _),
                ..
            }) => Some(*name),
            Self::Type(Type::Named(name, _)) => Some(*name),
            _ => None,
        }
    }

    /// Whether it names this, even where that is hidden by a bound variable.
    pub(crate) fn mentions(self, name: Name) -> bool {
        self.all().iter().any(|it| it.named() == Some(name))
    }
}

impl PartMut<'_> {
    /// Numbers the parts as [`Program::walk`] does, and changes each after the parts within it.
    fn rewrite(mut self, next: &mut usize, change: &mut dyn FnMut(PartMut<'_>, usize)) {
        let number = std::mem::replace(next, *next + 1);
        let again = match &mut self {
            Self::Item(it) => PartMut::Item(it),
            Self::Expr(it) => PartMut::Expr(it),
            Self::Type(it) => PartMut::Type(it),
        };
        recurse(|| again.children_mut().into_iter().for_each(|it| it.rewrite(next, change)));
        change(self, number);
    }
}

impl Node {
    pub(crate) fn has(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        self.parts().into_iter().flat_map(Part::exprs).any(test)
    }
}

impl Program {
    /// `visit` gets each part with how deep it lies.
    pub fn walk<'p>(&'p self, visit: &mut dyn FnMut(Part<'p>, usize)) {
        self.parts().into_iter().for_each(|it| it.walk(0, visit));
    }

    /// How many parts the declarations of types have, which a walk starts with, and then the constants.
    pub fn global_counts(&self) -> [usize; 2] {
        let types = self.types.iter().flat_map(Declaration::parts).collect();
        [types, self.constants.parts()].map(|all| all.into_iter().flat_map(Part::all).count())
    }

    pub(crate) fn all(&self) -> Vec<Part<'_>> {
        self.parts().into_iter().flat_map(Part::all).collect()
    }

    pub(crate) fn rewrite(&mut self, change: &mut dyn FnMut(PartMut<'_>, usize)) {
        let next = &mut 0;
        self.parts_mut().into_iter().for_each(|it| it.rewrite(next, change));
    }

    /// The constants, and the variables of each node.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        let own = self.nodes.iter().flat_map(|node| {
            let locals = [&node.contract].into_iter().chain(&node.body).flat_map(|it| &it.locals);
            node.inputs.iter().chain(&node.outputs).chain(locals)
        });
        self.constants.locals.iter().chain(own)
    }

    /// The constants, and each contract and body.
    pub(crate) fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Body> {
        let own = self.nodes.iter_mut().flat_map(|it| [Some(&mut it.contract), it.body.as_mut()]);
        [&mut self.constants].into_iter().chain(own.flatten())
    }
}
