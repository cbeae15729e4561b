//! Writes declarations and equations by a dialect's table.

use std::cell::RefCell;

use strum::VariantArray;
use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{self, Dialect, Precedence, Unprintable, Writer, Written};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, Operator, Role, Type, UnaryOp};

use super::Syntax;
use super::entries::{Form, Rule, Word};
use super::extras::Extras;
use super::folds::{as_fold, last_first};
use super::statics::Statics;
use super::template::{Piece, Spelling, Template};
use crate::lacks::{in_case, refuse_rich_pattern, refuse_undefined};

pub(super) struct Printer<'s> {
    pub syntax: &'s Syntax,
    pub entry: Option<Name>,
    /// As [`Job::has_open_meaning`](crate::Job::has_open_meaning).
    pub writes_open_meanings: bool,
    pub statics: Statics,
    pub extras: Extras,
    /// Those of the node at hand.
    pub outputs: RefCell<Vec<Name>>,
    /// The ports of the node at hand that are the clocks of others.
    pub port_clocks: RefCell<Vec<Name>>,
    /// Those of the node at hand if it is the last. A driver knows their types by no other name.
    pub main_ports: RefCell<Vec<Name>>,
}

/// Writes what a placeholder stands for.
pub(super) type Fill<'f> = &'f dyn Fn(&mut Writer<'_>, &str) -> Written;

pub(super) fn show(writer: &mut Writer<'_>, item: impl std::fmt::Display) -> Written {
    writer.out.show(item);
    Ok(())
}

/// What a report calls the construct that a form writes.
pub(super) fn construct(form: Form) -> &'static str {
    use Form::*;
    match form {
        ClockedVariable => "variables on a slower clock",
        ClockedPort => "clocked inputs and outputs",
        LastVariable => "`last`",
        InitialVariable | InitialEquation => "`init`",
        Enumeration => "enumerations",
        Constant => "constants",
        SeveralLeft => "equations for several variables",
        When | WhenNot | WhenConstructor | Merge | MergeArm => "such clocks",
        Restart => "`restart`",
        Activation | LazyChoice | MergedChoice | Case | CaseArm => {
            "control structures on expressions"
        }
        Block => "variables in branches",
        ResetBlock => "reset blocks",
        Automaton | State => "automata",
        Until | FurtherUntil | Unless | FurtherUnless | ByReset | ByHistory => "such transitions",
        _ if form as usize >= MachineType as usize => "such operations on machine integers or bits",
        _ if form as usize >= RecordType as usize => "such records",
        _ if form as usize >= ArrayType as usize => "such operations on arrays",
        _ => "control structures on equations",
    }
}

impl<'s> Printer<'s> {
    pub fn new(syntax: &'s Syntax) -> Self {
        let (statics, extras, outputs, port_clocks, main_ports) = Default::default();
        Self {
            syntax,
            entry: None,
            writes_open_meanings: false,
            statics,
            extras,
            outputs,
            port_clocks,
            main_ports,
        }
    }

    pub fn filled(&self, writer: &mut Writer<'_>, template: &Template, fill: Fill<'_>) -> Written {
        for piece in &template.0 {
            match piece {
                Piece::Word(word) => _ = writer.out.text(self.keyword(word.as_str())),
                Piece::Text(text) => _ = writer.out.text(text.as_str()),
                Piece::Newline => _ = writer.out.newline(),
                Piece::Placeholder(name) => fill(writer, name.as_str())?,
            }
        }
        Ok(())
    }

    pub fn write(&self, writer: &mut Writer<'_>, form: Form, fill: Fill<'_>) -> Written {
        self.filled(writer, self.syntax.form(form).ok_or(Unprintable(construct(form)))?, fill)
    }

    /// A form of nothing but names, as text.
    pub fn lines(&self, form: Form, values: &[(&str, &str)]) -> Option<String> {
        let piece = |piece: &Piece| match piece {
            Piece::Word(word) => self.keyword(word.as_str()),
            Piece::Text(text) => text.as_str(),
            Piece::Newline => "\n",
            Piece::Placeholder(name) => {
                values.iter().find(|it| it.0 == name.as_str()).map_or("", |it| it.1)
            }
        };
        Some(self.syntax.form(form)?.0.iter().map(piece).collect())
    }

    /// The same on one line.
    fn text(&self, form: Form, values: &[(&str, &str)]) -> Option<String> {
        Some(self.lines(form, values)?.replace('\n', " "))
    }

    pub fn separator(&self, form: Form) -> String {
        self.text(form, &[]).unwrap_or_default().trim_end().to_owned()
    }

    pub fn tag(&self, tag: Tag) -> &'static str {
        match tag {
            Tag::Bool(value) => {
                let (form, usual) =
                    if value { (Form::TrueTag, "true") } else { (Form::FalseTag, "false") };
                self.text(form, &[]).map_or(self.keyword(usual), |own| Name::new(&own).as_str())
            }
            Tag::Constructor(name) => name.as_str(),
        }
    }

    /// With its type, where the dialect wants that.
    pub fn qualified(&self, writer: &mut Writer<'_>, tag: Tag) -> Written {
        let Tag::Constructor(name) = tag else { return show(writer, self.tag(tag)) };
        let has_it = |decl: &&TypeDecl| decl.constructors.iter().any(|it| it.name == name);
        let ty = writer.program.type_decls().rfind(has_it).map_or(name, |decl| decl.name);
        self.write(writer, Form::Constructor, &|writer, part| {
            show(writer, if part == "type" { ty } else { name })
        })
    }

    fn declared(&self, writer: &mut Writer<'_>, variable: &VarDecl, clocked: Form) -> Written {
        if variable.default.is_some() || variable.init.iter().any(|init| !init.is_literal()) {
            return Err(Unprintable("`default`, or an `init` that is computed"));
        }
        let typed: Fill<'_> = &|writer, _| {
            self.write(writer, Form::Variable, &|writer, part| match part {
                "name" => show(writer, variable.name),
                _ if self.main_ports.borrow().contains(&variable.name) => {
                    writer.ty(&writer.type_of_variable(variable.name))
                }
                _ => self.aliased(writer, &writer.type_of_variable(variable.name)),
            })
        };
        let is_sampler =
            self.port_clocks.borrow().contains(&variable.name) || writer.is_sampler(variable.name);
        let marked: Fill<'_> = &|writer, _| match is_sampler {
            true => self.write(writer, Form::SamplingVariable, typed),
            false => self.placed(writer, Form::PlacedVariable, variable.name, typed),
        };
        let whole: Fill<'_> = &|writer, part| match (part, &variable.init, variable.clock) {
            ("value", Some(init), _) => writer.expr(init),
            (_, _, None) => marked(writer, part),
            (_, _, Some(own)) => self.write(writer, clocked, &|writer, part| match part {
                "clock" => {
                    show(writer, self.sampler(own).ok_or(Unprintable(construct(Form::When)))?)
                }
                _ => marked(writer, part),
            }),
        };
        match &variable.init {
            Some(_) if !self.syntax.has(Form::InitialEquation) => {
                self.write(writer, Form::InitialVariable, whole)
            }
            None if !writer.needs_last(variable.name) => whole(writer, "variable"),
            _ => self.write(writer, Form::LastVariable, whole),
        }
    }

    fn ports(&self, writer: &mut Writer<'_>, ports: &[VarDecl]) -> Written {
        let separator = self.separator(Form::PortSeparator);
        writer
            .list(ports, &separator, |writer, port| self.declared(writer, port, Form::ClockedPort))
    }

    pub fn variables(&self, writer: &mut Writer<'_>, variables: &[VarDecl]) -> Written {
        let separator = self.separator(Form::LocalSeparator);
        writer.list(variables, &separator, |writer, own| {
            self.declared(writer, own, Form::ClockedVariable)
        })
    }

    pub fn locals(&self, writer: &mut Writer<'_>, variables: &[VarDecl]) -> Written {
        match variables {
            [] => Ok(()),
            _ if self.syntax.has(Form::DeclaringLeft) => Ok(()),
            _ => self.write(writer, Form::Locals, &|writer, _| self.variables(writer, variables)),
        }
    }

    /// With those that give the `declared` variables their first values, where a dialect has such.
    pub fn equations(
        &self,
        writer: &mut Writer<'_>,
        declared: &[&[VarDecl]],
        all: &Equation,
    ) -> Written {
        self.initial_equations(writer, declared)?;
        self.sequence(writer, all)
    }

    pub fn sequence(&self, writer: &mut Writer<'_>, all: &Equation) -> Written {
        let separator = self.separator(Form::EquationSeparator);
        all.parts().iter().enumerate().try_for_each(|(index, equation)| {
            writer.out.text(if index > 0 { &separator } else { "" });
            writer.equations(equation)
        })
    }

    pub fn initial_equations(&self, writer: &mut Writer<'_>, declared: &[&[VarDecl]]) -> Written {
        let variables =
            declared.iter().copied().flatten().filter(|_| self.syntax.has(Form::InitialEquation));
        writer.out.open(2);
        for (name, init) in variables.filter_map(|it| Some((it.name, it.init.as_ref()?))) {
            writer.out.newline();
            self.write(writer, Form::InitialEquation, &|writer, part| match part {
                "name" => show(writer, name),
                _ => writer.expr(init),
            })?;
        }
        writer.out.close();
        Ok(())
    }

    fn definition(&self, writer: &mut Writer<'_>, pattern: &Pattern, value: &Expr) -> Written {
        if !self.syntax.follows(Rule::Tuples) {
            refuse_rich_pattern(pattern)?;
        }
        let fold = as_fold(value).filter(|(it, _)| it.sizes.len() == 1);
        let fold = fold.filter(|_| self.syntax.follows(Rule::IteratesAsV6));
        let declares = self.syntax.has(Form::DeclaringLeft)
            && !pattern.names().iter().any(|name| self.outputs.borrow().contains(name));
        let one = |writer: &mut Writer<'_>, part: &Pattern| match part {
            Pattern::Var(name, _) if declares => {
                self.declared(writer, &VarDecl::new(*name), Form::ClockedVariable)
            }
            Pattern::Var(name, _) => {
                self.placed(writer, Form::FirstInPlace, *name, &|writer, _| show(writer, name))
            }
            _ => show(writer, part),
        };
        let left: Fill<'_> = &|writer, _| match pattern {
            Pattern::Tuple(parts) => self.write(writer, Form::SeveralLeft, &|writer, _| {
                let parts = if fold.is_some() { last_first(parts) } else { parts.clone() };
                parts.iter().enumerate().try_for_each(|(index, part)| {
                    writer.out.text(if index > 0 { ", " } else { "" });
                    one(writer, part)
                })
            }),
            _ => one(writer, pattern),
        };
        self.write(writer, Form::Equation, &|writer, part| match (part, fold) {
            ("value", Some((it, operands))) => self.v6_iterator(writer, it, operands),
            ("value", None) => writer.expr(value),
            _ if declares => self.write(writer, Form::DeclaringLeft, left),
            _ => left(writer, part),
        })
    }

    pub fn call(
        &self,
        writer: &mut Writer<'_>,
        form: Form,
        call: &Expr,
        fill: Fill<'_>,
    ) -> Written {
        let ExprKind::Call { callee, argument, .. } = &call.kind else {
            return Err(Unprintable("`present` in a constant"));
        };
        self.write(writer, form, &|writer, part| match part {
            "node" => show(writer, callee),
            "arguments" => writer.list(argument.components(), ",", Writer::expr),
            _ => fill(writer, part),
        })
    }

    pub fn lacks(&self, word: Word) -> bool {
        self.syntax.word(word).is_none()
    }
}

impl Dialect for Printer<'_> {
    fn name(&self, name: &str, role: Role) -> String {
        if role == Role::Node && self.entry.is_some_and(|entry| entry.as_str() == name) {
            return name.to_owned();
        }
        let is_taken = self.is_taken_by_extras(name);
        let mut name = name.replace('\'', "_");
        if self.syntax.follows(Rule::SingleUnderscores) {
            name = Vec::from_iter(name.split('_').filter(|part| !part.is_empty())).join("_");
        }
        let is_reserved = self.syntax.reserved.contains(&Name::new(&name)) || is_taken;
        match self.syntax.follows(Rule::CasedNames) {
            true => in_case(&name, role, is_reserved),
            false if is_taken => format!("v{name}"),
            false if is_reserved => name + "_",
            false => name,
        }
    }

    fn keyword(&self, usual: &'static str) -> &'static str {
        let word = Word::VARIANTS.iter().find(|word| word.usual() == usual);
        word.and_then(|word| self.syntax.word(*word)).unwrap_or(usual)
    }

    fn precedence(&self) -> Option<Precedence> {
        (!self.syntax.follows(Rule::AlwaysParentheses)).then_some(self.syntax.precedence)
    }

    fn float_type(&self) -> &'static str {
        self.keyword(Word::Float.usual())
    }

    fn float(&self, value: f64) -> String {
        match self.syntax.follows(Rule::PlainFloats) {
            true => format!("{}0", format!("{value:.1074}").trim_end_matches('0')),
            false => lustre::Standard.float(value),
        }
    }

    fn unary(&self, op: UnaryOp) -> Option<lustre::Spelling> {
        let Spelling::Symbol(symbol) = self.syntax.operator(Operator::unary(op)?)? else {
            return None;
        };
        Some(lustre::Spelling::Prefix(symbol.as_str()))
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        let Spelling::Symbol(symbol) = self.spelling(op, operands)? else { return None };
        Some(symbol.as_str())
    }

    fn sampler(&self, Sampler { variable, tag }: Sampler) -> Option<String> {
        let form = match tag {
            Tag::Bool(true) => Form::When,
            Tag::Bool(false) => Form::WhenNot,
            Tag::Constructor(_) => Form::WhenConstructor,
        };
        self.text(form, &[("clock", variable.as_str()), ("tag", self.tag(tag))])
    }

    fn expr(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        self.own_expression(writer, expr)
    }

    fn equation(&self, writer: &mut Writer<'_>, equation: &Equation) -> Option<Written> {
        Some(match &equation.kind {
            EquationKind::Define(pattern, value) => self.definition(writer, pattern, value),
            EquationKind::Assert(claim) if self.syntax.has(Form::Assertion) => {
                self.write(writer, Form::Assertion, &|writer, _| writer.expr(claim))
            }
            EquationKind::Assert(_) if self.lacks(Word::Assert) => Err(Unprintable("`assert`")),
            EquationKind::Assert(_) | EquationKind::Atomic(_) => return None,
            _ => self.control(writer, equation),
        })
    }

    /// Each form has its own.
    fn needs_semicolon(&self, equation: &Equation) -> bool {
        matches!(equation.kind, EquationKind::Assert(_))
            && !self.syntax.has(Form::Assertion)
            && !self.syntax.has(Form::EquationSeparator)
    }

    fn infers_clocks_of_constants(&self) -> bool {
        self.syntax.follows(Rule::BareConstants)
    }

    fn library(&self, writer: &mut Writer<'_>, declaration: &Declaration) -> Written {
        self.statics.size.set(None);
        self.record_type(writer, declaration)
    }

    fn data_type(&self, writer: &mut Writer<'_>, ty: &Type) -> Written {
        self.structured_type(writer, ty)
    }

    fn type_decl(&self, writer: &mut Writer<'_>, decl: &TypeDecl) -> Written {
        let names: Vec<_> = decl.constructors.iter().map(|each| each.name.as_str()).collect();
        self.write(writer, Form::Enumeration, &|writer, part| match part {
            "name" => show(writer, decl.name),
            _ => show(writer, names.join(&(self.separator(Form::ConstructorSeparator) + " "))),
        })
    }

    fn constant(&self, writer: &mut Writer<'_>, constant: &Constant) -> Written {
        self.declare_names(writer, None)?;
        self.statics.size.set(None);
        self.write(writer, Form::Constant, &|writer, part| match part {
            "name" => show(writer, constant.name),
            "type" => writer.ty(&writer.type_of(&constant.value)),
            _ => writer.expr(&constant.value),
        })
    }

    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        let Body::Returns(outputs) = &node.body else { return Err(Unprintable("such nodes")) };
        let statics = self.statics.of_node(writer.program, node.name);
        if statics.is_instance() {
            return Ok(());
        }
        let most = self.syntax.rules[Rule::MostPorts as usize] as usize;
        if most > 0 && node.params.len().max(outputs.variables.len()) > most {
            return Err(Unprintable("nodes with so many inputs or outputs"));
        }
        if self.syntax.follows(Rule::NeedsOutput) && outputs.variables.is_empty() {
            return Err(Unprintable("nodes without outputs"));
        }
        if self.syntax.has(Form::LastVariable) {
            refuse_undefined(node)?;
            if node.params.iter().any(|input| input.init.is_some() || writer.needs_last(input.name))
            {
                return Err(Unprintable("last value of an input"));
            }
        }
        self.outputs.replace(node.output_names());
        let clocks = node.params.iter().chain(&outputs.variables).filter_map(|port| port.clock);
        self.port_clocks.replace(clocks.map(|it| it.variable).collect());
        if writer.program.nodes().next_back().is_some_and(|last| last.name == node.name) {
            self.main_ports.replace([node.input_names(), node.output_names()].concat());
        }
        self.declare_names(writer, Some(node))?;
        let [inputs, results] = [&statics.split(&node.params).1, &outputs.variables]
            .map(|ports| self.in_order(writer.program, node.name, ports));
        let (locals, equations) = Writer::split(&outputs.equation);
        let framed = self.framed_locals(writer, outputs);
        let locals = framed.as_deref().unwrap_or(locals);
        let keyword = if node.stateful || self.lacks(Word::Function) { "node" } else { "function" };
        let plain: Fill<'_> = &|writer, _| {
            self.write(writer, Form::Node, &|writer, part| match part {
                "keyword" => show(writer, self.keyword(keyword)),
                "name" => self.name_with_statics(writer, node, &statics),
                "inputs" => self.ports(writer, &inputs),
                "outputs" => self.ports(writer, &results),
                "contract" if node.stateful => self.contract(writer, [&inputs, &results]),
                "contract" => Ok(()),
                "locals" => self.locals(writer, locals),
                "body" => {
                    self.initial_equations(writer, &[&outputs.variables])?;
                    self.body(writer, &outputs.equation)
                }
                _ if framed.is_some() => {
                    self.frame(writer, &[&outputs.variables, locals].concat(), equations)
                }
                _ => self.equations(writer, &[&outputs.variables, locals], equations),
            })
        };
        match writer
            .any(|term| matches!(term, Term::Expr(Expr { kind: ExprKind::When { .. }, .. })))
        {
            true => self.write(writer, Form::ClockedNode, plain),
            false => plain(writer, "node"),
        }
    }
}
