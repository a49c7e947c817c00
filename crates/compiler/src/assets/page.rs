//! One pass over a page, for all that the build and the checks want to know.

use std::collections::BTreeMap;

use waypost_core::url::percent;

use super::html::{self, Tag, Visitor};
use super::reference::{self, Reference};
use super::{Inline, InlineKind, css, next};
use crate::diagnostic::Span;

/// How much is read of the assets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// What a build needs.
    Hashes,
    /// Also what `check` needs.
    Everything,
}

/// A script that shows other pages without loading them, so that this page's policy governs them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Router {
    /// Draws the next page from data, styles included.
    Renders,

    /// Fetches the next page and swaps it in, scripts included.
    Swaps,
    /// Astro's `ClientRouter`, which swaps.
    Astro,
}

#[derive(Debug, Default)]
pub struct Page {
    pub inline: Inline,
    /// The bodies of its `next/script` elements.
    pub inserted: Inline,
    pub router: Option<Router>,
    pub detail: Option<Detail>,
}

#[derive(Debug, Default)]
pub struct Detail {
    pub references: Vec<Reference>,
    /// What a fragment can name.
    pub anchors: Vec<Box<str>>,
    pub meta_policies: Vec<(String, Span)>,
    /// Where each kind of inline code first stands.
    pub first_inline: BTreeMap<InlineKind, Span>,
    /// Its last `<script type="module">`, if that is inline.
    pub ends_with_inline_module: Option<Span>,
}

impl Page {
    pub fn scan(html: &str, depth: Depth) -> Self {
        let mut page =
            Self { detail: (depth == Depth::Everything).then(Detail::default), ..Self::default() };
        let mut scanner = Scanner {
            page: &mut page,
            payload: String::new(),
            host: None,
            nesting: 0,
            scripting: true,
        };
        html::walk(html, &mut scanner);
        next::in_payload(&scanner.payload, &mut scanner.page.inserted);
        page
    }
}

struct Scanner<'p> {
    page: &'p mut Page,
    /// React's, which comes in parts.
    payload: String,
    /// The tag that holds the markup being read, if it is a `srcdoc` or a `<noscript>`.
    host: Option<Span>,
    nesting: u8,
    scripting: bool,
}

const DEEPEST_NESTING: u8 = 8;

impl Scanner<'_> {
    fn span(&self, tag: &Tag) -> Span {
        self.host.clone().unwrap_or(tag.span.clone())
    }

    fn nested(&mut self, tag: &Tag, html: &str, scripting: bool) {
        if self.nesting < DEEPEST_NESTING {
            let (host, nesting) = (Some(self.span(tag)), self.nesting + 1);
            html::walk(
                html,
                &mut Scanner { page: self.page, payload: String::new(), host, nesting, scripting },
            );
        }
    }

    fn inline(&mut self, kind: InlineKind, tag: &Tag, text: &[u8]) {
        let is_style = matches!(kind, InlineKind::Style | InlineKind::StyleAttribute);
        if !is_style && !self.scripting {
            return;
        }
        self.page.inline.add(kind, text);
        let span = self.span(tag);
        let Some(detail) = &mut self.page.detail else { return };
        detail.first_inline.entry(kind).or_insert(span.clone());
        if is_style {
            let loaded = css::references(&String::from_utf8_lossy(text)).into_iter();
            detail
                .references
                .extend(loaded.map(|reference| Reference { span: span.clone(), ..reference }));
        }
    }

    fn attribute(&mut self, tag: &Tag, name: &[u8], value: &[u8]) {
        match name {
            b"style" => self.inline(InlineKind::StyleAttribute, tag, value),
            [b'o', b'n', event @ ..]
                if event.len() > 2 && event.iter().all(u8::is_ascii_alphabetic) =>
            {
                self.inline(InlineKind::Handler, tag, value);
            }
            b"href" | b"src" | b"action" if is_script_url(value) => {
                // A browser hashes the URL as it has parsed and then decoded it.
                if let Ok(url) = url::Url::parse(&String::from_utf8_lossy(value)) {
                    self.inline(
                        InlineKind::ScriptUrl,
                        tag,
                        &percent::decode(url.as_str()).collect::<Vec<_>>(),
                    );
                }
            }
            b"srcdoc" if tag.name == b"iframe" => {
                self.nested(tag, &String::from_utf8_lossy(value), self.scripting)
            }
            b"id" | b"name" | b"src" | b"hx-boost" | b"data-turbo-track" => {
                self.page.router = self.page.router.max(router(tag, name, value));
                if let Some(detail) = &mut self.page.detail
                    && (name == b"id" || name == b"name" && tag.name == b"a")
                {
                    detail.anchors.push(String::from_utf8_lossy(value).into());
                }
            }
            _ => {}
        }
    }
}

impl Visitor for Scanner<'_> {
    fn open(&mut self, tag: &Tag) {
        for (name, value) in tag.attributes() {
            self.attribute(tag, name, value);
        }
        let span = self.span(tag);
        let Some(detail) = &mut self.page.detail else { return };
        let known = detail.references.len();
        reference::of_tag(tag, &mut detail.references);
        detail.references[known..].iter_mut().for_each(|reference| reference.span = span.clone());
        if tag.name == b"script" && tag.has_word("type", "module") {
            detail.ends_with_inline_module = tag.get("src").is_none().then(|| span.clone());
        }
        if tag.name == b"meta"
            && self.host.is_none()
            && tag.has_word("http-equiv", "content-security-policy")
        {
            detail
                .meta_policies
                .extend(tag.get("content").map(|policy| (policy.into_owned(), span)));
        }
    }

    fn content(&mut self, tag: &Tag, text: &str) {
        match tag.name.as_slice() {
            b"script"
                if !text.is_empty() && tag.get("src").is_none() && reference::is_executed(tag) =>
            {
                self.inline(InlineKind::Script, tag, text.as_bytes());
                self.payload.extend(next::payload_part(text));
            }
            b"script" if tag.has_word("id", "__NEXT_DATA__") => {
                let (_, scripts) = text.rsplit_once("\"scriptLoader\"").unwrap_or_default();
                next::in_code(scripts, &mut self.page.inserted);
            }
            b"style" => self.inline(InlineKind::Style, tag, text.as_bytes()),
            // Markup only for a visitor without scripts, whose styles are still policed.
            b"noscript" => self.nested(tag, text, false),
            _ => {}
        }
    }
}

fn is_script_url(value: &[u8]) -> bool {
    const SCHEME: &[u8] = b"javascript:";
    value
        .trim_ascii_start()
        .get(..SCHEME.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(SCHEME))
}

/// The marks that routers leave in a page.
fn router(tag: &Tag, name: &[u8], value: &[u8]) -> Option<Router> {
    match (name, value) {
        (b"name", b"astro-view-transitions-enabled") => Some(Router::Astro),
        (b"id", b"swup") | (b"hx-boost" | b"data-turbo-track", _) => Some(Router::Swaps),
        (b"id", b"__docusaurus" | b"___gatsby" | b"__nuxt" | b"VPContent") => Some(Router::Renders),
        (b"src", _) if tag.name == b"script" => {
            memchr::memmem::find(value, b"/_next/static/").map(|_| Router::Renders)
        }
        _ => None,
    }
}
