//! Carries out decisions.

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;

use js_sys::Function;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::future_to_promise;
use waypost_core::headers::HeaderPlan;
use waypost_core::url::Url;
use waypost_core::{Action, Decision, Environment, Method, Reason, Site, decide};
use web_sys::Request;

use crate::host::{self, Env};
use crate::memo::Memo;
use crate::replies::{self, Kept, Reply};
use crate::visitor::Live;
use crate::{log, report, upstream, usage};

pub struct Engine {
    site: Site,
    replies: Kept<Reply>,
    relays: Kept<Function>,
    memo: RefCell<Memo>,
}

type Answer = Result<JsValue, JsValue>;

impl Engine {
    pub fn new(site: Site) -> Self {
        Self { site, replies: Kept::new(), relays: Kept::new(), memo: RefCell::default() }
    }

    pub fn respond(
        self: &Rc<Self>,
        request: &Request,
        env: &Env,
        url: &str,
        method: Method,
        environment: Environment,
    ) -> JsValue {
        let known =
            method.only_reads().then(|| self.recall(request, env, url, environment)).flatten();
        // Whatever failed there fails again on the long way, which knows the headers for it.
        known
            .and_then(Result::ok)
            .unwrap_or_else(|| self.work_out(request, env, url, method, environment))
    }

    fn recall(
        &self,
        request: &Request,
        env: &Env,
        url: &str,
        environment: Environment,
    ) -> Option<Answer> {
        let file = self.memo.borrow().file(url, environment);
        if let Some(relay) = file {
            return Some(relay.call2(&JsValue::UNDEFINED, env.assets()?.as_ref(), request));
        }
        let mut memo = self.memo.borrow_mut();
        // Counting needs the rule, which the shortcut does not read.
        let (reply, location) =
            memo.redirect(&self.site, url, environment).filter(|_| env.analytics().is_none())?;
        Some(reply.redirect(location))
    }

    #[inline(never)]
    fn work_out(
        self: &Rc<Self>,
        request: &Request,
        env: &Env,
        text: &str,
        method: Method,
        environment: Environment,
    ) -> JsValue {
        let Some(url) = Url::split(text) else {
            return crate::fail(&"the request's URL is not http(s)".into());
        };
        let decision = decide(
            &self.site,
            waypost_core::Request { url: &url, method, environment, visitor: &Live(request) },
        );
        log::decision(&decision, &url);
        usage::decision(&decision, request, env);
        if let (Action::Asset { status: 200, path: None }, [Reason::File], true) =
            (&decision.action, &decision.reasons[..], decision.is_constant)
            && let Ok(relay) = self.relay_for(&decision.headers, None)
        {
            self.memo.borrow_mut().remember_file(text, environment, relay);
        }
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
                self.reply(plan, status)?.redirect(location.as_bytes())
            }
            Action::Text { status, body } => self.reply(plan, status)?.text(&body),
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
                let (engine, own, request, env) = (
                    Rc::clone(self),
                    plan.clone(),
                    host::redirected(request, &url)?,
                    JsValue::clone(env),
                );
                let task = async move { upstream::fetch(&engine.site, &own, &request, &env).await };
                Ok(self.later(plan, (502, "Bad Gateway"), Box::pin(task)))
            }
            Action::Report => {
                let (engine, own, request, limit) =
                    (Rc::clone(self), plan.clone(), Clone::clone(request), env.report_limit());
                let task = async move {
                    engine.reply(&own, report::receive(&request, limit).await?)?.text("")
                };
                Ok(self.later(plan, (500, replies::FAILURE), Box::pin(task)))
            }
        }
    }

    fn reply(&self, plan: &HeaderPlan, status: u16) -> Result<Rc<Reply>, JsValue> {
        self.replies.get(plan, status, || Reply::new(status, &self.site.headers(plan, status)))
    }

    /// `status` is that of a gone page.
    fn relay(
        &self,
        plan: &HeaderPlan,
        status: Option<u16>,
        request: &Request,
        env: &Env,
    ) -> Answer {
        let assets = env.assets().ok_or("there is no binding named ASSETS; see `waypost check`")?;
        self.relay_for(plan, status)?.call2(&JsValue::UNDEFINED, &assets, request)
    }

    fn relay_for(&self, plan: &HeaderPlan, status: Option<u16>) -> Result<Rc<Function>, JsValue> {
        let make = || Ok(self.reply(&plan.for_error(), 500)?.relay(&self.site, plan, status));
        self.relays.get(plan, status.unwrap_or(0), make)
    }

    /// The promise of what `task` answers, or else of an error with this status and body.
    fn later(
        self: &Rc<Self>,
        plan: &HeaderPlan,
        (status, body): (u16, &'static str),
        task: Pin<Box<dyn Future<Output = Answer>>>,
    ) -> JsValue {
        let (engine, plan) = (Rc::clone(self), plan.clone());
        future_to_promise(async move {
            Ok(task.await.unwrap_or_else(|error| engine.failed(&plan, status, body, &error)))
        })
        .into()
    }

    fn failed(&self, plan: &HeaderPlan, status: u16, body: &str, error: &JsValue) -> JsValue {
        log::failure(error);
        self.reply(&plan.for_error(), status)
            .and_then(|reply| reply.text(body))
            .unwrap_or_else(|error| crate::fail(&error))
    }
}
