//! Departures in the declarations of types, constants, nodes and variables.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::is_library;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Name, Type};

use super::{Around, Bound, Survey};
use crate::Feature;
use crate::lacking::has_sign;

impl<'p> Survey<'p> {
    pub(super) fn declaration(&mut self, declaration: &'p Declaration) {
        if let Some(clocks) = &mut self.clocks {
            clocks.enter(declaration);
        }
        match declaration {
            Declaration::Node(node) if is_library(node.name) => {
                _ = self.nodes.insert(node.name, node)
            }
            Declaration::Type(decl) if is_library(decl.name) => {}
            Declaration::Type(decl) => {
                let arguments: Vec<_> =
                    decl.constructors.iter().flat_map(|c| &c.argument).collect();
                self.uses(if arguments.is_empty() { Feature::Enums } else { Feature::Variants });
                for argument in arguments {
                    match argument {
                        Type::Tuple(parts) => parts.iter().for_each(|part| self.ty(part)),
                        _ => self.ty(argument),
                    }
                }
            }
            Declaration::Constant(constant) => {
                self.uses(Feature::Constants);
                self.unsigned(&constant.value);
                self.plain_value(&constant.value, Around::default());
                self.scope.push(Bound { is_constant: true, ..Bound::plain(constant.name) });
            }
            Declaration::Node(node) => {
                self.scoped(|survey| survey.node(node));
                self.nodes.insert(node.name, node);
            }
        }
    }

    fn node(&mut self, node: &Node) {
        let around = Around::default();
        self.uses_if(Feature::Functions, !node.stateful);
        self.uses_if(Feature::AtomicNodes, node.atomic);
        let is_clocked = node.params.iter().chain(node.outputs()).any(|port| port.clock.is_some());
        self.uses_if(Feature::ClockedInterfaces, is_clocked);
        let has_header = node.params.iter().any(|v| v.init.is_some() || v.default.is_some());
        self.note("plain-headers", self.config.plain_headers && has_header);
        self.variables(&node.params, around);
        match &node.body {
            Body::Expr(result) => {
                self.uses(Feature::WhereRec);
                let mut result = result;
                if let ExprKind::Let(binding, inner) = &result.kind {
                    self.binding(binding, around);
                    result = inner;
                }
                self.note("no-outputs", result.components().is_empty());
                result.components().iter().for_each(|output| self.expr(output, around));
            }
            Body::Returns(outputs) => {
                self.note("no-outputs", outputs.variables.is_empty());
                self.variables(&outputs.variables, around);
                self.all_defined(outputs, &[]);
                // Every dialect has variables that are local to a whole node.
                let mut body = &outputs.equation;
                while let EquationKind::Local(block) = &body.kind {
                    self.locals(block, &[], around);
                    body = &block.equation;
                }
                self.equation(body, around);
            }
        }
    }

    /// Brings the variables of a block into scope. The actions of `until` may define them too.
    pub(super) fn locals(&mut self, block: &Block, until: &[Transition], around: Around) {
        if block.variables.iter().any(|variable| variable.clock.is_some()) {
            // A clocked output has nowhere else to go.
            let mut outputs = self.nodes.values().flat_map(|node| node.outputs());
            let may_be_result = outputs.any(|output| output.clock.is_some());
            self.uses_if(Feature::ClockedVariables, !may_be_result);
            let is_nested = around.is_controlled && !may_be_result && self.lacks(Feature::Current);
            self.note("flat-clocks", self.config.flat_clocks && is_nested);
        }
        self.variables(&block.variables, around);
        self.all_defined(block, until);
    }

    fn all_defined(&mut self, block: &Block, until: &[Transition]) {
        if !block.variables.is_empty() {
            let equations = until.iter().map(|t| &t.action).chain([&block.equation]);
            let defined: Vec<Name> = equations.flat_map(Equation::defined).collect();
            let is_undefined = |variable: &VarDecl| !defined.contains(&variable.name);
            self.note("undefined-variable", block.variables.iter().any(is_undefined));
        }
    }

    fn variables(&mut self, variables: &[VarDecl], around: Around) {
        for (position, variable) in variables.iter().enumerate() {
            let VarDecl { name, ty, clock, init, default, span: _ } = variable;
            // To ZRun, these are not yet in scope.
            let is_sibling = &mut |term: Term<'_>| {
                matches!(term, Term::Expr(Expr { kind: ExprKind::Var(own) | ExprKind::Last(own), .. })
                    if variables[..position].iter().any(|it| it.name == *own))
            };
            ty.iter().for_each(|ty| self.annotation(ty));
            clock.iter().for_each(|sampler| self.clock(sampler.tag, around));
            let (has_init, has_default) = (init.is_some(), default.is_some());
            self.uses_if(Feature::Init, has_init);
            self.uses_if(Feature::Default, has_default);
            init.iter().for_each(|init| self.unsigned(init));
            for header in init.iter().chain(default) {
                let is_plain = header.is_literal() && !(has_init && has_default);
                self.note("plain-headers", self.config.plain_headers && !is_plain);
                self.note("header-reads-sibling", Term::Expr(header).any(is_sibling));
                self.expr(header, around);
            }
            self.bind(Bound { has_init, has_default, ..Bound::plain(*name) });
        }
    }

    fn unsigned(&mut self, header: &Expr) {
        self.note("unsigned-headers", self.config.unsigned_headers && has_sign(Term::Expr(header)));
    }

    pub(super) fn annotation(&mut self, ty: &Type) {
        self.uses(Feature::Annotations);
        self.ty(ty);
    }

    fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Unit => self.note("unit", true),
            Type::Float => self.uses(Feature::Floats),
            Type::Tuple(parts) => parts.iter().for_each(|part| self.ty(part)),
            Type::Bool | Type::Int | Type::Named(_) | Type::Variable(_) => {}
        }
    }
}
