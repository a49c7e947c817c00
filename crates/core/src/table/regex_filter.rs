//! What the table holds to turn a path away from a regex without running it.
//!
//! Running a regex takes a compilation and then over 100 ns for each byte, which a request cannot
//! afford a thousand times. Two filters, both made at build time, go first. Each may pass a path
//! that does not match, and neither stops one that does.

use serde::{Deserialize, Serialize};

/// The hash of three bytes in a row.
pub type Trigram = u16;

/// Trigrams that every match has, in lower case. Zero stands for none.
pub type RequiredTrigrams = [Trigram; 4];

/// The trigram of each three bytes of `text`. None is zero.
pub fn trigrams(text: &[u8]) -> impl Iterator<Item = Trigram> {
    let hash = |&[a, b, c]: &[u8; 3]| u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9E37_79B1);
    let windows = text.windows(3).filter_map(<[u8]>::first_chunk);
    windows.map(move |window| ((hash(window) >> 16) as Trigram).max(1))
}

/// The trigrams of one path, as a bit for each.
pub(crate) struct TrigramSet(Vec<u64>);

impl TrigramSet {
    pub(crate) fn of(folded_path: &str) -> Self {
        let mut bits = vec![0; (usize::from(Trigram::MAX) + 1) / 64];
        for trigram in trigrams(folded_path.as_bytes()).chain([0]) {
            bits[usize::from(trigram) / 64] |= 1 << (trigram % 64);
        }
        Self(bits)
    }

    pub(crate) fn has_all(&self, required: &RequiredTrigrams) -> bool {
        required.iter().all(|&trigram| self.0[usize::from(trigram) / 64] >> (trigram % 64) & 1 == 1)
    }
}

/// A deterministic automaton for one regex. It reads only the first byte of each character.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Automaton {
    /// The first is the start. There are none for a regex that would need too many.
    pub states: Vec<State>,
    /// The states' edges, each state's together and in the order of the states.
    pub edges: Vec<Edge>,
    /// Whether it reads a path from the end, where a regex such as `.*/index\.html` fails soonest.
    pub is_backward: bool,
    /// What the regex itself costs for each byte, in the steps of a request's budget.
    pub cost: u16,
}

/// A state of an [`Automaton`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct State {
    /// Whether a path that ends here may match.
    pub accepts: bool,
    /// Where its edges start and end among the automaton's.
    pub edges: (u16, u16),
    /// The state for a byte that no edge takes. A number past the last state means no match.
    pub otherwise: u16,
}

/// The first and last of a range of bytes, and the state that they lead to.
pub type Edge = (u8, u8, u16);

/// Whether an [`Automaton`] reads this byte: whether it starts a character.
pub fn is_read(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

impl Automaton {
    /// Whether `path` may match, and how many of its bytes it took to tell.
    pub(crate) fn run(&self, path: &str) -> (bool, usize) {
        let (mut number, bytes) = (0, path.as_bytes());
        let Some(mut state) = self.states.first() else { return (true, 0) };
        for count in 0..bytes.len() {
            let byte = bytes[if self.is_backward { bytes.len() - 1 - count } else { count }];
            let edges = self.edges.get(state.edges.0.into()..state.edges.1.into());
            let edges = edges.unwrap_or_default();
            // No byte leads out of such a state, so the rest of the path makes no difference.
            if edges.is_empty() && state.otherwise == number {
                return (state.accepts, count);
            }
            if is_read(byte) {
                let edge = edges.iter().find(|edge| edge.0 <= byte && byte <= edge.1);
                number = edge.map_or(state.otherwise, |edge| edge.2);
                let Some(next) = self.states.get(usize::from(number)) else {
                    return (false, count);
                };
                state = next;
            }
        }
        (state.accepts, bytes.len())
    }

    /// The steps that it takes to run this automaton, and then its regex, over so many bytes.
    pub(crate) fn steps(&self, bytes_read: usize, regex_bytes: usize) -> usize {
        const TO_READ_A_BYTE: usize = 10;
        bytes_read * TO_READ_A_BYTE + regex_bytes * usize::from(self.cost)
    }
}
