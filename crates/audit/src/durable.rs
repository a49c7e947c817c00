//! Tells the files that people link to from those that a generator renames with every build.

use waypost_compiler::assets::extension;

const BUILD_FOLDERS: [&str; 6] =
    ["/_next/", "/_astro/", "/_nuxt/", "/_app/immutable/", "/pagefind/", "/page-data/"];
const HASHED_KINDS: [&str; 15] = [
    "js", "mjs", "css", "map", "wasm", "woff", "woff2", "ttf", "json", "svg", "png", "jpg", "jpeg",
    "webp", "avif",
];

/// `names` are those of all the files, sorted.
pub(crate) fn is_durable(name: &str, names: &[&str]) -> bool {
    let is_by_product = BUILD_FOLDERS.iter().any(|folder| name.contains(folder))
        || is_hashed(name)
        || is_next_payload(name, names);
    !is_by_product && !name.ends_with("/404.html")
}

fn is_hashed(name: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name);
    let (stem, kind) = (file.rsplit_once('.').map_or(file, |(stem, _)| stem), extension(file));
    let is_hex = |part: &str| {
        part.len() >= 8
            && part.chars().all(|c| c.is_ascii_hexdigit())
            && part.contains(char::is_alphabetic)
            && part.contains(char::is_numeric)
    };
    // Vite's is a hyphen and eight characters of base 64.
    let vite = stem.len().checked_sub(9).and_then(|start| stem.get(start..)?.strip_prefix('-'));
    let is_vite = vite.is_some_and(|hash| {
        name.contains("/assets/") && hash.chars().skip(1).any(|c| c.is_ascii_uppercase())
    });
    HASHED_KINDS.contains(&kind.as_str()) && (is_vite || stem.split(['.', '-', '_']).any(is_hex))
}

/// Next.js writes each page's data beside it.
fn is_next_payload(name: &str, names: &[&str]) -> bool {
    let Some(stem) = name.strip_suffix(".txt") else { return false };
    let is_next = names
        .get(names.partition_point(|own| *own < "/_next/"))
        .is_some_and(|own| own.starts_with("/_next/"));
    is_next
        && (name.contains("/__next.")
            || names.binary_search(&format!("{stem}.html").as_str()).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn by_products_are_not_durable() {
        let names = ["/_next/static/a.js", "/about.html", "/about.txt", "/robots.txt"];
        for name in [
            "/_next/static/a.js",
            "/about.txt",
            "/js/main.3f2a9c1b.js",
            "/assets/index-BxYzAbCd.css",
        ] {
            assert!(!is_durable(name, &names), "{name}");
        }
        for name in [
            "/about.html",
            "/robots.txt",
            "/app.js",
            "/img/20190302.jpg",
            "/assets/team-Portrait.png",
        ] {
            assert!(is_durable(name, &names), "{name}");
        }
    }
}
