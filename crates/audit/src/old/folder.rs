//! An earlier build of the site.

use std::collections::HashMap;
use std::path::Path;

use waypost_compiler::{OpenError, assets};
use waypost_core::assets::{Family, File, HtmlHandling, is_page, stem};
use waypost_core::url::{Url, percent};

use super::OldUrl;
use crate::durable::is_durable;

pub(super) fn read(
    folder: &Path,
    base: &Url,
    handling: HtmlHandling,
) -> Result<Vec<OldUrl>, OpenError> {
    let names = assets::list(folder)?;
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut families: HashMap<String, Vec<File>> = HashMap::new();
    for &name in &names {
        families.entry(stem(name)).or_default().push(File { name: name.to_owned(), policy: None });
    }
    let old = |name: &&str| {
        let found = Family { files: &families[&stem(name)], handling }.find(name);
        let path = found.map_or_else(|| percent::encode_file(name), |found| found.spelling);
        OldUrl { url: base.join(&path), page: is_page(name).then(|| folder.join(&name[1..])) }
    };
    // A checkout of the published branch holds its repository too.
    Ok(names
        .iter()
        .filter(|name| !name.starts_with("/.git/") && is_durable(name, &names))
        .map(old)
        .collect())
}
