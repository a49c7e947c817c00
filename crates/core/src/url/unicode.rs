//! The two ways in which different characters count as the same.

/// Unicode normalisation form C.
pub fn compose(text: String) -> String {
    if text.is_ascii() { text } else { nfc(&text) }
}

#[cfg(not(target_arch = "wasm32"))]
fn nfc(text: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfc(text).collect()
}

// The runtime already holds the tables, which would be a third of the engine.
#[cfg(target_arch = "wasm32")]
fn nfc(text: &str) -> String {
    js_sys::JsString::from(text).normalize("NFC").into()
}

/// Lower case with every byte offset kept, so that a range found in the result can be cut from
/// `text`. The handful of letters whose lower case has another length stay as they are.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let lower = |letter: char| {
        let mut lower = letter.to_lowercase();
        match (lower.next(), lower.next()) {
            (Some('ς'), None) => 'σ',
            (Some(lower), None) if lower.len_utf8() == letter.len_utf8() => lower,
            _ => letter,
        }
    };
    text.chars().map(lower).collect()
}
