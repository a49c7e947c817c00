//! Reads the URLs that used to work, from whatever record of them there is.

mod folder;
mod list;
mod sitemap;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use waypost_compiler::files::{self, Text};
use waypost_compiler::{Code, Diagnostic, OpenError};
use waypost_core::assets::HtmlHandling;
use waypost_core::url::Url;

#[derive(Debug, Default)]
pub struct Old {
    /// Each once, in the order they were found.
    pub urls: Vec<OldUrl>,
    /// With an error among them, some URLs are missing from the list.
    pub problems: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct OldUrl {
    pub url: Url,
    /// The page that it served, where the record is a built site.
    pub page: Option<PathBuf>,
}

impl Old {
    /// `base` is where bare paths lived, and `handling` how a folder's pages were spelled.
    pub fn read(path: &Path, base: &Url, handling: HtmlHandling) -> Result<Self, OpenError> {
        let mut old = Self::default();
        if path.is_dir() {
            old.urls = folder::read(path, base, handling)?;
        } else {
            let text = read_text(path)?;
            old.problems.extend(text.problem.clone());
            let start = text.file.text.trim_start();
            if start.starts_with("PK\u{3}\u{4}") {
                old.problems.clear();
                old.refuse(
                    &text,
                    "is an archive or a spreadsheet",
                    "unpack it, or save the sheet as CSV",
                );
            } else if start.starts_with('<') {
                sitemap::read(path, &text, base, &mut old)?;
            } else if text.is_readable() {
                list::read(&text, base, &mut old);
            }
        }
        let mut seen = HashSet::new();
        old.urls.retain(|own| seen.insert(own.url.clone()));
        Ok(old)
    }

    fn add(&mut self, url: Url) {
        self.urls.push(OldUrl { url, page: None });
    }

    fn refuse(&mut self, text: &Text, fault: &str, help: &str) {
        self.problems.push(Diagnostic::error(
            Code::BadValue,
            text.file.at(0..0),
            format!("{} {fault}", text.file.name),
            help,
        ));
    }
}

/// Unpacks gzip, whatever the file is called.
fn read_text(path: &Path) -> Result<Text, OpenError> {
    let mut bytes = files::read_bytes(path)?;
    if bytes.starts_with(b"\x1F\x8B") {
        bytes = files::read_limited(flate2::read::MultiGzDecoder::new(&bytes[..]), 0)
            .map_err(OpenError::reading(path))?;
    }
    Ok(Text::decode(&path.to_string_lossy(), bytes))
}
