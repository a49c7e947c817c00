//! The robots.txt and sitemap of a legacy host, which lead crawlers to the moves.
//!
//! The compiler works out which URLs each part of a sitemap lists, so a request only prints them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::rule::{Path, Rule};
use crate::table::TextId;
use crate::url::{Url, host, percent};
use crate::{Site, assets};

/// The most that the sitemap protocol allows in one file. waypost's own parts are much smaller.
pub const URLS_PER_PART: usize = 50_000;

/// What one part lists. Each list holds the ids of texts in order, as the step from one to the
/// next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Part {
    /// Canonical paths, each perhaps after a host.
    pub paths: Vec<u32>,
    /// Encoded paths with a query.
    pub targets: Vec<u32>,
    /// The names of pages.
    pub files: Vec<u32>,
}

pub(crate) fn robots(url: &Url) -> String {
    ["User-agent: *\nAllow: /\n\nSitemap: ", &url.origin(), "/sitemap.xml\n"].concat()
}

/// Whether the rule names a single URL on `host` that has moved for good.
pub fn lists_rule<D>(rule: &Rule<D>, host: &str) -> bool {
    matches!(rule.source.path, Path::Exact(_))
        && rule.source.names.is_empty()
        && rule.source.host.as_ref().is_none_or(|named| named == host)
        && rule.status.is_permanent()
        && !rule.is_conditional()
}

/// Whether the file is a page that `unmapped = "redirect"` carries over.
pub fn lists_file(name: &str) -> bool {
    assets::is_page(name) && !name.ends_with("/404.html")
}

/// The sitemap of a host comes before that of any wildcard which covers it.
fn parts<'a>(site: &'a Site, name: &str) -> &'a [Range<u32>] {
    let mut sitemaps = site.table().head().sitemaps.iter();
    let covers = |pattern: &str| pattern == name || host::subdomain(pattern, name).is_some();
    sitemaps.find(|(pattern, _)| covers(pattern)).map_or(&[], |(_, parts)| parts)
}

/// A file of a legacy host's sitemap.
#[derive(Clone, Copy)]
pub(crate) enum Document {
    /// `/sitemap.xml`: the only part, or else the index of all.
    Main,
    /// A part that the index names, counted from 1.
    Part(usize),
}

pub(crate) fn document_at(site: &Site, host: &str, path: &str) -> Option<Document> {
    let middle = path.strip_prefix("/sitemap")?.strip_suffix(".xml")?;
    if middle.is_empty() {
        return Some(Document::Main);
    }
    let (number, count) = (middle.strip_prefix('-')?.parse().ok()?, parts(site, host).len());
    (count > 1 && (1..=count).contains(&number)).then_some(Document::Part(number))
}

#[inline(never)]
pub(crate) fn render(site: &Site, url: &Url, document: Document) -> String {
    let parts = parts(site, &url.host());
    let range = match document {
        Document::Main if parts.len() > 1 => {
            let names = (1..=parts.len()).map(|number| format!("/sitemap-{number}.xml"));
            return xml("sitemapindex", "sitemap", &url.origin(), names.collect());
        }
        Document::Main => parts.first(),
        Document::Part(number) => parts.get(number - 1),
    };
    let part: Part =
        range.and_then(|range| site.table().decode_at(range.clone())).unwrap_or_default();
    let mut targets = Vec::new();
    let mut add = |steps: &[u32], target: &dyn Fn(&str) -> String| {
        let mut id = 0_u32;
        for step in steps {
            id = id.wrapping_add(*step);
            targets.extend(site.table().text(TextId(id)).map(|text| target(&text)));
        }
    };
    add(&part.paths, &|text| percent::encode_path(&text[text.find('/').unwrap_or(0)..]));
    add(&part.targets, &str::to_owned);
    add(&part.files, &|name| site.canonical_path_of(name));
    xml("urlset", "url", &url.origin(), targets)
}

fn xml(root: &str, item: &str, origin: &str, targets: Vec<String>) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml.extend(["<", root, " xmlns=\"http://www.sitemaps.org/schemas/sitemap/0.9\">\n"]);
    let before = ["<", item, "><loc>", origin].concat();
    let after = ["</loc></", item, ">\n"].concat();
    for mut target in targets {
        // Percent-encoding has already taken `<`, `>` and `"`.
        if target.bytes().any(|byte| byte == b'&' || byte == b'\'') {
            target = target.replace('&', "&amp;").replace('\'', "&apos;");
        }
        xml.extend([&before, &target, &after].map(String::as_str));
    }
    xml.extend(["</", root, ">\n"]);
    xml
}
