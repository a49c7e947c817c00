//! Guesses from a page's title and text, where the old build is at hand.

use std::collections::HashMap;
use std::path::Path;

use rayon::prelude::*;
use waypost_compiler::assets::html::{self, Tag, Visitor};
use waypost_compiler::assets::{Asset, Assets};
use waypost_compiler::files::Text;
use waypost_compiler::similar::{Bag, Index, leader, term, words};

use super::{Guess, Lost};

/// A page is known by this many of its phrases: those with the lowest hashes, as in MinHash.
const PHRASES: usize = 400;

/// `live` are the files of the page index, in its order.
pub(super) fn guesses(lost: &[Lost], assets: &Assets, live: &[&Asset]) -> Vec<Option<Guess>> {
    if lost.iter().all(|lost| lost.page.is_none()) {
        return vec![None; lost.len()];
    }
    let read = |asset: &&Asset| {
        asset.page().map(|_| Content::read(&assets.path(&asset.name))).unwrap_or_default()
    };
    let (titles, bags): (Vec<_>, Vec<_>) =
        live.par_iter().map(read).map(|page| (page.title, page.phrases)).unzip();
    let old: Vec<Content> =
        lost.par_iter().map(|lost| lost.page.map(Content::read).unwrap_or_default()).collect();

    let (new_titles, old_titles) =
        (by_title(titles.iter()), by_title(old.iter().map(|page| &page.title)));
    let index = Index::new(bags);
    let guess = |page: &Content| {
        let by_text = leader(index.search(&page.phrases, &[]), |entry| entry.1)
            .filter(|&((_, similarity), _)| similarity > 0.2);
        // A title that several pages share, old or new, is the site's and tells nothing.
        let is_unique = old_titles.get(page.title.as_str()).is_some_and(Option::is_some);
        let titled = new_titles.get(page.title.as_str()).copied().flatten().filter(|_| is_unique);
        match (by_text, titled) {
            (Some(((page, _), _)), Some(titled)) if page == titled => {
                Some(Guess::new(page, 0.98, "it has the same title and similar text"))
            }
            (Some(((page, similarity), lead)), _) if titled.is_none() || similarity > 0.6 => {
                Some(Guess::new(
                    page,
                    (0.2 + 0.45 * similarity + 0.9 * lead.min(0.45)).min(0.97),
                    "it has similar text",
                ))
            }
            (_, titled) => Some(Guess::new(titled?, 0.88, "it has the same title")),
        }
    };
    old.par_iter().map(guess).collect()
}

/// The one page that has each title, or none where several do.
fn by_title<'a>(titles: impl Iterator<Item = &'a String>) -> HashMap<&'a str, Option<usize>> {
    let mut pages = HashMap::new();
    for (page, title) in titles.enumerate().filter(|(_, title)| !title.is_empty()) {
        pages.entry(title.as_str()).and_modify(|only| *only = None).or_insert(Some(page));
    }
    pages
}

#[derive(Default)]
struct Content {
    title: String,
    phrases: Bag,
}

impl Content {
    /// A page that cannot be read has no content to go by.
    fn read(path: &Path) -> Self {
        let Ok(text) = Text::read(path, "") else { return Self::default() };
        let mut reader = Reader::default();
        html::walk(&text.file.text, &mut reader);
        let text = String::from_utf8_lossy(&reader.text[reader.main..]).to_lowercase();
        let words: Vec<&str> = words(&text).collect();
        let phrases: Bag = words.windows(2).map(|phrase| (term(phrase), 1.0)).collect();
        Self {
            title: reader.title.unwrap_or_default(),
            phrases: phrases.into_iter().take(PHRASES).collect(),
        }
    }
}

#[derive(Default)]
struct Reader {
    title: Option<String>,
    text: Vec<u8>,
    /// Where `<main>` starts: what is before it is the same on every page.
    main: usize,
}

impl Visitor for Reader {
    fn open(&mut self, tag: &Tag) {
        if tag.name == b"main" && self.main == 0 {
            self.main = self.text.len();
        }
    }

    fn content(&mut self, tag: &Tag, text: &str) {
        if tag.name == b"title" {
            self.title
                .get_or_insert_with(|| words(&text.to_lowercase()).collect::<Vec<_>>().join(" "));
        }
    }

    fn text(&mut self, text: &[u8]) {
        self.text.extend_from_slice(text);
    }
}
