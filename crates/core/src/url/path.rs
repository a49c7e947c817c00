//! A request's path in the forms that matching needs.

use std::ops::Range;

use super::{fold, percent, pieces};

/// A request's path as it was sent, in canonical form, and in lower case.
#[derive(Clone, Debug)]
pub struct RequestPath {
    raw: String,
    canonical: String,
    folded: String,
}

impl RequestPath {
    /// Works out the forms of an encoded path.
    pub fn new(raw: &str) -> Self {
        let canonical = percent::canonical_path(raw);
        Self { raw: raw.to_owned(), folded: fold(&canonical), canonical }
    }

    /// The path in [canonical form](percent).
    pub fn canonical(&self) -> &str {
        &self.canonical
    }

    /// The canonical form in lower case, with the same byte offsets.
    pub fn folded(&self) -> &str {
        &self.folded
    }

    /// A range of the canonical form, encoded for another path. Whole segments keep the visitor's
    /// spelling, because another server may tell `+` from `%2B`.
    pub fn capture(&self, range: Range<usize>) -> String {
        let encoded = |text: &str, range| percent::encode_path(text.get(range).unwrap_or_default());
        if self.raw == self.canonical {
            return encoded(&self.raw, range);
        }
        let mut edges = (range.start..=range.end).filter(|&at| self.is_edge_of_segment(at));
        let Some(first) = edges.next() else { return encoded(&self.canonical, range) };
        let last = edges.next_back().unwrap_or(first);
        encoded(&self.canonical, range.start..first)
            + &encoded(&self.raw, self.raw_offset(first)..self.raw_offset(last))
            + &encoded(&self.canonical, last..range.end)
    }

    /// Whether a segment of the canonical form starts or ends at this offset.
    fn is_edge_of_segment(&self, at: usize) -> bool {
        self.starts_segment(at) || matches!(self.canonical.as_bytes().get(at), None | Some(b'/'))
    }

    fn starts_segment(&self, at: usize) -> bool {
        at == 0 || self.canonical.as_bytes().get(at - 1) == Some(&b'/')
    }

    /// Where the edge of a segment of the canonical form lies in the path as it was sent.
    fn raw_offset(&self, edge: usize) -> usize {
        let before = self.canonical.bytes().take(edge).filter(|&byte| byte == b'/').count();
        let mut slashes = (0..).zip(self.raw.bytes()).filter(|&(_, byte)| byte == b'/');
        match (self.starts_segment(edge), before.checked_sub(1)) {
            (true, None) => 0,
            (true, Some(last)) => slashes.nth(last).map_or(0, |(at, _)| at + 1),
            (false, _) => slashes.nth(before).map_or(self.raw.len(), |(at, _)| at),
        }
    }
}

/// The path less one final slash, so the root is empty.
pub fn without_slash(path: &str) -> &str {
    path.strip_suffix('/').unwrap_or(path)
}

/// The path with each run of slashes made one.
pub(crate) fn single_slashes(path: &str) -> String {
    let mut single = Vec::from(path);
    single.dedup_by(|this, before| (*this, *before) == (b'/', b'/'));
    String::from_utf8(single).unwrap_or_default()
}

/// Whether a browser would resolve this decoded segment away.
pub fn is_dot_segment(segment: &str) -> bool {
    matches!(segment, "." | "..")
}

/// Whether any segment of `path` is one that a browser would resolve away.
pub(crate) fn has_dot_segment(path: &str) -> bool {
    path.contains('.') && pieces(path, b'/').any(is_dot_segment)
}
