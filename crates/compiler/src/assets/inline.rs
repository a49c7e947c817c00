//! The inline code of a page, by its hashes.

use std::collections::BTreeSet;
use std::fmt;

use base64::Engine;
use sha2::{Digest, Sha256};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash([u8; 32]);

impl Hash {
    pub fn of(text: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(text).into())
    }
}

/// As a source of a policy.
impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'sha256-{}'", base64::engine::general_purpose::STANDARD.encode(self.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InlineKind {
    Script,
    /// A `javascript:` URL.
    ScriptUrl,
    Handler,
    Style,
    StyleAttribute,
}

impl InlineKind {
    pub const ALL: [Self; 5] =
        [Self::Script, Self::ScriptUrl, Self::Handler, Self::Style, Self::StyleAttribute];

    pub fn plural(self) -> &'static str {
        match self {
            Self::Script => "inline scripts",
            Self::ScriptUrl => "javascript: URLs",
            Self::Handler => "event handlers",
            Self::Style => "inline styles",
            Self::StyleAttribute => "style attributes",
        }
    }

    /// The most specific directive that governs it.
    pub fn directive(self) -> &'static str {
        match self {
            Self::Script | Self::ScriptUrl => "script-src-elem",
            Self::Handler => "script-src-attr",
            Self::Style => "style-src-elem",
            Self::StyleAttribute => "style-src-attr",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inline([BTreeSet<Hash>; InlineKind::ALL.len()]);

impl Inline {
    /// More style attributes than this are not listed one by one.
    pub const MOST_STYLE_ATTRIBUTES: usize = 32;

    pub fn get(&self, kind: InlineKind) -> &BTreeSet<Hash> {
        &self.0[kind as usize]
    }

    pub fn has_too_many_style_attributes(&self) -> bool {
        self.get(InlineKind::StyleAttribute).len() > Self::MOST_STYLE_ATTRIBUTES
    }

    pub fn add(&mut self, kind: InlineKind, text: impl AsRef<[u8]>) {
        if kind != InlineKind::StyleAttribute || !self.has_too_many_style_attributes() {
            self.0[kind as usize].insert(Hash::of(text));
        }
    }

    pub fn absorb(&mut self, other: &Self, kinds: &[InlineKind]) {
        for &kind in kinds {
            if kind != InlineKind::StyleAttribute || !self.has_too_many_style_attributes() {
                self.0[kind as usize].extend(other.get(kind));
            }
        }
    }
}
