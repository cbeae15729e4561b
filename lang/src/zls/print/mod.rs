//! Prints `.zls` that ZRun, Zélus and our reader all read alike.

mod data;
mod equation;
mod expr;
mod zelus;

use std::fmt::{self, Display};

use crate::ast::*;
use crate::layout::Layout;
use expr::{CLOSED, Level};

/// How to depart from the usual text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// Relies on the usual precedence of arithmetic, as a person would.
    pub has_few_parentheses: bool,
    /// The syntax of Zélus, which our reader does not take.
    pub is_zelus: bool,
}

#[derive(Default)]
struct Printer {
    out: Layout,
    style: Style,
    /// The operations that have been written as nodes. None if they are written in place.
    loops: Option<Vec<crate::Name>>,
}

impl Printer {
    fn list<T>(&mut self, items: &[T], mut item: impl FnMut(&mut Self, &T)) {
        for (index, each) in items.iter().enumerate() {
            if index == 0 {
                item(self, each);
            } else {
                self.out.text(",").open(2).space().open(0);
                item(self, each);
                self.out.close().close();
            }
        }
    }

    fn node(&mut self, node: &Node) {
        self.out.text(if node.atomic { "let atomic " } else { "let " });
        self.out.text(if node.stateful { "node " } else { "" }).show(node.name).text("(");
        self.variables(&node.params);
        self.out.text(")");
        match &node.body {
            Body::Returns(outputs) => {
                self.out.open(2).space().close().text("returns (");
                self.variables(&outputs.variables);
                self.out.text(")").newline();
                match outputs.equation.kind {
                    // ZRun takes one equation here, which a bare `if` or `let` may not look like.
                    EquationKind::If(..) | EquationKind::Let(..) => {
                        self.out.open(0);
                        self.do_equations(&outputs.equation);
                        self.out.space().text("done").close();
                    }
                    _ => self.equation(&outputs.equation, 0),
                }
            }
            Body::Expr(Expr { kind: ExprKind::Let(binding, result), .. }) if binding.recursive => {
                self.out.text(" = ");
                self.expr(result, CLOSED);
                self.out.text(" where").newline();
                self.binding("", binding);
            }
            Body::Expr(result) => {
                self.out.text(" =").space();
                self.expr(result, Level::Open);
            }
        }
    }

    fn program(mut self, program: &Program) -> String {
        for declaration in &program.declarations {
            if crate::data::is_library(declaration.name()) {
                self.library(declaration);
                continue;
            }
            if !self.out.is_empty() && matches!(declaration, Declaration::Node(_)) {
                self.out.newline();
            }
            self.declaration(declaration);
        }
        self.out.finish()
    }

    fn declaration(&mut self, declaration: &Declaration) {
        self.out.open(2);
        match declaration {
            Declaration::Type(decl) => {
                self.out.text("type ").show(decl.name).text(" =");
                for (index, constructor) in decl.constructors.iter().enumerate() {
                    self.out
                        .space()
                        .text(if index == 0 { "" } else { "| " })
                        .show(constructor.name);
                    if let Some(argument) = &constructor.argument {
                        self.out.text(" of ").show(argument);
                    }
                }
            }
            Declaration::Constant(constant) => {
                self.out.text("let ").show(constant.name).text(" = ");
                self.expr(&constant.value, Level::Open);
            }
            Declaration::Node(node) if self.style.is_zelus => self.zelus_node(node),
            Declaration::Node(node) => self.node(node),
        }
        self.out.close().newline();
    }
}

pub fn print(program: &Program, style: Style) -> String {
    Printer { style, ..Printer::default() }.program(program)
}

/// For ZRun and Zélus, which have loops and no iterators. Each iterator must have one dimension.
pub fn print_with_loops(program: &Program, style: Style) -> String {
    Printer { style, loops: Some(Vec::new()), ..Printer::default() }.program(program)
}

impl Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print(self, Style::default()))
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::default();
        printer.expr(self, Level::Open);
        f.write_str(&printer.out.finish())
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::Value::from(*self).fmt(f)
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, separator) = match self {
            Self::Wildcard => return f.write_str("_"),
            Self::Var(name, _) | Self::Constructor(name, None) => return name.fmt(f),
            Self::Literal(literal) => return literal.fmt(f),
            Self::Constructor(name, Some(argument)) => {
                return match **argument {
                    Self::Tuple(_) | Self::Or(_) => write!(f, "{name}{argument}"),
                    _ => write!(f, "{name}({argument})"),
                };
            }
            Self::Annotated(inner, ty) => return write!(f, "({inner} : {ty})"),
            Self::Tuple(parts) => (parts, ", "),
            Self::Or(parts) => (parts, " | "),
        };
        for (index, part) in parts.iter().enumerate() {
            write!(f, "{}{part}", if index == 0 { "(" } else { separator })?;
        }
        f.write_str(")")
    }
}

impl Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Constructor(name) => name.fmt(f),
        }
    }
}

/// What follows `when`.
impl Display for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag {
            Tag::Bool(true) => self.variable.fmt(f),
            Tag::Bool(false) => write!(f, "not {}", self.variable),
            Tag::Constructor(name) => write!(f, "{name}({})", self.variable),
        }
    }
}
