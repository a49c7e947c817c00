//! redirects.json: from its text, through [`Draft`]s, to rules that cannot be wrong.

mod condition;
mod destination;
mod draft;
mod edit;
mod file;
mod read;
pub mod regex;
mod source;
mod template;

pub use condition::{parse_country, parse_time};
pub use draft::{Draft, DraftWhen, Expectation, QueryMode};
pub use edit::render_file;
pub use file::{Entry, RuleFile};
pub use read::{RULE_FIELDS, WHEN_FIELDS};
pub use source::{local, parse_host, parse_source, with_scheme};

use crate::Code;

pub const FILE_NAME: &str = "redirects.json";

/// What is wrong with one value, and the repair.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Mistake {
    pub code: Code,
    pub message: String,
    pub help: String,
}

impl Mistake {
    pub(crate) fn new(code: Code, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { code, message: message.into(), help: help.into() }
    }
}
