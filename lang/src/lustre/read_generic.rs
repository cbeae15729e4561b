//! Reads the generic nodes of Lustre V6 and Kind 2, and V6's aliases and iterators.
//!
//! A generic node is read once for each list of static arguments, with its parameters bound to them.

use super::headers::Header;
use super::packages::BUILT_IN;
use super::read_call::condact;
use super::token::{EQUALS, Token};
use super::{Group, Parser, operators};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::data::{Functional, Pending};
use crate::limits::{MAX_TERMS, recurse};
use crate::walk::TermMut;
use crate::{BinaryOp, Diagnostic, ErrorKind, Name, NameMap, Type};

const MAX_INSTANCES: usize = 2_000;
const ITERATORS: [&str; 6] = ["map", "red", "fill", "fillred", "boolred", "condact"];
/// What a note calls a node that is not read.
const UNUSED: &str = "a generic node that nothing uses";

#[derive(Clone, PartialEq)]
pub(super) enum Static {
    Type(Type),
    /// A literal, or the name of a constant that no variable can hide.
    Value(Expr),
    Node(Callee),
}

#[derive(Clone, PartialEq)]
pub(super) struct Callee {
    function: Functional,
    sizes: Vec<Expr>,
    /// That of a `condact` around it.
    default: Option<Expr>,
}

impl From<Functional> for Callee {
    fn from(function: Functional) -> Self {
        Self { function, sizes: Vec::new(), default: None }
    }
}

type Bindings = Vec<(Name, Static)>;
/// Inputs and outputs.
type Ports = [Vec<VarDecl>; 2];

#[derive(Default)]
pub(super) struct Generics {
    pub headers: NameMap<Header>,
    /// Those of the node that is being read.
    bindings: Bindings,
    pub local_constants: NameMap<Expr>,
    instances: Vec<(Header, Bindings, Name)>,
    /// How many tokens have been read again.
    length: usize,
    /// Inside the branch of a `with` that is not taken, where a recursion must end.
    is_dead: bool,
}

impl Generics {
    pub fn bound(&self, name: Name) -> Option<&Static> {
        self.bindings.iter().find(|it| it.0 == name).map(|it| &it.1)
    }
}

impl Parser<'_> {
    /// After the name.
    pub(super) fn is_generic(&self, name: Name) -> bool {
        let is_iterator =
            |name: Name| ITERATORS.contains(&name.as_str()) && !self.nodes.contains(&name);
        let is_node = |name: Name| {
            self.nodes.contains(&name) || name.as_str().starts_with(BUILT_IN) || is_iterator(name)
        };
        // Heptagon's `map<<3>> f(a)` has its size there.
        let is_at_node = match self.tokens.peek_at(1) {
            Token::Name(first) => is_node(first),
            token => !matches!(token, Token::Int(_) | Token::Open),
        };
        let is_iterating =
            self.tokens.peek() == Token::OpenStatic && (is_at_node || name.as_str() != "map");
        self.generics.headers.contains_key(&name)
            || matches!(self.generics.bound(name), Some(Static::Node(_)))
            || name.as_str().starts_with(BUILT_IN)
            || is_iterator(name) && is_iterating && !self.reader.is_heptagon
    }

    /// Reads at another place of the file, with these parameters, and comes back.
    fn at<R>(
        &mut self,
        position: usize,
        bindings: Bindings,
        read: impl FnOnce(&mut Self) -> Parsed<R>,
    ) -> Parsed<R> {
        self.tokens.descend_value()?;
        let (back, outer) =
            (self.tokens.position(), std::mem::replace(&mut self.generics.bindings, bindings));
        let constants = std::mem::take(&mut self.generics.local_constants);
        self.tokens.rewind(position);
        let result = recurse(|| read(self))?;
        self.generics.length += self.tokens.position() - position;
        if self.generics.length > MAX_TERMS / 10 || self.generics.instances.len() > MAX_INSTANCES {
            let message = "the generic nodes are too long or too many once they are written out";
            return Err(Diagnostic::new(ErrorKind::Limit, self.tokens.span(), message));
        }
        (self.generics.bindings, self.generics.local_constants) = (outer, constants);
        self.tokens.rewind(back);
        self.tokens.ascend_value();
        Ok(result)
    }

    /// The keyword and the name of each, if `<<` or `<` is next.
    pub(super) fn generic_parameters(&mut self) -> Parsed<Vec<(Token, Name)>> {
        if self.tokens.eat(Token::Op(BinaryOp::Lt)) {
            let mut all = Vec::new();
            while all.is_empty()
                || self.tokens.eat(Token::Comma)
                || self.tokens.eat(Token::Semicolon)
            {
                all.push((Token::Type, self.name("a type parameter")?));
            }
            return self.expect(Token::Op(BinaryOp::Gt), ">").map(|()| all);
        }
        let mut all = Vec::new();
        while self.tokens.eat(if all.is_empty() { Token::OpenStatic } else { Token::Semicolon }) {
            self.eat_word("unsafe");
            let keyword = self.tokens.advance();
            all.push((keyword, self.name("a static parameter")?));
            if keyword == Token::Const {
                self.expect(Token::Colon, ":").and_then(|()| self.ty())?;
            } else if keyword != Token::Type {
                self.ports()?;
            }
        }
        if all.is_empty() { Ok(all) } else { self.expect(Token::CloseStatic, ">>").map(|()| all) }
    }

    fn ports(&mut self) -> Parsed<Ports> {
        let inputs = self.interface()?;
        self.expect(Token::Returns, "returns")?;
        Ok([inputs, self.interface()?])
    }

    pub(super) fn static_value(&mut self) -> Parsed<Expr> {
        self.tokens.eat(Token::Const);
        let mut value = self.expr()?;
        let span = value.span;
        self.put_in_local_constants(&mut value);
        if let Some(number) = self.statics.constant(&value) {
            value = Expr::int(number);
        } else if !matches!(value.kind, ExprKind::Literal(_)) && !self.generics.is_dead {
            let name = self.names.fresh("argument");
            self.statics.declare(name, &value);
            self.made.push(Declaration::Constant(Constant { name, value, span }));
            value = Expr::var(name);
        }
        Ok(Expr { span, ..value })
    }

    fn put_in_local_constants(&self, value: &mut Expr) {
        TermMut::Expr(value).rewrite(&mut |term| {
            let TermMut::Expr(expr) = term else { return };
            if let Some(own) = expr.as_var().and_then(|it| self.generics.local_constants.get(&it)) {
                *expr = self.statics.constant(own).map_or_else(|| own.clone(), Expr::int);
            }
        })
    }

    fn static_separator(&mut self) -> Parsed<()> {
        if self.tokens.eat(Token::Semicolon) { Ok(()) } else { self.expect(Token::Comma, ",") }
    }

    /// `<<int, 3, f>>` or `@<int>`
    fn generic_arguments(&mut self, header: Header) -> Parsed<Bindings> {
        let parameters = self.at(header.start + 2, Vec::new(), Self::generic_parameters)?;
        if parameters.is_empty() {
            return Ok(Vec::new());
        }
        let closing = match self.tokens.advance() {
            Token::OpenStatic => (Token::CloseStatic, ">>"),
            Token::At if self.tokens.eat(Token::Op(BinaryOp::Lt)) => (Token::Op(BinaryOp::Gt), ">"),
            _ => return self.tokens.unsupported("calls that leave static or type arguments out"),
        };
        let mut bindings = Vec::new();
        for (keyword, name) in parameters {
            if !bindings.is_empty() {
                self.static_separator()?;
            }
            self.tokens.eat(Token::Type);
            bindings.push((
                name,
                match keyword {
                    Token::Type => Static::Type(self.ty()?),
                    Token::Const => Static::Value(self.static_value()?),
                    _ => Static::Node(self.callee()?),
                },
            ));
        }
        self.expect(closing.0, closing.1).map(|()| bindings)
    }

    fn instance(&mut self, header: Header, bindings: Bindings) -> Name {
        let is_it = |it: &&(Header, Bindings, Name)| it.0.name == header.name && it.1 == bindings;
        if let Some((.., name)) = self.generics.instances.iter().find(is_it) {
            return *name;
        }
        let name = self.names.fresh(header.name);
        self.generics
            .instances
            .extend((!self.generics.is_dead).then_some((header, bindings, name)));
        name
    }

    /// What follows an alias's name: its ports if it states them, and what it stands for.
    fn aliased(&mut self) -> Parsed<(Option<Ports>, Callee)> {
        self.generic_parameters()?;
        let ports = (self.tokens.peek() == Token::Open).then(|| self.ports()).transpose()?;
        self.expect(EQUALS, "=")?;
        Ok((ports, self.callee()?))
    }

    fn callee(&mut self) -> Parsed<Callee> {
        _ = self.tokens.eat(Token::Node) || self.tokens.eat(Token::Function);
        if let Some(name) = operators::name_of(self.tokens.peek()) {
            self.tokens.advance();
            return Ok(Functional::Operator(name).into());
        }
        self.tokens.descend_value()?;
        let callee = self.name("a node").and_then(|name| recurse(|| self.named_callee(name)));
        self.tokens.ascend_value();
        callee
    }

    fn named_callee(&mut self, name: Name) -> Parsed<Callee> {
        if let Some(Static::Node(callee)) = self.generics.bound(name) {
            return Ok(callee.clone());
        }
        if let Some(&header) = self.generics.headers.get(&name) {
            let bindings = self.generic_arguments(header)?;
            return match header.is_alias {
                true => Ok(self.at(header.start + 2, bindings, Self::aliased)?.1),
                false => Ok(Functional::Node(self.instance(header, bindings)).into()),
            };
        }
        let built_in = name.as_str().strip_prefix(BUILT_IN);
        let word = built_in.unwrap_or(name.as_str());
        if !(ITERATORS.contains(&word) && self.tokens.eat(Token::OpenStatic)) {
            return Ok(built_in.map_or(Functional::Node(name), Functional::Operator).into());
        }
        let mut callee = if word == "boolred" { Functional::Count.into() } else { self.callee()? };
        if callee.default.is_some() {
            return self.tokens.unsupported("iterators and `condact` around a `condact`");
        }
        for position in 0..if word == "boolred" { 3 } else { 1 } {
            if word != "boolred" || position > 0 {
                self.static_separator()?;
            }
            let value = self.static_value()?;
            if word == "condact" { callee.default = Some(value) } else { callee.sizes.push(value) }
        }
        if !matches!(word, "boolred" | "condact") {
            callee.function = Functional::Iterator {
                has_accumulator: word != "map",
                node: Box::new(callee.function),
            };
        }
        self.expect(Token::CloseStatic, ">>").map(|()| callee)
    }

    fn applied(&mut self, start: Span, callee: Callee, mut arguments: Vec<Expr>) -> Expr {
        let condition =
            (callee.default.is_some() && !arguments.is_empty()).then(|| arguments.remove(0));
        let call = match callee.function {
            Functional::Node(name) => self.located(start, Expr::call(name, arguments)),
            function => {
                self.pending(start, Pending::Apply(function), [callee.sizes, arguments].concat())
            }
        };
        match callee.default {
            Some(default) => condact(condition.unwrap_or_default(), call, vec![default]),
            None => call,
        }
    }

    /// What follows a name of which [`Self::is_generic`] holds.
    pub(super) fn generic_call(&mut self, start: Span, name: Name) -> Parsed<Expr> {
        let (callee, arguments) = (self.named_callee(name)?, self.arguments()?);
        Ok(self.applied(start, callee, arguments))
    }

    /// What follows the first word of `with n = 1 then a else b`.
    pub(super) fn static_choice(&mut self) -> Parsed<Expr> {
        let mut condition = self.expr()?;
        self.put_in_local_constants(&mut condition);
        let was_dead = self.generics.is_dead;
        let Some(holds) = self.statics.truth(&condition).or(was_dead.then_some(true)) else {
            return self.tokens.unsupported_at(
                condition.span,
                "conditions of `with` that do not compare constant integers",
            );
        };
        self.expect(Token::Then, "then")?;
        self.generics.is_dead = was_dead || !holds;
        let then = self.expr()?;
        self.expect(Token::Else, "else")?;
        self.generics.is_dead = was_dead || holds;
        let otherwise = self.operand(Group::Else)?;
        self.generics.is_dead = was_dead;
        Ok(if holds { then } else { otherwise })
    }

    /// None for an operator that has no one type.
    fn ports_of(
        &mut self,
        function: &Functional,
        sizes: &[Expr],
        nodes: &NameMap<&Node>,
    ) -> Option<Ports> {
        match function {
            Functional::Node(name) => {
                nodes.get(name).map(|it| [it.params.clone(), it.outputs().to_vec()])
            }
            Functional::Iterator { has_accumulator, node } => {
                let (size, inner) = sizes.split_last()?;
                let mut ports = self.ports_of(node, inner, nodes)?;
                for port in ports
                    .iter_mut()
                    .flat_map(|it| it.iter_mut().skip(usize::from(*has_accumulator)))
                {
                    port.ty = Some(self.statics.array_type(port.ty.take()?, size.clone()));
                }
                Some(ports)
            }
            Functional::Operator(name) => {
                let (inputs, output) = operators::signature(name)?;
                let mut port =
                    |stem, ty| VarDecl { ty: Some(ty), ..VarDecl::new(self.names.fresh(stem)) };
                let inputs = inputs.into_iter().map(|ty| port("input", ty)).collect();
                Some([inputs, vec![port("output", output)]])
            }
            Functional::Count => None,
        }
    }

    /// The instances that the file needs, and a node for each alias, so that it can be run.
    pub(super) fn add_instances(&mut self, declarations: &mut Vec<Declaration>) -> Parsed<()> {
        let mut headers = Vec::from_iter(self.generics.headers.values().copied());
        headers.sort_by_key(|header| header.start);
        let mut aliases = Vec::new();
        for header in headers.iter().filter(|it| !it.is_generic) {
            let read = |this: &mut Self| {
                let (stateful, span) = (this.tokens.advance() == Token::Node, this.tokens.span());
                this.tokens.advance();
                Ok((
                    Node {
                        stateful,
                        span,
                        ..Node::new(header.name, Vec::new(), Body::Expr(Expr::default()))
                    },
                    this.aliased()?,
                ))
            };
            aliases.push(self.at(header.start, Vec::new(), read)?);
        }
        let mut instances = Vec::new();
        while let Some((header, bindings, name)) =
            self.generics.instances.get(instances.len()).cloned()
        {
            instances.push(Declaration::Node(Node {
                name,
                ..self.at(header.start, bindings, Self::node)?
            }));
        }
        let nodes = declarations.iter().chain(&instances).filter_map(|it| {
            if let Declaration::Node(node) = it { Some((node.name, node)) } else { None }
        });
        let (nodes, mut runnable) = (NameMap::from_iter(nodes), Vec::new());
        for (node, (ports, callee)) in aliases {
            let own = || {
                self.ports_of(&callee.function, &callee.sizes, &nodes)
                    .filter(|_| callee.default.is_none())
            };
            let Some([params, variables]) = ports.or_else(own) else { continue };
            let span = node.span;
            let call = self.applied(
                span,
                callee,
                params.iter().map(|it| Expr { span, ..Expr::var(it.name) }).collect(),
            );
            let kind = EquationKind::Define(
                Pattern::vars(variables.iter().map(|it| it.name)),
                Expr { span, ..call },
            );
            let body = Body::Returns(Block { variables, equation: Equation { kind, span } });
            runnable.push(Declaration::Node(Node { params, body, ..node }));
        }
        if !runnable.is_empty() {
            declarations.append(&mut runnable);
            declarations.sort_by_key(|it| it.span().start);
        }
        declarations.splice(..0, instances);
        for header in headers.iter().filter(|it| !it.is_alias) {
            if self.generics.instances.iter().all(|it| it.0.name != header.name) {
                self.tokens.rewind(header.start);
                self.skipped.push((self.tokens.span(), UNUSED));
            }
        }
        Ok(())
    }
}
