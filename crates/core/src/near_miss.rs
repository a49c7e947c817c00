//! A URL that would be a miss, tried again as its visitor may have meant it.

use crate::budget::ORDINARY_BYTES;
use crate::context::RequestContext;
use crate::select::VariesBy;
use crate::settings::NotFound;
use crate::url::{Url, single_slashes};

impl RequestContext<'_> {
    /// The URL with single slashes, if a rule answers that.
    #[inline(never)]
    pub(crate) fn with_single_slashes(&self, varies_by: &mut VariesBy) -> Option<Url> {
        if self.url.path.len() > ORDINARY_BYTES || !self.url.path.contains("//") {
            return None;
        }
        let path = single_slashes(&self.url.path);
        let near = Self::new(self.site, self.request, Url { path, ..self.url.clone() });
        near.choose(varies_by).ok()?.map(|_| near.url)
    }

    /// Where a URL with no rule and no file was meant to lead. A single-page application has no
    /// misses, since it may know any URL.
    pub(crate) fn near_miss(&self, varies_by: &mut VariesBy) -> Option<Url> {
        let is_application = matches!(self.site.settings().not_found, NotFound::Application(_));
        if is_application || !self.request.method.only_reads() || self.file().is_some() {
            return None;
        }
        self.with_single_slashes(varies_by).or_else(|| {
            let is_lower_case = self.path() == self.normalized.path.folded();
            if is_lower_case && !self.site.table().head().uses.capitals {
                return None;
            }
            let path = self.site.find_in_any_case(&self.url.path)?.spelling;
            Some(Url { path, ..self.url.clone() })
        })
    }
}
