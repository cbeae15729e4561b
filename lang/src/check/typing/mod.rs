//! Type inference. Nodes and functions are polymorphic; variables are not.

mod terms;

use rustc_hash::FxHashMap;

use super::unify::{Numbering, Ty, Unifier};
use crate::ast::*;
use crate::data::{is_halving, is_library};
use crate::limits::{MAX_COMPONENTS, MAX_VALUE_DEPTH, too_large};
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet, Type};

type Checked<T = ()> = Result<T, Diagnostic>;

/// The types in one node, function or constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signature {
    pub inputs: Vec<Type>,
    pub output: Type,
    /// By the variables' distinct names.
    pub variables: NameMap<Type>,
    stateful: bool,
    /// For each type variable, whether `<` compares it.
    ordered: Vec<bool>,
}

#[derive(Default)]
pub(super) struct Globals<'p> {
    pub signatures: NameMap<Signature>,
    /// Variables may share a name with a node, but not with one of these.
    constants: NameSet,
    /// The size and depth of each declared type's largest value.
    extents: NameMap<(usize, usize)>,
    owners: NameMap<&'p TypeDecl>,
    arguments: NameMap<Option<&'p Type>>,
}

/// Infers a resolved program. `expressions` receives the type of each, in the order of a walk.
pub(super) fn infer<'p>(
    program: &'p Program,
    mut expressions: Option<&mut Vec<Type>>,
) -> Checked<Globals<'p>> {
    let (mut globals, mut steps) = (Globals::default(), 0);
    for declaration in &program.declarations {
        if let Declaration::Type(decl) = declaration {
            globals.declare_type(decl)?;
            continue;
        }
        if is_halving(declaration.name()) {
            expressions.iter_mut().for_each(|types| leave_open(declaration, types));
            continue;
        }
        let mut inference = Inference {
            globals: &globals,
            unifier: Unifier::after(steps),
            variables: NameMap::default(),
            constants: NameMap::default(),
            order: Vec::new(),
            stateful: matches!(declaration, Declaration::Node(Node { stateful: true, .. })),
            expressions: expressions.is_some().then(FxHashMap::default),
        };
        let signature = inference
            .declaration(declaration, expressions.as_deref_mut())
            .map_err(|error| at_first_call(error, program, declaration.name()))?;
        steps = inference.unifier.steps;
        globals.signatures.insert(declaration.name(), signature);
        if let Declaration::Constant(constant) = declaration {
            globals.constants.insert(constant.name);
        }
    }
    Ok(globals)
}

fn leave_open(declaration: &Declaration, types: &mut Vec<Type>) {
    declaration.terms(&mut |term| {
        term.walk(&mut |term| {
            types.extend(matches!(term, Term::Expr(_)).then_some(Type::Variable(0)))
        })
    });
}

/// A function of the library is in no file, so the place of an error in it is that of its first call.
fn at_first_call(mut error: Diagnostic, program: &Program, name: Name) -> Diagnostic {
    program.walk(&mut |term| match term {
        Term::Expr(Expr { kind: ExprKind::Call { callee, .. }, span })
            if *callee == name && is_library(name) && error.span.end == 0 =>
        {
            error.span = *span
        }
        _ => {}
    });
    error
}

impl<'p> Globals<'p> {
    fn declare_type(&mut self, decl: &'p TypeDecl) -> Checked {
        let twice = |name: Name| {
            Err(Diagnostic::new(
                ErrorKind::Definition,
                decl.span,
                format!("`{name}` is declared twice"),
            ))
        };
        let (mut size, mut depth) = (1, 0);
        for ConstructorDecl { name, argument } in &decl.constructors {
            if let Some(argument) = argument {
                let extent = self.extent(argument, decl.span)?;
                (size, depth) = (size.max(extent.0 + 1), depth.max(extent.1 + 1));
            }
            self.arguments.insert(*name, argument.as_ref());
            if self.owners.insert(*name, decl).is_some() {
                return twice(*name);
            }
        }
        if size > MAX_COMPONENTS || depth > MAX_VALUE_DEPTH {
            return Err(too_large(decl.span));
        }
        if self.extents.insert(decl.name, (size, depth)).is_some() {
            twice(decl.name)
        } else {
            Ok(())
        }
    }

    fn extent(&self, ty: &Type, span: Span) -> Checked<(usize, usize)> {
        match ty {
            Type::Named(name) => self.extents.get(name).copied().ok_or_else(|| {
                Diagnostic::new(
                    ErrorKind::Unbound,
                    span,
                    format!("no type `{name}` is declared above"),
                )
            }),
            Type::Tuple(components) => components.iter().try_fold((1, 1), |(size, depth), ty| {
                self.extent(ty, span).map(|inner| (size + inner.0, depth.max(inner.1 + 1)))
            }),
            _ => Ok((1, 0)),
        }
    }
}

struct Inference<'g, 'p> {
    globals: &'g Globals<'p>,
    unifier: Unifier,
    variables: NameMap<Ty>,
    constants: NameMap<Ty>,
    /// The variables as they were met, so that type variables are numbered alike on all machines.
    order: Vec<Name>,
    stateful: bool,
    expressions: Option<FxHashMap<*const Expr, Ty>>,
}

impl Inference<'_, '_> {
    fn declaration(
        &mut self,
        declaration: &Declaration,
        expressions: Option<&mut Vec<Type>>,
    ) -> Checked<Signature> {
        let span = declaration.span();
        let (inputs, output) = match declaration {
            Declaration::Type(_) => (Vec::new(), self.known(&Type::Unit)),
            Declaration::Constant(constant) => (Vec::new(), self.expr(&constant.value)?),
            Declaration::Node(node) => {
                let inputs = self.declare(&node.params)?;
                let output = match &node.body {
                    Body::Expr(result) => self.expr(result)?,
                    Body::Returns(outputs) => self.block(outputs)?,
                };
                (inputs, output)
            }
        };
        let mut numbering = Numbering::default();
        let mut export = |ty: Ty| self.unifier.export(ty, &mut numbering, span);
        let inputs = inputs.into_iter().map(&mut export).collect::<Checked<_>>()?;
        let output = export(output)?;
        let variables = self.order.iter().map(|x| Ok((*x, export(self.variables[x])?)));
        let variables = variables.collect::<Checked<_>>()?;
        if let (Some(found), Some(types)) = (&self.expressions, expressions) {
            let mut walked = Vec::new();
            declaration.terms(&mut |term| term.walk(&mut |term| walked.push(term)));
            for term in walked {
                if let Term::Expr(expr) = term {
                    let ty = found[&std::ptr::from_ref(expr)];
                    types.push(self.unifier.abbreviated(ty, &mut numbering, expr.span)?);
                }
            }
        }
        Ok(Signature {
            inputs,
            output,
            variables,
            stateful: self.stateful,
            ordered: numbering.ordered,
        })
    }

    fn known(&mut self, ty: &Type) -> Ty {
        self.unifier.import(ty, &[])
    }

    fn annotated(&mut self, found: Ty, ty: &Type, span: Span) -> Checked<Ty> {
        self.globals.extent(ty, span)?;
        let expects = self.known(ty);
        self.unifier.unify(found, expects, span).map(|()| expects)
    }

    fn variable(&mut self, name: Name) -> Ty {
        *self.variables.entry(name).or_insert_with(|| {
            self.order.push(name);
            self.unifier.unknown(false)
        })
    }

    fn needs_memory(&self, what: &str, span: Span) -> Checked {
        let message = || format!("{what} needs memory, which only a `node` has");
        if self.stateful { Ok(()) } else { Err(Diagnostic::new(ErrorKind::Type, span, message())) }
    }

    fn declare(&mut self, variables: &[VarDecl]) -> Checked<Vec<Ty>> {
        let declare = |variable: &VarDecl| {
            let ty = self.variable(variable.name);
            if let Some(annotation) = &variable.ty {
                self.annotated(ty, annotation, variable.span)?;
            }
            if let Some(sampler) = variable.clock {
                let (found, expects) =
                    (self.variable(sampler.variable), self.tag(sampler.tag, variable.span)?);
                self.unifier.unify(found, expects, variable.span)?;
            }
            if variable.init.is_some() {
                self.needs_memory("`init`", variable.span)?;
            }
            variable.init.iter().chain(&variable.default).try_for_each(|e| self.expect(e, ty))?;
            Ok(ty)
        };
        variables.iter().map(declare).collect()
    }

    /// Returns the type of the block's variables together.
    fn block(&mut self, block: &Block) -> Checked<Ty> {
        let types = self.declare(&block.variables)?;
        self.equation(&block.equation)?;
        Ok(self.unifier.tuple(types))
    }

    fn expect(&mut self, expr: &Expr, expects: Ty) -> Checked {
        let found = self.expr(expr)?;
        self.unifier.unify(found, expects, expr.span)
    }

    fn expect_known(&mut self, expr: &Expr, ty: &Type) -> Checked {
        let expects = self.known(ty);
        self.expect(expr, expects)
    }
}
