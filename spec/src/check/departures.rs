//! What a model checker says that it does not support. It may refuse such a program or take it, so
//! the generator and the shrinker keep clear of these.

use std::collections::BTreeSet;

use syncsmith_lang::Name;
use syncsmith_lang::limits::recurse;

use super::dependencies::Reads;
use crate::Dialect;
use crate::tree::*;
use crate::walk::Part;

/// What lies around a part.
#[derive(Clone, Copy, Default)]
struct Around {
    /// Only connectives lie between it and a claim, so the grammar has quantifiers there.
    is_formula: bool,
    /// A quantifier, a refinement or the definition of an array's cells.
    has_binder: bool,
    is_lazy: bool,
    is_in_type: bool,
    /// Both hold in a constant and in most of a type. The outermost predicates of a variable's type
    /// may have both, and those of an alias a delay.
    bars_delays: bool,
    bars_calls: bool,
}

impl Around {
    fn as_static(self) -> Self {
        Self { bars_delays: true, bars_calls: true, ..self }
    }
}

const STATIC: &str = "a call or a delay in a type or a constant";

struct Survey<'p> {
    program: &'p Program,
    dialect: Dialect,
    types: std::vec::IntoIter<Option<Type>>,
    found: BTreeSet<&'static str>,
}

pub fn departures(program: &Program, dialect: Dialect) -> BTreeSet<&'static str> {
    let types = super::check(program).0.into_iter();
    let mut survey = Survey { program, dialect, types, found: BTreeSet::new() };
    let global = Around::default().as_static();
    for declaration in &program.types {
        let bars_delays = dialect == Dialect::JKind || !matches!(declaration.form, Form::Alias(_));
        let around = Around { bars_delays, ..global };
        declaration.parts().into_iter().for_each(|it| _ = survey.part(it, around));
        survey.declaration(declaration);
    }
    program.constants.parts().into_iter().for_each(|it| _ = survey.part(it, global));
    for node in &program.nodes {
        node.parts().into_iter().for_each(|it| _ = survey.part(it, Around::default()));
        survey.node(node);
    }
    survey.note(program.is_foreign, "a user's file, of which it checks more than we do");
    survey.note(program.main().is_none(), "a program with no node");
    let is_untyped = program.all().iter().any(|it| matches!(it, Part::Type(Type::Open)));
    survey.note(is_untyped && dialect == Dialect::Kind2, "a constant with no type");
    if dialect == Dialect::JKind {
        survey.declarations_for_jkind();
    }
    survey.found
}

impl Program {
    /// Kind 2 puts the body of such a function in place of a call, which may then have bound variables.
    pub(crate) fn is_inlinable(&self, node: &Node) -> bool {
        let is_plain = |part: Part<'_>| match part {
            Part::Item(item) => {
                matches!(&item.kind, ItemKind::Define { indices, .. } if indices.is_empty())
            }
            Part::Expr(Expr { op: Op::Call(name), .. }) => self.node(*name).is_none(),
            Part::Expr(Expr { op, .. }) => !matches!(op, Op::Choose | Op::Ascribe),
            Part::Type(_) => true,
        };
        let Some(body) = node.body.as_ref().filter(|_| node.kind == NodeKind::Function) else {
            return false;
        };
        node.outputs.len() == 1
            && node.parameters.is_empty()
            && node.contract.items.iter().all(|it| it.kind == ItemKind::Assume)
            && !node
                .outputs
                .iter()
                .chain(&body.locals)
                .any(|it| self.has_claim(&it.ty) || self.has_collection(&it.ty))
            && body.parts().into_iter().flat_map(Part::all).all(is_plain)
    }
}

impl Survey<'_> {
    fn note(&mut self, is_there: bool, departure: &'static str) {
        self.found.extend(is_there.then_some(departure));
    }

    fn declaration(&mut self, Declaration { name, form, parameters, .. }: &Declaration) {
        let is_own = |it: &Type| Part::Type(it).mentions(*name);
        let is_plain = |it: &&Variable| match &it.ty {
            Type::Named(own, _) => own == name && parameters.is_empty(),
            other => matches!(other, Type::Bool | Type::Int | Type::Real | Type::Machine(_)),
        };
        let fields = form.fields();
        self.note(
            fields.iter().any(|it| is_own(&it.ty)) && !fields.iter().all(is_plain),
            "a type that holds itself, and more than numbers and truths",
        );
        let has_end = form.constructors().iter().any(|it| !it.1.iter().any(|it| is_own(&it.ty)));
        self.note(
            fields.iter().any(|it| is_own(&it.ty)) && !has_end,
            "a type with no finite value",
        );
    }

    fn node(&mut self, node: &Node) {
        let constants =
            node.contract.locals.iter().chain(node.body.iter().flat_map(|it| &it.locals));
        let varies = |it: &Variable| it.is_constant && Part::Type(&it.ty).has_delay(self.program);
        self.note(constants.chain(&node.inputs).any(varies), STATIC);
        let has_history = node.has(&|it| matches!(it.types[..], [Type::History(_)]));
        self.note(has_history && node.is_function(), "a history in a function");
        let mut bodies = [(&[][..], &node.contract)]
            .into_iter()
            .chain(node.body.iter().map(|it| (&node.outputs[..], it)));
        let has_cycle = bodies
            .any(|(ports, it)| Reads::Perhaps.cycle(ports.iter().chain(&it.locals), it).is_some());
        self.note(has_cycle, "a cycle through a call or an array");
        self.note(
            Reads::Perhaps.assumption_on_output(node).is_some(),
            "an assumption that may read an output",
        );
        let reads_output = |it: &Variable| {
            let names = Part::Type(&it.ty).free_names(&|_| false);
            node.outputs.iter().any(|it| names.contains(&it.name))
        };
        self.note(node.inputs.iter().any(reads_output), "an assumption that may read an output");
        self.note(node.outputs.is_empty(), "a node with no output");
        let counts = |it: &Item| match it.kind {
            ItemKind::Reachable { from, within } => from.or(within).is_some(),
            _ => matches!(it.kind, ItemKind::Frame(_)),
        };
        let has_memory = node.body.iter().flat_map(|it| &it.items).any(counts);
        self.note(node.is_function() && has_memory, "a frame or a number of steps in a function");
        let has = |kind| node.contract.items.iter().any(|it| it.kind == kind);
        let calls_itself = node.has(&|it| it.op == Op::Call(node.name));
        self.note(has(ItemKind::Decreases) && !calls_itself, "a measure with no recursion");
        self.note(
            node.is_opaque() && node.contract.items.is_empty(),
            "an opaque node with no contract",
        );
    }

    /// Gives the part's base type.
    fn part(&mut self, part: Part<'_>, around: Around) -> Option<Type> {
        let own = self.types.next().flatten();
        let inner = part.children().into_iter().enumerate();
        let types = recurse(|| {
            Vec::from_iter(inner.map(|(at, it)| self.part(it, within(part, at, around))))
        });
        match part {
            Part::Expr(expr) => self.expr(expr, around, &types),
            Part::Type(Type::Named(..)) => {
                self.note(around.bars_delays && part.has_delay(self.program), STATIC)
            }
            Part::Type(Type::History(_)) => self.note(around.is_in_type, STATIC),
            Part::Item(Item { kind: ItemKind::Define { indices, .. }, operands, .. })
                if !indices.is_empty() =>
            {
                let is_array = matches!(types[0], Some(Type::Array(..)));
                let repeats = Part::Expr(&operands[0]).exprs().any(|it| it.op == Op::Repeat);
                self.note(
                    is_array || (repeats && indices.len() > 1),
                    "a definition of an array by its rows",
                );
            }
            _ => {}
        }
        if self.dialect == Dialect::JKind {
            self.note(!is_in_jkind(part, around), "what JKind's grammar lacks");
        }
        own
    }

    /// `types` are those of its children.
    fn expr(
        &mut self,
        Expr { op, operands, types: stated, .. }: &Expr,
        around: Around,
        types: &[Option<Type>],
    ) {
        let callee = self.program.callee(op);
        let is_constant = |name: &Name| {
            self.program.constants.locals.iter().any(|it| it.name == *name)
                || self.program.constructor(*name).is_some()
        };
        let is_fixed = |name: &Name| {
            let mut all = self.program.variables().filter(|it| it.name == *name).peekable();
            is_constant(name)
                || (all.peek().is_some() && all.all(|it| it.is_constant) && callee.is_none())
        };
        let reads_variable =
            stated.iter().any(|it| !Part::Type(it).free_names(&|_| false).iter().all(is_fixed));
        let hides_constant = matches!(&stated[..], [Type::Refined(name, ..)] if is_constant(name));
        let has_memory = matches!(op, Op::Pre | Op::Arrow | Op::Any | Op::Restart | Op::Condact)
            || callee.is_some_and(|it| !it.is_function());
        let is_instance = callee.is_some() || matches!(op, Op::Any | Op::Choose | Op::Ascribe);
        self.note(has_memory && around.is_lazy, "memory in a lazy operand");
        self.note((has_memory && around.bars_delays) || (is_instance && around.bars_calls), STATIC);
        let has_delay = stated.iter().any(|it| Part::Type(it).has_delay(self.program));
        self.note(has_delay && around.is_lazy, "memory in a lazy operand");
        let delays = |it: &Type| Part::Type(it).exprs().any(|it| it.op == Op::Pre);
        self.note(stated.iter().any(delays), "a `pre` in an ascription, and not in an alias");
        let is_inlined = callee.is_some_and(|it| self.program.is_inlinable(it))
            || (*op == Op::Ascribe && !has_delay && !around.is_in_type);
        self.note(
            is_instance && !is_inlined && around.has_binder,
            "a call where a variable is bound",
        );
        if self.dialect == Dialect::JKind && matches!(op, Op::Update | Op::UpdateField(_)) {
            let inputs = self.program.main().map_or(&[][..], |it| &it.inputs);
            let is_declared =
                matches!(operands[0].op, Op::Name(name) if inputs.iter().all(|it| it.name != name));
            self.note(!is_declared, "a subrange that JKind may not infer");
        }
        let first = types.first().cloned().flatten().unwrap_or(Type::Open);
        let is_literal = |it: &Expr| matches!(it.op, Op::Int(_) | Op::Real(..));
        match (op, &first, operands.get(1).map(|it| &it.op)) {
            (Op::Forall(_) | Op::Exists(_), ..) => {
                let is_history = matches!(stated[..], [Type::History(_)]);
                self.note(
                    reads_variable && !is_history,
                    "a quantifier over a type that is not constant",
                );
                self.note(!around.is_formula, "a quantifier outside a formula");
                self.note(
                    self.program.has_collection(&first),
                    "a quantifier over arrays, sets or maps",
                );
            }
            (Op::Binary(Binary::Multiply), Type::Int | Type::Real, _) => {
                self.note(!operands.iter().any(is_literal), "a product of variables");
            }
            (Op::Binary(Binary::Div | Binary::Mod | Binary::Divide), ty, by) => {
                let by = match (ty, &operands[1].operands[..]) {
                    (Type::Machine(own), [Expr { op: by @ Op::Int(2 | 3), .. }])
                        if own.width > 2 =>
                    {
                        Some(by)
                    }
                    _ => by,
                };
                self.note(
                    !matches!(by, Some(Op::Int(1..) | Op::Real(1.., _))),
                    "a divisor that may not be positive",
                );
            }
            (Op::Index | Op::Update, Type::Array(_, size), _) => {
                // A tool may fold any index that has no variable.
                let known = (self.program.size(&operands[1], &|_| around.has_binder).op, &size.op);
                let is_outside =
                    matches!(known, (Op::Int(at), Op::Int(size)) if !(0..*size).contains(&at));
                self.note(is_outside, "a constant index outside its array");
                let is_nested = *op == Op::Update && operands.iter().any(|it| it.op == Op::Update);
                self.note(
                    is_nested && self.dialect == Dialect::Kind2,
                    "an update of an array that holds another",
                );
            }
            (Op::Any | Op::Choose, ..) => {
                self.note(hides_constant, "a choice with the name of a constant")
            }
            (Op::Call(_), ..) => self.note(reads_variable, "a type argument that is not constant"),
            (Op::Repeat, _, Some(Op::Int(size))) => self.note(*size < 1, "an empty array"),
            _ => {}
        }
    }

    /// JKind infers the range of each expression, and refuses one that may leave its variable's.
    /// So only the main node's inputs have subranges.
    fn declarations_for_jkind(&mut self) {
        let program = self.program;
        let is_range = |it: &Part<'_>| matches!(it, Part::Type(Type::Range(_)));
        let inputs = program
            .main()
            .iter()
            .flat_map(|it| &it.inputs)
            .flat_map(|it| Part::Type(&it.ty).all())
            .filter(is_range)
            .count();
        self.note(
            program.all().into_iter().filter(is_range).count() > inputs,
            "a subrange that JKind may not infer",
        );
        let is_plain = |it: &Declaration| {
            it.parameters.is_empty() && !matches!(it.form, Form::Abstract | Form::Datatype(_))
        };
        let is_defined = |it: &Variable| program.constants.definition(it.name).is_some();
        let is_known = |node: &Node| {
            let is_main = program.main().is_some_and(|it| it.name == node.name);
            let states = |it: &Item| matches!(it.kind, ItemKind::Check | ItemKind::Assert);
            let fits = match &node.body {
                Some(body) => {
                    body.locals.iter().chain(&node.inputs).all(|it| !it.is_constant)
                        && (is_main || !body.items.iter().any(states))
                }
                None => {
                    node.kind == NodeKind::Function
                        && node.outputs.iter().all(|it| it.ty == Type::Bool)
                }
            };
            fits && node.parameters.is_empty()
                && node.contract == Body::default()
                && node.kind != NodeKind::Recursive
        };
        let fits =
            program.types.iter().all(is_plain) && program.constants.locals.iter().all(is_defined);
        self.note(!fits || !program.nodes.iter().all(is_known), "what JKind's grammar lacks");
    }
}

/// What lies around the child at this position.
fn within(part: Part<'_>, child: usize, around: Around) -> Around {
    let is_match = matches!(part, Part::Expr(Expr { op: Op::Match(_), .. }));
    let has_binder = around.has_binder || (!is_match && !part.binds(child).is_empty());
    match part {
        Part::Type(ty) => {
            let is_formula = matches!(ty, Type::Refined(..));
            let inner = Around { is_formula, has_binder, is_in_type: true, ..around };
            match (ty, child) {
                (Type::Refined(..), _) => inner,
                // A delay there breaks a rule.
                (Type::Array(..), 0) | (Type::Set(_) | Type::Map(..), _) => {
                    Around { bars_calls: true, ..inner }
                }
                _ => inner.as_static(),
            }
        }
        Part::Item(Item { kind, .. }) => {
            use ItemKind::*;
            let is_formula = !matches!(kind, Define { .. } | Branch { .. } | Import | Decreases);
            Around { is_formula, has_binder, ..around }
        }
        Part::Expr(Expr { op, types, .. }) => {
            let around =
                if child < types.len() && *op != Op::Ascribe { around.as_static() } else { around };
            let is_connective = matches!(
                op,
                Op::Not | Op::Binary(_) | Op::If | Op::Arrow | Op::Forall(_) | Op::Exists(_)
            );
            let is_branch = ((is_match && has_binder) || *op == Op::When) && child > 0;
            let is_lazy =
                around.is_lazy || is_branch || matches!(op, Op::Binary(it) if it.is_lazy());
            Around { is_formula: around.is_formula && is_connective, has_binder, is_lazy, ..around }
        }
    }
}

fn is_in_jkind(part: Part<'_>, around: Around) -> bool {
    use Op::*;
    let is_number = |it: &Expr| matches!(it.op, Int(_));
    match part {
        Part::Type(Type::Range(bounds)) => {
            bounds.iter().all(|it| it.as_ref().is_some_and(is_number))
        }
        Part::Type(Type::Array(_, size)) => is_number(size),
        Part::Type(ty) => {
            matches!(ty, Type::Bool | Type::Int | Type::Real | Type::Named(..) | Type::Open)
        }
        Part::Item(Item { kind: ItemKind::Define { indices, .. }, .. }) => indices.is_empty(),
        Part::Item(it) => {
            matches!(it.kind, ItemKind::Check | ItemKind::Assert) && it.operands.len() == 1
        }
        Part::Expr(expr @ Expr { op, operands, .. }) => match op {
            Binary(it) => !it.is_lazy() && *it != self::Binary::In && !expr.is_on_bits(),
            Condact => operands.len() > 2,
            Bool(_) | Int(_) | Real(..) | Name(_) | Not | Minus | If | Array | Record(..) => true,
            Index | Update | Field(_) | UpdateField(_) => true,
            Pre | Arrow | Call(_) | List | ToInt | ToReal => !around.bars_calls,
            _ => false,
        },
    }
}
