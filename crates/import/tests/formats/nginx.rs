use waypost_import::Format;

use crate::check;

#[test]
#[rustfmt::skip]
fn directives() {
    check("redirects.conf", Format::Nginx, str::to_owned, &[
        ("location =/a { return 301 /b; }", "/a /b drop"),
        ("location /a { return 308 $scheme://$host/b$is_args$args; }", "/a{*rest} /b 308"),
        ("location ~* ^/a/(?<id>[^/]+)$ { return https://b.example/${id}x; }", "/a/{id} https://b.example/{id}x 302 drop"),
        ("location = /a { return 301 /b/$arg_id; }", "/a?id={id} /b/{id} drop; differs 1"),
        ("rewrite ^/a$ /b permanent; # moved\nrewrite '^/c;d$' /e? redirect;", "/a /b; /c;d /e 302 drop"),
        ("rewrite ^ https://b.example$request_uri? permanent;", "/{*rest} https://b.example/{rest}"),
        ("rewrite ^/a$ /b.html last;", "/a /b.html 200"),
        ("location /a/ { rewrite ^(.*)$ https://b.example$1 permanent; }", "/a/{*rest} https://b.example/a/{rest}"),
        ("location /a/ { rewrite /a/(.*) /b/$1 permanent; }", "/a/{*rest} /b/{rest}"),
        ("location /a/ { location ~ \\.pdf$ { return 410; } }", r"~/a/.*?\.pdf 410"),
        ("location = /a { return 301 /b; }\nrewrite ^/a$ /c permanent;", "/a /c; dropped 1"),
        ("location / { return 410; } location /a/ { root html; }", "/{*rest} 410 -/a/{*rest}; differs 1"),
        ("if ($host = 'a.example') { return 301 https://b.example$request_uri; }", "https://a.example/{*rest} https://b.example/{rest}"),
        ("if ( $scheme != \"https\" ) { return 301 https://$host$request_uri; }", "dropped 1"),
        ("if ($request_uri ~ \"^/a\\?p=([^&]+)\") { return 301 /b/$1; }", "/a?p={p} /b/{p} drop; differs 1"),
        ("location = /a { if ($cookie_beta = 1) { return 302 /b; } }", "/a /b 302 drop if:beta=Value(1)"),
        ("if ($request_method = POST) { return 410; }\nreturn 301 $elsewhere;\nlocation @a { return 301 /b; }", "refused 1; refused 2; refused 3"),
        ("location /a { return 301 /b }", "error: this is not nginx's syntax: this directive has no end"),
        ("server {", "error: this is not nginx's syntax: this `{` is never closed"),
    ]);
}

#[test]
#[rustfmt::skip]
fn maps() {
    check("redirects.map", Format::Nginx, str::to_owned, &[
        ("~^/a/(.*)$ /b/$1;\n/a/c /d;", "/a/c /d; /a/c/ /b/c/; /a/{*rest} /b/{rest}"),
        ("/a /b;\n/a?p=1 /c;", "/a?p=1 /c; /a /b"),
        ("/a /b\n/c /d;", "refused 1"),
        ("map $uri $to { default ''; /a /b; }", "/a /b"),
        ("map $uri $to { /a /b; } server { if ($to != '') { return 302 https://b.example$to; } }", "/a https://b.example/b 302 drop"),
        ("map $host$uri $to { a.example/a /b; } server { if ($to) { rewrite ^ $to permanent; } }", "https://a.example/a /b"),
        ("map $uri $age { /a 1h; } map $http_upgrade $up { default upgrade; }", ""),
    ]);
}

#[test]
#[rustfmt::skip]
fn servers() {
    let secure = "server { listen 443 ssl; server_name a.example; location = /a { return 410; } }\n";
    check("site.conf", Format::Nginx, |other| format!("{secure}{other}"), &[
        ("server { listen 80; server_name a.example;\nif ($host = a.example) { return 301 https://$host$request_uri; }\nreturn 404; }", "/a 410; dropped 3; dropped 4"),
        ("server { listen 80; server_name a.example www.a.example; return 301 https://a.example$request_uri; }", "/a 410; dropped 2"),
        ("server { listen 80 default_server; server_name _; return 301 https://a.example$request_uri; }", "/a 410; dropped 2"),
        ("server { server_name www.a.example; return 301 https://a.example$request_uri; }", "https://www.a.example/{*rest} https://a.example/{rest}; /a 410"),
    ]);
}
