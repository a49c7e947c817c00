//! URLs as the runtime hands them over, and the forms in which they are compared.

pub mod host;
mod path;
pub mod percent;
pub mod query;
mod unicode;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use path::{RequestPath, is_dot_segment, without_slash};
pub(crate) use path::{has_dot_segment, single_slashes};
pub use unicode::{compose, fold};

/// An http(s) URL, split but not interpreted: every part is spelled as it was sent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Url {
    /// Whether the scheme is https.
    pub secure: bool,
    /// The host, with its port if one is named.
    pub authority: String,
    /// The path, from its first slash.
    pub path: String,
    /// The query, without the `?`.
    pub query: String,
    /// The fragment, without the `#`.
    pub fragment: Option<String>,
}

/// Splits `text` at an ASCII `separator`. `str::split` makes two calls for each piece, which adds up
/// to milliseconds in a URL of thousands of pieces.
pub(crate) fn pieces(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut start = 0;
    text.as_bytes().split(move |&byte| byte == separator).map(move |piece| {
        let range = start..start + piece.len();
        start = range.end + 1;
        &text[range]
    })
}

/// Splits an http(s) URL into whether it is https, its authority, and the rest. Nothing is checked
/// or changed, so it serves for a template too.
pub fn split_absolute(text: &str) -> Option<(bool, &str, &str)> {
    let after = |scheme: &str| {
        let (start, rest) = text.split_at_checked(scheme.len())?;
        start.eq_ignore_ascii_case(scheme).then_some(rest)
    };
    let (secure, rest) = match after("https://") {
        Some(rest) => (true, rest),
        None => (false, after("http://")?),
    };
    let (authority, target) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    Some((secure, authority, target))
}

impl Url {
    /// The bytes of all its parts but the scheme.
    pub(crate) fn size(&self) -> usize {
        let fragment = self.fragment.as_ref().map_or(0, String::len);
        self.authority.len() + self.path.len() + self.query.len() + fragment
    }

    /// Splits an absolute URL that is already in the WHATWG serialisation, as a request's is.
    ///
    /// ```
    /// let url = waypost_core::url::Url::split("https://Old.Example.:8443/a?b#c").unwrap();
    /// assert_eq!((url.host(), url.target()), ("old.example".into(), "/a?b#c".into()));
    /// ```
    pub fn split(text: &str) -> Option<Self> {
        let (secure, authority, target) = split_absolute(text)?;
        let authority = authority.rsplit_once('@').map_or(authority, |(_, host)| host);
        Some(Self::assemble(secure, authority, target))
    }

    /// The URL that `reference`, an absolute URL or a path, names when it is sent from this one.
    pub fn join(&self, reference: &str) -> Self {
        Self::split(reference)
            .unwrap_or_else(|| Self::assemble(self.secure, &self.authority, reference))
    }

    fn assemble(secure: bool, authority: &str, target: &str) -> Self {
        let (target, fragment) = match target.split_once('#') {
            Some((target, fragment)) => (target, Some(fragment.to_owned())),
            None => (target, None),
        };
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let path = if path.is_empty() { "/" } else { path };
        Self {
            secure,
            authority: authority.into(),
            path: path.into(),
            query: query.into(),
            fragment,
        }
    }

    /// The host as hosts compare: without case, port or final dot.
    pub fn host(&self) -> String {
        self.host_and_port().0.trim_end_matches('.').to_ascii_lowercase()
    }

    /// The port, if the URL names one.
    pub fn port(&self) -> Option<&str> {
        self.host_and_port().1
    }

    fn host_and_port(&self) -> (&str, Option<&str>) {
        match self.authority.rsplit_once(':') {
            Some((host, port)) if !port.ends_with(']') => (host, Some(port)),
            _ => (&self.authority, None),
        }
    }

    /// The scheme and the authority, with no final slash.
    pub fn origin(&self) -> String {
        [if self.secure { "https://" } else { "http://" }, &self.authority].concat()
    }

    /// Everything after the authority.
    pub fn target(&self) -> String {
        let mut target = self.path.clone();
        if !self.query.is_empty() {
            target.extend(["?", &self.query]);
        }
        if let Some(fragment) = &self.fragment {
            target.extend(["#", fragment]);
        }
        target
    }

    /// The `Location` that leads here from `from`: a path where scheme and host stay the same.
    pub fn location_from(&self, from: &Self) -> String {
        let target = self.target();
        let target = if target.is_ascii() { target } else { percent::encode_url(&target) };
        // A browser would read a path that starts with two slashes as another host.
        let stays = self.secure == from.secure
            && self.authority == from.authority
            && !target.starts_with("//");
        if stays { target } else { self.origin() + &target }
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.origin())?;
        f.write_str(&self.target())
    }
}
