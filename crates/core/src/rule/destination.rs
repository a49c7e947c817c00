//! Where a rule sends a request.

use serde::{Deserialize, Serialize};

use crate::limits;
use crate::url::{Url, has_dot_segment, percent};

/// An encoded path or absolute URL, in which `{0}` stands for the first capture. Literal braces are
/// encoded, and no capture stands before the path.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Destination(String);

impl Destination {
    /// Wraps a template that is already as the type describes. Nothing is checked.
    pub fn from_template(template: String) -> Self {
        Self(template)
    }

    /// The destination's text, with its captures numbered.
    pub fn template(&self) -> &str {
        &self.0
    }

    /// Whether any captured text goes into the destination.
    pub fn has_captures(&self) -> bool {
        self.0.contains('{')
    }

    /// Whether the destination is a whole URL, not a path.
    pub fn is_absolute(&self) -> bool {
        !self.0.starts_with('/')
    }

    /// The URL for these captures, with a path resolved against `base`. There is none if captured
    /// text would climb out of the destination's folder.
    pub(crate) fn resolve(&self, captures: &[String], base: &Url) -> Option<Url> {
        if !self.has_captures() {
            return Some(base.join(&self.0));
        }
        let mut url = base.join(&self.fill(|before, index| {
            let capture = captures.get(index).map_or("", String::as_str);
            let in_query = before.contains('?') && !before.contains('#');
            if in_query { percent::encode_component(capture) } else { capture.to_owned() }
        }));
        let extra_slashes = url.path.bytes().skip(1).take_while(|&byte| byte == b'/').count();
        url.path.drain(..extra_slashes);
        (!has_dot_segment(&url.path)).then_some(url)
    }

    pub(super) fn written(&self, names: &[String]) -> String {
        self.fill(|_, index| ["{", names.get(index).map_or("", String::as_str), "}"].concat())
    }

    /// Replaces each capture by `value(the text before it, its index)`. Gives up once the result
    /// is too long for a URL.
    fn fill(&self, value: impl Fn(&str, usize) -> String) -> String {
        let mut pieces = self.0.split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for (index, literal) in pieces.filter_map(|piece| piece.split_once('}')) {
            if text.len() > limits::URL_BYTES {
                break;
            }
            text += &value(&text, index.parse().unwrap_or(usize::MAX));
            text += literal;
        }
        text
    }
}
