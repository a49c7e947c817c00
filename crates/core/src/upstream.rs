//! The headers of a request to the app, and of its response.

use crate::Site;
use crate::headers::{Body, Edits, HeaderPlan, POLICY, POLICY_REPORT_ONLY};

/// Where an app that is not Next.js can read the nonce.
const NONCE: &str = "X-Nonce";

/// One request on its way through the app.
pub struct Exchange<'a> {
    pub site: &'a Site,
    pub plan: &'a HeaderPlan,
    /// Fresh for this request, and safe to put in a policy.
    pub nonce: &'a str,
}

impl Exchange<'_> {
    /// Hands the nonce over where Next.js looks for it, in place of anything the visitor sent.
    pub fn request_headers(&self) -> Edits {
        let policy = self.site.complete_policy(self.plan, &self.nonce_policy());
        Edits {
            set: vec![(POLICY.into(), policy), (NONCE.into(), self.nonce.into())],
            remove: vec![POLICY_REPORT_ONLY.into()],
        }
    }

    /// `header` reads the app's response.
    pub fn response_headers(&self, status: u16, header: impl Fn(&str) -> Option<String>) -> Edits {
        let listed = self.plan.body == Body::App { prerendered: true };
        let policy = match &self.site.settings().upstream {
            Some(app) if listed || was_rendered_earlier(&header) => app.prerendered_policy.clone(),
            _ => self.nonce_policy(),
        };
        let mut edits = self.site.headers_with_policy(self.plan, status, &policy);
        for name in [POLICY, POLICY_REPORT_ONLY] {
            // A 304 revives a page that holds an older nonce, and the policy cached with it.
            if status == 304 || header(name).is_some() {
                edits.forget(name);
            }
        }
        edits
    }

    fn nonce_policy(&self) -> String {
        let app = self.site.settings().upstream.as_ref();
        app.map(|app| app.nonce_policy.join(self.nonce)).unwrap_or_default()
    }
}

/// Next.js and OpenNext say when a page comes from their cache.
fn was_rendered_earlier(header: impl Fn(&str) -> Option<String>) -> bool {
    let states = ["x-nextjs-cache", "x-opennext-cache"].into_iter().filter_map(header);
    states.into_iter().any(|state| !state.eq_ignore_ascii_case("MISS"))
}
