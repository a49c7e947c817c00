//! A regular expression over a whole path, compiled when a request first needs it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

/// The `regex` of a rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Regex {
    text: String,
    /// Text that every match contains, which turns most paths away before anything is compiled.
    needle: String,
    #[serde(skip)]
    compiled: OnceLock<Option<regex_lite::Regex>>,
}

impl Regex {
    /// A regex that is compiled on first use. `needle` is any text that all matches contain, and
    /// may be empty.
    pub fn new(text: String, needle: String) -> Self {
        Self { text, needle, compiled: OnceLock::new() }
    }

    /// Compiles `text` as the Worker will. The size limit bounds the work for each byte of a path.
    pub fn compile(text: &str) -> Result<regex_lite::Regex, regex_lite::Error> {
        regex_lite::RegexBuilder::new(&["^(?:", text, ")$"].concat()).size_limit(256 * 1024).build()
    }

    /// The regex as it was written.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The range of each group. One that took no part is empty.
    #[inline(never)]
    pub(crate) fn ranges(&self, path: &str) -> Option<Vec<Range<usize>>> {
        if !path.contains(self.needle.as_str()) {
            return None;
        }
        let compiled = self.compiled.get_or_init(|| Self::compile(&self.text).ok());
        let groups = compiled.as_ref()?.captures(path)?;
        Some(groups.iter().skip(1).map(|group| group.map_or(0..0, |group| group.range())).collect())
    }
}

impl PartialEq for Regex {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Regex {}

impl PartialOrd for Regex {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Regex {
    fn cmp(&self, other: &Self) -> Ordering {
        self.text.cmp(&other.text)
    }
}

impl Hash for Regex {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}
