//! Passes a request to the app behind the service binding.

use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use waypost_core::Site;
use waypost_core::headers::HeaderPlan;
use waypost_core::upstream::Exchange;
use web_sys::{Request, Response};

use crate::host::{self, Fetcher};
use crate::replies::apply;
use crate::usage;

/// `request` is a copy, whose headers can be changed. Bodies stream both ways.
pub async fn fetch(
    site: &Site,
    plan: &HeaderPlan,
    request: &Request,
    env: &JsValue,
) -> Result<JsValue, JsValue> {
    let name = site.settings().upstream.as_ref().map_or("", |app| &app.binding);
    let app = host::get(env, name);
    if app.is_undefined() {
        return Err(["there is no binding named ", name, "; see `waypost check`"].concat().into());
    }
    // A nonce should have 128 random bits, and one UUID has 122.
    let nonce = [host::random_uuid(), host::random_uuid()].concat().replace('-', "");
    let exchange = Exchange { site, plan, nonce: &nonce };
    apply(&exchange.request_headers(), &request.headers())?;

    let response: Response =
        JsFuture::from(app.unchecked_into::<Fetcher>().fetch(request)?).await?.unchecked_into();
    usage::app_response(response.status(), request, env.unchecked_ref());
    let response = host::editable(&response)?;
    let headers = response.headers();
    apply(&exchange.response_headers(response.status(), |name| headers.get(name).ok()?), &headers)?;
    Ok(response.into())
}
