//! Random specifications that are valid by construction. Each has a few of the features, so that one
//! bug of a tool spoils few of them.

mod aim;
mod calls;
mod claims;
mod equations;
mod expressions;
mod flaws;
mod machine;
mod patterns;
mod types;

use strum::VariantArray;
use syncsmith_lang::{Name, NameMap};

use crate::tree::*;
use crate::{Dialect, Specification, Verdict};
pub use flaws::broken;

/// The most ways in which the inputs and the other choices of one instant may be made.
const MAX_OPTIONS: usize = 48;
/// So many programs are made in search of one of which all states can be visited.
const TRIES: usize = 8;

#[derive(Clone, Copy, PartialEq, VariantArray)]
enum Feature {
    Delays,
    Feedback,
    Calls,
    Activations,
    Arrays,
    Records,
    Enumerations,
    Reals,
    Aliases,
    Assumptions,
    Imported,
    Constants,
    // JKind has none of the rest.
    Subranges,
    Refinements,
    Sets,
    Maps,
    Tuples,
    Datatypes,
    Quantifiers,
    ArrayDefinitions,
    Contracts,
    Modes,
    FreeConstants,
    Choices,
    Polymorphism,
    Recursion,
    Blocks,
    Frames,
    Laziness,
    Ascriptions,
    Shadowing,
    Reachability,
    MachineIntegers,
    Histories,
    TemporalTypes,
    ConstantInputs,
    RecursiveTypes,
}

impl Feature {
    /// Those without which it would seldom show.
    fn needs(self) -> &'static [Self] {
        use Feature::*;
        match self {
            Activations => &[Calls, Delays],
            ArrayDefinitions => &[Arrays],
            Modes => &[Contracts],
            Ascriptions => &[Refinements],
            Histories => &[Quantifiers],
            TemporalTypes => &[Refinements, Delays],
            ConstantInputs => &[Calls, Arrays],
            RecursiveTypes => &[Datatypes],
            _ => &[],
        }
    }

    /// A tool proves less of a program with some, so less of it can be checked.
    fn rarity(self) -> usize {
        match self {
            Self::Recursion | Self::Histories | Self::RecursiveTypes => 3,
            Self::TemporalTypes | Self::ConstantInputs | Self::Activations => 2,
            _ => 1,
        }
    }
}

/// What an expression can read.
#[derive(Clone)]
struct Source {
    expr: Expr,
    ty: Type,
    is_bound: bool,
    is_quantified: bool,
}

/// Where an expression stands.
#[derive(Clone, Default)]
struct Context {
    sources: Vec<Source>,
    /// What only `pre` can read, as it is defined later.
    later: Vec<Source>,
    /// What a claim may make cases of.
    cases: Vec<Source>,
    is_stateless: bool,
    is_formula: bool,
    has_binder: bool,
    is_in_type: bool,
    /// It is part of a type or a constant, or must be inlinable, so it has no call and no choice.
    is_plain: bool,
}

struct Generator<'d> {
    below: &'d mut dyn FnMut(usize) -> usize,
    dialect: Dialect,
    features: Vec<Feature>,
    program: Program,
    names: usize,
    /// Most variables have one of these types, so that they meet in expressions.
    favourites: Vec<Type>,
    /// How many values each declared type has, if it is finite.
    counts: NameMap<usize>,
    /// The free constant that is the size of some arrays, and the bound of some subranges.
    size: Option<Name>,
    /// The aliases with claims, which several variables may share.
    aliases: Vec<Type>,
    /// The `const` inputs that are the sizes of arrays.
    lengths: Vec<Name>,
    /// What is left of [`MAX_OPTIONS`], and how many more nodes there may be.
    options: usize,
    spare_nodes: usize,
}

/// `below(count)` gives one of `0..count`.
pub fn generate(dialect: Dialect, below: &mut dyn FnMut(usize) -> usize) -> Specification {
    let mut tries = (0..).map(|_| Generator::new(dialect, below).specification());
    let is_telling = |it: &Specification| {
        it.verdicts().is_whole && it.verdicts().claims.values().any(|it| *it != Verdict::Unknown)
    };
    let telling = tries.by_ref().take(TRIES).find(is_telling);
    telling.or_else(|| tries.next()).expect("the tries never end")
}

impl Source {
    fn new(expr: impl Into<Expr>, ty: &Type) -> Self {
        Self { expr: expr.into(), ty: ty.clone(), is_bound: false, is_quantified: false }
    }
}

impl Context {
    /// With a variable that hides any other of its name.
    fn with(&self, name: Name, ty: &Type) -> Self {
        let mut inner = self.clone();
        for all in [&mut inner.sources, &mut inner.later, &mut inner.cases] {
            all.retain(|it| !crate::walk::Part::Expr(&it.expr).mentions(name));
        }
        inner.sources.push(Source { is_bound: true, ..Source::new(name, ty) });
        inner
    }

    /// For an operand that the grammar allows no quantifier in.
    fn term(&self) -> Self {
        Self { is_formula: false, ..self.clone() }
    }

    fn lazy(&self) -> Self {
        Self { is_stateless: true, ..self.term() }
    }
}

impl<'d> Generator<'d> {
    fn new(dialect: Dialect, below: &'d mut dyn FnMut(usize) -> usize) -> Self {
        let all = Feature::VARIANTS.iter().copied();
        let all = all.take_while(|it| dialect == Dialect::Kind2 || *it != Feature::Subranges);
        let tenths = if dialect == Dialect::Kind2 { 1 + below(4) } else { 6 };
        let drawn = all.filter(|it| below(10 * it.rarity()) < tenths);
        let features = drawn.flat_map(|it| it.needs().iter().copied().chain([it])).collect();
        let (program, names, favourites, counts, size, aliases, lengths) = Default::default();
        Self {
            below,
            dialect,
            features,
            program,
            names,
            favourites,
            counts,
            size,
            aliases,
            lengths,
            options: MAX_OPTIONS,
            spare_nodes: 2,
        }
    }

    fn below(&mut self, count: usize) -> usize {
        (self.below)(count)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether to use a feature here.
    fn uses(&mut self, feature: Feature, one_in: usize) -> bool {
        self.has(feature) && self.one_in(one_in)
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> Option<T> {
        all.get(self.below(all.len().max(1))).cloned()
    }

    fn one_of<T: Clone, const COUNT: usize>(&mut self, all: [T; COUNT]) -> T {
        all[self.below(COUNT)].clone()
    }

    /// From `least` to `most` of them.
    fn some<T>(
        &mut self,
        least: usize,
        most: usize,
        mut one: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..least + self.below(most - least + 1)).map(|_| one(self)).collect()
    }

    fn name(&mut self, stem: &str) -> Name {
        self.names += 1;
        Name::numbered(stem, "", self.names)
    }

    /// For a bound variable. It may hide one of which the type has literals.
    fn binder(&mut self, context: &Context) -> Name {
        let hidden =
            context.sources.iter().filter(|it| self.has_literals(&it.ty)).filter_map(|it| match it
                .expr
                .op
            {
                Op::Name(name) if Some(name) != self.size && !self.lengths.contains(&name) => {
                    Some(name)
                }
                _ => None,
            });
        let hidden = Vec::from_iter(hidden);
        let name = self.uses(Feature::Shadowing, 2).then(|| self.pick(&hidden)).flatten();
        name.unwrap_or_else(|| self.name("k"))
    }

    /// That of a type or a constant, which reads only constants.
    fn global(&self) -> Context {
        let source = |it: &Variable| Source::new(it.name, &self.base(&it.ty));
        let sources = self.program.constants.locals.iter().map(source).collect();
        Context { sources, is_stateless: true, is_plain: true, ..Context::default() }
    }

    /// The same, without the constants that are hidden there.
    fn constants_in(&self, context: &Context) -> Context {
        let mut global = self.global();
        global
            .sources
            .retain(|it| context.sources.iter().any(|own| own.expr == it.expr && !own.is_bound));
        global
    }

    fn constant(&mut self, ty: Type, value: Option<Expr>) -> Name {
        let name = self.name("K");
        let constants = &mut self.program.constants;
        constants.items.extend(value.map(|it| Item::define(name, it)));
        constants.locals.push(Variable { is_constant: true, ..Variable::new(name, ty) });
        name
    }

    /// The number itself, or a constant that has it.
    fn number(&mut self, value: i64) -> Expr {
        if self.dialect == Dialect::JKind || !self.uses(Feature::Constants, 3) {
            return Expr::int(value);
        }
        let ty = self.stated(&Type::Int, Some(8), &self.global());
        self.constant(ty, Some(Expr::int(value))).into()
    }

    /// Perhaps one that only this body sees.
    fn local_constant(&mut self, body: &mut Body, context: &mut Context) {
        if !context.is_plain && self.dialect == Dialect::Kind2 && self.uses(Feature::Constants, 3) {
            let (name, ty, global) = (self.name("c"), self.some_type(), self.constants_in(context));
            body.items.push(Item::define(name, self.expr(&ty, 1, &global)));
            body.locals.push(Variable {
                is_constant: true,
                ..Variable::new(name, self.stated(&ty, Some(4), &global))
            });
            *context = context.with(name, &ty);
        }
    }

    fn specification(mut self) -> Specification {
        if self.uses(Feature::FreeConstants, 2) {
            self.options /= 2;
            self.size =
                Some(self.constant(Type::Range([1, 2].map(|it| Some(Expr::int(it))).into()), None));
        }
        self.favourites = self.some(2, 3, |it| it.fresh_type(2));
        if self.has(Feature::FreeConstants) {
            let (ty, _) = self.chosen_type(4, &self.global());
            self.constant(ty, None);
        }
        for _ in 0..if self.has(Feature::Constants) { 1 + self.below(2) } else { 0 } {
            let (ty, context) = (self.some_type(), self.global());
            let (stated, value) =
                (self.stated(&ty, Some(4), &context), self.expr(&ty, 1, &context));
            self.constant(stated, Some(value));
        }
        let main = self.main();
        self.program.nodes.push(main);
        self.aim();
        let text = crate::print::program(&self.program, Dialect::Kind2);
        Specification::read(&text)
            .unwrap_or_else(|error| panic!("{}", error.render("generated", &text)))
    }
}
