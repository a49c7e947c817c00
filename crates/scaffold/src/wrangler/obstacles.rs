//! Settings that waypost would have to overwrite. Each is refused, with its repair.

use waypost_compiler::document::{Node, Value};
use waypost_compiler::wrangler::Wrangler;
use waypost_compiler::{Code, Diagnostic};

use super::{ASSETS, MAIN, environments};

pub(crate) fn obstacles(wrangler: &Wrangler, infra: bool) -> Vec<Diagnostic> {
    let (Some(file), Some(config)) = (&wrangler.file, wrangler.document()) else {
        return Vec::new();
    };
    let mut found = Vec::new();
    let mut refuse = |node: Option<&Node>, message: &str, help: &str| {
        let at = node.map(|node| file.at(node.span.clone()));
        found.extend(at.map(|at| Diagnostic::error(Code::Wrangler, at, message, help)));
    };
    let name = config.get("name").and_then(Node::as_str).unwrap_or("WORKER");
    refuse(
        config.get("pages_build_output_dir"),
        "this is the config of a Pages project, and waypost is a Worker",
        "remove `pages_build_output_dir`, and pass its folder as `--assets DIR`",
    );
    for (environment, table) in [("", &config)].into_iter().chain(environments(&config)) {
        refuse(
            table.get("main").filter(|main| {
                main.as_str().is_none_or(|own| own.trim_start_matches("./") != MAIN)
            }),
            "this Worker has code of its own, which waypost would replace",
            &format!(
                "remove `main` if the code is no longer needed, or put waypost in front as a second \
                 Worker: `waypost init --site edge --upstream {name}`"
            ),
        );
        let assets = |name| table.get("assets")?.get(name);
        refuse(
            assets("binding").filter(|binding| binding.as_str() != Some(ASSETS)),
            "waypost looks for the assets under another name",
            "set `binding` to \"ASSETS\"",
        );
        refuse(
            assets("run_worker_first").filter(|first| matches!(first.value, Value::Bool(false))),
            "files would be served without waypost, and so without its headers",
            "set `run_worker_first` to true, or remove it",
        );
        // An environment inherits the routes, so a deploy to dev would take over production's.
        let is_deployed = infra && matches!(environment, "" | "dev" | "production");
        refuse(
            table
                .get("routes")
                .or(table.get("route"))
                .filter(|own| is_deployed && !own.items().is_empty()),
            "wrangler and the modules in infra/ would both manage the domains",
            "remove the routes from this file, and name their hosts in waypost.toml",
        );
    }
    found
}
