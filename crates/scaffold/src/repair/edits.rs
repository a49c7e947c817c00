//! The edits that each kind of fix takes in a file, given what the file already says.

use serde_json::{Value, json};
use waypost_compiler::csp::policy::is_digest;
use waypost_compiler::diagnostic::quoted;
use waypost_compiler::document::{self, Node};
use waypost_compiler::fix::{Edit as Kind, Fix};

use crate::edit::{Action, Edit};
use crate::value::get;
use crate::wrangler::environments;

/// The edits, and a phrase that tells the owner of them.
type Edits = (Vec<Edit>, String);

/// Returns `None` if the file has the fix already, or if the fix would weaken the policy.
pub(super) fn for_fix(Fix { edit, reason }: &Fix, top: &Node) -> Option<Edits> {
    match edit {
        Kind::Infer => infer(top, reason),
        Kind::Service(name) => listed(top, &["csp"], "services", name, reason),
        Kind::Keep(path) => listed(top, &[], "keep", path, reason),
        Kind::Source { directive, source, inherited } => {
            allowed(top, directive, source, inherited, reason)
        }
        Kind::Header { paths, name, value } => header(top, paths, (name, value), reason),
        Kind::NegativeRoutes(globs) => negative_routes(top, globs, reason),
        _ => None,
    }
}

fn texts<'n>(list: Option<&'n Node>) -> Vec<&'n str> {
    list.map_or(&[][..], Node::items).iter().filter_map(Node::as_str).collect()
}

fn is_true(node: Option<&Node>) -> bool {
    node.is_some_and(|node| matches!(node.value, document::Value::Bool(true)))
}

fn infer(top: &Node, reason: &str) -> Option<Edits> {
    if is_true(get(top, &["csp"], "infer")) {
        return None;
    }
    let edit = Edit::new(&["csp"], "infer", Action::Set(true.into())).because(reason);
    Some((vec![edit], "turned on `csp.infer`".into()))
}

fn listed(top: &Node, tables: &[&str], key: &str, item: &str, reason: &str) -> Option<Edits> {
    if texts(get(top, tables, key)).contains(&item) {
        return None;
    }
    let edit = Edit::new(tables, key, Action::Append(item.into())).because(reason);
    let change = format!("added {} to `{}`", quoted(item), edit.setting());
    Some((vec![edit], change))
}

fn allowed(
    top: &Node,
    directive: &str,
    source: &str,
    inherited: &[String],
    reason: &str,
) -> Option<Edits> {
    const TABLES: &[&str] = &["csp", "directives"];
    let fields = get(top, &["csp"], "directives").map_or(&[][..], Node::fields);
    let field = fields.iter().rfind(|field| field.name.trim().eq_ignore_ascii_case(directive));
    let key = field.map_or(directive, |field| &field.name);
    let written = texts(field.map(|field| &field.node));
    let mut sources: Vec<&str> = written.iter().flat_map(|text| text.split_whitespace()).collect();
    if sources.contains(&source) || !is_safe(directive, source) {
        return None;
    }
    if sources.is_empty() {
        sources.extend(inherited.iter().map(String::as_str).filter(|other| *other != source));
    }
    let edits = vec![
        Edit::new(TABLES, key, Action::StartList(sources.into_iter().map(Value::from).collect())),
        Edit::new(TABLES, key, Action::Remove("'none'".into())),
        Edit::new(TABLES, key, Action::Append(source.into())).because(reason),
    ];
    Some((edits, format!("allowed {} in {}", quoted(source), quoted(directive))))
}

/// Whether `source` is one source and, where it governs scripts, lets no injected one run.
fn is_safe(directive: &str, source: &str) -> bool {
    let is_one = source.chars().all(|c| c.is_ascii_graphic() && !matches!(c, ';' | ','));
    let governs_scripts = directive.starts_with("script-src")
        || matches!(directive, "default-src" | "object-src" | "base-uri");
    let is_one_host = source.strip_prefix("https://").is_some_and(|rest| {
        rest.split('/').next().is_some_and(|host| !host.is_empty() && !host.contains('*'))
    });
    let is_hash = is_digest(source) && !source.starts_with("'nonce-");
    let is_narrow = is_one_host || is_hash || matches!(source, "'self'" | "'wasm-unsafe-eval'");
    is_one && (is_narrow || !governs_scripts)
}

fn header(
    top: &Node,
    paths: &[String],
    (name, value): (&str, &str),
    reason: &str,
) -> Option<Edits> {
    // A whole policy would get past `is_safe`.
    if name.eq_ignore_ascii_case("content-security-policy") {
        return None;
    }
    let is_for_paths = |block: &Node| {
        let has_scope = block.get("for").is_some() || block.get("regex").is_some();
        let listed = texts(block.get("for"));
        has_scope != paths.is_empty() && block.get("regex").is_none() && listed == paths
    };
    let headers = top.get("headers");
    let blocks = headers.map_or(&[][..], Node::items);
    let edit = match blocks.iter().rposition(is_for_paths) {
        Some(index) => {
            let fields = blocks[index].get("set").map_or(&[][..], Node::fields);
            let old = fields.iter().find(|field| field.name.eq_ignore_ascii_case(name));
            if old.is_some_and(|field| field.node.as_str() == Some(value)) {
                return None;
            }
            let index = index.to_string();
            let is_list = matches!(headers?.value, document::Value::Array(_));
            let tables =
                if is_list { &["headers", &index, "set"][..] } else { &["headers", "set"] };
            Edit::new(tables, old.map_or(name, |field| &field.name), Action::Set(value.into()))
        }
        None => {
            let block = match paths {
                [] => json!({ "set": { name: value } }),
                [path] => json!({ "for": path, "set": { name: value } }),
                paths => json!({ "for": paths, "set": { name: value } }),
            };
            Edit::new(&[], "headers", Action::Append(block))
        }
    };
    let scope = if paths.is_empty() { "every response".into() } else { quoted(paths.join(", ")) };
    let change = format!("set {} for {scope}", quoted(format!("{name}: {value}")));
    Some((vec![edit.because(reason)], change))
}

/// An environment's own `assets` replaces the top level's, so each gets the same routes.
fn negative_routes(top: &Node, globs: &[String], reason: &str) -> Option<Edits> {
    const KEY: &str = "run_worker_first";
    let negative = globs.iter().map(|glob| format!("!{glob}"));
    let wanted: Vec<String> = ["/*".to_owned()].into_iter().chain(negative).collect();
    let nested = environments(top).map(|(name, _)| vec!["env", name, "assets"]);
    let mut edits = Vec::new();
    for tables in [vec!["assets"]].into_iter().chain(nested) {
        let Some(assets) = get(top, &tables[..tables.len() - 1], "assets") else { continue };
        let edit = |action| Edit::new(&tables, KEY, action);
        let old = texts(assets.get(KEY));
        if globs.is_empty() {
            if !is_true(assets.get(KEY)) && old != wanted {
                edits.push(edit(Action::Set(true.into())));
            }
            continue;
        }
        let stale = old.iter().filter(|route| !wanted.iter().any(|kept| kept == *route));
        edits.extend(stale.map(|route| edit(Action::Remove((*route).to_owned()))));
        let mut new = wanted.iter().filter(|route| !old.contains(&route.as_str()));
        let append = |route: &String| edit(Action::Append(route.as_str().into()));
        if let Some(first) = new.next() {
            edits.extend([edit(Action::StartList(Vec::new())), append(first).because(reason)]);
            edits.extend(new.map(append));
        }
    }
    let old = texts(get(top, &["assets"], KEY));
    (!edits.is_empty()).then(|| (edits, change_of_routes(&old, globs)))
}

/// Says how the routes that were written became the negative routes `new`.
fn change_of_routes(written: &[&str], new: &[String]) -> String {
    let old: Vec<&str> = written.iter().filter_map(|route| route.strip_prefix('!')).collect();
    let new: Vec<&str> = new.iter().map(String::as_str).collect();
    let only_in = |these: &[&str], those: &[&str]| {
        let only: Vec<&str> = these.iter().copied().filter(|glob| !those.contains(glob)).collect();
        (!only.is_empty()).then(|| quoted(only.join(", ")))
    };
    match (only_in(&old, &new), only_in(&new, &old)) {
        _ if new.is_empty() => "every request now reaches the Worker".to_owned(),
        (Some(old), Some(new)) => format!("replaced the negative routes {old} with {new}"),
        (Some(old), None) => format!("took out the negative routes {old}"),
        (None, Some(new)) => format!("added the negative routes {new}"),
        (None, None) => "gave each environment the same negative routes".to_owned(),
    }
}
