//! What differs between the languages of the Lustre family.

use super::Precedence;
use super::write::{Unprintable, Writer, Written};
use crate::ast::*;
use crate::{BinaryOp, Role, Type, UnaryOp};

pub enum Spelling {
    Prefix(&'static str),
    Function(&'static str),
}

/// The defaults give [`Standard`]. A method that returns None refuses the construct.
pub trait Dialect {
    /// The nearest legal name. [`super::write`] keeps names apart.
    fn name(&self, name: &str, _role: Role) -> String {
        const RESERVED: &str = "and assert bool const current div else enum every fby function if int let merge mod \
            node nor not or pre real returns tel then type unit var when whenot xor check restart last";
        let name = name.replace('\'', "_");
        if RESERVED.split_whitespace().any(|word| word == name) { name + "_" } else { name }
    }

    /// Its word for a keyword, a truth value, `->`, `bool` or `int`.
    fn keyword(&self, usual: &'static str) -> &'static str {
        usual
    }

    /// None to put every operand that has an operator in parentheses.
    fn precedence(&self) -> Option<Precedence> {
        Some(Precedence::default())
    }

    fn float_type(&self) -> &'static str {
        "real"
    }

    /// Gives a float that is not negative.
    fn float(&self, value: f64) -> String {
        let text = format!("{value:?}");
        if text.contains('.') { text } else { text.replace('e', ".0e") }
    }

    fn unary(&self, op: UnaryOp) -> Option<Spelling> {
        Some(match op {
            UnaryOp::Not => Spelling::Prefix("not "),
            UnaryOp::Neg | UnaryOp::FloatNeg => Spelling::Prefix("-"),
            UnaryOp::FloatOfInt => Spelling::Function("real"),
            UnaryOp::IntOfFloat => Spelling::Function("int"),
            UnaryOp::Abs | UnaryOp::FloatAbs => Spelling::Function("abs"),
            UnaryOp::Sqrt | UnaryOp::Sin | UnaryOp::Cos => Spelling::Function(op.symbol()),
            UnaryOp::Fst | UnaryOp::Snd => return None,
        })
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        Standard::operator(op, operands)
    }

    /// How a variable's declaration, and an expression, say that they are sampled.
    fn sampler(&self, sampler: Sampler) -> Option<String> {
        Some(format!("when {sampler}"))
    }

    /// Whether a constant may go without its `when`s, and take its clock from its context.
    fn infers_clocks_of_constants(&self) -> bool {
        false
    }

    /// Writes an expression in the dialect's own way, or returns None for the usual one.
    fn expr(&self, _writer: &mut Writer<'_>, _expr: &Expr) -> Option<Written> {
        None
    }

    /// Writes an equation in the dialect's own way, without its `;`, or returns None.
    fn equation(&self, _writer: &mut Writer<'_>, _equation: &Equation) -> Option<Written> {
        None
    }

    fn needs_semicolon(&self, _equation: &Equation) -> bool {
        true
    }

    fn variable(&self, writer: &mut Writer<'_>, variable: &VarDecl) -> Written {
        if variable.init.is_some() || variable.default.is_some() {
            return Err(Unprintable("`init` or `default`"));
        }
        writer.typed_name(variable)?;
        variable.clock.into_iter().try_for_each(|sampler| writer.sampler(sampler))
    }

    /// A declaration of the [`crate::data`] library.
    #[doc(hidden)]
    fn library(&self, _writer: &mut Writer<'_>, _declaration: &Declaration) -> Written {
        Err(Unprintable("structured data"))
    }

    #[doc(hidden)]
    fn data_type(&self, _writer: &mut Writer<'_>, _ty: &Type) -> Written {
        Err(Unprintable("structured data"))
    }

    fn type_decl(&self, writer: &mut Writer<'_>, decl: &TypeDecl) -> Written {
        let names: Vec<_> =
            decl.constructors.iter().map(|constructor| constructor.name.as_str()).collect();
        writer.out.show(format_args!("type {} = enum {{ {} }};", decl.name, names.join(", ")));
        Ok(())
    }

    fn constant(&self, writer: &mut Writer<'_>, constant: &Constant) -> Written {
        writer.typed_constant(constant)?;
        writer.out.text(";");
        Ok(())
    }

    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        writer.node(node, if node.stateful { "node" } else { "function" }, ";", "tel")
    }
}

/// The Lustre that [`super::parse`] reads, which is close to V6.
pub struct Standard;

impl Standard {
    pub fn operator(op: BinaryOp, operands: &Type) -> Option<&'static str> {
        Some(match op {
            _ if matches!(operands, Type::Unit) => return None,
            BinaryOp::Div => "div",
            BinaryOp::And => "and",
            BinaryOp::Or => "or",
            _ => op.symbol().trim_end_matches('.'),
        })
    }
}

impl Dialect for Standard {}
