//! The formats, by the names that `--from` takes.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Cloudflare,
    Netlify,
    CloudflareBulk,
    Vercel,
    Firebase,
    Apache,
    Nginx,
    Mdn,
    Table,
    Headers,
    Html,
}

impl Format {
    pub const ALL: [Self; 11] = [
        Self::Cloudflare,
        Self::Netlify,
        Self::CloudflareBulk,
        Self::Vercel,
        Self::Firebase,
        Self::Apache,
        Self::Nginx,
        Self::Mdn,
        Self::Table,
        Self::Headers,
        Self::Html,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name))
    }

    pub fn name(self) -> &'static str {
        self.labels().0
    }

    /// The files that it covers.
    pub fn description(self) -> &'static str {
        self.labels().1
    }

    fn labels(self) -> (&'static str, &'static str) {
        match self {
            Self::Cloudflare => ("cloudflare", "_redirects, as Cloudflare reads it"),
            Self::Netlify => ("netlify", "_redirects, as Netlify reads it, and netlify.toml"),
            Self::CloudflareBulk => ("cloudflare-bulk", "A Bulk Redirects list, as CSV"),
            Self::Vercel => ("vercel", "vercel.json, and Next.js's routes-manifest.json"),
            Self::Firebase => ("firebase", "firebase.json"),
            Self::Apache => ("apache", ".htaccess, and a server's configuration"),
            Self::Nginx => ("nginx", "A configuration, a part of one, or the body of a map"),
            Self::Mdn => ("mdn", "MDN's _redirects.txt"),
            Self::Table => ("table", "CSV, TSV and spreadsheets"),
            Self::Headers => ("headers", "_headers, into waypost.toml"),
            Self::Html => ("html", "The meta-refresh stubs in a built site's folder"),
        }
    }

    pub(crate) fn names() -> String {
        Self::ALL.map(Self::name).join(", ")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
