//! Asks a running deployment, and compares its answers with the build's.

mod client;
mod probes;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use waypost_core::{Environment, Method, Request, Site, decide};

pub use client::{Client, Unanswered};
pub use probes::{Plan, Probe, Scope};

/// After this many requests in a row with no answer, the rest are not sent.
const MOST_UNANSWERED: usize = 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// `status`, or the name of a header.
    pub field: String,
    pub expected: Option<String>,
    pub found: Option<String>,
}

#[derive(Debug)]
pub enum Finding {
    Agrees,
    Differs(Vec<Difference>),
    Unanswered(Unanswered),
    NotAsked,
}

pub struct Verifier<'a> {
    pub site: &'a Site,
    pub client: Client,
    pub environment: Environment,
}

impl Verifier<'_> {
    /// One finding for each probe, with at most `concurrency` requests under way.
    pub fn run(
        &self,
        probes: &[Probe],
        concurrency: usize,
        progress: impl Fn() + Sync,
    ) -> Result<Vec<Finding>, rayon::ThreadPoolBuildError> {
        let unanswered = AtomicUsize::new(0);
        let ask = |probe: &Probe| {
            if unanswered.load(Ordering::Relaxed) >= MOST_UNANSWERED {
                return Finding::NotAsked;
            }
            let finding = self.ask(probe);
            match finding {
                Finding::Unanswered(_) => drop(unanswered.fetch_add(1, Ordering::Relaxed)),
                _ => unanswered.store(0, Ordering::Relaxed),
            }
            progress();
            finding
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(concurrency).build()?;
        Ok(pool.install(|| probes.par_iter().with_max_len(1).map(ask).collect()))
    }

    fn ask(&self, probe: &Probe) -> Finding {
        let reply = match self.client.head(&probe.url, &probe.visitor.headers) {
            Ok(reply) => reply,
            Err(error) => return Finding::Unanswered(error),
        };
        let request = Request {
            url: &probe.url,
            method: Method::Head,
            environment: self.environment,
            visitor: &probe.visitor,
        };
        let decision = decide(self.site, request);
        let Some(status) = decision.status() else { return Finding::Agrees };
        let compare = |field: &str, expected: Option<String>, found| {
            (expected != found).then(|| Difference {
                field: field.to_ascii_lowercase(),
                expected,
                found,
            })
        };

        let mut differences: Vec<Difference> = [
            compare("status", Some(status.to_string()), Some(reply.status.to_string())),
            compare("location", decision.location().map(str::to_owned), reply.header("location")),
        ]
        .into_iter()
        .flatten()
        .collect();
        // With another answer altogether, the headers would only repeat it.
        if differences.is_empty() {
            let edits = self.site.headers(&decision.headers, status);
            let wanted = edits.set.into_iter().map(|(name, value)| (name, Some(value)));
            let wanted = wanted.chain(edits.remove.into_iter().map(|name| (name, None)));
            let settled = wanted.filter(|(name, _)| !(probe.is_dated && name == "Cache-Control"));
            let found =
                settled.filter_map(|(name, value)| compare(&name, value, reply.header(&name)));
            differences.extend(found.filter(|difference| !is_zones_own(difference)));
            // A live site that hides from search engines is the costliest slip of all.
            let is_hidden = reply.header("x-robots-tag").filter(|_| {
                self.site.headers(&decision.headers, status).get("x-robots-tag").is_none()
            });
            differences.extend(compare("x-robots-tag", None, is_hidden));
        }
        if differences.is_empty() { Finding::Agrees } else { Finding::Differs(differences) }
    }
}

/// The zone's HSTS setting replaces the Worker's header, and may add `includeSubDomains` to it.
fn is_zones_own(Difference { field, expected, found }: &Difference) -> bool {
    field == "strict-transport-security"
        && expected
            .as_ref()
            .zip(found.as_ref())
            .is_some_and(|(ours, zones)| zones.starts_with(&format!("{ours};")))
}
