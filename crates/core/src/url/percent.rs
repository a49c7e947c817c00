//! Percent-encoding, both ways.
//!
//! Text is compared in its *canonical* form: decoded and composed. Three escapes survive in it, in
//! upper case: `%2F` in a path, a byte that is not UTF-8, and `%25` where a bare `%` would read as
//! the start of an escape. So `%` before two hex digits is always an escape, and otherwise itself.

use std::borrow::Cow;

pub use percent_encoding::percent_decode_str as decode;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_encode_byte};

use super::{compose, pieces};

/// What may not stand in any part of a URL. Browsers read a backslash as a slash.
const URL: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'`')
    .add(b'{')
    .add(b'}');
const PATH: &AsciiSet = &URL.add(b'?').add(b'#');
/// What `encodeURIComponent` encodes.
const COMPONENT: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'!')
    .remove(b'~')
    .remove(b'*')
    .remove(b'\'')
    .remove(b'(')
    .remove(b')');

/// The byte that an escape at the start of `bytes` stands for.
fn escape(bytes: &[u8]) -> Option<u8> {
    let [b'%', high, low, ..] = *bytes else { return None };
    let digit = |byte| char::from(byte).to_digit(16);
    u8::try_from(digit(high)? << 4 | digit(low)?).ok()
}

/// The offset of each escape in `text`, and the byte that it stands for.
fn escapes(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let first = text.find('%').unwrap_or(text.len());
    (first..text.len()).filter_map(|at| Some((at, escape(&text.as_bytes()[at..])?)))
}

/// The canonical form of a path, or of a part of one.
///
/// ```
/// use waypost_core::url::percent::canonical_path;
/// assert_eq!(canonical_path("/cafe%cc%81/a%2fb/100%25"), "/café/a%2Fb/100%");
/// ```
pub fn canonical_path(raw: &str) -> String {
    if !raw.contains('%') {
        return compose(raw.to_owned());
    }
    let (text, bytes) = (canonical(raw), raw.as_bytes());
    if !escapes(raw).any(|(_, byte)| byte == b'/') {
        return text;
    }
    // Composing adds no slash and takes none away, so those of `text` are those of `raw`, in order.
    let mut slashes = (0..bytes.len()).filter_map(|at| match bytes[at] {
        b'/' => Some("/"),
        _ => (escape(&bytes[at..]) == Some(b'/')).then_some("%2F"),
    });
    let mut path = String::with_capacity(raw.len());
    for piece in pieces(&text, b'/') {
        path += piece;
        path += slashes.next().unwrap_or_default();
    }
    path
}

/// The canonical form of a name or a value in a query, where `+` is a space.
pub fn canonical_query(raw: &str) -> String {
    canonical_in_query(raw).into_owned()
}

/// Like [`canonical_query`], with no copy of a text that is canonical already.
pub(super) fn canonical_in_query(raw: &str) -> Cow<'_, str> {
    if raw.bytes().all(|byte| byte.is_ascii() && byte != b'%' && byte != b'+') {
        return raw.into();
    }
    canonical(&raw.replace('+', " ")).into()
}

fn canonical(raw: &str) -> String {
    let bytes: Vec<u8> = decode(raw).collect();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        let (valid, mut done) = (chunk.valid(), 0);
        for (at, _) in escapes(valid) {
            text.extend([&valid[done..at], "%25"]);
            done = at + 1;
        }
        text += &valid[done..];
        text.extend(chunk.invalid().iter().map(|&byte| percent_encode_byte(byte)));
    }
    compose(text)
}

/// Decodes as `decodeURIComponent` does, which refuses a stray `%` and anything but UTF-8.
pub fn decode_strictly(raw: &str) -> Option<String> {
    decode_strictly_in(raw, &mut Vec::new()).map(str::to_owned)
}

/// Decodes each segment of a path [strictly](decode_strictly), or else leaves it as it is.
pub(crate) fn decode_segments(raw: &str) -> String {
    let (mut path, mut decoded) = (String::with_capacity(raw.len() + 1), Vec::new());
    for segment in pieces(raw, b'/') {
        path += decode_strictly_in(segment, &mut decoded).unwrap_or(segment);
        path.push('/');
    }
    path.pop();
    path
}

fn decode_strictly_in<'a>(raw: &str, buffer: &'a mut Vec<u8>) -> Option<&'a str> {
    buffer.clear();
    let mut rest = raw.as_bytes();
    while let Some(&first) = rest.first() {
        let (byte, written) = if first == b'%' { (escape(rest)?, 3) } else { (first, 1) };
        buffer.push(byte);
        rest = &rest[written..];
    }
    str::from_utf8(buffer).ok()
}

/// Encodes what may not stand in a URL. Escapes and delimiters stay as they are written.
pub fn encode_url(text: &str) -> String {
    encode(text, URL, |_, written, out| out.push_str(written))
}

/// Encodes a path that is canonical or as a visitor sent it. An escape that could carry meaning,
/// such as `%2B`, is kept; one of a letter or a digit is not.
pub fn encode_path(text: &str) -> String {
    encode(text, PATH, normal_escape)
}

/// Encodes text so that it stays one segment of a path or one value in a query.
pub fn encode_component(text: &str) -> String {
    encode(text, COMPONENT, normal_escape)
}

/// Encodes a file's path as the asset layer spells it. Every `%` in it is literal.
pub fn encode_file(name: &str) -> String {
    const FILE: &AsciiSet = &COMPONENT.remove(b'/');
    percent_encoding::utf8_percent_encode(name, FILE).collect()
}

fn normal_escape(byte: u8, _written: &str, out: &mut String) {
    if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
        out.push(char::from(byte));
    } else {
        out.push_str(percent_encode_byte(byte));
    }
}

fn encode(text: &str, set: &'static AsciiSet, escaped: fn(u8, &str, &mut String)) -> String {
    let mut out = String::with_capacity(text.len());
    let mut done = 0;
    for (at, byte) in escapes(text) {
        if done < at {
            out.extend(percent_encoding::utf8_percent_encode(&text[done..at], set));
        }
        done = at + 3;
        escaped(byte, &text[at..done], &mut out);
    }
    out.extend(percent_encoding::utf8_percent_encode(&text[done..], set));
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn different_paths_stay_different() {
        let paths = ["/a/b", "/a%2Fb", "/a%252Fb", "/a%E9", "/a%25E9", "/aé", "/a%", "/a%2525"];
        let forms: std::collections::HashSet<_> = paths.map(canonical_path).into();
        assert_eq!(forms.len(), paths.len());
    }

    #[test]
    fn encoding_undoes_the_canonical_form() {
        for path in ["/a%2Fb", "/a%252Fb", "/%E9", "/%C3%A9", "/100%25", "/a%3Fb%23c", "/%0D%0A"] {
            assert_eq!(encode_path(&canonical_path(path)), path);
        }
    }
}
