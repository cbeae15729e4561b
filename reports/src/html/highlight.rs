//! Colours for `.zls`, `.sl` and the dialects of Lustre.

use maud::{Markup, html};

const KEYWORDS: &str = "and assert atomic automaton continue default do done else end every if in init let local \
    match node of present rec reset restart returns then type unless until where with \
    const enum function resume state switch tel var \
    input kill loop main module output repeat run signal timeout times";
const OPERATORS: &str =
    "current fby last merge mod not pre when whenot condact div or emit halt nothing stop wait";

fn class(word: &str) -> Option<&'static str> {
    let is_in = |list: &str| list.split_whitespace().any(|own| own == word);
    match word.chars().next()? {
        _ if is_in(KEYWORDS) => Some("keyword"),
        _ if is_in(OPERATORS) => Some("operator"),
        _ if is_in("true false") => Some("literal"),
        '0'..='9' => Some("literal"),
        'A'..='Z' => Some("constructor"),
        _ => None,
    }
}

pub fn program(text: &str) -> Markup {
    let is_in_word = |c: &char| c.is_alphanumeric() || "_.'".contains(*c);
    let characters: Vec<char> = crate::printable(text.trim_end()).chars().collect();
    let words = characters.chunk_by(|a, b| is_in_word(a) == is_in_word(b)).map(String::from_iter);
    html! { @for word in words { @if let Some(class) = class(&word) { span class=(class) { (word) } } @else { (word) } } }
}
