//! Makes a copy of a polymorphic node for each type at which it is called.

use rustc_hash::FxHashMap;

use super::Typed;
use crate::ast::*;
use crate::data::Operation;
use crate::walk::{Term, TermMut};
use crate::{Case, Diagnostic, ErrorKind, Name, NameMap, NameSupply, Type, Value, data};

/// What a node's type variables stand for.
type Substitution = Vec<(u32, Type)>;

fn apply(ty: &Type, substitution: &Substitution) -> Type {
    match ty.in_full() {
        Type::Variable(index) => substitution
            .iter()
            .find(|(own, _)| own == index)
            .map_or(Type::Int, |(_, ty)| ty.clone()),
        Type::Tuple(parts) => {
            Type::Tuple(parts.iter().map(|part| apply(part, substitution)).collect())
        }
        _ => ty.clone(),
    }
}

fn learn(general: &Type, particular: &Type, substitution: &mut Substitution) {
    match (general, particular) {
        (Type::Variable(index), _) if substitution.iter().all(|(own, _)| own != index) => {
            substitution.push((*index, particular.clone()))
        }
        (Type::Tuple(general), Type::Tuple(particular)) => {
            general.iter().zip(particular).for_each(|(g, p)| learn(g, p, substitution))
        }
        _ => {}
    }
}

fn type_of(value: &Value, program: &Program) -> Option<Type> {
    match value {
        Value::Unit => Some(Type::Unit),
        Value::Bool(_) => Some(Type::Bool),
        Value::Int(_) => Some(Type::Int),
        Value::Float(_) => Some(Type::Float),
        Value::Tuple(parts) => {
            parts.iter().map(|part| type_of(part, program)).collect::<Option<_>>().map(Type::Tuple)
        }
        Value::Constructor(name, _) => program
            .type_decls()
            .find(|decl| decl.constructors.iter().any(|c| c.name == *name))
            .map(|decl| Type::Named(decl.name)),
        Value::Bottom | Value::Nil | Value::Absent(_) | Value::Undecided(_) => None,
    }
}

impl Typed {
    /// Whether every input value has the type at which the case's node takes it.
    pub fn takes_inputs_of(&self, case: &Case) -> bool {
        let Some(signature) = self.signature(case.node) else { return false };
        let mut substitution = Substitution::new();
        let rows = case.inputs.iter().flat_map(|trace| &trace.rows);
        rows.flat_map(|row| row.iter().zip(&signature.inputs)).all(|(value, ty)| {
            type_of(value, &case.program).map_or(
                !matches!(value, Value::Constructor(..)),
                |found| {
                    learn(ty, &found, &mut substitution);
                    apply(ty, &substitution) == found
                },
            )
        })
    }
}

/// The case's node and those that it calls, with a type on every declared variable.
///
/// The inputs settle the types that the node leaves open. What nothing settles is `int`.
pub fn specialise(case: &Case) -> Result<Program, Diagnostic> {
    let (typed, types) = Typed::with_expression_types(&case.program)?;
    let program = typed.program();
    let (Some(node), Some(signature)) = (program.node(case.node), typed.signature(case.node))
    else {
        return Err(Diagnostic::new(
            ErrorKind::Unbound,
            Span::default(),
            format!("there is no node `{}`", case.node),
        ));
    };
    let mut substitution = Substitution::new();
    for (column, ty) in signature.inputs.iter().enumerate() {
        let values =
            case.inputs.iter().flat_map(|trace| &trace.rows).filter_map(|row| row.get(column));
        values
            .filter_map(|value| type_of(value, program))
            .take(1)
            .for_each(|found| learn(ty, &found, &mut substitution));
    }
    let mut specialiser = Specialiser {
        calls: call_types(&typed, &types),
        copies: FxHashMap::default(),
        pending: Vec::new(),
        names: typed.resolved.supply.clone(),
        typed: &typed,
    };
    specialiser.request(node.name, substitution);
    // A constant may call functions too.
    let mut others = program.declarations.clone();
    for constant in
        others.iter_mut().filter(|declaration| matches!(declaration, Declaration::Constant(_)))
    {
        specialiser.redirect_calls(constant, constant.name(), &Substitution::new());
    }
    let mut copies: NameMap<Vec<Declaration>> = NameMap::default();
    while let Some((original, name, substitution)) = specialiser.pending.pop() {
        copies.entry(original).or_default().extend(specialiser.copy(original, name, &substitution));
    }
    let declarations = others.into_iter().flat_map(|declaration| match declaration {
        Declaration::Node(node) if !data::is_library(node.name) => {
            copies.remove(&node.name).unwrap_or_default()
        }
        other => vec![other],
    });
    let mut program = Program { declarations: declarations.collect() };
    if data::has_data(&program) {
        data::close(&mut program);
    }
    Ok(program)
}

/// For each node, the types of argument and result of its calls, in the order of a walk.
fn call_types(typed: &Typed, types: &[Type]) -> NameMap<Vec<(Type, Type)>> {
    let (mut calls, mut index): (NameMap<Vec<_>>, _) = (NameMap::default(), 0);
    for declaration in &typed.program.declarations {
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                let Term::Expr(expr) = term else { return };
                // A call's argument comes right after it.
                if matches!(expr.kind, ExprKind::Call { .. }) {
                    calls
                        .entry(declaration.name())
                        .or_default()
                        .push((types[index + 1].clone(), types[index].clone()));
                }
                index += 1;
            });
        });
    }
    calls
}

struct Specialiser<'t> {
    typed: &'t Typed,
    calls: NameMap<Vec<(Type, Type)>>,
    copies: FxHashMap<Name, Vec<(Substitution, Name)>>,
    pending: Vec<(Name, Name, Substitution)>,
    names: NameSupply,
}

impl Specialiser<'_> {
    /// The name of the copy. The first keeps the node's own.
    fn request(&mut self, node: Name, substitution: Substitution) -> Name {
        let copies = self.copies.entry(node).or_default();
        if let Some((_, name)) = copies.iter().find(|(own, _)| *own == substitution) {
            return *name;
        }
        let name =
            if copies.is_empty() || data::is_library(node) { node } else { self.names.fresh(node) };
        copies.push((substitution.clone(), name));
        self.pending.push((node, name, substitution));
        name
    }

    fn copy(
        &mut self,
        original: Name,
        name: Name,
        substitution: &Substitution,
    ) -> Option<Declaration> {
        let variables = &self.typed.signature(original)?.variables;
        let annotate = |list: &mut [VarDecl]| {
            list.iter_mut()
                .for_each(|v| v.ty = variables.get(&v.name).map(|ty| apply(ty, substitution)))
        };
        let mut node = Node { name, ..self.typed.program.node(original)?.clone() };
        annotate(&mut node.params);
        let mut declaration = Declaration::Node(node);
        declaration.blocks_mut(&mut |block, _| annotate(&mut block.variables));
        self.redirect_calls(&mut declaration, original, substitution);
        Some(declaration)
    }

    fn redirect_calls(
        &mut self,
        declaration: &mut Declaration,
        original: Name,
        substitution: &Substitution,
    ) {
        fn in_walk_order(mut term: TermMut<'_>, visit: &mut dyn FnMut(&mut Name)) {
            if let TermMut::Expr(Expr { kind: ExprKind::Call { callee, .. }, .. }) = term.reborrow()
            {
                visit(callee);
            }
            term.children(&mut |child| in_walk_order(child, visit));
        }
        let mut calls = self.calls.get(&original).cloned().unwrap_or_default().into_iter();
        let mut redirect = |callee: &mut Name| {
            let (Some((argument, result)), Some(signature)) =
                (calls.next(), self.typed.signature(*callee))
            else {
                return;
            };
            // The library stays polymorphic, and only an iterator leads on to a node of the program.
            if Operation::named(*callee).is_some_and(|it| !matches!(it, Operation::Iterate(_))) {
                return;
            }
            let mut learnt = Substitution::new();
            learn(
                &Type::product(signature.inputs.clone()),
                &apply(&argument, substitution),
                &mut learnt,
            );
            learn(&signature.output, &apply(&result, substitution), &mut learnt);
            *callee = self.request(*callee, learnt);
        };
        declaration.terms_mut(&mut |term| in_walk_order(term, &mut redirect));
    }
}
