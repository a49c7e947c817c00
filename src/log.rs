//! What the Worker tells its owner: lines of JSON, and data points where a dataset is bound.

use js_sys::{Array, JSON};
use wasm_bindgen::prelude::*;
use waypost_core::url::Url;
use waypost_core::{Action, Decision, Reason};

use crate::host::{self, Env};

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
pub fn decision(decision: &Decision, url: &Url, env: &Env) {
    let rules = || decision.rules().map(|rule| JsValue::from(rule.to_string())).collect::<Array>();
    if decision.reasons.last() == Some(&Reason::TooManyRules) {
        error(&[
            ("event", "too-many-rules".into()),
            ("url", (url.origin() + &url.path).into()),
            ("rules", rules().into()),
        ]);
    }
    let status = match decision.action {
        Action::Redirect { status, .. } => status,
        Action::Gone { status, .. }
        | Action::Text { status, .. }
        | Action::Asset { status, .. }
            if status >= 400 =>
        {
            status
        }
        _ => return,
    };
    if let Some(dataset) = env.analytics() {
        let blobs = Array::of3(&url.host().into(), &url.path.as_str().into(), &rules().get(0));
        let point = host::object(&[
            ("blobs", blobs.into()),
            ("doubles", Array::of1(&status.into()).into()),
        ]);
        // A visitor's answer does not depend on its being counted.
        dataset.write(&point).unwrap_or_else(|error| failure(&error));
    }
}
