//! What the runtime and entry.js offer, beyond the web's own types.

use js_sys::{Function, Object, Promise, Reflect, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{Request, Response, ResponseInit};

#[wasm_bindgen]
extern "C" {
    pub type Env;
    #[wasm_bindgen(method, getter = ASSETS)]
    pub fn assets(this: &Env) -> Option<Fetcher>;
    #[wasm_bindgen(method, getter = REPORT_LIMIT)]
    pub fn report_limit(this: &Env) -> Option<RateLimit>;
    #[wasm_bindgen(method, getter = ANALYTICS)]
    pub fn analytics(this: &Env) -> Option<Dataset>;

    pub type Fetcher;
    #[wasm_bindgen(method, catch)]
    pub fn fetch(this: &Fetcher, request: &Request) -> Result<Promise, JsValue>;

    pub type RateLimit;
    #[wasm_bindgen(method, catch)]
    pub fn limit(this: &RateLimit, options: &Object) -> Result<Promise, JsValue>;

    pub type Dataset;
    #[wasm_bindgen(method, catch, js_name = writeDataPoint)]
    pub fn write(this: &Dataset, point: &Object) -> Result<(), JsValue>;

    #[wasm_bindgen(js_namespace = crypto, js_name = randomUUID)]
    pub fn random_uuid() -> String;

    /// Fills `into` from `table`, in one crossing.
    #[wasm_bindgen(js_namespace = host)]
    pub fn copy(table: &Uint8Array, start: usize, into: &mut [u8]);

    /// A function that passes a request to a binding and edits the response's headers: by
    /// `success` for a 200 or a 304, and else by `other`. A `status` replaces the response's own.
    /// If the binding fails, that is logged and answered with `body` and `init`.
    #[wasm_bindgen(js_namespace = host)]
    pub fn relay(
        success: &str,
        other: Option<&str>,
        status: Option<u16>,
        body: &str,
        init: &ResponseInit,
    ) -> Function;

    /// Sets `Location` among the headers of `init`, and makes a response of it. A response copies
    /// its headers, so they can be set again. `location` is ASCII, which needs no decoder.
    #[wasm_bindgen(js_namespace = host, catch)]
    pub fn redirect(init: &ResponseInit, location: &[u8]) -> Result<JsValue, JsValue>;

    /// The same response, body and WebSocket, with headers that can be changed.
    #[wasm_bindgen(js_namespace = host, catch)]
    pub fn editable(response: &Response) -> Result<Response, JsValue>;
}

/// The same method, headers and body, for another URL.
pub fn redirected(request: &Request, url: &str) -> Result<Request, JsValue> {
    Request::new_with_str_and_init(url, request.unchecked_ref())
}

pub fn get(target: &JsValue, name: &str) -> JsValue {
    Reflect::get(target, &name.into()).unwrap_or_default()
}

pub fn object(fields: &[(&str, JsValue)]) -> Object {
    let object = Object::new();
    for (name, value) in fields {
        Reflect::set(&object, &(*name).into(), value).ok();
    }
    object
}
