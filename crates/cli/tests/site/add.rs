//! `waypost add`.

use crate::support::{Site, rule, utf16};

#[test]
fn the_layout_is_kept_and_no_line_changes() {
    let new = rule("/new", "/");
    for (before, after) in [
        ("", format!("[\n  {new}\n]\n")),
        ("[]", format!("[\n  {new}\n]")),
        ("[ // ours\r\n\t{\"source\":\"/a\"} // a\r\n]\r\n", format!("[ // ours\r\n\t{new},\r\n\t{{\"source\":\"/a\"}} // a\r\n]\r\n")),
        ("[\n {\"source\":\"/a\"}, // a\n]", format!("[\n {{\"source\":\"/a\"}}, // a\n {new},\n]")),
        ("[{\"source\":\"/a\"}]", format!("[{{\"source\":\"/a\"}}, {new}]")),
        (
            "{\"redirects\": [\n  {\n      \"source\": \"/a\"\n  }\n]}",
            "{\"redirects\": [\n  {\n      \"source\": \"/new\",\n      \"destination\": \"/\"\n  },\n  {\n      \"source\": \"/a\"\n  }\n]}".into(),
        ),
    ] {
        let site = Site::new().file("redirects.json", before);
        for _twice in 0..2 {
            assert_eq!(site.run(&["add", "/new", "/"]).code, 0);
            assert_eq!(site.read("redirects.json"), after);
        }
    }
}

#[test]
fn the_encoding_is_kept() {
    let site = Site::new().file("redirects.json", utf16("[]"));
    assert_eq!(site.run(&["add", "/é", "--gone"]).code, 0);
    assert_eq!(
        std::fs::read(site.path("redirects.json")).unwrap(),
        utf16("[\n  { \"source\": \"/é\", \"status\": 410 }\n]")
    );
}

#[test]
fn pasted_urls_of_the_origin_become_paths() {
    let site = Site::new()
        .config("aliases = [\"www.example.com\"]\n[[legacy]]\nhosts = [\"old.example\"]");
    site.run(&["add", " https://www.example.com/a?p=1#top ", "example.com/b#c", "--status", "302"]);
    assert_eq!(
        site.json(&["add", "old.example/a", "https://elsewhere.example"])[0]["source"],
        "https://old.example/a"
    );
    let expected = r#"[
  { "source": "https://old.example/a", "destination": "https://elsewhere.example" },
  { "source": "/a?p=1", "destination": "/b#c", "status": 302 }
]
"#;
    assert_eq!(site.read("redirects.json"), expected);
}

#[test]
fn a_rule_that_would_break_the_site_is_refused() {
    let site = Site::new().rules(&[rule("/a", "/b")]);
    let before = site.read("redirects.json");
    for (arguments, code, word) in [
        (&["/b", "/a"][..], 1, "loop"),
        (&["/c", "/c"], 1, "loop"),
        (&["/a", "/c"], 1, "conflict"),
        (&["/c", "javascript:x"], 1, "unsafe-destination"),
        (&["/c"], 2, "DESTINATION"),
        (&["/c", "--status", "302"], 2, "no destination"),
    ] {
        let run = site.run(&[&["add"], arguments].concat());
        assert!(run.code == code && run.err.contains(word), "{arguments:?}: {}", run.err);
        assert_eq!(site.read("redirects.json"), before);
    }
}

/// The limit on file size kills the process in the middle of its write.
#[cfg(unix)]
#[test]
fn a_write_that_is_killed_leaves_the_old_file_whole() {
    use std::os::unix::process::ExitStatusExt;

    let site =
        Site::new().rules(&(0..2000).map(|n| rule(&format!("/{n}"), "/")).collect::<Vec<_>>());
    let before = site.read("redirects.json");
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "ulimit -c 0; ulimit -f 40; exec \"$0\" add /new /",
        env!("CARGO_BIN_EXE_waypost"),
    ]);
    assert!(shell.current_dir(site.path("")).status().unwrap().signal().is_some());
    assert_eq!(site.read("redirects.json"), before);
}

#[test]
fn a_sheets_urls_on_an_alias_hold_on_the_origin_too() {
    let site = Site::new()
        .config("aliases = [\"www.example.com\"]")
        .file("moves.csv", "old,new\nhttps://www.example.com/a,/");
    assert_eq!(site.run(&["import", "moves.csv", "--write"]).code, 0);
    assert_eq!(site.json(&["explain", "/a"])[0]["location"], "/");
}
