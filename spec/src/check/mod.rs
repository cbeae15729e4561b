//! The static rules, on declarations, equations and blocks. Each is in Kind 2's manual, so a program
//! that breaks one must be refused.

mod base;
mod departures;
mod dependencies;
mod expressions;
mod machine;

use rustc_hash::FxHashMap;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{Diagnostic, ErrorKind, Name, NameSet};

use crate::tree::*;
use crate::walk::Part;
pub use departures::departures;
use dependencies::Reads;
pub(crate) use dependencies::cell_before;

type Checked<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Constant,
    Stream,
    Quantified,
}

/// The innermost block around an item.
#[derive(Clone, Copy, PartialEq)]
enum Block {
    None,
    Frame,
    Branch { is_lazy: bool },
}

struct Checker<'p> {
    program: &'p Program,
    /// By the address of each part.
    types: FxHashMap<usize, Type>,
    /// The innermost is last.
    scope: Vec<(Name, Type, Role)>,
    parameters: &'p [Name],
    node: Option<&'p Node>,
    is_in_frame: bool,
}

fn address(part: Part<'_>) -> Option<usize> {
    match part {
        Part::Expr(expr) => Some(std::ptr::from_ref(expr).addr()),
        Part::Type(ty) => Some(std::ptr::from_ref(ty).addr()),
        Part::Item(_) => None,
    }
}

/// The base type of each part up to the first error, and that error.
pub fn check(program: &Program) -> (Vec<Option<Type>>, Checked<()>) {
    let (types, scope) = Default::default();
    let mut checker =
        Checker { program, types, scope, parameters: &[], node: None, is_in_frame: false };
    let result = checker.whole();
    let types = program.all().into_iter().map(|it| checker.types.get(&address(it)?).cloned());
    (types.collect(), result)
}

fn require(
    holds: bool,
    kind: ErrorKind,
    span: Span,
    breach: impl FnOnce() -> String,
) -> Checked<()> {
    if holds { Ok(()) } else { Err(Diagnostic::new(kind, span, breach())) }
}

fn forbid(is_there: bool, span: Span, breach: &str) -> Checked<()> {
    require(!is_there, ErrorKind::Definition, span, || breach.to_owned())
}

/// For what Kind 2 may take, and has no meaning here.
fn refuse(is_there: bool, span: Span, constructs: &str) -> Checked<()> {
    require(!is_there, ErrorKind::Unsupported, span, || format!("{constructs} are not supported"))
}

fn distinct(all: impl IntoIterator<Item = (Name, Span)>, breach: &str) -> Checked<()> {
    let mut seen = NameSet::default();
    all.into_iter().try_for_each(|(name, span)| {
        require(seen.insert(name), ErrorKind::Definition, span, || format!("{breach}: `{name}`"))
    })
}

const DECLARED_TWICE: &str = "a name is declared twice";
const HAS_MEMORY: &str = "a function has a delay, `any` or a call of a node";

impl<'p> Checker<'p> {
    fn whole(&mut self) -> Checked<()> {
        let Program { types, constants, nodes, .. } = self.program;
        distinct(types.iter().map(|it| (it.name, it.span)), DECLARED_TWICE)?;
        self.constructors()?;
        for (at, Node { name, span, .. }) in nodes.iter().enumerate() {
            let is_shared = nodes[..at].iter().any(|it| it.name == *name)
                || self.program.constructor(*name).is_some();
            refuse(is_shared, *span, "nodes, contracts and constructors that share a name")?;
        }
        self.body(&[], constants)?;
        for declaration in types {
            let fields = declaration.form.fields().into_iter().map(|it| (it.name, it.span));
            distinct(fields, "a field is declared twice")?;
            self.parameters = &declaration.parameters;
            self.stated(declaration.parts(), declaration.span)?;
        }
        let globals = self.scope.len();
        for node in nodes {
            (self.parameters, self.node) = (&node.parameters, Some(node));
            self.node(node)?;
            self.scope.truncate(globals);
        }
        Ok(())
    }

    fn constructors(&self) -> Checked<()> {
        let twice = |is_wanted: fn(&Form) -> bool| {
            let all = self.program.types.iter().filter(|it| is_wanted(&it.form));
            let all = all.flat_map(|it| it.form.constructors().iter().map(|own| (own.0, it.span)));
            distinct(all, "a constructor is declared twice")
        };
        twice(|it| matches!(it, Form::Enumeration(_)))?;
        twice(|it| matches!(it, Form::Datatype(_)))?;
        twice(|_| true)
            .or_else(|it| refuse(true, it.span, "values and constructors of one name"))?;
        let is_empty = |it: &&Declaration| it.form == Form::Enumeration(Vec::new());
        let empty = self.program.types.iter().find(is_empty);
        empty.map_or(Ok(()), |it| forbid(true, it.span, "an enumeration is empty"))
    }

    fn is_local(&self, name: Name) -> bool {
        let globals = self.program.constants.locals.len().min(self.scope.len());
        let count = self.scope[globals..].iter().filter(|it| it.0 == name).count();
        let is_size = count == 1 && self.node.is_some_and(|it| self.is_size_of(it, name));
        self.parameters.contains(&name) || (count > 0 && !is_size)
    }

    /// Such an input is compared by its name, as a free constant is.
    fn is_size_of(&self, node: &Node, name: Name) -> bool {
        node.inputs.iter().any(|it| it.is_constant && it.name == name)
            && self.program.constants.locals.iter().all(|it| it.name != name)
    }

    fn base(&self, ty: &Type, span: Span) -> Checked<Type> {
        let too_large =
            || Diagnostic::new(ErrorKind::Limit, span, "this type is too large, or holds itself");
        self.program.base(ty, &|it| self.is_local(it)).ok_or_else(too_large)
    }

    fn stated(&mut self, parts: Vec<Part<'p>>, span: Span) -> Checked<()> {
        parts.into_iter().try_for_each(|part| match part {
            Part::Type(ty) => self.ty(ty, span).map(drop),
            _ => Ok(()),
        })
    }

    /// Checks a type as it is written, and gives its base.
    fn ty(&mut self, ty: &'p Type, span: Span) -> Checked<Type> {
        let (program, base) = (self.program, self.base(ty, span)?);
        recurse(|| self.stated(Part::Type(ty).children(), span))?;
        let is_collection = matches!(ty, Type::Array(..) | Type::Set(_) | Type::Map(..));
        let is_stateless = self.node.is_some_and(Node::is_function);
        if (is_collection || is_stateless) && Part::Type(ty).has_delay(program) {
            forbid(is_stateless, span, HAS_MEMORY)?;
            forbid(true, span, "the type of an element has a delay")?;
        }
        match ty {
            Type::History(_) => forbid(true, span, "a history lies outside a quantifier")?,
            Type::Range(bounds) => {
                bounds.iter().flatten().try_for_each(|it| self.constant(it, "a bound"))?;
                let [low, high] = bounds.each_ref().map(|it| it.as_ref().map(|it| &it.op));
                let is_empty =
                    matches!((low, high), (Some(Op::Int(low)), Some(Op::Int(high))) if low > high);
                forbid(is_empty, span, "a subrange is empty")?;
                forbid(low.or(high).is_none(), span, "a subrange has no bound")?;
            }
            Type::Refined(name, _, predicate) => {
                let bound = vec![(*name, base.clone(), Role::Stream)];
                self.binding(bound, |it| it.expect(predicate, &Type::Bool, "a predicate"))?;
            }
            Type::Named(name, arguments) if !self.parameters.contains(name) => {
                let declared = program.declaration(*name).map(|it| it.parameters.len());
                require(declared.is_some(), ErrorKind::Unbound, span, || {
                    format!("a type is not declared: `{name}`")
                })?;
                forbid(
                    declared != Some(arguments.len()),
                    span,
                    "a type has the wrong number of arguments",
                )?;
            }
            Type::Array(_, size) => self.constant(size, "a size")?,
            _ => {}
        }
        self.keys(&base, span)?;
        self.types.extend(address(Part::Type(ty)).zip(Some(base.clone())));
        Ok(base)
    }

    fn keys(&self, ty: &Type, span: Span) -> Checked<()> {
        let is_wrong =
            matches!(ty, Type::Set(key) | Type::Map(key, _) if self.program.has_collection(key));
        forbid(
            is_wrong,
            span,
            "an element of a set or a key of a map holds an array, a set or a map",
        )
    }

    fn constant(&mut self, expr: &'p Expr, what: &str) -> Checked<()> {
        self.expect(expr, &Type::Int, what)?;
        self.steady(expr, what)
    }

    fn steady(&self, expr: &Expr, what: &str) -> Checked<()> {
        let varies = |it: &Name| self.entry(*it).is_some_and(|it| it.2 == Role::Stream);
        let varies = Part::Expr(expr).free_names(&|_| false).iter().any(varies);
        forbid(varies, expr.span, &format!("{what} is not constant"))
    }

    fn entry(&self, name: Name) -> Option<&(Name, Type, Role)> {
        self.scope.iter().rfind(|it| it.0 == name)
    }

    fn binding<T>(
        &mut self,
        bound: Vec<(Name, Type, Role)>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.scope.len();
        self.scope.extend(bound);
        let result = check(self);
        self.scope.truncate(outer);
        result
    }

    /// Each sees all the others.
    fn declare(&mut self, all: &[&'p Variable], body: &'p Body) -> Checked<()> {
        let (first, role) =
            (
                self.scope.len(),
                |is_constant| if is_constant { Role::Constant } else { Role::Stream },
            );
        self.scope.extend(all.iter().map(|it| (it.name, Type::Open, role(it.is_constant))));
        for (at, variable) in all.iter().enumerate() {
            self.scope[first + at].1 = self.base(&variable.ty, variable.span)?;
        }
        for (at, variable) in all.iter().enumerate().filter(|it| it.1.ty == Type::Open) {
            if let Some(value) = body.definition(variable.name).and_then(|it| it.operands.first()) {
                self.scope[first + at].1 = self.expr(value)?;
            }
        }
        all.iter().try_for_each(|it| self.ty(&it.ty, it.span).map(drop))
    }

    fn node(&mut self, node: &'p Node) -> Checked<()> {
        let ports = Vec::from_iter(node.inputs.iter().chain(&node.outputs));
        for body in [&node.contract].into_iter().chain(&node.body) {
            let all = ports.iter().copied().chain(&body.locals);
            distinct(all.map(|it| (it.name, it.span)), DECLARED_TWICE)?;
        }
        self.declare(&ports, &node.contract)?;
        self.binding(Vec::new(), |it| it.body(&[], &node.contract))?;
        if let Some(item) = Reads::Surely.assumption_on_output(node) {
            forbid(true, item.span, "an assumption reads the current value of an output")?;
        }
        let has_measure = node.contract.items.iter().any(|it| it.kind == ItemKind::Decreases);
        match node.kind {
            NodeKind::Recursive => {
                forbid(!has_measure, node.span, "a recursive function has no measure")
            }
            _ => forbid(
                node.has(&|it| it.op == Op::Call(node.name)),
                node.span,
                "a node calls itself",
            ),
        }?;
        node.body.iter().try_for_each(|body| self.body(&node.outputs, body))
    }

    fn body(&mut self, outputs: &'p [Variable], body: &'p Body) -> Checked<()> {
        distinct(body.locals.iter().map(|it| (it.name, it.span)), DECLARED_TWICE)?;
        self.declare(&Vec::from_iter(&body.locals), body)?;
        let (defined, own) =
            (self.items(&body.items, Block::None)?, || outputs.iter().chain(&body.locals));
        for Variable { name, ty, span, .. } in own().filter(|it| !it.is_constant) {
            let is_defined = defined.iter().any(|it| it.0 == *name);
            refuse(
                !is_defined && self.program.has_collection(ty),
                *span,
                "arrays with no equation",
            )?;
            require(is_defined, ErrorKind::Definition, *span, || {
                format!("a variable has no equation: `{name}`")
            })?;
        }
        for (name, span) in defined {
            forbid(
                own().all(|it| it.name != name),
                span,
                "an input or a constant has an equation",
            )?;
        }
        let cycle = Reads::Surely.cycle(own(), body).map(|it| it.span);
        require(cycle.is_none(), ErrorKind::Causality, cycle.unwrap_or_default(), || {
            "a variable depends on itself within an instant".to_owned()
        })
    }

    /// Gives the variables that they define.
    fn items(&mut self, items: &'p [Item], around: Block) -> Checked<Vec<(Name, Span)>> {
        let mut defined = Vec::new();
        for item in items {
            defined
                .extend(recurse(|| self.item(item, around))?.into_iter().map(|it| (it, item.span)));
        }
        distinct(defined.iter().copied(), "a variable has two equations").map(|()| defined)
    }

    fn defined(&mut self, items: &'p [Item], around: Block) -> Checked<Vec<Name>> {
        Ok(self.items(items, around)?.into_iter().map(|it| it.0).collect())
    }

    fn item(&mut self, item: &'p Item, around: Block) -> Checked<Vec<Name>> {
        let Item { kind, operands, blocks, span } = item;
        match kind {
            ItemKind::Define { names, indices } => {
                self.equation(names, indices, &operands[0], *span)?;
                return Ok(names.clone());
            }
            &ItemKind::Branch { is_lazy, .. } => {
                let is_mixed = around == Block::Branch { is_lazy: !is_lazy };
                forbid(is_mixed, *span, "an `if` block and a lazy block are nested")?;
                self.expect(&operands[0], &Type::Bool, "a condition")?;
                let mut all = self.defined(&blocks[0], Block::Branch { is_lazy })?;
                let (count, others) =
                    (all.len(), self.defined(&blocks[1], Block::Branch { is_lazy })?);
                all.extend(Vec::from_iter(others.iter().filter(|it| !all.contains(it))));
                let is_partial = all.len() > count.min(others.len()) && !self.is_in_frame;
                return forbid(is_partial, *span, "a branch omits a variable outside a frame")
                    .map(|()| all);
            }
            ItemKind::Frame(names) => {
                forbid(around != Block::None, *span, "a frame lies in a block")?;
                let delays = |it: &Expr| matches!(it.op, Op::Pre | Op::Arrow);
                let delays = blocks[0].iter().flat_map(|it| Part::Item(it).exprs()).any(delays);
                forbid(delays, *span, "a first value of a frame has a delay")?;
                self.is_in_frame = true;
                let all = [
                    self.defined(&blocks[0], Block::Frame)?,
                    self.defined(&blocks[1], Block::Frame)?,
                ];
                self.is_in_frame = false;
                let is_stray = all.concat().iter().any(|it| !names.contains(it));
                return forbid(is_stray, *span, "a frame defines a variable that it does not list")
                    .map(|()| names.clone());
            }
            ItemKind::Mode(_) => _ = self.items(&blocks[0], Block::None)?,
            ItemKind::Import => self.import(operands)?,
            ItemKind::Decreases => operands
                .iter()
                .try_for_each(|it| self.expect(it, &Type::Int, "a measure").map(drop))?,
            _ => operands
                .iter()
                .try_for_each(|it| self.expect(it, &Type::Bool, "a claim").map(drop))?,
        }
        forbid(around != Block::None, *span, "a claim lies in a block").map(|()| Vec::new())
    }

    fn equation(
        &mut self,
        names: &[Name],
        indices: &[Name],
        value: &'p Expr,
        span: Span,
    ) -> Checked<()> {
        let mut ty =
            Type::list(names.iter().map(|it| self.variable(*it, span)).collect::<Checked<_>>()?);
        for _ in indices {
            let Type::Array(cell, _) = ty else {
                return forbid(true, span, "what is defined by index is no array");
            };
            ty = *cell;
        }
        let bound = indices.iter().map(|it| (*it, Type::Int, Role::Stream)).collect();
        self.binding(bound, |it| it.expect(value, &ty, "an equation")).map(drop)
    }
}
