//! Reads equations, blocks, claims and contracts.

use syncsmith_lang::Name;

use super::{Parsed, Parser};
use crate::tree::*;

impl Parser<'_> {
    /// Those of this node, up to the word that ends their block.
    pub(super) fn items(&mut self, node: Name) -> Parsed<Vec<Item>> {
        let mut all = Vec::new();
        while !["tel", "let", "else", "elsif", "fi", "end", "|", "otherwise"]
            .contains(&self.peek(0))
        {
            if self.eat("--%MAIN") || self.eat("--!MAIN") {
                if !self.eat(":") || self.advance() == "true" {
                    self.program.marked = Some(node);
                }
                self.eat(";");
                continue;
            }
            let span = self.span();
            all.push(Item { span, ..self.nested(|it| it.item(node))? });
        }
        Ok(all)
    }

    fn item(&mut self, node: Name) -> Parsed<Item> {
        let item = match self.peek(0) {
            "if" => return self.branch(node, "fi"),
            "when" | "cond" => return self.branch(node, "end"),
            "frame" => {
                self.advance();
                let (names, first) = (self.within(["(", ")"], Self::name)?, self.items(node)?);
                self.expect("let")?;
                let frame = ItemKind::Frame(names).on([]).around([first, self.items(node)?]);
                return self.expect("tel").map(|()| frame);
            }
            "assert" => self.statement(ItemKind::Assert)?,
            "check" | "--%PROPERTY" | "--!PROPERTY" => self.property()?,
            _ if self.is_at_name() && ["(", "@"].contains(&self.peek(1)) => {
                return self.unsupported("lemmas");
            }
            _ => {
                let names = match self.is_at("(") {
                    true => self.within(["(", ")"], Self::name)?,
                    false => self.several(Self::name)?,
                };
                let mut indices = Vec::new();
                while self.is_at("[") && names.len() == 1 {
                    indices.extend(self.within(["[", "]"], Self::name)?);
                }
                self.expect("=")?;
                ItemKind::Define { names, indices }.on([self.expr()?])
            }
        };
        self.expect(";").map(|()| item)
    }

    /// From the word before its condition.
    fn branch(&mut self, node: Name, end: &str) -> Parsed<Item> {
        let (span, word) = (self.span(), self.advance());
        if word == "cond" {
            self.expect("|")?;
        }
        let (is_cond, condition) = (["cond", "|"].contains(&word), self.expr()?);
        self.expect(if is_cond { ":" } else { "then" })?;
        let then = self.items(node)?;
        if then.is_empty() {
            return self.expected("an equation");
        }
        let goes_on = self.is_at(if is_cond { "|" } else { "elsif" });
        let otherwise = if goes_on {
            vec![self.nested(|it| it.branch(node, end))?]
        } else {
            let has_more =
                if is_cond { self.eat("otherwise") && self.eat(":") } else { self.eat("else") };
            let otherwise = if has_more { self.items(node)? } else { Vec::new() };
            self.expect(end).map(|()| otherwise)?
        };
        let kind = ItemKind::Branch { is_lazy: end == "end", is_chain: is_cond || goes_on };
        Ok(Item { span, ..kind.on([condition]).around([then, otherwise]) })
    }

    /// A word, perhaps a name in quotes, and an expression.
    fn statement(&mut self, kind: ItemKind) -> Parsed<Item> {
        let span = self.span();
        self.advance();
        if self.peek(0).starts_with('"') {
            self.advance();
        }
        Ok(Item { span, ..kind.on([self.expr()?]) })
    }

    fn property(&mut self) -> Parsed<Item> {
        let is_reachable = self.peek(1) == "reachable";
        if is_reachable || self.peek(1) == "invariant" {
            self.advance();
        }
        let mut item = self.statement(ItemKind::Check)?;
        if is_reachable {
            let (at, from) = (self.instant("at")?, self.instant("from")?);
            item.kind =
                ItemKind::Reachable { from: at.or(from), within: at.or(self.instant("within")?) };
        } else if self.eat("provided") {
            item.operands.push(self.expr()?);
        }
        Ok(item)
    }

    fn instant(&mut self, word: &str) -> Parsed<Option<u32>> {
        self.eat(word).then(|| self.count("a number of steps")).transpose()
    }

    pub(super) fn contract(&mut self, [open, close]: [&str; 2]) -> Parsed<Body> {
        self.expect(open)?;
        let mut body = Body::default();
        while !self.eat(close) {
            let span = self.span();
            if self.eat("const") {
                self.constant(&mut body, span)?;
                continue;
            }
            self.eat("weakly");
            let item = match self.peek(0) {
                "assume" => self.statement(ItemKind::Assume)?,
                "guarantee" => self.statement(ItemKind::Guarantee)?,
                "var" | "mode" | "import" | "decreases" => self.contract_item(&mut body.locals)?,
                "assumption_vars" => return self.unsupported("variables for assumptions"),
                _ => return self.expected(&format!("a part of a contract, or `{close}`")),
            };
            body.items.push(Item { span, ..item });
            self.expect(";")?;
        }
        Ok(body)
    }

    fn contract_item(&mut self, ghosts: &mut Vec<Variable>) -> Parsed<Item> {
        Ok(match self.advance() {
            "var" => {
                let variables = self.several(Self::group)?.concat();
                let names = variables.iter().map(|it| it.name).collect();
                ghosts.extend(variables);
                self.expect("=")?;
                ItemKind::Define { names, indices: Vec::new() }.on([self.expr()?])
            }
            "mode" => {
                let name = self.name()?;
                let clauses = self.within(["(", ")"], |it| match it.peek(0) {
                    "require" => it.statement(ItemKind::Require),
                    "ensure" => it.statement(ItemKind::Ensure),
                    _ => it.expected("`require` or `ensure`"),
                })?;
                ItemKind::Mode(name).on([]).around([clauses])
            }
            "import" => {
                let call = self.expr()?;
                self.expect("returns")?;
                ItemKind::Import.on([call]
                    .into_iter()
                    .chain(self.within(["(", ")"], |it| it.name().map(Expr::from))?))
            }
            _ => ItemKind::Decreases.on(self.several(Self::expr)?),
        })
    }
}
