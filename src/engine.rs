//! Carries out decisions.

use std::rc::Rc;

use js_sys::Function;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::future_to_promise;
use waypost_core::headers::HeaderPlan;
use waypost_core::url::Url;
use waypost_core::{Action, Decision, Environment, Method, Site, decide};
use web_sys::Request;

use crate::host::{self, Env};
use crate::replies::{self, Kept, Reply};
use crate::visitor::Live;
use crate::{log, report, upstream};

pub struct Engine {
    site: Site,
    replies: Kept<Reply>,
    relays: Kept<Function>,
}

type Answer = Result<JsValue, JsValue>;

impl Engine {
    pub fn new(site: Site) -> Self {
        Self { site, replies: Kept::new(), relays: Kept::new() }
    }

    pub fn respond(
        self: &Rc<Self>,
        request: &Request,
        env: &Env,
        url: &str,
        method: &str,
    ) -> JsValue {
        let Some(url) = Url::split(url) else {
            return crate::fail(&"the request's URL is not http(s)".into());
        };
        let environment = Environment::from_variable(env.environment().as_string().as_deref());
        let facts = waypost_core::Request {
            url: &url,
            method: Method::from_name(method),
            environment,
            visitor: &Live(request),
        };
        let decision = decide(&self.site, facts);
        log::decision(&decision, &url, env);

        let Decision { action, headers: plan, .. } = decision;
        self.carry_out(action, &plan, request, env, url)
            .unwrap_or_else(|error| self.failed(&plan, 500, replies::FAILURE, &error))
    }

    fn carry_out(
        self: &Rc<Self>,
        action: Action,
        plan: &HeaderPlan,
        request: &Request,
        env: &Env,
        url: Url,
    ) -> Answer {
        match action {
            Action::Redirect { status, location } => {
                self.reply(plan, status, |reply| reply.redirect(&location))
            }
            Action::Text { status, body } => self.reply(plan, status, |reply| reply.text(&body)),
            Action::Asset { path: None, .. } => self.relay(plan, None, request, env),
            Action::Asset { path: Some(path), .. } => self.relay(
                plan,
                None,
                &host::redirected(request, &Url { path, ..url }.to_string())?,
                env,
            ),
            // A new request, so that neither the method nor a validator can make it a 405 or a 304.
            Action::Gone { status, page } => self.relay(
                plan,
                Some(status),
                &Request::new_with_str(&(url.origin() + &page))?,
                env,
            ),
            Action::Upstream { target } => {
                let url = target.map_or_else(|| request.url(), |target| url.origin() + &target);
                let (engine, plan, request, env) = (
                    Rc::clone(self),
                    plan.clone(),
                    host::redirected(request, &url)?,
                    JsValue::clone(env),
                );
                Ok(future_to_promise(async move {
                    let response = upstream::fetch(&engine.site, &plan, &request, &env).await;
                    Ok(response
                        .unwrap_or_else(|error| engine.failed(&plan, 502, "Bad Gateway", &error)))
                })
                .into())
            }
            Action::Report => {
                let (engine, plan, request, limit) =
                    (Rc::clone(self), plan.clone(), Clone::clone(request), env.report_limit());
                Ok(future_to_promise(async move {
                    let status = report::receive(&request, limit).await;
                    let response = status
                        .and_then(|status| engine.reply(&plan, status, |reply| reply.text("")));
                    Ok(response.unwrap_or_else(|error| {
                        engine.failed(&plan, 500, replies::FAILURE, &error)
                    }))
                })
                .into())
            }
        }
    }

    fn reply(&self, plan: &HeaderPlan, status: u16, send: impl FnOnce(&Reply) -> Answer) -> Answer {
        self.replies.with(
            (plan.clone(), status),
            |plan| Reply::new(status, &self.site.headers(plan, status)),
            send,
        )
    }

    fn relay(
        &self,
        plan: &HeaderPlan,
        status: Option<u16>,
        request: &Request,
        env: &Env,
    ) -> Answer {
        let assets = env.assets().ok_or("there is no binding named ASSETS; see `waypost check`")?;
        let make = |plan: &HeaderPlan| replies::relay(&self.site, plan, status);
        self.relays.with((plan.clone(), status.unwrap_or(0)), make, |relay| {
            relay.call2(&JsValue::UNDEFINED, &assets, request)
        })
    }

    fn failed(&self, plan: &HeaderPlan, status: u16, body: &str, error: &JsValue) -> JsValue {
        log::failure(error);
        self.reply(&plan.for_error(), status, |reply| reply.text(body))
            .unwrap_or_else(|error| crate::fail(&error))
    }
}
