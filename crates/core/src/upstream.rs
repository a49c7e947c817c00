//! The headers of a request to the app, and of its response.

use crate::Site;
use crate::headers::{Body, Edits, HeaderPlan, POLICY, POLICY_REPORT_ONLY};

/// Where an app that is not Next.js can read the nonce.
const NONCE: &str = "X-Nonce";
const CACHE_CONTROL: &str = "Cache-Control";
const ENDPOINTS: &str = "Reporting-Endpoints";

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
            Some(app) if listed || is_shared(&header) => app.prerendered_policy.clone(),
            _ => self.nonce_policy(),
        };
        let mut edits = self.site.headers_with_policy(self.plan, status, &policy);
        for name in [POLICY, POLICY_REPORT_ONLY] {
            // A 304 revives a page that holds an older nonce, and the policy cached with it.
            if status == 304 || header(name).is_some() {
                edits.forget(name);
            }
        }
        // A `when` rule makes the answer private, which must not loosen what the app asked for.
        if header(CACHE_CONTROL).is_some_and(|own| own.to_ascii_lowercase().contains("no-store")) {
            edits.forget(CACHE_CONTROL);
        }
        // The app's own policy may report to an endpoint of its own.
        if let (Some(ours), Some(own)) = (edits.get(ENDPOINTS), header(ENDPOINTS)) {
            edits.set(ENDPOINTS, &[ours, &own].join(", "));
        }
        edits
    }

    fn nonce_policy(&self) -> String {
        let app = self.site.settings().upstream.as_ref();
        app.map(|app| app.nonce_policy.join(self.nonce)).unwrap_or_default()
    }
}

/// Whether the app has marked its page as one that visitors share. Even a cache miss counts: Next.js
/// renders once for all the requests that are waiting, with the nonce of the first.
fn is_shared(header: impl Fn(&str) -> Option<String>) -> bool {
    let marks = ["x-nextjs-cache", "x-nextjs-prerender", "x-nextjs-postponed", "x-opennext-cache"];
    // A static page of the Pages Router has no mark but the lifetime that OpenNext gives it.
    let is_static = || header(CACHE_CONTROL).is_some_and(|own| own.contains("s-maxage=31536000"));
    marks.into_iter().any(|name| header(name).is_some())
        || header("x-opennext").is_some() && is_static()
}
