//! Writes a program as Haskell: a node is a function on streams.

use syncsmith_lang::ast::*;
use syncsmith_lang::data::{IntOp, Operation, Record, Shape, Width, shape};
use syncsmith_lang::lustre::{Dialect, Precedence, Spelling, Unprintable, Writer, Written};
use syncsmith_lang::{BinaryOp, Role, Type, UnaryOp};

use crate::lacks::{in_case, refuse_rich_pattern, refuse_tuples};
use crate::zero::zero;

/// What our `int` is. The oracle computes with it what a machine integer of 32 bits does.
const INT: Width = Width { is_signed: true, bits: 64 };
const OTHER_DATA: Unprintable = Unprintable("such structured data");

pub(super) struct Haskell;

fn width_name(width: Width) -> String {
    format!("{}{}", if width.is_signed { "Int" } else { "Word" }, width.bits)
}

/// Of the values of a stream.
fn type_name(ty: &Type) -> Result<String, Unprintable> {
    Ok(match (shape(ty), ty) {
        (Some(Shape::Array(cell, size)), _) => format!("(Array {size} {})", type_name(cell)?),
        (Some(Shape::Record(record, _)), _) => format!("R_{}", record.name),
        (Some(Shape::Integer(width)), _) => width_name(width),
        (None, Type::Bool) => "Bool".to_owned(),
        (None, Type::Float) => "Double".to_owned(),
        (None, Type::Int | Type::Variable(_)) => width_name(INT),
        _ => return Err(Unprintable("such types")),
    })
}

/// A literal as a value of Haskell, and not as a stream. It is in parentheses if it needs them.
fn value(expr: &Expr) -> Option<String> {
    let all = |parts: &[Expr]| parts.iter().map(value).collect::<Option<Vec<_>>>();
    let text = match (Operation::of(expr), &expr.kind) {
        (Some((Operation::Array(_), cells)), _) => format!("array [{}]", all(cells)?.join(", ")),
        (Some((Operation::Repeat(size), [cell])), _) => {
            format!("array (replicate {size} {})", value(cell)?)
        }
        (Some((Operation::Record(record), fields)), _) => {
            format!("R_{} (Field {})", record.name, all(fields)?.join(") (Field "))
        }
        (Some((Operation::Integer { op: IntOp::From(None), .. }, [number])), _) => {
            return value(number);
        }
        (_, ExprKind::Annotated(inner, _)) => return value(inner),
        (_, ExprKind::Literal(Literal::Bool(truth))) => {
            if *truth { "True" } else { "False" }.into()
        }
        (_, ExprKind::Literal(Literal::Int(number))) => number.to_string(),
        (_, ExprKind::Literal(Literal::Float(number))) => format!("{number:?}"),
        _ => return None,
    };
    Some(if text.contains(' ') || text.starts_with('-') { format!("({text})") } else { text })
}

fn zero_value(writer: &Writer<'_>, ty: &Type) -> Result<String, Unprintable> {
    zero(writer.program, ty).as_ref().and_then(value).ok_or(OTHER_DATA)
}

/// Each `@` in the text stands for the next operand.
fn around(writer: &mut Writer<'_>, text: &str, operands: &[&Expr]) -> Written {
    let mut operands = operands.iter();
    for part in text.split('@') {
        writer.out.text(part);
        operands.next().into_iter().try_for_each(|operand| closed(writer, operand))?;
    }
    Ok(())
}

/// Unlike [`Writer::atom`], it takes no array, record or field for an atom.
fn closed(writer: &mut Writer<'_>, expr: &Expr) -> Written {
    match Operation::of(expr) {
        Some(_) => writer.expr(expr),
        None => writer.atom(expr),
    }
}

/// A change of width keeps the sign, and only a cast that loses nothing is `cast`.
fn cast(from: Width, to: Width) -> String {
    let step = |inner: String, from: Width, to: Width| match from.bits < to.bits {
        _ if from == to => inner,
        true => format!("(cast {inner} :: Stream {})", width_name(to)),
        false => format!("(unsafeCast {inner} :: Stream {})", width_name(to)),
    };
    let between = Width { bits: to.bits, ..from };
    step(step(format!("(@ :: Stream {})", width_name(from)), from, between), between, to)
}

fn integer(op: IntOp, width: Width) -> Option<String> {
    let own = width_name(width);
    let symbol = match op {
        IntOp::From(from) => return Some(cast(from.unwrap_or(INT), width)),
        IntOp::Negate => return Some("(negate @)".to_owned()),
        IntOp::Lnot => return Some("(complement @)".to_owned()),
        // Copilot's division rounds down, and that of our machine integers towards 0.
        IntOp::Divide | IntOp::Modulo if width.is_signed => {
            let (sign, word) = if op == IntOp::Divide {
                ("signum a * signum b", "div")
            } else {
                ("signum a", "mod")
            };
            return Some(format!(
                "(unsafeCast ((\\a b -> {sign} * (abs a `{word}` abs b) :: Stream Int64) \
                 (cast (@ :: Stream {own})) (cast (@ :: Stream {own}))) :: Stream {own})"
            ));
        }
        IntOp::Land => ".&.",
        IntOp::Lor => ".|.",
        IntOp::Lxor => ".^.",
        IntOp::ShiftLeft => ".<<.",
        IntOp::ShiftRight => ".>>.",
        _ => Haskell.binary(op.as_binary()?, &Type::Int)?,
    };
    Some(format!("(@ {symbol} @)"))
}

/// It is always in parentheses. A structure that is no literal is made by updates of one that is.
fn operation(writer: &mut Writer<'_>, whole: &Expr, it: &Operation, operands: &[Expr]) -> Written {
    let (ty, mut operands) = (writer.type_of(whole), Vec::from_iter(operands));
    let constant = |value: String| Ok(format!("(constant {value} :: Stream {})", type_name(&ty)?));
    let updates = |places: Vec<String>| -> Result<String, Unprintable> {
        let start = constant(zero_value(writer, &ty)?)?;
        Ok(places.iter().fold(start, |old, place| format!("({old} {place} =: @)")))
    };
    let field = |record: &Record, at: usize| format!("{}_{}", record.name, record.fields[at]);
    let index = cast(INT, Width { is_signed: false, bits: 32 });
    let text = match (value(whole), it) {
        (Some(value), _) => {
            operands.clear();
            constant(value)?
        }
        (_, Operation::Array(size) | Operation::Repeat(size)) => {
            operands.resize(*size, operands[0]);
            updates((0..*size).map(|at| format!("!! {at}")).collect())?
        }
        (_, Operation::Record(record)) => {
            updates((0..operands.len()).map(|at| format!("## {}", field(record, at))).collect())?
        }
        (_, Operation::Get { index, .. }) => format!("(@ ! {index})"),
        (_, Operation::Index(..)) if operands.len() == 2 => format!("(@ ! {index})"),
        (_, Operation::Update(..)) if operands.len() == 3 => format!("(@ !! {index} =: @)"),
        (_, Operation::Field(record, at)) => format!("(@ # {})", field(record, *at)),
        (_, Operation::With(record, at)) => format!("(@ ## {} =: @)", field(record, *at)),
        (_, Operation::Integer { op, width, .. }) => {
            integer(*op, width.unwrap_or(INT)).ok_or(OTHER_DATA)?
        }
        _ => return Err(OTHER_DATA),
    };
    around(writer, &text, &operands)
}

/// Delays with literal first values that follow each other are one buffer.
fn buffer(writer: &mut Writer<'_>, mut stream: &Expr) -> Option<Written> {
    let mut values = Vec::new();
    while let ExprKind::Fby(first, rest) = &stream.kind
        && let Some(first) = value(first)
    {
        values.push(first);
        stream = rest;
    }
    (!values.is_empty())
        .then(|| around(writer, &format!("[{}] ++ @", values.join(", ")), &[stream]))
}

impl Dialect for Haskell {
    /// The libraries have many short words, but none that is a letter and digits.
    fn name(&self, name: &str, role: Role) -> String {
        let is_safe = name == "top" || name.chars().skip(1).all(|it| it.is_ascii_digit());
        in_case(name, role, false) + if is_safe { "" } else { "_" }
    }

    fn precedence(&self) -> Option<Precedence> {
        None
    }

    fn unary(&self, op: UnaryOp) -> Option<Spelling> {
        match op {
            UnaryOp::Not => Some(Spelling::Function("not")),
            UnaryOp::Neg | UnaryOp::FloatNeg => Some(Spelling::Function("negate")),
            UnaryOp::Abs | UnaryOp::FloatAbs => Some(Spelling::Function("abs")),
            UnaryOp::Sqrt | UnaryOp::Sin | UnaryOp::Cos => Some(Spelling::Function(op.symbol())),
            _ => None,
        }
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        Some(match op {
            _ if !matches!(shape(operands), None | Some(Shape::Integer(_))) => return None,
            BinaryOp::Div => "`div`",
            BinaryOp::Mod => "`mod`",
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "/=",
            BinaryOp::And => "&&",
            BinaryOp::Or => "||",
            _ => op.symbol().trim_end_matches('.'),
        })
    }

    fn sampler(&self, _: Sampler) -> Option<String> {
        None
    }

    fn expr(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        if let Err(lack) = refuse_tuples(writer, expr) {
            return Some(Err(lack));
        }
        if let Some((own, operands)) = Operation::of(expr) {
            return Some(operation(writer, expr, own, operands));
        }
        let with_zero = |writer: &mut Writer<'_>, text: &str, operands: &[&Expr]| {
            let zero = zero_value(writer, &writer.type_of(expr))?;
            around(writer, &text.replace('0', &zero), operands)
        };
        Some(match &expr.kind {
            ExprKind::If(condition, then, other) => {
                around(writer, "mux @ @ @", &[condition, then, other])
            }
            ExprKind::Arrow(first, later) => {
                around(writer, "mux ([True] ++ false) @ @", &[first, later])
            }
            ExprKind::Pre(delayed) => with_zero(writer, "[0] ++ @", &[delayed]),
            ExprKind::Fby(first, delayed) => buffer(writer, expr).unwrap_or_else(|| {
                with_zero(writer, "mux ([True] ++ false) @ ([0] ++ @)", &[first, delayed])
            }),
            ExprKind::Unary(UnaryOp::FloatOfInt, number) => {
                around(writer, "unsafeCast (@ :: Stream Int64) :: Stream Double", &[number])
            }
            ExprKind::Call { restart: Some(_), .. } => Err(Unprintable("`restart`")),
            ExprKind::Current(_) | ExprKind::Merge { .. } => Err(Unprintable("clocks")),
            _ => return None,
        })
    }

    fn equation(&self, _: &mut Writer<'_>, equation: &Equation) -> Option<Written> {
        match equation.kind {
            EquationKind::Define(ref pattern, _) => refuse_rich_pattern(pattern).err().map(Err),
            EquationKind::Assert(_) => Some(Err(Unprintable("`assert`"))),
            _ => None,
        }
    }

    fn needs_semicolon(&self, _: &Equation) -> bool {
        false
    }

    fn library(&self, writer: &mut Writer<'_>, declaration: &Declaration) -> Written {
        let (Declaration::Node(node), Some(Operation::Record(Record { name, fields }))) =
            (declaration, Operation::named(declaration.name()))
        else {
            return Ok(());
        };
        let field = |(field, param): (_, &VarDecl)| {
            let ty = type_name(param.ty.as_ref().unwrap_or(&Type::Int))?;
            Ok(format!("{name}_{field} :: Field \"{field}\" {ty}"))
        };
        let fields = fields.iter().zip(&node.params).map(field).collect::<Result<Vec<_>, _>>()?;
        for line in [
            format!("data R_{name} = R_{name} {{ {} }} deriving Generic", fields.join(", ")),
            format!("instance Struct R_{name} where"),
            "  typeName = typeNameDefault; toValues = toValuesDefault; updateField = updateFieldDefault".to_owned(),
            format!("instance Typed R_{name} where typeOf = typeOfDefault"),
        ] {
            writer.out.text(&line).newline();
        }
        Ok(())
    }

    fn type_decl(&self, _: &mut Writer<'_>, _: &TypeDecl) -> Written {
        Err(Unprintable("enumerations"))
    }

    fn constant(
        &self,
        writer: &mut Writer<'_>,
        Constant { name, value, .. }: &Constant,
    ) -> Written {
        let ty = type_name(&writer.type_of(value))?;
        writer.out.show(format_args!("{name} :: Stream {ty}")).newline().show(name).text(" = ");
        writer.expr(value)
    }

    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        let Body::Returns(outputs) = &node.body else { return Err(Unprintable("such nodes")) };
        let (locals, equations) = Writer::split(&outputs.equation);
        let stream =
            |writer: &Writer<'_>, it: &VarDecl| match it.init.as_ref().or(it.default.as_ref()) {
                Some(_) => Err(Unprintable("`init` or `default`")),
                None => Ok(format!("Stream {}", type_name(&writer.type_of_variable(it.name))?)),
            };
        let types = |all: &[VarDecl]| {
            Ok(all.iter().map(|it| stream(writer, it)).collect::<Result<Vec<_>, _>>()?.join(", "))
        };
        let names =
            |all: &[VarDecl]| Vec::from_iter(all.iter().map(|it| it.name.as_str())).join(", ");
        let signature = [types(&node.params)?, types(&outputs.variables)?].join(") -> (");
        let head = [names(&node.params), names(&outputs.variables)].join(") = (");
        writer.out.show(format_args!("{} :: ({signature})", node.name)).newline();
        writer.out.show(format_args!("{} ({head}) where", node.name)).open(2);
        for variable in outputs.variables.iter().chain(locals) {
            let ty = stream(writer, variable)?;
            writer.out.newline().show(format_args!("{} :: {ty}", variable.name));
        }
        writer.out.close();
        writer.equations(equations)
    }
}
