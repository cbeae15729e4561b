//! Text with placeholders such as `{name}`. Any other brace stands for itself.

use syncsmith_lang::Name;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Piece {
    /// Letters and digits, which may be a keyword.
    Word(Name),
    Text(Name),
    Newline,
    Placeholder(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Template(pub Vec<Piece>);

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The name of a placeholder that starts here.
fn placeholder(text: &str) -> Option<&str> {
    let (name, _) = text.strip_prefix('{')?.split_once('}')?;
    (!name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || "-_".contains(c)))
        .then_some(name)
}

impl Template {
    /// `needed` and `optional` are as [`super::entries::Form::placeholders`] gives them.
    pub fn new(mut text: &str, (needed, optional): (&str, &str)) -> Result<Self, String> {
        let mut pieces = Vec::new();
        while let Some(first) = text.chars().next() {
            let (piece, length) = match placeholder(text) {
                Some(name) => (Piece::Placeholder(name.into()), name.len() + 2),
                None if first == '\n' => (Piece::Newline, 1),
                None if is_in_word(first) => {
                    let length = text.find(|c| !is_in_word(c)).unwrap_or(text.len());
                    (Piece::Word(text[..length].into()), length)
                }
                None => (Piece::Text(text[..first.len_utf8()].into()), first.len_utf8()),
            };
            pieces.push(piece);
            text = &text[length..];
        }
        let template = Self(pieces);
        let listed = |names: &str| {
            Vec::from_iter(names.split_whitespace().map(|name| format!("{{{name}}}"))).join(", ")
        };
        let is_known =
            |name: &str| [needed, optional].iter().any(|all| all.split(' ').any(|it| it == name));
        let all = needed.split(" | ").map(listed).collect::<Vec<_>>().join(", or else ");
        if let Some(unknown) = template.placeholders().find(|name| !is_known(name)) {
            let further = if optional.is_empty() {
                String::new()
            } else {
                format!(", and may have {}", listed(optional))
            };
            return Err(match needed {
                "" => format!("`{{{unknown}}}` has no meaning here: this takes no placeholder"),
                _ => format!("`{{{unknown}}}` has no meaning here: this must have {all}{further}"),
            });
        }
        match needed
            .split(" | ")
            .any(|names| names.split_whitespace().all(|name| template.has(name)))
        {
            true => Ok(template),
            false => Err(format!("this must have {all}")),
        }
    }

    fn placeholders(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().filter_map(|piece| {
            if let Piece::Placeholder(name) = piece { Some(name.as_str()) } else { None }
        })
    }

    pub fn has(&self, placeholder: &str) -> bool {
        self.placeholders().any(|own| own == placeholder)
    }

    /// The symbol of a template such as `{left} && {right}`.
    pub fn infix(&self) -> Option<&'static str> {
        let [Piece::Placeholder(_), between @ .., Piece::Placeholder(_)] = &self.0[..] else {
            return None;
        };
        let text =
            |piece: &Piece| if let Piece::Text(text) = piece { Some(text.as_str()) } else { None };
        Some(Name::new(between.iter().map(text).collect::<Option<String>>()?.trim()).as_str())
    }

    /// Whether it is one placeholder and nothing else.
    pub fn is_bare(&self) -> bool {
        matches!(self.0[..], [Piece::Placeholder(_)])
    }
}

/// How an operator is written.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Spelling {
    /// Between its operands, or before its only one.
    Symbol(Name),
    Function(Name),
    Template(Template),
}

impl Spelling {
    pub fn new(text: &str, is_unary: bool) -> Result<Self, String> {
        Ok(match text.trim() {
            "" => {
                return Err(
                    "an operator cannot be empty: write `false` if there is none".to_owned()
                );
            }
            text if text.contains('{') => Self::Template(Template::new(
                text,
                (if is_unary { "operand" } else { "left right" }, ""),
            )?),
            text => match text.strip_suffix("()") {
                Some(name) => Self::Function(name.into()),
                None if is_unary && text.ends_with(is_in_word) => {
                    Self::Symbol(format!("{text} ").as_str().into())
                }
                None => Self::Symbol(text.into()),
            },
        })
    }
}
