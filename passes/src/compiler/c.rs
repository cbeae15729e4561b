//! C99 from Obc, clean under `-Wall -Werror`.
//!
//! Names get a prefix, so that none is a keyword or a macro. Comparisons and divisions go through
//! small functions: C compilers warn about `x == x`, and a nil divisor may well be 0.

use std::collections::BTreeSet;

use syncsmith_lang::layout::Layout;
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{BinaryOp, Name, UnaryOp};

use super::ir::*;
use super::obc::{Class, Statement};
use crate::Fault;

/// C has no primes. Doubled underscores are escaped too, so that different names stay different.
fn mangled(name: Name) -> String {
    name.as_str().replace("__", "__u").replace('\'', "__q")
}

#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Local,
    Output,
    Register,
}

struct Printer<'p> {
    out: Layout,
    classes: &'p [Unit<Class>],
    enumerations: &'p [Enumeration],
    fault: Option<Fault>,
    /// The definitions of the small functions that are used.
    helpers: BTreeSet<String>,
    unit: &'p Unit<Class>,
    storage: Vec<Storage>,
}

pub fn print(
    classes: &[Unit<Class>],
    enumerations: &[Enumeration],
    with_main: bool,
    fault: Option<Fault>,
) -> String {
    let (out, helpers, storage) = Default::default();
    let mut printer =
        Printer { out, classes, enumerations, fault, helpers, unit: &classes[0], storage };
    for Enumeration { name, constructors } in enumerations {
        let constructors: Vec<_> =
            constructors.iter().map(|&name| format!("K_{}", mangled(name))).collect();
        printer
            .out
            .show(format_args!("enum t_{} {{ {} }};", mangled(*name), constructors.join(", ")))
            .newline()
            .newline();
    }
    classes.iter().for_each(|class| printer.class(class));
    if with_main {
        printer.main();
    }
    let headers =
        ["inttypes", "math", "stdbool", "stdio"].into_iter().take(3 + usize::from(with_main));
    let headers = headers.map(|header| format!("#include <{header}.h>\n")).collect::<String>();
    let helpers: String = printer.helpers.iter().map(String::as_str).collect();
    format!(
        "{headers}\n{helpers}{}{}\n",
        if helpers.is_empty() { "" } else { "\n" },
        printer.out.finish().trim_end()
    )
}

impl<'p> Printer<'p> {
    fn ty(&self, ty: Ty) -> String {
        match ty {
            Ty::Bool => "bool".to_owned(),
            Ty::Int => "int64_t".to_owned(),
            Ty::Float => "double".to_owned(),
            Ty::Enum(index) => format!("enum t_{}", mangled(self.enumerations[index].name)),
        }
    }

    fn constant(&self, value: Scalar) -> String {
        match value {
            Scalar::Bool(value) => value.to_string(),
            Scalar::Int(i64::MIN) => "INT64_MIN".to_owned(),
            Scalar::Int(value @ ..0) => format!("(-INT64_C({}))", -value),
            Scalar::Int(value) => format!("INT64_C({value})"),
            Scalar::Float(value) if self.fault == Some(Fault::FloatLiteralRounded) => {
                format!("({value:.1})")
            }
            Scalar::Float(value) if value.is_sign_negative() => format!("({value:?})"),
            Scalar::Float(value) => format!("{value:?}"),
            Scalar::Enum(index, case) => {
                format!("K_{}", mangled(self.enumerations[index].constructors[case]))
            }
        }
    }

    fn identifier(&self, variable: Var) -> String {
        format!("v_{}", mangled(self.unit.frame.variables[variable].name))
    }

    fn declaration(&self, variable: Var, pointer: &str) -> String {
        format!(
            "{} {pointer}{}",
            self.ty(self.unit.frame.variables[variable].ty),
            self.identifier(variable)
        )
    }

    fn place(&self, variable: Var) -> String {
        match self.storage[variable] {
            Storage::Local => self.identifier(variable),
            Storage::Output => format!("(*{})", self.identifier(variable)),
            Storage::Register => format!("self->{}", self.identifier(variable)),
        }
    }

    fn helper(
        &mut self,
        result: &str,
        name: &str,
        operands: (&str, &[Expr]),
        body: &str,
    ) -> String {
        let (ty, operands) = operands;
        let parameters: Vec<_> = ["a", "b"]
            .iter()
            .take(operands.len())
            .map(|parameter| format!("{ty} {parameter}"))
            .collect();
        self.helpers.insert(format!(
            "static inline {result} {name}({}) {{ return {body}; }}\n",
            parameters.join(", ")
        ));
        format!("{name}({})", self.exprs(operands).join(", "))
    }

    fn exprs(&mut self, exprs: &[Expr]) -> Vec<String> {
        exprs.iter().map(|expr| recurse(|| self.expr(expr))).collect()
    }

    fn expr(&mut self, expr: &Expr) -> String {
        let operands = expr.operands();
        match expr {
            Expr::Const(value) => self.constant(*value),
            Expr::Var(variable) => self.place(*variable),
            Expr::Unary(UnaryOp::Abs, _) => {
                self.helper("int64_t", "abs_int", ("int64_t", operands), "a < 0 ? -a : a")
            }
            Expr::Unary(UnaryOp::IntOfFloat, _) => self.helper(
                "int64_t",
                "int_of_float",
                ("double", operands),
                "a >= -0x1p63 && a < 0x1p63 ? (int64_t)a : 0",
            ),
            Expr::Unary(op, _) => {
                let operand = self.exprs(operands).remove(0);
                match op {
                    UnaryOp::Not => format!("!{operand}"),
                    UnaryOp::Neg | UnaryOp::FloatNeg => format!("(-{operand})"),
                    UnaryOp::FloatOfInt => format!("((double){operand})"),
                    UnaryOp::FloatAbs => format!("fabs({operand})"),
                    _ => format!("{}({operand})", op.symbol()),
                }
            }
            Expr::Binary(BinaryOp::Div, _) => {
                self.helper("int64_t", "div_int", ("int64_t", operands), "b == 0 ? 0 : a / b")
            }
            Expr::Binary(BinaryOp::Mod, _) => {
                self.helper("int64_t", "mod_int", ("int64_t", operands), "b == 0 ? 0 : a % b")
            }
            Expr::Binary(op, _) if op.operand_type().is_none() => {
                let (name, symbol) = match op {
                    BinaryOp::Eq => ("eq", "=="),
                    BinaryOp::Ne => ("ne", "!="),
                    BinaryOp::Lt => ("lt", "<"),
                    BinaryOp::Le => ("le", "<="),
                    BinaryOp::Gt => ("gt", ">"),
                    _ => ("ge", ">="),
                };
                let (kind, ty) = if self.unit.frame.ty(&operands[1]) == Ty::Float {
                    ("float", "double")
                } else {
                    ("int", "int64_t")
                };
                self.helper(
                    "bool",
                    &format!("{name}_{kind}"),
                    (ty, operands),
                    &format!("a {symbol} b"),
                )
            }
            Expr::Binary(op, _) => format!(
                "({})",
                self.exprs(operands).join(&format!(" {} ", op.symbol().trim_end_matches('.')))
            ),
            Expr::When(..) | Expr::If(_) | Expr::Merge(..) => unreachable!("Obc has none of these"),
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        self.out.open(2);
        for statement in statements {
            let callee = |instance: usize| {
                mangled(self.classes[self.unit.body.instances[instance]].frame.name)
            };
            let line = match statement {
                // clang warns about assigning a variable to itself.
                Statement::Assign(variable, value) if *value == Expr::Var(*variable) => continue,
                Statement::Assign(variable, value) => {
                    format!("{} = {};", self.place(*variable), self.expr(value))
                }
                Statement::Reset(instance) => {
                    format!("{}_reset(&self->i{instance});", callee(*instance))
                }
                Statement::Step { instance, results, arguments } => {
                    let (name, results) = (
                        callee(*instance),
                        results.iter().map(|&result| format!("&{}", self.place(result))).collect(),
                    );
                    format!(
                        "{name}_step({});",
                        [vec![format!("&self->i{instance}")], self.exprs(arguments), results]
                            .concat()
                            .join(", ")
                    )
                }
                Statement::Switch(subject, branches) => {
                    recurse(|| self.switch(subject, branches));
                    continue;
                }
            };
            self.out.newline().text(&line);
        }
        self.out.close();
    }

    fn switch(&mut self, subject: &Expr, branches: &[Vec<Statement>]) {
        let (ty, subject) = (self.unit.frame.ty(subject), self.expr(subject));
        if ty == Ty::Bool {
            let first = usize::from(!branches[1].is_empty());
            self.out
                .newline()
                .show(format_args!("if ({}{subject}) {{", if first == 1 { "" } else { "!" }));
            self.statements(&branches[first]);
            if first == 1 && !branches[0].is_empty() {
                self.out.newline().text("} else {");
                self.statements(&branches[0]);
            }
        } else {
            self.out.newline().show(format_args!("switch ({subject}) {{"));
            for (case, branch) in branches.iter().enumerate() {
                let label = self.constant(ty.case(case));
                self.out.newline().show(format_args!("case {label}:"));
                self.statements(branch);
                self.out.newline().text(if self.fault == Some(Fault::MissingBreak) {
                    "  ;"
                } else {
                    "  break;"
                });
            }
        }
        self.out.newline().text("}");
    }

    fn class(&mut self, unit: &'p Unit<Class>) {
        let Unit { frame, body } = unit;
        (self.unit, self.storage) = (unit, vec![Storage::Local; frame.variables.len()]);
        frame.outputs.iter().for_each(|&output| self.storage[output] = Storage::Output);
        body.registers.iter().for_each(|&register| self.storage[register] = Storage::Register);
        let name = mangled(frame.name);
        let mut fields: Vec<_> =
            body.registers.iter().map(|&register| self.declaration(register, "")).collect();
        fields.extend(body.instances.iter().enumerate().map(|(index, &callee)| {
            format!("struct {}_state i{index}", mangled(self.classes[callee].frame.name))
        }));
        if fields.is_empty() {
            fields.push("char unused".to_owned());
        }
        self.out.show(format_args!("struct {name}_state {{"));
        fields.iter().for_each(|field| _ = self.out.newline().show(format_args!("  {field};")));
        self.out
            .newline()
            .text("};")
            .newline()
            .newline()
            .show(format_args!("void {name}_reset(struct {name}_state *self) {{"));
        self.statements(&body.reset);
        let inputs = frame.inputs.iter().map(|&input| self.declaration(input, ""));
        let parameters: String = inputs
            .chain(frame.outputs.iter().map(|&output| self.declaration(output, "*")))
            .map(|p| format!(", {p}"))
            .collect();
        self.out
            .newline()
            .text("}")
            .newline()
            .newline()
            .show(format_args!("void {name}_step(struct {name}_state *self{parameters}) {{"));
        self.locals();
        self.statements(&body.step);
        self.out.newline().text("}").newline().newline();
    }

    /// Zeroed, since a clocked variable may be passed on while it is absent.
    fn locals(&mut self) {
        let Unit { frame, body } = self.unit;
        let mut read = Vec::new();
        let mut pending: Vec<_> = body.step.iter().collect();
        while let Some(statement) = pending.pop() {
            match statement {
                Statement::Assign(_, value) => value.reads(&mut read),
                Statement::Switch(subject, branches) => {
                    subject.reads(&mut read);
                    pending.extend(branches.iter().flatten());
                }
                Statement::Reset(_) => {}
                Statement::Step { arguments, .. } => {
                    arguments.iter().for_each(|argument| argument.reads(&mut read))
                }
            }
        }
        let (read, inputs): (BTreeSet<_>, BTreeSet<_>) =
            (read.into_iter().collect(), frame.inputs.iter().collect());
        for local in (0..frame.variables.len()).filter(|variable| {
            self.storage[*variable] == Storage::Local && !inputs.contains(variable)
        }) {
            let unused = if read.contains(&local) {
                String::new()
            } else {
                format!(" (void){};", self.identifier(local))
            };
            let line = format!(
                "  {} = {};{unused}",
                self.declaration(local, ""),
                self.constant(frame.variables[local].ty.zero())
            );
            self.out.newline().text(&line);
        }
    }

    /// Reads a number of steps and then their arguments, again and again, and prints a line a step.
    fn main(&mut self) {
        let (frame, name) = (&self.unit.frame, mangled(self.unit.frame.name));
        let mut lines = vec![
            "int main(void) {".to_owned(),
            format!("  static struct {name}_state state;"),
            "  long steps;".to_owned(),
        ];
        lines.extend([
            "  while (scanf(\"%ld\", &steps) == 1) {".to_owned(),
            format!("    {name}_reset(&state);"),
            "    while (steps-- > 0) {".to_owned(),
        ]);
        let carrier = |variable: Var| {
            if frame.variables[variable].ty == Ty::Float {
                ("double", "\"%lf\"", "\"%.17g \"")
            } else {
                ("int64_t", "\"%\" SCNd64", "\"%\" PRId64 \" \"")
            }
        };
        let mut arguments = vec!["&state".to_owned()];
        for &input in &frame.inputs {
            let (identifier, (ty, format, _)) = (self.identifier(input), carrier(input));
            lines.push(format!(
                "      {ty} {identifier}; if (scanf({format}, &{identifier}) != 1) return 1;"
            ));
            arguments.push(format!("({}){identifier}", self.ty(frame.variables[input].ty)));
        }
        for &output in &frame.outputs {
            lines.push(format!(
                "      {} = {};",
                self.declaration(output, ""),
                self.constant(frame.variables[output].ty.zero())
            ));
            arguments.push(format!("&{}", self.identifier(output)));
        }
        lines.push(format!("      {name}_step({});", arguments.join(", ")));
        lines.extend(frame.outputs.iter().map(|&output| {
            format!(
                "      printf({}, ({}){});",
                carrier(output).2,
                carrier(output).0,
                self.identifier(output)
            )
        }));
        lines.extend(
            ["      putchar('\\n');", "    }", "  }", "  return 0;", "}"].map(str::to_owned),
        );
        lines.iter().for_each(|line| _ = self.out.text(line).newline());
    }
}
