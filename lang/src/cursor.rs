//! What the readers share: a position in a list of tokens, and the reading of numbers.

use crate::ast::Span;
use crate::limits::{MAX_FILE_BYTES, MAX_NESTING, MAX_VALUE_DEPTH, too_deep};
use crate::{Diagnostic, ErrorKind};

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

/// Ends with a token for the end of the file, which is never passed.
pub(crate) type Tokens<T> = Vec<(T, Span)>;

pub(crate) struct Cursor<'s, T> {
    source: &'s str,
    tokens: Tokens<T>,
    position: usize,
    depth: usize,
    value_depth: usize,
}

impl<'s, T: Copy + PartialEq> Cursor<'s, T> {
    pub fn new(source: &'s str, tokenize: impl FnOnce(&str) -> Parsed<Tokens<T>>) -> Parsed<Self> {
        if source.len() as u64 > MAX_FILE_BYTES {
            let message = format!("the program is larger than {} MiB", MAX_FILE_BYTES >> 20);
            return Err(Diagnostic::new(ErrorKind::Limit, Span::default(), message));
        }
        Ok(Self { source, tokens: tokenize(source)?, position: 0, depth: 0, value_depth: 0 })
    }

    pub fn peek(&self) -> T {
        self.peek_at(0)
    }

    pub fn peek_at(&self, ahead: usize) -> T {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)].0
    }

    /// Every token, with the one after it.
    pub fn pairs(&self) -> impl Iterator<Item = (T, T)> {
        self.tokens.windows(2).map(|pair| (pair[0].0, pair[1].0))
    }

    pub fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        let end = self.tokens[self.position.saturating_sub(1)].1.end;
        Span { start: start.start, end: end.max(start.start) }
    }

    pub fn advance(&mut self) -> T {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rewind(&mut self, position: usize) {
        self.position = position.min(self.tokens.len() - 1);
    }

    pub fn eat(&mut self, token: T) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: T, spelling: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { self.expected(&format!("`{spelling}`")) }
    }

    pub fn expected<R>(&self, what: &str) -> Parsed<R> {
        let span = self.span();
        let found = match &self.source[span.start as usize..span.end as usize] {
            "" => "the end of the file".to_owned(),
            text => format!("`{text:.40}`"),
        };
        Err(Diagnostic::new(ErrorKind::Syntax, span, format!("expected {what}, found {found}")))
    }

    pub fn unsupported<R>(&self, constructs: &str) -> Parsed<R> {
        self.unsupported_at(self.span(), constructs)
    }

    pub fn unsupported_at<R>(&self, span: Span, constructs: &str) -> Parsed<R> {
        Err(Diagnostic::new(
            ErrorKind::Unsupported,
            span,
            format!("{constructs} are not supported"),
        ))
    }

    /// Counts one more level of nesting, until [`Self::ascend`].
    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        // A level of the tree can be written with several levels of brackets, so this only keeps
        // the tree shallow enough to drop. `check_extent` then applies the exact limit.
        if self.depth > 3 * MAX_NESTING { Err(too_deep(self.span())) } else { Ok(()) }
    }

    pub fn ascend(&mut self, levels: usize) {
        self.depth -= levels;
    }

    /// Counts one more level of a pattern or a type, until [`Self::ascend_value`].
    pub fn descend_value(&mut self) -> Parsed<()> {
        self.value_depth += 1;
        if self.value_depth > MAX_VALUE_DEPTH {
            let message = format!("this is nested more than {MAX_VALUE_DEPTH} levels deep");
            return Err(Diagnostic::new(ErrorKind::Limit, self.span(), message));
        }
        Ok(())
    }

    pub fn ascend_value(&mut self) {
        self.value_depth -= 1;
    }
}

/// The integer with this magnitude and sign.
pub(crate) fn signed(magnitude: u64, negative: bool, span: Span) -> Parsed<i64> {
    let value = if negative { -i128::from(magnitude) } else { i128::from(magnitude) };
    i64::try_from(value).map_err(|_| {
        Diagnostic::new(ErrorKind::Syntax, span, "this number does not fit in 64 bits")
    })
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum LexError {
    #[default]
    UnknownCharacter,
    OpenComment,
    OutOfRange,
}

impl LexError {
    pub fn explain(self, source: &str, span: Span) -> Diagnostic {
        let message = match self {
            Self::OpenComment => "this comment is never closed".to_owned(),
            Self::OutOfRange => "this number does not fit in 64 bits".to_owned(),
            Self::UnknownCharacter => {
                let character = source[span.start as usize..].chars().next().unwrap_or_default();
                format!("unexpected character {character:?} (U+{:04X})", u32::from(character))
            }
        };
        Diagnostic::new(ErrorKind::Syntax, span, message)
    }
}

/// The length of a comment, from after its start to after its `end`. `inner` has the start and the end
/// of each kind of comment that may be inside it.
pub(crate) fn comment_length<'m>(
    rest: &str,
    end: &'m str,
    inner: &[(&str, &'m str)],
) -> Option<usize> {
    let (mut ends, mut index) = (vec![end], 0);
    while let Some(end) = ends.last() {
        let ahead = rest.as_bytes().get(index..).filter(|it| !it.is_empty())?;
        if ahead.starts_with(end.as_bytes()) {
            index += end.len();
            ends.pop();
        } else if let Some((start, end)) =
            inner.iter().find(|it| ahead.starts_with(it.0.as_bytes()))
        {
            index += start.len();
            ends.push(end);
        } else {
            index += 1;
        }
    }
    Some(index)
}

pub(crate) fn end_of(source: &str) -> Span {
    let end = source.trim_end().len() as u32;
    Span { start: end, end }
}

pub(crate) fn integer(text: &str) -> Result<u64, LexError> {
    let (digits, radix) = match text.as_bytes().get(1).map(u8::to_ascii_lowercase) {
        Some(b'x') => (&text[2..], 16),
        Some(b'o') => (&text[2..], 8),
        Some(b'b') => (&text[2..], 2),
        _ => (text, 10),
    };
    u64::from_str_radix(&digits.replace('_', ""), radix).map_err(|_| LexError::OutOfRange)
}

pub(crate) fn float(text: &str) -> Result<f64, LexError> {
    text.replace('_', "")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or(LexError::OutOfRange)
}
