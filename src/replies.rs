//! The JavaScript objects that responses are made from, each built once for a set of headers.

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::Function;
use wasm_bindgen::prelude::*;
use waypost_core::Site;
use waypost_core::headers::{Edits, HeaderPlan};
use web_sys::{Headers, Response, ResponseInit};

use crate::host;

pub const FAILURE: &str = "Internal Server Error";

/// A site can have a policy for each page, so what is kept is bounded.
const MOST_KEPT: usize = 512;

/// A status and headers, for responses that the Worker makes itself.
pub struct Reply(ResponseInit);

impl Reply {
    pub fn new(status: u16, edits: &Edits) -> Result<Self, JsValue> {
        let (init, headers) = (ResponseInit::new(), Headers::new()?);
        apply(edits, &headers)?;
        init.set_status(status);
        init.set_headers_headers(&headers);
        Ok(Self(init))
    }

    pub fn text(&self, body: &str) -> Result<JsValue, JsValue> {
        Response::new_with_opt_str_and_init(Some(body).filter(|body| !body.is_empty()), &self.0)
            .map(Into::into)
    }

    pub fn redirect(&self, location: &[u8]) -> Result<JsValue, JsValue> {
        host::redirect(&self.0, location)
    }

    /// A [`host::relay`] that falls back on this reply. `status` is that of a gone page.
    pub fn relay(&self, site: &Site, plan: &HeaderPlan, status: Option<u16>) -> Function {
        let success = lines(&site.headers(plan, status.unwrap_or(200)));
        // Only `[[headers]]` can tell statuses apart.
        let other = plan.has_blocks().then(|| lines(&site.headers(plan, 404)));
        host::relay(&success, other.as_deref(), status, FAILURE, &self.0)
    }
}

/// As one text, which crosses at the cost of one: a name, then `=value` or, to remove it, nothing.
fn lines(Edits { set, remove }: &Edits) -> String {
    let mut lines = String::new();
    set.iter().for_each(|(name, value)| lines.extend([name, "\n=", value, "\n"]));
    remove.iter().for_each(|name| lines.extend([name, "\n\n"]));
    lines
}

pub fn apply(edits: &Edits, headers: &Headers) -> Result<(), JsValue> {
    edits.remove.iter().try_for_each(|name| headers.delete(name))?;
    edits.set.iter().try_for_each(|(name, value)| headers.set(name, value))
}

/// Values by plan and status, sorted.
pub struct Kept<T>(RefCell<Vec<(HeaderPlan, u16, Rc<T>)>>);

impl<T> Kept<T> {
    pub fn new() -> Self {
        Self(RefCell::default())
    }

    pub fn get(
        &self,
        plan: &HeaderPlan,
        status: u16,
        make: impl FnOnce() -> Result<T, JsValue>,
    ) -> Result<Rc<T>, JsValue> {
        let mut all = self.0.borrow_mut();
        if all.len() > MOST_KEPT {
            all.clear();
        }
        match all.binary_search_by(|(own, own_status, _)| (*own_status, own).cmp(&(status, plan))) {
            Ok(index) => Ok(Rc::clone(&all[index].2)),
            Err(index) => {
                let made = Rc::new(make()?);
                all.insert(index, (plan.clone(), status, Rc::clone(&made)));
                Ok(made)
            }
        }
    }
}
