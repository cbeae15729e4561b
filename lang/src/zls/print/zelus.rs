//! Where the syntax of Zélus differs: nodes have no `returns`, and a declaration takes only a
//! name or an unsigned literal, so any other `init` is an equation.

use super::Printer;
use super::expr::Level;
use crate::ast::*;

impl Printer {
    pub(super) fn zelus_node(&mut self, node: &Node) {
        self.out.text(if node.atomic { "let atomic " } else { "let " });
        self.out.text(if node.stateful { "node " } else { "discrete " }).show(node.name).text("(");
        self.list(&node.params, |printer, param| {
            match param.ty.as_ref().filter(|ty| printer.states(ty)) {
                Some(ty) => printer.out.show(format_args!("({} : {ty})", param.name)),
                None => printer.out.show(param.name),
            };
        });
        self.out.text(") = ");
        match &node.body {
            Body::Expr(result) => self.expr(result, Level::Open),
            Body::Returns(Block { variables, equation }) => {
                self.expr(
                    &Expr::tuple(variables.iter().map(|output| Expr::var(output.name)).collect()),
                    Level::Open,
                );
                self.out.text(" where").newline().text("rec ");
                self.initialised(variables.iter(), equation);
            }
        }
    }

    /// The `init` of each variable that has one, and then the equations.
    fn initialised<'v>(
        &mut self,
        variables: impl Iterator<Item = &'v VarDecl>,
        equation: &Equation,
    ) {
        let inits: Vec<_> = variables
            .filter_map(|variable| Some((variable.name, variable.init.as_ref()?)))
            .collect();
        for (index, (name, init)) in inits.iter().enumerate() {
            self.out.text("init ").show(name).text(" = ");
            self.expr(init, Level::Atom);
            if index + 1 < inits.len() || !equation.is_empty() {
                self.out.newline().text("and ");
            }
        }
        self.equations(equation);
    }

    pub(super) fn zelus_block(&mut self, Block { variables, equation }: &Block) {
        let is_inline = |variable: &VarDecl| {
            let is_unsigned = |init: &Expr| {
                matches!(init.kind, ExprKind::Literal(_)) && super::expr::level(init) == Level::Atom
            };
            variable.default.is_none() && variable.init.iter().all(is_unsigned)
        };
        if !variables.is_empty() {
            let header = |variable: &VarDecl| VarDecl {
                ty: None,
                init: variable.init.clone().filter(|_| is_inline(variable)),
                ..variable.clone()
            };
            self.out.text("local ");
            self.variables(&variables.iter().map(header).collect::<Vec<_>>());
            self.out.text(" in").space();
        }
        self.out.text("do ");
        self.initialised(variables.iter().filter(|variable| !is_inline(variable)), equation);
    }
}
