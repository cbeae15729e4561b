//! The static rules on expressions.

use syncsmith_lang::limits::recurse;
use syncsmith_lang::{Diagnostic, ErrorKind, Name};

use super::{Checked, Checker, HAS_MEMORY, Role, address, distinct, forbid, refuse, require};
use crate::tree::*;
use crate::walk::Part;

pub(super) fn wrong_type<T>(what: &str, span: Span, found: &Type) -> Checked<T> {
    Err(Diagnostic::new(ErrorKind::Type, span, format!("{what} has the wrong type: `{found}`")))
}

fn unbound(what: &str, name: Name, span: Span) -> Diagnostic {
    Diagnostic::new(ErrorKind::Unbound, span, format!("{what} is not declared: `{name}`"))
}

fn unify(found: &Type, wanted: &Type, what: &str, span: Span) -> Checked<Type> {
    let Some(both) = found.meet(wanted) else { return wrong_type(what, span, found) };
    match found.other_sizes(wanted).first() {
        None => Ok(both),
        Some([Op::Int(_), Op::Int(_)]) => wrong_type(&format!("the size of {what}"), span, found),
        Some(_) => {
            refuse(true, span, "arrays of which the sizes are written differently").map(|()| both)
        }
    }
}

impl<'p> Checker<'p> {
    pub(super) fn expect(&mut self, expr: &'p Expr, wanted: &Type, what: &str) -> Checked<Type> {
        let both = unify(&self.expr(expr)?, wanted, what, expr.span)?;
        self.types.extend(address(Part::Expr(expr)).zip(Some(both.clone())));
        Ok(both)
    }

    /// The one type of them all.
    fn alike(
        &mut self,
        all: impl IntoIterator<Item = &'p Expr>,
        first: Type,
        what: &str,
    ) -> Checked<Type> {
        all.into_iter().try_fold(first, |ty, expr| self.expect(expr, &ty, what))
    }

    pub(super) fn each(&mut self, all: &'p [Expr]) -> Checked<Vec<Type>> {
        all.iter().map(|it| self.expr(it)).collect()
    }

    pub(super) fn variable(&self, name: Name, span: Span) -> Checked<Type> {
        self.entry(name).map(|it| it.1.clone()).ok_or_else(|| unbound("a variable", name, span))
    }

    pub(super) fn expr(&mut self, expr: &'p Expr) -> Checked<Type> {
        let has_memory = match expr.op {
            Op::Pre | Op::Arrow | Op::Any | Op::Restart | Op::Condact => true,
            Op::Call(name) => self.program.node(name).is_some_and(|it| it.kind == NodeKind::Node),
            _ => false,
        };
        let is_stateless = self.node.is_some_and(Node::is_function);
        forbid(has_memory && is_stateless, expr.span, HAS_MEMORY)?;
        let stated = match (&expr.op, &expr.types[..]) {
            (Op::Forall(_) | Op::Exists(_), [ty @ Type::History(stream)]) => {
                vec![self.history(ty, stream)?]
            }
            (_, all) => all.iter().map(|it| self.ty(it, expr.span)).collect::<Checked<_>>()?,
        };
        let ty = recurse(|| self.operation(expr, stated))?;
        self.keys(&ty, expr.span)?;
        self.types.extend(address(Part::Expr(expr)).zip(Some(ty.clone())));
        Ok(ty)
    }

    fn history(&mut self, ty: &'p Type, stream: &'p Expr) -> Checked<Type> {
        let role = Part::Expr(stream).named().and_then(|it| self.entry(it)).map(|it| it.2);
        forbid(
            role == Some(Role::Quantified),
            stream.span,
            "a history is of a quantified variable",
        )?;
        let base = self.expr(stream)?;
        self.types.extend(address(Part::Type(ty)).zip(Some(base.clone())));
        Ok(base)
    }

    fn operation(&mut self, expr: &'p Expr, stated: Vec<Type>) -> Checked<Type> {
        let (Expr { op, operands, span, .. }, program) = (expr, self.program);
        let first = stated.first().cloned().unwrap_or(Type::Open);
        Ok(match op {
            Op::Bool(_) => Type::Bool,
            Op::Int(_) => Type::Int,
            Op::Real(..) => Type::Real,
            Op::Name(name) if self.entry(*name).is_some() => self.variable(*name, *span)?,
            Op::Name(name) | Op::Call(name) if program.constructor(*name).is_some() => {
                self.construction(*name, expr, stated)?
            }
            Op::Name(name) => self.variable(*name, *span)?,
            Op::Mode(name) => {
                let mut all = self.node.iter().flat_map(|it| &it.contract.items);
                all.find(|it| it.kind == ItemKind::Mode(*name))
                    .ok_or_else(|| unbound("a mode", *name, *span))?;
                Type::Bool
            }
            Op::Last(name) => {
                forbid(!self.is_in_frame, *span, "`last` lies outside a frame")?;
                self.variable(*name, *span)?
            }
            Op::Not => self.alike(operands, Type::Bool, "an operand")?,
            Op::Minus | Op::ToInt | Op::ToReal => match (self.expr(&operands[0])?, op) {
                (Type::Int | Type::Real | Type::Machine(_), Op::ToInt) => Type::Int,
                (ty @ Type::Machine(_), Op::Minus) => ty,
                (Type::Int | Type::Real, Op::ToReal) => Type::Real,
                (ty @ (Type::Int | Type::Real | Type::Open), _) => ty,
                (other, _) => return wrong_type("an operand", *span, &other),
            },
            Op::ToMachine(_) | Op::BitNot | Op::Extract(..) => self.on_bits(expr)?,
            Op::Binary(_) if expr.is_on_bits() => self.on_bits(expr)?,
            Op::Binary(op) => self.binary(*op, operands, *span)?,
            Op::If | Op::When => {
                self.expect(&operands[0], &Type::Bool, "a condition")?;
                self.alike(&operands[1..], Type::Open, "a branch")?
            }
            Op::Pre => {
                let is_quantified =
                    |it: &Name| self.entry(*it).is_some_and(|it| it.2 == Role::Quantified);
                let has_one = |is_passed_over| {
                    Part::Expr(expr).free_names(is_passed_over).iter().any(is_quantified)
                };
                let is_read = |it: Part<'_>| matches!(it, Part::Expr(Expr { op: Op::Index, .. }));
                forbid(has_one(&is_read), *span, "a quantified variable lies under `pre`")?;
                refuse(has_one(&|_| false), *span, "quantified indices under `pre`")?;
                self.expr(&operands[0])?
            }
            Op::Arrow => self.alike(operands, Type::Open, "an operand of `->`")?,
            Op::Call(name) => self.call(*name, expr, stated, false)?,
            Op::Restart | Op::Condact => {
                forbid(
                    !matches!(operands[1].op, Op::Call(_)),
                    *span,
                    "what `condact` runs is no call",
                )?;
                self.expect(&operands[0], &Type::Bool, "a condition")?;
                let (result, first) =
                    (self.expr(&operands[1])?, Type::list(self.each(&operands[2..])?));
                if operands.len() > 2 {
                    unify(&first, &result, "a default", *span)?
                } else {
                    result
                }
            }
            Op::List => Type::list(self.each(operands)?),
            Op::Tuple => Type::Tuple(self.each(operands)?),
            Op::Array => {
                let size = Expr::int(operands.len() as i64);
                Type::Array(self.alike(operands, Type::Open, "a cell")?.into(), size.into())
            }
            Op::Repeat => {
                self.constant(&operands[1], "a size")?;
                let size = program.size(&operands[1], &|it| self.is_local(it));
                Type::Array(self.expr(&operands[0])?.into(), size.into())
            }
            Op::Set => Type::Set(self.alike(operands, first, "an element")?.into()),
            Op::Map => {
                let key = self.alike(operands.iter().step_by(2), first, "a key")?;
                let value = stated.get(1).cloned().unwrap_or(Type::Open);
                Type::Map(
                    key.into(),
                    self.alike(operands.iter().skip(1).step_by(2), value, "a value")?.into(),
                )
            }
            Op::Record(name, fields) => self.record(*name, fields, expr, stated)?,
            Op::Index | Op::Update | Op::Field(_) | Op::UpdateField(_) => self.access(expr)?,
            Op::Is(name) => {
                let (declaration, _) = program
                    .constructor(*name)
                    .ok_or_else(|| unbound("a constructor", *name, *span))?;
                let ty =
                    Type::Named(declaration.name, vec![Type::Open; declaration.parameters.len()]);
                forbid(operands.len() != 1, *span, "a call has the wrong number of arguments")?;
                self.alike(operands, ty, "an operand").map(|_| Type::Bool)?
            }
            Op::Match(patterns) => self.matching(patterns, operands, *span)?,
            Op::Forall(name) | Op::Exists(name) => {
                let bound = vec![(*name, first, Role::Quantified)];
                self.binding(bound, |it| {
                    it.alike(operands, Type::Bool, "the body of a quantifier")
                })?
            }
            Op::Any | Op::Choose => {
                forbid(stated.len() != 1, *span, "a choice has no type").map(|()| first)?
            }
            Op::Ascribe => self.alike(operands, first, "an ascription")?,
            Op::Watch => Type::Bool,
        })
    }

    fn binary(&mut self, op: Binary, operands: &'p [Expr], span: Span) -> Checked<Type> {
        use Binary::*;
        if op == Xor || op.shortcut().is_some() {
            return self.alike(operands, Type::Bool, "an operand");
        }
        let (own, other) = if op == In { (1, 0) } else { (0, 1) };
        let ty = self.expr(&operands[own])?;
        let is_enumeration = matches!(self.program.form(&ty), Some(Form::Enumeration(_)));
        let (wanted, result) = match (op, &ty) {
            (In, Type::Set(key) | Type::Map(key, _)) => ((**key).clone(), Some(Type::Bool)),
            (Subtract, Type::Map(key, _)) => (Type::Set(key.clone()), Some(ty.clone())),
            (Equal | Unequal, _)
            | (
                Less | AtMost | Greater | AtLeast,
                Type::Int | Type::Real | Type::Machine(_) | Type::Open,
            ) => (ty, Some(Type::Bool)),
            (Less | AtMost | Greater | AtLeast, _) if is_enumeration => (ty, Some(Type::Bool)),
            (Add | Subtract | Multiply, Type::Set(_) | Type::Real) | (Divide, Type::Real) => {
                (ty, None)
            }
            (
                Add | Subtract | Multiply | Divide | Div | Mod,
                Type::Int | Type::Machine(_) | Type::Open,
            ) => (ty, None),
            _ => return wrong_type("an operand", span, &ty),
        };
        let both = self.expect(&operands[other], &wanted, "an operand")?;
        Ok(result.unwrap_or(both))
    }

    /// Gives the arguments of the type parameters, which are stated or follow from the operands.
    fn apply(
        &mut self,
        parameters: &[Name],
        formal: &[Type],
        expr: &'p Expr,
        stated: Vec<Type>,
    ) -> Checked<Vec<Type>> {
        let actual = Type::list(self.each(&expr.operands)?).streams();
        forbid(
            actual.len() != formal.len(),
            expr.span,
            "a call has the wrong number of arguments",
        )?;
        let mut arguments =
            if stated.is_empty() { vec![Type::Open; parameters.len()] } else { stated };
        forbid(
            arguments.len() != parameters.len(),
            expr.span,
            "a call has the wrong number of types",
        )?;
        formal.iter().zip(&actual).for_each(|(own, it)| own.infer(it, parameters, &mut arguments));
        for (own, actual) in formal.iter().zip(&actual) {
            unify(actual, &own.with(parameters, &arguments), "an argument", expr.span)?;
        }
        Ok(arguments)
    }

    fn call(
        &mut self,
        name: Name,
        expr: &'p Expr,
        stated: Vec<Type>,
        is_import: bool,
    ) -> Checked<Type> {
        let node =
            self.program.node(name).filter(|it| (it.kind == NodeKind::Contract) == is_import);
        let node @ Node { parameters, inputs, outputs, .. } =
            node.ok_or_else(|| unbound("a node", name, expr.span))?;
        let mut sizes = Vec::new();
        let arguments = expr.operands.iter().filter(|_| expr.operands.len() == inputs.len());
        for (input, argument) in inputs.iter().zip(arguments) {
            if input.is_constant {
                let steady = self.steady(argument, "the argument for a `const` input");
                let is_computed = |it: &Expr| {
                    matches!(it.op, Op::Pre | Op::Arrow | Op::Any | Op::Choose)
                        || self.program.callee(&it.op).is_some()
                };
                let is_open = (is_import && steady.is_err())
                    || (steady.is_ok() && Part::Expr(argument).exprs().any(is_computed));
                refuse(is_open, argument.span, "such arguments for `const` inputs").and(steady)?;
                sizes.push((input.name, self.program.size(argument, &|it| self.is_local(it))));
            }
        }
        let is_local = |name| {
            let is_size = self.is_size_of(node, name) && sizes.iter().any(|it| it.0 == name);
            parameters.contains(&name) || (inputs.iter().any(|it| it.name == name) && !is_size)
        };
        let base = |it: &Variable| {
            let own = self.program.base(&it.ty, &is_local).unwrap_or(Type::Open);
            own.with_sizes(&sizes)
        };
        let [inputs, outputs] = [inputs, outputs].map(|all| Vec::from_iter(all.iter().map(base)));
        let arguments = self.apply(parameters, &inputs, expr, stated)?;
        forbid(
            !is_import && arguments.contains(&Type::Open),
            expr.span,
            "a call leaves a type open",
        )?;
        Ok(Type::list(outputs).with(parameters, &arguments))
    }

    pub(super) fn import(&mut self, operands: &'p [Expr]) -> Checked<()> {
        let call @ Expr { op, types, span, .. } = &operands[0];
        let Op::Call(name) = op else {
            return forbid(true, *span, "what is imported is no contract");
        };
        let stated = types.iter().map(|it| self.ty(it, *span)).collect::<Checked<_>>()?;
        let count = self.program.node(*name).map_or(types.len(), |it| it.parameters.len());
        refuse(count != types.len(), *span, "imports that leave out their types")?;
        let formal = self.call(*name, call, stated, true)?;
        unify(&Type::list(self.each(&operands[1..])?), &formal, "a result", *span).map(drop)
    }

    /// A value of the declared type, from operands for these of its fields.
    fn build(
        &mut self,
        declaration: &Declaration,
        fields: &[Variable],
        expr: &'p Expr,
        stated: Vec<Type>,
    ) -> Checked<Type> {
        let Declaration { name, parameters, .. } = declaration;
        let general =
            Type::Named(*name, parameters.iter().map(|it| Type::Named(*it, Vec::new())).collect());
        let formal = self.program.field_types(&general, fields);
        let arguments = self.apply(parameters, &formal, expr, stated)?;
        refuse(arguments.contains(&Type::Open), expr.span, "constructors that leave a type open")?;
        Ok(Type::Named(*name, arguments))
    }

    fn construction(&mut self, name: Name, expr: &'p Expr, stated: Vec<Type>) -> Checked<Type> {
        let (declaration, fields) = self
            .program
            .constructor(name)
            .ok_or_else(|| unbound("a constructor", name, expr.span))?;
        self.build(declaration, fields, expr, stated)
    }

    fn record(
        &mut self,
        name: Name,
        given: &[Name],
        expr: &'p Expr,
        stated: Vec<Type>,
    ) -> Checked<Type> {
        let (declaration, all) =
            self.program.record(name).ok_or_else(|| unbound("a record", name, expr.span))?;
        distinct(given.iter().map(|it| (*it, expr.span)), "a field has two values")?;
        let fields = Vec::from_iter(
            given.iter().filter_map(|it| all.iter().find(|own| own.name == *it)).cloned(),
        );
        forbid(
            fields.len() != all.len().max(given.len()),
            expr.span,
            "a record has other fields than its type",
        )?;
        self.build(
            declaration,
            &fields,
            expr,
            if declaration.name == name { stated } else { Vec::new() },
        )
    }

    /// A read or an update of a part.
    fn access(&mut self, Expr { op, operands, span, .. }: &'p Expr) -> Checked<Type> {
        let whole = self.expr(&operands[0])?;
        let part = match (op, &whole) {
            (_, Type::Open) => return Ok(Type::Open),
            (Op::UpdateField(_), Type::Array(..) | Type::Map(..)) => {
                return refuse(true, *span, "indices that are named as a field").map(|()| whole);
            }
            (Op::Field(name) | Op::UpdateField(name), _) => {
                let field = self.program.fields(&whole).into_iter().find(|it| it.0 == *name);
                field.ok_or_else(|| unbound("a field", *name, *span))?.1
            }
            (_, Type::Array(cell, _)) => {
                self.expect(&operands[1], &Type::Int, "an index").map(|_| (**cell).clone())?
            }
            (_, Type::Map(key, value)) => {
                self.expect(&operands[1], key, "a key").map(|_| (**value).clone())?
            }
            (_, Type::Tuple(all)) => {
                let Op::Int(index) = operands[1].op else {
                    return refuse(true, *span, "indices of tuples that are not literals")
                        .map(|()| whole);
                };
                require((0..all.len() as i64).contains(&index), ErrorKind::Type, *span, || {
                    "a tuple has no such component".to_owned()
                })?;
                all[index as usize].clone()
            }
            _ => return wrong_type("what is indexed", *span, &whole),
        };
        match op {
            Op::Index | Op::Field(_) => Ok(part),
            _ => self.alike(operands.last(), part, "the value of an update").map(|_| whole),
        }
    }

    fn pattern(
        &self,
        Pattern(name, parts): &Pattern,
        ty: &Type,
        span: Span,
    ) -> Checked<Vec<(Name, Type, Role)>> {
        let Some((declaration, fields)) = self.program.constructor(*name) else {
            return parts
                .is_empty()
                .then(|| vec![(*name, ty.clone(), Role::Stream)])
                .ok_or_else(|| unbound("a constructor", *name, span));
        };
        let own = Type::Named(declaration.name, vec![Type::Open; declaration.parameters.len()]);
        let types = self.program.field_types(&unify(&own, ty, "a pattern", span)?, fields);
        forbid(types.len() != parts.len(), span, "a pattern has the wrong number of parts")?;
        Ok(parts
            .iter()
            .zip(&types)
            .map(|(it, ty)| self.pattern(it, ty, span))
            .collect::<Checked<Vec<_>>>()?
            .concat())
    }

    fn matching(
        &mut self,
        patterns: &[Pattern],
        operands: &'p [Expr],
        span: Span,
    ) -> Checked<Type> {
        let (ty, mut result) = (self.expr(&operands[0])?, Type::Open);
        let Some(Form::Datatype(all)) = self.program.form(&ty) else {
            return wrong_type("what is matched", span, &ty);
        };
        for (pattern, arm) in patterns.iter().zip(&operands[1..]) {
            let bound = self.pattern(pattern, &ty, span)?;
            let names = bound.iter().filter(|it| it.0.as_str() != "_").map(|it| (it.0, span));
            distinct(names, "a pattern binds a name twice")?;
            result = self.binding(bound, |it| it.expect(arm, &result, "an arm"))?;
        }
        let covers = |name: Name| {
            patterns.iter().any(|it| it.0 == name || self.program.constructor(it.0).is_none())
        };
        forbid(!all.iter().all(|it| covers(it.0)), span, "a match lacks a constructor")
            .map(|()| result)
    }
}
