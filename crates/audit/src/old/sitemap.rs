//! A sitemap, or an index whose parts lie beside it. Nothing is fetched.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use waypost_compiler::diagnostic::quoted;
use waypost_compiler::files::Text;
use waypost_compiler::{Code, Diagnostic, OpenError, sitemap};
use waypost_core::url::{Url, is_dot_segment, percent};

use super::{Old, read_text};
use crate::request_url;

pub(super) fn read(path: &Path, text: &Text, base: &Url, old: &mut Old) -> Result<(), OpenError> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut seen = HashSet::from([path.to_owned()]);
    let mut parts = take(text, folder, base, old);
    while let Some(part) = parts.pop() {
        if seen.insert(part.clone()) {
            parts.extend(take(&read_text(&part)?, folder, base, old));
        }
    }
    Ok(())
}

/// Adds a sitemap's URLs to `old`, or returns an index's parts, last first.
fn take(text: &Text, folder: &Path, base: &Url, old: &mut Old) -> Vec<PathBuf> {
    let file = &text.file;
    let sitemap = sitemap::parse(&file.text).unwrap_or_else(|error| {
        let message = format!("this is not XML: {error}");
        old.problems.push(Diagnostic::error(
            Code::Syntax,
            file.at(error.offset..error.offset),
            message,
            "download the sitemap again",
        ));
        Some(Default::default())
    });
    let Some(sitemap) = sitemap else {
        old.refuse(text, "is not a sitemap", "a sitemap starts with `<urlset>` or `<sitemapindex>`; for a built site, name its folder");
        return Vec::new();
    };
    let mut parts = Vec::new();
    for (written, span) in sitemap.urls {
        let refuse = |code, fault: &str, help| {
            Diagnostic::error(code, file.at(span), format!("{} {fault}", quoted(&written)), help)
        };
        match request_url(&written, base).filter(|_| !written.is_empty()) {
            None => {
                old.problems.push(refuse(Code::BadValue, "is not a URL", "repair or remove it"))
            }
            Some(url) if !sitemap.is_index => old.add(url),
            Some(url) => match beside(folder, &url) {
                Some(part) => parts.push(part),
                None => old.problems.push(refuse(
                    Code::MissingFile,
                    "is not beside the index",
                    "download it into the same folder; waypost fetches nothing",
                )),
            },
        }
    }
    parts.reverse();
    parts
}

/// The file for a part: by its whole path from `folder`, or by less and less of it.
fn beside(folder: &Path, url: &Url) -> Option<PathBuf> {
    let path = percent::decode(&url.path).decode_utf8_lossy();
    let segments: Vec<&str> = path
        .split(['/', '\\'])
        .filter(|segment| !segment.is_empty() && !is_dot_segment(segment))
        .collect();
    let tails = (0..segments.len()).map(|skipped| segments[skipped..].join("/"));
    let names = tails
        .flat_map(|tail| [tail.clone(), tail.trim_end_matches(".gz").to_owned(), tail + ".gz"]);
    names.map(|name| folder.join(name)).find(|file| file.is_file())
}
