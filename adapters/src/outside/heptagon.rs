//! Heptagon, through its C back end.

use syncsmith_gen::{Config, Feature, Flaw};
use syncsmith_lang::ast::*;
use syncsmith_lang::lustre::{self, Dialect, Spelling, Standard, Unprintable, Writer, Written};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, Role, Trace, Type, UnaryOp};
use syncsmith_oracle::Settings;

use super::numbers::{Wrapping, with_numbers};
use super::session::{Session, Source, Stop};
use super::shared::*;
use super::stricter::Delays;
use super::{FEW_PARENTHESES, Installation, Tool, ask, first_line, has_flag};
use crate::process::Sandbox;
use crate::{CommandLine, Unavailable};

pub(super) const TOOL: Tool = Tool {
    name: "heptagon",
    executable: "heptc",
    file: "shrunk.ept",
    flags: &[
        &["-flatten"],
        &["-bool"],
        // Without `-mall`, memory is allocated only for arrays and records.
        &["-deadcode", "-tomato", "-memalloc -mall", "-O"],
        &["-old-scheduler", "-simple-scheduler"],
        &[FEW_PARENTHESES],
    ],
    checks: &[Flaw::Type, Flaw::Clock, Flaw::Causality, Flaw::Initialisation],
    decimals: Some(6),
    batch: 8,
    print: |program, flags| {
        lustre::write_with(&program, &Heptagon, has_flag(flags, FEW_PARENTHESES))
    },
    flag_for_clocks: None,
    stricter: &[
        ("Causality error", "Heptagon's causality analysis is stricter", |refused| {
            refused.has_feedback(Delays::Everywhere)
        }),
        ("Initialization error", "Heptagon's initialisation analysis is stricter", |refused| {
            refused.has_source_of_nil()
        }),
        ("Clock Clash", STRICTER_CLOCKS, |refused| refused.has_clock_in_branch()),
        ("A static expression was expected", "Heptagon's constants are static", |refused| {
            refused.has_computed_constant()
        }),
        ("Forbidden division by 0", "Heptagon refuses a constant division by zero", |refused| {
            refused.has_division()
        }),
    ],
    narrow,
    locate,
    run,
};

fn narrow(generator: &mut Config, oracle: &mut Settings) {
    use Feature::*;
    generator.without.extend([
        FloatFunctions,
        Casts,
        Abs,
        Tuples,
        TupleFeedback,
        ControlledClocks,
        Projections,
        Variants,
        CallFeedback,
        NilVariables,
        PresentExpr,
        MatchExpr,
        ResetExpr,
        LetExpr,
        LocalExpr,
        RichPatterns,
        Default,
        BranchOrder,
        Atomic,
        AtomicNodes,
        Assert,
        StateParameters,
        InitialState,
        Actions,
        ClockedInterfaces,
        Current,
        Restart,
    ]);
    (generator.plain_headers, generator.stateless_guards, generator.mixed_by_history) =
        (true, true, true);
    (generator.last_needs_init, oracle.int_bits, oracle.float_bits) = (true, 32, 32);
}

fn locate(heptc: &CommandLine, mut sandbox: Sandbox) -> Result<Installation, Unavailable> {
    let version = first_line(&ask(&mut sandbox, heptc, &["-version"])?);
    let library = format!("{}/c", first_line(&ask(&mut sandbox, heptc, &["-where"])?));
    Ok(Installation { version, library, prepared: None })
}

/// A real call would meet the faults of `-bool` on calls, in a program that has none.
const WRAPPING: Wrapping =
    Wrapping { before_call: "inlined ", float: "float", after_header: "", needs_input: false };

fn run(session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
    let mut source = session.source()?;
    if session.options().any(|option| option == "-bool") {
        // The executable would read and print an enumeration as several booleans.
        source = with_numbers(source, &WRAPPING);
    }
    let Source { text, node, ports, .. } = source;
    session.compile(&["-target", "c", "-hepts", "-s", node.as_str()], text)?;
    session.link(&[])?;
    let case = session.case;
    let outputs = |inputs: &Trace| {
        let command = CommandLine::new("./program").args([inputs.rows.len().to_string()]);
        // To the executable, 0 instants means for ever.
        let printed = match inputs.rows.len() {
            0 => String::new(),
            _ => session.execute(&command, &ports.feed(inputs, ["0", "1"]))?,
        };
        Ok(ports.read(printed.split_whitespace()))
    };
    case.inputs.iter().map(outputs).collect()
}

struct Heptagon;

const RESERVED: &str = "node fun returns var val const let tel end fby switch type every true false pre and or \
    not open automaton present reset state unless until last if then else default continue do done in contract \
    assume enforce reachable attractive with inlined when whenot merge on onot map mapi fold foldi mapfold at \
    init split reinit unsafe external quo mod land lor xor lsl lsr asr bool int float real string assert exit \
    with_numbers";

/// Whether the variable's last value is read, or kept by a branch that omits it.
fn needs_last(writer: &Writer<'_>, name: Name) -> bool {
    writer.any(|term| match term {
        Term::Expr(expr) => expr.kind == ExprKind::Last(name),
        Term::Equation(equation) => omits(equation, name),
    })
}

/// A block's variables and equations.
fn block(
    writer: &mut Writer<'_>,
    (variables, equations): (&[VarDecl], &Equation),
    between: [&str; 2],
) -> Written {
    if !variables.is_empty() {
        writer.out.text(" var ");
        writer.variables(variables)?;
        writer.out.text(";");
    }
    writer.out.text(between[usize::from(!variables.is_empty())]);
    writer.equations(equations)?;
    writer.out.newline();
    Ok(())
}

/// What comes before a block's equations, without variables and with them.
const DO: [&str; 2] = [" do", " do"];
const IN: [&str; 2] = ["", " in"];

fn transitions(writer: &mut Writer<'_>, keyword: &str, transitions: &[Transition]) -> Written {
    for (index, transition) in transitions.iter().enumerate() {
        writer.out.text(if index == 0 { keyword } else { "    | " });
        writer.atom(&transition.guard)?;
        writer.out.text(if transition.resets { " then " } else { " continue " });
        writer.out.show(transition.target.name).newline();
    }
    Ok(())
}

fn control(writer: &mut Writer<'_>, equation: &Equation) -> Written {
    match &equation.kind {
        EquationKind::If(condition, then, otherwise) => {
            writer.out.text("if ");
            writer.atom(condition)?;
            writer.out.text(" then");
            block(writer, Writer::split(then), IN)?;
            writer.out.text("else");
            block(writer, Writer::split(otherwise), IN)?;
        }
        EquationKind::Present { cases, otherwise } => {
            writer.out.text("present").newline();
            for Guarded { guard, body } in cases {
                if has_memory(writer.program, guard) {
                    return Err(Unprintable("guards with memory"));
                }
                writer.out.text("| ");
                writer.atom(guard)?;
                block(writer, Writer::split(body), DO)?;
            }
            writer.out.text("default do");
            block(writer, Writer::split(otherwise), IN)?;
        }
        EquationKind::Match { subject, arms } => {
            writer.out.text("switch ");
            writer.atom(subject)?;
            writer.out.newline();
            for (index, Arm { pattern, body }) in arms.iter().enumerate() {
                let is_case = matches!(
                    pattern,
                    Pattern::Constructor(_, None) | Pattern::Literal(Literal::Bool(_))
                );
                if !is_case || arms[..index].iter().any(|earlier| earlier.pattern == *pattern) {
                    return Err(Unprintable("patterns but one constructor for each arm"));
                }
                writer.out.text("| ").show(pattern);
                block(writer, Writer::split(body), DO)?;
            }
        }
        EquationKind::Reset { body, condition } => {
            writer.out.text("reset");
            block(writer, Writer::split(body), IN)?;
            writer.out.text("every ");
            return writer.atom(condition);
        }
        EquationKind::Automaton(automaton) => {
            is_plain(writer.program, automaton)?;
            writer.out.text("automaton").newline();
            for State { name, body, until, unless, .. } in &automaton.states {
                writer.out.text("state ").show(name);
                block(writer, (&body.variables, &body.equation), DO)?;
                transitions(writer, "  until ", until)?;
                transitions(writer, "  unless ", unless)?;
            }
        }
        _ => return Err(Unprintable("`assert` or `atomic`")),
    }
    writer.out.text("end");
    Ok(())
}

impl Dialect for Heptagon {
    fn name(&self, name: &str, role: Role) -> String {
        let parts: Vec<_> = name.split(['_', '\'']).filter(|part| !part.is_empty()).collect();
        legal_name(&parts.join("_"), role, RESERVED)
    }

    fn unary(&self, op: UnaryOp) -> Option<Spelling> {
        match op {
            UnaryOp::FloatNeg => Some(Spelling::Prefix("-.")),
            _ => matches!(op, UnaryOp::Not | UnaryOp::Neg).then(|| Standard.unary(op))?,
        }
    }

    fn float_type(&self) -> &'static str {
        "float"
    }

    fn binary(&self, op: BinaryOp, operands: &Type) -> Option<&'static str> {
        let is_order = matches!(op, BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge);
        match (op, operands) {
            (_, Type::Tuple(_)) => None,
            (BinaryOp::Lt, Type::Float) => Some("<."),
            (BinaryOp::Le, Type::Float) => Some("<=."),
            (BinaryOp::Gt, Type::Float) => Some(">."),
            (BinaryOp::Ge, Type::Float) => Some(">=."),
            (_, Type::Float) => Some(op.symbol()),
            (_, ty) if is_order && *ty != Type::Int => None,
            (BinaryOp::Div, _) => Some("/"),
            (BinaryOp::Mod, _) => Some("%"),
            _ => Standard::operator(op, operands),
        }
    }

    fn sampler(&self, sampler: Sampler) -> Option<String> {
        Some(with_whenot(sampler))
    }

    fn expr(&self, writer: &mut Writer<'_>, expr: &Expr) -> Option<Written> {
        match &expr.kind {
            ExprKind::Literal(Literal::Float(value)) if f64::from(*value as f32) != *value => {
                Some(Err(Unprintable("floats of 64 bits")))
            }
            ExprKind::Literal(Literal::Float(value)) if value.is_sign_negative() => {
                writer.out.text("-.").text(&self.float(-value));
                Some(Ok(()))
            }
            ExprKind::Last(name) => {
                writer.out.text("last ").show(name);
                Some(Ok(()))
            }
            _ => refuse_beyond_kernel(writer, expr),
        }
    }

    fn equation(&self, writer: &mut Writer<'_>, equation: &Equation) -> Option<Written> {
        match &equation.kind {
            EquationKind::Define(pattern, _) => refuse_rich_pattern(pattern),
            _ => Some(control(writer, equation)),
        }
    }

    /// It infers the clocks of local variables.
    fn variable(&self, writer: &mut Writer<'_>, variable: &VarDecl) -> Written {
        if variable.default.is_some() || variable.init.iter().any(|init| !init.is_literal()) {
            return Err(Unprintable("`default`, or an `init` that is computed"));
        }
        if variable.init.is_some() || needs_last(writer, variable.name) {
            writer.out.text("last ");
        }
        writer.typed_name(variable)?;
        variable.init.iter().try_for_each(|init| {
            writer.out.text(" = ");
            writer.expr(init)
        })
    }

    fn type_decl(&self, writer: &mut Writer<'_>, decl: &TypeDecl) -> Written {
        let names: Vec<_> = decl.constructors.iter().map(|each| each.name.as_str()).collect();
        writer.out.show(format_args!("type {} = {}", decl.name, names.join(" | ")));
        Ok(())
    }

    fn constant(&self, writer: &mut Writer<'_>, constant: &Constant) -> Written {
        writer.typed_constant(constant)
    }

    fn node(&self, writer: &mut Writer<'_>, node: &Node) -> Written {
        refuse_clocked_interface(node).and(refuse_undefined(node))?;
        if node.params.iter().any(|input| input.init.is_some() || needs_last(writer, input.name)) {
            return Err(Unprintable("last value of an input"));
        }
        writer.node(node, "node", "", "tel")
    }
}
