//! Site files as people really save them read the same as clean ones.

use crate::support::{Site, column, utf16};

const RULES: &str =
    "// Ours\n[\n  { \"source\": \"/café\", \"destination\": \"/thé\", \"status\": 302 }\n]\n";
const CONFIG: &str =
    "# Café\norigin = \"https://example.com\"\n[[legacy]]\nhosts = [\"old.example\"]\n";

fn encodings(text: &str) -> Vec<Vec<u8>> {
    vec![
        format!("\u{FEFF}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16(text),
        utf16(text)[2..].to_vec(),
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ]
}

fn assert_reads_clean(config: &[u8], rules: &[u8]) {
    let site = Site::new().file("waypost.toml", config).file("redirects.json", rules);
    let answers = site.json(&["explain", "https://old.example/café"]);
    let shown = String::from_utf8_lossy(&[config, rules].concat()).into_owned();
    assert_eq!(
        [column(&answers, "status"), column(&answers, "location")],
        [["302"], ["https://example.com/th%C3%A9"]],
        "{shown}"
    );
}

#[test]
fn any_usual_encoding() {
    for (config, rules) in encodings(CONFIG).iter().zip(encodings(RULES)) {
        assert_reads_clean(config, &rules);
    }
}

#[test]
fn any_usual_spelling() {
    for (clean, typed) in [
        ("302", "\"302\""),
        ("302", "302.0"),
        ("302 }", "302, }, // for now"),
        ("\"source\"", "\" Source\""),
        ("/café", " /cafe\u{301}\u{A0}"),
        ("/café", "old.example/café"),
        ("/thé", "HTTPS://Example.com:443/th%C3%A9"),
    ] {
        assert_reads_clean(CONFIG.as_bytes(), RULES.replace(clean, typed).as_bytes());
    }
    for (clean, typed) in [
        ("https://example.com", "Example.com/"),
        ("[\"old.example\"]", "\"https://OLD.example/\""),
        ("[[legacy]]", "[legacy]"),
    ] {
        assert_reads_clean(CONFIG.replace(clean, typed).as_bytes(), RULES.as_bytes());
    }
}

#[test]
fn what_cannot_be_read_names_its_cause() {
    for (rules, cause) in [
        (&b"[{\"source\": \"/\xEF\xF0\xE8\xE2\xE5\xF2\"}]"[..], "save it as UTF-8"),
        ("[{“source”: “/a”}]".as_bytes(), "curly quotes"),
        (br#"[{"regex": "/(\d+)"}]"#, "double each backslash"),
        (br#"[{"from": "/a", "to": "/b"}]"#, "`source`"),
        (br#"[{"source": "/a", "permanent": true}]"#, "`status`"),
    ] {
        let run = Site::new().file("redirects.json", rules).run(&["check"]);
        assert!(run.code == 1 && run.err.contains(cause), "{}", run.err);
    }
}
