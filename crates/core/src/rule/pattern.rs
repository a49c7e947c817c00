//! Paths with `{name}` and `{*name}` in them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::url::{fold, pieces, without_slash};

/// The path of a source that has captures.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Pattern {
    /// The parts between the slashes.
    pub segments: Vec<Segment>,
    /// Whether the pattern ends in a slash.
    pub slash: bool,
}

/// One segment of a [`Pattern`]. Its text is in [canonical form](crate::url::percent).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Segment {
    /// Text with no capture.
    Literal(String),
    /// `prefix{name}suffix`: at least one character of one segment.
    One {
        /// The text before the capture.
        prefix: String,
        /// The text after the capture.
        suffix: String,
    },
    /// `prefix{*name}`: the rest of the path, which may be empty. Always the last segment.
    Rest {
        /// The text before the capture.
        prefix: String,
    },
}

impl Segment {
    /// Whether the segment captures nothing.
    pub fn is_literal(&self) -> bool {
        matches!(self, Self::Literal(_))
    }
}

impl Pattern {
    /// The ranges of `path` that the captures take, with a final slash counting for nothing.
    /// `path` is folded if `any_case`.
    #[inline(never)]
    pub(super) fn ranges(&self, path: &str, any_case: bool) -> Option<Vec<Range<usize>>> {
        let same = |sent: Option<&str>, literal: &str| {
            sent.is_some_and(|sent| sent == literal || any_case && sent == fold(literal))
        };
        let mut sent = pieces(without_slash(path), b'/').skip(1);
        let mut ranges = Vec::new();
        let mut start = 1;
        for segment in &self.segments {
            let text = match (sent.next(), segment) {
                (text, Segment::Rest { prefix }) => {
                    ranges.push((start + prefix.len()).min(path.len())..path.len());
                    let begins = same(text.unwrap_or_default().get(..prefix.len()), prefix);
                    return begins.then_some(ranges);
                }
                (Some(text), Segment::Literal(literal)) if same(Some(text), literal) => text,
                (Some(text), Segment::One { prefix, suffix }) => {
                    let end = text.len().checked_sub(suffix.len())?;
                    let framed = prefix.len() < end
                        && same(text.get(..prefix.len()), prefix)
                        && same(text.get(end..), suffix);
                    ranges.push(start + prefix.len()..start + end);
                    framed.then_some(text)?
                }
                _ => return None,
            };
            start += text.len() + 1;
        }
        sent.next().is_none().then_some(ranges)
    }

    /// Whether the pattern ends in `{*name}`.
    pub fn has_rest(&self) -> bool {
        matches!(self.segments.last(), Some(Segment::Rest { .. }))
    }

    /// How literal each segment is, from the left; greater is more so. Ending beats going on, so
    /// `/{a}` outranks `/{a}/{*rest}`.
    pub(super) fn rank(&self) -> impl Iterator<Item = (usize, u8, usize)> {
        let segments = self.segments.iter().map(|segment| match segment {
            Segment::Literal(text) => (text.len(), 2, 0),
            Segment::One { prefix, suffix } => (prefix.len(), 1, suffix.len()),
            Segment::Rest { prefix } => (prefix.len(), 0, 0),
        });
        segments.chain([(usize::MAX, 0, 0)])
    }
}
