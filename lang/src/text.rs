//! Reading text files as people save them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::limits::MAX_FILE_BYTES;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    #[error("the file is not text in UTF-8, UTF-16 or Latin-1: it holds NUL bytes")]
    Binary,
}

/// Reads and [`decode`]s a file.
pub fn read(path: &Path) -> Result<String, TextError> {
    let file = std::fs::File::open(path)?;
    let size = file.metadata().map_or(0, |it| it.len().min(MAX_FILE_BYTES));
    read_into(Vec::with_capacity(size as usize + 1), file)
}

/// Reads and [`decode`]s a stream to its end.
pub fn read_from(reader: impl Read) -> Result<String, TextError> {
    read_into(Vec::new(), reader)
}

fn read_into(mut bytes: Vec<u8>, reader: impl Read) -> Result<String, TextError> {
    reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(TextError::TooLarge);
    }
    // A long trace is plain as a rule, and a copy of it would cost as much as reading it.
    let is_plain = |byte: u8| byte.is_ascii() & (byte != 0) & (byte != b'\r') & (byte != 0x1a);
    match bytes.iter().fold(true, |all, byte| all & is_plain(*byte)) {
        true => String::from_utf8(bytes).map_err(|_| TextError::Binary),
        false => decode(&bytes),
    }
}

/// Decodes UTF-8, UTF-16 or Latin-1, and ends every line with `\n`.
///
/// Names and values are ASCII, so a wrong guess at a code page can only change a comment.
pub fn decode(bytes: &[u8]) -> Result<String, TextError> {
    let text = match std::str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() && !bytes.contains(&0) => text.into(),
        _ => {
            let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
            encoding.decode_without_bom_handling(&bytes[mark..]).0
        }
    };
    if text.contains('\0') {
        return Err(TextError::Binary);
    }
    // Old DOS editors end a file with Ctrl-Z, and joined files have a mark in the middle.
    let text = text.trim_end_matches('\x1a');
    if text.is_ascii() && !text.contains('\r') {
        return Ok(text.to_owned());
    }
    let text = text.replace('\u{feff}', "");
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |parity: usize| {
        bytes.contains(&0)
            && bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() * 4
                > bytes.len()
    };
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// A message about the line of a settings file that has the byte at `offset`, with that line.
pub fn located(path: &Path, text: &str, offset: usize, message: &str) -> String {
    let index = text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
    let line = text.lines().nth(index).unwrap_or_default();
    format!("{}:{}: {}\n  | {line:.200}", path.display(), index + 1, message.trim_end())
}
