//! Shrinks a text that cannot be read as a program: by lines, by brackets, and then by tokens.

/// Each line with its line break.
fn lines(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}

/// Each word or other character, with the blanks after it but for a line break.
fn tokens(text: &str) -> Vec<&str> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut all, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let after = match is_in_word(first) {
            true => rest.trim_start_matches(is_in_word),
            false => &rest[first.len_utf8()..],
        };
        let (token, later) =
            rest.split_at(rest.len() - after.trim_start_matches([' ', '\t']).len());
        all.push(token);
        rest = later;
    }
    all
}

/// Every run of up to so many parts is tried, since a construct is seldom as long as a power of two.
const SHORT_RUN: usize = 6;

struct Search<'s> {
    best: String,
    stop: &'s dyn Fn() -> bool,
    holds: &'s mut dyn FnMut(&str) -> bool,
    tried: rustc_hash::FxHashSet<String>,
}

impl Search<'_> {
    fn offer(&mut self, candidate: String) -> bool {
        let is_taken =
            !(self.stop)() && self.tried.insert(candidate.clone()) && (self.holds)(&candidate);
        if is_taken {
            self.best = candidate;
        }
        is_taken
    }

    /// Takes out runs of parts, the longest first.
    fn drop_runs(&mut self, split: fn(&str) -> Vec<&str>) {
        let mut length = split(&self.best).len() / 2;
        while length > 0 && !(self.stop)() {
            let mut start = 0;
            loop {
                let parts = split(&self.best);
                let Some(after) = parts.get(start + length..).filter(|_| !(self.stop)()) else {
                    break;
                };
                if !self.offer(parts[..start].concat() + &after.concat()) {
                    start += if length <= SHORT_RUN { 1 } else { length };
                }
            }
            length = if length <= SHORT_RUN { length - 1 } else { (length / 2).max(SHORT_RUN) };
        }
    }

    /// Takes out a pair of brackets with what is between them, or that alone, or the pair alone.
    fn drop_brackets(&mut self) {
        let mut from = 0;
        while let Some(open) =
            self.best[from..].find(['(', '[', '{']).map(|it| from + it).filter(|_| !(self.stop)())
        {
            let (text, mut depth) = (self.best.clone(), 0);
            let close = text[open..].find(|c| {
                depth += i64::from("([{".contains(c)) - i64::from(")]}".contains(c));
                depth == 0
            });
            let is_cut = close.map(|it| open + it).is_some_and(|close| {
                let (before, inside, after) =
                    (&text[..open], &text[open + 1..close], &text[close + 1..]);
                [
                    [before, after].concat(),
                    [&text[..=open], &text[close..]].concat(),
                    [before, inside, after].concat(),
                ]
                .into_iter()
                .any(|candidate| candidate.len() < text.len() && self.offer(candidate))
            });
            from = if is_cut { open } else { open + 1 };
        }
    }
}

/// Shrinks `text`, of which `holds` is taken to be true, until nothing more can go or `stop` says so.
pub fn shrink_text(
    text: String,
    stop: &dyn Fn() -> bool,
    holds: &mut dyn FnMut(&str) -> bool,
) -> String {
    let mut search = Search { best: text, stop, holds, tried: Default::default() };
    loop {
        let before = search.best.len();
        search.drop_runs(lines);
        search.drop_brackets();
        search.drop_runs(tokens);
        if search.best.len() == before {
            return search.best;
        }
    }
}
