//! Writes a program in a language of the Lustre family.
//!
//! The family agrees on little, so parentheses are left out only around sums, products, `and` and
//! `or`, by the dialect's precedence.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::scopes::flatten_scopes;
use super::uses::Uses;
use super::{Dialect, Group, Spelling};
use crate::ast::*;
use crate::check::{Typed, resolve};
use crate::data::{self, Operation};
use crate::layout::Layout;
use crate::limits::recurse;
use crate::walk::Term;
use crate::{BinaryOp, Name, NameMap, Renaming, Type, UnaryOp};

/// The construct that the dialect lacks.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the dialect has no {0}")]
pub struct Unprintable(pub &'static str);

pub type Written = Result<(), Unprintable>;

const ILL_TYPED: Unprintable = Unprintable("way to write an ill-typed program");

/// The text, and what its names were changed to. A type that is left open becomes `int`.
pub fn write(program: &Program, dialect: &dyn Dialect) -> Result<(String, Renaming), Unprintable> {
    write_with(program, dialect, false)
}

/// With few parentheses, signs, `not`, comparisons and `else` rely on their usual precedence too.
pub fn write_with(
    program: &Program,
    dialect: &dyn Dialect,
    has_few_parentheses: bool,
) -> Result<(String, Renaming), Unprintable> {
    write_noting(program, dialect, has_few_parentheses, &mut None)
}

/// The outermost expression with this span, as [`write`] writes it but on one line.
pub fn quote(program: &Program, dialect: &dyn Dialect, span: Span) -> Option<String> {
    let mut quotation = Some((span, None));
    write_noting(program, dialect, false, &mut quotation).ok()?;
    Some(quotation?.1?.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The span of an expression that is wanted, and its text once it is written.
type Quotation = Option<(Span, Option<String>)>;

/// With named outputs, and variables declared only at the top of a node, a branch or a state.
#[doc(hidden)]
pub fn flattened(program: &Program) -> Result<Program, Unprintable> {
    let typed = Typed::without_clocks(program).map_err(|_| ILL_TYPED)?;
    let mut program = typed.program().clone();
    let mut names = resolve(&mut program).map_err(|_| ILL_TYPED)?.supply;
    for node in program.nodes_mut().filter(|node| !data::is_library(node.name)) {
        let results = typed.signature(node.name).map_or(1, |signature| match &signature.output {
            list @ Type::Tuple(parts) if data::is_list(list) => parts.len(),
            _ => 1,
        });
        flatten_scopes(node, results, &mut names);
    }
    Ok(program)
}

fn write_noting(
    program: &Program,
    dialect: &dyn Dialect,
    has_few_parentheses: bool,
    quotation: &mut Quotation,
) -> Result<(String, Renaming), Unprintable> {
    let mut program = flattened(program)?;
    let renaming = program.respell(&|name, role| dialect.name(name, role));
    let (typed, types) = Typed::with_expression_types(&program).map_err(|_| ILL_TYPED)?;
    let mut types = types.into_iter();
    let mut expressions = FxHashMap::default();
    typed.program().walk(&mut |term| {
        if let Term::Expr(expr) = term {
            expressions.extend(types.next().map(|ty| (std::ptr::from_ref(expr), ty)));
        }
    });
    let none = NameMap::default();
    let mut writer = Writer {
        out: Layout::default(),
        dialect,
        program: typed.program(),
        expressions,
        variables: &none,
        declaration: None,
        uses: OnceCell::new(),
        keeps_samplers: false,
        has_few_parentheses,
        quotation: quotation.take(),
    };
    for declaration in &typed.program().declarations {
        (writer.declaration, writer.uses) = (Some(declaration), OnceCell::new());
        writer.variables =
            typed.signature(declaration.name()).map_or(&none, |signature| &signature.variables);
        if data::is_library(declaration.name()) {
            dialect.library(&mut writer, declaration)?;
            continue;
        }
        match declaration {
            Declaration::Type(decl) if decl.constructors.iter().any(|c| c.argument.is_some()) => {
                Err(Unprintable("constructors with arguments"))
            }
            Declaration::Type(decl) => dialect.type_decl(&mut writer, decl),
            Declaration::Constant(constant) => dialect.constant(&mut writer, constant),
            Declaration::Node(node) => {
                (!writer.out.is_empty()).then(|| writer.out.newline());
                dialect.node(&mut writer, node)
            }
        }?;
        writer.out.newline();
    }
    *quotation = writer.quotation;
    Ok((writer.out.finish(), renaming))
}

/// What a [`Dialect`] writes with.
pub struct Writer<'w> {
    pub out: Layout,
    pub program: &'w Program,
    dialect: &'w dyn Dialect,
    expressions: FxHashMap<*const Expr, Type>,
    variables: &'w NameMap<Type>,
    declaration: Option<&'w Declaration>,
    uses: OnceCell<Uses>,
    /// Where no context gives a constant its clock.
    keeps_samplers: bool,
    has_few_parentheses: bool,
    quotation: Quotation,
}

impl Writer<'_> {
    /// Whether any term of the declaration at hand passes the test.
    pub fn any(&self, mut test: impl FnMut(Term<'_>) -> bool) -> bool {
        let mut is_found = false;
        self.declaration
            .iter()
            .for_each(|declaration| declaration.terms(&mut |term| is_found |= term.any(&mut test)));
        is_found
    }

    /// Whether the variable's last value is read, or kept by a branch that omits it.
    #[doc(hidden)]
    pub fn needs_last(&self, name: Name) -> bool {
        self.uses().with_last.contains(&name)
    }

    /// Whether the variable is the clock of a `when` or a `merge`.
    #[doc(hidden)]
    pub fn is_sampler(&self, name: Name) -> bool {
        self.uses().samplers.contains(&name)
    }

    fn uses(&self) -> &Uses {
        self.uses.get_or_init(|| self.declaration.map(Uses::of).unwrap_or_default())
    }

    pub fn type_of(&self, expr: &Expr) -> Type {
        self.abbreviated_type_of(expr).written_out()
    }

    /// As [`Typed::abbreviated_types`] gives it.
    #[doc(hidden)]
    pub fn abbreviated_type_of(&self, expr: &Expr) -> &Type {
        self.expressions.get(&std::ptr::from_ref(expr)).unwrap_or(&Type::Int)
    }

    pub fn type_of_variable(&self, name: Name) -> Type {
        self.variables.get(&name).cloned().unwrap_or(Type::Int)
    }

    fn keyword(&mut self, usual: &'static str) -> &mut Layout {
        self.out.text(self.dialect.keyword(usual))
    }

    pub fn ty(&mut self, ty: &Type) -> Written {
        match ty {
            _ if data::shape(ty).is_some() => return self.dialect.data_type(self, ty),
            Type::Tuple(_) => return Err(Unprintable("variables of tuple types")),
            Type::Float => self.out.text(self.dialect.float_type()),
            Type::Int | Type::Variable(_) => self.keyword("int"),
            Type::Bool => self.keyword("bool"),
            _ => self.out.show(ty),
        };
        Ok(())
    }

    /// `x : type`
    pub fn typed_name(&mut self, variable: &VarDecl) -> Written {
        self.out.show(variable.name).text(" : ");
        self.ty(&self.type_of_variable(variable.name))
    }

    /// `const k : type = value`
    pub fn typed_constant(&mut self, constant: &Constant) -> Written {
        self.out.text("const ").show(constant.name).text(" : ");
        self.ty(&self.type_of(&constant.value))?;
        self.out.text(" = ");
        self.expr(&constant.value)
    }

    pub fn sampler(&mut self, sampler: Sampler) -> Written {
        let text = self.dialect.sampler(sampler).ok_or(Unprintable("such clocks"))?;
        self.out.text(" ").text(&text);
        Ok(())
    }

    /// Items with a separator, filling the lines.
    pub fn list<T>(
        &mut self,
        items: &[T],
        separator: &str,
        mut item: impl FnMut(&mut Self, &T) -> Written,
    ) -> Written {
        for (index, each) in items.iter().enumerate() {
            self.out.text(if index > 0 { separator } else { "" }).open(2);
            (index > 0).then(|| self.out.space());
            self.out.open(0);
            item(self, each)?;
            self.out.close().close();
        }
        Ok(())
    }

    pub fn variables(&mut self, variables: &[VarDecl]) -> Written {
        self.list(variables, ";", |writer, variable| writer.dialect.variable(writer, variable))
    }

    /// The variables of a body, and its equations.
    pub fn split(body: &Equation) -> (&[VarDecl], &Equation) {
        match &body.kind {
            EquationKind::Local(block) => (&block.variables, &block.equation),
            _ => (&[], body),
        }
    }

    /// `var ...;` on a line of its own, if there is any variable.
    pub fn locals(&mut self, variables: &[VarDecl]) -> Written {
        if !variables.is_empty() {
            self.out.newline().text("var ");
            self.variables(variables)?;
            self.out.text(";");
        }
        Ok(())
    }

    pub fn node(&mut self, node: &Node, keyword: &str, after_header: &str, end: &str) -> Written {
        let Body::Returns(outputs) = &node.body else { return Err(ILL_TYPED) };
        self.out.text(keyword).text(" ").show(node.name).text("(");
        self.variables(&node.params)?;
        self.out.text(")").open(2).space().open(0).text("returns (");
        self.variables(&outputs.variables)?;
        self.out.text(")").text(after_header).close().close();
        let (locals, equations) = Self::split(&outputs.equation);
        self.locals(locals)?;
        self.out.newline().text("let");
        self.equations(equations)?;
        self.out.newline().text(end);
        Ok(())
    }

    /// Indented, one a line, each with its `;`.
    pub fn equations(&mut self, equations: &Equation) -> Written {
        self.out.open(2);
        for equation in equations.parts() {
            self.out.newline();
            self.equation(equation)?;
            self.out.text(if self.dialect.needs_semicolon(equation) { ";" } else { "" });
        }
        self.out.close();
        Ok(())
    }

    fn equation(&mut self, equation: &Equation) -> Written {
        if let Some(written) = recurse(|| self.dialect.equation(self, equation)) {
            return written;
        }
        match &equation.kind {
            EquationKind::Define(pattern, value) => {
                self.out.show(pattern).text(" = ");
                self.expr(value)
            }
            EquationKind::Assert(condition) => {
                self.keyword("assert").text(" ");
                self.with_samplers(condition)
            }
            EquationKind::Automaton(_) => Err(Unprintable("automata")),
            EquationKind::Reset { .. } => Err(Unprintable("reset blocks")),
            EquationKind::Atomic(_) => Err(Unprintable("`atomic`")),
            _ => Err(Unprintable("control structures on equations")),
        }
    }

    /// An expression whose clock no context gives.
    pub fn with_samplers(&mut self, expr: &Expr) -> Written {
        let outer = std::mem::replace(&mut self.keeps_samplers, true);
        let written = self.operand(expr);
        self.keeps_samplers = outer;
        written
    }

    /// The expression without what is not written.
    fn visible<'e>(&self, expr: &'e Expr) -> &'e Expr {
        let bare = expr.unsampled();
        let is_constant = matches!(
            bare.kind,
            ExprKind::Literal(Literal::Bool(_) | Literal::Int(_) | Literal::Float(_))
                | ExprKind::Constructor(..)
        );
        match &expr.kind {
            ExprKind::Annotated(inner, _) => recurse(|| self.visible(inner)),
            _ if is_constant
                && self.dialect.infers_clocks_of_constants()
                && !self.keeps_samplers =>
            {
                bare
            }
            _ => expr,
        }
    }

    /// In parentheses, unless it is a name, a literal with no sign, or a tuple.
    pub fn atom(&mut self, expr: &Expr) -> Written {
        let is_bare = match self.visible(expr).kind {
            ExprKind::Literal(Literal::Int(value)) => value >= 0,
            ExprKind::Literal(Literal::Float(value)) => value.is_sign_positive(),
            ExprKind::Literal(_)
            | ExprKind::Var(_)
            | ExprKind::Constructor(..)
            | ExprKind::Tuple(_) => true,
            _ => matches!(
                Operation::of(self.visible(expr)),
                Some((Operation::Array(_) | Operation::Record(_) | Operation::Field(..), _))
            ),
        };
        self.out.text(if is_bare { "" } else { "(" });
        self.expr(expr)?;
        self.out.text(if is_bare { "" } else { ")" });
        Ok(())
    }

    /// As [`Self::atom`], but a plain call needs no parentheses either.
    pub fn operand(&mut self, expr: &Expr) -> Written {
        let is_call = matches!(self.visible(expr).kind, ExprKind::Call { restart: None, .. });
        if is_call
            && matches!(Operation::of(self.visible(expr)), None | Some((Operation::Get { .. }, _)))
        {
            self.expr(expr)
        } else {
            self.atom(expr)
        }
    }

    /// `(a, b)`, `(a)` or `()`
    pub fn arguments(&mut self, argument: &Expr) -> Written {
        self.out.text("(");
        self.list(argument.components(), ",", Self::expr)?;
        self.out.text(")");
        Ok(())
    }

    pub fn expr(&mut self, expr: &Expr) -> Written {
        let expr = self.visible(expr);
        let is_wanted = |(span, text): &mut (Span, Option<String>)| {
            (span.start, span.end) == (expr.span.start, expr.span.end) && text.is_none()
        };
        if let Some((span, _)) = self.quotation.take_if(is_wanted) {
            let whole = std::mem::take(&mut self.out);
            self.expr(expr)?;
            self.quotation = Some((span, Some(std::mem::replace(&mut self.out, whole).finish())));
        }
        self.out.open(2);
        recurse(|| self.dialect.expr(self, expr).unwrap_or_else(|| self.usual_expr(expr)))?;
        self.out.close();
        Ok(())
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> Written {
        let symbol =
            self.dialect.binary(op, &self.type_of(left)).ok_or(Unprintable("such operator"))?;
        let (group, precedence) = (Group::of(op), self.dialect.precedence());
        // An operator of this group needs no parentheses on that side, by the grammar.
        let binds = |inner: Group, is_left: bool| {
            precedence.is_some_and(|it| it.level(inner) + u8::from(is_left) > it.level(group))
        };
        let is_in_logic = self.has_few_parentheses && matches!(group, Group::And | Group::Or);
        let is_in_sum = self.has_few_parentheses && group == Group::Sum;
        let side = |writer: &mut Self, operand: &Expr, is_left: bool| {
            let is_bare = match writer.visible(operand).kind {
                ExprKind::Binary(inner, ..) => match Group::of(inner) {
                    inner @ (Group::Comparison | Group::Equality) => {
                        is_in_logic && binds(inner, false)
                    }
                    inner => binds(inner, is_left),
                },
                ExprKind::Unary(UnaryOp::Not, _) => is_in_logic && binds(Group::Not, false),
                ExprKind::Unary(UnaryOp::Neg | UnaryOp::FloatNeg, _) | ExprKind::Literal(_) => {
                    is_in_sum
                }
                _ => false,
            };
            if is_bare { writer.expr(operand) } else { writer.operand(operand) }
        };
        side(self, left, true)?;
        self.out.space().text(symbol).text(" ");
        side(self, right, false)
    }

    fn usual_expr(&mut self, expr: &Expr) -> Written {
        match &expr.kind {
            ExprKind::Literal(Literal::Float(value)) => {
                self.out
                    .text(if value.is_sign_negative() { "-" } else { "" })
                    .text(&self.dialect.float(value.abs()));
            }
            ExprKind::Literal(Literal::Bool(value)) => {
                _ = self.keyword(if *value { "true" } else { "false" })
            }
            ExprKind::Literal(literal) => _ = self.out.show(literal),
            ExprKind::Var(name) | ExprKind::Constructor(name, _) => _ = self.out.show(name),
            ExprKind::Tuple(parts)
                if parts.iter().any(|part| data::is_list(&self.type_of(part))) =>
            {
                return Err(Unprintable("nested tuples"));
            }
            ExprKind::Tuple(_) => self.arguments(expr)?,
            ExprKind::Unary(op, operand) => {
                match self.dialect.unary(*op).ok_or(Unprintable("such operator"))? {
                    Spelling::Prefix(symbol)
                        if !matches!(
                            self.visible(operand).kind,
                            ExprKind::Literal(Literal::Int(_) | Literal::Float(_))
                        ) =>
                    {
                        self.out.text(symbol);
                        match self.visible(operand).kind {
                            ExprKind::Unary(inner, _)
                                if inner == *op && self.has_few_parentheses =>
                            {
                                // `--` would open a comment.
                                self.out.text(if symbol.starts_with('-') { " " } else { "" });
                                self.expr(operand)
                            }
                            _ => self.atom(operand),
                        }?;
                    }
                    Spelling::Prefix(name) | Spelling::Function(name) => {
                        self.out.text(name);
                        self.arguments(operand)?;
                    }
                }
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right)?,
            ExprKind::Call { callee, argument, restart } => {
                self.out.text(if restart.is_some() { "(restart " } else { "" }).show(callee);
                if let Some(condition) = restart {
                    self.out.text(" every ");
                    self.with_samplers(condition)?;
                    self.out.text(")");
                }
                self.arguments(argument)?;
            }
            ExprKind::Pre(delayed) => {
                self.keyword("pre").text(" ");
                self.atom(delayed)?;
            }
            ExprKind::Current(sampled) => {
                self.keyword("current").text(" ");
                self.with_samplers(sampled)?;
            }
            ExprKind::Fby(first, later) | ExprKind::Arrow(first, later) => {
                self.atom(first)?;
                self.out.space();
                self.keyword(if matches!(expr.kind, ExprKind::Fby(..)) { "fby" } else { "->" })
                    .text(" ");
                self.operand(later)?;
            }
            ExprKind::If(condition, then, otherwise) => {
                for (keyword, part) in [("if", condition), ("then", then), ("else", otherwise)] {
                    (keyword != "if").then(|| self.out.space());
                    self.keyword(keyword).text(" ");
                    if matches!(part.kind, ExprKind::Binary(..))
                        && (keyword != "else" || self.has_few_parentheses)
                    {
                        self.expr(part)
                    } else {
                        self.operand(part)
                    }?;
                }
            }
            ExprKind::When { stream, clock, tag } => {
                self.operand(stream)?;
                self.sampler(Sampler { variable: clock.as_var().ok_or(ILL_TYPED)?, tag: *tag })?;
            }
            ExprKind::Merge { clock, arms } => {
                self.out.text("merge ");
                self.atom(clock)?;
                for (tag, arm) in arms {
                    self.out.space().text("(").show(tag).text(" -> ");
                    if matches!(arm.kind, ExprKind::When { .. }) {
                        self.expr(arm)
                    } else {
                        self.operand(arm)
                    }?;
                    self.out.text(")");
                }
            }
            ExprKind::Annotated(inner, _) => self.expr(inner)?,
            ExprKind::Last(_) => return Err(Unprintable("`last`")),
            ExprKind::Atomic(_) => return Err(Unprintable("`atomic`")),
            ExprKind::Present { .. } | ExprKind::Match { .. } | ExprKind::Reset { .. } => {
                return Err(Unprintable("control structures on expressions"));
            }
            ExprKind::Let(..) | ExprKind::Local(..) => {
                return Err(Unprintable("local definitions in a guard"));
            }
        }
        Ok(())
    }
}
