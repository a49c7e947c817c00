//! A path is read in one pass, and must come out as if it were read a segment at a time.

use proptest::prelude::*;
use proptest::sample::Index;
use waypost_core::url::{RequestPath, percent};

use crate::soup;

fn encoded_path() -> impl Strategy<Value = String> {
    const PIECES: &[&str] = &[
        "/", "/", "a", "F", "2", "+", "%", "%2B", "%2F", "%2f", "%25", "%41", "%FF", "%C3", "%A9",
        "%CC%87", "é",
    ];
    soup(PIECES).prop_map(|text| format!("/{text}"))
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_canonical_path_is_that_of_each_segment(path in encoded_path()) {
        let canonical = |segment: &str| percent::canonical_query(&segment.replace('+', "%2B")).replace('/', "%2F");
        let segments: Vec<_> = path.split('/').map(canonical).collect();
        prop_assert_eq!(percent::canonical_path(&path), segments.join("/"));
    }

    #[test]
    fn a_capture_keeps_the_spelling_of_each_whole_segment(raw in encoded_path(), ends: [Index; 2]) {
        let path = RequestPath::new(&raw);
        let canonical = path.canonical();
        let offsets: Vec<_> = (0..=canonical.len()).filter(|&at| canonical.is_char_boundary(at)).collect();
        let [one, other] = ends.map(|end| *end.get(&offsets));
        let range = one.min(other)..one.max(other);

        let (mut pieces, mut start) = (Vec::new(), 0);
        for (sent, segment) in raw.split('/').zip(canonical.split('/')) {
            let end = start + segment.len();
            let part = range.start.max(start)..range.end.min(end);
            let text = if part == (start..end) { Some(sent) } else { canonical.get(part) };
            pieces.extend(text.map(percent::encode_path));
            start = end + 1;
        }
        prop_assert_eq!(path.capture(range), pieces.join("/"));
    }

    #[test]
    fn strict_decoding_refuses_only_a_stray_percent_sign_or_broken_utf8(path in encoded_path()) {
        let is_escape = |rest: &str| rest.get(..2).is_some_and(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let decoded = percent::decode(&path).decode_utf8().ok().filter(|_| path.split('%').skip(1).all(is_escape));
        prop_assert_eq!(percent::decode_strictly(&path), decoded.map(String::from));
    }
}
