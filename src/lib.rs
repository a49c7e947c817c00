//! The Worker: turns a request into facts, and a decision into a response.
//!
//! Crossing between JavaScript and Wasm costs more than deciding does. So the common answers are
//! made synchronously, from JavaScript objects that are built once and kept.

#![cfg(target_arch = "wasm32")]

mod engine;
mod host;
mod log;
mod memo;
mod replies;
mod report;
mod storage;
mod upstream;
mod usage;
mod visitor;

use std::cell::OnceCell;
use std::rc::Rc;

use js_sys::Uint8Array;
use wasm_bindgen::prelude::*;
use waypost_core::headers::Edits;
use waypost_core::table::TableError;
use waypost_core::{Environment, Method};
use web_sys::Request;

use engine::Engine;
use host::Env;
use replies::Reply;

/// Smaller and quicker than the standard library's allocator for Wasm.
#[global_allocator]
static ALLOCATOR: talc::wasm::WasmDynamicTalc = talc::wasm::new_wasm_dynamic_allocator();

thread_local! {
    static ENGINE: OnceCell<Result<Rc<Engine>, TableError>> = const { OnceCell::new() };
}

/// Opens site.bin. A table that is refused fails each request, with the reason in the log.
#[wasm_bindgen]
pub fn start(table: Uint8Array) {
    ENGINE.with(|engine| {
        drop(engine.set(storage::open(table).map(|site| Rc::new(Engine::new(site)))))
    });
}

/// A response, or the promise of one. Each text is cheaper to be handed than to fetch.
#[wasm_bindgen]
pub fn respond(request: Request, env: Env, url: &str, method: &str, environment: &str) -> JsValue {
    let (method, environment) =
        (Method::from_name(method), Environment::from_variable(Some(environment)));
    ENGINE.with(|engine| match engine.get() {
        Some(Ok(engine)) => engine.respond(&request, &env, url, method, environment),
        Some(Err(error)) => fail(&error.to_string().into()),
        None => fail(&"the engine was not started".into()),
    })
}

/// Logs `error` and answers 500, relying on nothing that could have caused it.
#[wasm_bindgen]
pub fn fail(error: &JsValue) -> JsValue {
    log::failure(error);
    Reply::new(500, &Edits::without_site())
        .and_then(|reply| reply.text(replies::FAILURE))
        .unwrap_or_default()
}
