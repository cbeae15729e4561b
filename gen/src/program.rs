//! Whole programs: types, constants, functions and nodes, and last the node `top`.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::shape;
use syncsmith_lang::{BinaryOp, Name, Type};

use crate::blocks::Readers;
use crate::context::{Callee, GIVEN, Generator, LATE, Place, STORED, VarId};
use crate::inputs::MAX_INPUT;
use crate::sizes::Extent;
use crate::{Feature, Structure};

/// A larger program has more nodes, not larger ones.
const MAX_NODE_LINES: usize = 70;

/// Or else `top` would grow with the program, and its cost with the square of that.
const MAX_UNCALLED: usize = 8;

/// What kind of node to make.
struct Outline {
    name: Name,
    stateful: bool,
    is_top: bool,
    /// It calls every node that nothing else has called.
    calls_rest: bool,
    lines: usize,
}

impl Generator<'_, '_> {
    /// Also returns the node to run, and the types of its inputs.
    pub fn program(mut self) -> (Program, Name, Vec<Type>) {
        let size = self.config.size.max(1);
        let mut lines = self.choices.between(size / 10, size - size / 8);
        let mut declarations: Vec<_> =
            self.type_declarations().into_iter().map(Declaration::Type).collect();
        self.draw_structures();
        declarations.append(&mut self.data.needed);
        declarations.extend(self.constants().into_iter().map(Declaration::Constant));
        let may_call = self.has(Feature::Nodes) || self.has(Feature::Functions);
        let needs_callee = [Extent::Inputs, Extent::Outputs, Extent::Instances];
        while may_call
            && (lines > MAX_NODE_LINES
                || (self.callees.is_empty() && self.large.awaits_any(&needs_callee))
                || (self.callees.len() < 3 && lines > 4 && self.choices.percent(60)))
        {
            let weights = [2 * self.weight(Feature::Nodes), self.weight(Feature::Functions)];
            let stateful = self.choices.weighted(&weights) == Some(0);
            let own = if lines > MAX_NODE_LINES {
                MAX_NODE_LINES / 2
            } else {
                self.choices.between(1, lines / 3)
            };
            let uncalled = self.callees.iter().filter(|callee| !callee.is_called).count();
            let calls_rest = stateful && uncalled >= MAX_UNCALLED;
            declarations.extend(self.callee(stateful, calls_rest, own));
            lines = lines.saturating_sub(own);
        }
        if self.has(Feature::Nodes) {
            for _ in 0..self.large.or(Extent::NestedCalls, 0) {
                declarations.extend(self.callee(true, true, 1));
            }
        }
        let name = Name::new("top");
        let top =
            self.node(&Outline { name, stateful: true, is_top: true, calls_rest: true, lines });
        declarations.extend(self.data.needed.drain(..).chain([Declaration::Node(top)]));
        let mut program = Program { declarations };
        self.keyword_name(&mut program, name);
        let inputs = self.callees.pop().into_iter().flat_map(|callee| callee.inputs);
        (program, name, inputs.map(|(ty, _)| ty).collect())
    }

    /// A node that later ones may call, with what must be declared around it.
    fn callee(&mut self, stateful: bool, calls_rest: bool, lines: usize) -> Vec<Declaration> {
        let name = Name::new(&format!("f{}", self.callees.len() + 1));
        let node = self.node(&Outline { name, stateful, is_top: false, calls_rest, lines });
        let instance = self.instance_of(&node);
        self.data.needed.drain(..).chain([Declaration::Node(node)]).chain(instance).collect()
    }

    /// A large number of ports goes to the main node as well as to others.
    fn ports(&mut self, extent: Extent, outline: &Outline, usual: usize) -> usize {
        let takes = self.large.awaits(extent) && (outline.is_top || self.choices.percent(70));
        if takes { self.large.or(extent, usual) } else { usual }
    }

    fn type_declarations(&mut self) -> Vec<TypeDecl> {
        let constructor = |name: &str, argument| ConstructorDecl { name: name.into(), argument };
        if self.has(Feature::Enums) {
            let count =
                self.large.or(Extent::Constructors, self.choices.pick(&[2, 3, 4, 2, 3, 5, 2, 3]));
            let names = ["Red", "Green", "Blue", "Grey"].map(str::to_owned);
            let names = names.into_iter().chain((5..).map(|number| format!("Hue{number}")));
            let constructors = names.take(count).map(|name| constructor(&name, None)).collect();
            self.types.push(TypeDecl {
                name: "colour".into(),
                constructors,
                span: Span::default(),
            });
        }
        if self.has(Feature::Variants) {
            let mut constructors =
                vec![constructor("Empty", None), constructor("One", Some(self.scalar_type()))];
            if self.choices.percent(50) {
                constructors.push(constructor(
                    "Two",
                    Some(Type::Tuple(vec![self.scalar_type(), self.scalar_type()])),
                ));
            }
            self.types.push(TypeDecl {
                name: "parcel".into(),
                constructors,
                span: Span::default(),
            });
        }
        self.types.clone()
    }

    fn constants(&mut self) -> Vec<Constant> {
        let mut constants = Vec::new();
        while constants.len() < 2 && self.uses(Feature::Constants, 40) {
            let is_structured =
                self.allows(Structure::StructuredConstants) && !self.data.pool.is_empty();
            let ty =
                if is_structured { self.choices.pick(&self.data.pool) } else { self.scalar_type() };
            let place = Place::top(true);
            let size = self.choices.between(1, 3);
            let value = match (self.config.plain_headers, &ty) {
                _ if is_structured => self.literal(&ty),
                (false, _) => {
                    // Some dialects cannot compute with structures in a constant.
                    let pool = std::mem::take(&mut self.data.pool);
                    let value = self.stored(&ty, place, size);
                    self.data.pool = pool;
                    value
                }
                (true, Type::Int) if size > 1 => {
                    let [a, b] = [(); 2].map(|()| self.leaf(&ty, place));
                    let op = self.choices.pick(&[BinaryOp::Add, BinaryOp::Sub, BinaryOp::Mul]);
                    let built = self.arithmetic(op, a, b, &ty);
                    self.fit(built, &ty, STORED)
                }
                (true, _) => self.leaf(&ty, place),
            };
            let id = self.declare("k", ty, GIVEN, place);
            (self.variables[id].magnitude, self.variables[id].is_read) = (value.magnitude, true);
            constants.push(Constant {
                name: self.variables[id].name,
                value: value.expr,
                span: Span::default(),
            });
        }
        constants
    }

    fn input_types(&mut self, outline: &Outline) -> Vec<Type> {
        if !outline.is_top {
            let usual = self.choices.pick(&[1, 2, 2, 3, 1, 2, 0]);
            return (0..self.ports(Extent::Inputs, outline, usual))
                .map(|_| self.any_type())
                .collect();
        }
        let mut types = match self.choices.percent(4) {
            true => vec![self.scalar_type()],
            false => vec![Type::Bool, if self.config.finite { Type::Bool } else { Type::Int }],
        };
        let usual = self.choices.between(0, 1 + outline.lines / 12).min(4);
        // A proof tries every row of finite inputs.
        let more =
            if self.config.finite { usual } else { self.ports(Extent::Inputs, outline, usual) };
        for _ in 0..more {
            types.push(if self.choices.percent(45) { Type::Bool } else { self.scalar_type() });
        }
        self.choices.shuffle(&mut types);
        types
    }

    /// Makes a node, and adds it to the callees.
    fn node(&mut self, outline: &Outline) -> Node {
        let place = Place::top(!outline.stateful);
        // Calls may double the size of a node's instance, and nodes call only the last few.
        let budget = 2 * outline.lines.clamp(20, MAX_NODE_LINES);
        self.call_budget = budget;
        let atomic = !outline.is_top && self.uses(Feature::AtomicNodes, 20);
        let may_have_several = match outline.is_top {
            true => !self.config.single_output,
            false => !self.config.forbids(Feature::TupleEquations),
        };
        let usual = self.choices.between(1, 1 + outline.lines / 4).min(3);
        let output_count =
            if may_have_several { self.ports(Extent::Outputs, outline, usual) } else { 1 };
        let output_type = |_| {
            if outline.is_top && !self.choices.percent(15) {
                return self.scalar_type();
            }
            // An executable prints scalars, so each cell reaches an output through a number.
            Some(self.any_type())
                .filter(|ty| !outline.is_top || shape(ty).is_none())
                .unwrap_or(Type::Int)
        };
        let outputs: Vec<_> = (0..output_count).map(output_type).collect();
        let mut inputs = Vec::new();
        for ty in self.input_types(outline) {
            let may_wait = !outline.calls_rest && !atomic && self.uses(Feature::CallFeedback, 40);
            let latest = output_count - usize::from(!outline.stateful);
            inputs.push((ty, if may_wait { self.choices.between(0, latest) } else { 0 }));
        }
        let Outline { name, stateful, lines, .. } = *outline;
        let mut callee = Callee::new(name, stateful, inputs, outputs);
        self.clock_interface(&mut callee, outline.is_top);
        let may_take_nil = self.config.nil_arguments
            && stateful
            && !outline.is_top
            && callee.clocked_input.is_none()
            && !callee.inputs.is_empty();
        if may_take_nil && self.uses(Feature::Arrow, 40) {
            callee.late_input = Some(self.choices.below(callee.inputs.len()));
        }
        let is_forced = |callee: &&Callee| outline.calls_rest && !callee.is_called;
        let forced: usize = self.callees.iter().filter(is_forced).map(|callee| callee.cost).sum();
        let (params, body) = self.scoped(|g| g.interface_and_body(outline, &callee, place));
        self.callees
            .push(Callee { cost: lines + 2 + forced + budget - self.call_budget, ..callee });
        Node { name, stateful, atomic, params, body, span: Span::default() }
    }

    /// A short node with these ports, made in the middle of another whose variables it does not see.
    pub fn node_apart(&mut self, callee: &Callee) -> Node {
        let constants = self.variables.iter().take_while(|it| it.is_constant()).count();
        let (outer, budget) =
            (self.variables.split_off(constants), std::mem::take(&mut self.call_budget));
        let Callee { name, stateful, .. } = *callee;
        let lines = callee.outputs.len() + self.choices.pick(&[0, 0, 1, 3, 5]);
        let outline = Outline { name, stateful, is_top: false, calls_rest: false, lines };
        let (mut params, body) =
            self.scoped(|g| g.interface_and_body(&outline, callee, Place::top(!stateful)));
        params
            .iter_mut()
            .zip(&callee.inputs)
            .for_each(|(param, (ty, _))| param.ty = Some(ty.clone()));
        self.variables.extend(outer);
        self.call_budget = budget;
        Node { stateful, ..Node::new(name, params, body) }
    }

    fn interface_and_body(
        &mut self,
        outline: &Outline,
        callee: &Callee,
        place: Place,
    ) -> (Vec<VarDecl>, Body) {
        let (Callee { inputs, outputs, .. }, first_input) = (callee, self.variables.len());
        let mut params = Vec::new();
        let first_output = self.variables.len() + inputs.len();
        for (index, (ty, first_reader)) in inputs.iter().enumerate() {
            let on_base = callee.clocked_input.is_none_or(|(clocked, ..)| clocked != index);
            // Output `j` has rank `j`, so an input just above `j - 1` can reach no earlier output.
            let rank = match *first_reader {
                0 => GIVEN,
                reader if reader == outputs.len() => LATE,
                reader => reader as f64 - 0.999,
            };
            let id = self.declare("i", ty.clone(), rank, place);
            let starts_nil = callee.late_input == Some(index);
            let init = (on_base
                && !starts_nil
                && outline.stateful
                && !self.config.plain_headers
                && self.has(Feature::Last)
                && self.uses(Feature::Init, 8))
            .then(|| self.literal(ty).expr);
            let variable = &mut self.variables[id];
            variable.anchor = Some(first_output + outputs.len() - 1);
            variable.magnitude = if outline.is_top { MAX_INPUT as f64 } else { STORED };
            (variable.has_init, variable.has_last) = (init.is_some(), init.is_some());
            variable.starts_nil = starts_nil;
            let name = variable.name;
            params.push(VarDecl {
                ty: (self.uses(Feature::Annotations, 50) || shape(ty).is_some())
                    .then(|| ty.clone()),
                init,
                ..VarDecl::new(name)
            });
        }
        let output =
            |(index, ty): (usize, &Type)| self.declare("o", ty.clone(), index as f64, place);
        let outputs: Vec<_> = outputs.iter().enumerate().map(output).collect();
        outputs.iter().for_each(|&id| {
            (self.variables[id].has_last, self.variables[id].is_read) = (true, true)
        });
        let mut clocked = Vec::new();
        if let Some((own, sampler, tag)) = callee.clocked_input {
            self.put_on_clock(first_input + own, (first_input + sampler, tag), false);
            params[own].clock = self.sampler_of(first_input + own);
            clocked.push(first_input + own);
        }
        if let (Some(tag), &[sampler, .., last]) = (callee.clocked_output, &outputs[..]) {
            self.put_on_clock(last, (sampler, tag), false);
        }
        (params, self.body(outline, &outputs, &clocked, place))
    }

    fn body(
        &mut self,
        outline: &Outline,
        outputs: &[VarId],
        clocked_inputs: &[VarId],
        place: Place,
    ) -> Body {
        let (on_base, clocked): (Vec<VarId>, Vec<VarId>) =
            outputs.iter().partition(|&&id| self.variables[id].clock.is_none());
        let needs_declarations = !clocked.is_empty()
            || (outline.calls_rest && self.callees.iter().any(|c| c.clocked_output.is_some()));
        let is_where = !needs_declarations && self.uses(Feature::WhereRec, 25);
        let variables = if is_where { Vec::new() } else { self.declarations(outputs, place) };
        let mut uncalled: Vec<_> = (0..self.callees.len())
            .filter(|&i| outline.calls_rest && !self.callees[i].is_called)
            .collect();
        let mut count = self.choices.between(outline.lines / 12, outline.lines / 5);
        let mut lines = outline.lines;
        if outline.is_top {
            let cheapest = (0..self.callees.len()).min_by_key(|&it| self.callees[it].cost);
            let instances = self.large.or(Extent::Instances, 0);
            uncalled.extend(cheapest.into_iter().flat_map(|it| vec![it; instances]));
            let more = self.large.or(Extent::Locals, 0);
            (count, lines) = (count + more, lines + more + instances);
        }
        let readers = Readers::Variables(&on_base);
        let mut locals = self.locals(count, &uncalled, readers, place);
        if !is_where {
            self.clocked_locals(readers, &mut locals, place);
        }
        for &id in clocked_inputs {
            self.variables[id].anchor = Some(self.join(
                Readers::Variables(&on_base[on_base.len() - 1..]),
                &mut locals,
                place,
            ));
        }
        locals.plain.extend(clocked);
        let declarations =
            if is_where { Vec::new() } else { self.declarations(&locals.ids, place) };
        let (plain, cyclic) = on_base
            .split_at(on_base.len() - usize::from(outline.is_top && self.config.constructive));
        let mut equation = self.define_with(&locals, plain, place, lines);
        equation.extend([self.cycle(&self.group(cyclic.to_vec(), place, 1))]);
        if is_where {
            let results = outputs.iter().map(|&id| Expr::var(self.variables[id].name));
            return Body::Expr(Expr::let_in(true, equation, Expr::tuple(results.collect())));
        }
        Body::Returns(Block { variables, equation: Equation::local(declarations, equation) })
    }
}
