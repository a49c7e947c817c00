//! CSP violation reports: three shapes in, one line of log out.

use serde::{Deserialize, Serialize};

/// The most violations that one request can log.
const PER_REQUEST: usize = 20;
/// The longest text that is logged, in characters.
const FIELD_LENGTH: usize = 512;

/// The fields of `report-uri` go by their aliases; the Reporting API's are in camel case.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
struct Violation {
    #[serde(rename(deserialize = "documentURL"), alias = "document-uri")]
    page: Option<String>,
    #[serde(rename(deserialize = "effectiveDirective"), alias = "effective-directive")]
    directive: Option<String>,
    #[serde(rename = "violated-directive", skip_serializing)]
    violated: Option<String>,
    #[serde(rename(deserialize = "blockedURL"), alias = "blocked-uri")]
    blocked: Option<String>,
    #[serde(rename(deserialize = "sourceFile"), alias = "source-file")]
    source: Option<String>,
    #[serde(rename(deserialize = "lineNumber"), alias = "line-number")]
    line: Option<u32>,
    #[serde(alias = "script-sample")]
    sample: Option<String>,
    disposition: Option<String>,
}

#[derive(Deserialize)]
struct Envelope {
    #[serde(rename = "type")]
    kind: Option<String>,
    #[serde(alias = "csp-report")]
    body: Violation,
}

#[derive(Serialize)]
struct Line {
    event: &'static str,
    #[serde(flatten)]
    violation: Violation,
}

/// One line of JSON for each violation worth logging, or `None` if `body` is no report.
///
/// It may be `application/csp-report`, Chrome's array, or Safari's single object.
pub fn log_lines(body: &[u8]) -> Option<Vec<String>> {
    let envelopes: Vec<Envelope> = match body.trim_ascii_start().first() {
        Some(b'[') => serde_json::from_slice(body).ok()?,
        _ => vec![serde_json::from_slice(body).ok()?],
    };
    let lines = envelopes
        .into_iter()
        .filter(|envelope| envelope.kind.as_ref().is_none_or(|kind| kind == "csp-violation"))
        .map(|envelope| envelope.body.tidied())
        .filter(|violation| violation.directive.is_some() && !violation.is_from_extension())
        .take(PER_REQUEST)
        .filter_map(|violation| {
            serde_json::to_string(&Line { event: "csp-violation", violation }).ok()
        });
    Some(lines.collect())
}

impl Violation {
    /// Cuts queries and fragments, which can hold tokens, and whatever is too long.
    fn tidied(self) -> Self {
        let until = |text: Option<String>, ends: &[char]| {
            Some(text?.chars().take_while(|c| !ends.contains(c)).take(FIELD_LENGTH).collect())
        };
        let url = |text| until(text, &['?', '#']);
        Self {
            page: url(self.page),
            directive: until(self.directive.or(self.violated), &[' ']),
            violated: None,
            blocked: url(self.blocked),
            source: url(self.source),
            line: self.line,
            sample: until(self.sample, &[]),
            disposition: until(self.disposition, &[]),
        }
    }

    fn is_from_extension(&self) -> bool {
        [&self.blocked, &self.source].into_iter().flatten().any(|url| {
            let scheme = url.split(':').next().unwrap_or_default();
            scheme.ends_with("-extension") && !scheme.contains('/') || scheme == "webkit-masked-url"
        })
    }
}

/// A fixed window for each isolate, where no rate-limit binding is bound.
#[derive(Debug, Default)]
pub struct Throttle {
    minute: i64,
    seen: u32,
}

impl Throttle {
    pub const PER_MINUTE: u32 = 100;

    pub fn admits(&mut self, now: i64) -> bool {
        if now - self.minute >= 60 {
            *self = Self { minute: now, seen: 0 };
        }
        self.seen = self.seen.saturating_add(1);
        self.seen <= Self::PER_MINUTE
    }
}
