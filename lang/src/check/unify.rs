//! Types with unknowns, and their unification.

use rustc_hash::FxHashMap;

use crate::ast::Span;
use crate::limits::{MAX_COMPONENTS, MAX_VALUE_DEPTH, too_large};
use crate::{Diagnostic, ErrorKind, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty(usize);

#[derive(Clone)]
enum Entry {
    /// `ordered` once it is compared by `<`, which takes numbers and booleans.
    Unknown {
        ordered: bool,
    },
    Link(Ty),
    Scalar(Type),
    Tuple(Vec<Ty>),
}

enum Clash {
    Differ,
    Infinite,
    Unordered,
    TooLarge,
}

/// Counts a traversal's steps: shared parts can make a type exponential in the program's size.
struct Budget(usize);

impl Budget {
    fn spend(&mut self, depth: usize) -> Result<(), Clash> {
        self.0 += 1;
        if self.0 > MAX_COMPONENTS || depth > MAX_VALUE_DEPTH {
            Err(Clash::TooLarge)
        } else {
            Ok(())
        }
    }
}

/// Numbers the unknowns of one declaration, and records which are ordered.
#[derive(Default)]
pub(super) struct Numbering {
    numbers: FxHashMap<Ty, u32>,
    pub ordered: Vec<bool>,
}

#[derive(Default)]
pub(super) struct Unifier {
    entries: Vec<Entry>,
}

impl Unifier {
    fn add(&mut self, entry: Entry) -> Ty {
        self.entries.push(entry);
        Ty(self.entries.len() - 1)
    }

    pub fn unknown(&mut self, ordered: bool) -> Ty {
        self.add(Entry::Unknown { ordered })
    }

    /// Unit for no component, and no tuple around one.
    pub fn tuple(&mut self, components: Vec<Ty>) -> Ty {
        match components[..] {
            [] => self.add(Entry::Scalar(Type::Unit)),
            [only] => only,
            _ => self.add(Entry::Tuple(components)),
        }
    }

    /// `variables` gives what each of the type's variables stands for.
    pub fn import(&mut self, ty: &Type, variables: &[Ty]) -> Ty {
        match ty {
            Type::Variable(index) => match variables.get(*index as usize) {
                Some(&known) => known,
                None => self.unknown(false),
            },
            Type::Tuple(components) => {
                let components = components.iter().map(|ty| self.import(ty, variables)).collect();
                self.tuple(components)
            }
            _ => self.add(Entry::Scalar(ty.clone())),
        }
    }

    fn find(&mut self, mut ty: Ty) -> Ty {
        while let Entry::Link(parent) = self.entries[ty.0] {
            if let Entry::Link(grandparent) = self.entries[parent.0] {
                self.entries[ty.0] = Entry::Link(grandparent);
            }
            ty = parent;
        }
        ty
    }

    pub fn export(
        &mut self,
        ty: Ty,
        numbering: &mut Numbering,
        span: Span,
    ) -> Result<Type, Diagnostic> {
        self.export_within(ty, numbering, &mut Budget(0), 0).map_err(|_| too_large(span))
    }

    fn export_within(
        &mut self,
        ty: Ty,
        numbering: &mut Numbering,
        budget: &mut Budget,
        depth: usize,
    ) -> Result<Type, Clash> {
        budget.spend(depth)?;
        let ty = self.find(ty);
        match self.entries[ty.0].clone() {
            Entry::Scalar(scalar) => Ok(scalar),
            Entry::Tuple(parts) => {
                let parts =
                    parts.into_iter().map(|t| self.export_within(t, numbering, budget, depth + 1));
                Ok(Type::Tuple(parts.collect::<Result<_, _>>()?))
            }
            open => Ok(Type::Variable(*numbering.numbers.entry(ty).or_insert_with(|| {
                numbering.ordered.push(matches!(open, Entry::Unknown { ordered: true }));
                numbering.ordered.len() as u32 - 1
            }))),
        }
    }

    /// Makes the type `found` at `span` the one that its context `expects`.
    pub fn unify(&mut self, found: Ty, expects: Ty, span: Span) -> Result<(), Diagnostic> {
        let Err(clash) = self.unify_within(found, expects, &mut Budget(0), 0) else {
            return Ok(());
        };
        let mut numbering = Numbering::default();
        let found = self.export(found, &mut numbering, span)?.to_string();
        let expects = self.export(expects, &mut numbering, span)?.to_string();
        let message = match clash {
            Clash::TooLarge => return Err(too_large(span)),
            Clash::Differ => format!("this has type {found:.200}, but {expects:.200} is expected"),
            Clash::Infinite => {
                format!("this would have an infinite type: {found:.200} = {expects:.200}")
            }
            Clash::Unordered => format!("`<` and `>` take numbers and booleans, not {found:.200}"),
        };
        Err(Diagnostic::new(ErrorKind::Type, span, message))
    }

    fn unify_within(
        &mut self,
        a: Ty,
        b: Ty,
        budget: &mut Budget,
        depth: usize,
    ) -> Result<(), Clash> {
        budget.spend(depth)?;
        let (a, b) = (self.find(a), self.find(b));
        match (&self.entries[a.0], &self.entries[b.0]) {
            _ if a == b => Ok(()),
            (&Entry::Unknown { ordered }, _) => self.solve(a, ordered, b, budget),
            (_, &Entry::Unknown { ordered }) => self.solve(b, ordered, a, budget),
            (Entry::Scalar(x), Entry::Scalar(y)) if x == y => Ok(()),
            (Entry::Tuple(xs), Entry::Tuple(ys)) if xs.len() == ys.len() => {
                let pairs: Vec<_> = xs.iter().copied().zip(ys.iter().copied()).collect();
                pairs.into_iter().try_for_each(|(x, y)| self.unify_within(x, y, budget, depth + 1))
            }
            _ => Err(Clash::Differ),
        }
    }

    fn solve(
        &mut self,
        unknown: Ty,
        ordered: bool,
        ty: Ty,
        budget: &mut Budget,
    ) -> Result<(), Clash> {
        match &mut self.entries[ty.0] {
            Entry::Unknown { ordered: other } => *other |= ordered,
            Entry::Scalar(Type::Bool | Type::Int | Type::Float) => {}
            _ if ordered => return Err(Clash::Unordered),
            _ => self.absent_from(unknown, ty, budget, 0)?,
        }
        self.entries[unknown.0] = Entry::Link(ty);
        Ok(())
    }

    fn absent_from(
        &mut self,
        unknown: Ty,
        ty: Ty,
        budget: &mut Budget,
        depth: usize,
    ) -> Result<(), Clash> {
        budget.spend(depth)?;
        let ty = self.find(ty);
        match &self.entries[ty.0] {
            _ if ty == unknown => Err(Clash::Infinite),
            Entry::Tuple(parts) => parts
                .clone()
                .into_iter()
                .try_for_each(|t| self.absent_from(unknown, t, budget, depth + 1)),
            _ => Ok(()),
        }
    }
}
