//! The JavaScript objects that responses are made from, each built once for a set of headers.

use js_sys::{Function, JsString};
use wasm_bindgen::prelude::*;
use waypost_core::Site;
use waypost_core::headers::{Edits, HeaderPlan};
use web_sys::{Headers, Response, ResponseInit};

use crate::engine::{Failure, JsResult};
use crate::host;

pub(crate) const INTERNAL_ERROR: Failure = (500, "Internal Server Error");

/// A status and headers, for responses that the Worker makes itself.
pub(crate) struct Reply {
    /// A response with no body. The runtime copies one faster than it reads a plain object.
    template: Response,
    headers: Headers,
}

impl Reply {
    pub(crate) fn new(status: u16, edits: &Edits) -> Result<Self, JsValue> {
        let init = ResponseInit::new();
        init.set_status(status);
        let template = Response::new_with_opt_str_and_init(None, &init)?;
        let headers = template.headers();
        apply(edits, &headers)?;
        Ok(Self { template, headers })
    }

    fn init(&self) -> &ResponseInit {
        self.template.unchecked_ref()
    }

    pub(crate) fn text(&self, body: &str) -> JsResult {
        Response::new_with_opt_str_and_init(Some(body).filter(|body| !body.is_empty()), self.init())
            .map(Into::into)
    }

    /// Like [`text`](Self::text), with a body that need not cross to JavaScript again.
    pub(crate) fn js_text(&self, body: &JsString) -> JsResult {
        host::response(body, self.init())
    }

    pub(crate) fn redirect(&self, location: &[u8]) -> JsResult {
        host::redirect(&self.template, &self.headers, location)
    }

    /// A [`host::pass_through`] that falls back on this reply. `status` is that of a gone page.
    pub(crate) fn pass_through(
        &self,
        site: &Site,
        binding: &str,
        plan: &HeaderPlan,
        status: Option<u16>,
    ) -> Function {
        let success = lines(&site.headers(plan, status.unwrap_or(200)));
        // Only `[[headers]]` can tell statuses apart.
        let other = plan.has_blocks().then(|| lines(&site.headers(plan, 404)));
        let (suffix, body) = (site.etag_suffix(plan), INTERNAL_ERROR.1);
        host::pass_through(binding, &success, other.as_deref(), &suffix, status, body, self.init())
    }
}

/// The edits as one text, which crosses to JavaScript at the cost of one. Each is a line with the
/// name, then a line that is `=value`, or is empty to remove the header.
fn lines(Edits { set, remove }: &Edits) -> String {
    let mut lines = String::new();
    set.iter().for_each(|(name, value)| lines.extend([name, "\n=", value, "\n"]));
    remove.iter().for_each(|name| lines.extend([name, "\n\n"]));
    lines
}

pub(crate) fn apply(edits: &Edits, headers: &Headers) -> Result<(), JsValue> {
    edits.remove.iter().try_for_each(|name| headers.delete(name))?;
    edits.set.iter().try_for_each(|(name, value)| headers.set(name, value))
}
