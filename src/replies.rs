//! The JavaScript objects that responses are made from, each built once for a set of headers.

use std::cell::RefCell;
use std::collections::BTreeMap;

use js_sys::{Array, Function};
use wasm_bindgen::prelude::*;
use waypost_core::Site;
use waypost_core::headers::{Edits, HeaderPlan};
use web_sys::{Headers, Response, ResponseInit};

use crate::host;

pub const FAILURE: &str = "Internal Server Error";

/// A site can have a policy for each page, so what is kept is bounded.
const MOST_KEPT: usize = 512;

/// A status and headers, for responses that the Worker makes itself.
pub struct Reply {
    init: ResponseInit,
    headers: Headers,
}

impl Reply {
    pub fn new(status: u16, edits: &Edits) -> Result<Self, JsValue> {
        let (init, headers) = (ResponseInit::new(), Headers::new()?);
        apply(edits, &headers)?;
        init.set_status(status);
        init.set_headers_headers(&headers);
        Ok(Self { init, headers })
    }

    pub fn text(&self, body: &str) -> Result<JsValue, JsValue> {
        Response::new_with_opt_str_and_init(Some(body).filter(|body| !body.is_empty()), &self.init)
            .map(Into::into)
    }

    /// A response copies its headers, so the kept ones can change for the next.
    pub fn redirect(&self, location: &str) -> Result<JsValue, JsValue> {
        self.headers.set("Location", location)?;
        self.text("")
    }
}

pub fn apply(edits: &Edits, headers: &Headers) -> Result<(), JsValue> {
    edits.remove.iter().try_for_each(|name| headers.delete(name))?;
    edits.set.iter().try_for_each(|(name, value)| headers.set(name, value))
}

/// See [`host::relay`]. `status` is that of a gone page.
pub fn relay(site: &Site, plan: &HeaderPlan, status: Option<u16>) -> Result<Function, JsValue> {
    let pairs = |status| {
        let Edits { set, remove } = site.headers(plan, status);
        let set = set.into_iter().map(|(name, value)| Array::of2(&name.into(), &value.into()));
        set.chain(remove.into_iter().map(|name| Array::of1(&name.into()))).collect::<Array>()
    };
    let failure = Reply::new(500, &site.headers(&plan.for_error(), 500))?;
    let fail = host::failure(FAILURE, &failure.init);
    Ok(host::relay(&pairs(status.unwrap_or(200)), &pairs(404), status, &fail))
}

/// Values by plan and status.
pub struct Kept<T>(RefCell<BTreeMap<(HeaderPlan, u16), T>>);

impl<T> Kept<T> {
    pub fn new() -> Self {
        Self(RefCell::default())
    }

    pub fn with(
        &self,
        key: (HeaderPlan, u16),
        make: impl FnOnce(&HeaderPlan) -> Result<T, JsValue>,
        then: impl FnOnce(&T) -> Result<JsValue, JsValue>,
    ) -> Result<JsValue, JsValue> {
        if let Some(kept) = self.0.borrow().get(&key) {
            return then(kept);
        }
        let made = make(&key.0)?;
        let result = then(&made);
        // A binding in this isolate may have called back in, and still be reading.
        if let Ok(mut all) = self.0.try_borrow_mut() {
            if all.len() == MOST_KEPT {
                all.clear();
            }
            all.insert(key, made);
        }
        result
    }
}
