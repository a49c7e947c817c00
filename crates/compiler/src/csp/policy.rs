//! A policy as a list of directives.

use std::fmt;

use waypost_core::headers::DEFAULT_DIRECTIVES;

pub const UNSAFE_INLINE: &str = "'unsafe-inline'";
pub const NONE: &str = "'none'";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    directives: Vec<(String, Vec<String>)>,
}

/// The directive that stands in when `name` is absent.
fn fallback(name: &str) -> Option<&'static str> {
    match name {
        "script-src-elem" | "script-src-attr" => Some("script-src"),
        "style-src-elem" | "style-src-attr" => Some("style-src"),
        "frame-src" => Some("child-src"),
        "default-src" => None,
        _ => name.ends_with("-src").then_some("default-src"),
    }
}

impl Policy {
    pub fn standard() -> Self {
        Self::parse(
            &DEFAULT_DIRECTIVES.map(|(name, sources)| format!("{name} {sources}")).join(";"),
        )
    }

    /// Of two directives with one name the first counts, as in a browser.
    pub fn parse(text: &str) -> Self {
        let mut policy = Self::default();
        for mut words in text.split(';').map(str::split_ascii_whitespace) {
            if let Some(name) =
                words.next().map(str::to_ascii_lowercase).filter(|name| policy.get(name).is_none())
            {
                policy.set(&name, words.map(str::to_owned).collect());
            }
        }
        policy
    }

    pub fn directives(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.directives.iter().map(|(name, sources)| (name.as_str(), sources.as_slice()))
    }

    pub fn get(&self, name: &str) -> Option<&[String]> {
        self.directives().find(|(own, _)| *own == name).map(|(_, sources)| sources)
    }

    /// A directive that exists keeps its place.
    pub fn set(&mut self, name: &str, sources: Vec<String>) {
        match self.directives.iter_mut().find(|(own, _)| own == name) {
            Some((_, own)) => *own = sources,
            None => self.directives.push((name.to_owned(), sources)),
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.directives.retain(|(own, _)| own != name);
    }

    /// The sources that govern `name`: its own, or those that it falls back to. With none, anything goes.
    pub fn governing(&self, name: &str) -> Option<&[String]> {
        self.get(self.governing_name(name)?)
    }

    pub fn governing_name<'a>(&self, name: &'a str) -> Option<&'a str> {
        self.get(name).map(|_| name).or_else(|| self.governing_name(fallback(name)?))
    }

    /// The directive to write in order to change what governs `name`.
    pub fn usual_name<'a>(&self, name: &'a str) -> &'a str {
        match fallback(name) {
            Some(general) if name.ends_with("-elem") && self.get(name).is_none() => general,
            _ => name,
        }
    }

    /// Whether inline code under `name` is neither all allowed nor all forbidden by the owner.
    pub fn wants_hashes(&self, name: &str) -> bool {
        let is_closed =
            |sources: &[String]| sources.iter().all(|source| source.eq_ignore_ascii_case(NONE));
        let own = self.get(name).or_else(|| self.get(fallback(name)?));
        self.governing(name).is_some_and(|sources| !lists(sources, UNSAFE_INLINE))
            && !own.is_some_and(is_closed)
    }

    /// Adds to what `name` allows, leaving the directives that it falls back to as they are.
    pub fn allow(&mut self, name: &str, added: impl IntoIterator<Item = String>) {
        let mut sources = self.governing(name).unwrap_or_default().to_vec();
        sources.retain(|source| !source.eq_ignore_ascii_case(NONE));
        sources.extend(added);
        self.set(name, sources);
    }

    /// Allows all inline code under `name`, which takes removing its hashes and nonces.
    pub fn allow_inline(&mut self, name: &str) {
        if let Some(sources) = self.governing(name) {
            let kept = sources
                .iter()
                .filter(|source| !is_digest(source) && !source.eq_ignore_ascii_case(UNSAFE_INLINE));
            self.set(name, kept.cloned().collect());
            self.allow(name, [UNSAFE_INLINE.to_owned()]);
        }
    }
}

pub fn lists(sources: &[String], keyword: &str) -> bool {
    sources.iter().any(|source| source.eq_ignore_ascii_case(keyword))
}

/// A hash or a nonce: either makes a browser ignore `'unsafe-inline'` beside it.
pub fn is_digest(source: &str) -> bool {
    ["'sha256-", "'sha384-", "'sha512-", "'nonce-"].iter().any(|start| source.starts_with(start))
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (name, sources)) in self.directives().enumerate() {
            write!(f, "{}{name}", if index == 0 { "" } else { "; " })?;
            sources.iter().try_for_each(|source| write!(f, " {source}"))?;
        }
        Ok(())
    }
}
