//! From the source to dataflow equations on scalars: nodes, blocks and definitions.
//!
//! A call steps as a whole, so one that lies on a cycle is inlined. The source has no automaton, no
//! `last` and no omitted definition here, and its nodes are monomorphic.

mod calls;

use std::collections::HashSet;

use rustc_hash::FxHashMap;
use syncsmith_lang::ast::{
    self, Block, Body, Declaration, EquationKind, ExprKind, Node, Pattern, Sampler, Tag, VarDecl,
};
use syncsmith_lang::check::Typed;
use syncsmith_lang::clocks::Clocks;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{Case, Diagnostic, ErrorKind, Name, NameMap, NameSupply, Scopes, Type};

use super::data::{Data, Tree};
use super::interface::{Interface, Port};
use super::ir::*;
use crate::Fault;

pub type Nodes = Vec<Unit<Vec<Equation>>>;
pub type Value = Tree<Expr>;

/// Where a term stands among the control structures.
#[derive(Clone, Copy, Default)]
pub struct Context {
    /// The clock that the source's base clock has become.
    pub clock: Clock,
    /// True when some reset around the term acts. It may be on any clock.
    pub reset: Option<Var>,
}

pub struct Lowering<'l> {
    typed: &'l Typed,
    declarations: &'l NameMap<&'l Declaration>,
    nodes: &'l Nodes,
    /// The calls to inline.
    inlined: &'l HashSet<*const ast::Expr>,
    pub data: &'l Data,
    pub fault: Option<Fault>,
    pub frame: Frame,
    pub equations: Vec<Equation>,
    /// The source of each call among the equations.
    sites: FxHashMap<usize, *const ast::Expr>,
    /// The declaration whose terms are at hand, with its clocks and its variables.
    source: Name,
    pub clocks: &'l mut Clocks,
    pub scope: Scopes<Value>,
    constants: NameMap<Value>,
    /// Variables copied to a slower clock, and first-instant flags by reset and clock.
    copies: FxHashMap<(Var, Clock), Var>,
    pub flags: FxHashMap<(Var, Clock), Var>,
}

/// The index of the node that gives `true fby false`. A restart of it marks a reset's first instant.
pub const FIRST: usize = 0;

fn first_node(names: &mut NameSupply) -> Unit<Vec<Equation>> {
    let mut frame = empty_frame(names.fresh("first_instant"));
    let variable = frame.add("first", Ty::Bool, None);
    frame.outputs.push(variable);
    Unit {
        frame,
        body: vec![Equation::Delay { variable, first: Some(Expr::TRUE), next: Expr::FALSE }],
    }
}

fn empty_frame(name: Name) -> Frame {
    Frame {
        name,
        variables: Vec::new(),
        inputs: Vec::new(),
        outputs: Vec::new(),
        names: NameSupply::default(),
    }
}

pub fn lower(
    typed: &Typed,
    case: &Case,
    fault: Option<Fault>,
) -> Result<(Vec<Enumeration>, Interface, Nodes), Diagnostic> {
    let program = typed.program();
    let values = program
        .declarations
        .iter()
        .filter(|declaration| !matches!(declaration, Declaration::Type(_)));
    let declarations: NameMap<_> =
        values.map(|declaration| (declaration.name(), declaration)).collect();
    let mut names = NameSupply::default();
    declarations.keys().for_each(|&name| _ = names.reserve(name));
    let (data, mut clocks, mut nodes) =
        (Data::new(program), Clocks::new(program), vec![first_node(&mut names)]);
    let mut ports = Default::default();
    for node in program.nodes() {
        let mut inlined = HashSet::new();
        let unit = loop {
            clocks.enter(declarations[&node.name]);
            let (equations, sites, scope, constants, copies, flags) = Default::default();
            let (frame, source) = (empty_frame(node.name), node.name);
            let mut lowering = Lowering {
                typed,
                declarations: &declarations,
                nodes: &nodes,
                inlined: &inlined,
                data: &data,
                fault,
                frame,
                equations,
                sites,
                source,
                clocks: &mut clocks,
                scope,
                constants,
                copies,
                flags,
            };
            ports = lowering.node(node);
            let Lowering { frame, equations, sites, .. } = lowering;
            let cycles: Vec<_> = equation_components(&frame, &equations)
                .into_iter()
                .filter(|component| component.is_cycle)
                .collect();
            let before = inlined.len();
            inlined.extend(
                cycles.iter().flat_map(|cycle| &cycle.members).filter_map(|index| sites.get(index)),
            );
            match cycles.first() {
                None => break Unit { frame, body: equations },
                Some(_) if inlined.len() > before => {}
                Some(_) => {
                    return Err(Diagnostic::new(
                        ErrorKind::Causality,
                        node.span,
                        "these equations have no static order",
                    ));
                }
            }
        };
        nodes.push(unit);
        if node.name == case.node {
            break;
        }
    }
    let (inputs, outputs): (Vec<Port>, Vec<Port>) = ports;
    let written = case.program.node(case.node).map(Node::output_names).unwrap_or_default();
    let frame = nodes[nodes.len() - 1].frame.clone();
    Ok((
        data.enumerations(),
        Interface { outputs: named(outputs, written), data, frame, inputs },
        without_uncalled(nodes),
    ))
}

/// The columns of a body that is an expression: one for each component that the source writes.
fn named(mut outputs: Vec<Port>, names: Vec<Name>) -> Vec<Port> {
    if outputs.len() != names.len() {
        let types = match outputs.pop().map(|port| port.ty) {
            Some(Type::Tuple(types)) => types,
            _ => Vec::new(),
        };
        outputs = types
            .into_iter()
            .zip(&names)
            .map(|(ty, &name)| Port { name, ty, clock: None })
            .collect();
    }
    outputs.into_iter().zip(names).map(|(port, name)| Port { name, ..port }).collect()
}

fn without_uncalled(nodes: Nodes) -> Nodes {
    let mut is_called = vec![false; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        is_called[index] |= index + 1 == nodes.len();
        for equation in &node.body {
            if let Equation::Call { call, .. } = equation {
                is_called[call.callee] |= is_called[index];
            }
        }
    }
    let renumbered: Vec<_> = is_called
        .iter()
        .scan(0, |kept, &called| Some(std::mem::replace(kept, *kept + usize::from(called))))
        .collect();
    let mut kept: Nodes = nodes
        .into_iter()
        .zip(is_called)
        .filter_map(|(node, called)| called.then_some(node))
        .collect();
    for equation in kept.iter_mut().flat_map(|node| &mut node.body) {
        if let Equation::Call { call, .. } = equation {
            call.callee = renumbered[call.callee];
        }
    }
    kept
}

pub fn variables(value: Value) -> Vec<Var> {
    value
        .into_leaves()
        .into_iter()
        .filter_map(|leaf| if let Expr::Var(variable) = leaf { Some(variable) } else { None })
        .collect()
}

impl<'l> Lowering<'l> {
    fn type_of(&self, variable: Name) -> &'l Type {
        self.typed
            .signature(self.source)
            .and_then(|signature| signature.variables.get(&variable))
            .unwrap_or(&Type::Int)
    }

    fn node(&mut self, node: &Node) -> (Vec<Port>, Vec<Port>) {
        let context = Context::default();
        self.frame.inputs = variables(self.declare(&node.params, Vec::new(), context));
        let outputs = self.declare(node.outputs(), Vec::new(), context);
        let mut port = |variable: &VarDecl| Port {
            name: variable.name,
            ty: self.type_of(variable.name).clone(),
            clock: self.clock(variable.clock, context),
        };
        let mut ports = (
            node.params.iter().map(&mut port).collect(),
            node.outputs().iter().map(&mut port).collect(),
        );
        match &node.body {
            Body::Returns(block) => {
                self.frame.outputs = variables(outputs);
                self.equation(&block.equation, context);
            }
            Body::Expr(result) => {
                let ty = self
                    .typed
                    .signature(node.name)
                    .map_or(Type::Unit, |signature| signature.output.clone());
                let (outputs, value) =
                    (self.fresh("result".into(), &ty, None), self.expr(result, None, context));
                self.frame.outputs = variables(outputs.clone());
                self.assign(outputs, value);
                ports.1 = vec![Port { name: node.name, ty, clock: None }];
            }
        }
        ports
    }

    fn fresh(&mut self, stem: Name, ty: &Type, clock: Clock) -> Value {
        self.data.shape(ty).map(&mut |ty| Expr::Var(self.frame.add(stem, ty, clock)))
    }

    /// A variable for the expression, unless it is one.
    pub fn name(&mut self, stem: &str, expr: Expr, clock: Clock) -> Var {
        if let Expr::Var(variable) = expr {
            return variable;
        }
        let variable = self.frame.add(stem, self.frame.ty(&expr), clock);
        self.equations.push(Equation::Define(variable, expr));
        variable
    }

    pub fn assign(&mut self, targets: Value, value: Value) {
        self.equations.extend(
            variables(targets)
                .into_iter()
                .zip(value.into_leaves())
                .map(|(target, leaf)| Equation::Define(target, leaf)),
        );
    }

    /// Brings source variables into scope. Those that `given` has a value for stand for that.
    pub fn declare(
        &mut self,
        declared: &[VarDecl],
        given: Vec<Option<Value>>,
        context: Context,
    ) -> Value {
        let mut given = given.into_iter();
        let mut own = Vec::new();
        for variable in declared {
            let value = given.next().flatten().unwrap_or_else(|| {
                own.push(variable);
                self.fresh(variable.name, self.type_of(variable.name), context.clock)
            });
            self.scope.bind(variable.name, value);
        }
        // Faster clocks first: a sampler must have its own before it can make another.
        own.retain(|variable| variable.clock.is_some());
        own.sort_by_key(|variable| self.clocks.chain(variable.clock).len());
        for variable in own {
            let clock = self.clock(variable.clock, context);
            variables(self.bound(variable.name))
                .into_iter()
                .for_each(|leaf| self.frame.variables[leaf].clock = clock);
        }
        Tree::product(declared.iter().map(|variable| self.bound(variable.name)).collect())
    }

    pub fn bound(&self, name: Name) -> Value {
        self.scope.get(name).cloned().expect("the program's scopes are checked")
    }

    /// A variable or a global constant, sampled for the branches around.
    pub fn read(&mut self, name: Name, context: Context) -> Value {
        let value = match self.scope.get(name) {
            Some(value) if self.clocks.of_variable(name).is_some() => return value.clone(),
            Some(value) => value.clone(),
            None => self.constant(name),
        };
        value.map(&mut |leaf| match leaf {
            Expr::Var(variable) => {
                self.frame.sample(leaf, self.frame.clock(variable), context.clock)
            }
            constant => constant,
        })
    }

    fn constant(&mut self, name: Name) -> Value {
        if let (None, Some(Declaration::Constant(constant))) =
            (self.constants.get(&name), self.declarations.get(&name))
        {
            let value =
                self.inside(name, |this| this.expr(&constant.value, None, Context::default()));
            let value = self.atoms(name.as_str(), value, None);
            self.constants.insert(name, value);
        }
        self.constants[&name].clone()
    }

    /// The same value made of constants and variables, which can be read many times.
    pub fn atoms(&mut self, stem: &str, value: Value, clock: Clock) -> Value {
        value.map(&mut |leaf| {
            if let Expr::Const(_) = leaf { leaf } else { Expr::Var(self.name(stem, leaf, clock)) }
        })
    }

    /// Turns to the terms of another declaration.
    fn inside<T>(&mut self, declaration: Name, work: impl FnOnce(&mut Self) -> T) -> T {
        let (source, scope) =
            (std::mem::replace(&mut self.source, declaration), std::mem::take(&mut self.scope));
        let mut outer = NameMap::default();
        self.clocks.swap_variables(&mut outer);
        self.clocks.enter(self.declarations[&declaration]);
        let result = recurse(|| work(self));
        self.clocks.swap_variables(&mut outer);
        (self.source, self.scope) = (source, scope);
        result
    }

    /// A source variable as a clock's variable. Inside a branch that is a sampled copy of it.
    pub fn sampler(&mut self, name: Name, context: Context) -> Var {
        let key = variables(self.bound(name)).first().map(|&variable| (variable, context.clock));
        if let Some(&copy) = key.and_then(|key| self.copies.get(&key)) {
            return copy;
        }
        let value = self.read(name, context).into_leaves().remove(0);
        let copy = self.name(name.as_str(), value, context.clock);
        match key {
            Some(key) => _ = self.copies.insert(key, copy),
            // A constant that a pattern binds: every later use must name the same variable.
            None => self.scope.bind(name, Tree::Leaf(Expr::Var(copy))),
        }
        copy
    }

    pub fn case(&self, tag: Tag) -> usize {
        match tag {
            Tag::Bool(value) => usize::from(value),
            Tag::Constructor(name) => self.data.place(name).map_or(0, |place| place.case),
        }
    }

    pub fn clock(&mut self, clock: Option<Sampler>, context: Context) -> Clock {
        clock
            .map(|Sampler { variable, tag }| Level {
                variable: self.sampler(variable, context),
                case: self.case(tag),
            })
            .or(context.clock)
    }

    /// Lowers an expression whose place does not say what its clock is.
    pub fn anywhere(&mut self, expr: &ast::Expr, context: Context) -> (Value, Clock) {
        let clock = self.clock(self.clocks.of(expr), context);
        (self.expr(expr, clock, context), clock)
    }

    pub fn block(&mut self, block: &Block, context: Context) {
        self.declare(&block.variables, Vec::new(), context);
        self.equation(&block.equation, context);
    }

    pub fn equation(&mut self, equation: &ast::Equation, context: Context) {
        recurse(|| match &equation.kind {
            EquationKind::Define(pattern, value) => self.define(pattern, value, context),
            EquationKind::And(parts) => parts.iter().for_each(|part| self.equation(part, context)),
            EquationKind::Local(block) => self.block(block, context),
            EquationKind::If(..) | EquationKind::Present { .. } | EquationKind::Match { .. } => {
                self.by_case(equation, context)
            }
            EquationKind::Reset { body, condition } => {
                let inner = self.under_reset(condition, context);
                self.equation(body, inner);
            }
            EquationKind::Atomic(body) => self.equation(body, context),
            EquationKind::Assert(_) => {}
            EquationKind::Let(..) | EquationKind::Automaton(_) => {
                unreachable!("earlier passes remove these")
            }
        })
    }

    fn define(&mut self, pattern: &Pattern, value: &ast::Expr, context: Context) {
        let target = |this: &Self, pattern: &Pattern| {
            if let Pattern::Var(name, _) = pattern { Some(this.bound(*name)) } else { None }
        };
        let (value, given) = match (pattern, &value.kind) {
            (Pattern::Tuple(patterns), ExprKind::Tuple(values)) => {
                return patterns
                    .iter()
                    .zip(values)
                    .for_each(|(pattern, value)| self.define(pattern, value, context));
            }
            (_, ExprKind::Call { callee, .. }) => {
                // The results go straight to their variables, since one may be the clock of another.
                let outputs =
                    self.clocks.interface(*callee).map_or(0, |interface| interface.outputs.len());
                let given: Vec<_> = match pattern {
                    Pattern::Tuple(patterns) if patterns.len() == outputs => {
                        patterns.iter().map(|p| target(self, p)).collect()
                    }
                    _ => (outputs == 1).then(|| target(self, pattern)).into_iter().collect(),
                };
                (self.call(value, given.clone(), context), given)
            }
            _ => (self.anywhere(value, context).0, Vec::new()),
        };
        match pattern {
            _ if given.is_empty() => self.destructure(pattern, value),
            Pattern::Tuple(patterns) if given.len() > 1 => {
                let parts = patterns.iter().zip(value.into_parts(given.len())).zip(given);
                parts
                    .filter(|(_, given)| given.is_none())
                    .for_each(|((pattern, part), _)| self.destructure(pattern, part));
            }
            _ if given[0].is_none() => self.destructure(pattern, value),
            _ => Default::default(),
        }
    }

    fn destructure(&mut self, pattern: &Pattern, value: Value) {
        match pattern {
            Pattern::Var(name, _) => self.assign(self.bound(*name), value),
            Pattern::Tuple(patterns) => patterns
                .iter()
                .zip(value.into_parts(patterns.len()))
                .for_each(|(p, part)| self.destructure(p, part)),
            Pattern::Annotated(inner, _) => self.destructure(inner, value),
            _ => {}
        }
    }
}
