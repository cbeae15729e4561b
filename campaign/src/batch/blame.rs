//! Which member of a batch a compiler's message points at. It is a guess, which a run then tests.

use syncsmith_reports::Evidence;

use super::join::Member;

fn is_word_of(text: &str, name: &str) -> bool {
    // Generated code puts a module and an ending around a name, with `_` between.
    text.match_indices(name).any(|(start, _)| {
        !text[..start].ends_with(char::is_alphanumeric)
            && !text[start + name.len()..].starts_with(char::is_alphanumeric)
    })
}

/// The member with the longest name in the text, since `f1_b2` has `f1` in it.
fn named_in(text: &str, members: &[Member]) -> Option<usize> {
    let names =
        members.iter().zip(0..).flat_map(|(it, at)| it.nodes.iter().map(move |it| (it, at)));
    let found = names.filter(|(name, _)| is_word_of(text, name.as_str()));
    found.max_by_key(|(name, _)| name.as_str().len()).map(|(_, position)| position)
}

/// The first number after the file's name, as in `File "a.ept", line 3` and `a.lus:3:9`.
fn line_in(said: &str, file: &str) -> Option<usize> {
    let rest = said.split_once(file)?.1.lines().next()?;
    rest.split(|c: char| !c.is_ascii_digit()).find(|it| !it.is_empty())?.parse().ok()
}

pub fn suspect(Evidence { messages, files, .. }: &Evidence, members: &[Member]) -> Option<usize> {
    let by_line = files.iter().find_map(|(name, text)| {
        let before: Vec<_> = text.lines().take(line_in(messages, name)?).collect();
        // A member calls only its own nodes, so the nearest name is one of them.
        before.into_iter().rev().find_map(|line| named_in(line, members))
    });
    by_line.or_else(|| messages.lines().find_map(|line| named_in(line, members)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blamed(messages: &str) -> Option<usize> {
        let members = [["f1", "top_b0"], ["f1_b1", "top_b1"], ["g", "top_b12"]]
            .map(|names| Member { columns: 0..0, nodes: names.map(Into::into).into() });
        let source = "node f1\nnode top_b0\n  o = 1\nnode f1_b1\n  o = 2\nnode top_b1\nnode g\n";
        let files = vec![("a.lus".to_owned(), source.to_owned())];
        suspect(&Evidence { messages: messages.to_owned(), files, ..Evidence::default() }, &members)
    }

    #[test]
    fn a_line_or_a_name_points_at_its_member() {
        assert_eq!(blamed("File \"a.lus\", line 3, characters 7-8: no"), Some(0));
        assert_eq!(blamed("a.lus:5:1: error"), Some(1));
        assert_eq!(blamed("a.c: In function A__top_b12_step:"), Some(2));
        assert_eq!(blamed("Fatal error: exception Not_found"), None);
    }
}
