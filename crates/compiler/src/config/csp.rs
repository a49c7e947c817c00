//! `[csp]` and `[csp.directives]`.

use waypost_core::settings::Csp;
use waypost_core::url::percent;

use super::{Located, table};
use crate::csp::Policy;
use crate::diagnostic::quoted;
use crate::document::{Field, Node, Reader, Value};
use crate::{Code, Location};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hashes {
    #[default]
    Page,
    Site,
    Off,
}

#[derive(Debug)]
pub struct CspConfig {
    pub hashes: Hashes,
    /// The default with the owner's directives, before any hash.
    pub policy: Policy,
    /// The names of the directives that the owner wrote.
    pub written: Vec<Located<String>>,
}

impl CspConfig {
    /// Each source that the owner wrote, with its directive and its place.
    pub fn written_sources(&self) -> impl Iterator<Item = (&str, &str, Location)> {
        self.written.iter().flat_map(|Located { value: name, at }| {
            self.policy.get(name).unwrap_or_default().iter().map(move |source| {
                let after_name = (at.span.start + name.len()).min(at.span.end);
                let offset =
                    at.file.text.get(after_name..at.span.end).and_then(|list| list.find(source));
                let span = offset.map_or(at.span.clone(), |offset| {
                    after_name + offset..after_name + offset + source.len()
                });
                (name.as_str(), source.as_str(), at.file.at(span))
            })
        })
    }
}

pub(super) fn read(reader: &mut Reader, node: Option<&Node>, settings: &mut Csp) -> CspConfig {
    let fields = table(reader, node, "csp");
    let choices = [("page", Hashes::Page), ("site", Hashes::Site), ("off", Hashes::Off)];
    let hashes =
        fields.get("hashes").and_then(|node| reader.choice(node, &choices)).unwrap_or_default();
    settings.report_only =
        fields.get("report_only").and_then(|node| reader.flag(node)).unwrap_or_default();
    settings.report_path = fields.get("report_path").and_then(|node| report_path(reader, node));

    let mut config = CspConfig { hashes, policy: Policy::standard(), written: Vec::new() };
    for field in fields.get("directives").map_or(&[][..], |node| reader.entries(node)) {
        let name = field.name.trim().to_ascii_lowercase();
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
            let message = format!("{} cannot be the name of a directive", quoted(&name));
            reader.error(
                Code::BadHeader,
                &field.name_span,
                message,
                "write it as `script-src = [\"'self'\"]`",
            );
            continue;
        }
        match field.node.value {
            Value::Bool(false) => config.policy.remove(&name),
            Value::Bool(true) => config.policy.set(&name, Vec::new()),
            _ => config.policy.set(&name, sources(reader, field)),
        }
        config.written.push(Located {
            value: name,
            at: reader.file.at(field.name_span.start..field.node.span.end),
        });
    }
    config
}

/// A list, or one text with spaces in it.
fn sources(reader: &mut Reader, field: &Field) -> Vec<String> {
    let mut sources = Vec::new();
    for node in field.node.items() {
        for source in
            reader.text(node).unwrap_or_default().split([' ', '\t']).filter(|text| !text.is_empty())
        {
            match source.chars().find(|c| !c.is_ascii_graphic() || matches!(c, ';' | ',')) {
                None => sources.push(source.to_owned()),
                Some(c) => {
                    let message = format!(
                        "{} in {} holds {}",
                        quoted(source),
                        quoted(&field.name),
                        quoted(c)
                    );
                    let help = "give each directive its own line and each source its own quotes; write hosts in ASCII";
                    reader.error(Code::BadHeader, &node.span, message, help);
                }
            }
        }
    }
    sources
}

fn report_path(reader: &mut Reader, node: &Node) -> Option<String> {
    let text = reader.text(node)?;
    let sound = text.len() > 1
        && text.starts_with('/')
        && !text.contains("//")
        && percent::encode_file(text) == text;
    sound
        .then(|| text.to_owned())
        .or_else(|| reader.mismatch(node, "a plain path", "write `report_path = \"/_csp\"`"))
}
