//! What the Worker tells its owner: lines of JSON.

use js_sys::{Array, JSON};
use wasm_bindgen::prelude::*;
use waypost_core::url::Url;
use waypost_core::{Decision, Reason};

use crate::host;

fn error(fields: &[(&str, JsValue)]) {
    if let Ok(line) = JSON::stringify(&host::object(fields)) {
        web_sys::console::error_1(&line);
    }
}

pub fn failure(cause: &JsValue) {
    let text =
        cause.dyn_ref::<js_sys::Error>().map_or(cause.clone(), |error| error.to_string().into());
    error(&[("event", "error".into()), ("error", text)]);
}

/// Queries are left out: they can hold tokens.
pub fn decision(decision: &Decision, url: &Url) {
    if decision.reasons.last() == Some(&Reason::TooManyRules) {
        let rules = decision.rules().map(|rule| JsValue::from(rule.to_string())).collect::<Array>();
        error(&[
            ("event", "too-many-rules".into()),
            ("url", (url.origin() + &url.path).into()),
            ("rules", rules.into()),
        ]);
    }
}
