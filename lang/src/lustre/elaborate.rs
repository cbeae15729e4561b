//! Settles what Lustre leaves to context: overloaded operators, constructors, casts, flattened
//! lists, and the clocks of variables that are declared without one.
//!
//! It reports nothing. What is still wrong afterwards is for the checks and the oracle to find.

use crate::ast::*;
use crate::clocks::Clocks;
use crate::limits::{MAX_COMPONENTS, recurse};
use crate::walk::{Term, TermMut};
use crate::{BinaryOp, Name, NameMap, NameSupply, Type, UnaryOp};

/// The type of each value in a list, where it is declared.
type List = Vec<Option<Type>>;

#[derive(Default)]
struct Elaborator {
    constructors: NameMap<Name>,
    constants: NameMap<Option<Type>>,
    results: NameMap<List>,
    variables: NameMap<Option<Type>>,
    names: NameSupply,
    /// Variables for the results of calls that stand in a longer list.
    temporaries: Block,
}

pub(super) fn elaborate(program: &mut Program) {
    let mut elaborator = Elaborator::default();
    for declaration in &mut program.declarations {
        elaborator.names.reserve(declaration.name());
        elaborator.variables.clear();
        declaration.each_declared(&mut |variable| {
            elaborator.names.reserve(variable.name);
            elaborator.variables.insert(variable.name, variable.ty.clone());
        });
        match declaration {
            Declaration::Type(decl) => elaborator
                .constructors
                .extend(decl.constructors.iter().map(|c| (c.name, decl.name))),
            Declaration::Constant(constant) => {
                let ty = first(elaborator.expr(&mut constant.value));
                elaborator.constants.insert(constant.name, ty);
            }
            Declaration::Node(node) => elaborator.node(node),
        }
    }
    if program.has_clocks() {
        let mut clocks = Clocks::new(program);
        program
            .declarations
            .iter_mut()
            .for_each(|declaration| infer_clocks(declaration, &mut clocks));
    }
}

fn first(list: List) -> Option<Type> {
    list.into_iter().next().flatten()
}

/// The more informative of two lists that should be alike.
fn either(a: List, b: List) -> List {
    if a.len() == b.len() { a.into_iter().zip(b).map(|(a, b)| a.or(b)).collect() } else { a }
}

impl Elaborator {
    fn node(&mut self, node: &mut Node) {
        if let Body::Returns(outputs) = &mut node.body {
            self.equation(&mut outputs.equation);
            let Block { mut variables, mut equation } = std::mem::take(&mut self.temporaries);
            match outputs.equation.take().kind {
                EquationKind::Local(locals) => {
                    variables.splice(..0, locals.variables);
                    equation = Equation::all([locals.equation, equation]);
                }
                kind => equation = Equation::all([Equation { kind, span: node.span }, equation]),
            }
            outputs.equation = Equation::local(variables, equation);
        }
        self.results
            .insert(node.name, node.outputs().iter().map(|output| output.ty.clone()).collect());
    }

    fn equation(&mut self, equation: &mut Equation) {
        if let EquationKind::Define(pattern, value) = &mut equation.kind {
            let list = self.expr(value);
            for (name, ty) in pattern.names().into_iter().zip(list) {
                self.variables.entry(name).and_modify(|known| *known = known.take().or(ty));
            }
            return;
        }
        TermMut::Equation(equation).children(&mut |child| match child {
            TermMut::Expr(expr) => _ = self.expr(expr),
            TermMut::Equation(inner) => self.equation(inner),
        });
    }

    fn expr(&mut self, expr: &mut Expr) -> List {
        recurse(|| match &mut expr.kind {
            ExprKind::Literal(Literal::Float(_)) => vec![Some(Type::Float)],
            ExprKind::Literal(Literal::Int(_)) => vec![Some(Type::Int)],
            ExprKind::Var(name) => match (
                self.variables.get(name).or(self.constants.get(name)),
                self.constructors.get(name),
            ) {
                (None, Some(&ty)) => {
                    expr.kind = ExprKind::Constructor(*name, None);
                    vec![Some(Type::Named(ty))]
                }
                (known, _) => vec![known.cloned().flatten()],
            },
            ExprKind::Tuple(components) => self.flatten(components),
            ExprKind::Unary(op, operand) => {
                let list = self.expr(operand);
                if *op == UnaryOp::Neg && list == [Some(Type::Float)] {
                    *op = UnaryOp::FloatNeg;
                }
                list
            }
            ExprKind::Binary(op, left, right) => {
                let is_float =
                    [self.expr(left), self.expr(right)].contains(&vec![Some(Type::Float)]);
                *op = match *op {
                    BinaryOp::Add if is_float => BinaryOp::FloatAdd,
                    BinaryOp::Sub if is_float => BinaryOp::FloatSub,
                    BinaryOp::Mul if is_float => BinaryOp::FloatMul,
                    BinaryOp::Div if is_float => BinaryOp::FloatDiv,
                    other => other,
                };
                vec![op.operand_type().or(Some(Type::Bool))]
            }
            ExprKind::Call { .. } => self.call(expr),
            ExprKind::Annotated(inner, ty) => {
                let cast = match (first(self.expr(inner)), &*ty) {
                    (Some(Type::Int), Type::Float) => Some(UnaryOp::FloatOfInt),
                    (Some(Type::Float), Type::Int) => Some(UnaryOp::IntOfFloat),
                    _ => None,
                };
                let ty = ty.clone();
                if let Some(op) = cast {
                    expr.kind = Expr::unary(op, inner.take()).kind;
                }
                vec![Some(ty)]
            }
            ExprKind::Pre(inner)
            | ExprKind::Current(inner)
            | ExprKind::When { stream: inner, .. } => self.expr(inner),
            ExprKind::Fby(a, b) | ExprKind::Arrow(a, b) => either(self.expr(a), self.expr(b)),
            ExprKind::If(condition, a, b) => {
                self.expr(condition);
                either(self.expr(a), self.expr(b))
            }
            ExprKind::Merge { arms, .. } => {
                arms.iter_mut().map(|(_, arm)| self.expr(arm)).reduce(either).unwrap_or_default()
            }
            _ => vec![None],
        })
    }

    /// A function that the file does not define may be one of the built-in ones.
    fn call(&mut self, call: &mut Expr) -> List {
        let ExprKind::Call { callee, argument, restart } = &mut call.kind else {
            return vec![None];
        };
        restart.iter_mut().for_each(|condition| _ = self.expr(condition));
        let operand = first(self.expr(argument));
        let op = match (self.results.get(callee), callee.as_str()) {
            (Some(results), _) => return results.clone(),
            (None, "abs") if operand == Some(Type::Float) => UnaryOp::FloatAbs,
            (None, "abs") => UnaryOp::Abs,
            (None, "sqrt") => UnaryOp::Sqrt,
            (None, "sin") => UnaryOp::Sin,
            (None, "cos") => UnaryOp::Cos,
            (None, _) => return vec![None],
        };
        call.kind = Expr::unary(op, argument.take()).kind;
        vec![operand]
    }

    /// Lustre's lists do not nest: `(f(x), y)` has three components if `f` has two results.
    fn flatten(&mut self, components: &mut Vec<Expr>) -> List {
        let mut types = Vec::new();
        for mut component in std::mem::take(components) {
            let list = self.expr(&mut component);
            match &mut component.kind {
                _ if list.len() < 2 || types.len() > MAX_COMPONENTS => components.push(component),
                ExprKind::Tuple(inner) => components.append(inner),
                _ => {
                    let span = component.span;
                    let results: Vec<_> = list
                        .iter()
                        .map(|ty| VarDecl {
                            ty: ty.clone(),
                            span,
                            ..VarDecl::new(self.names.fresh("result"))
                        })
                        .collect();
                    let kind = EquationKind::Define(
                        Pattern::vars(results.iter().map(|result| result.name)),
                        component,
                    );
                    components.extend(
                        results.iter().map(|result| Expr { span, ..Expr::var(result.name) }),
                    );
                    self.temporaries.variables.extend(results);
                    self.temporaries.equation.extend([Equation { kind, span }]);
                }
            }
            types.extend(list.into_iter().take(MAX_COMPONENTS.saturating_sub(types.len())));
        }
        types
    }
}

/// Gives a variable with no declared clock that of its definition, as the Lustre paper does.
///
/// Clocks only get slower from round to round, so this finds the paper's least solution.
fn infer_clocks(declaration: &mut Declaration, clocks: &mut Clocks) {
    const MAX_ROUNDS: usize = 50;
    clocks.enter(declaration);
    let mut inferred = NameMap::default();
    for _ in 0..MAX_ROUNDS {
        let known = inferred.len();
        declaration.terms(&mut |term| {
            term.walk(&mut |term| {
                let Term::Equation(Equation { kind: EquationKind::Define(pattern, value), .. }) =
                    term
                else {
                    return;
                };
                for (name, sampler) in clocks.of_results(pattern, value) {
                    if clocks.of_variable(name).is_none() && sampler.variable != name {
                        clocks.declare(&VarDecl { clock: Some(sampler), ..VarDecl::new(name) });
                        inferred.insert(name, sampler);
                    }
                }
            });
        });
        if inferred.len() == known {
            break;
        }
    }
    declaration.blocks_mut(&mut |block, _| {
        block.variables.iter_mut().for_each(|variable| {
            variable.clock = variable.clock.or(inferred.get(&variable.name).copied())
        });
    });
    if let Declaration::Node(node) = declaration {
        clocks.update(node);
    }
}
