//! Settles what Lustre leaves to context: overloaded operators, constructors, casts, and
//! flattened lists.
//!
//! It reports only an operation on data that it cannot settle. What else is wrong is for the checks and
//! the oracle to find.

use super::parts;
use super::read_call::{CONDACT, SPLIT};
use crate::ast::*;
use crate::data::{IntOp, Operation, Pending, Record, Settled, Shape, is_library, shape};
use crate::limits::recurse;
use crate::walk::TermMut;
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, NameMap, NameSet, NameSupply, Type, UnaryOp};

/// The type of each value in a list, where it is declared. Wide ones are abbreviated.
pub(super) type List = Vec<Option<Type>>;

#[derive(Default)]
pub(super) struct Elaborator {
    constructors: NameMap<Name>,
    pub enumerations: NameMap<Vec<Tag>>,
    constants: NameMap<Option<Type>>,
    pub results: NameMap<List>,
    variables: NameMap<Option<Type>>,
    /// As they are declared.
    pub clocks: NameMap<Sampler>,
    pub names: NameSupply,
    /// The variables that [`super::lists`] adds, until the nearest scope takes them.
    pub temporaries: Block,
    pub records: Vec<Record>,
    /// Whether signed machine integers do.
    pub wraps: bool,
    pub stateful: NameSet,
    /// The nodes that [`super::functionals`] adds, until they are put before their caller.
    pub made: Vec<Declaration>,
    pub error: Option<Diagnostic>,
}

pub(super) fn elaborate(
    program: &mut Program,
    records: &[Record],
    wraps: bool,
) -> Result<(), Diagnostic> {
    let mut elaborator = Elaborator { records: records.to_vec(), wraps, ..Elaborator::default() };
    program.declarations.iter().for_each(|it| _ = elaborator.names.reserve(it.name()));
    for mut declaration in std::mem::take(&mut program.declarations) {
        elaborator.variables.clear();
        elaborator.clocks.clear();
        declaration.each_declared(&mut |variable| _ = elaborator.names.reserve(variable.name));
        match &mut declaration {
            own if is_library(own.name()) => {}
            Declaration::Type(TypeDecl { name, constructors, .. }) => {
                elaborator.constructors.extend(constructors.iter().map(|it| (it.name, *name)));
                let tags = constructors.iter().map(|it| Tag::Constructor(it.name));
                elaborator.enumerations.insert(*name, tags.collect());
            }
            Declaration::Constant(constant) => {
                let ty = first(elaborator.apart(&mut constant.value));
                elaborator.constants.insert(constant.name, ty);
            }
            Declaration::Node(node) => elaborator.node(node),
        }
        program.declarations.extend(elaborator.made.drain(..).chain([declaration]));
    }
    elaborator.error.map_or(Ok(()), Err)
}

fn first(list: List) -> Option<Type> {
    list.into_iter().next().flatten()
}

fn abbreviated(ty: &Option<Type>) -> Option<Type> {
    ty.as_ref().map(Type::abbreviated)
}

fn is_machine(list: &List) -> bool {
    matches!(&list[..], [Some(ty)] if matches!(shape(ty), Some(Shape::Integer(_))))
}

/// The more informative of two lists that should be alike.
fn either(a: List, b: List) -> List {
    if a.len() == b.len() { a.into_iter().zip(b).map(|(a, b)| a.or(b)).collect() } else { a }
}

impl Elaborator {
    fn node(&mut self, node: &mut Node) {
        self.enter(&mut node.params);
        if let Body::Returns(outputs) = &mut node.body {
            self.enter(&mut outputs.variables);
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
        self.note_interface(node);
    }

    pub(super) fn note_interface(&mut self, node: &Node) {
        self.stateful.extend(node.stateful.then_some(node.name));
        self.results.insert(
            node.name,
            node.outputs().iter().map(|output| abbreviated(&output.ty)).collect(),
        );
    }

    /// Brings variables into scope, and gives the types that they hide.
    fn enter(&mut self, variables: &mut [VarDecl]) -> Vec<(Name, Option<Option<Type>>)> {
        let enter = |VarDecl { name, ty, clock, init, .. }: &mut VarDecl| {
            init.iter_mut().for_each(|init| _ = self.apart(init));
            self.clocks.extend(clock.map(|clock| (*name, clock)));
            (*name, self.variables.insert(*name, abbreviated(ty)))
        };
        variables.iter_mut().map(enter).collect()
    }

    pub(super) fn scoped<R>(
        &mut self,
        variables: &mut [VarDecl],
        inside: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let hidden = self.enter(variables);
        let result = inside(self);
        for (name, ty) in hidden.into_iter().rev() {
            _ = match ty {
                Some(ty) => self.variables.insert(name, ty),
                None => self.variables.remove(&name),
            };
        }
        result
    }

    /// An expression that steps at other instants than those around it keeps its temporaries.
    pub(super) fn apart(&mut self, expr: &mut Expr) -> List {
        let outer = std::mem::take(&mut self.temporaries);
        let list = self.expr(expr);
        let Block { variables, equation } = std::mem::replace(&mut self.temporaries, outer);
        *expr = Expr { span: expr.span, ..Expr::local(variables, equation, expr.take()) };
        list
    }

    /// So does a branch, a state or the body of a reset.
    fn body(&mut self, body: &mut Equation) {
        let outer = std::mem::take(&mut self.temporaries);
        self.equation(body);
        let Block { variables, equation } = std::mem::replace(&mut self.temporaries, outer);
        *body = Equation::local(variables, Equation::all([body.take(), equation]));
    }

    fn equation(&mut self, equation: &mut Equation) {
        recurse(|| match &mut equation.kind {
            EquationKind::Define(pattern, value) => {
                let list = self.expr(value);
                self.delay_apart(pattern, value, &list);
                for (name, ty) in pattern.names().into_iter().zip(list) {
                    self.variables.entry(name).and_modify(|known| *known = known.take().or(ty));
                }
            }
            EquationKind::And(parts) => parts.iter_mut().for_each(|part| self.equation(part)),
            EquationKind::Local(block) => {
                let Block { variables, equation } = &mut **block;
                let outer = std::mem::take(&mut self.temporaries);
                self.scoped(variables, |this| this.equation(equation));
                let own = std::mem::replace(&mut self.temporaries, outer);
                variables.extend(own.variables);
                equation.extend([own.equation]);
            }
            EquationKind::Automaton(automaton) => self.automaton(automaton),
            _ => TermMut::Equation(equation).children(&mut |child| match child {
                TermMut::Expr(expr) => _ = self.expr(expr),
                TermMut::Equation(body) => self.body(body),
            }),
        });
    }

    fn automaton(&mut self, Automaton { states, initial }: &mut Automaton) {
        for State { body: Block { variables, equation }, unless, until, .. } in states {
            unless.iter_mut().for_each(|it| _ = self.apart(&mut it.guard));
            self.scoped(variables, |this| {
                this.body(equation);
                until.iter_mut().for_each(|it| _ = this.apart(&mut it.guard));
            });
        }
        let mut rest = initial.as_mut();
        while let Some(InitialState::If(condition, _, otherwise)) = rest {
            self.apart(condition);
            rest = Some(otherwise);
        }
    }

    pub(super) fn expr(&mut self, expr: &mut Expr) -> List {
        recurse(|| match &mut expr.kind {
            ExprKind::Literal(Literal::Float(_)) => vec![Some(Type::Float)],
            ExprKind::Literal(Literal::Int(_)) => vec![Some(Type::Int)],
            ExprKind::Literal(Literal::Bool(_)) => vec![Some(Type::Bool)],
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
            ExprKind::Last(name) => vec![self.variables.get(name).cloned().flatten()],
            ExprKind::Constructor(name, _) => {
                vec![self.constructors.get(name).copied().map(Type::Named)]
            }
            ExprKind::Tuple(components) => self.flatten(components),
            ExprKind::Present { cases, otherwise } => {
                cases.iter_mut().fold(self.apart(otherwise), |list, Guarded { guard, body }| {
                    self.expr(guard);
                    either(list, self.apart(body))
                })
            }
            ExprKind::Local(block, result) => {
                let Block { variables, equation } = &mut **block;
                self.scoped(variables, |this| {
                    this.body(equation);
                    this.apart(result)
                })
            }
            ExprKind::Unary(op, operand) => {
                let list = self.expr(operand);
                if *op == UnaryOp::Neg && is_machine(&list) {
                    let operands = vec![operand.take()];
                    return self.settle(expr, &Pending::Integer(IntOp::Negate), operands, list);
                }
                if *op == UnaryOp::Neg && list == [Some(Type::Float)] {
                    *op = UnaryOp::FloatNeg;
                }
                list
            }
            ExprKind::Binary(op, left, right) => {
                let types = [self.expr(left), self.expr(right)];
                let on_bits = [(BinaryOp::And, IntOp::Land), (BinaryOp::Or, IntOp::Lor)];
                let own = IntOp::of_binary(*op)
                    .or(on_bits.into_iter().find(|it| it.0 == *op).map(|it| it.1));
                if let Some(own) = own.filter(|_| is_machine(&types[0])) {
                    let operands = vec![left.take(), right.take()];
                    return self.settle(expr, &Pending::Integer(own), operands, types.concat());
                }
                let is_float = types.contains(&vec![Some(Type::Float)]);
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
                let list = self.expr(inner);
                if *ty == Type::Int && is_machine(&list) {
                    let operands = vec![inner.take()];
                    return self.settle(expr, &Pending::Cast(None), operands, list);
                }
                let cast = match (first(list), &*ty) {
                    (Some(Type::Int), Type::Float) => Some(UnaryOp::FloatOfInt),
                    (Some(Type::Float), Type::Int) => Some(UnaryOp::IntOfFloat),
                    _ => None,
                };
                let ty = ty.abbreviated();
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

    /// Puts the operation in the place of `whole`, and gives the types of its results.
    fn settle(
        &mut self,
        whole: &mut Expr,
        pending: &Pending,
        operands: Vec<Expr>,
        types: List,
    ) -> List {
        let known =
            |list: List| Vec::from_iter(list.into_iter().map(|ty| ty.unwrap_or(Type::Variable(0))));
        let outputs = match pending {
            Pending::Iterate(it) => self.results.get(&it.node).cloned().unwrap_or(vec![None]),
            _ => Vec::new(),
        };
        match pending.settle(&operands, &known(types), &known(outputs), &self.records) {
            Ok(Settled { mut operation, operands, results }) => {
                if let Operation::Integer { op, width: Some(width), wraps } = &mut operation {
                    *wraps = self.wraps || !width.is_signed || matches!(op, IntOp::From(_));
                }
                let restart = if let ExprKind::Call { restart, .. } = &mut whole.kind {
                    restart.take()
                } else {
                    None
                };
                let argument = Box::new(Expr { span: whole.span, ..Expr::tuple(operands) });
                whole.kind = ExprKind::Call { callee: operation.name(), argument, restart };
                results
                    .into_iter()
                    .map(|ty| Some(ty.abbreviation()).filter(|ty| !matches!(ty, Type::Variable(_))))
                    .collect()
            }
            Err(reason) => self.fail(
                whole.span,
                reason.unwrap_or("the type of an operand here is not declared".to_owned()),
            ),
        }
    }

    fn fail(&mut self, span: Span, message: String) -> List {
        self.error.get_or_insert(Diagnostic::new(ErrorKind::Type, span, message));
        vec![None]
    }

    /// A function that the file does not define may be one of the built-in ones.
    fn call(&mut self, call: &mut Expr) -> List {
        let ExprKind::Call { callee, argument, restart } = &mut call.kind else {
            return vec![None];
        };
        if let (CONDACT | SPLIT, ExprKind::Tuple(parts)) = (callee.as_str(), &mut argument.kind) {
            let (value, list) = match &mut parts[..] {
                [condition, call, defaults] => {
                    self.condact([condition, call, defaults].map(Expr::take))
                }
                [clock, value] => self.split([clock, value].map(Expr::take)),
                _ => return vec![None],
            };
            call.kind = value.kind;
            return list;
        }
        restart.iter_mut().for_each(|condition| _ = self.expr(condition));
        let types = self.expr(argument);
        if let Some(pending) = Pending::named(*callee) {
            let operands = argument.components().to_vec();
            let made = match pending {
                Pending::Parts(name) => {
                    let ty = self.variables.get(name).cloned().flatten();
                    let whole = parts::whole(*name, ty.as_ref().unwrap_or(&Type::Unit), &operands);
                    whole.map(|whole| (whole, vec![ty]))
                }
                Pending::Apply(function) => {
                    let (sizes, arguments) = operands.split_at(pending.statics());
                    let node = self.node_for(function, sizes, &types[sizes.len()..], call.span);
                    node.map(|node| {
                        (Expr::call(node, arguments.to_vec()), self.results[&node].clone())
                    })
                }
                _ => return self.settle(call, pending, operands, types),
            };
            return match made {
                Ok((value, list)) => {
                    call.kind = value.kind;
                    list
                }
                Err(message) => self.fail(call.span, message),
            };
        }
        let operand = first(types);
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
}
