use waypost_import::Format;

use crate::check;

#[test]
#[rustfmt::skip]
fn mod_alias() {
    check(".htaccess", Format::Apache, str::to_owned, &[
        ("Redirect /a /b", "/a/{*rest} /b/{rest} 302; /a /b 302"),
        ("redirect PERMANENT /a/ https://b.example/", "/a/{*rest} https://b.example/{rest}"),
        ("Redirect 301 / https://b.example", "/{*rest} https://b.example/{rest}"),
        ("Redirect 301 \\\n  \"/a b.html\" /c # moved", "/a%20b.html /c; differs 1"),
        ("Redirect gone /a", "/a/{*rest} 410"),
        ("Redirect 301 /a?b=1 /c\nRedirect 301 https://d.example/ /e", "dropped 1; dropped 2"),
        ("Redirect 301 /a b.html /c\nRedirect 301 /d\nRedirect301 /e /f", "refused 1; refused 2; refused 3"),
        (r"RedirectMatch 301 ^/a/(.*)\.html$ /b/$1", r"~/a/(.*)\.html /b/{1}"),
        (r"RedirectMatch 301 (?i)^\/a\/?$ /b", "/a /b"),
        ("RedirectMatch 301 ^/a$|^/b$ /c", "/a /c; /b /c"),
        ("RedirectMatch 301 /a /b", "~.*?/a.* /b"),
        ("RedirectMatch 301 (.*) https://b.example$1", "/{*rest} https://b.example/{rest}"),
        (r"RedirectMatch 301 ^/(a)\1$ /b", "refused 1"),
        ("<Files x>\nRedirect 301 /a/ /b/\n</Files>\n<IfModule !mod_rewrite.c>\nRedirect 301 /a/ /b/\n</IfModule>", "refused 2; dropped 5"),
    ]);
}

#[test]
#[rustfmt::skip]
fn mod_rewrite() {
    check(".htaccess", Format::Apache, str::to_owned, &[
        ("RewriteRule ^a$ b [R,L]", "/a /b 302"),
        ("RewriteRule ^a$ https://b.example/", "/a https://b.example/ 302"),
        ("RewriteRule ^$ /en/ [R=permanent, L]", "/ /en/"),
        ("RewriteRule ^a\\ b$ /c\\%20d? [R=301,NE]", "/a%20b /c%20d drop"),
        ("RewriteRule ^a/(.*)/?$ /b/$1 [R=301]", "/a/{*rest} /b/{rest}"),
        ("RewriteRule .* https://b.example/$0 [R=301]", "/{*rest} https://b.example/{rest}"),
        (r"RewriteRule ^a/\d+$ /b%{REQUEST_URI} [R=301]", r"~(/a/\d+) /b{1}"),
        ("RewriteBase /blog\nRewriteRule ^a$ b [R=301]", "/blog/a /blog/b"),
        ("Redirect 301 /a/ /b/\nRewriteRule ^a/ /c [R=301]", "/a/{*rest} /c; dropped 1"),
        ("RewriteRule ^a/ - [L]\nRedirect 301 /a/ /b/", "/a/{*rest} /b/{rest}; dropped 1"),
        ("RewriteEngine off\nRewriteRule ^a$ /b [R]", "dropped 2"),
        ("RewriteRule ^a$ /b [C]\nRewriteRule ^b$ /c [R]\nRewriteRule ^d$ /e [R=301]", "/d /e; refused 1; refused 2"),
        ("RewriteRule . /index.php [L]\nRewriteRule ^a$ ${map:a} [R]\nRewriteRule ^b$ http://c.example/ [P]", "refused 1; refused 2; refused 3"),
    ]);
}

#[test]
#[rustfmt::skip]
fn conditions() {
    let rule = |case: &str| format!("RewriteCond {}", case.replace(" && ", "\nRewriteCond ").replace(" => ", "\nRewriteRule "));
    check(".htaccess", Format::Apache, rule, &[
        ("%{HTTPS} !=on => ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301]", "dropped 2"),
        ("%{SERVER_PORT} 80 => ^(.*)$ https://a.example/$1 [R=301]", "dropped 2"),
        (r"%{HTTP_HOST} ^www\.(.+)$ [NC] => ^(.*)$ https://%1/$1 [R=301]", "dropped 2"),
        (r"%{HTTP_HOST} !^www\. => (.*) https://www.%{HTTP_HOST}/$1 [R=301]", "dropped 2"),
        (r"%{HTTPS} off [OR] && %{HTTP_HOST} ^www.a.example$ => (.*) https://a.example/$1 [R=301]", "https://www.a.example/{*rest} https://a.example/{rest}"),
        (r"%{HTTP_HOST} ^(.+)\.a\.example$ => ^x$ /%1 [R=301]", "refused 2"),
        (r"%{HTTP_HOST} =a.example => ^\d$ /b [R=301]", r"~/\d /b if:host=Value(a.example)"),
        ("%{REQUEST_FILENAME} !-f && %{REQUEST_FILENAME} !-d => ^ /index.html [L]", "/{*rest} /index.html 200 fallback"),
        ("%{REQUEST_FILENAME} -f => ^ - [L] => ^a$ /b [R=301]", "/a /b fallback; dropped 2"),
        ("%{REQUEST_FILENAME}.html -f => ^(.*)$ $1.html", "dropped 2"),
        (r"%{QUERY_STRING} ^id=(\d+)&x=y$ => ^a$ /b/%1? [R=301]", "/a?id={id}&x=y /b/{id} drop; differs 2; differs 2"),
        ("%{QUERY_STRING} (^|&)p=(1|2)($|&) => ^$ /%2? [R=301]", "/?p=1 /1 drop; /?p=2 /2 drop"),
        ("%{QUERY_STRING} . => ^a$ /a? [R=301]", "refused 2"),
        ("%{REQUEST_URI} !^/new/ => ^(.*)$ /new/$1 [R=301]", "/{*rest} /new/{rest} -/new/{*rest}; differs 2"),
        ("%{REQUEST_URI} ^/a/ => ^(.*)$ https://b.example/$1 [R=301]", "/a/{*rest} https://b.example/a/{rest}"),
        ("%{HTTP:Accept-Language} ^(de|fr) [NC] => ^$ /eu/ [R]", "/ /eu/ 302 if:de if:fr"),
        ("%{HTTP:Accept-Language} ^(de|fr) [NC] => ^$ /%1/ [R]", "refused 2"),
        (r"%{REMOTE_ADDR} !^10\. => ^a$ /b [R]", "refused 2"),
    ]);
}

#[test]
#[rustfmt::skip]
fn virtual_hosts() {
    let host = |case: &str| case.replace('(', "<VirtualHost *:").replace(" | ", ">\nServerName ").replace(", ", "\n").replace(')', "\n</VirtualHost>\n");
    check("site.conf", Format::Apache, host, &[
        ("(443 | a.example, RewriteRule ^/a$ /b [R=301])", "/a /b"),
        ("(80 | old.example, Redirect 301 / https://a.example/)", "https://old.example/{*rest} https://a.example/{rest}"),
        ("(80 | a.example, Redirect 301 / https://a.example/)(443 | a.example, Redirect 301 /a/ /b/)", "/a/{*rest} /b/{rest}; dropped 3"),
        ("(443 | a.example, Redirect 301 /a/ /b/)(443 | b.example, Redirect 301 /a/ /c/)", "https://a.example/a/{*rest} /b/{rest}; https://b.example/a/{*rest} /c/{rest}"),
    ]);
}
