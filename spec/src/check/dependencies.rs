//! What a variable reads within one instant.

use syncsmith_lang::Name;
use syncsmith_lang::limits::recurse;

use crate::tree::*;
use crate::walk::Part;

/// A tool may see through a call, or into an array, and so find no dependency there.
#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    Surely,
    Perhaps,
}

impl Pattern {
    pub(crate) fn names(&self) -> Vec<Name> {
        [self.0].into_iter().chain(self.1.iter().flat_map(Self::names)).collect()
    }
}

impl Part<'_> {
    /// The names that it binds for its child at this position.
    pub(crate) fn binds(self, child: usize) -> Vec<Name> {
        match (self, child) {
            (Self::Type(Type::Refined(name, ..)), 1) => vec![*name],
            (Self::Expr(Expr { op: Op::Forall(name) | Op::Exists(name), .. }), 1) => vec![*name],
            (Self::Expr(Expr { op: Op::Match(patterns), .. }), 1..) => patterns[child - 1].names(),
            (Self::Item(Item { kind: ItemKind::Define { indices, .. }, .. }), _) => indices.clone(),
            _ => Vec::new(),
        }
    }

    /// The names that are not bound within it, but for those in the parts to be passed over.
    pub(crate) fn free_names(self, is_passed_over: &dyn Fn(Part<'_>) -> bool) -> Vec<Name> {
        match self {
            _ if is_passed_over(self) => Vec::new(),
            Self::Expr(Expr { op: Op::Name(name) | Op::Last(name), .. }) => vec![*name],
            _ => recurse(|| {
                let free = |(at, child): (usize, Self)| {
                    let bound = self.binds(at);
                    child
                        .free_names(is_passed_over)
                        .into_iter()
                        .filter(move |it| !bound.contains(it))
                };
                self.children().into_iter().enumerate().flat_map(free).collect()
            }),
        }
    }
}

impl Reads {
    /// `earlier` is the cell before the one that is being defined.
    pub fn of(self, part: Part<'_>, earlier: Option<&Expr>) -> Vec<Name> {
        part.free_names(&|part| match part {
            Part::Expr(expr) if Some(expr) == earlier => true,
            Part::Expr(Expr { op: Op::Pre | Op::Last(_), .. }) => true,
            Part::Expr(Expr { op: Op::Call(_) | Op::Restart | Op::Condact, .. })
            | Part::Type(_) => self == Self::Surely,
            _ => false,
        })
    }

    fn of_definition(self, item: &Item, name: Name) -> Vec<Name> {
        if let ItemKind::Define { names, indices } = &item.kind {
            if self == Self::Surely && (names.len() > 1 || !indices.is_empty()) {
                return Vec::new();
            }
            let earlier = indices.first().map(|it| cell_before(name, *it));
            return self.of(Part::Item(item), earlier.as_ref());
        }
        let blocks = match (&item.kind, self) {
            (ItemKind::Frame(_), Self::Surely) => &item.blocks[1..],
            _ => &item.blocks,
        };
        let inner = blocks.iter().flatten().filter(|it| it.defines(name));
        let conditions = item.operands.iter().flat_map(|it| self.of(Part::Expr(it), None));
        conditions.chain(inner.flat_map(|it| recurse(|| self.of_definition(it, name)))).collect()
    }

    /// These names, and all that their definitions read.
    pub fn closure(self, mut names: Vec<Name>, body: &Body) -> Vec<Name> {
        let mut all = Vec::new();
        while let Some(name) = names.pop() {
            if !all.contains(&name) {
                all.push(name);
                names.extend(
                    body.definition(name).iter().flat_map(|it| self.of_definition(it, name)),
                );
            }
        }
        all
    }

    pub fn cycle<'b>(
        self,
        variables: impl IntoIterator<Item = &'b Variable>,
        body: &'b Body,
    ) -> Option<&'b Item> {
        variables.into_iter().find_map(|&Variable { name, .. }| {
            let item = body.definition(name)?;
            self.closure(self.of_definition(item, name), body).contains(&name).then_some(item)
        })
    }

    /// An assumption, or an argument of an imported contract, that reads an output.
    pub fn assumption_on_output(self, node: &Node) -> Option<&Item> {
        node.contract.items.iter().find(|item| {
            let assumed = match item.kind {
                ItemKind::Assume => &item.operands[..],
                ItemKind::Import => &item.operands[0].operands,
                _ => &[],
            };
            let names = assumed.iter().flat_map(|it| self.of(Part::Expr(it), None));
            let names = self.closure(names.collect(), &node.contract);
            node.outputs.iter().any(|it| names.contains(&it.name))
        })
    }
}

/// The one way in which the definition of an array's cells surely may read that array.
pub(crate) fn cell_before(array: Name, index: Name) -> Expr {
    Op::Index.on([array.into(), Binary::Subtract.of(index.into(), Expr::int(1))])
}
