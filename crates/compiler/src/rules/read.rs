//! One object of redirects.json into a [`Draft`].

use std::collections::BTreeMap;

use waypost_core::settings::Settings;

use super::draft::bad_status;
use super::{Draft, DraftWhen, Expectation, QueryMode, with_scheme};
use crate::document::{Fields, Node, Reader, Value};

pub const RULE_FIELDS: &[&str] = &[
    "source",
    "destination",
    "status",
    "query",
    "fallback",
    "except",
    "when",
    "from",
    "until",
    "regex",
    "note",
];
pub const WHEN_FIELDS: &[&str] = &["header", "cookie", "country", "language"];

pub(super) fn draft(reader: &mut Reader, fields: Fields, settings: &Settings) -> Draft {
    let mut text = |name| Some(reader.text(fields.get(name)?)?.to_owned());
    let url = |text: String| {
        if text.starts_with('/') { text } else { with_scheme(&text, settings).into_owned() }
    };
    let mut draft = Draft {
        source: text("source").map(url),
        regex: text("regex"),
        destination: text("destination").map(url),
        from: text("from"),
        until: text("until"),
        note: text("note"),
        ..Draft::default()
    };
    draft.status = fields.get("status").and_then(|node| status(reader, node));
    // An empty cell beside 410 is no destination. Anywhere else it is a mistake.
    if draft.status.is_some_and(|code| code >= 400) {
        draft.destination.take_if(|text| text.is_empty());
    }
    let modes = [("keep", QueryMode::Keep), ("drop", QueryMode::Drop)];
    draft.query =
        fields.get("query").and_then(|node| reader.choice(node, &modes)).unwrap_or_default();
    draft.fallback = fields.get("fallback").and_then(|node| reader.flag(node)).unwrap_or_default();
    draft.except = texts(reader, fields.items("except")).into_iter().map(url).collect();
    draft.when = fields.get("when").map(|node| when(reader, node));
    draft
}

fn status(reader: &mut Reader, node: &Node) -> Option<u16> {
    let code = Reader::whole_number(node).and_then(|code| code.try_into().ok());
    if code.is_none() {
        let mistake = bad_status(reader.written(node));
        reader.error(mistake.code, &node.span, mistake.message, mistake.help);
    }
    code
}

fn texts(reader: &mut Reader, items: &[Node]) -> Vec<String> {
    items.iter().filter_map(|node| reader.text(node).map(str::to_owned)).collect()
}

fn when(reader: &mut Reader, node: &Node) -> DraftWhen {
    let fields = reader.fields(node, "`when`", WHEN_FIELDS);
    let mut list = |name| match fields.get(name) {
        Some(node) if node.items().is_empty() => reader
            .mismatch(node, "at least one entry", "add one, or remove the list")
            .unwrap_or_default(),
        _ => texts(reader, fields.items(name)),
    };
    let (country, language) = (list("country"), list("language"));
    let mut named =
        |name| fields.get(name).map(|node| expectations(reader, node)).unwrap_or_default();
    DraftWhen { header: named("header"), cookie: named("cookie"), country, language }
}

fn expectations(reader: &mut Reader, node: &Node) -> BTreeMap<String, Expectation> {
    let entries = reader.entries(node).iter().filter_map(|field| {
        let expectation = match field.node.value {
            Value::Bool(present) => Expectation::Presence(present),
            Value::Number(_) => Expectation::Value(reader.written(&field.node).to_owned()),
            _ => Expectation::Value(reader.text(&field.node)?.to_owned()),
        };
        Some((field.name.trim().to_owned(), expectation))
    });
    entries.collect()
}
