//! What the Worker knows of a site besides its rules and files. It is read once, at start-up.

use serde::{Deserialize, Serialize};

use crate::assets::{File, HtmlHandling};
use crate::rule::Source;
use crate::url::Url;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Settings {
    pub origin: Url,
    pub origin_host: String,
    pub aliases: Vec<String>,
    pub legacy: Vec<Legacy>,
    /// Seconds for which a permanent answer may be cached.
    pub max_age: u32,
    pub gone_page: Option<File>,
    /// Whether robots.txt lets crawlers in outside production, so that they see the `noindex`.
    pub crawl_previews: bool,
    pub html_handling: HtmlHandling,
    pub not_found: NotFound,
    pub csp: Csp,
    /// The `Link` header of pages.
    pub preload: Option<String>,
    pub header_blocks: Vec<HeaderBlock>,
    pub upstream: Option<Upstream>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Legacy {
    pub hosts: Vec<String>,
    pub unmapped: Unmapped,
    pub keep: Vec<Source>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unmapped {
    Gone,
    Redirect,
}

/// What the asset layer sends for a path with no file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum NotFound {
    #[default]
    Nothing,
    /// Every `404.html`, deepest first.
    Pages(Vec<File>),
    /// `/index.html`, with status 200.
    Application(File),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Csp {
    /// For a response that has no policy of its own.
    pub policy: String,
    /// Directives added to every policy over https, and only there.
    pub over_https: String,
    pub report_only: bool,
    pub report_path: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct HeaderBlock {
    /// Empty means every response.
    pub paths: Vec<Source>,
    pub set: Vec<(String, String)>,
    pub remove: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Upstream {
    pub binding: String,
    /// Without a list, the app gets whatever has no rule and no file.
    pub paths: Option<Vec<Source>>,
    /// The policy of a page rendered for this request, cut wherever the nonce goes.
    pub nonce_policy: Vec<String>,
    /// The policy of a page rendered earlier, which cannot hold this request's nonce.
    pub prerendered_policy: String,
    /// Paths that count as rendered earlier even if the app's response does not say so.
    pub prerendered: Vec<Source>,
}

/// What a host is to the site.
#[derive(Clone, Copy, Debug)]
pub enum Role<'a> {
    Origin,
    Alias,
    Legacy(&'a Legacy),
    /// A preview, localhost, or somebody else's.
    Other,
}

impl Settings {
    pub fn role(&self, host: &str) -> Role<'_> {
        let names_it = |hosts: &[String]| hosts.iter().any(|own| own == host);
        if host == self.origin_host {
            Role::Origin
        } else if names_it(&self.aliases) {
            Role::Alias
        } else {
            self.legacy
                .iter()
                .find(|legacy| names_it(&legacy.hosts))
                .map_or(Role::Other, Role::Legacy)
        }
    }

    pub fn names(&self, host: &str) -> bool {
        !matches!(self.role(host), Role::Other)
    }

    /// The origin's host, the aliases, then the legacy hosts.
    pub fn hosts(&self) -> impl Iterator<Item = &str> {
        let legacy = self.legacy.iter().flat_map(|legacy| &legacy.hosts);
        [&self.origin_host].into_iter().chain(&self.aliases).chain(legacy).map(String::as_str)
    }
}
