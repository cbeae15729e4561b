//! Rejects programs in which nil can reach an output or a condition.
//!
//! After Colaço and Pouzet's analysis: a stream is always defined, or may be nil at its first
//! instant only. So nil may not be delayed, nor leave a branch or a reset, whose first instant can
//! be any instant outside.

use super::Typed;
use super::flow::{Flow, Graph, Summary, Vertex};
use crate::ast::*;
use crate::clocks::{Clock, Clocks};
use crate::limits::recurse;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet, Type};

const CONDITION: &str = "a condition";
const CLOCK: &str = "a clock";
const BRANCH: &str = "the result of a branch or a reset";

struct Callee {
    summary: Summary,
    /// For each leaf of the input, whether it must be defined.
    strict_inputs: Vec<bool>,
    nil_outputs: Vec<bool>,
}

enum Origin {
    Pre,
    Last(Name),
    Omitted(Name),
    Call(Name),
}

pub(super) fn check(typed: &Typed) -> Result<(), Diagnostic> {
    let called = typed.called();
    let main = typed.program.main_node().map(|node| node.name);
    let (mut callees, mut clocks) = (NameMap::default(), Clocks::new(&typed.program));
    for (index, declaration, signature) in typed.with_flows() {
        let name = declaration.name();
        clocks.enter(declaration);
        let mut analysis = Analysis::new(&signature.variables, &callees, &clocks);
        analysis.stateful = matches!(declaration, Declaration::Node(Node { stateful: true, .. }));
        let (input, result) = analysis.declaration(declaration);
        let output = analysis.graph.fresh(&signature.output);
        analysis.graph.connect(&result, &output);
        if !called.contains(&name) || main == Some(name) {
            analysis.require(&output, "an output");
        }
        let original = |name: Name| typed.resolved.original(index, name);
        let nil = analysis.verdict(original)?;
        if called.contains(&name) {
            let callee = analysis.summarise(input, output, &nil);
            callees.insert(name, callee);
        }
    }
    Ok(())
}

struct Variable {
    value: Flow,
    init: Option<Flow>,
    default: Option<Flow>,
    /// The value of [`Analysis::later_states`] where it is declared.
    later_states: usize,
    domain: usize,
}

struct Analysis<'a> {
    types: &'a NameMap<Type>,
    callees: &'a NameMap<Callee>,
    clocks: &'a Clocks,
    /// How many branches and resets are around. In scope, the same number is the same first instant.
    domain: usize,
    /// The clocks that evidently tick at the first instant of the domain that defines them.
    prompt_clocks: Vec<(Clock, usize)>,
    currents: Vec<(Clock, usize, Span)>,
    graph: Graph,
    variables: NameMap<Variable>,
    sources: Vec<(Vertex, Span, Origin)>,
    sinks: Vec<(Vertex, &'static str)>,
    /// How many of the states around are never active at their automaton's first instant.
    /// In such a state, what is declared outside is past its own first instant.
    later_states: usize,
    stateful: bool,
    forgets: Option<(Name, Span)>,
}

impl<'a> Analysis<'a> {
    fn new(types: &'a NameMap<Type>, callees: &'a NameMap<Callee>, clocks: &'a Clocks) -> Self {
        let (graph, variables, sources, sinks, prompt_clocks, currents) = Default::default();
        Self {
            types,
            callees,
            clocks,
            domain: 0,
            prompt_clocks,
            currents,
            graph,
            variables,
            sources,
            sinks,
            later_states: 0,
            stateful: true,
            forgets: None,
        }
    }

    /// For each vertex, a source of nil that reaches it.
    fn verdict(&self, original: impl Fn(Name) -> Name) -> Result<Vec<Option<usize>>, Diagnostic> {
        let error = |span, message| Err(Diagnostic::new(ErrorKind::Initialisation, span, message));
        if let Some((name, span)) = self.forgets {
            let name = original(name);
            return error(
                span,
                format!("a branch omits `{name}`, and a function has no last values"),
            );
        }
        if let Some(&(.., span)) = self
            .currents
            .iter()
            .find(|&&(clock, domain, _)| !self.prompt_clocks.contains(&(clock, domain)))
        {
            return error(span, "this `current` is nil until its clock ticks: define the clock beside it as `true -> ...`".to_owned());
        }
        let nil = self.graph.reached_from(self.sources.iter().map(|source| source.0));
        let Some((source, sink)) = self.sinks.iter().find_map(|&(v, sink)| Some((nil[v]?, sink)))
        else {
            return Ok(nil);
        };
        let (_, span, origin) = &self.sources[source];
        let what = match origin {
            Origin::Pre => "this `pre`".to_owned(),
            Origin::Last(name) => format!("`last {}`, which has no `init`,", original(*name)),
            Origin::Omitted(name) => {
                format!(
                    "`{}`, which is omitted here and has no `init` or `default`,",
                    original(*name)
                )
            }
            Origin::Call(name) => format!("the result of `{name}`"),
        };
        error(*span, format!("{what} is nil at the first instant, and reaches {sink}"))
    }

    fn summarise(&self, input: Flow, output: Flow, nil: &[Option<usize>]) -> Callee {
        let (mut strict_inputs, mut nil_outputs) = (Vec::new(), Vec::new());
        let is_strict = self.graph.reaching(self.sinks.iter().map(|sink| sink.0));
        input.each(&mut |leaf| strict_inputs.push(is_strict[leaf]));
        output.each(&mut |leaf| nil_outputs.push(nil[leaf].is_some()));
        Callee { summary: self.graph.summarise(input, output), strict_inputs, nil_outputs }
    }

    fn declaration(&mut self, declaration: &Declaration) -> (Flow, Flow) {
        match declaration {
            Declaration::Type(_) => (Flow::Constant, Flow::Constant),
            Declaration::Constant(constant) => (Flow::Constant, self.expr(&constant.value)),
            Declaration::Node(node) => {
                let input = self.declare(&node.params);
                match &node.body {
                    Body::Expr(result) => (input, self.expr(result)),
                    Body::Returns(outputs) => (input, self.block(outputs, &[])),
                }
            }
        }
    }

    fn require(&mut self, flow: &Flow, sink: &'static str) {
        flow.each(&mut |vertex| self.sinks.push((vertex, sink)));
    }

    fn defined(&mut self, expr: &Expr, sink: &'static str) -> Flow {
        let flow = self.expr(expr);
        self.require(&flow, sink);
        Flow::Constant
    }

    fn source(&mut self, span: Span, origin: Origin) -> Flow {
        let vertex = self.graph.vertex();
        self.sources.push((vertex, span, origin));
        Flow::Leaf(vertex)
    }

    fn introduce(&mut self, name: Name, init: Option<Flow>, default: Option<Flow>) -> Flow {
        let value = self.graph.fresh(&self.types[&name]);
        let later_states = self.later_states;
        self.variables.insert(
            name,
            Variable { value: value.clone(), init, default, later_states, domain: self.domain },
        );
        value
    }

    fn declare(&mut self, variables: &[VarDecl]) -> Flow {
        let declare = |variable: &VarDecl| {
            let init = variable.init.as_ref().map(|init| self.expr(init));
            let default = variable.default.as_ref().map(|default| self.expr(default));
            self.introduce(variable.name, init, default)
        };
        let flows = variables.iter().map(declare).collect();
        variables
            .iter()
            .flat_map(|variable| variable.clock)
            .for_each(|sampler| _ = self.defined(&Expr::var(sampler.variable), CLOCK));
        Flow::tuple(flows)
    }

    fn block(&mut self, block: &Block, until: &[Transition]) -> Flow {
        let variables = self.declare(&block.variables);
        self.equation(&block.equation);
        let actions = until.iter().flat_map(|transition| transition.action.defined());
        let defined: NameSet = block.equation.defined().into_iter().chain(actions).collect();
        for variable in block.variables.iter().filter(|variable| !defined.contains(&variable.name))
        {
            let fallback = self.fallback(variable.name, variable.span);
            self.graph.connect(&fallback, &self.variables[&variable.name].value);
        }
        variables
    }

    fn binding(&mut self, binding: &Binding) {
        binding
            .equation
            .defined()
            .into_iter()
            .for_each(|name| _ = self.introduce(name, None, None));
        self.equation(&binding.equation);
    }

    /// The variable, unless it is known to be past its first instant.
    fn at_first_instant(&self, name: Name) -> Option<&Variable> {
        self.variables.get(&name).filter(|variable| variable.later_states == self.later_states)
    }

    fn last(&mut self, name: Name, span: Span, origin: Origin) -> Flow {
        self.require(&self.variables[&name].value.clone(), "a `last`");
        match self.at_first_instant(name).map(|variable| variable.init.clone()) {
            Some(Some(init)) => init,
            Some(None) => self.source(span, origin),
            None => Flow::Constant,
        }
    }

    fn fallback(&mut self, name: Name, span: Span) -> Flow {
        if self.variables[&name].default.is_some() {
            return self
                .at_first_instant(name)
                .and_then(|v| v.default.clone())
                .unwrap_or(Flow::Constant);
        }
        if !self.stateful {
            self.forgets = Some((name, span));
        }
        self.last(name, span, Origin::Omitted(name))
    }

    fn pointwise<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>) -> Flow {
        let flows = operands.into_iter().map(|operand| self.expr(operand)).collect();
        self.graph.join(Flow::tuple(flows))
    }

    fn all_defined<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        sink: &'static str,
    ) -> Flow {
        exprs.into_iter().for_each(|expr| _ = self.defined(expr, sink));
        Flow::Constant
    }

    fn expr(&mut self, expr: &Expr) -> Flow {
        recurse(|| match &expr.kind {
            ExprKind::Literal(_) => Flow::Constant,
            ExprKind::Var(name) => {
                self.at_first_instant(*name).map_or(Flow::Constant, |v| v.value.clone())
            }
            ExprKind::Last(name) => self.last(*name, expr.span, Origin::Last(*name)),
            ExprKind::Constructor(_, argument) => self.pointwise(argument.as_deref()),
            ExprKind::Tuple(parts) => Flow::Tuple(parts.iter().map(|e| self.expr(e)).collect()),
            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand);
                self.graph.unary(*op, operand)
            }
            ExprKind::Binary(_, left, right) => self.pointwise([&**left, right]),
            ExprKind::Call { callee, argument, restart: None } => {
                self.call(*callee, argument, expr.span)
            }
            ExprKind::Call { callee, argument, restart: Some(condition) } => {
                self.defined(condition, CONDITION);
                let results = self.call(*callee, argument, expr.span);
                self.require(&results, BRANCH);
                Flow::Constant
            }
            ExprKind::When { stream, clock, .. } => {
                self.defined(clock, CLOCK);
                self.expr(stream)
            }
            ExprKind::Merge { clock, arms } => {
                self.defined(clock, CLOCK);
                self.all_defined(arms.iter().map(|(_, arm)| arm), "a merge")
            }
            ExprKind::Current(sampled) => {
                self.currents.push((self.clocks.of(sampled), self.domain, expr.span));
                self.defined(sampled, "a `current`")
            }
            ExprKind::Pre(delayed) => {
                self.defined(delayed, "a delay");
                self.source(expr.span, Origin::Pre)
            }
            ExprKind::Fby(first, delayed) => {
                self.defined(delayed, "a delay");
                self.expr(first)
            }
            ExprKind::Arrow(first, later) => {
                self.expr(later);
                self.expr(first)
            }
            ExprKind::If(condition, then, otherwise) => {
                [condition, then, otherwise].into_iter().fold(Flow::Constant, |flow, operand| {
                    let operand = self.expr(operand);
                    self.graph.merge(flow, operand)
                })
            }
            ExprKind::Present { cases, otherwise } => {
                self.all_defined(cases.iter().map(|case| &case.guard), CONDITION);
                self.results(cases.iter().map(|case| &case.body).chain([&**otherwise]))
            }
            ExprKind::Match { subject, arms } => {
                self.defined(subject, CONDITION);
                self.results(arms.iter().map(|arm| &arm.body))
            }
            ExprKind::Reset { body, condition } => {
                self.defined(condition, CONDITION);
                self.results([&**body])
            }
            ExprKind::Let(binding, result) => {
                self.binding(binding);
                self.expr(result)
            }
            ExprKind::Local(block, result) => {
                self.block(block, &[]);
                self.expr(result)
            }
            ExprKind::Atomic(inner) | ExprKind::Annotated(inner, _) => self.expr(inner),
        })
    }

    fn call(&mut self, name: Name, argument: &Expr, span: Span) -> Flow {
        let argument = self.expr(argument);
        let Some(callee) = self.callees.get(&name) else { return self.graph.wire(name, argument) };
        let (inputs, output) = self.graph.call(&callee.summary, &argument);
        for (leaf, _) in
            inputs.into_iter().zip(&callee.strict_inputs).filter(|(_, strict)| **strict)
        {
            self.sinks.push((leaf, "an argument that the callee needs at once"));
        }
        let mut nil_outputs = callee.nil_outputs.iter();
        output.each(&mut |leaf| {
            if nil_outputs.next() == Some(&true) {
                self.sources.push((leaf, span, Origin::Call(name)));
            }
        });
        output
    }

    /// Notes `c = true -> ...` and its like, where that is the only definition of `c`.
    fn note_prompt_clock(&mut self, pattern: &Pattern, value: &Expr) {
        let (&Pattern::Var(variable, _), ExprKind::Arrow(first, _) | ExprKind::Fby(first, _)) =
            (pattern, &value.kind)
        else {
            return;
        };
        let tag = match first.unsampled().kind {
            ExprKind::Literal(Literal::Bool(value)) => Tag::Bool(value),
            ExprKind::Constructor(name, None) => Tag::Constructor(name),
            _ => return,
        };
        if self.variables[&variable].domain == self.domain {
            self.prompt_clocks.push((Some(Sampler { variable, tag }), self.domain));
        }
    }

    fn in_domain<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.domain += 1;
        let result = inside(self);
        self.domain -= 1;
        result
    }

    fn results<'e>(&mut self, bodies: impl IntoIterator<Item = &'e Expr>) -> Flow {
        self.in_domain(|this| this.all_defined(bodies, BRANCH))
    }

    /// Requires what a structure defines, and what a branch that defines only `own` leaves out.
    fn branch(&mut self, all: &[Name], own: &[Name], span: Span) {
        let own: NameSet = own.iter().copied().collect();
        for &name in all {
            let value = match own.contains(&name) {
                true => self.variables[&name].value.clone(),
                false => self.fallback(name, span),
            };
            self.require(&value, BRANCH);
        }
    }

    fn branches<'e>(&mut self, whole: &Equation, bodies: impl IntoIterator<Item = &'e Equation>) {
        let all = whole.defined();
        for body in bodies {
            self.in_domain(|this| this.equation(body));
            self.branch(
                &all,
                &body.defined(),
                if body.is_empty() { whole.span } else { body.span },
            );
        }
    }

    fn equation(&mut self, equation: &Equation) {
        recurse(|| match &equation.kind {
            EquationKind::Define(pattern, value) => {
                self.note_prompt_clock(pattern, value);
                self.expr(value).destructure(pattern, &mut |name, _, part| {
                    self.graph.connect(part, &self.variables[&name].value);
                });
            }
            EquationKind::And(parts) => parts.iter().for_each(|part| self.equation(part)),
            EquationKind::Local(block) => _ = self.block(block, &[]),
            EquationKind::Let(binding, body) => {
                self.binding(binding);
                self.equation(body);
            }
            EquationKind::If(condition, then, otherwise) => {
                self.defined(condition, CONDITION);
                self.branches(equation, [&**then, otherwise]);
            }
            EquationKind::Present { cases, otherwise } => {
                self.all_defined(cases.iter().map(|case| &case.guard), CONDITION);
                self.branches(equation, cases.iter().map(|case| &case.body).chain([&**otherwise]));
            }
            EquationKind::Match { subject, arms } => {
                self.defined(subject, CONDITION);
                self.branches(equation, arms.iter().map(|arm| &arm.body));
            }
            EquationKind::Reset { body, condition } => {
                self.defined(condition, CONDITION);
                self.branches(equation, [&**body]);
            }
            EquationKind::Automaton(automaton) => {
                self.in_domain(|this| this.automaton(automaton, &equation.defined()))
            }
            EquationKind::Assert(condition) => _ = self.defined(condition, "an assertion"),
            EquationKind::Atomic(body) => self.equation(body),
        })
    }

    fn transitions(&mut self, transitions: &[Transition]) {
        for Transition { guard, action, target, .. } in transitions {
            self.defined(guard, CONDITION);
            self.all_defined(&target.arguments, "a state's argument");
            self.in_domain(|this| this.equation(action));
            let defined = action.defined();
            self.branch(&defined, &defined, target.span);
        }
    }

    fn automaton(&mut self, automaton: &Automaton, all: &[Name]) {
        let mut first: NameSet = automaton.states.iter().take(1).map(|state| state.name).collect();
        if let Some((conditions, states)) = automaton.initial.as_ref().map(InitialState::parts) {
            self.all_defined(conditions, CONDITION);
            self.all_defined(
                states.iter().flat_map(|state| &state.arguments),
                "a state's argument",
            );
            first = states.iter().map(|state| state.name).collect();
        }
        let initial = automaton.states.iter().filter(|state| first.contains(&state.name));
        let entered: Vec<_> = initial.flat_map(|s| &s.unless).map(|t| t.target.name).collect();
        first.extend(entered);
        for state in &automaton.states {
            let is_later = usize::from(!first.contains(&state.name));
            self.later_states += is_later;
            self.transitions(&state.unless);
            self.block(&state.body, &state.until);
            self.transitions(&state.until);
            // No action need run, so what only actions define is omitted at times.
            let mut shared = all.to_vec();
            let by_actions: NameSet = state.until.iter().flat_map(|t| t.action.defined()).collect();
            shared.extend(
                state.body.variables.iter().map(|v| v.name).filter(|x| by_actions.contains(x)),
            );
            self.branch(&shared, &state.body.equation.defined(), state.span);
            self.later_states -= is_later;
        }
    }
}
