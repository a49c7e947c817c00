//! What the Worker is to do, and why.

use crate::headers::HeaderPlan;
use crate::rule::Rule;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub action: Action,
    pub headers: HeaderPlan,
    /// Each step that went into the answer, in order.
    pub reasons: Vec<Reason>,
    /// Whether no rule with `when` or dates was weighed for the request's own URL.
    pub is_constant: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Redirect {
        status: u16,
        location: String,
    },
    /// The asset at the encoded path `page`, sent with a gone status.
    Gone {
        status: u16,
        page: String,
    },
    Text {
        status: u16,
        body: String,
    },
    /// The request goes to the assets, for another encoded `path` if there is one. `status` is what
    /// they will answer, short of a 304.
    Asset {
        status: u16,
        path: Option<String>,
    },
    /// The request goes to the app, for another path and query if there is a `target`.
    Upstream {
        target: Option<String>,
    },
    /// The body is a CSP report, to be logged.
    Report,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    Rule(Box<Rule>),
    PreviewRobots,
    Kept,
    LegacyHome,
    LegacyRobots,
    LegacySitemap,
    Unmapped,
    /// From an alias or from plain http.
    ToOrigin,
    Spelling,
    File,
    Missing,
    Upstream,
    Report,
    TooManyRules,
    TooLong,
}

impl Decision {
    /// Unknown where the app answers.
    pub fn status(&self) -> Option<u16> {
        match self.action {
            Action::Redirect { status, .. }
            | Action::Gone { status, .. }
            | Action::Text { status, .. }
            | Action::Asset { status, .. } => Some(status),
            Action::Report => Some(204),
            Action::Upstream { .. } => None,
        }
    }

    pub fn location(&self) -> Option<&str> {
        match &self.action {
            Action::Redirect { location, .. } => Some(location),
            _ => None,
        }
    }

    /// The rules that were followed, in order.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.reasons.iter().filter_map(Reason::rule)
    }
}

impl Reason {
    pub fn rule(&self) -> Option<&Rule> {
        match self {
            Self::Rule(rule) => Some(rule),
            _ => None,
        }
    }
}
