//! Rejects instantaneous cycles, as Scade and Zélus do.
//!
//! The analysis follows each leaf of a tuple, summarises each node for its callers, and gives each
//! branch its own version of the variables that it defines, since branches exclude each other.

use rustc_hash::FxHashMap;

use super::Typed;
use super::flow::{Flow, Graph, Summary, Vertex};
use crate::ast::*;
use crate::clocks::Clocks;
use crate::limits::recurse;
use crate::walk::Term;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet, Scopes, Type};

/// A longer cycle is cut short in the message.
const MAX_NAMED: usize = 12;

pub(super) fn check(typed: &Typed) -> Result<(), Diagnostic> {
    let called = typed.called();
    let (mut summaries, mut clocks) = (NameMap::default(), Clocks::new(&typed.program));
    for (index, declaration, signature) in typed.with_flows() {
        clocks.enter(declaration);
        let mut analysis = Analysis::new(&signature.variables, &summaries, &clocks);
        let output = analysis.graph.fresh(&signature.output);
        let input = match declaration {
            Declaration::Node(node) => analysis.node(node, &output),
            Declaration::Constant(constant) => analysis.expr(&constant.value),
            Declaration::Type(_) => Flow::Constant,
        };
        if let Some(cycle) = analysis.graph.cycle() {
            return Err(analysis.explain(&cycle, |name| typed.resolved.original(index, name)));
        }
        if called.contains(&declaration.name()) {
            let summary = analysis.graph.summarise(input, output);
            summaries.insert(declaration.name(), summary);
        }
    }
    Ok(())
}

struct Analysis<'a> {
    types: &'a NameMap<Type>,
    summaries: &'a NameMap<Summary>,
    clocks: &'a Clocks,
    graph: Graph,
    /// The version of each variable in the branch at hand.
    current: Scopes<Flow>,
    lasts: NameMap<Flow>,
    /// What a variable is where its definition is omitted.
    fallbacks: NameMap<Flow>,
    labels: FxHashMap<Vertex, (Name, Span)>,
}

impl<'a> Analysis<'a> {
    fn new(types: &'a NameMap<Type>, summaries: &'a NameMap<Summary>, clocks: &'a Clocks) -> Self {
        let (graph, current, lasts, fallbacks, labels) = Default::default();
        Self { types, summaries, clocks, graph, current, lasts, fallbacks, labels }
    }

    fn explain(&self, cycle: &[Vertex], original: impl Fn(Name) -> Name) -> Diagnostic {
        let mut steps: Vec<_> = cycle.iter().rev().filter_map(|v| self.labels.get(v)).collect();
        steps.dedup_by_key(|(name, _)| *name);
        if steps.len() > 1 && steps[0].0 == steps[steps.len() - 1].0 {
            steps.pop();
        }
        let first = (0..steps.len()).min_by_key(|&index| steps[index].1.start).unwrap_or(0);
        steps.rotate_left(first);
        let mut names: Vec<_> = steps.iter().map(|(name, _)| original(*name).to_string()).collect();
        if names.len() > MAX_NAMED {
            names.splice(MAX_NAMED.., [format!("({} more)", steps.len() - MAX_NAMED)]);
        }
        names.extend(names.first().cloned());
        let message = format!("a cycle has no delay; each needs the next: {}", names.join(" -> "));
        Diagnostic::new(
            ErrorKind::Causality,
            steps.first().map(|s| s.1).unwrap_or_default(),
            message,
        )
    }

    fn get(&self, name: Name) -> Flow {
        self.current.get(name).cloned().unwrap_or(Flow::Constant)
    }

    fn label(&mut self, flow: &Flow, name: Name, span: Span) {
        flow.each(&mut |vertex| _ = self.labels.insert(vertex, (name, span)));
    }

    fn new_version(&mut self, name: Name, span: Span) -> Flow {
        let flow = self.graph.fresh(&self.types[&name]);
        self.label(&flow, name, span);
        self.current.bind(name, flow.clone());
        flow
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.current.enter();
        let result = recurse(|| inside(self));
        self.current.leave(mark);
        result
    }

    /// Connects the result to `output`, and returns the input.
    fn node(&mut self, node: &Node, output: &Flow) -> Flow {
        let input = self.declare(&node.params, &node.input_names());
        let result = match &node.body {
            Body::Expr(result) => self.expr(result),
            Body::Returns(outputs) => self.block(outputs, &[]),
        };
        self.graph.connect(&result, output);
        if node.atomic {
            let all = self.graph.join(input.clone());
            self.graph.connect(&all, output);
        }
        input
    }

    fn declare(&mut self, variables: &[VarDecl], defined: &[Name]) -> Flow {
        let defined: NameSet = defined.iter().copied().collect();
        let declare = |variable: &VarDecl| {
            let last = variable.init.as_ref().map_or(Flow::Constant, |init| self.expr(init));
            let fallback = variable.default.as_ref().map_or(last.clone(), |e| self.expr(e));
            let flow = self.new_version(variable.name, variable.span);
            if !defined.contains(&variable.name) {
                self.graph.connect(&fallback, &flow);
            }
            self.lasts.insert(variable.name, last);
            self.fallbacks.insert(variable.name, fallback);
            flow
        };
        let flows = variables.iter().map(declare).collect();
        for (name, sampler) in
            variables.iter().filter_map(|variable| Some((variable.name, variable.clock?)))
        {
            self.control(&self.get(sampler.variable), &[name]);
        }
        Flow::tuple(flows)
    }

    /// Leaves the block's variables in scope, and returns them.
    fn block(&mut self, block: &Block, until: &[Transition]) -> Flow {
        let actions = until.iter().flat_map(|transition| transition.action.defined());
        let defined: Vec<_> = block.equation.defined().into_iter().chain(actions).collect();
        let variables = self.declare(&block.variables, &defined);
        self.equation(&block.equation);
        variables
    }

    fn binding(&mut self, binding: &Binding) {
        binding.equation.defined_at().into_iter().for_each(|(x, at)| _ = self.new_version(x, at));
        self.equation(&binding.equation);
    }

    fn joined<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Flow {
        let flows = exprs.into_iter().map(|expr| self.expr(expr)).collect();
        self.graph.join(Flow::tuple(flows))
    }

    fn controlled<'e>(
        &mut self,
        control: Flow,
        values: impl IntoIterator<Item = &'e Expr>,
    ) -> Flow {
        values.into_iter().fold(control, |flow, value| {
            let value = self.expr(value);
            self.graph.merge(flow, value)
        })
    }

    /// Variables bound by a pattern read as constants: what they reach already needs the subject.
    fn expr(&mut self, expr: &Expr) -> Flow {
        recurse(|| match &expr.kind {
            ExprKind::Literal(_) => Flow::Constant,
            ExprKind::Var(name) => self.get(*name),
            ExprKind::Last(name) => self.lasts.get(name).cloned().unwrap_or(Flow::Constant),
            ExprKind::Constructor(_, argument) => self.joined(argument.as_deref()),
            ExprKind::Tuple(parts) => Flow::Tuple(parts.iter().map(|e| self.expr(e)).collect()),
            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand);
                self.graph.unary(*op, operand)
            }
            ExprKind::Binary(_, left, right) => self.joined([&**left, right]),
            ExprKind::Call { callee, argument, restart } => {
                let argument = self.expr(argument);
                let restart = restart.as_ref().map_or(Flow::Constant, |it| self.expr(it));
                let results = match self.summaries.get(callee) {
                    Some(summary) => self.graph.call(summary, &argument).1,
                    None => self.graph.wire(*callee, argument),
                };
                self.graph.merge(restart, results)
            }
            ExprKind::When { stream, clock, .. } => {
                let control = self.expr(clock);
                self.controlled(control, [&**stream])
            }
            ExprKind::Merge { clock, arms } => {
                let control = self.expr(clock);
                self.controlled(control, arms.iter().map(|(_, arm)| arm))
            }
            ExprKind::Current(sampled) => {
                let control = self
                    .clocks
                    .of(sampled)
                    .map_or(Flow::Constant, |sampler| self.get(sampler.variable));
                self.controlled(control, [&**sampled])
            }
            ExprKind::Pre(delayed) => {
                self.expr(delayed);
                Flow::Constant
            }
            ExprKind::Fby(first, delayed) => {
                self.expr(delayed);
                self.expr(first)
            }
            ExprKind::Arrow(first, later) => self.controlled(Flow::Constant, [&**first, later]),
            ExprKind::If(condition, then, otherwise) => {
                let control = self.expr(condition);
                self.controlled(control, [&**then, otherwise])
            }
            ExprKind::Present { cases, otherwise } => {
                let control = self.joined(cases.iter().map(|case| &case.guard));
                self.controlled(control, cases.iter().map(|case| &case.body).chain([&**otherwise]))
            }
            ExprKind::Match { subject, arms } => {
                let control = self.joined([&**subject]);
                self.controlled(control, arms.iter().map(|arm| &arm.body))
            }
            ExprKind::Reset { body, condition } => {
                let control = self.expr(condition);
                self.controlled(control, [&**body])
            }
            ExprKind::Let(binding, result) => self.scoped(|this| {
                this.binding(binding);
                this.expr(result)
            }),
            ExprKind::Local(block, result) => self.scoped(|this| {
                this.block(block, &[]);
                this.expr(result)
            }),
            ExprKind::Atomic(inner) => self.joined([&**inner]),
            ExprKind::Annotated(inner, _) => self.expr(inner),
        })
    }

    fn control(&mut self, control: &Flow, defined: &[Name]) {
        defined.iter().for_each(|&name| self.graph.connect(control, &self.get(name)));
    }

    /// Analyses a branch that defines `own`, of a structure that defines `all`.
    fn branch(&mut self, all: &[Name], own: &[Name], body: impl FnOnce(&mut Self)) {
        let own: NameSet = own.iter().copied().collect();
        self.scoped(|this| {
            for &name in all {
                let outer = this.get(name);
                let mut span = Span::default();
                outer.each(&mut |vertex| span = this.labels[&vertex].1);
                let inner = this.new_version(name, span);
                if let Some(fallback) = this.fallbacks.get(&name).filter(|_| !own.contains(&name)) {
                    this.graph.connect(fallback, &inner);
                }
                this.graph.connect(&inner, &outer);
            }
            body(this);
        });
    }

    fn branches<'e>(
        &mut self,
        control: Flow,
        all: &[Name],
        bodies: impl IntoIterator<Item = &'e Equation>,
    ) {
        self.control(&control, all);
        bodies
            .into_iter()
            .for_each(|body| self.branch(all, &body.defined(), |this| this.equation(body)));
    }

    fn equation(&mut self, equation: &Equation) {
        recurse(|| match &equation.kind {
            EquationKind::Define(pattern, value) => {
                self.expr(value).destructure(pattern, &mut |name, span, part| {
                    let variable = self.get(name);
                    self.label(&variable, name, span);
                    self.graph.connect(part, &variable);
                });
            }
            EquationKind::And(parts) => parts.iter().for_each(|part| self.equation(part)),
            EquationKind::Local(block) => _ = self.scoped(|this| this.block(block, &[])),
            EquationKind::Let(binding, body) => self.scoped(|this| {
                this.binding(binding);
                this.equation(body);
            }),
            EquationKind::If(condition, then, otherwise) => {
                let control = self.expr(condition);
                self.branches(control, &equation.defined(), [&**then, otherwise]);
            }
            EquationKind::Present { cases, otherwise } => {
                let control = self.joined(cases.iter().map(|case| &case.guard));
                let bodies = cases.iter().map(|case| &case.body).chain([&**otherwise]);
                self.branches(control, &equation.defined(), bodies);
            }
            EquationKind::Match { subject, arms } => {
                let control = self.joined([subject]);
                self.branches(control, &equation.defined(), arms.iter().map(|arm| &arm.body));
            }
            EquationKind::Reset { body, condition } => {
                let control = self.expr(condition);
                self.control(&control, &body.defined());
                self.equation(body);
            }
            EquationKind::Automaton(automaton) => self.automaton(automaton, &equation.defined()),
            EquationKind::Assert(condition) => _ = self.expr(condition),
            EquationKind::Atomic(body) => {
                let defined = body.defined();
                let own: NameSet = defined.iter().copied().collect();
                let mut free = Vec::new();
                Term::Equation(body).walk(&mut |term| match term {
                    Term::Expr(Expr { kind: ExprKind::Var(x), .. }) if !own.contains(x) => {
                        free.push(self.get(*x))
                    }
                    _ => {}
                });
                let control = self.graph.join(Flow::Tuple(free.into()));
                self.control(&control, &defined);
                self.equation(body);
            }
        })
    }

    fn automaton(&mut self, automaton: &Automaton, all: &[Name]) {
        let strong = || automaton.states.iter().flat_map(|state| &state.unless);
        let (mut decide, mut targets) =
            automaton.initial.as_ref().map(|i| i.parts()).unwrap_or_default();
        decide.extend(strong().map(|transition| &transition.guard));
        targets.extend(strong().map(|transition| &transition.target));
        let control =
            self.joined(decide.into_iter().chain(targets.iter().flat_map(|t| &t.arguments)));
        self.control(&control, all);
        let mut entries: NameMap<Vec<&Transition>> = NameMap::default();
        strong().for_each(|transition| {
            entries.entry(transition.target.name).or_default().push(transition)
        });
        for state in &automaton.states {
            // A strong transition's action runs in the same instant as its target's body.
            let entries = entries.remove(&state.name).unwrap_or_default();
            let mut own = state.defined();
            own.extend(entries.iter().flat_map(|transition| transition.action.defined()));
            self.branch(all, &own, |this| {
                this.actions(Flow::Constant, &entries);
                this.block(&state.body, &state.until);
                let control = this.joined(state.until.iter().map(|transition| &transition.guard));
                this.joined(state.until.iter().flat_map(|transition| &transition.target.arguments));
                this.actions(control, &state.until.iter().collect::<Vec<_>>());
            });
        }
    }

    /// One action runs, or none.
    fn actions(&mut self, control: Flow, transitions: &[&Transition]) {
        let actions = || transitions.iter().map(|transition| &transition.action);
        let mut all: Vec<_> = actions().flat_map(Equation::defined).collect();
        all.sort();
        all.dedup();
        self.branches(control, &all, actions().chain([&Equation::default()]));
    }
}
