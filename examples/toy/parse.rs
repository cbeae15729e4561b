//! From text to a tree.

use crate::Outcome;
use crate::language::Language;

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Key(&'static str),
    Name(String),
    Number(String),
    End,
}

pub enum Expr {
    Name(String),
    Number(String),
    Bool(bool),
    List(Vec<Expr>),
    Operator(&'static str, Vec<Expr>),
    When(Box<Expr>, String, bool),
    Merge(String, Box<[Expr; 2]>),
    Call { node: String, arguments: Vec<Expr>, reset: Option<Box<Expr>> },
}

/// Each with the name of its type.
pub type Variables = Vec<(String, String)>;

pub struct Node {
    pub name: String,
    pub inputs: Variables,
    pub outputs: Variables,
    pub locals: Variables,
    pub equations: Vec<(Vec<String>, Expr)>,
}

#[derive(Default)]
pub struct Program {
    pub enumerations: Vec<(String, Vec<String>)>,
    pub constants: Vec<(String, Expr)>,
    pub nodes: Vec<Node>,
}

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 8] = [
    &["->"],
    &["or"],
    &["and"],
    &["equals", "differs", "<", "<=", ">", ">="],
    &["when", "whenot"],
    &["+", "-"],
    &["*", "/", "mod"],
    &["fby"],
];

fn tokenize(language: &Language, text: &str) -> Outcome<Vec<Token>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let mut before = ' ';
        let is_inside = |c: char| {
            let is_in_number = c == '.' || (before == 'e' && "+-".contains(c));
            before = c;
            c.is_ascii_alphanumeric() || c == '_' || (first.is_ascii_digit() && is_in_number)
        };
        let word = &rest[..rest.len() - rest.trim_start_matches(is_inside).len()];
        let fits = |own: &str| if word.is_empty() { rest.starts_with(own) } else { own == word };
        let key = language.spellings().filter(|it| fits(it.0)).max_by_key(|it| it.0.len());
        tokens.push(match key {
            Some((_, usual)) => Token::Key(usual),
            None if word.is_empty() => return Err(format!("syntax error at '{first}'")),
            None if first.is_ascii_digit() => Token::Number(word.to_owned()),
            None => Token::Name(word.to_owned()),
        });
        rest = rest[key.map_or(word.len(), |it| it.0.len())..].trim_start();
    }
    tokens.reverse();
    Ok(tokens)
}

struct Parser {
    language: &'static Language,
    /// The next is the last.
    tokens: Vec<Token>,
}

impl Parser {
    fn next(&mut self) -> Token {
        self.tokens.pop().unwrap_or(Token::End)
    }

    fn eat(&mut self, key: &'static str) -> bool {
        self.tokens.pop_if(|token| *token == Token::Key(key)).is_some()
    }

    fn is_at_name(&self) -> bool {
        matches!(self.tokens.last(), Some(Token::Name(_)))
    }

    fn refuse<T>(&mut self) -> Outcome<T> {
        Err(match self.next() {
            Token::Key(text) => format!("syntax error at '{text}'"),
            Token::Name(text) | Token::Number(text) => format!("syntax error at '{text}'"),
            Token::End => "syntax error at the end".to_owned(),
        })
    }

    fn expect(&mut self, keys: &[&'static str]) -> Outcome<()> {
        if keys.iter().all(|key| self.eat(key)) { Ok(()) } else { self.refuse() }
    }

    fn name(&mut self) -> Outcome<String> {
        match self.tokens.pop_if(|token| matches!(token, Token::Name(_))) {
            Some(Token::Name(name)) => Ok(name),
            _ => self.refuse(),
        }
    }

    fn commas<T>(&mut self, item: fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Its name cannot be taken for that of a built-in type.
    fn enumeration(&mut self) -> Outcome<String> {
        self.name().map(|name| format!("enum {name}"))
    }

    fn ty(&mut self) -> Outcome<String> {
        let built_in = ["int", "bool", "float"].into_iter().find(|key| self.eat(key));
        built_in.map_or_else(|| self.enumeration(), |key| Ok(key.to_owned()))
    }

    fn variables(&mut self) -> Outcome<Variables> {
        let mut variables = Vec::new();
        while self.is_at_name() {
            let names = self.commas(Self::name)?;
            self.expect(&[":"])?;
            let ty = self.ty()?;
            variables.extend(names.into_iter().map(|name| (name, ty.clone())));
            if !self.eat(";") {
                break;
            }
        }
        Ok(variables)
    }

    fn expr(&mut self) -> Outcome<Expr> {
        self.level(0)
    }

    fn level(&mut self, level: usize) -> Outcome<Expr> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        if operators.contains(&"equals") && self.eat("not") {
            return Ok(Expr::Operator("not", vec![self.level(level)?]));
        }
        let mut left = self.level(level + 1)?;
        let equality = self.language.equality();
        let spelt = |key: &'static str| if key == "equals" { equality } else { key };
        while let Some(&key) = operators.iter().find(|key| self.eat(spelt(key))) {
            left = match key {
                "when" | "whenot" => Expr::When(Box::new(left), self.name()?, key == "when"),
                "->" | "fby" => Expr::Operator(key, vec![left, self.level(level)?]),
                _ => Expr::Operator(key, vec![left, self.level(level + 1)?]),
            };
        }
        Ok(left)
    }

    fn after(&mut self, keys: &[&'static str]) -> Outcome<Expr> {
        self.expect(keys)?;
        self.expr()
    }

    /// What follows `(`.
    fn list(&mut self) -> Outcome<Vec<Expr>> {
        if self.eat(")") {
            return Ok(Vec::new());
        }
        let items = self.commas(Self::expr)?;
        self.expect(&[")"]).map(|()| items)
    }

    fn operand(&mut self) -> Outcome<Expr> {
        Ok(match self.next() {
            Token::Number(digits) => Expr::Number(digits),
            Token::Key(key @ ("true" | "false")) => Expr::Bool(key == "true"),
            Token::Key("(") => Expr::List(self.list()?),
            Token::Key("-") => Expr::Operator("negate", vec![self.operand()?]),
            Token::Key(key @ ("pre" | "not")) => Expr::Operator(key, vec![self.operand()?]),
            Token::Key("if") => Expr::Operator(
                "if",
                vec![self.expr()?, self.after(&["then"])?, self.after(&["else"])?],
            ),
            Token::Key("merge") => {
                let clock = self.name()?;
                let arms =
                    [self.after(&["(", "true", "->"])?, self.after(&[")", "(", "false", "->"])?];
                self.expect(&[")"])?;
                Expr::Merge(clock, Box::new(arms))
            }
            Token::Key("reset") => {
                let node = self.name()?;
                self.expect(&["("])?;
                let arguments = self.list()?;
                Expr::Call { node, arguments, reset: Some(Box::new(self.after(&["every"])?)) }
            }
            Token::Name(node) if self.eat("(") => {
                Expr::Call { node, arguments: self.list()?, reset: None }
            }
            Token::Name(name) => Expr::Name(name),
            other => {
                self.tokens.push(other);
                return self.refuse();
            }
        })
    }

    fn node(&mut self) -> Outcome<Node> {
        let name = self.name()?;
        self.expect(&["("])?;
        let inputs = self.variables()?;
        self.expect(&[")", "returns", "("])?;
        let outputs = self.variables()?;
        self.expect(&[")"])?;
        self.expect(self.language.after_header)?;
        let locals = if self.eat("var") { self.variables()? } else { Vec::new() };
        self.expect(&["let"])?;
        let mut equations = Vec::new();
        while !self.eat("tel") {
            let is_bracketed = self.eat("(");
            let left = self.commas(Self::name)?;
            equations.push((left, self.after(if is_bracketed { &[")", "="] } else { &["="] })?));
            self.expect(&[";"])?;
        }
        Ok(Node { name, inputs, outputs, locals, equations })
    }
}

pub fn parse(language: &'static Language, text: &str) -> Outcome<Program> {
    let mut parser = Parser { language, tokens: tokenize(language, text)? };
    let mut program = Program::default();
    while !parser.tokens.is_empty() {
        if parser.eat("type") {
            let name = parser.enumeration()?;
            parser.expect(&["=", "enum", "{"])?;
            program.enumerations.push((name, parser.commas(Parser::name)?));
            parser.expect(&["}", ";"])?;
        } else if parser.eat("const") {
            program.constants.push((parser.name()?, parser.after(&["="])?));
            parser.expect(&[";"])?;
        } else {
            parser.expect(&["node"])?;
            program.nodes.push(parser.node()?);
        }
    }
    Ok(program)
}
