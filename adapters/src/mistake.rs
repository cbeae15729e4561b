//! What is wrong in a target file, and where.

use std::ops::Range;

use toml::Spanned;

/// A place in the file, and what is wrong there.
pub(crate) struct Mistake(pub Range<usize>, pub String);

impl From<toml::de::Error> for Mistake {
    fn from(error: toml::de::Error) -> Self {
        Self(error.span().unwrap_or_default(), error.message().to_owned())
    }
}

pub(crate) fn mistake<T, R>(at: &Spanned<T>, message: impl Into<String>) -> Result<R, Mistake> {
    Err(Mistake(at.span(), message.into()))
}

pub(crate) fn one_of<T: Copy>(
    word: &Spanned<String>,
    all: &[T],
    name: impl Fn(&T) -> String,
) -> Result<T, Mistake> {
    let names: Vec<_> = all.iter().map(name).collect();
    match names.iter().position(|name| name == word.get_ref()) {
        Some(index) => Ok(all[index]),
        None => mistake(word, format!("`{}` is none of: {}", word.get_ref(), names.join(", "))),
    }
}
