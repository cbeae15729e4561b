//! Base types, which have no aliases and no predicates. Only they decide whether a program is well typed.

use std::cell::Cell;

use syncsmith_lang::Name;
use syncsmith_lang::limits::recurse;

use crate::tree::*;
use crate::walk::Part;

/// Aliases and constants can double at each step, or go round in a circle.
const MAX_STEPS: usize = 20_000;

/// Says which names are variables or type parameters, and so are not the program's own declarations.
pub type IsLocal<'l> = &'l dyn Fn(Name) -> bool;

struct Expansion<'p> {
    program: &'p Program,
    steps: Cell<usize>,
}

impl Expansion<'_> {
    fn step<T>(&self, work: impl FnOnce() -> Option<T>) -> Option<T> {
        (self.steps.replace(self.steps.get() + 1) < MAX_STEPS).then(|| recurse(work))?
    }

    fn number(&self, expr: &Expr, is_local: IsLocal<'_>) -> Option<i64> {
        let operand = |at: usize| self.number(&expr.operands[at], is_local);
        self.step(|| match expr.op {
            Op::Int(value) => Some(value),
            Op::Name(name) if !is_local(name) => {
                self.number(self.program.constants.definition(name)?.operands.first()?, &|_| false)
            }
            Op::Binary(Binary::Add) => operand(0)?.checked_add(operand(1)?),
            Op::Binary(Binary::Subtract) => operand(0)?.checked_sub(operand(1)?),
            Op::Binary(Binary::Multiply) => operand(0)?.checked_mul(operand(1)?),
            _ => None,
        })
    }

    fn base(&self, ty: &Type, is_local: IsLocal<'_>) -> Option<Type> {
        let one = |ty: &Type| self.base(ty, is_local);
        let all = |all: &[Type]| all.iter().map(one).collect::<Option<Vec<_>>>();
        self.step(|| match ty {
            Type::Range(_) => Some(Type::Int),
            Type::Refined(_, base, _) => one(base),
            Type::Named(name, own) => {
                match self.program.declaration(*name).filter(|_| !is_local(*name)) {
                    Some(Declaration { form: Form::Alias(body), parameters, .. }) => {
                        let body = self.base(body, &|it| parameters.contains(&it))?;
                        self.base(&body.with(parameters, &all(own)?), &|it| self.is_alias(it))
                    }
                    _ => Some(Type::Named(*name, all(own)?)),
                }
            }
            Type::Tuple(own) => all(own).map(Type::Tuple),
            Type::Array(cell, size) => {
                Some(Type::Array(one(cell)?.into(), self.size(size, is_local).into()))
            }
            Type::Set(element) => Some(Type::Set(one(element)?.into())),
            Type::Map(key, value) => Some(Type::Map(one(key)?.into(), one(value)?.into())),
            other => Some(other.clone()),
        })
    }

    /// In a base type such a name is a parameter that hides the alias.
    fn is_alias(&self, name: Name) -> bool {
        matches!(self.program.declaration(name), Some(Declaration { form: Form::Alias(_), .. }))
    }

    fn size(&self, size: &Expr, is_local: IsLocal<'_>) -> Expr {
        match (self.number(size, is_local), &size.op) {
            (Some(number), _) => Expr::int(number),
            (_, Op::Name(name)) if !is_local(*name) => Expr::from(*name),
            _ => Op::Any.on([]),
        }
    }
}

impl Program {
    fn expansion(&self) -> Expansion<'_> {
        Expansion { program: self, steps: Cell::new(0) }
    }

    /// None if its aliases never end.
    pub(crate) fn base(&self, ty: &Type, is_local: IsLocal<'_>) -> Option<Type> {
        self.expansion().base(ty, is_local)
    }

    /// A number, a free constant, or [`Op::Any`] for a size that may be any other.
    pub(crate) fn size(&self, size: &Expr, is_local: IsLocal<'_>) -> Expr {
        self.expansion().size(size, is_local)
    }

    /// The base types of some fields of a record or a datatype.
    pub(crate) fn field_types(&self, ty: &Type, fields: &[Variable]) -> Vec<Type> {
        let Type::Named(name, arguments) = ty else { return Vec::new() };
        let parameters = self.declaration(*name).map_or(&[][..], |it| &it.parameters);
        let base = |it: &Variable| self.base(&it.ty, &|it| parameters.contains(&it));
        fields
            .iter()
            .map(|it| base(it).map_or(Type::Open, |it| it.with(parameters, arguments)))
            .collect()
    }

    pub(crate) fn form(&self, ty: &Type) -> Option<&Form> {
        if let Type::Named(name, _) = ty {
            self.declaration(*name).map(|it| &it.form)
        } else {
            None
        }
    }

    /// The record that this name stands for, perhaps through aliases, and its fields.
    pub(crate) fn record(&self, name: Name) -> Option<(&Declaration, &[Variable])> {
        let Type::Named(name, _) = self.base(&Type::Named(name, Vec::new()), &|_| false)? else {
            return None;
        };
        let declaration = self.declaration(name)?;
        if let Form::Record(fields) = &declaration.form {
            Some((declaration, fields))
        } else {
            None
        }
    }

    /// Each field of a record, or of any constructor of a datatype.
    pub(crate) fn fields(&self, ty: &Type) -> Vec<(Name, Type)> {
        let all = Vec::from_iter(self.form(ty).into_iter().flat_map(Form::fields).cloned());
        all.iter().map(|it| it.name).zip(self.field_types(ty, &all)).collect()
    }

    /// Whether this type, or any that its values are made of, passes the test.
    fn has_within(&self, ty: &Type, test: impl Fn(&Type) -> bool) -> bool {
        let (mut waiting, mut seen) = (vec![ty], Vec::new());
        while let Some(ty) = waiting.pop() {
            if test(ty) {
                return true;
            }
            let mut inner = Part::Type(ty).children();
            if let Type::Named(name, _) = ty
                && !seen.contains(name)
            {
                seen.push(*name);
                inner.extend(self.declaration(*name).iter().flat_map(|it| it.parts()));
            }
            waiting.extend(
                inner
                    .into_iter()
                    .filter_map(|it| if let Part::Type(it) = it { Some(it) } else { None }),
            );
        }
        false
    }

    /// Whether a base type is one of these, or is made of one.
    pub(crate) fn holds_any(&self, ty: &Type, all: &[Type]) -> bool {
        self.has_within(ty, |it| self.base(it, &|_| false).is_some_and(|it| all.contains(&it)))
    }

    pub fn has_collection(&self, ty: &Type) -> bool {
        self.has_within(ty, |it| matches!(it, Type::Array(..) | Type::Set(_) | Type::Map(..)))
    }

    pub(crate) fn has_claim(&self, ty: &Type) -> bool {
        self.has_within(ty, |it| matches!(it, Type::Range(_) | Type::Refined(..)))
    }
}

impl Part<'_> {
    /// Whether it has `pre` or `->`, perhaps in a type that it names.
    pub(crate) fn has_delay(self, program: &Program) -> bool {
        let is_delay = |it: &Expr| matches!(it.op, Op::Pre | Op::Arrow);
        let delays = |it: &Type| Part::Type(it).exprs().any(is_delay);
        self.all().into_iter().any(|part| match part {
            Part::Expr(expr) => is_delay(expr),
            Part::Type(ty @ Type::Named(..)) => program.has_within(ty, delays),
            _ => false,
        })
    }
}

impl Type {
    /// With `new` in place of each `old` within it.
    pub(crate) fn replaced(&self, old: &Self, new: &Self) -> Self {
        match self == old {
            true => new.clone(),
            false => {
                self.around(self.components().iter().map(|it| it.replaced(old, new)).collect())
            }
        }
    }

    /// With the size that is given for each name in its place.
    pub(crate) fn with_sizes(&self, sizes: &[(Name, Expr)]) -> Self {
        let mut ty = self.around(self.components().iter().map(|it| it.with_sizes(sizes)).collect());
        if let Self::Array(_, own) = &mut ty
            && let Some((_, size)) = sizes.iter().find(|it| own.op == Op::Name(it.0))
        {
            **own = size.clone();
        }
        ty
    }

    pub(crate) fn components(&self) -> Vec<&Self> {
        match self {
            Self::Named(_, all) | Self::Tuple(all) | Self::List(all) => all.iter().collect(),
            Self::Array(own, _) | Self::Set(own) => vec![own],
            Self::Map(key, value) => vec![key, value],
            _ => Vec::new(),
        }
    }

    /// The same form around other [`Self::components`].
    pub(crate) fn around(&self, mut all: Vec<Self>) -> Self {
        let mut next = || Box::new(all.remove(0));
        match self {
            Self::Array(_, size) => Self::Array(next(), size.clone()),
            Self::Set(_) => Self::Set(next()),
            Self::Map(..) => Self::Map(next(), next()),
            Self::Named(name, _) => Self::Named(*name, all),
            Self::Tuple(_) => Self::Tuple(all),
            Self::List(_) => Self::List(all),
            other => other.clone(),
        }
    }

    /// With arguments in place of parameters. One that is left out is open.
    pub(crate) fn with(&self, parameters: &[Name], arguments: &[Self]) -> Self {
        if let Self::Named(name, _) = self
            && let Some(position) = parameters.iter().position(|it| it == name)
        {
            return arguments.get(position).cloned().unwrap_or(Self::Open);
        }
        self.around(self.components().iter().map(|it| it.with(parameters, arguments)).collect())
    }

    /// The base type that is both of these, whatever the sizes of their arrays.
    pub(crate) fn meet(&self, other: &Self) -> Option<Self> {
        let (own, theirs) = (self.components(), other.components());
        match (self, other) {
            (Self::Open, it) | (it, Self::Open) => return Some(it.clone()),
            (Self::Named(a, _), Self::Named(b, _)) if a != b => return None,
            (Self::Machine(a), Self::Machine(b)) if a != b => return None,
            _ if std::mem::discriminant(self) != std::mem::discriminant(other) => return None,
            _ if own.len() != theirs.len() => return None,
            _ => {}
        }
        Some(self.around(own.iter().zip(theirs).map(|(a, b)| a.meet(b)).collect::<Option<_>>()?))
    }

    /// The pairs of sizes that stand at one place in both, and may differ.
    pub(crate) fn other_sizes(&self, other: &Self) -> Vec<[Op; 2]> {
        let own = match (self, other) {
            (Self::Array(_, a), Self::Array(_, b)) if a != b => Some([a.op.clone(), b.op.clone()]),
            _ => None,
        };
        let pairs = self.components().into_iter().zip(other.components());
        let all = own.into_iter().chain(pairs.flat_map(|(a, b)| a.other_sizes(b)));
        all.filter(|it| !it.contains(&Op::Any)).collect()
    }

    /// Settles each open argument that stands where `actual` has a type.
    pub(crate) fn infer(&self, actual: &Self, parameters: &[Name], arguments: &mut [Self]) {
        if let Self::Named(name, _) = self
            && let Some(at) = parameters.iter().position(|it| it == name)
        {
            arguments[at] = arguments[at].meet(actual).unwrap_or(arguments[at].clone());
        }
        let pairs = self.components().into_iter().zip(actual.components());
        pairs.for_each(|(own, actual)| own.infer(actual, parameters, arguments));
    }

    /// Several streams side by side, or the only one.
    pub(crate) fn list(all: Vec<Self>) -> Self {
        let mut all = Vec::from_iter(all.into_iter().flat_map(Self::streams));
        if all.len() == 1 { all.remove(0) } else { Self::List(all) }
    }

    pub(crate) fn streams(self) -> Vec<Self> {
        if let Self::List(all) = self { all } else { vec![self] }
    }

    pub(crate) fn dimensions(&self) -> usize {
        if let Self::Array(cell, _) = self { 1 + cell.dimensions() } else { 0 }
    }
}
