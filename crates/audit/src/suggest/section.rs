//! Finds sections that moved as a whole, so that one pattern can stand for their pages.

use std::collections::{BTreeMap, HashMap};

use waypost_compiler::similar::PageIndex;
use waypost_core::Site;
use waypost_core::url::{percent, without_slash};

use super::{CONFIDENT, Guess, Lost};
use crate::diff::{Fate, Outcome};

const FEWEST_PAGES: usize = 3;
/// The share of a section's lost URLs that the pattern must save.
const LEAST_SHARE: f32 = 0.8;

/// Replaces the guesses that a pattern covers.
pub(super) fn find(
    site: &Site,
    pages: &PageIndex,
    fates: &[Fate],
    lost: &[Lost],
    guesses: &mut [Option<Guess>],
) {
    let mut votes: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for (lost, guess) in lost.iter().zip(&*guesses) {
        let Some(guess) = guess else { continue };
        folder_pairs(lost.path(), &pages.paths[guess.page])
            .for_each(|pair| *votes.entry(pair).or_default() += 1);
    }
    let mut moves: Vec<_> = votes.into_iter().filter(|&(_, votes)| votes >= FEWEST_PAGES).collect();
    // The widest first.
    moves.sort_by_key(|&((from, _), votes)| (from.len(), std::cmp::Reverse(votes)));

    let lost_paths = Folders::new(lost.iter().map(Lost::path).zip(0..));
    // A pattern must take no URL that is served, or that another pattern sends on.
    let in_use = fates.iter().filter(|fate| {
        fate.outcome == Outcome::Kept || fate.outcome != Outcome::Lost && fate.by_pattern
    });
    let in_use = Folders::new(
        in_use.map(|fate| &fate.url.path).chain(&pages.paths).map(|path| (path.as_str(), 0)),
    );
    let page_at: HashMap<&str, usize> = pages.paths.iter().map(String::as_str).zip(0..).collect();

    let mut taken: Vec<&str> = Vec::new();
    for ((from, to), _) in moves {
        if in_use.under(from).next().is_some() || taken.iter().any(|wider| is_under(from, wider)) {
            continue;
        }
        let arrives = |(path, index): (&str, usize)| {
            let page = *page_at
                .get(site.find(&format!("{to}{}", &path[from.len()..]))?.spelling.as_str())?;
            // A sure guess of another page stays, as an exact rule, which beats the pattern.
            guesses[index]
                .as_ref()
                .is_none_or(|own| own.page == page || own.confidence < CONFIDENT)
                .then_some((index, page))
        };
        let saved: Vec<(usize, usize)> = lost_paths.under(from).filter_map(arrives).collect();
        if saved.len() < FEWEST_PAGES
            || (saved.len() as f32) < LEAST_SHARE * lost_paths.under(from).count() as f32
        {
            continue;
        }
        taken.push(from);
        let reason = format!("{} URLs of {from}/ have their page in {to}/", saved.len());
        let pattern =
            Some((format!("{}/{{*rest}}", percent::encode_path(from)), format!("{to}/{{rest}}")));
        for (index, page) in saved {
            guesses[index] = Some(Guess {
                page,
                confidence: 0.97,
                reason: reason.clone(),
                pattern: pattern.clone(),
            });
        }
    }
}

/// The folders that are left of two paths as their equal last segments are taken off, one by one.
fn folder_pairs<'a>(old: &'a str, new: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    let bare =
        |path: &'a str| without_slash(path.trim_end_matches(".html").trim_end_matches("/index"));
    let up = |&(old, new): &(&'a str, &'a str)| {
        let ((old, old_name), (new, new_name)) = (old.rsplit_once('/')?, new.rsplit_once('/')?);
        (old_name == new_name).then_some((old, new))
    };
    std::iter::successors(Some((bare(old), bare(new))), up).filter(|(old, _)| !old.is_empty())
}

fn is_under(path: &str, folder: &str) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Paths with a number each, sorted so that those in a folder are found at once.
struct Folders<'a>(Vec<(&'a str, usize)>);

impl<'a> Folders<'a> {
    fn new(paths: impl Iterator<Item = (&'a str, usize)>) -> Self {
        let mut paths: Vec<_> = paths.collect();
        paths.sort_unstable();
        Self(paths)
    }

    fn under(&self, folder: &str) -> impl Iterator<Item = (&'a str, usize)> {
        let from_there = &self.0[self.0.partition_point(|(path, _)| *path < folder)..];
        from_there
            .iter()
            .copied()
            .take_while(move |(path, _)| path.starts_with(folder))
            .filter(move |(path, _)| is_under(path, folder))
    }
}
