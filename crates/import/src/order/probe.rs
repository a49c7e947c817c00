//! waypost ignores letter case and a final slash, so a rule can take a URL that was another's. This
//! tries the URLs next to each rule on both sides, and pins those that would go elsewhere.

use std::collections::HashSet;

use waypost_compiler::diagnostic::quoted;
use waypost_compiler::rules::regex;
use waypost_core::rule::{Path, Pattern, Segment};
use waypost_core::url::fold;
use waypost_core::url::percent::canonical_path;

use super::candidate::subject;
use super::engine::Engine;
use super::extent::other_slash;
use super::index::{Index, Key};
use super::{Candidate, Extent, Slot};

pub(super) fn settle(slots: &mut [Slot], index: &Index) {
    let written = || slots.iter().filter(|slot| slot.is_written()).map(|slot| &slot.candidate);
    if written().all(|own| matches!(own.extent, Extent::Exact(_))) {
        return;
    }
    let engine = Engine::new(written().flat_map(|own| own.pins.iter().chain([&own.draft])));
    let mut tried = HashSet::new();
    let (mut pins, mut differences) = (Vec::new(), Vec::new());
    for own in written().filter(|own| own.query().is_empty()) {
        let host = own.host.as_deref();
        let fixed = neighbours(own).into_iter().map(|path| (path, true));
        for (path, is_fixed) in fixed.chain(samples(own).into_iter().map(|path| (path, false))) {
            let near = index.near(&Key::at(host, &path));
            let takes = |position: &&usize| takes(&slots[**position].candidate, host, &path);
            let Some(&owner) =
                near.iter().find(takes).filter(|_| tried.insert((host, path.clone())))
            else {
                continue;
            };
            let Some(right) =
                slots[owner].candidate.pin(host, &path).filter(|_| slots[owner].is_written())
            else {
                continue;
            };

            let choice = engine.choice(&subject(host, &path, String::new()));
            let is_chosen = |other: &&Candidate| {
                choice.as_ref().is_some_and(|rule| match &other.draft.regex {
                    Some(regex) => rule.source.to_string() == *regex,
                    None => rule.source == other.rule.source,
                })
            };
            let mut others = near.iter().map(|&position| &slots[position].candidate);
            let given = others.find(is_chosen).and_then(|other| other.pin(host, &path));
            if given.is_some_and(|own| {
                (&own.destination, own.status) == (&right.destination, right.status)
            }) {
                continue;
            }
            // Nothing can outrank a rule for this very URL.
            let is_taken = choice.is_some_and(|rule| {
                rule.source.host.as_deref() == host && rule.source.path == Path::Exact(path.clone())
            });
            if is_fixed && !is_taken {
                pins.push((owner, right));
            } else {
                differences.push((
                    owner,
                    format!("it no longer takes some of its URLs, such as {}", quoted(&path)),
                ));
            }
        }
    }
    pins.into_iter().for_each(|(owner, pin)| slots[owner].candidate.pins.push(pin));
    differences.into_iter().for_each(|(owner, text)| slots[owner].differences.push(text));
}

/// Whether its own tool gave it this URL, for a visitor who meets no condition.
fn takes(rule: &Candidate, host: Option<&str>, path: &str) -> bool {
    rule.is_for_everyone()
        && rule.query().is_empty()
        && rule.host.as_deref().is_none_or(|own| Some(own) == host)
        && rule.extent.holds(path)
}

/// The paths that waypost could give to this rule though its own tool did not.
fn neighbours(rule: &Candidate) -> Vec<String> {
    let path = match &rule.rule.source.path {
        Path::Exact(path) => Some(path.clone()),
        Path::Pattern(pattern) => start(pattern),
        Path::Regex(_) => None,
    };
    let spellings = |path: String| [other_slash(&path), Some(fold(&path)), Some(path)];
    path.into_iter().flat_map(spellings).flatten().collect()
}

/// What stands before the rest, if that is the only capture.
fn start(pattern: &Pattern) -> Option<String> {
    let segments = pattern.segments.iter().map(|segment| match segment {
        Segment::Literal(text) | Segment::Rest { prefix: text } => Some(format!("/{text}")),
        Segment::One { .. } => None,
    });
    segments.collect()
}

/// A few canonical paths that its own tool matched to this rule.
pub(super) fn samples(rule: &Candidate) -> Vec<String> {
    match &rule.extent {
        Extent::Exact(paths) => paths.iter().take(1).cloned().collect(),
        extent => {
            let drawn =
                extent.expression().map(|own| regex::samples(&own.text)).unwrap_or_default();
            drawn
                .iter()
                .map(|path| canonical_path(path))
                .filter(|path| extent.holds(path))
                .collect()
        }
    }
}
