//! Queries: compared by their decoded pairs, passed on byte for byte.

use super::percent::{canonical_in_query, canonical_query};
use super::pieces;

/// A name and its value, both canonical. A pair without `=` has an empty value.
pub type Pair = (String, String);

/// The pairs of `query`, in the order they were sent.
pub fn pairs(query: &str) -> Vec<Pair> {
    let decode = |pair| {
        let (name, value) = split(pair);
        (canonical_query(name), canonical_query(value))
    };
    pieces(query, b'&').filter(|pair| !pair.is_empty()).map(decode).collect()
}

/// Splits a pair that is still encoded.
pub fn split(pair: &str) -> (&str, &str) {
    let name = pieces(pair, b'=').next().unwrap_or_default();
    (name, pair.get(name.len() + 1..).unwrap_or_default())
}

/// The destination's pairs, then the visitor's, less those that it sets or that are `consumed`.
///
/// ```
/// use waypost_core::url::query::merge;
/// assert_eq!(merge("ref=ad", "p=7&ref=me&q=a+%2f", |name| name == "p"), "ref=ad&q=a+%2f");
/// ```
#[inline(never)]
pub fn merge(destination: &str, visitor: &str, consumed: impl Fn(&str) -> bool) -> String {
    let set_by_rule = pairs(destination);
    let passes = |pair: &&str| {
        let name = canonical_in_query(split(pair).0);
        !consumed(&name) && set_by_rule.iter().all(|(set, _)| *set != name)
    };
    let kept = pieces(visitor, b'&').filter(passes).collect::<Vec<_>>().join("&");
    let joint = if destination.is_empty() || kept.is_empty() { "" } else { "&" };
    [destination, joint, &kept].concat()
}
