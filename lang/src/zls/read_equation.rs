//! Reads equations.

use super::Parser;
use super::read_pattern::starts_pattern;
use super::token::{EQUALS, Token};
use crate::ast::*;
use crate::cursor::Parsed;
use crate::initials::initial;

impl Parser<'_> {
    /// `E and ... and E`
    pub(super) fn equations(&mut self) -> Parsed<Equation> {
        let start = self.tokens.span();
        let parts = self.separated(Token::And, |parser| parser.equation_in(true))?;
        let mut whole = Equation::all(parts);
        if matches!(whole.kind, EquationKind::And(_)) {
            whole.span = self.tokens.since(start);
        }
        Ok(whole)
    }

    /// What follows `do`, which may be nothing.
    pub(super) fn optional_equations(&mut self) -> Parsed<Equation> {
        use Token::*;
        match self.tokens.peek() {
            Done | Until | Unless | Then | Continue | In => Ok(Equation::default()),
            _ => self.equations(),
        }
    }

    /// What follows `let` or `where`.
    pub(super) fn binding(&mut self) -> Parsed<Binding> {
        self.tokens.eat(Token::Const);
        let recursive = self.tokens.eat(Token::Rec);
        Ok(Binding { recursive, equation: self.equations()? })
    }

    /// One equation, as in a branch.
    fn equation(&mut self) -> Parsed<Equation> {
        self.equation_in(false)
    }

    fn equation_in(&mut self, composition: bool) -> Parsed<Equation> {
        self.nested(|parser| {
            let start = parser.tokens.span();
            let kind = match (parser.tokens.peek(), parser.tokens.peek_at(1)) {
                (Token::Open, Token::Close) if parser.tokens.peek_at(2) != EQUALS => {
                    parser.tokens.advance();
                    parser.tokens.advance();
                    EquationKind::default()
                }
                (Token::Node | Token::Fun | Token::Inline, _)
                | (Token::Lower(_), Token::Open | Token::Lower(_)) => {
                    return parser.tokens.unsupported("local functions");
                }
                (Token::Init, _) => {
                    parser.tokens.advance();
                    let (span, name) =
                        (parser.tokens.span(), parser.lower("the name of a variable")?);
                    parser.tokens.expect(EQUALS, "=")?;
                    parser.has_initials = true;
                    initial(name, span, parser.sequence()?)
                }
                (Token::Forward | Token::Foreach, _) => {
                    let (pattern, value) = parser.iterated(false)?;
                    EquationKind::Define(pattern, value)
                }
                (Token::Do, _) => return parser.do_done(),
                (first, _) if starts_pattern(first) => {
                    let pattern = parser.defining_pattern()?;
                    parser.tokens.expect(EQUALS, "=")?;
                    EquationKind::Define(pattern, parser.sequence()?)
                }
                _ => parser.compound(composition)?,
            };
            Ok(Equation { kind, span: parser.tokens.since(start) })
        })
    }

    fn do_done(&mut self) -> Parsed<Equation> {
        self.tokens.expect(Token::Do, "do")?;
        let inner = self.optional_equations()?;
        if self.tokens.eat(Token::Done) {
            Ok(inner)
        } else {
            self.tokens.expected("`and` or `done`")
        }
    }

    fn else_branch(&mut self) -> Parsed<Box<Equation>> {
        let branch = self.tokens.eat(Token::Else).then(|| self.equation()).transpose()?;
        self.tokens.eat(Token::End);
        Ok(Box::new(branch.unwrap_or_default()))
    }

    fn compound(&mut self, composition: bool) -> Parsed<EquationKind> {
        let start = self.tokens.position();
        Ok(match self.tokens.advance() {
            Token::Local => {
                let variables = self.separated(Token::Comma, Self::variable)?;
                let equation = if !self.tokens.eat(Token::In) || self.tokens.peek() == Token::Do {
                    self.do_done()?
                } else if composition {
                    // The paper's `local x in E1 and E2` covers both equations.
                    self.equations()?
                } else {
                    self.equation()?
                };
                EquationKind::Local(Box::new(Block { variables, equation }))
            }
            Token::Let => {
                let binding = self.binding()?;
                self.tokens.expect(Token::In, "in")?;
                EquationKind::Let(Box::new(binding), Box::new(self.equation()?))
            }
            Token::If => {
                let condition = self.expr()?;
                self.tokens.expect(Token::Then, "then")?;
                EquationKind::If(condition, Box::new(self.equation()?), self.else_branch()?)
            }
            Token::Present | Token::When => {
                let cases = self.guarded_cases(Self::equation)?;
                EquationKind::Present { cases, otherwise: self.else_branch()? }
            }
            Token::Match => {
                let (subject, arms) = self.match_arms(Self::equation)?;
                EquationKind::Match { subject, arms }
            }
            Token::Reset => {
                let body = Box::new(self.equations()?);
                self.tokens.expect(Token::Every, "every")?;
                EquationKind::Reset { body, condition: self.operand()? }
            }
            Token::Automaton => EquationKind::Automaton(Box::new(self.automaton()?)),
            Token::Assert => EquationKind::Assert(self.operand()?),
            Token::Atomic => EquationKind::Atomic(Box::new(self.equation()?)),
            _ => {
                self.tokens.rewind(start);
                return self.tokens.expected("an equation");
            }
        })
    }
}
