//! Front coding: in a sorted block, each text is stored as what it adds to the one before.

/// Texts in a block. More would share more, and take longer to read.
pub const BLOCK: usize = 16;

/// The count of bytes shared with the text before, and the bytes that follow them.
type Step<'a> = (usize, &'a [u8]);

pub fn encode_block(texts: &[&str], mut out: Vec<u8>) -> postcard::Result<Vec<u8>> {
    let mut previous: &[u8] = &[];
    for text in texts.iter().map(|text| text.as_bytes()) {
        let shared = previous.iter().zip(text).take_while(|(a, b)| a == b).count();
        out = postcard::to_extend::<Step, _>(&(shared, &text[shared..]), out)?;
        previous = text;
    }
    Ok(out)
}

pub(super) fn decode(mut block: &[u8], index: usize) -> Option<String> {
    let mut text = Vec::with_capacity(128);
    for _ in 0..=index {
        let ((shared, added), rest) = postcard::take_from_bytes::<Step>(block).ok()?;
        text.truncate(shared);
        text.extend_from_slice(added);
        block = rest;
    }
    String::from_utf8(text).ok()
}
