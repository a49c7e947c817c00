//! Front coding: in a sorted block, each text is stored as what it adds to the one before.

/// Texts in a block. More would share more, and take longer to read.
pub const BLOCK: usize = 16;

/// No text of a sound table is as long, so a damaged one cannot ask for all the memory.
const LONGEST: usize = 1 << 20;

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

/// Puts the text at `index` in `text`. It is filled from its end, so each byte is copied once.
pub(super) fn decode(mut block: &[u8], index: usize, text: &mut Vec<u8>) -> Option<()> {
    let mut steps: [Step; BLOCK] = [(0, &[]); BLOCK];
    let steps = steps.get_mut(..=index)?;
    for step in steps.iter_mut() {
        (*step, block) = postcard::take_from_bytes(block).ok()?;
    }
    let (shared, added) = steps[index];
    let mut missing = shared.checked_add(added.len()).filter(|&length| length <= LONGEST)?;
    text.resize(missing, 0);
    for &(shared, added) in steps.iter().rev() {
        if shared < missing {
            text[shared..missing].copy_from_slice(added.get(..missing - shared)?);
            missing = shared;
        }
    }
    (missing == 0).then_some(())
}
