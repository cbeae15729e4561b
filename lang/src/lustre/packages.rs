//! Takes the packages and models of Lustre V6 out of the tokens, which leaves plain declarations.

use super::headers::{Header, Spanned, after, token_at};
use super::token::{EQUALS, Token};
use crate::ast::Span;
use crate::cursor::{Parsed, Tokens};
use crate::limits::MAX_TERMS;
use crate::{Diagnostic, ErrorKind, Name, NameMap, NameSet, NameSupply};

/// The package of the operators and the iterators.
pub(super) const BUILT_IN: &str = "Lustre::";

#[derive(Clone)]
struct Package {
    name: Name,
    uses: Vec<Name>,
    /// The keyword of each parameter of a model.
    needs: NameMap<Token>,
    body: Tokens<Token>,
}

fn is_word(token: Token, word: &str) -> bool {
    token == Token::Name(word.into())
}

fn name_of((token, _): &Spanned) -> Option<Name> {
    if let Token::Name(name) = token { Some(*name) } else { None }
}

/// The positions that no bracket is around.
fn outer(tokens: &[Spanned]) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), |at| Some(after(tokens, *at)))
        .take_while(|at| *at < tokens.len())
}

fn expected<T>(what: &str, span: Span) -> Parsed<T> {
    Err(Diagnostic::new(ErrorKind::Syntax, span, format!("expected {what} here")))
}

/// `P::x` becomes one name.
fn join_qualified(tokens: Tokens<Token>, source: &str, has_packages: bool) -> Tokens<Token> {
    let mut joined: Tokens<Token> = Vec::with_capacity(tokens.len());
    for (token, span) in tokens {
        let text = &source[span.start as usize..span.end as usize];
        if let [.., (Token::Name(package), start), (Token::Colons, _)] = joined[..]
            && (has_packages || BUILT_IN.strip_suffix("::") == Some(package.as_str()))
            && token != Token::Eof
        {
            joined.truncate(joined.len() - 2);
            let name = Name::joined(&[package.as_str(), "::", text]);
            joined.push((Token::Name(name), Span { start: start.start, end: span.end }));
        } else {
            joined.push((token, span));
        }
    }
    joined
}

/// What follows the name of a package or a model, up to its `end`. Gives how many tokens that is.
fn package(name: Name, tokens: &[Spanned], span: Span) -> Parsed<(Package, usize)> {
    let find =
        |words: &[&str]| outer(tokens).find(|at| words.iter().any(|it| is_word(tokens[*at].0, it)));
    let (Some(body), Some(end)) = (find(&["body"]), find(&["end"])) else {
        return expected("`body` and `end` after the name", span);
    };
    let Some(body) = tokens.get(body + 1..end) else { return expected("`body`", tokens[end].1) };
    let needs = find(&["needs", "provides", "body"]).unwrap_or(0);
    let uses = tokens[..needs].iter().skip(1).filter_map(name_of).collect();
    let needs = &tokens[needs..find(&["provides", "body"]).unwrap_or(needs)];
    let is_keyword = |at: &usize| {
        matches!(needs[*at].0, Token::Type | Token::Const | Token::Node | Token::Function)
    };
    let needs = outer(needs)
        .filter(is_keyword)
        .filter_map(|at| Some((name_of(needs.get(at + 1)?)?, needs[at].0)));
    Ok((Package { name, uses, needs: needs.collect(), body: body.to_vec() }, end + 1))
}

/// The model's body, after a declaration for each of the arguments in `(a = int, n = 3)`.
fn instance(name: Name, model: &Package, arguments: &[Spanned]) -> Parsed<Package> {
    let is_end = |at: &usize| matches!(arguments[*at].0, Token::Comma | Token::Semicolon);
    let (mut body, mut start) = (Vec::new(), 0);
    for end in outer(arguments).filter(is_end).chain([arguments.len()]) {
        let argument = &arguments[start..end];
        let argument = &argument
            [usize::from(token_at(argument, 2) == EQUALS && token_at(argument, 1) != EQUALS)..];
        let Some(first @ &(_, span)) = argument.first() else { break };
        let Some(keyword) = name_of(first).and_then(|it| model.needs.get(&it)) else {
            return expected(&format!("a parameter of `{}`", model.name), span);
        };
        body.extend([&[(*keyword, span)], argument, &[(Token::Semicolon, span)]].concat());
        start = end + 1;
    }
    body.extend_from_slice(&model.body);
    Ok(Package { name, body, ..model.clone() })
}

fn packages(mut tokens: &[Spanned]) -> Parsed<Vec<Package>> {
    let (mut packages, mut models, mut length) = (Vec::new(), NameMap::default(), 0);
    while let [(keyword, start), name, rest @ ..] = tokens {
        let (is_model, span) = (is_word(*keyword, "model"), name.1);
        let Some(name) = name_of(name).filter(|_| is_model || is_word(*keyword, "package")) else {
            return expected("`package` or `model`, and a name,", *start);
        };
        if token_at(rest, 0) != EQUALS && !is_word(token_at(rest, 0), "is") {
            let (package, end) = package(name, rest, span)?;
            if is_model {
                drop(models.insert(name, package))
            } else {
                packages.push(package)
            }
            tokens = &rest[end..];
            continue;
        }
        let (model, end) =
            (rest.get(1).and_then(name_of).and_then(|it| models.get(&it)), after(rest, 2));
        let Some(model) = model.filter(|_| {
            token_at(rest, 2) == Token::Open && token_at(rest, end) == Token::Semicolon
        }) else {
            let message = "instances of a model that is not declared above are not supported";
            return Err(Diagnostic::new(ErrorKind::Unsupported, span, message));
        };
        length += model.body.len();
        if length > MAX_TERMS {
            return Err(Diagnostic::new(
                ErrorKind::Limit,
                span,
                "the models are too long once they are written out",
            ));
        }
        packages.push(instance(name, model, &rest[3..end - 1])?);
        tokens = &rest[end + 1..];
    }
    Ok(packages)
}

/// Its types, constructors, constants and nodes.
fn declared(body: &[Spanned]) -> Vec<Name> {
    use Token::*;
    let (mut names, mut at, mut before) = (Vec::new(), 0, Semicolon);
    while let Some(&(token, _)) = body.get(at) {
        let header = Header::at(body, at);
        let end = header.map_or_else(|| after(body, at), |it| it.end);
        match (before, token, token_at(body, end)) {
            (Type | Const | Semicolon, Name(name), EQUALS | Colon) => names.push(name),
            (_, OpenBrace, _) if is_word(before, "enum") => {
                names.extend(body[at..end].iter().filter_map(name_of))
            }
            _ => names.extend(header.map(|it| it.name)),
        }
        (before, at) = (token, end);
    }
    names
}

/// For each `P::x`, its name in the program. That is `x`, unless it could be taken for another `x`.
fn plain_names(packages: &[Package], mut supply: NameSupply) -> NameMap<Name> {
    let qualified =
        |package: Name, name: Name| Name::joined(&[package.as_str(), "::", name.as_str()]);
    let mut shadowed = NameSet::default();
    for package in packages {
        let used = NameSet::from_iter(package.body.iter().filter_map(name_of));
        let is_shadowed = |it: &&Name| {
            it.as_str().split_once("::").is_some_and(|(_, own)| used.contains(&own.into()))
        };
        shadowed.extend(used.iter().filter(is_shadowed));
    }
    let (mut names, mut taken) = (NameMap::default(), NameSet::default());
    // The main package comes last, and keeps its names.
    for package in packages.iter().rev() {
        for own in declared(&package.body) {
            let whole = qualified(package.name, own);
            names.entry(whole).or_insert_with(|| {
                match !shadowed.contains(&whole) && taken.insert(own) {
                    true => own,
                    false => supply.derived(package.name, own.as_str()),
                }
            });
        }
    }
    names
}

pub(super) fn flatten(tokens: Tokens<Token>, source: &str) -> Parsed<Tokens<Token>> {
    let has_packages = ["package", "model"].iter().any(|it| is_word(token_at(&tokens, 0), it));
    let tokens = join_qualified(tokens, source, has_packages);
    if !has_packages {
        return Ok(tokens);
    }
    let (packages, mut supply) = (packages(&tokens)?, NameSupply::default());
    tokens.iter().filter_map(name_of).for_each(|name| _ = supply.reserve(name));
    let (names, mut flat) = (plain_names(&packages, supply), Vec::new());
    for Package { name: own, uses, body, .. } in &packages {
        let within = |name: Name, package: &Name| {
            names.get(&Name::joined(&[package.as_str(), "::", name.as_str()]))
        };
        let plain = |name: Name| {
            names
                .get(&name)
                .or_else(|| [own].into_iter().chain(uses).find_map(|it| within(name, it)))
        };
        let mut braces = 0;
        for (at, &(token, span)) in body.iter().enumerate() {
            braces += i64::from(token == Token::OpenBrace) - i64::from(token == Token::CloseBrace);
            let (before, next) = (token_at(body, at.wrapping_sub(1)), token_at(body, at + 1));
            let starts_item = matches!(before, Token::OpenBrace | Token::Semicolon | Token::Comma)
                || is_word(before, "with");
            let is_field = before == Token::Dot
                || braces > 0 && starts_item && matches!(next, EQUALS | Token::Colon);
            let renamed = name_of(&body[at]).filter(|_| !is_field).and_then(plain);
            flat.push((renamed.map_or(token, |it| Token::Name(*it)), span));
        }
    }
    flat.extend(tokens.last());
    Ok(flat)
}
