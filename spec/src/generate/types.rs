//! Base types, and the ways to state one: with claims in it, or with few enough values to choose from.

use syncsmith_lang::Name;

use super::{Context, Feature, Generator, Source};
use crate::Dialect;
use crate::tree::*;

/// A type as it is stated, and how many values it has at most.
type Finite = (Type, usize);

impl Generator<'_> {
    pub(super) fn base(&self, ty: &Type) -> Type {
        self.program.base(ty, &|_| false).expect("generated aliases end")
    }

    /// The part of it that only one node can name: a type parameter, or an array whose size is an input.
    pub(super) fn parameter_in<'t>(&self, ty: &'t Type) -> Option<&'t Type> {
        match ty {
            Type::Named(..) if self.program.form(ty).is_none() => Some(ty),
            Type::Array(_, size) if self.lengths.iter().any(|it| size.op == Op::Name(*it)) => {
                Some(ty)
            }
            _ => ty.components().into_iter().find_map(|it| self.parameter_in(it)),
        }
    }

    pub(super) fn has_parameter(&self, ty: &Type) -> bool {
        self.parameter_in(ty).is_some()
    }

    /// Whether each of its values can be written.
    pub(super) fn has_literals(&self, ty: &Type) -> bool {
        let fields = self.program.fields(ty);
        !self.has_parameter(ty)
            && !matches!(ty, Type::Array(_, size) if !matches!(size.op, Op::Int(_)))
            && ty
                .components()
                .into_iter()
                .chain(fields.iter().map(|it| &it.1).filter(|it| *it != ty))
                .all(|it| self.has_literals(it))
    }

    /// Itself, or a type within it.
    pub(super) fn component(&mut self, ty: &Type) -> Type {
        let inner = self.pick(&ty.components()).filter(|_| !self.one_in(3));
        inner.map_or(ty.clone(), |it| self.component(it))
    }

    pub(super) fn some_type(&mut self) -> Type {
        let favourite = self.pick(&self.favourites.clone()).unwrap_or(Type::Int);
        match self.below(8) {
            0 => Type::Bool,
            1 | 2 => Type::Int,
            3 => self.component(&favourite),
            _ => favourite,
        }
    }

    pub(super) fn fresh_type(&mut self, depth: usize) -> Type {
        use Feature::*;
        let mut forms = vec![Enumerations, Reals, MachineIntegers, MachineIntegers];
        if depth > 0 {
            forms.extend([Arrays, Records, Sets, Maps, Tuples, Datatypes].repeat(depth));
        }
        forms.extend([RecursiveTypes].repeat(depth));
        forms.retain(|it| self.has(*it));
        let inner = |own: &mut Self| own.fresh_type(depth - 1);
        match self
            .pick(&forms)
            .filter(|_| self.below(depth + 2) > 0 && (depth > 0 || self.one_in(2)))
        {
            Some(Enumerations) => {
                let all = self.some(2, 3, |it| (it.name("E"), Vec::new()));
                self.declare(
                    "enum_",
                    Vec::new(),
                    Some(all.len()),
                    Form::Enumeration(all),
                    Vec::new(),
                )
            }
            Some(Reals) => Type::Real,
            Some(MachineIntegers) => self.machine_type(),
            Some(RecursiveTypes) => self.chain(),
            Some(Arrays) => {
                let size = self.size.filter(|_| self.one_in(2)).map(Expr::from);
                let size = size.unwrap_or_else(|| Expr::int(self.one_of([1, 2, 2, 3])));
                Type::Array(inner(self).into(), size.into())
            }
            Some(Sets) => Type::Set(self.key_type(depth - 1).into()),
            Some(Maps) => Type::Map(self.key_type(depth - 1).into(), inner(self).into()),
            Some(Tuples) => Type::Tuple(self.some(2, 2, inner)),
            Some(form) => self.structure(form == Records, depth - 1),
            None => self.one_of([Type::Int, Type::Int, Type::Bool]),
        }
    }

    fn key_type(&mut self, depth: usize) -> Type {
        let depth = self.below(depth + 1);
        Some(self.fresh_type(depth))
            .filter(|it| !self.program.has_collection(it))
            .unwrap_or(Type::Int)
    }

    fn declare(
        &mut self,
        stem: &str,
        parameters: Vec<Name>,
        count: Option<usize>,
        form: Form,
        arguments: Vec<Type>,
    ) -> Type {
        let name = self.name(stem);
        self.counts.extend(count.map(|it| (name, it)));
        self.program.types.push(Declaration { name, parameters, form, span: Span::default() });
        Type::Named(name, arguments)
    }

    /// A datatype that holds itself.
    fn chain(&mut self) -> Type {
        let [name, end] = ["data_", "C"].map(|it| self.name(it));
        let ty = Type::Named(name, Vec::new());
        let link = |own: &mut Self| {
            let fields = [own.one_of([Type::Int, Type::Bool]), ty.clone()];
            (own.name("C"), fields.map(|it| Variable::new(own.name("f"), it)).to_vec())
        };
        let all = [(end, Vec::new())].into_iter().chain(self.some(1, 2, link)).collect();
        let (form, (parameters, span)) = (Form::Datatype(all), Default::default());
        self.program.types.push(Declaration { name, parameters, form, span });
        ty
    }

    /// A record or a datatype. Its fields are all finite, or may have claims, or one has a parameter.
    fn structure(&mut self, is_record: bool, depth: usize) -> Type {
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        let (is_finite, context) =
            (self.dialect == Dialect::Kind2 && self.one_in(2), self.global());
        let mut field = |own: &mut Self| {
            let base = own.fresh_type(depth);
            let (ty, count) = if parameters.is_empty() && own.uses(Feature::Polymorphism, 3) {
                parameters.push(own.name("T"));
                arguments.push(base);
                (Type::Named(parameters[0], Vec::new()), None)
            } else {
                let finite = (is_finite || base == Type::Bool)
                    .then(|| own.finite(&base, &context))
                    .flatten();
                finite.map_or_else(
                    || (own.stated(&base, Some(5), &context), None),
                    |it| (it.0, Some(it.1)),
                )
            };
            (Variable::new(own.name("f"), ty), count)
        };
        let (mut all, mut count) = (Vec::new(), Some(0_usize));
        for position in 0..if is_record { 1 } else { 2 + self.below(2) } {
            let (fields, counts): (_, Vec<_>) =
                self.some(usize::from(position == 0), 2, &mut field).into_iter().unzip();
            let own = counts.into_iter().try_fold(1_usize, |all, it| all.checked_mul(it?));
            count = count.zip(own).and_then(|(a, b)| a.checked_add(b));
            all.push((self.name("C"), fields));
        }
        match is_record {
            true => {
                self.declare("record_", parameters, count, Form::Record(all.remove(0).1), arguments)
            }
            false => self.declare("data_", parameters, count, Form::Datatype(all), arguments),
        }
    }

    /// `state` is given the context of an alias, or `context` if there is to be none.
    fn perhaps_aliased<T>(
        &mut self,
        base: &Type,
        context: &Context,
        state: impl FnOnce(&mut Self, &Context) -> (Type, T),
    ) -> (Type, T) {
        if self.has_parameter(base) || !self.uses(Feature::Aliases, 3) {
            return state(self, context);
        }
        let (ty, more) = state(self, &self.global());
        let argument =
            self.pick(&ty.components()).filter(|_| self.uses(Feature::Polymorphism, 2)).cloned();
        let parameters = Vec::from_iter(argument.iter().map(|_| self.name("T")));
        let body = argument
            .as_ref()
            .map_or(ty.clone(), |it| ty.replaced(it, &Type::Named(parameters[0], Vec::new())));
        (
            self.declare("alias_", parameters, None, Form::Alias(body), Vec::from_iter(argument)),
            more,
        )
    }

    /// With claims about its values at any depth, of which one in so many is false. None gives no claim.
    pub(super) fn stated(
        &mut self,
        base: &Type,
        wrong_one_in: Option<usize>,
        context: &Context,
    ) -> Type {
        let is_shared = |it: &&Type| self.program.form(it).is_some() && self.base(it) == *base;
        let shared = Vec::from_iter(self.aliases.iter().filter(is_shared).cloned());
        if let Some(alias) = self.pick(&shared).filter(|_| wrong_one_in.is_some() && self.one_in(2))
        {
            return alias;
        }
        let state = |own: &mut Self, context: &Context| {
            let mut ty = base.around(
                base.components().iter().map(|it| own.stated(it, wrong_one_in, context)).collect(),
            );
            if let Type::Array(_, size) = &mut ty
                && let Op::Int(count) = size.op
            {
                **size = own.number(count);
            }
            let chance = if base.components().is_empty() { 2 } else { 5 };
            while let Some(wrong_one_in) = wrong_one_in.filter(|_| own.has_literals(base))
                && (own.uses(Feature::Refinements, chance + 1)
                    || (ty == Type::Int && own.uses(Feature::Subranges, 2)))
            {
                let name = own.binder(context);
                ty = own.refined(name, ty, wrong_one_in, context);
            }
            (ty, ())
        };
        let ty = self.perhaps_aliased(base, context, state).0;
        let is_alias = matches!(self.program.form(&ty), Some(Form::Alias(_)));
        self.aliases.extend(is_alias.then(|| ty.clone()));
        ty
    }

    /// As [`Self::stated`] for a stream, of which a predicate may read earlier values or make a call.
    pub(super) fn of_stream(
        &mut self,
        base: &Type,
        wrong_one_in: usize,
        needs_alias: bool,
        context: &Context,
    ) -> Type {
        if !self.has_literals(base) || context.has_binder || !self.uses(Feature::TemporalTypes, 2) {
            return self.stated(base, Some(wrong_one_in), context);
        }
        let (name, is_stateless) = (self.name("k"), context.is_stateless);
        let is_aliased = needs_alias || self.uses(Feature::Aliases, 2);
        let around = if is_aliased { self.global() } else { context.term() };
        let inner =
            Context { is_stateless, has_binder: true, is_in_type: true, ..around.with(name, base) };
        let subject = match is_stateless || self.one_in(3) {
            true => self.expr(base, 2, &inner),
            false => Op::Arrow.on([name.into(), Op::Pre.on([self.expr(base, 1, &inner)])]),
        };
        let mut cases = inner.cases.clone();
        cases.push(Source::new(name, base));
        let predicate = self.watch(subject, base, wrong_one_in, &Context { cases, ..inner });
        let ty = Type::Refined(name, base.clone().into(), predicate.into());
        if is_aliased {
            self.declare("alias_", Vec::new(), None, Form::Alias(ty), Vec::new())
        } else {
            ty
        }
    }

    fn refined(&mut self, name: Name, ty: Type, wrong_one_in: usize, context: &Context) -> Type {
        let base = self.base(&ty);
        let inner = Context { is_stateless: true, is_plain: true, ..context.with(name, &base) };
        let chance = if base.components().is_empty() { 4 } else { 2 };
        let predicate = match self.uses(Feature::Refinements, chance) {
            true => self.claim(Some(&Source::new(name, &base)), wrong_one_in, &inner),
            false => self.watch(name.into(), &base, wrong_one_in, &inner),
        };
        Type::Refined(name, ty.into(), predicate.into())
    }

    /// Its type may have a predicate on its own name.
    pub(super) fn variable(
        &mut self,
        stem: &str,
        base: &Type,
        wrong_one_in: usize,
        context: &Context,
    ) -> Variable {
        let (name, claims) = (self.name(stem), (!context.is_plain).then_some(wrong_one_in));
        let ty = match claims {
            Some(_) => self.of_stream(base, wrong_one_in, false, context),
            None => self.stated(base, None, context),
        };
        let is_refined =
            claims.is_some() && self.has_literals(base) && self.uses(Feature::Refinements, 6);
        Variable::new(
            name,
            if is_refined { self.refined(name, ty, wrong_one_in, context) } else { ty },
        )
    }

    /// From `low` to `high`, as the bounds of this variable.
    pub(super) fn between(&mut self, variable: &Expr, low: Expr, high: i64) -> Expr {
        let lower = match self.one_in(2) {
            true => Binary::AtMost.of(low, variable.clone()),
            false => Binary::AtLeast.of(variable.clone(), low),
        };
        let (op, end) = self.one_of([(Binary::AtMost, high), (Binary::Less, high + 1)]);
        Binary::And.of(lower, op.of(variable.clone(), Expr::int(end)))
    }

    fn finite_integers(&mut self, context: &Context) -> Finite {
        let (low, count) =
            (self.one_of([0, 0, 0, 1, -1, -3]), self.one_of([1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4]));
        if let Some(size) = self.size.filter(|_| self.one_in(3)) {
            let last = self.one_of([size.into(), Binary::Subtract.of(size.into(), Expr::int(1))]);
            return (Type::Range([Some(Expr::int(0)), Some(last)].into()), 3);
        }
        let (high, name) = (low + count - 1, self.binder(context));
        let first = self.number(low);
        let range =
            |high: Option<i64>| Type::Range([Some(first.clone()), high.map(Expr::int)].into());
        let refined = |own: &mut Self, high, predicate: Expr| {
            let (base, ()) = own.perhaps_aliased(&Type::Int, context, |_, _| (range(high), ()));
            Type::Refined(name, base.into(), predicate.into())
        };
        let ty = match self.below(if self.has(Feature::Refinements) { 6 } else { 1 }) {
            0 | 1 => range(Some(high)),
            2 | 3 => refined(self, None, Binary::AtMost.of(name.into(), Expr::int(high))),
            4 if count > 2 => {
                refined(self, Some(high), Binary::Unequal.of(name.into(), Expr::int(low + 1)))
            }
            _ => Type::Refined(
                name,
                Type::Int.into(),
                self.between(&name.into(), first, high).into(),
            ),
        };
        (ty, count as usize)
    }

    pub(super) fn finite(&mut self, base: &Type, context: &Context) -> Option<Finite> {
        let is_large = matches!(base, Type::Machine(Machine { width: 3.., .. }));
        let can_list = self.has_literals(base) && !self.program.has_claim(base);
        if !can_list || !(is_large || self.uses(Feature::Refinements, 5)) {
            return self.by_parts(base, context);
        }
        let (name, constants) = (self.name("k"), self.constants_in(context));
        let equals = |own: &mut Self| Binary::Equal.of(name.into(), own.built(base, 0, &constants));
        let all = self.some(1, 3, equals);
        let (count, predicate) = (all.len(), Binary::Or.between(all)?);
        Some((Type::Refined(name, base.clone().into(), predicate.into()), count))
    }

    fn by_parts(&mut self, base: &Type, context: &Context) -> Option<Finite> {
        let parts =
            base.components().iter().map(|it| self.finite(it, context)).collect::<Option<Vec<_>>>();
        let (parts, counts): (Vec<_>, Vec<_>) = parts?.into_iter().unzip();
        let power =
            |count: usize, exponent: usize| count.checked_pow(u32::try_from(exponent).ok()?);
        let count = match base {
            Type::Int if self.dialect == Dialect::JKind => {
                return Some(self.finite_integers(context));
            }
            Type::Int => return Some(self.perhaps_aliased(base, context, Self::finite_integers)),
            Type::Bool => 2,
            Type::Machine(own) => power(2, own.width as usize)?,
            Type::Named(name, _) => *self.counts.get(name)?,
            Type::Tuple(_) => counts.iter().try_fold(1_usize, |all, it| all.checked_mul(*it))?,
            Type::Array(_, size) => {
                power(counts[0], if let Op::Int(size) = size.op { size as usize } else { 2 })?
            }
            Type::Set(_) => power(2, counts[0])?,
            Type::Map(..) => power(counts[1].checked_add(1)?, counts[0])?,
            _ => return None,
        };
        let mut ty = base.around(parts);
        if count > 2 && self.has_literals(base) && self.uses(Feature::Refinements, 4) {
            let name = self.binder(context);
            let inner = Context {
                is_stateless: true,
                is_plain: true,
                is_formula: true,
                has_binder: true,
                ..context.with(name, base)
            };
            ty = Type::Refined(name, ty.into(), self.constraint(name, base, &inner).into());
        }
        Some((ty, count))
    }

    /// With at most so many values. What a failed try has declared is taken back.
    pub(super) fn within(&mut self, base: &Type, most: usize, context: &Context) -> Option<Finite> {
        let (types, constants) = (self.program.types.len(), self.program.constants.clone());
        (0..4).find_map(|_| {
            let finite = self.finite(base, context).filter(|it| it.1 <= most);
            if finite.is_none() {
                self.program.types.truncate(types);
                self.program.constants.clone_from(&constants);
            }
            finite
        })
    }

    /// That of a choice, which uses up some of the options of an instant.
    pub(super) fn chosen(&mut self, base: &Type, most: usize, context: &Context) -> Option<Type> {
        let (ty, count) = self.within(base, most.min(self.options), context)?;
        self.options /= count;
        Some(ty)
    }

    /// Any type for a choice, and its base.
    pub(super) fn chosen_type(&mut self, most: usize, context: &Context) -> (Type, Type) {
        let bases = [self.some_type(), self.some_type(), Type::Int];
        let chosen =
            bases.into_iter().find_map(|base| Some((self.chosen(&base, most, context)?, base)));
        chosen.unwrap_or((Type::Bool, Type::Bool))
    }
}
