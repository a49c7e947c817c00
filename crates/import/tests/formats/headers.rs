use waypost_import::Format;

use crate::{outline, read};

#[test]
#[rustfmt::skip]
fn blocks() {
    let cases = [
        ("/*\n  A: 1", "[[headers]] set.A = \"1\"", ""),
        ("/a/:id\r\n\t! B\r\n\tB: x: y\r\n", "[[headers]] for = \"/a/{id}\" remove = [\"B\"] set.B = \"x: y\"", ""),
        ("/*.css\n  A: 1", "[[headers]] regex = '/(?<splat>.*)\\.css' set.A = \"1\"", ""),
        ("https://a.example/*\n  A: 1", "[[headers]] for = \"https://a.example/{*splat}\" set.A = \"1\"", ""),
        ("/\n  Link: <a>\n  Link: <b>", "[[headers]] for = \"/\" set.Link = \"<a>, <b>\"", ""),
        ("/*\n  A: 1\n/b\n  A: 2", "[[headers]] set.A = \"1\" [[headers]] for = \"/b\" set.A = \"2\"", "differs 4"),
        ("https://:project.pages.dev/*\n  X-Robots-Tag: noindex", "", "dropped 2"),
        ("A: 1\n/:id\n  B: :id\n  Basic-Auth: a:b\n  Location: /\n  C: é\n  D", "", "refused 1; refused 3; refused 4; refused 5; refused 6; refused 7"),
    ];
    for (text, toml, findings) in cases {
        let import = read("_headers", text, Some(Format::Headers)).unwrap();
        let written = import.headers_toml().split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!((&*written, &*outline(&import)), (toml, findings), "{text}");
    }
}

#[test]
fn the_sites_policy_replaces_the_default_one() {
    let text = "[[headers]]\nfor = '/*'\nvalues.Content-Security-Policy = '''\n  default-src https:;\n  sandbox'''";
    let toml = read("netlify.toml", text, None).unwrap().headers_toml();
    assert!(
        toml.starts_with(
            "[csp.directives]\ndefault-src = [\"https:\"]\nsandbox = true\nscript-src = false\n"
        ),
        "{toml}"
    );
}
