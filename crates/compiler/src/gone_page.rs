//! Finds the gone page, and what it loads, which legacy hosts must go on serving.

use std::collections::BTreeSet;

use waypost_core::rule::Source;
use waypost_core::url::percent;

use crate::assets::{Asset, Assets, Depth, extension};

/// The page, whether it is named as a file or as a URL.
pub(crate) fn find<'a>(written: &str, assets: &'a Assets) -> Option<&'a Asset> {
    let path = format!("/{}", percent::decode(written.trim_matches('/')).decode_utf8_lossy());
    ["", ".html", "/index.html"].iter().find_map(|ending| assets.get(&format!("{path}{ending}")))
}

/// Its styles, scripts, images and fonts, and theirs.
pub(crate) fn loads(page: &Asset, assets: &Assets) -> Vec<Source> {
    let mut found = BTreeSet::new();
    let mut open = vec![page.name.clone()];
    while let Some(name) = open.pop() {
        let Ok(base) =
            url::Url::parse(&format!("https://site.invalid{}", percent::encode_file(&name)))
        else {
            continue;
        };
        let urls = named_by(&name, assets).into_iter().filter_map(|url| base.join(&url).ok());
        for url in urls.filter(|url| url.origin() == base.origin()) {
            let name = percent::decode(url.path()).decode_utf8_lossy().into_owned();
            if assets.get(&name).is_some() && found.insert(percent::canonical_path(url.path())) {
                open.push(name);
            }
        }
    }
    found.into_iter().map(|path| Source::exact(None, path)).collect()
}

fn named_by(name: &str, assets: &Assets) -> Vec<String> {
    let is_script = |name: &str| matches!(extension(name).as_str(), "js" | "mjs");
    if is_script(name) {
        // Any quoted name of a script may be an import. One that names no file is dropped later.
        let text = assets.text(name).unwrap_or_default();
        return text
            .split(['"', '\'', '`'])
            .filter(|quoted| is_script(quoted))
            .map(str::to_owned)
            .collect();
    }
    let Ok(content) = assets.content(name, Depth::Everything) else { return Vec::new() };
    let asset = Asset { name: name.to_owned(), content };
    asset
        .references()
        .iter()
        .filter(|found| found.purpose.is_loaded())
        .map(|found| found.url.to_string())
        .collect()
}
