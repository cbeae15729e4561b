//! What each respelling does to a dataflow program.

use syncsmith_gen::is_keyword_name;
use syncsmith_lang::ast::*;
use syncsmith_lang::data::Operation;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Case, Name, Type, UnaryOp};

use super::editor::{Editor, edit, edit_and_finish};
use super::erase::without_types;
use super::omissions;
use super::structures::{self, not};
use super::survey::Survey;
use crate::{Label, Labels, Relation, Respelling};

pub fn respelt(
    case: &Case,
    survey: &Survey,
    respelling: Respelling,
    sites: &[usize],
) -> Option<Case> {
    if sites.contains(&survey.ends.len()) {
        return as_a_whole(case, survey, respelling).filter(|respelt| respelt != case);
    }
    if respelling == Respelling::NoType {
        return without_types(case, survey, sites);
    }
    let apply = |sites: &[usize]| {
        edit(case, survey, sites, &|editor, term| match (respelling, term) {
            (Respelling::OtherStructure, term) => structures::other(editor, term),
            (_, TermMut::Expr(expr)) => expression(respelling, editor, expr).map(|new| *expr = new),
            (_, TermMut::Equation(own)) => equation(respelling, editor, own),
        })
    };
    if respelling == Respelling::Removal {
        // An assertion may no longer hold when a part of it is gone.
        let is_hit = |outer: &usize| {
            survey.facts[*outer][Relation::Is].has(Label::Assert)
                && sites.iter().any(|site| (*outer..survey.ends[*outer]).contains(site))
        };
        return apply(
            &(0..survey.ends.len()).filter(is_hit).chain(sites.iter().copied()).collect::<Vec<_>>(),
        );
    }
    if respelling != Respelling::FirstValueByIf {
        return apply(sites);
    }
    // Without a `->`, what it covered needs a first value of its own: a `pre` below it, or else
    // any stream of the program that may start with nil.
    let is = |site: &usize, labels: &[Label]| {
        survey.facts[*site][Relation::Is].meets(Labels::exactly(labels))
    };
    let own: Vec<_> =
        sites.iter().copied().filter(|site| is(site, &[Label::Arrow, Label::Fby])).collect();
    let below = own
        .iter()
        .filter(|site| is(site, &[Label::Arrow]))
        .flat_map(|&site| site..survey.ends[site]);
    let with = |more: Vec<usize>| (!own.is_empty()).then(|| apply(&[&own[..], &more].concat()))?;
    with(below.filter(|site| is(site, &[Label::Pre])).collect()).or_else(|| {
        with(
            (0..survey.ends.len()).filter(|site| is(site, &[Label::Pre, Label::Current])).collect(),
        )
    })
}

fn as_a_whole(case: &Case, survey: &Survey, respelling: Respelling) -> Option<Case> {
    let mut case = case.clone();
    match respelling {
        Respelling::PlainNames => {
            case.respell(&|name, _| {
                if is_keyword_name(name) { format!("{name}1") } else { name.to_owned() }
            });
        }
        Respelling::DistinctNames => case.program = survey.typed.as_ref()?.program().clone(),
        Respelling::PlainInits => return with_plain_inits(&case, survey),
        Respelling::NoAtomic => case.program.nodes_mut().for_each(|node| node.atomic = false),
        _ => return None,
    }
    Some(case)
}

fn with_plain_inits(case: &Case, survey: &Survey) -> Option<Case> {
    let typed = survey.typed.as_ref()?;
    let make_plain = |owner: Name, variables: &mut [VarDecl]| {
        for VarDecl { name, init, .. } in variables {
            let zero = || typed.program().zero(typed.signature(owner)?.variables.get(name)?);
            if let Some(zero) = init.as_ref().filter(|it| !it.is_literal()).and_then(|_| zero()) {
                *init = Some(zero);
            }
        }
    };
    edit_and_finish(case, survey, &[], &|_, _| None, &|program| {
        for declaration in &mut program.declarations {
            let owner = declaration.name();
            declaration.blocks_mut(&mut |block, _| make_plain(owner, &mut block.variables));
        }
        program.nodes_mut().for_each(|node| make_plain(node.name, &mut node.params));
    })
}

pub fn hidden(value: Expr, zero: Expr) -> Expr {
    Expr::if_then_else(Expr::bool(true), value, zero)
}

fn expression(respelling: Respelling, editor: &mut Editor<'_>, expr: &Expr) -> Option<Expr> {
    use Respelling::*;
    let facts = editor.survey.facts[editor.site];
    let own = facts[Relation::Is];
    let is_later = || Expr::fby(Expr::bool(false), Expr::bool(true));
    Some(match (respelling, expr.kind.clone()) {
        (FirstValueByIf, ExprKind::Arrow(first, later)) => {
            Expr::if_then_else(is_later(), *later, *first)
        }
        (FirstValueByIf, ExprKind::Fby(first, next)) => {
            Expr::if_then_else(is_later(), Expr::fby(editor.zero()?, *next), *first)
        }
        (FirstValueByIf | PreAsFby, ExprKind::Pre(next)) => Expr::fby(editor.zero()?, *next),
        (FirstValueByIf | PreAsFby, ExprKind::Current(sampled)) => held(*sampled, editor)?,
        (FbyAsArrow, ExprKind::Fby(first, next)) => Expr::arrow(*first, Expr::pre(*next)),
        (OtherOperators, kind) => with_other_operators(kind)?,
        (NamedData, _) => with_named_data(expr, editor)?,
        (HiddenOperands, _) if own.has(Label::Delay) || own.has(Label::Operation) => {
            let (mut expr, mut position) = (expr.clone(), 0);
            TermMut::Expr(&mut expr).children(&mut |child| {
                let zero = editor.operand_type(position).and_then(|ty| editor.program.zero(ty));
                if let (TermMut::Expr(operand), Some(zero)) = (child, zero) {
                    *operand = hidden(operand.take(), zero);
                }
                position += 1;
            });
            expr
        }
        (OwnEquation, _) => {
            let is_condition = facts[Relation::OperandOf].has(Label::Restart)
                && facts[Relation::Inside].has(Label::Condition);
            let is_leaf = (own.has(Label::Literal) && !is_condition) || own.has(Label::Variable);
            let is_operand = facts[Relation::OperandOf] != Labels::NONE
                || facts[Relation::Inside].has(Label::Condition);
            let is_worth_it =
                is_operand && !is_leaf && !own.has(Label::Tuple) && !own.has(Label::When);
            Expr::var(is_worth_it.then(|| editor.named(expr.clone()))?)
        }
        (OutOfAutomaton, _) if facts[Relation::Inside].has(Label::Transition) => {
            Expr::var(own.has(Label::Memory).then(|| editor.named_outside(expr.clone()))?)
        }
        (PlainLiteral, ExprKind::Literal(value)) if own.has(Label::Long) => {
            if matches!(value, Literal::Int(_)) { Expr::int(1) } else { Expr::float(1.0) }
        }
        (Removal, kind) => removed(kind, editor)?,
        _ => return None,
    })
}

/// An operation on structured data, in which each structured operand is a variable.
fn with_named_data(expr: &Expr, editor: &mut Editor<'_>) -> Option<Expr> {
    let (operation, operands) = Operation::of(expr)?;
    let survey = editor.survey;
    // Several operands are the parts of a tuple, which is a site too.
    let first = editor.site + 1 + usize::from(operands.len() > 1);
    let sites = std::iter::successors(Some(first), |site| survey.ends.get(*site).copied());
    let data = Labels::exactly(&[Label::Array, Label::NestedArray, Label::Record]);
    let named = operands.iter().zip(sites).map(|(operand, site)| {
        let is_data = survey.facts[site][Relation::Is].meets(data);
        match is_data && operand.as_var().is_none() {
            true => Expr::var(editor.named(operand.clone())),
            false => operand.clone(),
        }
    });
    Some(operation.on(named.collect()))
}

/// `current`, as a `merge` with its own past.
fn held(sampled: Expr, editor: &mut Editor<'_>) -> Option<Expr> {
    let (Sampler { variable, tag }, name) = (editor.clock(&sampled)?, editor.fresh("held"));
    let tags = match tag {
        Tag::Bool(_) => vec![Tag::Bool(true), Tag::Bool(false)],
        Tag::Constructor(own) => {
            let decl = editor
                .program
                .type_decls()
                .find(|decl| decl.constructors.iter().any(|it| it.name == own))?;
            decl.constructors.iter().map(|it| Tag::Constructor(it.name)).collect()
        }
    };
    let past = Expr::fby(editor.zero()?, Expr::var(name));
    let arm = |own| {
        (
            own,
            if own == tag {
                sampled.clone()
            } else {
                Expr::when(past.clone(), Sampler { variable, tag: own })
            },
        )
    };
    let value = Expr::merge(variable, tags.into_iter().map(arm).collect());
    let declared = VarDecl { clock: editor.clock(&Expr::var(variable)), ..VarDecl::new(name) };
    Some(Expr::var(editor.declare_as(declared, Equation::define(name, value))))
}

fn with_other_operators(kind: ExprKind) -> Option<Expr> {
    use BinaryOp::*;
    let negated = |op, value| {
        Expr::binary(op, value, if op == Mul { Expr::int(-1) } else { Expr::float(-1.0) })
    };
    Some(match kind {
        ExprKind::Unary(UnaryOp::Not, a) => {
            Expr::if_then_else(*a, Expr::bool(false), Expr::bool(true))
        }
        ExprKind::Unary(UnaryOp::Neg, a) => negated(Mul, *a),
        ExprKind::Unary(UnaryOp::FloatNeg, a) => negated(FloatMul, *a),
        ExprKind::If(condition, a, b) => Expr::if_then_else(not(*condition), *b, *a),
        ExprKind::Binary(op, a, b) => match op {
            Sub => Expr::binary(Add, *a, negated(Mul, *b)),
            FloatSub => Expr::binary(FloatAdd, *a, negated(FloatMul, *b)),
            And => Expr::if_then_else(*a, *b, Expr::bool(false)),
            Or => Expr::if_then_else(*a, Expr::bool(true), *b),
            Eq => not(Expr::binary(Ne, *a, *b)),
            Ne => not(Expr::binary(Eq, *a, *b)),
            Lt => Expr::binary(Gt, *b, *a),
            Gt => Expr::binary(Lt, *b, *a),
            Le => Expr::binary(Ge, *b, *a),
            Ge => Expr::binary(Le, *b, *a),
            Add | FloatAdd | Mul | FloatMul => Expr::binary(op, *b, *a),
            Div | FloatDiv | Mod => return None,
        },
        _ => return None,
    })
}

/// Keeps an operand where that can make no cycle, and leave no name unbound.
fn removed(kind: ExprKind, editor: &Editor<'_>) -> Option<Expr> {
    let is_same_type = editor.operand_type(0) == editor.ty();
    match kind {
        ExprKind::When { .. } => None,
        ExprKind::Var(_)
            if !editor.survey.facts[editor.site][Relation::Is].has(Label::GlobalConstant) =>
        {
            None
        }
        ExprKind::Call { callee, argument, restart: Some(_) } => {
            Some(Expr::call(callee, vec![*argument]))
        }
        ExprKind::Fby(kept, _)
        | ExprKind::Arrow(kept, _)
        | ExprKind::If(_, kept, _)
        | ExprKind::Present { otherwise: kept, .. }
        | ExprKind::Reset { body: kept, .. }
        | ExprKind::Atomic(kept)
        | ExprKind::Annotated(kept, _) => Some(*kept),
        // A remainder may be what keeps an index in bounds.
        ExprKind::Binary(BinaryOp::Mod, ..) => editor.zero(),
        ExprKind::Unary(_, kept) | ExprKind::Binary(_, kept, _) if is_same_type => Some(*kept),
        _ if editor.ty() == Some(&Type::Unit) => None,
        _ => editor.zero(),
    }
}

fn equation(
    respelling: Respelling,
    editor: &mut Editor<'_>,
    equation: &mut Equation,
) -> Option<()> {
    match (respelling, &mut equation.kind) {
        (Respelling::NoOmission, _) => omissions::write_out(editor, equation),
        (Respelling::Removal, _) => *equation = without_structure(editor, equation)?,
        (Respelling::NoParameters, EquationKind::Automaton(automaton)) => {
            automaton.targets_mut(&mut |target| target.arguments.clear());
            let names: Vec<_> =
                automaton.states.iter_mut().flat_map(|it| std::mem::take(&mut it.params)).collect();
            for name in names {
                let zero = editor.zero_for(name)?;
                editor.declare_as(VarDecl::new(name), Equation::define(name, zero));
            }
        }
        (_, EquationKind::Automaton(automaton)) => {
            automaton.states.iter_mut().for_each(|state| change_transitions(respelling, state));
        }
        _ => return None,
    }
    Some(())
}

fn change_transitions(respelling: Respelling, state: &mut State) {
    match respelling {
        Respelling::NoHistory => state.transitions_mut().for_each(|it| it.resets = true),
        Respelling::OnlyHistory => state.transitions_mut().for_each(|it| it.resets = false),
        Respelling::NoActions => {
            state.transitions_mut().for_each(|it| it.action = Equation::default())
        }
        Respelling::OneTransition => {
            state.unless.truncate(1);
            state.until.truncate(1 - state.unless.len());
        }
        Respelling::OnlyWeak => _ = state.until.splice(..0, std::mem::take(&mut state.unless)),
        _ => {}
    }
}

/// The bodies of a structure that bind no name of their own.
pub fn bodies(equation: &Equation) -> Vec<Equation> {
    match &equation.kind {
        EquationKind::Reset { body, .. } | EquationKind::Atomic(body) => vec![(**body).clone()],
        EquationKind::If(_, then, otherwise) => vec![(**then).clone(), (**otherwise).clone()],
        EquationKind::Present { cases, otherwise } => {
            cases.iter().map(|case| &case.body).chain([&**otherwise]).cloned().collect()
        }
        EquationKind::Match { arms, .. } => arms
            .iter()
            .filter(|arm| arm.pattern.names().is_empty())
            .map(|arm| arm.body.clone())
            .collect(),
        EquationKind::Automaton(automaton) => {
            let bodies =
                automaton.states.iter().filter(|it| it.params.is_empty()).map(|it| it.body.clone());
            bodies
                .map(|Block { variables, equation }| Equation::local(variables, equation))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The body that defines the most, with constants for what it omits.
fn without_structure(editor: &Editor<'_>, equation: &Equation) -> Option<Equation> {
    if let EquationKind::Define(Pattern::Var(..), _)
    | EquationKind::And(_)
    | EquationKind::Local(_) = equation.kind
    {
        return None;
    }
    let mut kept =
        bodies(equation).into_iter().max_by_key(|body| body.defined().len()).unwrap_or_default();
    // An assertion may hold only where its branch runs.
    TermMut::Equation(&mut kept).rewrite(&mut |term| {
        if let TermMut::Equation(own @ Equation { kind: EquationKind::Assert(_), .. }) = term {
            *own = Equation::default();
        }
    });
    let defined = kept.defined();
    let omitted = equation.defined().into_iter().filter(|name| !defined.contains(name));
    let constants = omitted.map(|name| Some(Equation::define(name, editor.zero_for(name)?)));
    kept.extend(constants.collect::<Option<Vec<_>>>()?);
    Some(kept)
}
