//! The assets directory: which files it serves, and what is in its pages and stylesheets.

pub mod css;
pub mod html;
mod inline;
mod listing;
mod literal;
mod next;
mod page;
mod reference;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use waypost_core::assets::is_page;

pub use inline::{Hash, Inline, InlineKind};
pub use listing::list;
pub use page::{Depth, Detail, Page, Router};
pub use reference::{Purpose, Reference};

use crate::{OpenError, SourceFile, files};

/// Hears how many of how many files have been read.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

#[derive(Debug, Default)]
pub struct Assets {
    pub directory: PathBuf,
    /// The directory as messages show it.
    shown: String,
    /// The files that diagnostics point into.
    sources: Mutex<HashMap<String, Arc<SourceFile>>>,
    /// Sorted by name.
    pub files: Vec<Asset>,
}

#[derive(Debug)]
pub struct Asset {
    /// From a leading slash, and not encoded.
    pub name: String,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    Page(Box<Page>),
    /// What it loads. Stylesheets are read only at [`Depth::Everything`].
    Stylesheet(Vec<Reference>),
    /// A chunk of a Next.js site, with the scripts that it can insert.
    Chunk(Inline),
    Other,
}

impl Asset {
    pub fn page(&self) -> Option<&Page> {
        match &self.content {
            Content::Page(page) => Some(page),
            _ => None,
        }
    }

    /// The scripts that it has a router insert, on whatever page the visitor entered by.
    pub fn inserted(&self) -> Option<&Inline> {
        match &self.content {
            Content::Chunk(inserted) => Some(inserted),
            _ => self.page().map(|page| &page.inserted),
        }
    }

    pub fn detail(&self) -> Option<&Detail> {
        self.page()?.detail.as_ref()
    }

    pub fn references(&self) -> &[Reference] {
        match &self.content {
            Content::Stylesheet(references) => references,
            _ => self.detail().map_or(&[], |detail| &detail.references),
        }
    }
}

/// What follows the last dot, in lower case.
pub fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl Assets {
    pub fn scan(
        directory: PathBuf,
        shown: &str,
        depth: Depth,
        progress: Progress,
    ) -> Result<Self, OpenError> {
        let names = list(&directory)?;
        let shown = shown.trim_start_matches("./").trim_end_matches('/').to_owned();
        let mut assets = Self { directory, shown, ..Self::default() };
        let (total, done) = (names.len(), AtomicUsize::new(0));
        let scan = |name: String| {
            let content = assets.content(&name, depth)?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            Ok(Asset { name, content })
        };
        assets.files = names.into_par_iter().map(scan).collect::<Result<_, _>>()?;
        Ok(assets)
    }

    pub fn content(&self, name: &str, depth: Depth) -> Result<Content, OpenError> {
        Ok(if is_page(name) {
            Content::Page(Page::scan(&self.text(name)?, depth).into())
        } else if depth == Depth::Everything && extension(name) == "css" {
            Content::Stylesheet(css::references(&self.text(name)?))
        } else if next::is_chunk(name) {
            let mut inserted = Inline::default();
            next::in_code(&self.text(name)?, &mut inserted);
            Content::Chunk(inserted)
        } else {
            Content::Other
        })
    }

    pub fn get(&self, name: &str) -> Option<&Asset> {
        let index = self.files.binary_search_by(|asset| asset.name.as_str().cmp(name)).ok()?;
        Some(&self.files[index])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.join(name.trim_start_matches('/'))
    }

    /// As a browser reads it: the asset layer says UTF-8, and only a byte-order mark overrules it.
    pub fn text(&self, name: &str) -> Result<String, OpenError> {
        let bytes = files::read_bytes(&self.path(name))?;
        let decode = |bytes: &[u8]| encoding_rs::UTF_8.decode(bytes).0.into_owned();
        Ok(match encoding_rs::Encoding::for_bom(&bytes) {
            Some(_) => decode(&bytes),
            None => String::from_utf8(bytes).unwrap_or_else(|error| decode(error.as_bytes())),
        })
    }

    /// The file, read again so that a diagnostic can show a part of it.
    pub fn source(&self, name: &str) -> Arc<SourceFile> {
        let read = || {
            SourceFile::new(format!("{}{name}", self.shown), self.text(name).unwrap_or_default())
        };
        let mut sources = self.sources.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(sources.entry(name.to_owned()).or_insert_with(read))
    }
}
