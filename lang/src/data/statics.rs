//! Computes sizes, and makes an instance of a node for each value of the inputs that its sizes need.
//!
//! A static parameter is thus an ordinary input, to which every call passes a constant.

use super::shape::checked_array;
use super::table::each_own_name;
use super::{Pending, each_type};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::limits::{MAX_DECLARED, MAX_VALUE_DEPTH, recurse, too_large};
use crate::walk::{Term, TermMut};
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, NameMap, NameSupply, Role, Type, UnaryOp};

/// What a note calls a node that is left out.
pub(crate) const UNSIZED: &str = "a node whose sizes no call gives";
const MAX_INSTANCES: usize = 10_000;
/// How many steps one size may take to compute.
const FUEL: usize = 10_000;

#[derive(Default)]
pub(crate) struct Statics {
    /// For each name that stands for an array type, the type of its cells and its size.
    sized: NameMap<(Type, Expr)>,
    constants: NameMap<Expr>,
    aliases: NameMap<Type>,
    /// The nodes whose sizes need their inputs.
    templates: NameMap<Declaration>,
    instances: rustc_hash::FxHashMap<(Name, Vec<Option<i64>>), Name>,
    done: Vec<Declaration>,
    names: NameSupply,
    /// How many cells and fields the types have so far.
    declared: usize,
    /// The last error came of an input whose value is not known.
    lacks_input: bool,
}

/// For each name of a node, what it stands for: None for an input or a stream.
type Scope = NameMap<Option<Expr>>;

fn scope_of(declaration: &Declaration, arguments: &[Option<i64>]) -> Scope {
    let (mut scope, mut definitions) = (Scope::default(), NameMap::<usize>::default());
    let mut note = |name: Name, value: Option<&Expr>| {
        let count = definitions.entry(name).and_modify(|count| *count += 1).or_insert(1);
        scope.insert(name, value.filter(|_| *count == 1).cloned());
    };
    let is_short = |value: &&Expr| {
        let mut count = 0;
        !Term::Expr(value).any(&mut |_| {
            count += 1;
            count > MAX_VALUE_DEPTH
        })
    };
    declaration.terms(&mut |term| {
        term.walk(&mut |term| match term {
            Term::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) => {
                let value = matches!(pattern, Pattern::Var(..)).then_some(value).filter(is_short);
                pattern.names().into_iter().for_each(|name| note(name, value));
            }
            // What a branch defines has other values at other instants.
            Term::Equation(equation) => {
                equation.defined_by_branch().concat().into_iter().for_each(|name| note(name, None))
            }
            Term::Expr(_) => {}
        })
    });
    if let Declaration::Node(node) = declaration {
        for (position, param) in node.params.iter().enumerate() {
            note(param.name, arguments.get(position).copied().flatten().map(Expr::int).as_ref());
        }
    }
    scope
}

impl Statics {
    /// A type that [`Self::instantiate`] turns into an array.
    pub fn array_type(&mut self, cell: Type, size: Expr) -> Type {
        let name = Name::new(&format!("array {}", self.sized.len()));
        self.sized.insert(name, (cell, size));
        Type::Named(name)
    }

    /// Notes a global constant, for [`Self::constant`].
    pub fn declare(&mut self, name: Name, value: &Expr) {
        self.constants.insert(name, value.clone());
    }

    /// The value of an integer expression of literals and global constants.
    pub fn constant(&self, expr: &Expr) -> Option<i64> {
        self.value(expr, &Scope::default(), &mut { FUEL })
    }

    pub fn truth(&self, test: &Expr) -> Option<bool> {
        super::by_cell::truth(test, &|expr| self.constant(expr))
    }

    fn value(&self, expr: &Expr, scope: &Scope, fuel: &mut usize) -> Option<i64> {
        *fuel = fuel.checked_sub(1)?;
        recurse(|| match &expr.kind {
            ExprKind::Literal(Literal::Int(value)) => Some(*value),
            ExprKind::Var(name) => match scope.get(name) {
                Some(own) => self.value(own.as_ref()?, scope, fuel),
                None => self.value(self.constants.get(name)?, &Scope::default(), fuel),
            },
            ExprKind::Annotated(inner, Type::Int) => self.value(inner, scope, fuel),
            ExprKind::If(test, then, otherwise) => {
                let left = std::cell::Cell::new(*fuel);
                let holds = super::by_cell::truth(test, &|expr| {
                    let mut own = left.get();
                    let value = self.value(expr, scope, &mut own);
                    left.set(own);
                    value
                });
                *fuel = left.get();
                self.value(if holds? { then } else { otherwise }, scope, fuel)
            }
            ExprKind::Unary(UnaryOp::Neg, inner) => self.value(inner, scope, fuel)?.checked_neg(),
            ExprKind::Binary(op, left, right) => {
                let (a, b) = (self.value(left, scope, fuel)?, self.value(right, scope, fuel)?);
                match op {
                    BinaryOp::Add => a.checked_add(b),
                    BinaryOp::Sub => a.checked_sub(b),
                    BinaryOp::Mul => a.checked_mul(b),
                    // Dialects round alike only here.
                    BinaryOp::Div if a >= 0 && b > 0 => Some(a / b),
                    BinaryOp::Mod if a >= 0 && b > 0 => Some(a % b),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    fn size(&mut self, expr: &Expr, scope: &Scope) -> Parsed<i64> {
        self.value(expr, scope, &mut { FUEL }).ok_or_else(|| {
            self.lacks_input = true;
            Diagnostic::new(
                ErrorKind::Unsupported,
                expr.span,
                "sizes that are not constants are not supported",
            )
        })
    }

    fn ty(&mut self, ty: &mut Type, scope: &Scope, (span, fuel): (Span, &mut usize)) -> Parsed<()> {
        *fuel = fuel.checked_sub(1).ok_or_else(|| too_large(span))?;
        recurse(|| match ty {
            Type::Named(name) if self.sized.contains_key(name) => {
                let (mut cell, size) = self.sized[name].clone();
                self.ty(&mut cell, scope, (span, fuel))?;
                cell.check_size(span)?;
                let array = checked_array(&cell, self.size(&size, scope)?);
                *ty = array
                    .map_err(|message| Diagnostic::new(ErrorKind::Limit, size.span, message))?;
                Ok(())
            }
            // It was used above its declaration.
            Type::Named(name) if self.aliases.contains_key(name) => {
                *ty = self.aliases[name].clone();
                self.ty(ty, scope, (span, fuel))
            }
            Type::Tuple(parts) => {
                parts.iter_mut().try_for_each(|part| self.ty(part, scope, (span, fuel)))
            }
            _ => Ok(()),
        })
    }

    fn count(&mut self, ty: &Type, span: Span) -> Parsed<()> {
        self.declared += ty.check_size(span)? - 1;
        if self.declared > MAX_DECLARED {
            let message = format!(
                "with those of this declaration, the program's variables have over {MAX_DECLARED} cells and fields"
            );
            return Err(Diagnostic::new(ErrorKind::Limit, span, message));
        }
        Ok(())
    }

    fn instance(
        &mut self,
        template: Name,
        arguments: Vec<Option<i64>>,
        span: Span,
    ) -> Parsed<Name> {
        let key = (template, arguments);
        if let Some(name) = self.instances.get(&key) {
            return Ok(*name);
        }
        if self.instances.len() > MAX_INSTANCES {
            let message = format!("the nodes have over {MAX_INSTANCES} instances");
            return Err(Diagnostic::new(ErrorKind::Limit, span, message));
        }
        let mut declaration = self.templates[&template].clone();
        recurse(|| self.declaration(&mut declaration, &key.1))?;
        let values: String =
            key.1.iter().flatten().map(|it| format!("_{}", it.unsigned_abs())).collect();
        let name = self.names.fresh(format!("{template}{values}").as_str());
        if let Declaration::Node(node) = &mut declaration {
            node.name = name;
        }
        self.done.push(declaration);
        self.instances.insert(key, name);
        Ok(name)
    }

    fn call(&mut self, callee: &mut Name, argument: &mut Expr, scope: &Scope) -> Parsed<()> {
        let (pending, span) = (Pending::named(*callee), argument.span);
        let operands = match &mut argument.kind {
            ExprKind::Tuple(parts) => &mut parts[..],
            _ => std::slice::from_mut(argument),
        };
        let (statics, rest) =
            operands.split_at_mut(pending.map_or(0, Pending::statics).min(operands.len()));
        for size in statics {
            size.kind = Expr::int(self.size(size, scope)?).kind;
        }
        if let (Some(Pending::Subscript(true)), [_, index]) = (pending, &mut *rest) {
            self.value(index, scope, &mut { FUEL })
                .into_iter()
                .for_each(|it| index.kind = Expr::int(it).kind);
        }
        let mut outcome = Ok(());
        each_own_name(callee, Role::Node, &mut |node, role| {
            if role == Role::Node && self.templates.contains_key(node) {
                let fixed =
                    if let Some(Pending::Iterate(it)) = pending { it.fixed } else { rest.len() };
                let values = rest.iter().take(fixed).map(|it| self.value(it, scope, &mut { FUEL }));
                outcome = self.instance(*node, values.collect(), span).map(|name| *node = name);
            }
        });
        outcome
    }

    fn declaration(
        &mut self,
        declaration: &mut Declaration,
        arguments: &[Option<i64>],
    ) -> Parsed<()> {
        let (scope, span, mut outcome) =
            (scope_of(declaration, arguments), declaration.span(), Ok(()));
        each_type(declaration, &mut |ty| {
            if outcome.is_ok() {
                outcome =
                    self.ty(ty, &scope, (span, &mut { FUEL })).and_then(|()| self.count(ty, span));
            }
        });
        if outcome.is_ok() {
            outcome = super::by_cell::write_out(declaration, &|expr| {
                self.value(expr, &scope, &mut { FUEL })
            });
        }
        declaration.rewrite(&mut |term| {
            if let TermMut::Expr(Expr { kind: ExprKind::Call { callee, argument, .. }, .. }) = term
                && outcome.is_ok()
            {
                outcome = self.call(callee, argument, &scope);
            }
        });
        outcome
    }

    /// Gives the places of the nodes that are left out, since no call gives their sizes.
    pub fn instantiate(
        mut self,
        program: &mut Program,
        aliases: NameMap<Type>,
    ) -> Parsed<Vec<Span>> {
        self.aliases = aliases;
        for declaration in &mut program.declarations {
            declaration.each_name(&mut |name, _| _ = self.names.reserve(*name));
            if let Declaration::Constant(constant) = declaration {
                self.constants.entry(constant.name).or_insert_with(|| constant.value.clone());
            }
        }
        let (main, mut unsized_nodes) = (program.main_node().map(|node| node.name), Vec::new());
        for original in std::mem::take(&mut program.declarations) {
            let (mut declaration, name) = (original.clone(), original.name());
            self.lacks_input = false;
            match (self.declaration(&mut declaration, &[]), &original) {
                (Ok(()), _) => {
                    if let Declaration::Constant(constant) = &declaration {
                        let value = self.constant(&constant.value);
                        self.constants.insert(name, value.map_or(Expr::default(), Expr::int));
                    }
                    self.templates.remove(&name);
                    self.done.push(declaration);
                }
                (Err(error), Declaration::Node(node))
                    if self.lacks_input && !node.params.is_empty() =>
                {
                    unsized_nodes.push((name, node.span, error));
                    self.instances.retain(|(template, _), _| *template != name);
                    self.templates.insert(name, original);
                }
                (Err(error), _) => return Err(error),
            }
        }
        unsized_nodes
            .retain(|(name, ..)| self.instances.keys().all(|(template, _)| template != name));
        program.declarations = self.done;
        match unsized_nodes.iter().find(|it| Some(it.0) == main) {
            Some((.., error)) => Err(error.clone()),
            None => Ok(unsized_nodes.into_iter().map(|it| it.1).collect()),
        }
    }
}
