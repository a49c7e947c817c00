//! Holds a site against its past URLs and against its running deployment.

pub mod diff;
mod durable;
pub mod old;
pub mod snapshot;
pub mod suggest;
pub mod verify;

use waypost_core::url::Url;

/// What a browser would request for `text`: a URL, with or without its scheme, or a path on `base`.
pub fn request_url(text: &str, base: &Url) -> Option<Url> {
    let text = text.trim();
    let start = text.split(['/', '?', '#']).next().unwrap_or_default();
    let absolute = match start {
        "" => base.origin() + text,
        _ if start.ends_with(':') => text.to_owned(),
        _ if start.starts_with("localhost") || start.starts_with("127.") => {
            format!("http://{text}")
        }
        _ if is_host(start) => format!("https://{text}"),
        _ => format!("{}/{text}", base.origin()),
    };
    Some(Url { fragment: None, ..Url::split(url::Url::parse(&absolute).ok()?.as_str())? })
}

/// Whether the start of a URL without a scheme is a host, and not a file such as `about.html`.
fn is_host(start: &str) -> bool {
    const FILES: [&str; 12] =
        ["html", "htm", "php", "asp", "aspx", "jsp", "xml", "txt", "pdf", "png", "jpg", "json"];
    let host = start.split(':').next().unwrap_or_default().trim_end_matches('.');
    let top = host.rsplit_once('.').map_or("", |(_, top)| top);
    top.starts_with(char::is_alphabetic) && !FILES.contains(&top) && !host.contains(' ')
}
