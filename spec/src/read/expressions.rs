//! Reads expressions, with the precedence of Kind 2's grammar.

use super::{Parsed, Parser};
use crate::tree::*;

const ARROW: u8 = 1;
const IMPLIES: u8 = 2;
const SUM: u8 = 7;
const PRODUCT: u8 = 8;
/// Of the operand of `pre`, of a cast and of `not`.
const REPEAT: u8 = 13;
const POSTFIX: u8 = 14;

fn level(token: &str) -> Option<u8> {
    Some(match token {
        "->" => ARROW,
        "=>" | "==>" => IMPLIES,
        "or" | "xor" => 3,
        "and" => 4,
        "in" => 5,
        "<" | "<=" | "=" | "<>" | ">=" | ">" => 6,
        "+" | "-" => SUM,
        "*" | "/" | "div" | "mod" => PRODUCT,
        "++" => 9,
        "||" => 10,
        "&&" => 11,
        "lsh" | "rsh" => 12,
        "^" => REPEAT,
        "[" | "." => POSTFIX,
        _ => return None,
    })
}

fn number(text: &str) -> Option<Op> {
    if let Some(digits) = text.strip_prefix("0x") {
        return i64::from_str_radix(digits, 16).ok().map(Op::Int);
    }
    if text.bytes().all(|it| it.is_ascii_digit()) {
        return text.parse().ok().map(Op::Int);
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, part) = digits.split_once('.').unwrap_or((digits, ""));
    let places = i32::try_from(part.len()).ok()?.checked_sub(exponent.parse().ok()?)?;
    let (digits, scale) = (format!("{whole}{part}").parse::<i64>().ok()?, places.unsigned_abs());
    let power = 10_i64.checked_pow(scale)?;
    Some(if places < 0 { Op::Real(digits.checked_mul(power)?, 0) } else { Op::Real(digits, scale) })
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.operation(0)
    }

    pub(super) fn size(&mut self) -> Parsed<Expr> {
        self.operation(POSTFIX)
    }

    fn exprs(&mut self, brackets: [&str; 2]) -> Parsed<Vec<Expr>> {
        self.within(brackets, Self::expr)
    }

    fn after(&mut self, tokens: &str) -> Parsed<Expr> {
        self.expect(tokens).and_then(|()| self.expr())
    }

    fn operation(&mut self, weakest: u8) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.prefixed()?;
            while let Some(own) = level(parser.peek(0)).filter(|own| *own >= weakest) {
                parser.descend()?;
                left = parser.infix(left, own)?;
                left.span = parser.since(start);
            }
            Ok(left)
        })
    }

    fn infix(&mut self, mut left: Expr, level: u8) -> Parsed<Expr> {
        let op = match self.advance() {
            "." => return Ok(Op::Field(self.name()?).on([left])),
            "[" if self.peek(1) == ":" => {
                let high = self.count("a position")?;
                let low = self.expect(":").and_then(|()| self.count("a position"))?;
                return self.expect("]").map(|()| Op::Extract(high, low).on([left]));
            }
            "[" => {
                let mut key = self.expr()?;
                if !self.is_at(":=") {
                    return self.expect("]").map(|()| Op::Index.on([left, key]));
                }
                loop {
                    left = Op::Update.on([left, key, self.after(":=")?]);
                    if !self.eat(";") {
                        return self.expect("]").map(|()| left);
                    }
                    key = self.descend().and_then(|()| self.expr())?;
                }
            }
            "->" => Op::Arrow,
            "^" => Op::Repeat,
            "and" if self.eat("then") => Op::Binary(Binary::AndThen),
            "or" if self.eat("else") => Op::Binary(Binary::OrElse),
            sign => Op::Binary(sign.parse().or_else(|_| self.expected("an operator"))?),
        };
        Ok(op.on([left, self.operation(level + u8::from(level > IMPLIES))?]))
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let (start, position) = (self.span(), self.position);
        if let Some(to) = self.machine("@ <")? {
            // The long form binds as its `>` does.
            let weakest = if self.position > position + 1 { SUM } else { 0 };
            let cast = Op::ToMachine(to).on([self.operation(weakest)?]);
            return Ok(Expr { span: self.since(start), ..cast });
        }
        let expr = match self.advance() {
            "!" => Op::BitNot.on([self.operation(REPEAT)?]),
            word @ ("true" | "false") => Op::Bool(word == "true").on([]),
            "not" => Op::Not.on([self.operation(REPEAT)?]),
            "pre" => Op::Pre.on([self.operation(REPEAT)?]),
            "int" => Op::ToInt.on([self.operation(REPEAT)?]),
            "real" => Op::ToReal.on([self.operation(REPEAT)?]),
            "-" => match self.operation(PRODUCT)? {
                Expr { op: Op::Int(value), .. } => Expr::int(-value),
                Expr { op: Op::Real(digits, places), .. } => Op::Real(-digits, places).on([]),
                operand => Op::Minus.on([operand]),
            },
            "last" => Op::Last(self.name()?).on([]),
            "::" if self.peek(1) == "::" => return self.unsupported("modes of imported contracts"),
            "::" => Op::Mode(self.name()?).on([]),
            word @ ("if" | "when") => {
                let operands = [self.expr()?, self.after("then")?, self.after("else")?];
                if word == "if" { Op::If } else { Op::When }.on(operands)
            }
            word @ ("forall" | "exists") => {
                let (variables, body) = (self.variables(["(", ")"])?, self.operation(IMPLIES)?);
                variables.iter().try_for_each(|_| self.descend())?;
                let op = if word == "forall" { Op::Forall } else { Op::Exists };
                variables.into_iter().rfold(body, |body, it| op(it.name).on([body]).at([it.ty]))
            }
            word @ ("any" | "choose") => {
                let types =
                    if self.is_at("@") { self.instance()? } else { vec![self.refinement()?] };
                if word == "any" { Op::Any } else { Op::Choose }.on([]).at(types)
            }
            "match" => self.matching()?,
            "'" => Op::Tuple.on(self.exprs(["(", ")"])?),
            "map" => {
                let pairs = self.within(["[", "]"], |it| Ok([it.expr()?, it.after(":=")?]))?;
                Op::Map.on(pairs.concat()).at(self.instance()?)
            }
            "condact" => {
                let (condition, call) = (self.after("(")?, self.after(",")?);
                let first = if self.eat(",") { self.several(Self::expr)? } else { Vec::new() };
                self.expect(")")?;
                // Kind 2 names the call by the place of the word.
                let call = Expr { span: start, ..call };
                Op::Condact.on([condition, call].into_iter().chain(first))
            }
            "(" => return self.parenthesised(start),
            "#" => return self.unsupported("uses of `#`"),
            _ => {
                self.position = position;
                self.primary()?
            }
        };
        Ok(Expr { span: self.since(start), ..expr })
    }

    fn instance(&mut self) -> Parsed<Vec<Type>> {
        if self.eat("@") { self.types() } else { Ok(Vec::new()) }
    }

    fn primary(&mut self) -> Parsed<Expr> {
        if self.peek(0).trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit()) {
            let Some(op) = number(self.peek(0)) else {
                return self.unsupported("numbers of more than 18 digits");
            };
            self.advance();
            return Ok(op.on([]));
        }
        if self.is_at("[") {
            return Ok(Op::Array.on(self.exprs(["[", "]"])?));
        }
        if self.is_at("{") {
            return Ok(Op::Set.on(self.exprs(["{", "}"])?).at(self.instance()?));
        }
        let (name, types) = (self.name()?, self.instance()?);
        let expr = if self.eat("?") {
            Op::Is(name).on(self.exprs(["(", ")"])?)
        } else if self.is_at("(") {
            Op::Call(name).on(self.exprs(["(", ")"])?)
        } else if self.is_at("{") {
            let fields = self.within(["{", "}"], |it| Ok((it.name()?, it.after("=")?)))?;
            let (names, values): (_, Vec<_>) = fields.into_iter().unzip();
            Op::Record(name, names).on(values)
        } else {
            Expr::from(name)
        };
        Ok(expr.at(types))
    }

    fn parenthesised(&mut self, start: Span) -> Parsed<Expr> {
        if self.is_at("activate") {
            return self.unsupported("clocks");
        }
        if self.eat("restart") {
            let (name, condition) = (self.name()?, self.after("every")?);
            self.expect(")")?;
            let call = Op::Call(name).on(self.exprs(["(", ")"])?);
            let span = self.since(start);
            return Ok(Expr { span, ..Op::Restart.on([condition, Expr { span, ..call }]) });
        }
        let mut all = self.several(Self::expr)?;
        let expr = match all.len() {
            1 if self.eat(":") => Op::Ascribe.on(all).at([self.ty()?]),
            1 => return self.expect(")").map(|()| all.remove(0)),
            _ => Op::List.on(all),
        };
        self.expect(")").map(|()| Expr { span: self.since(start), ..expr })
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        let name = self.name()?;
        let parts = self.is_at("(").then(|| self.nested(|it| it.within(["(", ")"], Self::pattern)));
        Ok(Pattern(name, parts.transpose()?.unwrap_or_default()))
    }

    fn matching(&mut self) -> Parsed<Expr> {
        let (mut operands, mut patterns) = (vec![self.expr()?], Vec::new());
        self.expect("with |")?;
        while patterns.is_empty() || self.eat("|") {
            patterns.push(self.pattern()?);
            operands.push(self.after(":")?);
        }
        self.expect("end").map(|()| Op::Match(patterns).on(operands))
    }
}
