//! `look-alike`: another tool's wildcard, which is literal text here.

use waypost_core::rule::Rule;

use super::Context;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic};

/// After a colon, these are parameters. Other words can be real, as in `/css/:hover`.
const USUAL_NAMES: [&str; 14] = [
    "category", "day", "id", "lang", "locale", "month", "name", "page", "path", "slug", "splat",
    "tag", "version", "year",
];

pub(super) fn check(cx: &Context) -> Vec<Diagnostic> {
    let rules = &cx.project.rules;
    cx.each_rule(|entry| {
        // Judged as written, so that `%2A` and `%3A` say that the character is meant.
        let written = &rules.text.file.text[entry.span.clone()];
        let source = entry.rule.source.filled(|_, _| Some(String::new()))?;
        let destination = entry.rule.written_destination().unwrap_or_default();
        let in_source = source.split(['/', '?', '=', '&']).find_map(|part| {
            Some((part, in_source(cx, &entry.rule, part, &source, &destination)?))
        });
        let in_destination =
            || destination.split('/').find_map(|part| Some((part, in_destination(part)?)));
        let (part, meant) =
            in_source.or_else(in_destination).filter(|(part, _)| written.contains(part))?;
        let message = format!(
            "{} in the rule for {} is literal text, not a wildcard",
            quoted(part),
            quoted(&entry.rule.source)
        );
        let help = format!(
            "for a pattern, write `{meant}`; to mean the character itself, percent-encode it"
        );
        Some(Diagnostic::warning(Code::LookAlike, rules.at(entry), message, help))
    })
}

fn in_source(
    cx: &Context,
    rule: &Rule,
    part: &str,
    source: &str,
    destination: &str,
) -> Option<String> {
    let is_word = |name: &&str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    if let Some(name) =
        part.strip_prefix(':').map(|name| name.trim_end_matches(['*', '+'])).filter(is_word)
    {
        let is_real_page =
            || cx.destination_of(rule).is_none_or(|url| cx.site.find(&url.path).is_some());
        let is_passed_on = destination
            .split('/')
            .any(|own| own.trim_end_matches(['*', '+']) == &part[..=name.len()]);
        let star = if part.ends_with(['*', '+']) { "*" } else { "" };
        return (USUAL_NAMES.contains(&name) || is_passed_on && !is_real_page())
            .then(|| format!("{{{star}{name}}}"));
    }
    match part {
        "*" if !source.ends_with('*') => Some("{name}".into()),
        "*" | "**" | "(.*)" | ".*" | "(.+)" => Some("{*rest}".into()),
        _ if part.starts_with("*.") => Some(format!("{{name}}{}", &part[1..])),
        _ => part
            .strip_suffix('*')
            .filter(|_| destination.contains(":splat"))
            .map(|start| format!("{start}{{*rest}}")),
    }
}

fn in_destination(part: &str) -> Option<String> {
    matches!(part, ":splat" | "$1" | "$2").then(|| "{name}".into())
}
