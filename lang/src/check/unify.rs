//! Types with unknowns, and their unification.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::Span;
use crate::data::{Mark, WIDE};
use crate::limits::{MAX_COMPONENTS, MAX_TYPING_STEPS, MAX_VALUE_DEPTH, too_large};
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
    /// The arrays whose cells are known to have one type.
    uniform: FxHashSet<Ty>,
    abbreviations: FxHashMap<Ty, Type>,
    /// Those through wide values, in this declaration and those before it.
    pub steps: usize,
}

impl Unifier {
    pub fn after(steps: usize) -> Self {
        Self { steps, ..Self::default() }
    }

    /// The later checks cost as much for a wide value as this one does, so this limit is theirs too.
    fn count(&mut self, Budget(steps): Budget, span: Span) -> Result<(), Diagnostic> {
        self.steps += steps.saturating_sub(WIDE);
        if self.steps > MAX_TYPING_STEPS {
            let message = format!(
                "with this, the program's uses of whole arrays, records and tuples take over {MAX_TYPING_STEPS} steps to check"
            );
            return Err(Diagnostic::new(ErrorKind::Limit, span, message));
        }
        Ok(())
    }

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
                let mut parts: Vec<Ty> = Vec::with_capacity(components.len());
                for (at, own) in components.iter().enumerate() {
                    // The cells of an array share one entry.
                    let is_repeated =
                        components.len() > WIDE && at > 0 && components[at - 1] == *own;
                    parts.push(if is_repeated {
                        parts[at - 1]
                    } else {
                        self.import(own, variables)
                    });
                }
                self.tuple(parts)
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

    fn parts(&self, root: Ty) -> &[Ty] {
        if let Entry::Tuple(parts) = &self.entries[root.0] { parts } else { &[] }
    }

    pub fn first_part(&mut self, ty: Ty) -> Option<Ty> {
        let root = self.find(ty);
        self.parts(root).first().copied()
    }

    /// Makes it a tuple of this width that starts with the mark, and gives its components. That takes
    /// no time if it is one already.
    pub fn structure(
        &mut self,
        ty: Ty,
        mark: &Mark,
        width: usize,
        span: Span,
    ) -> Result<&[Ty], Diagnostic> {
        let (first, root) = (self.first_part(ty).map(|it| self.find(it)), self.find(ty));
        let has_mark = first.is_some_and(|first| {
            matches!(self.entries[first.0], Entry::Scalar(Type::Named(name)) if Mark::of(name) == Some(mark))
        });
        if !has_mark || self.parts(root).len() != width {
            let (first, cell) = (self.import(&Type::Named(mark.name()), &[]), self.unknown(false));
            let parts =
                (1..width).map(|_| if *mark == Mark::Array { cell } else { self.unknown(false) });
            let parts = [first].into_iter().chain(parts).collect();
            let expects = self.tuple(parts);
            self.unify(ty, expects, span)?;
        }
        let root = self.find(ty);
        Ok(self.parts(root))
    }

    /// Makes it an array of this size, and gives the type of all its cells.
    pub fn cell(&mut self, array: Ty, size: usize, span: Span) -> Result<Ty, Diagnostic> {
        let first = self.structure(array, &Mark::Array, size + 1, span)?[1];
        let root = self.find(array);
        if self.uniform.insert(root) {
            (2..=size).try_for_each(|at| self.unify(self.parts(root)[at], first, span))?;
        }
        Ok(first)
    }

    pub fn export(
        &mut self,
        ty: Ty,
        numbering: &mut Numbering,
        span: Span,
    ) -> Result<Type, Diagnostic> {
        self.export_as(ty, (numbering, false), span)
    }

    /// Only for when all is unified, since it keeps the abbreviations.
    pub fn abbreviated(
        &mut self,
        ty: Ty,
        numbering: &mut Numbering,
        span: Span,
    ) -> Result<Type, Diagnostic> {
        self.export_as(ty, (numbering, true), span)
    }

    fn export_as(
        &mut self,
        ty: Ty,
        how: (&mut Numbering, bool),
        span: Span,
    ) -> Result<Type, Diagnostic> {
        let mut budget = Budget(0);
        let ty = self.export_within(ty, how, &mut budget, 0).map_err(|_| too_large(span))?;
        self.count(budget, span).map(|()| ty)
    }

    fn export_within(
        &mut self,
        ty: Ty,
        (numbering, abbreviates): (&mut Numbering, bool),
        budget: &mut Budget,
        depth: usize,
    ) -> Result<Type, Clash> {
        budget.spend(depth)?;
        let ty = self.find(ty);
        if let Some(known) = self.abbreviations.get(&ty).filter(|_| abbreviates) {
            return Ok(known.clone());
        }
        match self.entries[ty.0].clone() {
            Entry::Scalar(scalar) => Ok(scalar),
            Entry::Tuple(parts) => {
                let part = |t| self.export_within(t, (numbering, abbreviates), budget, depth + 1);
                let whole = Type::Tuple(parts.into_iter().map(part).collect::<Result<_, _>>()?);
                let whole = if abbreviates { whole.abbreviation() } else { whole };
                if let Type::Named(_) = whole {
                    self.abbreviations.insert(ty, whole.clone());
                }
                Ok(whole)
            }
            open => Ok(Type::Variable(*numbering.numbers.entry(ty).or_insert_with(|| {
                numbering.ordered.push(matches!(open, Entry::Unknown { ordered: true }));
                numbering.ordered.len() as u32 - 1
            }))),
        }
    }

    /// Makes the type `found` at `span` the one that its context `expects`.
    pub fn unify(&mut self, found: Ty, expects: Ty, span: Span) -> Result<(), Diagnostic> {
        let mut budget = Budget(0);
        let Err(clash) = self.unify_within(found, expects, &mut budget, 0) else {
            return self.count(budget, span);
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
