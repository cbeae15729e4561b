//! Finds, before anything is read, the nodes that can be read only where they are used.

use super::token::{EQUALS, Token};
use crate::ast::Span;
use crate::{BinaryOp, Name, NameMap};

pub(super) type Spanned = (Token, Span);

pub(super) fn token_at(tokens: &[Spanned], position: usize) -> Token {
    tokens.get(position).map_or(Token::Eof, |it| it.0)
}

/// The position after a token, or after all that it opens.
pub(super) fn after(tokens: &[Spanned], start: usize) -> usize {
    use Token::*;
    let mut depth = 0;
    let is_closed = |(token, _): &Spanned| {
        depth += i64::from(matches!(token, Open | OpenStatic | OpenBrace | OpenBracket | Let));
        depth -= i64::from(matches!(token, Close | CloseStatic | CloseBrace | CloseBracket | Tel));
        depth <= 0
    };
    let length = tokens.iter().skip(start).position(is_closed);
    length.map_or(tokens.len().max(start + 1), |it| start + it + 1)
}

/// Where a node's declaration lies among the tokens.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub name: Name,
    pub start: usize,
    pub end: usize,
    /// It has the static parameters of Lustre V6, or the type parameters of Kind 2.
    pub is_generic: bool,
    /// It is `node f = g<<3>>`.
    pub is_alias: bool,
}

impl Header {
    /// That of the node whose keyword is at `start`.
    pub fn at(tokens: &[Spanned], start: usize) -> Option<Self> {
        use Token::*;
        let token = |position| token_at(tokens, position);
        let past = |opening, at| if token(at) == opening { after(tokens, at) } else { at };
        let (Node | Function, Name(name)) = (token(start), token(start + 1)) else { return None };
        let is_generic = match (token(start + 2), token(start + 3), token(start + 4)) {
            (OpenStatic, Name(_), next) => matches!(next, Node | Function),
            (OpenStatic, next, _) => matches!(next, Const | Type | Node | Function),
            (next, ..) => next == Op(BinaryOp::Lt),
        };
        let mut end = past(OpenStatic, start + 2);
        if token(past(Open, end)) == Returns {
            end = past(Open, past(Open, end) + 1);
        }
        let is_alias = token(end) == EQUALS;
        while !is_alias && !matches!(token(end), Let | Node | Function | Eof) {
            end += 1;
        }
        end = if is_alias { past(OpenStatic, end + 2) } else { past(Let, end) };
        Some(Self { name, start, end, is_generic, is_alias })
    }

    /// Whether it can be read with no arguments: its static parameters are constants, and no size
    /// and no other static argument is made of them. They are then inputs like any other.
    fn stands_alone(&self, tokens: &[Spanned]) -> bool {
        use Token::*;
        if self.is_alias || token_at(tokens, self.start + 2) != OpenStatic {
            return false;
        }
        let rest = after(tokens, self.start + 2).min(tokens.len());
        let parameters = &tokens[self.start + 2..rest];
        let is_parameter = |(token, _): &Spanned| {
            parameters.windows(2).any(|pair| (pair[0].0, pair[1].0) == (Const, *token))
        };
        let has_parameter = |at: usize| {
            tokens.get(at..after(tokens, at)).is_some_and(|own| own.iter().any(is_parameter))
        };
        let needs_arguments = |at: usize| match token_at(tokens, at) {
            Caret => has_parameter(at + 1),
            OpenBracket | OpenStatic => has_parameter(at),
            token => token == Name("with".into()) && token_at(tokens, at + 1) != OpenBracket,
        };
        !parameters.iter().any(|it| matches!(it.0, Type | Node | Function))
            && !(rest..self.end).any(needs_arguments)
    }
}

pub(super) fn generics_and_aliases(tokens: &[Spanned]) -> NameMap<Header> {
    let (mut headers, mut position) = (NameMap::default(), 0);
    while position < tokens.len() {
        let header = Header::at(tokens, position);
        headers.extend(header.filter(|it| it.is_generic || it.is_alias).map(|it| (it.name, it)));
        position = header.map_or(position + 1, |it| it.end);
    }
    let mut mentions = NameMap::<usize>::default();
    for (token, _) in tokens.iter().filter(|_| !headers.is_empty()) {
        if let Token::Name(name) = token {
            *mentions.entry(*name).or_default() += 1;
        }
    }
    headers.retain(|name, header| mentions[name] > 1 || !header.stands_alone(tokens));
    headers
}
