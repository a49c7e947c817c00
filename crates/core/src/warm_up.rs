//! Work that a new isolate does at start-up, so that its first request does not.
//!
//! The runtime compiles each Wasm function when it is first called, which takes a first request
//! most of the free plan's 10 ms. Start-up has a second of its own.

use std::hint::black_box;

use crate::rule::Regex;
use crate::{Profile, Request, Site, decide};

impl Site {
    /// Decides sample URLs, if the site has regex rules or a legacy host's sitemap, whose cost would
    /// come on top of the compiling. Any other site skips this, and starts sooner.
    #[inline(never)]
    pub fn warm_up(&self) {
        let head = self.table().head();
        if !head.uses.regexes && head.sitemaps.is_empty() {
            return;
        }
        if head.uses.regexes {
            let sample = Regex::new(r"(?i)/(a|b)*/([^/]+)\.\d{2}".into(), "/".into());
            black_box(sample.ranges("/a/b.01"));
        }
        let origin = &self.settings().origin;
        for path in ["/", "/%C3%A9/?a=b"] {
            let url = origin.join(path);
            let decision = decide(self, Request::get(&url, &Profile::default()));
            black_box(self.headers(&decision.headers, 200));
        }
    }
}
