//! Line breaking and indentation for the printers of every dialect.

use std::fmt::{self, Display};

/// The width that printers aim for.
const WIDTH: usize = 100;
/// Indentation stops here, so that the text of a deep tree stays linear in its size.
const MAX_INDENT: usize = 60;

#[derive(Clone, Copy)]
enum Mark {
    /// A space, or a new line if the group around it does not fit on one.
    Space,
    Newline,
    Open {
        indent: usize,
    },
    Close,
}

/// Text with optional breaks, laid out as Oppen and Wadler do: a group is flat if it fits.
///
/// The document is a flat list, not a tree: deep programs need no recursion to lay out or drop.
#[derive(Default)]
pub struct Layout {
    text: String,
    marks: Vec<(usize, Mark)>,
}

impl Layout {
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn show(&mut self, item: impl Display) -> &mut Self {
        fmt::Write::write_fmt(&mut self.text, format_args!("{item}"))
            .expect("a String takes any text");
        self
    }

    /// A space, or a new line if the innermost group is broken.
    pub fn space(&mut self) -> &mut Self {
        self.mark(Mark::Space)
    }

    /// A new line, which breaks every group around it.
    pub fn newline(&mut self) -> &mut Self {
        self.mark(Mark::Newline)
    }

    /// Starts a group whose new lines are indented by `indent` more.
    pub fn open(&mut self, indent: usize) -> &mut Self {
        self.mark(Mark::Open { indent })
    }

    pub fn close(&mut self) -> &mut Self {
        self.mark(Mark::Close)
    }

    fn mark(&mut self, mark: Mark) -> &mut Self {
        self.marks.push((self.text.len(), mark));
        self
    }

    /// For each mark that opens a group, its flat width up to the first break after it.
    fn widths(&self) -> Vec<usize> {
        let mut widths = vec![0; self.marks.len()];
        let (mut open, mut closed) = (Vec::new(), Vec::new());
        let mut added = 0;
        for (index, &(offset, mark)) in self.marks.iter().enumerate() {
            match mark {
                Mark::Open { .. } => open.push((index, offset + added)),
                Mark::Close => closed.extend(open.pop()),
                Mark::Space | Mark::Newline => {
                    closed
                        .drain(..)
                        .for_each(|(group, start)| widths[group] = offset + added - start);
                    added += if matches!(mark, Mark::Space) { 1 } else { WIDTH + 1 };
                }
            }
        }
        let end = self.text.len() + added;
        closed.into_iter().for_each(|(group, start)| widths[group] = end - start);
        widths
    }

    pub fn finish(&self) -> String {
        let mut out = String::with_capacity(self.text.len() + 4 * self.marks.len());
        // The indentation and flatness of each open group.
        let mut groups = vec![(0, false)];
        let (mut copied, mut line_start) = (0, 0);
        for (&(offset, mark), width) in self.marks.iter().zip(self.widths()) {
            out.push_str(&self.text[copied..offset]);
            copied = offset;
            let (indent, flat) = groups.last().copied().unwrap_or_default();
            match mark {
                Mark::Open { indent: more } => {
                    groups.push((indent + more, flat || out.len() - line_start + width <= WIDTH));
                }
                Mark::Close => _ = groups.pop(),
                Mark::Space if flat => out.push(' '),
                Mark::Space | Mark::Newline => {
                    out.truncate(out.trim_end_matches(' ').len());
                    out.push('\n');
                    line_start = out.len();
                    out.extend(std::iter::repeat_n(' ', indent.min(MAX_INDENT)));
                }
            }
        }
        out + &self.text[copied..]
    }
}
