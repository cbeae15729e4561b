//! Writes a specification for a model checker, with each claim on a line of its own.

use std::fmt::Write;

use syncsmith_lang::Name;
use syncsmith_lang::limits::recurse;

use crate::tree::*;
use crate::walk::Part;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Kind2,
    JKind,
}

/// JKind's properties are variables. This one is for the check at this position in its node.
pub fn property_name(position: usize) -> String {
    format!("claim_{position}")
}

struct Printer<'p> {
    program: &'p Program,
    is_jkind: bool,
}

pub fn program(program: &Program, dialect: Dialect) -> String {
    let printer = Printer { program, is_jkind: dialect == Dialect::JKind };
    let types = program.types.iter().map(|it| printer.declaration(it));
    let constants = program.constants.locals.iter();
    let constants = constants.map(|it| printer.constant(it, &program.constants));
    let head = String::from_iter(types.chain(constants));
    let nodes = program.nodes.iter().map(|it| printer.node(it));
    let end = program.is_foreign.then(|| FOREIGN.to_owned());
    Vec::from_iter([head].into_iter().filter(|it| !it.is_empty()).chain(nodes).chain(end))
        .join("\n")
}

fn joined<T>(all: impl IntoIterator<Item = T>, between: &str, one: impl Fn(T) -> String) -> String {
    Vec::from_iter(all.into_iter().map(one)).join(between)
}

fn names(all: &[Name]) -> String {
    joined(all, ", ", Name::to_string)
}

fn parameters(all: &[Name]) -> String {
    if all.is_empty() { String::new() } else { format!("<{}>", names(all)) }
}

fn indented(text: &str) -> String {
    joined(text.lines(), "", |line| format!("  {line}\n"))
}

/// A cast has a `mark` before the width, unless there is a short name.
fn machine(Machine { is_signed, width }: Machine, mark: &str) -> String {
    match [8, 16, 32, 64].contains(&width) {
        true => format!("{}int{width}", if is_signed { "" } else { "u" }),
        false => format!("{}int{mark}<{width}>", if is_signed { "s" } else { "u" }),
    }
}

fn pattern(Pattern(name, parts): &Pattern) -> String {
    if parts.is_empty() {
        name.to_string()
    } else {
        format!("{name}({})", joined(parts, ", ", pattern))
    }
}

impl Printer<'_> {
    fn types(&self, all: &[Type]) -> String {
        joined(all, ", ", |it| self.ty(it))
    }

    fn ty(&self, ty: &Type) -> String {
        recurse(|| match ty {
            Type::Open => "_".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Int => "int".to_owned(),
            Type::Real => "real".to_owned(),
            Type::Machine(own) => machine(*own, ""),
            Type::History(stream) => format!("history({})", self.expr(stream)),
            Type::Range(bounds) => {
                let bound = |it: &Option<Expr>| it.as_ref().map_or("*".into(), |it| self.expr(it));
                format!("subrange [{}] of int", joined(&**bounds, ", ", bound))
            }
            Type::Refined(name, base, predicate) => {
                format!("subtype {{ {name} : {} | {} }}", self.ty(base), self.expr(predicate))
            }
            Type::Named(name, all) if all.is_empty() => name.to_string(),
            Type::Named(name, all) => format!("{name}<{}>", self.types(all)),
            Type::Tuple(all) => format!("[{}]", self.types(all)),
            Type::List(all) => format!("({})", self.types(all)),
            Type::Array(cell, size) if self.is_jkind => {
                format!("{}[{}]", self.ty(cell), self.expr(size))
            }
            Type::Array(cell, size) => format!("{}^{}", self.ty(cell), self.operand(size)),
            Type::Set(element) => format!("set<{}>", self.ty(element)),
            Type::Map(key, value) => format!("map<{}, {}>", self.ty(key), self.ty(value)),
        })
    }

    fn variables<'v>(&self, all: impl IntoIterator<Item = &'v Variable>, between: &str) -> String {
        joined(all, between, |it| match it.ty {
            Type::Open => it.name.to_string(),
            _ => format!("{} : {}", it.name, self.ty(&it.ty)),
        })
    }

    /// With the short form of a predicate on the variable's own name, which has no quantifiers.
    fn concisely(&self, name: Name, ty: &Type) -> String {
        let is_quantifier = |it: &Expr| matches!(it.op, Op::Forall(_) | Op::Exists(_));
        match ty {
            Type::Refined(own, base, predicate)
                if *own == name && !Part::Expr(predicate).exprs().any(is_quantifier) =>
            {
                format!("{name} : {} | {}", self.ty(base), self.operand(predicate))
            }
            _ => format!("{name} : {}", self.ty(ty)),
        }
    }

    fn declaration(&self, Declaration { name, parameters: own, form, .. }: &Declaration) -> String {
        let head = format!("{name}{}", parameters(own));
        let constructor = |(name, fields): &Constructor| match fields.is_empty() {
            true => name.to_string(),
            false => format!("{name} ({})", self.variables(fields, ", ")),
        };
        match form {
            Form::Abstract => format!("type {head};\n"),
            Form::Alias(ty) => format!("type {head} = {};\n", self.ty(ty)),
            Form::Record(all) => {
                format!("type {head} = struct {{ {} }};\n", self.variables(all, "; "))
            }
            Form::Enumeration(all) => {
                format!("type {head} = enum {{ {} }};\n", joined(all, ", ", constructor))
            }
            Form::Datatype(all) => {
                format!("datatype {head} = {};\n", joined(all, " | ", constructor))
            }
        }
    }

    fn constant(&self, constant: &Variable, body: &Body) -> String {
        let value = body.definition(constant.name).and_then(|it| it.operands.first());
        let value = value.map(|it| format!(" = {}", self.expr(it))).unwrap_or_default();
        format!("const {}{value};\n", self.variables([constant], ""))
    }

    /// Those with a claim in their type need a line each.
    fn ports(&self, all: &[Variable]) -> String {
        let port = |it: &Variable| {
            format!(
                "{}{}",
                if it.is_constant { "const " } else { "" },
                self.concisely(it.name, &it.ty)
            )
        };
        match !all
            .iter()
            .any(|it| self.program.has_claim(&it.ty) || matches!(it.ty, Type::Named(..)))
        {
            true => format!("({})", joined(all, "; ", port)),
            false => format!("(\n{})", indented(&joined(all, ";\n", port))),
        }
    }

    /// Its constants, and its other items.
    fn split<'b>(&self, body: &'b Body) -> (String, Vec<&'b Item>) {
        let constants = || body.locals.iter().filter(|it| it.is_constant);
        let items = body.items.iter().filter(|item| !constants().any(|it| item.defines(it.name)));
        (joined(constants(), "", |it| self.constant(it, body)), items.collect())
    }

    fn node(&self, node: &Node) -> String {
        let is_contract = node.kind == NodeKind::Contract;
        let keyword = match (self.is_jkind, node.body.is_some() || is_contract) {
            (true, true) => "node".to_owned(),
            (true, false) | (false, true) => <&str>::from(node.kind).to_owned(),
            (false, false) => format!("{} imported", <&str>::from(node.kind)),
        };
        let opacity = node.opacity.map(|it| format!("{it} ")).unwrap_or_default();
        let [inputs, outputs] = [&node.inputs, &node.outputs].map(|it| self.ports(it));
        let (name, own) = (node.name, parameters(&node.parameters));
        let mut text = format!("{opacity}{keyword} {name}{own}{inputs} returns {outputs};\n");
        let (constants, items) = self.split(&node.contract);
        let contract = constants + &joined(items, "", |it| self.in_contract(it, &node.contract));
        if !contract.is_empty() {
            let [open, close] = if is_contract { ["let", "tel"] } else { ["con", "noc"] };
            _ = writeln!(text, "{open}\n{}{close}", indented(&contract));
        }
        text + &node.body.as_ref().map(|body| self.body(name, body)).unwrap_or_default()
    }

    fn body(&self, node: Name, body: &Body) -> String {
        let (constants, items) = self.split(body);
        let variables = body.locals.iter().filter(|it| !it.is_constant);
        let mut locals = Vec::from_iter(variables.map(|it| self.concisely(it.name, &it.ty)));
        let (mut equations, mut checks) = (String::new(), (0..).map(property_name));
        for item in items {
            if self.is_jkind && item.kind == ItemKind::Check {
                let (name, claim) =
                    (checks.next().unwrap_or_default(), self.expr(&item.operands[0]));
                _ = writeln!(equations, "{name} = {claim};\n--%PROPERTY {name};");
                locals.push(format!("{name} : bool"));
            } else {
                equations += &self.item(item);
            }
        }
        if self.program.marked == Some(node) {
            equations += "--%MAIN;\n";
        }
        let keyword = |position| if self.is_jkind && position > 0 { "   " } else { "var" };
        let locals =
            joined(locals.iter().enumerate(), "", |(at, it)| format!("{} {it};\n", keyword(at)));
        format!("{constants}{locals}let\n{}tel\n", indented(&equations))
    }

    fn in_contract(&self, item: &Item, contract: &Body) -> String {
        let ItemKind::Define { names, .. } = &item.kind else { return self.item(item) };
        let ghosts =
            names.iter().filter_map(|it| contract.locals.iter().find(|own| own.name == *it));
        format!("var {} = {};\n", self.variables(ghosts, ", "), self.exprs(&item.operands))
    }

    fn block(&self, items: &[Item]) -> String {
        indented(&recurse(|| joined(items, "", |it| self.item(it))))
    }

    fn item(&self, item: &Item) -> String {
        let first = item.operands.first().map(|it| self.expr(it)).unwrap_or_default();
        let (rest, block) =
            (item.operands.get(1..).unwrap_or(&[]), |at: usize| self.block(&item.blocks[at]));
        let text = match &item.kind {
            ItemKind::Define { names: all, indices } => {
                format!("{}{} = {first}", names(all), joined(indices, "", |it| format!("[{it}]")))
            }
            ItemKind::Branch { .. } => return self.branch(item, true),
            ItemKind::Frame(all) => {
                return format!("frame ({})\n{}let\n{}tel\n", names(all), block(0), block(1));
            }
            ItemKind::Check => {
                format!(
                    "check {first}{}",
                    joined(rest, "", |it| format!(" provided {}", self.expr(it)))
                )
            }
            ItemKind::Reachable { from: Some(from), within: Some(within) } if from == within => {
                format!("check reachable {first} at {from}")
            }
            ItemKind::Reachable { from, within } => {
                let [from, within] = [("from", from), ("within", within)]
                    .map(|(word, it)| joined(it, "", |it| format!(" {word} {it}")));
                format!("check reachable {first}{from}{within}")
            }
            ItemKind::Assert => format!("assert {first}"),
            ItemKind::Assume => format!("assume {first}"),
            ItemKind::Guarantee => format!("guarantee {first}"),
            ItemKind::Require => format!("require {first}"),
            ItemKind::Ensure => format!("ensure {first}"),
            ItemKind::Mode(name) => format!("mode {name} (\n{})", block(0)),
            ItemKind::Import => format!("import {first} returns ({})", self.exprs(rest)),
            ItemKind::Decreases => format!("decreases {}", self.exprs(&item.operands)),
        };
        text + ";\n"
    }

    fn branch(&self, item: &Item, is_first: bool) -> String {
        let ItemKind::Branch { is_lazy, is_chain } = item.kind else { return self.item(item) };
        let [open, then, other, end] = match (is_lazy, is_first) {
            (true, true) if is_chain => ["cond\n|", " :", "otherwise :", "end"],
            (true, true) => ["when", " then", "else", "end"],
            (true, false) => ["|", " :", "otherwise :", "end"],
            (false, true) => ["if", " then", "else", "fi"],
            (false, false) => ["elsif", " then", "else", "fi"],
        };
        let rest = match &item.blocks[1][..] {
            [] => format!("{end}\n"),
            [next @ Item { kind: ItemKind::Branch { is_lazy: own, .. }, .. }]
                if is_chain && *own == is_lazy =>
            {
                recurse(|| self.branch(next, false))
            }
            items => format!("{other}\n{}{end}\n", self.block(items)),
        };
        format!(
            "{open} {}{then}\n{}{rest}",
            self.expr(&item.operands[0]),
            self.block(&item.blocks[0])
        )
    }

    fn exprs(&self, all: &[Expr]) -> String {
        joined(all, ", ", |it| self.expr(it))
    }

    fn operand(&self, expr: &Expr) -> String {
        use Op::*;
        let is_open = match expr.op {
            Int(value) | Real(value, _) => value < 0,
            Not | Minus | ToInt | ToReal | Binary(_) | If | When | Pre | Arrow | Repeat => true,
            Forall(_) | Exists(_) | Last(_) | Mode(_) | BitNot => true,
            _ => false,
        };
        if is_open { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn expr(&self, expr: &Expr) -> String {
        recurse(|| self.operation(expr))
    }

    fn operation(&self, Expr { op, operands, types, .. }: &Expr) -> String {
        let (bare, operand) =
            (|at: usize| self.expr(&operands[at]), |at: usize| self.operand(&operands[at]));
        let all = || self.exprs(operands);
        let instance =
            if types.is_empty() { String::new() } else { format!("@<{}>", self.types(types)) };
        match op {
            Op::Bool(value) => value.to_string(),
            Op::Int(value) => value.to_string(),
            Op::Real(digits, places) => {
                let (places, sign) = (*places as usize, if *digits < 0 { "-" } else { "" });
                let digits = format!("{:0width$}", digits.unsigned_abs(), width = places + 1);
                let (whole, part) = digits.split_at(digits.len() - places);
                format!("{sign}{whole}.{part:0<1}")
            }
            Op::Name(name) => format!("{name}{instance}"),
            Op::Mode(name) => format!("::{name}"),
            Op::Last(name) => format!("last {name}"),
            Op::Not => format!("not {}", operand(0)),
            Op::Minus => format!("-{}", operand(0)),
            Op::ToInt => format!("{}({})", if self.is_jkind { "floor" } else { "int " }, bare(0)),
            Op::ToReal => format!("real ({})", bare(0)),
            // A cast takes all that follows it, even a comparison.
            Op::ToMachine(to) => format!("({} {})", machine(*to, "@"), operand(0)),
            Op::BitNot => format!("!{}", operand(0)),
            Op::Extract(high, low) => format!("{}[{high}:{low}]", operand(0)),
            Op::Pre => format!("pre {}", operand(0)),
            Op::Binary(own) => {
                // A chain of one operator that groups to the left needs no parentheses.
                let is_chain =
                    operands[0].op == *op && matches!(own, Binary::And | Binary::Or | Binary::Add);
                let left = if is_chain { bare(0) } else { operand(0) };
                format!("{left} {} {}", <&str>::from(own), operand(1))
            }
            Op::Arrow => format!("{} -> {}", operand(0), operand(1)),
            Op::If | Op::When => {
                let word = if *op == Op::If { "if" } else { "when" };
                format!("{word} {} then {} else {}", bare(0), operand(1), operand(2))
            }
            Op::Call(name) => format!("{name}{instance}({})", all()),
            Op::Restart => {
                let name = joined(Part::Expr(&operands[1]).named(), "", |it| it.to_string());
                format!("(restart {name} every {})({})", bare(0), self.exprs(&operands[1].operands))
            }
            Op::Condact => format!("condact({})", all()),
            Op::List | Op::Watch => format!("({})", all()),
            Op::Tuple => format!("'({})", all()),
            Op::Array => format!("[{}]", all()),
            Op::Repeat => format!("{}^{}", operand(0), operand(1)),
            Op::Set if operands.is_empty() => format!("{{}}{instance}"),
            Op::Set => format!("{{ {} }}", all()),
            Op::Map => {
                let pair = |it: &[Expr]| joined(it, " := ", |it| self.expr(it));
                format!("map[{}]{instance}", joined(operands.chunks(2), "; ", pair))
            }
            Op::Record(name, fields) => {
                let field = |(at, field): (usize, &Name)| format!("{field} = {}", bare(at));
                format!("{name}{instance} {{ {} }}", joined(fields.iter().enumerate(), "; ", field))
            }
            Op::Index => format!("{}[{}]", operand(0), bare(1)),
            Op::Update => format!("{}[{} := {}]", operand(0), bare(1), bare(2)),
            Op::Field(field) => format!("{}.{field}", operand(0)),
            Op::UpdateField(field) if self.is_jkind => {
                format!("{}{{{field} := {}}}", operand(0), bare(1))
            }
            Op::UpdateField(field) => format!("{}[{field} := {}]", operand(0), bare(1)),
            Op::Is(name) => format!("{name}?({})", all()),
            Op::Match(patterns) => {
                let arm = |(at, own): (usize, &Pattern)| {
                    format!("| {} : {}", pattern(own), operand(at + 1))
                };
                format!(
                    "match {} with {} end",
                    bare(0),
                    joined(patterns.iter().enumerate(), " ", arm)
                )
            }
            Op::Forall(name) => {
                format!("forall ({}) {}", self.concisely(*name, &types[0]), operand(0))
            }
            Op::Exists(name) => {
                format!("exists ({}) {}", self.concisely(*name, &types[0]), operand(0))
            }
            Op::Any | Op::Choose => {
                let word = if *op == Op::Any { "any" } else { "choose" };
                match &types[..] {
                    [ty @ Type::Refined(..)] => self.ty(ty).replacen("subtype", word, 1),
                    _ => format!("{word}{instance}"),
                }
            }
            Op::Ascribe => format!("({} : {})", operand(0), self.types(types)),
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&Printer { program: &Program::default(), is_jkind: false }.ty(self))
    }
}
