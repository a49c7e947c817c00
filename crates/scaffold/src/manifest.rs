//! What the modules and the pipeline know of a site. Terraform reads JSON but not TOML, so each
//! build derives this file, and no host or name is stated twice.

use std::collections::BTreeMap;

use serde::Serialize;
use waypost_compiler::Project;
use waypost_compiler::document::Node;

use crate::hosts::zone_of;

#[derive(Debug, Serialize)]
pub struct Manifest<'a> {
    origin: String,
    origin_host: &'a str,
    /// Each with its zone.
    hosts: BTreeMap<&'a str, &'a str>,
    /// The Worker's name in each environment.
    workers: BTreeMap<String, String>,
    assets: Option<&'a str>,
}

impl<'a> Manifest<'a> {
    pub const FILE_NAME: &'static str = "site.json";

    pub fn of(project: &'a Project) -> Self {
        let settings = &project.config.settings;
        Self {
            origin: settings.origin.origin(),
            origin_host: &settings.origin_host,
            hosts: settings.hosts().map(|host| (host, zone_of(host))).collect(),
            workers: project.wrangler.document().as_ref().map(workers).unwrap_or_default(),
            assets: project.wrangler.directory.as_ref().map(|directory| directory.value.as_str()),
        }
    }
}

/// Wrangler calls an environment that has no name of its own `<name>-<environment>`.
fn workers(config: &Node) -> BTreeMap<String, String> {
    let name = |table: &Node| table.get("name")?.as_str().map(str::to_owned);
    let environments = config.get("env").map_or(&[][..], Node::fields);
    let named = environments.iter().filter_map(|environment| {
        let derived = || Some(format!("{}-{}", name(config)?, environment.name));
        Some((environment.name.to_string(), name(&environment.node).or_else(derived)?))
    });
    named.collect()
}
