//! The intermediate languages as text. The first two are Lustre that reads back.

use syncsmith_lang::ast::{
    self, Block, Body, ConstructorDecl, Declaration, EquationKind, ExprKind, Pattern, Sampler,
    Span, Tag, TypeDecl, VarDecl,
};
use syncsmith_lang::clocks::{Fit, fit_clocks};
use syncsmith_lang::layout::Layout;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{Name, Type, lustre};

use super::ir::*;
use super::obc::{Class, Statement};
use super::stc::{Constraint, System};

/// Turns one unit's pieces back into source terms, which can print themselves.
struct View<'v> {
    frame: &'v Frame,
    enumerations: &'v [Enumeration],
    /// Shown as `state(x)`.
    state: &'v [Var],
}

impl View<'_> {
    fn name(&self, variable: Var) -> Name {
        self.frame.variables[variable].name
    }

    fn tag(&self, ty: Ty, case: usize) -> Tag {
        if let Ty::Enum(index) = ty {
            Tag::Constructor(self.enumerations[index].constructors[case])
        } else {
            Tag::Bool(case == 1)
        }
    }

    fn sampler(&self, Level { variable, case }: Level) -> Sampler {
        Sampler {
            variable: self.name(variable),
            tag: self.tag(self.frame.variables[variable].ty, case),
        }
    }

    fn declaration(&self, variable: Var) -> VarDecl {
        let Variable { name, ty, clock } = self.frame.variables[variable];
        let ty = match ty {
            Ty::Bool => Type::Bool,
            Ty::Int => Type::Int,
            Ty::Float => Type::Float,
            Ty::Enum(index) => Type::Named(self.enumerations[index].name),
        };
        VarDecl {
            ty: Some(ty),
            clock: clock.map(|level| self.sampler(level)),
            ..VarDecl::new(name)
        }
    }

    /// The variables that are none of `others`, and neither inputs nor outputs.
    fn locals(&self, others: &[Var]) -> Vec<Var> {
        let mut is_local = vec![true; self.frame.variables.len()];
        self.frame
            .inputs
            .iter()
            .chain(&self.frame.outputs)
            .chain(others)
            .for_each(|&variable| is_local[variable] = false);
        (0..is_local.len()).filter(|&variable| is_local[variable]).collect()
    }

    fn expr(&self, expr: &Expr) -> ast::Expr {
        let operand = |index: usize| recurse(|| self.expr(&expr.operands()[index]));
        match expr {
            Expr::Const(Scalar::Bool(value)) => ast::Expr::bool(*value),
            Expr::Const(Scalar::Int(value)) => ast::Expr::int(*value),
            Expr::Const(Scalar::Float(value)) => ast::Expr::float(*value),
            Expr::Const(Scalar::Enum(index, case)) => {
                ast::Expr::constructor(self.enumerations[*index].constructors[*case], None)
            }
            Expr::Var(variable) if self.state.contains(variable) => {
                ast::Expr::call("state".into(), vec![ast::Expr::var(self.name(*variable))])
            }
            Expr::Var(variable) => ast::Expr::var(self.name(*variable)),
            Expr::When(_, level) => ast::Expr::when(operand(0), self.sampler(*level)),
            Expr::Unary(op, _) => ast::Expr::unary(*op, operand(0)),
            Expr::Binary(op, _) => ast::Expr::binary(*op, operand(0), operand(1)),
            Expr::If(_) => ast::Expr::if_then_else(operand(0), operand(1), operand(2)),
            Expr::Merge(variable, arms) => {
                let arm = |case: usize| {
                    (self.sampler(Level { variable: *variable, case }).tag, operand(case))
                };
                ast::Expr::merge(self.name(*variable), (0..arms.len()).map(arm).collect())
            }
        }
    }

    fn line(&self, expr: &Expr) -> String {
        self.expr(expr).to_string().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn lines(&self, exprs: &[Expr]) -> String {
        exprs.iter().map(|expr| self.line(expr)).collect::<Vec<_>>().join(", ")
    }

    fn names(&self, variables: &[Var]) -> String {
        variables
            .iter()
            .map(|&variable| self.name(variable).as_str())
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn typed(&self, variables: &[Var], with_clocks: bool) -> String {
        let typed = |&variable: &Var| {
            let VarDecl { name, ty, clock, .. } = self.declaration(variable);
            let clock = clock.filter(|_| with_clocks).map(|sampler| format!(" when {sampler}"));
            format!("{name}: {}{}", ty.unwrap_or(Type::Unit), clock.unwrap_or_default())
        };
        variables.iter().map(typed).collect::<Vec<_>>().join(", ")
    }

    /// `(inputs) returns (outputs)`, the locals and `{`.
    fn header(&self, out: &mut Layout, keyword: &str, registers: &[Var], with_clocks: bool) {
        let [inputs, outputs] =
            [&self.frame.inputs, &self.frame.outputs].map(|list| self.typed(list, with_clocks));
        out.newline().show(format_args!("{keyword}({inputs}) returns ({outputs})"));
        for (index, local) in self.locals(registers).into_iter().enumerate() {
            out.newline()
                .text(if index == 0 { "var " } else { "    " })
                .text(&self.typed(&[local], with_clocks))
                .text(";");
        }
        out.newline().text("{");
    }

    fn statements(
        &self,
        out: &mut Layout,
        statements: &[Statement],
        instance: &dyn Fn(usize) -> String,
    ) {
        out.open(2);
        for statement in statements {
            out.newline();
            match statement {
                Statement::Assign(variable, value) => {
                    _ = out.show(format_args!(
                        "{} := {};",
                        self.line(&Expr::Var(*variable)),
                        self.line(value)
                    ))
                }
                Statement::Reset(index) => {
                    _ = out.show(format_args!("{}.reset();", instance(*index)))
                }
                Statement::Step { instance: index, results, arguments } => {
                    out.show(format_args!(
                        "{} := {}.step({});",
                        self.names(results),
                        instance(*index),
                        self.lines(arguments)
                    ));
                }
                Statement::Switch(subject, branches) => {
                    recurse(|| self.switch(out, subject, branches, instance))
                }
            }
        }
        out.close();
    }

    fn switch(
        &self,
        out: &mut Layout,
        subject: &Expr,
        branches: &[Vec<Statement>],
        instance: &dyn Fn(usize) -> String,
    ) {
        let ty = self.frame.ty(subject);
        out.show(format_args!(
            "{} ({}) {{",
            if ty == Ty::Bool { "if" } else { "switch" },
            self.line(subject)
        ));
        if ty == Ty::Bool {
            self.statements(out, &branches[1], instance);
            if !branches[0].is_empty() {
                self.statements(out.newline().text("} else {"), &branches[0], instance);
            }
        }
        for (case, branch) in
            branches.iter().enumerate().filter(|(_, branch)| ty != Ty::Bool && !branch.is_empty())
        {
            self.statements(
                out.newline().show(format_args!("case {}:", self.tag(ty, case))),
                branch,
                instance,
            );
        }
        out.newline().text("}");
    }
}

pub fn lustre(nodes: &[Unit<Vec<Equation>>], enumerations: &[Enumeration]) -> String {
    let type_decl = |Enumeration { name, constructors }: &Enumeration| {
        let constructors =
            constructors.iter().map(|&name| ConstructorDecl { name, argument: None }).collect();
        Declaration::Type(TypeDecl { name: *name, constructors, span: Span::default() })
    };
    let node = |Unit { frame, body }: &Unit<Vec<Equation>>| {
        let view = View { frame, enumerations, state: &[] };
        let equation = |equation: &Equation| {
            let value = match equation {
                Equation::Define(_, value) => view.expr(value),
                Equation::Delay { first: Some(first), next, .. } => {
                    ast::Expr::fby(view.expr(first), view.expr(next))
                }
                Equation::Delay { first: None, next, .. } => ast::Expr::pre(view.expr(next)),
                Equation::Arrow { first, later, .. } => {
                    ast::Expr::arrow(view.expr(first), view.expr(later))
                }
                Equation::Call { call, restart } => ExprKind::Call {
                    callee: nodes[call.callee].frame.name,
                    argument: Box::new(ast::Expr::tuple(
                        call.arguments.iter().map(|argument| view.expr(argument)).collect(),
                    )),
                    restart: restart.map(|variable| Box::new(ast::Expr::var(view.name(variable)))),
                }
                .into(),
            };
            ast::Equation::from(EquationKind::Define(
                Pattern::vars(equation.defined().iter().map(|&v| view.name(v))),
                value,
            ))
        };
        let declare = |variables: &[Var]| {
            variables.iter().map(|&variable| view.declaration(variable)).collect()
        };
        let equation = ast::Equation::local(
            declare(&view.locals(&[])),
            ast::Equation::all(body.iter().map(equation)),
        );
        let body = Body::Returns(Block { variables: declare(&frame.outputs), equation });
        Declaration::Node(ast::Node::new(frame.name, declare(&frame.inputs), body))
    };
    let mut program = ast::Program {
        declarations: enumerations.iter().map(type_decl).chain(nodes.iter().map(node)).collect(),
    };
    fit_clocks(&mut program, Fit::Constants);
    lustre::write(&program, &lustre::Standard)
        .map_or_else(|_| program.to_string(), |(text, _)| text)
}

pub fn stc(systems: &[Unit<System>], enumerations: &[Enumeration]) -> String {
    let mut out = Layout::default();
    for Unit { frame, body } in systems {
        let view = View { frame, enumerations, state: &[] };
        let instance =
            |index: usize| format!("{}<i{index}>", systems[body.instances[index]].frame.name);
        out.show(format_args!("system {} {{", frame.name)).open(2);
        body.instances.iter().enumerate().for_each(|(index, &callee)| {
            _ = out.newline().show(format_args!("system i{index}: {};", systems[callee].frame.name))
        });
        for &(register, first) in &body.registers {
            out.newline().show(format_args!(
                "init {} = {};",
                view.typed(&[register], true),
                view.line(&Expr::Const(first))
            ));
        }
        view.header(
            &mut out,
            "transition",
            &body.registers.iter().map(|register| register.0).collect::<Vec<_>>(),
            true,
        );
        out.open(2);
        for constraint in &body.constraints {
            out.newline().text(&match constraint {
                Constraint::Define(variable, value) => {
                    format!("{} = {};", view.name(*variable), view.line(value))
                }
                Constraint::Next(register, next) => {
                    format!("next {} = {};", view.name(*register), view.line(next))
                }
                Constraint::Reset { instance: index, clock } => {
                    format!(
                        "reset {} every {};",
                        instance(*index),
                        clock.map_or("true".to_owned(), |level| view.sampler(level).to_string())
                    )
                }
                Constraint::Step { instance: index, call } => format!(
                    "{} = {}({});",
                    view.names(&call.results),
                    instance(*index),
                    view.lines(&call.arguments)
                ),
            });
        }
        out.close().newline().text("}").close().newline().text("}").newline().newline();
    }
    out.finish().trim_end().to_owned() + "\n"
}

pub fn obc(classes: &[Unit<Class>], enumerations: &[Enumeration]) -> String {
    let mut out = Layout::default();
    for Unit { frame, body } in classes {
        let view = View { frame, enumerations, state: &body.registers };
        let instance =
            |index: usize| format!("{}(i{index})", classes[body.instances[index]].frame.name);
        out.show(format_args!("class {} {{", frame.name)).open(2);
        body.instances.iter().enumerate().for_each(|(index, &callee)| {
            _ = out
                .newline()
                .show(format_args!("instance i{index}: {};", classes[callee].frame.name))
        });
        body.registers.iter().for_each(|&register| {
            _ = out.newline().show(format_args!("memory {};", view.typed(&[register], false)))
        });
        view.statements(out.newline().text("reset() {"), &body.reset, &instance);
        view.header(out.newline().text("}"), "step", &body.registers, false);
        view.statements(&mut out, &body.step, &instance);
        out.newline().text("}").close().newline().text("}").newline().newline();
    }
    out.finish().trim_end().to_owned() + "\n"
}
