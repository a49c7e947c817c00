//! Finds the few rules that could share a URL with another, so that not every pair is compared.

use std::collections::{BTreeMap, HashMap};

use waypost_core::rule::{Param, Path, Segment, Value};
use waypost_core::url::{fold, without_slash};

use super::Candidate;
use crate::expression::literal_start;

/// A query with more literal pairs than this is not tried in all its subsets.
const MOST_PAIRS: usize = 8;

/// What is sure about the URLs of a rule.
pub struct Key {
    /// The host, then each segment in lower case; `None` where it can be anything.
    steps: Vec<Option<String>>,
    /// Whether any number of segments may follow.
    is_open: bool,
    pairs: Vec<Param>,
}

impl Key {
    pub fn of(candidate: &Candidate) -> Self {
        let host = candidate.host.as_deref();
        let key = match &candidate.rule.source.path {
            Path::Exact(path) => Self::at(host, path),
            Path::Pattern(pattern) => {
                let segments = pattern.segments.iter().filter_map(|segment| match segment {
                    Segment::Literal(text) => Some(Some(fold(text))),
                    Segment::One { .. } => Some(None),
                    Segment::Rest { .. } => None,
                });
                let steps = [host.map(str::to_owned)].into_iter().chain(segments).collect();
                Self { steps, is_open: pattern.has_rest(), pairs: Vec::new() }
            }
            Path::Regex(_) => {
                let tree = candidate.extent.expression().and_then(|own| own.tree().ok());
                let start = tree.as_ref().map(literal_start).unwrap_or_default();
                let folder = start.rsplit_once('/').map_or("", |(folder, _)| folder);
                Self { is_open: true, ..Self::at(host, folder) }
            }
        };
        let literals =
            candidate.query().iter().filter(|own| matches!(own.value, Value::Literal(_)));
        Self { pairs: literals.cloned().collect(), ..key }
    }

    pub fn at(host: Option<&str>, path: &str) -> Self {
        let segments = without_slash(path).split('/').skip(1).map(|segment| Some(fold(segment)));
        let steps = [host.map(str::to_owned)].into_iter().chain(segments).collect();
        Self { steps, is_open: false, pairs: Vec::new() }
    }
}

/// A trie of keys. Its nodes lie in one list, so that a deep path takes no deep recursion.
pub struct Index(Vec<Node>);

#[derive(Default)]
struct Node {
    next: HashMap<Option<String>, usize>,
    closed: ByQuery,
    open: ByQuery,
}

#[derive(Default)]
struct ByQuery(BTreeMap<Vec<Param>, Vec<usize>>);

impl Index {
    pub fn new() -> Self {
        Self(vec![Node::default()])
    }

    pub fn insert(&mut self, key: Key, rule: usize) {
        let mut at = 0;
        for step in key.steps {
            let unused = self.0.len();
            at = *self.0[at].next.entry(step).or_insert(unused);
            if at == unused {
                self.0.push(Node::default());
            }
        }
        let node = &mut self.0[at];
        let rules = if key.is_open { &mut node.open } else { &mut node.closed };
        rules.0.entry(key.pairs).or_default().push(rule);
    }

    /// In ascending order.
    pub fn near(&self, key: &Key) -> Vec<usize> {
        let mut found = Vec::new();
        let mut open = vec![(0, 0)];
        while let Some((at, depth)) = open.pop() {
            let node = &self.0[at];
            node.open.collect(&key.pairs, &mut found);
            if depth >= key.steps.len() {
                node.closed.collect(&key.pairs, &mut found);
            }
            let deeper = |&next: &usize| (next, depth + 1);
            match key.steps.get(depth) {
                Some(step @ Some(_)) => {
                    open.extend(
                        [step, &None].into_iter().filter_map(|own| node.next.get(own)).map(deeper),
                    );
                }
                None if !key.is_open => {}
                _ => open.extend(node.next.values().map(deeper)),
            }
        }
        found.sort_unstable();
        found
    }
}

impl ByQuery {
    /// `?a=1` and `?b=2` count as apart, though a URL could hold both: no real link does.
    fn collect(&self, pairs: &[Param], found: &mut Vec<usize>) {
        if self.0.is_empty() || pairs.is_empty() || pairs.len() > MOST_PAIRS {
            return found.extend(self.0.values().flatten());
        }
        for subset in 0..1 << pairs.len() {
            let chosen = pairs.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
            let chosen: Vec<Param> = chosen.map(|(_, pair)| pair.clone()).collect();
            found.extend(self.0.get(&chosen).into_iter().flatten());
        }
    }
}
