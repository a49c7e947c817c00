//! What a browser will let a policy allow.

use url::Url;

use super::policy::{Policy, UNSAFE_INLINE, is_digest, lists};
use crate::assets::{Inline, InlineKind};

impl Policy {
    /// Whether a page on `own` may load `url` under the directive `name`.
    pub fn allows_url(&self, name: &str, url: &Url, own: &Url) -> bool {
        let Some(sources) = self.governing(name) else { return true };
        // It trusts only scripts that a trusted script adds, and none that a page names.
        if name.starts_with("script-") && lists(sources, "'strict-dynamic'") {
            return false;
        }
        let mut url = url.clone();
        if url.scheme() == "http"
            && own.scheme() == "https"
            && self.get("upgrade-insecure-requests").is_some()
        {
            url.set_scheme("https").ok();
        }
        sources.iter().any(|source| matches(source, &url, own))
    }

    /// Whether all of a page's inline code of one kind may run.
    pub fn allows_inline(&self, kind: InlineKind, inline: &Inline) -> bool {
        let hashes = inline.get(kind);
        let Some(sources) = self.governing(kind.directive()).filter(|_| !hashes.is_empty()) else {
            return true;
        };
        if !sources.iter().any(|source| is_digest(source)) {
            return lists(sources, UNSAFE_INLINE);
        }
        let is_element = matches!(kind, InlineKind::Script | InlineKind::Style);
        (is_element || lists(sources, "'unsafe-hashes'"))
            && hashes.iter().all(|hash| sources.contains(&hash.to_string()))
    }
}

fn matches(source: &str, url: &Url, own: &Url) -> bool {
    let has_scheme = |scheme: &str| {
        let scheme = scheme.to_ascii_lowercase();
        url.scheme() == scheme || url.scheme() == "https" && scheme == "http"
    };
    match source {
        "*" => return matches!(url.scheme(), "http" | "https"),
        _ if source.starts_with('\'') => {
            return source.eq_ignore_ascii_case("'self'") && url.origin() == own.origin();
        }
        _ => {}
    }
    if let Some(scheme) = source.strip_suffix(':') {
        return has_scheme(scheme);
    }
    let (scheme, rest) = source.split_once("://").unwrap_or((own.scheme(), source));
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let (host, port) =
        authority.split_once(':').map_or((authority, None), |(host, port)| (host, Some(port)));
    let (host, sent) = (host.to_ascii_lowercase(), url.host_str().unwrap_or_default());
    has_scheme(scheme)
        && host.strip_prefix('*').map_or(host == sent, |suffix| sent.ends_with(suffix))
        && port.map_or(url.port().is_none(), |port| {
            port == "*" || port.parse().ok() == url.port_or_known_default()
        })
        && (path.is_empty()
            || url.path() == path
            || path.ends_with('/') && url.path().starts_with(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sources_match_as_in_a_browser() {
        for (source, url, allowed) in [
            ("'self'", "https://example.com/a", true),
            ("'self'", "https://www.example.com/a", false),
            ("*", "data:,", false),
            ("data:", "data:,", true),
            ("https:", "https://a.example/", true),
            ("a.example", "https://a.example/x", true),
            ("http://a.example", "https://a.example/x", true),
            ("https://a.example", "http://a.example/x", false),
            ("*.a.example", "https://a.example/", false),
            ("*.a.example", "https://b.c.a.example/", true),
            ("a.example", "https://a.example:8443/", false),
            ("a.example:*", "https://a.example:8443/", true),
            ("a.example/js/", "https://a.example/js/x.js", true),
            ("a.example/js", "https://a.example/js/x.js", false),
        ] {
            let (policy, own) = (
                Policy::parse(&format!("default-src {source}")),
                Url::parse("https://example.com").unwrap(),
            );
            assert_eq!(
                policy.allows_url("img-src", &Url::parse(url).unwrap(), &own),
                allowed,
                "{source} {url}"
            );
        }
    }
}
